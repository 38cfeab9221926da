"""Reads one channel as a hydrograph of one variable."""

from collections.abc import Iterator
from datetime import timedelta
from functools import reduce
from operator import or_

import numpy as np
import polars as pl

from dessim.core.errors import InputError
from dessim.core.times import as_time
from dessim.formats.series import usgs
from dessim.formats.series.calendars import is_water_year
from dessim.formats.series.channels import Channel
from dessim.formats.series.clock import ZONE_COLUMN, Clock, TimeColumn, read_clock
from dessim.formats.series.gaps import bridge
from dessim.formats.series.header import MAX_TITLE_LINES, refuse_other_header
from dessim.formats.series.mixtures import refuse_interleaved, separating_advice
from dessim.formats.series.options import FORCE, Request
from dessim.formats.series.periods import is_daily_record, period_starts, stamps_end
from dessim.formats.series.plausible import check_flow, check_temperature, spikes
from dessim.formats.series.readings import Readings, in_order
from dessim.formats.series.stated_units import ASSUMED, find_unit
from dessim.formats.series.table import listed
from dessim.formats.series.time_columns import other_dates, time_texts, unused_clock
from dessim.formats.series.units import words
from dessim.formats.series.values import SPREADSHEET_ERROR, is_dry, is_missing, read_numbers
from dessim.formats.text import excerpt
from dessim.river.hydrograph import Hydrograph
from dessim.river.merge import LONGEST_LAST_HOLD, note_on
from dessim.river.record import Fault, Origin
from dessim.river.tables import Floats

# The times already read from a source, since flow and temperature usually share theirs.
Clocks = dict[object, tuple[TimeColumn, Clock]]

_NOTES = ("flag", "flags", "code", "remark", "remarks", "note", "notes", "comment", "comments")


def read_record(channel: Channel, request: Request, clocks: Clocks) -> Hydrograph:
    table, variable = channel.table, request.variable
    refuse_other_header(table, request)
    doubts = [*channel.doubts, *table.doubts]
    texts, columns = time_texts(channel, request, doubts)
    written, column, clock = _readings(channel, texts, columns, request, clocks, doubts)
    is_daily = is_daily_record(written.time)
    unit, how = find_unit(channel, request, _remarks(channel, column), doubts, is_daily=is_daily)
    refuse_interleaved(written, channel, request)
    rows, remarks = written, []
    if variable == "flow":
        if negative := int((rows.value < 0).sum()):
            remarks.append(f"{negative:,} negative value(s) taken as {request.negative_flow}")
        rows = check_flow(rows, unit, channel, request)
    unused = unused_clock(channel, columns, request)
    if unused:
        cause = f"{excerpt(unused[0])} looks like a time, but is not read"
        flag = request.flag("time_column")
        doubts.append(table.header_error(cause, f"Give {unused[1]}, or {flag} without it."))
    rivals = other_dates(channel, columns, request)
    if rivals:
        taken = excerpt(table.label(columns[0]))
        cause = f"The time is taken from {taken}, and not from {listed(rivals)}"
        remedy = f"Name the right column with {request.flag('time_column')}."
        doubts.append(table.header_error(cause, remedy))
    doubts += _doubts_about_source(channel, clock, request)

    def advise() -> str:
        if unused:
            return f"If {excerpt(unused[0])} is part of the time, give {unused[1]}."
        if rivals:
            return (
                f"If the time is in {listed(rivals)}, name it with {request.flag('time_column')}."
            )
        return separating_advice(written, channel, columns, request)

    rows, tidied = in_order(rows, table, request, advise)
    brief = clock.brief
    if is_water_year(column.headings[0]):
        remarks.append("each water year starts in October of the year before")
        brief += ", in water years from October"
    if stamps_end(channel, column, clock, request, doubts):
        rows = rows._replace(time=period_starts(rows.time, column))
        brief += ", moved to the start of each period"
        flag = request.flag("stamps")
        remarks.append(f"each time ends its period, and is moved to the start (see {flag})")
    if variable == "flow":
        faults = spikes(rows, channel, request)
    else:
        faults = check_temperature(rows, unit, channel, request)
    rows, gaps, extent = bridge(rows, table, request)
    start, end = as_time(rows.time[0]), as_time(rows.time[-1]) + timedelta(0, LONGEST_LAST_HOLD)
    faults += [
        Fault(variable, start, end, doubt, False, True) for doubt in (*doubts, *clock.doubts)
    ]
    values = unit.convert(rows.value)
    notes = [f"{_origin(channel)}, in {unit.name}{how}", clock.note, extent, *tidied, *remarks]
    file = table.path.name if table.path else None
    shown_unit = unit.name + (how if how == ASSUMED else "")
    return Hydrograph(
        rows.time,
        values if variable == "flow" else np.nan,
        values if variable == "temperature" else np.nan,
        name=table.name,
        sources=(table.source,) if table.source else (),
        faults=(*faults, *gaps),
        notes=tuple(note_on(variable, f"{note}.") for note in notes),
        utc_offset=clock.utc_offset,
        origins=(Origin(variable, file, _column_name(channel, request), shown_unit, brief),),
    )


def _doubts_about_source(channel: Channel, clock: Clock, request: Request) -> Iterator[InputError]:
    table = channel.table
    # A temperature is moved onto the flow's clock, so only the flow's sets the time of day.
    if clock.is_utc and request.variable == "flow":
        yield table.error(
            "The record's clock is UTC, so starts and pulses will be timed in UTC, not local time",
            f"Give {request.flag('timezone')} the river's zone, as America/Los_Angeles.",
        )
    if len(table.line) == usgs.WATER_DATA_PAGE and usgs.is_water_data(table) and not table.doubts:
        yield table.error(
            f"USGS Water Data ends a download at {usgs.WATER_DATA_PAGE:,} rows, so this may be "
            "only part of the record",
            "Download shorter periods, and join them.",
        )


