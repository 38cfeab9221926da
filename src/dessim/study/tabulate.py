"""Finished runs as tables."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import polars as pl

from dessim.core.errors import Distinct
from dessim.core.times import DAY
from dessim.study.store import Finished, Task
from dessim.study.uncertainty import Draw

_BLOCK = 10_000
_START = "start year"
_IDS: dict[Any, Any] = {"case": pl.Int64, "year": pl.Int64, "replicate": pl.Int64}


class Runs:
    """Attributes:
    table: Each run's case, year, replicate, draws, outcome and error.
    values: For each sound run, its case, year and replicate, and each measure as a number.
    dates: The measures that are times.
    """

    def __init__(
        self, runs: Iterable[Finished], measures: list[str], draw: Callable[[Task], Draw]
    ) -> None:
        self.warnings, blocks, remaining = Distinct(), [], iter(runs)
        while block := list(islice(remaining, _BLOCK)):
            self.warnings.add(warning for run in block for warning in run.warnings)
            rows = [
                dict(zip(_IDS, run.task, strict=False))
                | {
                    **draw(run.task),
                    **(run.outcome or {}),
                    "error": run.error,
                    _START: run.start_year,
                }
                for run in block
            ]
            blocks.append(pl.DataFrame(rows, infer_schema_length=None))
        empty = pl.DataFrame(schema=dict.fromkeys(measures, pl.Null))  # in case every run failed
        table = pl.concat([*blocks, empty], how="diagonal_relaxed").cast(
            {**_IDS, "error": pl.String}
        )
        numbers = (_as_number(key, table.schema[key], pl.col(_START)) for key in measures)
        self.values = table.filter(pl.col("error").is_null()).select(*_IDS, *numbers)
        self.table = table.select(pl.exclude("error", _START), "error")
        self.dates = [key for key in measures if table.schema[key].is_temporal()]

    def failures(self, what: str) -> list[str]:
        """A warning, if some failed."""
        errors = self.table["error"].drop_nulls()
        share = f"{len(errors):,} of {len(self.table):,} {what}"
        return [f"{share} failed, and are left out: {errors[0]}"] if len(errors) else []


def _as_number(key: str, dtype: pl.DataType, year: pl.Expr) -> pl.Expr:
    """A date becomes its day of the year, from 1 at the first midnight."""
    if dtype.is_temporal():
        year = year.fill_null(pl.col(key).drop_nulls().first().dt.year())
        return (pl.col(key) - pl.datetime(year, 1, 1)).dt.total_seconds() / DAY + 1
    return pl.col(key).cast(pl.Float64)
