"""FYFAM's tables of one row a cell: geometry, cell variables, depth and velocity."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.core.provenance import Source
from dessim.formats.rows import (
    BLANKS,
    NumberReader,
    Numbers,
    Rows,
    find_separator,
    read_head,
    read_plain,
    read_rows,
)
from dessim.formats.text import TextFile
from dessim.river.bed import check_size
from dessim.river.tables import Floats

MAX_TITLE_LINES = 100

_HEAD = 2 * MAX_TITLE_LINES
_FYFAM_TITLE_LINES = 3
_LARGEST_CELL = 10**15  # doubles hold every whole number up to here
_NO_RIVER = 500  # m or m/s: beyond it lie marks such as 9999
_US_UNITS = re.compile(
    rb"(?i)\b(?:flows?|depths?|velocit(?:y|ies)|[xy])(?: in | ?\()(?:cfs|ft|feet)\b"
)
_CELL = {"cell number": r"cell[-_ ]?(n.*|id|#)?|id"}
# Each column's name in messages, and the headings that stand for it.
_GEOMETRY = _CELL | {"X": r"x([^a-z].*)?|east.*", "Y": r"y([^a-z].*)?|north.*"}
_VARIABLES = _CELL | {
    "elevation": r".*elev.*",
    "breeder-suitable?": r".*(breed|suitable).*",
    "has-shelter?": r".*shelter.*",
}


class CellTable(NamedTuple):
    path: Path
    source: Source
    cell: NDArray[np.int64]
    line: NDArray[np.int64]
    values: Floats  # [column, cell]
    titles: dict[int, str]  # how each title line starts, in case it was meant as a row


class _Layout(NamedTuple):
    separator: str
    titles: Rows
    first_line: int
    names: Sequence[str]
    contents: str
    columns: Sequence[int] | None = None  # where a header puts them in other places than FYFAM
    width: int = 0  # of that header


def read_geometry(file: TextFile) -> CellTable:
    layout = _plain_layout(file, _GEOMETRY)
    return _read_cells(file, layout, NumberReader(file, layout.separator))


def read_variables(file: TextFile) -> CellTable:
    data = file.data
    for word, digit in ((b"true", b"1"), (b"false", b"0")):  # as spreadsheets write them
        if word in data.lower():  # far quicker than a search for the pattern
            data = re.sub(rb"(?i)\b%b\b" % word, digit, data)
    file = TextFile(file.path, file.source, data, file.encoding)
    layout = _plain_layout(file, _VARIABLES)
    table = _read_cells(file, layout, NumberReader(file, layout.separator))
    flags = table.values[1:]
    _refuse(table, flags, (flags != 0) & (flags != 1), layout.names[2:], "Write 0 (no) or 1 (yes).")
    return table


def read_lookup(file: TextFile, quantity: str) -> tuple[Floats, CellTable]:
    """The flows of a depth or velocity table, and each cell's value at them."""
    separator, head = _head(file)
    at = _flows_row(head)
    numbers = NumberReader(file, separator)
    flows = _read_flows(head, at, numbers)
    names = [*_CELL, *(f"{quantity} at {flow:g} m³/s" for flow in flows)]
    contents = f"the cell number and a {quantity} for each of the {len(flows)} flows"
    layout = _Layout(separator, head[:0], int(head.line[at]) + 1, names, contents)
    table = _read_cells(file, layout, numbers)
    remedy = f"A {quantity} cannot be negative. Write 0 where the cell is dry."
    _refuse(table, table.values, table.values < 0, names[1:], remedy)
    remedy = "If it marks a missing value, write 0 where the cell is dry."
    _refuse(table, table.values, table.values > _NO_RIVER, names[1:], remedy)
    return flows, table


