"""Joins the flows' layers into a site's two tables, and checks them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dessim.core.errors import InputError
from dessim.formats.gis.catalog import Run
from dessim.formats.gis.frame import Frame, Layer, Positions
from dessim.formats.gis.units import Units
from dessim.river.bed import check_size
from dessim.river.tables import Floats

DEEPEST = 100.0  # m
FASTEST = 30.0  # m/s


class Stack(NamedTuple):
    positions: Positions  # in the site's order: from the south-west
    depth: Floats  # [flow, cell], in m
    velocity: Floats
    warnings: list[str]


def stack(layers: Iterable[Layer], runs: Sequence[Run], frame: Frame, units: Units) -> Stack:
    held: list[Layer] = []
    positions = np.empty(0, np.int32)
    depth, velocity = np.zeros((2, len(runs), 0))
    for index, layer in enumerate(layers):
        if not np.array_equal(layer.positions, positions):
            joined = np.sort(np.concatenate([positions, layer.positions]), kind="stable")
            positions = joined[np.diff(joined, prepend=-1) > 0]
        check_size(len(positions), len(runs))
        is_whole = len(layer.positions) == len(positions)
        if index == 0:  # often no later flow adds a cell, and then the layers wait in the tables
            depth, velocity = np.zeros((2, len(runs), len(positions)))
        if is_whole and len(positions) == depth.shape[1]:
            depth[index], velocity[index] = layer.depth, layer.velocity
            held.append(Layer(positions, depth[index], velocity[index]))
        else:
            held.append(layer._replace(positions=positions) if is_whole else layer)
    if len(positions) > depth.shape[1]:
        depth, velocity = np.zeros((2, len(runs), len(positions)))
    order = np.argsort(-(positions // frame.columns), kind="stable")
    cell = np.argsort(order)
    still, lost = {}, {}
    for index, run in enumerate(runs):
        layer = held.pop(0)  # frees as much memory as the tables take up
        is_whole = len(layer.positions) == len(positions)
        at = cell if is_whole else cell[np.searchsorted(positions, layer.positions)]
        still[run.name(run.velocity)] = _check(layer, run, units)
        # fmax makes NaN 0, and a row takes scattered values faster than its table does.
        depth[index][at] = layer.depth.clip(0) * units.length
        velocity[index][at] = np.fmax(layer.velocity, 0) * units.length
        if index and not is_whole:
            was_wet = depth[index - 1] > 0
            lost[run.name(run.depth)] = int(was_wet.sum() - was_wet[at].sum())
    warnings = [
        *_counted(still, "wet cells have no velocity", "It is taken as 0."),
        *_counted(lost, "cells have no data though wet at the flow below", "They count as dry."),
    ]
    return Stack(positions[order], depth, velocity, warnings)


def _check(layer: Layer, run: Run, units: Units) -> int:
    """Refuse what no river does. Returns the number of wet cells without a velocity."""
    wet = layer.depth > 0
    if run.flow.value and not wet.any():
        raise InputError(
            f"No cell of the site is wet at flow {run.flow.value:g}",
            "Check the file and any --clip or --cell-size, or leave it out with --exclude.",
            run.depth,
        )
    for what, values, most, path in (
        ("depth", layer.depth, DEEPEST, run.depth),
        ("velocity", layer.velocity, FASTEST, run.velocity),
    ):
        if (found := np.fmax.reduce(values, initial=0)) * units.length > most:
            raise InputError(
                f"The {what} reaches {found:g}, which no river's does",
                f"Check that the file holds {what}, and that it declares its no-data value.",
                path,
            )
    layer.velocity[~wet & (layer.velocity < 0)] = 0
    if (layer.velocity < 0).any():
        raise InputError(
            f"The velocity falls to {np.nanmin(layer.velocity):g}",
            "Export its magnitude, not its x or y part, and declare the no-data value.",
            run.velocity,
        )
    still = int(np.isnan(layer.velocity[wet]).sum())
    if still > wet.sum() / 2:
        raise InputError(
            f"There is no velocity in {still:,} of the {wet.sum():,} cells that are wet in "
            f"{run.depth.name}",
            "Check that both come from one run.",
            run.velocity,
        )
    return still


def _counted(counts: dict[str, int], what: str, consequence: str) -> Iterator[str]:
    if files := [name for name, count in counts.items() if count]:
        worst = max(files, key=counts.__getitem__)
        more = f" (and some in {len(files) - 1} more)" if len(files) > 1 else ""
        yield f"In {worst}, {counts[worst]:,} {what}{more}. {consequence}"
