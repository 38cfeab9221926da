from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dessim

PULSE = {"start": "2013-06-15 07:00", "peak": 10, "hours": 4}


@pytest.fixture
def baseline():
    return dessim.Scenario(site="Synthetic", replicates=1, parameters={"num_breeders": 20})


def differences(baseline, alternative, **settings):
    study = dessim.Study(baseline, alternatives={"x": alternative}, **settings).run()
    return dict(study.comparison.filter(alternative="x")["measure", "difference"].rows())


def test_reading_options_carry_over_to_an_alternatives_file_unless_it_has_its_own(baseline, cli):
    for name, factor in (("a", 1000), ("b", 1000), ("c", 1)):
        dessim.example_hydrograph().with_scaled_flow(factor).to_polars().write_csv(f"{name}.csv")
    litres = baseline.replace(series="a.csv", reading={"flow_units": "l/s"}, start="2013-04-01")
    for other in ({"series": "b.csv"}, {"series": "c.csv", "reading": {}}, litres):
        assert set(differences(litres, other).values()) == {0}


def test_a_scenario_that_has_run_is_still_the_same_study(baseline, tmp_path):
    first = dessim.Study(baseline, years=2012).run(tmp_path)
    baseline.run()
    assert dessim.Study(baseline, years=2012).run(tmp_path).runs.equals(first.runs)


@pytest.mark.parametrize("years", [[], [2011]])
def test_an_alternative_in_another_year_is_compared_by_the_day_of_its_own(baseline, years):
    found = differences(baseline, {"start": "2012-04-01"}, years=years)
    assert 0 < abs(found["median_metamorphosis"]) < 40


def test_the_start_time_parameter_can_be_set_and_swept(baseline):
    for scenario in (baseline, baseline.replace(start="2013-04-01")):
        moved = scenario.replace(parameters={"start_time": "2012-05-01"})
        assert moved.run().summary["time"][0] == datetime(2012, 5, 1)


@pytest.mark.parametrize(
    "edit",
    [
        {"pulse": {**PULSE, "start": "2013-03-27"}},
        {"recession": {"start": "2012-05-01", "percent_per_day": 5, "to_flow": 1}},
    ],
)
def test_an_edit_outside_the_season_is_refused(baseline, edit):
    with pytest.raises(dessim.InputError, match="outside the season"):
        differences(baseline, edit)


def test_a_table_changes_a_pulses_ramp_but_cannot_give_two_pulses_one_start(baseline):
    by_rate = baseline.replace(pulse={**PULSE, "ramp_hours": 2}).replace(pulse={"ramp_rate": 1})
    expected = dessim.example_hydrograph().with_pulse(**PULSE, ramp_rate=1)
    assert by_rate.hydrograph.to_polars().equals(expected.to_polars())
    with pytest.raises(dessim.InputError, match="one start"):
        baseline.replace(pulse=[PULSE, PULSE]).replace(pulse={"start": "2013-07-01"})


def test_sweeps_take_arrays_and_hold_a_list_of_weekdays(baseline):
    dates = pd.date_range("2013-06-01 07:00", periods=2)
    for starts in (dates, dates.to_numpy().astype("datetime64[ns]")):
        pulse = {"start": starts, "peak": np.arange(5, 8), "until": "2013-07-01", "hours": 1}
        assert (
            len(dessim.Study(baseline, sweep={"pulse": {**pulse, "weekdays": ["sat", "sun"]}})) == 7
        )


def test_the_answer_names_no_factor_whose_effect_is_noise(baseline, capsys):
    design = {
        "method": "Morris",
        "samples": 3,
        "ranges": {"tadpole_devel_days_mean": np.array([50, 80])},
    }
    dessim.show(dessim.Study(baseline, sensitivity=design).run(workers=np.int64(1)))
    assert "No factor" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["events/notes.txt", "calendar.csv"])
def test_overwriting_a_study_spares_a_users_file(baseline, cli, name):
    study = dessim.Study(baseline, keep_events=True)
    for _ in range(2):
        study.run("out", overwrite=True)
    Path("out", name).write_text("mine")
    with pytest.raises(dessim.InputError, match=name):
        study.run("out", overwrite=True)
