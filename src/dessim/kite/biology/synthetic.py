"""A synthetic landscape, for examples and experiments. It stands for no real place."""

import numpy as np
from pydantic import Field

from dessim.core.checked import Checked, ParameterError
from dessim.kite.biology.calendar import WEEKS
from dessim.kite.biology.landscape import Grid, Landscape, Marsh, Thresholds

_FIRST_YEAR, _ROWS, _COLUMNS, _CELL_SIZE = 2001, 20, 28, 1000.0
# Each wetland's middle (column, row), the weeks by which its droughts lag, and their depth in m.
_WETLANDS = {
    "north": ((8, 14.5), 0, 0.8),
    "east": ((21, 13.5), 0, 0.7),
    "south": ((19, 4.5), WEEKS, 0.7),
    "west": ((6, 5), WEEKS, 0.5),
}
_HALF_WIDTH, _HALF_HEIGHT = 6.2, 4.4  # cells
_THRESHOLD_DEPTHS = (0.0, 0.2, 1.1, 1.3)  # m
_FIRST_DROUGHT, _WETTEST_WEEK = 2 * WEEKS + 9, 39  # droughts begin in March


class Synthetic(Checked):
    years: int = Field(30, ge=1, le=500)
    drought_weeks: int = Field(16, ge=0)
    drought_every_years: int = Field(6, ge=1, le=500)

    def _check_together(self) -> None:
        if self.drought_weeks > WEEKS * self.drought_every_years:
            raise ParameterError(
                f"Droughts of {self.drought_weeks} weeks would overlap",
                "Shorten them, or raise drought_every_years.",
            ).about("drought_weeks", "drought_every_years")

    def marsh(self) -> Marsh:
        middles, lags, drops = map(np.array, zip(*_WETLANDS.values(), strict=True))
        row, column = np.divmod(np.arange(_ROWS * _COLUMNS), _COLUMNS)
        reach = np.hypot(
            (column - middles[:, :1]) / _HALF_WIDTH, (row - middles[:, 1:]) / _HALF_HEIGHT
        )
        cells = np.flatnonzero(reach.min(axis=0) < 1)
        wetland = reach.argmin(axis=0)[cells]
        depth = 0.95 - 0.4 * reach.min(axis=0)[cells] ** 2  # bowls
        ground = 3 + 0.03 * row[cells] - depth

        week = np.arange(self.years * WEEKS)[:, None]
        season = 0.25 * np.cos(2 * np.pi * (week - _WETTEST_WEEK) / WEEKS)
        wet_year = 0.2 * (week // WEEKS % 5 == 1)
        since = week - _FIRST_DROUGHT - lags[wetland]
        is_dry = (since >= 0) & (since % (self.drought_every_years * WEEKS) < self.drought_weeks)
        level = np.where(is_dry, -0.15 - drops[wetland], season + wet_year)

        x, y = ((np.arange(count) + 0.5) * _CELL_SIZE for count in (_COLUMNS, _ROWS))
        return Marsh(
            name=f"synthetic wetlands with {self.drought_weeks}-week droughts every "
            f"{self.drought_every_years} years",
            wetlands=tuple(_WETLANDS),
            units="m",
            grid=Grid(x, y, {"x": {"units": "m"}, "y": {"units": "m"}}),
            cells=cells,
            wetland=wetland,
            thresholds=Thresholds(*((ground + d).astype(np.float32) for d in _THRESHOLD_DEPTHS)),
            stage=(ground + depth + level).astype(np.float32),
            first_week=_FIRST_YEAR * WEEKS,
        )


def example_landscape(
    *, years: int = 30, drought_weeks: int = 16, drought_every_years: int = 6
) -> Landscape:
    """Four synthetic wetlands from 2001. Two dry out a year after the other two."""
    made_up = Synthetic(
        years=years, drought_weeks=drought_weeks, drought_every_years=drought_every_years
    )
    return Landscape(made_up.marsh())