def _head(file: TextFile) -> tuple[str, Rows]:
    titles = b"\n".join(file.data[:5000].split(b"\n")[:_FYFAM_TITLE_LINES])
    if found := _US_UNITS.search(titles):
        raise file.error(
            f'The title says "{found[0].decode()}", but FYFAM\'s files are in metres and m³/s',
            "Convert the values, or correct the title.",
            file.line_at(found.start()),
        )
    separator = find_separator(file, lines=_HEAD, among=(BLANKS, ";", ","))
    return separator, read_head(file, separator, lines=_HEAD)


def _plain_layout(file: TextFile, headings: dict[str, str]) -> _Layout:
    separator, head = _head(file)
    contents = f"the {', '.join(list(headings)[:-1])} and {list(headings)[-1]}"
    at = _first_row(head, contents)
    layout = _Layout(separator, head[:at], int(head.line[at]), list(headings), contents)
    if not at:
        return layout
    # Headings may have spaces in them, so tabs are tried first.
    for mark in ("\t", BLANKS) if separator == BLANKS else (separator,):
        pair = read_head(file, mark, lines=2, first_line=int(head.line[at - 1]))
        header = pair.row(0)
        found = [
            [i for i, heading in enumerate(header) if re.fullmatch(pattern, heading.lower())]
            for pattern in headings.values()
        ]
        columns = [places[0] for places in found if len(places) == 1]
        if len(set(columns)) == len(headings) and max(columns) < pair.widths[-1] <= len(header):
            if columns == sorted(columns) and sum(map(bool, header)) == len(headings):
                break
            return layout._replace(separator=mark, columns=columns, width=len(header))
    return layout


def _first_row(head: Rows, contents: str) -> int:
    """Where the titles end.

    A faulty row on one of FYFAM's three title lines passes for a title here. Its cell is then
    missed when the tables are joined, because the lookup tables say where their rows start.
    """
    numbers, widths = head.number_counts, head.widths
    numeric = (numbers >= 2) & (2 * numbers >= widths)
    if not numeric.any():
        raise head.file.error(
            "No rows of numbers were found",
            f"Give {contents} on each row, below at most {MAX_TITLE_LINES} title lines.",
            head.line[-1] if len(head) else None,
        )
    usual = numbers == np.bincount(numbers[numeric]).argmax()
    may_be_title = head.line <= _FYFAM_TITLE_LINES
    rows = numeric & (usual | ~may_be_title)
    words = np.flatnonzero(may_be_title & (numbers == 0))
    if len(words) and rows[words[-1] :].any():
        rows[: words[-1]] = False
    return int(rows.argmax())


def _flows_row(head: Rows) -> int:
    """The row of numbers that follows a lone whole number: of several, the one it counts."""
    numbers, widths = head.number_counts, head.widths
    count = head.column(0).cast(pl.Float64, strict=False).to_numpy()
    lone = (widths == 1) & (count == np.floor(count))
    after = np.flatnonzero(lone[:-1] & (2 * numbers[1:] >= widths[1:])) + 1
    counted = after[count[after - 1] == numbers[after]]
    if len(after):
        return int(counted[0] if len(counted) else after[0])
    numeric = head.line[numbers == widths]
    raise head.file.error(
        "The table does not start with the number of flows and a row of flows",
        "Below the titles, put the number of flows alone on a line, then the flows on one line, "
        "then a row for each cell.",
        numeric[0] if len(numeric) else None,
    )


def _read_flows(head: Rows, at: int, numbers: NumberReader) -> Floats:
    file, line, count = head.file, head.line[at], float(head.row(at - 1)[0])
    fields = head.row(at)
    if not fields[0] or re.fullmatch(_CELL["cell number"], fields[0].lower()):
        del fields[0]  # a spreadsheet has the flows above their columns
    flows = numbers.read(pl.Series(fields), np.full(len(fields), line), ["flow"])[:, 0]
    if len(flows) != count:
        raise file.error(
            f"The row has {len(flows)} flows, but line {head.line[at - 1]} says {count:g}",
            "Correct the number of flows, or the row.",
            line,
        )
    if len(flows) < 2:
        raise file.error("The table has only one flow", "Give at least two.", line)
    if flows.min() < 0:
        raise file.error(f"The flow {flows.min():g} is negative", "Give flows in m³/s.", line)
    if len(fall := np.flatnonzero(np.diff(flows) <= 0)):
        raise file.error(
            f"The flows are out of order: {flows[fall[0] + 1]:g} follows {flows[fall[0]]:g}",
            "List each flow once, in ascending order, with the columns below to match.",
            line,
        )
    return flows


