"""What the designs have in common."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import polars as pl
from pydantic import TypeAdapter
from pydantic.fields import FieldInfo

from dessim.core.checked import ParameterError, field_at, is_list, listed, plain_name, unit_of
from dessim.core.errors import InputError
from dessim.core.provenance import traceable
from dessim.core.units import in_unit
from dessim.study.checks import judged
from dessim.study.comparison import BASELINE, compare
from dessim.study.scenario import Recipe
from dessim.study.settings import is_file_name

MAX_CASES = 200_000
_OF_THE_STUDY = {"name", "seed", "replicates", "uncertainty", "units", "model"}

Keys = tuple[str, ...]
Evaluate = Callable[[Sequence[int], range], pl.DataFrame]  # from cases and repeats to `values`


@dataclass(frozen=True)
class Case:
    """One variant of the baseline."""

    labels: dict[str, Any]  # its columns in the tables; the first is its name, `alternative`
    changes: dict[str, Any] = field(default_factory=dict)
    within: Keys = ()  # where it is written, inside the design's table
    mark: str = ""  # a checksum of the changes, if a search found it


@dataclass
class Tables:
    frames: dict[str, pl.DataFrame]
    warnings: list[str] = field(default_factory=list)
    scenarios: dict[str, int] = field(default_factory=dict)  # cases to save as files, by name


class Design(ABC):
    kind: ClassVar[str]
    view: ClassVar[str] = "dessim.report.designs.alternatives:ComparisonView"  # its words
    default_replicates: ClassVar[int] = 20
    takes_checks: ClassVar[bool] = True

    def __init__(
        self, baseline: Recipe, table: Mapping[str, Any], folder: Path, years: Sequence[int | None]
    ) -> None:
        self.baseline, self.folder, self.years = baseline, folder, years
        self.varies = baseline.setup.is_random or baseline.own.uncertainty is not None
        self.moves_dates = True  # to each year; in a forecast they stay in this one
        self.measures = baseline.setup.measures
        self.numbers = [*self.measures, *baseline.setup.pending]  # of `runs`, for its tables
        self.facts: dict[str, Any] = {}  # what a report needs besides the tables
        self._files: dict[str, dict[str, Any]] = {}
        self.cases = self.plan(table)

    @abstractmethod
    def plan(self, table: Mapping[str, Any]) -> list[Case]: ...

    def replicate(self, case: int, repeat: int) -> int:
        """Every case meets the same replicates, which is what pairs them."""
        return repeat

    def last_replicate(self, repeats: int) -> int:
        return self.replicate(len(self.cases) - 1, repeats - 1)

    @property
    def most_cases(self) -> int:
        return len(self.cases)

    def search(self, run: Evaluate, repeats: int) -> Sequence[int]:
        """The cases to report. A design may first try some, and add more to `cases`."""
        return range(len(self.cases))

    def labels(self) -> pl.DataFrame:
        names = dict.fromkeys(name for case in self.cases for name in case.labels)
        columns = [pl.Series(n, [c.labels.get(n) for c in self.cases], strict=False) for n in names]
        return pl.DataFrame(columns).with_row_index("case").cast({"case": pl.Int64})

    def tables(self, values: pl.DataFrame) -> Tables:
        """`values` has case, year, replicate and a number for each measure, for each sound run."""
        return Tables({"comparison": self.comparison(values)})

    def comparison(self, values: pl.DataFrame) -> pl.DataFrame:
        found = compare(values, list(self.measures))
        return self.labels().join(found, on="case", maintain_order="right").drop("case")

    def cases_to_sketch(self, tables: Tables) -> Sequence[int]:
        """The baseline and up to four others, from the first to the last."""
        others = range(1, len(self.cases))
        return [0, *sorted({others[i * (len(others) - 1) // 3] for i in range(4) if others})]

    def cases_shown(self) -> Sequence[int]:
        """Those in `comparison`, the baseline aside."""
        return range(1, len(self.cases))

    def cases_to_check(self, tables: Tables) -> Sequence[int]:
        """Those that the answer rests on, the baseline aside."""
        return self.cases_shown()

    def under_check(
        self, values: pl.DataFrame, checked: pl.DataFrame, cases: Sequence[int]
    ) -> pl.DataFrame:
        """One check's rows of `checks`. `checked` is as `values`, for the baseline and `cases`."""
        labels = self.labels()
        found = judged(values, checked, next(iter(self.measures)))
        found = found.with_columns(
            labels["alternative"].gather(found["overtaken_by"]).alias("overtaken_by")
        )
        return labels.join(found, on="case", maintain_order="right").drop("case")

    def unit_at(self, path: Keys) -> str:
        """Of the setting or parameter that a path leads to."""
        if path[-1] in ("ramp_rate", "down_rate"):
            return "m³/s/h"
        return (
            "%/d"
            if path[-1] == "percent_per_day"
            else unit_of(self.field(path)).replace("share", "")
        )

    def field(self, path: Keys) -> FieldInfo | None:
        kind = type(self.baseline.setup)
        return field_at(kind, path) or field_at(kind, ("parameters", *path))

    def in_si(self, path: Keys, value: Any) -> Any:
        """A quantity as it is stored. What is wrong with it is left for `load` to say."""
        field = self.field(path)
        if field and isinstance(value, str):
            with suppress(ValueError):
                if unit := unit_of(field):
                    return in_unit(value, unit)
                if path[-1].endswith(("rate", "percent_per_day")):
                    return TypeAdapter(field.rebuild_annotation()).validate_python(value)
        return value

    def load(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Changes as a scenario takes them. A file that many cases name is read once."""
        values = nested(self.baseline, leaves(changes))
        for name in values.keys() & _OF_THE_STUDY - type(self.baseline.setup).model_fields.keys():
            raise ParameterError(
                f"{name} cannot differ within a study", "Set it for the whole study."
            ).about(name)
        readers = self.baseline.setup.readers
        files = {
            n: v for n, v in values.items() if n == "reading" or (n in readers and is_file_name(v))
        }
        if repr(files) not in self._files:
            self._files[repr(files)] = self.baseline.load(files, self.folder)
        rest = {name: value for name, value in values.items() if name not in files}
        return self._files[repr(files)] | self.baseline.load(rest, self.folder)


def baseline_case() -> Case:
    return Case({"alternative": BASELINE})


def leaves(table: Mapping[str, Any], above: Keys = ()) -> dict[Keys, Any]:
    """Every value by its path, whether it is written nested or with dots."""
    found: dict[Keys, Any] = {}
    for key, value in table.items():
        path = (*above, *map(plain_name, str(key).split(".")))
        below = leaves(value, path) if isinstance(value, Mapping) and value else {path: value}
        if twice := found.keys() & below.keys():
            raise ParameterError(f"{'.'.join(min(twice))} is given twice", "Keep one.").about(key)
        found |= below
    return found


def nested(baseline: Recipe, values: Mapping[Keys, Any]) -> dict[str, Any]:
    """Paths as nested tables. A name that is no setting is taken for a parameter."""
    settings = {*type(baseline.setup).model_fields, *_OF_THE_STUDY}
    tree: dict[str, Any] = {}
    for path, value in values.items():
        *above, last = ("parameters", *path) if len(path) == 1 and path[0] not in settings else path
        branch = tree
        for key in above:
            branch = branch.setdefault(key, {})
            if not isinstance(branch, dict):
                raise ParameterError(f"{key} is given both whole and in part", "Keep one.").about(
                    key
                )
        branch[last] = value
    return tree


def axes_of(values: Mapping[Keys, Any]) -> dict[Keys, list[Any]]:
    """The entries that are lists, to be varied."""
    axes = {path: listed(value) for path, value in values.items() if is_list(value)}
    for path in [path for path in axes if path[-1] == "weekdays"]:
        if all(isinstance(day, str) for day in axes[path]):  # one value; to vary it, list lists
            del axes[path]
    for path, choices in axes.items():
        if not choices or len(set(map(label, choices))) < len(choices):
            raise ParameterError(
                f"The list for {'.'.join(path)} is empty or repeats a value", "List each once."
            ).about(path[-1], within=path[:-1])
    return axes


def combinations(axes: Mapping[Keys, list[Any]]) -> Iterator[dict[Keys, Any]]:
    check_cases(math.prod(map(len, axes.values())))
    for choice in itertools.product(*axes.values()):
        yield dict(zip(axes, choice, strict=True))


def check_cases(count: int) -> None:
    if count > MAX_CASES:
        raise InputError(f"That is {count:,} cases", f"The limit is {MAX_CASES:,}. Vary less.")


def label(value: Any) -> Any:
    """A value as it stands in a table."""
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float | date):
        return value
    if (known := traceable(value)) is not None:
        return f"{known.name} ({known.checksum[:6]})"
    return getattr(value, "__name__", None) or str(value)


def name_of(labels: Mapping[str, Any]) -> str:
    names = (name.removeprefix("parameters.") for name in labels)
    shown = (f"{v:g}" if isinstance(v, float) else str(v) for v in labels.values())
    return ", ".join(f"{name} = {value}" for name, value in zip(names, shown, strict=True))
