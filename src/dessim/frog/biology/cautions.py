"""What a user should know before trusting a season."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from dessim.core.result import Outcome
from dessim.core.times import DAY, show_time
from dessim.frog.biology.development import Development
from dessim.frog.biology.events import HATCHED
from dessim.frog.biology.laying import Laying
from dessim.frog.biology.reach import Reach
from dessim.frog.biology.run import SeasonRun
from dessim.river.bed import FAR_FLOWS

_WIDEST_STEP = 2 * (1 + 1e-6)  # a table in cfs may double only to within rounding


def cautions(run: SeasonRun, outcome: Outcome) -> Iterator[str]:
    reach, end = run.reach, run.second
    yield from reach.site.warnings
    yield from reach.period.warnings
    yield from _beyond_table(reach, end, run.inputs.flow_factor)
    yield from _not_daily(reach, end)
    yield from _too_hot(reach, end, run.tadpoles.metamorphosis.development)
    yield from _between_far_flows(reach, end)
    yield from run.inputs.laying.warnings
    yield from _not_as_given(reach, run.inputs.laying, outcome)
    yield from _unfinished(reach, outcome)


def _beyond_table(reach: Reach, end: int, flow_factor: float) -> Iterator[str]:
    edges, flows = reach.period.flow_spells
    low, high = reach.site.flow_range
    if low <= flows.min() and flows.max() <= high:
        return
    days, whose = np.diff(np.minimum(edges, end)) / DAY, ""
    if flow_factor != 1:
        whose = f" That is in a plausible river, with {flow_factor:.3f} times the flows given."
    for beyond, side, limit, extreme in (
        ((flows < low) & (days > 0), "below the lowest", low, np.min),
        ((flows > high) & (days > 0), "above the highest", high, np.max),
    ):
        if beyond.any():
            first = show_time(reach.period.time(int(edges[beyond.argmax()])))
            length, reached = f"{days[beyond].sum():.3g}", float(f"{extreme(flows[beyond]):.4g}")
            yield (
                f"The flow is {side} in the site's tables ({limit:g} m³/s) for "
                f"{length} {'day' if length == '1' else 'days'} from {first} on, reaching "
                f"{reached:g} m³/s. Depth and velocity are extrapolated there.{whose}"
            )


def _not_daily(reach: Reach, end: int) -> Iterator[str]:
    edges = reach.timing.day_edges
    if reach.timing.whole_rows and np.any(np.diff(edges)[edges[:-1] < end] != DAY):
        yield (
            "The rows are not daily. In fyfam timing frogs act once a row, so the result depends "
            "on how the rows are written. Event timing does not."
        )


def _too_hot(reach: Reach, end: int, development: Development) -> Iterator[str]:
    parameters = reach.parameters
    if parameters.tadpole_development != "temperature" or not development.is_floored(0, end):
        return
    hatched = reach.log.of_kind(HATCHED)[0]
    if len(hatched) and development.is_floored(hatched.min(), end):
        yield (
            "The water was so warm that tadpole development was held to the assumed least "
            f"duration, tadpole_min_devel_days = {parameters.tadpole_min_devel_days:g}. "
            "The published relation does not reach such temperatures, and heat kills nothing here."
        )


def _unfinished(reach: Reach, outcome: Outcome) -> Iterator[str]:
    stages = [stage for stage in ("breeders", "eggs", "tadpoles") if outcome[f"{stage}_alive"]]
    if stages:
        counts = {stage: outcome[f"{stage}_alive"] for stage in stages}
        alive = " and ".join(
            f"{n:,} {stage[:-1] if n == 1 else stage}" for stage, n in counts.items()
        )
        period = reach.period
        cause, remedy = (
            ("The series ends", "Extend the series")
            if period.cut_short_by_series
            else ("The run_duration ends", "Lengthen it")
        )
        yield (
            f"{cause} on {show_time(period.time(period.end))} with {alive} still alive, so the "
            f"froglets may be undercounted. {remedy} to see their fate."
        )


def _not_as_given(reach: Reach, laying: Laying, outcome: Outcome) -> Iterator[str]:
    if reach.parameters.observed_laying and (laying.is_predicted or not laying.first):
        rule = "the degree-day prediction" if laying.is_predicted else "the model's own rule"
        yield (
            f"observed_laying has no date for the season from {show_time(reach.period.start)}, "
            f"which follows {rule}."
        )
    first = outcome["first_laying"]
    if laying.first and not (isinstance(first, datetime) and first <= laying.first + timedelta(1)):
        yield (
            f"No cell suits eggs on the {'predicted' if laying.is_predicted else 'observed'} day, "
            f"{show_time(laying.first)}, so laying begins later."
        )


def _between_far_flows(reach: Reach, end: int) -> Iterator[str]:
    table = reach.site.depth_flows
    wide = np.flatnonzero(table[1:] > _WIDEST_STEP * table[:-1])
    if not len(wide) or not len(hatched := reach.log.of_kind(HATCHED)[0]):
        return
    edges, flows = reach.period.flow_spells
    seconds = np.diff(np.clip(edges, hatched.min(), end))
    times = [seconds[(flows > table[i]) & (flows < table[i + 1])].sum() for i in wide]
    if sum(times) > seconds.sum() / 2:
        low, high = table[wide[np.argmax(times)] :][:2]
        yield (
            f"{FAR_FLOWS} table flows that are more than a factor of two apart, such as {low:g} "
            f"m³/s and {high:g} m³/s. The shallows between them are guessed, which can change a "
            "release's cost by a fifth. Model more flows there."
        )
