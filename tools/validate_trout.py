"""Checks the trout model's patterns over a range of seeds.

python tools/validate_trout.py [FIRST_SEED [SEEDS [NAME=VALUE ...]]]
"""

import sys
import warnings

import polars as pl
from scipy import stats

from dessim import DessimWarning, trout

SETTLED = 6  # the first year that counts: earlier ones still show the assumed start


def patterns(seed: int, parameters: trout.Parameters) -> dict[str, float | None]:
    usual, barrier, no_fry = (
        trout.simulate(seed=seed, parameters=parameters.replace(**changes))
        for changes in ({}, {"barrier": True}, {"brook_age0_survival": 0.01, "years": 50})
    )
    years = usual.summary.filter(pl.col("year") >= SETTLED)
    found = {name: usual.outcome[name] for name in ("spawner_return_share", "spawner_homing_share")}
    found["spawners_up"] = years["spawners_up"].mean()
    for stream in ("brook", "river"):
        fish = years[f"{stream}_abundance"]
        found |= {
            f"{stream}_lowest": usual.summary[f"{stream}_abundance"].min(),
            f"{stream}_mean": fish.mean(),
            f"{stream}_cv": fish.std() / fish.mean(),
            f"{stream}_age0": years[f"{stream}_age0"].mean(),
            f"{stream}_age1": years[f"{stream}_age1"].mean(),
            f"{stream}_end_with_barrier": barrier.outcome[f"{stream}_abundance"],
        }
    return found | {
        "extinction_year_without_fry": no_fry.outcome["extinction_year"],
        "fst": usual.outcome["fst"],
        "fst_with_barrier": barrier.outcome["fst"],
    }


def main(first: str = "1001", count: str = "20", *changes: str) -> None:
    warnings.simplefilter("ignore", DessimWarning)
    parameters = trout.Parameters(**dict(change.split("=") for change in changes))
    seeds = range(int(first), int(first) + int(count))
    runs = pl.DataFrame([patterns(seed, parameters) for seed in seeds])
    for column in runs:
        if len(known := column.drop_nulls()):
            print(
                f"{column.name}: mean {known.mean():.4g}, {known.min():.4g} to {known.max():.4g}"
                f" ({len(known)} seeds)"
            )
    rise = (runs["fst_with_barrier"].cast(float) - runs["fst"]).drop_nulls()
    for claim, holds in {
        "both last": (runs["brook_lowest"] > 0) & (runs["river_lowest"] > 0),
        "age 0 is rarer in the river": runs["river_age0"] < runs["brook_age0"],
        "age 1 is rarer in the river": runs["river_age1"] < runs["brook_age1"],
        "the river is steadier": runs["river_cv"] < runs["brook_cv"],
        "both end without brook fry by year 35": runs["extinction_year_without_fry"].fill_null(99)
        <= 35,
        "and by year 50": runs["extinction_year_without_fry"].is_not_null(),
        "a barrier raises Fst": rise > 0,
    }.items():
        print(f"{claim}: {holds.sum()} of {len(runs)}")
    if len(rise) > 1:
        low, high = stats.ttest_1samp(rise, 0).confidence_interval()
        print(f"rise in Fst: {rise.mean():.4f} (95% interval {low:.4f} to {high:.4f})")


if __name__ == "__main__":
    main(*sys.argv[1:])
