"""Chance falls fairly, and on the same animals under every schedule."""

from builders import day, is_near_binomial, river_of, season_of, site_of, steady_site
from scipy import stats

STILL_UNTIL_A_FLOOD = site_of({1: [0, 1], 10: [0, 1]}, {1: 0.0, 10: 3.0})
FLOOD = river_of({0: 1, 50: 10, 51: 1})


def in_two_orders(**parameters):
    """The same 40 breeders, laying all on one day or over several. The flood comes later."""
    seasons = [
        season_of(STILL_UNTIL_A_FLOOD, FLOOD, num_breeders=40, readiness_t_days=days, **parameters)
        for days in (1e-6, 5)
    ]
    events = [season.finish().events for season in seasons]
    one, other = (log.filter(event="created")["parent"].to_list() for log in events)
    assert one != other and sorted(one) == sorted(other)
    return events


def test_a_flood_scours_the_same_breeders_masses_whichever_laid_first():
    logs = in_two_orders(eggs_min_devel_days=60, eggs_scouring_v09=2.9, eggs_scouring_v01=3.1)
    one, other = (set(log.filter(event="died-scour")["parent"]) for log in logs)
    assert one == other
    assert is_near_binomial(len(one), 40, 0.5)


def test_a_flood_takes_as_many_of_a_breeders_tadpoles_whichever_hatched_first():
    scour = {"tadpole_scouring_v09": 2.9, "tadpole_scouring_v01": 3.1}
    logs = in_two_orders(eggs_hatching_rate=1, tadpole_min_devel_days=60, **scour)
    one, other = (dict(log.filter(event="died-scour")["parent", "count"].rows()) for log in logs)
    assert one == other
    assert is_near_binomial(sum(one.values()), 40_000, 0.5)
    assert len(set(one.values())) > 10  # and each breeder's luck is its own


def test_tadpoles_face_steady_water_right_up_to_their_metamorphosis():
    half_survive_a_day = {"tadpole_scouring_v09": 0.05, "tadpole_scouring_v01": 0.15}
    two_days = {"tadpole_devel_days_mean": 2, "tadpole_devel_days_sd": 0.01}
    at_noon = {"eggs_min_devel_days": 7.5, "eggs_hatching_rate": 1}  # so half a day is left over
    parameters = half_survive_a_day | two_days | at_noon
    season = season_of(steady_site([0, 0.5]), tadpole_development="drawn", **parameters)
    assert is_near_binomial(season.finish().outcome["froglets"], 1000, 0.25)


def test_breeders_take_their_turns_in_a_shuffled_order():
    season = season_of(steady_site([0, 0.5]), num_breeders=400)
    season.advance(day(3))
    laid = season.egg_masses["parent"].to_list()
    assert len(laid) == 400
    assert abs(stats.spearmanr(laid, range(400)).statistic) < 4 / 399**0.5  # standard errors
