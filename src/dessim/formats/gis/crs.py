"""Coordinate systems. GDAL would fetch one given as a URL, so only codes and WKT reach it."""

import re
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from rasterio import warp
from rasterio._err import CPLE_BaseError
from rasterio.crs import CRS
from rasterio.errors import CRSError

from dessim.core.errors import InputError
from dessim.formats.text import MEGABYTE, PathArgument, excerpt, locate, read_text
from dessim.river.tables import Floats

LONGITUDE_LATITUDE = CRS.from_epsg(4326)

_CODE = re.compile(r"(?i)(?:(?:urn:ogc:def:crs:)?(epsg|esri)[: ]+(?:[\d.]+:)?)?(\d{4,6})")
_HEIGHTS = re.compile(r"(?i)(?<=\d) *\+ *(?:(?:epsg|esri):)?\d{4,6}$")  # of a compound code
_RAS_PROJECT = re.compile(r"(?im)^Proj Title *=")
_STRETCHED = {"merc", "webmerc", "eqc"}  # a map metre is not a metre on the ground
_AT_ONCE = 200_000  # rasterio returns lists of Python floats


def crs_given(value: PathArgument) -> CRS:
    text = str(value).strip()
    return _read_prj(Path(text)) if text.lower().endswith(".prj") else parse_crs(text)


def parse_crs(text: str) -> CRS:
    if text.upper().endswith("CRS84"):
        return LONGITUDE_LATITUDE
    try:
        with rasterio.Env():  # keeps GDAL's own complaint off the terminal
            if code := _CODE.fullmatch(_HEIGHTS.sub("", text)):
                return CRS.from_authority((code[1] or "EPSG").upper(), int(code[2]))
            return CRS.from_wkt(text)
    except CRSError:
        raise InputError(
            f"The coordinate system {excerpt(text)} is not known",
            "Give a code such as EPSG:26910 or ESRI:102642, or WKT.",
        ) from None


def crs_beside(path: Path) -> CRS | None:
    """The coordinate system in a file's .prj."""
    prj = locate(path.parent, f"{path.stem}.prj")
    return _read_prj(prj) if prj.is_file() and not _RAS_PROJECT.search(_text(prj)) else None


def metres_per_unit(crs: CRS, file: Path | None = None) -> float:
    if crs.is_geographic or crs.to_dict().get("proj") in _STRETCHED:
        fault = "is in degrees" if crs.is_geographic else "stretches distances"
        raise InputError(
            f"The coordinate system, {name_of(crs)}, {fault}",
            "Reproject to a local one, such as UTM or State Plane.",
            file,
        )
    try:
        return float(crs.units_factor[1])
    except CRSError:
        raise InputError("The coordinate system has no unit", "Assign it again.", file) from None


def name_of(crs: CRS) -> str:
    return str(crs.to_wkt().split('"')[1])


def are_alike(one: CRS, other: CRS, x: float, y: float) -> bool:
    """Programs spell one system differently, so the test is whether a point stays in place."""
    if one == other:
        return True
    try:
        east, north = reproject(np.array([x]), np.array([y]), one, other)
    except InputError:
        return False
    return bool(np.hypot(east[0] - x, north[0] - y) < 0.01)


def agreed_crs(stated: CRS | None, known: CRS | None, file: Path, x: float, y: float) -> CRS | None:
    """A file's system, which must be that of --crs and of the files before it."""
    if stated and known and not are_alike(stated, known, x, y):
        raise InputError(
            f"The file is in {name_of(stated)}, not {name_of(known)}",
            "Give files in one coordinate system, and no --crs that differs from it.",
            file,
        )
    return stated or known


def reproject(x: Floats, y: Floats, source: CRS, target: CRS) -> tuple[Floats, Floats]:
    if source == target:
        return x, y
    moved = np.empty((2, len(x)))
    try:
        with rasterio.Env():
            for first in range(0, len(x), _AT_ONCE):
                part = slice(first, first + _AT_ONCE)
                moved[:, part] = warp.transform(source, target, x[part], y[part])
    except (CPLE_BaseError, CRSError):
        moved[:] = np.inf
    if not np.isfinite(moved).all():
        raise InputError(
            f"The coordinates cannot be converted from {name_of(source)} to {name_of(target)}",
            "Check that each file states the coordinate system that it is really in.",
        )
    return moved[0], moved[1]


def _text(path: Path) -> str:
    return read_text(path, what="projection file", limit=MEGABYTE).text.strip()


def _read_prj(path: Path) -> CRS:
    if _RAS_PROJECT.search(text := _text(path)):
        raise InputError(
            "This is a HEC-RAS project, not a projection",
            "Give --crs the projection file that RAS Mapper names, or a code such as EPSG:2226.",
            path,
        )
    try:
        return _from_arcinfo(text) if text.lower().startswith("projection") else parse_crs(text)
    except (CRSError, InputError):
        raise InputError(
            "The coordinate system cannot be read",
            "Assign the system again in a GIS, which writes this file anew.",
            path,
        ) from None


def _from_arcinfo(text: str) -> CRS:
    """The older form of .prj, which rasterio reads only from beside a grid."""
    with tempfile.TemporaryDirectory() as folder:
        grid = Path(folder, "grid.asc")
        grid.write_text("ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 2\n0\n")
        grid.with_suffix(".prj").write_text(text, encoding="utf-8")
        with rasterio.open(grid, driver="AAIGrid") as dataset:
            return parse_crs(dataset.crs.to_wkt() if dataset.crs else "")
