"""Sites from a model's own files. Reference values are those of the data's READMEs."""

import h5py
import numpy as np
import pyogrio.raw
import pytest
import shapely
from gis_files import NORTH, UTM, WEST, ring
from ras_files import BANK, LEVELS, write_plan, write_terrain

import dessim
from dessim import InputError
from dessim.core.facade import unwrap
from dessim.formats.gis import ras_steps
from dessim.formats.gis.ras_plan import open_plan


@pytest.fixture
def data(shared):
    return shared / "data/hydraulics"


def build(source, **options):
    return unwrap(dessim.build_site(source, **options))


def test_river2d_keeps_its_wet_area_and_volume(data):
    site = build(data / "river2d")
    assert site.depth_flows.tolist() == [1500, 3500]
    area = site.cell_size**2
    assert (site.depth > 0).sum(axis=1) * area == pytest.approx([792_288, 872_410], rel=0.02)
    assert site.depth.sum(axis=1) * area == pytest.approx([3_275_206, 5_854_697], rel=0.02)


def test_instream_keeps_its_wet_area(data):
    site = build(data / "instream7/ExampleA")
    assert site.depth_flows[[0, 13, 25]].tolist() == [1.42, 12.74, 1416]
    area = (site.depth[[0, 13, 25]] > 0).sum(axis=1) * site.cell_size**2
    assert area == pytest.approx([11_106, 14_780, 17_281], rel=0.02)


@pytest.mark.parametrize(
    ("name", "step", "flow", "wet", "speed", "area", "settled"),
    [
        ("Muncie-6.1.p01.hdf", 36, 28, 566, 0.3190, 4_029_263, [36]),
        ("Muncie-6.1.p01.hdf", 48, 41.12, 573, 0.3415, 4_029_263, [36]),
        ("Muncie-5.0.7.p01.hdf", 6, 28, 381, 0.3216, 4_029_263, [6]),
        ("Box.p02.hdf", 10, 170, 9, 2.5632, 1_016, [10]),
        (
            "baldeagle_multi2d.hdf",
            6,
            60_000,
            588,
            (223 * 0.4724 + 365 * 2.1922) / 588,
            24_798_788,
            [],
        ),
    ],
)
def test_real_plans_give_the_reference_values(data, name, step, flow, wet, speed, area, settled):
    with open_plan(data / "hec-ras-plan" / name) as plan:
        water = plan.water(step)
        is_wet = ~np.isnan(water.surface)
        assert (ras_steps.choose(plan, [step], None)[0], is_wet.sum()) == ([(step, flow)], wet)
        assert water.speed[is_wet].mean() == pytest.approx(speed, abs=1e-4)
        assert shapely.area(plan.cells().polygons).sum() == pytest.approx(area, abs=2)
        assert [step.number for step in ras_steps.choose(plan, [], None)[0]] == settled


def test_an_unsettled_step_is_used_only_when_named(data):
    plan = data / "hec-ras-plan/Muncie-6.1.p01.hdf"
    with pytest.raises(InputError, match=r"only one flow.*still changing.*--step"):
        build(plan)
    site = build(plan, step=["02JAN1900 03:00", "last"], cell_size=10)
    assert site.depth_flows.tolist() == [28, 41.12]
    assert "though the outflow is 28.14" in site.warnings[1]
    assert "too coarse" in site.warnings[2]


def test_three_plateaus_over_a_terrain_give_the_channel_back(tmp_path):
    site = build(write_plan(tmp_path / "a.p01.hdf"), elevation=write_terrain(tmp_path / "t.tif"))
    levels = np.array([*LEVELS.values()])[:, None]
    depth = np.maximum(levels - BANK * np.abs(site.y - NORTH + 12), 0)
    assert (site.depth_flows.tolist(), site.depth.shape) == ([*LEVELS], (3, 48 * 80))
    assert np.abs(site.depth - depth).max() < 1e-4  # single precision at 50 m
    assert np.abs(site.velocity - levels * (depth > 0)).max() < 1e-6


@pytest.mark.parametrize("raised", [-0.7, 0.7])
def test_a_terrain_on_another_datum_is_refused(tmp_path, raised):
    terrain = write_terrain(tmp_path / "t.tif", raised)
    with pytest.raises(InputError, match="terrain is not that of"):
        build(write_plan(tmp_path / "a.p01.hdf"), elevation=terrain)


def test_one_plan_a_flow_less_one_that_has_not_settled(tmp_path):
    for number, flow in enumerate(LEVELS, 1):
        write_plan(tmp_path / f"a.p0{number}.hdf", [flow] * 3, [4] * 3 if flow == 5 else None)
    site = build(tmp_path)
    assert site.depth_flows.tolist() == [2, 12]
    assert "is not used: the outflow is 4" in site.warnings[1]
    (tmp_path / "flows.csv").write_text("flow,file\n2,a.p01.hdf\n5,a.p02.hdf")
    assert build(tmp_path).depth_flows.tolist() == [2, 5]


