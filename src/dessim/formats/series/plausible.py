"""Settles a variable's unit, and refuses values that no river has."""

import re

import numpy as np

from dessim.core.times import as_time, show_time
from dessim.formats.series.channels import Channel, channels_of
from dessim.formats.series.choice import described
from dessim.formats.series.gaps import batches
from dessim.formats.series.headings import is_bare_flow
from dessim.formats.series.options import Request
from dessim.formats.series.readings import Readings
from dessim.formats.series.table import listed
from dessim.formats.series.units import (
    CELSIUS,
    CFS,
    CMS,
    UNITS,
    Unit,
    units_in,
    whole_unit,
    words,
)
from dessim.formats.text import excerpt
from dessim.river.record import Fault

COLDEST, WARMEST = -5.0, 45.0  # °C
WARMEST_USUAL = 35.0  # °C: a median above this is cold water in °F
GREATEST_FLOW = 400_000.0  # m³/s: above the Amazon in flood
_RESCALED = re.compile(
    r"(?i)[x×*] ?10+\b|10 ?(?:\^|\*\*)|10³|\b(?:log(?:10)?|ln)\b|(?:km|mi)\^?[2²]"
)


def find_unit(channel: Channel, request: Request) -> tuple[Unit, str]:
    """The unit, and how it is known if the source does not state it."""
    table, variable = channel.table, request.variable
    if request.units:
        return request.units, " (as given)"
    if variable == "flow" and _RESCALED.search(channel.label):
        raise table.header_error(
            f"{excerpt(channel.label)} seems to be scaled, a logarithm or per area",
            f"Give the plain flow, or confirm its unit with {request.flag('units')}.",
        )
    cells = [unit for text in channel.unit_cells if (unit := whole_unit(text, variable))]
    stated = units_in(channel.label, variable) or list(dict.fromkeys(cells))
    if len(stated) == 1:
        return stated[0], ""
    heading = table.headings[channel.index]
    cause = f"The unit of {excerpt(channel.label)} is not known"
    if stated:
        cause = f"{excerpt(channel.label)} has several units: {listed(u.name for u in stated)}"
    elif channel.meaning.unit in UNITS[variable] and channel.meaning.unit:
        return channel.meaning.unit, ""
    elif titled := _unit_in_titles(table.titles, request):
        if titled in (CMS, CELSIUS):
            return titled, ""
        cause = f"The title says {titled.name}, but {excerpt(channel.label)} has no unit"
    elif variable == "temperature":
        return CELSIUS, " (assumed)"
    elif table.find("siteno") is not None:
        # dataRetrieval's renameNWISColumns gives Flow and Flow_cd, or Flow_Inst and Flow_Inst_cd.
        if table.find(words(heading).replace(" ", "") + "cd") is not None:
            return CFS, ""
    elif is_bare_flow(channel.label) and not any(channel.unit_cells):
        return CMS, " (assumed)"
    usual = "cfs or m3/s" if variable == "flow" else "F or C"
    raise table.header_error(cause, f"Give {request.flag('units')} {usual}.")


def _unit_in_titles(titles: list[str], request: Request) -> Unit | None:
    """From a phrase such as 'flow (cfs)' or 'temperature in °F'."""
    name = "flows?|discharge" if request.variable == "flow" else "temp(?:eratures?)?"
    text = " | ".join(map(words, titles))
    for unit in UNITS[request.variable]:
        if re.search(rf"\b(?:{name})(?: is| are)?(?: in)? (?:{unit.spelling})\b", text):
            return unit
    spellings = "|".join(unit.spelling for units in UNITS.values() for unit in units)
    for title in titles:  # or a line of nothing but units
        if re.fullmatch(rf"(?:(?:units?|in|and|{spellings})(?: |$))+", words(title)[:80]):
            return next(iter(units_in(title, request.variable)), None)
    return None


def check_flow(rows: Readings, unit: Unit, channel: Channel, request: Request) -> Readings:
    """The readings, still in `unit`, with negative flow dealt with as asked."""
    table, negative = channel.table, rows.value < 0
    if len(wrong := np.flatnonzero(unit.convert(rows.value) > GREATEST_FLOW)):
        raise table.error(
            f"The flow {rows.value[wrong[0]]:.10g} {unit.name} is more than any river carries",
            f"Check {request.flag('units')}, and blank the value if it marks a missing one.",
            rows.line[wrong[0]],
        )
    if not negative.any():
        return rows
    if request.negative_flow == "zero" or (request.negative_flow and (rows.value >= 0).any()):
        instead = 0 if request.negative_flow == "zero" else np.nan
        return rows._replace(value=np.where(negative, instead, rows.value))
    row, count = negative.argmax(), int(negative.sum())
    others = [
        other
        for other in channels_of(table)
        if other.label != channel.label
        and (other.meaning.variable == "flow" or other.meaning.unit in UNITS["flow"])
    ]
    cause = f"The flow {rows.value[row]:.10g} at {show_time(rows.time[row])} is negative"
    if count > 2:
        cause += f", as are {count - 1:,} more: the river may be tidal here"
    remedy = "Correct it, or give --negative-flow zero or --negative-flow missing."
    if others:
        remedy += f" Or pick another column with --flow-column: {described(others)}."
    raise table.error(cause, remedy, rows.line[row])


def check_temperature(
    rows: Readings, unit: Unit, channel: Channel, request: Request
) -> list[Fault]:
    """Faults for a logger's spells out of the water. Other such values are refused."""
    table, celsius = channel.table, unit.convert(rows.value)
    wrong = (celsius < COLDEST) | (celsius > WARMEST)
    median = np.nanmedian(celsius)
    misnamed = unit == CELSIUS and median > WARMEST_USUAL
    if misnamed and not wrong.any():
        wrong = celsius > WARMEST_USUAL
    if not wrong.any():
        return []
    if misnamed or not table.logger or not COLDEST <= median <= WARMEST:
        row = wrong.argmax()
        value = rows.value[row]
        other = "C" if unit != CELSIUS else "K" if 268 < value < 320 else "F"
        symbol = "K" if other == "K" else f"°{other}"
        raise table.error(
            f"The temperature {value:g} is not that of a river in {unit.name}",
            f"If the column is in {symbol}, give {request.flag('units')} {other}. "
            "Blank the value if it is of the air, or marks a missing value.",
            rows.line[row],
        )
    edges = np.flatnonzero(np.diff(wrong, prepend=False, append=False))
    ends = np.append(rows.time, rows.time[-1] + np.timedelta64(1, "s"))
    faults = []
    for spells in batches(np.arange(len(edges) // 2)):
        first, stop = edges[2 * spells[0]], edges[2 * spells[-1] + 1]
        error = table.error(
            f"The temperature from {show_time(ends[first])} to {show_time(ends[stop])} is not that "
            f"of a river ({rows.value[first]:g} {unit.name}): the logger was probably in the air",
            "Remove those rows, or keep the run out of them.",
            rows.line[first],
        )
        faults.append(Fault("temperature", as_time(ends[first]), as_time(ends[stop]), error, True))
    return faults
