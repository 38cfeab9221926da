"""Where the tadpoles are kept. Their rules are in `tadpoles.py`.

Tadpoles are counted groups, one for each hatch batch and cell. Kernels cannot allocate, so a batch
is given at hatching all the slots for groups that it could ever fill.
"""

import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dessim.core.dice import Dice
from dessim.core.eventlog import Rows, with_room
from dessim.core.kernel import inner, unchecked_kernel, unsigned
from dessim.frog.biology.metamorphosis import Metamorphosis
from dessim.frog.biology.stretch import UNKNOWN, Record, Records
from dessim.river.hydraulics import Cells

_LUCK_STRIDE = np.uint64(0xD1B54A32D192ED03)  # any odd number far from the dice's own stride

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


class Shoal(NamedTuple):
    batches: Records
    dice: Dice
    slots: Records
    dues: Rows  # batch after batch: the second at which so many are to metamorphose
    arrivals: Cells  # while a batch is moving: the cells of its new groups,
    arrived: NDArray[np.int32]  # and how many have come to each cell of the site
    progress: Records  # one record


class _Used(NamedTuple):
    """How much of a shoal's arrays."""

    batches: int
    slots: int
    dues: int


class Store:
    """Owns a shoal's arrays, and grows them as batches hatch."""

    def __init__(self, cells: int, luck: Dice) -> None:
        """`luck` is each breeder's, so that its batches' is the same under another schedule."""
        self.batches = self._slots = self._dues = 0
        self._luck = luck
        self.shoal = Shoal(
            batches=np.empty(0, _BATCH),
            dice=np.empty(0, np.uint64),
            slots=np.empty(0, _GROUP),
            dues=np.empty((0, 2), np.int64),
            arrivals=np.empty(cells + 1, np.int32),
            arrived=np.zeros(cells, np.int32),
            progress=np.zeros(1, _PROGRESS),
        )

    def add(self, hatchings: Rows, metamorphosis: Metamorphosis) -> None:
        """A batch for each of those rows of the log."""
        seconds, counts = hatchings[:, 0].tolist(), hatchings[:, 5].tolist()
        dues, dues_of_each = metamorphosis.dues(seconds, counts)
        shoal, old = self.shoal, _Used(self.batches, self._slots, self._dues)
        self.batches += len(counts)
        self._slots += int(np.minimum(hatchings[:, 5], len(shoal.arrived)).sum())
        self._dues += len(dues)
        self.shoal = shoal = shoal._replace(
            batches=with_room(shoal.batches, self.batches, old.batches),
            dice=with_room(shoal.dice, self.batches, old.batches),
            slots=with_room(shoal.slots, self._slots, old.slots),
            dues=with_room(shoal.dues, self._dues, old.dues),
        )
        shoal.dues[old.dues : self._dues] = dues
        _add_batches(shoal, old, hatchings, dues_of_each, self._luck)

    def branch(self) -> "Store":
        """A copy that can go on in other water."""
        other, shoal = copy.copy(self), self.shoal
        other._luck = self._luck.copy()  # noqa: SLF001
        other.shoal = shoal._replace(
            batches=shoal.batches[: self.batches].copy(),
            dice=shoal.dice.copy(),
            slots=shoal.slots[: self._slots].view(np.int64).copy().view(_GROUP),
            dues=shoal.dues[: self._dues],  # with no room, so that adding to it makes a copy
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


@unchecked_kernel
def _add_batches(
    shoal: Shoal, used: _Used, hatchings: Rows, dues_of_each: Rows, luck: Dice
) -> None:
    """Each is one group, which is to look at once."""
    slot, due = used.slots, used.dues
    for i in range(len(hatchings)):
        second, _, id, parent, cell, count = hatchings[i]
        batch = shoal.batches[used.batches + i]
        batch["id"], batch["parent"], batch["next_due"] = id, parent, due
        batch["alive"] = batch["still_due"] = count
        batch["hatched_at"] = batch["next_mark"] = batch["exposed_until"] = second
        batch["looks_by"], batch["low_cue"], batch["high_cue"] = second, 0.0, 0.0
        batch["endurance"], batch["first_slot"], batch["groups"] = UNKNOWN, slot, 1
        shoal.slots[slot]["cell"], shoal.slots[slot]["count"] = cell, count
        luck[parent - 1] += _LUCK_STRIDE
        shoal.dice[used.batches + i] = luck[parent - 1]
        slot, due = slot + min(count, len(shoal.arrived)), due + dues_of_each[i]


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
