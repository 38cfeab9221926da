"""A season under way: its inputs, its animals, and the clock that moves them."""

import copy
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np
import polars as pl

from dessim.core.clock import Clock
from dessim.core.eventlog import EventLog
from dessim.core.facade import unwrap
from dessim.core.result import Outcome
from dessim.core.streams import Streams
from dessim.frog.biology.breeders import Breeders
from dessim.frog.biology.dam import Dam, begin
from dessim.frog.biology.eggs import EggMasses
from dessim.frog.biology.gates import Gates, WatchedClock
from dessim.frog.biology.inputs import Inputs
from dessim.frog.biology.period import Floats
from dessim.frog.biology.reach import OPERATOR, Reach
from dessim.frog.biology.summary import outcome_of
from dessim.frog.biology.survey import Surveyor
from dessim.frog.biology.tadpoles import Tadpoles
from dessim.frog.biology.timing import TIMINGS


@dataclass
class Events:
    """A season's event table, made on first use. It keeps nothing else of the run alive."""

    log: EventLog
    start: datetime
    places: pl.DataFrame
    first_x: Floats  # this and the next: where each breeder was placed
    first_y: Floats
    _made: pl.DataFrame | None = None

    def frame(self) -> pl.DataFrame:
        if self._made is None:
            self.log.sort()
            events = self.log.frame(self.start, self.places)
            if events["cell"].has_nulls():  # a breeder placed outside every cell; those are first
                placed = np.arange(len(self.first_x))
                events = events.with_columns(
                    events["x"].scatter(placed, self.first_x),
                    events["y"].scatter(placed, self.first_y),
                )
            self._made = events
        return self._made


class SeasonRun:
    """`second` is how far it has run."""

    def __init__(self, inputs: Inputs, streams: Streams) -> None:
        period, parameters = inputs.period, inputs.parameters
        timing = TIMINGS[inputs.timing](period, parameters, inputs.laying)
        self.inputs = inputs
        clock = WatchedClock(period, parameters.num_breeders) if inputs.operators else Clock()
        self.reach = Reach(unwrap(inputs.site), parameters, period, timing, streams, clock)
        self.tadpoles = Tadpoles(self.reach)
        self.masses = EggMasses(self.reach)
        self.breeders = Breeders(self.reach, self.masses)
        self.second = 0
        self.gates: Gates | None = None
        if isinstance(clock, WatchedClock) and inputs.river:
            self.gates = Gates(self.reach, inputs.river, inputs.flow_factor)
            surveyor = Surveyor(self.reach, self.breeders, self.masses, self.tadpoles)
            dam = Dam(clock, period, self.gates, surveyor, inputs.years_moved, inputs.year_type)
            for operator in inputs.operators:
                begin(operator, dam)

    @property
    def finished(self) -> bool:
        return self.second >= self.reach.period.end or not self._anything_alive()

    def advance(self, until: int) -> None:
        """Run everything that happens before a second, or until nothing is alive."""
        if self.finished:
            return
        reach, limit = self.reach, self.reach.site.velocity_limit
        until = min(until, reach.period.end)
        if isinstance(reach.clock, WatchedClock):
            reach.clock.run_before(until)
            if until < reach.period.end:  # only then is it known whether a step ends here
                reach.clock.run_phase(OPERATOR)
        else:
            reach.clock.run_before(min(until, reach.water.first_above(limit.flow)))
        history = reach.water.history(this_second=False)
        self.masses.catch_up(history)
        self.tadpoles.catch_up(history)
        self.second = reach.clock.second if self._anything_alive() else reach.log.last_second + 1
        too_high = reach.water.first_above(limit.flow)
        if too_high < (self.second if self.finished else until):
            limit.check(reach.water.flow_at(too_high))
        if self.finished and not self.inputs.operators:
            reach.clock.stop()

    def run_breeders_and_eggs(self, until: int) -> None:
        """Run all that happens to them before a second, leaving the tadpoles as they hatched."""
        reach = self.reach
        reach.clock.run_before(min(until, reach.water.first_above(reach.site.velocity_limit.flow)))
        self.masses.catch_up(reach.water.history(this_second=False))
        if not self._anything_alive():
            self.second = reach.log.last_second + 1

    def complete(self) -> None:
        """Run to the end. Operators go on to it whatever is alive, and become plain rows."""
        reach = self.reach
        self.advance(reach.period.end)
        if self.gates and self.inputs.operators:
            reach.clock.run_before(reach.period.end)
            reach.clock.stop()
            self.inputs = self.inputs.as_run(self.gates)
            reach.period = self.inputs.period

    @property
    def has_only_tadpoles(self) -> bool:
        """Then no process has anything left to do."""
        return not (self.breeders.alive or self.masses.laid["eggs"].any())

    @cached_property
    def outcome(self) -> Outcome:
        """Only once it has finished."""
        return outcome_of(self.reach.log, self.reach.period.start)

    def branch(self, inputs: Inputs) -> "SeasonRun":
        """A copy that goes on in other flows.

        The tadpoles' rules may differ too, if no tadpole has been taken through the water yet.
        """
        other, is_over = copy.copy(self), self.finished
        other.inputs = inputs
        other.reach = replace(
            self.reach,
            parameters=inputs.parameters,
            period=inputs.period,
            clock=Clock(self.second),
            log=self.reach.log if is_over else self.reach.log.copy(),
        )
        if is_over:  # nothing more can happen in either
            other.outcome = self.outcome
            return other
        other.tadpoles = self.tadpoles.branch(other.reach)
        other.masses = self.masses.branch(other.reach)
        other.breeders = self.breeders.branch(other.reach, other.masses)
        return other

    def events(self) -> pl.DataFrame:
        # A copy is sorted, since a surveyor reads on in the log as it was written.
        return replace(self.events_when_needed(), log=self.reach.log.copy()).frame()

    def events_when_needed(self) -> Events:
        reach, breeders = self.reach, self.breeders
        first_places = breeders.first_x, breeders.first_y
        return Events(reach.log, reach.period.start, reach.site.places, *first_places)

    def _anything_alive(self) -> bool:
        return not self.has_only_tadpoles or self.tadpoles.alive > 0
