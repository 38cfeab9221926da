"""What a finished web reports."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np
import polars as pl

from dessim.core.eventlog import EventLog
from dessim.core.result import Outcome
from dessim.foodweb.biology.species import Stocks
from dessim.foodweb.biology.web import COLUMNS, Web

_SCARCE_SHARE = 0.5


class Event(NamedTuple):
    year: float
    species: str
    event: str
    strength: float | None


def events_of(log: list[Event], web: Web) -> pl.DataFrame:
    """The standard columns, mostly null without a calendar or map, then those of `Event`."""
    events = [*log, *(Event(year, name, "died_out", None) for year, name in web.extinctions)]
    schema = {"year": pl.Float64, "species": pl.String, "event": pl.String, "strength": pl.Float64}
    ours = pl.DataFrame(events, schema, orient="row").sort("year", maintain_order=True)
    standard = EventLog([("", "")]).frame(datetime.min)
    return pl.concat([standard, ours], how="diagonal")


def summary_of(web: Web) -> pl.DataFrame:
    stocks = dict(zip(Stocks._fields, web.summary.T, strict=True))
    return pl.DataFrame({"year": web.summary_years, **stocks})


def outcome_of(web: Web) -> Outcome:
    stocks = Stocks(*web.path[-1].tolist())
    return {**stocks._asdict(), **_newt_scarcity(web)}


def rebounds(web: Web) -> Iterator[str]:
    """A warning for each species that comes back from less than one animal."""
    path, years, p = np.array(web.path), np.array(web.years), web.parameters
    since_start = years - p.introduction_start
    is_fed = (since_start > 0) & (since_start <= p.introduction_duration) & (p.frogs_introduced > 0)
    for species, columns in COLUMNS.items():
        total = path[:, columns].sum(axis=1)
        is_anew = (total == 0) | (is_fed & (species == "bullfrog"))
        is_dwindling = (total < 1) & (np.diff(total, prepend=0) < 0) & ~is_anew
        # The latest step of each kind, at every step.
        dwindled, renewed = (
            np.maximum.accumulate(np.arange(len(total)) * kind) for kind in (is_dwindling, is_anew)
        )
        if np.any((total >= 1) & (dwindled > renewed)):
            yield (
                f"The {species} population comes back from less than one animal, which a real one "
                "could not. Set extinction_threshold to 1 to let it die out."
            )


def _newt_scarcity(web: Web) -> Outcome:
    """Mature newts are scarce while below half their number when bullfrogs first appear."""
    years, newts = np.array(web.years), np.array([Stocks(*row).mature_newt for row in web.path])
    p, has_frogs = web.parameters, np.array(web.path[0])[COLUMNS["bullfrog"]].any()
    is_introduced = p.frogs_introduced and p.introduction_start < p.run_years and not has_frogs
    invaded = p.introduction_start if is_introduced else 0
    before = float(np.interp(invaded, years, newts))
    start: Outcome = {"newts_before": before, "newts_before_year": float(invaded)}
    if not before:
        return {**start, "newt_scarce_years": None, "newt_recovery_year": None}
    surplus = newts - _SCARCE_SHARE * before
    scarce = (surplus < 0) & (years >= invaded)
    crossings = [
        float(years[i] + (years[i + 1] - years[i]) * surplus[i] / (surplus[i] - surplus[i + 1]))
        for i in np.flatnonzero(scarce[:-1] != scarce[1:])
    ]
    falls, rises = crossings[::2], crossings[1::2]
    until = [*rises, web.years[-1]] if scarce[-1] else rises
    return {
        **start,
        "newt_scarce_years": float(sum(until) - sum(falls)),
        "newt_recovery_year": rises[-1] if rises and not scarce[-1] else None,
    }
