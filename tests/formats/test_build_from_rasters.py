import shutil

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely
from gis_files import NORTH, WEST, bank, ring, write_bank, write_geojson, write_raster

import dessim
from dessim import InputError
from dessim.core.facade import unwrap
from dessim.formats.gis.file_names import flow_in, quantity_in
from dessim.river.tables import out_of_sequence

FOOT, SURVEY_FOOT = 0.3048, 1200 / 3937


@pytest.fixture
def folder(tmp_path):
    return write_bank(tmp_path / "reach")


def build(source, **options):
    return dessim.build_site(source, **{"units": "si", **options})


def test_river_architects_tables_equal_its_rasters_in_si_and_carry_a_season(shared):
    folder = shared / "data/hydraulics/river-architect"
    site = build(folder, units="us", exclude=["*088053*", "*010000*"])
    assert (len(site.cells), len(unwrap(site).depth_flows)) == (41_838, 15)
    assert site.cell_size == pytest.approx(3 * SURVEY_FOOT, rel=1e-12)
    assert rasterio.CRS.from_wkt(site.crs).to_epsg() == 6418
    for flow, depth, velocity in zip(
        unwrap(site).depth_flows, unwrap(site).depth, unwrap(site).velocity, strict=True
    ):
        for letter, stored in (("h", depth), ("u", velocity)):
            with rasterio.open(folder / f"{letter}{flow / FOOT**3:06.0f}.tif") as file:
                at = rasterio.transform.rowcol(
                    file.transform, unwrap(site).x / SURVEY_FOOT, unwrap(site).y / SURVEY_FOOT
                )
                assert np.array_equal(stored, file.read(1)[at].astype(float) * FOOT)
    river = dessim.read_hydrograph(shared / "data/rivers/trinity-hoopa-daily.csv")
    start = f"{river.end.year - 1}-04-01"
    assert dessim.frog.simulate(site, river, start=start).outcome["masses_laid"] > 0


def test_both_of_river_architects_odd_pairs_are_named(shared):
    folder = shared / "data/hydraulics/river-architect"
    both = "h010000.tif and u010000.tif.*h088053.tif and u088053.tif"
    with pytest.raises(InputError, match=both):
        build(folder, units="us")
    with pytest.warns(dessim.DessimWarning, match=both):
        build(folder, units="us", keep_odd_flows=True)


@pytest.mark.parametrize(
    ("area", "odd"),
    [
        ([10, 20, 19.5, 30], []),
        ([10, 90, 20, 30, 40], [(1, 2)]),
        ([10, 20, 30, 5, 40], [(3, 2)]),
        ([50, 10, 20], [(0, 1)]),
        ([100, 96, 92], [(2, 0)]),
    ],
)
def test_the_fewest_flows_are_blamed_for_a_falling_area(area, odd):
    assert out_of_sequence(np.array(area)) == odd


@pytest.mark.parametrize(
    ("name", "quantity", "flow"),
    [
        ("h000300", "depth", 300),
        ("u000001_500", "velocity", 1.5),
        ("Depth (300 cfs).Terrain.dem_2019_1m", "depth", 300),
        ("Velocity (Q=12.5).Terrain.depth2", "velocity", 12.5),
        ("Depth (PF 1).Terrain.dem", "depth", None),
        ("Depth (100yr).Terrain", "depth", None),
        ("Depth (100-Year).Terrain", "depth", None),
        ("Depth (01JAN2020 12 00 00).Terrain", "depth", None),
        ("Depth (Max).Terrain.5", "depth", None),
        ("WSE (300).Terrain", None, 300),
        ("D _ V (Max).Terrain", None, None),
        ("reach2_2D_Q1p5_VelMag", "velocity", 1.5),
        ("Yuba_2019_750cfs_WaterDepth", "depth", 750),
        ("300cfs_d", "depth", 300),
        ("300_h", "depth", 300),
        ("DEPTH_2,5CMS", "depth", 2.5),
        ("depth_5m3s", "depth", 5),
        ("depth_1,500cfs", "depth", None),
        ("depth_1_5cms", "depth", None),
        ("depth_10_20", "depth", None),
        ("va000300", None, None),
        ("Muncie2D_SRHC2", None, None),
        ("Result_12", None, None),
    ],
)
def test_a_name_gives_its_flow_only_where_that_is_plain(name, quantity, flow):
    found = flow_in(name)
    assert (quantity_in(name), found and found.value) == (quantity, flow)


@pytest.mark.parametrize(
    "names",
    [
        ("h{}.asc", "u{}.asc"),
        ("Q{}/Depth (Max).Terrain.dem.tif", "Q{}/Velocity (Max).Terrain.dem.tif"),
        ("Depth/{}.TIF", "Velocity/{}.TIF"),
    ],
)
def test_layouts_and_formats_give_the_same_site(folder, tmp_path, names):
    site = build(write_bank(tmp_path / "other", names))
    assert unwrap(site).checksum == unwrap(build(folder)).checksum
    assert site.hydraulics(10)["depth"].to_list() == bank(1).ravel().tolist()
    assert site.cells.row(0)[:3] == (1, WEST + 0.5, NORTH - 3.5)
    assert "UTM" in site.crs


