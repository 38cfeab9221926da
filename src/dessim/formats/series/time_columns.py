"""Finds the column of times, or puts it together from a date and an hour."""

from bisect import bisect_right
from itertools import pairwise

import polars as pl

from dessim.core.times import DAY, HOUR, MINUTE
from dessim.formats.dates import is_date
from dessim.formats.series.channels import Channel
from dessim.formats.series.headings import is_time, meaning, mentions_time
from dessim.formats.series.options import Request
from dessim.formats.series.table import Table, listed
from dessim.formats.series.units import words
from dessim.formats.text import excerpt

_SAMPLE = 20
_MIDNIGHT = r"[T ]0?0:00(?::00(?:\.0+)?)?$"
_CLOCKED = r"[0-9]:[0-9]|[0-9][T ][0-9]{4}$"
_CLOCK_WORDS = {"time", "hour", "hr", "zeit", "uhrzeit", "hora", "heure"}


def time_texts(channel: Channel, request: Request) -> tuple[pl.Series, list[int]]:
    """Each row's time as text, and the columns that it comes from."""
    table = channel.table
    columns = _named(table, request) if request.time_column else _found(channel, request)
    cells = [channel.cells(index) for index in columns]
    if len(columns) >= 3 and not any(map(is_date, cells[0].head(_SAMPLE))):
        year, month, day, *cells = (part.str.strip_suffix(".0") for part in cells)
        cells.insert(0, year + "-" + month + "-" + day)
    date, *clock = cells
    if clock:
        hours = bool({"hour", "hr"} & set(words(table.headings[columns[-len(clock)]]).split()))
        of_day = _time_of_day(clock[0], hours) if len(clock) == 1 else _hour_and_minute(*clock[:2])
        # A blank hour must not pass for midnight.
        date = date.str.replace(_MIDNIGHT, "") + " " + of_day.replace("", "?")
    if (half := table.find("ampm")) is not None and half not in columns:
        date = (date + " " + channel.cells(half)).str.strip_chars()
    return date, columns


def _named(table: Table, request: Request) -> list[int]:
    name = request.time_column or ""
    labels = [table.label(index).casefold() for index in range(len(table.headings))]
    for parts in ([name], name.split("+"), name.split(",")):
        wanted = [part.strip().casefold() for part in parts]
        if all(part in labels for part in wanted):
            return [labels.index(part) for part in wanted]
    raise table.header_error(
        f"There is no column {excerpt(name)}",
        f"Give {request.flag('time_column')} one of: {listed(table.headings)}.",
    )


def _found(channel: Channel, request: Request) -> list[int]:
    table = channel.table
    others = _beside(channel)
    timely = [index for index in others if is_time(table.headings[index])]
    dated = _dated(channel, timely) or _dated(
        channel, [index for index in others if mentions_time(table.headings[index])]
    )
    clocks = [
        index
        for index in timely
        if index not in dated and _CLOCK_WORDS & set(words(table.headings[index]).split())
    ]
    calendar = [table.find(*names) for names in (("year", "yr"), ("month", "mo"), ("day",))]
    if not dated and None not in calendar:
        return [index for index in calendar if index is not None] + _clock(channel, clocks, request)
    dated = dated or _dated(channel, [index for index in others if index != channel.index])
    if not dated and timely:
        return timely[:1]  # whose first cell is then refused
    if not dated:
        raise table.header_error(
            f"There is no time column among {listed(table.headings)}",
            f"Add one, or name it with {request.flag('time_column')}.",
        )
    with_hours = [index for index in dated if _has_hours(channel.cells(index))]
    date = _one(channel, with_hours or dated, request)
    return [date] if with_hours else [date, *_clock(channel, clocks, request)]


def _beside(channel: Channel) -> list[int]:
    """The columns that are no variable. Of tables side by side, only the channel's own."""
    headings = channel.table.headings
    variables = [index for index, heading in enumerate(headings) if meaning(heading).variable]
    others = [index for index in range(len(headings)) if index not in variables]
    if len(variables) < 2 or not _dated(channel, [i for i in others if i < variables[0]]):
        return others
    starts = [0] + [
        left + 1
        for left, right in pairwise(variables)
        if _dated(channel, list(range(left + 1, right)))
    ]
    own = bisect_right(starts, channel.index)
    return [index for index in others if bisect_right(starts, index) == own]


def _dated(channel: Channel, columns: list[int]) -> list[int]:
    return [i for i in columns if any(map(is_date, channel.cells(i).head(_SAMPLE)))]


def _has_hours(cells: pl.Series) -> bool:
    return any(
        (part.str.contains(_CLOCKED) & ~part.str.contains(_MIDNIGHT)).any()
        for part in (cells.head(_SAMPLE), cells)
    )


def _clock(channel: Channel, clocks: list[int], request: Request) -> list[int]:
    clocks = [index for index in clocks if (channel.cells(index) != "").any()]
    full = [index for index in clocks if channel.cells(index).str.contains(":").any()]
    if not clocks:
        return []
    hour, minute = _one(channel, full or clocks, request), channel.table.find("minute", "minutes")
    return [hour] if full or minute is None else [hour, minute]


def _one(channel: Channel, columns: list[int], request: Request) -> int:
    table = channel.table
    if any(not channel.cells(index).equals(channel.cells(columns[0])) for index in columns[1:]):
        raise table.header_error(
            f"There is more than one time column: {listed(map(table.label, columns))}",
            f"Pick one with {request.flag('time_column')}, or a date and an hour as DATE+HOUR.",
        )
    return columns[0]


def _hour_and_minute(hour: pl.Series, minute: pl.Series) -> pl.Series:
    return hour.str.strip_suffix(".0") + ":" + minute.str.strip_suffix(".0").str.zfill(2)


def _time_of_day(cells: pl.Series, named_hour: bool) -> pl.Series:
    """Plain numbers are hours (7), hours and minutes (0730), or a spreadsheet's part of a day."""
    numbers = cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    numbers = numbers.set(~numbers.is_between(0, 2400).fill_null(False), None)
    if numbers.is_null().all():
        return cells
    whole = (numbers == numbers.floor()).all()
    if whole and ((numbers > 24).any() or cells.str.contains("^[0-9]{4}$").any()):
        if named_hour and (numbers < 100).all():  # hours, one of which is wrong
            return cells + ":00"
        hhmm = numbers.cast(pl.Int64)
        written = _hour_and_minute((hhmm // 100).cast(pl.String), (hhmm % 100).cast(pl.String))
        return written.fill_null(cells)
    if whole or named_hour or (numbers < 1).all():
        second = (numbers * (HOUR if whole or named_hour else DAY)).round().cast(pl.Int64)
        parts = (second // HOUR, second // MINUTE % 60, second % MINUTE)
        hour, minute, rest = (part.cast(pl.String).str.zfill(2) for part in parts)
        return (hour + ":" + minute + ":" + rest).fill_null(cells)
    return cells
