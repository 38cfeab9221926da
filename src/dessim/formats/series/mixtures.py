"""Tells when one column of values holds several series, and which column sets them apart."""

import re

import numpy as np
import polars as pl

from dessim.formats.series.channels import Channel
from dessim.formats.series.headings import meaning
from dessim.formats.series.narrowing import where_advice
from dessim.formats.series.options import Request
from dessim.formats.series.readings import Readings
from dessim.formats.series.units import words
from dessim.formats.text import excerpt

_MOST_SERIES = 100
_KEY = re.compile(
    r"(?:(?:logger|serial|sn|s n|sensor|probe|device|instrument|param|parameter|variable|series"
    r"|scenario|site|station|gauge|gage|monitoring|location)(?: |$))+"
    r"(?:id|identifier|no|number|name|code|type)?"
)


def refuse_interleaved(rows: Readings, channel: Channel, request: Request) -> None:
    """Loggers may follow one another, but not take turns."""
    for index, heading in enumerate(channel.table.headings):
        if _KEY.fullmatch(words(heading)) and not request.duplicates:
            known = rows.known()
            keys = _cells(known, channel, index)
            keys = keys.gather(np.argsort(known.time, kind="stable"))
            keys = keys.filter(keys != "")
            turns, count = len(keys.rle()) - 1, keys.n_unique()
            if 1 < count <= _MOST_SERIES and turns > max(count, len(keys) / 10):
                raise channel.table.header_error(
                    f"{excerpt(channel.label)} holds several series, told apart by "
                    + excerpt(heading),
                    where_advice(channel.table, index, keys, request),
                )


def separating_advice(rows: Readings, channel: Channel, used: list[int], request: Request) -> str:
    """For rows that share times: the column, if there is one, within whose values none do."""
    table, known = channel.table, rows.known()
    time, found = pl.Series(known.time.astype(np.int64)), []
    for index, heading in enumerate(table.headings):
        if index not in (*used, channel.index) and not meaning(heading).variable:
            keys = _cells(known, channel, index)
            count = keys.n_unique()
            pairs = pl.DataFrame({"key": keys, "time": time})
            if 1 < count <= min(_MOST_SERIES, len(keys) / 2) and not pairs.is_duplicated().any():
                found.append((count, index))
    if not found:
        return ""
    index = min(found)[1]
    advice = where_advice(table, index, _cells(known, channel, index), request)
    return f"The column {excerpt(table.label(index))} sets the rows apart. {advice}"


def _cells(rows: Readings, channel: Channel, index: int) -> pl.Series:
    return channel.cells(index).gather(np.searchsorted(channel.line, rows.line))
