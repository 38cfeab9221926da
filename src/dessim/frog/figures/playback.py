"""A frog run as frames for a map: the page's player and the film both show these."""

import numpy as np
import polars as pl

from dessim.core.facade import unwrap
from dessim.core.result import Result
from dessim.report.plots.site import UNITS
from dessim.report.raster import Raster, shading_limit
from dessim.river.bed import Riverbed
from dessim.river.site import Site

SHADINGS = ("depth", "velocity")


def site_of(result: Result) -> Riverbed:
    site: Site = unwrap(result).inputs["site"]
    return unwrap(site)


class Playback:
    """Each frame is a line of the summary: its water, and the animals at its end."""

    def __init__(self, result: Result, raster: Raster) -> None:
        self.site: Riverbed = site_of(result)
        positions = unwrap(result).table("positions")
        last = pl.col("time") == pl.col("time").max()  # nothing may be left to have a position
        self.frames = result.summary.filter(
            pl.col("time").is_in(positions["time"].implode()) | last
        )
        east, north = raster.place(pl.col("x"), pl.col("y"))
        self.animals = positions.drop_nulls("x").with_columns(east=east, north=north)
        usual = self.site.hydraulics(float(np.median(result.summary["flow"])))
        self.limits = {  # in the shown units
            by: shading_limit(raster.units.value(values, UNITS[by]))
            for by, values in zip(SHADINGS, usual, strict=True)
        }

    @property
    def young(self) -> pl.DataFrame:
        """Every position of an egg mass or a tadpole."""
        return self.animals.filter(pl.col("stage") != "breeder")
