"""The summary (§3.5) and the outcome, as queries on the event log."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dessim.core.eventlog import EventLog, Rows
from dessim.core.kernel import tally_events
from dessim.core.result import Outcome
from dessim.frog.biology.events import HATCHED, KINDS, MASS_CREATED, METAMORPHOSED

# Each total: the stage and event that it counts, and whether it adds up `count` or rows.
TOTALS = {
    "breeders_placed": ("breeder", "placed", "rows"),
    "masses_laid": ("egg_mass", "created", "rows"),
    "masses_desiccated": ("egg_mass", "died-desiccation", "rows"),
    "masses_scoured": ("egg_mass", "died-scour", "rows"),
    "masses_emptied": ("egg_mass", "emptied", "rows"),
    "eggs_laid": ("egg_mass", "created", "count"),
    "eggs_desiccated": ("egg_mass", "eggs-died-desiccation", "count"),
    "eggs_scoured": ("egg_mass", "died-scour", "count"),
    "eggs_hatched": ("tadpole", "hatched", "count"),
    "tadpoles_desiccated": ("tadpole", "died-desiccation", "count"),
    "tadpoles_scoured": ("tadpole", "died-scour", "count"),
    "froglets": ("tadpole", "metamorphosed", "count"),
}
DATES = ("first_laying", "median_laying", "hatched_90", "metamorphosed_90")
# Who is alive: the first total less the others.
_ALIVE = {
    "breeders_alive": ("breeders_placed", "masses_laid"),
    "masses_alive": ("masses_laid", "masses_desiccated", "masses_scoured", "masses_emptied"),
    "eggs_alive": ("eggs_laid", "eggs_desiccated", "eggs_scoured", "eggs_hatched"),
    "tadpoles_alive": ("eggs_hatched", "tadpoles_desiccated", "tadpoles_scoured", "froglets"),
}


def outcome_of(log: EventLog, start: datetime) -> Outcome:
    rows, counts = np.zeros((2, len(KINDS)), np.int64)
    tally_events(log.rows_from(0), rows, counts)
    sums = {"rows": rows.tolist(), "count": counts.tolist()}
    totals = {
        name: sums[measure][KINDS.index((stage, event))]
        for name, (stage, event, measure) in TOTALS.items()
    }
    seconds, so_far = _running_total(log, METAMORPHOSED)
    median = None
    if len(seconds):
        median = start + timedelta(seconds=int(_median(seconds, so_far, totals["froglets"])))
    outcome = _arranged(totals, median)
    laid = np.sort(log.of_kind(MASS_CREATED)[0])
    dates = {
        "first_laying": laid[0] if len(laid) else None,
        "median_laying": _median(laid, np.arange(1, len(laid) + 1), len(laid))
        if len(laid)
        else None,
        "hatched_90": _nine_tenths(*_running_total(log, HATCHED), outcome["eggs_alive"]),
        "metamorphosed_90": _nine_tenths(
            seconds, so_far, outcome["eggs_alive"] + outcome["tadpoles_alive"]
        ),
    }
    return outcome | {
        name: None if second is None else start + timedelta(seconds=int(second))
        for name, second in dates.items()
    }


def _running_total(log: EventLog, kind: int) -> tuple[Rows, Rows]:
    """The seconds of those events in order, and the sum of their counts up to each."""
    seconds, counts = log.of_kind(kind)
    order = seconds.argsort()
    return seconds[order], counts[order].cumsum()


def _nine_tenths(seconds: Rows, so_far: Rows, still_alive: int) -> int | None:
    """When that share had done so, of those that did and those that a longer run might let."""
    if not len(seconds):
        return None
    reached = (10 * so_far).searchsorted(9 * (so_far[-1] + still_alive))
    return int(seconds[reached]) if reached < len(seconds) else None


def summary_of(events: pl.DataFrame, rows: pl.DataFrame, outcome: Outcome) -> pl.DataFrame:
    """For each input row (time, flow, temperature), the totals when the next one begins."""
    line = rows["time"].search_sorted(events["time"], side="right").cast(pl.Int64) - 1
    lined = events.with_columns(line=line, rows=1)
    totals: dict[str, NDArray[np.int64]] = {}
    for name, (stage, event, measure) in TOTALS.items():
        found = lined.filter(stage=stage, event=event)
        by_line = np.bincount(found["line"].to_numpy(), found[measure].to_numpy(), len(rows))
        totals[name] = by_line.astype(np.int64).cumsum()
    following = pl.col("time").shift(-1)
    dates = {name: pl.lit(outcome[name], pl.Datetime("us")) for name in DATES}
    reached = {
        n: pl.when(following.is_null() | (date < following)).then(date) for n, date in dates.items()
    }
    return rows.with_columns(
        **_arranged(totals, _median_metamorphosis(events, totals["froglets"])), **reached
    )


def _arranged(totals: dict[str, Any], median: datetime | pl.Series | None) -> dict[str, Any]:
    alive = {
        name: totals[born] - sum(totals[fate] for fate in fates)
        for name, (born, *fates) in _ALIVE.items()
    }
    fates = {name: total for name, total in totals.items() if name != "breeders_placed"}
    return {**fates, "median_metamorphosis": median, **alive}


def _median_metamorphosis(events: pl.DataFrame, froglets: NDArray[np.int64]) -> pl.Series:
    """The median time among the first so many froglets; null for none."""
    emerged = events.lazy().filter(event="metamorphosed").select("time", "count").collect()
    seconds = _median(
        emerged["time"].dt.epoch("s").to_numpy(),
        emerged["count"].to_numpy().cumsum(),
        froglets[froglets > 0],
    )
    median = np.full(len(froglets), np.datetime64("NaT", "us"))
    median[froglets > 0] = seconds.astype("datetime64[s]")
    return pl.Series(median)


def _median(seconds: Rows, so_far: Rows, first: Any) -> Any:
    """The median second of the `first` so many, from their running total."""
    early, late = (seconds[so_far.searchsorted((first + k) // 2)] for k in (1, 2))
    return (early + late) // 2
