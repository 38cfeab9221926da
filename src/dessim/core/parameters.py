"""The base of every model's parameters: each has a unit, bounds and a source."""

from typing import Any, ClassVar, Literal, cast

import polars as pl
from pydantic import Field

from dessim.core.checked import Checked, bounds, show_value

_UNDECLARED = {"unit": "", "origin": "assumed", "source": ""}


def parameter(
    default: Any,
    unit: str,
    meaning: str,
    *,
    source: str = "",
    origin: Literal["published", "assumed"] | None = None,
    **limits: Any,
) -> Any:
    """Declare a field. `limits` are gt, ge, lt and le.

    `source` says where the value is from. Without one, it counts as assumed.
    """
    origin = origin or ("published" if source else "assumed")
    facts: dict[str, Any] = {"unit": unit, "origin": origin, "source": source}
    return Field(default, description=meaning, json_schema_extra=facts, **limits)


class ParameterSet(Checked):
    """A model's parameters. They never change, and unknown names and wrong values are refused."""

    _noun: ClassVar[str] = "parameter"

    @classmethod
    def table(cls) -> pl.DataFrame:
        """Each parameter's name, default, range, unit, origin, source and meaning."""
        return pl.DataFrame(
            {
                "name": name,
                "default": show_value(field.default),
                "range": bounds(field),
                **cast(dict[str, str], field.json_schema_extra or _UNDECLARED),
                "meaning": field.description,
            }
            for name, field in cls.model_fields.items()
        )
