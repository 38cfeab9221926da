"""Flow releases laid over a record: pulses and recessions."""

import math
from collections.abc import Iterator
from datetime import timedelta
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field

from dessim.core.checked import Checked, OneOrMany, ParameterError, Time
from dessim.core.errors import InputError
from dessim.core.times import DAY, HOUR, MINUTE
from dessim.river.edits import Seconds, Series, check_rows, second_of, show_second

Floats = NDArray[np.float64]
_Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_RAMPS = (("ramp_hours", "ramp_rate"), ("down_hours", "down_rate"))
_MAX_HOURS = 100_000
_MAX_REPEATS = 100_000


def _short_name(day: Any) -> Any:
    return day.strip().lower()[:3] if isinstance(day, str) else day


class Pulse(Checked):
    """The arguments of `Hydrograph.with_pulse`."""

    start: Time
    peak: float = Field(gt=0)
    hours: float = Field(ge=0, le=_MAX_HOURS)
    ramp_hours: float | None = Field(None, ge=0, le=_MAX_HOURS)
    ramp_rate: float | None = Field(None, gt=0)
    down_hours: float | None = Field(None, ge=0, le=_MAX_HOURS)
    down_rate: float | None = Field(None, gt=0)
    temperature_change: float = Field(0, ge=-40, le=40)
    until: Time | None = None
    every_days: float = Field(1, ge=0.01, le=3660)
    weekdays: Annotated[
        tuple[Annotated[_Weekday, BeforeValidator(_short_name)], ...], OneOrMany
    ] = ()
    step_minutes: float = Field(15, ge=0.1, le=1440)

    def replace(self, /, **changes: Any) -> Self:
        """A ramp's length takes the place of its rate, and the other way round."""
        given = self._by_field(changes)
        cleared = {name: None for pair in _RAMPS if given.keys() & pair for name in pair}
        return super().replace(**cleared | given)

    def span(self, series: Series) -> tuple[int, int]:
        """The seconds at which the first pulse begins and ends."""
        edges, _ = self._shape(series, next(self.starts()))
        return int(edges[0]), int(edges[-1])

    def _check_together(self) -> None:
        for hours, rate in _RAMPS:
            if getattr(self, hours) is not None and getattr(self, rate) is not None:
                raise ParameterError(f"Both {hours} and {rate} are given", "Keep one.").about(rate)
        if not (
            self.hours or self.ramp_hours or self.ramp_rate or self.down_hours or self.down_rate
        ):
            raise ParameterError("The pulse takes no time", "Give hours or a ramp.").about("hours")
        if self.until is None and (self.weekdays or self.every_days != 1):
            raise ParameterError(
                "The pulse repeats but has no last day", "Give it as `until`."
            ).about("weekdays", "every_days")
        if self.until and not next(self.starts(), None):
            raise ParameterError(
                "No pulse falls between start and until", "Check the dates and weekdays."
            ).about("until")

    def starts(self) -> Iterator[int]:
        """`until` is the last day on which one may start."""
        if self.until is None:
            yield second_of(self.start)
            return
        first, step = second_of(self.start), round(self.every_days * DAY)
        seconds = range(first, (second_of(self.until) // DAY + 1) * DAY, step)
        if len(seconds) > _MAX_REPEATS:
            raise InputError(f"That is {len(seconds):,} pulses", f"The limit is {_MAX_REPEATS:,}.")
        for second in seconds:
            weekday = get_args(_Weekday)[(self.start + timedelta(seconds=second - first)).weekday()]
            if not self.weekdays or weekday in self.weekdays:
                yield second

    def laid_over(self, series: Series) -> tuple[Series, list[tuple[int, int]]]:
        """Also gives the span of each pulse that raises the river."""
        shapes, added = [], 0
        for begin in self.starts():
            shapes.append(self._shape(series, begin))
            added += len(shapes[-1][0])
            check_rows(len(series.second) + added)
        rows = series.with_rows_at(np.concatenate([edges for edges, _ in shapes]))
        flow, spans = rows.flow.copy(), []
        for edges, flows in shapes:
            during = slice(*np.searchsorted(rows.second, edges[[0, -1]]))
            release = flows[np.searchsorted(edges, rows.second[during], side="right") - 1]
            if np.any(release > rows.flow[during]):
                spans.append((int(edges[0]), int(edges[-1])))
            flow[during] = np.maximum(flow[during], release)
        raised = flow > rows.flow
        share = np.divide(
            flow - rows.flow, self.peak - rows.flow, np.zeros(len(flow)), where=raised
        )
        return Series(rows.second, flow, rows.temperature + share * self.temperature_change), spans

    def _shape(self, series: Series, begin: int) -> tuple[Seconds, Floats]:
        """The edges of the pulse's steps, and the flow in each."""
        series.check_covers("pulse", begin, begin)
        foot = min(_known_flow(series, begin), self.peak)
        rise = (self.peak - foot) / self.ramp_rate if self.ramp_rate else self.ramp_hours or 0
        top = begin + round(min(rise, _MAX_HOURS) * HOUR)
        fall = top + round(self.hours * HOUR)
        series.check_covers("pulse", begin, fall)

        has_own_fall = self.down_hours is not None or self.down_rate is not None
        hours = self.down_hours if has_own_fall else self.ramp_hours
        rate = self.down_rate if has_own_fall else self.ramp_rate
        if rate:
            seconds = min(self.peak / rate * HOUR, series.second[-1] - fall)
            starts, flows = self._ramp(
                fall, round(seconds), self.peak, self.peak - rate * seconds / HOUR
            )
            met = np.append(flows <= series.at(starts).flow, True).argmax()  # it rejoins the river
            end = starts[met] if met < len(starts) else fall + round(seconds)
            starts, flows = starts[:met], flows[:met]
        else:
            end = fall + round((hours or 0) * HOUR)
            starts, flows = self._ramp(
                fall, end - fall, self.peak, min(series.flow_at(end), self.peak)
            )
        up_starts, up_flows = self._ramp(begin, top - begin, foot, self.peak)
        edges = np.concatenate([up_starts, [top], starts, [end]]).astype(np.int64)
        return edges, np.concatenate([up_flows, [self.peak], flows])

    def _ramp(self, begin: int, seconds: int, first: float, last: float) -> tuple[Seconds, Floats]:
        """Samples of a straight line, each holding until the next, as a gauge would record it."""
        step = round(self.step_minutes * MINUTE)
        check_rows(seconds / step)
        offsets = np.arange(0, seconds, step)
        return begin + offsets, first + (last - first) * offsets / max(seconds, 1)


class Recession(Checked):
    """The arguments of `Hydrograph.with_recession`."""

    start: Time
    percent_per_day: float = Field(ge=0.01, lt=100)
    to_flow: float = Field(gt=0)
    from_flow: float | None = Field(None, gt=0)

    def laid_over(self, series: Series) -> Series:
        begin = second_of(self.start)
        series.check_covers("recession", begin, begin)
        top = self.from_flow or _known_flow(series, begin)
        if top <= self.to_flow:
            raise InputError(
                f"The recession starts at {top:g} m³/s, which is not above to_flow",
                "Start earlier, give from_flow, or lower to_flow.",
            )
        # Only the record's own rows are used, so that the two can be compared at like resolution.
        rows = series.with_rows_at([begin])
        days = np.maximum(rows.second - begin, 0) / DAY
        falling = np.maximum(top * (1 - self.percent_per_day / 100) ** days, self.to_flow)
        rejoined = np.logical_or.accumulate((falling == self.to_flow) & (rows.flow <= self.to_flow))
        return rows._replace(flow=np.where((rows.second < begin) | rejoined, rows.flow, falling))


def _known_flow(series: Series, second: int) -> float:
    flow = series.flow_at(second)
    if math.isnan(flow):
        raise InputError(f"The series has no flow at {show_second(second)}", "Choose another time.")
    return flow
