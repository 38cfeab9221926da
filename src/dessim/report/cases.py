"""The cases of a sweep or a calendar, named in words and in the units that are shown."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from datetime import date
from typing import Any, NamedTuple

import polars as pl

from dessim.core.checked import unit_of
from dessim.core.units import Shown, shown_in, size_of, split
from dessim.formats.study_result import StudyResult
from dessim.report.words import figures
from dessim.river.releases import Pulse
from dessim.study.comparison import BASELINE

_PULSE_UNITS = {name: unit_of(field) for name, field in Pulse.model_fields.items()} | {
    "ramp_rate": "m³/s/h",
    "down_rate": "m³/s/h",
}
_RELEASE_NAMES = {
    "peak": "{}",
    "hours": "{}",
    "ramp_hours": "{} ramps",
    "ramp_rate": "ramps of {}",
    "down_hours": "a {} fall",
    "down_rate": "a fall of {}",
}
_SAID_BY_THE_UNIT = ("_hours", "_minutes", "_days", "_weeks", "_percent_per_day")
_NAME_COLUMNS = ("alternative", "overtaken_by")


class Quantity(NamedTuple):
    size: float
    unit: str


class Axis:
    """A setting that is varied.

    Attributes:
        column: Its name in the stored tables.
        words: Its name for people.
        quantities: For each stored value that is a number, that number as it is shown.
        texts: Each stored value as it is shown. No two are rounded to the same.
    """

    def __init__(self, column: str, unit: str, values: Sequence[Any], shown: Shown) -> None:
        self.column, self.words = column, _words(column, unit)
        stored = {value: found for value in values if (found := _stored(value, unit, column))}
        period = _period([shown.value(*q) for q in stored.values() if q.unit == "cm/h"])
        self.quantities = {value: _shown(q, shown, period) for value, q in stored.items()}
        for digits in range(3, 16):
            texts = {
                value: f"{figures(size, digits)} {unit}".strip().replace(" %", "%")
                for value, (size, unit) in self.quantities.items()
            }
            if len(set(texts.values())) == len(texts):
                break
        self.texts = {value: texts.get(value) or _plain(value) for value in values}

    @property
    def is_scale(self) -> bool:
        """Whether its values can stand along a line."""
        units = {unit for _, unit in self.quantities.values()}
        return len(units) == 1 and len(self.quantities) == len(self.texts) > 1

    @property
    def title(self) -> str:
        """Of a scale."""
        unit = next(iter(self.quantities.values())).unit
        return f"{self.words} ({unit})" if unit else self.words


def axes_of(study: StudyResult) -> list[Axis]:
    design, shown = study.provenance["design"], shown_in(study.provenance)
    cases = study.runs.filter(pl.col("alternative") != BASELINE)
    # Calendars, and older sweeps, store no units.
    units = design.get("units") or {
        column: _PULSE_UNITS.get(column.removeprefix("pulse."), "") for column in design["axes"]
    }
    return [
        Axis(column, units[column], cases[column].unique(maintain_order=True).to_list(), shown)
        for column in design["axes"]
    ]


def case_name(axes: Sequence[Axis], row: Mapping[str, Any]) -> str:
    """As "peak 600 cfs, ramp rate 2 in/h"."""
    words = [axis.words for axis in axes]
    names = words if len(set(words)) == len(words) else [axis.column for axis in axes]
    return ", ".join(
        f"{name} {axis.texts[row[axis.column]]}" for name, axis in zip(names, axes, strict=True)
    )


def release_name(axes: Sequence[Axis], row: Mapping[str, Any]) -> str:
    """As "600 cfs, ramps of 2 in/h"."""
    return ", ".join(
        _RELEASE_NAMES[axis.column].format(axis.texts[row[axis.column]])
        if axis.column in _RELEASE_NAMES and row[axis.column] is not None
        else case_name([axis], row)
        for axis in axes
    )


def in_words(study: StudyResult) -> StudyResult:
    """A copy for showing, in whose tables the cases that dessim named are named for people."""
    design = study.provenance["design"]
    if design["kind"] not in ("sweep", "calendar") or design.get("is_in_words"):
        return study
    axes, names = axes_of(study), {}
    cases = study.runs.filter(pl.col("alternative") != BASELINE).unique("case")
    for row in cases.iter_rows(named=True):
        names[row["alternative"]] = (
            case_name(axes, row)
            if design["kind"] == "sweep"
            else f"{row['release'].day} {row['release']:%B}, {release_name(axes, row)}"
        )
    tables: dict[str, Any] = {
        field.name: table.with_columns(
            pl.col(name).cast(pl.String).replace(names) for name in _NAME_COLUMNS if name in table
        )
        for field in fields(study)
        if isinstance(table := getattr(study, field.name), pl.DataFrame)
    }
    provenance = {**study.provenance, "design": {**design, "is_in_words": True}}
    return replace(study, provenance=provenance, **tables)


def warning_in_words(study: StudyResult, warning: str) -> str:
    """In the shown units. One about a case opens with its name, which may be the user's own."""
    name = shown_name = ""
    if "alternative" in study.runs:
        names = study.runs["alternative"]
        opens = pl.select(pl.lit(warning).str.starts_with(pl.lit(names) + " ")).to_series()
        if places := opens.arg_true().to_list():
            place = max(places, key=lambda place: len(names[place]))
            name, shown_name = names[place], in_words(study).runs["alternative"][place]
    return shown_name + shown_in(study.provenance).message(warning.removeprefix(name))


def _words(column: str, unit: str) -> str:
    name = column.removeprefix("parameters.")
    if name not in ("pulse.start", "pulse.until") and not name[6:7].isdecimal():
        name = name.removeprefix("pulse.")
    name = "duration" if name == "hours" else name.replace(".", "_")
    for ending in _SAID_BY_THE_UNIT if unit else ():
        name = name.removesuffix(ending)
    return name.replace("_", " ")


def _stored(value: Any, unit: str, column: str) -> Quantity | None:
    """A column that holds any rate as text holds its bare numbers as text too."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Quantity(value, unit)
    if isinstance(value, str) and (unit or column.endswith("rate")):
        with suppress(ValueError):
            return Quantity(*(split(value) or (float(value), unit)))
    return None


def _period(hourly_rates: Sequence[float]) -> str:
    """For rates of level, which are stored by the hour: that in which they are round numbers."""
    for period in ("h", "d", "week"):
        sizes = [rate * size_of(period) / size_of("h") for rate in hourly_rates]
        if all(size >= 0.1 and math.isclose(size, float(f"{size:.3g}")) for size in sizes):
            return period
    return "h" if min(hourly_rates) >= 0.1 else "d"


def _shown(stored: Quantity, shown: Shown, period: str) -> Quantity:
    size, unit = shown.value(*stored), shown.unit(stored.unit)
    if stored.unit == "cm/h":
        return Quantity(size * size_of(period) / size_of("h"), unit.removesuffix("h") + period)
    return Quantity(size, unit)


def _plain(value: Any) -> str:
    if isinstance(value, date):
        return str(value).removesuffix(" 00:00:00").removesuffix(":00")
    return {"True": "on", "False": "off", "None": "none"}.get(str(value), str(value))