def _read_cells(file: TextFile, layout: _Layout, numbers: NumberReader) -> CellTable:
    line, values = _read_plain(file, layout, numbers) or _read_any(file, layout, numbers)
    titles = dict(zip(layout.titles.line.tolist(), layout.titles.column(0), strict=True))
    cell = _cell_numbers(file, values[0], line)
    return CellTable(file.path, file.source, cell, line, values[1:], titles)


def _read_plain(file: TextFile, layout: _Layout, numbers: NumberReader) -> Numbers | None:
    if layout.columns is not None or numbers.has_read_a_comma:
        return None
    width, first = len(layout.names), layout.first_line

    def may_have(cells: int) -> bool:
        try:
            check_size(cells, width - 1)
        except InputError:
            return False
        return True

    return read_plain(file, layout.separator, first_line=first, width=width, may_have=may_have)


def _read_any(file: TextFile, layout: _Layout, numbers: NumberReader) -> Numbers:
    blocks, lines, cells = [], [], 0
    for rows in read_rows(file, layout.separator, first_line=layout.first_line):
        cells += len(rows)
        try:
            check_size(cells, len(layout.names) - 1)
        except InputError as error:
            cause = f"{error.cause} by this line"
            raise file.error(cause, error.remedy, rows.line[-1]) from None
        blocks.append(numbers.read(_fields(rows, layout), rows.line, layout.names))
        lines.append(rows.line)
    numbers.finish()
    if not blocks:
        raise file.error("The table has no cells", "Add a row for each.", layout.first_line - 1)
    return Numbers(np.concatenate(lines), np.concatenate(blocks).T)


def _fields(rows: Rows, layout: _Layout) -> pl.Series:
    """The wanted fields, row after row."""
    if layout.columns is None:
        rows.require_width(len(layout.names), len(layout.names), layout.contents)
        return rows.fields.explode()
    # Between blanks an empty field leaves no trace, and would shift the columns after it.
    least = layout.width if layout.separator == BLANKS else max(layout.columns) + 1
    rows.require_width(least, layout.width, "a value under each heading")
    return rows.fields.list.gather(list(layout.columns)).explode()


def _cell_numbers(file: TextFile, values: Floats, line: NDArray[np.int64]) -> NDArray[np.int64]:
    wrong = np.flatnonzero((values < 1) | (values > _LARGEST_CELL) | (values != np.floor(values)))
    if len(wrong):
        raise file.error(
            f"The cell number is {values[wrong[0]]:.15g}",
            "Start each row with a whole number from 1 up, of at most 15 digits.",
            line[wrong[0]],
        )
    cell = values.astype(np.int64)
    order = np.argsort(cell, kind="stable")
    repeats = order[1:][np.diff(cell[order]) == 0]
    if len(repeats):
        again = repeats.min()
        raise file.error(
            f"Cell {cell[again]} is listed twice, first on line {line[cell == cell[again]][0]}",
            "Remove one row, or correct its cell number.",
            line[again],
        )
    return cell


def _refuse(
    table: CellTable, values: Floats, wrong: NDArray[np.bool_], names: Sequence[str], remedy: str
) -> None:
    if wrong.any():
        row = wrong.any(axis=0).argmax()
        column = int(wrong[:, row].argmax())
        cause = f"The {names[column]} of cell {table.cell[row]} is {values[column, row]:g}"
        raise InputError(cause, remedy, table.path, int(table.line[row]))
