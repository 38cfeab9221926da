import math
from datetime import datetime

import numpy as np
import pytest
from builders import day, is_near_binomial, river_of, season_of, site_of, steady_site, times
from scipy.ndimage import binary_dilation

import dessim
from dessim.formats.gis.build import WIDEST_CELL

both_timings = pytest.mark.parametrize("timing", ["event", "fyfam"])
POND = steady_site([0, 0.5, 0.5])
REAL_EGG_SCOUR = {"eggs_scouring_v09": 0.2, "eggs_scouring_v01": 0.4}
NEVER_LAYS = {"min_expected_ovi_depth": 10}


def egg_cells(season):
    return season.finish().events.filter(event="created")["cell"].to_list()


def test_breeders_start_on_the_top_or_bottom_edge_of_a_ragged_site():
    nan = math.nan
    site = steady_site([[0, nan, nan, 0], [0, 0, nan, 0], [0, nan, nan, 0]])
    placed = season_of(site, num_breeders=400).events
    assert set(placed["cell"]) == {1, 9, 6, None, 4, 12}
    assert set(placed.filter(placed["cell"].is_null()).select("x", "y").rows()) == {(2, 0), (2, 2)}


@both_timings
def test_readiness_rises_with_the_days_of_warm_water(timing):
    season = season_of(POND, timing=timing, num_breeders=3000, readiness_t_days=60)
    for days in (1, 5, 10, 20):
        season.advance(day(days))
        unready = math.prod(1 - warm_days / 60 for warm_days in range(days))
        assert is_near_binomial(len(times(season, "readied-to-breed")), 3000, 1 - unready)


@both_timings
def test_a_cold_day_restarts_the_count_of_warm_days(timing):
    river = river_of(temperature={0: 10, 1: 9.9, 2: 10})
    assert times(season_of(POND, river, timing).finish(), "readied-to-breed") == [day(3)]


@pytest.mark.parametrize(("afternoon", "ready"), [(16, 1), (15.9, 2)])
def test_a_day_is_warm_by_its_time_weighted_mean(afternoon, ready):
    river = river_of(temperature={0: 8, 0.75: afternoon, 1: 12})
    assert times(season_of(POND, river).finish(), "readied-to-breed") == [day(ready)]


def test_in_fyfam_timing_the_chance_of_readiness_scales_with_the_step():
    season = season_of(POND, river_of(rows_a_day=2), "fyfam", num_breeders=2000, readiness_t_days=1)
    season.advance(day(1))
    assert is_near_binomial(len(times(season, "readied-to-breed")), 2000, 0.5 * 0.5)


@both_timings
def test_breeders_arrive_evenly_at_suitable_wet_cells_beside_dry_ones(timing):
    depth = [[0, 1, 1, 1], [1, 1, 1, 1], [1, 1, 1, math.nan]]
    suitable = [[1, 1, 1, 1], [0, 1, 1, 1], [1, 1, 1, 1]]
    season = season_of(steady_site(depth, suitable=suitable), timing=timing, num_breeders=1000)
    season.advance(day(1.5))
    cells = season.breeders["cell"]
    assert set(cells) == {2, 6}
    assert is_near_binomial((cells == 2).sum(), 1000, 0.5)


@both_timings
@pytest.mark.parametrize(("cell_size", "density", "room"), [(1, 1, 1), (0.5, 0.5, 1), (2, 0.6, 3)])
def test_breeders_without_room_wait_until_others_have_laid(timing, cell_size, density, room):
    site = steady_site([0, 0.5, 0.5], cell_size=cell_size)
    season = season_of(site, timing=timing, num_breeders=room + 1, max_breeder_density=density)
    assert times(season.finish(), "readied-to-breed") == [day(1)] * room + [day(2)]


def test_a_breeder_that_found_no_room_does_not_get_ready_on_a_cold_day():
    river = river_of({0: 1, 3: 10}, {0: 15, 3: 5, 6: 15})
    result = season_of(site_of({1: [0, 0], 10: [0, 1]}), river).finish()
    assert times(result, "readied-to-breed") == [day(6)]


