"""A season under way: its inputs, its animals, and the clock that moves them."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np
import polars as pl

from dessim.core.facade import unwrap
from dessim.core.streams import Streams
from dessim.frog.biology.breeders import Breeders
from dessim.frog.biology.eggs import EggMasses
from dessim.frog.biology.parameters import Parameters
from dessim.frog.biology.period import Period
from dessim.frog.biology.reach import Reach
from dessim.frog.biology.tadpoles import Tadpoles
from dessim.frog.biology.timing import TIMINGS
from dessim.river.edits import Series
from dessim.river.hydrograph import Hydrograph
from dessim.river.site import Site


@dataclass(frozen=True)
class Inputs:
    site: Site
    hydrograph: Hydrograph
    start: datetime | None  # None: the first row
    timing: str
    parameters: Parameters
    flow_factor: float = 1.0  # this and the next make it one of the plausible rivers
    temperature_offset: float = 0.0

    @property
    def begins(self) -> datetime:
        return self.start or unwrap(self.hydrograph).first_whole_row

    @cached_property
    def period(self) -> Period:
        days, whole_rows = self.parameters.run_duration, TIMINGS[self.timing].whole_rows
        period = Period.of(unwrap(self.hydrograph), self.begins, days, whole_rows=whole_rows)
        second, flow, temperature = period.rows
        rows = Series(second, flow * self.flow_factor, temperature + self.temperature_offset)
        return replace(period, rows=rows)


class SeasonRun:
    """`second` is how far it has run."""

    def __init__(self, inputs: Inputs, streams: Streams) -> None:
        period, parameters = inputs.period, inputs.parameters
        timing = TIMINGS[inputs.timing](period, parameters)
        self.inputs = inputs
        self.reach = Reach(unwrap(inputs.site), parameters, period, timing, streams)
        self.tadpoles = Tadpoles(self.reach)
        self.masses = EggMasses(self.reach, self.tadpoles)
        self.breeders = Breeders(self.reach, self.masses)
        self.second = 0

    @property
    def finished(self) -> bool:
        return self.second >= self.reach.period.end or not self._anything_alive()

    def advance(self, until: int) -> None:
        """Run everything that happens before a second, or until nothing is alive."""
        if self.finished:
            return
        reach, limit = self.reach, self.reach.site.velocity_limit
        until = min(until, reach.period.end)
        reach.clock.run_before(min(until, reach.water.first_above(limit.flow)))
        history = reach.water.history(this_second=False)
        self.masses.catch_up(history)
        self.tadpoles.catch_up(history)
        self.second = reach.clock.second if self._anything_alive() else reach.log.last_second + 1
        if self.finished:
            reach.clock.stop()
        elif self.second < until:
            limit.check(reach.water.flow)

    def events(self) -> pl.DataFrame:
        reach, breeders = self.reach, self.breeders
        reach.log.sort()
        events = reach.log.frame(reach.period.start, reach.site.places)
        if events["cell"].has_nulls():  # a breeder placed outside every cell; those rows are first
            placed = np.arange(len(breeders.first_x))
            events = events.with_columns(
                events["x"].scatter(placed, breeders.first_x),
                events["y"].scatter(placed, breeders.first_y),
            )
        return events

    def _anything_alive(self) -> bool:
        return bool(self.breeders.alive or self.masses.laid["eggs"].any() or self.tadpoles.alive)
