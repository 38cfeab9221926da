"""The stretch of a hydrograph that a season covers (§2.2.3)."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.core.times import DAY, as_time, show_time
from dessim.river.record import Record
from dessim.river.rows import Series, second_of

Seconds = NDArray[np.int64]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Period:
    """The input rows from `start`, timed in seconds from it. The season is over at `end`."""

    start: datetime
    end: int
    rows: Series
    cut_short_by_series: bool
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, river: Record, start: datetime, days: float, *, whole_rows: bool) -> "Period":
        """With `whole_rows`, begin at the first row from `start` on, and end on a row."""
        last = river.last_whole_row
        if not river.start <= start < last:
            raise InputError(
                f"The start, {show_time(start)}, is outside the series {river.name}",
                f"Start on or after {show_time(river.start)} and before {show_time(last)}.",
            )
        wanted = timedelta(seconds=max(round(days * DAY), 1))
        cut_short = last - start < wanted
        end = last if cut_short else start + wanted
        if whole_rows:
            first = np.searchsorted(river.time, np.datetime64(start, "s"), side="left")
            final = np.searchsorted(river.time, np.datetime64(end, "s"), side="right") - 1
            if final <= first:
                raise InputError(
                    f"{river.name} has no whole row from {show_time(start)} to {show_time(end)}",
                    "Start earlier, lengthen run_duration, or use event timing.",
                )
            start, end = as_time(river.time[first]), as_time(river.time[final])
        rows, warnings = river.period(start, end)
        rows = Series._make(column.copy() for column in rows)  # or they would keep the whole record
        return cls(start, round((end - start).total_seconds()), rows, cut_short, warnings)

    @cached_property
    def flow_spells(self) -> tuple[Seconds, Floats]:
        return self._spells(self.rows.flow)

    @cached_property
    def temperature_spells(self) -> tuple[Seconds, Floats]:
        return self._spells(self.rows.temperature)

    def first_change_in(self, other: "Period") -> int:
        """When another period's flow first differs; 0 if anything else does."""
        heats = zip(self.temperature_spells, other.temperature_spells, strict=True)
        if self.start != other.start or not all(np.array_equal(*pair) for pair in heats):
            return 0
        (edges, flows), (other_edges, other_flows) = self.flow_spells, other.flow_spells
        count = min(len(flows), len(other_flows))
        differs = (edges[:count] != other_edges[:count]) | (flows[:count] != other_flows[:count])
        first = differs.argmax() if differs.any() else count
        return int(min(edges[first], other_edges[first]))

    def dated_rows(self) -> Series:
        """In seconds since 1970, as a hydrograph's are, with a last row that closes the period."""
        rows = self.rows.at(np.append(self.rows.second, self.end))
        return rows._replace(second=rows.second + second_of(self.start))

    def time(self, second: int) -> datetime:
        return self.start + timedelta(seconds=second)

    def _spells(self, values: Floats) -> tuple[Seconds, Floats]:
        """The edges and values of stretches without change, the same however rows are written."""
        changes = np.concatenate(([True], values[1:] != values[:-1]))
        return np.concatenate((self.rows.second[changes], [self.end])), values[changes]
