"""The spatial units as the source has them ("Input Data", Spatial Units), in NetCDF."""

from typing import Any, NamedTuple

import numpy as np

from dessim.core.errors import InputError
from dessim.kite.biology.landscape import Floats, Grid, Indices, Thresholds, check_wetlands
from dessim.kite.files.netcdf import blank_fills, datum_of, map_in, units_of

WETLAND, HABITAT, WETLAND_NAMES = "wetland_id", "potential_kite_habitat", "wetland_names"
THRESHOLDS_NOTE, ASSUMED_THRESHOLDS = "thresholds", "The thresholds are assumed"


class Frame(NamedTuple):
    """What a level has to share with the water's."""

    grid: Grid
    units: str
    given_units: str | None  # for variables that state none
    datum: str


def habitat_in(dataset: Any, grid: Grid) -> tuple[tuple[str, ...], Indices, Indices]:
    """The wetlands' names by rising id, the cells of habitat, and the wetland of each."""
    variable, ids = map_in(dataset, WETLAND, grid)
    habitat = map_in(dataset, HABITAT, grid)[1]
    if (odd := (habitat > 0) & (habitat != 1)).any():
        raise InputError(
            f"{HABITAT} is neither 0 nor 1 in {grid.first_of(np.flatnonzero(odd))}",
            "Mark habitat with 1.",
        )
    cells = np.flatnonzero(habitat == 1)
    if not len(cells):
        raise InputError(f"{HABITAT} is 1 nowhere", "Mark habitat with 1.")
    is_id = (ids >= 0) & (ids < 2**31) & (ids == np.round(ids))
    if not is_id[cells].all():
        raise InputError(
            f"{WETLAND} has holes inside the habitat: in {grid.first_of(cells[~is_id[cells]])}",
            "Give each cell of habitat a whole number from 0.",
        )
    listed = np.union1d(ids[cells], ids[is_id & (ids > 0)])  # 0 may just mean "outside"
    names = tuple(str(int(number)) for number in listed)
    stated = tuple(str(variable.attrs.get(WETLAND_NAMES, "")).split("\n"))
    if all(stated) and len(set(stated)) == len(names) == len(stated):
        names = stated
    wetland = np.searchsorted(listed, ids[cells])
    check_wetlands(names, wetland)
    return names, cells, wetland


def thresholds_in(dataset: Any, frame: Frame, cells: Indices) -> Thresholds:
    levels = [level_in(dataset, name, frame, cells) for name in Thresholds._fields]
    return Thresholds(*(level.astype(np.float32) for level in levels))


def level_in(dataset: Any, name: str, frame: Frame, cells: Indices) -> Floats:
    variable, values = map_in(dataset, name, frame.grid)
    if (units := units_of(variable, frame.given_units)) != frame.units:
        raise InputError(
            f"{variable.name} is in {units}, and the water in {frame.units}",
            "Convert one, and check that they share a vertical datum.",
        )
    if frame.datum and (datum := datum_of(variable)) not in ("", frame.datum):
        raise InputError(
            f"{variable.name} is above {datum}, and the water above {frame.datum}",
            "Shift one to the other's vertical datum.",
        )
    values = blank_fills(values[cells])
    if (holes := np.isnan(values)).any():
        raise InputError(
            f"{variable.name} has holes inside the habitat: in {frame.grid.first_of(cells[holes])}",
            "Fill them, or leave those cells out of the habitat.",
        )
    return values
