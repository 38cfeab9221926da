"""The dam operator. On the pond, 1,000 eggs are laid on day 2, hatch on day 9 and leave on 92.2."""

import traceback
from datetime import datetime, timedelta

import pytest
from builders import day, river_of, site_of, steady_site
from hypothesis import given, settings
from hypothesis import strategies as st

import dessim
from dessim.frog import Season, simulate

SITE, RIVER = dessim.example_site(), dessim.example_hydrograph()
START = datetime(2013, 4, 1)
FEW = dessim.frog.Parameters(num_breeders=12)
POND = site_of({1: [0, 0.5], 100: [0, 0.5]}, {1: 0.01, 20: 0.01, 100: 9})
SIMPLE = {"num_breeders": 1, "readiness_t_days": 1e-6, "fecundity_mean": 1000, "fecundity_sd": 0}
SIMPLE |= {"eggs_hatching_rate": 1, "tadpole_scouring_v09": 0.9, "tadpole_scouring_v01": 1}
SIMPLE |= {"eggs_scouring_v09": 0.9, "eggs_scouring_v01": 1, "max_breeder_density": 99}

moments = st.integers(0, 199 * 24).map(lambda hours: START + timedelta(hours=hours))
shapes = st.fixed_dictionaries(
    {"peak": st.floats(1, 40), "hours": st.sampled_from([1, 17, 48])}
).flatmap(
    lambda shape: st.sampled_from(
        [
            shape | ramp
            for ramp in ({}, {"ramp_hours": 3}, {"ramp_rate": "2 cm/h"}, {"down_rate": "20 %/d"})
        ]
    )
)


def season(operator=None, river=RIVER, **more):
    return simulate(SITE, river, start=START, parameters=FEW, operator=operator, **more)


def pond(river=None, parameters=None, **settings):
    river = river_of() if river is None else river
    return dessim.Scenario(
        site=POND, series=river, start=day(), parameters=SIMPLE | (parameters or {}), **settings
    )


def surveys(*days, **more):
    found = []

    def watcher(dam):
        for number in days:
            yield dam.wait_until(day(number))
            found.append(dam.survey())

    pond(operator=watcher, **more).run()
    return found


@settings(max_examples=10)
@given(st.sampled_from([0.7, 1, 6, 24, 100]), st.booleans())
def test_an_operator_that_only_watches_leaves_the_log_identical(hours, smooth):
    def watcher(dam):
        while True:
            dam.survey()
            dam.hold(3)
            dam.hold(None)
            yield dam.wait(hours=hours)

    river = RIVER.smoothed() if smooth else RIVER
    assert season(
        watcher if hours > 1 else lambda dam: _only_surveys(dam, hours), river
    ).events.equals(season(None, river).events)


def _only_surveys(dam, hours):
    while True:
        dam.survey()
        yield dam.env.timeout(hours * 3600 + 0.5)


@given(moments, shapes)
def test_a_release_at_a_fixed_time_gives_the_log_of_with_pulse(moment, shape):
    def operator(dam):
        yield dam.wait_until(moment)
        yield dam.release(**shape)

    operated, fixed = season(operator), season(None, RIVER.with_pulse(moment, **shape, site=SITE))
    assert operated.events.equals(fixed.events)
    assert operated.hydrograph.volume() == pytest.approx(fixed.hydrograph.volume(), rel=1e-12)


@given(
    st.lists(st.tuples(moments, st.one_of(shapes, st.none(), st.floats(0, 20))), max_size=6),
    st.booleans(),
)
def test_the_water_that_ran_replays_and_looking_at_the_season_changes_nothing(acts, is_uncertain):
    acts = sorted(acts, key=lambda act: act[0])

    def operator(dam):
        for moment, act in acts:
            yield dam.wait_until(moment)
            dam.survey()
            dam.release(**act) if isinstance(act, dict) else dam.hold(act)

    result = dessim.Scenario(
        site=SITE, series=RIVER, parameters=FEW, operator=operator, uncertainty=is_uncertain
    ).run()
    again = simulate(SITE, result.hydrograph, parameters=FEW)
    assert again.events.equals(result.events)
    assert again.summary.equals(result.summary)
    stepped = Season(SITE, RIVER, start=START, parameters=FEW, operator=operator)
    for moment, _ in acts:
        stepped.advance(max(moment, stepped.now))
        assert stepped.events["time"].is_sorted()
    assert stepped.finish().events.equals(season(operator).events)


