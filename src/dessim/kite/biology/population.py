"""The weekly projection of the birds ("Model Steps" 3).

Cells of one wetland that have had the same states hold the same birds. They are projected once,
as a group, until their states part.
"""

import numpy as np
from numpy.typing import NDArray

from dessim.core.kernel import inner, kernel, unsigned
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
        self._totals: Floats = self._birds.sum(axis=0)  # in one cell of each group

    def advance(self, week: int, cell_states: States) -> None:
        state = self._regroup(cell_states)
        rates = self._elements[start_of(week).month - 1].take(state, axis=2)
        routes = self.classes.routes[int(week % WEEKS == _SEASON_STARTS)]
        is_reached = np.zeros(len(self.classes), np.bool_)
        _project(self._birds, self.classes.rates, rates, routes, is_reached, self._spare)
        self._birds, self._spare = self._spare, self._birds
        self._move(state)
        self._totals = self._birds.sum(axis=0)

    def by_class(self) -> Floats:
        totals: Floats = np.einsum("cg,g->c", self._birds, self._size.astype(float))
        return totals

    def by_cell(self) -> Floats:
        return self._totals[self._group]

    def broken_down(self, by: str) -> Floats:
        """By one of BREAKDOWNS, then by cell."""
        sums = np.zeros((BREAKDOWNS[by], len(self._size)))
        _add_by_label(self._birds, getattr(self.classes, by), sums)
        return sums.take(self._group, axis=1)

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
        flying = self._spare[: len(movers)]  # last week's birds are no longer needed
        _take_off(self._birds, movers, leaves * self._size, flying)
        leaving = np.add.reduceat(flying, np.searchsorted(wetland, np.arange(len(others))), axis=1)
        per_pull = (leaving / np.where(can_leave, elsewhere, 1)) @ others
        _land(self._birds, movers, 1 - leaves, per_pull, wetland, pull)


@kernel
def _project(
    birds: Floats,
    row: Indices,
    rates: Floats,
    routes: NDArray[np.int64],
    is_reached: NDArray[np.bool_],
    after: Floats,
) -> None:
    """A class is cleared only when first reached, which saves a pass through all the memory."""
    for source in range(len(birds)):
        before = birds[source]
        if _is_empty(before):
            continue
        for way in range(2):
            route = routes[way, source]
            rate, target = rates[way, row[source]], after[route]
            if is_reached[route]:
                for group in range(len(before)):
                    target[group] += rate[group] * before[group]
            else:
                for group in range(len(before)):
                    target[group] = rate[group] * before[group]
                is_reached[route] = True
    for route in range(len(after)):
        if not is_reached[route]:
            for group in range(after.shape[1]):
                after[route, group] = 0


@inner
def _is_empty(birds: Floats) -> bool:
    for count in birds:  # noqa: SIM110 (numba has no `all` of a generator)
        if count != 0:
            return False
    return True


@kernel
def _take_off(birds: Floats, movers: Indices, share: Floats, flying: Floats) -> None:
    for mover in range(len(movers)):
        here = birds[movers[mover]]
        for group in range(len(here)):
            flying[mover, group] = here[group] * share[group]


@kernel
def _land(
    birds: Floats, movers: Indices, stays: Floats, per_pull: Floats, wetland: Indices, pull: Floats
) -> None:
    for mover in range(len(movers)):
        here, arriving = birds[movers[mover]], per_pull[mover]
        for group in range(len(here)):
            arrivals = arriving[unsigned(wetland[group])] * pull[group]
            here[group] = here[group] * stays[group] + arrivals


@kernel
def _add_by_label(birds: Floats, labels: Indices, sums: Floats) -> None:
    for source in range(len(birds)):
        here, total = birds[source], sums[labels[source]]
        for group in range(len(here)):
            total[group] += here[group]
