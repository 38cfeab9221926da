import json
import sys

import numpy as np
import polars as pl
import pytest
import rasterio
from gis_files import UTM, write_bank, write_example
from rasterio.warp import transform

import dessim
from dessim import InputError
from dessim.core.facade import unwrap
from dessim.formats import site_file


@pytest.fixture
def built(tmp_path):
    return dessim.build_site(write_bank(tmp_path / "Río [1]", crs="EPSG:2226"), units="us")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    write_example(folder)
    site = dessim.build_site(folder / "rasters", units="si")
    river = dessim.example_hydrograph().with_pulse("2013-06-15 07:00", peak=20, hours=10)
    parameters = dessim.frog.Parameters(num_breeders=20)
    return dessim.frog.simulate(site, river, start="2013-04-01", parameters=parameters)


def test_a_site_file_keeps_everything_whatever_its_name(built, tmp_path):
    dessim.save_site(built, tmp_path / "a [1].nls")
    again = dessim.read_site(tmp_path / "a [1].nls")
    for name in ("name", "cell_size", "crs", "warnings", "map_unit", "sources", "checksum"):
        assert getattr(unwrap(again), name) == getattr(unwrap(built), name)


@pytest.mark.parametrize("columns", [1, 4, 7])
def test_a_large_site_file_is_the_same_read_in_parts(built, tmp_path, monkeypatch, columns):
    dessim.save_site(built, tmp_path / "a.site")
    monkeypatch.setattr(site_file, "_VALUES_AT_ONCE", columns * len(built.cells))
    assert unwrap(dessim.read_site(tmp_path / "a.site")).checksum == unwrap(built).checksum


def test_sandy_bar_saved_and_exported_gives_the_same_event_log(sandy_bar, shared, tmp_path):
    dessim.save_site(sandy_bar, tmp_path / "saved.site")
    dessim.export_site(dessim.read_site(tmp_path / "saved.site"), tmp_path / "exported")
    again = dessim.read_site(tmp_path / "exported")
    assert unwrap(again).checksum == unwrap(sandy_bar).checksum
    river = dessim.read_hydrograph(shared / "data/sandy-bar/2013-june-pulse.csv")
    one, other = (dessim.frog.simulate(s, river, start="2013-04-01") for s in (sandy_bar, again))
    assert one.outcome["eggs_hatched"] and one.events.equals(other.events)


def test_an_export_keeps_every_digit(built, tmp_path):
    dessim.export_site(built, tmp_path / "out")
    assert unwrap(dessim.read_site(tmp_path / "out")).checksum == unwrap(built).checksum


def test_nothing_is_replaced_unasked_or_unless_dessim_wrote_it(built, tmp_path):
    for write, path, inside in (
        (dessim.save_site, tmp_path / "a.site", ""),
        (dessim.export_site, tmp_path / "out", "parameters.nls"),
    ):
        write(built, path)
        with pytest.raises(InputError, match="already exists"):
            write(built, path)
        write(built, path, overwrite=True)
        (path / inside).write_text("mine")
        with pytest.raises(InputError, match="not replaced"):
            write(built, path, overwrite=True)


def test_a_damaged_site_file_is_refused(built, tmp_path):
    path = tmp_path / "a.site"
    dessim.save_site(built, path)
    whole, metadata = path.read_bytes(), pl.read_parquet_metadata(path)
    pl.read_parquet(path).with_columns(depth_0=9.0).write_parquet(path, metadata=metadata)
    for content in (path.read_bytes(), whole[:-20], whole.replace(b"assumed", b"certain")):
        path.write_bytes(content)
        with pytest.raises(InputError, match="damaged"):
            dessim.read_site(path)


def test_a_newer_site_file_asks_for_an_upgrade(built, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(site_file, "VERSION", site_file.VERSION + 1)
        dessim.save_site(built, tmp_path / "a.site")
    with pytest.raises(InputError, match="Upgrade"):
        dessim.read_site(tmp_path / "a.site")


def test_geojson_has_each_event_in_longitude_and_latitude(run, tmp_path):
    dessim.export_events(run, tmp_path / "all.geojson")
    features = json.loads((tmp_path / "all.geojson").read_text())["features"]
    degrees = np.array([feature["geometry"]["coordinates"] for feature in features])
    x, y = transform("EPSG:4326", UTM, *degrees.T)
    assert np.hypot(run.events["x"] - np.array(x), run.events["y"] - np.array(y)).max() < 0.01
    assert [f["properties"]["event"] for f in features] == run.events["event"].to_list()
    assert len({feature["id"] for feature in features}) == len(features)

    dessim.export_events(run, tmp_path / "lost.geojson", losses_only=True)
    features = json.loads((tmp_path / "lost.geojson").read_text())["features"]
    lost = [f"{who}_{how}" for who in ("eggs", "tadpoles") for how in ("desiccated", "scoured")]
    assert sum(f["properties"]["count"] for f in features) == sum(map(run.outcome.get, lost)) > 0


def test_geotiff_bands_add_up_to_the_outcome_in_the_right_places(run, tmp_path):
    dessim.export_events(run, tmp_path / "map.tif")
    with rasterio.open(tmp_path / "map.tif") as file:
        bands = dict(zip(file.descriptions, file.read(masked=True), strict=True))
        assert {name: band.sum() for name, band in bands.items()}.items() <= run.outcome.items()
        laid = run.events.filter(event="created").group_by("x", "y").agg(pl.sum("count"))
        for x, y, count in laid.iter_rows():
            assert bands["eggs_laid"][file.index(x, y)] == count
        assert len(laid) and file.crs == UTM


def test_a_geotiff_lies_on_the_sources_grid_in_feet(built, tmp_path):
    result = dessim.frog.simulate(
        built, dessim.example_hydrograph().with_scaled_flow(0.01), start="2013-04-01"
    )
    dessim.export_events(result, tmp_path / "map.tif")
    with (
        rasterio.open(tmp_path / "map.tif") as out,
        rasterio.open(tmp_path / "Río [1]/depth_10.tif") as source,
    ):
        assert out.crs == source.crs and out.bounds == pytest.approx(source.bounds, abs=1e-6)


def test_geojson_needs_a_coordinate_system(cli, fyfam_folder):
    assert cli("run", fyfam_folder, "--start", "2013-04-01", "--out", "run").status == 0
    assert "--crs" in cli("export", "run", "--out", "a.geojson").err
    assert cli("export", "run", "--out", "a.geojson", "--crs", UTM).status == 0


def test_info_gives_areas_by_flow_and_oddities(cli, tmp_path):
    folder = write_bank(tmp_path / "reach", size=2)
    for name in ("depth", "velocity"):
        (folder / f"{name}_10.tif").rename(folder / f"{name}_30.tif")
    done = cli("site", "build", folder, "--units", "si", "--out", "a.site", "--keep-odd-flows")
    assert done.status == 0 and "out of sequence" in done.err
    shown = cli("site", "info", "a.site").out
    assert ["30", "1,059", "64", "64", "0.62"] in (line.split()[:5] for line in shown.splitlines())
    assert "x 440,000.0 to 440,016.0 m" in shown and "dry again as the flow rises: 16," in shown


def test_without_the_extra_the_message_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    done = cli("site", "build", ".", "--units", "si", "--out", "a.site")
    assert done.status == 2 and "dessim[gis]" in done.err
