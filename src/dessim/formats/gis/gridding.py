"""What every kind of model output offers, and the two that come as files for each flow."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from rasterio.crs import CRS

from dessim.core.errors import InputError
from dessim.formats.gis import raster_layers, river2d, river2d_checks
from dessim.formats.gis.catalog import Run, letter_of
from dessim.formats.gis.cells import WIDEST_CELL
from dessim.formats.gis.frame import SLACK, Bounds, Frame, Layer, Mask, Positions
from dessim.formats.gis.mesh import Mesh, Stencil
from dessim.formats.gis.point_tables import Points, read_points
from dessim.formats.gis.raster import open_raster
from dessim.formats.gis.units import Units
from dessim.river.bed import check_size
from dessim.river.tables import Floats

_THICKEST_FILM = 0.05  # in either unit
_FILM_SHARE = 0.05  # of the points


class Output(ABC):
    """Where the results lie, and a layer for each flow."""

    bounds: Bounds

    def __init__(self, crs: CRS | None, runs: Sequence[Run] = ()) -> None:
        self.crs, self.runs = crs, list(runs)  # by rising flow
        self.stated_units: dict[Path, Units] = {}
        self.map_units: Units | None = None
        self.other_files: list[Path] = []
        self.letters: set[str | None] = set()  # that stand for a quantity, such as h
        self.warnings: list[str] = []

    @abstractmethod
    def frame(self, bounds: Bounds, size: float | None) -> Frame: ...

    @abstractmethod
    def layers(self, frame: Frame, keep: Mask) -> Iterator[Layer]: ...

    def bed(self, positions: Positions) -> Floats | None:
        return None

    @staticmethod
    def spread(known: Positions, values: Floats, wanted: Positions) -> Floats:
        """Values at some sorted positions, as values at others; NaN where there is none."""
        at = np.searchsorted(known, wanted).clip(max=len(known) - 1)
        return np.where(known[at] == wanted, values[at], np.nan)


class RasterOutput(Output):
    def __init__(self, runs: Sequence[Run], crs: CRS | None) -> None:
        super().__init__(crs, runs)
        self._pairs = [(open_raster(run.depth), open_raster(run.velocity)) for run in runs]
        self._rasters = [raster for pair in self._pairs for raster in pair]
        self.crs = raster_layers.common_crs(self._rasters, crs)
        self.bounds = Bounds.around([depth.bounds for depth, _ in self._pairs])
        self.other_files = [path for raster in self._rasters for path in raster.files]
        self.value_units = {raster.path: raster.coding.unit for raster in self._rasters}
        self.letters = {letter_of(raster.path) for raster in self._rasters}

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


class PointOutput(Output):
    def __init__(self, runs: Sequence[Run], crs: CRS | None) -> None:
        super().__init__(crs, runs)
        self._has_film = False
        self._tables: list[Points] = []
        self._add(runs[0])
        self._mesh: Mesh | None = Mesh(self._tables[0])  # while memory is still free
        for run in runs[1:]:
            self._add(run)
        each_xy = (table.xy.T for table in self._tables)  # NumPy is slow to reduce both at once
        self.bounds = Bounds.around(
            [Bounds(x.min(), y.min(), x.max(), y.max()) for x, y in each_xy]
        )
        self.stated_units = {table.path: table.units for table in self._tables if table.units}
        self.map_units = self._tables[0].map_units
        self._spacing = self._mesh.spacing
        self.letters = {heading for table in self._tables for heading in table.headings}
        if paired := [run for run in runs if run.depth != run.velocity]:
            self.letters |= {letter_of(path) for run in paired for path in run.files}
            if "qx" in self.letters:
                self.warnings.append(
                    f"The two values in {paired[0].velocity.name} are taken as qx and qy, and "
                    "divided by the depth. If they are velocities, head the columns node,x,y,vx,vy."
                )
        self._bed: tuple[Positions, Floats] | None = None
        if crs is None and self._spacing < 1e-3 and np.abs(self.bounds).max() <= 360:
            raise InputError(
                "The coordinates seem to be degrees",
                "Reproject them to a local system, such as UTM or State Plane.",
                runs[0].depth,
            )

    def frame(self, bounds: Bounds, size: float | None) -> Frame:
        if size is None and river2d.is_cdg(self.runs[0].depth):
            size = min(float(f"{self._spacing / 2:.1g}"), WIDEST_CELL)  # for the finer elements
        size = size or float(f"{self._spacing:.2g}")
        # Centres start at the first points, so that points on a grid become its cells.
        corner = self.bounds.west - size / 2, self.bounds.south - size / 2
        return Frame.covering(bounds, size, corner)

    def layers(self, frame: Frame, keep: Mask) -> Iterator[Layer]:
        located = None
        while self._tables:  # each table and mesh is let go once used
            table = self._tables.pop(0)
            if table.xy is not located:
                stencil, located = self._locate(table, frame, keep), table.xy
            if table.bed is not None and not self._tables:
                self._bed = stencil.positions, stencil.interpolate(table.bed)
            yield stencil.layer(table)

    def bed(self, positions: Positions) -> Floats | None:
        return self._bed and self.spread(*self._bed, positions)

    def _locate(self, table: Points, frame: Frame, keep: Mask) -> Stencil:
        mesh, self._mesh = self._mesh or Mesh(table), None
        if len(mesh.walled):
            x, y = mesh.walled[0]
            self.warnings.append(
                f"In {table.path.name}, gaps without points are taken as islands though the water "
                f"round them is deep: {len(mesh.walled):,}, such as at ({x:.8g}, {y:.8g})."
            )
        return mesh.locate(frame, keep)

    def _add(self, run: Run) -> None:
        is_cdg = river2d.is_cdg(run.depth)
        if is_cdg:
            solution = river2d.read_cdg(run.depth)
            self.warnings += river2d_checks.doubts(solution, run.flow)
            table = solution.points
        else:
            table = read_points(run.depth, run.velocity)
        if self._tables and not is_cdg and np.array_equal(table.xy, (last := self._tables[-1]).xy):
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
            if not self._has_film:
                self._has_film = True
                self.warnings.append(
                    f"No point is dry in {table.path.name}, but {film.sum():,} are still and "
                    f"exactly {least:g} deep. Such points are taken as dry."
                )
        self._tables.append(table)
