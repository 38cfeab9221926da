"""The public ways to run a breeding season: at once, or step by step."""

from datetime import datetime

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from dessim.core.errors import InputError, suggest, warn
from dessim.core.eventlog import locate
from dessim.core.result import Result
from dessim.core.streams import DEFAULT_SEED, Streams
from dessim.core.times import TimeLike, as_time, show_time
from dessim.frog.biology.dam import Operator
from dessim.frog.biology.ending import finish
from dessim.frog.biology.inputs import Inputs
from dessim.frog.biology.parameters import Parameters
from dessim.frog.biology.run import SeasonRun
from dessim.frog.biology.timing import TIMINGS
from dessim.river.hydrograph import Hydrograph
from dessim.river.site import Site


def simulate(
    site: Site,
    hydrograph: Hydrograph,
    *,
    start: TimeLike | None = None,
    seed: int = DEFAULT_SEED,
    replicate: int = 0,
    timing: str = "event",
    parameters: Parameters | None = None,
    operator: Operator | None = None,
) -> Result:
    """Run one breeding season.

    Args:
        start: When it begins; by default the parameter `start_time`, or else the first row.
        seed, replicate: Together they fix every random draw.
        timing: "event", or "fyfam" to act once a row as the original does.
        operator: A generator function that is given a `Dam`, and moves the water.
    """
    inputs = _checked(site, hydrograph, start, timing, parameters)
    inputs = inputs.operated(hydrograph, [] if operator is None else [operator])
    result = finish(SeasonRun(inputs, Streams(seed, replicate)), hydrograph)
    warn(result.warnings)
    return result


class Season:
    """A season that can be stopped and inspected. It takes the arguments of `simulate`.

    Looking changes nothing: `finish` returns what `simulate` would have.
    """

    def __init__(
        self,
        site: Site,
        hydrograph: Hydrograph,
        *,
        start: TimeLike | None = None,
        seed: int = DEFAULT_SEED,
        replicate: int = 0,
        timing: str = "event",
        parameters: Parameters | None = None,
        operator: Operator | None = None,
    ) -> None:
        inputs = _checked(site, hydrograph, start, timing, parameters)
        inputs = inputs.operated(hydrograph, [] if operator is None else [operator])
        self._hydrograph = hydrograph
        self._run = SeasonRun(inputs, Streams(seed, replicate))

    def advance(self, to: TimeLike) -> None:
        """Run everything that happens before `to`, or until the season ends."""
        moment = as_time(to)
        if moment < self.now:
            raise InputError(
                f"The season is already at {show_time(self.now)}",
                f"To see {show_time(moment)}, make a new Season with the same seed.",
            )
        self._run.advance(round((moment - self._run.reach.period.start).total_seconds()))

    def step(self) -> None:
        """Advance to the next input row."""
        period = self._run.reach.period
        row = np.searchsorted(period.rows.second, self._run.second, side="right")
        self._run.advance(
            int(period.rows.second[row]) if row < len(period.rows.second) else period.end
        )

    def finish(self) -> Result:
        """Run to the end."""
        result = finish(self._run, self._hydrograph)
        warn(result.warnings)
        return result

    @property
    def now(self) -> datetime:
        """How far the season has run."""
        return self._run.reach.period.time(self._run.second)

    @property
    def finished(self) -> bool:
        """Whether its time is up, or nothing is left alive."""
        return self._run.finished

    @property
    def flow(self) -> float:
        """The flow in force now, in m³/s."""
        return self._run.reach.water.flow_at(self._run.second)

    @property
    def temperature(self) -> float:
        """The temperature in force now, in °C."""
        return float(self._run.reach.period.rows.at(np.array([self._run.second])).temperature[0])

    @property
    def breeders(self) -> pl.DataFrame:
        """Those yet to lay: id, ready, cell, x, y."""
        alive = [breeder for _, breeder in sorted(self._run.breeders.alive.items())]
        index = np.array([breeder.index for breeder in alive], np.int64)
        ready = np.array([breeder.ready for breeder in alive], np.bool_)
        frame = self._located({"id": index + 1, "ready": ready}, [b.cell for b in alive])
        return frame.with_columns(
            pl.col("x").fill_null(pl.Series(self._run.breeders.first_x[index])),
            pl.col("y").fill_null(pl.Series(self._run.breeders.first_y[index])),
        )

    @property
    def egg_masses(self) -> pl.DataFrame:
        """The living masses: id, parent, count (of eggs), cell, x, y."""
        masses = self._run.masses.laid[self._run.masses.laid["eggs"] > 0]
        columns = {"id": masses["id"], "parent": masses["parent"], "count": masses["eggs"]}
        return self._located({name: c.copy() for name, c in columns.items()}, masses["cell"])

    @property
    def tadpoles(self) -> pl.DataFrame:
        """The living groups: id (of the hatch batch), parent, count, cell, x, y."""
        groups = pl.DataFrame(self._run.tadpoles.census())
        groups = groups.group_by("id", "parent", "cell").agg(pl.sum("count")).sort("id", "cell")
        return self._located(groups.drop("cell"), groups["cell"].to_numpy())

    @property
    def events(self) -> pl.DataFrame:
        """The event log so far."""
        return self._run.events()

    def _located(
        self, columns: dict[str, ArrayLike] | pl.DataFrame, cells: ArrayLike
    ) -> pl.DataFrame:
        where = locate(np.array(cells, np.int64), self._run.reach.site.places)
        return pl.DataFrame(columns).hstack(where)


def _checked(
    site: Site,
    hydrograph: Hydrograph,
    start: TimeLike | None,
    timing: str,
    parameters: Parameters | None,
) -> Inputs:
    parameters = Parameters() if parameters is None else parameters
    for value, kind, maker in (
        (site, Site, "dessim.read_site"),
        (hydrograph, Hydrograph, "dessim.read_hydrograph"),
        (parameters, Parameters, "dessim.frog.Parameters"),
    ):
        if not isinstance(value, kind):
            raise InputError(
                f"A {type(value).__name__} was given where a {kind.__name__} is needed",
                f"Make one with {maker}.",
            )
    if timing not in TIMINGS:
        raise InputError(f"There is no timing {timing!r}", suggest(str(timing), TIMINGS))
    begins = parameters.start_time if start is None else as_time(start, "start")
    return Inputs.of(site, hydrograph, begins, timing, parameters)