@both_timings
@pytest.mark.parametrize(("radius", "cells"), [(6, {8}), (5.9, {2, 8})])
def test_breeders_move_to_the_margin_with_most_egg_habitat_in_reach(timing, radius, cells):
    site = steady_site([0, 1, 1, 1, 1, 1, 1, 1, 0], [0, 0.1, 1, 1, 1, 1, 0.1, 0.1, 0])
    parameters = {"breeder_selection_radius": radius, "oviposition_radius": 1, **REAL_EGG_SCOUR}
    result = season_of(site, timing=timing, num_breeders=30, **parameters).finish()
    assert set(result.events.filter(event="oviposited")["cell"]) == cells


@both_timings
def test_a_breeder_left_high_and_dry_goes_to_the_nearest_margin(timing):
    site = site_of({1: [0, 0, 0, 0, 1, 1, 1, 0], 5: [0, 0, 0, 0, 1, 1, 1, 0], 10: [0] + [1] * 7})
    river = river_of({0: 10, 2: 1})
    season = season_of(site, river, timing, breeder_selection_radius=1, **NEVER_LAYS)
    season.advance(day(1.5))
    assert season.breeders["cell"].to_list() == [2]
    season.advance(day(2.5))
    assert season.breeders["cell"].to_list() == [5]


@both_timings
@pytest.mark.parametrize(("flow", "laid"), [(12.9, 2), (13.1, 3), (7.1, 2), (6.9, 3)])
def test_breeders_wait_while_the_level_changes_over_3_cm_a_day(timing, flow, laid):
    site = site_of({0: [0, 2], 100: [0, 3]})
    result = season_of(site, river_of({0: 10, 2: flow}), timing).finish()
    assert times(result, "oviposited") == [day(laid)]


@both_timings
def test_breeders_do_not_lay_in_cold_water(timing):
    result = season_of(POND, river_of(temperature={0: 15, 2: 9, 5: 15}), timing).finish()
    assert times(result, "oviposited") == [day(5)]


@both_timings
def test_a_depth_cell_that_dries_is_replaced_by_a_wet_one(timing):
    site = site_of({1: [0, 0, 1], 5: [0, 0, 2], 10: [0, 0.5, 3]})
    # The first depth cell stays dry from day 2, while the level goes on falling until day 4.
    result = season_of(
        site,
        river_of({0: 10, 2: 5, 3: 4, 4: 3}),
        timing,
        min_expected_ovi_depth=0,
        expected_incubation_time=0,
    ).finish()
    assert times(result, "oviposited") == [day(5)]


@both_timings
@pytest.mark.parametrize(
    ("more", "shelter", "cell"),
    [
        ({}, False, 5),
        ({"oviposition_radius": 2.9}, False, 3),
        ({}, [0, 0, 0, 1, 0], 4),
        ({"eggs_elevation_above_cell": 0.26}, False, 3),
    ],
)
def test_eggs_go_where_their_velocity_is_nearest_the_optimum(timing, more, shelter, cell):
    site = steady_site([0, 0.04, 0.5, 0.5, 0.3], [0, 0.1, 0.05, 0.2, 0.12], shelter=shelter)
    assert egg_cells(season_of(site, timing=timing, **more)) == [cell]


@pytest.mark.parametrize(("velocity", "cells"), [(0.165, [2]), (0.167, [])])
def test_eggs_are_not_laid_where_daily_scour_survival_is_below_95_percent(velocity, cells):
    # The limit is 0.3 - 0.2 ln(19) / ln(81) = 0.166 m/s.
    assert egg_cells(season_of(steady_site([0, 1], velocity), **REAL_EGG_SCOUR)) == cells


@both_timings
@pytest.mark.parametrize(("depth", "cell"), [(0.26, 2), (0.24, 3)])
def test_eggs_avoid_cells_that_would_be_shallow_after_20_more_days_of_falling(timing, depth, cell):
    site = site_of({1: [0, depth, 1], 2: [0, depth + 0.01, 1.01]}, [0, 0.1, 0.05])
    assert egg_cells(season_of(site, river_of({0: 2, 2: 1}), timing)) == [cell]


def test_clutches_are_normal_and_cut_off_at_their_bounds():
    season = season_of(POND, num_breeders=4000, fecundity_mean=1500, fecundity_sd=440)
    season.advance(day(3))
    eggs = season.egg_masses["count"].to_numpy()
    assert (eggs.min(), eggs.max()) == (500, 2500)
    assert is_near_binomial(np.sum(eggs == 500), 4000, 0.01152)  # below -2.27 SD
    assert is_near_binomial(np.sum(eggs > 1940), 4000, 0.15866)  # above +1 SD


