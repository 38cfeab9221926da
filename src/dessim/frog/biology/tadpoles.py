"""Tadpoles: they seek slow water, strand or wash away, or metamorphose (§2.7.10–2.7.12).

In event timing a hatch batch keeps its own time, by four rules.

1. It has marks, one every `tadpole_move_interval` from its hatching, and moves only at those.
2. It looks for the slowest wet cell at hatching, and at a mark if a day has passed since its last
   look or the flow has changed since then by more than `tadpole_flow_cue`.
3. At any other mark only its groups in a dry cell look.
4. A group dries out only while no cell in its reach is wet. Scour goes by its own cell.

In fyfam timing each row's start is a mark, and at every mark all look.

Tadpoles affect nothing else, so they are taken through the water's history only when someone asks
about them, and need no process. When that happens makes no difference to any draw.
"""

import copy
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dessim.core.clock import NEVER
from dessim.core.dice import binomial, exponential, uniform
from dessim.core.eventlog import Rows
from dessim.core.kernel import inner, rare, spliced, unchecked_kernel, unsigned, write_event
from dessim.core.times import DAY, HOUR
from dessim.frog.biology.events import HATCHED, METAMORPHOSED, TADPOLES_DESICCATED, TADPOLES_SCOURED
from dessim.frog.biology.metamorphosis import Metamorphosis
from dessim.frog.biology.reach import Reach
from dessim.frog.biology.scour import ScourCurve
from dessim.frog.biology.shoal import (
    Hatchling,
    Shoal,
    Store,
    arrive,
    drop_empty_groups,
    finish_move,
    slots_of,
)
from dessim.frog.biology.stretch import (
    UNKNOWN,
    Record,
    Stretch,
    begin_stretch,
    brackets_in,
    first_step_beyond,
    keep_choices,
    kept_choices,
    notes_on,
    page_of,
    room_for_choices,
    spare_stretch,
)
from dessim.frog.biology.water import History
from dessim.river.hydraulics import ADJACENT, cells_within, depth_of, velocity_of
from dessim.river.tables import Tables

_BATCH_STRIDE = 0xD1B54A32D192ED03  # any odd number far from the dice's own stride
_ROUNDING = 1e-9  # a change of exactly the cue is no cue, whatever the last bit says


class Rules(NamedTuple):
    marks_are_rows: bool
    mark_interval: int  # s
    cue_factor: float  # by which the flow must rise or fall to be a cue
    radius: float  # a squared distance in cells
    min_depth: float
    desiccation: float  # a hazard, per day
    scour: ScourCurve

    @classmethod
    def of(cls, reach: Reach) -> "Rules":
        parameters = reach.parameters
        return cls(
            marks_are_rows=reach.timing.whole_rows,
            mark_interval=round(parameters.tadpole_move_interval * HOUR),
            cue_factor=1 + parameters.tadpole_flow_cue * (1 + _ROUNDING),
            radius=max(reach.site.squared_cells(parameters.tadpole_move_radius), ADJACENT),
            min_depth=parameters.tadpole_min_depth,
            desiccation=-math.log(max(parameters.tadpole_desiccation_survival, 1e-300)),
            scour=ScourCurve.through(
                parameters.tadpole_scouring_v01, parameters.tadpole_scouring_v09
            ),
        )


# Those that act through `Rules` alone, and so have no bearing on what hatches.
RULE_PARAMETERS = (
    "tadpole_move_interval",
    "tadpole_flow_cue",
    "tadpole_move_radius",
    "tadpole_min_depth",
    "tadpole_desiccation_survival",
    "tadpole_scouring_v01",
    "tadpole_scouring_v09",
)


class Scene(NamedTuple):
    """All that the rules need to know during one step."""

    tables: Tables
    rules: Rules
    shoal: Shoal
    stretch: Stretch
    step: int  # within the stretch
    log: Rows


@inner
def _mark_from(rules: Rules, batch: Record, second: int) -> int:
    """Rule 1: a batch's first mark at or after a second."""
    if rules.marks_are_rows:
        return second
    # Dividing floats is several times as fast as dividing integers, and exact at these sizes.
    marks = math.ceil((second - batch["hatched_at"]) / rules.mark_interval)
    return int(batch["hatched_at"] + marks * rules.mark_interval)


