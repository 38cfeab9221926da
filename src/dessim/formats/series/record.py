"""Reads one channel as a hydrograph of one variable."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import polars as pl

from dessim.core.errors import InputError
from dessim.core.times import as_time
from dessim.formats.series.channels import Channel
from dessim.formats.series.clock import ZONE_COLUMN, Clock, TimeColumn, read_clock
from dessim.formats.series.gaps import bridge
from dessim.formats.series.header import MAX_TITLE_LINES, refuse_other_header
from dessim.formats.series.mixtures import refuse_interleaved, separating_advice
from dessim.formats.series.options import FORCE, Request
from dessim.formats.series.periods import period_starts, stamps_end
from dessim.formats.series.plausible import check_flow, check_temperature, spikes
from dessim.formats.series.readings import Readings, in_order
from dessim.formats.series.stated_units import find_unit
from dessim.formats.series.time_columns import time_texts, unused_clock
from dessim.formats.series.units import words
from dessim.formats.series.values import is_dry, is_missing, read_numbers
from dessim.formats.text import excerpt
from dessim.river.hydrograph import Hydrograph
from dessim.river.merge import LONGEST_LAST_HOLD, note_on
from dessim.river.record import Fault
from dessim.river.tables import Floats

# The times already read from a source, since flow and temperature usually share theirs.
Clocks = dict[object, tuple[TimeColumn, Clock]]

_NOTES = ("flag", "flags", "code", "remark", "remarks", "note", "notes", "comment", "comments")


def read_record(channel: Channel, request: Request, clocks: Clocks) -> Hydrograph:
    table, variable = channel.table, request.variable
    refuse_other_header(table, request)
    doubts: list[InputError] = []
    texts, columns = time_texts(channel, request)
    written, column, clock = _readings(channel, texts, columns, request, clocks, doubts)
    unit, how = find_unit(channel, request, _remarks(channel, column), doubts)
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

    def advise() -> str:
        if unused:
            return f"If {excerpt(unused[0])} is part of the time, give {unused[1]}."
        return separating_advice(written, channel, columns, request)

    rows, tidied = in_order(rows, table, request, advise)
    if stamps_end(channel, column, clock, request, doubts):
        rows = rows._replace(time=period_starts(rows.time, column))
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
    return Hydrograph(
        rows.time,
        values if variable == "flow" else np.nan,
        values if variable == "temperature" else np.nan,
        name=table.name,
        sources=(table.source,) if table.source else (),
        faults=(*faults, *gaps),
        notes=tuple(
            note_on(variable, note) for note in (*(f"{n}." for n in notes), *table.cautions)
        ),
        utc_offset=clock.utc_offset,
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
    remark = ~texts.str.contains(r"^[0-9]|^\w{3,9}[-., ]+[0-9]{1,2}\b")
    if remark.any():
        remark &= is_missing(cells, table)
    again = [headings[0], *table.header[columns[0] : columns[0] + 1]]
    wanted = ~remark & ~channel.cells(columns[0]).is_in([text for text in again if text])
    zone = table.find(*ZONE_COLUMN)
    zones = None if zone is None else channel.cells(zone).filter(wanted)
    line = channel.line[wanted.to_numpy()]
    values = read_numbers(cells.filter(wanted), line, table, request, doubts)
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
    columns = [channel.cells(index) for index in range(len(table.headings))]
    if len(column.line) < len(channel.line):
        for row in np.flatnonzero(~np.isin(channel.line, column.line))[:MAX_TITLE_LINES]:
            cells = [cells[int(row)] for cells in columns]
            if not table.header or cells[: len(table.header)] != table.header:
                yield " ".join(cells)
    for heading, texts in zip(table.headings, columns, strict=True):
        if (texts == "").all() and len(words(heading).split()) > 2:
            yield heading


def _origin(channel: Channel) -> str:
    table = channel.table
    parts = [
        excerpt(channel.label) + (" (not a mean)" if channel.meaning.extreme else ""),
        channel.station and f"station {excerpt(channel.station)}",
        table.sheet and f"sheet {excerpt(table.sheet)}",
    ]
    source = f"{table.name} ({table.kind})" if table.path else "the frame"
    return f"{', '.join(filter(None, parts))} of {source}"
