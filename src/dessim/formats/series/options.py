"""What a user may say about a source, and what that means for each variable."""

import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field

from dessim.core import checked
from dessim.core.checked import Checked, ParameterError, measured
from dessim.core.errors import InputError
from dessim.formats.dates import Order
from dessim.formats.series.units import Unit, unit_named
from dessim.formats.series.zones import Zone, zone_named
from dessim.formats.text import excerpt
from dessim.river.record import Variable

MAX_GAP_DAYS = 8.0  # weekly readings, with a day to spare

FORCE = "force:"  # before a zone: the times are in it, whatever the source says

_PREFIX = "temperature_"
_FLOW_ONLY = ("flow_column", "flow_units", "negative_flow")
_ORDERS = {"monthfirst": "mdy", "dayfirst": "dmy", "yearfirst": "ymd"}


def _keyword(value: object) -> str:
    word = "".join(filter(str.isalpha, str(value))).lower()
    return _ORDERS.get(word, word) or str(value)


def _lines(value: object) -> str:
    text = "-".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    text = re.sub(r"\s", "", text).replace("–", "-").lower().replace("none", "0")
    found = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9})?)?", text)
    if not found or int(found[2] or found[1]) < int(found[1]):
        raise InputError(f"{excerpt(value)} is no line or range of lines", "Write it as 4 or 4-6.")
    return text


def _several(value: object) -> str:
    return ";".join(map(str, value)) if isinstance(value, list | tuple) else str(value).strip()


def _mark(value: object) -> str:
    return {".": "point", ",": "comma"}.get(str(value)) or _keyword(value)


_Lines = Annotated[str, BeforeValidator(_lines)]
_Several = Annotated[str, BeforeValidator(_several), Field(min_length=1)]
_Decimal = Annotated[Literal["point", "comma"], BeforeValidator(_mark)]
_Stamps = Annotated[Literal["start", "end"], BeforeValidator(_keyword)]
_Name = Annotated[str, BeforeValidator(lambda value: str(value).strip()), Field(min_length=1)]
_Order = Annotated[Order, BeforeValidator(_keyword)]
_Keep = Annotated[Literal["first", "last", "mean"], BeforeValidator(_keyword)]


class Options(Checked):
    _noun: ClassVar[str] = "option"

    flow_column: _Name | None = None
    flow_units: _Name | None = None
    negative_flow: Annotated[Literal["zero", "missing"], BeforeValidator(_keyword)] | None = None
    temperature_column: _Name | None = None
    temperature_units: _Name | None = None

    time_column: _Name | None = None
    station: _Name | None = None
    sheet: _Name | None = None
    date_order: _Order | None = None
    timezone: _Name | None = None
    duplicates: _Keep | None = None
    max_gap_days: float = measured("d", MAX_GAP_DAYS, gt=0)
    header_lines: _Lines | None = None
    data_lines: _Lines | None = None
    where: _Several | None = None
    missing: _Several | None = None
    decimal: _Decimal | None = None
    stamps: _Stamps | None = None

    temperature_time_column: _Name | None = None
    temperature_station: _Name | None = None
    temperature_sheet: _Name | None = None
    temperature_date_order: _Order | None = None
    temperature_timezone: _Name | None = None
    temperature_duplicates: _Keep | None = None
    temperature_max_gap_days: float | None = measured("d", None, gt=0)
    temperature_header_lines: _Lines | None = None
    temperature_data_lines: _Lines | None = None
    temperature_where: _Several | None = None
    temperature_missing: _Several | None = None
    temperature_decimal: _Decimal | None = None
    temperature_stamps: _Stamps | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        return cls(**{name: value for name, value in given.items() if value is not None})


def split_options(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options for a flow file, and those for a separate temperature file."""
    values = checked.given(Options.of(given))
    of_temperature = {name: value for name, value in values.items() if name.startswith(_PREFIX)}
    of_flow = {name: value for name, value in values.items() if name not in of_temperature}
    if "max_gap_days" in values:
        of_temperature.setdefault("temperature_max_gap_days", values["max_gap_days"])
    return of_flow, of_temperature


class Lines(NamedTuple):
    first: int
    last: int


def _range(text: str | None, last: int | None = None) -> Lines | None:
    if text is None:
        return None
    first, _, given = text.partition("-")
    return Lines(int(first), int(given or last or first))


@dataclass(frozen=True)
class Request:
    """The options as they bear on one variable."""

    variable: Variable
    column: str | None
    units: Unit | None
    time_column: str | None
    station: str | None
    sheet: str | None
    date_order: Order | None
    timezone: Zone | None
    duplicates: str | None
    max_gap_days: float
    negative_flow: str | None
    forces_zone: bool
    header_lines: Lines | None  # line 0 if there is no header
    data_lines: Lines | None
    where: str | None
    missing: str | None
    decimal: str | None
    stamps: str | None
    prefixed: frozenset[str]  # the options that reach it with `temperature_` in front

    @classmethod
    def of(cls, options: Options, variable: Variable, *, alone: bool) -> Self:
        """`alone` if the source is not read for the other variable."""
        given = checked.given(options)
        for name in given if alone else ():
            if name.startswith(_PREFIX) if variable == "flow" else name in _FLOW_ONLY:
                cause = f"{name} does not apply to a file that is read for its {variable} alone"
                raise ParameterError(cause, "Give it with the other file.").about(name)
        shared = [name for name in Options.model_fields if _PREFIX + name in Options.model_fields]
        own = {name for name in shared if variable == "temperature" and _PREFIX + name in given}
        values = {
            name: getattr(options, _PREFIX + name if name in own else name) for name in shared
        }
        zone, units = values.pop("timezone"), given.get(f"{variable}_units")
        return cls(
            variable,
            given.get(f"{variable}_column"),
            None if units is None else unit_named(units, variable),
            timezone=None if zone is None else zone_named(zone.removeprefix(FORCE)),
            forces_zone=bool(zone and zone.startswith(FORCE)),
            header_lines=_range(values.pop("header_lines")),
            data_lines=_range(values.pop("data_lines"), sys.maxsize),
            negative_flow=options.negative_flow,
            prefixed=frozenset(shared if alone and variable == "temperature" else own),
            **values,
        )

    def flag(self, option: str) -> str:
        """How to give an option for this variable on the command line."""
        if option in ("column", "units") or option in self.prefixed:
            option = f"{self.variable}_{option}"
        return "--" + option.replace("_", "-")