@inner
def _is_time_to_look(batch: Record, mark: int, flow: float) -> bool:
    """Rule 2: whether the whole batch looks at this mark."""
    is_cued: bool = (flow < batch["low_cue"]) | (flow > batch["high_cue"])
    return is_cued or mark >= batch["looks_by"]


@inner
def _note_look(rules: Rules, batch: Record, mark: int, flow: float) -> None:
    """Rule 2: what will make it look again."""
    batch["looks_by"] = mark if rules.marks_are_rows else mark + DAY
    batch["low_cue"], batch["high_cue"] = flow / rules.cue_factor, flow * rules.cue_factor


@inner
def _page_of(scene: Scene, cell: int) -> int:
    return page_of(scene.stretch, scene.tables, scene.rules.scour, cell)


@inner
def _water_in(scene: Scene, cell: int) -> Record:
    """A cell's notes for this step."""
    return notes_on(scene.stretch, _page_of(scene, cell), scene.step)


@inner
def _is_dry(scene: Scene, notes: Record) -> bool:
    return bool(notes["wet_until"] == scene.step)


@inner
def _look(scene: Scene, cell: int, notes: Record) -> range:
    """Where in `stretch.choices` the best cells to go to are listed."""
    if notes["choices"] == UNKNOWN:
        return _list_best_cells(scene, cell, notes)
    return kept_choices(notes)


@rare
def _list_best_cells(scene: Scene, cell: int, notes: Record) -> range:
    """The slowest wet cells in reach that are deep enough, or else the deepest (§2.7.10)."""
    tables, rules, stretch = scene.tables, scene.rules, scene.stretch
    depth_at, velocity_at = brackets_in(stretch, scene.step)
    first = room_for_choices(stretch)
    found = stretch.choices[first:]
    best, ties = (math.inf, math.inf), 0
    for i in range(cells_within(tables, cell, rules.radius, found)):
        other = found[i]
        depth = depth_of(tables, depth_at, other)
        if depth <= 0.0:
            continue
        if depth < rules.min_depth:
            rank = (1.0, -depth)
        else:
            rank = (0.0, velocity_of(tables, velocity_at, other, depth))
        if rank < best:
            best, ties = rank, 0
        if rank == best:
            found[ties] = other
            ties += 1
    keep_choices(stretch, notes, ties)
    return range(first, first + ties)


@inner
def _dangers(scene: Scene, cell: int) -> tuple[float, float]:
    """Rule 4: a cell's hazards of desiccation and of scour, per day (§2.7.11)."""
    notes = _water_in(scene, cell)
    is_stranded = _is_dry(scene, notes) and len(_look(scene, cell, notes)) == 0
    return scene.rules.desiccation if is_stranded else 0.0, notes["scour"]


@inner
def _may_move(scene: Scene, cell: int, all_look: bool) -> bool:
    """Rules 2 and 3: whether a group looks, and sees a choice other than staying."""
    notes = _water_in(scene, cell)
    if not (all_look or _is_dry(scene, notes)):
        return False
    if notes["stays"] == UNKNOWN:
        choices = _look(scene, cell, notes)
        is_here = len(choices) == 1 and scene.stretch.choices[choices.start] == cell
        notes["stays"] = is_here or len(choices) == 0
    return not notes["stays"]


@spliced
def _move(scene: Scene, index: int, all_look: bool) -> None:
    """Each tadpole that looks goes to one of its best cells, drawn evenly."""
    shoal, moved = scene.shoal, 0
    for slot in slots_of(shoal.batches[index]):
        cell, count = shoal.slots[slot]["cell"], shoal.slots[slot]["count"]
        if not _may_move(scene, cell, all_look):
            moved = arrive(shoal, moved, cell, count)
            continue
        choices = _look(scene, cell, _water_in(scene, cell))
        for i in choices:
            share = binomial(shoal.dice, index, count, 1.0, float(choices.stop - i))
            moved = arrive(shoal, moved, scene.stretch.choices[unsigned(i)], share)
            count -= share
    finish_move(shoal, shoal.batches[index], moved)


