"""The two systems of units that hydraulic models run in."""

from typing import NamedTuple

from dessim.core.errors import InputError
from dessim.core.units import FOOT
from dessim.formats.text import excerpt


class Units(NamedTuple):
    name: str
    length_name: str
    flow_name: str
    length: float  # m

    @property
    def flow(self) -> float:
        return self.length**3


SI = Units("si", "metres", "m³/s", 1.0)
US = Units("us", "feet", "cfs", FOOT)

REMEDY = "Pass --units us (ft, ft/s, cfs) or --units si (m, m/s, m³/s); in Python, units=."


def units_named(name: str) -> Units:
    for units in (SI, US):
        if str(name).strip().lower() == units.name:
            return units
    raise InputError(f"There are no units {excerpt(name)}", REMEDY)
