"""Point tables, as SRH-2D, iRIC and River2D write them: a row for each node of the mesh."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.formats.gis.ascii_grid import text_head
from dessim.formats.gis.raster import is_no_data
from dessim.formats.gis.units import SI, US, Units
from dessim.formats.rows import (
    BLANKS,
    SEPARATORS,
    NumberReader,
    Rows,
    find_separator,
    read_head,
    read_plain,
    read_rows,
)
from dessim.formats.text import MEGABYTE, TextFile, excerpt, read_text
from dessim.river.tables import Floats

MAX_BYTES = 500 * MEGABYTE
MAX_POINTS = 2_000_000

_HEAD = 100
_GAPS = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "<null>")
_VELOCITY = r"(?:water|flow|depthaveraged?)?(?:velocity|vel|vitesse)"
# Headings without their units, spaces and punctuation. Of each tuple, the earliest is preferred.
_HEADINGS = {
    "x": (r"x(?:coord(?:inate)?)?|(?:point|coord(?:inate)?|center|centre)x|east(?:ing)?|points0",),
    "y": (r"y(?:coord(?:inate)?)?|(?:point|coord(?:inate)?|center|centre)y|north(?:ing)?|points1",),
    "depth": (r"(?:water|flow)?depth|hauteurdeau", r"dep|d", "h"),
    "bed": (r"bed(?:elev(?:ation)?|level)?|zb|bottom|fond", r"elev(?:ation)?", "z"),
    "velocity": (rf"{_VELOCITY}(?:mag(?:nitude)?)?|speed|[uv]mag|scalarvelocity",),
    "x velocity": (rf"{_VELOCITY}[xu0]|[xu]{_VELOCITY}|[uv]x", "u"),
    "y velocity": (rf"{_VELOCITY}[yv1]|[yv]{_VELOCITY}|[uv]y", "v"),
    "qx": (r"qx|xdischargeintensity|flowratealongx",),
    "qy": (r"qy|ydischargeintensity|flowratealongy",),
}
_PER_SECOND = r"(?:[ _/]*(?:p|per)?[ _]*s(?:ec)?(?:\^?-1)?)?"
_UNITS = {
    SI: rf"(?:m|met(?:er|re)s?)[2²]?{_PER_SECOND}",
    US: rf"(?:ft|feet|foot)[2²]?{_PER_SECOND}|fps",
}
_OTHER_UNIT = re.compile(r"(?<![a-z])(?:cm|mm|in|inch(?:es)?|km)(?![a-z])")
# By the quantities wanted, and the number of columns.
_UNHEADED: dict[tuple[str, ...], dict[int, tuple[str, ...]]] = {
    ("depth", "velocity"): {4: ("x", "y", "depth", "velocity")},
    ("depth",): {3: ("x", "y", "depth"), 4: ("node", "x", "y", "depth")},
    ("velocity",): {
        3: ("x", "y", "velocity"),
        4: ("node", "x", "y", "velocity"),
        5: ("node", "x", "y", "qx", "qy"),
    },
}

_Columns = tuple[dict[str, Floats], NDArray[np.int64]]  # by name, and each row's line


class Points(NamedTuple):
    path: Path
    xy: Floats  # [point, 2]
    depth: Floats  # 0 or less where dry
    velocity: Floats
    bed: Floats | None
    units: Units | None  # as the headings state them
    map_units: Units | None
    corners: NDArray[np.int32] | None = None  # of the mesh's own triangles
    headings: tuple[str, ...] = ()  # of the columns that were read, in plain letters


class _Layout(NamedTuple):
    separator: str
    first_line: int
    headings: list[str]
    columns: dict[str, int]


class _Table(NamedTuple):
    values: dict[str, Floats]
    units: dict[str, Units | None]
    line: NDArray[np.int64]
    headings: tuple[str, ...]


def has_point_header(path: Path) -> bool:
    head = text_head(path)
    layout = _headed(head) if head else None
    return bool(layout and layout.columns.keys() - {"x", "y", "bed"})


def read_points(depth_file: Path, velocity_file: Path) -> Points:
    """One flow, from one table or from two that list the same points."""
    if depth_file == velocity_file:
        table = speeds = _read(depth_file, ("depth", "velocity"))
    else:
        table, speeds = _read(depth_file, ("depth",)), _read(velocity_file, ("velocity",))
        if not all(np.array_equal(table.values[axis], speeds.values[axis]) for axis in "xy"):
            raise InputError(
                f"The points are not those of {depth_file.name}",
                "Export both from one mesh.",
                velocity_file,
            )
    depth = np.nan_to_num(table.values["depth"])
    velocity = np.where(depth > 0, _speed(speeds.values, depth), 0)
    if len(wrong := np.flatnonzero(~(velocity >= 0))):
        raise InputError(
            "The point is wet, but its velocity is missing or negative",
            "Give the velocity's magnitude, or its x and y parts.",
            velocity_file,
            int(speeds.line[wrong[0]]),
        )
    stated = {u for name, u in (speeds.units | table.units).items() if u and name not in ("x", "y")}
    if len(stated) > 1:
        raise InputError("The headings mix feet and metres", "Use one or the other.", depth_file)
    xy = np.column_stack([table.values["x"], table.values["y"]])
    units = next(iter(stated), None)
    bed, headings = table.values.get("bed"), table.headings + speeds.headings
    return Points(depth_file, xy, depth, velocity, bed, units, table.units["x"], None, headings)


def _speed(values: dict[str, Floats], depth: Floats) -> Floats:
    if "velocity" in values:
        return values["velocity"]
    if "qx" in values:  # flow per unit of width
        return np.hypot(values["qx"], values["qy"]) / np.where(depth > 0, depth, 1)
    return np.hypot(values["x velocity"], values["y velocity"])


def _read(path: Path, wanted: tuple[str, ...]) -> _Table:
    file = read_text(path, what="point table", limit=MAX_BYTES)
    layout = _headed(file) or _unheaded(file, wanted)
    columns = _needed(file, layout, wanted)
    found, line = _plain_columns(file, layout, columns) or _any_columns(file, layout, columns)
    if len(line) < 3:
        raise file.error("The table has fewer than three points", "Export the whole mesh.")
    for name in found.keys() - {"x", "y"}:
        found[name][is_no_data(found[name])] = np.nan
    if columns["x"] == 0 and np.all(np.diff(found["x"]) == 1):
        raise file.error(
            "The first column counts the rows, so it is not x",
            "Add a header that names the columns x, y, depth and velocity.",
        )
    units = {name: _plain(layout.headings[column])[1] for name, column in columns.items()}
    headings = tuple(_plain(layout.headings[column])[0] for column in columns.values())
    return _Table(found, units, line, headings)


def _plain_columns(file: TextFile, layout: _Layout, columns: dict[str, int]) -> _Columns | None:
    table = read_plain(
        file,
        layout.separator,
        first_line=layout.first_line,
        width=len(layout.headings),
        may_have=lambda points: points <= MAX_POINTS,
    )
    if table is None:
        return None
    # Copies, so that the columns that are not wanted can be freed.
    return {name: table.values[column].copy() for name, column in columns.items()}, table.line


def _any_columns(file: TextFile, layout: _Layout, columns: dict[str, int]) -> _Columns:
    numbers, width = NumberReader(file, layout.separator), len(layout.headings)
    # Between blanks an empty field leaves no trace, and would shift the columns after it.
    least = width if layout.separator == BLANKS else max(columns["x"], columns["y"]) + 1
    blocks = {name: [np.empty(0)] for name in columns}
    lines, count = [np.empty(0, np.int64)], 0
    for rows in read_rows(file, layout.separator, first_line=layout.first_line):
        if (count := count + len(rows)) > MAX_POINTS:
            raise file.error(f"The table has over {MAX_POINTS:,} points", "Export a shorter reach.")
        rows.require_width(least, width, "a value under each heading")
        for name, column in columns.items():
            gaps = () if name in ("x", "y") else _GAPS
            blocks[name].append(numbers.column(rows.column(column), rows.line, name, gaps))
        lines.append(rows.line)
    numbers.finish()
    return {name: np.concatenate(parts) for name, parts in blocks.items()}, np.concatenate(lines)


def _needed(file: TextFile, layout: _Layout, wanted: tuple[str, ...]) -> dict[str, int]:
    found, names = dict(layout.columns), ["x", "y"]
    lone = [name for name in ("x velocity", "y velocity") if name in found]
    if len(lone) == 1 and _plain(layout.headings[found[lone[0]]])[0] in ("u", "v"):
        found.setdefault("velocity", found[lone[0]])
    choices = {
        "depth": [["depth", "bed"], ["depth"]],
        "velocity": [["velocity"], ["x velocity", "y velocity"], ["qx", "qy"]],
    }
    for quantity in wanted:
        choice = next((c for c in choices[quantity] if found.keys() >= set(c)), None)
        if not choice:
            raise file.error(
                f"No heading names the {quantity}",
                f"Add that column, or head it '{quantity}'.",
                layout.first_line - 1,
            )
        names += choice
    for name in names:
        heading = layout.headings[found[name]]
        alike = [other for other in layout.headings if _plain(other)[0] == _plain(heading)[0]]
        if _OTHER_UNIT.search(heading.lower()) or len(alike) > 1:
            fault = "is there twice" if len(alike) > 1 else "is not in metres or feet"
            remedy = "Give one such column, in metres or feet."
            raise file.error(f"{excerpt(heading)} {fault}", remedy, layout.first_line - 1)
    return {name: found[name] for name in names}


def _headed(file: TextFile) -> _Layout | None:
    for separator in SEPARATORS:
        head = read_head(file, separator, lines=_HEAD)
        for index in np.flatnonzero((head.number_counts == 0) & (head.widths >= 3)).tolist():
            headings = head.row(index)
            if separator == BLANKS:  # "# x y depth (m)" has three
                joined = re.sub(r" (?=[(\[])", "", " ".join(headings).lstrip("#% "))
                headings = joined.split()
            plain = [_plain(heading)[0] for heading in headings]
            columns = {
                name: column
                for name, patterns in _HEADINGS.items()
                for pattern in reversed(patterns)
                for column, heading in enumerate(plain)
                if re.fullmatch(pattern, heading)
            }
            if len(columns) > 2 and columns.keys() >= {"x", "y"}:
                layout = _Layout(separator, int(head.line[index]) + 1, headings, columns)
                return _with_units(layout, head[index + 1 : index + 2])
    return None


def _with_units(layout: _Layout, below: Rows) -> _Layout:
    """Joins a row of units to the headings above it."""
    if not len(below) or below.number_counts[0]:
        return layout
    units = below.row(0)
    if layout.separator == BLANKS and len(units) != len(layout.headings):
        return layout
    units += [""] * (len(layout.headings) - len(units))
    # What is left of cm/s is s. Such a unit is refused with its heading.
    if any(_plain(f"({units[column]})")[0] not in ("", "s") for column in layout.columns.values()):
        return layout
    headings = [f"{name} ({unit})" for name, unit in zip(layout.headings, units, strict=False)]
    return layout._replace(first_line=int(below.line[0]) + 1, headings=headings)


def _unheaded(file: TextFile, wanted: tuple[str, ...]) -> _Layout:
    separator = find_separator(file, lines=_HEAD)
    head = read_head(file, separator, lines=1)
    names = _UNHEADED[wanted].get(int(head.widths[0])) if len(head) else None
    if names and names[-1] == "qy" and not head.row(0)[0].isdigit():  # x, y, z and two parts
        names = None
    if not names or head.number_counts[0] < len(names):
        raise file.error(
            f"No header names the columns x, y, {' and '.join(wanted)}",
            "Add one. If this is not a point table, leave it out with --exclude.",
        )
    return _Layout(separator, 1, list(names), {name: names.index(name) for name in names})


def _plain(heading: str) -> tuple[str, Units | None]:
    """A heading's letters, and the units that were among them."""
    text, found = heading.lower()[:200], None
    for units, pattern in _UNITS.items():
        text, count = re.subn(rf"(?<=[^a-z])(?:{pattern})(?![a-z])", "", text)
        found = units if count else found
    return re.sub(r"[^a-z0-9]", "", _OTHER_UNIT.sub("", text)), found