@pytest.mark.parametrize("listed", [False, True])
def test_a_reach_is_chosen_and_joined_by_its_ids(tmp_path, listed):
    shapes = shapely.to_wkb([shapely.Polygon(ring(x, -4, x + 4, 0)) for x in (0, 4, 8)])
    fields = [np.array(["b", "a", "a"], object), np.array(["Up", "Up", "Down"], object)]
    pyogrio.raw.write(
        tmp_path / "cells.shp", shapes, fields, ["Cell", "Part"], crs=UTM, geometry_type="Polygon"
    )
    for reach in ("Up", "Down"):
        for name in ("Depths", "Vels"):
            (tmp_path / f"{reach}-{name}.csv").write_text("; synthetic\n2\n,1,2\na,1,2\nb,3,4")
    if listed:
        (tmp_path / "p.nls").write_text(
            'set GIS-file-name "P/cells.shp" set GIS-property-for-cell-ID "CELL"\n'
            'set reach-names (list "Up" "Down") ; "Other"\n'
            'set depth-file-names (list "P/Up-Depths.csv"\n "P/Down-Depths.csv")\n'
            'set velocity-file-names (list "P/Up-Vels.csv" "P/Down-Vels.csv")'
        )
    with pytest.raises(InputError, match="--reach"):
        build(tmp_path)
    assert build(tmp_path, reach="up").depth[0].tolist() == [3, 3, 1, 1] * 2
    with pytest.raises(InputError, match="No single field"):
        build(tmp_path, reach="Down")


def test_a_format_that_is_not_read_is_named(tmp_path):
    (tmp_path / "river.slf").write_bytes(b"\0")
    for source in (tmp_path, tmp_path / "river.slf"):
        with pytest.raises(InputError, match=r"Telemac.*export"):
            build(source)


def write_reach(folder, velocities="2\n,1,3\na,1,3", crs=UTM):
    """One cell of 4 by 4 map units, said to be 16 m²."""
    shapes = shapely.to_wkb([shapely.Polygon(ring(0, -4, 4, 0))])
    fields, names = [np.array(["a"], object), np.array([16.0])], ["ID_TEXT", "AREA"]
    pyogrio.raw.write(folder / "Up.shp", shapes, fields, names, crs=crs, geometry_type="Polygon")
    (folder / "Up-Depths.csv").write_text("2\n,1,3\na,1,3")
    (folder / "Up-Vels.csv").write_text(velocities)
    return folder


def test_tables_with_different_flows_meet_on_the_range_they_share(tmp_path):
    site = build(write_reach(tmp_path, "2\n,2,4\na,0.2,0.4"))
    assert site.depth_flows.tolist() == site.depth[:, 0].tolist() == [2, 3]
    assert site.velocity[:, 0] == pytest.approx([0.2, 0.3])
    assert "different flows" in site.warnings[0]


def test_a_system_in_the_wrong_unit_shows_in_the_cells_areas(tmp_path):
    assert "AREA sums to 16" in build(write_reach(tmp_path, crs="EPSG:2225")).warnings[0]


def test_a_plan_finds_its_own_terrain_and_records_its_tiles(tmp_path):
    write_plan(tmp_path / "a.p01.hdf")
    tile = write_terrain(tmp_path / "terrain/Terrain.dem.tif")
    tile.with_name("Terrain.vrt").write_text(
        f'<VRTDataset rasterXSize="80" rasterYSize="48"><GeoTransform>{WEST},.5,0,{NORTH},0,-.5'
        f"</GeoTransform><VRTRasterBand><SimpleSource><SourceFilename>{tile.name}"
        "</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )
    site = build(tmp_path)
    assert np.array_equal(site.depth, build(tmp_path, elevation=tile).depth)
    assert [source.name for source in site.sources] == ["a.p01.hdf", "Terrain.vrt", tile.name]
    tile.with_name("Terrain.hdf").touch()
    with pytest.raises(InputError, match=r"give the \.vrt"):
        build(tmp_path, elevation=tile.with_name("Terrain.hdf"))


def test_plans_of_different_designs_are_not_mixed_silently(tmp_path):
    write_plan(tmp_path / "a.p01.hdf", [2] * 3)
    with h5py.File(write_plan(tmp_path / "a.p02.hdf", [5] * 3), "a") as file:
        file["Geometry"].attrs["Terrain Filename"] = np.bytes_(r".\Terrain\Design.hdf")
    assert "different terrains" in build(tmp_path).warnings[1]
