"""Pulses laid over a record."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field

from dessim.core.checked import Checked, OneOrMany, ParameterError, Time, measured
from dessim.core.errors import InputError
from dessim.core.times import DAY, HOUR, MINUTE, show_time
from dessim.core.units import DIFFERENCE
from dessim.river.bed import Riverbed
from dessim.river.edits import Seconds, Series, check_rows, second_of, show_second
from dessim.river.rates import Pace, RampRate, pace_of

Floats = NDArray[np.float64]
_Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_RAMPS = (("ramp_hours", "ramp_rate"), ("down_hours", "down_rate"))
_IN_FLOW = pace_of(1.0, "m³/s/h", None, falling=True)
_THURSDAY = 3  # the weekday of second 0
_MAX_HOURS = 100_000
_MAX_REPEATS = 100_000


def _short_name(day: Any) -> Any:
    return day.strip().lower()[:3] if isinstance(day, str) else day


class Release(NamedTuple):
    """One pulse that was made."""

    begin: int
    end: int
    peak: float
    raises: bool  # the river was lower at some time


class Shape(NamedTuple):
    """The edges of one pulse's steps, and the flow in each."""

    edges: Seconds
    flows: Floats

    def raise_flow(self, second: Seconds, flow: Floats) -> None:
        """Among rows that include the edges."""
        during = slice(*np.searchsorted(second, self.edges[[0, -1]]))
        release = self.flows[np.searchsorted(self.edges, second[during], side="right") - 1]
        flow[during] = np.maximum(flow[during], release)


class Conditions(Checked):
    """What must all hold for a pulse to be made."""

    _noun: ClassVar[str] = "condition"

    hatched: float = measured("share", 0, ge=0, le=1)
    metamorphosed: float = measured("share", 0, ge=0, le=1)
    flow_below: float | None = measured("m³/s", None, gt=0)
    temperature_above: float | None = measured("°C", None, ge=-5, le=40)


