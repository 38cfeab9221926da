"""One raster file: where it lies, and its values with NaN for no data."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.crs import CRS
from rasterio.errors import NotGeoreferencedWarning
from rasterio.windows import Window

from dessim.core.errors import InputError
from dessim.formats.damage import refusing
from dessim.formats.gis import ascii_grid, sidecars
from dessim.formats.gis.crs import crs_beside, parse_crs
from dessim.formats.gis.frame import Bounds
from dessim.formats.gis.sidecars import Coding, Span, Tile
from dessim.formats.gis.unread import refuse_known
from dessim.formats.text import remedy_for_missing
from dessim.river.tables import Floats

PIXELS_AT_ONCE = 2_000_000

Reader = Callable[[range, range], Floats]  # of rows and columns, which may run off the raster


@dataclass(frozen=True)
class Raster:
    path: Path
    rows: int
    columns: int
    west: float
    north: float
    width: float  # of a pixel
    height: float
    coding: Coding
    crs: CRS | None
    is_text: bool = False
    is_south_up: bool = False
    tiles: tuple[tuple[Tile, "Raster"], ...] = ()

    @property
    def files(self) -> list[Path]:
        """All that its values depend on."""
        tiles = [path for _, raster in self.tiles for path in raster.files]
        return [self.path, *filter(None, [sidecars.aux_file(self.path)]), *tiles]

    @property
    def bounds(self) -> Bounds:
        south, east = self.north - self.rows * self.height, self.west + self.columns * self.width
        return Bounds(self.west, south, east, self.north)

    @contextmanager
    def reader(self) -> Iterator[Reader]:
        if self.tiles:
            yield self._padded(self._joined)
            return
        if self.is_text:
            values = ascii_grid.read_values(self.path)
            yield self._padded(
                lambda rows, columns: _decoded(values[rows, columns].copy(), self.coding)
            )
            return
        # Without its neighbours: a mask or overview file may be in any format, and point anywhere.
        # And without its coordinate system, which is known already and slow to look up.
        settings = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_GEOREF_SOURCES": "NONE"}
        with _geotiff(self.path, **settings) as dataset:
            yield self._padded(lambda rows, columns: self._window(dataset, rows, columns))

    def at(self, x: Floats, y: Floats) -> Floats:
        """The values of the pixels that hold some points."""
        row = np.floor((self.north - y) / self.height)
        column = np.floor((x - self.west) / self.width)
        inside = (row >= 0) & (row < self.rows) & (column >= 0) & (column < self.columns)
        values, points = np.full(len(x), np.nan), np.flatnonzero(inside)
        if not len(points):
            return values
        points = points[np.argsort(row[points], kind="stable")]
        down, across = row[points].astype(np.intp), column[points].astype(np.intp)
        columns = range(across.min(), across.max() + 1)
        step = max(PIXELS_AT_ONCE // len(columns), 1)
        with self.reader() as read:
            for first in range(down[0], down[-1] + 1, step):
                part = slice(*np.searchsorted(down, [first, first + step]))
                block = read(range(first, min(first + step, down[-1] + 1)), columns)
                values[points[part]] = block[down[part] - first, across[part] - columns.start]
        return values

    def _padded(self, read: Callable[[slice, slice], Floats]) -> Reader:
        def padded(rows: range, columns: range) -> Floats:
            top, bottom = max(rows.start, 0), min(rows.stop, self.rows)
            left, right = max(columns.start, 0), min(columns.stop, self.columns)
            if rows and columns and (bottom - top, right - left) == (len(rows), len(columns)):
                return read(slice(top, bottom), slice(left, right))
            values = np.full((len(rows), len(columns)), np.nan)
            if top < bottom and left < right:
                values[
                    top - rows.start : bottom - rows.start,
                    left - columns.start : right - columns.start,
                ] = read(slice(top, bottom), slice(left, right))
            return values

        return padded

    def _window(self, dataset: Any, rows: slice, columns: slice) -> Floats:
        if self.is_south_up:
            rows = slice(self.rows - rows.stop, self.rows - rows.start)
        window = Window.from_slices(rows, columns)
        # Named here, as another file may be open around this one.
        with refusing(_damaged(self.path), "rasterio"):
            stored = dataset.read(1, window=window, masked=True)
        values = stored.data.astype(np.float64)
        values[np.ma.getmaskarray(stored)] = np.nan
        values = _decoded(values, self.coding)
        return values[::-1] if self.is_south_up else values

    def _joined(self, rows: slice, columns: slice) -> Floats:
        """As in GDAL, the nearest pixel counts, and a later tile covers an earlier."""
        values = np.full((rows.stop - rows.start, columns.stop - columns.start), np.nan)
        for tile, raster in self.tiles:
            whole = Span(0, raster.rows), Span(0, raster.columns)
            taken, placed = tile.taken or whole, tile.placed or whole
            (down, row), (across, column) = map(_nearest, (rows, columns), taken, placed)
            if len(down) and len(across):
                with raster.reader() as read:
                    block = read(range(row[0], row[-1] + 1), range(column[0], column[-1] + 1))
                block = _decoded(block[np.ix_(row - row[0], column - column[0])], tile.coding)
                at = np.ix_(down, across)
                values[at] = np.where(np.isnan(block), values[at], block)
        return _decoded(values, self.coding)


def _nearest(wanted: slice, taken: Span, placed: Span) -> tuple[Any, Any]:
    """Which of a map's wanted rows or columns a tile covers, and with which of its own."""
    share = (np.arange(wanted.start, wanted.stop) + 0.5 - placed.start) / placed.size
    covered = np.flatnonzero((share >= 0) & (share < 1))
    return covered, np.floor(taken.start + share[covered] * taken.size).astype(np.intp)


