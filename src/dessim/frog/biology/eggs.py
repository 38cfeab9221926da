"""Egg masses: they dry out, are scoured, or develop and hatch (§2.7.7–2.7.9)."""

import copy
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dessim.core.clock import NEVER, Process
from dessim.core.eventlog import Rows
from dessim.core.kernel import inner, unchecked_kernel, write_event
from dessim.core.times import DAY
from dessim.frog.biology.development import Development
from dessim.frog.biology.events import (
    EGGS_DESICCATED,
    HATCHED,
    MASS_CREATED,
    MASS_DESICCATED,
    MASS_EMPTIED,
    MASS_SCOURED,
)
from dessim.frog.biology.reach import HATCHING, Reach
from dessim.frog.biology.scour import ScourCurve, scour_hazard
from dessim.frog.biology.water import History, Step, step_after, step_of
from dessim.river.hydraulics import depth_of, velocity_of
from dessim.river.tables import Tables

_ROUNDING = 1e-9  # eggs: a tenth of 1,500 is 150, whatever the last bit says

_MASS = np.dtype(
    [
        ("id", "i8"),
        ("parent", "i8"),
        ("cell", "i8"),
        ("eggs", "i8"),
        ("part_egg", "f8"),  # what rounding left over, so that it does not compound
        ("endurance", "f8"),  # the summed scour hazard that it can still take
        ("exposed_until", "i8"),
        ("step", "i8"),  # the one that `exposed_until` lies in
        ("velocity_factor", "f8"),
    ]
)


def egg_mass_life(reach: Reach, masses: "EggMasses", mass: int, turn: int) -> Process:
    """Incubate until its first turn, then hatch in batches (§2.7.8, §2.7.9)."""
    clock, timing, rate = reach.clock, reach.timing, reach.parameters.eggs_hatching_rate
    while masses.has_eggs(mass):
        masses.turns[mass] = turn
        yield clock.at(turn, HATCHING)
        now = masses.turns.pop(mass)
        turn = timing.next_turn(now)
        masses.hatch(mass, rate * (turn - now) / DAY)


class _Dangers(NamedTuple):
    elevation: float
    desiccation_survival: float
    truncates: bool
    scour: ScourCurve


class EggMasses:
    """Every mass laid so far. One without eggs is gone.

    A mass is taken through the water's history only when it hatches or someone asks about it.
    """

    def __init__(self, reach: Reach) -> None:
        parameters = reach.parameters
        self._reach, self._tables = reach, reach.site.tables
        self._room = np.zeros(parameters.num_breeders, _MASS)
        # One Exp(1) draw against the summed hazard is the same as a trial in every step, and
        # gives a breeder's mass the same luck under every flow schedule.
        self._endurance = reach.streams.stream("egg scour").standard_exponential(len(self._room))
        self._dangers = _Dangers(
            parameters.eggs_elevation_above_cell,
            parameters.eggs_desiccation_survival,
            reach.timing.truncates_eggs,
            ScourCurve.through(parameters.eggs_scouring_v01, parameters.eggs_scouring_v09),
        )
        self.development = Development(
            reach.period,
            parameters.eggs_devel_slope,
            parameters.eggs_devel_const,
            parameters.eggs_min_devel_days,
        )
        self.turns: dict[int, int] = {}  # each mass's next, in the order that they began to wait
        self.laid = self._room[:0]
        self._eggs = self._room["eggs"]
        self._next_batch = np.array([2 * len(self._room) + 1])  # its id follows the masses'

    def has_eggs(self, mass: int) -> bool:
        return bool(self._eggs[mass])

    def lay(self, breeder: int, cell: int, eggs: int) -> None:
        reach, mass = self._reach, len(self.laid)
        id, parent = len(self._room) + breeder + 1, breeder + 1
        shelter = reach.parameters.velocity_shelter_factor if reach.site.has_shelter[cell] else 1
        now, step, endurance = reach.clock.second, reach.water.step, self._endurance[breeder]
        self._room[mass] = (id, parent, cell, eggs, 0, endurance, now, step, shelter)
        self.laid = self._room[: mass + 1]
        reach.record(MASS_CREATED, id, parent, cell, eggs)
        developed = reach.timing.acted_on(self.development.reaches_one(now))
        reach.clock.process(egg_mass_life(reach, self, mass, developed))

    def hatch(self, mass: int, share: float) -> None:
        """The tadpoles learn of it from the log."""
        dangers, history = self._dangers, self._reach.water.history()
        self._reach.log.fill(
            _hatch, self._tables, dangers, self._room, mass, share, self._next_batch, history
        )

    def catch_up(self, history: History) -> None:
        self._reach.log.fill(_catch_up, self._tables, self._dangers, self.laid, history)

    def branch(self, reach: Reach) -> "EggMasses":
        """A copy in another reach with the same past."""
        other = copy.copy(self)
        other._go_on_in(reach)  # noqa: SLF001
        return other

    def _go_on_in(self, reach: Reach) -> None:
        self._reach, self._room = reach, self._room.copy()
        self.laid, self._eggs = self._room[: len(self.laid)], self._room["eggs"]
        self._next_batch = self._next_batch.copy()
        self.turns = {mass: turn for mass, turn in self.turns.items() if self.has_eggs(mass)}
        for mass, turn in self.turns.items():
            reach.clock.process(egg_mass_life(reach, self, mass, turn))


