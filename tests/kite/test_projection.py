import math
from bisect import bisect_right
from collections import defaultdict
from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest
import xarray as xr
from kite_cases import NORMAL, landscape, random_hypothesis
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigs

import dessim
from dessim import kite
from dessim.core.facade import unwrap
from dessim.kite.biology.parameters import LIFE_STAGES

SHORT = {
    f"{name}_duration": weeks
    for name, weeks in {"low": 2, "drought": 3, "lag": 2, "high": 5, "mod_degraded": 3}.items()
}
WETLANDS = (1, 0, 2, 0, 0, 1)


@cache
def month_of(week):
    return (date(2001, 1, 1) + timedelta(weeks=week % 52)).month - 1


def fates(p, week, state, age, status, attempt):
    """What one bird becomes, by "Model Steps" 3: (age, status, attempt), number, free to move."""
    age = min(age + 1, 103)
    stage = bisect_right(p.life_stage_ages, age) - 1
    survival = math.exp(-p.mort_base * p.mort_life_stage_env_state[state][stage])
    urge = p.init_month[month_of(week)] * p.init_nest_attempt[attempt] * p.init_life_stage[stage]
    starts = 1 - math.exp(-p.init_base * urge * p.init_env_state[state])
    fails = 1 - math.exp(-p.fail_base * p.fail_env_state[state])
    mult = [p.mult_base * process * survival for process in p.mult_process]
    attempt = 0 if week % 52 == 38 else attempt
    if status == 0:
        yield (age, 1, attempt), mult[0] * starts, False
        yield (age, 0, attempt), mult[1] * (1 - starts), True
    elif status == 8:
        yield (0, 0, 0), mult[2] * p.repr_factor * (1 - fails), False
        yield (age, 0, min(attempt + 1, 3)), mult[3], True
    else:
        yield (age, status + 1, attempt), mult[4] * (1 - fails), False
        yield (age, 0, min(attempt + 1, 3)), mult[5] * fails, True


def moves(p, wetland, states, cell):
    """The share of a cell's free birds that end in each cell."""
    weights = np.array(
        [
            p.move_pref_wetland[w] * p.move_pref_env_state[state] / wetland.count(w)
            for w, state in zip(wetland, states, strict=True)
        ]
    ) * (np.array(wetland) != wetland[cell])
    stay = math.exp(-p.move_base * p.move_env_state[states[cell]])
    shares = (1 - stay) * weights / weights.sum()
    shares[cell] = stay
    return shares


def plain_loop(p, wetland, weekly_states, first_week):
    """Each week's birds by class and cell, with no grouping and all 104 ages."""
    each = np.array([p.initial_kite_population / 3 / wetland.count(w) for w in wetland])
    birds = {(39, 0, 0): 0.25 * each, (91, 0, 0): 0.75 * each}
    for week, states in enumerate(weekly_states, first_week):
        after = defaultdict(lambda: np.zeros(len(wetland)))
        for cell, state in enumerate(states):
            shares = moves(p, wetland, states, cell)
            for before, counts in birds.items():
                for then, number, is_free in fates(p, week, state, *before):
                    if is_free:
                        after[then] += counts[cell] * number * shares
                    elif number:
                        after[then][cell] += counts[cell] * number
        birds = after
        yield birds


def changeable_water(weeks, first_week=2001 * 52):
    """Cells 1 and 3 are alike throughout, and cell 4 with them at first."""
    rng = np.random.default_rng(4)
    levels = rng.choice([0.5, 1.5, 3, 4.5, 5.5], (weeks, 6), p=[0.06, 0.03, 0.31, 0.3, 0.3])
    levels[2, 0] = 1.5  # only a cell that has not yet degraded can turn low
    levels[:, 3], levels[:20, 4] = levels[:, 1], levels[:20, 1]
    return landscape(levels, WETLANDS, first_week)


