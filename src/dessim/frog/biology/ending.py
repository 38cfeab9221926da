"""Runs a season to its end, and makes its result."""

from functools import partial

import numpy as np
import polars as pl

from dessim.core.provenance import describe_run
from dessim.core.result import Attachments, Outcome, Result
from dessim.frog.biology.cautions import cautions
from dessim.frog.biology.period import Period
from dessim.frog.biology.positions import positions_of
from dessim.frog.biology.run import Events, SeasonRun
from dessim.frog.biology.summary import summary_of
from dessim.river.hydrograph import Hydrograph


def conclude(run: SeasonRun) -> tuple[Outcome, tuple[str, ...]]:
    """The outcome and the warnings, which are all that a study needs."""
    run.complete()
    outcome = dict(run.outcome)
    return outcome, tuple(cautions(run, outcome))


def finish(run: SeasonRun, hydrograph: Hydrograph) -> Result:
    outcome, warnings = conclude(run)
    reach, inputs = run.reach, run.inputs
    events = run.events_when_needed()
    files = {"site": inputs.site, "hydrograph": hydrograph}
    settings = {"start": reach.period.start.isoformat(), "timing": inputs.timing}
    positions = partial(positions_of, inputs, reach.streams, run.second)
    return Result(
        model="frog",
        events=events.frame,
        summary=partial(_summary, events, reach.period, run.second, outcome),
        outcome=outcome,
        warnings=warnings,
        provenance=describe_run(reach.parameters, reach.streams, files, **settings),
        attached=Attachments(
            files,
            {"positions": positions, "hydrograph": partial(_rows, reach.period)},
            hydrograph=partial(_ran, reach.period, hydrograph.name),
        ),
    )


def _ran(period: Period, name: str) -> Hydrograph:
    return Hydrograph(*period.dated_rows(), name=name)


def _rows(period: Period) -> pl.DataFrame:
    return _ran(period, "").to_polars()


def _summary(events: Events, period: Period, end: int, outcome: Outcome) -> pl.DataFrame:
    lines = max(int(np.searchsorted(period.rows.second, end)), 1)
    return summary_of(events.frame(), _rows(period).head(lines), outcome)
