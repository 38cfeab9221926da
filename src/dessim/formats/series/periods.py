"""Moves a value stamped at the end of its period to the start, since values hold forward."""

import re

import numpy as np

from dessim.core.errors import InputError
from dessim.core.times import DAY, HOUR, MINUTE
from dessim.formats.dates import Times
from dessim.formats.series.channels import Channel
from dessim.formats.series.clock import Clock, TimeColumn
from dessim.formats.series.gaps import usual_steps
from dessim.formats.series.headings import is_hour_ending
from dessim.formats.series.options import Request
from dessim.formats.series.units import words
from dessim.formats.text import excerpt

_TITLED = re.compile(
    r"\b(?:hour|period|interval) ending\b|\bend of (?:the |each )?(?:hour|period|interval)\b"
)


def stamps_end(
    channel: Channel, column: TimeColumn, clock: Clock, request: Request, doubts: list[InputError]
) -> bool:
    table, label = channel.table, words(channel.label)
    if said := request.stamps or table.stamps:
        return said == "end"
    if re.search(r"\binst(?:antaneous)?\b", label):
        return False
    if re.search(r"\bper (?:aver|max|min)\b", label) or any(map(is_hour_ending, column.headings)):
        return True
    is_mean, is_late = re.search(r"\b(?:mean|avg|average)\b", label), _at_2359(clock.time)
    if clock.share_at_24 == 1 or (is_mean and (clock.share_at_24 or is_late)):
        return True
    if (clock.time.astype(np.int64) % DAY).any():  # a date alone names its whole day
        if re.search(r"\bend(?:ing)?\b", words(column.headings[-1])):
            return True
        if any(_TITLED.search(words(text)) for text in (*table.titles, channel.label)):
            return True
    sign = "include 24:00" if clock.share_at_24 else "are at 23:59" if is_late else ""
    if re.search(r"\b(?:week|month) end", words(column.headings[-1])):
        sign = f"are headed {excerpt(column.headings[-1])}"
    if sign:
        flag = request.flag("stamps")
        cause = f"The times {sign}, so they may end their periods, but are taken as written"
        doubts.append(table.error(cause, f"Give {flag} end for means, or else {flag} start."))
    return False


def _at_2359(time: Times) -> bool:
    return bool((time.astype(np.int64) % DAY >= DAY - MINUTE).all())


def period_starts(ends: Times, column: TimeColumn) -> Times:
    """Each period starts where the one before ended, unless rows are left out between them."""
    if _at_2359(ends):
        ends = (ends.astype("datetime64[D]") + 1).astype("datetime64[s]")
    steps = np.diff(ends).astype(np.int64)
    months = ends.astype("datetime64[M]")
    if len(steps) and (months == ends).all() and np.diff(months).min().astype(np.int64) == 1:
        return np.asarray(months - 1, "datetime64[s]")
    if not len(steps):
        lengths = np.array([HOUR if ends.astype(np.int64)[0] % DAY else DAY])
    else:
        steps = steps if column.table.stamps else usual_steps(steps)
        lengths = np.append(steps[0], steps)
    if any(map(is_hour_ending, column.headings)) and (ends.astype(np.int64) % DAY).any():
        lengths = np.minimum(lengths, HOUR)
    return np.asarray(ends - lengths.astype("timedelta64[s]"))
