"""Checks at Sandy Bar that a pulse's cost hangs on no accident of timing or sampling.

    python tools/validate_pulses.py [--seeds 8] [--shared ../shared]

Each figure is the mean froglets over 24 rivers, whose flows are scaled by the quantiles of a
lognormal with sd 0.05, and over several seeds: with one, chance alone moves a figure by 5%.
Fails if the most of a set exceeds the least by more than its limit.
"""

import argparse
import math
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from statistics import NormalDist, mean

import numpy as np

import dessim

RIVERS = 24
START = "2013-04-01"


def over_rivers(baseline: dessim.Scenario, river: dessim.Hydrograph, start: str = START) -> float:
    froglets = []
    for replicate in range(RIVERS):
        factor = math.exp(NormalDist(0, 0.05).inv_cdf((replicate + 0.5) / RIVERS))
        scenario = baseline.replace(series=river.with_scaled_flow(factor), start=start)
        froglets.append(scenario.run(replicate).outcome["froglets"])
    return mean(froglets)


def jittered(river: dessim.Hydrograph, seed: int) -> dessim.Hydrograph:
    time, flow, temperature = river.to_polars()
    noise = np.random.default_rng(seed).normal(1, 0.005, len(flow))
    return dessim.Hydrograph(time, flow.to_numpy() * noise, temperature)


def trials(baseline: dessim.Scenario) -> Iterator[tuple[str, float, list[float]]]:
    """Each one's title and limit, and the means that should agree."""
    daily = baseline.hydrograph
    hourly, fine = (daily.interpolated(m, start=START, end="2013-11-01") for m in (60, 15))

    def pulsed(river, hour=7, hours=10, **ramps):
        return river.with_pulse(f"2013-06-15 {hour:02}:00", 20, hours, **ramps)

    by_hour = [over_rivers(baseline, pulsed(hourly, hour)) for hour in range(24)]
    yield "an abrupt 10 h pulse from each hour of the day, hourly rows", 0.1, by_hour
    for name, river in (("daily", daily), ("hourly", hourly)):
        starts = [over_rivers(baseline, pulsed(river), f"{START} {h}:00") for h in (0, 12)]
        yield f"the run starts at midnight or noon, {name} rows", 0.1, starts
    rivers = (pulsed(fine), jittered(pulsed(fine), baseline.seed))
    jitter = [over_rivers(baseline, river) for river in rivers]
    yield "15-minute rows, without and with 0.5% jitter", 0.1, jitter
    for name, river in (("daily", daily), ("hourly", hourly)):
        for ramp in (2, 12):
            rivers = (pulsed(river, 7, 4, ramp_hours=ramp, step_minutes=m) for m in (15, 5, 1))
            title = f"{ramp} h ramps sampled at 15, 5 and 1 minutes, {name} rows"
            yield title, 0.15, [over_rivers(baseline, river) for river in rivers]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument(
        "--shared", type=Path, default=Path(__file__).resolve().parents[2] / "shared"
    )
    warnings.simplefilter("ignore", dessim.DessimWarning)
    options = parser.parse_args()
    baseline = dessim.read_scenario(options.shared / "data" / "sandy-bar", start=START)
    misses = 0
    by_seed = [trials(baseline.replace(seed=seed)) for seed in range(1, options.seeds + 1)]
    for found in zip(*by_seed, strict=True):
        (title, limit, _), means = found[0], np.mean([figures for *_, figures in found], axis=0)
        spread = max(means) / min(means) - 1
        misses += spread > limit
        listed = "; ".join(f"{value:,.0f}" for value in means)
        print(f"{title}: {listed} (spread {spread:.1%}, limit {limit:.0%})", flush=True)
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
