"""GDAL's two XML files: a raster's .aux.xml, and the .vrt that joins tiles into one map.

GDAL would follow a .vrt to the network, and pass over a damaged .aux.xml, so this reads them.
"""

import math
import re
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

from dessim.core.errors import InputError
from dessim.formats import text

MAX_BYTES = 20 * text.MEGABYTE

_EXPORT = "Export the map as one GeoTIFF."
_SOURCES = ("SimpleSource", "ComplexSource")
_OF_A_SOURCE = {
    *("SourceFilename", "SourceBand", "SourceProperties", "OpenOptions", "UseMaskBand"),
    *("SrcRect", "DstRect", "NODATA", "ScaleRatio", "ScaleOffset"),
}


class Coding(NamedTuple):
    """A value is what is stored, times `scale`, plus `offset`."""

    scale: float = 1.0
    offset: float = 0.0
    no_data: float = math.nan
    unit: str = ""

    @property
    def is_scaled(self) -> bool:
        return (self.scale, self.offset) != (1, 0)


class Span(NamedTuple):
    start: float
    size: float


class Tile(NamedTuple):
    path: Path
    taken: tuple[Span, Span] | None  # rows and columns of the tile; by default all
    placed: tuple[Span, Span] | None  # and of the map
    coding: Coding


class Mosaic(NamedTuple):
    rows: int
    columns: int
    transform: list[float]  # in GDAL's order
    crs: str
    coding: Coding
    tiles: list[Tile]


def is_mosaic(path: Path) -> bool:
    return path.suffix.lower() == ".vrt"


def aux_file(raster: Path) -> Path | None:
    path = text.locate(raster.parent, f"{raster.name}.aux.xml")
    return path if path.is_file() else None


def coding_beside(raster: Path, own: Coding) -> Coding:
    """As in GDAL, what the .aux.xml states takes the place of the raster's own."""
    if not (path := aux_file(raster)):
        return own
    remedy = "Export the raster again, so that both are written anew."
    band = _parse(path, remedy).find("PAMRasterBand")
    try:
        return own if band is None else _coding(band, own)
    except ValueError:
        raise InputError("The scale or offset is not a number", remedy, path) from None


def read_mosaic(path: Path) -> Mosaic:
    root = _parse(path, _EXPORT)
    bands = root.findall("VRTRasterBand")
    if len(bands) != 1 or root.get("subClass") or bands[0].get("subClass"):
        raise InputError("The .vrt is more than one band of plain tiles", _EXPORT, path)
    try:
        transform = [_finite(part) for part in root.findtext("GeoTransform", "").split(",")]
        rows, columns = int(root.attrib["rasterYSize"]), int(root.attrib["rasterXSize"])
        tiles = [_tile(path, item) for item in bands[0] if item.tag.endswith("Source")]
        if len(transform) != 6 or min(rows, columns, len(tiles)) < 1:
            raise ValueError
        crs = root.findtext("SRS", "").strip()
        return Mosaic(rows, columns, transform, crs, _coding(bands[0], Coding()), tiles)
    except InputError as error:
        raise error.at(path) from None
    except (ValueError, KeyError):
        raise InputError("The .vrt lacks its size, place or tiles", _EXPORT, path) from None


def _tile(mosaic: Path, source: Element) -> Tile:
    name = source.findtext("SourceFilename", "").strip()
    if re.match(r"(?i)[\\/]{2}|/vsi|\w{2,}:", name):
        raise InputError(
            f"The tile {text.excerpt(name)} is not a local file",
            "Put the tiles beside the .vrt, and list them by name.",
        )
    if (
        source.tag not in _SOURCES
        or {item.tag for item in source} - _OF_A_SOURCE
        or source.findtext("SourceBand", "1").strip() != "1"
        or is_mosaic(Path(name))
    ):
        raise InputError(f"The .vrt does more than place the tile {text.excerpt(name)}", _EXPORT)
    coding = Coding(
        _finite(source.findtext("ScaleRatio", "1")),
        _finite(source.findtext("ScaleOffset", "0")),
        float(source.findtext("NODATA", "nan")),
    )
    taken, placed = (_spans(source.find(tag)) for tag in ("SrcRect", "DstRect"))
    return Tile(text.locate(mosaic.parent, name), taken, placed, coding)


def _spans(box: Element | None) -> tuple[Span, Span] | None:
    if box is None:
        return None
    rows, columns = (
        Span(_finite(box.attrib[f"{axis}Off"]), _finite(box.attrib[f"{axis}Size"])) for axis in "yx"
    )
    if min(rows.size, columns.size) <= 0:
        raise ValueError
    return rows, columns


def _coding(band: Element, default: Coding) -> Coding:
    return Coding(
        _finite(band.findtext("Scale", str(default.scale))),
        _finite(band.findtext("Offset", str(default.offset))),
        float(band.findtext("NoDataValue", str(default.no_data))),
        band.findtext("UnitType", default.unit),
    )


def _finite(field: str) -> float:
    if not math.isfinite(value := float(field)):
        raise ValueError
    return value


def _parse(path: Path, remedy: str) -> Element:
    file = text.read_text(path, what="raster's XML file", limit=MAX_BYTES)
    try:
        return fromstring(file.text.strip())
    except ParseError as error:
        raise file.error("The XML is damaged", remedy, error.position[0]) from None
