"""The two kinds of model output, behind one face: where it lies, and a layer for each flow."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from rasterio.crs import CRS

from dessim.core.errors import InputError
from dessim.formats.gis import raster_layers
from dessim.formats.gis.catalog import Run
from dessim.formats.gis.frame import SLACK, Bounds, Frame, Layer, Mask, Positions
from dessim.formats.gis.mesh import Mesh
from dessim.formats.gis.point_tables import Points, read_points
from dessim.formats.gis.raster import open_raster
from dessim.formats.gis.units import Units
from dessim.river.bed import check_size
from dessim.river.tables import Floats

_THICKEST_FILM = 0.05  # in either unit
_FILM_SHARE = 0.05  # of the points


class RasterOutput:
    def __init__(self, runs: Sequence[Run], crs: CRS | None) -> None:
        self._pairs = [(open_raster(run.depth), open_raster(run.velocity)) for run in runs]
        self._rasters = [raster for pair in self._pairs for raster in pair]
        self.crs = raster_layers.common_crs(self._rasters, crs)
        self.bounds = Bounds.around([depth.bounds for depth, _ in self._pairs])
        self.stated_units: dict[Path, Units] = {}
        self.map_units: Units | None = None
        self.warnings: list[str] = []

    def frame(self, bounds: Bounds, size: float | None) -> Frame:
        first = self._rasters[0]
        if size is None:
            raster_layers.check_aligned(self._rasters)
        elif abs(size / first.width - 1) < 1e-5:  # 0.9144 m is meant for 3 US survey feet
            size = first.width
        for raster in self._rasters:
            if raster.bounds.within(first.bounds).is_empty:
                raise InputError(
                    f"The grids do not align: this lies at {raster.bounds}, and "
                    f"{first.path.name} at {first.bounds}",
                    "Give rasters of one reach, in one coordinate system.",
                    raster.path,
                )
        slack = SLACK * first.width
        others = [r for r in self._rasters if not np.allclose(r.bounds, first.bounds, 0, slack)]
        if others:
            self.warnings.append(
                f"The rasters differ in extent, such as {others[0].path.name} and "
                f"{first.path.name}. Beyond a raster's edge the ground counts as dry."
            )
        return Frame.covering(bounds, size or first.width, (first.west, first.north))

    def layers(self, frame: Frame, keep: Mask) -> Iterator[Layer]:
        for depth, velocity in self._pairs:
            yield raster_layers.read_layer(depth, velocity, frame, keep)

    def bed(self, positions: Positions) -> Floats | None:
        return None


class PointOutput:
    def __init__(self, runs: Sequence[Run], crs: CRS | None) -> None:
        self.crs = crs
        self.warnings: list[str] = []
        self._tables: list[Points] = []
        self._add(read_points(runs[0].depth, runs[0].velocity))
        self._mesh: Mesh | None = Mesh(self._tables[0])  # while memory is still free
        for run in runs[1:]:
            self._add(read_points(run.depth, run.velocity))
        self.bounds = Bounds.around([Bounds(*t.xy.min(0), *t.xy.max(0)) for t in self._tables])
        self.stated_units = {table.path: table.units for table in self._tables if table.units}
        self.map_units = self._tables[0].map_units
        self._spacing = self._mesh.spacing
        self._bed: tuple[Positions, Floats] | None = None
        if crs is None and self._spacing < 1e-3 and np.abs(self.bounds).max() <= 360:
            raise InputError(
                "The coordinates seem to be degrees",
                "Reproject them to a local system, such as UTM or State Plane.",
                runs[0].depth,
            )

    def frame(self, bounds: Bounds, size: float | None) -> Frame:
        size = size or float(f"{self._spacing:.2g}")
        # Centres start at the first points, so that points on a grid become its cells.
        corner = self.bounds.west - size / 2, self.bounds.south - size / 2
        return Frame.covering(bounds, size, corner)

    def layers(self, frame: Frame, keep: Mask) -> Iterator[Layer]:
        located = None
        while self._tables:  # each table and mesh is let go once used
            table = self._tables.pop(0)
            if table.xy is not located:
                stencil, located = (self._mesh or Mesh(table)).locate(frame, keep), table.xy
                self._mesh = None
            if table.bed is not None and not self._tables:
                self._bed = stencil.positions, stencil.interpolate(table.bed)
            yield stencil.layer(table)

    def bed(self, positions: Positions) -> Floats | None:
        if self._bed is None:
            return None
        values = np.full(len(positions), np.nan)
        order = np.argsort(positions)
        values[order[np.searchsorted(positions[order], self._bed[0])]] = self._bed[1]
        return values

    def _add(self, table: Points) -> None:
        if self._tables and np.array_equal(table.xy, (last := self._tables[-1]).xy):
            table = table._replace(xy=last.xy)
            if (
                table.bed is not None
                and last.bed is not None
                and np.array_equal(table.bed, last.bed)
            ):
                table = table._replace(bed=last.bed)
        check_size(len(table.xy), len(self._tables) + 1)
        # Some solvers, such as iRIC's, leave a film of their least depth on dry ground.
        least = table.depth.min()
        film = (table.depth == least) & (table.velocity == 0)
        if 0 < least <= _THICKEST_FILM and film.mean() >= _FILM_SHARE:
            table.depth[film] = 0
            if not self.warnings:
                self.warnings.append(
                    f"No point is dry in {table.path.name}, but {film.sum():,} are still and "
                    f"exactly {least:g} deep. Such points are taken as dry."
                )
        self._tables.append(table)
