"""The SimPy clock, with a stated order for things that happen at one instant."""

from collections.abc import Generator
from heapq import heappush
from operator import attrgetter

import simpy

Process = Generator[simpy.Event, None, None]

NEVER = 2**62


class _Moment(simpy.Event):
    """Triggered from the start, like a `simpy.Timeout`, which cannot be given a priority."""

    _ok, _value = True, None
    __init__ = object.__init__  # `Clock.at` fills it in, which saves a call on every wake-up


class Clock(simpy.Environment):
    """Counts whole seconds since the start of a run."""

    _now: int
    second: int = property(attrgetter("_now"))  # type: ignore[assignment]  # `now`, but quicker

    def at(self, second: int, phase: float = 1) -> simpy.Event:
        """An event at that second. Among events of one second, lower phases (from 1) go first."""
        if second < self._now:
            raise ValueError(f"second {second} has passed")
        event: simpy.Event = _Moment()
        event.env, event.callbacks = self, []
        heappush(self._queue, (second, phase, next(self._eid), event))  # type: ignore[misc]
        return event

    def run_before(self, second: int) -> None:
        """Run everything that comes before a second, and move on to it."""
        queue, step = self._queue, self.step
        while queue and queue[0][0] < second:
            step()
        self._now = second

    def stop(self) -> None:
        """Drop the processes still waiting, so that a run's memory is freed as soon as it is."""
        for *_, event in self._queue:
            event.callbacks.clear()
        self._queue.clear()
