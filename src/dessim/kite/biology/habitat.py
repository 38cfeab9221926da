"""Each cell's environmental state ("Model Steps" 2)."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from dessim.kite.biology.landscape import Stages, Thresholds
from dessim.kite.biology.parameters import Parameters

States = NDArray[np.int8]


class State(IntEnum):
    """Numbered as in "Model Global Constants"."""

    HIGH = 0
    LOW = 1
    DROUGHT = 2
    LAG = 3
    MODERATELY_DEGRADED = 4
    SEVERELY_DEGRADED = 5
    DEGRADED_DROUGHT = 6
    DEGRADED_LAG = 7
    VERY_HIGH = 8
    EXTREME_HIGH = 9


STATE_NAMES = tuple(state.name.lower() for state in State)

_RESTART, _COUNT_ON = True, False


class Habitat:
    """Every cell starts high, with its count of weeks at 0."""

    def __init__(self, thresholds: Thresholds, parameters: Parameters) -> None:
        self._thresholds, self._parameters = thresholds, parameters
        self.state: States = np.full(len(thresholds.drought_stage), State.HIGH, np.int8)
        self._count = np.zeros(len(self.state), np.int64)

    def advance(self, stage: Stages) -> None:
        """One week. A cell follows the first rule that applies to it, and no other."""
        levels, p, count, s = self._thresholds, self._parameters, self._count, State
        dry, low = stage < levels.drought_stage, stage < levels.low_water_stage
        very_high, extreme = levels.very_high_water_stage, levels.extreme_high_water_stage
        flooded_long = count > p.high_duration
        rules = (
            (s.HIGH, low, s.LOW, _RESTART),
            (s.HIGH, flooded_long, s.MODERATELY_DEGRADED, _RESTART),
            (s.HIGH, (stage > very_high) & p.high_water_states, s.VERY_HIGH, _COUNT_ON),
            (s.VERY_HIGH, low, s.LOW, _RESTART),
            (s.VERY_HIGH, flooded_long, s.MODERATELY_DEGRADED, _RESTART),
            (s.VERY_HIGH, stage < very_high, s.HIGH, _COUNT_ON),
            (s.VERY_HIGH, stage > extreme, s.EXTREME_HIGH, _COUNT_ON),
            (s.EXTREME_HIGH, low, s.LOW, _RESTART),
            (s.EXTREME_HIGH, flooded_long, s.MODERATELY_DEGRADED, _RESTART),
            (s.EXTREME_HIGH, stage < extreme, s.VERY_HIGH, _COUNT_ON),
            (s.MODERATELY_DEGRADED, dry, s.DROUGHT, _RESTART),
            (s.MODERATELY_DEGRADED, count > p.mod_degraded_duration, s.SEVERELY_DEGRADED, _RESTART),
            (s.SEVERELY_DEGRADED, dry, s.DEGRADED_DROUGHT, _RESTART),
            (s.DEGRADED_DROUGHT, dry, s.DEGRADED_DROUGHT, _RESTART),
            (s.DEGRADED_DROUGHT, count > p.drought_duration, s.DEGRADED_LAG, _RESTART),
            (s.DEGRADED_LAG, dry, s.DEGRADED_DROUGHT, _RESTART),
            (s.DEGRADED_LAG, count > p.lag_duration, s.MODERATELY_DEGRADED, _RESTART),
            (s.LOW, dry, s.DROUGHT, _RESTART),
            (s.LOW, low, s.LOW, _RESTART),
            (s.LOW, count > p.low_duration, s.HIGH, _RESTART),
            (s.DROUGHT, dry, s.DROUGHT, _RESTART),
            (s.DROUGHT, count > p.drought_duration, s.LAG, _RESTART),
            (s.LAG, dry, s.DROUGHT, _RESTART),
            (s.LAG, count > p.lag_duration, s.HIGH, _RESTART),
        )
        waiting, after = self.state.copy(), self.state.copy()
        cells_in = np.bincount(self.state, minlength=len(State)).tolist()
        for state, condition, then, restarts in rules:
            if not cells_in[state]:
                continue
            [cells] = ((waiting == int(state)) & condition).nonzero()
            if len(cells):
                after[cells], waiting[cells] = int(then), -1
                if restarts:
                    count[cells] = 0
        self.state = after
        count += 1