def _readings(
    channel: Channel,
    texts: pl.Series,
    columns: list[int],
    request: Request,
    clocks: Clocks,
    doubts: list[InputError],
) -> tuple[Readings, TimeColumn, Clock]:
    table, cells = channel.table, channel.cells(channel.index)
    headings = [table.headings[index] for index in columns]
    # Remarks among the rows have neither a time nor a value, and joined files repeat the header.
    remark = missing = is_missing(cells, table)
    if missing.any():
        remark = missing & ~texts.str.contains(r"^[0-9]|^\w{3,9}[-., ]+[0-9]{1,2}\b")
    again = [headings[0], *table.header[columns[0] : columns[0] + 1]]
    wanted = ~remark & ~channel.cells(columns[0]).is_in([text for text in again if text])
    if texts.str.contains("#", literal=True).any():
        wanted &= _has_sound_time(channel, columns, wanted, doubts)
    zone = table.find(*ZONE_COLUMN)
    zones = None if zone is None else channel.cells(zone).filter(wanted)
    line = channel.line[wanted.to_numpy()]
    given = wanted & ~missing
    values = np.full(len(line), np.nan)
    values[given.filter(wanted).to_numpy()] = read_numbers(
        cells.filter(given), channel.line[given.to_numpy()], table, request, doubts
    )
    if request.variable == "flow":
        _zero_where_dry(values, channel, wanted)
    if np.isnan(values).all():
        raise table.error(f"{excerpt(channel.label)} has no values", "Add the series.")
    column = TimeColumn(table, texts.filter(wanted), headings, zones, line)
    key = (id(table), *columns, request.date_order, request.timezone, request.forces_zone)
    if key not in clocks or not np.array_equal(clocks[key][0].line, line):
        clocks[key] = column, read_clock(column, request)
    clock = clocks[key][1]
    skipped = np.isnat(clock.time)
    if len(wrong := np.flatnonzero(skipped & ~np.isnan(values))):
        raise column.error(
            f"The time {column.shown(wrong[0])} never came: the clocks went forward over it",
            f"If the record ignores daylight saving, give {request.flag('timezone')} its fixed "
            f"offset, as {FORCE}UTC-8.",
            wrong[0],
        )
    named = " + ".join(map(excerpt, headings))
    readings = Readings(clock.time, values, line).take(~skipped)
    return readings, column, clock._replace(note=f"time from {named}; {clock.note}")


def _has_sound_time(
    channel: Channel, columns: list[int], wanted: pl.Series, doubts: list[InputError]
) -> pl.Series:
    """A value cannot be placed if a spreadsheet's error stands for its time."""
    errors = [channel.cells(i).str.contains(f"^(?:{SPREADSHEET_ERROR})$") for i in columns]
    broken = reduce(or_, errors)
    if len(lost := (broken & wanted).arg_true()):
        cause = f"{len(lost):,} row(s) have a spreadsheet's error for their time, and are left out"
        doubts.append(channel.table.error(cause, "Correct the formula.", channel.line[lost[0]]))
    return ~broken


def _zero_where_dry(values: Floats, channel: Channel, wanted: pl.Series) -> None:
    """A dry stream is a flow of zero, whether the value says so or the flags beside a blank."""
    table, absent = channel.table, np.flatnonzero(np.isnan(values))
    if len(absent):
        own = words(table.headings[channel.index]).replace(" ", "")
        flags = table.find(own + "cd", "qualifiers", "qualifier")
        for index in [channel.index] if flags is None else [channel.index, flags]:
            values[
                absent[is_dry(channel.cells(index).filter(wanted).gather(absent)).to_numpy()]
            ] = 0
        # Free text counts only if it says nothing else, unlike 'dry weather, gauge out'.
        if (notes := table.find(own + "flag", own + "code", *_NOTES)) is not None:
            said = channel.cells(notes).filter(wanted).gather(absent).str.to_lowercase()
            values[absent[said.is_in(["dry", "zfl", "zero flow"]).to_numpy()]] = 0


def _remarks(channel: Channel, column: TimeColumn) -> Iterator[str]:
    """What is written among or below the rows, or at the head of an empty column."""
    table = channel.table
    if len(column.line) < len(channel.line):
        rows = np.flatnonzero(~np.isin(channel.line, column.line))[:MAX_TITLE_LINES]
        columns = [channel.cells(i).gather(rows).to_list() for i in range(len(table.headings))]
        for cells in map(list, zip(*columns, strict=True)):
            if not table.header or cells[: len(table.header)] != table.header:
                yield " ".join(cells)
    for index, heading in enumerate(table.headings):
        if len(words(heading).split()) > 2 and not channel.sample(index)[0]:
            yield heading


def _column_name(channel: Channel, request: Request) -> str:
    """With whatever else it takes to find the values in their file."""
    table = channel.table
    within = [
        channel.station and f"station {channel.station}",
        table.sheet and f"sheet {table.sheet}",
        request.where and f"where {request.where}",
    ]
    return ", ".join(filter(None, [channel.label, *within]))


def _origin(channel: Channel) -> str:
    table = channel.table
    parts = [
        excerpt(channel.label) + (" (not a mean)" if channel.meaning.extreme else ""),
        channel.station and f"station {excerpt(channel.station)}",
        table.sheet and f"sheet {excerpt(table.sheet)}",
    ]
    source = f"{table.name} ({table.kind})" if table.path else "the frame"
    return f"{', '.join(filter(None, parts))} of {source}"
