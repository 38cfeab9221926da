import math
from functools import cache
from itertools import combinations

import numpy as np
import polars as pl
import pytest

import dessim
from dessim import foodweb
from dessim.foodweb.biology.species import SPECIES, Stocks

ADULTS = [f"mature_{species}" for species in SPECIES]
EGGS, CAPTURE = {"egg_collection_share": 1}, {"capture_rate": 0.5}


@cache
def run(**values):
    return foodweb.simulate(parameters=foodweb.Parameters(**values))


def without(*species):
    return {f"initial_{stock}": 0 for name in species for stock in SPECIES[name]}


def adults(result):
    return [result.outcome[name] for name in ADULTS]


def test_the_published_table_is_met(shared):
    table = pl.read_csv(shared / "reference" / "foodweb-table1.csv")
    table = table.filter(pl.col("year") <= 24).rename(  # the printed 24.5 fits no run
        {
            "m_bullfrogs": "mature_bullfrog",
            "a_bullfrogs": "adolescent_bullfrog",
            "tad_poles": "bullfrog_tadpoles",
        }
    )
    ours = table.select("year").join(run().summary, on="year", maintain_order="left")
    assert table.drop("year").shape == (10, 12)
    np.testing.assert_allclose(ours.select(table.columns), table, rtol=0, atol=0.06)


def test_year_50_is_that_of_the_printed_equations():
    assert adults(run()) == pytest.approx([6.13, 127.86, 33.88, 55.89], abs=0.01)
    assert run().outcome["newt_recovery_year"] is None
    assert not run().warnings


@pytest.mark.parametrize("frogs", [10, 20, 60, 100])
def test_the_end_does_not_depend_on_how_many_frogs_came(frogs):
    result = run(frogs_introduced=frogs)
    assert adults(result) == pytest.approx(adults(run()), abs=0.01)
    assert result.summary.filter(year=20.5)["mature_bullfrog"].item() > frogs / 3


def test_egg_collection_restores_newts_capture_does_not_and_both_are_quickest():
    eggs, capture, both = (run(**policy).outcome for policy in (EGGS, CAPTURE, EGGS | CAPTURE))
    assert [round(end["mature_newt"]) for end in (eggs, capture, both)] == [3673, 37, 4066]
    assert 30 < both["newt_recovery_year"] < eggs["newt_recovery_year"]
    assert capture["newt_recovery_year"] is None
    assert both["newt_scarce_years"] < eggs["newt_scarce_years"] < capture["newt_scarce_years"]


def test_recovery_is_when_newts_regain_half_their_number_at_the_introduction():
    result = run(**EGGS, summary_step=0.01)
    newts = result.summary["mature_newt"]
    found = np.interp(result.outcome["newt_recovery_year"], result.summary["year"], newts)
    assert found == pytest.approx(4067.83 / 2, abs=1)
    scarce = (newts < 4067.83 / 2).sum() * 0.01
    assert result.outcome["newt_scarce_years"] == pytest.approx(scarce, abs=0.02)


def test_collecting_only_most_eggs_leaves_more_adult_bullfrogs():
    assert (
        run(egg_collection_share=0.9).outcome["mature_bullfrog"] > run().outcome["mature_bullfrog"]
    )


def test_barren_frogs_follow_the_closed_form_through_each_event():
    result = run(
        bullfrog_laying_rate=0,
        mature_bullfrog_life_by_food=((0, 1), (1, 1)),
        frogs_introduced=6,
        introduction_start=1.1,
        introduction_duration=2,
        capture_rate=0.7,
        capture_start=4.3,
        capture_end=5.4,
        run_years=7,
    )
    arrived = 3 * 8 * (1 - math.exp(-2 / 8))
    expected = arrived * math.exp(-(7 - 3.1) / 8 - 0.7 * 1.1)
    assert result.outcome["mature_bullfrog"] == pytest.approx(expected, rel=1e-6)
    assert result.events["year", "event", "strength"].rows() == [
        (1.1, "introduction_started", 3),
        (3.1, "introduction_ended", 0),
        (4.3, "capture_started", 0.7),
        (5.4, "capture_ended", 0),
    ]


@pytest.mark.parametrize(
    "absent", [some for n in (1, 2, 3, 4) for some in combinations(SPECIES, n)], ids="-".join
)
def test_a_species_that_starts_at_zero_stays_there_and_no_stock_goes_wrong(absent):
    summary = run(**without(*absent), frogs_introduced=int("bullfrog" not in absent)).summary
    assert (summary.to_numpy() >= 0).all()  # false of NaN too
    assert not summary.select(stock for name in absent for stock in SPECIES[name]).to_numpy().any()


@pytest.mark.parametrize(
    ("species", "cause"),
    [
        ("heron", without("trout", "newt")),
        ("trout", {"trout_laying_rate": 0}),
        ("newt", {"newt_laying_rate": 0}),
        ("bullfrog", without("newt")),
        ("bullfrog", EGGS | {"capture_rate": 5, "capture_end": 45, "egg_collection_end": 45}),
    ],
)
def test_a_species_that_dies_out_is_logged_and_stays_at_zero(species, cause):
    result = run(**cause)
    year = result.events.filter(species=species, event="died_out")["year"].item()
    later = result.summary.filter(pl.col("year") > year).select(SPECIES[species]).to_numpy()
    assert later.size and not later.any()
    assert (result.summary.to_numpy() >= 0).all()


