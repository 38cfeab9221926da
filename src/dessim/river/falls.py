"""Edits that set how a river falls: a recession, and a limit on its rate."""

from collections.abc import Mapping
from datetime import time, timedelta
from typing import ClassVar

import numpy as np

from dessim.core.checked import Checked, ParameterError, Time, measured
from dessim.core.errors import InputError
from dessim.core.times import MINUTE
from dessim.river.bed import Riverbed
from dessim.river.edits import Series, check_rows, second_of
from dessim.river.rates import AnyRate, DailyFall, pace_of

_STEP = 15 * MINUTE


class Recession(Checked):
    """The arguments of `Hydrograph.with_recession`."""

    _other_spellings: ClassVar[Mapping[str, str]] = {"rate": "percent_per_day"}

    start: Time
    percent_per_day: DailyFall
    to_flow: float = measured("m³/s", gt=0)
    from_flow: float | None = measured("m³/s", None, gt=0)

    def laid_over(self, series: Series, site: Riverbed | None) -> Series:
        begin, pace = (
            second_of(self.start),
            pace_of(self.percent_per_day, "%/d", site, falling=True),
        )
        series.check_covers("recession", begin, begin)
        top = self.from_flow or series.known_flow(begin)
        if top <= self.to_flow:
            raise InputError(
                f"The recession starts at {top:g} m³/s, which is not above to_flow",
                "Start earlier, give from_flow, or lower to_flow.",
            )
        # Only the record's own rows are used, so that the two can be compared at like resolution.
        rows = series.with_rows_at([begin])
        place = pace.place_of(top) - pace.speed * np.maximum(rows.second - begin, 0)
        falling = np.where(rows.second > begin, np.maximum(pace.flow_at(place), self.to_flow), top)
        rejoined = np.logical_or.accumulate((falling == self.to_flow) & (rows.flow <= self.to_flow))
        return rows._replace(flow=np.where((rows.second < begin) | rejoined, rows.flow, falling))


class FallLimit(Checked):
    """The arguments of `Hydrograph.with_fall_limit`."""

    start: Time
    until: Time
    rate: AnyRate

    @property
    def end(self) -> int:
        """A date alone takes in its whole day."""
        return second_of(self.until + timedelta(self.until.time() == time()))

    def _check_together(self) -> None:
        if self.until < self.start:
            raise ParameterError("until is before start", "Swap them.").about("until")

    def laid_over(self, series: Series, site: Riverbed | None) -> Series:
        begin, pace = second_of(self.start), pace_of(self.rate, "", site, falling=True)
        series.check_covers("fall limit", begin, begin)
        end = min(self.end, int(series.second[-1]) + 1)
        check_rows(len(series.second) + (end - begin) / _STEP)
        # It begins a step early, so that a fall at the very start is caught too.
        first = max(begin - _STEP, series.second[0])
        rows = series.with_rows_at(np.r_[first, begin:end:_STEP, end])
        inside = np.flatnonzero((rows.second >= begin) & (rows.second < end))
        inside = np.append(max(inside[0] - 1, 0), inside)
        places, fallen = (
            pace.place_of(rows.flow[inside]),
            pace.speed * (rows.second[inside] - begin),
        )
        least = np.fmax.accumulate(places + fallen) - fallen
        is_held = np.zeros(len(rows.second), bool)
        is_held[inside] = least > places + 1e-9
        flow = rows.flow.copy()
        flow[is_held] = np.maximum(pace.flow_at(least[is_held[inside]]), flow[is_held])
        kept = np.isin(rows.second, series.second) | is_held | np.append(False, is_held[:-1])
        return Series(rows.second[kept], flow[kept], rows.temperature[kept])
