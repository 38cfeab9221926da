"""The fast tadpoles, held to a plain version of their rules: one at a time, at every mark."""

import math
import random
from collections import Counter
from functools import cache

import numpy as np
import pytest
from builders import START, day, river_of, season_of, site_of

HATCHING, DAYS, DAY = 9, 4, 86400
FLOWS = (2, 6, 10, 14, 30)


class PlainTadpoles:
    def __init__(self, site, river, parameters):
        self.parameters = parameters
        rows = river.to_polars()
        self.rows = {(t - START).total_seconds(): q for t, q in rows.select("time", "flow").rows()}
        self.water = cache(lambda q: {c: (d, v) for c, d, v in site.hydraulics(q).rows()})
        places = site.cells.select("cell", "x", "y").rows()
        reach = max(parameters["tadpole_move_radius"], 1.5)
        self.in_reach = {
            cell: [other for other, *there in places if math.dist(here, there) <= reach]
            for cell, *here in places
        }
        interval = round(parameters["tadpole_move_interval"] * 3600)
        begin, self.end = HATCHING * DAY, (HATCHING + DAYS) * DAY
        self.marks = set(range(begin, self.end, interval))
        self.moments = sorted(self.marks | {s for s in self.rows if begin <= s < self.end})

    def wet_in_reach(self, cell, flow):
        return [other for other in self.in_reach[cell] if self.water(flow)[other][0] > 0]

    def look(self, cell, flow, luck):
        water, wet = self.water(flow), self.wet_in_reach(cell, flow)
        deep = [other for other in wet if water[other][0] >= self.parameters["tadpole_min_depth"]]
        if deep:
            slowest = min(water[other][1] for other in deep)
            return luck.choice([other for other in deep if water[other][1] == slowest])
        if wet:
            deepest = max(water[other][0] for other in wet)
            return luck.choice([other for other in wet if water[other][0] == deepest])
        return cell

    def scour_survival(self, velocity):
        safe, deadly = (self.parameters[f"tadpole_scouring_{v}"] for v in ("v09", "v01"))
        odds = 9 * (1 / 81) ** max((velocity - safe) / (deadly - safe), -100)
        return odds / (1 + odds)

    def life(self, cell, luck):
        """One tadpole's cell after each moment, and its fate: a death or its last cell."""
        path, flow, looked_at, flow_then = {}, None, -math.inf, math.nan
        for now, later in zip(self.moments, [*self.moments[1:], self.end], strict=True):
            flow = self.rows.get(now, flow)
            if now in self.marks:
                cue = 1 + self.parameters["tadpole_flow_cue"]
                if now - looked_at >= DAY or max(flow, flow_then) > cue * min(flow, flow_then):
                    cell, looked_at, flow_then = self.look(cell, flow, luck), now, flow
                elif self.water(flow)[cell][0] == 0:
                    cell = self.look(cell, flow, luck)
            path[now] = cell
            days, (depth, velocity) = (later - now) / DAY, self.water(flow)[cell]
            survival = self.parameters["tadpole_desiccation_survival"]
            if not self.wet_in_reach(cell, flow) and luck.random() > survival**days:
                return path, "died-desiccation"
            if luck.random() > self.scour_survival(velocity if depth else 0) ** days:
                return path, "died-scour"
        return path, cell


def rough_case(seed, velocities):
    """A bumpy bar, and a river that after the hatching drifts, jitters and jumps at odd times."""
    rng = np.random.default_rng(seed)
    bed = np.arange(9) * 0.1 + rng.uniform(0, 0.15, (4, 9))
    depth = {flow: np.maximum(0.18 * flow**0.5 - bed, 0) for flow in FLOWS}
    velocity = {flow: velocities(rng, depth[flow]) for flow in FLOWS}
    minutes = rng.choice([1, 15, 60, 200, 1500], 150, p=[0.3, 0.35, 0.2, 0.13, 0.02]).cumsum()
    changes = rng.normal(0, rng.choice([0.01, 0.04, 0.5], 150, p=[0.5, 0.4, 0.1]))
    flows = np.clip(10 * np.exp(changes.cumsum()), 2, 30)
    river = river_of({0: 10} | dict(zip(HATCHING + minutes / 1440, flows, strict=True)), days=30)
    parameters = {
        "tadpole_move_interval": rng.choice([0.25, 1, 1, 5]),
        "tadpole_flow_cue": rng.choice([0, 0.05, 0.05, 0.3]),
        "tadpole_min_depth": rng.choice([0, 0.05, 0.4]),
        "tadpole_move_radius": rng.choice([1, 1, 2]),
    }
    return site_of(depth, velocity), river, parameters


