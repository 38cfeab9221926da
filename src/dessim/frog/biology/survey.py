"""What a dam operator can learn about the animals. Looking changes nothing."""

from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np

from dessim.core.times import DAY
from dessim.frog.biology import events
from dessim.frog.biology.breeders import Breeders
from dessim.frog.biology.eggs import EggMasses
from dessim.frog.biology.reach import Reach
from dessim.frog.biology.tadpoles import Tadpoles

_OF_EGGS = np.isin(
    range(len(events.KINDS)), [events.MASS_CREATED, events.EGGS_DESICCATED, events.MASS_SCOURED]
)


@dataclass(frozen=True, slots=True)
class Survey:
    """The living animals, and how far the season has come. Losses may show a day late.

    Attributes:
        breeders: Those yet to lay.
        froglets: Those that have left the water so far.
        hatched, metamorphosed: Those that have done so, as a share of those plus all that still
            could, eggs yet to be laid included; 1 when none are left. The dead count among those
            that still could until the day they would have, so a flood does not raise a share.
    """

    breeders: int
    egg_masses: int
    eggs: int
    tadpoles: int
    froglets: int
    hatched: float
    metamorphosed: float


class _Overdue:
    """Dead eggs, until the second at which they would have reached a stage."""

    def __init__(self) -> None:
        self._due: list[tuple[int, int]] = []
        self._count = 0

    def add(self, second: int, count: int) -> None:
        heappush(self._due, (second, count))
        self._count += count

    def at(self, now: int) -> int:
        while self._due and self._due[0][0] < now:
            self._count -= heappop(self._due)[1]
        return self._count


class Surveyor:
    """Reads on in the event log from where it last stopped."""

    def __init__(
        self, reach: Reach, breeders: Breeders, masses: EggMasses, tadpoles: Tadpoles
    ) -> None:
        self._reach, self._breeders, self._masses, self._tadpoles = (
            reach,
            breeders,
            masses,
            tadpoles,
        )
        self._all_eggs = sum(breeder.clutch for breeder in breeders.alive.values())
        self._read, self._totals = 0, np.zeros(len(events.KINDS))
        self._due: dict[int, tuple[int, int]] = {}  # by mass: to hatch, and to metamorphose
        self._unhatched, self._unchanged = _Overdue(), _Overdue()
        self._eggs = self._young = self._living_masses = 0

    def survey(self, now: int) -> Survey:
        self._read_log()
        if self._eggs or self._young:
            history = self._reach.water.history_before(now)
            if self._eggs:
                self._masses.catch_up(history)
            if self._young:
                self._tadpoles.catch_up(history)
            self._read_log()
        total = self._totals
        hatched, froglets = int(total[events.HATCHED]), int(total[events.METAMORPHOSED])
        to_come = self._all_eggs - int(total[events.MASS_CREATED]) + self._eggs
        return Survey(
            len(self._breeders.alive),
            self._living_masses,
            self._eggs,
            self._young,
            froglets,
            _share(hatched, to_come + self._unhatched.at(now)),
            _share(froglets, to_come + self._unchanged.at(now) + self._tadpoles.due_from(now)),
        )

    def _read_log(self) -> None:
        if self._read == self._reach.log.length:
            return
        rows, self._read = self._reach.log.rows_from(self._read), self._reach.log.length
        self._totals += np.bincount(rows[:, 1], rows[:, 5], len(self._totals))
        total = self._totals.tolist()
        lost = total[events.TADPOLES_DESICCATED] + total[events.TADPOLES_SCOURED]
        self._young = int(total[events.HATCHED] - lost - total[events.METAMORPHOSED])
        lost = total[events.EGGS_DESICCATED] + total[events.MASS_SCOURED]
        eggs = int(total[events.MASS_CREATED] - lost - total[events.HATCHED])
        if not (
            eggs or self._eggs or self._breeders.alive or len(self._due) < len(self._masses.laid)
        ):
            return
        self._eggs, self._living_masses = eggs, int(np.count_nonzero(self._masses.laid["eggs"]))
        for second, kind, mass, _, _, count in rows[_OF_EGGS[rows[:, 1]]].tolist():
            if kind == events.MASS_CREATED:
                hatching = self._masses.development.reaches_one(second)
                self._due[mass] = hatching, self._metamorphosis(hatching)
            else:
                self._unhatched.add(self._due[mass][0], count)
                self._unchanged.add(self._due[mass][1], count)

    def _metamorphosis(self, hatching: int) -> int:
        parameters = self._reach.parameters
        if parameters.tadpole_development == "drawn" or hatching >= self._reach.period.end:
            return hatching + round(parameters.tadpole_devel_days_mean * DAY)
        return self._tadpoles.metamorphosis.development.reaches_one(hatching)


def _share(done: int, still_could: int) -> float:
    return done / (done + still_could) if still_could else 1.0
