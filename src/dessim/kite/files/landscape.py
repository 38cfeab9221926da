"""Reads a landscape: the water, and either spatial units or regions to derive them from."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from dessim.core.checked import Checked, OneOrMany, ParameterError, show_value
from dessim.core.errors import InputError, warn
from dessim.formats.gis import require_gis
from dessim.formats.text import PathArgument, source_of
from dessim.kite.biology.landscape import (
    Grid,
    Indices,
    Landscape,
    Marsh,
    Stages,
    Thresholds,
    check_wetlands,
)
from dessim.kite.files import netcdf
from dessim.kite.files.spatial_units import (
    ASSUMED_THRESHOLDS,
    THRESHOLDS_NOTE,
    Frame,
    habitat_in,
    level_in,
    thresholds_in,
)
from dessim.kite.files.weekly_stage import weekly_levels, weeks_of

QUANTILES = (0.02, 0.05, 0.9, 0.98)  # assumed
ELEVATION = "elevation"

_CELLS_AT_ONCE = 2000


class Reading(Checked):
    """How the files of a landscape are to be understood."""

    variable: str | None = None
    units: str | None = None
    region_field: str | None = None
    crs: str | None = Field(None, coerce_numbers_to_str=True)
    quantiles: Annotated[tuple[float, ...], OneOrMany] | None = None

    def _check_together(self) -> None:
        if self.quantiles is None:
            return
        shares = (0, *self.quantiles, 1)
        if len(shares) != 6 or any(low > high for low, high in pairwise(shares)):
            raise ParameterError(
                f"quantiles cannot be {list(self.quantiles)}",
                "Give four that rise from 0 to 1: drought, low, very high and extreme.",
            ).about("quantiles")


class Files(NamedTuple):
    stage: PathArgument | None
    depth: PathArgument | None
    spatial_units: PathArgument | None
    regions: PathArgument | None


class _Wetlands(NamedTuple):
    names: tuple[str, ...]
    cells: Indices
    wetland: Indices
    file: Path
    notes: Sequence[str] = ()


def read_kite_landscape(
    *,
    stage: PathArgument | None = None,
    depth: PathArgument | None = None,
    spatial_units: PathArgument | None = None,
    regions: PathArgument | None = None,
    variable: str | None = None,
    units: str | None = None,
    region_field: str | None = None,
    crs: str | None = None,
    quantiles: tuple[float, ...] | None = None,
) -> Landscape:
    """Read `stage` or `depth`, with `spatial_units` or `regions`.

    Args:
        stage, depth: NetCDF. Depth needs an elevation, in the spatial units or in its own file.
        spatial_units: NetCDF: each cell's wetland, whether it is habitat, and its four thresholds.
        regions: Polygons, one name to a wetland. Thresholds are then quantiles of a cell's stage.
        variable: The water's, if the file has several.
        units: "ft", "m" or "cm", for variables that state none.
        region_field: The polygons' field that names them. By default "name".
        crs: The grid's coordinate system, if its file states none: an EPSG code or WKT.
        quantiles: For drought, low, very high and extreme high water. By default, as assumed,
            0.02, 0.05, 0.9 and 0.98.
    """
    reading = Reading(
        variable=variable, units=units, region_field=region_field, crs=crs, quantiles=quantiles
    )
    landscape = read(Files(stage, depth, spatial_units, regions), reading)
    warn(landscape.warnings)
    return Landscape(landscape)


def read(files: Files, reading: Reading) -> Marsh:
    _check_choice(files, reading)
    role = "stage" if files.depth is None else "depth"
    path = netcdf.local_file(getattr(files, role), f"{role} file")
    with netcdf.opened(path, f"{role} file") as dataset:
        water, grid = netcdf.on_grid(dataset, _water_in(dataset, reading.variable, role), 3)
        units, weeks = netcdf.units_of(water, reading.units), weeks_of(water)
        frame = Frame(grid, units, reading.units, netcdf.datum_of(water))
        found = _wetlands(files, reading, grid)
        stage = weekly_levels(water, weeks, grid, found.cells)
        if (never := np.isnan(stage[0])).any():
            if files.regions is None:
                raise InputError(
                    f"{water.name} has holes inside the habitat: it never has a value in "
                    f"{grid.first_of(found.cells[never])}",
                    "Leave those cells out of the habitat.",
                )
            found, stage = _without(never, found), stage[:, ~never]
    if role == "depth":
        frame = _add_elevation(stage, frame, found.cells, files)
    if files.regions is None:
        with netcdf.opened(found.file, "spatial units file") as dataset:
            thresholds = thresholds_in(dataset, frame, found.cells)
            if note := dataset.attrs.get(THRESHOLDS_NOTE):  # an earlier run's output
                found = found._replace(notes=(str(note), *found.notes))
    else:
        thresholds = _quantiles(stage, shares := reading.quantiles or QUANTILES)
        note = f"{ASSUMED_THRESHOLDS}: the quantiles {show_value(shares)} of a cell's stage."
        found = found._replace(notes=(note, *found.notes))
    try:
        return Marsh(
            name=f"{path.name} with {found.file.name}",
            wetlands=found.names,
            units=units,
            warnings=(*found.notes, *_doubts(stage, thresholds)),
            grid=grid,
            cells=found.cells,
            wetland=found.wetland,
            thresholds=thresholds,
            stage=stage,
            first_week=weeks.first,
            datum=frame.datum,
            sources=(source_of(path), source_of(found.file)),
        )
    except InputError as error:
        raise error.at(found.file) from None


def _check_choice(files: Files, reading: Reading) -> None:
    for one, other in (("stage", "depth"), ("spatial_units", "regions")):
        given = [name for name in (one, other) if getattr(files, name) is not None]
        if len(given) != 1:
            cause = f"Both {one} and {other} are" if given else f"Neither {one} nor {other} is"
            raise ParameterError(f"{cause} given", "Give one of them.").about(*given)
    for name in ("region_field", "crs", "quantiles") if files.regions is None else ():
        if getattr(reading, name) is not None:
            raise ParameterError(f"{name} has no effect without regions", "Remove it.").about(name)


def _water_in(dataset: Any, name: str | None, role: str) -> Any:
    series = [str(key) for key, variable in dataset.data_vars.items() if variable.ndim >= 3]
    if name is None and len(series) != 1 and not netcdf.has(dataset, role):
        if not series:
            raise InputError("The file has no variable of time, y and x", f"Give one of {role}.")
        raise InputError(f"The {role} could be {' or '.join(series)}", "Name it with variable.")
    water = netcdf.variable_in(dataset, name or (series[0] if len(series) == 1 else role))
    other = "depth" if role == "stage" else "stage"
    if name is None and other in water.name.lower() and role not in water.name.lower():
        raise InputError(
            f"The only variable is {water.name}, and the file is given as {role}",
            f"Give it as {other}, or confirm it with variable.",
        )
    return water


def _wetlands(files: Files, reading: Reading, grid: Grid) -> _Wetlands:
    if files.spatial_units is not None:
        path = netcdf.local_file(files.spatial_units, "spatial units file")
        with netcdf.opened(path, "spatial units file") as dataset:
            return _Wetlands(*habitat_in(dataset, grid), path)
    require_gis("Reading regions")
    from dessim.formats.gis.polygons import split_layer
    from dessim.kite.files.regions import OUTSIDE, wetlands_on

    path, layer = split_layer(files.regions or "", "regions file")
    path = netcdf.local_file(path, "regions file")
    field = reading.region_field or "name"
    names, wetland, notes = wetlands_on(grid, path, layer, field, reading.crs)
    cells = np.flatnonzero(wetland != OUTSIDE)
    return _Wetlands(names, cells, wetland[cells], path, notes)


def _without(never: Any, found: _Wetlands) -> _Wetlands:
    try:
        check_wetlands(found.names, found.wetland[~never])
    except InputError as error:
        raise error.at(found.file) from None
    counts = zip(found.names, np.bincount(found.wetland[never]), strict=False)
    note = (
        "Cells that never have a stage are left out: "
        f"{', '.join(f'{count:,} in {name}' for name, count in counts if count)}."
    )
    return found._replace(
        cells=found.cells[~never], wetland=found.wetland[~never], notes=(*found.notes, note)
    )


def _add_elevation(depth: Stages, frame: Frame, cells: Indices, files: Files) -> Frame:
    """Turn depth into stage ("Model Steps" 1), which is then above the elevation's datum."""
    for path in filter(None, (files.spatial_units, files.depth)):
        with netcdf.opened(path, "elevation") as dataset:
            if netcdf.has(dataset, ELEVATION):
                depth += level_in(dataset, ELEVATION, frame._replace(datum=""), cells)
                return frame._replace(datum=netcdf.datum_of(netcdf.variable_in(dataset, ELEVATION)))
    raise InputError(
        f"Depth needs a variable {ELEVATION}, and there is none",
        "Add it to this file or to the spatial units.",
        files.depth,
    )


