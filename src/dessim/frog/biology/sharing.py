"""Seasons that are alike in part, with that part run once.

Frogs never know the flow ahead, and tadpoles affect nothing else. So cases that differ only in
their flows and in the tadpoles' rules share their breeders and eggs, until their flows part. Those
with the very same hatchings and rules then share their tadpoles too, until their flows part. The
result is that of running each from the start.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from dessim.core.streams import Streams
from dessim.frog.biology.inputs import Inputs
from dessim.frog.biology.run import SeasonRun
from dessim.frog.biology.tadpoles import RULE_PARAMETERS

Numbered = Iterator[tuple[int, SeasonRun]]


class _Spawning(NamedTuple):
    """Cases that are alike so far, by their places in the list."""

    cases: Mapping[int, Inputs]
    begun: SeasonRun | None = None  # the first one's season, with its tadpoles as they hatched


def seasons(cases: Sequence[Inputs], streams: Streams) -> Numbered:
    """Each case's place in the list, with its season, run as far as it could be shared."""
    by_eggs: dict[object, dict[int, Inputs]] = defaultdict(dict)
    for index, case in enumerate(cases):
        if case.operators:  # who may watch the tadpoles, and then move the water
            yield index, SeasonRun(case, streams)
        else:
            by_eggs[_all_but_rules_and_flows(case)][index] = case
    for alike in by_eggs.values():
        left = [_Spawning(alike)]
        while left:
            yield from _of_one_spawning(left.pop(), streams, left)


def _of_one_spawning(spawning: _Spawning, streams: Streams, left: list[_Spawning]) -> Numbered:
    """The first case, and those with its very hatchings. The others are added to those `left`."""
    (index, first), *others = spawning.cases.items()
    trunk, end = spawning.begun or SeasonRun(first, streams), first.period.end
    by_parting: dict[int, dict[int, Inputs]] = defaultdict(dict)
    for i, case in others:
        by_parting[_parting(first, case)][i] = case
    ours = {index: first}
    for second, cases in sorted(by_parting.items()):
        trunk.run_breeders_and_eggs(_before(second))
        if second == 0:
            left.append(_Spawning(cases))
        elif trunk.has_only_tadpoles or second == end:
            ours |= cases
        else:
            left.append(_Spawning(cases, trunk.branch(next(iter(cases.values())))))
    if len(ours) == 1:
        yield index, trunk
        return
    trunk.run_breeders_and_eggs(end)
    trunk.reach.clock.stop()
    by_rules: dict[object, dict[int, Inputs]] = defaultdict(dict)
    for i, case in ours.items():
        by_rules[tuple(getattr(case.parameters, name) for name in RULE_PARAMETERS)][i] = case
    for alike in by_rules.values():
        yield from _of_one_shoal(alike, trunk)


def _of_one_shoal(cases: Mapping[int, Inputs], spawning: SeasonRun) -> Numbered:
    """The first case is the trunk, from which each other goes on where its flows part."""
    (index, first), *others = cases.items()
    trunk = spawning.branch(first)
    for second, i in sorted((_parting(first, case), i) for i, case in others):
        trunk.advance(_before(second))
        yield i, trunk.branch(cases[i])
    yield index, trunk


def _all_but_rules_and_flows(case: Inputs) -> object:
    parameters = [value for name, value in case.parameters if name not in RULE_PARAMETERS]
    rows = case.period.rows.second.tobytes() if case.timing == "fyfam" else None
    # The laying is there since it may rest on days before the season.
    return id(case.site), case.timing, case.laying, repr(parameters), rows


def _before(parting: int) -> int:
    """How far two seasons can be run as one. A step that ends at the parting may not in both."""
    return max(parting - 1, 0)


def _parting(one: Inputs, other: Inputs) -> int:
    """The second until which two seasons have the same water."""
    return one.period.first_change_in(other.period)
