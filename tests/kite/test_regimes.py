"""Records in many files, the ground, and fair comparisons. The water is synthetic unless shared."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr

import dessim
from dessim.core.facade import unwrap

X, Y = [500200.0, 500600.0, 501000.0], [2850200.0, 2850600.0]
GROUND = np.array([[100.0, 110, 120], [130, 140, 150]])  # cm
DAYS = pd.date_range("2004-01-01", "2004-12-31")
DEPTH = 40 + 60 * np.cos(np.arange(len(DAYS)) / 58)[:, None, None] + GROUND / 10 - 10
DEPTHS = (0, 10, 80, 95)
UTM = rasterio.CRS.from_epsg(26917)


def save(path, name, values, days=None, units="cm", x=X, **facts):
    """As EDEN lays its files out."""
    coords = {"y": ("y", Y, {"units": "meters"}), "x": ("x", x, {"units": "meters"})}
    if days is not None:
        since = f"days since {days[0]:%Y-%m-%d}T12:00:00 +0000"
        coords = {"time": ("time", np.arange(len(days)), {"units": since}), **coords}
    facts |= {"units": units, "esri_pe_string": UTM.to_wkt(version="WKT1_ESRI")}
    xr.Dataset({name: (tuple(coords), values, facts)}, coords).to_netcdf(path)
    return path


def save_tiff(values, path="dem.tif"):
    """At twice the grid's resolution, north up, and offset so that no centre is on an edge."""
    pixels = values[::-1].repeat(2, axis=0).repeat(2, axis=1)
    place = rasterio.Affine(200, 0, 500050, 0, -200, 2850850)
    with rasterio.open(path, "w", "GTiff", 6, 4, 1, UTM, place, "float64") as file:
        file.write(pixels, 1)
    return path


def read(**settings):
    return unwrap(dessim.read_kite_landscape(regions="regions.geojson", **settings))


def study(one, other, name="stage", **settings):
    baseline = dessim.Scenario("kite", **{name: one}, **settings)
    return dessim.Study(baseline, alternatives={"other": {name: other}}).run(workers=1)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    boxes = {"west": (5e5, 2.85e6, 500400, 2.86e6), "east": (500400, 2.85e6, 502000, 2.86e6)}
    features = [
        {"geometry": shapely.box(*box).__geo_interface__, "properties": {"name": name}}
        for name, box in boxes.items()
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:26917"}}
    Path("regions.geojson").write_text(json.dumps({"crs": crs, "features": features}))
    save("year.nc", "stage", DEPTH + GROUND, DAYS)
    save("dem.nc", "dem", GROUND)


@pytest.fixture
def quarters():
    return [
        save(f"2004_q{n}.nc", "stage", (DEPTH + GROUND)[DAYS.quarter == n], DAYS[DAYS.quarter == n])
        for n in (1, 2, 3, 4)
    ]


@pytest.mark.parametrize("at_once", [500, 8_000_000])
def test_four_quarters_equal_the_same_data_in_one_file(quarters, monkeypatch, at_once):
    whole = read(stage="year.nc")
    monkeypatch.setattr("dessim.kite.files.weekly_stage._VALUES_AT_ONCE", at_once)
    assert read(stage="2004_q?.nc").checksum == read(stage=quarters[::-1]).checksum
    assert read(stage=quarters).checksum == whole.checksum
    # The week of 26 March to 1 April lies in two files.
    assert whole.stage[12] == pytest.approx((DEPTH + GROUND)[85:92].mean(axis=0).ravel())


@pytest.mark.parametrize("named", ['"2004_*.nc"', '["2004_q1.nc", "2004_q2.nc", "*3.nc", "*4.nc"]'])
def test_a_scenario_takes_a_pattern_or_a_list(quarters, cli, named):
    outcomes = []
    for stage in (named, '"year.nc"'):
        Path("s.toml").write_text(f'model = "kite"\nstage = {stage}\nregions = "regions.geojson"')
        outcomes.append(json.loads(cli("run", "s.toml", "--json").out))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize(
    ("odd", "message"),
    [
        ({"units": "m"}, "differ in their units"),
        ({"x": np.add(X, 400)}, "differ in their grid"),
        ({"days": DAYS[92:]}, "gap from 2004-03-31 to 2004-04-02"),
        ({"days": DAYS[90:]}, "repeats or goes back at 2004-03-31"),
        ({"name": "depth"}, "Give it as depth"),
    ],
)
def test_files_that_do_not_make_one_record_are_refused(quarters, odd, message):
    rest = {"name": "stage", "days": DAYS[91:]} | odd
    save("rest.nc", values=DEPTH[-len(rest["days"]) :], **rest)
    with pytest.raises(dessim.InputError, match=message):
        read(stage=[quarters[0], "rest.nc"])


def test_thresholds_stand_on_the_ground_of_either_format_in_the_waters_units():
    expected = GROUND.ravel() + np.array(DEPTHS)[:, None]
    for ground in ({"ground": "dem.nc"}, {"ground": save_tiff(GROUND / 100), "ground_units": "m"}):
        land = read(stage="year.nc", threshold_depths=DEPTHS, **ground)
        np.testing.assert_allclose(land.thresholds, expected)
        assert "taken to share one" in land.warnings[-1]


def test_depth_that_stops_at_zero_has_droughts_with_or_without_the_ground():
    save("depth.nc", "depth", DEPTH.clip(0), DAYS)
    for ground in ({}, {"ground": "dem.nc"}):
        land = read(depth="depth.nc", threshold_depths=DEPTHS, **ground)
        # Cell 0 is dry while the cosine is under -2/3, which is from day 134 to day 230.
        is_dry = land.stage[:, 0] < land.thresholds.drought_stage[0]
        assert np.flatnonzero(is_dry).tolist() == list(range(19, 32))
    with pytest.raises(dessim.InputError, match="cannot reach a threshold of -5"):
        read(depth="depth.nc", threshold_depths=(-5, 10, 80, 95))


def test_cells_without_ground_are_left_out_and_counted():
    save("dem.nc", "dem", np.where(GROUND == 150, np.nan, GROUND))
    land = read(stage="year.nc", threshold_depths=DEPTHS, ground="dem.nc")
    assert land.cells.tolist() == [0, 1, 2, 3, 4]
    assert "Cells that have no ground are left out: 1 in east." in land.warnings


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ground": None}, "needs the ground"),
        ({"ground": "dem.tif", "units": "cm"}, "Give ground_units"),
        ({"ground_units": "m"}, "in cm, but ground_units is m"),
        ({"threshold_depths": None}, "ground has no effect"),
        ({"threshold_depths": (3, 2, 4, 5)}, "four that rise"),
        ({"regimes": ["year.nc"]}, "Both regimes and threshold_depths"),
        ({"stage": "old.nc", "ground": "new.nc"}, "above NAVD88, and the water above NGVD29"),
        ({"stage": "1999_*.nc"}, "matches this pattern"),
    ],
)
def test_ground_that_could_be_misread_is_refused(settings, message):
    save_tiff(GROUND / 100)
    save("old.nc", "stage", DEPTH, DAYS, vertical_datum="NGVD29")
    save("new.nc", "dem", GROUND, vertical_datum="NAVD88")
    with pytest.raises(dessim.InputError, match=message):
        read(**{"stage": "year.nc", "ground": "dem.nc", "threshold_depths": DEPTHS} | settings)


