"""Arrival, survival, growth, ageing and hatching."""

import numpy as np

from dessim.trout.biology.basin import Basin
from dessim.trout.biology.fish import (
    ADULT,
    AGE_CLASSES,
    BROOK,
    EGG,
    RIVER,
    STREAMS,
    Fish,
    Floats,
    by_stream,
    truncated_normal,
)
from dessim.trout.biology.genetics import draw_genes
from dessim.trout.biology.parameters import WEEKS, Parameters
from dessim.trout.biology.tables import HATCHERY


def found(basin: Basin) -> None:
    """The first fish ("Initialisation"). Unless given, mean lengths lie on the growth curve."""
    p, rng = basin.parameters, basin.rng("founders")
    since_spawning = WEEKS - (p.spawn_start + p.spawn_end) / 2
    for stream, name in enumerate(STREAMS):
        counts = [getattr(p, f"initial_{name}_{age}") for age in (*AGE_CLASSES[:ADULT], "adults")]
        age = np.repeat(np.arange(len(counts)), counts)
        age[age == ADULT] = rng.integers(ADULT, p.death_age, counts[ADULT])
        rate, limit, at_birth = (
            by_stream(p, trait)[stream]
            for trait in ("growth_rate", "max_length", "birth_length_mean")
        )
        mean = limit - (limit - at_birth) * (1 - rate) ** (age * WEEKS + since_spawning)
        if means := getattr(p, f"initial_{name}_lengths"):
            mean = np.take(means, age.clip(max=ADULT))
        sds = getattr(p, f"initial_{name}_length_sds")
        sd = np.take(sds, age.clip(max=ADULT)) if sds else p.length_cv * mean
        from_brook = (age > 0) & (rng.random(len(age)) < p.initial_brook_born_share)
        basin.add(
            None,
            draw_genes(rng, basin.inputs.alleles, name, len(age)),
            stream,
            natal=np.where(from_brook, BROOK, stream),
            age=age,
            born=-WEEKS * age,
            length=truncated_normal(rng, mean, sd, len(age)),
        )


def stock(basin: Basin) -> None:
    """Release hatchery fish in the river, which they then treat as their home."""
    p, rng = basin.parameters, basin.rng("stocking")
    count, length = p.stocked_per_year, p.stocked_length
    basin.add(
        "stocked",
        draw_genes(rng, basin.inputs.alleles, HATCHERY, count),
        RIVER,
        age=p.stocked_age,
        born=basin.weeks_run - WEEKS * p.stocked_age,
        length=truncated_normal(rng, length, p.length_cv * length, count),
        stocked=True,
        fertile=rng.random(count) < p.stocked_spawning_success,
    )


def survive(basin: Basin) -> None:
    """§2. A visitor meets this week's rate for a year, divided, in one spawning season."""
    fish, p, table = basin.fish, basin.parameters, basin.inputs.survival.chance
    chance = table[basin.week - 1].take(fish.stream * len(AGE_CLASSES) + fish.age_class)
    if fish.visiting.any():
        season = table[basin.week - 1, BROOK, ADULT] ** WEEKS / p.predation_factor
        chance[fish.visiting] = season ** (1 / (p.spawn_end - p.spawn_start + 1))
    chance[fish.stocked] *= p.stocked_relative_survival ** (1 / WEEKS)
    basin.remove("died", basin.rng("survival").random(len(fish)) >= chance)


def grow(basin: Basin) -> None:
    """§3."""
    fish, p = basin.fish, basin.parameters
    rate, limit = (by_stream(p, name).take(fish.stream) for name in ("growth_rate", "max_length"))
    fish.length += rate * (limit - fish.length)
    fish.condition += basin.rng("condition").uniform(-p.condition_step, p.condition_step, len(fish))
    np.maximum(fish.condition, p.min_condition, out=fish.condition)


def weight(fish: Fish, p: Parameters) -> Floats:
    """In grams (§3). No rule depends on it, so it is worked out only when wanted."""
    a, b = (by_stream(p, f"weight_{name}")[fish.stream] for name in ("coefficient", "exponent"))
    return fish.condition * a * fish.length**b


def have_birthday(basin: Basin) -> None:
    """§5. Eggs wait for their own hatching."""
    fish = basin.fish
    fish.age[fish.age != EGG] += 1
    basin.remove("died_of_age", fish.age >= basin.parameters.death_age)


def hatch(basin: Basin) -> None:
    """§6."""
    fish = basin.fish
    due = (fish.age == EGG) & (basin.weeks_run - fish.born >= basin.parameters.incubation_weeks)
    basin.record("hatched", due)
    fish.age[due] = 0
