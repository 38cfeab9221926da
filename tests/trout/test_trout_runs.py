from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.stats import ttest_rel

import dessim
from dessim import InputError, trout
from dessim.core.facade import unwrap
from dessim.trout.biology.hydrology import weekly_hydrology

SCENARIO = Path(__file__).resolve().parents[2] / "scenarios" / "trout.toml"
NO_FISH = {
    f"initial_{stream}_{age}": 0
    for stream in ("brook", "river")
    for age in ("age0", "age1", "age2", "adults")
}


def run(seed=1, **parameters):
    return trout.simulate(seed=seed, parameters=trout.Parameters(**parameters))


def daily(first, days):
    time = np.datetime64(first) + np.arange(days)
    return dessim.Hydrograph(time, np.arange(days), 10, name="gauge")


@pytest.fixture(scope="module")
def usual():
    return run(seed=501)


@pytest.fixture(scope="module")
def managed():
    return run(years=12, stocked_per_year=500, barrier=True, barrier_start=8)


def test_the_default_run_shows_the_published_patterns(usual):
    years = usual.summary[6:]
    brook, river = years["brook_abundance"], years["river_abundance"]
    assert min(brook.min(), river.min()) > 0
    assert river.std() / river.mean() < brook.std() / brook.mean()
    assert (years["river_age0"] < years["brook_age0"]).all()
    assert years["river_age1"].sum() < years["brook_age1"].sum()
    assert 0.4 < usual.outcome["spawner_return_share"] < 0.65
    assert any("do not reproduce the Lesse River study" in text for text in usual.warnings)


def test_a_fixed_run_imposes_its_make_up_and_says_so():
    result = run(years=3, fixed_run_make_up=True, straying_share=0.3)
    assert result.outcome["spawner_homing_share"] == approx(0.7, abs=0.05)
    assert "no prediction" in result.warnings[-1]


def test_without_strays_the_brook_born_still_ascend():
    assert run(years=1, straying_share=0).outcome["spawner_homing_share"] == 1


def test_without_brook_fry_both_populations_end_cleanly():
    """The source says so of "a value close to 0", and its runs last 35 years."""
    result = run(seed=501, brook_age0_survival=0.01)
    gone = result.summary[result.outcome["extinction_year"] - 1 :]
    alive = gone["brook_abundance"] + gone["river_abundance"]
    assert alive[0] > 0 == alive[1:].sum()
    assert result.outcome["fst"] is None
    assert len(result.summary) == 36


def test_a_barrier_raises_fst_over_replicates():
    def late_fst(**management):
        """Averaged over ten years, since one year's sample is noisy."""
        return [run(seed, **management).summary["fst"][-10:].mean() for seed in (501, 502, 503)]

    assert ttest_rel(late_fst(barrier=True), late_fst(), alternative="greater").pvalue < 0.05


@pytest.mark.parametrize("case", ["usual", "managed"])
def test_every_fish_is_accounted_for_in_each_stream_and_year(case, request):
    s = request.getfixturevalue(case).summary
    down = s["migrants"] + s["spawners_down"] - s["spawners_up"]
    assert (s["migrants_age1"] + s["migrants_age2"]).to_list() == s["migrants"].to_list()
    for stream, arrivals in (("brook", -down), ("river", down + s["stocked"] - s["left"])):
        change = s[f"{stream}_offspring"] - s[f"{stream}_deaths"] + arrivals
        assert s[f"{stream}_abundance"].diff()[1:].to_list() == change[1:].to_list()
        ages = s.select(f"^{stream}_(age.|adults)$").sum_horizontal()
        assert ages.to_list() == s[f"{stream}_abundance"].to_list()


def test_events_keep_to_the_published_weeks(managed):
    week = pl.col("week")
    spans = managed.events.group_by("event").agg(first=week.min(), last=week.max())
    assert {event: weeks for event, *weeks in spans.rows()} == {
        "died": [1, 52],
        "ascended": [6, 17],
        "laid": [6, 17],
        "died_of_age": [15, 15],
        "hatched": [16, 27],
        "descended": [18, 18],
        "migrated": [23, 48],
        "stocked": [27, 27],
        "left": [52, 52],
    }
    assert managed.events.filter(year=3, week=2)["time"][0] == datetime(2006, 10, 8)


