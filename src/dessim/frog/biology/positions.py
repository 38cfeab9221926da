"""Where the animals were, at enough moments to play a season back on a map.

A season is simply run again to record them, so a run that nobody watches pays nothing.
"""

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from dessim.core.eventlog import locate
from dessim.core.streams import Streams
from dessim.core.times import DAY
from dessim.frog.biology.inputs import Inputs
from dessim.frog.biology.period import Floats, Seconds
from dessim.frog.biology.run import SeasonRun

STAGES = ("breeder", "egg_mass", "tadpole")
_FRAMES = 720


def frame_rows(second: Seconds, flow: Floats) -> NDArray[np.intp]:
    """Every row, or if they are too many, each day's last and those that show the flow's moves."""
    rows = np.arange(len(second))
    if len(rows) <= _FRAMES:
        return rows
    days_a_block = int(second[-1] // DAY * 3 // _FRAMES) + 1
    blocks = np.split(rows, np.flatnonzero(np.diff(second // (days_a_block * DAY))) + 1)
    kept = {0}
    for block in blocks:
        kept |= {block[-1], block[flow[block].argmax()], block[flow[block].argmin()]}
    moved = np.abs(np.diff(np.log1p(flow), prepend=np.log1p(flow[0]))).cumsum()
    evenly = np.searchsorted(moved, np.linspace(0, moved[-1], max(_FRAMES - len(kept), 0)))
    return np.union1d(list(kept), evenly)


def positions_of(inputs: Inputs, streams: Streams, end: int) -> pl.DataFrame:
    """At the end of some of the summary's lines: time (the line's), stage, cell, x, y, count.

    Egg masses are counted as masses, and `eggs` has their eggs.
    """
    season = SeasonRun(inputs, streams)
    period, site = season.reach.period, season.reach.site
    lines = max(int(np.searchsorted(period.rows.second, end)), 1)
    starts = period.rows.second[:lines]
    ends = np.append(starts[1:], end)
    blocks = []
    for row in frame_rows(starts, period.rows.flow[:lines]):
        season.advance(int(ends[row]))
        masses = season.masses.laid[season.masses.laid["eggs"] > 0]
        groups = season.tadpoles.census()
        cells, owner = np.unique(groups["cell"], return_inverse=True)
        breeders = [breeder.cell for _, breeder in sorted(season.breeders.alive.items())]
        by_stage: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
            (breeders, 1, 0),
            (masses["cell"], 1, masses["eggs"]),
            (cells, np.bincount(owner, groups["count"]), 0),
        ]
        for stage, (cell, count, eggs) in enumerate(by_stage):
            columns = np.broadcast_arrays(starts[row], stage, cell, count, eggs)
            blocks.append(np.column_stack(columns).astype(np.int64))
    found = (
        pl.DataFrame(
            np.concatenate(blocks), ["second", "stage", "index", "count", "eggs"], orient="row"
        )
        .group_by("second", "stage", "index", maintain_order=True)
        .sum()
    )
    return found.select(
        pl.Series("time", np.datetime64(period.start, "us") + found["second"].to_numpy() * 10**6),
        pl.Series("stage", STAGES).gather(found["stage"]),
        *locate(found["index"].to_numpy(), site.places),
        "count",
        "eggs",
    )
