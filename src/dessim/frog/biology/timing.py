"""When the biology acts: `event` timing follows the river, `fyfam` timing follows the rows."""

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from dessim.core.clock import NEVER
from dessim.core.times import DAY, in_water_year
from dessim.frog.biology.development import Development
from dessim.frog.biology.laying import Laying
from dessim.frog.biology.parameters import Parameters
from dessim.frog.biology.period import Floats, Period, Seconds

When = TypeVar("When", int, Seconds)

_CERTAIN = 1e7  # a finite hazard that no draw outlasts
_ROUNDING = 1e-9  # °C: a day held at the threshold is warm


class Timing(ABC):
    """Divides a period into model days, which are warm or cold."""

    whole_rows: ClassVar[bool]
    truncates_eggs: ClassVar[bool]

    def __init__(self, period: Period, parameters: Parameters, laying: Laying) -> None:
        edges, temperature = self._model_days(period)
        warm = temperature >= parameters.min_oviposit_temperature - _ROUNDING
        day = parameters.earliest_laying
        earliest = laying.first or (in_water_year(day, period.start) if day else period.start)
        warm &= (edges[:-1] >= (earliest - period.start).total_seconds()) & (not laying.never)
        # When it is observed or predicted, the second of the first laying.
        self.first_laying = (
            round((earliest - period.start).total_seconds()) if laying.first else None
        )
        readiness = _warm_days_before(edges, warm) / parameters.readiness_t_days
        hazard = np.where(warm, self._readiness_hazard(readiness, np.diff(edges) / DAY), 0)
        self.day_edges = edges
        self._edges: list[int] = edges.tolist()
        self._warm: list[bool] = warm.tolist()
        self._summed_hazard: list[float] = [0.0, *np.cumsum(hazard).tolist()]

    def is_warm(self, now: int) -> bool:
        return self._warm[self._day(now)]

    def ready_at(self, reluctance: float, first_day: int = 0) -> int:
        """When the readiness hazard, summed from `first_day`, reaches an Exp(1) draw (§2.7.2)."""
        summed = self._summed_hazard
        goal = summed[first_day] + reluctance
        day = bisect_right(summed, goal) - 1
        if day >= len(self._warm):
            return NEVER
        return self._within(day, (goal - summed[day]) / (summed[day + 1] - summed[day]))

    @abstractmethod
    def ready_again_at(self, now: int, reluctances: Iterator[float]) -> int:
        """When a breeder that found no room at the margin next tries."""

    @abstractmethod
    def next_turn(self, now: int) -> int:
        """When a breeder or a hatching mass that acts now acts next."""

    @abstractmethod
    def acted_on(self, completion: When) -> When:
        """When development that is complete at a given second takes effect."""

    @abstractmethod
    def metamorphosis(self, development: Development, hatched: int) -> int: ...

    @abstractmethod
    def _model_days(self, period: Period) -> tuple[Seconds, Floats]:
        """Their edges and mean temperatures."""

    @abstractmethod
    def _readiness_hazard(self, daily_chance: Floats, days: Floats) -> Floats: ...

    @abstractmethod
    def _within(self, day: int, fraction: float) -> int: ...

    def _day(self, second: int) -> int:
        return bisect_right(self._edges, second) - 1


class EventTiming(Timing):
    """Model days are 24 h from the start, and each animal keeps its own time."""

    whole_rows = False
    truncates_eggs = False

    def ready_again_at(self, now: int, reluctances: Iterator[float]) -> int:
        return now + DAY

    def next_turn(self, now: int) -> int:
        return now + DAY

    def acted_on(self, completion: When) -> When:
        return completion

    def metamorphosis(self, development: Development, hatched: int) -> int:
        return development.reaches_one(hatched)

    def _model_days(self, period: Period) -> tuple[Seconds, Floats]:
        edges = np.append(np.arange(0, period.end, DAY), period.end)
        changes, temperature = period.temperature_spells
        warmth = np.append(0, np.cumsum(temperature * np.diff(changes)))
        return edges, np.diff(np.interp(edges, changes, warmth)) / np.diff(edges)

    def _readiness_hazard(self, daily_chance: Floats, days: Floats) -> Floats:
        return _hazard(daily_chance) * days

    def _within(self, day: int, fraction: float) -> int:
        start, end = self._edges[day : day + 2]
        return start + int(fraction * (end - start))


class FyfamTiming(Timing):
    """Each input row is a model day of its own length, and everything happens at its start."""

    whole_rows = True
    truncates_eggs = True

    def ready_again_at(self, now: int, reluctances: Iterator[float]) -> int:
        return self.ready_at(next(reluctances), self._day(now) + 1)

    def next_turn(self, now: int) -> int:
        return self._edges[self._day(now) + 1]

    def acted_on(self, completion: When) -> When:
        # Development is credited a whole step at a time, at the step's start.
        if isinstance(completion, int):
            return self._edges[bisect_left(self._edges, completion) - 1]
        return self.day_edges[self.day_edges.searchsorted(completion) - 1]

    def metamorphosis(self, development: Development, hatched: int) -> int:
        return self.acted_on(development.exceeds_one(hatched))

    def _model_days(self, period: Period) -> tuple[Seconds, Floats]:
        return np.append(period.rows.second, period.end), period.rows.temperature

    def _readiness_hazard(self, daily_chance: Floats, days: Floats) -> Floats:
        return _hazard(daily_chance * days)

    def _within(self, day: int, fraction: float) -> int:
        return self._edges[day]


TIMINGS: dict[str, type[Timing]] = {"event": EventTiming, "fyfam": FyfamTiming}


def _warm_days_before(edges: Seconds, warm: NDArray[np.bool_]) -> Floats:
    """D of §2.7.2: the unbroken warm time just before each model day."""
    cold_until = np.maximum.accumulate(np.where(warm, 0, edges[1:]))
    days: Floats = (edges[:-1] - np.append(0, cold_until[:-1])) / DAY
    return days


def _hazard(chance: Floats) -> Floats:
    hazard: Floats = -np.log1p(-chance, out=np.full(len(chance), -_CERTAIN), where=chance < 1)
    return hazard
