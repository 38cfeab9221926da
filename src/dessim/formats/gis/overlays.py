"""What other maps say of the site's cells: breeder suitability, shelter and elevation."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.crs import CRS

from dessim.core.errors import InputError
from dessim.formats.gis.crs import reproject
from dessim.formats.gis.frame import Bounds
from dessim.formats.gis.polygons import is_vector, read_area, read_shapes
from dessim.formats.gis.raster import open_raster
from dessim.river.tables import Floats


class Centres(NamedTuple):
    """The cells' centres, in the source's own coordinates."""

    x: Floats
    y: Floats
    crs: CRS | None

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.x.min(), self.y.min(), self.x.max(), self.y.max())


def flags_at(
    cells: Centres, path: Path, layer: str | None, threshold: float | None, option: str
) -> NDArray[np.bool_]:
    """The cells inside polygons, or where a raster reaches the threshold named `option`."""
    if is_vector(path):
        if threshold is not None:
            raise InputError(f"{option} is for a raster, not polygons", "Leave it out.", path)
        area = read_area(path, layer, cells.crs)
        flags: NDArray[np.bool_] = shapely.intersects_xy(area, cells.x, cells.y)
        if not flags.any():
            raise off_site(path, area.bounds, cells.bounds)
        return flags
    values = values_at(cells, path)
    span = f"from {np.nanmin(values):g} to {np.nanmax(values):g}"
    if threshold is None and not np.isin(values[~np.isnan(values)], (0, 1)).all():
        raise InputError(
            f"The raster's values run {span}", f"Give the least that counts as {option}.", path
        )
    flags = values >= (1 if threshold is None else threshold)
    if threshold is not None:  # a raster's 0.7 in single precision is a little under 0.7
        flags |= values == np.float64(np.float32(np.clip(threshold, -1e30, 1e30)))
    if not flags.any():
        raise InputError(
            f"No cell counts: on the site the raster's values run {span}", f"Check {option}.", path
        )
    return flags


def values_at(cells: Centres, path: Path) -> Floats:
    raster, x, y = open_raster(path), cells.x, cells.y
    if raster.crs and cells.crs:
        try:
            x, y = reproject(x, y, cells.crs, raster.crs)
        except InputError as error:
            raise error.at(path) from None
    values = raster.at(x, y)
    if np.isnan(values).all():
        raise off_site(path, raster.bounds, Centres(x, y, None).bounds)
    return values


def crs_of(path: Path, layer: str | None) -> CRS | None:
    try:
        return read_shapes(path, layer)[1] if is_vector(path) else open_raster(path).crs
    except InputError as error:
        raise error.at(path) from None


def off_site(path: Path, box: Any, site: Bounds) -> InputError:
    return InputError(
        f"This covers no cell: it lies at {Bounds(*box)}, and the site at {site}",
        "Check its coordinate system. If the model's files state none, pass --crs.",
        path,
    )
