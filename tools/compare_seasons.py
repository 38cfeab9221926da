"""Compares mean fates at Sandy Bar with the NetLogo original and a second event implementation.

    python tools/compare_seasons.py [--seeds 100] [--shared ../shared]

Prints each difference in combined standard errors, and fails if one is beyond 3.5.
"""

import argparse
import math
import sys
import warnings
from datetime import datetime
from pathlib import Path

import polars as pl

import dessim

LIMIT = 3.5
TIMINGS = {"netlogo": "fyfam", "event": "event"}
VARIANTS = {"2013-june-pulse-2cm": ("2013-june-pulse", {"tadpole_min_depth": 0.02})}


def reference_runs(shared: Path) -> pl.DataFrame:
    return pl.read_csv(shared / "reference" / "sandy-bar-seasons.csv", infer_schema_length=None)


def our_runs(shared: Path, site: dessim.Site, timing: str, case: str, seeds: int) -> pl.DataFrame:
    folder = shared / "data" / "sandy-bar"
    case, changes = VARIANTS.get(case, (case, {}))
    named = list((shared / "data").glob(f"*/{case}.csv"))
    river = dessim.read_hydrograph(named[0] if named else next(folder.glob("*TimeSeries*")))
    start = datetime(river.start.year if named else int(case), 4, 1)
    parameters = dessim.read_parameters(folder).replace(**changes)
    rows = []
    for seed in range(1, seeds + 1):
        outcome = dessim.frog.simulate(
            site, river, start=start, seed=seed, timing=timing, parameters=parameters
        ).outcome
        median = outcome["median_metamorphosis"]
        rows.append({**outcome, "median_day": median and (median - start).days})
    return pl.DataFrame(rows, infer_schema_length=None)


def compare(shared: Path, site: dessim.Site, program: str, case: str, seeds: int) -> pl.DataFrame:
    """For each fate: both means, and their difference in combined standard errors."""
    theirs = reference_runs(shared).filter(program=program, case=case).drop("program", "case")
    ours = our_runs(shared, site, TIMINGS[program], case, seeds)
    rows = []
    for fate in theirs.columns:
        one, other = ours[fate].drop_nulls(), theirs[fate].drop_nulls()
        error = math.sqrt(one.var() / len(one) + other.var() / len(other))
        gap = one.mean() - other.mean()
        z = gap / error if error else (0.0 if gap == 0 else math.inf)
        rows.append({"fate": fate, "dessim": one.mean(), "reference": other.mean(), "z": z})
    return pl.DataFrame(rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument(
        "--shared", type=Path, default=Path(__file__).resolve().parents[2] / "shared"
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", dessim.DessimWarning)
    site = dessim.read_site(options.shared / "data" / "sandy-bar")
    cases = reference_runs(options.shared).select("program", "case").unique(maintain_order=True)
    scores = []
    for program, case in cases.iter_rows():
        table = compare(options.shared, site, program, case, options.seeds)
        print(f"\n{case}: {TIMINGS[program]} timing against {program}")
        print(f"{'':22}{'dessim':>10}{'reference':>11}{'z':>7}")
        for fate, ours, theirs, z in table.iter_rows():
            print(f"{fate:22}{ours:10,.1f}{theirs:11,.1f}{z:+7.1f}{'  MISS' * (abs(z) > LIMIT)}")
        scores += table["z"].abs().to_list()
    misses = sum(z > LIMIT for z in scores)
    print(f"\n{misses} of {len(scores)} beyond {LIMIT}; the largest is {max(scores):.2f}.")
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
