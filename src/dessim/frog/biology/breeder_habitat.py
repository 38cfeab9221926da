"""Where breeders go and where they lay (§2.7.2–2.7.5), as compiled kernels."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dessim.core.dice import Dice, uniform
from dessim.core.eventlog import NONE
from dessim.core.kernel import inner, spliced, unchecked_kernel, unsigned
from dessim.frog.biology.parameters import Parameters
from dessim.frog.biology.scour import ScourCurve
from dessim.river.bed import Riverbed
from dessim.river.hydraulics import (
    Bracket,
    Cells,
    bracket,
    cells_within,
    depth_of,
    row_between,
    row_within,
    rows_within,
    squared_distance,
    velocity_of,
)
from dessim.river.tables import Floats, Tables

DEPTH_CELL_DEPTH = 0.2  # m (§2.7.2)
SAFE_DAILY_SURVIVAL = 0.95  # of scour (§2.7.5)
_BLIND_TRIES = 200

# What has been worked out for a cell, and for which `_Levels.version`.
_NOTES = np.dtype(
    [
        ("as_of", "i4"),
        ("nearby", "i4"),  # how many cells around it suit eggs; NONE if it is no margin cell
    ]
)
# The columns of a row that lie within the oviposition radius of some margin cell.
_SPAN = np.dtype([("west", "i4"), ("east", "i4")])


# What a breeder knows of the flow: now, at its previous turn, and the days between the two.
Sensed = tuple[float, float, float]


class Habitat(NamedTuple):
    """Radii are squared distances in cells."""

    margin_until: Floats  # see `Riverbed.margin_until`
    suitable_cells: Cells
    sheltered: NDArray[np.bool_]
    margins: Cells  # the suitable margin cells at one flow, listed only if someone needs them all
    margins_as_of: Floats  # that flow, and how many they are
    sensed: Floats  # at the latest turn, and then how many times that has changed
    crowd: NDArray[np.int32]  # ready breeders in each cell
    notes: NDArray[Any]
    half_widths: Cells  # of the rows within the oviposition radius, from the middle one outwards
    spans: NDArray[Any]  # by row
    running_count: NDArray[np.int32]  # before each cell, at cell + row, so that each row has an end
    candidates: Cells  # this and the next are working space
    unnoted: Cells
    dice: Dice
    room: float  # a cell is free while it holds fewer other breeders than this
    selection_radius: float
    oviposition_radius: float
    max_depth_rate: float
    least_depth: float
    incubation_days: float
    shelter_factor: float
    safe_velocity: float
    optimal_velocity: float

    @classmethod
    def of(cls, site: Riverbed, parameters: Parameters, dice: Dice) -> "Habitat":
        cells, rows = len(site.cell), len(site.tables.grid)
        scour = ScourCurve.through(parameters.eggs_scouring_v01, parameters.eggs_scouring_v09)
        radius = site.squared_cells(parameters.oviposition_radius)
        rises = np.arange(min(int(math.sqrt(radius)) + 1, rows))
        return cls(
            margin_until=site.margin_until,
            suitable_cells=site.breeder_cells,
            sheltered=site.has_shelter,
            margins=np.empty(len(site.breeder_cells), np.int32),
            margins_as_of=np.full(2, np.nan),
            sensed=np.zeros(4),
            crowd=np.zeros(cells, np.int32),
            notes=np.zeros(cells, _NOTES),
            half_widths=np.sqrt(radius - rises**2).astype(np.int32),
            spans=np.empty(rows, _SPAN),
            running_count=np.empty(cells + rows, np.int32),
            candidates=np.empty(cells, np.int32),
            unnoted=np.empty(cells, np.int32),
            dice=dice,
            room=parameters.max_breeder_density * site.cell_size**2 * (1 - 1e-6),
            selection_radius=site.squared_cells(parameters.breeder_selection_radius),
            oviposition_radius=radius,
            max_depth_rate=parameters.max_oviposition_depth_rate,
            least_depth=parameters.min_expected_ovi_depth + parameters.eggs_elevation_above_cell,
            incubation_days=parameters.expected_incubation_time,
            shelter_factor=parameters.velocity_shelter_factor,
            safe_velocity=scour.velocity_at(SAFE_DAILY_SURVIVAL),
            optimal_velocity=parameters.oviposition_optimal_velocity,
        )

    def branch(self) -> "Habitat":
        """A copy for other breeders. The notes are shared, since they rest on `sensed` alone."""
        return self._replace(
            margins=self.margins.copy(),
            margins_as_of=self.margins_as_of.copy(),
            crowd=self.crowd.copy(),
            dice=self.dice.copy(),
        )


class _Levels(NamedTuple):
    depth: Bracket
    previous_depth: Bracket
    velocity: Bracket
    step_days: float
    version: int


class _Best(NamedTuple):
    """The highest-scoring cell so far, chosen evenly among `ties`."""

    cell: int
    score: float
    ties: int


_NOTHING = _Best(NONE, -math.inf, 0)


@inner
def _consider(best: _Best, cell: int, score: float, dice: Dice, breeder: int) -> _Best:
    if score > best.score:
        return _Best(np.int64(cell), score, 1)  # type: ignore[arg-type]
    if score < best.score:
        return best
    chosen = cell if uniform(dice, breeder) * (best.ties + 1) < 1.0 else best.cell
    return _Best(chosen, score, best.ties + 1)


@inner
def _levels(tables: Tables, habitat: Habitat, sensed: Sensed) -> _Levels:
    """Breeders in a row that sense the same share a version, and its notes."""
    latest, (flow, previous_flow, step_days) = habitat.sensed, sensed
    if (latest[0], latest[1], latest[2]) != sensed:
        latest[0], latest[1], latest[2], latest[3] = flow, previous_flow, step_days, latest[3] + 1
    return _Levels(
        bracket(tables.depth_flows, flow),
        bracket(tables.depth_flows, previous_flow),
        bracket(tables.velocity_flows, flow),
        step_days,
        int(latest[3]),
    )


@inner
def _may_be_margin(tables: Tables, habitat: Habitat, level: Bracket, cell: int) -> bool:
    """A quick test that nearly every cell fails."""
    low: float = tables.flow_at_wetting[unsigned(cell)]
    high: float = habitat.margin_until[unsigned(cell)]
    return (low < level.flow) & (level.flow <= high)


@inner
def _is_margin(tables: Tables, habitat: Habitat, level: Bracket, cell: int) -> bool:
    """Suitable, wet, and next to a dry cell."""
    if not _may_be_margin(tables, habitat, level, cell) or depth_of(tables, level, cell) <= 0.0:
        return False
    rows, columns = tables.grid.shape
    for row in range(max(tables.row[cell] - 1, 0), min(tables.row[cell] + 2, rows)):
        for column in range(max(tables.column[cell] - 1, 0), min(tables.column[cell] + 2, columns)):
            neighbour = tables.grid[row, column] - 1
            if neighbour != NONE and depth_of(tables, level, neighbour) <= 0.0:
                return True
    return False


@spliced
def _is_free_margin(tables: Tables, habitat: Habitat, level: Bracket, cell: int) -> bool:
    """Whether a breeder can use a cell (§2.7.2, §2.7.3)."""
    return _is_margin(tables, habitat, level, cell) and habitat.crowd[cell] < habitat.room


@inner
def _list_margins(tables: Tables, habitat: Habitat, level: Bracket) -> int:
    """Fill `habitat.margins` for this flow, unless that is done. Returns how many there are."""
    if habitat.margins_as_of[0] != level.flow:
        listed = 0
        for i in range(len(habitat.suitable_cells)):
            if _is_margin(tables, habitat, level, habitat.suitable_cells[i]):
                habitat.margins[listed] = habitat.suitable_cells[i]
                listed += 1
        habitat.margins_as_of[0], habitat.margins_as_of[1] = level.flow, listed
    return int(habitat.margins_as_of[1])


@inner
def _egg_velocity(tables: Tables, habitat: Habitat, levels: _Levels, cell: int) -> float:
    """The velocity that eggs would meet in a cell; infinite if it does not suit them (§2.7.5)."""
    depth = depth_of(tables, levels.depth, cell)
    if depth <= 0.0:
        return math.inf
    fall = (depth_of(tables, levels.previous_depth, cell) - depth) / levels.step_days
    if depth - max(fall, 0.0) * habitat.incubation_days < habitat.least_depth:
        return math.inf
    velocity = velocity_of(tables, levels.velocity, cell, depth)
    if habitat.sheltered[unsigned(cell)]:
        velocity *= habitat.shelter_factor
    return velocity if velocity < habitat.safe_velocity else math.inf


@spliced
def _count_along_rows(tables: Tables, habitat: Habitat, levels: _Levels, margins: Cells) -> None:
    """Fill `habitat.running_count` around some margin cells, which are in order."""
    radius = habitat.oviposition_radius
    rows = range(
        rows_within(tables, margins[0], radius).start, rows_within(tables, margins[-1], radius).stop
    )
    for row in rows:
        habitat.spans[row]["west"], habitat.spans[row]["east"] = tables.grid.shape[1], -1
    for cell in margins:
        middle, column = tables.row[cell], tables.column[cell]
        for row in rows_within(tables, cell, radius):
            span = habitat.spans[unsigned(row)]
            half = habitat.half_widths[unsigned(abs(row - middle))]
            span["west"] = min(span["west"], column - half)
            span["east"] = max(span["east"], column + half)
    for row in rows:
        cells = row_between(tables, row, habitat.spans[row]["west"], habitat.spans[row]["east"])
        habitat.running_count[cells.start + row] = count = 0
        for cell in cells:
            count += _egg_velocity(tables, habitat, levels, cell) < math.inf
            habitat.running_count[unsigned(cell + row + 1)] = count


@spliced
def _note_egg_habitat(tables: Tables, habitat: Habitat, levels: _Levels, margins: Cells) -> None:
    """For each margin cell, how many cells within the oviposition radius suit eggs (§2.7.3).

    Neighbours ask about nearly the same cells, so those are counted once, along each row.
    """
    _count_along_rows(tables, habitat, levels, margins)
    for cell in margins:
        middle, column, nearby = tables.row[cell], tables.column[cell], 0
        for row in rows_within(tables, cell, habitat.oviposition_radius):
            half = habitat.half_widths[unsigned(abs(row - middle))]
            cells = row_between(tables, row, column - half, column + half)
            nearby += habitat.running_count[unsigned(cells.stop + row)]
            nearby -= habitat.running_count[unsigned(cells.start + row)]
        habitat.notes[unsigned(cell)]["nearby"] = nearby


@spliced
def _margins_in_reach(tables: Tables, habitat: Habitat, levels: _Levels, cell: int) -> Cells:
    """The margin cells within the selection radius, with their notes brought up to date."""
    found, maybe, margins, unnoted = habitat.candidates, 0, 0, 0
    for row in rows_within(tables, cell, habitat.selection_radius):
        for other in row_within(tables, cell, habitat.selection_radius, row):
            # Without an `if`, which the processor would often guess wrongly.
            found[unsigned(maybe)] = other
            maybe += _may_be_margin(tables, habitat, levels.depth, other)
    for other in found[:maybe]:
        notes = habitat.notes[unsigned(other)]
        if notes["as_of"] != levels.version:
            notes["as_of"], notes["nearby"] = levels.version, NONE
            if not _is_margin(tables, habitat, levels.depth, other):
                continue
            habitat.unnoted[unsigned(unnoted)] = other
            unnoted += 1
        elif notes["nearby"] == NONE:
            continue
        found[unsigned(margins)] = other
        margins += 1
    if unnoted:
        _note_egg_habitat(tables, habitat, levels, habitat.unnoted[:unnoted])
    return found[:margins]


@spliced
def _arrival_cell(tables: Tables, habitat: Habitat, level: Bracket, breeder: int) -> int:
    """A free margin cell drawn evenly from the whole site, or NONE (§2.7.2)."""
    if habitat.margins_as_of[0] != level.flow:
        choices = habitat.suitable_cells
        # Trying cells blindly is as even as listing them all, and costs no more on a larger site.
        for _ in range(min(_BLIND_TRIES, len(choices))):
            cell = choices[int(uniform(habitat.dice, breeder) * len(choices))]
            if _is_free_margin(tables, habitat, level, cell):
                return int(cell)
    best = _NOTHING
    for i in range(_list_margins(tables, habitat, level)):
        if habitat.crowd[habitat.margins[i]] < habitat.room:
            best = _consider(best, habitat.margins[i], 0.0, habitat.dice, breeder)
    return best.cell


@inner
def _depth_cell(tables: Tables, habitat: Habitat, level: Bracket, breeder: int, cell: int) -> int:
    """The nearest cell deep enough to judge the water level by (§2.7.2), or else `cell`."""
    best, radius, found = _NOTHING, 4.0, 0
    while best.cell == NONE and found < len(tables.row):
        found = cells_within(tables, cell, radius, habitat.candidates)
        for i in range(found):
            other = habitat.candidates[i]
            if depth_of(tables, level, other) >= DEPTH_CELL_DEPTH:
                nearness = -squared_distance(tables, cell, other)
                best = _consider(best, other, nearness, habitat.dice, breeder)
        radius *= 4.0
    return cell if best.cell == NONE else best.cell


@spliced
def _margin_cell(tables: Tables, habitat: Habitat, levels: _Levels, breeder: int, cell: int) -> int:
    """The free margin cell in reach with the most egg habitat around it (§2.7.3)."""
    best = _NOTHING
    for other in _margins_in_reach(tables, habitat, levels, cell):
        if habitat.crowd[other] < habitat.room:
            appeal = float(habitat.notes[other]["nearby"])
            best = _consider(best, other, appeal, habitat.dice, breeder)
    if best.cell == NONE:  # none in reach: go to the nearest beyond it
        for i in range(_list_margins(tables, habitat, levels.depth)):
            other = habitat.margins[i]
            if habitat.crowd[other] < habitat.room:
                nearness = -squared_distance(tables, cell, other)
                best = _consider(best, other, nearness, habitat.dice, breeder)
    return cell if best.cell == NONE else best.cell


@spliced
def _egg_cell(tables: Tables, habitat: Habitat, levels: _Levels, breeder: int, cell: int) -> int:
    """The cell in reach that suits eggs with the velocity nearest the optimum, or NONE (§2.7.5)."""
    best = _NOTHING
    for i in range(cells_within(tables, cell, habitat.oviposition_radius, habitat.candidates)):
        other = habitat.candidates[i]
        velocity = _egg_velocity(tables, habitat, levels, other)
        if velocity < math.inf:
            closeness = -abs(velocity - habitat.optimal_velocity)
            best = _consider(best, other, closeness, habitat.dice, breeder)
    return best.cell


@unchecked_kernel
def arrive(tables: Tables, habitat: Habitat, flow: float, breeder: int) -> tuple[int, int]:
    """Go to the water's edge (§2.7.2). Returns the cell and depth cell, or NONE if no room."""
    level = bracket(tables.depth_flows, flow)
    cell = _arrival_cell(tables, habitat, level, breeder)
    if cell == NONE:
        return cell, cell
    habitat.crowd[cell] += 1
    return cell, _depth_cell(tables, habitat, level, breeder, cell)


