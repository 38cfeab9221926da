"""The source's GRAPH functions: straight lines between points, level beyond the ends."""

import json
import math
from bisect import bisect_right
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BeforeValidator

MAX_POINTS = 1000
_LARGEST = 1e6

Points = tuple[tuple[float, float], ...]


def look_up(points: Points, x: float) -> float:
    above = bisect_right(points, (x, math.inf))
    if above == 0:
        return points[0][1]
    if above == len(points):
        return points[-1][1]
    (x0, y0), (x1, y1) = points[above - 1], points[above]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


def evenly(last_x: float, *effects: float) -> Points:
    """Points at even steps of x from 0."""
    return tuple((last_x * i / (len(effects) - 1), float(y)) for i, y in enumerate(effects))


def _as_points(value: Any) -> Points:
    try:
        pairs = json.loads(value) if isinstance(value, str) else value  # text comes from --set
        if any(isinstance(pair, str) for pair in pairs):
            raise TypeError
        points = tuple((float(x), float(y)) for x, y in pairs)
    except (TypeError, ValueError, OverflowError, RecursionError):
        raise ValueError("Give pairs of x and effect, as [[0, 0.1], [1, 1]]") from None
    if not 2 <= len(points) <= MAX_POINTS:
        raise ValueError(f"Give from 2 to {MAX_POINTS:,} points")
    if not all(0 <= number <= _LARGEST for point in points for number in point):
        raise ValueError(f"Each number must be from 0 to {_LARGEST:,.0f}")
    if any(left[0] >= right[0] for left, right in pairwise(points)):
        raise ValueError("Each x must be above the one before")
    return points


Lookup = Annotated[Points, BeforeValidator(_as_points)]
