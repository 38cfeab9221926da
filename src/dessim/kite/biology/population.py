"""The weekly projection of the birds ("Model Steps" 3).

Cells of one wetland that have had the same states hold the same birds. They are projected once,
as a group, until their states part.
"""

import numpy as np
from numpy.typing import NDArray

from dessim.core.kernel import kernel
from dessim.kite.biology.calendar import WEEKS, start_of
from dessim.kite.biology.classes import Classes
from dessim.kite.biology.elements import elements
from dessim.kite.biology.habitat import State, States
from dessim.kite.biology.landscape import Floats, Indices
from dessim.kite.biology.parameters import AGES, ATTEMPTS, LIFE_STAGES, STATUSES, Parameters

BREAKDOWNS = {
    "age": AGES,
    "life_stage": len(LIFE_STAGES),
    "breeding_status": STATUSES,
    "nest_attempt": ATTEMPTS,
}

_FIRST_AGES = {39: 0.25, 39 + 52: 0.75}  # and each one's share
_SEASON_STARTS = 38  # the week of the year, from 0


class Population:
    def __init__(self, wetland: Indices, parameters: Parameters, every_age: bool = False) -> None:
        p = self._parameters = parameters
        self.classes = Classes(p, every_age)
        self._elements = [elements(p, month) for month in range(1, 13)]
        self._cells_in = np.bincount(wetland)
        count = len(self._cells_in)
        self._preference = np.array(p.move_pref_wetland or np.ones(count))
        # Groups stay in the order of their wetlands.
        self._group, self._wetland, self._size = wetland, np.arange(count), self._cells_in
        self._birds = np.zeros((len(self.classes), count))  # by class, in one cell of each group
        for age, share in _FIRST_AGES.items():
            each = share * p.initial_kite_population / (count * self._cells_in)
            self._birds[self.classes.without_nest(age)] += each
        self._spare = np.empty_like(self._birds)

    def advance(self, week: int, cell_states: States) -> None:
        state = self._regroup(cell_states)
        rates = self._elements[start_of(week).month - 1].take(state, axis=2)
        routes = self.classes.routes[int(week % WEEKS == _SEASON_STARTS)]
        _project(self._birds, self.classes.rates, rates, routes, self._spare)
        self._birds, self._spare = self._spare, self._birds
        self._move(state)

    def by_class(self) -> Floats:
        totals: Floats = np.einsum("cg,g->c", self._birds, self._size.astype(float))
        return totals

    def by_cell(self) -> Floats:
        totals: Floats = self._birds.sum(axis=0)[self._group]
        return totals

    def broken_down(self, by: str) -> Floats:
        """By one of BREAKDOWNS, then by cell."""
        labels = getattr(self.classes, by)
        sums = [self._birds[labels == label].sum(axis=0) for label in range(BREAKDOWNS[by])]
        return np.array(sums)[:, self._group]

    def _regroup(self, cell_states: States) -> Indices:
        """Split the groups whose cells now differ. Returns each group's state."""
        keys, group = np.unique(self._group * len(State) + cell_states, return_inverse=True)
        parent, state = np.divmod(keys, len(State))
        if len(keys) > len(self._size):
            self._group, self._wetland = group, self._wetland[parent]
            self._size = np.bincount(group)
            self._birds = self._birds.take(parent, axis=1)
            self._spare = np.empty_like(self._birds)
        return np.asarray(state)

    def _move(self, state: Indices) -> None:
        """Birds without a nest leave for the other wetlands' cells, by weight.

        The source's shares sum to STAY + 1, so here the moves are scaled by 1 − STAY. It never
        uses MOVE_PREF_ENV_STATE, which here weights each cell.
        """
        p, wetland, movers = self._parameters, self._wetland, self.classes.movers
        pull = (self._preference / self._cells_in)[wetland] * np.take(p.move_pref_env_state, state)
        others = 1 - np.eye(len(self._cells_in))
        elsewhere = others @ np.bincount(wetland, pull * self._size)
        can_leave = elsewhere > 0
        leaves = -np.expm1(-p.move_base * np.take(p.move_env_state, state)) * can_leave[wetland]
        birds = self._birds[movers]
        firsts = np.searchsorted(wetland, np.arange(len(others)))
        leaving = np.add.reduceat(birds * (leaves * self._size), firsts, axis=1)
        per_pull = (leaving / np.where(can_leave, elsewhere, 1)) @ others
        arriving = per_pull.repeat(np.diff(firsts, append=len(wetland)), axis=1)
        arriving *= pull
        birds *= 1 - leaves
        birds += arriving
        self._birds[movers] = birds


@kernel
def _project(
    birds: Floats, row: Indices, rates: Floats, routes: NDArray[np.int64], after: Floats
) -> None:
    after[:] = 0
    for source in range(len(birds)):
        before = birds[source]
        if not before.any():
            continue
        for way in range(2):
            rate, target = rates[way, row[source]], after[routes[way, source]]
            for group in range(len(before)):
                target[group] += rate[group] * before[group]