def test_the_shares_follow_the_young():
    found = surveys(0, 5, 9, 9.1, 92.1, 92.3)
    assert [(s.breeders, s.egg_masses, s.eggs, s.tadpoles, s.froglets) for s in found] == [
        (1, 0, 0, 0, 0),
        (0, 1, 1000, 0, 0),
        (0, 1, 1000, 0, 0),
        (0, 0, 0, 1000, 0),
        (0, 0, 0, 1000, 0),
        (0, 0, 0, 0, 1000),
    ]
    assert [(s.hatched, s.metamorphosed) for s in found] == [(0, 0)] * 3 + [(1, 0)] * 2 + [(1, 1)]


@pytest.mark.parametrize("flood", [4, 20])
def test_the_dead_count_until_the_day_they_would_have_so_a_flood_opens_no_gate(flood):
    found = surveys(8, 30, 92, 93, river=river_of({0: 10, flood: 100, flood + 1: 10}))
    assert found[1].eggs == found[1].tadpoles == 0
    assert [(s.hatched, s.metamorphosed) for s in found] == [(0, 0), (1, 0), (1, 0), (1, 1)]


def test_eggs_yet_to_be_laid_hold_the_share_down():
    (found,) = surveys(40, parameters={"num_breeders": 50, "readiness_t_days": 500})
    hatched = found.tadpoles
    assert found.breeders > 0 < hatched
    assert found.hatched == pytest.approx(hatched / 50_000)


@pytest.mark.parametrize(
    ("when", "days"),
    [
        ({"hatched": 0.9}, [15, 22, 29]),
        ({"metamorphosed": 1}, [99, 106, 113]),
        ({"hatched": 0.9, "flow_below": "400 cfs"}, [15, 29, 36]),
        ({"temperature_above": "70 F"}, [183, 190, 197]),
        ({"flow_below": 1}, []),
    ],
)
def test_a_pulse_is_made_at_those_of_its_times_at_which_all_conditions_hold(when, days):
    river = river_of({0: 10, 21: 12, 23: 10}, {0: 20, 180: 22})
    pulse = {"start": day(1), "every_days": 7, "count": 3, "peak": 15, "hours": 6, "when": when}
    rows = pond(river, pulse=pulse).run().hydrograph.to_polars()
    assert rows.filter(flow=15)["time"].to_list() == list(map(day, days))
    runs = (
        dessim.Study(pond(river, pulse=pulse, replicates=2), uncertainty={"temperature": 0})
        .run()
        .runs
    )
    assert set(runs["releases", "first_release"].rows()) == {
        (len(days), day(days[0]) if days else None)
    }
    assert set(runs["extra_water"]) == {sum(3 if d == 22 else 5 for d in days) * 6 * 3600}


def test_hold_sets_the_flow_and_a_release_rides_on_it():
    flows = []

    def operator(dam):
        for act in (
            lambda: dam.release(30, 48),
            lambda: dam.hold("2 m3/s"),
            lambda: dam.release(5, 30),
            lambda: None,
            lambda: None,
            lambda: dam.hold(None),
        ):
            act()
            flows.append(dam.flow)
            yield dam.wait(days=1)

    assert pond(operator=operator).run().summary["flow"].max() == 30
    assert flows == [30, 2, 5, 5, 2, 10]


def test_a_stored_run_keeps_the_water_that_ran(tmp_path):
    def operator(dam):
        yield dam.wait(days=150)
        dam.release(20, 1)

    result = pond(operator=operator).run()
    dessim.save_run(result, tmp_path / "run")
    assert dessim.open_run(tmp_path / "run").hydrograph.volume() == 200 * 86400 * 10 + 36_000


def test_an_operator_runs_on_workers_moves_with_the_years_and_is_noticed_when_changed(tmp_path):
    def study(peak):
        def operator(dam):
            yield dam.wait_until("2013-06-01 09:00")
            yield dam.release(peak, 1)
            assert dam.now.year != 2010

        baseline = dessim.Scenario(site="synthetic", parameters=FEW, replicates=4)
        settings = {"alternatives": {"dam": {"operator": operator}}, "checks": False}
        return dessim.Study(baseline, years="2010-2012", **settings).run(
            tmp_path / "out", workers=2
        )

    runs = study(20).runs.filter(case=1)
    assert runs["error"].is_null().to_list() == [False] * 4 + [True] * 8
    assert [f"{time:%Y %d %b}" for time in runs["first_release"][4::4]] == [
        "2011 01 Jun",
        "2012 01 Jun",
    ]
    with pytest.raises(dessim.InputError, match="other alternatives"):
        study(21)


