"""Plausible rivers, checks and years."""

import math
from datetime import datetime
from statistics import NormalDist
from typing import ClassVar

import numpy as np
import polars as pl
import pytest
from builders import InYears, day, river_of, site_of

import dessim
from dessim.report.views.registry import view_of
from dessim.river.edits.pulse import Pulse

PULSE = {"start": "2013-06-15 07:00", "peak": 20, "hours": 10}


class Gauge(dessim.Model):
    measures: ClassVar = {"flow": "flow", "temperature": "temperature"}
    is_random = False
    river: dessim.Hydrograph

    def simulate(self, run):
        return run.result(self.river.to_polars().drop("time").row(0, named=True))


def run(baseline, **settings):
    return dessim.Study(baseline, **settings).run(workers=1)


def answer(study):
    return view_of(study).answer()


def frogs(**settings):
    return dessim.Scenario(site="synthetic", parameters={"num_breeders": 15}, **settings)


def test_rivers_are_spread_evenly_over_a_lognormal_and_a_normal_and_are_stored():
    runs = run(dessim.Scenario(Gauge, river=river_of(10, 20), replicates=32), uncertainty=True).runs
    assert runs["flow"].to_list() == (10 * runs["flow_factor"]).to_list()
    assert runs["temperature"].to_list() == (20 + runs["temperature_offset"]).to_list()
    for values, sd in ((runs["flow_factor"].log(), 0.05), (runs["temperature_offset"], 0.2)):
        strata = sorted(math.floor(32 * NormalDist(0, sd).cdf(value)) for value in values)
        assert strata == list(range(32))


def test_a_replicate_of_a_frog_study_is_the_season_of_its_river_with_the_edits_scaled_too():
    study = run(frogs(replicates=2), alternatives={"pulse": {"pulse": PULSE}}, checks=False)
    row = study.runs.row(-1, named=True)
    river = frogs(pulse=PULSE).hydrograph.with_scaled_flow(row["flow_factor"])
    river = river.with_shifted_temperature(row["temperature_offset"])
    assert frogs(series=river).run(1).outcome.items() <= row.items()
    assert frogs(pulse=PULSE, uncertainty=True).run(1).outcome.items() <= row.items()
    assert row["flow_factor"] != 1


def test_an_exact_study_gives_the_runs_of_simulate():
    study = run(frogs(replicates=2), uncertainty=False, checks=False)
    site, river, few = (
        dessim.example_site(),
        dessim.example_hydrograph(),
        dessim.frog.Parameters(num_breeders=15),
    )
    alone = dessim.frog.simulate(site, river, start="2013-04-01", replicate=1, parameters=few)
    assert alone.outcome.items() <= study.runs.row(1, named=True).items()
    assert "flow_factor" not in run(frogs(replicates=1, timing="fyfam")).runs.columns


def test_an_alternative_equal_to_the_baseline_differs_by_exactly_zero_under_every_check():
    study = run(frogs(replicates=3), alternatives={"same": {}})
    assert study.checks["check"].to_list() == [
        "smooth river",
        "deeper tadpoles",
        "quicker tadpoles",
        "wider reach",
        "field laying",
        "later breeding",
    ]
    for table in (study.comparison, study.checks):
        assert set(table.select("difference", "low", "high").rows()) == {(0, 0, 0)}
    assert len(study.runs) == 6


def test_a_check_that_would_change_nothing_is_not_run():
    hourly = dessim.example_hydrograph().smoothed()
    baseline = frogs(replicates=1, series=hourly).replace(parameters={"tadpole_min_depth": 0.03})
    study = run(baseline, alternatives={"same": {}}, checks={"Later breeding": False})
    assert study.checks["check"].to_list() == ["quicker tadpoles", "wider reach", "field laying"]


def test_a_case_or_a_check_overrides_a_drawn_parameter(formula):
    study = run(
        formula(replicates=8),
        uncertainty={"parameters": {"a": [1, 2], "n": [0, 3]}},
        alternatives={"fixed": {"a": 5}, "other": {"b": 1}},
        checks={"a at 7": {"a": 7, "n": 0}},
    )
    base, fixed = (study.runs.filter(case=case) for case in (0, 1))
    assert sorted(base["drawn.n"]) == [0, 0, 1, 1, 2, 2, 3, 3]
    assert base["count"].to_list() == pytest.approx(100 + 10 * base["drawn.a"] + base["drawn.n"])
    assert fixed["count"].to_list() == (150 + base["drawn.n"]).to_list()
    assert study.checks["alternative", "baseline", "mean"].rows() == [("other", 170, 173)]
    assert "It is untried under “a at 7”." in answer(study)[0]


