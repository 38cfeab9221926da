"""Reads a landscape: the water, and either spatial units or regions to derive them from."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from dessim.core.checked import Checked, OneOrMany, ParameterError, is_list
from dessim.core.errors import InputError, warn
from dessim.formats.gis import require_gis
from dessim.formats.text import PathArgument, source_of
from dessim.kite.biology.landscape import (
    Floats,
    Grid,
    Indices,
    Landscape,
    Marsh,
    Stages,
    check_wetlands,
)
from dessim.kite.files import netcdf
from dessim.kite.files.ground import ELEVATION, read_ground
from dessim.kite.files.spatial_units import THRESHOLDS_NOTE, habitat_in, level_in, thresholds_in
from dessim.kite.files.thresholds import QUANTILES, at_depths, at_quantiles, doubts
from dessim.kite.files.water import Names, Water, name_of
from dessim.kite.files.weekly_stage import MAX_CELL_WEEKS

_GROUND_ITSELF = "THE GROUND"  # the datum of depth that comes with no elevation


class Reading(Checked):
    """How the files of a landscape are to be understood."""

    variable: str | None = None
    units: str | None = None
    ground_units: str | None = None
    region_field: str | None = None
    crs: str | None = Field(None, coerce_numbers_to_str=True)
    quantiles: Annotated[tuple[float, ...], OneOrMany] | None = None
    threshold_depths: Annotated[tuple[float, ...], OneOrMany] | None = None

    def _check_together(self) -> None:
        for name, least, most, span in (
            ("quantiles", 0, 1, " from 0 to 1"),
            ("threshold_depths", -np.inf, np.inf, ""),
        ):
            if (values := getattr(self, name)) is None:
                continue
            if len(values) != 4 or not all(a <= b for a, b in pairwise((least, *values, most))):
                raise ParameterError(
                    f"{name} cannot be {list(values)}",
                    f"Give four that rise{span}: drought, low, very high and extreme.",
                ).about(name)


class Files(NamedTuple):
    stage: Names | None
    depth: Names | None
    spatial_units: PathArgument | None
    regions: PathArgument | None
    ground: PathArgument | None
    regimes: Sequence[Names] | None


class _Ground(NamedTuple):
    elevation: Floats  # of each cell, in the water's units
    datum: str


class _Wetlands(NamedTuple):
    names: tuple[str, ...]
    cells: Indices
    wetland: Indices
    file: Path
    notes: Sequence[str] = ()


def read_kite_landscape(
    *,
    stage: Names | None = None,
    depth: Names | None = None,
    spatial_units: PathArgument | None = None,
    regions: PathArgument | None = None,
    variable: str | None = None,
    units: str | None = None,
    region_field: str | None = None,
    crs: str | None = None,
    quantiles: tuple[float, ...] | None = None,
    regimes: Sequence[Names] | None = None,
    threshold_depths: tuple[float, ...] | None = None,
    ground: PathArgument | None = None,
    ground_units: str | None = None,
) -> Landscape:
    """Read `stage` or `depth`, with `spatial_units` or `regions`.

    Args:
        stage, depth: NetCDF: a file, a pattern with * or ?, or a list that makes one record.
        spatial_units: NetCDF: each cell's wetland, whether it is habitat, and its four thresholds.
        regions: Polygons, one name to a wetland. Thresholds are then quantiles, or depths.
        variable: The water's, if the file has several.
        units: "ft", "m" or "cm", for variables that state none.
        region_field: The polygons' field that names them. By default "name".
        crs: The grid's coordinate system, if its file states none: an EPSG code or WKT.
        quantiles: For drought, low, very high and extreme high water. By default, as assumed,
            0.02, 0.05, 0.9 and 0.98.
        regimes: Records like `stage` or `depth`, whose weeks together give the quantiles.
        threshold_depths: In place of quantiles: four depths, in the water's units.
        ground: Its elevation, as NetCDF or GeoTIFF.
        ground_units: "ft", "m" or "cm", if that file states none.
    """
    reading = Reading(
        variable=variable,
        units=units,
        ground_units=ground_units,
        region_field=region_field,
        crs=crs,
        quantiles=quantiles,
        threshold_depths=threshold_depths,
    )
    landscape = read(Files(stage, depth, spatial_units, regions, ground, regimes), reading)
    warn(landscape.warnings)
    return Landscape(landscape)


def read(files: Files, reading: Reading) -> Marsh:
    _check_choice(files, reading)
    role = "stage" if files.depth is None else "depth"
    water = Water.of(getattr(files, role), role, reading.variable, reading.units)
    found = _wetlands(files, reading, water.frame.grid)
    first_week, stage = water.weekly(found.cells)
    regimes = _regimes(files, reading, water, stage, found.cells)
    stages = {water.paths: stage} | regimes
    ground = _ground(files, reading, water, found.cells)

    has_stage = ~np.isnan([levels[0] for levels in stages.values()]).any(axis=0)
    kept = has_stage & ~np.isnan(ground.elevation)
    if not kept.all():
        found = _without(~has_stage, "never have a stage", found, files, water.frame.grid)
        found = _without(~kept[has_stage], "have no ground", found, files, water.frame.grid)
        stages = {paths: levels[:, kept] for paths, levels in stages.items()}
    stage, elevation = stages[water.paths], ground.elevation[kept]
    stops_at_zero = role == "depth" and stage.min() >= 0
    frame = water.frame
    if role == "depth":  # "Model Steps" 1
        frame = frame._replace(datum=ground.datum)
        for levels in stages.values():
            levels += elevation

    if files.regions is None:
        with netcdf.opened(found.file, "spatial units file") as dataset:
            thresholds = thresholds_in(dataset, frame, found.cells)
            note = str(dataset.attrs.get(THRESHOLDS_NOTE, ""))  # an earlier run's output
    elif depths := reading.threshold_depths:
        thresholds, note = at_depths(elevation, depths, frame.units, stops_at_zero=stops_at_zero)
    else:
        pooled = [stages[paths] for paths in regimes] or [stage]
        thresholds, note = at_quantiles(pooled, reading.quantiles or QUANTILES)
    notes = (note, *found.notes, _datum_note(files, water, ground), *doubts(stage, thresholds))
    paths = [*(path for record in stages for path in record), found.file]
    paths += [netcdf.local_file(files.ground, "ground file")] if files.ground else []
    try:
        return Marsh(
            name=f"{name_of(water.paths)} with {found.file.name}",
            wetlands=found.names,
            units=frame.units,
            warnings=tuple(filter(None, notes)),
            grid=frame.grid,
            cells=found.cells,
            wetland=found.wetland,
            thresholds=thresholds,
            stage=stage,
            first_week=first_week,
            datum=frame.datum,
            sources=tuple(map(source_of, paths)),
        )
    except InputError as error:
        raise error.at(found.file) from None


def _check_choice(files: Files, reading: Reading) -> None:
    given = {name for name, value in (*files._asdict().items(), *reading) if value is not None}
    for one, other in (("stage", "depth"), ("spatial_units", "regions")):
        if len(named := [name for name in (one, other) if name in given]) != 1:
            cause = f"Both {one} and {other} are" if named else f"Neither {one} nor {other} is"
            raise ParameterError(f"{cause} given", "Give one of them.").about(*named)
    for name, needed in {
        **dict.fromkeys(("region_field", "quantiles", "regimes", "threshold_depths"), ("regions",)),
        "crs": ("regions", "ground"),
        "ground": ("depth", "threshold_depths"),
        "ground_units": ("ground",),
    }.items():
        if name in given and given.isdisjoint(needed):
            cause = f"{name} has no effect without {' or '.join(needed)}"
            raise ParameterError(cause, "Remove it.").about(name)
    for name in ("quantiles", "regimes"):
        if {name, "threshold_depths"} <= given:
            cause = f"Both {name} and threshold_depths are given"
            raise ParameterError(cause, "Give one of them.").about(name)
    if {"stage", "threshold_depths"} <= given and "ground" not in given:
        raise ParameterError(
            "threshold_depths needs the ground's elevation", "Give ground, or depth for stage."
        ).about("threshold_depths")
    if "regimes" in given and not (is_list(files.regimes) and files.regimes):
        raise ParameterError("regimes is not a list", "List each regime's record.").about("regimes")


def _regimes(
    files: Files, reading: Reading, water: Water, stage: Stages, cells: Indices
) -> dict[tuple[Path, ...], Stages]:
    """The weekly levels of each, by its files."""
    regimes: dict[tuple[Path, ...], Stages] = {}
    for names in files.regimes or ():
        other = Water.of(names, water.role, reading.variable, reading.units)
        water.require_alike(other.frame, other.paths[0])
        regimes[other.paths] = stage if other.paths == water.paths else other.weekly(cells)[1]
        if sum(levels.size for levels in regimes.values()) > MAX_CELL_WEEKS:
            raise InputError(
                f"The regimes together have over {MAX_CELL_WEEKS:,} cell-weeks",
                "Use threshold_depths, a coarser grid or fewer years.",
            )
    return regimes


def _ground(files: Files, reading: Reading, water: Water, cells: Indices) -> _Ground:
    """At 0 where none is needed."""
    if files.ground is not None:
        path = netcdf.local_file(files.ground, "ground file")
        ground = _Ground(*read_ground(path, reading.ground_units, water.frame, cells, reading.crs))
        if water.role == "stage" and len({water.frame.datum, ground.datum} - {""}) > 1:
            raise InputError(
                f"The ground is above {ground.datum}, and the water above {water.frame.datum}",
                "Shift one to the other's vertical datum.",
                path,
            )
        return ground
    if water.role == "depth":
        for source in filter(None, (files.spatial_units, water.paths[0])):
            with netcdf.opened(source, ELEVATION) as dataset:
                if netcdf.has(dataset, ELEVATION):
                    levels = level_in(dataset, ELEVATION, water.frame._replace(datum=""), cells)
                    return _Ground(levels, netcdf.datum_of(netcdf.variable_in(dataset, ELEVATION)))
        if files.regions is None:
            raise InputError(
                f"Depth needs a variable {ELEVATION}, and there is none",
                "Give ground, or add it to this file or to the spatial units.",
                water.paths[0],
            )
    return _Ground(np.zeros(len(cells)), _GROUND_ITSELF)


def _datum_note(files: Files, water: Water, ground: _Ground) -> str:
    if water.role == "depth" or files.ground is None or (water.frame.datum and ground.datum):
        return ""
    return (
        "The stage and the ground do not both state a vertical datum, and are taken to share one. "
        "In the Everglades, NGVD29 figures are about 1.5 ft above NAVD88's."
    )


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


def _without(lacking: Any, lack: str, found: _Wetlands, files: Files, grid: Grid) -> _Wetlands:
    """Regions may cover cells without data. Spatial units may not."""
    if not lacking.any():
        return found
    try:
        if files.regions is None:
            raise InputError(
                f"There are holes inside the habitat. Some cells {lack}: "
                f"{grid.first_of(found.cells[lacking])}",
                "Leave those cells out of the habitat.",
            )
        check_wetlands(found.names, found.wetland[~lacking])
    except InputError as error:
        raise error.at(found.file) from None
    counts = zip(found.names, np.bincount(found.wetland[lacking]), strict=False)
    note = (
        f"Cells that {lack} are left out: "
        f"{', '.join(f'{count:,} in {name}' for name, count in counts if count)}."
    )
    return found._replace(
        cells=found.cells[~lacking], wetland=found.wetland[~lacking], notes=(*found.notes, note)
    )
