"""The frog model as a scenario."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

import polars as pl
from pydantic import AfterValidator, Field

from dessim.core.checked import AnyCase, within
from dessim.core.errors import InputError
from dessim.core.facade import unwrap
from dessim.core.result import Result
from dessim.core.streams import Streams
from dessim.core.times import show_time
from dessim.formats.minimum_flow import read_minimum_flow
from dessim.frog.biology.parameters import Parameters, laying_seen
from dessim.frog.biology.period import Period
from dessim.frog.checks import WHEN, as_a_check_on_laying, usual_checks
from dessim.frog.files.fyfam_output import write_fyfam_output
from dessim.frog.files.inputs import brought_by_site, settings_at, with_series_read
from dessim.frog.files.parameters import read_parameters
from dessim.frog.flows import Flows, WaterSettings
from dessim.river.costs import overlapping
from dessim.river.edits.fall_limit import FallLimit
from dessim.river.edits.pulse import Pulse
from dessim.river.flow_table import names_a_file
from dessim.river.hydrograph import Hydrograph
from dessim.river.rows import differ, second_of
from dessim.river.schedule import check_dates
from dessim.scenario.model import Model, Run
from dessim.scenario.place import AS_WRITTEN, Place, RiverError
from dessim.scenario.protocols import (
    Cautious,
    Check,
    Concluded,
    Dated,
    OwnFiles,
    OwnRiver,
    SharesWork,
)
from dessim.scenario.settings import Reader, merged

if TYPE_CHECKING:  # the methods import these when they need them, since numba is slow to import
    from dessim.frog.prepared import Prepared


def _no_text(operator: Any) -> Any:
    if operator is not None and not callable(operator):
        raise InputError(
            "The operator is not a generator function",
            "Pass the function itself, in Python. A scenario file never runs code: there, give a "
            "pulse a `when`.",
        )
    return operator


class FrogModel(WaterSettings, Model, OwnFiles, Dated, OwnRiver, SharesWork, Cautious):
    name = "frog"
    cases_at_once: ClassVar[int] = 48
    pending: ClassVar[tuple[str, ...]] = ("eggs_alive", "tadpoles_alive")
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
    check_names: ClassVar[Collection[str]] = tuple(WHEN)
    budget: ClassVar[Mapping[str, int]] = {
        "eggs_laid": 1,
        "eggs_desiccated": -1,
        "eggs_scoured": -1,
        "tadpoles_desiccated": -1,
        "tadpoles_scoured": -1,
    }
    costs: ClassVar[Mapping[str, tuple[str, str]]] = {
        "extra_water": ("extra water", "m³"),
        "releases": ("releases", ""),
        "fastest_fall": ("fastest fall", "cm/h"),
    }
    readers: ClassVar[Mapping[str, Reader]] = {
        "parameters": Reader(read_parameters),
        "minimum_flow": Reader(read_minimum_flow, is_file=names_a_file),
    }

    timing: Annotated[Literal["event", "fyfam"], AnyCase] = "event"
    parameters: Parameters = Field(default_factory=Parameters)
    operator: Annotated[Any, AfterValidator(_no_text)] = None

    # Model

    def simulate(self, run: Run) -> Result:
        from dessim.frog.biology.ending import finish
        from dessim.frog.biology.run import SeasonRun
        from dessim.frog.prepared import Prepared

        flows = Flows(self, run.place)
        prepared = Prepared.of(flows, self.timing, self.operator)
        inputs = prepared.inputs_in(run.place.draw.river)
        season = SeasonRun(inputs, Streams(run.seed, run.replicate))
        result = finish(season, flows.hydrograph)
        unwrap(result).costs = prepared.costs(season, result.outcome)
        return result

    def describe(self) -> str:
        plain = [pulse for pulse in self.edits(Pulse) if not (pulse.varies or pulse.is_off)]
        pulses = "".join(f", a pulse of {pulse.peak:g} m³/s" for pulse in plain[:3])
        return (
            f"{self.site.name}, {self.record.name} from {show_time(self.written_start)}, "
            f"{self.timing} timing{pulses}"
        )

    def check(self) -> None:
        self.check_at(AS_WRITTEN)

    # OwnFiles

    @classmethod
    def with_files_read(
        cls, values: dict[str, Any], folder: Path, earlier: Mapping[str, Any]
    ) -> dict[str, Any]:
        return with_series_read(values, folder, earlier)

    @classmethod
    def implied(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        return brought_by_site(values, folder)

    def changed(self, values: Mapping[str, Any]) -> Self:
        changed = merged(self, values)
        start_time = changed.parameters.start_time
        if "start" not in values and start_time and start_time != self.parameters.start_time:
            return changed.replace(start=None)  # the later word on the start is the one that counts
        return changed

    @classmethod
    def settings_at(cls, path: Path, changes: Mapping[str, Any]) -> dict[str, Any] | None:
        return settings_at(path, changes)

    @classmethod
    def write_fyfam_csv(cls, result: Result, folder: Path) -> None:
        write_fyfam_output(result, folder)

    # Dated

    @property
    def calendar_year(self) -> int:
        return self.written_start.year

    def check_at(self, place: Place) -> None:
        flows, days = Flows(self, place), self.parameters.run_duration
        record = flows.record
        with within("start"):
            Period.of(record, flows.start, days, whole_rows=self.timing == "fyfam")
        check_dates(flows.steps, flows.start, flows.end, flows.years_moved)
        laying_seen(flows.parameters, flows.start, flows.end)
        if self.operator or any(pulse.when for pulse in flows.pulses):
            from dessim.frog.biology.run import SeasonRun

            # This calls the operator, but takes no step of it.
            SeasonRun(self.prepared(place).inputs, Streams(0))
        else:
            flows.hydrograph  # noqa: B018 (making it checks the edits)

    def settings_for(self, place: Place) -> dict[str, Any]:
        return Flows(self, place).written_out()

    # OwnRiver

    @property
    def hydrograph(self) -> Hydrograph:
        return Flows(self, AS_WRITTEN).hydrograph

    @property
    def is_erratic(self) -> bool:
        return self.timing == "event"

    def overlapping_releases(self, place: Place) -> int:
        return overlapping(unwrap(Flows(self, place).hydrograph).releases)

    def flows_differ_before(self, other: Self, moment: datetime, place: Place) -> bool:
        ours, theirs = Flows(self, place), Flows(other, place)
        rivers = ours.background.series, theirs.background.series
        return differ(*rivers, "flow", second_of(ours.start), second_of(moment))

    def has_only_the_temperature_of(self, other: Self, place: Place) -> bool:
        ours, theirs = Flows(self, place), Flows(other, place)
        rivers, season = (ours.needed.series, theirs.needed.series), (ours.start, ours.end)
        begin, end = map(second_of, season)
        return differ(*rivers, "flow", begin, end) and not differ(
            *rivers, "temperature", begin, end
        )

    def standing_warnings(self) -> tuple[str, ...]:
        return self.site.warnings

    def afresh(self) -> Self:
        return self.replace(operator=deepcopy(self.operator)) if self.operator else self

    def sketch(self, result: Result) -> pl.DataFrame:
        """Rows at which the flow changes, and one a day besides, also after the last froglet."""
        young = result.summary.select("time", "eggs_alive", "tadpoles_alive", "froglets")
        rows: pl.DataFrame = result.hydrograph.to_polars().join_asof(young, on="time")
        is_new = pl.col("time").dt.date().is_first_distinct() | (pl.col("flow").diff() != 0)
        return rows.filter(is_new)

    # SharesWork

    def prepared(self, place: Place) -> "Prepared":
        from dessim.frog.prepared import Prepared

        return Prepared.of(Flows(self, place), self.timing, self.operator)

    @classmethod
    def outcomes(
        cls, prepared: Sequence["Prepared"], error: RiverError | None, streams: Streams
    ) -> Iterator[Concluded]:
        from dessim.frog.prepared import outcomes

        return outcomes(prepared, error, streams)

    # Cautious

    def usual_checks(self, place: Place) -> Iterator[Check]:
        return usual_checks(Flows(self, place), self.timing)

    def users_check(self, check: Check) -> Check:
        return as_a_check_on_laying(check)

    def for_all(self, cases: Sequence[Mapping[str, Any]], place: Place) -> dict[str, Any]:
        """A fall limit's rate smooths a daily record's stairs, which alone spares tadpoles."""
        if "smooth" in self.model_fields_set or self.timing == "fyfam":
            return {}
        # Cases of one record and background are alike in this, so one of each is enough.
        kinds, has_a_rate = {}, any(limit.rate for limit in self.edits(FallLimit))
        for changes in cases:
            if has_a_rate or dict(changes.get(FallLimit.setting) or {}).get("rate"):
                kinds[frozenset(changes), id(changes.get("series"))] = changes
        for changes in kinds.values():
            with suppress(InputError):  # the planner says what is wrong with a case, and where
                flows = Flows(self.changed(changes), place)
                if flows.has_daily_stairs() and flows.hours_between_changes() > 12:
                    return {"smooth": True}
        return {}

    def unlike(self, baseline: Self, name: str, place: Place) -> Iterator[str]:
        if self.takes_the_record_as(baseline):
            return
        ours, theirs = (Flows(model, place).hours_between_changes() for model in (self, baseline))
        if max(ours, theirs) >= 2 * min(ours, theirs):
            yield (
                f"{name} and the baseline differ in resolution: the flow changes about every "
                f"{ours:.0f} h in one and {theirs:.0f} h in the other. Coarse steps strand "
                "tadpoles that a smooth fall would not. Give both `smooth = true`."
            )