def test_the_spread_is_the_5th_and_95th_percentile_of_each_replicates_change(formula):
    study = run(
        formula(), uncertainty={"parameters": {"a": [0, 10]}}, alternatives={"x": {"b": -10}}
    )
    each = -3000 / study.runs.filter(case=0)["count"].to_numpy()
    found = study.comparison.filter(alternative="x", measure="count")
    assert found["percent_p05", "percent_p95"].row(0) == pytest.approx(
        np.percentile(each, [5, 95], method="weibull")
    )


def test_more_replicates_and_checks_extend_a_study_on_any_number_of_workers(tmp_path):
    def study(replicates, **more):
        return dessim.Study(
            frogs(replicates=replicates), alternatives={"p": {"pulse": PULSE}}, **more
        )

    study(2, checks=False).run(tmp_path / "out")
    extended, at_once = study(3).run(tmp_path / "out", workers=2), study(3).run(workers=1)
    for name in ("runs", "comparison", "checks"):
        assert getattr(extended, name).equals(getattr(at_once, name))
    study(3, checks=False).run(tmp_path / "out")
    assert not (tmp_path / "out" / "checks.csv").exists()
    with pytest.raises(dessim.InputError, match="other uncertainty"):
        study(3, uncertainty={"flow": 0.1}).run(tmp_path / "out")


def test_a_check_that_reverses_the_answer_takes_over_the_opening():
    """One pond, which is dry below 5 m³/s. Eggs are laid on day 2 and froglets leave by day 100.

    The baseline dries it for 1.1 days on day 14, and the alternative on day 103. With breeding a
    fortnight after the predicted day 4, the tadpoles meet the second spell and not the first.
    """
    site = site_of({1: [0, 0], 5: [0, 0], 6: [0, 0.5], 100: [0, 0.5]})
    simple = {
        "num_breeders": 1,
        "readiness_t_days": 1e-6,
        "fecundity_sd": 0,
        "fecundity_mean": 1000,
    }
    simple |= {
        "tadpole_desiccation_survival": 0.5,
        "tadpole_scouring_v09": 9,
        "tadpole_scouring_v01": 10,
    }
    simple |= {"eggs_scouring_v09": 9, "eggs_scouring_v01": 10}
    baseline = dessim.Scenario(
        site=site, series=river_of({0: 10, 14.5: 1, 15.6: 10}), start=day(), parameters=simple
    )
    study = run(baseline, alternatives={"late": {"series": river_of({0: 10, 103.5: 1, 104.6: 10})}})
    survival = 0.5**1.1
    usual = study.comparison.filter(alternative="late", measure="froglets")["percent"].item()
    later = study.checks.filter(check="later breeding").row(0, named=True)
    assert usual == pytest.approx(100 * (1 / survival - 1), abs=6)
    assert (later["percent"], later["verdict"]) == (
        pytest.approx(100 * (survival - 1), abs=1.5),
        "reverses",
    )
    assert answer(study)[0].startswith(
        "The answer depends on an assumption: “late” raises froglets"
    )
    assert answer(study)[0].endswith("of froglets if laying comes 16 days later.")


def test_a_check_that_reverses_a_ranking_or_has_an_empty_baseline_says_so():
    class Product(dessim.Model):
        measures: ClassVar = {"n": "newts"}
        is_random = False
        size: float = 100
        x: float = 0
        best: float = 1

        def simulate(self, run):
            return run.result({"n": self.size * (10 - abs(self.x - self.best))})

    alternatives = {"one": {"x": 1.1}, "two": {"x": 1.9}}
    study = run(
        dessim.Scenario(Product),
        alternatives=alternatives,
        checks={"two": {"best": 2}, "none": {"size": 0}},
    )
    assert study.checks["verdict"].to_list() == ["holds", "holds", "untried", "untried"]
    assert answer(study)[0] == (
        "The ranking depends on an assumption: “one” leaves more newts than “two” as modelled, "
        "but fewer under the check “two”."
    )
    assert "untried under “none”, for want of newts" in answer(study)[1]


