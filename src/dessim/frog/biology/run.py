"""A season under way: its inputs, its animals, and the clock that moves them."""

import copy
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from dessim.core.clock import Clock
from dessim.core.eventlog import EventLog
from dessim.core.facade import unwrap
from dessim.core.streams import Streams
from dessim.core.times import show_time
from dessim.frog.biology.breeders import Breeders
from dessim.frog.biology.eggs import EggMasses
from dessim.frog.biology.parameters import Parameters
from dessim.frog.biology.period import Floats, Period
from dessim.frog.biology.reach import Reach
from dessim.frog.biology.tadpoles import Tadpoles
from dessim.frog.biology.timing import TIMINGS
from dessim.river.edits import Series
from dessim.river.hydrograph import Hydrograph
from dessim.river.site import Site
from dessim.river.slips import slips


@dataclass(frozen=True)
class Inputs:
    site: Site
    nominal: Period  # the rows as given
    timing: str
    parameters: Parameters
    releases: tuple[int, ...] = ()  # when those in the rows begin, in seconds since 1970
    flow_factor: float = 1.0  # this and the next make it one of the plausible rivers
    temperature_offset: float = 0.0

    @classmethod
    def of(
        cls,
        site: Site,
        hydrograph: Hydrograph,
        start: datetime | None,
        timing: str,
        parameters: Parameters,
    ) -> "Inputs":
        """Without a start, it begins at the first row."""
        record, days = unwrap(hydrograph), parameters.run_duration
        begins = start or record.first_whole_row
        period = Period.of(record, begins, days, whole_rows=TIMINGS[timing].whole_rows)
        if not start and record.end - begins > timedelta(366):
            warning = (
                f"No start was given, so the season began at the first row, {show_time(begins)}. "
                "Give a start to choose the year and the day."
            )
            period = replace(period, warnings=(*period.warnings, warning))
        rows = period.dated_rows()
        made = [r for r in record.releases if r.end > rows.second[0] and r.begin < rows.second[-1]]
        doubts = slips(rows, made, [r.peak for r in made], unwrap(site).flow_range[1])
        period = replace(period, warnings=(*doubts, *period.warnings))
        return cls(site, period, timing, parameters, tuple(r.begin for r in made))

    @cached_property
    def period(self) -> Period:
        """The rows that the frogs meet."""
        second, flow, temperature = self.nominal.rows
        rows = Series(second, flow * self.flow_factor, temperature + self.temperature_offset)
        return replace(self.nominal, rows=rows)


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

    @property
    def has_only_tadpoles(self) -> bool:
        """Then no process has anything left to do."""
        return not (self.breeders.alive or self.masses.laid["eggs"].any())

    def branch(self, inputs: Inputs) -> "SeasonRun":
        """A copy that goes on in other flows. It must have only tadpoles, and the same past."""
        other, reach = copy.copy(self), self.reach
        other.inputs = inputs
        clock = Clock(reach.clock.second)
        other.reach = replace(reach, period=inputs.period, clock=clock, log=reach.log.copy())
        other.tadpoles = self.tadpoles.branch(other.reach)
        return other

    def events(self) -> pl.DataFrame:
        return self.events_when_needed().frame()

    def events_when_needed(self) -> Events:
        reach, breeders = self.reach, self.breeders
        first_places = breeders.first_x, breeders.first_y
        return Events(reach.log, reach.period.start, reach.site.places, *first_places)

    def _anything_alive(self) -> bool:
        return not self.has_only_tadpoles or self.tadpoles.alive > 0