@pytest.mark.parametrize(
    "changes",
    [
        {"life_stage_ages": (0, 3, 20, 60, 103)},
        {"life_stage_ages": (0, 2, 5, 9, 14), "init_life_stage": (0, 0, 0.7, 0, 1.3)},
    ],
)
def test_the_projection_equals_a_plain_loop(changes):
    p, first = random_hypothesis(1, 3, **SHORT, **changes), 2001 * 52 + 14
    states, found = [], []

    def keep(week):
        states.append(week.state.tolist())
        by = map(week.population.broken_down, ("life_stage", "breeding_status", "nest_attempt"))
        found.append((week.population.by_cell(), *by))

    result = kite.simulate(changeable_water(42, first), parameters=p, output=keep)
    assert set(np.ravel(states)) == set(range(10))
    for (total, *parts), birds in zip(found, plain_loop(p, WETLANDS, states, first), strict=True):
        expected = [np.zeros((size, 6)) for size in (5, 9, 4)]
        for (age, status, attempt), counts in birds.items():
            labels = (bisect_right(p.life_stage_ages, age) - 1, status, attempt)
            for table, label in zip(expected, labels, strict=True):
                table[label] += counts
        np.testing.assert_allclose(total, sum(birds.values()), rtol=1e-11)
        np.testing.assert_allclose(np.vstack(parts), np.vstack(expected), rtol=1e-11)
    assert result.outcome["kites"] == pytest.approx(sum(birds.values()).sum(), rel=1e-11)
    assert result.summary["fledged"][-1] == pytest.approx(birds[0, 0, 0].sum(), rel=1e-11)


def test_the_output_by_age_equals_a_plain_loop(tmp_path):
    p, first = random_hypothesis(1, 3, **SHORT, init_life_stage=(0, 0, 0, 0, 1)), 2001 * 52 + 14
    with dessim.kite_netcdf(tmp_path / "out.nc", by="age") as output:
        result = kite.simulate(changeable_water(20, first), parameters=p, output=output)
    out = xr.load_dataset(tmp_path / "out.nc").squeeze("y")
    *_, birds = plain_loop(p, WETLANDS, out.state.values.astype(int).tolist(), first)
    expected = np.zeros((104, 6))
    for (age, _, _), counts in birds.items():
        expected[age] += counts
    assert expected[[0, 59, 103]].all()
    np.testing.assert_allclose(out.kites_by_age[:, -1], expected, rtol=1e-11)
    usual = kite.simulate(changeable_water(20, first), parameters=p)
    assert result.outcome == pytest.approx(usual.outcome)


@pytest.mark.parametrize(
    "changes", [{}, {"move_pref_wetland": (1, 0, 0)}, {"move_pref_env_state": [1] + [0] * 9}]
)
def test_without_deaths_or_births_birds_are_conserved(changes):
    still = {"mort_base": 0, "repr_factor": 0, "mult_base": 1, "mult_process": [1] * 6}
    p = random_hypothesis(2, 3, **SHORT, **still, **changes)
    summary = kite.simulate(changeable_water(520), parameters=p).summary
    assert summary["nesting"].max() > 100
    assert (summary["kites"] - 3500).abs().max() < 1e-9


def test_in_constant_habitat_growth_is_the_dominant_eigenvalue_of_the_yearly_matrix():
    p, shape = kite.Parameters(high_duration=52_000), (104, 9, 4)
    index = {found: place for place, found in enumerate(np.ndindex(shape))}

    @cache
    def weekly(week):
        entries = [
            (number, index[then], column)
            for before, column in index.items()
            for then, number, _ in fates(p, week, 0, *before)
        ]
        values, rows, columns = zip(*entries, strict=True)
        return sparse.csr_array((values, (rows, columns)), shape=(len(index),) * 2)

    def year(birds):
        for week in range(52):
            birds = weekly(week) @ birds
        return birds

    matrix = LinearOperator((len(index),) * 2, year, dtype=float)
    dominant = eigs(matrix, 1, v0=np.ones(len(index)), return_eigenvectors=False)[0].real
    result = kite.simulate(landscape([NORMAL] * 52 * 25, (0, 0, 1)), parameters=p)
    assert result.outcome["last_growth_rate"] == pytest.approx(dominant, rel=1e-9)
    assert result.outcome["growth_rate"] == pytest.approx(dominant, rel=0.01)  # with its start


def test_longer_droughts_lower_growth():
    lands = [kite.example_landscape(years=12, drought_weeks=weeks) for weeks in (4, 16, 32, 64)]
    rates = [kite.simulate(land).outcome["growth_rate"] for land in lands]
    assert (np.diff(rates) < 0).all()