class Yearly(dessim.Model, InYears):
    """In 2001 a release is harmless from 2 June, in 2002 from 3 June, and so on. 2000 is barren."""

    measures: ClassVar = {"n": "newts"}
    pulse: tuple[Pulse, ...] = ()
    year: int = 2001
    delay: int = 0
    fails_on: int = 0

    def simulate(self, run):
        days = [pulse.start.day for pulse in self.pulse]
        assert self.fails_on not in days
        is_early = any(day <= self.year_of(run) - 2000 + self.delay for day in days)
        return run.result(
            {
                "n": 0
                if self.year_of(run) == 2000
                else (1 if is_early else 2) * 10 ** (2 * (self.year_of(run) == 2001))
            }
        )


def calendar(years, baseline=None, checks=None, **more):
    table = {
        "first": "2001-06-01",
        "last": "2001-06-15",
        "every_days": 1,
        "pulse": {"peak": 5, "hours": 1},
    }
    scenario = dessim.Scenario(Yearly, replicates=2, **baseline or {})
    return run(scenario, calendar=table | more, years=list(years), checks=checks)


def overall_date(study):
    return study.safe_dates.filter(pl.col("year").is_null())["safe_from"].item()


@pytest.mark.parametrize(
    ("years", "more", "safe_from"),
    [
        (9, {}, 10),
        (10, {}, 10),
        (11, {}, 11),
        (10, {"reliability": 1}, 11),
        (4, {"reliability": 0.5}, 3),
    ],
)
def test_a_date_must_be_safe_in_enough_of_the_years_however_large_the_good_ones(
    years, more, safe_from
):
    study = calendar(range(2000, 2001 + years), **more)
    assert overall_date(study) == datetime(2001, 6, safe_from)
    said = " ".join(answer(study))
    assert f"{years} years from {safe_from} June" in said
    assert f"becomes safe later than {2000 + years}" in said
    assert "the baseline has no newts: 2000." in said


def test_a_date_whose_runs_failed_is_not_safe_and_still_reports(tmp_path):
    study = calendar([2001, 2002], {"fails_on": 8})
    assert overall_date(study) == datetime(2001, 6, 9)
    dessim.plot.calendar(study)


def test_checks_try_the_safe_date_onward_and_say_when_it_moves():
    study = calendar([2001, 2002], checks={"late": {"delay": 4}, "very late": {"delay": 30}})
    assert study.checks.filter(year=2001)["release"].min() == datetime(2001, 6, 3)
    assert answer(study)[0].endswith(
        "from 3 June to 15 June for 5 m³/s. But under the check “late”, that holds from 7 June to "
        "15 June for 5 m³/s; and under the check “very late”, that holds on no date tried for 5 "
        "m³/s."
    )


def test_years_are_shown_one_by_one_and_the_worst_is_named(formula):
    study = run(formula(replicates=5), alternatives={"x": {"a": -5}}, years=[2000, 2001, 2005])
    assert (
        "worst, 2001, there is a loss of 50%; in the best, 2005, a loss of 10%" in answer(study)[0]
    )
    assert view_of(study).tables()[1].rows[1] == ["x", "", "-50%", "-10%"]


def test_an_interval_from_few_or_mostly_identical_pairs_is_not_trusted(formula):
    assert (
        "only 4 replicates" in answer(run(formula(replicates=4), alternatives={"x": {"a": 1}}))[-1]
    )

    class Rare(dessim.Model):
        measures: ClassVar = {"n": "newts"}
        harm: float = 0

        def simulate(self, run):
            return run.result({"n": 9 - self.harm * (run.replicate < 3)})

    assert "Only 3 of 20" in answer(run(dessim.Scenario(Rare), sweep={"harm": [1]}))[0]


