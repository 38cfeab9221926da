"""Breeders: they get ready, wait at the margin for steady water, and lay (§2.5.2, §2.7.2–2.7.6)."""

import copy
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from itertools import tee
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from dessim.core.clock import Process
from dessim.core.eventlog import NONE
from dessim.core.times import DAY
from dessim.frog.biology.breeder_habitat import Habitat, Sensed, arrive, best_egg_cell, take_turn
from dessim.frog.biology.eggs import EggMasses
from dessim.frog.biology.events import OVIPOSITED, PLACED, READIED
from dessim.frog.biology.reach import BREEDER_HABITAT, OVIPOSITION, READINESS, Reach
from dessim.river.bed import Riverbed


@dataclass(slots=True)
class Breeder:
    """All that its process remembers is here, so that a copy can go on in other water."""

    index: int  # its id is one more
    cell: int
    clutch: int
    turn: int  # the second at which it next acts
    ready: bool = False
    depth_cell: int = NONE
    queue_place: float = 0.0  # from 0 to 1, among those whose turns fall in one second
    previous_turn: int = 0
    previous_flow: float = 0.0


_FIELDS = attrgetter(*(field.name for field in fields(Breeder)))  # `copy.copy` is far slower


def breeder_life(reach: Reach, breeders: "Breeders", breeder: Breeder) -> Process:
    clock, timing, water = reach.clock, reach.timing, reach.water
    while not breeder.ready:
        yield clock.at(breeder.turn, READINESS)
        if timing.is_warm(breeder.turn) and breeders.go_to_margin(breeder):
            breeders.plan_next_turn(breeder, water.flow)
        else:
            breeders.plan_another_try(breeder)
    while True:
        yield clock.at(breeder.turn, BREEDER_HABITAT + breeder.queue_place)
        flow = water.flow
        egg_cell = breeders.take_turn(breeder, flow)
        if egg_cell != NONE and timing.is_warm(breeder.turn):
            yield clock.at(breeder.turn, OVIPOSITION)
            breeders.oviposit(breeder, egg_cell)
            return
        breeders.plan_next_turn(breeder, flow)


def first_breeder_life(reach: Reach, breeders: "Breeders", breeder: Breeder) -> Process:
    """Lay on the day observed or predicted, whatever the water, if a cell suits eggs."""
    clock, water = reach.clock, reach.water
    while True:
        yield clock.at(breeder.turn, OVIPOSITION)
        egg_cell = breeders.insist(breeder, (water.flow, water.flow_at(breeder.turn - DAY), 1.0))
        if egg_cell != NONE:
            breeders.oviposit(breeder, egg_cell)
            return
        breeder.turn = reach.timing.next_turn(breeder.turn)


