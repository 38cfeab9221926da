"""The frog model as a scenario."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field

from dessim import frog
from dessim.core.checked import AnyCase, OneOrMany, ParameterError, Time
from dessim.core.errors import InputError
from dessim.core.result import Result
from dessim.core.times import HOUR, show_time, years_later
from dessim.formats.parameters_nls import read_parameters, series_file
from dessim.formats.series import read_flow, read_hydrograph, read_temperature, split_options
from dessim.formats.site import read_site
from dessim.frog.period import Period
from dessim.river.edits import resolution, second_of
from dessim.river.hydrograph import Hydrograph
from dessim.river.releases import Pulse, Recession
from dessim.river.site import Site
from dessim.river.synthetic import EXAMPLE_START, example_hydrograph, example_site
from dessim.study.setup import (
    SYNTHETIC,
    Measure,
    Reader,
    Setup,
    file_in,
    is_file_name,
    is_synthetic,
    within,
)

_EARLIEST_RECESSION = timedelta(120)  # before the season, if it is still to be falling in it


class FrogSetup(Setup):
    model: ClassVar[str] = "frog"
    title: ClassVar[str] = "Foothill yellow-legged frog"
    measures: ClassVar[tuple[Measure, ...]] = (
        Measure("froglets", "froglets"),
        Measure("median_metamorphosis", "median metamorphosis"),
        Measure("eggs_laid", "eggs laid"),
        Measure("eggs_desiccated", "eggs dried out"),
        Measure("eggs_scoured", "eggs scoured"),
        Measure("tadpoles_desiccated", "tadpoles stranded"),
        Measure("tadpoles_scoured", "tadpoles scoured"),
    )

    readers: ClassVar[Mapping[str, Reader]] = {
        "site": Reader(read_site, example_site),
        "series": Reader(read_hydrograph, example_hydrograph),
        "temperature": Reader(read_temperature, example_hydrograph),
        "parameters": Reader(read_parameters),
    }

    site: Site
    series: Hydrograph
    temperature: Hydrograph | None = None
    reading: dict[str, Any] = Field(default_factory=dict)
    start: Time | None = None
    timing: Annotated[Literal["event", "fyfam"], AnyCase] = "event"
    parameters: frog.Parameters = Field(default_factory=frog.Parameters)
    # Edits to the series, in the order that they are made.
    scale_flow: float = Field(1, ge=0, le=1e6)
    shift_temperature: float = Field(0, ge=-40, le=40)
    interpolate_minutes: float | None = Field(None, ge=0.1, le=1e6)
    recession: Recession | None = None
    pulse: Annotated[tuple[Pulse, ...], OneOrMany] = ()

    @classmethod
    def implied(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        """A FYFAM site brings its own series and parameters."""
        site = values.get("site")
        if site is None:
            raise InputError("No site is given", f'Name one, or "{SYNTHETIC}" for the built-in.')
        if is_synthetic(site):
            return {"series": SYNTHETIC}
        if not is_file_name(site) or not is_fyfam_project(path := file_in(folder, site)):
            if "series" not in values and (not is_file_name(site) or path.is_file()):
                raise InputError(
                    "No series is given, and this site brings none", "Add --series FILE."
                )
            return {}
        series = {} if "series" in values else {"series": series_file(path).absolute()}
        return {**series, "parameters": read_parameters(path)}

    @classmethod
    def load(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        return cls._load_with(values, folder, None)

    def load_changes(self, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        return self._load_with(values, folder, self)

    @classmethod
    def _load_with(
        cls, values: dict[str, Any], folder: Path, onto: "FrogSetup | None"
    ) -> dict[str, Any]:
        """`reading` holds the options of `read_hydrograph`. It carries over to other files."""
        values = dict(values)
        options = values.get("reading", onto.reading if onto else {})
        files = [name for name in ("series", "temperature") if is_file_name(values.get(name))]
        with within("reading"):
            if not isinstance(options, Mapping) or (values.get("reading") and not files):
                raise InputError(
                    "`reading` must be a table of options for a file named beside it",
                    "Give `series` or `temperature` too.",
                )
            readers, each = dict(cls.readers), {"series": options}
            if values.get("temperature", onto and onto.temperature) is not None:
                readers["series"] = Reader(read_flow, example_hydrograph)
                each = dict(zip(("series", "temperature"), split_options(options), strict=True))
        for name in files:
            with within(name):
                values[name] = readers[name].load(values[name], folder, **each[name])
        return super().load(values, folder)

    @cached_property
    def record(self) -> Hydrograph:
        """The series with every edit but the pulses."""
        river = self.merged
        if self.scale_flow != 1 or self.shift_temperature:
            river = river.with_scaled_flow(self.scale_flow)
            river = river.with_shifted_temperature(self.shift_temperature)
        if self.interpolate_minutes:
            with within("interpolate_minutes"):
                river = river.interpolated(
                    self.interpolate_minutes, start=self.begins, end=self.ends
                )
        if self.recession:
            with within("recession"):
                river = river.with_recession(**dict(self.recession))
        return river

    @cached_property
    def hydrograph(self) -> Hydrograph:
        river = self.record
        for index, pulse in enumerate(self.pulse):
            with within("pulse", index):
                river = river._with_pulse(pulse)
        return river

    @cached_property
    def merged(self) -> Hydrograph:
        if self.temperature is None:
            return self.series
        return self.series.with_temperature(self.temperature)

    @property
    def begins(self) -> datetime:
        return self._given_start or self.merged._first_whole_row

    @property
    def _given_start(self) -> datetime | None:
        example = EXAMPLE_START if self.series.name == example_hydrograph().name else None
        return self.start or self.parameters.start_time or example

    @property
    def ends(self) -> datetime:
        return self.begins + timedelta(self.parameters.run_duration)

    @property
    def year(self) -> int:
        return self.begins.year

    def in_year(self, year: int) -> Self:
        shift = year - self.year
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

    def unlike(self, baseline: Self, name: str) -> Iterator[str]:
        ours, theirs = (
            resolution(setup.record._series, second_of(setup.begins), second_of(setup.ends)) / HOUR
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
            Period.of(river, self.begins, days, whole_rows=self.timing == "fyfam")
        begins, ends = second_of(self.begins), second_of(self.ends)
        remedy = f"Keep it between {show_time(self.begins)} and {show_time(self.ends)}."
        for index, pulse in enumerate(self.pulse):
            first, end = pulse.span(self.record._series)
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

    def simulate(self, seed: int, replicate: int, folder: Path | None) -> Result:
        return frog.Season(
            self.site,
            self.hydrograph,
            start=self._given_start,
            seed=seed,
            replicate=replicate,
            timing=self.timing,
            parameters=self.parameters,
        )._finish()


def is_fyfam_project(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() == ".nls"


SETUP = FrogSetup
