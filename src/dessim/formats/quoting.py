"""Quoted cells, as the `csv` module reads them. A stray quote never takes rows with it."""

import csv
from collections.abc import Iterable
from typing import Any

from dessim.formats.text import TextFile

MAX_CELL_LINES = 100
BETWEEN = "\0"  # no text file has it


def unquoted(rows: list[str], separator: str) -> list[str]:
    """Each row's cells, joined by BETWEEN."""
    try:
        split = list(map(BETWEEN.join, _reader([*rows, ""], separator)))
    except csv.Error:
        split = []
    if len(split) == len(rows) + 1:
        return split[:-1]
    if len(rows) == 1:  # its quote is never closed, and so is only a character
        cells = rows[0].split(separator)
        return [BETWEEN.join(filter(None, cells) if separator == " " else cells)]
    return [unquoted([row], separator)[0] for row in rows]


def lines_of_row(file: TextFile, lines: list[str], line: int, separator: str) -> int:
    """How many of `lines` make the row that starts with the first, which is the file's `line`."""
    reader = _reader(lines, separator, strict=True)
    try:
        next(reader)
    except csv.Error:
        return 1
    count: int = reader.line_num
    is_ditto = lines[0].rstrip().endswith(f'{separator}"')
    if separator == " ":  # any text has these, so their number tells nothing
        return 1 if is_ditto and lines[count - 1].rstrip().endswith((' "', '\t"')) else count
    width = lines[0].rpartition('"')[0].count(separator)
    inside = (text for text in lines[1:count] if _is_like(text, lines[0], separator))
    if width and any(text.count(separator) >= width for text in inside):
        if is_ditto:
            return 1
        raise file.error(
            f"A quote opens here and closes on line {line + count - 1}, around other rows",
            "Remove the stray quotes, or the line breaks in that cell.",
            line,
        )
    return count


def _is_like(line: str, row: str, separator: str) -> bool:
    """Whether a line has a date or a number where the row has its first."""
    for own, other in zip(row.split(separator), line.split(separator), strict=False):
        if own.lstrip(' "')[:1].isdigit():
            return other.lstrip(' "')[:1].isdigit()
    return False


def _reader(lines: Iterable[str], separator: str, *, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