class Pulse(Checked):
    """The arguments of `Hydrograph.with_pulse`, and in a scenario `when`."""

    start: Time
    peak: float = measured("m³/s", gt=0)
    hours: float = measured("h", ge=0, le=_MAX_HOURS)
    ramp_hours: float | None = measured("h", None, ge=0, le=_MAX_HOURS)
    ramp_rate: RampRate = None
    down_hours: float | None = measured("h", None, ge=0, le=_MAX_HOURS)
    down_rate: RampRate = None
    temperature_change: float = measured(DIFFERENCE, 0, ge=-40, le=40)
    until: Time | None = None
    every_days: float = measured("d", 1, ge=0.01, le=3660)
    weekdays: Annotated[
        tuple[Annotated[_Weekday, BeforeValidator(_short_name)], ...], OneOrMany
    ] = ()
    step_minutes: float = measured("min", 15, ge=0.1, le=1440)
    count: int | None = Field(None, ge=1, le=_MAX_REPEATS)
    when: Conditions | None = None

    def replace(self, /, **changes: Any) -> Self:
        """A ramp's length takes the place of its rate, and the other way round."""
        given = self._by_field(changes)
        cleared = {name: None for pair in _RAMPS if given.keys() & pair for name in pair}
        if self.when and isinstance(given.get("when"), Mapping):
            given["when"] = self.when.replace(**given["when"])
        return super().replace(**cleared | given)

    def _check_together(self) -> None:
        for hours, rate in _RAMPS:
            if getattr(self, hours) is not None and getattr(self, rate) is not None:
                raise ParameterError(f"Both {hours} and {rate} are given", "Keep one.").about(rate)
        if not (
            self.hours or self.ramp_hours or self.ramp_rate or self.down_hours or self.down_rate
        ):
            raise ParameterError("The pulse takes no time", "Give hours or a ramp.").about("hours")
        if self.when and self.temperature_change:
            raise ParameterError(
                "A pulse with `when` cannot change the temperature", "Leave one of the two out."
            ).about("temperature_change")
        if not (self.until or self.count) and (self.weekdays or self.every_days != 1):
            raise ParameterError(
                "The pulse repeats but has no last day", "Give it as `until`, or give a `count`."
            ).about("weekdays", "every_days")
        if not any(True for _ in self.starts()):
            raise ParameterError(
                "No pulse falls between start and until", "Check the dates and weekdays."
            ).about("until")

    def starts(self) -> Iterator[int]:
        """The times at which one is due. `until` is the last day on which one may start."""
        first, step = second_of(self.start), round(self.every_days * DAY)
        seconds = range(first, first + (_MAX_REPEATS if self.count else 1) * step, step)
        if self.until:
            seconds = range(first, (second_of(self.until) // DAY + 1) * DAY, step)
        if len(seconds) > _MAX_REPEATS:
            raise InputError(f"That is {len(seconds):,} pulses", f"The limit is {_MAX_REPEATS:,}.")
        days = {get_args(_Weekday).index(name) for name in self.weekdays or get_args(_Weekday)}
        due = (second for second in seconds if (second // DAY + _THURSDAY) % 7 in days)
        return islice(due, None if self.when else self.count)

    def laid_over(self, series: Series, site: Riverbed | None) -> tuple[Series, list[Release]]:
        shapes: list[Shape] = []
        added = 0
        for begin in self.starts():
            if shapes and begin > series.second[-1]:
                asked = f"until {show_time(self.until)}" if self.until else f"{self.count:,} times"
                raise ParameterError(
                    f"The pulse repeats {asked}, but the series ends on "
                    f"{show_second(series.second[-1])}",
                    "End it sooner, and check the year.",
                ).about("until", "count")
            shapes.append(self.shape(series, begin, site))
            added += len(shapes[-1].edges)
            check_rows(len(series.second) + added)
        rows = series.with_rows_at(np.concatenate([shape.edges for shape in shapes]))
        flow, made = rows.flow.copy(), []
        for shape in shapes:
            shape.raise_flow(rows.second, flow)
            begin, end = shape.edges[[0, -1]].tolist()
            during = slice(*np.searchsorted(rows.second, [begin, end]))
            made.append(
                Release(begin, end, self.peak, bool(np.any(flow[during] > rows.flow[during])))
            )
        raised = flow > rows.flow
        share = np.divide(
            flow - rows.flow, self.peak - rows.flow, np.zeros(len(flow)), where=raised
        )
        return Series(rows.second, flow, rows.temperature + share * self.temperature_change), made

    def shape(self, series: Series, begin: int, site: Riverbed | None) -> Shape:
        series.check_covers("pulse", begin, begin)
        foot = min(series.known_flow(begin), self.peak)
        if self.ramp_rate:
            pace = pace_of(self.ramp_rate, "m³/s/h", site, falling=False)
            rise = (pace.place_of(self.peak) - pace.place_of(foot)) / pace.speed
        else:
            pace, rise = _IN_FLOW, (self.ramp_hours or 0) * HOUR
        top = begin + round(min(rise, _MAX_HOURS * HOUR))
        fall = top + round(self.hours * HOUR)
        series.check_covers("pulse", begin, fall)
        up_starts, up_flows = self._ramp(pace, begin, top - begin, foot, self.peak)

        has_own_fall = self.down_hours is not None or self.down_rate is not None
        hours = self.down_hours if has_own_fall else self.ramp_hours
        if rate := self.down_rate if has_own_fall else self.ramp_rate:
            pace = pace_of(rate, "m³/s/h", site, falling=True)
            height = pace.place_of(self.peak)
            seconds = round(
                min((height - pace.place_of(0.0)) / pace.speed, series.second[-1] - fall)
            )
            starts, flows = self._ramp(
                pace, fall, seconds, self.peak, pace.flow_at(height - pace.speed * seconds)
            )
            met = np.append(flows <= series.at(starts).flow, True).argmax()  # it rejoins the river
            end = starts[met] if met < len(starts) else fall + seconds
            starts, flows = starts[:met], flows[:met]
        else:
            end = fall + round((hours or 0) * HOUR)
            foot = min(series.flow_at(end), self.peak)
            starts, flows = self._ramp(_IN_FLOW, fall, end - fall, self.peak, foot)
        edges = np.concatenate([up_starts, [top], starts, [end]]).astype(np.int64)
        return Shape(edges, np.concatenate([up_flows, [self.peak], flows]))

    def _ramp(
        self, pace: Pace, begin: int, seconds: int, first: float, last: float
    ) -> tuple[Seconds, Floats]:
        """Samples of a steady change, each holding until the next, as a gauge would record it."""
        step = round(self.step_minutes * MINUTE)
        check_rows(seconds / step)
        offsets, (low, high) = np.arange(0, seconds, step), map(pace.place_of, (first, last))
        flows = pace.flow_at(low + (high - low) * offsets / max(seconds, 1))
        flows[:1] = first  # exactly, whatever the scale's rounding
        return begin + offsets, flows
