"""Calendar times as users give them, and the model clock's units."""

from contextlib import suppress
from datetime import date, datetime, timedelta

import numpy as np

from dessim.core.errors import InputError

MINUTE = 60
HOUR = 3600
DAY = 86400

TimeLike = str | datetime | date | np.datetime64


def as_time(value: TimeLike, what: str = "time") -> datetime:
    """A time on the series' own clock, to the whole second. Text must put the year first."""
    moment: object = value
    if isinstance(value, np.datetime64):
        moment = value.astype("datetime64[s]").item()
    elif isinstance(value, str):
        moment = _parse(value.strip().replace("/", "-"))
    if not isinstance(moment, date) or moment != moment:  # pandas' NaT is unequal to itself
        raise InputError(
            f"The {what} {value!r} is not a date",
            "Write it year first, as 2013-04-01 or '2013-04-01 07:00'.",
        )
    if not isinstance(moment, datetime):
        return datetime(moment.year, moment.month, moment.day)
    if moment.tzinfo is not None:
        raise InputError(
            f"The {what} {value} has a time zone",
            "Give it without one, on the clock that the series is shown in.",
        )
    return datetime(*moment.timetuple()[:6])


def _parse(text: str) -> datetime | None:
    for layout in ("%Y-%m-%d", "%Y-%m-%d %H:%M"):  # these allow 2013-4-1 7:00, unlike ISO
        try:
            return datetime.strptime(text, layout)
        except ValueError:
            continue
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return None


def show_time(value: TimeLike) -> str:
    """A time for a message: the date alone at midnight."""
    return as_time(value).isoformat(" ", "minutes").removesuffix(" 00:00")


def years_later(moment: datetime, years: int) -> datetime:
    """The same date in another year; 29 February becomes the 28th."""
    if not 1 <= moment.year + years <= 9999:
        raise InputError(
            f"{show_time(moment)} cannot be moved by {years} years", "Check the years of the dates."
        )
    if years and (moment.month, moment.day) == (2, 29):
        moment = moment.replace(day=28)
    return moment.replace(year=moment.year + years)


def as_day_of_year(value: object) -> int | str:
    """A day's number from 1, or else its month and day as "05-01". A date's year is ignored."""
    if isinstance(value, str):
        text = value.strip().replace("/", "-")
        for layout in ("%m-%d", "%d %B", "%d %b", "%B %d", "%b %d"):
            with suppress(ValueError):
                return f"{datetime.strptime(f'2000 {text}', f'%Y {layout}'):%m-%d}"
        value = int(text) if text.isdecimal() else _parse(text) or value
    if isinstance(value, date | np.datetime64):
        return f"{as_time(value):%m-%d}"
    if isinstance(value, int | float) and 1 <= value <= 366:
        return round(value)
    raise InputError(f"{value!r} is not a day of the year", 'Write it as "1 May", "05-01" or 121.')


def in_water_year(day: int | str, moment: datetime) -> datetime:
    """That day of the year, in the year from 1 October in which a moment lies."""
    is_autumn = day >= "10" if isinstance(day, str) else day >= 275
    year = moment.year + (moment.month >= 10) - is_autumn
    if isinstance(day, int):
        return datetime(year, 1, 1) + timedelta(day - 1)
    return years_later(datetime.fromisoformat(f"2000-{day}"), year - 2000)
