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
from dessim.core.dice import binomial, binomial_of_fraction, exponential, uniform
from dessim.core.eventlog import Rows
from dessim.core.kernel import inner, rare, spliced, unchecked_kernel, unsigned, write_event
from dessim.core.times import DAY, HOUR
from dessim.frog.biology.events import HATCHED, METAMORPHOSED, TADPOLES_DESICCATED, TADPOLES_SCOURED
from dessim.frog.biology.metamorphosis import Metamorphosis
from dessim.frog.biology.reach import Reach
from dessim.frog.biology.scour import ScourCurve
from dessim.frog.biology.shoal import (
    Shoal,
    Store,
    arrive,
    drop_empty_groups,
    finish_move,
    slots_of,
)
from dessim.frog.biology.stretch import (
    DRY,
    UNKNOWN,
    Record,
    Stretch,
    add_to_batch_scour,
    begin_stretch,
    brackets_in,
    keep_choices,
    kept_choices,
    page_of,
    room_for_choices,
    spare_stretch,
)
from dessim.frog.biology.water import History
from dessim.river.hydraulics import ADJACENT, depth_of, row_within, rows_within, velocity_of
from dessim.river.tables import Tables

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
def _is_cued(batch: Record, flow: float) -> bool:
    """Rule 2: whether the flow has changed enough since its last look."""
    return bool(flow < batch["low_cue"] or flow > batch["high_cue"])


@inner
def _is_time_to_look(batch: Record, mark: int, flow: float) -> bool:
    """Rule 2: whether the whole batch looks at this mark."""
    return _is_cued(batch, flow) or mark >= batch["looks_by"]


@inner
def _note_look(rules: Rules, batch: Record, mark: int, flow: float) -> None:
    """Rule 2: what will make it look again."""
    batch["looks_by"] = mark if rules.marks_are_rows else mark + DAY
    batch["low_cue"], batch["high_cue"] = flow / rules.cue_factor, flow * rules.cue_factor


@inner
def _page_of(scene: Scene, cell: int) -> int:
    return page_of(scene.stretch, scene.tables, scene.rules.scour, cell)


@inner
def _line_of(scene: Scene, cell: int) -> np.uint64:
    """Where a cell's water in this step is noted."""
    return unsigned(_page_of(scene, cell) + scene.step)


@inner
def _look(scene: Scene, cell: int, line: np.uint64) -> range:
    """Where in `stretch.choices` the best cells to go to are listed; none, if it stays."""
    look = scene.stretch.looks[line]
    if look["count"] == UNKNOWN:
        return _list_best_cells(scene, cell, look)
    return kept_choices(look)


@rare
def _list_best_cells(scene: Scene, cell: int, look: Record) -> range:
    """The slowest wet cells in reach that are deep enough, or else the deepest (§2.7.10)."""
    tables, rules, stretch = scene.tables, scene.rules, scene.stretch
    depth_at, velocity_at = brackets_in(stretch, scene.step)
    first = room_for_choices(stretch)
    found = stretch.choices[first:]
    best, ties = (math.inf, math.inf), 0
    for row in rows_within(tables, cell, rules.radius):
        for other in row_within(tables, cell, rules.radius, row):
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
                found[unsigned(ties)] = other
                ties += 1
    if ties == 1 and found[0] == cell:  # it is in the best cell already
        ties = 0
    keep_choices(stretch, look, ties)
    return range(first, first + ties)


@inner
def _dangers(scene: Scene, cell: int) -> tuple[float, float]:
    """Rule 4: a cell's hazards of desiccation and of scour, per day (§2.7.11)."""
    rules, line = scene.rules, _line_of(scene, cell)
    if scene.stretch.scour[line] != DRY:
        return 0.0, scene.stretch.scour[line]
    is_stranded = len(_look(scene, cell, line)) == 0
    return rules.desiccation if is_stranded else 0.0, rules.scour.still_hazard