class Breeders:
    """All that have yet to lay, and what each of them can do."""

    def __init__(self, reach: Reach, masses: EggMasses) -> None:
        parameters, streams, timing = reach.parameters, reach.streams, reach.timing
        count = parameters.num_breeders
        self._reach, self._masses, self._tables = reach, masses, reach.site.tables
        self._habitat = Habitat.of(reach.site, parameters, streams.dice("breeder choices", count))
        self._queue_places = _in_blocks(streams.stream("breeder order").random)
        self._reluctances = _in_blocks(streams.stream("readiness again").standard_exponential)

        # Streams fill in order, so a breeder's traits depend only on seed, replicate and id.
        reluctance = streams.stream("readiness").standard_exponential(count)
        clutch = streams.stream("clutch").normal(
            parameters.fecundity_mean, parameters.fecundity_sd, count
        )
        clutch = np.clip(clutch.round(), parameters.fecundity_min, parameters.fecundity_max)
        cell, self.first_x, self.first_y = _first_places(
            reach.site, streams.stream("first place").random((count, 3))
        )
        turns = [timing.ready_at(each) for each in reluctance.tolist()]
        if count and timing.first_laying is not None:
            turns[0] = timing.acted_on(timing.first_laying + timing.whole_rows)
        traits = (cell.tolist(), clutch.astype(int).tolist(), turns)
        # In the order in which they began to wait for readiness, which breaks ties in it.
        self.alive = dict(enumerate(map(Breeder, range(count), *traits)))
        for breeder in self.alive.values():
            self._record(PLACED, breeder)
        self._begin_lives()

    def branch(self, reach: Reach, masses: EggMasses) -> "Breeders":
        """A copy in another reach with the same past."""
        other = copy.copy(self)
        self._queue_places, other._queue_places = tee(self._queue_places)  # noqa: SLF001
        self._reluctances, other._reluctances = tee(self._reluctances)  # noqa: SLF001
        other._go_on_in(reach, masses)  # noqa: SLF001
        return other

    def _go_on_in(self, reach: Reach, masses: EggMasses) -> None:
        self._reach, self._masses = reach, masses
        self.alive = {index: Breeder(*_FIELDS(breeder)) for index, breeder in self.alive.items()}
        if self.alive:
            self._habitat = self._habitat.branch()
            self._begin_lives()

    def _begin_lives(self) -> None:
        reach = self._reach
        for breeder in self.alive.values():
            is_first = breeder.index == 0 and reach.timing.first_laying is not None
            life = first_breeder_life if is_first else breeder_life
            reach.clock.process(life(reach, self, breeder))

    def plan_another_try(self, breeder: Breeder) -> None:
        """For one that could not get ready."""
        breeder.turn = self._reach.timing.ready_again_at(breeder.turn, self._reluctances)
        self.alive[breeder.index] = self.alive.pop(breeder.index)

    def plan_next_turn(self, breeder: Breeder, flow: float) -> None:
        breeder.previous_turn, breeder.previous_flow = breeder.turn, flow
        breeder.turn = self._reach.timing.next_turn(breeder.turn)
        breeder.queue_place = next(self._queue_places)

    def go_to_margin(self, breeder: Breeder) -> bool:
        """Get ready, if there is room anywhere at the water's edge (§2.7.2)."""
        cell, depth_cell = arrive(
            self._tables, self._habitat, self._reach.water.flow, breeder.index
        )
        if cell != NONE:
            breeder.cell, breeder.depth_cell, breeder.ready = cell, depth_cell, True
            self._record(READIED, breeder)
        return breeder.ready

    def take_turn(self, breeder: Breeder, flow: float) -> int:
        """Select habitat. Returns the cell to lay in, if the water is steady and one suits eggs."""
        sensed = (flow, breeder.previous_flow, (breeder.turn - breeder.previous_turn) / DAY)
        breeder.cell, breeder.depth_cell, egg_cell = take_turn(
            self._tables, self._habitat, sensed, breeder.index, breeder.cell, breeder.depth_cell
        )
        return egg_cell

    def insist(self, breeder: Breeder, sensed: Sensed) -> int:
        """The cell to lay in at any level: the usual choice, or else the whole site's best."""
        cell = NONE
        if breeder.ready or self.go_to_margin(breeder):
            habitat = self._habitat._replace(max_depth_rate=math.inf)
            breeder.cell, breeder.depth_cell, cell = take_turn(
                self._tables, habitat, sensed, breeder.index, breeder.cell, breeder.depth_cell
            )
        return cell if cell != NONE else best_egg_cell(self._tables, self._habitat, sensed)

    def oviposit(self, breeder: Breeder, cell: int) -> None:
        """Lay, and leave the model (§2.7.6)."""
        self._record(OVIPOSITED, breeder)
        self._masses.lay(breeder.index, cell, breeder.clutch)
        self._habitat.crowd[breeder.cell] -= breeder.ready
        del self.alive[breeder.index]

    def _record(self, kind: int, breeder: Breeder) -> None:
        self._reach.record(kind, breeder.index + 1, NONE, breeder.cell, 1)


def _in_blocks(draw: Callable[[int], NDArray[np.float64]]) -> Iterator[float]:
    """Endless draws. Drawing in blocks is quicker than singly, and gives the same numbers."""
    while True:
        yield from draw(256).tolist()


def _first_places(
    site: Riverbed, draws: NDArray[np.float64]
) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.float64]]:
    """Cell, x and y at the top or bottom of a random column, or on its outline (§2.5.2)."""
    grid, outline = site.tables.grid, site.outline
    column = (draws[:, 0] * grid.shape[1]).astype(int)
    row = np.where(draws[:, 1] < 0.5, 0, grid.shape[0] - 1)
    first, stop = np.searchsorted(site.column[outline], [column, column + 1])
    on_outline = outline[first + (draws[:, 2] * (stop - first)).astype(int)]
    cell = grid[row, column] - 1
    cell = np.where((cell == NONE) & (stop > first), on_outline, cell)
    x = np.where(cell == NONE, site.x[0] + (column - site.column[0]) * site.cell_size, site.x[cell])
    y = np.where(cell == NONE, site.y[0] + row * site.cell_size, site.y[cell])
    return cell, x, y
