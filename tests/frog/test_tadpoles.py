"""Unless a test says otherwise, 1,000 tadpoles hatch together in cell 2 at the start of day 9."""

import os
import subprocess
import sys
from datetime import timedelta
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from builders import day, is_near_binomial, river_of, season_of, site_of, steady_site, times

import dessim
from dessim.frog.biology.scour import ScourCurve, scour_hazard

both_timings = pytest.mark.parametrize("timing", ["event", "fyfam"])
POND = steady_site([0, 0.5])
SLOWING = steady_site([0] + [1] * 9, np.linspace(0.1, 0.01, 10))
HALF_SURVIVE_A_DAY = {"tadpole_scouring_v09": 0.05, "tadpole_scouring_v01": 0.15}  # in the pond


def hatching(site, river=None, timing="event", **parameters):
    days = 7 + (timing == "fyfam")  # there, the step of laying counts
    simple = {"eggs_hatching_rate": 1, "oviposition_radius": 0, "eggs_min_devel_days": days}
    return season_of(site, river, timing, **simple | parameters)


def cells_at(season, moment):
    season.advance(moment)
    return dict(season.tadpoles.group_by("cell").sum().select("cell", "count").rows())


def changing(**flows):
    """10 m³/s, then changes at minutes of day 9, given as m70=11."""
    return river_of({0: 10} | {9 + int(m[1:]) / 1440: flow for m, flow in flows.items()})


def cells_by_minute(season, *minutes):
    """Where the batch is just after each of those minutes of day 9."""
    return [cell for m in minutes for cell in cells_at(season, day(9, minutes=m, seconds=1))]


@both_timings
@pytest.mark.parametrize(("radius", "cells"), [(0, [3, 4, 5]), (2, [4, 6, 8])])
def test_tadpoles_move_to_the_slowest_cell_in_reach_once_a_day(timing, radius, cells):
    season = hatching(SLOWING, timing=timing, tadpole_move_radius=radius)
    assert [cells_at(season, day(d)) for d in (9.9, 10.9, 11.9)] == [{c: 1000} for c in cells]


@both_timings
def test_tadpoles_split_evenly_among_equally_slow_wet_neighbours(timing):
    site = steady_site(
        [[0, 1, 1], [1, 1, 1]], [[0, 0.1, 0], [0, 0.1, 0]], suitable=[[0, 1, 0], [0, 0, 0]]
    )
    found = cells_at(hatching(site, timing=timing), day(9.5))
    assert set(found) == {3, 4, 6}
    assert all(is_near_binomial(count, 1000, 1 / 3) for count in found.values())


def test_a_wide_reach_on_a_still_pond_loses_no_one():
    pond = np.ones((90, 90))
    pond[0, 0] = 0
    season = hatching(steady_site(pond), tadpole_move_radius=50)
    found = cells_at(season, day(12.5))
    assert sum(found.values()) == 1000
    assert len(found) > 800


def test_a_change_of_flow_is_answered_at_the_next_mark_and_restarts_the_day():
    season = hatching(SLOWING, changing(m70=11))
    assert cells_by_minute(season, 119, 120, 1440, 1559, 1560) == [3, 4, 4, 4, 5]


def test_marks_count_from_the_hatching_and_not_from_midnight():
    season = hatching(SLOWING, changing(m100=11), eggs_min_devel_days=7 + 25 / 1440)
    assert cells_by_minute(season, 25, 144, 145, 1440, 1584, 1585) == [3, 3, 4, 4, 4, 5]


def test_a_change_of_flow_at_the_daily_look_comes_first_and_makes_no_second_look():
    assert cells_by_minute(hatching(SLOWING, changing(m1440=11)), 1439, 1440) == [3, 4]


def test_a_season_advanced_to_a_mark_stops_just_before_the_move():
    season = hatching(SLOWING, changing(m70=11))
    assert [cells_at(season, day(9, hours=2, seconds=s)) for s in (0, 1)] == [{3: 1000}, {4: 1000}]


def test_the_daily_look_waits_for_a_mark():
    season = hatching(SLOWING, tadpole_move_interval=5)
    assert cells_by_minute(season, 1499, 1500) == [3, 4]


