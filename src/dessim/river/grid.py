"""Finds the square grid that a set of cell centres lies on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.river.tables import Floats

MAX_GRID_POSITIONS = 500_000_000
_TOLERANCE = 0.05  # of a cell: coordinates are often rounded, as 3 ft cells are to the centimetre
_FARTHEST = 1e10  # m from the origin, beyond which a coordinate can only be a slip


class CellError(InputError):
    """Gives the position in the input of the cell at fault, so a reader can name its line."""

    index = 0

    def about(self, index: int | np.integer) -> "CellError":
        self.index = int(index)
        return self


class Grid(NamedTuple):
    cell_size: float
    row: NDArray[np.int32]
    column: NDArray[np.int32]


def fit_grid(cell: NDArray[np.int64], x: Floats, y: Floats, cell_size: float | None) -> Grid:
    """Each centre's row and column, counted from the south-west."""
    if (beyond := np.maximum(np.abs(x), np.abs(y)) > _FARTHEST).any():
        worst = beyond.argmax()
        raise CellError(
            f"Cell {cell[worst]} is at ({x[worst]:g}, {y[worst]:g})", "Give X and Y in metres."
        ).about(worst)
    width, height = (cell_size, cell_size) if cell_size else _spacings(x, y)
    size = width if np.ptp(x) >= np.ptp(y) else height  # the longer side measures it better
    column, x_miss = _snap(x, size)
    row, y_miss = _snap(y, size)
    miss = np.maximum(x_miss, y_miss)
    if miss.max() > _TOLERANCE:
        if max(_snap(x, width)[1].max(), _snap(y, height)[1].max()) <= _TOLERANCE:
            raise _not_square(width, height)
        worst = miss.argmax()
        raise CellError(
            f"Cell {cell[worst]} at ({x[worst]}, {y[worst]}) is off the even grid of "
            f"{size:.4g} m cells",
            "Space the centres evenly, and equally in X and Y.",
        ).about(worst)
    if (row.max() + 1) * (column.max() + 1) > MAX_GRID_POSITIONS:
        farthest = np.hypot(x - np.median(x), y - np.median(y)).argmax()
        raise CellError(
            f"The cells span {column.max() + 1:,.0f} by {row.max() + 1:,.0f} grid positions, and "
            f"the limit is {MAX_GRID_POSITIONS:,}; cell {cell[farthest]} lies farthest out",
            "Check its coordinates, or model a shorter reach.",
        ).about(farthest)
    return Grid(size, row.astype(np.int32), column.astype(np.int32))


def _spacings(x: Floats, y: Floats) -> tuple[float, float]:
    """The distance from a cell to the next in its row, and in its column."""
    rough = _nearest_neighbour(x, y)
    gaps = _gaps(x, y, rough), _gaps(y, x, rough)
    # A patchy outline widens most gaps, but leaves some cells side by side.
    single = [g[np.abs(g - rough) < 3 * _TOLERANCE * rough] for g in gaps]
    if not any(map(len, single)):
        raise CellError(
            "No neighbouring cells share a row or a column, so the cell size is unknown",
            "Give at least two cells, on a grid that runs north-south and east-west.",
        )
    if any(len(g) > 1 and not len(s) for g, s in zip(gaps, single, strict=True)):
        raise _not_square(*(float(np.median(g)) for g in gaps))
    along_x, along_y = (float(s.mean()) if len(s) else rough for s in single)
    return _refine(along_x, x), _refine(along_y, y)


def _not_square(width: float, height: float) -> CellError:
    return CellError(
        f"The grid is uneven: cells are {width:.4g} m apart in X and {height:.4g} m in Y",
        "Resample the site to square cells.",
    )


def _nearest_neighbour(x: Floats, y: Floats) -> float:
    """The usual distance to the closest cell, in a sample. A diagonal step counts as one."""
    nearest = []
    for one in range(0, len(x), max(len(x) // 21, 1)):
        distance = np.maximum(np.abs(x - x[one]), np.abs(y - y[one]))
        nearest.append(distance.min(initial=_FARTHEST, where=distance > 1e-6))
    return float(np.quantile(nearest, 0.5, method="lower"))


def _gaps(along: Floats, across: Floats, size: float) -> Floats:
    """The distances between cells that follow one another in a line."""
    levels, level = np.unique(across, return_inverse=True)
    line = np.cumsum(np.diff(levels, prepend=levels[0]) > 2 * _TOLERANCE * size)[level]
    order = np.lexsort((along, line))
    gaps: Floats = np.diff(along[order])[np.diff(line[order]) == 0]
    return gaps[gaps > _TOLERANCE * size]


def _refine(size: float, coordinate: Floats) -> float:
    """Average out the rounding of coordinates, by fitting a line to them.

    The fit spreads out from the middle, so that it never miscounts the cells to a far one.
    """
    offset, count = np.unique(coordinate - _middle(coordinate), return_counts=True)
    reach, extent = 4 * size, np.abs(offset).max()
    while reach < 4 * extent:
        near = np.abs(offset) <= reach
        size = _fit(size, offset[near], count[near], 0.25)
        reach *= 4
    size = _fit(_fit(size, offset, count, 0.25), offset, count, _TOLERANCE)
    # The roundest size that the coordinates cannot tell from the fitted one.
    steps, miss = _steps(offset, count, size)
    slack = size * min(miss.max(), _TOLERANCE / 5) / max(np.ptp(steps), 1)
    rounded = [float(f"{size:.{digits}g}") for digits in range(1, 10)]
    return next((value for value in rounded if abs(value - size) <= slack), rounded[-1])


def _fit(size: float, offset: Floats, count: NDArray[np.intp], tolerance: float) -> float:
    """The least-squares cell size, leaving out strays."""
    steps, miss = _steps(offset, count, size)
    weight = count * (miss <= tolerance)
    if not weight.any() or not np.ptp(steps[weight > 0]):
        return size
    steps -= np.average(steps, weights=weight)
    return float(np.sum(weight * steps * offset) / np.sum(weight * steps * steps))


def _steps(offset: Floats, count: NDArray[np.intp], size: float) -> tuple[Floats, Floats]:
    """The grid line nearest each offset, and the miss in cells, where most cells set the lines."""
    steps = offset / size
    steps -= np.angle(np.sum(count * np.exp(2j * np.pi * steps))) / (2 * np.pi)
    whole = np.round(steps)
    miss = steps - whole
    return whole, np.abs(miss - np.median(np.repeat(miss, count)))


def _snap(coordinate: Floats, size: float) -> tuple[Floats, Floats]:
    offset, index, count = np.unique(
        coordinate - _middle(coordinate), return_inverse=True, return_counts=True
    )
    whole, miss = _steps(offset, count, size)
    return (whole - whole.min())[index], miss[index]


def _middle(coordinate: Floats) -> float:
    return float(np.quantile(coordinate, 0.5, method="lower"))
