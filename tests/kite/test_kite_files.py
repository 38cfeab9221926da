import json
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
import xarray as xr

import dessim
from dessim import kite
from dessim.core.facade import unwrap
from dessim.formats import code_page
from dessim.kite.biology.calendar import start_of
from dessim.kite.biology.landscape import Thresholds
from dessim.kite.files.netcdf import opened

COORDS = {"y": [50.0, 150.0], "x": [1050.0, 1150.0, 1250.0]}
GROUND = np.arange(6.0).reshape(2, 3)
DAILY = pd.date_range("2003-01-01", "2004-12-31")


def water(times=DAILY, levels=None):
    levels = np.full(len(times), 3.0) if levels is None else np.asarray(levels, float)
    values = levels[:, None, None] + GROUND
    variable = (("time", "y", "x"), values, {"units": "ft"})
    return xr.Dataset({"stage": variable}, {"time": times, **COORDS})


def spatial_units():
    levels = dict(zip(Thresholds._fields, (1, 2, 4, 5), strict=True), elevation=0)
    maps = {name.upper(): (GROUND + level, {"units": "feet"}) for name, level in levels.items()}
    maps["WETLAND_ID"] = ([[0.0, 3, 3], [7, 7, 3]],)
    maps["POTENTIAL_KITE_HABITAT"] = ([[0, 1, 1], [1, 1, 0]],)
    return xr.Dataset({name: (("y", "x"), *rest) for name, rest in maps.items()}, COORDS)


def regions(path="regions.geojson", **boxes):
    boxes = boxes or {"west": (1000, 0, 1100, 200), "east": (1100, 0, 1300, 200)}
    shapes = [shapely.box(*box) for box in boxes.values()]
    if path.endswith("json"):
        features = [
            {"geometry": shape.__geo_interface__, "properties": {"Name": name}}
            for name, shape in zip(boxes, shapes, strict=True)
        ]
        Path(path).write_text(json.dumps({"features": features}))
    else:
        names = [np.array(list(boxes), object)]
        options = {"geometry_type": "Polygon", "crs": "EPSG:26917"}
        pyogrio.raw.write(path, shapely.to_wkb(shapes), names, ["Name"], **options)
    return path


def read(stage=None, units_file=None, role="stage", **options):
    (water() if stage is None else stage).to_netcdf("water.nc")
    if "regions" not in options:
        (spatial_units() if units_file is None else units_file).to_netcdf("units.nc")
        options["spatial_units"] = "units.nc"
    return dessim.read_kite_landscape(**{role: "water.nc"}, **options)


def edited(dataset, name, where=None, value=np.nan, **facts):
    if where is not None:
        dataset[name][where] = value
    dataset[name].attrs |= facts
    return dataset


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_week_is_the_mean_of_its_days_without_the_two_left_out(monkeypatch):
    monkeypatch.setattr("dessim.kite.files.weekly_stage._VALUES_AT_ONCE", 500)
    left_out = DAILY.strftime("%m-%d").isin(["02-29", "12-31"])
    levels = np.where(left_out, np.nan, np.cumsum(~left_out) - 1)
    land = read(water(DAILY, levels))
    assert land.wetlands == ("3", "7")
    np.testing.assert_array_equal(
        unwrap(land).stage, 7 * np.arange(104)[:, None] + 3 + [1, 2, 3, 4]
    )


def test_a_record_starts_with_its_first_whole_week():
    land = read(water(DAILY[3:40]))
    assert (start_of(unwrap(land).first_week).isoformat()[:10], land.weeks) == ("2003-01-08", 4)


@pytest.mark.parametrize("day", [0, 3, 6])
def test_weekly_values_are_kept_whichever_day_they_are_stamped(day):
    kept = DAILY[~DAILY.strftime("%m-%d").isin(["02-29", "12-31"])]
    land = read(water(kept[day::7], range(104)))
    np.testing.assert_array_equal(unwrap(land).stage[:, 0], np.arange(104) + 1)


