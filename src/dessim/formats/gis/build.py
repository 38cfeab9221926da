"""From a hydraulic model's output to a site, step by step."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.formats.gis import overlays
from dessim.formats.gis.catalog import (
    Catalog,
    Run,
    find_runs,
    is_excluded,
    is_plan,
    is_raster,
    require_flows,
)
from dessim.formats.gis.cells import WIDEST_CELL
from dessim.formats.gis.crs import crs_given, metres_per_unit, name_of
from dessim.formats.gis.file_names import lengths_in, without_terrain
from dessim.formats.gis.frame import Bounds, Frame, Layer, Mask
from dessim.formats.gis.gridding import Output, PointOutput, RasterOutput
from dessim.formats.gis.instream_files import find_reach
from dessim.formats.gis.instream_output import InstreamOutput
from dessim.formats.gis.levels import looks_like_a_level
from dessim.formats.gis.overlays import Centres
from dessim.formats.gis.polygons import read_area, split_layer
from dessim.formats.gis.ras_output import PlanOutput
from dessim.formats.gis.raster import open_raster
from dessim.formats.gis.stack import Stack, stack
from dessim.formats.gis.units import REMEDY, Units, units_named
from dessim.formats.text import PathArgument, as_path, excerpt, locate, source_of
from dessim.river.site import Site
from dessim.river.tables import Floats, out_of_sequence

_DEEP_SHALLOWS = 2.0  # m: no reach is this deep everywhere at its lowest flow; assumed


@dataclass(frozen=True)
class Options:
    """The options of `build_site`."""

    units: str | None
    exclude: tuple[str, ...]
    cell_size: float | None
    clip: PathArgument | None
    crs: PathArgument | None
    breeder_suitable: PathArgument | None
    breeder_threshold: float | None
    shelter: PathArgument | None
    shelter_threshold: float | None
    elevation: PathArgument | None
    name: str | None
    keep_odd_flows: bool
    steps: tuple[str, ...]
    reach: str | None

    def __post_init__(self) -> None:
        size = self.cell_size
        if size is not None and not (isinstance(size, Real) and 0.001 <= size < math.inf):
            raise InputError(f"The cell size is {excerpt(size)}", "Give 0.001 m or more.")
        for threshold, raster, option in (
            (self.breeder_threshold, self.breeder_suitable, "--breeder-suitable"),
            (self.shelter_threshold, self.shelter, "--shelter"),
        ):
            if threshold is not None and (raster is None or not isinstance(threshold, Real)):
                raise InputError(
                    f"The threshold {excerpt(threshold)} cannot be applied",
                    f"Give a number, and a raster as {option}.",
                )

    @property
    def maps(self) -> list[Path]:
        given = (self.clip, self.breeder_suitable, self.shelter, self.elevation)
        return [split_layer(path, "map")[0] for path in given if path is not None]


def build(source: PathArgument, options: Options) -> Site:
    given = as_path(source, "model output")
    try:
        skip_exports = bool(options.steps or options.reach)
        return _build(find_runs(given, options.exclude, options.maps, skip_exports), options)
    except InputError as error:
        raise error.at(given) from None


def _build(catalog: Catalog, options: Options) -> Site:
    output = _output(catalog, options)
    runs, units = output.runs, _units(options.units, output, catalog)
    dem = _dem(catalog, options, output)
    if isinstance(output, PlanOutput):
        output.use_terrain(dem)
    map_unit = _map_unit(output, units, options)
    frame, keep = _frame(output, options, map_unit)
    layers = _depths(output.layers(frame, keep), output, frame, units, catalog)
    tables = stack(layers, runs, frame, units)
    size = frame.size * map_unit
    warnings = [
        *_sequence(tables, runs, units, size, options.keep_odd_flows),
        *output.warnings,
        *tables.warnings,
        *_doubts(output, options, units, map_unit, size),
    ]

    cells = Centres(*frame.centres(tables.positions), output.crs)
    suitable, shelter = _habitat(cells, options)
    bed = overlays.values_at(cells, dem) if dem else output.bed(tables.positions)
    flows = [run.flow.value * (run.flow.units or units).flow for run in runs]
    files = [
        *(path for run in runs for path in run.files),
        *output.other_files,
        *options.maps,
        *(open_raster(dem).files if dem else ()),
    ]
    return Site(
        cell=np.arange(1, len(cells.x) + 1),
        x=cells.x * map_unit,
        y=cells.y * map_unit,
        elevation=_elevation(bed, units, tables.depth),
        breeder_suitable=suitable,
        has_shelter=shelter,
        depth_flows=flows,
        depth=tables.depth,
        velocity_flows=flows,
        velocity=tables.velocity,
        name=str(options.name or catalog.folder.resolve().name),
        cell_size=size,
        crs=output.crs.to_wkt() if output.crs else None,
        map_unit=map_unit,
        sources=(*filter(None, [catalog.manifest]), *map(source_of, dict.fromkeys(files))),
        build_warnings=tuple(warnings),
    )


def _output(catalog: Catalog, options: Options) -> Output:
    crs = None if options.crs is None else crs_given(options.crs)
    listed = [run for run in catalog.runs if is_plan(run.depth)]
    if options.steps and not (catalog.plans or listed):
        raise InputError("--step is for HEC-RAS plans, and there are none", "Leave it out.")
    if options.reach is not None and not catalog.project:
        raise InputError("--reach is for inSTREAM projects, and this is none", "Leave it out.")
    if catalog.project:
        return InstreamOutput(find_reach(catalog.project, options.reach), crs)
    if catalog.plans or listed:
        flows = dict.fromkeys(catalog.plans) | {run.depth: run.flow for run in catalog.runs}
        output = PlanOutput(flows, options.steps, crs)
        output.runs = _in_order(output.runs)
        return output
    runs = _in_order(catalog.runs)
    return (RasterOutput if is_raster(runs[0].depth) else PointOutput)(runs, crs)


def _map_unit(output: Output, units: Units, options: Options) -> float:
    """In m. Output without a coordinate system can only overlie a map by being in the map's."""
    if output.crs:
        return metres_per_unit(output.crs, output.runs[0].depth)
    assumed = output.map_units or units
    for given in filter(
        None, (options.clip, options.breeder_suitable, options.shelter, options.elevation)
    ):
        path, layer = split_layer(given, "map")
        crs = overlays.crs_of(path, layer)
        if crs and crs.is_projected and abs(crs.units_factor[1] / assumed.length - 1) > 1e-3:
            clash = f"{path.name} is in {name_of(crs)}, whose unit is not {assumed.length_name}."
            if output.map_units:
                output.warnings.append(f"{clash} The model's files say {assumed.length_name}.")
                break
            output.warnings.append(
                f"{clash} The model is taken to be in it too; if not, pass --crs."
            )
            output.crs = crs
            return metres_per_unit(crs, path)
    return assumed.length