@inner
def _choices(scene: Scene, cell: int, all_look: bool) -> range:
    """Rules 2 and 3: those of a group that looks. One that does not has none."""
    line = _line_of(scene, cell)
    if all_look or scene.stretch.scour[line] == DRY:
        return _look(scene, cell, line)
    return range(0)


@inner
def _sum_scour(scene: Scene, batch: Record) -> None:
    """Work out `stretch.batch_scour`. It holds until the batch's groups change."""
    scene.stretch.batch_scour[:] = 0.0
    for slot in slots_of(batch):
        group = scene.shoal.slots[slot]
        add_to_batch_scour(scene.stretch, _page_of(scene, group["cell"]), group["count"])


@spliced
def _move(scene: Scene, index: int, all_look: bool) -> None:
    """Each tadpole that looks goes to one of its best cells, drawn evenly."""
    shoal, moved = scene.shoal, 0
    for slot in slots_of(shoal.batches[index]):
        cell, count = shoal.slots[slot]["cell"], shoal.slots[slot]["count"]
        choices = _choices(scene, cell, all_look)
        for i in choices:
            cell = scene.stretch.choices[unsigned(i)]
            if i == choices.stop - 1 or count == 0:
                break
            share = binomial_of_fraction(shoal.dice, index, count, 1, choices.stop - i)
            moved = arrive(shoal, moved, cell, share)
            count -= share
        moved = arrive(shoal, moved, cell, count)  # the rest, or all if it stays
    finish_move(shoal, shoal.batches[index], moved)
    _sum_scour(scene, shoal.batches[index])


@inner
def _survive(scene: Scene, index: int, until: int, stamp: int, logged: int) -> int:
    """Face the dangers since they were last faced. Returns the log's length.

    One Exp(1) draw against the summed hazard is the same as a trial for each tadpole, and most of
    the time no one dies. If a group is dry the sum is DRY, and each group is taken by itself.
    """
    batch = scene.shoal.batches[index]
    if until <= batch["exposed_until"]:
        return logged
    days, batch["exposed_until"] = (until - batch["exposed_until"]) * (1 / DAY), until
    hazard = scene.stretch.batch_scour[unsigned(scene.step)] * days
    if hazard < batch["endurance"]:
        batch["endurance"] -= hazard
        return logged
    return _lose(scene, index, days, stamp, logged)


@rare
def _lose(scene: Scene, index: int, days: float, stamp: int, logged: int) -> int:
    """Draw each group's desiccation, then its scour. Returns the log's length."""
    shoal, batch = scene.shoal, scene.shoal.batches[index]
    id, parent, endurance = batch["id"], batch["parent"], batch["endurance"]
    logged_before = logged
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
            lost = 1 + binomial(shoal.dice, index, after, -math.expm1(-each))
            logged = write_event(scene.log, logged, stamp, kind, id, parent, cell, lost)
            group["count"] -= lost
            batch["alive"] -= lost
            endurance = exponential(shoal.dice, index)
    batch["endurance"] = endurance
    if logged > logged_before:
        drop_empty_groups(shoal, batch)
        _sum_scour(scene, batch)
    return logged


@spliced
def _may_move(scene: Scene, batch: Record, all_look: bool) -> bool:
    """Whether any group sees a choice other than staying."""
    if all_look or scene.stretch.batch_scour[unsigned(scene.step)] == DRY:
        for slot in slots_of(batch):
            if len(_choices(scene, scene.shoal.slots[slot]["cell"], all_look)):
                return True
    return False


@spliced
def _keep_marks(scene: Scene, index: int, before: int, logged: int) -> int:
    """Take a batch through its marks before a second. Returns the log's length."""
    rules, batch = scene.rules, scene.shoal.batches[index]
    flow = scene.stretch.steps[unsigned(scene.step)]["flow"]
    while batch["next_mark"] < before:
        mark = _mark_from(rules, batch, batch["next_mark"])
        if mark >= before:
            break
        all_look = _is_time_to_look(batch, mark, flow)
        if all_look:
            _note_look(rules, batch, mark, flow)
        if _may_move(scene, batch, all_look):
            logged = _survive(scene, index, mark, mark, logged)
            _move(scene, index, all_look)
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
    _sum_scour(scene, batch)
    return logged