def test_monthly_values_are_interpolated_to_the_middle_of_each_week():
    times = pd.date_range("2003-01-01", "2003-12-01", freq="MS")
    land = read(water(times, times.day_of_year))
    np.testing.assert_allclose(unwrap(land).stage[:, 0], 7 * np.arange(48) + 4 + 1)


@pytest.mark.parametrize(
    "resave",
    [
        lambda d: d.isel(y=slice(None, None, -1)),
        lambda d: d.isel(x=slice(None, None, -1)).transpose("x", "time", "y"),
        lambda d: d.rename(x="Easting", y="Northing", time="t", stage="level"),
        lambda d: d.expand_dims("layer", axis=1),
        lambda d: d.convert_calendar("noleap"),
        lambda d: d.resample(time="12h").ffill(),
    ],
)
def test_the_layout_of_the_file_changes_nothing(resave):
    stage = water(DAILY, np.arange(len(DAILY)) % 11)
    assert unwrap(read(resave(stage))).checksum == unwrap(read(stage)).checksum


def test_depth_and_elevation_give_the_stage():
    depth = water().rename(stage="depth")
    depth["depth"][:] = 3
    assert unwrap(read(depth, role="depth")).checksum == unwrap(read()).checksum


@pytest.mark.parametrize("name", ["regions.geojson", "regions.gpkg", "regions.shp"])
def test_regions_give_wetlands_and_quantiles_and_drop_cells_without_a_stage(name):
    weekly = water(pd.date_range("2003-01-04", periods=51, freq="7D"), range(51))
    stage = edited(weekly, "stage", np.s_[:, 0, 2])
    with pytest.warns(dessim.DessimWarning, match="never have a stage are left out: 1 in east"):
        land = read(stage, regions=regions(name), quantiles=(0.1, 0.2, 0.8, 1))
    assert unwrap(land).places()["wetland"].to_list() == ["west", "east", "west", "east", "east"]
    np.testing.assert_allclose(np.array(unwrap(land).thresholds)[:, 1], [6, 11, 41, 51])


def test_thresholds_far_from_the_water_get_a_warning():
    with pytest.warns(dessim.DessimWarning, match="below drought_stage 100% of the time"):
        read(water(DAILY, [0] * len(DAILY)))


