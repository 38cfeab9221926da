"""When tadpoles are due to become froglets (§2.7.12). That is settled as they hatch."""

import copy
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from dessim.core.eventlog import Rows
from dessim.core.times import DAY
from dessim.frog.biology.development import Development
from dessim.frog.biology.reach import Reach


class Metamorphosis:
    def __init__(self, reach: Reach) -> None:
        parameters, self._timing = reach.parameters, reach.timing
        self.development = Development(
            reach.period,
            parameters.tadpole_devel_slope,
            parameters.tadpole_devel_constant,
            parameters.tadpole_min_devel_days,
        )
        self._draws: np.random.Generator | None = None
        if parameters.tadpole_development == "drawn":
            self._draws = reach.streams.stream("tadpole durations")
            self._seconds, self._chances = _whole_days(
                parameters.tadpole_devel_days_mean, parameters.tadpole_devel_days_sd
            )

    def dues(self, hatched: Sequence[int], counts: Sequence[int]) -> tuple[Rows, Rows]:
        """For batches that hatched at those seconds, one after another.

        Returns rows of a second and how many are due then, and how many rows each batch has.
        """
        if self._draws is None:
            due_at = [self._timing.metamorphosis(self.development, second) for second in hatched]
            return np.array([due_at, counts]).T, np.ones(len(counts), np.int64)
        drawn = self._draws.multinomial(counts, self._chances)
        batch, duration = drawn.nonzero()
        seconds = self._timing.acted_on(np.array(hatched)[batch] + self._seconds[duration])
        return np.column_stack([seconds, drawn[batch, duration]]), np.count_nonzero(drawn, axis=1)

    def branch(self) -> "Metamorphosis":
        """A copy whose draws go on as these would."""
        other = copy.copy(self)
        other._draws = copy.deepcopy(self._draws)  # noqa: SLF001
        return other


def _whole_days(mean: float, sd: float) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """A normal duration rounded to whole days, and at least one: in seconds, with their chances."""
    days = range(max(round(mean - 6 * sd), 1), round(mean + 6 * sd) + 1)
    below = [NormalDist(mean, sd).cdf(day + 0.5) for day in days[:-1]]
    return np.array(days) * DAY, np.diff([0, *below, 1])