@pytest.mark.parametrize(
    ("flows", "cue", "looks"),
    [
        ({"m30": 10.5}, 0.05, 0),
        ({"m30": 10.51}, 0.05, 1),
        ({"m30": 9.52}, 0.05, 1),  # 10 is over 5% more than this, though this is under 5% less
        ({"m30": 10.3, "m90": 10.6, "m150": 10.9}, 0.05, 1),  # small changes add up
        ({"m10": 20, "m50": 10}, 0.05, 0),  # over before the mark
        ({"m30": 10.01}, 0, 1),
        ({"m10": 20, "m50": 10}, 0, 0),  # no change is no cue, even to a cue of 0
        ({"m30": 10.3}, 0.03, 0),  # exactly the cue, though a little over in floating point
    ],
)
def test_only_a_change_beyond_the_cue_since_the_last_look_makes_a_batch_look(flows, cue, looks):
    season = hatching(SLOWING, changing(**flows), tadpole_flow_cue=cue)
    assert cells_by_minute(season, 1400) == [3 + looks]


def test_a_dry_group_moves_at_its_next_mark_and_that_is_not_the_batchs_look():
    depth = {flow: [0, float(flow > 9.9), 1, 1, 1] for flow in (1, 9.9, 10, 11)}
    site = site_of(depth, [0, 0.01, 0.1, 0.05, 0.02])
    season = hatching(site, changing(m70=9.8))
    assert cells_by_minute(season, 119, 120, 1439, 1440) == [2, 3, 3, 4]
    assert season.finish().outcome["tadpoles_desiccated"] == 0  # cell 3 was always in reach


def test_the_cue_counts_from_the_batchs_look_and_not_from_a_dry_groups():
    depth = {flow: [0, float(flow > 9.9), 1, 1, 1] for flow in (1, 9.9, 10, 11)}
    site = site_of(depth, [0, 0.01, 0.1, 0.05, 0.02])
    season = hatching(site, changing(m70=9.7, m130=9.4))  # 3% at a time, 6% in all
    assert cells_by_minute(season, 120, 179, 180) == [3, 3, 4]


def test_a_wet_group_stays_while_a_dry_one_of_its_batch_looks():
    # The batch splits between cells 1 and 3. Then cell 1 dries, and cell 4 is slower than 3.
    depth = {flow: [float(flow > 9.9), 1, 1, 1, 0] for flow in (1, 9.9, 10, 11)}
    depth = {flow: [row, [0] * 5] for flow, row in depth.items()}
    site = site_of(depth, [0.05, 0.1, 0.05, 0.01, 0], suitable=[0, 1, 0, 0, 0])
    season = hatching(site, changing(m70=9.8))
    before = cells_at(season, day(9, minutes=119))
    assert cells_at(season, day(9, minutes=121)) == {2: before[1], 3: before[3]}


@both_timings
@pytest.mark.parametrize(("least", "cell"), [(0, 1), (0.02, 3), (0.03, 2), (0.9, 2)])
def test_a_look_passes_over_shallow_cells_or_else_takes_the_deepest(timing, least, cell):
    site = steady_site([[0.01, 0.5, 0.02], [0, 0, 0]], [0.01, 0.1, 0.05], suitable=[0, 1, 0])
    assert cells_at(hatching(site, None, timing, tadpole_min_depth=least), day(9.5)) == {cell: 1000}


def test_in_fyfam_timing_tadpoles_look_at_every_row_and_at_no_other_time():
    season = hatching(SLOWING, changing(m1450=10, m1460=10), "fyfam")
    assert cells_by_minute(season, 1449, 1450, 1460, 2879, 2880) == [4, 5, 6, 6, 7]


def test_a_loss_is_stamped_within_the_flow_that_caused_it():
    site = site_of({1: [0, 1], 100: [0, 1]}, {1: 0.0, 10: 0.0, 20: 1.0})
    scour = {"tadpole_scouring_v09": 0.9, "tadpole_scouring_v01": 1}
    result = hatching(site, changing(m615=20, m675=10), **scour).finish()
    assert is_near_binomial(result.outcome["froglets"], 1000, 0.1 ** (1 / 24))
    assert all(day(9, minutes=615) <= t < day(9, minutes=675) for t in times(result, "died-scour"))


