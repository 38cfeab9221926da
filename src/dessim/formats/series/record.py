"""Reads one channel as a hydrograph of one variable."""

import numpy as np

from dessim.formats.series.channels import Channel
from dessim.formats.series.clock import ZONE_COLUMN, Clock, TimeColumn, read_clock
from dessim.formats.series.gaps import bridge
from dessim.formats.series.options import Request
from dessim.formats.series.plausible import check_flow, check_temperature, find_unit
from dessim.formats.series.readings import Readings, in_order
from dessim.formats.series.time_columns import time_texts
from dessim.formats.series.values import is_missing, read_numbers
from dessim.formats.text import excerpt
from dessim.river.hydrograph import Hydrograph
from dessim.river.merge import note_on

# The times already read from a source, since flow and temperature usually share theirs.
Clocks = dict[object, tuple[TimeColumn, Clock]]


def read_record(channel: Channel, request: Request, clocks: Clocks) -> Hydrograph:
    table, variable = channel.table, request.variable
    rows, clock = _readings(channel, request, clocks)
    unit, how = find_unit(channel, request)
    remarks, faults = [], []
    if variable == "flow":
        if negative := int((rows.value < 0).sum()):
            remarks.append(f"{negative:,} negative value(s) taken as {request.negative_flow}")
        rows = check_flow(rows, unit, channel, request)
    rows, tidied = in_order(rows, table, request)
    if variable == "temperature":
        faults = check_temperature(rows, unit, channel, request)
    rows, gaps, extent = bridge(rows, table, request)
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


def _readings(channel: Channel, request: Request, clocks: Clocks) -> tuple[Readings, Clock]:
    table, cells = channel.table, channel.cells(channel.index)
    texts, columns = time_texts(channel, request)
    headings = [table.headings[index] for index in columns]
    # Remarks among the rows have neither a time nor a value, and joined files repeat the header.
    remark = ~texts.str.contains(r"^[0-9]|^\w{3,9}[-., ]+[0-9]{1,2}\b")
    if remark.any():
        remark &= is_missing(cells)
    wanted = ~remark & (channel.cells(columns[0]) != (headings[0] or "\n"))
    zone = table.find(*ZONE_COLUMN)
    zones = None if zone is None else channel.cells(zone).filter(wanted)
    line = channel.line[wanted.to_numpy()]
    values = read_numbers(cells.filter(wanted), line, request.variable, table)
    if np.isnan(values).all():
        raise table.error(f"{excerpt(channel.label)} has no values", "Add the series.")
    column = TimeColumn(table, texts.filter(wanted), headings, zones, line)
    key = (id(table), *columns, request.date_order, request.timezone)
    if key not in clocks or not np.array_equal(clocks[key][0].line, line):
        clocks[key] = column, read_clock(column, request)
    clock = clocks[key][1]
    skipped = np.isnat(clock.time)
    if len(wrong := np.flatnonzero(skipped & ~np.isnan(values))):
        raise column.error(
            f"The time {column.shown(wrong[0])} never came: the clocks went forward over it",
            f"If the record ignores daylight saving, give {request.flag('timezone')} its fixed "
            "offset, as UTC-8.",
            wrong[0],
        )
    named = " + ".join(map(excerpt, headings))
    readings = Readings(clock.time, values, line).take(~skipped)
    return readings, clock._replace(note=f"time from {named}; {clock.note}")


def _origin(channel: Channel) -> str:
    table = channel.table
    parts = [
        excerpt(channel.label) + (" (not a mean)" if channel.meaning.extreme else ""),
        channel.station and f"station {excerpt(channel.station)}",
        table.sheet and f"sheet {excerpt(table.sheet)}",
    ]
    source = f"{table.name} ({table.kind})" if table.path else "the frame"
    return f"{', '.join(filter(None, parts))} of {source}"
