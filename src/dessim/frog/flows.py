"""The water of a frog scenario: its settings, and the river that they give in one place."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field

from dessim.core.checked import ParameterError, Time, given
from dessim.core.facade import unwrap, wrap
from dessim.core.times import DAY, HOUR, in_water_year, show_time, years_later
from dessim.frog.biology.laying import FIRST_DAY
from dessim.frog.biology.parameters import Parameters
from dessim.river.edits.edit import OneValueEdit, Scope
from dessim.river.edits.pulse import Pulse
from dessim.river.futures import future
from dessim.river.hydrograph import Hydrograph
from dessim.river.record import Record, Release
from dessim.river.rows import resolution, second_of
from dessim.river.schedule import Schedule, Step, edited, mistyped_years
from dessim.river.site import Site
from dessim.river.synthetic import EXAMPLE_START, example_hydrograph
from dessim.scenario.place import Place

_EARLIEST_FORECAST = timedelta(120)  # before the season
_BEFORE = 3 * DAY  # kept before the first date, since smoothing looks at the days beside each
_AFTER = 370 * DAY  # kept after the last, for the slowest of ramps and the earliest of laying


class WaterSettings(Schedule):
    site: Site
    series: Hydrograph
    temperature: Hydrograph | None = None
    reading: dict[str, Any] = Field(default_factory=dict)
    start: Time | None = None
    parameters: Parameters = Field(default_factory=Parameters)

    @cached_property
    def record(self) -> Record:
        """The flow beside the temperature, unedited."""
        if self.temperature is None:
            return unwrap(self.series)
        return unwrap(self.series.with_temperature(self.temperature))

    @property
    def given_start(self) -> datetime | None:
        example = EXAMPLE_START if self.series.name == example_hydrograph().name else None
        return self.start or self.parameters.start_time or example

    @property
    def written_start(self) -> datetime:
        return self.given_start or self.record.first_whole_row

    def takes_the_record_as(self, other: "WaterSettings") -> bool:
        """Whether both surely have the same season of the same inflow, in any year."""

        def taken(settings: WaterSettings) -> object:
            edits = _of_the_record(list(settings.written_steps()))
            season = settings.written_start, settings.parameters.run_duration
            return id(settings.series), id(settings.temperature), edits, settings.year_type, season

        return taken(self) == taken(other)


@dataclass(frozen=True)
class Flows:
    """One season's water, before its replicate's error."""

    settings: WaterSettings
    place: Place

    @property
    def years_moved(self) -> int:
        return self.place.years_moved or 0

    @cached_property
    def start(self) -> datetime:
        return years_later(self.settings.written_start, self.years_moved)

    @property
    def has_chosen_start(self) -> bool:
        """Otherwise it merely begins where the record does."""
        is_placed = self.place.years_moved is not None or self.place.future is not None
        return is_placed or self.settings.given_start is not None

    @property
    def end(self) -> datetime:
        room = datetime.max - self.start  # so late a start is refused when the series is cut
        return self.start + min(timedelta(self.settings.parameters.run_duration), room)

    @cached_property
    def parameters(self) -> Parameters:
        """An observed laying is of its own year, and a study's other years run as usual."""
        parameters = self.settings.parameters
        if self.place.years_moved is not None and isinstance(parameters.observed_laying, datetime):
            return parameters.replace(observed_laying=[parameters.observed_laying])
        return parameters

    @cached_property
    def steps(self) -> list[Step]:
        return self.settings.steps(self.years_moved, self.place.year_type)

    @property
    def pulses(self) -> list[Pulse]:
        return [edit for _, edit in self.steps if isinstance(edit, Pulse)]

    @cached_property
    def record(self) -> Record:
        """Unedited. In a forecast, it goes on from `as_of` as another year did."""
        past = self.settings.record
        if self.place.future is None:
            return past
        year, (as_of, recent) = self.place.future
        if self.start - as_of > _EARLIEST_FORECAST or as_of >= self.end:
            raise ParameterError(
                f"as_of, {show_time(as_of)}, is not in the season that starts on "
                f"{show_time(self.start)}",
                "Give this year's `start`.",
            )
        present = past if recent is None else unwrap(recent)
        return future(present, past, as_of, year - self.start.year, self.end)

    @cached_property
    def needed(self) -> Record:
        """The part of the record that is edited. A single run keeps all of it, for its result."""
        if self.place.years_moved is None:
            return self.record
        spans = [span for _, edit in self.steps if (span := edit.span())]
        spring = in_water_year(FIRST_DAY, self.start)  # degree-days may be counted from then
        begin = min(map(second_of, [self.start, spring, *(span.start for span in spans)]))
        ends = (second_of(span.start) + round(span.length.total_seconds()) for span in spans)
        end = max([second_of(self.end), *ends])
        return self.record.edited(self.record.series.around(begin - _BEFORE, end + _AFTER))

    @cached_property
    def inflow(self) -> Record:
        """The record as it is taken, before any term of a licence."""
        return self._edited(self.needed, _of_the_record(self.steps))

    @cached_property
    def background(self) -> Record:
        """With the edits that the others are measured against."""
        return self._edited(self.inflow, _base_flows(self.steps))

    @cached_property
    def unscheduled(self) -> Record:
        """What the river would be without this case's schedule, for telling where that acts."""
        theirs = _base_flows(self._baselines_steps)
        if theirs == _base_flows(self.steps):
            return self.background
        return self._edited(self.inflow, theirs, self._baselines_steps)

    @property
    def reference(self) -> Record:
        """What extra water is measured against: this record, with the baseline's background."""
        theirs = self._baselines_steps
        if _of_the_record(theirs) == _of_the_record(self.steps):
            return self.unscheduled
        return self._edited(self.needed, [*_of_the_record(theirs), *_base_flows(theirs)], theirs)

    @cached_property
    def _baselines_steps(self) -> list[Step]:
        baseline = self.place.water_baseline
        if baseline is None:
            return self.steps
        return baseline.steps(self.years_moved, self.place.year_type)

    @cached_property
    def between_releases(self) -> Record:
        steps = [s for s in self.steps if not (s.edit.is_background or s.edit.makes_releases)]
        return self._edited(self.background, steps)

    @cached_property
    def hydrograph(self) -> Hydrograph:
        """With every edit, but for pulses with `when`, which are left to the dam."""
        steps = [step for step in self.steps if step.edit.makes_releases]
        river = self._edited(self.between_releases, steps)
        for doubt in mistyped_years(self.steps, self.end, self.years_moved):
            river = river.with_doubt(self.start, doubt)
        return wrap(Hydrograph, river)

    def written_out(self) -> dict[str, Any]:
        """Settings that give this very water without a place."""
        values = given(self.settings) | {"start": self.start}
        if self.place.future:
            values |= {"series": wrap(Hydrograph, self.record), "temperature": None}
        if self.place.years_moved is not None:
            values["parameters"] = self.parameters
        moved: dict[str, Any] = {}
        for (name, *index), written in self.settings.written_steps():
            if written.varies and self.place.year_type:
                moved["year_type"] = self.place.year_type
            if not isinstance(edit := written.moved(self.years_moved), OneValueEdit):
                moved[str(name)] = [*moved.get(str(name), ()), edit] if index else edit
        return values | moved

    def releases_counted(self, first: int, last: int) -> tuple[Release, ...]:
        """All of the schedule's, and any in the season that the series itself came with."""
        own = len(self.record.releases)
        made = unwrap(self.hydrograph).releases
        return (*(r for r in made[:own] if r.end > first and r.begin < last), *made[own:])

    def reach_of_edits(self, first: int, last: int) -> tuple[int, int]:
        """A period, widened to take in the dates of the edits other than releases."""
        for _, edit in self.steps:
            if not edit.makes_releases and (span := edit.span()):
                first = min(first, second_of(span.start))
                last = max(last, second_of(span.until) + DAY) if span.until else last
        return first, last

    def has_daily_stairs(self) -> bool:
        """Whether smoothing would change the season's background."""
        rows = self.background.series
        smooth = Flows(self.settings.replace(smooth=True), self.place).background.series
        first, stop = np.searchsorted(smooth.second, [second_of(self.start), second_of(self.end)])
        gaps = smooth.flow[first:stop] - rows.at(smooth.second[first:stop]).flow
        return bool(np.nansum(np.abs(gaps)))

    def hours_between_changes(self) -> float:
        """Of the record: a river that is held at its minimum is no coarser for that."""
        return resolution(self.inflow.series, second_of(self.start), second_of(self.end)) / HOUR

    def _edited(
        self, river: Record, steps: list[Step], schedule: list[Step] | None = None
    ) -> Record:
        """`schedule` is the one that the steps belong to, if it is not this case's."""
        edits = tuple(step.edit for step in (self.steps if schedule is None else schedule))
        return edited(river, steps, Scope(unwrap(self.settings.site), self.start, self.end, edits))


def _of_the_record(steps: list[Step]) -> list[Step]:
    return [step for step in steps if step.edit.is_background and not step.edit.is_base_flow]


def _base_flows(steps: list[Step]) -> list[Step]:
    return [step for step in steps if step.edit.is_base_flow]