def _depths(
    layers: Iterable[Layer], output: Output, frame: Frame, units: Units, catalog: Catalog
) -> Iterator[Layer]:
    """The layers, once the first with water has been seen to hold depths."""
    is_judged = not isinstance(output, RasterOutput | PointOutput)
    is_h = "h" in output.letters
    is_suspect = is_h and "u" not in output.letters  # TUFLOW never calls velocity u
    is_listed = catalog.manifest and isinstance(output, RasterOutput)  # by the user, as a depth
    for run, layer in zip(output.runs, layers, strict=True):
        if not is_judged and (layer.depth > 0).any():
            is_judged, least = True, layer.depth[layer.depth > 0].min()
            is_deep = least * units.length > _DEEP_SHALLOWS
            is_level = (is_deep or is_suspect) and looks_like_a_level(layer, frame)
            if is_level is None and is_suspect and not is_listed:
                output.warnings.append(
                    f"In {run.depth.name}, h is taken as the depth, though there is no shore to "
                    "show it. TUFLOW's h is the water level."
                )
            elif is_level:
                cause = f"values do not dwindle towards the shore (the least is {least:.4g})"
                if is_h and not is_listed:
                    raise InputError(
                        f"h may be the water level, as in TUFLOW: its {cause}",
                        "Export the depth (TUFLOW's d). If h is the depth, write depth for h in "
                        "the names or headings.",
                        run.depth,
                    )
                output.warnings.append(f"{run.depth.name} may hold water levels: its {cause}.")
        yield layer


def _in_order(runs: list[Run]) -> list[Run]:
    require_flows(runs)
    runs = sorted(runs, key=lambda run: run.flow.value)
    for run, following in pairwise(runs):
        if run.flow.value == following.flow.value:
            raise InputError(
                f"Both {run.depth.name} and {following.depth.name} are at flow {run.flow.value:g}",
                "Leave one out with --exclude.",
            )
    return runs


def _units(name: str | None, output: Output, catalog: Catalog) -> Units:
    """As given, or as the depth's heading states. A file that says otherwise stops the build."""
    stated = dict(output.stated_units)
    if name is None and not stated:
        raise InputError("The units are not stated", REMEDY)
    units = next(iter(stated.values())) if name is None else units_named(name)
    named = {run.depth: run.flow.units for run in catalog.runs if not catalog.manifest}
    for path, other in (*stated.items(), *named.items()):
        if other not in (None, units) and path in stated and not isinstance(output, PointOutput):
            remedy = "Leave out --units, and use one system of units throughout."
            raise InputError(f"The file is not in {units.length_name}", remedy, path)
        if other not in (None, units):
            raise InputError(
                f"The file's name or headings are not in {units.length_name} and {units.flow_name}",
                "Correct --units. If only the flows are in other units, list them in a manifest "
                "under the heading flow (cfs) or flow (m3/s).",
                path,
            )
    bands = output.value_units if isinstance(output, RasterOutput) else {}
    for path in (path for run in catalog.runs for path in run.files):
        if (lengths_in(without_terrain(path.stem)) | lengths_in(bands.get(path, ""))) - {
            units.length
        }:
            raise InputError(
                f"The file's name or band says that its values are not in {units.length_name}",
                "Correct --units, or convert the file to metres or feet.",
                path,
            )
    return units


