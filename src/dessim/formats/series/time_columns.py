"""Finds the column of times, or puts it together from a date and an hour."""

import re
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
_CLOCKED = r"[0-9]:[0-9]|[0-9],?[T ][0-9]{4}$"
_CLOCK_WORDS = {"time", "hour", "hr", "zeit", "uhrzeit", "hora", "heure"}
_CLOCK_HEADING = re.compile(
    r"he|hh ?mm(?: ss)?|(?:activity )?(?:start|end|sample|obs|reading) (?:time|hour)(?: time)?"
    r"|(?:hour|hr|time|interval|period) (?:end|ending|start|begin|beginning)(?: [a-z]{3,4})?"
)
_TIME_OF_DAY = r"(?i)^[0-9]{1,2}:[0-9]{2}(?::[0-9.]+)?(?: ?[ap]\.?m\.?)?$"
# A time of day that a spreadsheet or a library has given the first day of its calendar.
_DAY_ZERO = r"^(?:1899-12-3[01]|1900-01-01|1904-01-0[12])"
_UNIX = r"^(?:[0-9]{9,10}(?:\.[0-9]+)?|[0-9]{12,13}(?:\.0)?)$"


def time_texts(channel: Channel, request: Request) -> tuple[pl.Series, list[int]]:
    """Each row's time as text, and the columns that it comes from."""
    table = channel.table
    columns = _named(table, request) if request.time_column else _found(channel, request)
    cells = [channel.cells(index) for index in columns]
    if len(columns) >= 3 and not any(map(is_date, cells[0].head(_SAMPLE))):
        year, month, day, *cells = (part.str.strip_suffix(".0") for part in cells)
        cells.insert(0, year + "-" + month + "-" + day)
    date, *clock = cells
    if not clock and _is_unix(date, table.headings[columns[0]]):
        return _from_unix(date), columns
    if clock:
        hours = bool(
            {"hour", "hr", "he"} & set(words(table.headings[columns[-len(clock)]]).split())
        )
        of_day = _time_of_day(clock[0], hours) if len(clock) == 1 else _hour_and_minute(*clock[:2])
        # A blank hour must not pass for midnight.
        date = date.str.replace(_MIDNIGHT, "") + " " + of_day.replace("", "?")
    if (half := table.find("ampm")) is not None and half not in columns:
        date = (date + " " + channel.cells(half)).str.strip_chars()
    return date, columns


def unused_clock(channel: Channel, columns: list[int], request: Request) -> tuple[str, str] | None:
    """A column that looks like a part of the time but is not read, and how to have it read."""
    table = channel.table
    if request.time_column or (len(columns) == 1 and _has_hours(channel.cells(columns[0]))):
        return None
    has_hour = len(columns) > 1 and columns[-1] != table.find("day")
    for index in _beside(channel):
        named, sample = set(words(table.headings[index]).split()), channel.cells(index).head(200)
        if index in columns or index == channel.index:
            continue
        if has_hour:
            fits = bool(named) and named <= {"min", "mins", "mm"} and index == columns[-1] + 1
        else:
            numbered = named & _CLOCK_WORDS and sample.str.contains(r"^[0-9]{1,4}$").any()
            fits = bool(numbered or sample.str.contains(_TIME_OF_DAY).any())
        if fits:
            joined = "+".join(map(table.label, [*columns, index]))
            return table.label(index), f'{request.flag("time_column")} "{joined}"'
    return None


def _is_unix(cells: pl.Series, heading: str) -> bool:
    """Ten digits may also be a date and an hour, or count from another year."""
    sample = cells.head(_SAMPLE)
    sample = sample.filter(sample.str.contains("^[0-9]"))
    if not len(sample) or not sample.str.contains(_UNIX).all():
        return False
    named = set(words(heading).split())
    if named & {"unix", "epoch", "posix"}:
        return True
    if not sample.str.contains(r"^1[0-8][0-9]{8}(?:[0-9]{3})?(?:\.|$)").all():
        return False
    compact = sample.str.contains(r"^..(?:0[1-9]|1[0-2])[0-3].[0-2].[0-5].$").all()
    return not compact or bool(named & {"s", "sec", "seconds"})


def _from_unix(cells: pl.Series) -> pl.Series:
    count = cells.cast(pl.Float64, strict=False).set(~cells.str.contains(_UNIX), None)
    milliseconds = count.zip_with(count >= 1e11, count * 1000).round().cast(pl.Int64)
    return milliseconds.cast(pl.Datetime("ms")).dt.to_string("%F %T%.3fZ").fill_null(cells)


def _named(table: Table, request: Request) -> list[int]:
    name = request.time_column or ""
    for parts in ([name], name.split("+"), name.split(",")):
        found = [table.named(part) for part in parts]
        if None not in found:
            return [index for index in found if index is not None]
    raise table.header_error(
        f"There is no column {excerpt(name)}",
        f"Give {request.flag('time_column')} one of: "
        f"{listed(map(table.label, range(len(table.headings))))}.",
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
    ] or [
        index
        for index in others
        if index not in dated
        and _CLOCK_HEADING.fullmatch(words(table.headings[index].partition("(")[0]))
        and channel.cells(index).str.contains("[0-9]").any()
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
    dated = [i for i in columns if any(map(is_date, channel.cells(i).head(_SAMPLE)))]
    if len(dated) < 2:
        return dated
    clock = f"{_DAY_ZERO}|{_TIME_OF_DAY}|^$"
    return [i for i in dated if not channel.cells(i).head(2000).str.contains(clock).all()] or dated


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
    if cells.str.contains(_DAY_ZERO).any():
        # The spreadsheet's day 1 is 24:00, unless every time is on that day.
        if not cells.str.starts_with("1900-01-01 ").all():
            cells = cells.str.replace(
                r"^(?:1900-01-01|1904-01-02)(?: 00:00:00(?:\.0+)?)?$", "24:00"
            )
        cells = cells.str.replace(f"{_DAY_ZERO} ", "")
    cells = cells.str.replace(r"(?i)^HE ?", "").str.replace(r"^1 days?,? 0?0:00:00$", "24:00")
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
    if whole or named_hour or (numbers <= 1).all():
        second = (numbers * (HOUR if whole or named_hour else DAY)).round().cast(pl.Int64)
        parts = (second // HOUR, second // MINUTE % 60, second % MINUTE)
        hour, minute, rest = (part.cast(pl.String).str.zfill(2) for part in parts)
        return (hour + ":" + minute + ":" + rest).fill_null(cells)
    return cells
