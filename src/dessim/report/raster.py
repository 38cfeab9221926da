"""A site's cells as the pixels of a map, thinned if they are too many to draw."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dessim.core.units import Shown
from dessim.river.bed import Riverbed
from dessim.river.tables import Floats

_MOST_PIXELS = 4_000_000
_SI = Shown()


class Raster:
    """Map positions are east and north of the site's south-west corner, in the shown `units`."""

    def __init__(
        self, site: Riverbed, most_cells: int = _MOST_PIXELS, *, units: Shown = _SI
    ) -> None:
        self.units = units
        rows, columns = int(site.row.max()) + 1, int(site.column.max()) + 1
        crowding = max(rows * columns / _MOST_PIXELS, len(site.cell) / most_cells)
        self.stride = stride = math.ceil(math.sqrt(crowding))
        self.shape = (-(-rows // stride), -(-columns // stride))
        self.pixel_size = units.value(stride * site.cell_size, "m")
        pixel = site.row.astype(np.int64) // stride * self.shape[1] + site.column // stride
        self.pixels, self.cells = np.unique(pixel, return_index=True)  # each shows its first cell
        self._west = site.x[0] - (site.column[0] + 0.5) * site.cell_size
        self._south = site.y[0] - (site.row[0] + 0.5) * site.cell_size

    def place(self, x: Any, y: Any) -> tuple[Any, Any]:
        """East and north on the map, from the site's own coordinates."""
        return self.units.value(x - self._west, "m"), self.units.value(y - self._south, "m")

    @property
    def extent(self) -> tuple[float, float, float, float]:
        return 0, self.shape[1] * self.pixel_size, 0, self.shape[0] * self.pixel_size

    def image(self, values: Floats | NDArray[np.bool_]) -> Floats:
        """A value for each cell as a grid from the south, NaN outside the site."""
        grid = np.full(self.shape, np.nan)
        grid.flat[self.pixels] = values[self.cells]
        return grid


def shading_limit(values: Floats) -> float:
    """A round value for the darkest shade. It is low, since the animals live in the shallows."""
    wet = values[values > 0]
    usual = np.quantile(wet, 0.75) if len(wet) else 1
    return next((limit for limit in (0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0) if limit >= usual), 10.0)
