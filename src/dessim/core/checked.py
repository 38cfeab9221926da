"""Frozen sets of named values that refuse unknown names and explain what is wrong."""

from collections.abc import Generator, Iterable, Mapping, Sequence
from datetime import datetime
from itertools import islice
from typing import Annotated, Any, ClassVar, Self, get_args

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from dessim.core.errors import InputError, suggest
from dessim.core.times import as_time
from dessim.core.units import in_unit

Time = Annotated[datetime, BeforeValidator(lambda value: as_time(value))]

AnyCase = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
OneOrMany = BeforeValidator(lambda value: listed(value) if is_list(value) else [value])

_LONGEST_LIST = 200_000
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


class ParameterError(InputError):
    """Names the values at fault, so that a reader can point at their line."""

    names: tuple[str, ...] = ()
    within: tuple[str | int, ...] = ()  # the enclosing tables, outermost first

    def about(self, *names: str, within: tuple[str | int, ...] = ()) -> Self:
        self.names, self.within = names, within
        return self


class Checked(BaseModel):
    """Names may come in any letter case, with hyphens or underscores."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        arbitrary_types_allowed=True,
        defer_build=True,
    )

    _noun: ClassVar[str] = "setting"
    _other_spellings: ClassVar[Mapping[str, str]] = {}
    _without_effect: ClassVar[frozenset[str]] = frozenset()

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**self._by_field(values))
        except ValidationError as error:
            raise self._explain(error) from None
        self._check_together()

    def replace(self, /, **changes: Any) -> Self:
        """A copy with some values changed, checked like a new one."""
        return type(self)(**{**given(self), **self._by_field(changes)})

    def __iter__(self) -> Generator[tuple[str, Any], None, None]:
        """The fields alone: pydantic would add cached properties."""
        yield from ((name, getattr(self, name)) for name in type(self).model_fields)

    def _check_together(self) -> None:
        """Raise ParameterError where values are each in range but contradict one another."""

    @classmethod
    def _field_name(cls, spelling: str) -> str | None:
        """The field that a name stands for; None if it is accepted but has no effect."""
        name = plain_name(spelling)
        name = cls._other_spellings.get(name, name)
        if name in cls._without_effect:
            return None
        if name not in cls.model_fields:
            remedy = suggest(name, cls.model_fields)
            raise ParameterError(f"There is no {cls._noun} {spelling}", remedy).about(name)
        return name

    @classmethod
    def _by_field(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for spelling, value in values.items():
            name = cls._field_name(spelling)
            if name is None:
                continue
            if name in fields:
                raise ParameterError(f"{name} is given twice", "Keep one.").about(name)
            if isinstance(value, bool) and cls.model_fields[name].annotation is not bool:
                value = str(value)  # pydantic would take True for 1
            if isinstance(value, str) and (unit := unit_of(cls.model_fields[name])):
                try:
                    value = in_unit(value, unit, name)
                except InputError as error:
                    raise ParameterError(error.cause, error.remedy).about(name) from None
            fields[name] = value.item() if isinstance(value, np.number) else value
        return fields

    @classmethod
    def _explain(cls, error: ValidationError) -> InputError:
        fault = error.errors()[0]
        path, name = fault["loc"], str(fault["loc"][0])
        inner = fault.get("ctx", {}).get("error")
        if isinstance(inner, ParameterError):
            return inner.about(*inner.names, within=(*path, *inner.within))
        if isinstance(inner, InputError):
            return ParameterError(inner.cause, inner.remedy).about(name)
        if fault["type"] == "missing":
            return ParameterError(f"The {cls._noun} {name} is missing", "Add it.").about(name)
        remedy = fault["msg"].replace("Input should", "It should").removeprefix("Value error, ")
        field = cls.model_fields[name]
        if fault["type"].startswith(("greater", "less")) and len(path) == 1 and bounds(field):
            unit = unit_of(field).lstrip("Δ")
            remedy = f"It must be {bounds(field)}" + (f" ({unit})" if unit else "")
        place = ".".join(map(str, path))
        return ParameterError(f"{place} cannot be {fault['input']}", f"{remedy}.").about(name)


def measured(unit: str, default: Any = ..., **limits: Any) -> Any:
    """Declare a field that also takes a quantity with its own unit, such as "600 cfs"."""
    return Field(default, json_schema_extra={"unit": unit}, **limits)


def unit_of(field: FieldInfo | None) -> str:
    facts = field.json_schema_extra if field else None
    return str(facts.get("unit", "")) if isinstance(facts, dict) else ""


def field_at(kind: Any, path: Sequence[str]) -> FieldInfo | None:
    """The field that a path of names leads to, through tables and lists of them."""
    name, *rest = (key for key in path if not key.isdecimal())
    field: FieldInfo | None = kind.model_fields.get(name)
    kinds = [field.annotation] if field else []
    for inner in kinds if rest else ():
        if isinstance(inner, type) and issubclass(inner, Checked):
            return field_at(inner, rest)
        kinds += get_args(inner)
    return None if rest else field


def given(values: Checked) -> dict[str, Any]:
    """Those that were set, and not left to their defaults."""
    return {name: getattr(values, name) for name in values.model_fields_set}


def is_list(value: object) -> bool:
    """Whether it is a list of values, in any of the forms that scripts make one."""
    return isinstance(value, list | tuple | range) or bool(getattr(value, "shape", ()))


def listed(values: Any) -> list[Any]:
    if isinstance(values, np.ndarray) and values.dtype.kind == "M":
        values = values.astype("datetime64[s]")
    items = list(islice(values, _LONGEST_LIST + 1))  # a range costs no memory until it is listed
    if len(items) > _LONGEST_LIST:
        raise ParameterError(f"A list has more than {_LONGEST_LIST:,} values", "Give fewer.")
    return [item.item() if isinstance(item, np.generic) else item for item in items]


def plain_name(spelling: str) -> str:
    return spelling.strip().lower().replace("-", "_")


def bounds(field: FieldInfo) -> str:
    return " and ".join(
        f"{words} {show_value(getattr(rule, bound))}"
        for bound, words in _BOUNDS.items()
        for rule in field.metadata
        if hasattr(rule, bound)
    )


def show_value(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, Iterable) and not isinstance(value, str):
        return f"[{', '.join(map(show_value, value))}]"
    return "none" if value is None else str(value)
