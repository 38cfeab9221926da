"""Puts a model's polygon cells on the site's grid: each square takes the polygon at its centre."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio import Affine
from rasterio.features import rasterize

from dessim.formats.gis.frame import Frame, Mask, Positions
from dessim.formats.gis.raster import PIXELS_AT_ONCE
from dessim.river.bed import check_size

WIDEST_CELL = 5.0  # m: FYFAM's oviposition radius


def fitting_size(polygons: Any, map_unit: float) -> float:
    """Half the width of the smaller polygons, in the map's unit."""
    half = np.sqrt(np.quantile(shapely.area(polygons), 0.25)) / 2 * map_unit
    return min(float(f"{half:.1g}"), WIDEST_CELL) / map_unit


def locate(polygons: Any, frame: Frame, keep: Mask) -> tuple[Positions, NDArray[np.int32]]:
    """The positions that lie in a polygon, and which it is."""
    _, south, _, north = shapely.bounds(polygons).T
    parts, cells = [(np.empty(0, np.int32), np.empty(0, np.int32))], 0
    for first, strip in frame.strips(PIXELS_AT_ONCE):
        bottom = strip.north - strip.rows * strip.size
        if len(near := np.flatnonzero((south < strip.north) & (north > bottom))):
            owner = rasterize(
                zip(polygons[near], near.tolist(), strict=True),
                (strip.rows, strip.columns),
                fill=-1,
                transform=Affine(strip.size, 0, strip.west, 0, -strip.size, strip.north),
                dtype="int32",
            ).ravel()
            found = np.flatnonzero(owner >= 0).astype(np.int32)
            found = found[keep(found + first)]
            check_size(cells := cells + len(found))
            parts.append((found + first, owner[found]))
    positions, owners = map(np.concatenate, zip(*parts, strict=True))
    return positions, owners