@pytest.mark.parametrize(
    ("stage", "units", "message"),
    [
        (water(), spatial_units().isel(x=slice(2)), "grid of 2 × 2 cells"),
        (water(), spatial_units().assign_coords(x=[1100, 1200, 1300]), "x 1100 to 1300"),
        (water(), edited(spatial_units(), "DROUGHT_STAGE", units="m"), "in m, and the water in ft"),
        (edited(water(), "stage", units=""), spatial_units(), "states no units"),
        (edited(water(), "stage", units="m3/s"), spatial_units(), "are not known"),
        (
            edited(water(), "stage", units="ft NGVD29"),
            edited(spatial_units(), "DROUGHT_STAGE", vertical_datum="NAVD 88"),
            "above NAVD88, and the water above NGVD29",
        ),
        (water(), spatial_units().drop_vars("LOW_WATER_STAGE"), "no variable low_water_stage"),
        (water().isel(time=0), spatial_units(), "It needs time, y and x"),
        (water().rename(stage="depth"), spatial_units(), "Give it as depth"),
        (edited(water(), "stage", (40, 1, 1)), spatial_units(), "1150, y = 150, on 2003-02-10"),
        (edited(water(), "stage", (9, 1, 1), -9999), spatial_units(), "holes inside the habitat"),
        (
            edited(water(), "stage", np.s_[:, 1, 1]),
            spatial_units(),
            "never have a stage: 1 cell, at x = 1150",
        ),
        (water(), edited(spatial_units(), "DROUGHT_STAGE", (1, 1)), "DROUGHT_STAGE has holes"),
        (water(), edited(spatial_units(), "WETLAND_ID", (1, 1)), "wetland_id has holes"),
        (water(), edited(spatial_units(), "WETLAND_ID", (1, 2), 9), "lies in wetland 9"),
        (water(), edited(spatial_units(), "DROUGHT_STAGE", (1, 1), 7), "is above low_water_stage"),
        (water(DAILY.delete(50)), spatial_units(), "gap from 2003-02-19 to 2003-02-21"),
        (water(DAILY[::-1]), spatial_units(), "repeats or goes back"),
        (water(DAILY[::14]), spatial_units(), "about 14 days apart"),
        (water(np.arange(9)), spatial_units(), "dates of a real calendar"),
        (
            water(xr.Variable("time", range(9), {"units": "days since 2003-1-1", "calendar": ""})),
            spatial_units(),
            "dates of a real calendar",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_gets_one_message_and_leaves_nothing(cli, stage, units, message):
    stage.to_netcdf("water.nc")
    units.to_netcdf("units.nc")
    Path("s.toml").write_text('model = "kite"\nstage = "water.nc"\nspatial_units = "units.nc"')
    done = cli("run", "s.toml", "--out", "out")
    assert done.status == 2
    assert message in " ".join(done.err.split())
    assert sorted(path.name for path in Path().iterdir()) == ["s.toml", "units.nc", "water.nc"]


def test_options_that_contradict_the_files_are_refused():
    with pytest.raises(dessim.InputError, match="is in ft, but units is m"):
        read(units="m")
    with pytest.raises(dessim.InputError, match="Did you mean stage"):
        read(variable="stages")
    with pytest.raises(dessim.InputError, match="lies in wetland far"):
        read(regions=regions(near=(1000, 0, 1300, 200), far=(5000, 0, 6000, 200)))
    with pytest.raises(dessim.InputError, match="Depth needs a variable elevation"):
        read(water().rename(stage="depth"), spatial_units().drop_vars("ELEVATION"), role="depth")


def test_only_whole_netcdf_files_on_disk_are_opened(monkeypatch):
    water().to_netcdf("cut.nc", format="NETCDF3_CLASSIC")
    Path("cut.nc").write_bytes(Path("cut.nc").read_bytes()[:20_000])
    with pytest.raises(dessim.InputError, match="cut short"):
        dessim.read_kite_landscape(stage="cut.nc", regions=regions())
    monkeypatch.setattr(xr, "open_dataset", lambda *_, **__: pytest.fail("it was opened"))
    for name, message in (("https://stage.invalid/a.nc", "web address"), (regions(), "not a Net")):
        with pytest.raises(dessim.InputError, match=message):
            dessim.read_kite_landscape(stage=name, regions=regions())


def test_the_output_holds_every_cell_and_week_and_reads_back_as_input():
    land = read(water(DAILY, 3 + 2.5 * np.cos(np.arange(len(DAILY)) / 40)), regions=regions())
    by = ["life_stage", "breeding_status", "nest_attempt"]
    with dessim.kite_netcdf("out.nc", by=by) as output:
        summary = kite.simulate(land, output=output).summary
    with xr.open_dataset("out.nc") as out:
        assert "Results are relative" in out.attrs["comment"]
        np.testing.assert_array_equal(out.time, summary["time"])
        np.testing.assert_allclose(out.kites.sum(["y", "x"]), summary["kites"])
        np.testing.assert_allclose((out.state == 2).mean(["y", "x"]), summary["share_drought"])
        for name in by:
            np.testing.assert_allclose(out[f"kites_by_{name}"].sum(name), out.kites)
    again = dessim.read_kite_landscape(stage="out.nc", spatial_units="out.nc")
    assert unwrap(again).checksum == unwrap(land).checksum


@pytest.mark.parametrize("name", ["Muñoz", "河川"])
@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_files_are_read_and_written_whatever_the_letters_of_their_names(name, kind):
    expected, folder = unwrap(read()).checksum, Path(name)
    folder.mkdir()
    water().to_netcdf("water.nc", format=kind)
    stage, out = Path("water.nc").rename(folder / f"{name}.nc"), folder / f"{name} out.nc"
    land = dessim.read_kite_landscape(stage=stage, spatial_units="units.nc")
    with dessim.kite_netcdf(out) as output:
        kite.simulate(land, output=output)
    assert unwrap(dessim.read_kite_landscape(stage=out, spatial_units=out)).checksum == expected
    assert set(folder.iterdir()) == {stage, out}
    stage.write_bytes(stage.read_bytes()[:100])
    with pytest.raises(dessim.InputError, match="damaged"):
        dessim.read_kite_landscape(stage=stage, spatial_units=out)


@pytest.mark.skipif(sys.platform != "linux", reason="needs names that are bytes of any kind")
def test_the_library_is_given_a_name_in_the_code_page(monkeypatch):
    expected = unwrap(read()).checksum
    # The library finds the file only by the bytes that Windows would want.
    os.link("water.nc", "Muñoz.nc".encode("cp1252"))
    Path("Muñoz.nc").write_bytes(Path("water.nc").read_bytes()[:100])
    monkeypatch.setattr(code_page, "ENCODING", "cp1252")
    land = dessim.read_kite_landscape(stage="Muñoz.nc", spatial_units="units.nc")
    assert unwrap(land).checksum == expected


def test_letters_that_the_library_cannot_be_given_are_named(monkeypatch):
    land = read()
    Path("water.nc").rename("Łódź.nc")
    monkeypatch.setattr(code_page, "ENCODING", "cp1252")
    monkeypatch.setattr(code_page, "_short_name", lambda path: path)
    with pytest.raises(dessim.InputError, match="path with 'Łź' in it"):
        dessim.read_kite_landscape(stage="Łódź.nc", spatial_units="units.nc")
    with pytest.raises(dessim.InputError, match="'河'"), dessim.kite_netcdf("河/a.nc") as output:
        kite.simulate(land, output=output)
    assert not Path("河").exists()


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("word", [b"stage", b"units", b"time"])
def test_a_damaged_name_in_the_header_is_called_damage(kind, word):
    water().to_netcdf("a.nc", format=kind, engine="netcdf4")
    Path("a.nc").write_bytes(Path("a.nc").read_bytes().replace(word, b"\xff" + word[1:], 1))
    with pytest.raises(dessim.InputError, match=r"a\.nc: .*damaged"):
        dessim.read_kite_landscape(stage="a.nc", regions=regions())


def test_a_file_that_may_not_be_read_is_not_called_damaged(monkeypatch):
    def refused(*_):
        raise PermissionError(13, "Permission denied")

    water().to_netcdf("a.nc")
    monkeypatch.setattr(Path, "open", refused)
    with pytest.raises(dessim.InputError, match="Permission denied"), opened("a.nc", "file"):
        pass


def test_a_run_that_fails_midway_leaves_no_output():
    with pytest.raises(dessim.InputError), dessim.kite_netcdf("out.nc") as output:
        exploding = kite.Parameters(mult_base=10)
        kite.simulate(kite.example_landscape(years=3), parameters=exploding, output=output)
    assert not list(Path().iterdir())


def test_a_hypothesis_file_gives_back_what_was_saved():
    parameters = kite.Parameters(hypothesis_name='Rémy\'s "H4"', high_water_states=True)
    dessim.save_kite_hypothesis(parameters, "h.toml")
    assert dict(dessim.read_kite_hypothesis("h.toml")) == dict(parameters)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 2", "line 4: This dessim reads format_version 1"),
        ("format_version = 1", "", "format_version is missing"),
        ("move_base = 0.05", "", "lacks move_base"),
        ("move_base =", "move_bas =", r"line \d+: .* Did you mean move_base"),
        ("mort_base = 0.002", "MORT_BASE = -1", r"line \d+: mort_base cannot be -1"),
        ("[25.0, 10.0, 3.0, 1.5, 1.0],  # high", "[1],", r"line \d+: .*one for each life stage"),
    ],
)
def test_a_faulty_hypothesis_file_is_refused(old, new, message):
    dessim.save_kite_hypothesis(kite.Parameters(), path := Path("h.toml"))
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(dessim.InputError, match=message):
        dessim.read_kite_hypothesis(path)


def test_thresholds_are_the_assumed_quantiles_and_stay_labelled_when_reused():
    land = read(water(DAILY, np.arange(len(DAILY))), regions=regions())
    expected = np.quantile(unwrap(land).stage, [0.02, 0.05, 0.9, 0.98], axis=0)
    np.testing.assert_allclose(unwrap(land).thresholds, expected, rtol=1e-6)
    with dessim.kite_netcdf("out.nc", by=None) as output:
        kite.simulate(land, output=output)
    again = dessim.read_kite_landscape(stage="out.nc", spatial_units="out.nc")
    assert "thresholds are assumed" in again.warnings[0]


def test_water_that_rests_on_the_ground_is_in_drought():
    land = read(water(DAILY, np.where(DAILY.month.isin([4, 5]), 0, 2)), regions=regions())
    assert kite.simulate(land).outcome["drought_percent"] > 50


def test_the_earlier_region_takes_a_cell_that_two_cover():
    land = read(regions=regions(west=(1000, 0, 1200, 200), east=(1100, 0, 1300, 200)))
    assert unwrap(land).wetland.tolist() == [0, 0, 1, 0, 0, 1]


def test_the_output_keeps_the_users_wetland_ids():
    with dessim.kite_netcdf("out.nc") as output:
        kite.simulate(read(), output=output)
    with xr.open_dataset("out.nc") as out:
        assert out.wetland_id.fillna(0).values.tolist() == [[0, 3, 3], [7, 7, 0]]


@pytest.mark.parametrize(
    ("value", "facts"),
    [(-999.9, {}), (-901, {}), (-99, {"valid_range": [-10.0, 50.0]}), (99, {"valid_max": 50.0})],
)
def test_a_fill_or_invalid_value_is_a_hole_and_never_a_level(value, facts):
    with pytest.raises(dessim.InputError, match="holes"):
        read(edited(water(), "stage", (40, 1, 1), value, **facts))


def test_a_packed_variables_default_fill_is_a_hole():
    packed = water()
    packed["stage"] = (100 * packed.stage).astype("i2").assign_attrs(units="ft", scale_factor=0.01)
    np.testing.assert_allclose(unwrap(read(packed)).stage, unwrap(read()).stage)
    with pytest.raises(dessim.InputError, match="holes"):
        read(edited(packed, "stage", (40, 1, 1), -32767))


def test_a_classic_file_that_lacks_its_last_bytes_is_refused():
    spatial_units().to_netcdf("units.nc")
    water().to_netcdf("old.nc", format="NETCDF3_CLASSIC", unlimited_dims=["time"])
    assert dessim.read_kite_landscape(stage="old.nc", spatial_units="units.nc").weeks == 104
    Path("cut.nc").write_bytes(Path("old.nc").read_bytes()[:-20])
    with pytest.raises(dessim.InputError, match="cut short"):
        dessim.read_kite_landscape(stage="cut.nc", spatial_units="units.nc")


@pytest.mark.parametrize(("step", "frequency"), [("months", "MS"), ("weeks", "7D")])
def test_time_may_be_counted_in_months_or_weeks(step, frequency):
    dated = water(pd.date_range("2003-01-01", periods=20, freq=frequency), range(20))
    counted = dated.assign_coords(
        time=("time", np.arange(20), {"units": f"{step} since 2003-01-01"})
    )
    assert unwrap(read(counted)).checksum == unwrap(read(dated)).checksum


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.convert_calendar("360_day", align_on="year"), "360-day"),
        (lambda d: d.isel(x=slice(0, 0)), "empty"),
        (lambda d: edited(d, "stage", units="ft / day"), "not known"),
        (lambda d: edited(d, "stage", valid_range="wide"), "not a number"),
    ],
)
def test_an_unusable_stage_file_says_why(spoil, message):
    with pytest.raises(dessim.InputError, match=message):
        read(spoil(water()))


def test_one_datum_may_be_spelled_in_two_ways():
    stage = edited(
        water(), "stage", units="ft(NAVD88)", vertical_datum="NAVD 88", comment="was NGVD29"
    )
    name = "North American Vertical Datum of 1988"
    assert read(stage, edited(spatial_units(), "DROUGHT_STAGE", vertical_datum=name)).units == "ft"