@both_timings
@pytest.mark.parametrize("days", [0.25, 2])
def test_a_fifth_of_stranded_tadpoles_survive_each_day(timing, days):
    site = site_of({1: [0, 0], 5: [0, 0], 10: [0, 0.5]})
    result = hatching(site, river_of({0: 10, 20: 1, 20 + days: 10}), timing).finish()
    assert is_near_binomial(result.outcome["froglets"], 1000, 0.2**days)
    assert result.outcome["tadpoles_desiccated"] == 1000 - result.outcome["froglets"]
    assert all(day(20) <= time < day(20 + days) for time in times(result, "died-desiccation"))


@both_timings
@pytest.mark.parametrize(("velocity", "survival"), [(0.15, 0.9), (0.3, 0.1), (0.225, 0.5)])
def test_tadpoles_survive_scour_by_the_logistic_and_shelter_is_no_help(timing, velocity, survival):
    scour = {"tadpole_scouring_v09": 0.15, "tadpole_scouring_v01": 0.3}
    season = hatching(steady_site([0, 1], velocity, shelter=True), timing=timing, **scour)
    assert is_near_binomial(cells_at(season, day(10))[2], 1000, survival)


def test_a_dry_cells_tabled_velocity_scours_no_one():
    site = site_of({1: [0, 1], 5: [0, 0], 10: [0, 1]}, {1: 0.0, 5: 2000.0, 10: 0.0, 11: 0.0})
    outcome = hatching(site, river_of({0: 10, 20: 5})).finish().outcome
    assert (outcome["tadpoles_desiccated"], outcome["tadpoles_scoured"]) == (1000, 0)


def test_stranded_tadpoles_face_desiccation_and_then_scour_at_velocity_0():
    site = site_of({1: [0, 0], 5: [0, 0], 10: [0, 0.5]}, 0.0)
    scour = {"tadpole_scouring_v09": 0, "tadpole_scouring_v01": 1}
    season = hatching(site, river_of({0: 10, 9: 1}), **scour)
    season.advance(day(10))
    for event, share in (("died-desiccation", 0.8), ("died-scour", 0.2 * 0.1)):
        assert is_near_binomial(season.events.filter(event=event)["count"].sum(), 1000, share)


def test_until_its_mark_a_group_faces_the_scour_of_the_cell_it_is_in():
    site = site_of({1: [0, 1, 1], 100: [0, 1, 1]}, {1: [0, 0, 0.1], 10: [0, 0, 0.1], 20: [0, 1, 0]})
    scour = {"tadpole_scouring_v09": 0.9, "tadpole_scouring_v01": 1}
    result = hatching(site, changing(m360=20), tadpole_move_interval=12, **scour).finish()
    assert is_near_binomial(result.outcome["froglets"], 1000, 0.1**0.25)
    assert all(day(9.25) <= time <= day(9.5) for time in times(result, "died-scour"))


def test_batches_that_share_a_cell_each_face_scour_from_their_own_hatching():
    hatches = {"eggs_hatching_rate": 0.5, "eggs_min_devel_days": 7.75}  # on days 9.75 and 10.75
    season = hatching(POND, **hatches, **HALF_SURVIVE_A_DAY)
    season.advance(day(11))
    first, second = season.tadpoles.sort("id")["count"]
    assert is_near_binomial(first, 500, 0.5**1.25)
    assert is_near_binomial(second, 250, 0.5**0.25)


def test_tadpoles_face_scour_up_to_the_instant_of_metamorphosis():
    brief = {"tadpole_devel_slope": 0, "tadpole_devel_constant": 1.75, "tadpole_min_devel_days": 1}
    outcome = hatching(POND, **brief, **HALF_SURVIVE_A_DAY).finish().outcome
    assert is_near_binomial(outcome["froglets"], 1000, 0.5**1.75)


