"""Turns cells into numbers, and marks of missing values into NaN."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.formats.rows import NumberReader
from dessim.formats.series.options import Request
from dessim.formats.series.table import Table
from dessim.formats.text import excerpt
from dessim.river.tables import Floats

# As #VALUE!, #NAME? and #N/A, in any of a spreadsheet's languages.
SPREADSHEET_ERROR = r"#[¡¿]?[^\s!?#]{3,14}[!?]|#N/[ADB]|#NV|Err:5[0-9]{2}"

_MARKS = (
    rf"[-–—−*.?]*|na|n/a|n\.a\.|nan|<na>|null|none|nd|no ?data|missing|{SPREADSHEET_ERROR}"
    r"|ice|eqp|ssn|dis|rat|mnt|fld|dry|bkw|zfl|pr|pmp|tst"  # USGS
    r"|m|brt|art"  # CDEC
    r"|[-−](?:9{3,}|999[78])(?:[.,](?:0*|9+))?|[-−]888[.,]880*"
    r"|998877(?:[.,]0*)?"  # Reclamation's Hydromet
)
_COMMA_THOUSANDS = r"^[-−+]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?$"
_POINT_THOUSANDS = r"^[-−+]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]+)?$"
_SPACED_THOUSANDS = r"^[-−+]?[1-9][0-9]{0,2}(?:[\s'’][0-9]{3})+(?:[.,][0-9]+)?$"


def is_missing(cells: pl.Series, table: Table) -> pl.Series:
    missing = cells.str.contains(f"(?i)^(?:{_MARKS})$")
    if table.missing:
        marks = pl.Series([mark.strip().lower() for mark in table.missing.split(";")])
        missing |= cells.str.to_lowercase().is_in(marks.to_list())
        missing |= _number(cells).is_in(_number(marks).drop_nulls().to_list()).fill_null(False)
    return missing


def is_dry(cells: pl.Series) -> pl.Series:
    """Whether a value, or its flags, say that nothing flowed."""
    return cells.str.contains(r"(?i)\b(?:zfl|dry|zero ?flow)\b")


def read_numbers(
    texts: pl.Series,
    line: NDArray[np.int64],
    table: Table,
    request: Request,
    doubts: list[InputError],
) -> Floats:
    """Of cells that are not missing."""
    if not len(texts):
        return np.empty(0)
    mark = {"point": ".", "comma": ","}.get(request.decimal or "")
    if mark:
        texts = _with_mark(texts, mark, line, table, request)
    elif texts.cast(pl.Float64, strict=False).has_nulls():
        texts = _without_thousands(texts, table.decimal_mark)
    elif table.decimal_mark == "," and request.variable == "flow":
        doubts += _point_thousands(texts, line, table, request)
    separator = ";" if (mark or table.decimal_mark) == "," else ","
    reader = NumberReader(_Advising(table, request), separator)
    values = reader.read(texts, line, [request.variable])[:, 0]
    reader.finish()
    return values


class _Advising(NamedTuple):
    """Adds the option that would settle a refused number."""

    table: Table
    request: Request

    def error(self, cause: str, remedy: str, line: int | None = None) -> InputError:
        flag = self.request.flag
        advice = f"Or give {flag('decimal')} point or comma."
        if cause.endswith("not a number"):
            advice = f"If it marks a missing value, give it as {flag('missing')}."
            if self.table.header:
                advice += f" If the row is no reading, leave it out with {flag('data_lines')}."
        return self.table.error(cause, f"{remedy} {advice}", line)


def _number(texts: pl.Series) -> pl.Series:
    return texts.str.replace_many([",", "−"], [".", "-"]).cast(pl.Float64, strict=False)


def _with_mark(
    texts: pl.Series, mark: str, line: NDArray[np.int64], table: Table, request: Request
) -> pl.Series:
    """Without thousands separators, where the user has said which mark is decimal."""
    other, pattern = (",", _COMMA_THOUSANDS) if mark == "." else (".", _POINT_THOUSANDS)
    grouped = texts.str.contains(pattern) | texts.str.contains(_SPACED_THOUSANDS)
    plain = texts.str.replace_all(rf"[\s'’{other}]", "")
    texts = plain.zip_with(texts.str.contains(pattern), texts)
    texts = texts.str.replace_all(r"[\s'’]", "").zip_with(grouped, texts)
    for row in texts.str.contains(rf"[0-9][{other}]|[{other}][0-9]").arg_true().head(1):
        raise table.error(
            f"{excerpt(texts[row])} does not have a decimal {request.decimal}",
            f"Correct it, or change {request.flag('decimal')}.",
            line[row],
        )
    return texts


def _without_thousands(texts: pl.Series, decimal_mark: str | None) -> pl.Series:
    """Thousands separators go where other numbers show that the other mark is the decimal."""
    spaced = texts.str.contains(_SPACED_THOUSANDS)
    texts = texts.str.replace_all(r"[\s'’]", "").zip_with(spaced, texts)
    for mark, decimal, pattern in ((",", ".", _COMMA_THOUSANDS), (".", ",", _POINT_THOUSANDS)):
        marked = texts.filter(texts.str.contains(mark, literal=True))
        proved = decimal_mark == decimal == "." or marked.str.contains(decimal, literal=True).any()
        if proved and marked.str.contains(pattern).all():
            return texts.str.replace_all(mark, "", literal=True)
    return texts


def _point_thousands(
    texts: pl.Series, line: NDArray[np.int64], table: Table, request: Request
) -> list[InputError]:
    """Refuses 1.250 where commas are decimal. Only doubts it if that is a guess."""
    pointed = texts.str.contains(".", literal=True).arg_true()
    if not len(pointed) or not texts.gather(pointed).str.contains(_POINT_THOUSANDS).all():
        return []
    text = texts[pointed[0]]
    is_usual = table.decimal_is_guess and len(pointed) == len(texts)
    error = table.error(
        f"{text} {'is read as' if is_usual else 'could be'} a decimal, but could mean "
        + text.replace(".", ""),
        f"Give {request.flag('decimal')} point or comma.",
        line[pointed[0]],
    )
    if is_usual:
        return [error]
    raise error