def test_management_acts_in_its_years_and_hatchery_genes_reach_the_brook(managed, usual):
    years = managed.summary[1:]
    assert years["stocked"].to_list() == [500] * 10 + [0] * 2
    assert (years["spawners_up"] > 0).to_list() == [True] * 7 + [False] * 5
    assert years["brook_hatchery_ancestry"][0] == 0 < years["brook_hatchery_ancestry"][-1]
    assert usual.summary["river_hatchery_ancestry"].max() == 0


def test_a_seed_repeats_its_run_and_another_does_not():
    first, again, other = (run(seed, years=1) for seed in (1, 1, 2))
    assert first.events.equals(again.events)
    assert trout.genotypes(first).equals(trout.genotypes(again))
    assert not first.events.equals(other.events)


def test_a_population_past_the_limit_is_refused():
    with pytest.raises(InputError, match="over the limit of 500,000"):
        run(brook_max_offspring=1e5)


def test_weeks_are_means_from_the_first_october_and_a_short_record_repeats():
    water = weekly_hydrology({"river": daily("2010-09-21", 800)}, None, 5)
    assert water.start_year == 2010
    flows = [water.in_week(year, week)[0][1] for year, week in ((1, 1), (1, 52), (2, 1), (3, 1))]
    assert flows == approx([13, 13 + 357, 13 + 365, 13])
    assert "cover 2 of the run's 5 years" in water.warnings[0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"river": daily("2010-10-02", 500)}, "no whole year"),
        ({"river": daily("2010-01-01", 900), "start_year": 2009}, "no whole year"),
        ({"river": daily("2010-01-01", 900), "brook": daily("2015-01-01", 900)}, "no whole year"),
        ({"brook": "brook.csv"}, "read_hydrograph"),
        ({"parameters": {}}, "trout.Parameters"),
    ],
)
def test_unusable_inputs_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        trout.simulate(**given)


@pytest.mark.parametrize("changes", [{"spawn_end": 5}, {"spawn_end": 45}, {"stocked_age": 7}])
def test_contradictory_parameters_are_refused(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        trout.Parameters(**changes)


def test_a_scenario_reads_a_streams_files_and_writes_genepop_and_a_report(cli):
    days = [f"{datetime(2010, 10, 1) + timedelta(day):%Y-%m-%d}" for day in range(365)]
    Path("q.csv").write_text("date,flow\n" + "".join(f"{day},0.01\n" for day in days))
    Path("t.csv").write_text("date,temperature (C)\n" + "".join(f"{day},9\n" for day in days))
    Path("s.toml").write_text(
        'model = "trout"\nriver = {file = "q.csv", temperature = "t.csv", flow_units = "m3/s"}'
    )
    done = cli("run", "s.toml", "--set", "years=2", "--out", "out")
    assert done.status == 0, done.err
    assert dessim.open_run("out").summary["spawners_up"].sum() == 0
    assert Path("out/genotypes.gen").read_text().count("\nPop\n") == 2
    assert cli("report", "out").status == 0
    assert "do not reproduce the Lesse" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_run_with_no_fish_at_all_is_saved_and_reported(cli):
    empty = [word for name in NO_FISH for word in ("--set", f"{name}=0")]
    done = cli("run", SCENARIO, "--set", "years=1", *empty, "--out", "out")
    assert "gone by the end of year 0" in done.out
    assert "1 year, " in done.out
    assert cli("report", "out").status == 0


def test_a_study_checks_the_tuned_values_unless_they_are_the_users_own():
    def checks(parameters=(), **settings):
        baseline = dessim.Scenario("trout", parameters={"years": 1, **dict(parameters)})
        study = dessim.Study(baseline, alternatives={"barrier": {"barrier": True}}, **settings)
        return {check.name: check.changes for check in unwrap(study).checks.values()}

    assert checks()["larger brook trout"] == {"parameters": {"brook_max_length": 220}}
    assert list(checks({"brook_max_length": 250})) == [
        "more migrants",
        "fewer migrants",
        "fixed run",
    ]
    assert not checks(checks=False)