@pytest.mark.parametrize(
    ("temperature", "days"), [(20, 83.2), ({0: 20, 9 + 41.6: 25}, 41.6 + 41.5 / 2), (35, 10)]
)
def test_tadpoles_metamorphose_at_the_instant_their_development_is_complete(temperature, days):
    result = hatching(POND, river_of(temperature=temperature)).finish()
    assert abs((result.outcome["median_metamorphosis"] - day(9 + days)).total_seconds()) <= 1
    assert any("tadpole_min_devel_days" in text for text in result.warnings) == (days == 10)


@pytest.mark.parametrize(("constant", "step"), [(49.5, 50), (50, 51)])
def test_in_fyfam_timing_development_must_exceed_one(constant, step):
    season = hatching(POND, timing="fyfam", tadpole_devel_slope=0, tadpole_devel_constant=constant)
    assert times(season.finish(), "metamorphosed") == [day(9 + step - 1)]


def test_version_1_draws_each_tadpoles_duration_whatever_the_temperature():
    season = hatching(POND, river_of(temperature=35), num_breeders=10, tadpole_development="drawn")
    emerged = season.finish().events.filter(event="metamorphosed")
    days = np.repeat(
        [(t - day(9)).total_seconds() / 86400 for t in emerged["time"]], emerged["count"]
    )
    assert len(days) == 10_000
    assert np.all(days % 1 == 0)
    assert days.mean() == pytest.approx(65, abs=4 * 4 / 100)
    assert days.std() == pytest.approx((16 + 1 / 12) ** 0.5, abs=4 * 4 / 20_000**0.5)


def test_version_1_counts_each_batchs_duration_from_its_own_hatching():
    drawn = {"tadpole_devel_days_mean": 20, "tadpole_devel_days_sd": 0.01}
    result = hatching(POND, eggs_hatching_rate=0.5, tadpole_development="drawn", **drawn).finish()
    hatched, emerged = times(result, "hatched"), times(result, "metamorphosed")
    assert len(set(hatched)) > 2
    assert emerged == [moment + timedelta(20) for moment in hatched]


def test_version_1_durations_have_no_bearing_on_survival():
    # A tenth are lost each day, so each day's froglets are its share of the normal times 0.9^days.
    scour = {"tadpole_scouring_v09": 0.1, "tadpole_scouring_v01": 0.3}
    drawn = {"tadpole_devel_days_mean": 5, "tadpole_devel_days_sd": 1}
    season = hatching(POND, num_breeders=20, tadpole_development="drawn", **scour, **drawn)
    emerged = season.finish().events.filter(event="metamorphosed")
    for days, share in ((4, 0.2417), (5, 0.3829), (6, 0.2417)):
        found = emerged.filter(time=day(9 + days))["count"].sum()
        assert is_near_binomial(found, 20_000, share * 0.9**days)


@pytest.mark.parametrize(("rate", "days"), [(0.7, 0), (0.5, 0.5), (0.3, 1)])
def test_the_median_metamorphosis_is_the_true_median(rate, days):
    outcome = hatching(POND, eggs_hatching_rate=rate).finish().outcome
    assert abs((outcome["median_metamorphosis"] - day(9 + 83.2 + days)).total_seconds()) <= 1


def test_parameters_that_contradict_each_other_are_refused():
    with pytest.raises(dessim.InputError, match="v09 must be the slower"):
        dessim.frog.Parameters(tadpole_scouring_v09=0.5)


