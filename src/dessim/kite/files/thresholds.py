"""Thresholds for a landscape that comes with none: quantiles of the stage, or depths."""

from collections.abc import Iterator, Sequence

import numpy as np

from dessim.core.checked import ParameterError, show_value
from dessim.kite.biology.landscape import Floats, Stages, Thresholds
from dessim.kite.files.spatial_units import ASSUMED_THRESHOLDS

QUANTILES = (0.02, 0.05, 0.9, 0.98)  # assumed

_CELLS_AT_ONCE = 2000
_OF_ONE_REGIME = "of a cell's stage."  # stored in kite.nc, so that a later study can tell


def at_quantiles(regimes: Sequence[Stages], shares: Sequence[float]) -> tuple[Thresholds, str]:
    """Of each cell's weeks in all the regimes together, and a note that says so."""
    parts = []
    for start in range(0, regimes[0].shape[1], _CELLS_AT_ONCE):
        stage = np.vstack([regime[:, start : start + _CELLS_AT_ONCE] for regime in regimes])
        levels, lowest = np.quantile(stage, shares, axis=0).astype(np.float32), stage.min(axis=0)
        # Depth that stops at 0 is never below its low quantiles, so resting there counts as below.
        rests = (levels[:2] == lowest) & (stage.max(axis=0) > lowest)
        rests &= (np.array(shares[:2]) > 0)[:, None]
        levels[:2] = np.where(rests, np.nextafter(lowest, np.inf), levels[:2])
        parts.append(levels)
    of = f"of a cell's stage in {len(regimes)} regimes together."
    note = f"the quantiles {show_value(shares)} {of if len(regimes) > 1 else _OF_ONE_REGIME}"
    return Thresholds(*np.maximum.accumulate(np.hstack(parts))), f"{ASSUMED_THRESHOLDS}: {note}"


def at_depths(
    ground: Floats, depths: Sequence[float], units: str, *, stops_at_zero: bool
) -> tuple[Thresholds, str]:
    """The same depths above the ground in every cell, and a note that says so."""
    levels = (ground + np.array(depths)[:, None]).astype(np.float32)
    if stops_at_zero and depths[0] < 0:
        raise ParameterError(
            f"The depth is never below 0, so it cannot reach a threshold of {depths[0]:g}",
            "Give 0 or more, or use stage and ground.",
        ).about("threshold_depths")
    if stops_at_zero:  # so resting on the ground counts as below it
        levels[:2] = np.maximum(levels[:2], np.nextafter(ground.astype(np.float32), np.inf))
    note = f"{ASSUMED_THRESHOLDS}: the depths {show_value(depths)} {units} above the ground."
    return Thresholds(*np.maximum.accumulate(levels)), note


def are_of_one_regime(notes: Sequence[str]) -> bool:
    return any(n.startswith(ASSUMED_THRESHOLDS) and n.endswith(_OF_ONE_REGIME) for n in notes)


def doubts(stage: Stages, thresholds: Thresholds) -> Iterator[str]:
    """Thresholds in other units or above another datum show in where the water lies."""
    for beyond, where in (
        (stage < thresholds.drought_stage, "below drought_stage"),
        (stage > thresholds.extreme_high_water_stage, "above extreme_high_water_stage"),
    ):
        if (share := beyond.mean()) > 0.5:
            yield (
                f"The water is {where} {share:.0%} of the time. Check that stage and thresholds "
                "share their units and vertical datum."
            )
