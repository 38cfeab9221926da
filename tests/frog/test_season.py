import gc
import pickle
import weakref

import numpy as np
import polars as pl
import pytest
from builders import START, day, river_of, season_of, site_of, steady_site
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import dessim
from dessim.core import eventlog
from dessim.frog import Parameters, Season, simulate

POND = steady_site([0, 0.5])
SITE = dessim.example_site()
FEW = Parameters(num_breeders=12, readiness_t_days=10, run_duration=70, tadpole_devel_constant=200)
seeds = st.integers(0, 2**32)


def rough_river(seed, minutes=(1, 7, 60, 360, 1440, 10080), temperatures=(0, 35)):
    """Rows from a minute to a week apart, with a wandering flow and any temperature."""
    rng = np.random.default_rng(seed)
    gaps = rng.choice(rng.choice(minutes, 3), 1500) * 60
    seconds = np.append(0, gaps.cumsum())
    seconds = np.append(seconds[seconds < 80 * 86400], 80 * 86400)
    wander = rng.normal(0, 0.05, len(seconds)) * (rng.random(len(seconds)) < 0.5)
    flow = np.clip(6 * np.exp(wander.cumsum()), 0, 100).round(2)
    temperature = rng.uniform(*temperatures, len(seconds)).round(1)
    return dessim.Hydrograph(np.datetime64(START, "s") + seconds, flow, temperature)


@given(seeds)
def test_rows_that_change_nothing_leave_the_event_log_identical(seed):
    river = rough_river(seed, temperatures=(8, 28))
    extra = np.random.default_rng(seed).integers(0, 80 * 86400, 500) + np.datetime64(START, "s")
    rows = river.to_polars()
    times = pl.concat([rows["time"], pl.Series(extra.astype("datetime64[us]"))]).unique().sort()
    padded = dessim.Hydrograph(*times.to_frame().join_asof(rows, on="time"))
    logs = [simulate(SITE, r, seed=seed, parameters=FEW).events for r in (river, padded)]
    assert_frame_equal(*logs)


