"""Finds the header among the first rows of a text file or a sheet."""

import re
from functools import cache
from typing import NamedTuple

from dessim.formats.dates import is_date
from dessim.formats.series import loggers
from dessim.formats.series.headings import VALUE, is_time, is_unit, meaning
from dessim.formats.series.units import words

MAX_TITLE_LINES = 1000

_REACH = 4  # rows of units or remarks that may lie between a header and its data
_NUMBER = re.compile(r"[-−+]?[0-9.,]*[0-9]\.?")


class Header(NamedTuple):
    row: int
    rank: tuple[bool, bool, bool, bool, int]

    @property
    def has_data(self) -> bool:
        return self.rank[0]

    @property
    def is_credible(self) -> bool:
        """A comment counts only if it names both a time and a variable."""
        return self.rank[3] or all(self.rank[1:3])

    @property
    def is_certain(self) -> bool:
        return all(self.rank[:4])


class Layout(NamedTuple):
    headings: list[str]
    titles: list[str]
    first_row: int  # of the data
    maker: str | None  # of the logger


def find_header(rows: list[list[str]]) -> Header | None:
    """The row most like a header: it has dates below, and names a time and a variable."""
    best: Header | None = None
    is_data = cache(lambda index: is_data_row(rows[index]))
    for index, row in enumerate(rows):
        if is_data(index):
            if best and best.is_certain:
                break
            continue
        if len(row) < 2 or sum(bool(_NUMBER.fullmatch(field)) for field in row) > len(row) / 2:
            continue
        following = range(index + 1, min(index + 1 + _REACH, len(rows)))
        has_data = any(map(is_data, following))
        times = sum(map(is_time, row))
        variables = sum(bool(meaning(h).variable) or words(h) in VALUE for h in row)
        rank = (has_data, bool(times), bool(variables), not is_comment(row), times + variables)
        if best and best.has_data and best.row == index - 1 and not times and _holds_units(row):
            continue
        if (has_data or (times and variables)) and (best is None or rank >= best.rank):
            best = Header(index, rank)
    return best


def layout(rows: list[list[str]], header: int) -> Layout:
    headings, first = list(rows[header]), header + 1
    titles = [" ".join(row).strip() for row in rows[:header]]
    if is_comment(headings):
        headings[0] = headings[0].lstrip("#; ")
    if first < len(rows) and _holds_units(rows[first]):
        for index, unit in enumerate(rows[first][: len(headings)]):
            if unit:
                headings[index] += f" ({unit})"
        first += 1
    # In 'Date,Water temperature, C' the last heading is the unit of the one before.
    width = len(rows[first]) if first < len(rows) else 0
    if 1 < width == len(headings) - 1 and is_unit(headings[-1]):
        headings[-2:] = [", ".join(headings[-2:]), ""]
    maker = loggers.maker(titles, headings)
    if maker == "Solinst":
        headings = loggers.with_solinst_units(titles, headings)
    return Layout(headings, titles, first, maker)


def is_comment(row: list[str]) -> bool:
    return row[0].startswith(("#", ";")) and row[0] != "#"


def is_data_row(row: list[str]) -> bool:
    return len(row) > 1 and not is_comment(row) and any(map(is_date, row[:50]))


def is_reading(row: list[str]) -> bool:
    """A date with numbers and no words, unlike a title such as 'Downloaded,4/1/2013'."""
    others = [field for field in row if field and not is_date(field)]
    return is_data_row(row) and bool(others) and all(map(_NUMBER.fullmatch, others))


def _holds_units(row: list[str]) -> bool:
    if is_data_row(row) or is_comment(row) or any(map(_NUMBER.fullmatch, row)):
        return False
    return any(is_unit(field) or re.fullmatch(r"[(\[].*[)\]]", field) for field in row)
