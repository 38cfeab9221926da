"""The files of an inSTREAM 7 project: which belong to a reach, and its tables of cells by flows."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dessim.core.errors import InputError, suggest
from dessim.formats import text
from dessim.formats.rows import NumberReader, Rows, find_separator, read_rows
from dessim.river.tables import Floats

MAX_BYTES = 200 * text.MEGABYTE

_DEPTHS = re.compile(r"(?i)(.+?)[-_ ]*depths?\.csv")
_VELOCITIES = r"[-_ ]*vel(?:s|ocity|ocities)?\.csv"
_COMMENT = re.compile(rb'(?m)^[ \t"]*;[ \t;]*[^\d\s;".].*$')  # not ";1,42;2,12"
_OTHER_UNIT = re.compile(
    rb"(?i)\b(?:in|units?:?) +(?:feet|ft|cm|centimet\w+|cfs)\b|\((?:ft|cm|cfs)"
)
_SETTING = re.compile(r'(?i)\bset\s+([\w-]+)[\s(\[]*(?:list\b)?((?:\s*"[^"\n]*")+)')


class Reach(NamedTuple):
    name: str
    shapes: Path
    depth: Path
    velocity: Path
    id_field: str = "ID_TEXT"
    reach_field: str = "REACH_NAME"
    area_field: str = "AREA"


class Table(NamedTuple):
    flows: Floats
    values: Floats  # [flow, cell]
    cells: dict[str, int]  # the column of each ID


def is_project(files: Sequence[Path]) -> bool:
    has_tables = any(_DEPTHS.fullmatch(path.name) for path in files) or _with(".nls", files)
    return bool(has_tables and _with(".shp", files))


def find_reach(files: Sequence[Path], name: str | None) -> Reach:
    """As the parameter file lists them, or else by names such as Upper-Depths.csv."""
    listed = [reach for path in _with(".nls", files) for reach in _listed(path, files)]
    reaches = list(dict.fromkeys(listed)) or _named(files)
    names = [reach.name for reach in reaches]
    chosen = [reach for reach in reaches if name is None or reach.name.lower() == name.lower()]
    if not reaches:
        raise InputError("No reach has tables", "Name them like Upper-Depths.csv, Upper-Vels.csv.")
    if not chosen:
        raise InputError(f"There is no reach {text.excerpt(name)}", suggest(str(name), names))
    if len({reach.name for reach in chosen}) > 1:
        raise InputError(
            f"The project has the reaches {', '.join(names)}", "Pick one with --reach."
        )
    if len(chosen) > 1:
        raise InputError(
            f"Several sets of files describe the reach {chosen[0].name}",
            "Leave the other shapefiles, tables or .nls files out with --exclude.",
        )
    return chosen[0]


def cell_id(value: object) -> str:
    """A number is the same ID in a text field and in a numeric one."""
    return re.sub(r"^(\d+)\.0*$", r"\1", str(value).strip())


def read_table(path: Path, quantity: str) -> Table:
    file = text.read_text(path, what=f"{quantity} table", limit=MAX_BYTES)
    if unit := _OTHER_UNIT.search(b"\n".join(_COMMENT.findall(file.data))):
        raise file.error(
            f"A comment says {text.excerpt(unit[0].decode())}, but inSTREAM 7 works in SI",
            "Convert the table to m, m/s and m³/s, and correct the comment.",
        )
    file = text.TextFile(path, file.source, _COMMENT.sub(b"", file.data), file.encoding)
    separator = find_separator(file, lines=20)
    blocks = list(read_rows(file, separator))
    counts = [] if not blocks else [r.row(i)[0] for r in blocks[:1] for i in range(min(len(r), 9))]
    at = next((i for i, field in enumerate(counts) if re.fullmatch(r"\d{1,4}(\.0*)?", field)), None)
    if at is None or len(rows := Rows.joined(blocks)[at:]) < 3:
        raise file.error(
            "This is not an inSTREAM table",
            "Give the number of flows, then a row of the flows, then a row for each cell.",
        )
    count, numbers = int(float(counts[at])), NumberReader(file, separator)
    heads = rows.fields[1]
    heads = heads[1:] if len(heads) > count or heads[0] == "" else heads
    if len(heads) != count:
        raise file.error(f"There are {len(heads)} flows, not {count}", "Correct it.", rows.line[1])
    flows = numbers.read(heads, np.full(count, rows.line[1]), ["flow"])[:, 0]
    if not count or flows[0] < 0 or (np.diff(flows) <= 0).any():
        raise file.error("The flows do not rise from left to right", "Correct them.", rows.line[1])
    rows = rows[2:]
    rows.require_width(count + 1, count + 1, f"a cell's ID and {count} values")
    values = numbers.read(rows.fields.list.slice(1).explode(), rows.line, [quantity] * count)
    numbers.finish()
    cells: dict[str, int] = {}
    for index, cell in enumerate(map(cell_id, rows.column(0))):
        if cells.setdefault(cell, index) != index:
            raise file.error(f"Cell {cell} is listed twice", "Correct its ID.", rows.line[index])
    return Table(flows, values.T, cells)


def _named(files: Sequence[Path]) -> list[Reach]:
    reaches, shapes = [], _with(".shp", files)
    for depth in files:
        if named := _DEPTHS.fullmatch(depth.name):
            pattern = re.compile(re.escape(named[1]) + _VELOCITIES, re.IGNORECASE)
            beside = [p for p in files if p.parent == depth.parent and pattern.fullmatch(p.name)]
            if not beside:
                remedy = f"Add {named[1]}-Vels.csv, or leave this one out with --exclude."
                raise InputError("There is no velocity table to go with this one", remedy, depth)
            own = [path for path in shapes if path.stem.lower() == named[1].lower()] or shapes
            reaches += [Reach(named[1], shape, depth, other) for shape in own for other in beside]
    return reaches


def _listed(path: Path, files: Sequence[Path]) -> list[Reach]:
    file = text.read_text(path, what="parameter file", limit=text.MEGABYTE)
    code = re.sub(r'("[^"\n]*")|;.*', r"\1", file.text)
    found = {name.lower(): value.split('"')[1::2] for name, value in _SETTING.findall(code)}
    if "reach-names" not in found:
        return []
    lists = [
        found.get(key, []) for key in ("reach-names", "depth-file-names", "velocity-file-names")
    ]
    if len(set(map(len, lists))) > 1 or "gis-file-name" not in found:
        raise file.error(
            "The reaches do not each have a shapefile, a depth file and a velocity file",
            "Correct the lists, or leave this file out with --exclude.",
        )

    def named(name: str) -> Path:
        """Paths start from the model's folder, which may not have come along."""
        parts = name.lower().replace("\\", "/").split("/")
        for first in range(len(parts)):
            tail = "/".join(["", *parts[first:]])
            alike = [p for p in files if p.absolute().as_posix().lower().endswith(tail)]
            if len(alike) == 1:
                return alike[0]
        raise file.error(f"The folder has no single file {name}", "Give the project's own folder.")

    fields = [
        found.get(f"gis-property-for-cell-{key}", [default])[0]
        for key, default in zip(
            ("id", "reach-name", "area"), Reach._field_defaults.values(), strict=True
        )
    ]
    return [
        Reach(name, named(found["gis-file-name"][0]), named(depth), named(velocity), *fields)
        for name, depth, velocity in zip(*lists, strict=True)
    ]


def _with(ending: str, files: Sequence[Path]) -> list[Path]:
    return [path for path in files if path.suffix.lower() == ending]