def test_a_breeders_traits_depend_on_neither_the_flow_nor_the_other_breeders():
    def traits(breeders, flow):
        parameters = {"num_breeders": breeders, "readiness_t_days": 60, "fecundity_sd": 200}
        events = season_of(POND, river_of(flow), **parameters).finish().events
        ready = events.filter(event="readied-to-breed").sort("id")["time"]
        return list(zip(ready, events.filter(event="created").sort("parent")["count"], strict=True))

    assert traits(5, 10) == traits(20, {0: 3, 4.5: 50})[:5]


def test_the_site_builder_warns_of_cells_wider_than_a_breeder_looks():
    assert dessim.frog.Parameters().oviposition_radius == WIDEST_CELL


@pytest.mark.parametrize("timing", ["event", "fyfam"])
@pytest.mark.parametrize("earliest", ["1 May", "May 1", "05-01", "1999-05-01", 122])
def test_earliest_laying_acts_on_breeders_as_a_later_start_does(timing, earliest):
    site, river = steady_site([0, 0.5]), river_of()
    many = dessim.frog.Parameters(num_breeders=30, max_breeder_density=100)
    waiting = many.replace(earliest_laying=earliest)
    ready = [
        times(
            dessim.frog.simulate(site, river, start=start, timing=timing, parameters=p),
            "readied-to-breed",
        )
        for start, p in ((day(30), many), (day(), waiting))
    ]
    assert len(ready[0]) == 30
    assert ready[0] == ready[1]


@pytest.mark.parametrize("wrong", [0, 367, "31 April", "soon", True])
def test_earliest_laying_must_be_a_day_of_the_year(wrong):
    with pytest.raises(dessim.InputError, match="not a day of the year"):
        dessim.frog.Parameters(earliest_laying=wrong)


@pytest.mark.parametrize("timing", ["event", "fyfam"])
def test_the_first_mass_is_laid_on_the_observed_day_in_cold_and_rising_water(timing):
    site = site_of({1: [0, 0.5], 101: [0, 10.5]})
    river = river_of({d: 1 + d for d in range(45)}, {0: 20, 30: 5, 50: 20})
    result = season_of(site, river, timing, num_breeders=3, observed_laying=day(40)).finish()
    assert times(result, "created") == [day(40), day(52), day(52)]
    assert (result.outcome["first_laying"], result.outcome["median_laying"]) == (day(40), day(52))


def test_the_others_count_their_warm_days_from_the_observed_day():
    many = {"num_breeders": 30, "readiness_t_days": 60}
    seen, waiting = (
        times(
            season_of(steady_site([0, 0.5]), **many, **{name: day(30)}).finish(), "readied-to-breed"
        )
        for name in ("observed_laying", "earliest_laying")
    )
    assert seen[0] == day(30)
    assert set(seen[1:]) < set(waiting)


def test_the_first_mass_goes_wherever_eggs_can_and_waits_only_if_nowhere_suits():
    far = steady_site([0] + [0.01] * 30 + [0.5], suitable=[1, 1] + [0] * 30)
    result = season_of(far, observed_laying=day(5)).finish()
    assert result.events.filter(event="created")["time", "cell"].rows() == [(day(5), 32)]
    shallow = site_of({1: [0, 0.01], 10: [0, 0.01], 20: [0, 0.5]})
    result = season_of(shallow, river_of({0: 5, 8: 20}), observed_laying=day(5)).finish()
    assert times(result, "created") == [day(8)]


@pytest.mark.parametrize("seen", ["2012-05-20", ["2012-05-20", "1990-01-01"], {2012: "20 May"}])
def test_a_study_takes_an_observed_date_for_each_year_and_the_others_run_as_usual(seen):
    def first(**parameters):
        baseline = dessim.Scenario(
            site="synthetic",
            start="2012-04-01",
            replicates=1,
            parameters={"num_breeders": 9, **parameters},
        )
        return dessim.Study(baseline, years=[2012, 2013]).run().runs["first_laying"].to_list()

    assert first(observed_laying=seen) == [datetime(2012, 5, 20), first()[1]]


