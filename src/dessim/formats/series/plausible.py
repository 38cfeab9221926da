"""Refuses or doubts values that no river has."""

import numpy as np

from dessim.core.times import as_time, show_time
from dessim.formats.series.channels import Channel, channels_of
from dessim.formats.series.choice import described
from dessim.formats.series.gaps import batches
from dessim.formats.series.options import Request
from dessim.formats.series.readings import Readings
from dessim.formats.series.units import CELSIUS, UNITS, Unit
from dessim.river.record import Fault

COLDEST, WARMEST = -5.0, 45.0  # °C
WARMEST_USUAL = 35.0  # °C: a median above this is cold water in °F
GREATEST_FLOW = 400_000.0  # m³/s: above the Amazon in flood
SPIKE = 100  # times the flows on both sides


def spikes(rows: Readings, channel: Channel, request: Request) -> list[Fault]:
    """Warnings of a flow far above both its neighbours, even if it is repeated."""
    rows = rows.known()
    end = rows.time[-1] + np.timedelta64(1, "s")
    rows = rows.take(np.diff(rows.value, prepend=-1) != 0)
    padded = np.pad(rows.value, 1)
    around = np.maximum(padded[:-2], padded[2:])
    found = np.flatnonzero(rows.value > SPIKE * around)
    if len(found):  # a dry stream rises from nothing, so there its usual flow is the measure
        usual = np.quantile(rows.value[rows.value > 0], 0.5, method="lower")
        found = found[(around[found] > 0) | (rows.value[found] > SPIKE * usual)]
    ends = np.append(rows.time[1:], end)
    faults = []
    for some in batches(found):
        row = some[0]
        error = channel.table.error(
            f"The flow {rows.value[row]:.10g} at {show_time(rows.time[row])} is over {SPIKE} times "
            "those around it",
            f"If it marks a missing value, give {request.flag('missing')} {rows.value[row]:.10g}.",
            rows.line[row],
        )
        faults.append(Fault("flow", as_time(rows.time[row]), as_time(ends[some[-1]]), error, False))
    return faults


def check_flow(rows: Readings, unit: Unit, channel: Channel, request: Request) -> Readings:
    """The readings, still in `unit`, with negative flow dealt with as asked."""
    table, negative = channel.table, rows.value < 0
    if len(wrong := np.flatnonzero(unit.convert(rows.value) > GREATEST_FLOW)):
        raise table.error(
            f"The flow {rows.value[wrong[0]]:.10g} {unit.name} is more than any river carries",
            f"Check {request.flag('units')}, or give a mark as {request.flag('missing')}.",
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
    if misnamed or table.fyfam or not COLDEST <= median <= WARMEST:
        row = wrong.argmax()
        value = rows.value[row]
        other = "C" if unit != CELSIUS else "K" if 268 < value < 320 else "F"
        symbol = "K" if other == "K" else f"°{other}"
        raise table.error(
            f"The temperature {value:g} is not that of a river in {unit.name}",
            f"If the column is in {symbol}, give {request.flag('units')} {other}. "
            f"If the value is of the air, or a mark, give {request.flag('missing')} {value:.10g}.",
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
            f"Remove those rows, keep the run out of them, or give a mark as "
            f"{request.flag('missing')}.",
            rows.line[first],
        )
        faults.append(Fault("temperature", as_time(ends[first]), as_time(ends[stop]), error, True))
    return faults
