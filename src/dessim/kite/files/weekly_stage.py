"""Puts daily, weekly or monthly water levels on the 52-week calendar."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
from scipy import sparse

from dessim.core.errors import InputError, require
from dessim.kite.biology.calendar import day_number
from dessim.kite.biology.landscape import Floats, Grid, Indices, Stages
from dessim.kite.biology.parameters import MAX_WEEKS
from dessim.kite.files.netcdf import blank_fills

MAX_CELL_WEEKS = 250_000_000

_VALUES_AT_ONCE = 8_000_000
_MIDDLE = 3  # the day of a week
_LONGEST_STEP = {"daily": 1, "weekly": 8, "monthly": 32}


@dataclass(frozen=True)
class Weeks:
    first: int
    weights: Any  # sparse, by week and by the file's time
    dates: list[str]  # of the file's times


def weeks_of(times: list[Any]) -> Weeks:
    """A week is the mean of its days, the nearest weekly value, or interpolated between months."""
    if len(times) < 2:
        raise InputError("The record holds only one date", "Give a week or more.")
    dates = [f"{time.year:04}-{time.month:02}-{time.day:02}" for time in times]
    for index in range(1, len(times)):
        # As text, since two files may name their calendars differently.
        if times[index].isoformat() <= times[index - 1].isoformat():
            raise InputError(
                f"Time repeats or goes back at {dates[index]}", "Give each time once, in order."
            )
    days = np.array([day_number(time.year, time.month, time.day) for time in times])
    spacing = _spacing(days, dates)
    first, last = {
        "daily": (np.ceil(days[0] / 7), (days[-1] - 6) // 7),
        "weekly": (np.ceil((days[0] - 6) / 7), days[-1] // 7),
        "monthly": (np.ceil((days[0] - _MIDDLE) / 7), (days[-1] - _MIDDLE) // 7),
    }[spacing]
    count = int(last - first + 1)
    if not 1 <= count <= MAX_WEEKS:
        raise InputError(
            f"The record holds {max(count, 0):,} whole weeks", f"Give 1 to {MAX_WEEKS:,}."
        )
    weeks, samples, weights = _WEIGHTS[spacing](days - 7 * first, count)
    matrix = sparse.csr_array((weights, (weeks, samples)), shape=(count, len(days)))
    matrix.eliminate_zeros()
    return Weeks(int(first), matrix, dates)


def weekly_levels(
    name: str, rows: Callable[[int, int], Floats], weeks: Weeks, grid: Grid, cells: Indices
) -> Stages:
    """By week and cell. A cell that never has a value is NaN; a hole in any other is an error."""
    count = weeks.weights.shape[0]
    if count * len(cells) > MAX_CELL_WEEKS:
        raise InputError(
            f"That is {len(cells):,} cells for {count:,} weeks",
            f"The limit is {MAX_CELL_WEEKS:,} cell-weeks. Use a coarser grid or fewer years.",
        )
    levels = np.zeros((count, len(cells)), np.float32)
    has_value, first_hole = np.zeros(len(cells), bool), np.full(len(cells), -1)
    values_a_week = len(grid.x) * len(grid.y) * -(-len(weeks.dates) // count)
    at_once = max(_VALUES_AT_ONCE // values_a_week, 1)
    for start in range(0, count, at_once):
        weights = weeks.weights[start : start + at_once]
        used = np.unique(weights.indices)
        block = rows(used[0], used[-1] + 1)
        block = blank_fills(block.reshape(len(block), -1)[:, cells][used - used[0]])
        holes = np.isnan(block)
        has_value |= ~holes.all(axis=0)
        is_first = holes.any(axis=0) & (first_hole < 0)
        first_hole[is_first] = used[holes.argmax(axis=0)[is_first]]
        levels[start : start + at_once] = weights[:, used] @ block
    if (holed := has_value & (first_hole >= 0)).any():
        raise InputError(
            f"{name} has holes inside the habitat: in {grid.first_of(cells[holed])}, "
            f"on {weeks.dates[first_hole[holed][0]]}",
            "Fill them, or leave those cells out of the habitat.",
        )
    return levels


def times_of(variable: Any) -> list[Any]:
    netcdf4 = require("netCDF4", "netcdf", "Reading NetCDF")
    name = variable.dims[0]
    facts = variable[name].attrs
    if str(facts.get("calendar")).lower() == "360_day":
        raise InputError(
            f"{name} has a 360-day calendar", "Convert it to a standard or noleap one."
        )
    step, _, origin = str(facts.get("units")).lower().partition(" since ")

    def decoded(numbers: Any, units: Any) -> list[Any]:
        if "since" not in units:
            raise ValueError("the units have no origin")
        return list(netcdf4.num2date(numbers, units, facts.get("calendar", "standard")))

    try:
        counts = variable[name].to_numpy()
        if step.startswith("month"):
            [zero] = decoded([0], f"days since {origin}")
            times = [_months_after(zero, count) for count in counts.tolist()]
        elif step.startswith("week"):
            times = decoded(7.0 * counts, f"days since {origin}")
        else:
            times = decoded(counts, facts.get("units"))
        is_dated = np.isfinite(counts).all() and all(0 < time.year < 9999 for time in times)
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        is_dated = False
    if not is_dated:
        raise InputError(
            f"{name} does not hold dates of a real calendar",
            'Give it units such as "days since 1965-01-01".',
        )
    return times


def _months_after(origin: Any, months: float) -> Any:
    """Calendar months, as people mean them. A part of one is a part of 30 days."""
    years, month = divmod(origin.month - 1 + int(months // 1), 12)
    moment = origin.replace(year=origin.year + years, month=month + 1, day=min(origin.day, 28))
    return moment + timedelta(30 * (months % 1))


def _spacing(days: Floats, dates: list[str]) -> str:
    steps = np.diff(days)
    usual = np.median(steps)
    if not (usual <= 1 or 6 <= usual <= 8 or 27 <= usual <= 32):
        raise InputError(
            f"The times are about {usual:g} days apart", "Give daily, weekly or monthly values."
        )
    spacing = next(name for name, longest in _LONGEST_STEP.items() if usual <= longest)
    if len(gaps := np.flatnonzero(steps > _LONGEST_STEP[spacing])):
        raise InputError(
            f"The {spacing} values have a gap from {dates[gaps[0]]} to {dates[gaps[0] + 1]}",
            "Fill it, or use the record on one side of it.",
        )
    return spacing


def _means(days: Floats, count: int) -> tuple[Indices, Indices, Floats]:
    samples = np.flatnonzero((days % 1 == 0) & (days >= 0) & (days < 7 * count))
    weeks = (days[samples] // 7).astype(np.int64)
    return weeks, samples, 1 / np.bincount(weeks)[weeks]


def _nearest(days: Floats, count: int) -> tuple[Indices, Indices, Floats]:
    weeks = np.arange(count)
    return weeks, np.searchsorted((days[1:] + days[:-1]) / 2, 7 * weeks + _MIDDLE), np.ones(count)


def _lines(days: Floats, count: int) -> tuple[Indices, Indices, Floats]:
    weeks = np.arange(count)
    place = np.interp(7 * weeks + _MIDDLE, days, np.arange(len(days)))
    before = np.minimum(place.astype(np.int64), len(days) - 2)
    share = place - before
    return np.tile(weeks, 2), np.r_[before, before + 1], np.r_[1 - share, share]


_WEIGHTS = {"daily": _means, "weekly": _nearest, "monthly": _lines}
