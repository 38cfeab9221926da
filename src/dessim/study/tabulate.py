"""Turns a study's runs into its tables."""

from collections.abc import Iterable
from itertools import islice

import polars as pl

from dessim.core.errors import Distinct
from dessim.core.times import DAY
from dessim.study.designs.design import Design, Tables
from dessim.study.store import Finished

_BLOCK = 10_000
_START = "start year"
_IDS = ("case", "year", "replicate")


def tabulate(design: Design, runs: Iterable[Finished]) -> Tables:
    setup, warnings, blocks = design.baseline.setup, Distinct(), []
    remaining = iter(runs)
    while block := list(islice(remaining, _BLOCK)):
        warnings.add(warning for run in block for warning in run.warnings)
        rows = [
            {
                **run.task._asdict(),
                **(run.outcome or {}),
                "error": run.error,
                _START: run.start_year,
            }
            for run in block
        ]
        blocks.append(pl.DataFrame(rows, infer_schema_length=None))
    keys = list(setup.measures)
    empty = pl.DataFrame(schema=dict.fromkeys(keys, pl.Null))  # in case every run failed
    table = pl.concat([*blocks, empty], how="diagonal_relaxed").cast({"error": pl.String})
    table = table.with_columns(pl.col("year").cast(pl.Int64))

    sound = table.filter(pl.col("error").is_null())
    numbers = (_as_number(key, table.schema[key], pl.col(_START)) for key in keys)
    tables = design.tables(sound.select(*_IDS, *numbers))
    if "comparison" in tables.frames:
        tables.frames["comparison"] = _without_percent_of_dates(tables.frames["comparison"], table)

    labelled = design.labels().join(table, on="case", maintain_order="right")
    tables.frames["runs"] = labelled.select(pl.exclude("error", _START), "error")
    errors = table["error"].drop_nulls()
    if len(errors):
        tables.warnings.insert(
            0,
            f"{len(errors):,} of {len(table):,} runs failed, and are left out: {errors[0]}",
        )
    tables.warnings += warnings.messages()
    return tables


def _as_number(key: str, dtype: pl.DataType, year: pl.Expr) -> pl.Expr:
    """A date becomes its day of the year, from 1 at the first midnight."""
    if dtype.is_temporal():
        year = year.fill_null(pl.col(key).drop_nulls().first().dt.year())
        return (pl.col(key) - pl.datetime(year, 1, 1)).dt.total_seconds() / DAY + 1
    return pl.col(key).cast(pl.Float64)


def _without_percent_of_dates(comparison: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    dates = [name for name, dtype in runs.schema.items() if dtype.is_temporal()]
    return comparison.with_columns(
        pl.when(~pl.col("measure").is_in(dates)).then(pl.col("^percent(_low|_high)?$"))
    )
