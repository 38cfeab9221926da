"""Numbers and dates as people read them."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any


def number(value: float) -> str:
    """Whole from 100 up, and three significant figures below; four near 1, for growth rates."""
    if abs(value) >= 99.95:
        return f"{value:,.0f}"
    return f"{value + 0:.{4 if 1 < value < 2 else 3}g}"


def capital(label: str) -> str:
    return label[:1].upper() + label[1:]


def day(moment: datetime) -> str:
    return f"{moment.day} {moment:%B %Y}"


def shown(value: float | datetime | None) -> str:
    if value is None:
        return "none"
    return day(value) if isinstance(value, datetime) else number(value)


def mean(values: Iterable[Any]) -> Any:
    """The mean of the numbers or times that are not None; None if there are none."""
    known = [value for value in values if value is not None]
    if known and isinstance(known[0], datetime):
        return known[0] + sum((value - known[0] for value in known), timedelta()) / len(known)
    return sum(known) / len(known) if known else None


def percent(value: float) -> str:
    return f"{round(value, 1) + 0:g}" if abs(value) < 9.95 else f"{value:,.0f}"


def with_interval(
    value: float | None, low: float | None, high: float | None, unit: str = ""
) -> str:
    if value is None:
        return ""
    shown = percent if unit else lambda value: number(round(value, 4))
    ends = "" if low is None or high is None else f" ({shown(low)} to {shown(high)})"
    sign = "+" if value > 0 and shown(value) != "0" else ""
    return f"{sign}{shown(value)}{unit}{ends}"
