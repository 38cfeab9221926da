"""Tells the triangles of a mesh from those that bridge a bend, an island or a gap.

A table of points does not list its elements, so this goes by their sizes and by the water.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dessim.river.tables import Floats

Corners = NDArray[np.int32]  # [triangle, 3]
Flags = NDArray[np.bool_]
Numbers = NDArray[np.int64]

_BETWEEN = np.radians(165)  # the angle that a point's triangles fill, if it lies between others
_OPEN = 0.25  # of a hole's outline may be the mesh's edge, as at an inlet
_MOUTH = 2.0  # times the longest edge round a gap: the widest opening that may be an inlet


class Verdict(NamedTuple):
    is_real: Flags
    walled: Floats  # [gap, x or y]: gaps left in the water, with no shore to show an island


def judge(xy: Floats, depth: Floats, corners: Corners, length: Floats) -> Verdict:
    """`length` is each triangle's longest side.

    A real one is not much longer than the usual triangle at one of its corners. A local measure
    lets the mesh be stretched along the stream, and coarse on the floodplain.
    """
    usual = _usual_lengths(corners, length, len(xy))
    # Scattered points vary more than a mesh does, and need more room.
    spread = np.quantile(length / usual[corners].max(axis=1), 0.8) - 1
    room = np.clip(1 + 8 * spread, 1.5, 3.5)
    is_even = length <= room * usual[corners].min(axis=1)
    # A lone point has only long triangles, and cannot vouch for them by itself.
    is_lone = np.ones(len(xy), np.bool_)
    is_lone[corners[is_even]] = False
    is_real = length <= room * np.where(is_lone, 0, usual)[corners].max(axis=1)
    if is_real.all():
        return Verdict(is_real, np.empty((0, 2)))

    is_shore, trend = _trends(depth, corners[is_even])
    # Where dry points are left out, a lone point among shores is a puddle.
    is_barred = is_shore if depth.min() > 0 else np.zeros(len(xy), np.bool_)
    near = np.flatnonzero(is_lone[corners].any(axis=1))
    near = near[~is_barred[corners[near]].any(axis=1)]
    fits = length[near, None] <= room * usual[corners[near]]
    filled = np.bincount(corners[near][fits], _angles(xy[corners[near]])[fits], len(xy))
    is_coarse = is_lone & (filled >= _BETWEEN)
    is_real[near] |= (fits & is_coarse[corners[near]]).any(axis=1)

    in_water = np.flatnonzero(~is_real & ((~is_shore[corners]).sum(axis=1) >= 2))
    if not len(in_water):
        return Verdict(is_real, np.empty((0, 2)))
    gaps, own, span = _Gaps(xy, corners, in_water, is_real), corners[in_water], length[in_water]
    is_graded = gaps.most(usual[own].max(axis=1)) >= -2 * gaps.most(-usual[own].min(axis=1))
    # An island is wide for the edges round it. Where fine meets coarse, some edges are long.
    is_small = gaps.most(span) <= np.where(is_graded, 6, 2) * gaps.longest_rim
    is_hole = is_small & (gaps.open_share <= np.where(is_graded, _OPEN, 0))
    # A channel deepens from two banks. An island or the inside of a bend has only one.
    deepening = np.bincount(gaps.of, trend[own].mean(axis=1))
    is_channel = (gaps.rims >= 2) & (deepening >= 0.4 * np.bincount(gaps.of))
    is_hole |= is_channel & (gaps.open_share <= _OPEN)
    # Neither has a point of open water in it.
    around = np.bincount(corners[near].ravel(), _angles(xy[corners[near]]).ravel(), len(xy))
    is_inside = is_lone & ~is_shore & (around > 2 * _BETWEEN)
    reach = gaps.most(span * is_inside[own].any(axis=1))
    # A bend's mouth is far wider than the elements at the inlet and outlet beside it.
    doubtful = np.flatnonzero(~is_real)
    whole = _Gaps(xy, corners, doubtful, is_real)
    is_bend = (whole.rims < 2) & (whole.widest_mouth > _MOUTH * whole.longest_rim)
    in_bend = is_bend[whole.of[np.searchsorted(doubtful, in_water)]]
    is_real[in_water] = ~in_bend & (is_hole[gaps.of] | (span <= 1.5 * reach[gaps.of]))

    is_walled = ~is_real[in_water] & (gaps.open_share <= _OPEN)[gaps.of]
    first = np.unique(gaps.of[is_walled], return_index=True)[1]
    return Verdict(is_real, xy[own[is_walled][first]].mean(axis=1))


class _Gaps:
    """Doubtful triangles, joined into patches. A patch's rim is where it meets real ones."""

    def __init__(
        self, xy: Floats, corners: Corners, doubtful: NDArray[np.intp], is_real: Flags
    ) -> None:
        own = corners[doubtful]
        is_used = np.zeros(len(xy), np.bool_)
        is_used[own] = True
        beside = corners[is_real & (is_used[corners].sum(axis=1) >= 2)]
        edges, edge, uses = np.unique(_edges(own, len(xy)), return_inverse=True, return_counts=True)
        triangle = np.repeat(np.arange(len(own)), 3)
        has_edge = sparse.csr_array((np.ones(len(edge)), (triangle, edge)))
        self.count, self.of = connected_components(has_edge @ has_edge.T, directed=False)
        one, other = np.divmod(edges, len(xy))
        border = (np.hypot(*(xy[one] - xy[other]).T) * (uses == 1))[edge].reshape(-1, 3)
        rim = border * np.isin(edges, _edges(beside, len(xy)))[edge].reshape(-1, 3)
        self.longest_rim = self.most(rim.max(axis=1))
        self.widest_mouth = self.most((border - rim).max(axis=1))
        is_rim = rim.ravel() > 0
        patch, sides = self.of[triangle[is_rim]], edge[is_rim]
        self.rims = _chains(patch, one[sides], other[sides], self.count)
        self.open_share = np.bincount(self.of, (border - rim).sum(axis=1)) / np.bincount(
            self.of, border.sum(axis=1)
        )

    def most(self, values: Floats) -> Floats:
        """The greatest in each patch, of a value for each triangle."""
        found = np.full(self.count, -np.inf)
        np.maximum.at(found, self.of, values)
        return found


