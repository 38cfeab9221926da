"""The one record of what happened in a run."""

import copy
import struct
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

Rows = NDArray[np.int64]

NONE = -1
_FIRST_ROOM = 32768  # rows
_FIELDS = ("second", "kind", "id", "parent", "cell", "count")
_ROW = struct.Struct(f"{len(_FIELDS)}q")  # writes a row in half the time that NumPy takes


def with_room(array: NDArray[Any], needed: int, keep: int) -> NDArray[Any]:
    """The array, or a longer one that starts with its first `keep` items."""
    if needed <= len(array):
        return array
    longer = np.empty((2 * needed, *array.shape[1:]), array.dtype)
    longer[:keep] = array[:keep]
    return longer


class EventLog:
    """Collects events as rows of integers: second, kind, id, parent, cell, count.

    `kinds` gives the (stage, event) labels of each kind. A missing parent or cell is NONE.
    """

    def __init__(self, kinds: Sequence[tuple[str, str]]) -> None:
        self._stages = pl.Series("stage", [stage for stage, _ in kinds])
        self._events = pl.Series("event", [event for _, event in kinds])
        self._rows: Rows = np.empty((_FIRST_ROOM, len(_FIELDS)), np.int64)
        self.length = 0

    def add(self, second: int, kind: int, id: int, parent: int, cell: int, count: int) -> None:
        if self.length == len(self._rows):
            self._grow()
        rows: Any = self._rows  # NumPy's stubs do not call an array a buffer before Python 3.12
        _ROW.pack_into(rows, self.length * _ROW.size, second, kind, id, parent, cell, count)
        self.length += 1

    def fill(self, kernel: Callable[..., tuple[int, bool]], *arguments: Any) -> None:
        """Let a kernel write events. Its last two arguments are the buffer and the log's length.

        It returns the new length and whether it has finished. If it has not, it ran out of room,
        and is called again with more.
        """
        while True:
            self.length, finished = kernel(*arguments, self._rows, self.length)
            if finished:
                return
            self._grow()

    def sort(self) -> None:
        """By second, kind and id, for a model that works some events out after the fact."""
        rows = self._rows[: self.length]
        order = np.lexsort((rows[:, 2], rows[:, 0] * len(self._events) + rows[:, 1]))
        rows[:] = rows.take(order, axis=0)

    def copy(self) -> "EventLog":
        other = copy.copy(self)
        other._rows = np.empty_like(self._rows)  # noqa: SLF001
        other._rows[: self.length] = self._rows[: self.length]  # noqa: SLF001
        return other

    def rows_from(self, first: int) -> Rows:
        """As they were written, unless the log has been sorted."""
        return self._rows[first : self.length]

    def of_kind(self, kind: int) -> tuple[Rows, Rows]:
        """The seconds and counts of those events, in no order."""
        rows = self._rows[: self.length]
        found = np.flatnonzero(rows[:, 1] == kind)
        return rows[found, 0], rows[found, 5]

    @property
    def last_second(self) -> int:
        """Of the latest event; -1 if there is none."""
        return int(self._rows[: self.length, 0].max(initial=-1))

    def _grow(self) -> None:
        self._rows = with_room(self._rows, len(self._rows) + 1, self.length)

    def frame(self, start: datetime, places: pl.DataFrame | None = None) -> pl.DataFrame:
        """The log so far. A row's cell is its index in `places`, a frame of cell, x and y."""
        second, kind, id, parent, cell, count = self._rows[: self.length].T.copy()
        if places is None:
            places = pl.DataFrame(schema={"cell": pl.Int64, "x": pl.Float64, "y": pl.Float64})
        return pl.DataFrame(
            [
                pl.Series("time", np.datetime64(start, "us") + second * 1_000_000),
                self._stages.gather(kind),
                self._events.gather(kind),
                pl.Series("id", id),
                _with_nulls("parent", parent),
                *locate(cell, places),
                pl.Series("count", count),
            ]
        )


def locate(cells: NDArray[np.int64], places: pl.DataFrame) -> list[pl.Series]:
    """The rows of `places` at those indices, as columns; null for NONE."""
    where = _with_nulls("cell", cells)
    return [column.gather(where) for column in places]


def _with_nulls(name: str, values: NDArray[np.int64]) -> pl.Series:
    return pl.Series(name, values).scatter(np.flatnonzero(values == NONE), None)
