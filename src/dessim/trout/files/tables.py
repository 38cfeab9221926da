"""Reads the trout model's two tables: allele frequencies and weekly survival."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.formats.rows import SEPARATORS, NumberReader, Rows, read_head, read_rows
from dessim.formats.text import MEGABYTE, PathArgument, TextFile, excerpt, read_text
from dessim.trout.biology.fish import AGE_CLASSES, STREAMS, Floats, Ints
from dessim.trout.biology.parameters import WEEKS
from dessim.trout.biology.tables import HATCHERY, AlleleFrequencies, WeeklySurvival
from dessim.trout.files.genepop import LOCUS, LOCUS_REMEDY, MAX_LOCI, frequencies_in, is_genepop

MAX_ALLELE = 999  # Genepop has three digits for one
ROUNDING = 0.02  # how far from 1 a locus's frequencies may sum

_HEAD_LINES = 30
_MOST_BYTES = 5 * MEGABYTE
_YEARLY_ERROR = 0.01  # the share of a year's survival that rounding may change without a warning


def read_trout_alleles(path: PathArgument) -> AlleleFrequencies:
    """A Genepop file, or a table of locus, allele, brook, river and, for stocking, hatchery."""
    what = "allele frequency table"
    file = read_text(path, what=what, limit=_MOST_BYTES)
    if is_genepop(file):
        return frequencies_in(file)
    table = _Table.read(file, what, ("locus", "allele", *STREAMS), [HATCHERY], (*STREAMS, HATCHERY))
    origins = [name for name in (*STREAMS, HATCHERY) if name in table.columns]
    values = table.numbers(["allele", *origins])
    allele, shares = table.whole("allele", values[:, 0], MAX_ALLELE), values[:, 1:]
    table.require_shares(origins, shares)
    loci, locus = _loci(table)
    table.require_once(locus * (MAX_ALLELE + 1) + allele, "allele")
    frequency, order = {}, np.lexsort((allele, locus))
    for origin, share in zip(origins, shares.T, strict=True):
        total = np.bincount(locus, share)[locus]
        if (wrong := abs(total - 1) > ROUNDING + 1e-9).any():
            at = int(wrong.argmax())
            raise table.error(
                at,
                f"The {origin} frequencies of {loci[locus[at]]} sum to {total[at]:.4g}, not 1",
                "Give each of the locus's alleles a row.",
            )
        frequency[origin] = (share / total)[order]
    source = table.rows.file.source
    return AlleleFrequencies(source.name, loci, locus[order], allele[order], frequency, (source,))


def read_trout_survival(path: PathArgument) -> WeeklySurvival:
    """A text table of the chance of living through each of 52 weeks, by stream and age class."""
    names = [f"{stream}_{age}" for stream in STREAMS for age in AGE_CLASSES]
    what = "weekly survival table"
    file = read_text(path, what=what, limit=_MOST_BYTES)
    table = _Table.read(file, what, ("week", *names))
    values = table.numbers(["week", *names])
    week, chance = table.whole("week", values[:, 0], WEEKS), values[:, 1:]
    table.require_shares(names, chance)
    table.require_once(week, "week")
    if missing := set(range(1, WEEKS + 1)) - set(week.tolist()):
        raise file.error(f"Week {min(missing)} is missing", f"Give weeks 1 to {WEEKS}.")
    # The original's tables hold annual rates, which would pass for dreadful weekly ones.
    if (is_low := np.median(chance, axis=0) < 0.9).any():
        raise file.error(
            f"Most values of {names[is_low.argmax()]} are below 0.9, and so look like annual rates",
            "Give the chance of living through one week: an annual rate to the power 1/52.",
        )
    by_week = chance[week.argsort()].reshape(WEEKS, len(STREAMS), -1)
    warnings = tuple(_coarseness(file.source.name, names, chance))
    return WeeklySurvival(file.source.name, by_week, (file.source,), warnings)


def _coarseness(name: str, columns: Sequence[str], chance: Floats) -> Iterator[str]:
    """An error of rounding is multiplied 52 times over."""
    decimals = next((d for d in range(1, 9) if (chance.round(d) == chance).all()), 9)
    half = 0.5 * 10.0**-decimals
    low, year, high = ((chance + step).clip(0, 1).prod(axis=0) for step in (-half, 0, half))
    if (np.maximum(high - year, year - low) > _YEARLY_ERROR * year).any():
        at = int((high - low).argmax())
        yield (
            f"{name} has at most {decimals} decimal{'s' if decimals > 1 else ''}. If it was "
            f"rounded, that changes a year's survival: {columns[at]} gives {year[at]:.2f}, and "
            f"could stand for {low[at]:.2f} to {high[at]:.2f}. Give four decimals or more."
        )


@dataclass(frozen=True)
class _Table:
    rows: Rows
    columns: dict[str, int]
    separator: str
    blank_is_zero: Sequence[str]

    @classmethod
    def read(
        cls,
        file: TextFile,
        what: str,
        needed: Sequence[str],
        optional: Sequence[str] = (),
        blank_is_zero: Sequence[str] = (),
    ) -> "_Table":
        separator, line, headings = _header(file, needed)
        columns = {}
        for name in (*needed, *optional):
            if headings.count(_plain(name)) > 1:
                raise file.error(f"Two columns are named {name}", "Keep one.", line)
            if _plain(name) in headings:
                columns[name] = headings.index(_plain(name))
            elif name in needed:
                remedy = f"Name the columns {', '.join(needed)}."
                raise file.error(f"The {what} has no column {name}", remedy, line)
        blocks = list(read_rows(file, separator, first_line=line + 1))
        if not blocks:
            raise file.error("There is nothing below the header", "Add the rows.", line)
        rows = Rows.joined(blocks)
        last = max(index for name, index in columns.items() if name not in blank_is_zero)
        rows.require_width(last + 1, len(headings), "a value for each column")
        return cls(rows, columns, separator, blank_is_zero)

    def text(self, name: str) -> pl.Series:
        fields = self.rows.column(self.columns[name])
        return fields.replace("", "0") if name in self.blank_is_zero else fields

    def numbers(self, names: Sequence[str]) -> Floats:
        reader = NumberReader(self.rows.file, self.separator)
        values = np.hstack([reader.read(self.text(n), self.rows.line, [n]) for n in names])
        reader.finish()
        return values

    def whole(self, name: str, values: Floats, most: int) -> Ints:
        wrong = (values % 1 != 0) | (values < 1) | (values > most)
        self._refuse(wrong, name, f"Give a whole number from 1 to {most}.")
        return values.astype(np.int64)

    def require_shares(self, names: Sequence[str], values: Floats) -> None:
        for name, share in zip(names, values.T, strict=True):
            remedy = "Give a share from 0 to 1, not a percentage or a count."
            self._refuse((share < 0) | (share > 1), name, remedy)

    def require_once(self, keys: Ints, name: str) -> None:
        repeated = ~pl.Series(keys).is_first_distinct().to_numpy()
        self._refuse(repeated, name, "An earlier row has it too. Keep one.")

    def error(self, row: int, cause: str, remedy: str) -> InputError:
        return self.rows.file.error(cause, remedy, self.rows.line[row])

    def _refuse(self, wrong: NDArray[np.bool_], name: str, remedy: str) -> None:
        if wrong.any():
            at = int(wrong.argmax())
            raise self.error(at, f"{name} cannot be {excerpt(self.text(name)[at])}", remedy)


def _header(file: TextFile, needed: Sequence[str]) -> tuple[str, int, list[str]]:
    """The separator, line and headings of the early row that names most of the columns."""
    wanted, choices = set(map(_plain, needed)), []
    for separator in SEPARATORS:
        head = read_head(file, separator, lines=_HEAD_LINES)
        choices += [
            (separator, int(line), list(map(_plain, head.row(index))))
            for index, line in enumerate(head.line)
        ]
    best = max(choices, key=lambda choice: len(wanted.intersection(choice[2])), default=None)
    if best is None or wanted.isdisjoint(best[2]):
        raise file.error("No header was found", f"Name the columns {', '.join(needed)}.")
    return best


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading).casefold().replace("adults", "adult")


def _loci(table: _Table) -> tuple[tuple[str, ...], Ints]:
    """The loci as first spelled, and each row's index among them."""
    spelled: list[str] = []
    index: dict[str, int] = {}
    names = ["_".join(name.split()) for name in table.text("locus")]
    for row, name in enumerate(names):
        if name.casefold() in index:
            continue
        if not LOCUS.fullmatch(name):
            raise table.error(
                row,
                f"{excerpt(name)} cannot name a locus in a Genepop file",
                f"Name it on every row, {LOCUS_REMEDY}",
            )
        if len(spelled) == MAX_LOCI:
            raise table.error(row, f"There are over {MAX_LOCI} loci", "Keep fewer.")
        index[name.casefold()] = len(spelled)
        spelled.append(name)
    return tuple(spelled), np.array([index[name.casefold()] for name in names])
