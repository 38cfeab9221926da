"""What each schedule takes: its extra water, its releases and its fastest fall."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

import polars as pl

from dessim.core.units import Shown
from dessim.report.console import TextTable
from dessim.report.words import figures


def water_tables(runs: pl.DataFrame, shown: Shown) -> list[TextTable]:
    """A row for each `alternative`, and only the columns that are not all zero."""
    if "extra_water" not in runs.columns:
        return []
    extra = shown.value(pl.col("extra_water").cast(pl.Float64), "m³")
    fall = shown.value(pl.col("fastest_fall").cast(pl.Float64), "cm/h")
    rows = (
        runs.filter(pl.col("error").is_null())
        .group_by("alternative", maintain_order=True)
        .agg(extra=_spread(extra), releases=_spread(pl.col("releases")), fall=fall.max())
    )
    columns = {
        f"Extra water ({shown.unit('m³')})": [_with_range(v, figures) for v in rows["extra"]],
        "Releases": [_with_range(found, _releases) for found in rows["releases"]],
        f"Fastest fall ({shown.unit('cm/h')})": [
            "" if most is None else figures(most) for most in rows["fall"]
        ],
    }
    columns = {title: cells for title, cells in columns.items() if _says_something(cells)}
    lines = zip(rows["alternative"], *columns.values(), strict=True)
    kept = [list(line) for line in lines if _says_something(line[1:])]
    return [TextTable(["In a season", *columns], kept)] if kept else []


def release_tables(runs: pl.DataFrame) -> list[TextTable]:
    """By year, for the alternatives whose releases differ between years or replicates."""
    if "first_release" not in runs.columns:
        return []
    first = pl.col("first_release").cast(pl.Datetime("us"))
    schedule = pl.struct("releases", first.dt.strftime("%m-%d"))
    rows = (
        runs.filter(pl.col("error").is_null())
        .filter(schedule.n_unique().over("alternative") > 1)
        .group_by("alternative", "year", maintain_order=True)
        .agg(
            releases=_spread(pl.col("releases")),
            first=_spread(first.dt.epoch("d")),
            none=first.null_count(),
            runs=pl.len(),
        )
    )
    lines = [
        [
            f"{name}, {year}" if year else name,
            _with_range(releases, _releases),
            _with_range(dates, _date) or "none",
            f"{none} of {count}",
        ]
        for name, year, releases, dates, none, count in rows.rows()
    ]
    headers = ["", "Releases made", "First release", "Runs with none"]
    kept = len(headers) if rows["none"].sum() else -1
    return [TextTable(headers[:kept], [line[:kept] for line in lines])] if lines else []


def water_notes(tables: list[TextTable]) -> list[str]:
    """How to read the tables above."""
    notes = []
    if any(header.startswith("Fastest") for table in tables for header in table.headers):
        notes.append(
            "The fastest fall is the most that the level drops within an hour in any run, where "
            "the schedule has changed the flow."
        )
    if any("(" in cell for table in tables for row in table.rows for cell in row[1:]):
        notes.append("Water and releases are means, with the least and the most in brackets.")
    return notes


def _spread(values: pl.Expr) -> pl.Expr:
    return pl.struct(mean=values.mean(), least=values.min(), most=values.max())


def _with_range(spread: dict[str, Any], text: Callable[[float], str]) -> str:
    if spread["mean"] is None:
        return ""
    mean, least, most = map(text, spread.values())
    return mean if least == most else f"{mean} ({least} to {most})"


def _releases(count: float) -> str:
    return f"{round(count, 1):,g}"


def _date(days: float) -> str:
    moment = datetime(1970, 1, 1) + timedelta(round(days))
    return f"{moment.day} {moment:%b}"


def _says_something(cells: Any) -> bool:
    return any(cell not in ("", "0") for cell in cells)
