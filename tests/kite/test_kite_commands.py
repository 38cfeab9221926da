import json
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import dessim
from dessim import kite

SCENARIO = Path(__file__).resolve().parents[2] / "scenarios" / "kite.toml"
SMALL = {"synthetic": {"years": 2}}


def test_a_run_is_stored_mapped_and_reported_as_relative(cli):
    done = cli("run", SCENARIO, "--out", "out", "--set", "steps=156")
    assert "Results are relative" in done.err
    result = dessim.open_run("out")
    mesh = dessim.plot.kite_map(result, year=2003, ax=Figure().add_subplot()).collections[0]
    with xr.open_dataset("out/kite.nc") as out:
        last = out.kites[-1].dropna("x", how="all").dropna("y", how="all")
        np.testing.assert_array_equal(mesh.get_array().compressed(), last.values[last.notnull()])
    assert cli("report", "out").status == 0
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "Results are relative" in page
    assert "hypothesis is illustrative" in page


def test_only_the_output_needs_an_extra(cli, monkeypatch):
    for module in ("xarray", "netCDF4", "rasterio", "shapely"):
        monkeypatch.setitem(sys.modules, module, None)
    assert json.loads(cli("run", SCENARIO, "--json", "--set", "steps=52").out)["growth_rate"] > 0
    assert "[netcdf]" in cli("run", SCENARIO, "--out", "out").err
    assert not list(Path().iterdir())


def test_parameters_go_on_top_of_a_hypothesis_file(tmp_path):
    mine = kite.Parameters(hypothesis_name="mine", mort_base=0.004, init_base=0.2)
    dessim.save_kite_hypothesis(mine, path := tmp_path / "h.toml")
    land = kite.example_landscape(years=2)
    result = dessim.Scenario("kite", hypothesis=path, parameters={"init_base": 0.3}, **SMALL).run()
    assert result.outcome == kite.simulate(land, parameters=mine.replace(init_base=0.3)).outcome
    assert not any("illustrative" in text for text in result.warnings)

    baseline = dessim.Scenario("kite", parameters={"steps": 60}, **SMALL)
    other = {"hypothesis": path, "init_base": 0.3}
    runs = dessim.Study(baseline, alternatives={"other": other}).run(workers=1).runs
    expected = kite.simulate(land, parameters=mine.replace(init_base=0.3, steps=60))
    assert runs["kites"][1] == expected.outcome["kites"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("", "No landscape is given"),
        ("stage = 'synthetic'", "Add a [synthetic] table"),
        ("units = 'ft'\n[synthetic]", "line 2: units has no effect"),
        ("output_by = 'sex'\n[synthetic]", "cannot be counted by sex"),
    ],
)
def test_settings_that_cannot_be_meant_are_refused(cli, settings, message):
    Path("s.toml").write_text(f"model = 'kite'\n{settings}")
    assert message in cli("run", "s.toml").err


def test_the_everglades_run_from_a_scenario_file(cli, shared):
    data = shared / "data" / "everglades"
    stage = data / "sfwmm-stage-1965-2000.nc"
    dessim.save_kite_hypothesis(kite.Parameters(high_water_states=True), "h.toml")
    Path("s.toml").write_text(
        f"model = 'kite'\nstage = '{stage}'\nvariable = 'eomth_stage'\nunits = 'ft'\n"
        f"regions = '{data / 'regions.geojson'}'\nhypothesis = 'h.toml'"
    )
    done = cli("run", "s.toml", "--out", "out", "--json")
    with xr.open_dataset("out/kite.nc") as out, xr.open_dataset(stage) as given:
        assert (out.sizes["time"], out.wetland_id.max(), out.stage.units) == (36 * 52, 9, "ft")
        assert out.kites[-1].sum() == pytest.approx(json.loads(done.out)["kites"])
        middle = given.eomth_stage.interp(time="1990-06-07").sortby("y")
        week = out.stage.sel(time="1990-06-04")
        np.testing.assert_allclose(week, middle.where(week.notnull()), atol=1e-5)
