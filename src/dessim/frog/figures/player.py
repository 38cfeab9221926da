"""The report's map player, and the data that it works from."""

import base64
import gzip
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dessim.core.result import Result
from dessim.core.units import Shown, shown_in
from dessim.frog.figures.palette import STAGES
from dessim.frog.figures.playback import Playback, site_of
from dessim.report import palette
from dessim.report.page.template import rendered
from dessim.report.raster import Raster
from dessim.river.bed import Riverbed
from dessim.river.tables import Floats

_MOST_TABLE_VALUES = 1_500_000  # in each of the two, which keeps the page to a few megabytes
_MOST_CELLS = 250_000
_MOST_POINTS = 3000  # of the hydrograph
_COUNTS = ("breeders_alive", "masses_alive", "eggs_alive", "tadpoles_alive", "froglets")


def player_html(result: Result) -> str:
    return rendered(__package__, "player", player=player_data(result))


def player_data(result: Result) -> dict[str, Any]:
    site: Riverbed = site_of(result)
    flows = result.summary["flow"].to_numpy()
    needed = {
        name: _rows_needed(heads, flows.min(), flows.max())
        for name, heads in (("depth", site.depth_flows), ("velocity", site.velocity_flows))
    }
    most_flows = max(rows.stop - rows.start for rows in needed.values())
    units = shown_in(result.provenance)
    raster = Raster(site, min(_MOST_CELLS, _MOST_TABLE_VALUES // most_flows), units=units)
    playback, shown = Playback(result, raster), raster.cells
    young = playback.young
    return {
        "grid": {"rows": raster.shape[0], "columns": raster.shape[1], "size": raster.pixel_size},
        "units": {ours: _conversion(units, ours) for ours in ("m", "m/s", "m³/s", "°C")},
        "stride": raster.stride,
        "cells": {
            "pixel": _packed(np.diff(raster.pixels, prepend=0), "<i4"),
            "number": _packed(np.diff(site.cell[shown], prepend=0), "<f8"),
            "elevation": _packed(site.elevation[shown].round(2), "<f4"),
            "wetting": _packed(site.wetting[shown], "<f8"),
            "habitat": _packed((site.breeder_suitable + 2 * site.has_shelter)[shown], "u1"),
        },
        "depth": _table(site.depth_flows, site.depth, needed["depth"], shown),
        "velocity": _table(site.velocity_flows, site.velocity, needed["velocity"], shown),
        "limits": playback.limits,
        "shades": palette.SHADES,
        "stages": STAGES,
        "focus": [f(young[c]) for f in (min, max) for c in ("east", "north")]
        if len(young)
        else None,
        "hydrograph": _outline(result.summary),
        "frames": _frames(playback),
    }


def _conversion(units: Shown, ours: str) -> dict[str, Any]:
    zero = units.value(0, ours)
    return {"name": units.unit(ours), "zero": zero, "factor": units.value(1, ours) - zero}


def _rows_needed(heads: Floats, lowest: float, highest: float) -> slice:
    first, last = np.clip(np.searchsorted(heads, [lowest, highest]) - 1, 0, len(heads) - 2)
    return slice(int(first), int(last) + 2)


def _table(heads: Floats, values: Floats, rows: slice, shown: NDArray[np.intp]) -> dict[str, Any]:
    """In thousandths, rounded so that a wet cell stays wet."""
    part = values[rows][:, shown]
    thousandths = np.clip(np.round(part * 1000), part > 0, 65535)
    return {"flows": heads[rows].tolist(), "values": _packed(thousandths, "<u2")}


def _packed(values: NDArray[Any], dtype: str) -> str:
    return base64.b64encode(gzip.compress(values.astype(dtype).tobytes(), 4, mtime=0)).decode()


def _minutes(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(pl.col("time").dt.epoch("s") / 60)


def _outline(summary: pl.DataFrame) -> list[tuple[Any, ...]]:
    """Time and flow, thinned to each stretch's extremes so that no pulse is lost."""
    stretch = pl.int_range(pl.len()) * (_MOST_POINTS // 3) // pl.len()
    place, flow = pl.int_range(pl.len()), pl.col("flow")
    kept = (place == flow.arg_max()) | (place == flow.arg_min()) | (place == pl.len() - 1)
    rows = _minutes(summary).with_columns(stretch=stretch).filter(kept.over("stretch"))
    return rows.select("time", "flow").rows()


def _frames(playback: Playback) -> list[dict[str, Any]]:
    """Each stage's animals are a flat list of east, north and count."""
    triple = pl.concat_list(pl.col("east", "north").round(2), "count")
    animals = _minutes(playback.animals).group_by("time", "stage").agg(flat=triple.explode())
    found = {(time, stage): flat for time, stage, flat in animals.rows()}
    frames = _minutes(playback.frames).select("time", "flow", "temperature", *_COUNTS).to_dicts()
    for frame in frames:
        frame |= {stage: found.get((frame["time"], stage), []) for stage in STAGES}
    return frames