@pytest.mark.parametrize(("stage", "success"), [(NORMAL, 0.505), (1.5, 0.27)])
def test_the_illustrative_nests_succeed_as_in_the_field(stage, success):
    at_once = {"init_base": 1e6, "init_life_stage": (0, 0, 0, 1, 1), "mort_base": 0}
    summary = kite.simulate(landscape([stage] * 9), parameters=kite.Parameters(**at_once)).summary
    assert summary["fledged"].to_list()[:8] == [0] * 8
    assert summary["fledged"][8] / 3500 / 0.9806764 == pytest.approx(success, abs=0.002)


def test_growth_is_over_whole_years():
    dying = kite.Parameters(init_base=0, mort_base=0.01, mort_life_stage_env_state=[[1] * 5] * 10)
    land = landscape([NORMAL] * 130)
    outcome = kite.simulate(land, parameters=dying).outcome
    assert outcome["growth_rate"] == pytest.approx(math.exp(-0.52))
    assert outcome["kites"] == pytest.approx(3500 * math.exp(-1.3))
    assert kite.simulate(land, parameters=dying.replace(steps=51)).outcome["growth_rate"] is None


def test_changes_of_state_are_logged_on_the_52_week_calendar():
    stage = [NORMAL] * 9 + [1.5] * 43 + [0.5]
    events = kite.simulate(landscape(stage, (0, 0), first_week=2004 * 52)).events
    rows = [(time.date(), *rest) for time, *rest in events["time", "event", "count"].rows()]
    assert rows == [(date(2004, 3, 5), "low", 2), (date(2005, 1, 1), "drought", 2)]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"steps": 201}, "the stage covers 200 weeks"),
        ({"move_pref_wetland": [1, 2]}, "2 values for 1 wetlands"),
        ({"init_month": [1] * 11}, "Give 12, one for each month"),
        ({"life_stage_ages": "[0, 5, 5, 39, 52]"}, "must rise from 0"),
        ({"mult_base": 10}, "Check mult_base"),
    ],
)
def test_values_that_cannot_run_are_refused(values, message):
    with pytest.raises(dessim.InputError, match=message):
        kite.simulate(landscape([NORMAL] * 200), parameters=kite.Parameters(**values))


def test_the_outcome_and_tables_are_those_of_the_plain_loop():
    p, first, states = random_hypothesis(1, 3, **SHORT), 2001 * 52, []
    land = changeable_water(30, first)
    result = kite.simulate(land, parameters=p, output=lambda week: states.append(week.state))
    weeks = list(plain_loop(p, WETLANDS, states, first))
    by_cell = [sum(birds.values()) for birds in weeks]
    fledged = sum(birds[0, 0, 0].sum() for birds in weeks if (0, 0, 0) in birds)
    fewest = min(p.initial_kite_population, *map(sum, by_cell))
    expected = (fewest, fledged, 100 * np.isin(states, [2, 6]).mean())
    found = [result.outcome[key] for key in ("fewest_kites", "fledged", "drought_percent")]
    assert found == pytest.approx(expected)
    last_week = unwrap(result).table("wetlands")["kites"][-3:].to_list()
    assert last_week == pytest.approx(np.bincount(WETLANDS, by_cell[-1]))
    adults = sum(n.sum() for (age, *_), n in weeks[-1].items() if age >= p.life_stage_ages[-1])
    assert result.summary[LIFE_STAGES[-1]][-1] == pytest.approx(adults)
    changes = (np.diff(states, axis=0, prepend=0) != 0).sum(axis=0)
    logged = (
        result.events["wetland", "count"]
        .group_by("wetland")
        .sum()
        .sort("wetland")["count"]
        .to_list()
    )
    assert logged == np.bincount(WETLANDS, changes).tolist()


@pytest.mark.parametrize(("factor", "verb"), [(1.02, "grows"), (0.98, "shrinks")])
def test_the_answer_says_which_way_the_population_goes(factor, verb, capsys):
    dessim.show(
        kite.simulate(landscape([NORMAL] * 52), parameters=kite.Parameters(mult_base=factor))
    )
    assert f"population {verb}" in capsys.readouterr().out


def test_the_default_values_stay_illustrative_under_another_name():
    renamed = kite.Parameters(hypothesis_name="H4", high_water_states=True)
    assert (
        "none of Everkite's" in kite.simulate(landscape([NORMAL]), parameters=renamed).warnings[1]
    )


def test_a_study_warns_of_an_alternative_that_covers_other_weeks():
    baseline = dessim.Scenario("kite", synthetic={"years": 2})
    study = dessim.Study(baseline, alternatives={"short": {"steps": 52}}).run()
    assert "other weeks" in study.warnings[0]