@pytest.mark.parametrize(
    ("seen", "message"),
    [
        ("2019-05-01", "outside the season"),
        (["2020-03-01"], "outside the season"),
        (["2020-05-01", "2020-06-01"], "two dates"),
        ({2020: "2021-05-01"}, "not in the year"),
        ("soon", "not a date"),
    ],
)
def test_a_wrong_observed_date_is_refused(seen, message):
    with pytest.raises(dessim.InputError, match=message):
        season_of(steady_site([0, 0.5]), observed_laying=seen)


def test_the_dates_by_which_nine_tenths_are_done():
    # 70% of the 1,000 eggs hatch on day 9, and 70% of the rest on day 10. Tadpoles take 83.2 days.
    outcome = season_of(steady_site([0, 0.5])).finish().outcome
    assert outcome["hatched_90"] == day(10)
    assert abs(outcome["metamorphosed_90"] - day(93.2)).total_seconds() <= 1
    assert (
        season_of(steady_site([0, 0.5]), run_duration=93).finish().outcome["metamorphosed_90"]
        is None
    )


@pytest.mark.parametrize("shape", [(7, 1), (1, 7)])
def test_the_margin_is_one_cell_wide_on_every_side_of_dry_ground(shape):
    site = steady_site(np.reshape([1, 1, 1, 0, 1, 1, 1], shape))
    season = season_of(site, num_breeders=30, max_breeder_density=10)
    season.advance(day(1.5))
    ready = season.events.filter(event="readied-to-breed")
    assert sorted(ready["cell"]) == [3] * 10 + [5] * 10


@pytest.mark.parametrize("seed", range(6))
def test_breeders_fill_exactly_the_wet_cells_beside_a_dry_one_even_in_untidy_tables(seed):
    draw = np.random.default_rng(seed)
    site = site_of({flow: draw.uniform(-0.1, 1, (6, 7)).clip(0) for flow in (1, 10, 20, 40)})
    flow = [0.5, 5, 10, 15, 30, 60][seed]
    wet = site.hydraulics(flow)["depth"].to_numpy().reshape(6, 7) > 0
    margins = np.flatnonzero(wet & binary_dilation(~wet, np.ones((3, 3)))) + 1
    season = season_of(site, river_of(flow), num_breeders=50, max_breeder_density=1)
    season.advance(day(1.5))
    assert sorted(season.breeders.filter("ready")["cell"]) == margins.tolist()


def test_a_breeder_judges_the_egg_habitat_anew_when_the_flow_has_changed():
    # Cells 2 and 8 are the margins. Eggs suit the left end at 10 m³/s, and the right at 20.
    left = [0, 0.5, 0.5, 0.01, 0.01, 0.01, 0.01, 0.01, 0]
    site = site_of({10: left, 20: left[::-1], 30: left[::-1]})
    river = river_of({0: 10, 3.5: 20}, {0: 20, 2: 5})  # too cold to lay
    season, cells = season_of(site, river, oviposition_radius=1), []
    for moment in (3.1, 5.1):
        season.advance(day(moment))
        cells += season.breeders["cell"].to_list()
    assert cells == [2, 8]


@pytest.mark.parametrize("seed", range(6))
def test_each_breeder_takes_a_margin_in_reach_with_the_most_egg_habitat_by_a_plain_count(seed):
    draw = np.random.default_rng(seed)
    wet, slow = draw.random((2, 9, 120)) < [[[0.97]], [[0.5]]]
    site = steady_site(wet * 1.0, np.where(slow, 0.05, 1.0))
    radii = {"breeder_selection_radius": 6, "oviposition_radius": 3.2}
    river = river_of(temperature={0: 20, 2: 5})  # too cold to lay
    season = season_of(site, river, num_breeders=40, **radii, **REAL_EGG_SCOUR)
    season.advance(day(1.5))
    before = season.breeders["cell"].to_list()
    season.advance(day(2.5))

    def within(cell, radius):
        row, column = divmod(cell - 1, 120)
        rows, columns = np.indices(wet.shape)
        return np.hypot(rows - row, columns - column) <= radius

    def habitat(cell):
        return (within(cell, 3.2) & wet & slow).sum()

    margins = wet & binary_dilation(~wet, np.ones((3, 3)))
    for old, new in zip(before, season.breeders["cell"], strict=True):
        in_reach = np.flatnonzero(within(old, 6) & margins) + 1
        assert new in in_reach
        assert habitat(new) == max(map(habitat, in_reach))
