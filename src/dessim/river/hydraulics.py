"""Depth and velocity of one cell at one flow (§2.7.1), and the cells around it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dessim.core.kernel import inner, kernel, unsigned
from dessim.river.tables import Floats, Tables

Cells = NDArray[np.int32]

ADJACENT = 2.0  # the squared distance, in cells, that takes in the eight neighbours


class Bracket(NamedTuple):
    """The two table flows that a flow is interpolated between, or extrapolated from."""

    flow: float
    lower: int
    lower_flow: float
    upper_flow: float
    weight: float


@inner
def bracket_near(flows: Floats, flow: float, lower: int) -> Bracket:
    """`lower` is where to start looking, such as that of the flow before."""
    while lower > 0 and flows[unsigned(lower)] >= flow:
        lower -= 1
    while lower < len(flows) - 2 and flows[unsigned(lower + 1)] < flow:
        lower += 1
    low, high = flows[unsigned(lower)], flows[unsigned(lower + 1)]
    return Bracket(flow, lower, low, high, (flow - low) / (high - low))


@inner
def bracket(flows: Floats, flow: float) -> Bracket:
    return bracket_near(flows, flow, 0)


@inner
def _interpolate(table: Floats, at: Bracket, cell: int, wetting: float) -> float:
    if at.flow <= wetting:
        return 0.0
    high: float = table[unsigned(at.lower + 1), unsigned(cell)]
    if at.lower_flow < wetting < at.upper_flow:
        return high * (at.flow - wetting) / (at.upper_flow - wetting)
    low: float = table[unsigned(at.lower), unsigned(cell)]
    value = low + (high - low) * at.weight
    return value if value > 0.0 else 0.0


@inner
def depth_of(tables: Tables, at: Bracket, cell: int) -> float:
    """Depth in m, where `at` brackets the depth table's flows."""
    return _interpolate(tables.depth, at, cell, tables.flow_at_wetting[unsigned(cell)])


@inner
def velocity_of(tables: Tables, at: Bracket, cell: int, depth: float) -> float:
    """Velocity in m/s, where `at` brackets the velocity table's flows."""
    if at.flow < at.lower_flow:
        lowest: float = tables.velocity[0, cell]
        return lowest * at.flow / at.lower_flow if depth > 0.0 else 0.0
    return _interpolate(tables.velocity, at, cell, tables.flow_at_wetting[unsigned(cell)])


@kernel
def fill_hydraulics(tables: Tables, flow: float, depth: Floats, velocity: Floats) -> None:
    """Every cell at one flow."""
    depth_at, velocity_at = bracket(tables.depth_flows, flow), bracket(tables.velocity_flows, flow)
    for cell in range(len(depth)):
        depth[cell] = depth_of(tables, depth_at, cell)
        velocity[cell] = velocity_of(tables, velocity_at, cell, depth[cell])


@inner
def rows_within(tables: Tables, centre: int, reach: float) -> range:
    """The rows that a squared distance, in cells, reaches."""
    radius, row = int(math.sqrt(reach)), tables.row[centre]
    return range(max(row - radius, 0), min(row + radius + 1, len(tables.grid)))


@inner
def row_within(tables: Tables, centre: int, reach: float, row: int) -> range:
    """The cells of one of those rows that it reaches."""
    rise, column = row - tables.row[unsigned(centre)], tables.column[unsigned(centre)]
    half = int(math.sqrt(reach - rise * rise))
    return row_between(tables, row, column - half, column + half)


@inner
def row_between(tables: Tables, row: int, west: int, east: int) -> range:
    """The cells of a row from one column to another, which may lie outside the grid."""
    first, stop = max(west, 0), min(east + 1, tables.grid.shape[1])
    before = tables.cells_before[unsigned(row)]
    return range(np.int64(before[unsigned(first)]), np.int64(before[unsigned(stop)]))


@inner
def cells_within(tables: Tables, centre: int, reach: float, found: Cells) -> int:
    """List in `found` the cells whose squared distance, in cells, is at most `reach`."""
    count = 0
    for row in rows_within(tables, centre, reach):
        for cell in row_within(tables, centre, reach, row):
            found[unsigned(count)] = cell
            count += 1
    return count


@inner
def squared_distance(tables: Tables, one: int, other: int) -> float:
    """In cells."""
    rows = float(tables.row[one] - tables.row[other])
    columns = float(tables.column[one] - tables.column[other])
    return rows * rows + columns * columns