def _quantiles(stage: Stages, shares: Sequence[float]) -> Thresholds:
    starts = range(0, stage.shape[1], _CELLS_AT_ONCE)
    parts = [np.quantile(stage[:, i : i + _CELLS_AT_ONCE], shares, axis=0) for i in starts]
    levels, lowest = np.hstack(parts).astype(np.float32), stage.min(axis=0)
    # Depth that stops at 0 is never below its low quantiles, so resting there counts as below.
    rests = (
        (levels[:2] == lowest) & (stage.max(axis=0) > lowest) & (np.array(shares[:2]) > 0)[:, None]
    )
    levels[:2] = np.where(rests, np.nextafter(lowest, np.inf), levels[:2])
    return Thresholds(*np.maximum.accumulate(levels))


def _doubts(stage: Stages, thresholds: Thresholds) -> Iterator[str]:
    """Thresholds in other units or above another datum show in where the water lies."""
    for beyond, where in (
        (stage < thresholds.drought_stage, "below drought_stage"),
        (stage > thresholds.extreme_high_water_stage, "above extreme_high_water_stage"),
    ):
        if (share := beyond.mean()) > 0.5:
            yield (
                f"The water is {where} {share:.0%} of the time. Check that stage and thresholds "
                "share their units and vertical datum."
            )
