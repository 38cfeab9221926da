"""What every model's `simulate` returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

import polars as pl

from dessim.core.facade import Facade
from dessim.core.notebook import notebook_html

Outcome = Mapping[str, int | float | datetime | None]
Table = pl.DataFrame | Callable[[], pl.DataFrame]  # a function is called when the table is needed


def _made(table: Table) -> pl.DataFrame:
    return table() if callable(table) else table


@dataclass
class Attachments:
    """What a result carries for maps and plots. The tables are stored with the run."""

    inputs: dict[str, Any]
    tables: dict[str, Table]
    costs: Outcome = field(default_factory=dict)  # of its schedule: a study keeps them in `runs`
    hydrograph: Callable[[], Any] | None = None

    def table(self, name: str) -> pl.DataFrame:
        self.tables[name] = table = _made(self.tables[name])
        return table


class Result(Facade[Attachments]):
    """One run. Results come from a model's `simulate` or from `open_run`.

    Attributes:
        model: The model's name, such as "frog".
        events: The event log: time, stage, event, id, parent, cell, x, y, count.
        summary: The state through time.
        outcome: The totals at the end.
        warnings: What bears on how far to trust the run.
        provenance: Versions, seed, parameters and checksums of the input.
    """

    def __init__(
        self,
        *,
        model: str,
        events: Table,
        summary: Table,
        outcome: Outcome,
        warnings: tuple[str, ...],
        provenance: Mapping[str, Any],
        attached: Attachments | None = None,
    ) -> None:
        self.model = model
        self.outcome = outcome
        self.warnings = warnings
        self.provenance = provenance
        self._events, self._summary = events, summary
        self._inner = attached or Attachments({}, {})

    # Both tables are made on first use: a loop over thousands of runs may never ask for them.
    @cached_property
    def events(self) -> pl.DataFrame:
        self._events = _made(self._events)
        return self._events

    @cached_property
    def summary(self) -> pl.DataFrame:
        self._summary = _made(self._summary)
        return self._summary

    @cached_property
    def hydrograph(self) -> Any:
        """Of a frog run: the water that ran, for all of `run_duration`. Otherwise None."""
        return self._inner.hydrograph and self._inner.hydrograph()

    def _repr_html_(self) -> str:
        rows = [(name, value) for name, value in self.outcome.items()]
        return notebook_html(f"{self.model} run", ("outcome", ""), rows, self.warnings)

    def __repr__(self) -> str:
        totals = ", ".join(f"{name}={value}" for name, value in self.outcome.items())
        return f"<{self.model} result: {totals}>"
