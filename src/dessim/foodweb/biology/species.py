"""Each species' flows, in animals a year (source: "Model Equations and Documentation").

Throughout, `n` holds the stocks and `p` the parameters.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from dessim.foodweb.biology.lookup import Points, look_up
from dessim.foodweb.biology.parameters import Parameters

# The source divides by lookups that reach 0 without food. With this, starving is all but instant.
_LEAST_LIFE_EFFECT = 1e-6


class Stocks(NamedTuple):
    adolescent_heron: float
    mature_heron: float
    trout_eggs: float
    adolescent_trout: float
    mature_trout: float
    newt_eggs: float
    adolescent_newt: float
    mature_newt: float
    bullfrog_eggs: float
    bullfrog_tadpoles: float
    adolescent_bullfrog: float
    mature_bullfrog: float


# Each species' stocks, youngest first.
SPECIES = {
    species: [name for name in Stocks._fields if species in name]
    for species in ("heron", "trout", "newt", "bullfrog")
}


@dataclass
class Interventions:
    """What people are doing to the bullfrogs now."""

    introduction: float = 0.0  # adults a year
    egg_collection: float = 0.0  # share of the eggs laid
    capture: float = 0.0  # per adult per year


def change(n: Stocks, p: Parameters, people: Interventions) -> Stocks:
    """Each stock's inflows less its outflows."""
    return Stocks._make(heron(n, p) + trout(n, p) + newt(n, p) + bullfrog(n, p, people))


def heron(n: Stocks, p: Parameters) -> tuple[float, float]:
    """Figure 7. Food sets the adults' births and life span; nothing eats herons."""
    food = (
        n.adolescent_trout * p.heron_food_per_adolescent_trout
        + n.mature_trout * p.heron_food_per_mature_trout
        + n.mature_newt * p.heron_food_per_mature_newt
        + n.adolescent_bullfrog * p.heron_food_per_adolescent_bullfrog
    )
    ration = food / n.mature_heron if n.mature_heron > 0 else math.inf
    fertility = look_up(p.heron_births_by_food, ration / p.mature_heron_food_need)
    born = n.mature_heron * p.heron_birth_rate * fertility
    maturing = n.adolescent_heron / p.heron_maturing_time
    adolescents_lost = n.adolescent_heron * p.adolescent_heron_death_rate
    # Unlike every other food lookup, this one takes the ration itself, not its share of the need.
    adults_lost = n.mature_heron / (
        p.mature_heron_life_span * _life(p.mature_heron_life_by_food, ration)
    )
    return born - maturing - adolescents_lost, maturing - adults_lost


def trout(n: Stocks, p: Parameters) -> tuple[float, float, float]:
    """Figure 8. Food limits the adolescents, and crowding the adults."""
    food = (
        n.newt_eggs * p.trout_food_per_newt_egg
        + n.bullfrog_eggs * p.trout_food_per_bullfrog_egg
        + n.bullfrog_tadpoles * p.trout_food_per_tadpole
    )
    fed = food / (n.adolescent_trout + 1) / p.adolescent_trout_food_need
    crowding = n.mature_trout / p.mature_trout_capacity
    laid = n.mature_trout * p.trout_laying_rate
    hatching = n.trout_eggs / p.trout_hatching_time
    maturing = n.adolescent_trout / p.trout_maturing_time
    eggs_lost = n.trout_eggs * (
        p.trout_egg_death_rate + n.adolescent_bullfrog * p.trout_eggs_eaten_by_adolescent_bullfrog
    )
    adolescents_lost = n.adolescent_trout * (
        p.adolescent_trout_death_rate / _life(p.adolescent_trout_life_by_food, fed)
        + n.adolescent_heron * p.adolescent_trout_eaten_by_adolescent_heron
        + n.mature_heron * p.trout_eaten_by_mature_heron
    )
    adults_lost = n.mature_trout * (
        1 / (p.mature_trout_life_span * _life(p.mature_trout_life_by_crowding, crowding))
        + n.mature_heron * p.trout_eaten_by_mature_heron
    )
    return (
        laid - hatching - eggs_lost,
        hatching - maturing - adolescents_lost,
        maturing - adults_lost,
    )


