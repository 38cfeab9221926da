"""The stocks through time: a stiff solver carries them from one event to the next."""

import warnings
from typing import Any

import numpy as np

from dessim.core.errors import InputError
from dessim.foodweb.biology.parameters import Parameters
from dessim.foodweb.biology.species import SPECIES, Interventions, Stocks, change
from dessim.river.tables import Floats

MAX_STEPS = 200_000
MAX_STOCK = 1e15
COLUMNS = {
    species: [Stocks._fields.index(name) for name in names] for species, names in SPECIES.items()
}
# The absolute one is far below the least extinction threshold, so rare species stay accurate.
_TOLERANCES = {"rtol": 1e-8, "atol": 1e-12}


class Web:
    """The food web, advanced on request.

    Attributes:
        summary_years, summary: The stocks at the summary's step, filled in as time passes.
        years, path: The stocks at each of the solver's own steps.
        extinctions: The year and name of each species that has died out.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.parameters, self.interventions = parameters, Interventions()
        initial = np.array([getattr(parameters, f"initial_{name}") for name in Stocks._fields])
        self.years: list[float] = [0.0]
        self.path: list[Floats] = [initial]
        self.extinctions: list[tuple[float, str]] = []
        self.summary_years = _summary_years(parameters.run_years, parameters.summary_step)
        self.summary = np.zeros((len(self.summary_years), len(initial)))
        self.summary[0] = initial

    def advance(self, to: float) -> None:
        """Integrate up to a year, under the interventions now in force."""
        while self.years[-1] < to:
            for species in self._dying(self.path[-1]):
                self.path[-1][COLUMNS[species]] = 0
                self.extinctions.append((self.years[-1], species))
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "lsoda")  # a failure is raised instead
                self._integrate(to)

    def _integrate(self, to: float) -> None:
        """Stops early if a species dies out."""
        from scipy.integrate import LSODA  # slow to load, and only a run needs it

        # Absent species are left out, or the solver's rounding errors would breed and invade.
        live = np.array([i for species in self._present() for i in COLUMNS[species]], np.intp)
        stocks = np.zeros(len(Stocks._fields))
        if not len(live):
            self._record(to, stocks)
            return

        def rates(_: float, values: Floats) -> Floats:
            stocks[live] = values
            now = Stocks._make(stocks.tolist())
            return np.fromiter(change(now, self.parameters, self.interventions), float)[live]

        # The solver counts from 0, where floats are fine enough for the shortest steps.
        start = self.years[-1]
        solver = LSODA(rates, 0.0, self.path[-1][live], to - start, **_TOLERANCES)
        while solver.status == "running":
            solver.step()
            self._check(solver)
            year = to if solver.status == "finished" else min(start + solver.t, to)
            first, last = self.summary_years.searchsorted([self.years[-1], year], side="right")
            if first < last:
                between = solver.dense_output()(self.summary_years[first:last] - start)
                self.summary[first:last, live] = np.maximum(between.T, 0)
            stocks[live] = solver.y
            self._record(year, stocks)
            if self._dying(self.path[-1]):
                return

    def _record(self, year: float, stocks: Floats) -> None:
        self.years.append(year)
        self.path.append(np.maximum(stocks, 0))  # an empty stock strays within the tolerance

    def _present(self) -> list[str]:
        stocks = self.path[-1]
        return [s for s in SPECIES if stocks[COLUMNS[s]].any() or self._is_arriving(s)]

    def _is_arriving(self, species: str) -> bool:
        return species == "bullfrog" and self.interventions.introduction > 0

    def _dying(self, stocks: Floats) -> list[str]:
        values, threshold = stocks.tolist(), self.parameters.extinction_threshold
        return [
            species
            for species, columns in COLUMNS.items()
            if 0 < sum(values[i] for i in columns) < threshold and not self._is_arriving(species)
        ]

    def _check(self, solver: Any) -> None:
        if not solver.y.max() < MAX_STOCK:
            cause = f"A stock grows past {MAX_STOCK:.0e} animals"
        elif solver.status == "failed" or len(self.years) > MAX_STEPS:
            cause = f"The stocks change too abruptly to be solved in {MAX_STEPS:,} steps"
        else:
            return
        raise InputError(
            f"{cause}, at year {self.years[-1]:.4g}",
            "Bring the rates and lookups nearer their defaults, or lower run_years.",
        )


def _summary_years(end: float, step: float) -> Floats:
    """Multiples of the step, and the end. Rounded, so that 3 × 0.1 is found as 0.3."""
    years = np.round(np.arange(int(end / step) + 1) * step, 9)
    return np.append(years[years < end], end)
