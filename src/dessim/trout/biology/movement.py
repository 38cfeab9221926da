"""Ascent, return, migration and leaving.

Where the description has a value "follow" a distribution, each fish draws a threshold from it
each week, and the value must exceed that.
"""

import numpy as np

from dessim.trout.biology.basin import Basin
from dessim.trout.biology.fish import ADULT, BROOK, RIVER, Flags


def ascend(basin: Basin) -> None:
    """§4.2, unless the barrier stands."""
    fish, p = basin.fish, basin.parameters
    if p.barrier and basin.year >= p.barrier_start:
        return
    waiting = np.flatnonzero(fish.bound_upstream & ~fish.spawned & (fish.stream == RIVER))
    flow = basin.flow[RIVER], p.ascent_flow_mean, p.ascent_flow_sd
    going = waiting[_is_high_enough(basin.rng("ascent"), *flow, len(waiting))]
    basin.move("ascended", going, to=BROOK)
    fish.visiting[going] = True
    basin.tally["spawners_up_brook_born"] += int((fish.natal[going] == BROOK).sum())


def descend(basin: Basin) -> None:
    """§8."""
    basin.move("descended", basin.fish.visiting, to=RIVER)
    basin.fish.visiting[:] = False


def migrate(basin: Basin) -> None:
    """§7. The chance of going rises with the number of the same age in the brook."""
    fish, p, rng = basin.fish, basin.parameters, basin.rng("migration")
    of_age = (fish.age >= p.migration_min_age) & (fish.age <= p.migration_max_age)
    peers = of_age & (fish.stream == BROOK)
    young = np.flatnonzero(peers & (fish.natal == BROOK) & ~fish.visiting)
    needed = rng.normal(p.migration_length_mean, p.migration_length_sd, len(young))
    fish.ready_to_migrate[young] |= fish.length[young] > needed
    ready = young[fish.ready_to_migrate[young]]

    count, age = len(ready), fish.age[ready]
    warmth = rng.normal(p.migration_temperature_mean, p.migration_temperature_sd, count)
    flow = basin.flow[BROOK], p.migration_flow_mean, p.migration_flow_sd
    suited = (basin.temperature[BROOK] > warmth) & _is_high_enough(rng, *flow, count)
    density = np.bincount(fish.age[peers])[age]
    logit = np.where(
        age == 1,
        p.migration_age1_slope * density + p.migration_age1_intercept,
        p.migration_age2_slope * density + p.migration_age2_intercept,
    )
    # A logistic variate is below z with probability exp(z) / (1 + exp(z)).
    going = ready[suited & (rng.logistic(size=count) < logit)]
    basin.move("migrated", going, to=RIVER)
    fish.migrant[going] = True
    basin.tally["migrants_age1"] += int((fish.age[going] == 1).sum())
    basin.tally["migrants_age2"] += int((fish.age[going] > 1).sum())


def leave(basin: Basin) -> None:
    """§9."""
    fish, p, rng = basin.fish, basin.parameters, basin.rng("leaving")
    river_born = (fish.natal == RIVER) & (fish.age > 0) & (fish.age < ADULT)
    leaving = np.zeros(len(fish), bool)
    for group, share in (
        (fish.migrant, p.migrant_leaving_share),
        (river_born, p.river_born_leaving_share),
    ):
        members = np.flatnonzero(group & (fish.stream == RIVER))
        leaving[rng.choice(members, round(share * len(members)), replace=False)] = True
    basin.remove("left", leaving)


def _is_high_enough(
    rng: np.random.Generator, flow: float, mean: float, sd: float, count: int
) -> Flags:
    """Against log-normal thresholds whose own mean and standard deviation are those given."""
    variance = np.log1p((sd / mean) ** 2)
    return flow > rng.lognormal(np.log(mean) - variance / 2, np.sqrt(variance), count)
