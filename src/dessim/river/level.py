"""The water level at the breeding bar, as a function of flow."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from dessim.river.tables import Floats

_FAR = 1e6  # m³/s: the last stretch of the table is extended this far


class Level(NamedTuple):
    """In m above that at the lowest table flow, and straight between the flows."""

    flows: Floats
    levels: Floats

    @classmethod
    def of(cls, flows: Floats, depth: Floats, suitable: Any) -> "Level":
        """From one flow to the next it rises by the median of the suitable cells wet at both."""
        rises = []
        for low, high in pairwise(depth):
            wet = suitable & (low > 0) & (high > 0)
            rises.append(max(float(np.median(high[wet] - low[wet])), 0) if wet.any() else 0.0)
        levels, slopes = np.cumsum([0, *rises]), rises / np.diff(flows)
        ends = -slopes[0] * flows[0], levels[-1] + slopes[-1] * _FAR
        return cls(np.r_[0, flows, flows[-1] + _FAR], np.r_[ends[0], levels, ends[1]])

    def at(self, flow: Any) -> Any:
        return np.interp(flow, self.flows, self.levels)

    def flow_for(self, level: Any) -> Any:
        """The least flow that gives it."""
        upper = np.clip(np.searchsorted(self.levels, level), 1, len(self.levels) - 1)
        rise = self.levels[upper] - self.levels[upper - 1]
        share = np.clip((level - self.levels[upper - 1]) / np.maximum(rise, 1e-300), 0, 1)
        return self.flows[upper - 1] + share * (self.flows[upper] - self.flows[upper - 1])