def test_a_comeback_from_under_one_animal_is_warned_of_and_can_be_ruled_out():
    brief = EGGS | {"capture_rate": 2, "capture_end": 35, "egg_collection_end": 35}
    assert "bullfrog population comes back" in run(**brief).warnings[0]
    strict = run(**brief, extinction_threshold=1)
    assert strict.outcome["mature_bullfrog"] == 0 and not strict.warnings


def test_a_policy_that_starts_too_late_is_warned_of():
    with pytest.warns(dessim.DessimWarning, match="capture starts in year 30.*no effect"):
        foodweb.simulate(parameters=foodweb.Parameters(run_years=1, frogs_introduced=0, **CAPTURE))


def test_the_summary_step_changes_only_the_rows():
    result = run(summary_step=0.3)
    assert result.outcome == run().outcome
    assert result.summary.columns == ["year", *Stocks._fields]
    assert result.summary["year"].to_list() == [*(i * 3 / 10 for i in range(167)), 50]
    assert result.summary.row(-1)[1:] == pytest.approx([result.outcome[s] for s in Stocks._fields])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"initial_mature_newt": -1}, "initial_mature_newt cannot be -1. It must be at least 0"),
        ({"newt_hatching_time": 0}, "newt_hatching_time cannot be 0"),
        ({"capture_rate": math.nan}, "capture_rate cannot be nan"),
        ({"egg_collection_share": 90}, "at most 1"),
        ({"frog_introduced": 2}, "Did you mean frogs_introduced"),
        ({"capture_end": 25}, "after capture_start, year 30"),
        ({"run_years": 1000, "summary_step": 0.0001}, "more than 1,000,000 rows"),
        ({"mature_heron_life_by_food": [[1, 1], [0, 1]]}, "above the one before"),
        ({"mature_heron_life_by_food": [[0, -1], [1, 1]]}, "from 0 to"),
        ({"mature_heron_life_by_food": [[0, 1]]}, "from 2 to"),
        ({"mature_heron_life_by_food": [0, 1]}, "pairs of x and effect"),
        ({"mature_heron_life_by_food": "steep"}, "pairs of x and effect"),
    ],
)
def test_bad_parameters_are_explained(values, message):
    with pytest.raises(dessim.InputError, match=message):
        foodweb.Parameters(**values)


def test_another_models_parameters_are_refused():
    with pytest.raises(dessim.InputError, match=r"dessim\.foodweb\.Parameters"):
        foodweb.simulate(parameters=dessim.frog.Parameters())


def test_growth_without_limit_is_refused():
    with pytest.raises(dessim.InputError, match="grows past"):
        run(trout_laying_rate=1e6)


def test_a_run_that_needs_too_many_steps_is_refused(monkeypatch):
    monkeypatch.setattr("dessim.foodweb.biology.web.MAX_STEPS", 100)
    with pytest.raises(dessim.InputError, match="100 steps"):
        foodweb.simulate()


@pytest.mark.parametrize(
    ("values", "invaded"),
    [
        ({}, 20),
        ({**EGGS, **CAPTURE, "egg_collection_end": 40, "capture_end": 40}, 20),
        ({**EGGS, "initial_mature_bullfrog": 10}, 0),
        ({"initial_mature_bullfrog": 10, "introduction_start": 60}, 0),
    ],
)
def test_scarce_years_are_those_below_half_the_newts_before_the_bullfrogs(values, invaded):
    result = run(**values)
    newts = result.summary.filter(pl.col("year") >= invaded)["mature_newt"]
    is_scarce = newts < newts[0] / 2
    assert result.outcome["newt_scarce_years"] == pytest.approx(0.1 * is_scarce.sum(), abs=0.3)
    assert (result.outcome["newt_recovery_year"] is None) == is_scarce[-1]


def test_an_introduction_at_the_very_end_is_warned_of():
    assert "no effect" in run(introduction_start=50).warnings[0]


@pytest.mark.parametrize(
    ("values", "warns"),
    [
        ({}, True),
        ({"frogs_introduced": 5, "initial_mature_bullfrog": 2}, True),
        ({"introduction_duration": 50}, False),
    ],
)
def test_a_comeback_from_less_than_one_frog_is_warned_of_unless_more_are_arriving(values, warns):
    control = {
        "egg_collection_start": 0,
        "egg_collection_end": 25,
        "capture_start": 0,
        "capture_end": 25,
    }
    warnings = run(**EGGS, capture_rate=1, **control, **values).warnings
    assert any("bullfrog population comes back" in text for text in warnings) == warns


def test_the_closing_words_give_the_published_adults_and_the_recovery(capsys):
    dessim.show(run())
    assert ["Newt", "33.9"] in [line.split()[:2] for line in capsys.readouterr().out.splitlines()]
    dessim.show(run(**EGGS))
    assert "back to half their former number" in capsys.readouterr().out


def test_sensitivity_claims_no_chance_in_a_model_without_any(capsys):
    design = {"samples": 3, "ranges": {"egg_collection_share": [0, 1]}}
    study = dessim.Study(dessim.Scenario("foodweb"), sensitivity=design).run()
    dessim.show(study)
    assert "is egg_collection_share" in capsys.readouterr().out
    assert study.sensitivity["p"].is_null().all()
