"""The water of a frog scenario: its record, its edits, and whether they fit the season."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field

from dessim.core.checked import Checked, OneOrMany, ParameterError, Time, given, measured
from dessim.core.facade import unwrap, wrap
from dessim.core.times import HOUR, show_time, years_later
from dessim.core.units import DIFFERENCE
from dessim.frog.biology.parameters import Parameters
from dessim.river.edits import resolution, second_of
from dessim.river.falls import FallLimit, Recession
from dessim.river.futures import future
from dessim.river.hydrograph import Hydrograph
from dessim.river.record import Record
from dessim.river.releases import Pulse
from dessim.river.site import Site
from dessim.river.synthetic import EXAMPLE_START, example_hydrograph
from dessim.study.settings import within

_EARLIEST_FALL = timedelta(120)  # before the season, if it is still to be falling in it


class Flows(Checked):
    site: Site
    series: Hydrograph
    temperature: Hydrograph | None = None
    reading: dict[str, Any] = Field(default_factory=dict)
    start: Time | None = None
    parameters: Parameters = Field(default_factory=Parameters)
    # Edits to the series, in the order that they are made.
    scale_flow: float = Field(1, ge=0, le=1e6)
    shift_temperature: float = measured(DIFFERENCE, 0, ge=-40, le=40)
    smooth: bool = False
    interpolate_minutes: float | None = measured("min", None, ge=0.1, le=1e6)
    recession: Recession | None = None
    fall_limit: FallLimit | None = None
    pulse: Annotated[tuple[Pulse, ...], OneOrMany] = ()

    @cached_property
    def merged(self) -> Hydrograph:
        """The unedited record."""
        if self.temperature is None:
            return self.series
        return self.series.with_temperature(self.temperature)

    def natural(self) -> Record:
        """With the edits that apply to all of it."""
        river = self.merged
        if self.scale_flow != 1 or self.shift_temperature:
            river = river.with_scaled_flow(self.scale_flow)
            river = river.with_shifted_temperature(self.shift_temperature)
        if self.smooth:
            river = wrap(Hydrograph, unwrap(river).smoothed)
        if minutes := self.interpolate_minutes:
            with within("interpolate_minutes"):
                river = river.interpolated(minutes, start=self.begins, end=self.ends)
        return unwrap(river)

    def between_pulses(self) -> Record:
        river, site = self.natural(), unwrap(self.site)
        if self.recession:
            with within("recession"):
                river = river.edited(self.recession.laid_over(river.series, site))
        if self.fall_limit:
            with within("fall_limit"):
                river = river.with_fall_limit(self.fall_limit, site)
        return river

    @property
    def hydrograph(self) -> Hydrograph:
        """Not kept, since a study holds many scenarios. Pulses with `when` are left to the dam."""
        river = self.between_pulses()
        for index, pulse in enumerate(self.pulse):
            with within("pulse", index):
                river = river if pulse.when else river.with_pulse(pulse, unwrap(self.site))
        for what, edit in self._dated_edits():
            until = getattr(edit, "until", None)
            if until and until.year > self.ends.year:
                doubt = (
                    f"The {what[0].replace('_', ' ')} goes on until {self._as_typed(until)}, in a "
                    "year after the season. Check that year"
                )
                river = river.with_doubt(self.begins, doubt)
        return wrap(Hydrograph, river)

    @property
    def given_start(self) -> datetime | None:
        example = EXAMPLE_START if self.series.name == example_hydrograph().name else None
        return self.start or self.parameters.start_time or example

    @property
    def begins(self) -> datetime:
        return self.given_start or unwrap(self.merged).first_whole_row

    @property
    def ends(self) -> datetime:
        room = datetime.max - self.begins  # so late a start is refused when the series is cut
        return self.begins + min(timedelta(self.parameters.run_duration), room)

    @cached_property
    def years_moved(self) -> int:
        """From the dates as they were typed."""
        return 0

    def moved(self, years: int) -> Self:
        """A copy with every date so many years later."""

        def later(edit: Any) -> Any:
            dates = {name: value for name, value in edit or () if isinstance(value, datetime)}
            return edit and edit.replace(**{n: years_later(d, years) for n, d in dates.items()})

        parameters, seen = self.parameters, self.parameters.observed_laying
        if isinstance(seen, datetime):  # it is of its own year, and the others run as usual
            parameters = parameters.replace(observed_laying=[seen])
        moved = self.replace(
            parameters=parameters,
            start=years_later(self.begins, years),
            pulse=list(map(later, self.pulse)),
            recession=later(self.recession),
            fall_limit=later(self.fall_limit),
        )
        vars(moved).update(years_moved=self.years_moved + years, merged=self.merged)
        return moved

    def in_future(self, year: int, as_of: datetime, recent: Hydrograph | None) -> Self:
        if self.begins - as_of > _EARLIEST_FALL or as_of >= self.ends:
            raise ParameterError(
                f"as_of, {show_time(as_of)}, is not in the season that starts on "
                f"{show_time(self.begins)}",
                "Give this year's `start`.",
            )
        present, past = unwrap(self.merged if recent is None else recent), unwrap(self.merged)
        river = future(present, past, as_of, year - self.begins.year, self.ends)
        return self.replace(series=wrap(Hydrograph, river), temperature=None, start=self.begins)

    def check_dates(self) -> None:
        """Raise for an edit that misses the season."""
        for place, edit in self._dated_edits():
            # A length, since a date after a mistyped 9999 would overflow.
            lasts = (
                edit.until - edit.start + timedelta(1)
                if isinstance(edit, FallLimit)
                else _EARLIEST_FALL
            )
            if isinstance(edit, Pulse):
                ramps = 24 if edit.ramp_rate or edit.down_rate else edit.ramp_hours or 0
                hours = edit.hours + ramps + (edit.down_hours or ramps)
                seconds = max(edit.starts()) - second_of(edit.start)
                lasts = timedelta(seconds=min(seconds, 10**9), hours=hours)
            if edit.start >= self.ends or lasts <= self.begins - edit.start:
                raise ParameterError(
                    f"The {place[0].replace('_', ' ')} at {self._as_typed(edit.start)} is outside "
                    "the season",
                    f"Keep it between {self._as_typed(self.begins)} and "
                    f"{self._as_typed(self.ends)}.",
                ).about("start", within=place)

    def as_written(self) -> dict[str, Any]:
        return given(self) | {"start": self.begins}

    def is_whole_schedule(self) -> bool:
        """No pulse starts before the one before it has had its hours at the peak."""
        tops = sorted(
            (start, p.hours * HOUR) for p in self.pulse if not p.when for start in p.starts()
        )
        return all(
            later > start and later >= start + top for (start, top), (later, _) in pairwise(tops)
        )

    def is_changed_by_smoothing(self) -> bool:
        smoothed = self.replace(smooth=True)
        vars(smoothed)["merged"] = self.merged
        rows, smooth = self.between_pulses().series, smoothed.between_pulses().series
        season = slice(
            *np.searchsorted(smooth.second, list(map(second_of, (self.begins, self.ends))))
        )
        return bool(np.nansum(np.abs(smooth.flow[season] - rows.at(smooth.second[season]).flow)))

    def unlike(self, baseline: Self, name: str) -> Iterator[str]:
        ours, theirs = (
            resolution(flows.natural().series, second_of(flows.begins), second_of(flows.ends))
            / HOUR
            for flows in (self, baseline)
        )
        if max(ours, theirs) >= 2 * min(ours, theirs):
            yield (
                f"{name} and the baseline differ in resolution: the flow changes about every "
                f"{ours:.0f} h in one and {theirs:.0f} h in the other. Coarse steps strand "
                "tadpoles that a smooth fall would not. Give both `smooth = true`."
            )

    def _dated_edits(self) -> Iterator[tuple[tuple[Any, ...], Pulse | Recession | FallLimit]]:
        """Each with its place among the settings."""
        yield from ((("pulse", index), pulse) for index, pulse in enumerate(self.pulse))
        for name in ("recession", "fall_limit"):
            if edit := getattr(self, name):
                yield (name,), edit

    def _as_typed(self, moment: datetime) -> str:
        return show_time(years_later(moment, -self.years_moved))