def _frame(output: Output, options: Options, map_unit: float) -> tuple[Frame, Mask]:
    size = options.cell_size and options.cell_size / map_unit
    if options.clip is None:
        return output.frame(output.bounds, size), lambda cells: np.ones(len(cells), np.bool_)
    path, layer = split_layer(options.clip, "clipping polygon")
    area = read_area(path, layer, output.crs)
    bounds = output.bounds.within(Bounds(*area.bounds))
    if bounds.is_empty:
        raise overlays.off_site(path, area.bounds, output.bounds)
    frame = output.frame(bounds, size)
    return frame, lambda cells: shapely.intersects_xy(area, *frame.centres(cells))


def _sequence(tables: Stack, runs: list[Run], units: Units, size: float, keep: bool) -> list[str]:
    """Refuse, or only warn of, flows whose wetted area is out of sequence. `size` is in m."""
    labels = [f"{run.flow.value:,g} {(run.flow.units or units).flow_name}" for run in runs]
    area = np.array([np.count_nonzero(row) for row in tables.depth]) * size**2
    faults = [
        f"{labels[odd]} ({' and '.join(path.name for path in runs[odd].files)}) wets "
        f"{area[odd]:,.0f} m², but {labels[other]} wets {area[other]:,.0f} m²"
        for odd, other in out_of_sequence(area)
    ]
    if not faults:
        return []
    cause = f"The wetted area is out of sequence: {'; '.join(faults)}"
    if keep:
        return [f"{cause}."]
    raise InputError(
        cause,
        "Correct the flows, leave those files out with --exclude, or pass --keep-odd-flows.",
    )


def _doubts(
    output: Output, options: Options, units: Units, map_unit: float, size: float
) -> Iterator[str]:
    runs = output.runs
    if not output.stated_units and not math.isclose(map_unit, units.length, rel_tol=1e-3):
        yield (
            f"Depths are taken to be in {units.length_name}, though the coordinates are not. "
            "If they are in the same unit, build again with the other --units."
        )
    if options.units is None and not all(run.flow.units for run in runs):
        yield f"Flows are taken to be in {units.flow_name}, as depths are in {units.length_name}."
    counting = [(number, False) for number in range(1, max(len(runs), 3) + 1)]
    if [(run.flow.value, run.flow.is_marked) for run in runs] == counting:
        yield "The files' numbers 1, 2, 3… are taken as flows. If they count runs, use a manifest."
    if size > WIDEST_CELL:
        yield (
            f"The cells are {size:.3g} m wide, more than the {WIDEST_CELL:g} m within which a "
            "breeder looks for a place to lay (oviposition_radius). Build with a smaller "
            "--cell-size."
        )
    if options.breeder_suitable is None:
        yield "No breeder habitat was mapped (--breeder-suitable): every cell is assumed suitable."
    if options.shelter is None:
        yield "No velocity shelter was mapped (--shelter): no cell is assumed to have any."


def _habitat(cells: Centres, options: Options) -> Iterator[NDArray[np.bool_]]:
    for given, threshold, option, default in (
        (options.breeder_suitable, options.breeder_threshold, "--breeder-threshold", True),
        (options.shelter, options.shelter_threshold, "--shelter-threshold", False),
    ):
        if given is None:
            yield np.full(len(cells.x), default)
        else:
            yield overlays.flags_at(cells, *split_layer(given, "map"), threshold, option)


def _dem(catalog: Catalog, options: Options, output: Output) -> Path | None:
    if options.elevation is not None:
        given = as_path(options.elevation, "elevation raster")
        if given.suffix.lower() == ".hdf":
            remedy = "For a HEC-RAS terrain, give the .vrt that RAS Mapper keeps beside it."
            raise InputError("This is not a raster", remedy, given)
        return given
    own = output.own_terrain if isinstance(output, PlanOutput) else None
    found = own or locate(catalog.folder, "dem.tif")
    is_wanted = isinstance(output, RasterOutput | PlanOutput) and found.is_file()
    return found if is_wanted and not is_excluded(found, catalog.folder, options.exclude) else None


def _elevation(bed: Floats | None, units: Units, depth: Floats) -> Floats:
    """It is for display only. Without a bed, it is measured from the highest flow's surface."""
    if bed is None or np.isnan(bed).all():
        return np.asarray(0 - depth[-1])
    return np.where(np.isnan(bed), np.nanmedian(bed), bed) * units.length