def _chains(patch: Numbers, one: Numbers, other: Numbers, patches: int) -> Numbers:
    """How many separate lines the edges of each patch make. An edge joins two points."""
    ends = np.concatenate([one, other]) * patches + np.tile(patch, 2)
    ends, end = np.unique(ends, return_inverse=True)
    links = sparse.csr_array((np.ones(len(patch)), tuple(end.reshape(2, -1))), (len(ends),) * 2)
    first = np.unique(connected_components(links, directed=False)[1], return_index=True)[1]
    return np.bincount(ends[first] % patches, minlength=patches)


def _edges(corners: Corners, points: int) -> Numbers:
    """A number for each side, the same from either triangle."""
    following = np.roll(corners, 1, axis=1)
    low, high = np.minimum(corners, following), np.maximum(corners, following)
    return np.asarray((low.astype(np.int64) * points + high).ravel())


def _usual_lengths(corners: Corners, length: Floats, points: int) -> Floats:
    owner, lengths = corners.ravel(), np.repeat(length, 3)
    count = np.bincount(owner, minlength=points)
    ranked, first = lengths[np.lexsort((lengths, owner))], np.cumsum(count) - count
    shortest, quartile = (ranked.take(rank, mode="clip") for rank in (first, first + count // 4))
    # At a corner of the mesh, most triangles are false.
    return np.asarray(np.minimum(quartile, 1.5 * shortest))


def _trends(depth: Floats, real: Corners) -> tuple[Flags, Floats]:
    """Points that are dry or shoal to nothing by about the next, and each point's trend.

    That is 1 where the water deepens towards the point, −1 where it shoals, and otherwise 0.
    """
    deepest, shallowest = depth.copy(), depth.copy()
    most, least = depth[real].max(axis=1), depth[real].min(axis=1)
    for corner in real.T:
        np.maximum.at(deepest, corner, most)
        np.minimum.at(shallowest, corner, least)
    gained, to_gain = depth - shallowest, deepest - depth
    return depth <= 1.5 * to_gain, 1.0 * (gained > 2 * to_gain) - (to_gain > 2 * gained)


def _angles(shapes: Floats) -> Floats:
    place = shapes @ (1, 1j)
    one, other = (np.roll(place, turn, axis=1) - place for turn in (1, 2))
    return np.asarray(np.abs(np.angle(one / other)))
