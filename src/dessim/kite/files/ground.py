"""The ground's elevation, from a NetCDF file or a GeoTIFF of its own."""

from pathlib import Path

import numpy as np

from dessim.core.errors import InputError
from dessim.core.units import FOOT
from dessim.formats.gis import require_gis
from dessim.kite.biology.landscape import Floats, Grid, Indices
from dessim.kite.files import netcdf
from dessim.kite.files.spatial_units import Frame

ELEVATION = "elevation"

_METRES = {"m": 1.0, "cm": 0.01, "ft": FOOT}


def read_ground(
    path: Path, units: str | None, frame: Frame, cells: Indices, crs: str | None
) -> tuple[Floats, str]:
    """Each cell's elevation in the water's units, NaN where there is none, and its datum."""
    try:
        if path.suffix.lower() in (".tif", ".tiff"):
            values, stated, datum = *_in_geotiff(path, frame.grid, cells, crs), ""
        else:
            values, stated, datum = _in_netcdf(path, frame.grid, cells)
        named = {netcdf.units_named(text) for text in (stated, units) if text}
        if not named:
            raise InputError("The ground states no units", 'Give ground_units = "ft", "m" or "cm".')
        if len(named) > 1:
            raise InputError(
                f"The ground is in {stated}, but ground_units is {units}", "Correct one of them."
            )
        if np.isnan(values).all():
            raise InputError(
                "The ground has no value in the habitat", "Check both coordinate systems."
            )
    except InputError as error:
        raise error.at(path) from None
    return values * (_METRES[named.pop()] / _METRES[frame.units]), datum


def _in_netcdf(path: Path, grid: Grid, cells: Indices) -> tuple[Floats, str, str]:
    with netcdf.opened(path, "ground file") as dataset:
        name = "dem" if netcdf.has(dataset, "dem") else ELEVATION
        variable, values = netcdf.map_in(dataset, name, grid)
        units = str(variable.attrs.get("units", "")).strip()
        return netcdf.blank_fills(values[cells]), units, netcdf.datum_of(variable)


def _in_geotiff(path: Path, grid: Grid, cells: Indices, crs: str | None) -> tuple[Floats, str]:
    """The pixel under each cell's centre."""
    require_gis("Reading a GeoTIFF")
    from dessim.formats.gis.crs import reproject
    from dessim.formats.gis.raster import open_raster
    from dessim.kite.files.regions import crs_of

    raster, (x, y) = open_raster(path), grid.centres(cells)
    if (own := crs_of(grid, crs)) and raster.crs:
        x, y = reproject(x, y, own, raster.crs)
    return netcdf.blank_fills(raster.at(x, y)), raster.coding.unit