def newt(n: Stocks, p: Parameters) -> tuple[float, float, float]:
    """Figure 9. Newts never lack food, but are crowded, and eaten by all the others."""
    adolescent_life = p.adolescent_newt_life_span * _life(
        p.adolescent_newt_life_by_crowding, n.adolescent_newt / p.adolescent_newt_capacity
    )
    adult_life = p.mature_newt_life_span * _life(
        p.mature_newt_life_by_crowding, n.mature_newt / p.mature_newt_capacity
    )
    laid = n.mature_newt * p.newt_laying_rate
    hatching = n.newt_eggs / p.newt_hatching_time
    maturing = n.adolescent_newt / p.newt_maturing_time
    eggs_lost = n.newt_eggs * (
        p.newt_egg_death_rate
        + n.adolescent_trout * p.newt_eggs_eaten_by_adolescent_trout
        + n.adolescent_bullfrog * p.newt_eggs_eaten_by_adolescent_bullfrog
    )
    adolescents_lost = n.adolescent_newt * (
        1 / adolescent_life
        + n.adolescent_heron * p.adolescent_newt_eaten_by_adolescent_heron
        + n.mature_bullfrog * p.adolescent_newt_eaten_by_mature_bullfrog
    )
    adults_lost = n.mature_newt * (
        1 / adult_life
        + n.mature_heron * p.mature_newt_eaten_by_mature_heron
        + n.mature_bullfrog * p.mature_newt_eaten_by_mature_bullfrog
    )
    return (
        laid - hatching - eggs_lost,
        hatching - maturing - adolescents_lost,
        maturing - adults_lost,
    )


def bullfrog(n: Stocks, p: Parameters, people: Interventions) -> tuple[float, float, float, float]:
    """Figure 10. The forms of egg collection and capture are ours: the source prints none."""
    adolescent_life_effect, adult_life_effect = _bullfrog_life_effects(n, p)
    laid = n.mature_bullfrog * p.bullfrog_laying_rate * (1 - people.egg_collection)
    hatching = n.bullfrog_eggs / p.bullfrog_hatching_time
    metamorphosing = n.bullfrog_tadpoles / p.tadpole_maturing_time
    maturing = n.adolescent_bullfrog / p.bullfrog_maturing_time
    eggs_lost = n.bullfrog_eggs * (
        p.bullfrog_egg_death_rate + n.adolescent_trout * p.bullfrog_eggs_eaten_by_adolescent_trout
    )
    tadpoles_lost = n.bullfrog_tadpoles * (
        p.tadpole_death_rate + n.adolescent_trout * p.tadpoles_eaten_by_adolescent_trout
    )
    adolescents_lost = n.adolescent_bullfrog * (
        p.adolescent_bullfrog_death_rate / adolescent_life_effect
        + n.adolescent_heron * p.adolescent_bullfrog_eaten_by_adolescent_heron
        + n.mature_heron * p.adolescent_bullfrog_eaten_by_mature_heron
    )
    adults_lost = n.mature_bullfrog * (
        1 / (p.mature_bullfrog_life_span * adult_life_effect) + people.capture
    )
    return (
        laid - hatching - eggs_lost,
        hatching - metamorphosing - tadpoles_lost,
        metamorphosing - maturing - adolescents_lost,
        maturing + people.introduction - adults_lost,
    )


def _bullfrog_life_effects(n: Stocks, p: Parameters) -> tuple[float, float]:
    """Adolescents live on eggs, and adults on newts."""
    eggs = n.newt_eggs * p.bullfrog_food_per_newt_egg + n.trout_eggs * p.bullfrog_food_per_trout_egg
    newts = (
        n.adolescent_newt * p.bullfrog_food_per_adolescent_newt
        + n.mature_newt * p.bullfrog_food_per_mature_newt
    )
    adolescents_fed = eggs / (n.adolescent_bullfrog + 1) / p.adolescent_bullfrog_food_need
    adults_fed = newts / (n.mature_bullfrog + 1) / p.mature_bullfrog_food_need
    return (
        _life(p.adolescent_bullfrog_life_by_food, adolescents_fed),
        _life(p.mature_bullfrog_life_by_food, adults_fed),
    )


def _life(lookup: Points, x: float) -> float:
    effect = look_up(lookup, x)
    return _LEAST_LIFE_EFFECT if effect < _LEAST_LIFE_EFFECT else effect  # quicker than max
