"""Each stream's weekly flow and temperature (§1), on years of 52 weeks from 1 October."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np

from dessim.core.errors import InputError
from dessim.core.facade import unwrap
from dessim.core.times import DAY, show_time
from dessim.river.hydrograph import Hydrograph
from dessim.trout.biology.fish import STREAMS, Floats
from dessim.trout.biology.parameters import WEEKS

WEEK = 7 * DAY
SYNTHETIC_START = 2004

# Mean flow in m³/s; mean temperature and its yearly swing in °C.
_SYNTHETIC = {"brook": (0.06, 9.5, 4.5), "river": (10.0, 10.5, 6.5)}


@dataclass(frozen=True)
class Hydrology:
    start_year: int
    flow: Floats  # [year of the record, week, stream]
    temperature: Floats
    records: dict[str, Hydrograph]
    warnings: tuple[str, ...]

    def in_week(self, year: int, week: int) -> tuple[Floats, Floats]:
        """Flow and temperature by stream. A record shorter than the run repeats."""
        index = (year - 1) % len(self.flow), week - 1
        return self.flow[index], self.temperature[index]


def new_year(year: int) -> datetime:
    return datetime(year, 10, 1)


def weekly_hydrology(given: dict[str, Hydrograph], start_year: int | None, years: int) -> Hydrology:
    """From the whole years that the given records share. A stream not given is synthetic."""
    covered = _shared_years(given, start_year, years)
    records = {name: given.get(name) or synthetic_stream(name, covered) for name in STREAMS}
    means = np.empty((2, len(covered), WEEKS, len(STREAMS)))
    warnings: list[str] = []
    for stream, record in enumerate(records.values()):
        for index, year in enumerate(covered):
            means[:, index, :, stream], gaps = _weekly_means(record, new_year(year))
            warnings += gaps
    if len(covered) < years:
        warnings.append(
            f"The streams' records cover {len(covered)} of the run's {years} years, from October "
            f"{covered[0]}. They are repeated."
        )
    return Hydrology(covered[0], means[0], means[1], records, tuple(warnings))


@lru_cache(maxsize=4)
def synthetic_stream(name: str, years: range) -> Hydrograph:
    """Daily values for a made-up rain-fed stream: wet winters, with wet and dry spells."""
    time = np.arange(f"{years.start}-10-01", f"{years.stop}-10-01", dtype="datetime64[D]")
    day = time.astype(float)
    winter = np.cos(2 * np.pi * (day - 25) / 365.25)
    spells = np.sin(day / 5.3) * np.sin(day / 17.9) + 0.6 * np.sin(day / 41) * np.sin(day / 233)
    flow, temperature, swing = _SYNTHETIC[name]
    return Hydrograph(
        time,
        (flow * np.exp(0.7 * winter + 0.7 * spells - 0.2)).round(4),
        (temperature - swing * winter + 1.5 * np.sin(day / 4.1) * np.sin(day / 13.7)).round(1),
        name=f"synthetic {name}",
    )


def _weekly_means(record: Hydrograph, start: datetime) -> tuple[list[Floats], tuple[str, ...]]:
    rows, gaps = unwrap(record).period(start, start + timedelta(weeks=WEEKS))
    edges = np.append(rows.second, WEEKS * WEEK)
    means = []
    for values in (rows.flow, rows.temperature):
        total = np.append(0, np.cumsum(values * np.diff(edges)))
        means.append(np.diff(np.interp(np.arange(WEEKS + 1) * WEEK, edges, total)) / WEEK)
    return means, gaps


def _shared_years(given: dict[str, Hydrograph], start_year: int | None, years: int) -> range:
    if not given:
        first = start_year or SYNTHETIC_START
        return range(first, first + years)
    begins = max(unwrap(record).first_whole_row for record in given.values())
    ends = min(unwrap(record).last_whole_row for record in given.values())
    first = start_year or begins.year + (begins > new_year(begins.year))
    # A record need only reach into week 52, so that one row a week is enough.
    whole = [
        year
        for year in range(first, min(first + years, ends.year))
        if new_year(year) + timedelta(weeks=WEEKS - 1) <= ends
    ]
    if not whole or new_year(first) < begins:
        spans = " and ".join(
            f"the {name}'s {record.name} runs from {show_time(unwrap(record).first_whole_row)} to "
            f"{show_time(unwrap(record).last_whole_row)}"
            for name, record in given.items()
        )
        raise InputError(
            f"There is no whole year of flow and temperature from 1 October {first}: {spans}",
            "Give records that share a year from October to September, or change start_year.",
        )
    return range(first, whole[-1] + 1)
