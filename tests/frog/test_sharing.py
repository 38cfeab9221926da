"""A study's short cuts give the very tables that running each season from its start gives."""

from dataclasses import replace
from datetime import datetime, time, timedelta

import polars as pl
import pytest
from builders import START, river_of, site_of

import dessim
from dessim.core.facade import unwrap
from dessim.core.streams import DEFAULT_SEED, Streams
from dessim.frog.biology.inputs import Inputs
from dessim.frog.biology.run import SeasonRun
from dessim.frog.biology.sharing import seasons
from dessim.frog.biology.tadpoles import RULE_PARAMETERS
from dessim.scenario.place import AS_WRITTEN

PULSE = {"start": "2013-06-20 07:00", "peak": 12, "hours": 5, "ramp_hours": 2}
DATES = ["2013-04-10", "2013-05-20", "2013-06-20 07:00", "2013-06-21", "2013-07-15", "2013-10-01"]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"smooth": True},
        {"parameters": {"tadpole_development": "drawn"}},
        {"timing": "fyfam"},
        {"parameters": {"run_duration": 184}, "shift_temperature": -4},
    ],
    ids=str,
)
def test_cases_that_share_their_past_give_the_same_tables(tmp_path, monkeypatch, settings):
    cases = {start: {"pulse": PULSE | {"start": start}} for start in DATES}
    cases |= {
        f"{start}, whole day": {"pulse": {"start": start, "peak": 9, "hours": 24}}
        for start in DATES
    }
    cases |= {
        "cold": {"pulse": PULSE | {"temperature_change": -5}},
        "deep": {"pulse": PULSE, "tadpole_min_depth": 0.02},
        "small clutches": {"pulse": PULSE | {"start": DATES[-2]}, "fecundity_mean": 900},
        "off the tables": {"pulse": PULSE | {"start": DATES[-1], "peak": 900}},
        "recession": {"recession": {"start": "2013-07-01", "percent_per_day": 20, "to_flow": 0.6}},
        "same": {},
    }
    baseline = dessim.Scenario(site="synthetic", replicates=2, **settings)
    baseline = baseline.replace(parameters={"num_breeders": 20})
    begun, begin = [], SeasonRun.__init__
    monkeypatch.setattr(SeasonRun, "__init__", lambda *given: begun.append(begin(*given)))

    def study(**more):  # event logs can only be had the long way
        return dessim.Study(baseline, alternatives=cases, checks=False, **more)

    short = study().run(workers=1)
    assert len(begun) < 0.75 * len(short.runs)
    long = study(keep_events=True).run(tmp_path, workers=1)
    assert short.runs.equals(long.runs)
    assert short.warnings == long.warnings
    assert short.failures == 0