@spliced
def _live(scene: Scene, index: int, before: int, logged: int) -> int:
    """Take a batch through a step, as far as a second. Returns the log's length."""
    step, batch = scene.stretch.steps[unsigned(scene.step)], scene.shoal.batches[index]
    end = step["end"]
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
def _pass_lull(scene: Scene, batch: Record) -> int:
    """Take a batch through the steps in which nothing happens to it. Returns the next step.

    On hourly rows those are most of them. `_live` would do just the same, but more slowly.
    """
    stretch, number, endurance = scene.stretch, scene.step, batch["endurance"]
    if batch["exposed_until"] > stretch.steps[unsigned(number)]["start"]:  # it is partly over
        return number
    quiet_until = min(batch["looks_by"], scene.shoal.dues[unsigned(batch["next_due"]), 0])
    while number < stretch.use[0]["steps"]:
        step = stretch.steps[unsigned(number)]
        if step["end"] > quiet_until or _is_cued(batch, step["flow"]):
            break
        hazard = stretch.batch_scour[unsigned(number)] * step["days"]
        if hazard >= endurance:  # one dies, or a group is dry
            break
        endurance -= hazard
        number += 1
    if number > scene.step:
        batch["endurance"] = endurance
        batch["exposed_until"] = batch["next_mark"] = stretch.steps[unsigned(number - 1)]["end"]
    return number


@inner
def _at_step(scene: Scene, step: int) -> Scene:
    return Scene(scene.tables, scene.rules, scene.shoal, scene.stretch, step, scene.log)


@spliced
def _cross_stretch(scene: Scene, index: int, before: int, logged: int) -> tuple[int, bool]:
    """Take a batch through the stretch, as far as a second. Returns as `_catch_up` does."""
    batch, steps, step = scene.shoal.batches[unsigned(index)], scene.stretch.use[0]["steps"], 0
    if not batch["alive"]:
        return logged, True
    while step < steps and scene.stretch.steps[step]["end"] <= batch["exposed_until"]:
        step += 1  # it hatched later, or an earlier call took it that far
    _sum_scour(scene, batch)
    while step < steps and batch["alive"]:
        step = _pass_lull(_at_step(scene, step), batch)
        if step == steps:
            break
        if logged + batch["alive"] > len(scene.log):  # each event takes at least one tadpole
            return logged, False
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
        end = stretch.steps[steps - 1]["end"]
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
        self._reach, self._tables = reach, reach.site.tables
        self._rules = Rules.of(reach)
        self.metamorphosis = Metamorphosis(reach)
        luck = reach.streams.dice("tadpoles", reach.parameters.num_breeders)
        self._store = Store(len(reach.site.cell), luck)
        self._read = 0  # how much of the log has been searched for hatchings

    def _settle(self) -> None:
        """Put the batches that have hatched into the arrays."""
        log = self._reach.log
        if self._read < log.length:
            rows, self._read = log.rows_from(self._read), log.length
            hatchings = rows.compress(rows[:, 1] == HATCHED, axis=0)
            if len(hatchings):
                self._store.add(hatchings, self.metamorphosis)

    def catch_up(self, history: History) -> None:
        self._settle()
        store, stretch = self._store, spare_stretch(len(self._reach.site.cell))
        self._reach.log.fill(
            _catch_up, self._tables, self._rules, store.shoal, stretch, history, store.batches
        )
        self._read = self._reach.log.length

    def branch(self, reach: Reach) -> "Tadpoles":
        """A copy in another reach with the same past."""
        other = copy.copy(self)
        other.metamorphosis = self.metamorphosis.branch()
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