@inner
def _survive(scene: Scene, index: int, until: int, stamp: int, logged: int) -> int:
    """Face the dangers since they were last faced. Returns the log's length.

    One Exp(1) draw against the summed hazard is the same as a trial for each tadpole, and most of
    the time no one dies.
    """
    shoal, batch = scene.shoal, scene.shoal.batches[index]
    if until <= batch["exposed_until"]:
        return logged
    days, batch["exposed_until"] = (until - batch["exposed_until"]) * (1 / DAY), until
    hazard = 0.0
    for slot in slots_of(batch):
        desiccation, scour = _dangers(scene, shoal.slots[slot]["cell"])
        hazard += (desiccation + scour) * shoal.slots[slot]["count"]
    if hazard * days < batch["endurance"]:
        batch["endurance"] -= hazard * days
        return logged
    return _lose(scene, index, days, stamp, logged)


@rare
def _lose(scene: Scene, index: int, days: float, stamp: int, logged: int) -> int:
    """Draw each group's desiccation, then its scour. Returns the log's length."""
    shoal, batch = scene.shoal, scene.shoal.batches[index]
    id, parent, endurance = batch["id"], batch["parent"], batch["endurance"]
    if endurance == UNKNOWN:
        endurance = exponential(shoal.dice, index)
    for slot in slots_of(batch):
        group = shoal.slots[slot]
        cell = group["cell"]
        desiccation, scour = _dangers(scene, cell)
        for kind in (TADPOLES_DESICCATED, TADPOLES_SCOURED):
            each = days * (scour if kind == TADPOLES_SCOURED else desiccation)
            if each * group["count"] <= endurance:
                endurance -= each * group["count"]
                continue
            # Those before the first to die are spared, and those after it take their chance.
            after = max(group["count"] - int(endurance / each) - 1, 0)
            lost = 1 + binomial(shoal.dice, index, after, -math.expm1(-each), 1.0)
            logged = write_event(scene.log, logged, stamp, kind, id, parent, cell, lost)
            group["count"] -= lost
            batch["alive"] -= lost
            endurance = exponential(shoal.dice, index)
    batch["endurance"] = endurance
    drop_empty_groups(shoal, batch)
    return logged


@spliced
def _keep_marks(scene: Scene, index: int, before: int, logged: int) -> int:
    """Take a batch through its marks before a second. Returns the log's length."""
    rules, batch = scene.rules, scene.shoal.batches[index]
    flow = scene.stretch.flows[unsigned(scene.step)]
    while batch["next_mark"] < before:
        mark = _mark_from(rules, batch, batch["next_mark"])
        if mark >= before:
            break
        all_look = _is_time_to_look(batch, mark, flow)
        if all_look:
            _note_look(rules, batch, mark, flow)
        for slot in slots_of(batch):
            if _may_move(scene, scene.shoal.slots[slot]["cell"], all_look):
                logged = _survive(scene, index, mark, mark, logged)
                _move(scene, index, all_look)
                break
        # While the flow holds, nothing can happen at a mark until the next daily look.
        batch["next_mark"] = NEVER if rules.marks_are_rows else batch["looks_by"]
    return logged


@rare
def _emerge(scene: Scene, index: int, logged: int) -> int:
    """Turn into froglets those next due that are alive (§2.7.12). Returns the log's length."""
    shoal, batch = scene.shoal, scene.shoal.batches[index]
    now, due = shoal.dues[batch["next_due"], 0], shoal.dues[batch["next_due"], 1]
    batch["next_due"] += 1
    logged = _survive(scene, index, now, now, logged)
    others = batch["still_due"]
    batch["still_due"] -= due
    for slot in slots_of(batch):
        # A tadpole's day has no bearing on its fate, so those due are an even draw from all.
        group, froglets = shoal.slots[slot], 0
        for _ in range(group["count"]):
            if due == others or (due and uniform(shoal.dice, index) * others < due):
                froglets, due = froglets + 1, due - 1
            others -= 1
        if froglets:
            id, parent, cell = batch["id"], batch["parent"], group["cell"]
            logged = write_event(scene.log, logged, now, METAMORPHOSED, id, parent, cell, froglets)
            group["count"] -= froglets
            batch["alive"] -= froglets
    drop_empty_groups(shoal, batch)
    return logged


