"""Wetlands from named polygons. Import this only once the `gis` extra is known to be there."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from dessim.core.errors import InputError, require, suggest
from dessim.formats.gis import polygons
from dessim.formats.gis.crs import LONGITUDE_LATITUDE, crs_given, parse_crs, reproject
from dessim.formats.text import read_text
from dessim.kite.biology.landscape import Grid, Indices

OUTSIDE = -1


def wetlands_on(
    grid: Grid, path: Path, layer: str | None, field: str, crs: str | None
) -> tuple[tuple[str, ...], Indices, list[str]]:
    """The names in the file's order, the wetland that holds each cell's centre, and notes."""
    x, y = grid.centres(np.arange(len(grid.x) * len(grid.y)))
    wetland, overlaps = np.full(len(x), OUTSIDE), np.zeros(len(x), bool)
    target = crs_of(grid, crs)
    try:
        shapes, labels, source = _named_shapes(path, layer, field)
        if source and target:
            shapes = shapely.transform(
                shapes, lambda xy: np.column_stack(reproject(xy[:, 0], xy[:, 1], source, target))
            )
        names = tuple(dict.fromkeys(labels))
        for index, name in enumerate(names):
            area = shapely.union_all(shapely.make_valid(shapes[np.array(labels) == name]))
            inside = shapely.intersects_xy(area, x, y)
            overlaps |= inside & (wetland != OUTSIDE)
            wetland[inside & (wetland == OUTSIDE)] = index
    except ShapelyError:
        raise InputError("The polygons cannot be read", "Export them again.", path) from None
    except InputError as error:
        raise error.at(path) from None
    if (wetland == OUTSIDE).all():
        raise InputError(
            "No region covers a cell of the grid",
            "Check both coordinate systems. If the grid states none, give crs.",
            path,
        )
    notes = []
    if overlaps.any():
        where = grid.first_of(np.flatnonzero(overlaps))
        notes.append(f"Regions overlap in {where}. The earlier in the file takes such a cell.")
    return names, wetland, notes


def crs_of(grid: Grid, given: str | None) -> Any:
    if given:
        return crs_given(given)
    if wkt := grid.mapping.get("crs_wkt"):
        return parse_crs(str(wkt))
    return LONGITUDE_LATITUDE if "degree" in str(grid.axis_facts["x"].get("units")) else None


def _named_shapes(path: Path, layer: str | None, field: str) -> tuple[Any, list[str], Any]:
    shapes, crs = polygons.read_shapes(path, layer)
    is_json = path.suffix.lower().endswith("json")
    records = _geojson_records(path) if is_json else _stored_records(path, layer)
    if not len(shapes) or (shapely.get_dimensions(shapes) != 2).any():
        raise InputError("Not every region is a polygon", "Draw areas, not lines or points.")
    fields = {str(key) for record in records for key in record}
    alike = [key for key in fields if key.lower() == field.lower()]
    if field not in alike and len(alike) != 1:
        remedy = f"Set region_field. {suggest(field, fields)}" if fields else "Name each polygon."
        raise InputError(f"The regions have no field {field}", remedy)
    key = field if field in alike else alike[0]
    labels = ["" if (name := record.get(key)) is None else str(name).strip() for record in records]
    if "" in labels:
        raise InputError(f"Region {labels.index('') + 1} has no {key}", "Name each polygon.")
    return shapes, labels, crs


def _geojson_records(path: Path) -> list[dict[str, Any]]:
    """The properties of the features that have a geometry."""
    data = json.loads(read_text(path, what="polygon file", limit=polygons.MAX_GEOJSON_BYTES).text)
    found = [f.get("properties") for f in data.get("features", [data]) if f.get("geometry", f)]
    return [record if isinstance(record, dict) else {} for record in found]


def _stored_records(path: Path, layer: str | None) -> list[dict[str, Any]]:
    pyogrio = require("pyogrio", "gis", "Reading a shapefile or GeoPackage")
    try:
        layer = layer or next(name for name, kind in pyogrio.list_layers(path) if kind)
        facts, _, _, columns = pyogrio.raw.read(path, layer=layer)
    except (OSError, RuntimeError, UnicodeError):
        raise InputError("The regions' names cannot be read", "Export them again.") from None
    return [dict(zip(facts["fields"], row, strict=True)) for row in zip(*columns, strict=True)]