RULES = {
    "tadpole_move_interval": 5,
    "tadpole_flow_cue": 0.5,
    "tadpole_move_radius": 4,
    "tadpole_min_depth": 0.05,
    "tadpole_desiccation_survival": 0.9,
    "tadpole_scouring_v01": 0.5,
    "tadpole_scouring_v09": 0.05,
}
OTHERS = {"tadpole_devel_constant": 200, "tadpole_development": "drawn", "fecundity_mean": 900}


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"smooth": True},
        {"timing": "fyfam"},
        {"parameters": {"run_duration": 45}},  # which ends with breeders and eggs
        {"shift_temperature": -20},  # in which none is laid
    ],
    ids=str,
)
def test_checks_on_tadpoles_share_their_hatchings_and_give_the_same_runs(monkeypatch, settings):
    assert set(RULES) == set(RULE_PARAMETERS)
    baseline = dessim.Scenario(site="synthetic", **settings)
    baseline = baseline.replace(parameters={"num_breeders": 20}, replicates=2)
    dates = DATES[:1] if "parameters" in settings else (DATES[0], DATES[-2])
    cases = {start: {"pulse": PULSE | {"start": start}} for start in dates}
    checks = {name: {name: value} for name, value in (RULES | OTHERS).items()}
    begun, begin = [], SeasonRun.__init__
    monkeypatch.setattr(SeasonRun, "__init__", lambda *given: begun.append(begin(*given)))

    runs = dessim.Study(baseline, alternatives=cases, uncertainty=False, checks=checks).run(
        workers=1
    )
    sketches = len(cases) + 1
    assert len(begun) - sketches <= (1 + len(OTHERS)) * len(runs.runs)
    for run in runs.check_runs.filter(replicate=1).iter_rows(named=True):
        alone = baseline.replace(
            parameters=checks[run["check"]], **cases.get(run["alternative"], {})
        )
        outcome = alone.run(1).outcome
        assert {key: run[key] for key in outcome} == dict(outcome), run["check"]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"smooth": True},
        {"parameters": {"tadpole_development": "drawn"}},
        {"parameters": {"laying_degree_days": 31}},
        {"timing": "fyfam"},
    ],
    ids=str,
)
def test_releases_among_breeders_and_eggs_share_one_season_and_give_the_same_events(
    monkeypatch, settings
):
    baseline = dessim.Scenario(site="synthetic", **settings)
    events = baseline.run().events
    ready = events.filter(event="readied-to-breed")["time"].min()
    laid, hatched = (events.filter(event=event)["time"].max() for event in ("created", "hatched"))
    starts = [ready - timedelta(2)]
    starts += [ready + (laid - ready) * share for share in (0.15, 0.4, 0.7)]
    starts += [laid + (hatched - laid) * share for share in (0.15, 0.5, 0.9)]
    pulses = [
        {"start": datetime.combine(start.date(), time()), "peak": peak, "hours": 72}
        for start in starts
        for peak in (30, 45)
    ]
    scenarios = [baseline, *(baseline.replace(pulse=pulse) for pulse in pulses)]
    scenarios.append(scenarios[-1].replace(parameters={"tadpole_min_depth": 0.05}))
    alone = [scenario.run().events for scenario in scenarios]
    assert len({events.write_csv() for events in alone}) == len(alone)

    begun, begin = [], SeasonRun.__init__
    monkeypatch.setattr(SeasonRun, "__init__", lambda *given: begun.append(begin(*given)))
    site = unwrap(baseline).model.site
    cases = [
        replace(unwrap(scenario).model.prepared(AS_WRITTEN).inputs, site=site)
        for scenario in scenarios
    ]
    shared = {}
    for index, season in seasons(cases, Streams(DEFAULT_SEED)):
        season.complete()
        shared[index] = season.events()
    assert len(begun) == 1
    assert [shared[index].equals(events) for index, events in enumerate(alone)] == [True] * 16


@pytest.mark.parametrize("timing", ["event", "fyfam"])
def test_breeders_that_queue_for_room_go_on_in_a_copy_as_they_would_have(timing):
    """Sixty breeders have eight margin cells, which are others above 15 m³/s."""
    low, high = [[0, 0, 0.5, 0.5]] * 8, [[0, 0.5, 0.5, 0.5]] * 8
    site = site_of({1: low, 15: low, 16: high, 100: high}, {1: 0.0, 100: 0.4})
    parameters = dessim.frog.Parameters(num_breeders=60, readiness_t_days=5, oviposition_radius=1)
    rivers = [river_of({0: 10, d: 20 + d}) for d in range(1, 12)]
    cases = [Inputs.of(site, river, START, timing, parameters) for river in rivers]

    for index, season in seasons(cases, Streams(DEFAULT_SEED)):
        season.complete()
        alone = dessim.frog.simulate(site, rivers[index], timing=timing, parameters=parameters)
        assert season.events().equals(alone.events), index
        readied = alone.events.filter(event="readied-to-breed")["time"]
        assert (readied.max() - START).days > 7  # with room, all would be ready by day 5


def test_without_breeders_another_temperature_still_has_its_own_season(tmp_path):
    baseline = dessim.Scenario(site="synthetic", parameters={"num_breeders": 0}, replicates=1)
    river = baseline.hydrograph.to_polars().filter(pl.col("time") < datetime(2013, 6, 1))
    short = dessim.Hydrograph(river["time"], river["flow"], river["temperature"] + 1)
    settings = {"alternatives": {"short": {"series": short}}, "checks": False}
    baseline = baseline.replace(start="2013-04-01")
    quick = dessim.Study(baseline, **settings).run(workers=1)
    long = dessim.Study(baseline, keep_events=True, **settings).run(tmp_path, workers=1)
    assert quick.failures == 0
    assert quick.runs.equals(long.runs)
