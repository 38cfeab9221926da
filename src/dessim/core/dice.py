"""Random draws inside kernels, from one 64-bit state for each animal or batch.

Handing a NumPy generator to a kernel costs more than most kernel calls do, and one shared
generator would let one animal's draws shift every other's. States come from `Streams.dice`.
The generator is SplitMix64 (Steele, Lea and Flood 2014).
"""

import math

import numpy as np
from numpy.typing import NDArray

from dessim.core.kernel import inner

Dice = NDArray[np.uint64]

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)
_TRIALS_AT_ONCE = 1000  # 0.5 ** 1000 is still a normal float


@inner
def random_bits(dice: Dice, owner: int) -> np.uint64:
    dice[owner] += _STRIDE
    bits: np.uint64 = dice[owner]
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_2
    return bits ^ (bits >> np.uint64(31))


@inner
def uniform(dice: Dice, owner: int) -> float:
    """A draw from [0, 1)."""
    return float(np.int64(random_bits(dice, owner) >> np.uint64(11))) * 2.0**-53


@inner
def binomial(dice: Dice, owner: int, trials: int, chance: float) -> int:
    """An exact binomial draw, by inversion."""
    rarer = min(chance, 1.0 - chance)
    hits, left = 0, trials
    while left > 0:
        size = min(left, _TRIALS_AT_ONCE)
        left -= size
        draw = uniform(dice, owner)
        if draw < 1.0 - size * rarer:  # a lower bound on the chance of no hit: the usual case
            continue
        mass = math.exp(size * math.log1p(-rarer))
        odds = rarer / (1.0 - rarer)
        found = 0
        while draw >= mass and found < size:
            draw -= mass
            found += 1
            mass *= odds * (size - found + 1) / found
        hits += found
    return hits if chance <= 0.5 else trials - hits


@inner
def exponential(dice: Dice, owner: int) -> float:
    """A draw with a mean of 1."""
    return -math.log1p(-uniform(dice, owner))
