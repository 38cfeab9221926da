"""What scenarios and studies ask of a model beyond `Model`. Ours override some of it."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self, cast

import polars as pl
from pydantic import Field

from dessim.core.checked import Checked, given, plain_name
from dessim.core.errors import InputError
from dessim.core.parameters import ParameterSet
from dessim.core.result import Outcome, Result
from dessim.core.streams import Streams
from dessim.river.hydrograph import Hydrograph
from dessim.study.settings import Reader, within


class Check(NamedTuple):
    """Another assumption, under which a study's answer is tried again."""

    name: str
    when: str  # ends a sentence, as in "It costs more if tadpoles keep to deeper water"
    changes: Mapping[str, Any]
    rests_on: tuple[str, ...] = ()  # other settings, which a case must leave alone to be tried


class Concluded(NamedTuple):
    place: int  # in the list of setups
    outcome: Outcome
    warnings: tuple[str, ...]


class Setup(Checked):
    """Internal, unlike `Model`: these may change from one release to the next."""

    name: ClassVar[str]
    presenter: ClassVar[str | None] = None  # "module:Class"; without one the report is plain
    cases_at_once: ClassVar[int] = 1  # the most that `outcomes` is given
    sketches: ClassVar[bool] = False  # whether a study runs a few more, to `sketch` them
    always_checked: ClassVar[bool] = False  # whether `usual_checks` are on without uncertainty
    costs: ClassVar[Mapping[str, tuple[str, str]]] = {}  # more columns of `runs`: label and unit
    # Entries of the outcome that a longer run might have added to the headline measure.
    pending: ClassVar[tuple[str, ...]] = ()
    readers: ClassVar[Mapping[str, Reader]] = {}  # by setting

    parameters: ParameterSet = Field(default_factory=ParameterSet)

    @classmethod
    def settings_at(cls, path: Path, changes: Mapping[str, Any]) -> dict[str, Any] | None:
        """The settings that a path stands for, if it is one of the model's own inputs."""
        return None

    @classmethod
    def load(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        """The values, with each file name replaced by what the file holds."""
        loaded = dict(values)
        for name, value in values.items():
            if name in cls.readers:
                with within(name):
                    loaded[name] = cls.readers[name].load(value, folder)
        return loaded

    def load_changes(self, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        """As `load`, for values that are to change this setup."""
        return self.load(values, folder)

    @classmethod
    def implied(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        """Defaults for a new scenario that follow from the values given."""
        return {}

    @classmethod
    def parameter_class(cls) -> type[ParameterSet]:
        return cast(type[ParameterSet], cls.model_fields["parameters"].annotation)

    @classmethod
    def write_fyfam_csv(cls, result: Result, folder: Path) -> None:
        raise InputError("Only a frog run has FYFAM's output files", "Leave that option out.")

    @classmethod
    def outcomes(cls, setups: Sequence[Self], streams: Streams) -> Iterator[Concluded]:
        """A short cut through cases of one replicate. Any that it leaves out are simulated."""
        yield from ()

    @property
    def calendar_year(self) -> int | None:
        """The calendar year in which a run starts, for a model that has one."""
        return None

    def in_year(self, year: int) -> Self:
        """A copy with every date moved so that the run starts in another year."""
        raise InputError(f"The {self.name} model has no calendar years", "Leave `years` out.")

    def in_future(self, year: int, as_of: datetime, recent: Hydrograph | None) -> Self:
        """A copy whose river goes on from `as_of` as it did in another year."""
        raise InputError(f"The {self.name} model makes no forecasts", "Leave `as_of` out.")

    @property
    def is_erratic(self) -> bool:
        """Whether one exact river misleads, so that studies use plausible ones by default."""
        return False

    def hydrographs(self) -> dict[str, Hydrograph]:
        return {name: value for name, value in self if isinstance(value, Hydrograph)}

    def in_river(self, flow_factor: float, temperature_offset: float) -> Self:
        """A copy in one of the plausible rivers."""
        return self.replace(
            **{
                name: river.with_scaled_flow(flow_factor).with_shifted_temperature(
                    temperature_offset
                )
                for name, river in self.hydrographs().items()
            }
        )

    def as_written(self) -> dict[str, Any]:
        """The settings that a scenario file would need."""
        return given(self)

    def is_whole_schedule(self) -> bool:
        """False if parts of it coincide, which a search would otherwise exploit."""
        return True

    def standing_warnings(self) -> tuple[str, ...]:
        """Those that every run on these inputs repeats."""
        return ()

    def sketch(self, result: Result) -> pl.DataFrame:
        """A run through time, for a study's opening figure."""
        return result.summary

    def afresh(self) -> Self:
        """For one run of a study: a copy of whatever a run could change."""
        return self

    def usual_checks(self) -> Iterator[Check]:
        """Those that would change something here."""
        yield from ()

    def among(self, changes: Sequence[Mapping[str, Any]]) -> Self:
        """This baseline, with whatever must follow from all of a study's cases together."""
        return self

    def unlike(self, baseline: Self, name: str) -> Iterator[str]:
        """Warnings that this setup, known as `name`, cannot fairly be compared with another."""
        yield from ()

    def changed(self, values: Mapping[str, Any]) -> Self:
        """A copy in which a table changes only the entries that it names."""
        changes = {}
        for name, value in values.items():
            current = getattr(self, name)
            with within(name):
                if isinstance(value, Mapping) and isinstance(current, Checked):
                    value = current.replace(**value)
                elif isinstance(value, Mapping) and isinstance(current, tuple) and current:
                    if len(current) > 1 and "start" in map(plain_name, value):
                        raise InputError(
                            f"There are {len(current)} of {name}, and they cannot share one start",
                            "Give the whole list.",
                        )
                    value = tuple(item.replace(**value) for item in current)
            changes[name] = value
        return self.replace(**changes) if changes else self