def test_quantiles_of_regimes_are_of_their_weeks_together():
    save("wet.nc", "stage", DEPTH + GROUND + 15, DAYS)
    weeks = read(stage="year.nc").stage
    expected = np.quantile(np.vstack([weeks, weeks + 15]), [0.02, 0.05, 0.9, 0.98], axis=0)
    land = read(stage="wet.nc", regimes=["year.nc", "wet.nc"])
    np.testing.assert_allclose(land.thresholds, expected, rtol=1e-6)


@pytest.mark.parametrize("settings", [{}, {"threshold_depths": DEPTHS, "ground": "dem.nc"}])
def test_swapping_baseline_and_alternative_changes_neither_regimes_kites(settings):
    pair = "year.nc", save("wet.nc", "stage", DEPTH + GROUND + 15, DAYS)
    there, back = (study(*p, regions="regions.geojson", **settings) for p in (pair, pair[::-1]))
    dry, wet = there.runs["kites"]
    assert back.runs["kites"].to_list() == [wet, dry]
    assert wet > 1.01 * dry
    assert not any("its own" in text or "one regime" in text for text in there.warnings)


def test_a_study_on_one_regimes_quantiles_says_what_that_does():
    save("wet.nc", "stage", DEPTH + GROUND + 15, DAYS)
    with dessim.kite_netcdf("kite.nc") as output:
        land = dessim.read_kite_landscape(stage="year.nc", regions="regions.geojson")
        dessim.kite.simulate(land, output=output)
    assert "That favours it" in " ".join(
        study("year.nc", "wet.nc", spatial_units="kite.nc").warnings
    )
    save("apart.nc", "stage", DEPTH + GROUND + 15, DAYS, x=np.add(X, 50))
    apart = study("year.nc", "apart.nc", regions="regions.geojson")
    assert "other takes its thresholds from its own" in " ".join(apart.warnings)


def test_two_everglades_regimes_rank_alike_whichever_is_the_baseline(shared):
    data = shared / "data" / "everglades"
    record = data / "sfwmm-stage-1965-2000.nc"
    raised = xr.load_dataset(record)
    raised["eomth_stage"] += 0.5
    raised.to_netcdf("raised.nc")
    settings = {"units": "ft", "regions": data / "regions.geojson", "parameters": {"steps": 260}}
    there, back = study(record, "raised.nc", **settings), study("raised.nc", record, **settings)
    assert there.runs["kites"].to_list() == back.runs["kites"].to_list()[::-1]
    assert there.runs["kites"].n_unique() == 2


def test_a_check_can_put_depths_in_place_of_the_shared_quantiles():
    save("wet.nc", "stage", DEPTH + GROUND + 15, DAYS)
    on_ground = {"threshold_depths": DEPTHS, "ground": "dem.nc"}
    baseline = dessim.Scenario("kite", stage="year.nc", regions="regions.geojson")
    wet = {"wet": {"stage": "wet.nc"}}
    checked = dessim.Study(baseline, alternatives=wet, checks={"depths": on_ground}).run(workers=1)
    dry, wet = study("year.nc", "wet.nc", regions="regions.geojson", **on_ground).runs["kites"]
    assert checked.checks["difference"].to_list() == pytest.approx([wet - dry])
    assert "can turn on the assumed thresholds" in " ".join(checked.warnings)


def test_cases_that_name_their_own_regime_keep_their_own_quantiles():
    save("wet.nc", "stage", DEPTH + GROUND + 15, DAYS)
    dry, wet = ({"stage": name, "regimes": [name]} for name in ("year.nc", "wet.nc"))
    baseline = dessim.Scenario("kite", regions="regions.geojson", **dry)
    apart = dessim.Study(baseline, alternatives={"wet": wet}).run(workers=1)
    assert apart.runs["kites"][1] == pytest.approx(apart.runs["kites"][0])
    assert "wet takes its thresholds from its own" in " ".join(apart.warnings)
