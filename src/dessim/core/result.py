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


@dataclass
class Attachments:
    """What a result carries for maps and plots. The tables are stored with the run."""

    inputs: dict[str, Any]
    tables: dict[str, Table]
    costs: Outcome = field(default_factory=dict)  # of its schedule: a study keeps them in `runs`

    def table(self, name: str) -> pl.DataFrame:
        table = self.tables[name]
        self.tables[name] = table = table() if callable(table) else table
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
        events: pl.DataFrame,
        summary: Table,
        outcome: Outcome,
        warnings: tuple[str, ...],
        provenance: Mapping[str, Any],
        attached: Attachments | None = None,
    ) -> None:
        self.model = model
        self.events = events
        self.outcome = outcome
        self.warnings = warnings
        self.provenance = provenance
        self._summary = summary
        self._inner = attached or Attachments({}, {})

    @cached_property
    def summary(self) -> pl.DataFrame:
        # Worked out on first use: a study of thousands of runs never asks for it.
        return self._summary() if callable(self._summary) else self._summary

    def _repr_html_(self) -> str:
        rows = [(name, value) for name, value in self.outcome.items()]
        return notebook_html(f"{self.model} run", ("outcome", ""), rows, self.warnings)

    def __repr__(self) -> str:
        totals = ", ".join(f"{name}={value}" for name, value in self.outcome.items())
        return f"<{self.model} result: {totals}>"
