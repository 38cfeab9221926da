"""A site's depth and velocity tables: where each cell starts to be wet, and their oddities."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dessim.core.errors import InputError

Floats = NDArray[np.float64]

_AREA_SLACK = 0.05  # models are noisy at the shore, so a slightly smaller wetted area is no fault


class Tables(NamedTuple):
    """What kernels know of a site. Cells are indices, in order of row and then column."""

    grid: NDArray[np.int32]  # [row, column]: the cell + 1, or 0 outside the site
    cells_before: NDArray[np.int32]  # [row, column], with one column more
    row: NDArray[np.int32]
    column: NDArray[np.int32]
    flow_at_wetting: Floats
    depth_flows: Floats
    depth: Floats  # [flow, cell]
    velocity_flows: Floats
    velocity: Floats


@dataclass(frozen=True)
class VelocityLimit:
    """The flow above which some cell's extrapolated velocity is negative."""

    flow: float = np.inf
    cell: int = 0
    file: Path | None = None
    line: int | None = None

    def check(self, flow: float) -> None:
        if flow > self.flow:
            raise InputError(
                f"At {flow:g} m³/s, above the table, the velocity of cell {self.cell} "
                f"extrapolates below zero (it reaches zero at {self.flow:g} m³/s)",
                "Add a higher flow to the table, or raise this cell's last velocity.",
                self.file,
                self.line,
            )


def flow_at_wetting(flows: Floats, depth: Floats) -> Floats:
    """The flow above which each cell is wet (§2.7.1); infinite if it never is."""
    cells, first = np.arange(depth.shape[1]), _first_wet_row(depth)
    second = np.minimum(first + 1, len(flows) - 1)
    first_depth = depth[first, cells]
    rise = depth[second, cells] - first_depth
    shortfall = np.divide(
        first_depth * (flows[second] - flows[first]),
        rise,
        out=np.full(len(cells), np.inf),
        where=rise > 0,
    )
    extrapolated = np.maximum(flows[first] - shortfall, flows[first - 1])
    return np.select(
        [depth[0] > 0, depth[-1] <= 0, depth[-2] <= 0],
        [0.0, np.inf, (flows[-2] + flows[-1]) / 2],
        extrapolated,
    )


def wrongly_dry(depth: Floats, wetting: Floats, flows: Floats) -> NDArray[np.bool_]:
    """Cells that the wetting rules make dry at a flow where the table has them wet."""
    first = _first_wet_row(depth)
    is_ever_wet = depth[first, np.arange(len(first))] > 0
    found: NDArray[np.bool_] = is_ever_wet & (wetting > flows[first])
    return found


def _first_wet_row(depth: Floats) -> NDArray[np.intp]:
    """The last, for a cell that is never wet. Going by rows needs no copy of the table."""
    is_still_dry, first = np.ones(depth.shape[1], np.bool_), np.zeros(depth.shape[1], np.int32)
    for row in depth[:-1]:
        is_still_dry &= row <= 0
        first += is_still_dry
    return first.astype(np.intp)


def flow_at_standstill(flows: Floats, velocity: Floats, wetting: Floats) -> Floats:
    """The flow, above the table, at which each wet cell's velocity extrapolates to zero."""
    fall = velocity[-2] - velocity[-1]
    from_wetting = (wetting > flows[-2]) & (wetting < flows[-1])  # these rise from zero
    beyond = np.divide(
        velocity[-1] * (flows[-1] - flows[-2]),
        fall,
        out=np.full(len(fall), np.inf),
        where=(fall > 0) & ~from_wetting,
    )
    found: Floats = np.maximum(flows[-1] + beyond, wetting)
    return found


def out_of_sequence(area: Floats) -> list[tuple[int, int]]:
    """The fewest flows without which the wetted area rises, each with a flow that it contradicts.

    Where either of two could be at fault, it is the higher.
    """

    def may_follow(low: int, high: int) -> bool:
        return bool(area[high] >= (1 - _AREA_SLACK) * area[low])

    chains: list[list[int]] = []  # the longest that ends at each flow
    for flow in range(len(area)):
        before = (c for c in chains if may_follow(max(c, key=area.__getitem__), flow))
        chains.append([*max(before, key=len, default=[]), flow])
    kept = max(chains, key=len)
    return [
        (odd, min(clashes, key=lambda flow: abs(flow - odd)))
        for odd in sorted(set(range(len(area))) - set(kept))
        if (clashes := [flow for flow in kept if not may_follow(*sorted((flow, odd)))])
    ]


def last_dry_flow(flows: Floats, depth: Floats, wetting: Floats) -> Floats:
    """A flow above which each cell is surely wet. In untidy tables that is past its wetting."""
    # Below the table, a rising depth may be extrapolated to nothing; above it, a falling one.
    last = np.where(depth[-1] < depth[-2], np.inf, np.maximum(wetting, flows[0]))
    for row in range(len(flows)):
        last = np.where(
            (depth[row] == 0) & (flows[row] > wetting),
            np.maximum(last, flows[min(row + 1, len(flows) - 1)]),
            last,
        )
    return np.where(depth[-1] == 0, np.inf, last)
