"""Notes on the water that tadpoles meet, kept for a stretch of steps at a time.

Hundreds of batches crowd into a few dozen cells. So the first batch to come to a cell notes its
water in every step of the stretch, on one page, and the others read it there.
"""

import threading
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dessim.core.clock import NEVER
from dessim.core.kernel import inner, rare, unsigned
from dessim.core.times import DAY
from dessim.frog.biology.period import Seconds
from dessim.frog.biology.scour import ScourCurve, scour_hazard
from dessim.frog.biology.water import History, step_after, step_of
from dessim.river.hydraulics import Bracket, Cells, depth_of, velocity_of
from dessim.river.tables import Floats, Tables

Record = Any
Records = NDArray[Any]

UNKNOWN = -1
_MOST_STEPS = 32
_LONGEST = 3 * DAY  # tadpoles move on, and notes from further ahead would seldom be read
_PAGE_LENGTH = _MOST_STEPS + 1  # one more closes the sums
_MOST_PAGES = 4096  # when they are full, all are forgotten
_CACHED_CHOICES = 1_000_000

_STEP = np.dtype([("start", "i8"), ("stamp", "i8"), ("days", "f8")])
_BRACKET = np.dtype([("lower", "i8"), ("lower_flow", "f8"), ("upper_flow", "f8"), ("weight", "f8")])
# Of one cell in one step.
_NOTES = np.dtype(
    [
        ("scour", "f8"),  # a hazard, per day
        ("scour_to_come", "f8"),  # that hazard, summed over this step and the stretch's later ones
        ("first_choice", "i4"),
        ("choices", "i4"),  # how many cells a look from here ends in
        ("wet_until", "i4"),  # the first step from this one on in which it is dry
        ("stays", "i4"),  # a look from here ends here; UNKNOWN until someone looks
    ]
)
_PAGE = np.dtype([("first", "i8"), ("as_of", "i8")])  # where it begins in `notes`
_USE = np.dtype(
    [
        ("steps", "i8"),
        ("notes", "i8"),
        ("choices", "i8"),
        ("version", "i8"),  # a page as of another is out of date
    ]
)


class Stretch(NamedTuple):
    """Its steps are numbered from 0."""

    steps: Records
    ends: Seconds  # this and the next are by step too, but apart, to be searched quickly
    flows: Floats
    brackets: Records  # [step, depth or velocity]
    pages: Records  # by cell
    notes: Records  # page after page, each by step
    choices: Cells
    use: Records  # one record: how much of the others is in use


def spare_stretch(cells: int) -> Stretch:
    """Nothing is read from an earlier stretch, so one's memory serves all of a thread's runs."""
    return _stretch_of(cells, threading.get_ident())


@lru_cache(maxsize=8)
def _stretch_of(cells: int, thread: int) -> Stretch:
    return Stretch(
        steps=np.empty(_MOST_STEPS, _STEP),
        ends=np.zeros(_MOST_STEPS, np.int64),
        flows=np.zeros(_MOST_STEPS),
        brackets=np.empty((_MOST_STEPS, 2), _BRACKET),
        pages=np.zeros(cells, _PAGE),
        notes=np.empty(min(cells, _MOST_PAGES) * _PAGE_LENGTH, _NOTES),
        choices=np.empty(_CACHED_CHOICES + cells, np.int32),
        use=np.zeros(1, _USE),
    )


@inner
def _forget_pages(stretch: Stretch) -> None:
    use = stretch.use[0]
    use["version"], use["notes"] = use["version"] + 1, 0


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
        stretch.ends[steps], stretch.flows[steps] = step.end, step.flow
        kept["start"], kept["stamp"] = start, step.stamp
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
    flow, kept = stretch.flows[unsigned(step)], stretch.brackets[unsigned(step)]
    return _kept_bracket(kept[0], flow), _kept_bracket(kept[1], flow)


@inner
def first_step_beyond(stretch: Stretch, first: int, second: int, low: float, high: float) -> int:
    """From a step on, the first that ends after a second or has a flow outside some bounds."""
    found: int = stretch.use[0]["steps"]
    # Trying every step is quicker than stopping early, since several are then tried at once.
    for step in range(_MOST_STEPS):
        flow = stretch.flows[step]
        is_beyond = (stretch.ends[step] > second) | (flow < low) | (flow > high)
        found = min(found, step + _MOST_STEPS * (1 - (is_beyond & (step >= first))))
    return found


@rare
def _write_page(stretch: Stretch, tables: Tables, scour: ScourCurve, cell: int) -> None:
    use, page = stretch.use[0], stretch.pages[unsigned(cell)]
    if use["notes"] == len(stretch.notes):
        _forget_pages(stretch)
    page["first"], page["as_of"] = use["notes"], use["version"]
    use["notes"] += _PAGE_LENGTH
    lines = stretch.notes[unsigned(page["first"]) :]
    to_come, wet_until = 0.0, use["steps"]
    lines[unsigned(wet_until)]["scour_to_come"] = to_come
    for number in range(use["steps"] - 1, -1, -1):
        notes, (depth_at, velocity_at) = lines[unsigned(number)], brackets_in(stretch, number)
        depth = depth_of(tables, depth_at, cell)
        if depth > 0.0:
            hazard = scour_hazard(scour, velocity_of(tables, velocity_at, cell, depth))
        else:
            hazard, wet_until = scour.still_hazard, number
        to_come += hazard * stretch.steps[unsigned(number)]["days"]
        notes["scour"], notes["scour_to_come"] = hazard, to_come
        notes["wet_until"] = wet_until
        notes["choices"] = notes["stays"] = UNKNOWN


@inner
def page_of(stretch: Stretch, tables: Tables, scour: ScourCurve, cell: int) -> int:
    """Where a cell's notes begin. They are good until another cell's are asked for."""
    page = stretch.pages[unsigned(cell)]
    if page["as_of"] != stretch.use[0]["version"]:
        _write_page(stretch, tables, scour, cell)
    return int(page["first"])


@inner
def notes_on(stretch: Stretch, page: int, step: int) -> Record:
    return stretch.notes[unsigned(page + step)]


@inner
def room_for_choices(stretch: Stretch) -> int:
    """Where in `choices` to list a cell's."""
    return int(stretch.use[0]["choices"])


@inner
def keep_choices(stretch: Stretch, notes: Record, count: int) -> None:
    """Note the choices just listed, unless the cache is full."""
    use = stretch.use[0]
    if use["choices"] + count <= _CACHED_CHOICES:
        notes["first_choice"], notes["choices"] = use["choices"], count
        use["choices"] += count


@inner
def kept_choices(notes: Record) -> range:
    first = np.int64(notes["first_choice"])
    return range(first, first + notes["choices"])
