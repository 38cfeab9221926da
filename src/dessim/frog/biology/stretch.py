"""Notes on the water that tadpoles meet, kept for a stretch of steps at a time.

Hundreds of batches crowd into a few dozen cells. So the first batch to come to a cell notes its
water in every step of the stretch, on one page, and the others read it there.
"""

import math
import threading
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dessim.core.clock import NEVER
from dessim.core.kernel import inner, rare, unsigned
from dessim.core.times import DAY
from dessim.frog.biology.scour import ScourCurve, scour_hazard
from dessim.frog.biology.water import History, step_after, step_of
from dessim.river.hydraulics import Bracket, Cells, depth_of, velocity_of
from dessim.river.tables import Floats, Tables

Record = Any
Records = NDArray[Any]

UNKNOWN = -1
DRY = math.inf  # in place of a hazard of scour, so that any sum with a dry cell in it is DRY too
_MOST_STEPS = 32
_LONGEST = 3 * DAY  # tadpoles move on, and notes from further ahead would seldom be read
_MOST_PAGES = 4096  # when they are full, all are forgotten
_CACHED_CHOICES = 1_000_000

_STEP = np.dtype([("start", "i8"), ("end", "i8"), ("stamp", "i8"), ("days", "f8"), ("flow", "f8")])
_BRACKET = np.dtype([("lower", "i8"), ("lower_flow", "f8"), ("upper_flow", "f8"), ("weight", "f8")])
# Where in `choices` a look from one cell in one step ends. The count is UNKNOWN until one is made.
_LOOK = np.dtype([("first", "i4"), ("count", "i4")])
_PAGE = np.dtype([("first", "i8"), ("as_of", "i8")])  # `first` is its first line
_USE = np.dtype(
    [
        ("steps", "i8"),
        ("lines", "i8"),
        ("choices", "i8"),
        ("version", "i8"),  # a page as of another is out of date
    ]
)


class Stretch(NamedTuple):
    """Its steps are numbered from 0."""

    steps: Records
    brackets: Records  # [step, depth or velocity]
    pages: Records  # by cell
    scour: Floats  # by line: a hazard per day, or DRY. A page has a line for each step
    looks: Records  # by line
    choices: Cells
    batch_scour: Floats  # by step: `scour`, summed over the tadpoles of the batch in hand
    use: Records  # one record: how much of the others is in use


def spare_stretch(cells: int) -> Stretch:
    """Nothing is read from an earlier stretch, so one's memory serves all of a thread's runs."""
    return _stretch_of(cells, threading.get_ident())


@lru_cache(maxsize=8)
def _stretch_of(cells: int, thread: int) -> Stretch:
    lines = min(cells, _MOST_PAGES) * _MOST_STEPS
    return Stretch(
        steps=np.empty(_MOST_STEPS, _STEP),
        brackets=np.empty((_MOST_STEPS, 2), _BRACKET),
        pages=np.zeros(cells, _PAGE),
        scour=np.zeros(lines),
        looks=np.empty(lines, _LOOK),
        choices=np.empty(_CACHED_CHOICES + cells, np.int32),
        batch_scour=np.zeros(_MOST_STEPS),
        use=np.zeros(1, _USE),
    )


@inner
def _forget_pages(stretch: Stretch) -> None:
    use = stretch.use[0]
    use["version"], use["lines"] = use["version"] + 1, 0


@inner
def _keep_bracket(kept: Record, bracket: Bracket) -> None:
    _, kept["lower"], kept["lower_flow"], kept["upper_flow"], kept["weight"] = bracket


@inner
def _kept_bracket(kept: Record, flow: float) -> Bracket:
    return Bracket(flow, kept["lower"], kept["lower_flow"], kept["upper_flow"], kept["weight"])


@inner
def begin_stretch(stretch: Stretch, tables: Tables, history: History, first: int) -> int:
    """At a step of the history. Returns how many steps it has."""
    step, steps = step_of(tables, history, first), 0
    for number in range(first, min(first + _MOST_STEPS, len(history.flows))):
        start, kept = history.edges[number], stretch.steps[steps]
        if start - history.edges[first] >= _LONGEST:
            break
        step = step_after(tables, history, step, number)
        kept["start"], kept["end"] = start, step.end
        kept["stamp"], kept["flow"] = step.stamp, step.flow
        kept["days"] = 0.0 if step.end == NEVER else (step.end - start) * (1 / DAY)
        _keep_bracket(stretch.brackets[steps, 0], step.depth)
        _keep_bracket(stretch.brackets[steps, 1], step.velocity)
        steps += 1
    stretch.use[0]["steps"], stretch.use[0]["choices"] = steps, 0
    _forget_pages(stretch)
    return steps


@inner
def brackets_in(stretch: Stretch, step: int) -> tuple[Bracket, Bracket]:
    """Of the depth table and of the velocity table."""
    flow, kept = stretch.steps[unsigned(step)]["flow"], stretch.brackets[unsigned(step)]
    return _kept_bracket(kept[0], flow), _kept_bracket(kept[1], flow)


@rare
def _write_page(stretch: Stretch, tables: Tables, scour: ScourCurve, cell: int) -> None:
    use, page = stretch.use[0], stretch.pages[unsigned(cell)]
    if use["lines"] == len(stretch.scour):
        _forget_pages(stretch)
    page["first"], page["as_of"] = use["lines"], use["version"]
    use["lines"] += _MOST_STEPS
    first = page["first"]
    for step in range(use["steps"]):
        depth_at, velocity_at = brackets_in(stretch, step)
        depth, hazard = depth_of(tables, depth_at, cell), DRY
        if depth > 0.0:
            hazard = scour_hazard(scour, velocity_of(tables, velocity_at, cell, depth))
        stretch.scour[unsigned(first + step)] = hazard
        stretch.looks[unsigned(first + step)]["count"] = UNKNOWN


@inner
def page_of(stretch: Stretch, tables: Tables, scour: ScourCurve, cell: int) -> int:
    """The first line of a cell's page. It is good until another cell's is asked for."""
    page = stretch.pages[unsigned(cell)]
    if page["as_of"] != stretch.use[0]["version"]:
        _write_page(stretch, tables, scour, cell)
    return int(page["first"])


@inner
def add_to_batch_scour(stretch: Stretch, page: int, count: int) -> None:
    for step in range(stretch.use[0]["steps"]):
        stretch.batch_scour[unsigned(step)] += stretch.scour[unsigned(page + step)] * count


@inner
def room_for_choices(stretch: Stretch) -> int:
    """Where in `choices` to list a cell's."""
    return int(stretch.use[0]["choices"])


@inner
def keep_choices(stretch: Stretch, look: Record, count: int) -> None:
    """Note the choices just listed, unless the cache is full."""
    use = stretch.use[0]
    if use["choices"] + count <= _CACHED_CHOICES:
        look["first"], look["count"] = use["choices"], count
        use["choices"] += count


@inner
def kept_choices(look: Record) -> range:
    first = np.int64(look["first"])
    return range(first, first + look["count"])
