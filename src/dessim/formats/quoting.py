"""Quoted cells, as the `csv` module reads them. A stray quote never takes rows with it."""

import csv
from collections.abc import Iterable
from typing import Any

from dessim.formats.text import TextFile

MAX_CELL_LINES = 100
BETWEEN = "\0"  # no text file has it
_DITTO = '"'  # alone in a cell


def unquoted(rows: list[str], separator: str) -> list[str]:
    """Each row's cells, joined by BETWEEN."""
    try:
        split = list(map(BETWEEN.join, _reader([*rows, ""], separator)))
    except csv.Error:
        split = []
    if len(split) == len(rows) + 1:
        return split[:-1]
    if len(rows) == 1:  # its quote is never closed, and so is only a character
        return [BETWEEN.join(_cells(rows[0], separator))]
    return [unquoted([row], separator)[0] for row in rows]


def lines_of_row(file: TextFile, lines: list[str], line: int, separator: str) -> int:
    """How many of `lines` make the row that starts with the first, which is the file's `line`."""
    reader = _reader(lines, separator, strict=True)
    try:
        whole = next(reader)
    except csv.Error:
        return 1
    count: int = reader.line_num
    own, *inside = (_cells(text, separator) for text in lines[:count])
    is_a_row = len(own) >= len(whole)  # the first line, by itself

    def could_be_a_row(cells: list[str]) -> bool:
        has_a_number = len(cells) > 1 and any(map(_is_numeric, cells))
        return has_a_number and (is_a_row or _is_like(cells, own))

    if _DITTO in own and any(map(could_be_a_row, inside)):
        return 1
    # A row has at least the cells up to the quote's. In the first cell, that would tell nothing.
    width = len(_cells(lines[0].rpartition('"')[0] + '"', separator))
    if width == 1 and is_a_row:
        width = len(whole)
    if width > 1 and any(len(row) >= width and _is_like(row, own) for row in inside):
        raise file.error(
            f"A quote opens here and closes on line {line + count - 1}, around other rows",
            "Remove the stray quotes, or the line breaks in that cell.",
            line,
        )
    return count


def _cells(line: str, separator: str) -> list[str]:
    """As they are if quotes are only characters."""
    return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]


def _is_numeric(cell: str) -> bool:
    """Whether it starts as a date or a number does."""
    return cell.lstrip(' "+-−.')[:1].isdigit()


def _is_like(cells: list[str], row: list[str]) -> bool:
    """Whether some cells have a date or a number where the row has its first."""
    for own, other in zip(row, cells, strict=False):
        if _is_numeric(own):
            return _is_numeric(other)
    return False


def _reader(lines: Iterable[str], separator: str, *, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