def both(site, river, parameters, count):
    clutch = dict.fromkeys(("fecundity_mean", "fecundity_min", "fecundity_max"), count)
    hatching = {"eggs_hatching_rate": 1, "oviposition_radius": 0, "min_expected_ovi_depth": 0}
    season = season_of(site, river, **clutch, **hatching, **parameters)
    season.advance(day(HATCHING, seconds=1))
    [(time, cell)] = season.events.filter(event="hatched").select("time", "cell").rows()
    assert time == day(HATCHING)
    return season, PlainTadpoles(site, river, parameters), cell


@pytest.mark.parametrize("seed", range(25))
def test_without_ties_or_deaths_both_take_the_same_path(seed):
    site, river, parameters = rough_case(seed, lambda rng, depth: rng.random(depth.shape))
    safe = {"tadpole_scouring_v09": 999, "tadpole_scouring_v01": 1000}
    parameters |= {**safe, "tadpole_desiccation_survival": 1}
    season, plain, cell = both(site, river, parameters, count=1)
    path, _ = plain.life(cell, random.Random(0))
    found = {}
    for second in path:
        season.advance(day(seconds=second + 1))
        found[second] = season.tadpoles["cell"].item()
    assert found == path


@pytest.mark.parametrize("seed", range(8))
def test_with_ties_and_deaths_both_give_the_same_fates(seed):
    site, river, parameters = rough_case(
        seed, lambda rng, depth: rng.choice([0.0, 0.2], depth.shape, p=[0.25, 0.75])
    )
    deadly = {"tadpole_scouring_v09": 0.1, "tadpole_scouring_v01": 0.4}
    parameters |= {**deadly, "tadpole_desiccation_survival": 0.2}
    many, few = 20_000, 400
    season, plain, cell = both(site, river, parameters, many)
    luck = random.Random(seed)
    expected = Counter(plain.life(cell, luck)[1] for _ in range(few))

    season.advance(day(HATCHING + DAYS))
    dead = season.events.filter(stage="tadpole").select("event", "count").group_by("event").sum()
    found = Counter(dict(dead.rows()) | dict(season.tadpoles.select("cell", "count").rows()))
    assert found.pop("hatched") == found.total() == many
    for fate in {*found, *expected}:
        share = (found[fate] + expected[fate]) / (many + few)
        error = math.sqrt(share * (1 - share) * (1 / many + 1 / few))
        assert abs(found[fate] / many - expected[fate] / few) <= 4 * error + 1 / few, fate


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("development", ["temperature", "drawn"])
def test_many_steps_at_once_give_the_events_of_one_step_at_a_time(seed, development):
    site, river, parameters = rough_case(
        seed, lambda rng, depth: rng.choice([0.0, 0.05, 0.2], depth.shape)
    )
    parameters |= {"tadpole_scouring_v09": 0.1, "tadpole_scouring_v01": 0.4}
    parameters |= {"num_breeders": 5, "fecundity_mean": 40, "fecundity_min": 1}
    parameters |= {"tadpole_devel_constant": 170, "tadpole_min_devel_days": 1}
    parameters |= {"min_expected_ovi_depth": 0, "tadpole_development": development}
    parameters |= {"tadpole_devel_days_mean": 3, "tadpole_devel_days_sd": 1}
    at_once, stepped = (season_of(site, river, **parameters) for _ in range(2))
    while not stepped.finished:
        stepped.step()
    events = at_once.finish().events
    assert events.equals(stepped.finish().events)
    assert {"died-scour", "metamorphosed"} <= set(events["event"])