def test_a_manifest_gives_the_flows_and_their_unit(tmp_path):
    write_bank(tmp_path, ("Depth (PF {}).tif", "Velocity (PF {}).tif"), flows=(1, 2))
    with pytest.raises(InputError, match=r"which flow.*flows\.csv"):
        build(tmp_path)
    rows = [f"{q};velocity (pf {n}).tif;Depth (PF {n}).tif" for q, n in (("70,5", 2), (35, 1))]
    text = "\r\n".join(["My runs", "Flow (cfs);Velocity;Depth", *rows])
    (tmp_path / "Flows.csv").write_text(text, encoding="utf-16")
    site = build(tmp_path)
    assert unwrap(site).depth_flows == pytest.approx([35 * FOOT**3, 70.5 * FOOT**3])
    assert unwrap(site).depth.max(axis=1).tolist() == [1, 2]


@pytest.mark.parametrize(("mark", "declared"), [(-9999, None), (np.nan, None), (255, 255)])
def test_no_data_is_dry_or_outside_the_site(folder, mark, declared):
    for flow, level in ((10, 1), (20, 1.5)):
        for name in ("depth", "velocity"):
            values = np.where(bank(level) > 0, bank(level), mark)
            write_raster(folder / f"{name}_{flow}.tif", values, nodata=declared)
    assert np.array_equal(unwrap(build(folder)).depth, [bank(z)[:, :6].ravel() for z in (1, 1.5)])


def test_a_raster_cropped_on_the_same_grid_is_put_in_its_place(folder):
    whole = build(folder)
    write_raster(folder / "depth_10.tif", bank(1)[:, :4])
    cropped = build(folder)
    assert unwrap(cropped).checksum == unwrap(whole).checksum
    assert "differ in extent" in cropped.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"west": WEST + 0.5}, "do not align"),
        ({"size": 2}, "do not align"),
        ({"west": WEST + 1000}, "do not align"),
        ({"crs": "EPSG:26911"}, "do not align.*zone 11"),
        ({"values": -bank(2)}, "magnitude"),
        ({"values": bank(2) * 0 + 9999}, "no-data"),
        ({"values": bank(2) * 0 - 9999}, "no velocity in 32 of the 32"),
    ],
)
def test_a_raster_that_does_not_fit_is_named(folder, change, message):
    write_raster(folder / "velocity_20.tif", **{"values": bank(2), **change})
    with pytest.raises(InputError, match=message) as error:
        build(folder)
    assert error.value.file.name == "velocity_20.tif"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exclude": "velocity_20*"}, "depth_20.tif: There is no velocity"),
        ({"exclude": "*20*"}, "only one flow"),
        ({"exclude": "*"}, "no depth and velocity rasters"),
        ({"units": None}, "units are not stated"),
        ({"units": "feet"}, "no units 'feet'"),
        ({"cell_size": 0}, "cell size"),
        ({"cell_size": 0.001}, "limits are"),
        ({"cell_size": 1e9}, "pixels"),
        ({"shelter_threshold": 1}, "--shelter"),
        ({"crs": "EPSG:2226"}, "do not align"),
        ({"crs": "utm"}, "not known"),
        ({"clip": "missing.shp"}, "no such file"),
    ],
)
def test_bad_options_get_a_message(folder, options, message):
    with pytest.raises(InputError, match=message):
        build(folder, **options)


@pytest.mark.parametrize(("crs", "message"), [("EPSG:4326", "degrees"), ("EPSG:3857", "stretches")])
def test_coordinates_that_are_not_ground_distances_are_refused(tmp_path, crs, message):
    with pytest.raises(InputError, match=message):
        build(write_bank(tmp_path, crs=crs, west=-123, north=40, size=1e-5))


@pytest.mark.parametrize(
    ("crs", "unit"), [("EPSG:2226", SURVEY_FOOT), ("EPSG:2222", FOOT), (None, FOOT)]
)
def test_coordinates_in_feet_become_metres(tmp_path, crs, unit):
    site = build(write_bank(tmp_path, crs=crs), units="us")
    assert site.cells["x"][0] == pytest.approx((WEST + 0.5) * unit, abs=1e-6)


def test_arcinfos_older_projection_file_is_read(tmp_path):
    write_bank(tmp_path, ("h{}.asc", "u{}.asc"), crs=None)
    (tmp_path / "h10.prj").write_text("Projection UTM\nZone 10\nDatum NAD83\nUnits METERS\n")
    assert rasterio.CRS.from_wkt(build(tmp_path).crs).to_epsg() == 26910


