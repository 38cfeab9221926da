"""The state that the processes share: clock, water, fish and the record of events."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np
import polars as pl
import simpy

from dessim.core.clock import Clock
from dessim.core.eventlog import NONE, EventLog
from dessim.core.streams import Streams
from dessim.trout.biology.fish import (
    ADULT,
    STREAMS,
    Fish,
    Flags,
    Genes,
    Ints,
    by_stream,
    check_room,
    truncated_normal,
)
from dessim.trout.biology.hydrology import WEEK, new_year
from dessim.trout.biology.inputs import Inputs
from dessim.trout.biology.parameters import WEEKS

STAGES = ("egg", "fry", "juvenile", "adult")
_MOVES = ("ascended", "descended", "migrated", "left")
EVENTS = ("laid", "hatched", "stocked", "died", "died_of_age", *_MOVES)
_STAGE_OF_AGE = np.array([0, 1, 2, 2, 3])  # from age -1


class Basin:
    """Years and weeks count from 1. A process's action sees the week in which it was woken."""

    def __init__(self, inputs: Inputs, streams: Streams) -> None:
        self.inputs, self.parameters = inputs, inputs.parameters
        self.rng = cache(streams.stream)
        self.clock = Clock()
        self.year, self.week = 0, WEEKS
        self.flow, self.temperature = inputs.hydrology.in_week(1, 1)
        self._start = new_year(inputs.hydrology.start_year)
        self._log = EventLog([(stage, event) for event in EVENTS for stage in STAGES])
        self._places: list[tuple[int, int, int]] = []  # year, week and stream of each row
        self._ids_given = 0
        self.tally: Counter[str] = Counter()  # what the log does not tell apart, since the census
        none = np.empty((0, len(inputs.alleles.loci), 2), np.uint16)
        self.fish = self._made("start", none, 0, age=0, born=0, length=0.0)

    @property
    def weeks_run(self) -> int:
        return (self.year - 1) * WEEKS + self.week

    def times(
        self, phase: int, first: int, last: int | None = None, years: Iterable[int] | None = None
    ) -> Iterator[simpy.Event]:
        """The weeks of a window, in each year. Within a week, lower phases act first."""
        for year in range(1, self.parameters.years + 1) if years is None else years:
            offset = int((new_year(self._start.year + year - 1) - self._start).total_seconds())
            for week in range(first, (last or first) + 1):
                yield self.clock.at(offset + (week - 1) * WEEK, phase)

    def next_week(self) -> None:
        """Submodel 1."""
        self.year, self.week = self.year + self.week // WEEKS, self.week % WEEKS + 1
        self.flow, self.temperature = self.inputs.hydrology.in_week(self.year, self.week)

    def add(self, event: str | None, genes: Genes, stream: int, **traits: Any) -> None:
        """New fish. The founders have no event."""
        before = len(self.fish)
        check_room(before + len(genes), self.year)
        self.fish.extend(self._made(event or "start", genes, stream, **traits))
        if event:
            self.record(event, np.arange(before, len(self.fish)))

    def remove(self, event: str, which: Flags) -> None:
        if len(gone := np.flatnonzero(which)):
            self.record(event, gone)
            self.fish.keep(~which)

    def move(self, event: str, which: Flags | Ints, to: int) -> None:
        self.record(event, which)
        self.fish.stream[which] = to

    def record(self, event: str, which: Flags | Ints) -> None:
        """One counted row for each stage and stream that those fish are in."""
        stage = _STAGE_OF_AGE[np.minimum(self.fish.age[which], ADULT) + 1]
        counts = np.bincount(2 * stage + self.fish.stream[which]).tolist()
        first_kind = EVENTS.index(event) * len(STAGES)
        for key, count in enumerate(counts):
            if count:
                self._log.add(self.clock.second, first_kind + key // 2, NONE, NONE, NONE, count)
                self._places.append((self.year, self.week, key % 2))

    def events(self) -> pl.DataFrame:
        year, week, stream = np.array(self._places, np.int64).reshape(-1, 3).T
        return self._log.frame(self._start).with_columns(
            id=pl.lit(None, pl.Int64),
            year=year,
            week=week,
            stream=pl.Series(STREAMS).gather(stream),
        )

    def _made(self, purpose: str, genes: Genes, stream: int, **traits: Any) -> Fish:
        p, rng, count = self.parameters, self.rng(f"{purpose} traits"), len(genes)
        mean, sd = by_stream(p, "condition_mean")[stream], by_stream(p, "condition_sd")[stream]
        self._ids_given += count
        usual, spread = (by_stream(p, f"birth_length_{name}")[stream] for name in ("mean", "sd"))
        drawn = truncated_normal(rng, usual, spread, count)  # for those not laid in the model
        return Fish.new(
            genes,
            id=np.arange(self._ids_given - count, self._ids_given) + 1,
            stream=stream,
            female=rng.random(count) < 0.5,
            condition=np.maximum(rng.normal(mean, sd, count), p.min_condition),
            **{"natal": stream, "birth_length": drawn} | traits,
        )
