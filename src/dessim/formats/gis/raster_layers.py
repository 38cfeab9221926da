"""Puts depth and velocity rasters on the site's grid."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from rasterio.crs import CRS

from dessim.core.errors import InputError
from dessim.formats.gis.crs import are_alike, name_of
from dessim.formats.gis.frame import SLACK, Frame, Layer, Mask
from dessim.formats.gis.raster import PIXELS_AT_ONCE, Raster, Reader
from dessim.river.bed import check_size
from dessim.river.tables import Floats

MAX_PIXELS = 2_000_000_000  # read from one raster

_HALF = 0.5 - 1e-9


def common_crs(rasters: Sequence[Raster], given: CRS | None) -> CRS | None:
    stated = [(raster.crs, raster.path.name) for raster in rasters if raster.crs]
    if not stated:
        return given
    crs, whose = (given, "--crs") if given else stated[0]
    for raster in rasters:
        if raster.crs and not are_alike(raster.crs, crs, raster.west, raster.north):
            raise InputError(
                f"The grids do not align: this one is in {name_of(raster.crs)}, and {whose} in "
                f"{name_of(crs)}",
                "Use one coordinate system throughout.",
                raster.path,
            )
    return stated[0][0]


def check_aligned(rasters: Sequence[Raster]) -> None:
    first = rasters[0]
    frame = Frame(first.west, first.north, first.width, first.rows, first.columns)
    for raster in rasters:
        if _offset(raster, frame) is None:
            cause = f"The grids do not align: this has {_grid(raster)}, and {first.path.name} "
            raise InputError(
                f"The raster has {_grid(first)}" if raster is first else cause + _grid(first),
                "Export them all on one square grid, or resample them with --cell-size.",
                raster.path,
            )


def read_layer(depth: Raster, velocity: Raster, frame: Frame, keep: Mask) -> Layer:
    pixels = max(frame.size**2 / min(r.width * r.height for r in (depth, velocity)), 1)
    if pixels * frame.rows * frame.columns > MAX_PIXELS:
        raise InputError(
            f"The area to read has over {MAX_PIXELS:,} pixels", "Use --clip.", depth.path
        )
    parts, cells = [], 0
    with depth.reader() as read_depth, velocity.reader() as read_velocity:
        for first, strip in frame.strips(PIXELS_AT_ONCE / pixels):
            deep = _sample(depth, read_depth, strip, is_depth=True).ravel()
            positions = np.arange(first, first + len(deep), dtype=np.int32)
            is_kept = ~np.isnan(deep)
            is_kept[is_kept] = keep(positions[is_kept])
            positions, deep = positions[is_kept], deep[is_kept]
            check_size(cells := cells + len(positions))
            fast = _sample(velocity, read_velocity, strip, is_depth=False).ravel()[is_kept]
            if _offset(depth, strip) is None:
                fast[deep == 0] = 0
            parts.append((positions, deep, fast))
    return Layer(*map(np.concatenate, zip(*parts, strict=True)))


def _sample(raster: Raster, read: Reader, frame: Frame, *, is_depth: bool) -> Floats:
    """Pixels as they are; or each cell's mean, in which dry ground and no data count as 0.

    So that water does not spread, a cell has depth only if half of it is wet.
    """
    if (offset := _offset(raster, frame)) is not None:
        row, column = offset
        return read(range(row, row + frame.rows), range(column, column + frame.columns))
    rows, down = _shares(raster.north - frame.north, frame.size, frame.rows, raster.height)
    columns, across = _shares(frame.west - raster.west, frame.size, frame.columns, raster.width)
    values = read(rows, columns)

    def mean(pixels: Floats) -> Floats:
        return np.asarray(down @ pixels @ across.T)

    known = mean((~np.isnan(values)).astype(np.float64))
    if not is_depth:
        return np.where(known > 0, mean(np.nan_to_num(values)), np.nan)
    is_wet = mean((values > 0).astype(np.float64)) >= _HALF
    return np.where(known >= _HALF, mean(np.fmax(values, 0)) * is_wet, np.nan)


def _shares(start: float, size: float, cells: int, pixel: float) -> tuple[range, Any]:
    """The pixels under a line of cells, and the share of each cell that each pixel covers."""
    from scipy import sparse  # slow to load, and only resampling needs it

    edges = np.round((start + size * np.arange(cells + 1)) / pixel, 6)
    pixels = range(math.floor(edges[0]), math.ceil(edges[-1]))
    cuts = np.union1d(edges, np.arange(pixels.start + 1, pixels.stop))
    cell = np.searchsorted(edges, cuts[:-1], side="right") - 1
    under = np.floor(cuts[:-1]).astype(np.intp) - pixels.start
    share = np.diff(cuts) / np.diff(edges)[cell]
    return pixels, sparse.csr_array((share, (cell, under)), shape=(cells, len(pixels)))


def _offset(raster: Raster, frame: Frame) -> tuple[int, int] | None:
    """The pixel at the frame's corner, if its pixels are the frame's cells."""
    row, column = (raster.north - frame.north) / frame.size, (frame.west - raster.west) / frame.size
    misses = (
        row - round(row),
        column - round(column),
        (raster.height / frame.size - 1) * raster.rows,
        (raster.width / frame.size - 1) * raster.columns,
    )
    return (round(row), round(column)) if max(map(abs, misses)) <= SLACK else None


def _grid(raster: Raster) -> str:
    return (
        f"cells of {raster.width:.8g} by {raster.height:.8g} from "
        f"({raster.west:.10g}, {raster.north:.10g})"
    )
