"""Puts the flow of one hydrograph beside the temperature of another."""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.core.provenance import Source
from dessim.core.times import DAY, as_time, show_time
from dessim.river.record import Fault, Record, Variable
from dessim.river.rows import merged_times

LONGEST_LAST_HOLD = 7 * DAY

Times = NDArray[np.datetime64]


@dataclass(frozen=True)
class _SourceOf(Source):
    """A file that gave one variable only, and is forgotten when that variable is replaced."""

    variable: Variable


def merge(flow: Record, temperature: Record) -> Record:
    """Both on all their timestamps, on the flow's clock. Refuses records that never meet."""
    merged = side_by_side(flow, temperature)
    if (np.isnan(merged.flow) | np.isnan(merged.temperature)).all():
        raise InputError(
            f"The flow of {flow.name} ({_period(flow)}) and the temperature of "
            f"{temperature.name} ({_period(temperature)}) have no time in common",
            "Give two records of the same period.",
        )
    return merged


def side_by_side(flow: Record, temperature: Record) -> Record:
    """As `merge`, whether or not the records meet."""
    ours, theirs = flow.utc_offset, temperature.utc_offset
    shift = timedelta() if ours is None or theirs is None else ours - theirs
    left, right = (
        _OneVariable(flow, "flow", timedelta()),
        _OneVariable(temperature, "temperature", shift),
    )
    time = (
        left.time if np.array_equal(left.time, right.time) else merged_times(left.time, right.time)
    )
    notes, doubts = _lining_up(flow, temperature, shift)
    return Record(
        time,
        left.at(time),
        right.at(time),
        name=" + ".join(dict.fromkeys([flow.name, temperature.name])),
        sources=_sources(left.sources, right.sources),
        faults=(*doubts, *left.faults, *right.faults, *left.ends(time), *right.ends(time)),
        notes=tuple(dict.fromkeys([*left.notes, *right.notes, *notes])),
        utc_offset=theirs if ours is None else ours,
        origins=(*left.origins, *right.origins),
    )


def note_on(variable: Variable, text: str) -> str:
    """A note that stays with its variable in a merge."""
    return f"{variable.capitalize()}: {text}"


def show_offset(offset: timedelta) -> str:
    hours, minutes = divmod(abs(offset) // timedelta(minutes=1), 60)
    return f"UTC{'-' if offset < timedelta() else '+'}{hours:02}:{minutes:02}" if offset else "UTC"


class _OneVariable:
    """One variable of a hydrograph, from its first value to its last."""

    def __init__(self, river: Record, variable: Variable, shift: timedelta) -> None:
        values = river.flow if variable == "flow" else river.temperature
        known = np.flatnonzero(~np.isnan(values))
        if not len(known):
            raise InputError(f"{river.name} has no {variable}", f"Give a record of {variable}.")
        rows = slice(known[0], known[-1] + 1)
        self.name, self.variable = river.name, variable
        self.time: Times = river.time[rows] + np.timedelta64(shift, "s")
        self.values = values[rows]
        # The last value stands for as long as those just before it did.
        steps = np.sort(np.diff(self.time[-6:]).astype(np.int64))
        hold = min(int(steps[(len(steps) - 1) // 2]), LONGEST_LAST_HOLD) if len(steps) else DAY
        self.end = self.time[-1] + np.timedelta64(hold, "s")
        self.faults = [
            replace(fault, start=fault.start + shift, end=fault.end + shift)
            for fault in river.faults
            if fault.variable == variable
        ]
        other = note_on("temperature" if variable == "flow" else "flow", "")
        self.notes = [note for note in river.notes if not note.startswith(other)]
        moved = f", moved by {shift / timedelta(hours=1):+g} h to match the flow" if shift else ""
        self.origins = [
            replace(origin, clock=origin.clock + moved)
            for origin in river.origins
            if origin.variable == variable
        ]
        self.sources = [
            Source(source.name, source.sha256)
            for source in river.sources
            if not isinstance(source, _SourceOf) or source.variable == variable
        ]

    def at(self, time: Times) -> NDArray[np.float64]:
        # As whole numbers, which NumPy searches several times as fast as it does times.
        row = np.searchsorted(self.time.view(np.int64), time.view(np.int64), side="right") - 1
        values = np.where((row >= 0) & (time < self.end), self.values[row], np.nan)
        for fault in self.faults:
            if fault.stops:  # nothing is carried into a stretch that the record does not cover
                span = slice(*np.searchsorted(time, np.array([fault.start, fault.end], time.dtype)))
                values[span][self.time[row[span]] != time[span]] = np.nan
        return values

    def ends(self, time: Times) -> list[Fault]:
        """Faults for the times before and after the record."""
        first, last = show_time(self.time[0]), show_time(self.time[-1])
        spans = (
            (time[0], self.time[0], f"before {first}", "Start the run later"),
            (self.end, time[-1], f"after {last}", "Shorten run_duration"),
        )
        return [
            Fault(
                self.variable,
                as_time(start),
                as_time(end),
                InputError(
                    f"{self.name} has no {self.variable} {when}",
                    f"{remedy}, or give a longer {self.variable} record.",
                ),
                stops=True,
            )
            for start, end, when, remedy in spans
            if start < end
        ]


def _sources(flow: list[Source], temperature: list[Source]) -> tuple[Source, ...]:
    of_flow = [s if s in temperature else _SourceOf(s.name, s.sha256, "flow") for s in flow]
    others = [_SourceOf(s.name, s.sha256, "temperature") for s in temperature if s not in flow]
    return tuple(of_flow + others)


def _lining_up(
    flow: Record, temperature: Record, shift: timedelta
) -> tuple[list[str], list[Fault]]:
    """How the two clocks were matched, and a warning if that is likely to be wrong."""
    ours, theirs = flow.utc_offset, temperature.utc_offset
    if shift:
        moved = f"times moved by {shift / timedelta(hours=1):+g} h, onto the flow's clock."
        return [note_on("temperature", moved)], []
    known = theirs if ours is None else ours
    if known is None or ours == theirs:
        return [], []
    name = flow.name if ours is None else temperature.name
    assumed = f"{name} states no time zone, and is taken to be in {show_offset(known)}"
    if known:
        return [note_on("temperature", f"{assumed}.")], []
    doubt = InputError(
        f"{assumed} like the other record",
        f"If it is in local time, give --{'temperature-' * (theirs is None)}timezone.",
    )
    start, end = temperature.start, temperature.end
    return [], [Fault("temperature", start, end, doubt, stops=False, is_assumption=True)]


def _period(river: Record) -> str:
    return f"{show_time(river.start)} to {show_time(river.end)}"
