"""Grids point results by linear interpolation, inside the mesh and on the wet side of its shore."""

from functools import reduce

import numpy as np
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.formats.gis.frame import Frame, Layer, Mask, Positions
from dessim.formats.gis.point_tables import Points
from dessim.river.bed import check_size
from dessim.river.tables import Floats

_CELLS_AT_ONCE = 500_000
_ON_EDGE = 1e-6  # of a triangle


class Mesh:
    """The file's own triangles, or else those between its points that bridge no gap."""

    def __init__(self, points: Points) -> None:
        self._xy = points.xy
        x, y = points.xy.T
        corners = _triangles(points) if points.corners is None else points.corners
        corners = _with_area(points, corners)
        sides = [
            np.hypot(x[one] - x[other], y[one] - y[other])
            for one, other in (corners.T[:2], corners.T[1:], corners.T[::2])
        ]
        shortest, longest = np.min(sides, axis=0), np.max(sides, axis=0)
        del sides
        is_real, self.walled = np.ones(len(corners), np.bool_), np.empty((0, 2))
        if points.corners is None:
            from dessim.formats.gis.gaps import judge  # it loads SciPy, which is slow

            is_real, self.walled = judge(points.xy, points.depth, corners, longest)
        self._corners = corners[is_real]
        self.spacing = float(np.median(shortest[is_real]))

    def locate(self, frame: Frame, keep: Mask) -> "Stencil":
        """Tries the cells in each triangle's box. scipy's search visits the whole frame."""
        place = (self._xy - (frame.west, frame.north)) / (frame.size, -frame.size) - 0.5
        shape = place[self._corners]  # [triangle, corner, column or row]
        each_corner = shape.swapaxes(0, 1)  # NumPy is slow to reduce along a short axis
        last = np.floor(reduce(np.maximum, each_corner) + _ON_EDGE)
        last = np.minimum(last, (frame.columns - 1, frame.rows - 1))
        first = np.ceil(reduce(np.minimum, each_corner) - _ON_EDGE).clip(0).astype(np.int64)
        columns, rows = (last.astype(np.int64) - first + 1).clip(0).T
        starts = np.concatenate([[0], np.cumsum(columns * rows)])
        parts, cells = [], 0
        for start in range(0, max(starts[-1], 1), _CELLS_AT_ONCE):
            tried = np.arange(start, min(start + _CELLS_AT_ONCE, starts[-1]))
            triangle = np.searchsorted(starts, tried, side="right") - 1
            down, across = np.divmod(tried - starts[triangle], columns[triangle])
            cell = first[triangle] + np.column_stack([across, down])
            weights = _weights(shape[triangle] - cell[:, None])
            found = np.flatnonzero((weights >= 0).all(axis=1))
            positions, once = np.unique(cell[found] @ (1, frame.columns), return_index=True)
            kept = keep(positions := positions.astype(np.int32))
            found = found[once[kept]]
            check_size(cells := cells + len(found))
            parts.append((positions[kept], self._corners[triangle[found]], weights[found]))
        positions, corners, weights = map(np.concatenate, zip(*parts, strict=True))
        positions, once = np.unique(positions, return_index=True)
        return Stencil(positions, corners[once], weights[once])


def _triangles(points: Points) -> NDArray[np.int32]:
    """The corners of the Delaunay triangles."""
    from scipy.spatial import Delaunay, QhullError  # slow to load, and rasters do without it

    place = (points.xy - points.xy.min(axis=0)) @ (1, 1j)
    _, distinct, original = np.unique(place, return_index=True, return_inverse=True)
    if np.count_nonzero(points.depth != points.depth[distinct[original]]) > len(place) / 100:
        raise InputError(
            "Points are listed more than once, with different depths",
            "Export one flow and one time step, with enough digits in x and y.",
            points.path,
        )
    # On an exact grid Qhull has a tie to break in every square, at great cost in time and memory.
    shake = np.random.default_rng(0).uniform(-1, 1, (len(distinct), 2)) * 1e-8 * np.abs(place).max()
    xy = np.column_stack([place[distinct].real, place[distinct].imag]) + shake
    try:
        return np.asarray(distinct.astype(np.int32)[Delaunay(xy).simplices])
    except QhullError:
        return np.empty((0, 3), np.int32)


def _with_area(points: Points, corners: NDArray[np.int32]) -> NDArray[np.int32]:
    place = (points.xy - points.xy.min(axis=0)) @ (1, 1j)
    one, other = (place[corners[:, k]] - place[corners[:, 0]] for k in (1, 2))
    has_area = np.abs((one * other.conj()).imag) > _ON_EDGE * np.abs(one * other)
    if not has_area.any():
        raise InputError("The points lie on one line", "Export a 2D mesh.", points.path)
    return np.asarray(corners[has_area])


def _weights(corners: Floats) -> Floats:
    """Each corner's share of the origin: all are 0 or more if it is in the triangle."""
    one, other = np.roll(corners, 1, axis=1), np.roll(corners, 2, axis=1)
    areas = one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]
    weights = areas / areas.sum(axis=1, keepdims=True)
    weights[np.abs(weights) < _ON_EDGE] = 0
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


class Stencil:
    """For each cell in the mesh, the three points around it and their weights."""

    def __init__(self, positions: Positions, corners: NDArray[np.int32], weights: Floats) -> None:
        self.positions, self._corners, self._weights = positions, corners, weights

    def interpolate(self, values: Floats) -> Floats:
        return np.asarray(np.einsum("ni,ni->n", values.take(self._corners), self._weights))

    def layer(self, points: Points) -> Layer:
        depth, velocity = self.interpolate(points.depth.clip(0)), self.interpolate(points.velocity)
        is_all_wet = reduce(np.logical_and, (points.depth > 0).take(self._corners).T)
        shore = np.flatnonzero((depth > 0) & ~is_all_wet)
        depth[shore], velocity[shore] = _at_shore(
            points, self._corners[shore], self._weights[shore]
        )
        return Layer(self.positions, depth, velocity)


def _at_shore(points: Points, corners: NDArray[np.int32], weights: Floats) -> tuple[Floats, Floats]:
    """Depth and velocity between wet and dry points, both of which reach zero at the shore.

    A dry point gets a negative depth: its own, or else its height above the water beside it,
    or else the one that puts the shore halfway.
    """
    depth = points.depth[corners]
    is_wet = depth > 0
    wet_weights = weights * is_wet / (weights * is_wet).sum(axis=1, keepdims=True)

    def wet_mean(values: Floats) -> Floats:
        return np.asarray((values * wet_weights).sum(axis=1, keepdims=True))

    nearby = wet_mean(depth)
    below = np.broadcast_to(-nearby, depth.shape)
    if points.depth.min() < 0:  # then 0 is the shore itself
        below = depth
    elif points.bed is not None:
        bed = points.bed[corners]
        level = wet_mean(bed + depth) - bed
        below = np.where(level <= 1e-9, level, below)
    found = (np.where(depth == 0, below, depth) * weights).sum(axis=1)
    found[found < 1e-9] = 0
    return found, wet_mean(points.velocity[corners])[:, 0] * found / nearby[:, 0]
