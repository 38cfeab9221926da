"""Where the tadpoles are kept. Their rules are in `tadpoles.py`.

Tadpoles are counted groups, one for each hatch batch and cell. Kernels cannot allocate, so a batch
is given at hatching all the slots for groups that it could ever fill.
"""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dessim.core.dice import Dice
from dessim.core.eventlog import Rows, with_room
from dessim.core.kernel import inner, unsigned
from dessim.frog.biology.metamorphosis import Metamorphosis
from dessim.frog.biology.stretch import UNKNOWN, Record, Records
from dessim.river.hydraulics import Cells

_BATCH = np.dtype(
    [
        ("id", "i8"),
        ("parent", "i8"),
        ("alive", "i8"),
        ("still_due", "i8"),  # those whose day to metamorphose has not come, living or dead
        ("next_due", "i8"),  # in `dues`
        ("hatched_at", "i8"),
        ("next_mark", "i8"),  # nothing can happen at any mark before this second
        ("looks_by", "i8"),  # it looks again at a mark from this second on,
        ("low_cue", "f8"),  # or at one with a flow below this,
        ("high_cue", "f8"),  # or above this
        ("exposed_until", "i8"),
        ("endurance", "f8"),  # the hazard, summed over its tadpoles, until the next one dies
        ("first_slot", "i8"),
        ("groups", "i8"),
    ]
)
_GROUP = np.dtype([("cell", "i4"), ("count", "i4")])
_PROGRESS = np.dtype(
    [
        ("step", "i8"),  # the first that has not been settled for every batch
        ("oldest", "i8"),  # all batches before this one are gone
    ]
)


# A batch that is not yet in the arrays: its id, parent, cell, size, second of hatching and luck.
Hatchling = tuple[int, int, int, int, int, int]


class Shoal(NamedTuple):
    batches: Records
    dice: Dice
    slots: Records
    dues: Rows  # batch after batch: the second at which so many are to metamorphose
    arrivals: Cells  # while a batch is moving: the cells of its new groups,
    arrived: NDArray[np.int32]  # and how many have come to each cell of the site
    progress: Records  # one record


class Store:
    """Owns a shoal's arrays, and grows them as batches hatch."""

    def __init__(self, cells: int) -> None:
        self.batches = self._slots = self._dues = 0
        self.shoal = Shoal(
            batches=np.empty(0, _BATCH),
            dice=np.empty(0, np.uint64),
            slots=np.empty(0, _GROUP),
            dues=np.empty((0, 2), np.int64),
            arrivals=np.empty(cells + 1, np.int32),
            arrived=np.zeros(cells, np.int32),
            progress=np.zeros(1, _PROGRESS),
        )

    def add(self, hatchlings: Sequence[Hatchling], metamorphosis: Metamorphosis) -> None:
        """Batches that are each to look at once."""
        id, parent, cell, count, second, luck = zip(*hatchlings, strict=True)
        dues, dues_of_each = metamorphosis.dues(second, count)
        shoal, old = self.shoal, (self.batches, self._slots, self._dues)
        slots = self._slots + np.append(0, np.minimum(count, len(shoal.arrived)).cumsum())
        first_due = self._dues + np.append(0, dues_of_each.cumsum())
        self.batches, self._slots, self._dues = old[0] + len(id), slots[-1], first_due[-1]
        self.shoal = shoal = shoal._replace(
            batches=with_room(shoal.batches, self.batches, old[0]),
            dice=with_room(shoal.dice, self.batches, old[0]),
            slots=with_room(shoal.slots, self._slots, old[1]),
            dues=with_room(shoal.dues, self._dues, old[2]),
        )
        new = shoal.batches[old[0] : self.batches]
        new["id"], new["parent"], new["next_due"], new["first_slot"] = (
            id,
            parent,
            first_due[:-1],
            slots[:-1],
        )
        new["alive"] = new["still_due"] = count
        new["hatched_at"] = new["next_mark"] = new["exposed_until"] = np.array(second)
        new["looks_by"], new["low_cue"], new["high_cue"] = new["hatched_at"], 0, 0
        new["endurance"], new["groups"] = UNKNOWN, 1
        shoal.slots["cell"][slots[:-1]], shoal.slots["count"][slots[:-1]] = cell, count
        shoal.dues[old[2] : self._dues] = dues
        shoal.dice[old[0] : self.batches] = luck

    def branch(self) -> "Store":
        """A copy that can go on in other water."""
        other, shoal = copy.copy(self), self.shoal
        other.shoal = shoal._replace(
            batches=shoal.batches[: self.batches].copy(),
            dice=shoal.dice.copy(),
            slots=shoal.slots[: self._slots].view(np.int64).copy().view(_GROUP),
            progress=shoal.progress.copy(),
        )
        return other

    def due_from(self, second: int) -> int:
        dues = self.shoal.dues[: self._dues]
        return int(dues[:, 1] @ (dues[:, 0] >= second))

    def census(self) -> dict[str, NDArray[np.int64]]:
        """Each living group's id, parent, cell and count."""
        batches = self.shoal.batches[: self.batches]
        sizes = batches["groups"]
        rank = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        groups = self.shoal.slots[np.repeat(batches["first_slot"], sizes) + rank]
        columns = {name: np.repeat(batches[name], sizes) for name in ("id", "parent")}
        return columns | {name: groups[name].astype(np.int64) for name in ("cell", "count")}


@inner
def slots_of(batch: Record) -> range:
    return range(unsigned(batch["first_slot"]), unsigned(batch["first_slot"] + batch["groups"]))


@inner
def drop_empty_groups(shoal: Shoal, batch: Record) -> None:
    kept = 0
    for slot in slots_of(batch):
        if shoal.slots[slot]["count"]:
            shoal.slots[batch["first_slot"] + kept] = shoal.slots[slot]
            kept += 1
    batch["groups"] = kept


@inner
def arrive(shoal: Shoal, moved: int, cell: int, count: int) -> int:
    """Add to a moving batch's new group in a cell. Takes and returns its number of new groups."""
    # Without an `if`, which the processor would guess wrongly half of the time.
    is_new = (shoal.arrived[unsigned(cell)] == 0) & (count > 0)
    shoal.arrivals[unsigned(moved)] = cell
    shoal.arrived[unsigned(cell)] += count
    return moved + int(is_new)


@inner
def finish_move(shoal: Shoal, batch: Record, moved: int) -> None:
    batch["groups"] = moved
    for i in range(moved):
        group, cell = shoal.slots[unsigned(batch["first_slot"] + i)], shoal.arrivals[i]
        group["cell"], group["count"] = cell, shoal.arrived[unsigned(cell)]
        shoal.arrived[unsigned(cell)] = 0