@pytest.mark.parametrize("method", ["morris", "sobol", "one-at-a-time"])
def test_a_factor_that_only_shuffles_the_luck_is_not_important(formula, method):
    # Any change of `a` draws new luck, as a tiny change of a frog parameter does.
    design = {"method": method, "samples": 64, "ranges": {"a": [0, 1e-6], "b": [0, 50]}}
    study = run(formula(parameters={"noise": 3}), sensitivity=design)
    found = study.sensitivity.filter(measure="count").drop_nulls("important")
    assert found["factor", "important"].rows() == [("a", False), ("b", True)]
    assert answer(study)[0].endswith("what matters most to count is b.")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"uncertainty": {"flow": 5}}, "at most 1"),
        ({"uncertainty": 0.05}, "true, false or a table"),
        ({"uncertainty": {"flows": 0.1}}, "Did you mean flow"),
        ({"uncertainty": {"parameters": {"tadpole_min_depth": [-1, 0]}}}, "at least 0"),
        ({"uncertainty": {"parameters": {"tadpole_min_depth": 0.02}}}, "two numbers"),
        ({"checks": "yes"}, "true, false or a table"),
        ({"checks": {"deep": False}}, "not a table"),
        ({"checks": {"x": {"tadpole_depth": 1}}}, "Did you mean tadpole_min_depth"),
        ({"checks": {"x": {"seed": 2}}}, "cannot differ"),
    ],
)
def test_bad_settings_are_refused_before_any_run(settings, message):
    with pytest.raises(dessim.InputError, match=message):
        dessim.Study(frogs(), alternatives={"same": {}}, **settings)


def test_a_model_without_a_river_takes_ranges_alone(formula):
    with pytest.raises(dessim.InputError, match="no hydrograph"):
        dessim.Study(formula(), uncertainty=True)


class Listed(dessim.Model):
    """Each replicate's outcome is 100 plus an entry of a list, or of another under a check."""

    measures: ClassVar = {"n": "newts"}
    usual: tuple[float, ...] = (0,) * 6
    other: tuple[float, ...] = (0,) * 6
    checked: bool = False
    pulse: tuple[Pulse, ...] = ()

    def simulate(self, run):
        gain = (self.other if self.checked else self.usual)[run.replicate]
        return run.result({"n": 100 + gain - 16 * len(self.pulse) * (run.replicate % 2)})


def test_a_reversal_that_chance_could_explain_is_none():
    cases = {
        "a": {"usual": [5] * 6, "other": [-30, 20] * 3},
        "b": {"usual": [2] * 6, "other": [2] * 6},
    }
    study = run(
        dessim.Scenario(Listed, replicates=6), alternatives=cases, checks={"c": {"checked": True}}
    )
    assert study.checks["verdict", "overtaken_by"].rows() == [("fades", None), ("holds", None)]


def test_a_date_is_judged_by_its_interval_and_a_check_never_replaces_its_release():
    table = {"first": "2001-06-01", "last": "2001-06-01", "pulse": {"peak": 5, "hours": 1}}
    baseline = dessim.Scenario(Listed, replicates=6)
    assert run(baseline, calendar=table).calendar["loss_percent", "safe"].row(0) == (8, False)
    study = run(
        baseline, calendar=table | {"max_loss_percent": 30}, checks={"spill": {"pulse": [PULSE]}}
    )
    assert "“spill” is untried" in answer(study)[1]


def test_the_hardest_year_is_the_one_with_the_latest_date_leap_year_or_not():
    assert "becomes safe later than 2005" in answer(calendar([2004, 2005]))[1]


def test_usual_checks_start_from_the_middle_of_a_drawn_range():
    ranges = {"laying_degree_days": [20, 60], "tadpole_min_depth": [0.02, 0.05]}
    study = run(frogs(replicates=1), alternatives={"same": {}}, uncertainty={"parameters": ranges})
    assert "deeper tadpoles" not in study.provenance["checks"]
    assert study.provenance["checks"]["later breeding"]["parameters"] == {
        "laying_degree_days": 40,
        "laying_delay": 14,
    }


def test_the_noise_floor_of_slopes_allows_for_their_number(formula):
    study = run(
        formula(parameters={"noise": 1}), sensitivity={"ranges": {"c": [0, 1], "n": [0, 1]}}
    )
    row = study.sensitivity.row(0, named=True)
    assert row["noise"] / (row["high"] - row["value"]) == pytest.approx(
        2.445 / 2.101, rel=1e-3
    )  # t tables, 18 df


