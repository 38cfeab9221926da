from datetime import date

import pytest
import validate_studies as validate
from validate_field import laying_errors
from validate_pulses import over_rivers


@pytest.fixture(scope="module")
def baseline(shared):
    return validate.sandy_bar(shared, 1)


@pytest.mark.parametrize(
    ("pulses", "limit"),
    [
        ([{"start": f"2013-06-15 {hour}:00", "hours": 10} for hour in (7, 19)], 1.1),
        ([{"hours": 4, "ramp_hours": 12, "step_minutes": step} for step in (15, 1)], 1.15),
    ],
)
def test_a_pulses_cost_hangs_on_neither_its_hour_nor_its_sampling(baseline, pulses, limit):
    hourly = baseline.hydrograph.interpolated(60, start="2013-04-01", end="2013-11-01")
    means = [over_rivers(baseline, hourly.with_pulse(**validate.JUNE | pulse)) for pulse in pulses]
    assert max(means) <= limit * min(means)


def test_the_papers_results_are_reproduced(shared):
    study = validate.as_in_the_paper(shared, 20)
    assert validate.overall_mean(study, "froglets") == pytest.approx(13_300, rel=0.25)
    july_22 = date(2013, 7, 22).timetuple().tm_yday
    assert validate.overall_mean(study, "median_metamorphosis") == pytest.approx(july_22, abs=7)
    dam = study.comparison.filter(alternative="dam flow", measure="froglets")
    assert dam["mean"].max() <= 10_000
    assert dam["total_failures"].max() > 0


def test_first_laying_on_the_core_site_years(shared, sandy_bar):
    seen = laying_errors(shared, sandy_bar, 1, lambda seen: {"observed_laying": seen})
    assert len(seen) == 13
    assert sum(abs(seen) <= 2) >= 11
    may = laying_errors(shared, sandy_bar, 3, lambda seen: {"earliest_laying": "1 May"})
    assert abs(may).mean() == pytest.approx(10, abs=2)  # as the data's own README has it
