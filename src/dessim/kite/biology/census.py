"""What is counted as a run goes, and the tables made of it. Counts are of a week's end."""

import numpy as np
import polars as pl

from dessim.core.errors import InputError
from dessim.core.eventlog import NONE, EventLog
from dessim.core.result import Outcome
from dessim.kite.biology.calendar import WEEKS, start_of
from dessim.kite.biology.classes import YOUNG
from dessim.kite.biology.habitat import STATE_NAMES, State, States
from dessim.kite.biology.landscape import Floats, Marsh
from dessim.kite.biology.parameters import LIFE_STAGES
from dessim.kite.biology.population import Population

_MOST_KITES = 1e100
_DROUGHTS = [State.DROUGHT, State.DEGRADED_DROUGHT]


class Census:
    def __init__(self, landscape: Marsh, steps: int, initial: float) -> None:
        self._landscape, self._initial = landscape, initial
        self._times = [start_of(landscape.first_week + step) for step in range(steps)]
        self._stages = np.zeros((steps, len(LIFE_STAGES)))
        self._nesting, self._fledged = np.zeros((2, steps))
        self._wetlands = np.zeros((steps, len(landscape.wetlands)))
        self._shares = np.zeros((steps, len(State)))
        self._maps: dict[int, tuple[States, Floats]] = {}
        self._log = EventLog([("habitat", name) for name in STATE_NAMES])

    def log_changes(self, second: int, before: States, after: States) -> None:
        """One event for the cells of a wetland that enter a state."""
        changed = before != after
        counts = np.bincount(self._landscape.wetland[changed] * len(State) + after[changed])
        for key in np.flatnonzero(counts).tolist():
            wetland, state = divmod(key, len(State))
            self._log.add(second, state, wetland, NONE, NONE, counts[key])

    def take(self, step: int, state: States, population: Population) -> None:
        birds, kites, classes = population.by_class(), population.by_cell(), population.classes
        if not birds.sum() < _MOST_KITES:
            raise InputError(
                f"There are over {_MOST_KITES:g} kites by {self._times[step]:%Y-%m-%d}",
                "Check mult_base and mult_process, which multiply the birds every week.",
            )
        self._stages[step] = np.bincount(classes.life_stage, birds)
        self._nesting[step] = birds[classes.breeding_status > 0].sum()
        self._fledged[step] = birds[YOUNG]
        self._wetlands[step] = np.bincount(self._landscape.wetland, kites)
        self._shares[step] = np.bincount(state, minlength=len(State)) / len(state)
        if (self._landscape.first_week + step + 1) % WEEKS == 0 or step == len(self._times) - 1:
            self._maps[step] = state, kites

    def events(self) -> pl.DataFrame:
        events = self._log.frame(self._times[0])
        return events.with_columns(wetland=pl.Series(self._landscape.wetlands).gather(events["id"]))

    def summary(self) -> pl.DataFrame:
        return pl.DataFrame(
            {
                "time": self._times,
                "kites": self._stages.sum(axis=1),
                **dict(zip(LIFE_STAGES, self._stages.T, strict=True)),
                "nesting": self._nesting,
                "fledged": self._fledged,
                **{f"share_{n}": s for n, s in zip(STATE_NAMES, self._shares.T, strict=True)},
            }
        )

    def wetlands(self) -> pl.DataFrame:
        names = pl.DataFrame({"wetland": self._landscape.wetlands})
        rows = pl.DataFrame({"time": self._times}).join(
            names, how="cross", maintain_order="left_right"
        )
        return rows.with_columns(kites=self._wetlands.ravel())

    def maps(self) -> pl.DataFrame:
        """Every cell in the last week of each year."""
        places = self._landscape.places()
        return pl.concat(
            places.with_columns(time=self._times[step], state=state, kites=kites)
            for step, (state, kites) in self._maps.items()
        )

    def outcome(self) -> Outcome:
        """Growth is over whole years from the start, since numbers swing with the season."""
        kites = [self._initial, *self._stages.sum(axis=1).tolist()]
        yearly = kites[::WEEKS]
        years = len(yearly) - 1
        return {
            "kites": kites[-1],
            "growth_rate": (yearly[-1] / yearly[0]) ** (1 / years) if years else None,
            "last_growth_rate": yearly[-1] / yearly[-2] if years and yearly[-2] else None,
            "fewest_kites": min(kites),
            "fledged": float(self._fledged.sum()),
            "drought_percent": float(100 * self._shares[:, _DROUGHTS].sum(axis=1).mean()),
        }
