"""Writes a site as FYFAM's four files (§3.3.1–3.3.3), with every digit kept."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.formats.atomic import contents, new_folder
from dessim.formats.site import require_site
from dessim.formats.text import PathArgument, as_path
from dessim.river.bed import Riverbed
from dessim.river.site import Site

_NLS = "parameters.nls"
_FILES = {
    "geom": "geometry.txt",
    "cell": "cells.txt",
    "depth": "depths.txt",
    "velocity": "velocities.txt",
}
_CREDIT = "Written by dessim"
_ROWS_AT_ONCE = 50_000


def export_site(site: Site, folder: PathArgument, *, overwrite: bool = False) -> None:
    """Write FYFAM's four site files, and a parameters.nls that names them.

    Args:
        overwrite: Replace an earlier export. A folder with other files in it is never replaced.
    """
    bed = require_site(site)
    check = _check_only_export if overwrite else None
    with new_folder(as_path(folder, "folder"), check_replaceable=check) as draft:
        titles = ["Cell geometry, in metres", _CREDIT, "CellNum\tX\tY"]
        _write(draft / _FILES["geom"], titles, bed, [bed.x, bed.y])
        headings = "CellNum\tElevation (m)\tBreeder-suitable?\tHas-shelter?"
        flags = [bed.breeder_suitable.astype(np.int8), bed.has_shelter.astype(np.int8)]
        titles = ["Cell variables", _CREDIT, headings]
        _write(draft / _FILES["cell"], titles, bed, [bed.elevation, *flags])
        for name, unit, flows, table in (
            ("depth", "m", bed.depth_flows, bed.depth),
            ("velocity", "m/s", bed.velocity_flows, bed.velocity),
        ):
            titles = [f"Cell {name} in {unit}, by flow in m3/s", _CREDIT]
            titles += ["The number of flows, the flows, then a row for each cell", str(len(flows))]
            titles += ["\t" + "\t".join(map(repr, flows.tolist()))]
            _write(draft / _FILES[name], titles, bed, list(table))
        (draft / _NLS).write_text(_nls(bed), encoding="utf-8")


def _write(path: Path, titles: list[str], site: Riverbed, columns: list[NDArray[Any]]) -> None:
    order = np.argsort(site.cell)
    with path.open("wb") as file:
        file.write("".join(f"{title}\n" for title in titles).encode())
        for first in range(0, len(order), _ROWS_AT_ONCE):
            cells = order[first : first + _ROWS_AT_ONCE]
            block = pl.DataFrame({str(i): c[cells] for i, c in enumerate([site.cell, *columns])})
            block.write_csv(file, separator="\t", include_header=False)


def _nls(site: Riverbed) -> str:
    comments = [f"; {' '.join(line.split())}" for line in (_CREDIT, *site.build_warnings)]
    names = [f'  set {setting}-file-name "{name}"' for setting, name in _FILES.items()]
    return "\n".join([*comments, "to set-parameters", *names, "end", ""])


def _check_only_export(folder: Path) -> None:
    for path in contents(folder):
        is_ours = path.name in (_NLS, *_FILES.values()) and path.is_file()
        if is_ours:
            with path.open("rb") as file:
                is_ours = _CREDIT.encode() in file.read(200)
        if not is_ours:
            raise InputError(
                f"This folder holds {path.name}, which dessim did not write, so it is not replaced",
                "Move that away, or choose another folder.",
                folder,
            )
