"""The one owner of the flow. Animals learn it from here, now and in the past but never ahead."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dessim.core.clock import NEVER, Clock
from dessim.core.kernel import inner, unsigned
from dessim.frog.biology.period import Floats, Period, Seconds
from dessim.frog.biology.timing import Timing
from dessim.river.hydraulics import Bracket, bracket_near
from dessim.river.rows import merged_times
from dessim.river.tables import Tables


class History(NamedTuple):
    """The steps so far. A step is a stretch of steady flow within one model day."""

    edges: Seconds  # each step's start, and the last one's end if that is known
    flows: Floats
    before: int  # animals are to be taken through everything before this second
    stamps_start: bool  # a step's losses are stamped at its first second, not its last


class Step(NamedTuple):
    number: int
    end: int  # NEVER while the step goes on
    stamp: int
    flow: float
    depth: Bracket
    velocity: Bracket


@inner
def _step(tables: Tables, history: History, number: int, near: tuple[int, int]) -> Step:
    end = history.edges[unsigned(number + 1)] if number + 1 < len(history.edges) else NEVER
    stamp = history.edges[unsigned(number)] if history.stamps_start else end - 1
    flow = history.flows[unsigned(number)]
    depth = bracket_near(tables.depth_flows, flow, near[0])
    velocity = bracket_near(tables.velocity_flows, flow, near[1])
    return Step(number, end, stamp, flow, depth, velocity)


@inner
def step_of(tables: Tables, history: History, number: int) -> Step:
    return _step(tables, history, number, (0, 0))


@inner
def step_after(tables: Tables, history: History, earlier: Step, number: int) -> Step:
    """As `step_of`, but quicker, since the flow has seldom moved far in the tables."""
    return _step(tables, history, number, (earlier.depth.lower, earlier.velocity.lower))


class Water:
    """Follows the clock, so no process has to wake just because the flow changes."""

    def __init__(self, clock: Clock, period: Period, timing: Timing) -> None:
        self._clock, self._whole_rows = clock, timing.whole_rows
        self._day_edges = timing.day_edges
        self._end = period.end
        self._set_steps(*_cut_at(timing.day_edges, *period.flow_spells))

    def _set_steps(self, edges: Seconds, flows: Floats) -> None:
        self._edges, self._flows = edges, flows
        # Bisect on these is several times faster than NumPy is on one value.
        self._starts: Sequence[int] = edges[:-1].data
        self._values: Sequence[float] = flows.data

    @property
    def flow(self) -> float:
        """In force now, in m³/s."""
        return self._values[bisect_right(self._starts, self._clock.second) - 1]

    @property
    def step(self) -> int:
        """The number of the present step."""
        return bisect_right(self._starts, self._clock.second) - 1

    def history(self, *, this_second: bool = True) -> History:
        """Without `this_second`, it stops short of what the present second brings."""
        now, step = self._clock.second, self.step
        before = now + this_second
        begun = step + (self._starts[step] < before)
        # In fyfam timing a row is faced whole as it starts.
        ended = begun if self._whole_rows or now >= self._end else step
        return History(self._edges[: ended + 1], self._flows[:begun], before, self._whole_rows)

    def flow_at(self, second: int) -> float:
        """At a time that has come. Before the start, it is the first flow."""
        return self._values[max(bisect_right(self._starts, second) - 1, 0)]

    def history_before(self, second: int) -> History:
        """For an operator, who may yet change the flow at that second: no step ends there."""
        begun = bisect_left(self._starts, second)
        return History(self._edges[:begun], self._flows[:begun], second, False)

    def rewrite(self, seconds: Seconds, flows: Floats) -> None:
        """Replace the flow from the first of those seconds on. No animal may have acted in it."""
        kept = bisect_left(self._starts, seconds[0])
        before = self._values[kept - 1] if kept else np.nan
        changes = seconds[(flows != np.append(before, flows[:-1])) & (seconds < self._end)]
        edges = merged_times(changes, self._day_edges[self._day_edges >= seconds[0]])
        flows = flows[np.searchsorted(seconds, edges[:-1], side="right") - 1]
        self._set_steps(np.append(self._edges[:kept], edges), np.append(self._flows[:kept], flows))

    def first_above(self, flow: float) -> int:
        """When the flow will first exceed a limit, so that the run can be stopped there."""
        first = int((self._flows > flow).argmax())
        return self._starts[first] if self._values[first] > flow else NEVER


def _cut_at(days: Seconds, edges: Seconds, flows: Floats) -> tuple[Seconds, Floats]:
    """Spells of steady flow, cut where a day ends within one."""
    spell = edges.searchsorted(days, side="right") - 1
    is_within = edges[spell] != days
    if not is_within.any():
        return edges, flows
    parts = 1 + np.bincount(spell[is_within], minlength=len(flows))
    return merged_times(days, edges), flows.repeat(parts)
