"""The SimPy clock, with a stated order for things that happen at one instant."""

from collections.abc import Generator
from heapq import heappush
from operator import attrgetter

import simpy

Process = Generator[simpy.Event, None, None]

NEVER = 2**62


class Clock(simpy.Environment):
    """Counts whole seconds since the start of a run."""

    _now: int
    second: int = property(attrgetter("_now"))  # type: ignore[assignment]  # `now`, but quicker

    def at(self, second: int, phase: float = 1) -> simpy.Event:
        """An event at that second. Among events of one second, lower phases (from 1) go first."""
        if second < self._now:
            raise ValueError(f"second {second} has passed")
        event = simpy.Event(self)
        # Triggered the way simpy.Timeout does it; a Timeout cannot be given a priority.
        event._ok, event._value = True, None
        heappush(self._queue, (second, phase, next(self._eid), event))  # type: ignore[misc]
        return event

    def run_before(self, second: int) -> None:
        """Run everything that comes before a second, and move on to it."""
        while self._queue and self._queue[0][0] < second:
            self.step()
        self._now = second

    def stop(self) -> None:
        """Drop the processes still waiting, so that a run's memory is freed as soon as it is."""
        for *_, event in self._queue:
            event.callbacks.clear()
        self._queue.clear()
