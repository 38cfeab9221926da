"""Random draws inside kernels, from one 64-bit state for each animal or batch.

Handing a NumPy generator to a kernel costs more than most kernel calls do, and one shared
generator would let one animal's draws shift every other's. States come from `Streams.dice`.
The generator is SplitMix64 (Steele, Lea and Flood 2014).
"""

import math

import numpy as np
from numpy.typing import NDArray

from dessim.core.kernel import inner, unsigned

Dice = NDArray[np.uint64]

_WHOLE = 2**62
_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)
_ALTERNATE_BITS = np.uint64(0x5555555555555555)
_ALTERNATE_PAIRS = np.uint64(0x3333333333333333)
_ALTERNATE_FOURS = np.uint64(0x0F0F0F0F0F0F0F0F)
_BYTE_ONES = np.uint64(0x0101010101010101)


@inner
def random_bits(dice: Dice, owner: int) -> np.uint64:
    dice[unsigned(owner)] += _STRIDE
    bits: np.uint64 = dice[unsigned(owner)]
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_2
    return bits ^ (bits >> np.uint64(31))


@inner
def uniform(dice: Dice, owner: int) -> float:
    """A draw from [0, 1)."""
    return float(np.int64(random_bits(dice, owner) >> np.uint64(11))) * 2.0**-53


@inner
def _ones(bits: np.uint64) -> np.int64:
    """How many bits are set. The compiler knows this idiom, and makes one instruction of it."""
    bits -= (bits >> np.uint64(1)) & _ALTERNATE_BITS
    bits = (bits & _ALTERNATE_PAIRS) + ((bits >> np.uint64(2)) & _ALTERNATE_PAIRS)
    bits = (bits + (bits >> np.uint64(4))) & _ALTERNATE_FOURS
    return np.int64((bits * _BYTE_ONES) >> np.uint64(56))


@inner
def binomial(dice: Dice, owner: int, trials: int, chance: float) -> int:
    """A binomial draw. The chance is taken to 62 binary places."""
    return binomial_of_fraction(dice, owner, trials, int(chance * _WHOLE), _WHOLE)


@inner
def binomial_of_fraction(dice: Dice, owner: int, trials: int, chance: int, out_of: int) -> int:
    """An exact binomial draw, with a chance such as 1 out of 3.

    A trial is a hit if its uniform draw is below the chance. All are compared with it one binary
    digit at a time, 64 trials to a random word, and each digit settles about half of those left.
    The digits come by long division.
    """
    if chance >= out_of:
        return trials
    hits, unsettled = 0, trials
    while (unsettled > 0) & (chance > 0):
        zeros, left = 0, unsettled
        while left > 64:
            zeros, left = zeros + int(_ones(random_bits(dice, owner))), left - 64
        zeros += int(_ones(random_bits(dice, owner) >> np.uint64(64 - left)))
        # Written so that it compiles to no `if`, which the processor would often guess wrongly.
        chance *= 2
        is_one = chance >= out_of
        chance -= out_of if is_one else 0
        hits += zeros if is_one else 0
        unsettled = unsettled - zeros if is_one else zeros
    return hits


@inner
def exponential(dice: Dice, owner: int) -> float:
    """A draw with a mean of 1."""
    return -math.log(1.0 - uniform(dice, owner))  # the subtraction is exact