@given(seeds, st.integers(0, 60 * 1440), st.sampled_from(["event", "fyfam"]))
def test_a_pulse_changes_nothing_before_its_model_day(seed, minute, timing):
    river = river_of(6 - np.float64(seed % 3), 18, days=80)
    pulsed = river.with_pulse(day(minutes=minute), peak=40, hours=9)
    logs = [
        simulate(SITE, r, seed=seed, timing=timing, parameters=FEW).events for r in (river, pulsed)
    ]
    assert_frame_equal(*(log.filter(pl.col("time") < day(minute // 1440)) for log in logs))


@given(seeds, st.integers(10 * 86400, 60 * 86400), st.sampled_from([0.3, 0.97, 1.2, 5]))
def test_changing_the_flow_from_an_instant_on_changes_only_the_losses_that_it_cuts_short(
    seed, second, factor
):
    river, instant = rough_river(seed, temperatures=(15, 28)), day(seconds=second)
    rows = river.to_polars()
    times = pl.concat([rows["time"], pl.Series([instant])]).unique().sort()
    scale = pl.when(pl.col("time") < instant).then(1).otherwise(factor)
    later = times.to_frame().join_asof(rows, on="time").with_columns(pl.col("flow") * scale)
    is_cut_short = (pl.col("time") == day(seconds=second - 1)) & pl.col("event").str.contains(
        "died"
    )
    logs = [
        simulate(SITE, r, seed=seed, parameters=FEW).events
        for r in (river, dessim.Hydrograph(*later))
    ]
    assert_frame_equal(*(log.filter(pl.col("time") < instant, ~is_cut_short) for log in logs))


@given(seeds, st.sampled_from(["event", "fyfam"]), st.sampled_from(["temperature", "drawn"]))
def test_every_egg_is_accounted_for_at_every_step(seed, timing, rule):
    parameters = FEW.replace(
        tadpole_development=rule, tadpole_devel_days_mean=20, max_oviposition_depth_rate=5
    )
    season = Season(SITE, rough_river(seed), seed=seed, timing=timing, parameters=parameters)
    counted = []
    while not season.finished:
        season.step()
        eggs, groups = season._run.masses.laid["eggs"], season._run.tadpoles.census()["count"]
        counted.append(
            (len(season._run.breeders.alive), (eggs > 0).sum(), eggs.sum(), groups.sum())
        )
    summary = season.finish().summary
    assert summary.select(pl.col("^.*_alive$")).rows() == counted
    assert summary.select(pl.col(pl.Int64).min()).min_horizontal().item() >= 0


@pytest.mark.parametrize("timing", ["event", "fyfam"])
@pytest.mark.parametrize("rule", ["temperature", "drawn"])
def test_looking_at_a_season_does_not_change_it(timing, rule):
    river = rough_river(3, temperatures=(15, 25))
    parameters = FEW.replace(tadpole_development=rule, tadpole_devel_days_mean=20)
    season = Season(SITE, river, timing=timing, parameters=parameters)
    for hours in range(0, 1500, 17):
        season.advance(day(hours=hours))
        so_far = season.events
        born, gone = (
            so_far.filter(stage="tadpole").filter(c)["count"].sum()
            for c in (pl.col("event") == "hatched", pl.col("event") != "hatched")
        )
        assert season.tadpoles["count"].sum() == born - gone
    assert born > 0
    unwatched = simulate(SITE, river, timing=timing, parameters=parameters)
    assert_frame_equal(season.finish().events, unwatched.events)


def test_a_log_that_outgrows_its_buffer_loses_no_event():
    flickering = {0: 10} | {3 + minute / 1440: 1 + minute % 2 for minute in range(1440)}
    site = site_of({1: [0, 0], 5: [0, 0], 10: [0, 0.5]})
    outcome = season_of(site, river_of(flickering | {4: 10}), num_breeders=50).finish().outcome
    assert (outcome["eggs_desiccated"], outcome["froglets"]) == (50 * 900, 50 * 100)


def test_a_season_shows_its_water_and_cannot_go_back():
    season = season_of(POND, river_of({0: 10, 2.5: 20}, {0: 15, 1: 16}))
    season.advance(day(2.5))
    assert (season.now, season.flow, season.temperature) == (day(2.5), 20, 16)
    assert season.egg_masses.select("parent", "count", "cell", "x").rows() == [(1, 1000, 2, 1.0)]
    with pytest.raises(dessim.InputError, match="already at"):
        season.advance(day(1))


def test_the_last_line_of_the_summary_is_the_outcome():
    result = dessim.Scenario(site="synthetic").run()
    assert result.summary.drop("time", "flow", "temperature").row(-1, named=True) == result.outcome
    assert_frame_equal(pickle.loads(pickle.dumps(result)).summary, result.summary)
    assert list(result.events.to_pandas()) == result.events.columns


@pytest.mark.parametrize(
    ("timing", "first", "last"), [("event", day(0.5), day(11)), ("fyfam", day(1), day(10))]
)
def test_a_season_runs_from_its_start_for_its_duration(timing, first, last):
    parameters = Parameters(run_duration=10.75, start_time=day(0.5))
    with pytest.warns(dessim.DessimWarning, match="run_duration ends.*still alive"):
        summary = simulate(POND, river_of(), timing=timing, parameters=parameters).summary
    assert (summary["time"][0], summary["time"][-1]) == (first, last)


def test_a_season_stops_when_nothing_is_alive():
    result = season_of(POND, eggs_hatching_rate=1).finish()
    assert result.summary["time"][-1] == day(92)  # laid on day 2, then 7 and 83.2 days
    assert not [text for text in result.warnings if "still alive" in text]


def test_a_finished_season_frees_its_arrays_without_waiting_for_the_garbage_collector():
    simulate(SITE, river_of(), parameters=FEW)  # compiling keeps hold of the first
    gc.disable()
    try:
        season = Season(SITE, river_of(), parameters=FEW)
        reach = weakref.ref(season._run.reach)
        season.finish()
        del season
        assert reach() is None
    finally:
        gc.enable()


def test_a_season_without_breeders_has_an_outcome():
    result = season_of(POND, num_breeders=0).finish()
    assert (result.outcome["froglets"], result.outcome["median_metamorphosis"]) == (0, None)
    assert result.summary["froglets"].to_list() == [0]


@pytest.mark.parametrize(
    ("river", "timing", "warning"),
    [
        (river_of(days=30), "event", "series ends on 2020-05-01 with 1,000 tadpoles"),
        (
            river_of({0: 10, 20: 120, 22: 10}),
            "event",
            "above the highest .* 2 days from 2020-04-21",
        ),
        (river_of({0: 10, 20: 0.5, 21: 10}), "event", "below the lowest"),
        (river_of(rows_a_day=2), "fyfam", "not daily"),
    ],
)
def test_what_bears_on_a_result_is_warned_of(river, timing, warning):
    with pytest.warns(dessim.DessimWarning, match=warning):
        season_of(POND, river, timing).finish()


@pytest.mark.parametrize("start", [day(-1), day(250), day(400)])
def test_a_start_outside_the_series_is_refused_with_its_dates(start):
    with pytest.raises(dessim.InputError, match=r"outside the series.*2020-04-01.*2020-12-07"):
        simulate(POND, river_of(), start=start)


def test_a_negative_velocity_after_the_last_animal_has_gone_is_no_error():
    site = site_of({1: [0, 0], 5: [0, 0], 10: [0, 1]}, {1: 0.1, 10: 0.05})
    outcome = season_of(site, river_of({0: 10, 3: 1, 8: 30})).finish().outcome
    assert outcome["eggs_desiccated"] == 1000


def test_a_negative_velocity_stops_the_season_for_good():
    site = site_of({1: [0, 1], 10: [0, 1]}, {1: 0.1, 10: 0.05})
    season = season_of(site, river_of({0: 10, 5: 30}))
    for _ in range(2):
        with pytest.raises(dessim.InputError, match="below zero"):
            season.finish()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"num_breders": 5}, "Did you mean num_breeders"),
        ({"eggs_hatching_rate": 1.2}, "above 0 and at most 1"),
        ({"num_breeders": 2.5}, "integer"),
        ({"num_breeders": True}, "integer"),
        ({"fecundity_mean": float("nan")}, "finite"),
        ({"eggs_devel_const": 40, "eggs-devel-constant": 41}, "twice"),
    ],
)
def test_bad_parameters_are_explained(values, message):
    with pytest.raises(dessim.InputError, match=message):
        Parameters(**values)


@pytest.mark.parametrize("room", [1, 3])
def test_a_log_that_is_always_nearly_full_loses_no_event(monkeypatch, room):
    def events():
        parameters = {"num_breeders": 20, "eggs_hatching_rate": 0.9}
        return dessim.Scenario(site="synthetic", smooth=True, parameters=parameters).run().events

    def grow_a_little(log):
        log._rows = np.concatenate([log._rows, np.zeros_like(log._rows, shape=(room, 6))])

    usual = events()
    monkeypatch.setattr(eventlog, "_FIRST_ROOM", 1)
    monkeypatch.setattr(eventlog.EventLog, "_grow", grow_a_little)
    assert events().equals(usual)
