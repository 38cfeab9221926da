"""Splits a text file into rows of fields, and fields into numbers, a block at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.formats.quoting import BETWEEN, MAX_CELL_LINES, lines_of_row, unquoted
from dessim.formats.text import MEGABYTE, TextFile, Token, excerpt

BLANKS = " "  # as a separator: any run of spaces and tabs
SEPARATORS = ("\t", ";", ",", BLANKS)
MAX_LINE = MEGABYTE

_BLOCK = MEGABYTE // 2  # bounds the memory that splitting takes
_HEAD_BLOCK = 32_000
_PLAIN_BLOCK = 8 * MEGABYTE
_IN_PLAIN_NUMBERS = b"0123456789.-+eE"
_PADDING = " \t\xa0"
_NUMBER = r"^[-−+]?(?:[0-9]*[.,][0-9]+|[0-9]+\.?)(?:[eE][-+]?[0-9]+)?$"


@dataclass(frozen=True)
class Rows:
    """Rows that are not empty. Fields have lost their padding and quotes.

    Empty fields at the end of a row are left out, and a line break in a field becomes a space.
    """

    file: TextFile
    line: NDArray[np.int64]
    fields: pl.Series  # a list of strings for each row

    @staticmethod
    def joined(parts: Sequence["Rows"]) -> "Rows":
        lines, fields = [part.line for part in parts], [part.fields for part in parts]
        return Rows(parts[0].file, np.concatenate(lines), pl.concat(fields))

    def __len__(self) -> int:
        return len(self.line)

    def __getitem__(self, part: slice) -> "Rows":
        return Rows(self.file, self.line[part], self.fields[part])

    def row(self, index: int) -> list[str]:
        return self.fields[index].to_list()  # type: ignore[no-any-return]

    def column(self, index: int) -> pl.Series:
        """One field of each row; empty where the row is too short."""
        return self.fields.list.get(index, null_on_oob=True).fill_null("")

    @property
    def widths(self) -> NDArray[np.int64]:
        return self.fields.list.len().to_numpy().astype(np.int64)

    @property
    def number_counts(self) -> NDArray[np.int64]:
        """How many fields of each row look like numbers."""
        numeric = self.fields.list.eval(pl.element().str.contains(_NUMBER))
        return numeric.list.sum().to_numpy().astype(np.int64)

    def require_width(self, least: int, most: int, contents: str) -> None:
        """Refuse a short or long row. `contents` says what a row holds."""
        widths = self.widths
        wrong = np.flatnonzero((widths < least) | (widths > most))
        if len(wrong):
            found = widths[wrong[0]]
            fault, expected = ("short", least) if found < least else ("long", most)
            values = "1 value" if found == 1 else f"{found} values"
            hint = " Check for a separator inside a number." if found > most else ""
            raise self.file.error(
                f"The row is too {fault}: it has {values}, not {expected}",
                f"Give {contents} on each row.{hint}",
                self.line[wrong[0]],
            )


def read_rows(file: TextFile, separator: str, *, first_line: int = 1) -> Iterator[Rows]:
    """The rows from a line on, in blocks that are never empty."""
    for lines in _blocks(file, separator, first_line, _BLOCK):
        if len(rows := _split(file, lines, separator)):
            yield rows


def read_head(file: TextFile, separator: str, *, lines: int, first_line: int = 1) -> Rows:
    """The rows among the first few lines that have anything on them."""
    head = _numbered([], first_line)
    for block in _blocks(file, separator, first_line, _HEAD_BLOCK):
        head = head.vstack(block.filter(block["text"] != ""))
        if len(head) >= lines or head.estimated_size() > 4 * MAX_LINE:
            break
    return _split(file, head.head(lines), separator)


def find_separator(
    file: TextFile, *, lines: int, first_line: int = 1, among: Sequence[str] = SEPARATORS
) -> str:
    """The separator that sets most numbers apart in the first lines; the earliest if tied."""

    def numbers(separator: str) -> int:
        head = read_head(file, separator, lines=lines, first_line=first_line)
        return int(head.number_counts[head.widths > 1].sum())

    return max(among, key=numbers)


class Numbers(NamedTuple):
    line: NDArray[np.int64]
    values: NDArray[np.float64]  # [column, row]


def read_plain(
    file: TextFile, separator: str, *, first_line: int, width: int, may_have: Callable[[int], bool]
) -> Numbers | None:
    """A short cut past `read_rows` and `NumberReader`, for a table as a program writes it.

    Every line must hold `width` finite numbers, with no decimal comma and one separator between
    them, and `may_have` must allow the number of rows. Any other table gives None, and is left for
    those two to read or to refuse.
    """
    data, start, end = file.data, 0, len(file.data) - file.data.endswith(b"\n")
    for _ in range(first_line - 1):
        start = data.find(b"\n", start) + 1 or end
    blocks, count = [], 0
    while start < end:
        stop = data.find(b"\n", start + _PLAIN_BLOCK, end)
        stop = end if stop < 0 else stop
        block = _plain_block(data[start:stop], separator, width)
        if block is None or not may_have(count := count + block.shape[1]):
            return None
        blocks.append(block)
        start = stop + 1
    return Numbers(first_line + np.arange(count), np.hstack(blocks)) if blocks else None


def _plain_block(block: bytes, separator: str, width: int) -> NDArray[np.float64] | None:
    if separator == BLANKS and b"\t" in block:
        separator = "\t"
    # Without its numbers, each line must be nothing but the separators between them.
    layout = block.translate(None, _IN_PLAIN_NUMBERS) + b"\n"
    rows = len(layout) // width
    if layout != (separator * (width - 1) + "\n").encode() * rows or _has_long_line(block):
        return None
    schema = {str(column): pl.Float64 for column in range(width)}
    try:
        table = pl.read_csv(block, has_header=False, separator=separator, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    values = table.to_numpy().T  # an empty field becomes NaN
    return values if len(table) == rows and np.isfinite(values).all() else None


def _has_long_line(block: bytes) -> bool:
    """Whether a line may be over MAX_LINE. Such a line would cover one of these stretches."""
    half = MAX_LINE // 2
    return any(block.find(b"\n", at, at + half) < 0 for at in range(0, len(block) - half, half))


class Blamed(Protocol):
    """Something with numbered lines, such as a TextFile."""

    def error(self, cause: str, remedy: str, line: int | None = None) -> InputError: ...


class NumberReader:
    """Reads one file's numbers, which may have decimal points or decimal commas but not both.

    Call `finish` after the last: only the whole file can tell 1,250 from 1250.
    """

    def __init__(self, file: Blamed, separator: str) -> None:
        self._file = file
        self._first: dict[str, Token] = {}
        self._comma_is_decimal = separator == ";"  # as spreadsheets save where it is

    def read(
        self, fields: pl.Series, line: NDArray[np.int64], names: Sequence[str]
    ) -> NDArray[np.float64]:
        """Finite numbers as [row, name], from fields that run row by row."""
        line = np.repeat(line, len(names))
        values = fields.cast(pl.Float64, strict=False)
        if values.has_nulls():
            plain = fields.str.replace_many([",", "−"], [".", "-"])
            values = plain.cast(pl.Float64, strict=False)
            self._note(",", fields, line)
            could_be_thousands = fields.str.contains(r"^[-−+]?[1-9]\d{0,2},\d{3}$")
            self._comma_is_decimal |= (fields.str.contains(",") & ~could_be_thousands).any()
        numbers = values.to_numpy()
        if not (finite := np.isfinite(numbers)).all():
            at = int(finite.argmin())
            name, text = names[at % len(names)], fields[at]
            raise self._file.error(
                f"The {name} is {excerpt(text)}, not a number" if text else f"The {name} is empty",
                "Write a plain number such as 1250.5, with no unit or thousands separator.",
                line[at],
            )
        self._note(".", fields, line)
        if len(self._first) == 2:
            usual, odd = sorted(self._first.values(), key=lambda example: example.line)
            raise self._file.error(
                f"{excerpt(odd.text)} has another decimal mark than {excerpt(usual.text)} on "
                f"line {usual.line}",
                "Use one decimal mark throughout, and no thousands separator.",
                odd.line,
            )
        return numbers.reshape(-1, len(names))

    def column(
        self, fields: pl.Series, line: NDArray[np.int64], name: str, gaps: Sequence[str] = ()
    ) -> NDArray[np.float64]:
        """One field a line. NaN where a field, in lower case, is one of `gaps`."""
        if not gaps or _are_finite(fields):  # which is quicker to see than that none is a gap
            return self.read(fields, line, [name])[:, 0].copy()
        given = ~fields.str.to_lowercase().is_in(gaps)
        values, where = np.full(len(fields), np.nan), given.to_numpy()
        values[where] = self.read(fields.filter(given), line[where], [name])[:, 0]
        return values

    @property
    def has_read_a_comma(self) -> bool:
        return "," in self._first

    def finish(self) -> None:
        if "," in self._first and not self._comma_is_decimal:
            text, line = self._first[","]
            raise self._file.error(
                f"{text} could mean {text.replace(',', '')} or {text.replace(',', '.')}",
                "Save the file with decimal points and no thousands separator.",
                line,
            )

    def _note(self, mark: str, fields: pl.Series, line: NDArray[np.int64]) -> None:
        if mark not in self._first:
            searched = fields.head(1) if len(fields) and mark in fields[0] else fields  # quicker
            found = searched.str.contains(mark, literal=True).arg_true()
            if len(found):
                self._first[mark] = Token(fields[found[0]], int(line[found[0]]))


def _are_finite(fields: pl.Series) -> bool:
    return bool(np.isfinite(fields.cast(pl.Float64, strict=False).to_numpy()).all())


def _blocks(file: TextFile, separator: str, first_line: int, size: int) -> Iterator[pl.DataFrame]:
    data, start, line = file.data, 0, 1
    while start < len(data):
        end = data.find(b"\n", start + size)
        end = len(data) if end < 0 else end
        if end - data.rfind(b"\n", 0, end) - 1 > MAX_LINE:
            raise file.error(
                f"The line has over {MAX_LINE:,} characters",
                "Put each row on its own line.",
                file.line_at(end),
            )
        block = data[start:end]
        if b'"' in block:
            count, block = block.count(b"\n"), _whole_rows(file, block, line, end, separator)
            for _ in range(block.count(b"\n") - count):
                end = data.find(b"\n", end + 1) % (len(data) + 1)
        if separator == BLANKS:
            block = block.replace(b"\t", b" ")
        lines = _numbered(_lines_of(block), line)
        start, line = end + 1, line + len(lines)
        if line > first_line:
            yield (
                lines
                if lines["line"][0] >= first_line
                else lines.filter(pl.col("line") >= first_line)
            )


def _whole_rows(file: TextFile, block: bytes, first: int, end: int, separator: str) -> bytes:
    """A block with each quoted cell on one line, and empty lines after it. It may run on.

    The block starts on the file's line `first`, and ends at its byte `end`.
    """
    texts = _lines_of(block)
    odd = (texts.str.count_matches('"', literal=True) % 2 == 1).arg_true()
    if not len(odd):
        return block
    ahead = file.data[end + 1 : end + MAX_LINE].split(b"\n", MAX_CELL_LINES)[:MAX_CELL_LINES]
    rows, done = texts.to_list() + [text.decode(errors="ignore") for text in ahead], 0
    for row in odd:
        if row >= done:
            done = row + lines_of_row(
                file, rows[row : row + MAX_CELL_LINES], first + row, separator
            )
            rows[row:done] = [" ".join(rows[row:done]), *[""] * (done - row - 1)]
    return "\n".join(rows[: max(done, len(texts))]).encode()


def _lines_of(block: bytes) -> pl.Series:
    return pl.Series([block.decode()]).str.split("\n").explode()


def _numbered(texts: Sequence[str] | pl.Series, first_line: int) -> pl.DataFrame:
    return pl.Series("text", texts, pl.String).to_frame().with_row_index("line", first_line)


def _split(file: TextFile, lines: pl.DataFrame, separator: str) -> Rows:
    text = lines["text"]
    if separator == BLANKS:
        text = text.str.strip_chars_start(_PADDING)
    if text.str.contains('"', literal=True).any():
        text = pl.Series(unquoted(text.to_list(), separator), dtype=pl.String)
        text = text.str.strip_chars_start(BETWEEN) if separator == BLANKS else text
        separator = BETWEEN
    text = text.str.strip_chars_end(_PADDING + separator)
    filled = text != ""
    fields = _split_plain(text.filter(filled), separator)
    return Rows(file, lines["line"].filter(filled).to_numpy().astype(np.int64), fields)


def _split_plain(text: pl.Series, separator: str) -> pl.Series:
    if separator == BLANKS:
        return text.str.replace_all("  +", " ").str.split(" ")
    pads = _PADDING.replace(separator, "")
    text = text.str.strip_chars_start(pads)
    if not text.str.contains(f"[{pads}]{separator}|{separator}[{pads}]").any():
        return text.str.split(separator)
    return text.str.split(separator).list.eval(pl.element().str.strip_chars(_PADDING))
