"""A run's events as GeoJSON points, or its totals by cell as a GeoTIFF."""

import re
from pathlib import Path

import numpy as np
import polars as pl
import rasterio
from rasterio.crs import CRS
from rasterio.windows import Window

from dessim.core.errors import InputError
from dessim.core.facade import unwrap
from dessim.core.result import Result
from dessim.formats.atomic import new_file
from dessim.formats.gis.crs import (
    LONGITUDE_LATITUDE,
    are_alike,
    crs_given,
    metres_per_unit,
    name_of,
    reproject,
)
from dessim.formats.text import PathArgument, as_path
from dessim.frog.biology.summary import TOTALS
from dessim.river.bed import Riverbed
from dessim.river.site import Site

_NO_DATA = -1
_DEATH = r"\bdied"
_TILE = 256
_FEATURES_AT_ONCE = 100_000


def write_map(
    result: Result, path: PathArgument, losses_only: bool, crs: PathArgument | None, overwrite: bool
) -> None:
    target = as_path(path, "map")
    is_raster = target.suffix.lower() in (".tif", ".tiff")
    if not is_raster and target.suffix.lower() not in (".geojson", ".json"):
        raise InputError("The name gives no format", "End it in .geojson or .tif.", target)
    given = unwrap(result).inputs.get("site") if isinstance(result, Result) else None
    if not isinstance(given, Site):
        raise InputError("This is not a run with a site", "Give a frog run, or its folder.")
    site = unwrap(given)
    system, unit = _system(site, crs)
    if not (system or is_raster):
        raise InputError(
            "The site has no coordinate system, and GeoJSON is in longitude and latitude",
            "Pass --crs (crs=), such as EPSG:26910, or export a .tif.",
        )
    events = result.events
    with new_file(target, overwrite=overwrite) as draft:
        if is_raster:
            _write_geotiff(_totals(events, site, losses_only), site, system, unit, draft)
        else:
            shown = events.filter(pl.col("event").str.contains(_DEATH)) if losses_only else events
            _write_geojson(shown, system, unit, draft)


def _system(site: Riverbed, given: PathArgument | None) -> tuple[CRS | None, float]:
    """The coordinate system to write in, and the metres in its unit."""
    own = CRS.from_wkt(site.crs) if site.crs else None
    if given is None:
        return own, site.map_unit
    crs, unit = crs_given(given), site.map_unit
    if own and not are_alike(own, crs, site.x[0] / unit, site.y[0] / unit):
        raise InputError(f"The site is in {name_of(own)}", "Leave out --crs.")
    crs_unit = metres_per_unit(crs)
    # Which foot the source meant is only now known, so its own numbers are restored.
    return crs, unit if abs(crs_unit / unit - 1) < 1e-3 else crs_unit


def _write_geojson(events: pl.DataFrame, crs: CRS, unit: float, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write('{"type":"FeatureCollection","features":[\n')
        for index, block in enumerate(events.iter_slices(_FEATURES_AT_ONCE)):
            x, y = (block[axis].to_numpy() / unit for axis in "xy")
            place = pl.Series(np.column_stack(reproject(x, y, crs, LONGITUDE_LATITUDE)).round(8))
            feature = pl.struct(
                type=pl.lit("Feature"),
                # Otherwise GIS takes the animal's id for the feature's, and finds it repeated.
                id=pl.int_range(pl.len()) + index * _FEATURES_AT_ONCE,
                geometry=pl.struct(type=pl.lit("Point"), coordinates=place),
                properties=pl.struct(
                    pl.col("time").dt.strftime("%Y-%m-%dT%H:%M:%S"), pl.exclude("time", "x", "y")
                ),
            )
            lines = block.select(feature.struct.json_encode().str.join(",\n")).item()
            file.write(f",\n{lines}" if index else lines)
        file.write("\n]}\n")


def _totals(events: pl.DataFrame, site: Riverbed, losses_only: bool) -> pl.DataFrame:
    """The outcome's totals for each cell, in the site's order."""
    sums = {
        name: (pl.col("count") if measure == "count" else pl.col("count").is_not_null())
        .filter((pl.col("stage") == stage) & (pl.col("event") == event))
        .sum()
        for name, (stage, event, measure) in TOTALS.items()
        if stage != "breeder" and (re.search(_DEATH, event) or not losses_only)
    }
    by_cell = events.group_by("cell").agg(**sums)
    joined = site.places.join(by_cell, on="cell", how="left", maintain_order="left")
    return joined.select(*sums).fill_null(0)


def _write_geotiff(
    totals: pl.DataFrame, site: Riverbed, crs: CRS | None, unit: float, path: Path
) -> None:
    size, row, column = site.cell_size, site.row.max() - site.row, site.column
    west, north = np.mean(site.x - (column + 0.5) * size), np.mean(site.y + (row + 0.5) * size)
    rows, columns = int(row.max()) + 1, int(column.max()) + 1
    values = totals.to_numpy().T
    with rasterio.open(
        path.absolute(),
        "w",
        driver="GTiff",
        height=rows,
        width=columns,
        count=totals.width,
        dtype="int32",
        nodata=_NO_DATA,
        crs=crs,
        transform=rasterio.Affine(size / unit, 0, west / unit, 0, -size / unit, north / unit),
        compress="deflate",
        tiled=True,
    ) as dataset:
        dataset.descriptions = totals.columns
        # A tile at a time: a long, winding reach fills little of its rectangle.
        tiles = pl.DataFrame({"top": row // _TILE * _TILE, "left": column // _TILE * _TILE})
        groups = tiles.with_row_index().group_by("top", "left", maintain_order=True).agg("index")
        for top, left, cells in groups.iter_rows():
            shape = min(_TILE, rows - top), min(_TILE, columns - left)
            tile = np.full((totals.width, *shape), _NO_DATA, np.int32)
            tile[:, row[cells] - top, column[cells] - left] = values[:, cells]
            dataset.write(tile, window=Window(left, top, shape[1], shape[0]))
