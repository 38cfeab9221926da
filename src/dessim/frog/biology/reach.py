"""The world that all life stages share."""

from dataclasses import dataclass, field

from dessim.core.clock import Clock
from dessim.core.eventlog import EventLog
from dessim.core.streams import Streams
from dessim.frog.biology.events import KINDS
from dessim.frog.biology.parameters import Parameters
from dessim.frog.biology.period import Period
from dessim.frog.biology.timing import Timing
from dessim.frog.biology.water import Water
from dessim.river.bed import Riverbed

# Processes that wake in one second act in this order (§2.3), after that second's row.
OPERATOR, BREEDER_HABITAT, OVIPOSITION, READINESS, HATCHING = range(1, 6)


@dataclass
class Reach:
    site: Riverbed
    parameters: Parameters
    period: Period
    timing: Timing
    streams: Streams
    clock: Clock = field(default_factory=Clock)
    log: EventLog = field(default_factory=lambda: EventLog(KINDS))
    water: Water = field(init=False)

    def __post_init__(self) -> None:
        self.water = Water(self.clock, self.period, self.timing)

    def record(self, kind: int, id: int, parent: int, cell: int, count: int) -> None:
        self.log.add(self.clock.second, kind, id, parent, cell, count)
