"""Tells a water level from a depth: h is a depth to most programs, and the level to TUFLOW."""

import numpy as np

from dessim.formats.gis.frame import Frame, Layer


def looks_like_a_level(layer: Layer, frame: Frame) -> bool | None:
    """A depth dwindles towards the shore, and a level does not. None if no shore tells."""
    is_wet = layer.depth > 0
    wet, values = layer.positions[is_wet], layer.depth[is_wet]
    if values.min() > 0.8 * np.median(values):
        return True
    row, column = np.divmod(wet, frame.columns)
    is_shore = np.zeros(len(wet), np.bool_)
    for step, is_on_map in (
        (-1, column > 0),
        (1, column < frame.columns - 1),
        (-frame.columns, row > 0),
        (frame.columns, row < frame.rows - 1),
    ):
        is_shore |= is_on_map & (
            wet.take(np.searchsorted(wet, wet + step), mode="clip") != wet + step
        )
    if is_shore.all() or not is_shore.any():
        return True if values.min() > 0.5 * np.median(values) else None
    return bool(np.median(values[is_shore]) > 0.8 * np.median(values[~is_shore]))
