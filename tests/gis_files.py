"""Synthetic output of a hydraulic model."""

import json
from pathlib import Path

import numpy as np
import rasterio
from rasterio.warp import transform

import dessim
from dessim.core.facade import unwrap

WEST, NORTH = 440_000.0, 4_520_000.0
UTM = "EPSG:26910"


def write_raster(path, values, *, west=WEST, north=NORTH, size=1.0, crs=UTM, nodata=-9999):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    values = np.asarray(values, np.float32)
    with rasterio.open(
        path,
        "w",
        driver="AAIGrid" if path.suffix == ".asc" else "GTiff",
        height=values.shape[0],
        width=values.shape[1],
        count=1,
        dtype="float32",
        crs=crs,
        nodata=nodata,
        transform=rasterio.Affine(size, 0, west, 0, -size, north),
    ) as file:
        file.write(values, 1)
    return path


def bank(level):
    """Depth over 4 rows of 8 pixels, on a bed that rises 0.25 a column to the east."""
    return np.tile(np.maximum(level - 0.25 * np.arange(8), 0), (4, 1))


def write_bank(folder, names=("depth_{}.tif", "velocity_{}.tif"), flows=(10, 20), **place):
    for level, flow in enumerate(flows, 1):
        write_raster(folder / names[0].format(flow), bank(level), **place)
        write_raster(folder / names[1].format(flow), bank(level) / 2, **place)
    return folder


def ring(west, south, east, north, crs=UTM):
    """A rectangle, given in metres from the rasters' corner."""
    x, y = np.array([west, east, east, west, west]), np.array([south, south, north, north, south])
    return np.column_stack(transform(UTM, crs, WEST + x, NORTH + y)).tolist()


def write_geojson(path, *box):
    geometry = {"type": "Polygon", "coordinates": [ring(*box, "EPSG:4326")]}
    features = [{"type": "Feature", "properties": {}, "geometry": geometry}]
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def write_example(folder):
    """The synthetic reach as `rasters`, with its bar, grain sizes and a flow record."""
    site = dessim.example_site()

    def image(values):
        pixels = np.full((unwrap(site).row.max() + 1, unwrap(site).column.max() + 1), -9999.0)
        pixels[unwrap(site).row, unwrap(site).column] = values
        return pixels[::-1]

    for flow, depth, velocity in zip(
        unwrap(site).depth_flows, unwrap(site).depth, unwrap(site).velocity, strict=True
    ):
        write_raster(folder / "rasters" / f"depth_{flow:g}cms.tif", image(depth))
        write_raster(folder / "rasters" / f"velocity_{flow:g}cms.tif", image(velocity))
    write_raster(folder / "grain-size.tif", image(np.where(unwrap(site).has_shelter, 0.2, 0.03)))
    write_geojson(folder / "bar.geojson", 30, -50, 150, 0)
    dessim.example_hydrograph().to_polars().write_csv(folder / "river.csv")