@spliced
def _live(scene: Scene, index: int, before: int, logged: int) -> int:
    """Take a batch through a step, as far as a second. Returns the log's length."""
    step, batch = scene.stretch.steps[unsigned(scene.step)], scene.shoal.batches[index]
    end = scene.stretch.ends[unsigned(scene.step)]
    before = min(before, end)
    while batch["alive"]:
        due_at = scene.shoal.dues[batch["next_due"], 0]
        logged = _keep_marks(scene, index, min(due_at + 1, before), logged)
        # In fyfam timing, those that leave at a row's start still face that row.
        if end != NEVER and (due_at >= before or scene.rules.marks_are_rows):
            logged = _survive(scene, index, end, step["stamp"], logged)
            batch["next_mark"] = end
        if due_at >= before:
            break
        logged = _emerge(scene, index, logged)
    return logged


@spliced
def _end_of_calm(scene: Scene, batch: Record) -> int:
    """The first step, from this one, in which a batch may look, have a froglet or be dry."""
    second = min(batch["looks_by"], scene.shoal.dues[unsigned(batch["next_due"]), 0])
    end = first_step_beyond(scene.stretch, scene.step, second, batch["low_cue"], batch["high_cue"])
    if end > scene.step:
        for slot in slots_of(batch):
            end = min(end, _water_in(scene, scene.shoal.slots[slot]["cell"])["wet_until"])
    return end


@spliced
def _scour_before(scene: Scene, batch: Record, stop: int) -> float:
    """A batch's hazard of scour, summed from this step to the start of another."""
    hazard = 0.0
    for slot in slots_of(batch):
        group = scene.shoal.slots[slot]
        page = _page_of(scene, group["cell"])
        now, then = notes_on(scene.stretch, page, scene.step), notes_on(scene.stretch, page, stop)
        hazard += (now["scour_to_come"] - then["scour_to_come"]) * group["count"]
    return hazard


@spliced
def _pass_lull(scene: Scene, batch: Record, stop: int) -> int:
    """Take a batch through whole steps of a calm, while no one dies. Returns the next step.

    Those are nine hourly steps in ten. `_live` would do the same one step at a time, but for the
    rounding of the hazard's sum.
    """
    stretch, first = scene.stretch, scene.step
    is_begun = batch["exposed_until"] > stretch.steps[unsigned(first)]["start"]
    if is_begun or batch["endurance"] <= 0.0:  # as when none has been drawn yet
        return first
    while stop > first:
        hazard = _scour_before(scene, batch, stop)
        if hazard < batch["endurance"]:
            batch["endurance"] -= hazard
            batch["exposed_until"] = batch["next_mark"] = stretch.ends[unsigned(stop - 1)]
            return stop
        # One dies before then, so try as far as its endurance would last at an even rate.
        stop = min(first + int((stop - first) * batch["endurance"] / hazard), stop - 1)
    return first


@inner
def _at_step(scene: Scene, step: int) -> Scene:
    return Scene(scene.tables, scene.rules, scene.shoal, scene.stretch, step, scene.log)


@spliced
def _cross_stretch(scene: Scene, index: int, before: int, logged: int) -> tuple[int, bool]:
    """Take a batch through the stretch, as far as a second. Returns as `_catch_up` does."""
    batch, steps, step = scene.shoal.batches[unsigned(index)], scene.stretch.use[0]["steps"], 0
    while step < steps and scene.stretch.ends[step] <= batch["exposed_until"]:
        step += 1  # it hatched later, or an earlier call took it that far
    calm_until = step
    while step < steps and batch["alive"]:
        if step >= calm_until:
            calm_until = _end_of_calm(_at_step(scene, step), batch)
        step = _pass_lull(_at_step(scene, step), batch, calm_until)
        if step == steps:
            break
        if logged + batch["alive"] > len(scene.log):  # each event takes at least one tadpole
            return logged, False
        if step < calm_until:  # no one moves at this step's marks
            batch["next_mark"] = scene.stretch.ends[unsigned(step)]
        logged = _live(_at_step(scene, step), index, before, logged)
        step += 1
    return logged, True


