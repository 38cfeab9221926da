"""Finds the gaps in a record, holds values across the short ones, and makes faults of all."""

import numpy as np
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.core.times import DAY, HOUR, MINUTE, as_time, show_time
from dessim.formats.series.options import Request
from dessim.formats.series.readings import Readings
from dessim.formats.series.table import Table
from dessim.river.record import Fault

MAX_FAULTS = 2000  # of one kind: beyond this, neighbours are reported together

_NEIGHBOURS = 5
_STRETCH = 1.5  # a step is a gap if it is this many times those around it

Seconds = NDArray[np.int64]
Marks = NDArray[np.bool_]  # one for each step between readings


def bridge(rows: Readings, table: Table, request: Request) -> tuple[Readings, list[Fault], str]:
    """The rows to keep, their faults, and a note on the period, interval and gaps."""
    present, known = ~np.isnan(rows.value), rows.known()
    steps = np.diff(known.time).astype(np.int64)
    # A few readings say little about the interval, so the rows without a value count too.
    few = len(steps) < _NEIGHBOURS and not table.logger  # whose other rows are events
    interval = _middle(np.diff(rows.time).astype(np.int64) if few else steps)
    usual = usual_steps(steps, interval)
    long = steps > request.max_gap_days * DAY
    short = (steps > _STRETCH * usual) & ~long
    kept = rows if present.all() else _held_across(rows, short, long)

    # A reading stands for one usual step; a monthly record has none short enough.
    stands = np.where(usual <= request.max_gap_days * DAY, usual, min(DAY, interval))
    starts = known.time[:-1] + np.minimum(stands, steps - 1).astype("timedelta64[s]")
    faults = [
        Fault(request.variable, as_time(starts[some[0]]), as_time(known.time[some[-1] + 1]),
              _explain(known, some, table, request, stops=stops), stops)
        for kind, stops in ((long, True), (short, False))
        for some in batches(np.flatnonzero(kind))
    ]  # fmt: skip
    note = (
        f"{len(known.time):,} value(s), {show_time(known.time[0])} to {show_time(known.time[-1])}"
    )
    if len(steps):
        note += f", every {show_span(interval)}"
    if not present.all():
        note += f"; {(~present).sum():,} row(s) without a value"
    gaps = f"{short.sum():,} short and {long.sum():,} long gap(s)" if faults else "no gaps"
    return kept, faults, f"{note}; {gaps}"


def _held_across(rows: Readings, short: Marks, long: Marks) -> Readings:
    """Rows in a short gap take the value before it. Those in a long one stay without a value."""
    present = ~np.isnan(rows.value)
    before = np.cumsum(present) - 1  # the latest reading at each row; -1 picks the False below
    in_short, in_long = (np.append(kind, False)[before] for kind in (short, long))
    held = np.where(in_short, rows.value[present][before], rows.value)
    return rows._replace(value=held).take(present | in_short | in_long)


def batches(indices: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    return np.array_split(indices, min(len(indices), MAX_FAULTS)) if len(indices) else []


def show_span(seconds: int) -> str:
    for size, name in ((DAY, "day"), (HOUR, "hour"), (MINUTE, "minute")):
        if seconds >= size:
            return f"1 {name}" if seconds == size else f"{round(seconds / size, 2):g} {name}s"
    return f"{seconds} s"


def _middle(steps: Seconds) -> int:
    return int(np.quantile(steps, 0.5, method="lower")) if len(steps) else DAY


def usual_steps(steps: Seconds, interval: int | None = None) -> Seconds:
    """The longer of the median steps just before and just after, since intervals change."""
    interval = _middle(steps) if interval is None else interval
    usual = np.minimum(steps, interval)
    odd = np.flatnonzero(steps > _STRETCH * steps.min(initial=interval))
    if len(odd):
        padded = np.pad(steps, _NEIGHBOURS, constant_values=interval)
        windows = np.lib.stride_tricks.sliding_window_view(padded, _NEIGHBOURS)
        sides = (np.median(windows[odd + shift], axis=1) for shift in (0, _NEIGHBOURS + 1))
        usual[odd] = np.maximum(*sides)
    return np.where(steps > _STRETCH * usual, usual, steps)


def _explain(
    known: Readings, gaps: NDArray[np.intp], table: Table, request: Request, *, stops: bool
) -> InputError:
    start, end = known.time[gaps[0]], known.time[gaps[-1] + 1]
    between = f"between {show_time(start)} and {show_time(end)}"
    length = show_span(int((end - start).astype(np.int64)))
    cause = f"There is no {request.variable} {between} ({length})"
    if len(gaps) > 1:
        cause = f"The {request.variable} has {len(gaps):,} gaps {between}"
    remedy = "The last value holds."
    if stops:
        cause += f", which is over the limit of {request.max_gap_days:g} days"
        remedy = f"Fill the gap, keep the run out of it, or raise {request.flag('max_gap_days')}."
    return table.error(cause, remedy, known.line[gaps[-1] + 1])