def test_each_hour_of_a_quiet_day_takes_its_own_share_of_the_tadpoles():
    """No change is a cue, so the batch faces whole days of steps at once."""
    site = site_of({1: [0, 1], 101: [0, 1]}, {1: 0.0, 101: 1.0})
    flows = np.random.default_rng(1).choice([1, 10, 15, 20], 72, p=[0.7, 0.1, 0.1, 0.1])
    river = river_of({0: 1} | {9 + hour / 24: flow for hour, flow in enumerate(flows)})
    clutch = dict.fromkeys(("fecundity_mean", "fecundity_min", "fecundity_max"), 1)
    rules = {"tadpole_scouring_v09": 0.05, "tadpole_scouring_v01": 0.15, "tadpole_flow_cue": 1000}
    alive = 5000
    season = hatching(site, river, num_breeders=alive, **clutch, **rules)
    season.advance(day(12))
    deaths = times(season, "died-scour", "tadpole")

    # Equal flows in a row within a day are one step, whose losses are stamped at its end.
    for (_, flow), step in groupby(range(72), lambda hour: (hour // 24, flows[hour])):
        hours = list(step)
        odds = 9 * (1 / 81) ** (((flow - 1) / 100 - 0.05) / 0.1)
        expected = alive * (1 - (odds / (1 + odds)) ** (len(hours) / 24))
        died = deaths.count(day(9, hours=hours[-1] + 1, seconds=-1))
        assert abs(died - expected) <= 4 * expected**0.5, hours
        alive -= died
    assert season.tadpoles["count"].sum() == alive


def test_tadpoles_due_in_the_middle_of_a_quiet_day_are_gone_an_hour_later():
    river = river_of({hour / 24: 10 + hour % 2 / 100 for hour in range(24 * 13)})
    a_day_and_a_half = {"tadpole_devel_slope": 0, "tadpole_devel_constant": 1.5}
    season = hatching(POND, river, tadpole_min_devel_days=1, **a_day_and_a_half)
    assert cells_at(season, day(10, hours=11)) == {2: 1000}
    assert cells_at(season, day(10, hours=13)) == {}


def test_a_daily_look_is_made_in_a_step_that_ends_a_second_after_it():
    river = river_of({0: 10, 9.25: 10.01, 9.5: 10, 10 + 1 / 86400: 10.01, 10.25: 10})
    season = hatching(SLOWING, river, tadpole_move_radius=0)
    assert cells_at(season, day(10, minutes=30)) == {4: 1000}


def test_tadpoles_in_thousands_of_cells_each_face_their_own_cells_scour():
    """They fill more cells than notes are kept for."""
    pond = np.ones((90, 90))
    pond[45, 44] = 0
    suitable = np.zeros((90, 90), bool)
    suitable[45, 45] = True
    quickening = np.zeros((90, 90))
    quickening[::2] = 0.1
    site = site_of({10: pond, 20: pond}, {10: 0.0, 20: quickening}, suitable=suitable)
    clutch = dict.fromkeys(("fecundity_mean", "fecundity_min", "fecundity_max"), 20_000)
    rules = {"tadpole_move_radius": 50, "tadpole_flow_cue": 1000, **HALF_SURVIVE_A_DAY}
    river = river_of({0: 10, 9.25: 20, 9.5: 10, 9.75: 20})
    season = hatching(site, river, **clutch, **rules)
    before, after = cells_at(season, day(9.1)), cells_at(season, day(10))
    assert len(before) > 6000

    in_still_water = 81 / 82  # a day's survival
    for is_quick, survival in ((True, (0.5 * in_still_water) ** 0.5), (False, in_still_water)):
        cells = [cell for cell in before if ((cell - 1) // 90 % 2 == 0) == is_quick]
        left = sum(after.get(cell, 0) for cell in cells)
        assert is_near_binomial(left, sum(before[cell] for cell in cells), survival)


def test_the_hazard_of_scour_is_minus_the_logarithm_of_the_logistic():
    curve = ScourCurve.through(0.3, 0.15)
    for velocity in np.linspace(0, 3, 601):
        odds_of_dying = 81 ** ((velocity - 0.15) / 0.15) / 9
        hazard = getattr(scour_hazard, "py_func", scour_hazard)(curve, velocity)
        assert hazard == pytest.approx(np.log1p(odds_of_dying), rel=1e-13, abs=0)


PAUSED_AT_HATCHING = """
from test_tadpoles import POND, cells_at, changing, day, hatching

season = hatching(POND, changing(m15=10.1))
season.advance(day(9, seconds=1))
print(cells_at(season, day(10)))
"""


def test_a_batch_that_has_faced_no_danger_yet_divides_by_no_zero():
    """As plain Python, since compiled code would carry on with an undefined number."""
    folders = os.pathsep.join(map(str, Path(__file__).parents[:2]))
    plain = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": folders}
    printed = subprocess.check_output([sys.executable, "-c", PAUSED_AT_HATCHING], env=plain)
    assert printed.split() == [b"{2:", b"1000}"]
