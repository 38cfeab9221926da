"""Finds the model's output: which files hold which flow, by their names or from a manifest."""

import os
import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from dessim.core.errors import InputError
from dessim.core.provenance import Source
from dessim.formats import text
from dessim.formats.gis.ascii_grid import is_ascii_grid
from dessim.formats.gis.file_names import (
    NamedFlow,
    flow_in,
    flow_units_in,
    has_other_flow_unit,
    quantity_in,
)
from dessim.formats.gis.point_tables import has_point_header
from dessim.formats.gis.units import Units
from dessim.formats.rows import SEPARATORS, NumberReader, read_head

MAX_FLOWS = 500
MAX_FILES = 20_000

_MANIFESTS = ("flows.csv", "manifest.csv")
_GEOTIFFS = {".tif", ".tiff"}
_TEXTS = {".asc", ".txt", ".csv", ".dat", ".tsv", ".xyz"}
_GRAIN_SIZE = re.compile(r"d(16|50|84|90|95|2w)")  # and River Architect's depth to groundwater
_HEADINGS = {
    "flow": r"(?:flow|discharge|q)(?![a-z])(.*)",
    "depth": r"depth.*",
    "velocity": r"vel.*",
    "file": r"file.*|table|points|path",
}
_MANIFEST_REMEDY = (
    "List the files in a manifest, flows.csv, with the columns flow,depth,velocity for rasters "
    "or flow,file for point tables"
)


class Run(NamedTuple):
    """One steady flow. A point table may be both its files."""

    flow: NamedFlow
    depth: Path
    velocity: Path

    @property
    def files(self) -> list[Path]:
        return list(dict.fromkeys((self.depth, self.velocity)))


class Catalog(NamedTuple):
    folder: Path
    runs: list[Run]
    manifest: Source | None = None


def is_raster(path: Path) -> bool:
    return path.suffix.lower() in _GEOTIFFS or is_ascii_grid(path)


def find_runs(source: Path, exclude: Sequence[str], others: Sequence[Path]) -> Catalog:
    """`others` are files with another part to play, such as shelter."""
    if not os.path.exists(source):  # noqa: PTH110 (Path.exists raises on an overlong name)
        raise InputError("There is no such file or folder", text.remedy_for_missing(source), source)
    if source.is_dir():
        listed = [path for name in _MANIFESTS if (path := text.locate(source, name)).is_file()]
        listed = [path for path in listed if not is_excluded(path, source, exclude)]
        catalog = _from_manifest(listed[0], exclude) if listed else _named(source, exclude, others)
    elif is_raster(source) or has_point_header(source):
        raise _single_flow(source)
    else:
        catalog = _from_manifest(source, exclude)
    if not 2 <= (count := len(catalog.runs)) <= MAX_FLOWS:
        found = f"only one flow ({catalog.runs[0].depth.name})" if count == 1 else f"{count} flows"
        raise InputError(
            f"Found {found}, and a site needs from two to {MAX_FLOWS}",
            "Run the hydraulic model at flows that span the season's.",
            source,
        )
    return catalog


def _named(folder: Path, exclude: Sequence[str], others: Sequence[Path]) -> Catalog:
    taken = {path.resolve() for path in others}
    files = [
        path
        for path in _files_under(folder)
        if not is_excluded(path, folder, exclude) and path.resolve() not in taken
    ]
    rasters = [path for path in files if is_raster(path)]
    tables = sorted(set(files) - set(rasters))
    rasters = [path for path in rasters if _quantity(path, folder)]
    if any(path.stem.lower().startswith(("h", "depth")) for path in rasters):
        rasters = [path for path in rasters if not _GRAIN_SIZE.fullmatch(path.stem.lower())]
    files = rasters or _point_tables(tables, folder)
    if len(files) == 1 and not rasters:
        raise _single_flow(files[0])
    if not files:
        raise InputError(
            "The folder has no depth and velocity rasters (GeoTIFF or ASCII grid) or point tables",
            f"Name them like depth_300.tif and velocity_300.tif. Or: {_MANIFEST_REMEDY}.",
            folder,
        )
    by_flow: dict[tuple[float, Units | None], list[Path]] = {}
    flows = {}
    for path in files:
        if not (flow := _flow(path, folder)):
            raise InputError(
                "The name does not say which flow this is",
                f"{_MANIFEST_REMEDY}; or put the flow in each name, as in 300cfs or 1.5cms; or "
                "leave the file out with --exclude.",
                path,
            )
        by_flow.setdefault(flow[:2], []).append(path)
        flows[flow[:2]] = flow
    runs = [_pair(flows[key], paths, folder, bool(rasters)) for key, paths in by_flow.items()]
    return Catalog(folder, runs)


def _point_tables(files: list[Path], folder: Path) -> list[Path]:
    """A file without a header counts only if its flow has no other: solvers leave logs about."""
    headed = [path for path in files if has_point_header(path)]
    served = {None, *(_flow(path, folder) for path in headed)}
    return headed + [path for path in files if _flow(path, folder) not in served]


def _single_flow(path: Path) -> InputError:
    return InputError(
        "This file holds a single flow, and a site needs at least two",
        "Give a folder with files for every flow, or a manifest.",
        path,
    )


