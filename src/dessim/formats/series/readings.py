"""A variable's readings, put in order with one for each time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dessim.core.times import as_time, show_time
from dessim.formats.dates import Times
from dessim.formats.series.options import Request
from dessim.formats.series.table import Table
from dessim.river.tables import Floats


class Readings(NamedTuple):
    time: Times
    value: Floats  # NaN where missing
    line: NDArray[np.int64]

    def take(self, rows: NDArray[np.intp] | NDArray[np.bool_] | slice) -> "Readings":
        return Readings(self.time[rows], self.value[rows], self.line[rows])

    def known(self) -> "Readings":
        """Those with a value. In most records that is all of them, which are then not copied."""
        is_missing = np.isnan(self.value)
        return self.take(~is_missing) if is_missing.any() else self


def in_order(
    readings: Readings, table: Table, request: Request, advise: Callable[[], str]
) -> tuple[Readings, list[str]]:
    """Oldest first, without repeats, and notes on what that took.

    `advise` gives a better remedy for values that share a time, if it knows of one.
    """
    steps = np.diff(readings.time).astype(np.int64)
    if (steps > 0).all():
        return readings, []
    notes = []
    if (steps < 0).any():
        if table.fyfam:
            _refuse_disorder(readings, table, request)
        notes.append("rows sorted oldest first")
    # Within one time, values keep the order of the file, and missing ones go last.
    readings = readings.take(np.lexsort((np.isnan(readings.value), readings.time)))
    first = np.append(True, readings.time[1:] != readings.time[:-1])
    if first.all():
        return readings, notes
    group = np.cumsum(first) - 1
    kept, known = readings.take(first), ~np.isnan(readings.value)
    clashes = np.flatnonzero(known & (readings.value != kept.value[group]))
    if len(clashes) and request.duplicates is None:
        one, other = kept.take(group[clashes[:1]]), readings.take(clashes[:1])
        raise table.error(
            f"There are two {request.variable} values at {show_time(one.time[0])}: "
            f"{one.value[0]:.10g} ({'row' if table.counted else 'line'} {one.line[0]}) and "
            f"{other.value[0]:.10g}",
            advise()
            or f"{_clock_hint(one.time[0], request)}Remove one, or give "
            f"{request.flag('duplicates')} first, last or mean.",
            other.line[0],
        )
    if len(clashes):
        _settle(kept.value, group[known], readings.value[known], request.duplicates)
        times = len(np.unique(group[clashes]))
        notes.append(f"the {request.duplicates} of different values kept at {times:,} time(s)")
    return kept, [*notes, f"{(~first).sum():,} repeated row(s) dropped"]


def _settle(kept: Floats, group: NDArray[np.int64], values: Floats, which: str | None) -> None:
    groups, starts, counts = np.unique(group, return_index=True, return_counts=True)
    if which == "last":
        kept[groups] = values[starts + counts - 1]
    elif which == "mean":
        kept[groups] = np.add.reduceat(values, starts) / counts


def _refuse_disorder(readings: Readings, table: Table, request: Request) -> None:
    """FYFAM's files run one way, so a row out of place is a mistyped date."""
    fresh = readings.take(np.sort(np.unique(readings.time, return_index=True)[1]))
    back = fresh.time[1:] < fresh.time[:-1]
    if len(wrong := np.flatnonzero(~back if 2 * back.sum() > len(back) else back)):
        before, time = fresh.time[wrong[0] : wrong[0] + 2]
        raise table.error(
            f"The times are out of order: {show_time(time)} follows {show_time(before)}",
            f"{_clock_hint(time, request)}Correct the time, or sort the rows oldest first.",
            fresh.line[wrong[0] + 1],
        )


def _clock_hint(time: np.datetime64, request: Request) -> str:
    moment = as_time(time)
    if moment.weekday() == 6 and moment.hour in (1, 2) and moment.month in (4, 9, 10, 11):
        flag = request.flag("timezone")
        return f"If the clocks went back then, name the zone, as {flag} America/Los_Angeles. "
    return ""
