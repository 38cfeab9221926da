"""One record of water, in one NetCDF file or in many, such as EDEN's quarters."""

import glob
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dessim.core.checked import is_list
from dessim.core.errors import InputError
from dessim.formats.text import PathArgument, as_path
from dessim.kite.biology.landscape import Floats, Indices, Stages
from dessim.kite.files import netcdf
from dessim.kite.files.spatial_units import Frame
from dessim.kite.files.weekly_stage import times_of, weekly_levels, weeks_of

MAX_FILES = 4000

Names = PathArgument | Sequence[PathArgument]


def files_named(given: Names, what: str) -> tuple[Path, ...]:
    """The files behind a name, a pattern with * or ?, or a list of either."""
    names: Any = given if is_list(given) else [given]
    paths: list[Path] = []
    for path in (as_path(name, what) for name in names):
        is_pattern = set(path.name) & set("*?") and ":/" not in path.as_posix()[2:]
        if not is_pattern or path.is_file():
            paths.append(netcdf.local_file(path, what))
        elif found := sorted(path.parent.glob(path.name.replace("[", glob.escape("[")))):
            paths += [netcdf.local_file(file, what) for file in found if file.name[0] != "."]
        else:
            raise InputError(f"No {what} matches this pattern", "Check its folder and name.", path)
    if not 1 <= len(paths) <= MAX_FILES:
        raise InputError(f"There are {len(paths):,} {what}s", f"Give 1 to {MAX_FILES:,}.")
    return tuple(paths)


def name_of(paths: Sequence[Path]) -> str:
    return paths[0].name + (f" to {paths[-1].name}" if len(paths) > 1 else "")


class _Part(NamedTuple):
    path: Path
    variable: str
    frame: Frame
    times: list[Any]


@dataclass(frozen=True)
class Water:
    """Its files are in the order of time, and are open only while one is read."""

    role: str  # "stage" or "depth"
    parts: tuple[_Part, ...]

    @classmethod
    def of(cls, given: Names, role: str, variable: str | None, units: str | None) -> "Water":
        parts = [_part(path, role, variable, units) for path in files_named(given, f"{role} file")]
        parts.sort(key=lambda part: part.times[0].isoformat())
        water = cls(role, tuple(parts))
        for part in parts[1:]:
            water.require_alike(part.frame, part.path)
        return water

    @property
    def paths(self) -> tuple[Path, ...]:
        return tuple(part.path for part in self.parts)

    @property
    def frame(self) -> Frame:
        datum = next((part.frame.datum for part in self.parts if part.frame.datum), "")
        return self.parts[0].frame._replace(datum=datum)

    def require_alike(self, other: Frame, path: Path) -> None:
        own = self.frame
        for differs, what in (
            (not netcdf.is_same_grid(own.grid, other.grid), "grid"),
            (own.units != other.units, f"units ({other.units} and {own.units})"),
            (own.datum and other.datum not in ("", own.datum), "vertical datum"),
        ):
            if differs:
                cause = f"This file and {self.paths[0].name} differ in their {what}"
                raise InputError(cause, "Convert one to match the other.", path)

    def weekly(self, cells: Indices) -> tuple[int, Stages]:
        """The first week, and the levels by week and cell."""
        try:
            weeks = weeks_of([time for part in self.parts for time in part.times])
            name = self.parts[0].variable
            return weeks.first, weekly_levels(name, self._rows, weeks, self.frame.grid, cells)
        except InputError as error:
            raise error.at(self.paths[0].with_name(name_of(self.paths))) from None

    def _rows(self, start: int, stop: int) -> Floats:
        """By time, then y and x, with times counted through all the files."""
        blocks = []
        for part in self.parts:
            if start < len(part.times) and stop > 0:
                with netcdf.opened(part.path, f"{self.role} file") as dataset:
                    variable, _ = netcdf.on_grid(dataset, dataset[part.variable], 3)
                    blocks.append(netcdf.numbers(variable[max(start, 0) : stop]))
            start, stop = start - len(part.times), stop - len(part.times)
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)


def _part(path: Path, role: str, name: str | None, units: str | None) -> _Part:
    with netcdf.opened(path, f"{role} file") as dataset:
        water, grid = netcdf.on_grid(dataset, _water_in(dataset, name, role), 3)
        frame = Frame(grid, netcdf.units_of(water, units), units, netcdf.datum_of(water))
        return _Part(path, water.name, frame, times_of(water))


def _water_in(dataset: Any, name: str | None, role: str) -> Any:
    series = [str(key) for key, variable in dataset.data_vars.items() if variable.ndim >= 3]
    if name is None and len(series) != 1 and not netcdf.has(dataset, role):
        if not series:
            raise InputError("The file has no variable of time, y and x", f"Give one of {role}.")
        raise InputError(f"The {role} could be {' or '.join(series)}", "Name it with variable.")
    water = netcdf.variable_in(dataset, name or (series[0] if len(series) == 1 else role))
    other = "depth" if role == "stage" else "stage"
    if name is None and other in water.name.lower() and role not in water.name.lower():
        raise InputError(
            f"The only variable is {water.name}, and the file is given as {role}",
            f"Give it as {other}, or confirm it with variable.",
        )
    return water
