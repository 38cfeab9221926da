"""A synthetic HEC-RAS plan in the layout of version 6, over a V-shaped channel."""

import h5py
import numpy as np
from gis_files import NORTH, WEST, write_raster

SERIES = "Results/Unsteady/Output/Output Blocks/Base Output/Unsteady Time Series"
LEVELS = {2: 0.3, 5: 0.6, 12: 1.0}  # flow: depth on the centre line
ROWS, COLUMNS, SIZE = 6, 10, 4.0
FALL, BANK = 0.005, 0.125


def bed(x, y):
    return 50 - FALL * (x - WEST) + BANK * np.abs(y - NORTH + 12)


def write_terrain(path, raised=0.0):
    y, x = (np.mgrid[:48, :80] + 0.5) / 2
    return write_raster(path, bed(WEST + x, NORTH - y) + raised, size=0.5)


def write_plan(path, inflow=(2, 2, 2, 5, 5, 5, 12, 12, 12), outflow=None):
    """The water moves east at as many m/s as it is deep on the centre line."""
    row, column = np.divmod(np.arange(ROWS * COLUMNS), COLUMNS)
    down, across = np.divmod(np.arange((ROWS + 1) * (COLUMNS + 1)), COLUMNS + 1)
    points = np.column_stack([WEST + SIZE * across, NORTH - SIZE * down])
    corners = (row * (COLUMNS + 1) + column)[:, None] + [0, COLUMNS + 1, COLUMNS + 2, 1]
    centre, ghost, faces = points[corners].mean(axis=1), len(row), {}
    for cell, ring in enumerate(corners):
        for ends in zip(ring, np.roll(ring, -1), strict=True):
            faces.setdefault(tuple(sorted(ends)), []).append(cell)
    normal = np.array([(0, 1) if other - one == 1 else (1, 0) for one, other in faces])
    level = np.array([LEVELS[flow] for flow in inflow])[:, None]
    lowest = bed(*points.T)[corners].min(axis=1)
    surface = np.maximum(50 - FALL * (centre[:, 0] - WEST) + level, lowest + 5e-5)
    mesh = {
        "Cells Center Coordinate": [*centre, (WEST, NORTH)],
        "Cells Minimum Elevation": [*lowest, np.nan],
        "Cells Surface Area": [SIZE**2] * ghost + [0],
        "Cells FacePoint Indexes": [*corners, (0, 1, -1, -1)],
        "FacePoints Coordinate": points,
        "Faces FacePoint Indexes": list(faces),
        "Faces Cell Indexes": [[*cells, ghost][:2] for cells in faces.values()],
        "Faces NormalUnitVector and Length": np.column_stack([normal, np.full(len(faces), SIZE)]),
        "Faces Perimeter Info": np.zeros((len(faces), 2), int),
        "Faces Perimeter Values": np.zeros((0, 0)),
    }
    days = np.arange(len(inflow)) / 24
    with h5py.File(path, "w") as file:
        file.attrs["Units System"] = np.bytes_("SI Units")
        for name, values in mesh.items():
            file[f"Geometry/2D Flow Areas/Reach/{name}"] = np.array(values)
        file["Geometry"].attrs["Terrain Filename"] = np.bytes_(r".\Terrain\Terrain.hdf")
        file[f"{SERIES}/Time"] = days
        file[f"{SERIES}/Time Date Stamp"] = [b"01JAN2020 %02d:00:00" % h for h in range(len(days))]
        results = file.create_group(f"{SERIES}/2D Flow Areas/Reach")
        results["Water Surface"] = np.hstack([surface, level + 50]).astype(np.float32)
        results["Face Velocity"] = (level * normal[:, 0]).astype(np.float32)
        for line, flows in (("In", inflow), ("Out", outflow or inflow)):
            results[f"Boundary Conditions/{line}"] = np.column_stack([level + 50, flows])
            results[f"Boundary Conditions/{line}"].attrs["Columns"] = np.array([b"Stage", b"Flow"])
        hydrographs = "Event Conditions/Unsteady/Boundary Conditions/Flow Hydrographs"
        file[f"{hydrographs}/2D: Reach BCLine: In"] = np.column_stack([days, inflow])
    return path
