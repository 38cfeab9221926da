"""One reach of an inSTREAM 7 project as layers: its polygons joined to its tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from rasterio.crs import CRS

from dessim.core.errors import InputError
from dessim.formats.gis import cells
from dessim.formats.gis.catalog import Run, require_flows
from dessim.formats.gis.crs import agreed_crs, metres_per_unit, name_of
from dessim.formats.gis.file_names import NamedFlow
from dessim.formats.gis.frame import Bounds, Frame, Layer, Mask
from dessim.formats.gis.gridding import Output
from dessim.formats.gis.instream_files import Reach, Table, cell_id, read_table
from dessim.formats.gis.polygons import read_features
from dessim.formats.gis.units import SI


class InstreamOutput(Output):
    def __init__(self, reach: Reach, crs: CRS | None) -> None:
        super().__init__(crs)
        depth, velocity = read_table(reach.depth, "depth"), read_table(reach.velocity, "velocity")
        if odd := depth.cells.keys() ^ velocity.cells.keys():
            raise InputError(
                f"Cell {min(odd)} is in only one of this table and {reach.depth.name}",
                "List the same cells in both.",
                reach.velocity,
            )
        if not np.array_equal(depth.flows, velocity.flows):
            depth, velocity = self._on_common_flows(depth, velocity)
        self.runs = [
            Run(NamedFlow(flow, SI), reach.depth, reach.velocity, f"{flow:g} m³/s")
            for flow in depth.flows.tolist()
        ]
        require_flows(self.runs)
        self.stated_units[reach.depth] = SI
        self.other_files = [reach.shapes]
        try:
            self._polygons, ids, stated, area = _cells_of(reach, depth)
        except InputError as error:
            raise error.at(reach.shapes) from None
        self._depth, self._velocity = (
            table.values[:, [table.cells[cell] for cell in ids]] for table in (depth, velocity)
        )
        self.bounds = Bounds(*shapely.total_bounds(self._polygons))
        self.crs = agreed_crs(stated, crs, reach.shapes, self.bounds.west, self.bounds.north)
        self._unit = metres_per_unit(self.crs, reach.shapes) if self.crs else 1.0
        drawn = shapely.area(self._polygons).sum() * self._unit**2
        fits = bool(area and abs(drawn / area - 1) <= 0.05)
        if self.crs and area and not fits:
            self.warnings.append(
                f"In {name_of(self.crs)} the polygons cover {drawn:,.0f} m², but their field "
                f"{reach.area_field} sums to {area:,.0f}. Check the coordinate system's unit."
            )
        if not self.crs:
            if not fits:
                raise InputError(
                    "There is no .prj file, and no field of areas shows that the map is in metres",
                    "Pass --crs, with a system in the map's unit.",
                    reach.shapes,
                )
            self.map_units = SI

    def frame(self, bounds: Bounds, size: float | None) -> Frame:
        size = size or cells.fitting_size(self._polygons, self._unit)
        return Frame.covering(bounds, size, (self.bounds.west, self.bounds.north))

    def layers(self, frame: Frame, keep: Mask) -> Iterator[Layer]:
        positions, cell = cells.locate(self._polygons, frame, keep)
        for depth, velocity in zip(self._depth, self._velocity, strict=True):
            yield Layer(positions, depth[cell], velocity[cell] * (depth[cell] > 0))

    def _on_common_flows(self, *tables: Table) -> list[Table]:
        low, high = max(t.flows[0] for t in tables), min(t.flows[-1] for t in tables)
        flows = np.union1d(*(table.flows for table in tables))
        flows = flows[(flows >= low) & (flows <= high)]
        self.warnings.append(
            f"The tables have different flows. Both are interpolated from {low:g} to {high:g} m³/s."
        )
        return [
            Table(flows, np.transpose([np.interp(flows, t.flows, v) for v in t.values.T]), t.cells)
            for t in tables
        ]


def _cells_of(reach: Reach, table: Table) -> tuple[Any, list[str], CRS | None, float | None]:
    """The reach's polygons, their IDs, their coordinate system and their stated area in m²."""
    polygons, crs, columns = read_features(reach.shapes, None, with_fields=True)
    fields = {name.lower(): np.array([*map(cell_id, values)]) for name, values in columns.items()}

    def candidates(name: str) -> list[Any]:
        return [fields[name.lower()]] if name.lower() in fields else list(fields.values())

    matches = (np.char.lower(f) == reach.name.lower() for f in candidates(reach.reach_field))
    # Where no field names the reach, the IDs must still match one to one.
    inside = next((match for match in matches if match.any()), np.ones(len(polygons), np.bool_))
    lists = {tuple(field[inside].tolist()) for field in candidates(reach.id_field)}
    fitting = [ids for ids in lists if sorted(ids) == sorted(table.cells)]
    if len(fitting) != 1:
        odd = set(next(iter(lists))) ^ table.cells.keys() if len(lists) == 1 else set()
        example = f" (cell {min(odd)} is in only one)" if odd else ""
        raise InputError(
            f"No single field matches the {inside.sum():,} polygons to the {len(table.cells):,} "
            f"cells of {reach.depth.name}{example}",
            f"Give each polygon its cell's ID in the field {reach.id_field}, and the reach's name, "
            f"{reach.name}, in {reach.reach_field}.",
        )
    if not (shapely.area(polygons[inside]) > 0).all():
        raise InputError("A cell has no area", "Draw each cell as a polygon.")
    areas = {name.lower(): values for name, values in columns.items()}.get(reach.area_field.lower())
    area = float(areas[inside].sum()) if areas is not None and areas.dtype.kind in "fi" else None
    return polygons[inside], list(fitting[0]), crs, area