def test_a_record_that_ends_before_the_froglets_leave_gives_no_false_safe_date():
    """Ten breeders' tadpoles leave the pond from day 92 on. The series ends on day 100."""
    site = site_of({1: [0, 0.5], 100: [0, 0.5]}, {1: 0.01, 20: 0.01, 100: 9})
    parameters = {"num_breeders": 10, "readiness_t_days": 600, "max_breeder_density": 99}
    settings = {
        "site": site,
        "series": river_of(days=100),
        "start": day(),
        "parameters": parameters | {"observed_laying": day(2)},
    }
    table = {"first": day(99.5), "last": day(99.5), "pulse": {"peak": 100, "hours": 6}}
    study = run(
        dessim.Scenario(**settings, replicates=5),
        calendar=table | {"max_loss_percent": 50},
        uncertainty=False,
    )
    assert study.calendar["loss_high"].item() < 50
    assert not study.calendar["safe"].item()
    assert "ends too soon" in view_of(study).cut_short()[0]


def test_years_move_a_start_that_is_not_in_the_record(tmp_path):
    (tmp_path / "s.toml").write_text('site = "synthetic"\nstart = 1950-04-01\nyears = [2012]')
    assert len(dessim.read_study(tmp_path / "s.toml")) == 20


class Flooded(Yearly):
    """2002 is harmed only on 12 June. 2001 is harmed on more dates, but all before 6 June."""

    def simulate(self, run):
        harmful = [12] if self.year_of(run) == 2002 else range(6)
        return run.result({"n": 1 if any(p.start.day in harmful for p in self.pulse) else 2})


def test_a_calendar_names_the_year_that_decides_and_not_that_with_fewest_safe_dates():
    table = {"first": "2001-06-01", "last": "2001-06-15", "every_days": 1}
    table["pulse"] = {"peak": 5, "hours": 1}
    study = run(dessim.Scenario(Flooded, replicates=2), calendar=table, years=[2001, 2002])
    assert overall_date(study) == datetime(2001, 6, 13)
    assert "becomes safe later than 2002" in answer(study)[1]


class Boom(Yearly):
    def simulate(self, run):
        return run.result({"n": 1 + self.delay * (self.year_of(run) - 2000)})


def test_a_change_given_as_a_number_is_called_an_average_of_the_years():
    study = run(
        dessim.Scenario(Boom, replicates=2), alternatives={"a": {"delay": 200}}, years=[2001, 2002]
    )
    assert "raises newts by 300, to 301, on average over the 2 years" in answer(study)[0]


@pytest.mark.filterwarnings("ignore::dessim.DessimWarning")
def test_a_flow_beyond_the_tables_is_said_to_be_a_plausible_rivers():
    flood = PULSE | {"peak": 2000}
    exact = frogs(pulse=flood).run()
    study = run(frogs(replicates=1), alternatives={"flood": {"pulse": flood}}, checks=False)
    factor = study.runs["flow_factor"][0]
    (as_given,), (scaled,) = (
        [text for text in result.warnings if "above the highest" in text]
        for result in (exact, study)
    )
    assert "reaching 2000 m³/s" in as_given and "plausible" not in as_given
    assert f"reaching {2000 * factor:.0f} m³/s" in scaled
    assert f"in a plausible river, with {factor:.3f} times the flows given" in scaled


class Frosted(InYears, dessim.Model):
    """A release takes 3 newts. A frost in 2002 leaves only 4 to take them from."""

    measures: ClassVar = {"n": "newts"}
    is_random = False
    year: int = 2001
    release: bool = False
    frost: bool = False

    def simulate(self, run):
        newts = 4 if self.frost and self.year_of(run) == 2002 else 1000
        return run.result({"n": newts - 3 * self.release})


def test_a_worse_year_under_a_check_is_given_in_numbers_too():
    study = run(
        dessim.Scenario(Frosted),
        alternatives={"release": {"release": True}},
        years=[2001, 2002],
        checks={"frost": {"frost": True}},
    )
    said = " ".join(answer(study))
    assert "in 2002 there is a loss of 75" in said
    assert "(mean newts fall from 4 to 1)" in said