@inner
def _survive(
    tables: Tables, dangers: _Dangers, mass: Any, step: Step, log: Rows, logged: int
) -> int:
    """Desiccation above the water, scour below it (§2.7.7). Returns the log's length."""
    days, mass["exposed_until"] = (step.end - mass["exposed_until"]) / DAY, step.end
    if days == 0:
        return logged
    id, parent, cell, eggs = mass["id"], mass["parent"], mass["cell"], mass["eggs"]
    depth = depth_of(tables, step.depth, cell)
    if depth - dangers.elevation <= 0.0:
        left = (eggs + mass["part_egg"]) * dangers.desiccation_survival**days
        mass["eggs"] = int(left + _ROUNDING)
        mass["part_egg"] = 0.0 if dangers.truncates else left - mass["eggs"]
        dried = eggs - mass["eggs"]
        if dried:
            logged = write_event(log, logged, step.stamp, EGGS_DESICCATED, id, parent, cell, dried)
        if dried == eggs:
            logged = write_event(log, logged, step.stamp, MASS_DESICCATED, id, parent, cell, 0)
    else:
        velocity = velocity_of(tables, step.velocity, cell, depth) * mass["velocity_factor"]
        mass["endurance"] -= scour_hazard(dangers.scour, velocity) * days
        if mass["endurance"] < 0.0:
            mass["eggs"] = 0
            logged = write_event(log, logged, step.stamp, MASS_SCOURED, id, parent, cell, eggs)
    return logged


@inner
def _expose(
    tables: Tables,
    dangers: _Dangers,
    mass: Any,
    history: History,
    up_to_now: bool,
    log: Rows,
    logged: int,
) -> tuple[int, bool]:
    """Take a mass through the steps that are over, and if asked through the present one so far.

    Returns the log's length, and whether it had room.
    """
    if not mass["eggs"] or mass["step"] >= len(history.flows):
        return logged, True
    step = step_of(tables, history, mass["step"])
    while mass["eggs"] and mass["step"] < len(history.flows):
        if logged + 2 > len(log):
            return logged, False
        step = step_after(tables, history, step, mass["step"])
        if step.end != NEVER:
            mass["step"] += 1
        elif up_to_now:
            now = history.before - 1
            so_far = Step(step.number, now, now, step.flow, step.depth, step.velocity)
            return _survive(tables, dangers, mass, so_far, log, logged), True
        else:
            break
        logged = _survive(tables, dangers, mass, step, log, logged)
    return logged, True


@unchecked_kernel
def _catch_up(
    tables: Tables,
    dangers: _Dangers,
    masses: NDArray[Any],
    history: History,
    log: Rows,
    logged: int,
) -> tuple[int, bool]:
    """Take masses through the steps that are over. See `EventLog.fill`."""
    for index in range(len(masses)):
        logged, had_room = _expose(tables, dangers, masses[index], history, False, log, logged)
        if not had_room:
            return logged, False
    return logged, True


@unchecked_kernel
def _hatch(
    tables: Tables,
    dangers: _Dangers,
    masses: NDArray[Any],
    index: int,
    share: float,
    next_batch: Rows,
    history: History,
    log: Rows,
    logged: int,
) -> tuple[int, bool]:
    """A share of the eggs that have lived until now, and at least one (§2.7.9).

    See `EventLog.fill`.
    """
    mass, now = masses[index], history.before - 1
    logged, had_room = _expose(tables, dangers, mass, history, True, log, logged)
    if not had_room or logged + 2 > len(log):
        return logged, False
    id, parent, cell, eggs = mass["id"], mass["parent"], mass["cell"], mass["eggs"]
    if eggs:
        hatching = min(max(math.ceil(share * eggs - _ROUNDING), 1), eggs)
        mass["eggs"] -= hatching
        logged = write_event(log, logged, now, HATCHED, next_batch[0], parent, cell, hatching)
        next_batch[0] += 1
        if hatching == eggs:
            logged = write_event(log, logged, now, MASS_EMPTIED, id, parent, cell, 0)
    return logged, True
