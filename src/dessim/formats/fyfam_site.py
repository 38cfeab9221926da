"""Joins the four tables of a FYFAM site (§3.3.1–3.3.3) by cell number."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.formats.fyfam_tables import CellTable, read_geometry, read_lookup, read_variables
from dessim.formats.nls import FILES, read_nls
from dessim.formats.text import MEGABYTE, TextFile, read_text
from dessim.river.grid import CellError
from dessim.river.site import Site

MAX_BYTES = 1000 * MEGABYTE


def read_fyfam_site(path: Path) -> Site:
    nls = read_nls(path)
    seen: set[Path] = set()
    for table in ("geom", "cell", "depth", "velocity"):  # miss a file before reading any
        named = nls.named_file(setting := f"{table}_file_name")
        if named in seen:
            remedy = "Give each of the four tables its own file."
            raise nls.file.error(f"{named.name} is named twice", remedy, nls.lines[setting])
        seen.add(named)

    def read(setting: str) -> TextFile:
        return read_text(nls.named_file(setting), what=FILES[setting], limit=MAX_BYTES)

    geometry = read_geometry(read("geom_file_name"))
    variables = _in_order_of(geometry, read_variables(read("cell_file_name")))
    depth_flows, depth = read_lookup(read("depth_file_name"), "depth")
    depth = _in_order_of(geometry, depth)
    velocity_flows, velocity = read_lookup(read("velocity_file_name"), "velocity")
    velocity = _in_order_of(geometry, velocity)
    try:
        return Site(
            cell=geometry.cell,
            x=geometry.values[0],
            y=geometry.values[1],
            elevation=variables.values[0],
            breeder_suitable=variables.values[1],
            has_shelter=variables.values[2],
            depth_flows=depth_flows,
            depth=depth.values,
            velocity_flows=velocity_flows,
            velocity=velocity.values,
            name=nls.file.path.parent.resolve().name,
            sources=(nls.file.source, *(t.source for t in (geometry, variables, depth, velocity))),
            velocity_lines=(velocity.path, velocity.line),
        )
    except CellError as error:
        raise error.at(geometry.path, int(geometry.line[error.index])) from None


def _in_order_of(geometry: CellTable, table: CellTable) -> CellTable:
    """The table with its rows in the geometry's order. Both must list the same cells."""
    if np.array_equal(geometry.cell, table.cell):
        return table
    extra, missing = _lacking(geometry, table), _lacking(table, geometry)
    for lacking, listing, rows in ((geometry, table, extra), (table, geometry, missing)):
        for line, first_field in lacking.titles.items():
            if first_field.isdecimal() and float(first_field) in listing.cell[rows]:
                raise InputError(
                    f"The row of cell {first_field} has a value missing, extra or not a number",
                    "Write it like the rows below it.",
                    lacking.path,
                    line,
                )
    if len(extra):
        raise InputError(
            f"Cell {table.cell[extra[0]]}{_and_more(extra)} is not in {geometry.path.name}",
            "Correct the cell number, add the cell to that file, or remove this row.",
            table.path,
            int(table.line[extra[0]]),
        )
    if len(missing):
        raise InputError(
            f"Cell {geometry.cell[missing[0]]}{_and_more(missing)} is missing from "
            f"{table.path.name}",
            "Add its row to that file, or remove the cell from all four.",
            geometry.path,
            int(geometry.line[missing[0]]),
        )
    by_number = np.argsort(table.cell)
    order = by_number[np.searchsorted(table.cell[by_number], geometry.cell)]
    return table._replace(cell=geometry.cell, line=table.line[order], values=table.values[:, order])


def _lacking(table: CellTable, other: CellTable) -> NDArray[np.intp]:
    """The rows of `other` whose cells are not in `table`."""
    return np.flatnonzero(~np.isin(other.cell, table.cell))


def _and_more(rows: NDArray[np.intp]) -> str:
    return f" (like {len(rows) - 1:,} more)" if len(rows) > 1 else ""
