import numpy as np
import pytest
from scipy import stats

from dessim.core.dice import binomial, binomial_of_fraction, random_bits, uniform
from dessim.core.kernel import kernel
from dessim.core.streams import Streams

PUBLISHED = [6457827717110365317, 3203168211198807973, 9817491932198370423]  # from seed 1234567


@kernel
def fill_bits(dice, out):
    for i in range(len(out)):
        out[i] = random_bits(dice, 0)


@kernel
def fill_draws(dice, trials, chance, counts, fractions):
    for i in range(len(counts)):
        counts[i] = binomial(dice, 0, trials, chance)
        fractions[i] = uniform(dice, 1)


@kernel
def fill_shares(dice, trials, out_of, counts):
    for i in range(len(counts)):
        counts[i] = binomial_of_fraction(dice, 0, trials, 1, out_of)


def draws(trials, chance):
    counts, fractions = np.empty(20_000, np.int64), np.empty(20_000)
    fill_draws(Streams(1).dice("test", 2), trials, chance, counts, fractions)
    return counts, fractions


def test_the_generator_gives_splitmix64s_published_sequence():
    bits = np.empty(3, np.uint64)
    fill_bits(np.array([1234567], np.uint64), bits)
    assert bits.tolist() == PUBLISHED


def test_an_even_chance_takes_one_word_for_64_trials():
    counts = np.empty(2, np.int64)
    fill_shares(np.array([1234567], np.uint64), 64, 2, counts)
    assert counts.tolist() == [word.bit_count() for word in PUBLISHED[:2]]


def test_uniform_draws_are_uniform():
    assert stats.kstest(draws(1, 0.5)[1], "uniform").pvalue > 1e-3


@pytest.mark.parametrize(
    ("trials", "chance"),
    [(1, 0.3), (40, 0.004), (30, 0.8), (64, 1 / 3), (65, 0.25), (3500, 0.5), (3500, 1e-3)],
)
def test_binomial_draws_follow_the_binomial_distribution(trials, chance):
    counts, expected = draws(trials, chance)[0], stats.binom(trials, chance)
    cuts = np.unique(expected.ppf([0.02, 0.2, 0.4, 0.6, 0.8, 0.98]))
    cuts = cuts[cuts < trials]
    observed = np.bincount(np.searchsorted(cuts, counts), minlength=len(cuts) + 1)
    shares = np.diff([0, *expected.cdf(cuts), 1])
    assert stats.chisquare(observed, shares * len(counts)).pvalue > 1e-3


@pytest.mark.parametrize("out_of", [1, 2, 3, 7, 28])
def test_one_chance_out_of_several_draws_as_its_quotient_does(out_of):
    counts = np.empty(20_000, np.int64)
    fill_shares(Streams(1).dice("test", 2), 200, out_of, counts)
    assert np.array_equal(counts, draws(200, 1 / out_of)[0])


@pytest.mark.parametrize(("chance", "hits"), [(0.0, 0), (1.0, 2500)])
def test_certain_trials_are_certain(chance, hits):
    assert set(draws(2500, chance)[0]) == {hits}
