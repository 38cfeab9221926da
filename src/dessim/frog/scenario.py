"""The frog model as a scenario."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from datetime import timedelta
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

import polars as pl
from pydantic import AfterValidator, Field

from dessim.core.checked import AnyCase
from dessim.core.errors import InputError
from dessim.core.facade import unwrap
from dessim.core.result import Outcome, Result
from dessim.core.streams import Streams
from dessim.core.times import in_water_year, show_time
from dessim.frog.biology.parameters import Parameters, laying_seen
from dessim.frog.biology.period import Period
from dessim.frog.files.fyfam_output import write_fyfam_output
from dessim.frog.files.inputs import brought_by_site, settings_at, with_series_read
from dessim.frog.files.parameters import read_parameters
from dessim.frog.flows import Flows
from dessim.river.costs import costs_of
from dessim.river.edits import volume
from dessim.study.model import Model, Run
from dessim.study.settings import Reader, within
from dessim.study.setup import Check, Concluded

if TYPE_CHECKING:
    from dessim.frog.biology.inputs import Inputs
    from dessim.frog.biology.run import SeasonRun


def _no_text(operator: Any) -> Any:
    if operator is not None and not callable(operator):
        raise InputError(
            "The operator is not a generator function",
            "Pass the function itself, in Python. A scenario file never runs code: there, give a "
            "pulse a `when`.",
        )
    return operator


class FrogModel(Flows, Model):
    name = "frog"
    presenter = "dessim.frog.words:FrogPresenter"
    cases_at_once = 48
    sketches = True
    pending = ("eggs_alive", "tadpoles_alive")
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
    costs: ClassVar[Mapping[str, tuple[str, str]]] = {
        "extra_water": ("extra water", "m³"),
        "releases": ("releases", ""),
        "fastest_fall": ("fastest fall", "cm/h"),
    }
    readers: ClassVar[Mapping[str, Reader]] = {"parameters": Reader(read_parameters)}

    timing: Annotated[Literal["event", "fyfam"], AnyCase] = "event"
    parameters: Parameters = Field(default_factory=Parameters)
    operator: Annotated[Any, AfterValidator(_no_text)] = None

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
    def calendar_year(self) -> int:
        return self.begins.year

    def in_year(self, year: int) -> Self:
        return self.moved(year - self.calendar_year)

    @property
    def is_erratic(self) -> bool:
        return self.timing == "event"

    def in_river(self, flow_factor: float, temperature_offset: float) -> Self:
        self._scheduled_costs  # noqa: B018 (worked out once, for all the copies)
        return self._with_inputs(flow_factor=flow_factor, temperature_offset=temperature_offset)

    def afresh(self) -> Self:
        if not self.operator:
            return self
        return self._with_inputs(operators=deepcopy(self.inputs.operators))

    def _with_inputs(self, **changes: Any) -> Self:
        """A copy that keeps what has been worked out, and differs only in a season's inputs."""
        copy = self.model_copy()
        vars(copy)["inputs"] = dataclasses.replace(self.inputs, **changes)
        return copy

    @cached_property
    def inputs(self) -> "Inputs":
        from dessim.frog.biology.dam import when_conditions_hold  # numba is slow to import
        from dessim.frog.biology.inputs import Inputs

        river = self.hydrograph
        operators = [partial(when_conditions_hold, pulse) for pulse in self.pulse if pulse.when]
        operators += [self.operator] if self.operator else []
        inputs = Inputs.of(self.site, river, self.given_start, self.timing, self.parameters)
        return inputs.operated(river, operators, self.years_moved)

    def usual_checks(self) -> Iterator[Check]:
        p = self.parameters
        if self.timing == "event" and not self.smooth and self.is_changed_by_smoothing():
            when = "if the river moves smoothly through its daily means"
            yield Check("smooth river", when, {"smooth": True})
        if p.tadpole_min_depth < 0.02:
            changes = {"parameters": {"tadpole_min_depth": 0.02}}
            yield Check("deeper tadpoles", "if tadpoles keep to deeper water", changes)
        if self.timing == "event" and p.tadpole_move_interval > 0.25:
            changes = {"parameters": {"tadpole_move_interval": 0.25}}
            yield Check("quicker tadpoles", "if tadpoles react more quickly", changes)
        if laying_seen(p, self.begins, self.ends):
            return
        earliest = p.earliest_laying and in_water_year(p.earliest_laying, self.begins)
        later = {
            "earliest_laying": f"{max(earliest or self.begins, self.begins) + timedelta(30):%m-%d}"
        }
        yield Check(
            "later breeding",
            "if breeding starts a month later",
            {"parameters": later},
            ("start", "parameters.start_time", "parameters.observed_laying"),
        )

    def describe(self) -> str:
        pulses = "".join(f", a pulse of {pulse.peak:g} m³/s" for pulse in self.pulse[:3])
        return (
            f"{self.site.name}, {self.merged.name} from {show_time(self.begins)}, "
            f"{self.timing} timing{pulses}"
        )

    def check(self) -> None:
        days, whole_rows = self.parameters.run_duration, self.timing == "fyfam"
        with within("start"):
            Period.of(unwrap(self.merged), self.begins, days, whole_rows=whole_rows)
        self.check_dates()
        laying_seen(self.parameters, self.begins, self.ends)
        if self.operator or any(pulse.when for pulse in self.pulse):
            from dessim.frog.biology.run import SeasonRun

            SeasonRun(self.inputs, Streams(0))  # calls the operator, but takes no step of it
        else:
            self.hydrograph  # noqa: B018 (making it checks the edits)

    def standing_warnings(self) -> tuple[str, ...]:
        return self.site.warnings

    def changed(self, values: Mapping[str, Any]) -> Self:
        changed = super().changed(values)
        start_time = changed.parameters.start_time
        if "start" not in values and start_time and start_time != self.parameters.start_time:
            return changed.replace(start=None)  # the later word on the start is the one that counts
        return changed

    def simulate(self, run: Run) -> Result:
        from dessim.frog.biology.ending import finish
        from dessim.frog.biology.run import SeasonRun

        season = SeasonRun(self.inputs, Streams(run.seed, run.replicate))
        result = finish(season, self.hydrograph)
        unwrap(result).costs = self._costs(season)
        return result

    @classmethod
    def outcomes(cls, setups: Sequence[Self], streams: Streams) -> Iterator[Concluded]:
        from dessim.frog.biology.ending import conclude
        from dessim.frog.biology.sharing import seasons

        for index, season in seasons([setup.inputs for setup in setups], streams):
            outcome, warnings = conclude(season)
            yield Concluded(index, {**outcome, **setups[index]._costs(season)}, warnings)  # noqa: SLF001

    def _costs(self, season: "SeasonRun") -> Outcome:
        return self._costs_of(season.inputs) if self.inputs.operators else self._scheduled_costs

    @cached_property
    def _scheduled_costs(self) -> Outcome:
        return self._costs_of(self.inputs)

    def _costs_of(self, inputs: "Inputs") -> Outcome:
        rows = inputs.nominal.dated_rows()
        begin, end = rows.second[[0, -1]]
        unedited = volume(unwrap(self.merged).series.between(begin, end), begin, end)
        level = unwrap(self.site).level
        return costs_of(rows, self.natural().series, unedited, level, inputs.releases)

    def sketch(self, result: Result) -> pl.DataFrame:
        """Rows at which the flow changes, and one a day besides, also after the last froglet."""
        young = result.summary.select("time", "eggs_alive", "tadpoles_alive", "froglets")
        rows: pl.DataFrame = result.hydrograph.to_polars().join_asof(young, on="time")
        is_new = pl.col("time").dt.date().is_first_distinct() | (pl.col("flow").diff() != 0)
        return rows.filter(is_new)
