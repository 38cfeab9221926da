"""The wetlands' habitat cells, with their thresholds and weekly stage ("Input Data")."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.core.facade import Facade
from dessim.core.provenance import Source, checksum
from dessim.kite.biology.calendar import start_of

Floats = NDArray[np.float64]
Stages = NDArray[np.float32]
Indices = NDArray[np.int64]

MAX_WETLANDS = 250


class Thresholds(NamedTuple):
    """For each cell, from the lowest stage up."""

    drought_stage: Stages
    low_water_stage: Stages
    very_high_water_stage: Stages
    extreme_high_water_stage: Stages


@dataclass(frozen=True, eq=False)
class Grid:
    """Cell centres, both ascending. Cells are numbered along x, row by row."""

    x: Floats
    y: Floats
    axis_facts: Mapping[str, Mapping[str, Any]]  # the CF attributes of x and y
    mapping: Mapping[str, Any] = field(default_factory=dict)  # those of the grid mapping

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.y), len(self.x)

    def centres(self, cells: Indices) -> tuple[Floats, Floats]:
        return self.x[cells % len(self.x)], self.y[cells // len(self.x)]

    def first_of(self, cells: Indices) -> str:
        """For a message: how many cells, and where one is."""
        x, y = self.centres(cells[:1])
        count = "1 cell," if len(cells) == 1 else f"{len(cells):,} cells, the first"
        return f"{count} at x = {x[0]:.10g}, y = {y[0]:.10g}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Marsh:
    """What a `Landscape` holds."""

    name: str
    wetlands: tuple[str, ...]
    units: str
    warnings: tuple[str, ...] = ()
    grid: Grid
    cells: Indices  # the potential habitat
    wetland: Indices  # of each of those cells
    thresholds: Thresholds
    stage: Stages  # by week and cell
    first_week: int
    datum: str = ""
    sources: tuple[Source, ...] = ()

    def __post_init__(self) -> None:
        check_wetlands(self.wetlands, self.wetland)
        names, levels = Thresholds._fields, self.thresholds
        for index in range(3):
            if (wrong := levels[index] > levels[index + 1]).any():
                raise InputError(
                    f"{names[index]} is above {names[index + 1]} in "
                    f"{self.grid.first_of(self.cells[wrong])}",
                    "Check that the thresholds are not swapped.",
                )

    @property
    def weeks(self) -> int:
        return len(self.stage)

    @cached_property
    def checksum(self) -> str:
        labels = np.frombuffer(repr((self.wetlands, self.units, self.first_week)).encode(), "u1")
        places = (self.grid.x, self.grid.y, self.cells, self.wetland)
        return checksum(labels, *places, *self.thresholds, self.stage)

    def places(self) -> pl.DataFrame:
        x, y = self.grid.centres(self.cells)
        wetland = pl.Series(self.wetlands).gather(self.wetland)
        return pl.DataFrame({"cell": self.cells, "x": x, "y": y, "wetland": wetland})


class Landscape(Facade[Marsh]):
    """Comes from `dessim.read_kite_landscape` or `example_landscape`.

    Attributes:
        wetlands: Their names, in the order that `move_pref_wetland` follows.
        units: Of stage: "m", "cm" or "ft". Nothing is converted.
    """

    def __init__(self, marsh: Marsh) -> None:
        self._inner = marsh
        self.name, self.wetlands, self.units = marsh.name, marsh.wetlands, marsh.units

    @property
    def weeks(self) -> int:
        return self._inner.weeks

    @property
    def warnings(self) -> tuple[str, ...]:
        """What bears on how far to trust it."""
        return self._inner.warnings

    def __repr__(self) -> str:
        return (
            f"<Landscape {self.name!r}: {len(self.wetlands)} wetlands, "
            f"{len(self._inner.cells):,} cells, "
            f"{self.weeks:,} weeks from {start_of(self._inner.first_week):%Y-%m-%d}>"
        )


def check_wetlands(names: tuple[str, ...], wetland: Indices) -> None:
    if not 0 < len(names) <= MAX_WETLANDS:
        raise InputError(f"There are {len(names):,} wetlands", f"Give 1 to {MAX_WETLANDS}.")
    sizes = np.bincount(wetland, minlength=len(names))
    if empty := [name for name, size in zip(names, sizes, strict=True) if not size]:
        raise InputError(
            f"No cell of habitat lies in wetland {', '.join(empty)}",
            "A wetland needs a cell with data. Remove it, or join it to another.",
        )
