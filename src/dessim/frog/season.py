"""One breeding season: set up, advanced, inspected and finished."""

from datetime import datetime, timedelta
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from dessim.core.errors import InputError, suggest, warn
from dessim.core.eventlog import locate
from dessim.core.provenance import Traceable, describe_run
from dessim.core.result import Result
from dessim.core.streams import DEFAULT_SEED, Streams
from dessim.core.times import TimeLike, as_time, show_time
from dessim.frog.breeders import Breeders
from dessim.frog.cautions import cautions
from dessim.frog.eggs import EggMasses
from dessim.frog.parameters import Parameters
from dessim.frog.period import Period
from dessim.frog.positions import positions_of
from dessim.frog.reach import Reach
from dessim.frog.summary import outcome_of, summary_of
from dessim.frog.tadpoles import Tadpoles
from dessim.frog.timing import TIMINGS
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
) -> Result:
    """Run one breeding season.

    Args:
        start: When it begins; by default the parameter `start_time`, or else the first row.
        seed, replicate: Together they fix every random draw.
        timing: "event", or "fyfam" to act once a row as the original does.
    """
    result = Season(
        site,
        hydrograph,
        start=start,
        seed=seed,
        replicate=replicate,
        timing=timing,
        parameters=parameters,
    )._finish()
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
    ) -> None:
        parameters = Parameters() if parameters is None else parameters
        _check_types(site, hydrograph, parameters)
        if timing not in TIMINGS:
            raise InputError(f"There is no timing {timing!r}", suggest(str(timing), TIMINGS))
        start = parameters.start_time if start is None else as_time(start, "start")
        self._hydrograph, self._timing, self._start_was_given = hydrograph, timing, bool(start)
        self._start = start or hydrograph._first_whole_row

        policy = TIMINGS[timing]
        period = Period.of(
            hydrograph, self._start, parameters.run_duration, whole_rows=policy.whole_rows
        )
        streams = Streams(seed, replicate)
        self._reach = reach = Reach(site, parameters, period, policy(period, parameters), streams)
        self._tadpoles = Tadpoles(reach)
        self._masses = EggMasses(reach, self._tadpoles)
        self._breeders = Breeders(reach, self._masses)
        self._second = 0

    def advance(self, to: TimeLike) -> None:
        """Run everything that happens before `to`, or until the season ends."""
        moment = as_time(to)
        if moment < self.now:
            raise InputError(
                f"The season is already at {show_time(self.now)}",
                f"To see {show_time(moment)}, make a new Season with the same seed.",
            )
        self._run(round((moment - self._reach.period.start).total_seconds()))

    def step(self) -> None:
        """Advance to the next input row."""
        period = self._reach.period
        row = np.searchsorted(period.rows.second, self._second, side="right")
        self._run(int(period.rows.second[row]) if row < len(period.rows.second) else period.end)

    def finish(self) -> Result:
        """Run to the end."""
        result = self._finish()
        warn(result.warnings)
        return result

    @property
    def now(self) -> datetime:
        return self._reach.period.time(self._second)

    @property
    def finished(self) -> bool:
        return self._second >= self._reach.period.end or not self._anything_alive()

    @property
    def flow(self) -> float:
        """The flow in force now, in m³/s."""
        return float(self._reach.period.rows.at(np.array([self._second])).flow[0])

    @property
    def temperature(self) -> float:
        """The temperature in force now, in °C."""
        return float(self._reach.period.rows.at(np.array([self._second])).temperature[0])

    @property
    def breeders(self) -> pl.DataFrame:
        """Those yet to lay: id, ready, cell, x, y."""
        alive = list(self._breeders.alive.values())
        index = np.array([breeder.index for breeder in alive], np.int64)
        ready = np.array([breeder.ready for breeder in alive], np.bool_)
        frame = self._located({"id": index + 1, "ready": ready}, [b.cell for b in alive])
        return frame.with_columns(
            pl.col("x").fill_null(pl.Series(self._breeders.first_x[index])),
            pl.col("y").fill_null(pl.Series(self._breeders.first_y[index])),
        )

    @property
    def egg_masses(self) -> pl.DataFrame:
        """The living masses: id, parent, count (of eggs), cell, x, y."""
        masses = self._masses.laid[self._masses.laid["eggs"] > 0]
        columns = {"id": masses["id"], "parent": masses["parent"], "count": masses["eggs"]}
        return self._located({name: c.copy() for name, c in columns.items()}, masses["cell"])

    @property
    def tadpoles(self) -> pl.DataFrame:
        """The living groups: id (of the hatch batch), parent, count, cell, x, y."""
        groups = pl.DataFrame(self._tadpoles.census())
        groups = groups.group_by("id", "parent", "cell").agg(pl.sum("count")).sort("id", "cell")
        return self._located(groups.drop("cell"), groups["cell"].to_numpy())

    @property
    def events(self) -> pl.DataFrame:
        """The event log so far."""
        reach, breeders = self._reach, self._breeders
        reach.log.sort()
        events = reach.log.frame(reach.period.start, reach.site._places)
        if events["cell"].has_nulls():  # a breeder placed outside every cell; those rows are first
            placed = np.arange(len(breeders.first_x))
            events = events.with_columns(
                events["x"].scatter(placed, breeders.first_x),
                events["y"].scatter(placed, breeders.first_y),
            )
        return events

    def _anything_alive(self) -> bool:
        return bool(self._breeders.alive or self._masses.laid["eggs"].any() or self._tadpoles.alive)

    def _run(self, until: int) -> None:
        if self.finished:
            return
        reach, limit = self._reach, self._reach.site._velocity_limit
        until = min(until, reach.period.end)
        reach.clock.run_before(min(until, reach.water.first_above(limit.flow)))
        history = reach.water.history(this_second=False)
        self._masses.catch_up(history)
        self._tadpoles.catch_up(history)
        self._second = reach.clock.second if self._anything_alive() else reach.log.last_second + 1
        if self.finished:
            reach.clock.stop()
        elif self._second < until:
            limit.check(reach.water.flow)

    def _finish(self) -> Result:
        reach = self._reach
        self._run(reach.period.end)
        events = self.events
        outcome = outcome_of(events)
        warnings = list(cautions(reach, self._second, events, outcome, self._tadpoles.development))
        if not self._start_was_given and self._hydrograph.end - self._start > timedelta(366):
            warnings.append(
                f"No start was given, so the season began at the first row, "
                f"{show_time(self._start)}. Give a start to choose the year and the day."
            )
        again = partial(
            Season,
            reach.site,
            self._hydrograph,
            start=self._start,
            seed=reach.streams.seed,
            replicate=reach.streams.replicate,
            timing=self._timing,
            parameters=reach.parameters,
        )
        inputs: dict[str, Traceable] = {"site": reach.site, "hydrograph": self._hydrograph}
        return Result(
            model="frog",
            events=events,
            summary=partial(_summary, events, reach.period, self._second),
            outcome=outcome,
            warnings=tuple(warnings),
            provenance=describe_run(
                *(reach.parameters, reach.streams, inputs),
                start=self._start.isoformat(),
                timing=self._timing,
            ),
            inputs=inputs,
            tables={"positions": partial(positions_of, again, self._second)},
        )

    def _located(
        self, columns: dict[str, ArrayLike] | pl.DataFrame, cells: ArrayLike
    ) -> pl.DataFrame:
        where = locate(np.array(cells, np.int64), self._reach.site._places)
        return pl.DataFrame(columns).hstack(where)


def _summary(events: pl.DataFrame, period: Period, end: int) -> pl.DataFrame:
    rows = pl.DataFrame(
        {
            "time": np.datetime64(period.start, "us") + period.rows.second * 1_000_000,
            "flow": period.rows.flow,
            "temperature": period.rows.temperature,
        }
    )
    return summary_of(events, rows.head(max(int(np.searchsorted(period.rows.second, end)), 1)))


def _check_types(site: object, hydrograph: object, parameters: object) -> None:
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
