"""Writes every cell of every week as CF NetCDF, while the model runs ("Output Data")."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dessim.core.errors import InputError, require, suggest
from dessim.core.provenance import versions
from dessim.formats.atomic import new_file
from dessim.formats.text import PathArgument
from dessim.kite.biology.calendar import WEEKS, start_of
from dessim.kite.biology.habitat import STATE_NAMES
from dessim.kite.biology.landscape import Marsh
from dessim.kite.biology.parameters import LIFE_STAGES
from dessim.kite.biology.population import BREAKDOWNS
from dessim.kite.biology.weekly import Sink, Week, statements
from dessim.kite.files.netcdf import library_file
from dessim.kite.files.spatial_units import (
    ASSUMED_THRESHOLDS,
    HABITAT,
    THRESHOLDS_NOTE,
    WETLAND,
    WETLAND_NAMES,
)

VERSION = 1

_VALUES_A_CHUNK = 200_000
_FILLS = {"f4": np.nan, "f8": np.nan, "i1": -1, "i4": -1}


@contextmanager
def kite_netcdf(
    path: PathArgument, *, by: str | Iterable[str] = (), overwrite: bool = False
) -> Iterator[Sink]:
    """An `output` for one `kite.simulate`. The file appears when the block ends without error.

    Args:
        by: Also break the kites down by "age", "life_stage", "breeding_status" or "nest_attempt".
    """
    breakdowns = check_breakdowns([by] if isinstance(by, str) else by or ())
    require("netCDF4", "netcdf", "Writing the kites' NetCDF file")
    with new_file(path, overwrite=overwrite) as draft:
        draft.touch()  # so that the library is given a file on disk, and never a URL
        try:
            with library_file(draft.absolute(), "w") as dataset:
                writer = _Writer(dataset, breakdowns)
                yield writer
        except RuntimeError as error:
            if "NetCDF" not in str(error):
                raise
            raise OSError(str(error)) from None
        if not writer.is_complete:
            raise InputError("No whole run was written", "Pass it to simulate as output=.", path)


def check_breakdowns(names: Iterable[str]) -> tuple[str, ...]:
    unique = tuple(dict.fromkeys(names))
    for name in unique:
        if name not in BREAKDOWNS:
            raise InputError(f"Kites cannot be counted by {name}", suggest(str(name), BREAKDOWNS))
    return unique


def _ids(names: tuple[str, ...]) -> NDArray[Any]:
    """The user's own ids, where those are the wetlands' names; else from 1."""
    numbers = [int(name) for name in names if name.isdecimal() and len(name) < 10]
    is_own = len(numbers) == len(names) and numbers == sorted(set(numbers))
    return np.array(numbers) if is_own else np.arange(len(names)) + 1


class _Writer:
    """Holds back one chunk of weeks, as many small writes are slow."""

    def __init__(self, dataset: Any, breakdowns: tuple[str, ...]) -> None:
        self._dataset, self.breakdowns = dataset, breakdowns
        self._held: dict[str, list[NDArray[Any]]] = {}
        self._steps = self._chunk = 0
        self.is_complete = False

    def __call__(self, week: Week) -> None:
        if week.step == 0:
            self._begin(week)
        values = {
            "stage": week.landscape.stage[week.step],
            "state": week.state,
            "kites": week.population.by_cell(),
            **{f"kites_by_{by}": week.population.broken_down(by) for by in self.breakdowns},
        }
        for name, value in values.items():
            self._held.setdefault(name, []).append(value)
        done = week.step + 1
        if done % self._chunk == 0 or done == self._steps:
            for name, held in self._held.items():
                variable, weeks = self._dataset[name], slice(done - len(held), done)
                for label in np.ndindex(held[0].shape[:-1]):  # one at a time, to save memory
                    cells = np.stack([value[label] for value in held])
                    variable[(*label, weeks)] = self._spread(cells, variable)
            self._held, self.is_complete = {}, done == self._steps

    def _begin(self, week: Week) -> None:
        if self._steps:
            raise InputError("This output already holds a run", "Open another for each run.")
        land = self._landscape = week.landscape
        self._steps = week.parameters.steps or land.weeks
        cells = len(land.grid.x) * len(land.grid.y)
        self._chunk = max(min(_VALUES_A_CHUNK // cells, WEEKS, self._steps), 1)
        self._dataset.setncatts(
            {
                "Conventions": "CF-1.8",
                "title": f"Snail kites: {land.name}",
                "source": f"dessim {versions()['dessim']}",
                "comment": " ".join((*statements(week.parameters), *land.warnings)),
                "format_version": np.int32(VERSION),
                "parameters": week.parameters.model_dump_json(),
            }
        )
        self._coordinates(land)
        level = {"units": land.units} | ({"vertical_datum": land.datum} if land.datum else {})
        self._spatial_units(land, level)
        self._variable("stage", "f4", "water stage", ("time",), **level)
        flags = {"flag_values": np.arange(10, dtype="i1"), "flag_meanings": " ".join(STATE_NAMES)}
        self._variable("state", "i1", "environmental state", ("time",), **flags)
        self._variable("kites", "f8", "kites at the end of the week", ("time",), units="1")
        for by in self.breakdowns:
            meaning = f"kites by {by.replace('_', ' ')}"
            self._variable(f"kites_by_{by}", "f8", meaning, (by, "time"), units="1")

    def _coordinates(self, land: Marsh) -> None:
        starts = [start_of(land.first_week + step) for step in range(self._steps)]
        self._axis(
            "time",
            np.array([(start - starts[0]).days for start in starts], "i4"),
            units=f"days since {starts[0].date().isoformat()}",
            calendar="proleptic_gregorian",
            standard_name="time",
            long_name="first day of the week",
            axis="T",
        )
        for name, values in (("y", land.grid.y), ("x", land.grid.x)):
            self._axis(name, values, **land.grid.axis_facts[name], axis=name.upper())
        for by in self.breakdowns:
            values = np.arange(BREAKDOWNS[by], dtype="i1")
            flags = {"flag_values": values, "flag_meanings": " ".join(LIFE_STAGES)}
            facts = flags if by == "life_stage" else {}
            meaning = "weeks since fledging" if by == "age" else by.replace("_", " ")
            self._axis(by, values, long_name=meaning, **facts)
        if land.grid.mapping:
            self._dataset.createVariable("crs", "i4").setncatts(land.grid.mapping)

    def _spatial_units(self, land: Marsh, level: dict[str, str]) -> None:
        """With these the file can serve another run as its spatial units."""
        names = {WETLAND_NAMES: "\n".join(land.wetlands)}
        ids = self._variable(WETLAND, "i4", "wetland", (), **names)
        ids[:] = self._spread(_ids(land.wetlands)[land.wetland], ids)
        for note in land.warnings:
            if note.startswith(ASSUMED_THRESHOLDS):
                self._dataset.setncattr(THRESHOLDS_NOTE, note)
        habitat = self._variable(HABITAT, "i1", "potential kite habitat", ())
        habitat[:] = self._spread(np.ones(len(land.cells)), habitat).clip(0)
        for name, values in land.thresholds._asdict().items():
            variable = self._variable(name, "f4", name.replace("_", " "), (), **level)
            variable[:] = self._spread(values, variable)

    def _axis(self, name: str, values: NDArray[Any], **facts: Any) -> None:
        self._dataset.createDimension(name, len(values))
        variable = self._dataset.createVariable(name, values.dtype, (name,))
        variable.setncatts(facts)
        variable[:] = values

    def _variable(
        self, name: str, kind: str, meaning: str, leading: tuple[str, ...], **facts: Any
    ) -> Any:
        grid = self._landscape.grid
        variable = self._dataset.createVariable(
            name,
            kind,
            (*leading, "y", "x"),
            fill_value=_FILLS[kind],
            compression="zlib",
            complevel=1,
            shuffle=kind != "f8",  # many cells hold the same kites, and zlib finds whole repeats
            chunksizes=(*(self._chunk if d == "time" else 1 for d in leading), *grid.shape),
        )
        variable.set_var_chunk_cache(size=0)  # whole chunks are written, once each
        mapping = {"grid_mapping": "crs"} if grid.mapping else {}
        variable.setncatts({"long_name": meaning, **facts, **mapping})
        return variable

    def _spread(self, values: NDArray[Any], variable: Any) -> NDArray[Any]:
        """Values by cell of habitat, laid out on the whole grid."""
        rows, columns = self._landscape.grid.shape
        maps = np.full(
            (*values.shape[:-1], rows * columns), variable.getncattr("_FillValue"), variable.dtype
        )
        maps[..., self._landscape.cells] = values
        return maps.reshape(*values.shape[:-1], rows, columns)