def test_a_unit_in_the_name_must_agree_with_the_units(tmp_path):
    with pytest.raises(InputError, match="not in metres"):
        build(write_bank(tmp_path, ("h{}cfs.tif", "u{}cfs.tif")))


def test_a_file_that_refers_to_another_is_not_followed(folder):
    source = f"<SimpleSource><SourceFilename>{folder}/depth_10.tif</SourceFilename></SimpleSource>"
    (folder / "depth_20.tif").write_text(
        f'<VRTDataset rasterXSize="8" rasterYSize="4"><GeoTransform>{WEST},1,0,{NORTH},0,-1'
        f'</GeoTransform><VRTRasterBand band="1">{source}</VRTRasterBand></VRTDataset>'
    )
    with pytest.raises(InputError, match="not a GeoTIFF"):
        build(folder)


def test_a_slip_in_an_ascii_grid_is_named_by_line(tmp_path):
    grid = write_bank(tmp_path, ("h{}.asc", "u{}.asc")) / "h10.asc"
    grid.write_text(grid.read_text().replace("0.75", "O.75", 1))
    with pytest.raises(InputError, match=r"h10\.asc, line 7"):
        build(tmp_path)


def test_resampling_takes_means_and_does_not_spread_water(folder):
    assert unwrap(build(folder, cell_size=2)).depth[0, :4].tolist() == [0.875, 0.375, 0, 0]
    # The second 3 m cell is a third wet.
    assert unwrap(build(folder, cell_size=3)).depth[0, :2] == pytest.approx([0.75, 0])
    assert (
        unwrap(build(folder, cell_size=0.5)).depth[0, :16].tolist() == bank(1)[0].repeat(2).tolist()
    )


def write_polygon(path, layer=None):
    if path.suffix == ".geojson":
        return write_geojson(path, 2, -2, 5, 0)
    shapes = shapely.to_wkb([shapely.Polygon(ring(2, -2, 5, 0, "EPSG:2225"))])
    pyogrio.raw.write(path, shapes, [], [], crs="EPSG:2225", geometry_type="Polygon", layer=layer)
    return path


@pytest.mark.parametrize("name", ["bar.geojson", "bar.shp", "bar.gpkg"])
def test_polygons_are_reprojected_to_clip_and_to_mark_habitat(folder, tmp_path, name):
    bar = write_polygon(tmp_path / name)
    inside = [(WEST + x, NORTH - y) for y in (1.5, 0.5) for x in (2.5, 3.5, 4.5)]
    site = build(folder, breeder_suitable=bar, shelter=bar)
    for flag in ("breeder_suitable", "has_shelter"):
        assert site.cells.filter(flag).select("x", "y").rows() == inside
    assert site.warnings == ()
    assert build(folder, clip=bar).cells.select("x", "y").rows() == inside


def test_one_of_several_layers_must_be_named(folder, tmp_path):
    for layer in ("bars", "boulders"):
        path = write_polygon(tmp_path / "habitat.gpkg", layer)
    with pytest.raises(InputError, match=r"habitat\.gpkg:bars"):
        build(folder, shelter=path)
    assert build(folder, shelter=f"{path}:boulders").cells["has_shelter"].sum() == 6


@pytest.mark.parametrize("option", ["clip", "shelter"])
def test_polygons_off_the_site_are_refused(folder, tmp_path, option):
    with pytest.raises(InputError, match=r"far\.geojson: This covers no cell"):
        build(folder, **{option: write_geojson(tmp_path / "far.geojson", 90, 0, 99, 9)})


def test_a_raster_marks_habitat_from_its_threshold_up(folder):
    grain = write_raster(folder / "d50.tif", [[0.1, 0.7], [0.8, -9999]], size=2)
    cells = build(folder, shelter=grain, shelter_threshold=0.7).cells
    expected = np.zeros((4, 8), bool)
    expected[:2, 2:4] = expected[2:, :2] = True
    assert np.array_equal(cells["has_shelter"], expected[::-1].ravel())
    with pytest.raises(InputError, match=r"0\.1 to 0\.8.*--shelter-threshold"):
        build(folder, shelter=grain)


def test_without_habitat_maps_the_defaults_are_stated(folder):
    with pytest.warns(dessim.DessimWarning) as raised:
        site = build(folder)
    assert site.cells["breeder_suitable"].all() and not site.cells["has_shelter"].any()
    assert [str(w.message) for w in raised if w.category is dessim.DessimWarning] == list(
        site.warnings
    )
    assert "every cell" in site.warnings[0] and "no cell" in site.warnings[1]


def test_two_rasters_for_one_flow_are_refused(folder):
    shutil.copy(folder / "depth_10.tif", folder / "h10.tif")
    with pytest.raises(InputError, match=r"depth_10\.tif and h10\.tif"):
        build(folder)
