"""Candidates, mating and offspring (§4)."""

from collections.abc import Iterator

import numpy as np

from dessim.trout.biology.basin import Basin
from dessim.trout.biology.fish import (
    BROOK,
    EGG,
    RIVER,
    TRUNCATION,
    Fish,
    Floats,
    Ints,
    by_stream,
    check_room,
    truncated_normal,
)
from dessim.trout.biology.genetics import has_hatchery_genes, inherit
from dessim.trout.biology.movement import ascend
from dessim.trout.biology.parameters import Parameters


def spawn(basin: Basin) -> None:
    ripen(basin)
    ascend(basin)
    breed(basin, BROOK)
    breed(basin, RIVER)


def ripen(basin: Basin) -> None:
    """§4.1: who is a candidate, and which candidates are bound for the brook."""
    fish, p, rng = basin.fish, basin.parameters, basin.rng("ripening")
    adults = np.flatnonzero((fish.age >= p.spawn_min_age) & fish.fertile & ~fish.candidate)
    length = rng.normal(p.spawn_length_mean, p.spawn_length_sd, len(adults))
    condition = rng.normal(p.spawn_condition_mean, p.spawn_condition_sd, len(adults))
    ripe = adults[(fish.length[adults] > length) & (fish.condition[adults] > condition)]
    fish.candidate[ripe] = True
    if p.fixed_run_make_up:
        _fill_run(rng, fish, p.straying_share)
    else:
        strays = rng.random(len(ripe)) < p.straying_share
        fish.bound_upstream[ripe] = (fish.natal[ripe] == BROOK) | strays


def _fill_run(rng: np.random.Generator, fish: Fish, stray_share: float) -> None:
    """Add to those bound for the brook, up to the largest run that has this share of strays."""
    is_free = fish.candidate & (fish.stream == RIVER) & ~fish.spawned & ~fish.bound_upstream
    shares = np.array([1 - stray_share, stray_share])  # by natal stream
    bound, free = (np.bincount(fish.natal[f], minlength=2) for f in (fish.bound_upstream, is_free))
    size = ((bound + free)[shares > 0] / shares[shares > 0]).min()
    for natal, wanted in enumerate(np.round(size * shares).astype(int) - bound):
        waiting = np.flatnonzero(is_free & (fish.natal == natal))
        fish.bound_upstream[rng.choice(waiting, max(wanted, 0), replace=False)] = True


def breed(basin: Basin, stream: int) -> None:
    """§4.3: one week's crosses in one stream."""
    fish, p, rng = basin.fish, basin.parameters, basin.rng("mating")
    here = fish.stream == stream
    candidates = np.flatnonzero(here & fish.candidate & ~(fish.female & fish.spawned))
    pairings = list(crosses(rng, fish, candidates, p.max_males))
    if not pairings:
        return
    mothers = np.array([mother for mother, _ in pairings])
    males = [hers for _, hers in pairings]
    broods = brood_sizes(p, stream, fish.length[mothers], int(here.sum()))
    check_room(len(fish) + int(broods.sum()), basin.year)

    fish.spawned[mothers] = fish.spawned[np.concatenate(males)] = True
    eggs = inherit(rng, fish.genes, mothers, males, broods)
    at_birth = fish.birth_length
    of_fathers = [at_birth[hers].sum() / len(hers) for hers in males]  # quicker than `mean`
    of_each = np.column_stack([at_birth[mothers], of_fathers]).repeat(broods, axis=0)
    length = inherited_lengths(rng, p, stream, of_each, at_birth[candidates])
    traits = {"age": EGG, "born": basin.weeks_run, "length": length, "birth_length": length}
    is_able = basin.rng("hybrids").random(len(eggs)) < p.hybrid_spawning_success
    basin.add("laid", eggs, stream, fertile=is_able | ~has_hatchery_genes(eggs), **traits)


def crosses(
    rng: np.random.Generator, fish: Fish, candidates: Ints, max_males: int
) -> Iterator[tuple[int, Ints]]:
    """Each female, best first, with n males from outside the best n. Visitors go before others."""
    ranked = candidates[np.argsort(-fish.condition[candidates], kind="stable")]
    females, males = ranked[fish.female[ranked]], ranked[~fish.female[ranked]]
    if len(males) < 2:
        return
    females = females[np.argsort(~fish.visiting[females], kind="stable")]
    visitors = males[fish.visiting[males]]
    for female in females[: len(candidates) // 2]:
        n = min(int(rng.integers(1, max_males + 1)), len(males) // 2)
        pool = visitors if len(visitors) >= 2 * n else males
        yield female, rng.choice(pool[n:], n, replace=False)


def brood_sizes(p: Parameters, stream: int, length: Floats, abundance: int) -> Ints:
    most = by_stream(p, "max_offspring")[stream]
    if stream == BROOK and abundance >= p.brook_capacity:
        most /= p.crowding_factor
    size = (length - p.small_female_length) / (p.large_female_length - p.small_female_length)
    eggs: Floats = p.small_female_offspring + size * (most - p.small_female_offspring)
    return np.maximum(eggs, 0).astype(np.int64)


def inherited_lengths(
    rng: np.random.Generator, p: Parameters, stream: int, parents: Floats, population: Floats
) -> Floats:
    """From the lengths at birth of each egg's [mother, father], and of all the candidates."""
    mean, count = population.mean(), len(parents)
    genetic = np.sqrt(p.heritability) * (parents - mean).sum(axis=1)
    environmental = rng.normal(0, (1 - p.heritability) * population.std(ddof=1), count)
    length = mean + genetic + environmental
    usual, sd = (by_stream(p, f"birth_length_{name}")[stream] for name in ("mean", "sd"))
    plausible = (abs(length - usual) <= TRUNCATION * sd) & (length >= 1)
    return np.where(plausible, length, truncated_normal(rng, usual, sd, count))
