import json
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import dessim

SCENARIOS = Path(__file__).resolve().parents[2] / "scenarios"


def test_a_run_is_stored_plotted_and_reported(cli):
    done = cli("run", SCENARIOS / "foodweb.toml", "--out", "out")
    result = dessim.open_run("out")
    before = result.summary.filter(year=20)["mature_newt"].item()
    assert before == pytest.approx(4000, rel=0.05)
    change = f"newts fall by 99%, from {before:,.0f} in year 20 to 33.9 at the end."
    assert change in " ".join(done.out.split())
    panels = dessim.plot.foodweb_stocks(result, ax=Figure().subplots(4))
    ends = [panel.lines[0].get_ydata()[-1] for panel in panels]
    assert ends == pytest.approx([6.13, 127.86, 33.88, 55.89], abs=0.01)
    assert cli("report", "out").status == 0
    assert "The adults of each species" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_lookup_and_an_open_end_can_be_set_as_text(cli):
    sets = ["--set", "heron_births_by_food=[[0, 0], [1, 0]]", "--set", "capture_end=none"]
    done = cli("run", SCENARIOS / "foodweb.toml", "--json", *sets)
    assert json.loads(done.out)["mature_heron"] < 1


def test_the_study_runs_each_policy_once_and_plots_its_adults():
    study = dessim.read_study(SCENARIOS / "foodweb-control.toml").run(workers=1)
    newts = dessim.plot.foodweb_adults(study, ax=Figure().subplots(1, 4))[2]
    assert [round(bar.get_width()) for bar in newts.patches] == [34, 3673, 37, 4066]
    assert len(study.runs) == 4