@unchecked_kernel
def take_turn(
    tables: Tables, habitat: Habitat, sensed: Sensed, breeder: int, cell: int, depth_cell: int
) -> tuple[int, int, int]:
    """Select habitat (§2.7.3), then judge the water level (§2.7.4) and look for a place to lay.

    Returns the breeder's cell, its depth cell, and the cell for its eggs or NONE.
    """
    levels = _levels(tables, habitat, sensed)
    habitat.crowd[cell] -= 1
    cell = _margin_cell(tables, habitat, levels, breeder, cell)
    habitat.crowd[cell] += 1

    depth = depth_of(tables, levels.depth, depth_cell)
    rate = abs(depth - depth_of(tables, levels.previous_depth, depth_cell)) / levels.step_days
    if depth <= 0.0:  # it still counts this once
        depth_cell = _depth_cell(tables, habitat, levels.depth, breeder, cell)
    if rate > habitat.max_depth_rate:
        return cell, depth_cell, NONE
    return cell, depth_cell, _egg_cell(tables, habitat, levels, breeder, cell)


@unchecked_kernel
def best_egg_cell(tables: Tables, habitat: Habitat, sensed: Sensed) -> int:
    """Of all that suit eggs, the one with the velocity nearest the optimum, or NONE (§2.7.5)."""
    levels, best = _levels(tables, habitat, sensed), _NOTHING
    for cell in range(len(tables.row)):
        velocity = _egg_velocity(tables, habitat, levels, cell)
        if velocity < math.inf:
            best = _consider(best, cell, -abs(velocity - habitat.optimal_velocity), habitat.dice, 0)
    return best.cell