def _decoded(stored: Floats, coding: Coding) -> Floats:
    """It overwrites `stored`."""
    stored[(stored == coding.no_data) | is_no_data(stored)] = np.nan
    return stored * coding.scale + coding.offset if coding.is_scaled else stored


def is_no_data(values: Floats) -> Any:
    """The usual marks, such as -999, -9999 and 3.4e38, which files often fail to declare."""
    return (values <= -999) | (values >= 1e20)


def open_raster(path: Path) -> Raster:
    if not path.is_file():
        raise InputError("There is no such file", remedy_for_missing(path), path)
    refuse_known([path])
    if sidecars.is_mosaic(path):
        return _open_mosaic(path)
    if (head := ascii_grid.text_head(path)) and ascii_grid.is_ascii_grid(path):
        header = ascii_grid.read_header(head)
        coding = sidecars.coding_beside(path, Coding(no_data=header.no_data))
        return Raster(path, *header[:-2], coding, crs_beside(path), is_text=True)
    with _geotiff(path) as dataset:
        place, (rows, columns), crs = dataset.transform, dataset.shape, dataset.crs
        no_data, bands = np.nan if dataset.nodata is None else dataset.nodata, dataset.count
        own = Coding(dataset.scales[0], dataset.offsets[0], no_data, dataset.units[0] or "")
    if not np.isfinite(place[:6]).all() or not (place.e or place.d):
        raise _damaged(path)
    for is_wrong, cause, remedy in (
        (place.is_identity, "has no coordinates", "Export it as a GeoTIFF, or add its .tfw file."),
        (place.b or place.d or place.a <= 0, "is rotated", "Warp it so that north is up."),
        (bands != 1, f"has {bands} bands", "Export the values as one band, not as a picture."),
    ):
        if is_wrong:
            raise InputError(f"The raster {cause}", remedy, path)
    north = max(place.f, place.f + rows * place.e)
    pixels = (
        rows,
        columns,
        place.c,
        north,
        place.a,
        abs(place.e),
        sidecars.coding_beside(path, own),
    )
    return Raster(path, *pixels, crs or crs_beside(path), is_south_up=place.e > 0)


def _open_mosaic(path: Path) -> Raster:
    mosaic = sidecars.read_mosaic(path)
    west, width, shear, north, tilt, height = mosaic.transform
    if shear or tilt or width <= 0 or height >= 0:
        raise InputError("The raster is rotated", "Warp it so that north is up.", path)
    tiles = []
    for tile in mosaic.tiles:
        if not tile.path.is_file():
            raise InputError(f"The tile {tile.path} is missing", "Put it back there.", path)
        raster = open_raster(tile.path)
        if mosaic.coding.is_scaled or tile.coding.is_scaled:  # it repeats the tile's scale
            raster = replace(raster, coding=raster.coding._replace(scale=1, offset=0))
        tiles.append((tile, raster))
    try:
        crs = parse_crs(mosaic.crs) if mosaic.crs else tiles[0][1].crs
    except InputError as error:
        raise error.at(path) from None
    coding = mosaic.coding._replace(unit=mosaic.coding.unit or tiles[0][1].coding.unit)
    pixels = (mosaic.rows, mosaic.columns, west, north, width, -height)
    return Raster(path, *pixels, coding, crs, tiles=tuple(tiles))


@contextmanager
def _geotiff(path: Path, **settings: str) -> Iterator[Any]:
    """One driver only, and an absolute path: other formats and names can refer to the network."""
    with (
        refusing(_damaged(path), "rasterio"),
        rasterio.Env(GDAL_CACHEMAX=64_000_000, **settings),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with rasterio.open(path.absolute(), driver="GTiff") as dataset:
            yield dataset


def _damaged(path: Path) -> InputError:
    return InputError(
        "This is not a GeoTIFF or an ASCII grid, or it is damaged", "Export it again.", path
    )
