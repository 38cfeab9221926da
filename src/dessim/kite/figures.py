"""Plots of the snail kite model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from dessim.core.facade import unwrap
from dessim.core.result import Result
from dessim.kite.biology.habitat import STATE_NAMES, State
from dessim.report import palette
from dessim.report.plots.canvas import (
    axes,
    check_model,
    colours,
    date_axis,
    is_narrow,
    legend_above,
    one_of,
    panels,
    styled,
    with_commas,
)
from dessim.report.words import capital, day

# From dry to wet, then the degraded.
_COLOURS = {
    State.DROUGHT: palette.VERMILION,
    State.LAG: palette.ORANGE,
    State.LOW: palette.YELLOW,
    State.HIGH: palette.SKY,
    State.VERY_HIGH: palette.BLUE,
    State.EXTREME_HIGH: palette.SHADES["depth"][-1],
    State.MODERATELY_DEGRADED: "#cccccc",
    State.SEVERELY_DEGRADED: "#777777",
    State.DEGRADED_DROUGHT: palette.BLACK,
    State.DEGRADED_LAG: palette.PURPLE,
}
_DASHES = ("-", "--", ":")
_MOST_WETLANDS = len(_DASHES) * len(palette.SERIES)  # that a legend can tell apart
_BESIDE: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "fontsize": 8}


@styled
def population(result: Result, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """Three panels through time: all kites, kites by wetland, and the habitat's states."""
    check_model(result, "kite")
    total, wetlands, states = rows = panels(ax, 3, 7.0)
    summary = result.summary
    total.plot(summary["time"], summary["kites"], color=palette.BLACK, lw=1.2, label="All")
    total.plot(summary["time"], summary["adult"], color=palette.GREY, lw=1.2, label="Adults")
    _legend(total, total.lines)
    parts = unwrap(result).table("wetlands").partition_by("wetland")
    for index, part in enumerate(parts):
        dash, colour = divmod(index % _MOST_WETLANDS, len(palette.SERIES))
        wetlands.plot(part["time"], part["kites"], _DASHES[dash], c=palette.SERIES[colour], lw=1)
    if len(parts) <= _MOST_WETLANDS:
        for line, part in zip(wetlands.lines, parts, strict=False):
            line.set_label(part["wetland"][0][:24])
        _legend(wetlands, wetlands.lines)
    for panel, label in ((total, "Kites (relative)"), (wetlands, "Kites by wetland")):
        panel.set_ylabel(label)
        panel.set_ylim(0)
        panel.yaxis.set_major_formatter(with_commas())
    shares = {state: summary[f"share_{STATE_NAMES[state]}"].to_numpy() for state in _COLOURS}
    met = [state for state, share in shares.items() if share.any()]
    layers = [100 * shares[state] for state in met]
    states.stackplot(summary["time"], layers, colors=[_COLOURS[s] for s in met], rasterized=True)
    _legend(states, _key(met[::-1]))
    states.set(ylabel="Habitat (%)", ylim=(0, 100))
    for panel in rows:
        date_axis(panel)
    return rows


@styled
def cell_map(
    result: Result, what: str = "kites", *, year: int | None = None, ax: Axes | None = None
) -> Axes:
    """Each cell's "kites" or "state" in the last week of a year; by default, of the run."""
    check_model(result, "kite")
    one_of(what, ("kites", "state"), "map")
    maps = unwrap(result).table("maps")
    years = maps["time"].dt.year().unique(maintain_order=True).to_list()
    one_of(str(year := years[-1] if year is None else year), list(map(str, years)), "year")
    cells = maps.filter(pl.col("time").dt.year() == int(year))
    (x, column), (y, row) = _edges(cells["x"]), _edges(cells["y"])
    values = np.full((len(y) - 1, len(x) - 1), np.nan)
    values[row, column] = cells[what]
    ax = axes(ax, 4.6)
    if what == "state":
        shades = ListedColormap([_COLOURS[state] for state in State])
        ax.pcolormesh(x, y, values, cmap=shades, vmin=-0.5, vmax=len(State) - 0.5, rasterized=True)
        key = _key([state for state in _COLOURS if state in values])
        ax.legend(handles=key, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, fontsize=8)
    else:
        mesh = ax.pcolormesh(x, y, values, cmap=colours("velocity"), vmin=0, rasterized=True)
        bar = ax.inset_axes((0.1, -0.07, 0.8, 0.035))
        ax.figure.colorbar(mesh, cax=bar, orientation="horizontal", label="Kites a cell (relative)")
    ax.set(aspect="equal", title=f"{capital(what)}, week of {day(cells['time'][0])}")
    ax.set_axis_off()
    return ax


def driest_year(result: Result) -> int:
    """Of the years with a map, the one that shows most drought."""
    is_dry = pl.col("state").is_in([State.DROUGHT.value, State.DEGRADED_DROUGHT.value])
    dry = unwrap(result).table("maps").group_by("time").agg(dry=is_dry.sum()).sort("dry", "time")
    return int(dry["time"][-1].year)


def _legend(ax: Axes, marks: Sequence[Any]) -> None:
    if is_narrow(ax):
        legend_above(ax, *marks)
    else:
        ax.legend(
            marks, [mark.get_label() for mark in marks], ncols=1 + len(marks) // 12, **_BESIDE
        )


def _key(states: Sequence[State]) -> list[Patch]:
    return [
        Patch(color=_COLOURS[s], label=capital(STATE_NAMES[s]).replace("_", " ")) for s in states
    ]


def _edges(centres: pl.Series) -> tuple[Any, Any]:
    """The cells' edges along an axis, and each cell's place among them. Gaps stay open."""
    known = np.unique(centres)
    half = np.diff(known).min() / 2 if len(known) > 1 else 0.5
    edges = [known[0] - half]
    for centre, following in zip(known, [*known[1:], np.inf], strict=True):
        is_next = following - centre < 3 * half
        edges += [(centre + following) / 2] if is_next else [centre + half, following - half]
    return np.array(edges[:-1]), np.searchsorted(edges, centres) - 1
