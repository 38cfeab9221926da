"""The frog model as a scenario."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from dessim.core.checked import AnyCase, OneOrMany, ParameterError, Time
from dessim.core.facade import unwrap, wrap
from dessim.core.result import Result
from dessim.core.streams import Streams
from dessim.core.times import HOUR, in_water_year, show_time, years_later
from dessim.frog.biology.parameters import Parameters
from dessim.frog.biology.period import Period
from dessim.frog.files.fyfam_output import write_fyfam_output
from dessim.frog.files.inputs import brought_by_site, settings_at, with_series_read
from dessim.frog.files.parameters import read_parameters
from dessim.river.edits import resolution, second_of
from dessim.river.hydrograph import Hydrograph
from dessim.river.releases import Pulse, Recession
from dessim.river.site import Site
from dessim.river.synthetic import EXAMPLE_START, example_hydrograph
from dessim.study.model import Model, Run
from dessim.study.settings import Reader, within
from dessim.study.setup import Check, Concluded

if TYPE_CHECKING:
    from dessim.frog.biology.run import Inputs

_EARLIEST_RECESSION = timedelta(120)  # before the season, if it is still to be falling in it


class FrogModel(Model):
    name = "frog"
    presenter = "dessim.frog.words:FrogPresenter"
    cases_at_once = 48
    title = "Foothill yellow-legged frog"
    measures: ClassVar[Mapping[str, str]] = {
        "froglets": "froglets",
        "median_metamorphosis": "median metamorphosis",
        "eggs_laid": "eggs laid",
        "eggs_desiccated": "eggs dried out",
        "eggs_scoured": "eggs scoured",
        "tadpoles_desiccated": "tadpoles stranded",
        "tadpoles_scoured": "tadpoles scoured",
    }
    readers: ClassVar[Mapping[str, Reader]] = {"parameters": Reader(read_parameters)}

    site: Site
    series: Hydrograph
    temperature: Hydrograph | None = None
    reading: dict[str, Any] = Field(default_factory=dict)
    start: Time | None = None
    timing: Annotated[Literal["event", "fyfam"], AnyCase] = "event"
    parameters: Parameters = Field(default_factory=Parameters)
    # Edits to the series, in the order that they are made.
    scale_flow: float = Field(1, ge=0, le=1e6)
    shift_temperature: float = Field(0, ge=-40, le=40)
    smooth: bool = False
    interpolate_minutes: float | None = Field(None, ge=0.1, le=1e6)
    recession: Recession | None = None
    pulse: Annotated[tuple[Pulse, ...], OneOrMany] = ()

    @classmethod
    def settings_at(cls, path: Path, changes: Mapping[str, Any]) -> dict[str, Any] | None:
        return settings_at(path, changes)

    @classmethod
    def implied(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        return brought_by_site(values, folder)

    @classmethod
    def load(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        return super().load(with_series_read(values, folder, {}), folder)

    def load_changes(self, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        return super().load(with_series_read(values, folder, dict(self)), folder)

    @classmethod
    def write_fyfam_csv(cls, result: Result, folder: Path) -> None:
        write_fyfam_output(result, folder)

    @property
    def record(self) -> Hydrograph:
        """The series with every edit but the pulses."""
        river = self.merged
        if self.scale_flow != 1 or self.shift_temperature:
            river = river.with_scaled_flow(self.scale_flow)
            river = river.with_shifted_temperature(self.shift_temperature)
        if self.smooth:
            river = wrap(Hydrograph, unwrap(river).smoothed)
        if self.interpolate_minutes:
            with within("interpolate_minutes"):
                river = river.interpolated(
                    self.interpolate_minutes, start=self.begins, end=self.ends
                )
        if self.recession:
            with within("recession"):
                river = river.with_recession(**dict(self.recession))
        return river

    @property
    def hydrograph(self) -> Hydrograph:
        river = unwrap(self.record)
        for index, pulse in enumerate(self.pulse):
            with within("pulse", index):
                river = river.with_pulse(pulse)
        return wrap(Hydrograph, river)

    @cached_property
    def merged(self) -> Hydrograph:
        if self.temperature is None:
            return self.series
        return self.series.with_temperature(self.temperature)

    @property
    def begins(self) -> datetime:
        return self._given_start or unwrap(self.merged).first_whole_row

    @property
    def _given_start(self) -> datetime | None:
        example = EXAMPLE_START if self.series.name == example_hydrograph().name else None
        return self.start or self.parameters.start_time or example

    @property
    def ends(self) -> datetime:
        return self.begins + timedelta(self.parameters.run_duration)

    @property
    def calendar_year(self) -> int:
        return self.begins.year

    def in_year(self, year: int) -> Self:
        shift = year - self.calendar_year
        pulses = [
            pulse.replace(
                start=years_later(pulse.start, shift),
                until=pulse.until and years_later(pulse.until, shift),
            )
            for pulse in self.pulse
        ]
        fall = self.recession
        fall = fall and fall.replace(start=years_later(fall.start, shift))
        return self.replace(start=years_later(self.begins, shift), pulse=pulses, recession=fall)

    @property
    def is_erratic(self) -> bool:
        return self.timing == "event"

    def in_river(self, flow_factor: float, temperature_offset: float) -> Self:
        copy = self.model_copy()
        vars(copy)["inputs"] = dataclasses.replace(
            self.inputs, flow_factor=flow_factor, temperature_offset=temperature_offset
        )
        return copy

    @cached_property
    def inputs(self) -> "Inputs":
        from dessim.frog.biology.run import Inputs  # numba, which reading has no use for

        return Inputs.of(
            self.site, self.hydrograph, self._given_start, self.timing, self.parameters
        )

    def usual_checks(self) -> Iterator[Check]:
        p = self.parameters
        if self.timing == "event" and not self.smooth:
            rows, smooth = (
                unwrap(setup.record).series for setup in (self, self.replace(smooth=True))
            )
            season = slice(
                *np.searchsorted(smooth.second, [second_of(self.begins), second_of(self.ends)])
            )
            if np.nansum(np.abs(smooth.flow[season] - rows.at(smooth.second[season]).flow)):
                when = "if the river moves smoothly through its daily means"
                yield Check("smooth river", when, {"smooth": True})
        if p.tadpole_min_depth < 0.02:
            changes = {"parameters": {"tadpole_min_depth": 0.02}}
            yield Check("deeper tadpoles", "if tadpoles keep to deeper water", changes)
        if self.timing == "event" and p.tadpole_move_interval > 0.25:
            changes = {"parameters": {"tadpole_move_interval": 0.25}}
            yield Check("quicker tadpoles", "if tadpoles react more quickly", changes)
        earliest = p.earliest_laying and in_water_year(p.earliest_laying, self.begins)
        later = {
            "earliest_laying": f"{max(earliest or self.begins, self.begins) + timedelta(30):%m-%d}"
        }
        yield Check(
            "later breeding",
            "if breeding starts a month later",
            {"parameters": later},
            ("start", "parameters.start_time"),
        )

    def unlike(self, baseline: Self, name: str) -> Iterator[str]:
        ours, theirs = (
            resolution(unwrap(setup.record).series, second_of(setup.begins), second_of(setup.ends))
            / HOUR
            for setup in (self, baseline)
        )
        if max(ours, theirs) >= 2 * min(ours, theirs):
            yield (
                f"{name} and the baseline differ in resolution: the flow changes about every "
                f"{ours:.0f} h in one and {theirs:.0f} h in the other. Coarse steps strand "
                "tadpoles that a smooth fall would not. Give both the same interpolate_minutes."
            )

    def describe(self) -> str:
        pulses = "".join(f", a pulse of {pulse.peak:g} m³/s" for pulse in self.pulse[:3])
        return (
            f"{self.site.name}, {self.merged.name} from {show_time(self.begins)}, "
            f"{self.timing} timing{pulses}"
        )

    def check(self) -> None:
        river, days = self.hydrograph, self.parameters.run_duration
        with within("start"):
            Period.of(unwrap(river), self.begins, days, whole_rows=self.timing == "fyfam")
        begins, ends = second_of(self.begins), second_of(self.ends)
        remedy = f"Keep it between {show_time(self.begins)} and {show_time(self.ends)}."
        series = unwrap(self.record).series
        for index, pulse in enumerate(self.pulse):
            first, end = pulse.span(series)
            if first >= ends or max(pulse.starts()) + end - first <= begins:
                raise ParameterError(
                    f"The pulse at {show_time(pulse.start)} is outside the season", remedy
                ).about("start", within=("pulse", index))
        fall = self.recession
        if fall and not self.begins - _EARLIEST_RECESSION < fall.start < self.ends:
            raise ParameterError(
                f"The recession at {show_time(fall.start)} is outside the season", remedy
            ).about("start", within=("recession",))

    def changed(self, values: Mapping[str, Any]) -> Self:
        changed = super().changed(values)
        start_time = changed.parameters.start_time
        if "start" not in values and start_time and start_time != self.parameters.start_time:
            return changed.replace(start=None)  # the later word on the start is the one that counts
        return changed

    def simulate(self, run: Run) -> Result:
        from dessim.frog.biology.ending import finish
        from dessim.frog.biology.run import SeasonRun

        return finish(SeasonRun(self.inputs, Streams(run.seed, run.replicate)), self.hydrograph)

    @classmethod
    def outcomes(cls, setups: Sequence[Self], streams: Streams) -> Iterator[Concluded]:
        from dessim.frog.biology.ending import conclude
        from dessim.frog.biology.sharing import seasons

        for index, season in seasons([setup.inputs for setup in setups], streams):
            yield Concluded(index, *conclude(season))
