"""Development at a rate set by temperature (§2.7.8, §2.7.12), integrated once for the season."""

import math
from bisect import bisect_right

import numpy as np

from dessim.core.clock import NEVER
from dessim.core.times import DAY
from dessim.frog.biology.period import Period

_ROUNDING = 1e-3  # s: seven days at a seventh a day is complete, whatever the last bit says


class Development:
    """Takes max(slope × temperature + constant, least) days at a steady temperature."""

    def __init__(self, period: Period, slope: float, constant: float, least: float) -> None:
        edges, temperature = period.temperature_spells
        days = slope * temperature + constant
        rates = 1 / (np.maximum(days, least) * DAY)
        self._floored = edges[:-1][days < least], edges[1:][days < least]
        # Lists, because bisect on one value is several times faster than NumPy.
        self._edges: list[int] = edges.tolist()
        self._rates: list[float] = rates.tolist()
        self._summed: list[float] = [0.0, *np.cumsum(rates * np.diff(edges)).tolist()]

    def reaches_one(self, begun: int) -> int:
        """The first second at which development begun then is complete."""
        return max(math.ceil(self._completion(begun) - _ROUNDING), begun + 1)

    def exceeds_one(self, begun: int) -> int:
        return math.floor(self._completion(begun) + _ROUNDING) + 1

    def is_floored(self, begin: int, end: int) -> bool:
        """Whether the least duration sets the rate at some time in between."""
        starts, ends = self._floored
        return bool(np.any((starts < end) & (ends > begin)))

    def _completion(self, begun: int) -> float:
        edges, rates, summed = self._edges, self._rates, self._summed
        spell = bisect_right(edges, begun) - 1
        goal = summed[spell] + (begun - edges[spell]) * rates[spell] + 1
        spell = bisect_right(summed, goal, spell, len(rates)) - 1  # the last rate holds for ever
        completion = edges[spell] + (goal - summed[spell]) / rates[spell]
        return completion if completion < NEVER else NEVER