@unchecked_kernel
def _catch_up(
    tables: Tables,
    rules: Rules,
    shoal: Shoal,
    stretch: Stretch,
    history: History,
    hatched: int,
    log: Rows,
    logged: int,
) -> tuple[int, bool]:
    """Take the batches through the history, a stretch at a time. See `EventLog.fill`."""
    progress = shoal.progress[0]
    while progress["step"] < len(history.flows):
        while progress["oldest"] < hatched and not shoal.batches[progress["oldest"]]["alive"]:
            progress["oldest"] += 1
        if progress["oldest"] == hatched:  # no one to take through it
            progress["step"] = len(history.edges) - 1
            break
        steps = begin_stretch(stretch, tables, history, progress["step"])
        end = stretch.ends[steps - 1]
        scene = Scene(tables, rules, shoal, stretch, np.int64(0), log)  # type: ignore[arg-type]
        for index in range(progress["oldest"], hatched):
            if shoal.batches[unsigned(index)]["hatched_at"] >= end:
                break
            logged, had_room = _cross_stretch(scene, index, history.before, logged)
            if not had_room:
                return logged, False
        if end == NEVER:  # that step is taken up again when more of it is known
            progress["step"] += steps - 1
            break
        progress["step"] += steps
    return logged, True


class Tadpoles:
    """Every batch hatched so far. A batch shares a parent and a hatching."""

    def __init__(self, reach: Reach) -> None:
        parameters = reach.parameters
        self._reach, self._tables = reach, reach.site.tables
        self._rules = Rules.of(reach)
        self.metamorphosis = Metamorphosis(reach)
        # A batch's luck follows from its parent's, so it is the same under another flow schedule.
        self._luck: list[int] = reach.streams.dice("tadpoles", parameters.num_breeders).tolist()
        self._next_id = 2 * parameters.num_breeders + 1  # after the breeders' and the masses'
        self._hatched: list[Hatchling] = []
        self._store = Store(len(reach.site.cell))

    def hatch(self, parent: int, cell: int, count: int) -> None:
        now, id = self._reach.clock.second, self._next_id
        self._next_id += 1
        self._luck[parent - 1] = luck = (self._luck[parent - 1] + _BATCH_STRIDE) % 2**64
        self._hatched.append((id, parent, cell, count, now, luck))
        self._reach.log.add(now, HATCHED, id, parent, cell, count)

    def _settle(self) -> None:
        """Put the batches that have hatched into the arrays."""
        if self._hatched:
            self._store.add(self._hatched, self.metamorphosis)
            self._hatched = []

    def catch_up(self, history: History) -> None:
        self._settle()
        store, stretch = self._store, spare_stretch(len(self._reach.site.cell))
        self._reach.log.fill(
            _catch_up, self._tables, self._rules, store.shoal, stretch, history, store.batches
        )

    def branch(self, reach: Reach) -> "Tadpoles":
        """A copy in another reach with the same past."""
        other = copy.copy(self)
        other.metamorphosis = self.metamorphosis.branch()
        other._luck, other._hatched = self._luck.copy(), self._hatched.copy()  # noqa: SLF001
        other._reach, other._rules = reach, Rules.of(reach)  # noqa: SLF001
        other._store = self._store.branch()  # noqa: SLF001
        return other

    def due_from(self, second: int) -> int:
        """Those not due to metamorphose before it, living or dead, as of the last `catch_up`."""
        return self._store.due_from(second)

    def census(self) -> dict[str, NDArray[np.int64]]:
        """Each living group's id, parent, cell and count, as of the last `catch_up`."""
        return self._store.census()

    @property
    def alive(self) -> int:
        """As of the last `catch_up`, with any that have hatched since."""
        self._settle()
        return int(self._store.shoal.batches["alive"][: self._store.batches].sum())