def _pair(flow: NamedFlow, paths: list[Path], folder: Path, are_rasters: bool) -> Run:
    if len(paths) == 1 and not are_rasters:
        return Run(flow, paths[0], paths[0])
    depths = [path for path in paths if _quantity(path, folder) != "velocity"]
    velocities = [path for path in paths if _quantity(path, folder) != "depth"]
    for quantity, found in (("depth", depths), ("velocity", velocities)):
        if not found:
            raise InputError(
                f"There is no {quantity} raster to go with this one, at flow {flow.value:g}",
                "Add it, or leave this one out with --exclude.",
                paths[0],
            )
        if len(found) > 1:
            one, other = (path.relative_to(folder) for path in found[:2])
            raise InputError(
                f"Both {one} and {other} seem to hold the {quantity} at flow {flow.value:g}",
                "Leave one out with --exclude. If they are tiles of one map, merge them first.",
                folder,
            )
    return Run(flow, depths[0], velocities[0])


def _names(path: Path, folder: Path) -> list[str]:
    """A file's own name, then those of its subfolders: HEC-RAS has one for each plan."""
    return [path.stem, *reversed(path.relative_to(folder).parts[:-1])]


def _flow(path: Path, folder: Path) -> NamedFlow | None:
    return next(filter(None, map(flow_in, _names(path, folder))), None)


def _quantity(path: Path, folder: Path) -> str | None:
    own, *folders = _names(path, folder)
    sorted_into = [name for name in folders if name.isalpha()]  # such as depth/300.tif
    return next(filter(None, map(quantity_in, [own, *sorted_into])), None)


def _files_under(folder: Path) -> Iterator[Path]:
    for count, path in enumerate(_entries(folder, levels=2)):
        if count > MAX_FILES:
            raise InputError(
                f"The folder holds over {MAX_FILES:,} files", "Give the output's own.", folder
            )
        if path.suffix.lower() in _GEOTIFFS | _TEXTS and path.is_file():
            yield path


def _entries(folder: Path, levels: int) -> Iterator[Path]:
    for name in text.names_in(folder):
        if not name.startswith((".", "~$", "__MACOSX")):
            yield folder / name
            if levels:
                yield from _entries(folder / name, levels - 1)


def is_excluded(path: Path, folder: Path, patterns: Sequence[str]) -> bool:
    inside = path.relative_to(folder) if path.is_relative_to(folder) else Path(path.name)
    names = [name.lower() for name in (inside.as_posix(), *inside.parts)]
    # Windows' command prompt passes single quotes on.
    globs = [str(pattern).strip("'").replace("\\", "/").lower() for pattern in patterns]
    return any(fnmatchcase(name, glob) for name in names for glob in globs)


def _from_manifest(path: Path, exclude: Sequence[str]) -> Catalog:
    file = text.read_text(path, what="manifest", limit=text.MEGABYTE)
    separator, line, columns, units = _manifest_header(file)
    rows = read_head(file, separator, lines=MAX_FLOWS + 1, first_line=line + 1)
    header = read_head(file, separator, lines=1, first_line=line)
    rows.require_width(max(columns) + 1, int(header.widths[0]), "a flow and its files")
    numbers = NumberReader(file, separator)
    flows = numbers.column(rows.column(columns[0]), rows.line, "flow").tolist()
    numbers.finish()
    runs: list[Run] = []
    for index, flow in enumerate(flows):
        paths = [text.locate(path.parent, rows.row(index)[column]) for column in columns[1:]]
        if any(is_excluded(named, path.parent, exclude) for named in paths):
            continue
        if flow < 0 or flow in (run.flow.value for run in runs):
            fault = "negative" if flow < 0 else "listed twice"
            raise file.error(f"The flow {flow:g} is {fault}", "Correct it.", rows.line[index])
        for named in paths:
            if not os.path.isfile(named):  # noqa: PTH113
                remedy = text.remedy_for_missing(named)
                raise file.error(f"There is no file {named}", remedy, rows.line[index])
            if any(named in run.files for run in runs) or (
                paths[0] == paths[-1] and is_raster(named)
            ):
                remedy = "Give each flow its own table, or its own two rasters."
                raise file.error(f"{named.name} is used twice", remedy, rows.line[index])
        runs.append(Run(NamedFlow(flow, units), paths[0], paths[-1]))
    return Catalog(path.parent, runs, file.source)


def _manifest_header(file: text.TextFile) -> tuple[str, int, list[int], Units | None]:
    """The separator, the header's line, the columns of the flow and its files, and its units."""
    for separator in SEPARATORS:
        head = read_head(file, separator, lines=20)
        for index in range(len(head)):
            found = {
                name: (column, match)
                for column, heading in enumerate(head.row(index))
                for name, pattern in _HEADINGS.items()
                if (match := re.fullmatch(pattern, heading.lower()))
            }
            for wanted in (("flow", "depth", "velocity"), ("flow", "file")):
                if found.keys() >= set(wanted):
                    if has_other_flow_unit(found["flow"][1][1]):
                        remedy = "Convert them to one of those."
                        raise file.error(
                            "The flows are in neither cfs nor m³/s", remedy, head.line[index]
                        )
                    units = flow_units_in(found["flow"][1][1])
                    return separator, int(head.line[index]), [found[n][0] for n in wanted], units
    raise file.error("The manifest has no header", f"{_MANIFEST_REMEDY}.")
