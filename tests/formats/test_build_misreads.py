"""Exports that are easy to misread. All of `site_faults` is synthetic."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from gis_files import bank, write_bank, write_raster

import dessim
from dessim import InputError
from dessim.core.facade import unwrap
from dessim.formats.gis.file_names import flow_in

FAULTS = Path(__file__).parent / "site_faults"


def build(source, units="si", **options):
    return unwrap(dessim.build_site(FAULTS / source, units=units, **options))


def write_tables(folder, rows, header="x,y,depth,velocity"):
    for flow in (1, 2):
        np.savetxt(folder / f"q{flow}.csv", rows, "%.10g", ",", header=header, comments="")
    return folder


def test_refined_banks_leave_no_hole():
    site = build("mesh_refined_banks", cell_size=0.5)
    assert site.depth.shape == (2, 81 * 33) and site.depth.all()


@pytest.mark.parametrize(
    ("along", "across", "slope"), [(8, [8], 0), (4, [6, 10], 0), (5, [5, 11], 0.2), (1, [], 0.2)]
)
def test_a_coarse_channel_between_fine_banks_is_whole(tmp_path, along, across, slope):
    banks = np.meshgrid(np.arange(0, 40.1, 0.5), np.r_[0:4.1:0.5, 12:16.1:0.5])
    channel = np.meshgrid(np.arange(0, 41, along), across)
    x, y = (np.append(*axis) for axis in zip(banks, channel, strict=True))
    depth = 2 - slope * np.abs(y - 8)
    site = build(write_tables(tmp_path, np.column_stack([x, y, depth, depth])), cell_size=0.5)
    assert site.depth.shape == (2, 81 * 33) and site.depth.all()


def test_an_island_with_steep_sides_is_not_bridged(tmp_path):
    x, y = np.mgrid[:30, :30].reshape(2, -1)
    rows = np.column_stack([x, y, x * 0 + 1, x * 0 + 1])[np.maximum(abs(x - 15), abs(y - 15)) > 3]
    site = build(write_tables(tmp_path, rows))
    assert len(site.x) == len(rows) and "taken as islands" in site.warnings[0]


@pytest.mark.parametrize(
    ("source", "units", "depth"),
    [
        ("tuflow_h_d_V", "si", 0.2),
        ("aux_scale", "si", 0.2),
        ("ras_terrain_name_meter", "us", 0.06),
        ("ras_wse_terrain_d", "us", 0.06),
        ("ras_two_tiles", "us", 0.06),
        ("ras_two_tiles/by-vrt.csv", "us", 0.06),
    ],
)
def test_rasters_give_their_true_depth(source, units, depth):
    site = build(source, units)
    assert len(site.x) == 120
    assert site.depth[0][site.depth[0] > 0].mean() == pytest.approx(depth, abs=0.005)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("tuflow_h_V", {}, "water level"),
        ("ras_return_period_es", {}, "which flow"),
        ("ras_folder_alt", {}, "which flow"),
        ("ras_prj", {"crs": FAULTS / "ras_prj/Reach.prj"}, "project, not a projection"),
    ],
)
def test_what_is_in_doubt_is_refused(source, options, message):
    with pytest.raises(InputError, match=message):
        build(source, **options)


def test_h_is_judged_by_its_values(tmp_path):
    write_bank(tmp_path, ("h{}.tif", "v{}.tif"))
    assert build(tmp_path).depth.max() == 2
    write_raster(tmp_path / "h10.tif", (bank(1) > 0) * np.array([[0.2], [0.6], [1], [1.4]]))
    with pytest.raises(InputError, match="water level"):
        build(tmp_path)


@pytest.mark.parametrize("name", ["Depth (TR 10).T", "Q10 ans_depth", "Option 3", "depth_v2"])
def test_a_number_among_other_words_is_no_flow(name):
    assert flow_in(name) is None


def test_a_clip_in_feet_shows_that_the_points_are():
    site = build("clip_feet", cell_size=1, clip=FAULTS / "clip_feet/reach.geojson")
    assert 30**2 <= len(site.x) <= 31**2  # 100 ft is 30.48 m


@pytest.mark.parametrize("crs", ["ESRI:102642", "EPSG:2226+6360"])
def test_esri_and_compound_codes_are_known(crs):
    assert build("ras_prj", "us", crs=crs).map_unit == pytest.approx(1200 / 3937)


@pytest.mark.parametrize("source", ["table_r2d_qxqy", "table_telemac"])
def test_river2ds_and_telemacs_columns_are_read(source):
    site = build(source)
    assert ((site.depth > 0).sum(axis=1) * site.cell_size**2).tolist() == [80, 120]


def test_a_row_of_units_and_null_are_read(tmp_path):
    table = "x,y,depth,vel,wet\nft,ft,ft,ft/s\n0,0,1,1,TRUE\n0,1,1,1,TRUE\n1,0,<Null>,<Null>,FALSE"
    for flow in (1, 2):
        (tmp_path / f"q{flow}.csv").write_text(table)
    assert build(tmp_path, None).depth[0].tolist() == [0.3048, 0, 0.3048]


def test_a_fyfam_cell_file_may_say_true_and_false(fyfam_folder, tmp_path):
    folder = shutil.copytree(fyfam_folder, tmp_path / "site")
    flags = {" 0": " FALSE", " 1": " True"}
    text = (folder / "cell.txt").read_text()
    (folder / "cell.txt").write_text(re.sub(r"(?m) [01](?=( [01])?$)", lambda f: flags[f[0]], text))
    assert dessim.read_site(folder).cells.equals(dessim.read_site(fyfam_folder).cells)


def test_a_tile_must_be_a_file_that_is_there(tmp_path):
    folder = shutil.copytree(FAULTS / "ras_two_tiles", tmp_path / "maps")
    (folder / "Depth (500 cfs).Terrain.east.tif").unlink()
    with pytest.raises(InputError, match=r"east\.tif is missing"):
        build(folder, "us")
    mosaic = folder / "Depth (500 cfs).vrt"
    mosaic.write_text(mosaic.read_text().replace(">Depth", ">/vsimem/Depth"))
    with pytest.raises(InputError, match="not a local file"):
        build(folder, "us")


def test_a_pier_in_its_scour_hole_is_not_flooded(tmp_path):
    x, y = np.mgrid[-15:16, -15:16].reshape(2, -1)
    depth = 1 + np.exp(-np.hypot(x, y) / 3)
    rows = np.column_stack([x, y, depth, depth])[np.hypot(x, y) >= 5]
    site = build(write_tables(tmp_path, rows))
    assert np.hypot(site.x, site.y).min() > 4 and "taken as islands" in site.warnings[0]


@pytest.mark.parametrize("slope", [0, 0.25])
def test_a_tight_bend_with_refined_banks_is_neither_bridged_nor_holed(tmp_path, slope):
    turn, rows = 1.2 * np.pi, []
    for radius in np.r_[3:6.1:0.5, 11, 16:19.1:0.5]:
        depth = 2.05 - slope * abs(radius - 11)
        for angle in np.linspace(0, turn, 9 if radius == 11 else 83):
            rows.append((radius * np.cos(angle), radius * np.sin(angle), depth, 1))
    site = build(write_tables(tmp_path, rows), cell_size=0.25)
    assert len(site.x) / 16 == pytest.approx(turn / 2 * (19**2 - 3**2), rel=0.02)


def test_a_fine_patch_leaves_no_hole_at_a_coarse_shore(tmp_path):
    coarse, fine = np.mgrid[:65:8, :33:8], np.mgrid[24:40.1:0.5, 8:24.1:0.5]
    x, y = np.unique(np.hstack([coarse.reshape(2, -1), fine.reshape(2, -1)]), axis=1)
    depth = 2.05 - np.abs(y - 16) / 8
    site = build(write_tables(tmp_path, np.column_stack([x, y, depth, depth])), cell_size=1)
    assert site.depth.shape == (2, 65 * 33) and site.depth.all()


def test_a_level_is_known_in_its_own_folder_or_a_manifest(tmp_path):
    write_bank(tmp_path, ("h/{}.tif", "V/{}.tif"))
    write_raster(tmp_path / "h/10.tif", (bank(1) > 0) * 1.5)
    with pytest.raises(InputError, match="water level"):
        build(tmp_path)
    listed = tmp_path / "listed.csv"
    listed.write_text("flow,depth,velocity\n10,h/10.tif,V/10.tif\n20,h/20.tif,V/20.tif")
    assert "may hold water levels" in build(listed).warnings[0]
    write_bank(tmp_path, ("d/{}.tif", "V/{}.tif"))
    assert build(tmp_path).depth[0].max() == 1


def test_h_without_a_shore_is_not_taken_silently(tmp_path):
    x, y = np.mgrid[:6, :5].reshape(2, -1)
    write_tables(tmp_path, np.column_stack([x, y, 0.3 + x / 4, x * 0 + 1]), "x,y,h,V")
    assert "no shore" in build(tmp_path).warnings[0]


@pytest.mark.parametrize(
    ("name", "flow"),
    [
        ("reach_2_10cms_d_Max", 10),
        ("Depth (Alt 2 500 cfs).Terrain", 500),
        ("Plan_01_500cfs_depth", 500),
        ("300_SRHC2", 300),
        ("depth_1e3cfs", None),
    ],
)
def test_a_flow_is_told_from_the_numbers_beside_it(name, flow):
    assert (flow_in(name) or [None])[0] == flow


def test_paraviews_table_is_read(tmp_path):
    x, y = np.mgrid[:3, :3].reshape(2, -1)
    header = '"Depth","Velocity:0","Velocity:1","Velocity:2","Points:0","Points:1","Points:2"'
    rows = np.column_stack([np.tile([1, 3, 4, 0], (9, 1)), x, y, x * 0])
    assert build(write_tables(tmp_path, rows, header)).velocity.tolist() == [[5] * 9] * 2


def test_a_row_of_other_units_is_named_as_such(tmp_path):
    write_tables(tmp_path, [[0, 0, 9, 9]] * 3, "x,y,depth,vel\nm,m,cm,cm/s")
    with pytest.raises(InputError, match="not in metres or feet"):
        build(tmp_path)
