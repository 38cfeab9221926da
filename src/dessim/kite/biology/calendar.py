"""The 52-week year, which leaves out 29 February and 31 December ("Input Data", Hydrology).

A week's number is 52 × its year + its place in the year, from 0.
"""

from datetime import datetime, timedelta

WEEKS = 52
DAYS = 7 * WEEKS

_COMMON_YEAR = datetime(2001, 1, 1)


def start_of(week: int) -> datetime:
    year, place = divmod(week, WEEKS)
    return (_COMMON_YEAR + timedelta(weeks=place)).replace(year=year)


def day_number(year: int, month: int, day: int) -> float:
    """7 × the week's number on its first day. A day that is left out lies between two others."""
    if (month, day) in ((2, 29), (12, 31)):
        return day_number(year, month, day - 1) + 0.5
    return DAYS * year + (_COMMON_YEAR.replace(month=month, day=day) - _COMMON_YEAR).days
