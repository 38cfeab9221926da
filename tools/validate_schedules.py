"""At Sandy Bar: what waiting for the froglets gains, and how near a search comes to the best.

python tools/validate_schedules.py [waiting] [search]
"""

import sys
import warnings
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from validate_studies import sandy_bar

import dessim

SHARED = Path(__file__).resolve().parents[2] / "shared"
PULSE = {"peak": "600 cfs", "hours": 6, "ramp_hours": 2}


def waiting() -> None:
    baseline, common = sandy_bar(SHARED, 20), {"years": "2009-2014", "checks": False}
    calendar = {"first": "2013-07-15 09:00", "last": "2013-09-15", "every_days": 1, "pulse": PULSE}
    safe = dessim.Study(baseline, calendar=calendar, **common).run().safe_dates["safe_from"][-1]
    print(f"One release is safe in all years from {safe:%d %B}")
    pulses = {"fixed": {"start": safe}} | {
        f"{stage} {share}": {"start": "2013-05-01 09:00", "when": {stage: share}}
        for stage, share in (("hatched", 0.9), ("metamorphosed", 0.9), ("metamorphosed", 0.99))
    }
    cases = {name: {"pulse": PULSE | pulse | {"count": 1}} for name, pulse in pulses.items()}
    study = dessim.Study(baseline, alternatives=cases, **common).run()
    day = pl.col("first_release").dt.ordinal_day()
    days = study.runs.group_by("alternative", "year").agg(day=day.mean(), made=pl.mean("releases"))
    rows = days.join(study.comparison.filter(measure="froglets"), on=["alternative", "year"])
    fixed = rows.filter(alternative="fixed").sort("year")["day"]
    for name in cases:
        ours = rows.filter(alternative=name).sort("year")
        gained = fixed - ours["day"]
        pooled = study.comparison.filter(
            pl.col("year").is_null(), alternative=name, measure="froglets"
        )
        print(
            f"{name}: {gained.mean():.0f} days sooner {gained.round().to_list()}, made "
            f"{ours['made'].to_list()}"
        )
        print(f"  costs {-pooled['percent'].item():.1f}% {(-ours['percent']).round().to_list()}")


def search() -> None:
    """Each pick is judged on 100 replicates that neither it nor the sweep was chosen on."""
    first, hours = datetime(2013, 5, 10, 9), (1, 48)
    starts = [first + timedelta(3 * step) for step in range(20)]
    falls = np.linspace(*hours, 20).round(1).tolist()

    def means(points, seed, replicates):
        cases = {
            str(i): {"pulse": PULSE | {"start": s, "down_hours": h}}
            for i, (s, h) in enumerate(points)
        }
        study = dessim.Study(
            sandy_bar(SHARED, replicates, seed=seed), alternatives=cases, checks=False
        )
        return study.run().comparison.filter(measure="froglets")["mean"].to_numpy()[1:]

    grid = [(start, fall) for start in starts for fall in falls]
    picks = {"the best of a 400-case sweep": grid[means(grid, 100, 20).argmax()]}
    for seed in (1, 2, 3):
        table = {"maximize": "froglets", "cases": 100, "pulse": PULSE}
        table["ranges"] = {"pulse.start": [starts[0], starts[-1]], "pulse.down_hours": list(hours)}
        front = (
            dessim.Study(sandy_bar(SHARED, 20, seed=seed), optimize=table, checks=False).run().front
        )
        picks[f"search, seed {seed}"] = front["pulse.start", "pulse.down_hours"].row(0)
        draw = np.random.default_rng(seed)
        points = [
            (first + timedelta(int(draw.integers(58))), draw.uniform(*hours)) for _ in range(100)
        ]
        picks[f"random, seed {seed}"] = points[means(points, seed, 20).argmax()]
    judged = means(picks.values(), 200, 100)
    for (name, (start, fall)), froglets in zip(picks.items(), judged, strict=True):
        print(
            f"{name}: {start:%d %B}, a {fall:.1f} h fall, {froglets:,.0f} "
            f"({froglets / judged[0]:.1%})"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", dessim.DessimWarning)
    for part in (waiting, search):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