def acting(act):
    def operator(dam):
        yield dam.wait(days=1)
        while True:
            yield act(dam)

    return operator


def spinning(dam):
    while dam.survey().hatched < 1:
        pass
    yield


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        (lambda dam: None, "not a generator"),
        (acting(None)(None), "not a generator"),
        (acting(lambda dam: dam.wait_until(day())), "already 2020-04-02"),
        (acting(lambda dam: dam.wait(days=-1)), "0 or more"),
        (acting(lambda dam: dam.hold(-1)), "zero or more"),
        (acting(lambda dam: dam.hold(float("nan"))), "zero or more"),
        (acting(lambda dam: dam.release(float("inf"), 1)), "finite"),
        (acting(lambda dam: dam.release(9, 1, temperature_change=1)), "cannot change the temp"),
        (acting(lambda dam: dam.survey()), "not an event"),
        (acting(lambda dam: dam.env.timeout(0)), "without letting time pass"),
        (spinning, "without letting time pass"),
    ],
)
def test_a_faulty_operator_gets_a_clear_error(operator, message):
    with pytest.raises(dessim.InputError, match=message):
        simulate(steady_site([0, 1]), river_of(), operator=operator)


def test_an_operators_own_error_keeps_its_traceback_and_fyfam_timing_takes_none():
    with pytest.raises(ZeroDivisionError) as raised:
        season(acting(lambda dam: 1 / 0))
    assert traceback.extract_tb(raised.tb)[-1].name == "<lambda>"
    with pytest.raises(dessim.InputError, match="fyfam timing takes no operator"):
        season(spinning, timing="fyfam")
    with pytest.raises(dessim.InputError, match="never runs code"):
        dessim.Scenario(site="synthetic", operator="os:getcwd")


def test_an_operator_that_keeps_count_starts_afresh_in_every_run():
    class Budget:
        left = 2

        def __call__(self, dam):
            while self.left:
                self.left -= 1
                yield dam.release(20, 1)

    study = dessim.Study(pond(operator=Budget(), replicates=3)).run(workers=1)
    assert study.runs["releases"].to_list() == [2, 2, 2]


def test_times_worked_out_from_now_do_not_move_with_the_years():
    def weekly(dam):
        while True:
            yield dam.wait_until(dam.now + timedelta(7))

    baseline = dessim.Scenario(site="synthetic", parameters=FEW, operator=weekly, replicates=1)
    assert dessim.Study(baseline, years=[2012]).run().failures == 0


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"operator": acting(lambda dam: dam.wait_until("2021-06-01"))}, "Check that year"),
        (
            {"pulse": {"start": day(1), "peak": 15, "hours": 1, "when": {"hatched": "90%"}}},
            "never made.*give a count",
        ),
        ({"parameters": {"observed_laying": ["2019-05-01"]}}, "no date for the season"),
        (
            {"parameters": {"observed_laying": day(3), "min_expected_ovi_depth": 9}},
            "No cell suits eggs",
        ),
    ],
)
def test_what_never_happens_is_warned_of(settings, words):
    with pytest.warns(dessim.DessimWarning, match=words):
        pond(**settings).run()


def test_every_breeder_senses_what_the_operator_did_in_that_second():
    def flood(dam):
        yield dam.wait_until(day(2))
        dam.hold(100)

    site = site_of({10: [0, 0.5], 100: [0, 5]})
    parameters = dessim.frog.Parameters(**SIMPLE | {"num_breeders": 20})
    events = simulate(site, river_of(), parameters=parameters, operator=flood).events
    assert events.filter(event="created")["time"].to_list() == [day(3)] * 20


def test_dried_eggs_count_against_the_share_of_froglets_until_their_mean_day():
    found = []

    def watcher(dam):
        yield dam.wait_until(day(28))
        found.append(dam.survey())

    drawn = {"tadpole_devel_days_mean": 20, "tadpole_devel_days_sd": 3}  # from day 9
    parameters = dessim.frog.Parameters(**SIMPLE, **drawn, tadpole_development="drawn")
    site, river = site_of({1: [0, 0], 10: [0, 0.5]}), river_of({0: 10, 3: 1, 4: 10})
    simulate(site, river, parameters=parameters, operator=watcher)
    assert found[0].froglets > 0
    assert found[0].metamorphosed == pytest.approx(found[0].froglets / 1000)
