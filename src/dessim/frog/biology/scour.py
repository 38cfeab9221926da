"""Daily survival of scour: a logistic in velocity, 0.1 at v01 and 0.9 at v09 (§2.7.7, §2.7.11)."""

import math
from typing import NamedTuple

from dessim.core.kernel import inner

_SMALL_ODDS = 0.03


class ScourCurve(NamedTuple):
    midpoint: float  # m/s
    steepness: float  # s/m
    still_hazard: float  # in still water, where most tadpoles are

    @classmethod
    def through(cls, v01: float, v09: float) -> "ScourCurve":
        midpoint, steepness = (v01 + v09) / 2, 2 * math.log(9) / (v01 - v09)
        return cls(midpoint, steepness, math.log1p(math.exp(-steepness * midpoint)))

    def velocity_at(self, daily_survival: float) -> float:
        return self.midpoint - math.log(daily_survival / (1 - daily_survival)) / self.steepness


@inner
def scour_hazard(curve: ScourCurve, velocity: float) -> float:
    """Minus the logarithm of daily survival."""
    if velocity == 0.0:
        return curve.still_hazard
    excess = curve.steepness * (velocity - curve.midpoint)
    if excess > 40.0:
        return excess
    odds = math.exp(excess)
    if odds > _SMALL_ODDS:
        return math.log(1.0 + odds)
    # log(1 + odds) is 2 atanh(ratio). Its series is good to the last digit or so, and quicker.
    ratio = odds / (2.0 + odds)
    square = ratio * ratio
    return 2.0 * ratio * (1.0 + square * (1 / 3 + square * (1 / 5 + square * (1 / 7))))
