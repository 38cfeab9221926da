"""Each transition of "Model Steps" 2, on both sides of its threshold or duration."""

import numpy as np
import pytest
from kite_cases import DROUGHT, EXTREME, LOW, NORMAL, VERY_HIGH, landscape

from dessim import kite
from dessim.core.facade import unwrap
from dessim.kite.biology.habitat import STATE_NAMES, Habitat

DRY, SHALLOW, DEEP, DEEPEST, BIT = 0.5, 1.5, 4.5, 5.5, 1e-5
# Stages whose last week brings a cell into each state.
INTO = {"high": [NORMAL], "low": [SHALLOW], "very_high": [DEEP], "extreme_high": [DEEPEST] * 2}
INTO["drought"] = [DRY] * 2
INTO["lag"] = INTO["drought"] + [NORMAL] * 53
INTO["moderately_degraded"] = [NORMAL] * 210
INTO["severely_degraded"] = INTO["moderately_degraded"] + [NORMAL] * 209
INTO["degraded_drought"] = INTO["severely_degraded"] + [DRY]
INTO["degraded_lag"] = INTO["degraded_drought"] + [NORMAL] * 53


def states(stages, high_water_states=True, cells=1):
    land = landscape(stages, (0,) * cells)
    habitat = Habitat(unwrap(land).thresholds, kite.Parameters(high_water_states=high_water_states))
    found = []
    for stage in unwrap(land).stage:
        habitat.advance(stage)
        found.append([STATE_NAMES[state] for state in habitat.state])
    return np.squeeze(found, axis=1).tolist() if cells == 1 else found


@pytest.mark.parametrize(
    ("state", "threshold", "side", "then"),
    [
        ("high", LOW, -1, "low"),
        ("high", VERY_HIGH, 1, "very_high"),
        ("very_high", VERY_HIGH, -1, "high"),
        ("very_high", EXTREME, 1, "extreme_high"),
        ("extreme_high", EXTREME, -1, "very_high"),
        ("low", DROUGHT, -1, "drought"),
        ("lag", DROUGHT, -1, "drought"),
        ("moderately_degraded", DROUGHT, -1, "drought"),
        ("severely_degraded", DROUGHT, -1, "degraded_drought"),
        ("degraded_lag", DROUGHT, -1, "degraded_drought"),
    ],
)
def test_a_state_holds_at_its_threshold_and_changes_just_past_it(state, threshold, side, then):
    assert states([*INTO[state], threshold, threshold + side * BIT])[-3:] == [state, state, then]


@pytest.mark.parametrize(("state", "at"), [("very_high", "high"), ("extreme_high", "very_high")])
def test_the_highest_states_fall_straight_to_low(state, at):
    assert states([*INTO[state], LOW - BIT])[-2:] == [state, "low"]
    assert states([*INTO[state], LOW])[-1] == at


@pytest.mark.parametrize(
    ("state", "weeks", "then"),
    [
        ("low", 26, "high"),
        ("drought", 52, "lag"),
        ("lag", 52, "high"),
        ("high", 208, "moderately_degraded"),
        ("moderately_degraded", 208, "severely_degraded"),
        ("degraded_drought", 52, "degraded_lag"),
        ("degraded_lag", 52, "moderately_degraded"),
    ],
)
def test_a_state_ends_once_its_duration_is_exceeded(state, weeks, then):
    found = states(INTO[state] + [NORMAL] * (weeks + 1))
    assert found[-weeks - 2 :] == [state] * (weeks + 1) + [then]


@pytest.mark.parametrize(
    ("before", "state", "weeks"),
    [
        (INTO["low"] + [NORMAL] * 27, "high", 208),
        (INTO["lag"] + [NORMAL] * 53, "high", 208),
        (INTO["degraded_lag"] + [NORMAL] * 53, "moderately_degraded", 208),
        (INTO["high"] * 9 + [SHALLOW], "low", 26),
        (INTO["very_high"] * 9 + [SHALLOW], "low", 26),
        (INTO["extreme_high"] * 9 + [SHALLOW], "low", 26),
        (INTO["low"] + [NORMAL] * 9 + [DRY], "drought", 52),
        (INTO["lag"] + [NORMAL] * 9 + [DRY], "drought", 52),
        (INTO["moderately_degraded"] + [NORMAL] * 9 + [DRY], "drought", 52),
        (INTO["degraded_lag"] + [NORMAL] * 9 + [DRY], "degraded_drought", 52),
    ],
)
def test_the_count_starts_again_on_entering_a_state(before, state, weeks):
    found = states(before + [NORMAL] * (weeks + 1))
    assert found[-weeks - 2 : -1] == [state] * (weeks + 1)
    assert found[-1] != state


@pytest.mark.parametrize(
    ("state", "threshold", "weeks"),
    [("low", LOW, 26), ("drought", DROUGHT, 52), ("degraded_drought", DROUGHT, 52)],
)
def test_water_below_the_threshold_restarts_the_count_even_when_it_is_due(state, threshold, weeks):
    due = INTO[state] + [NORMAL] * weeks
    assert states([*due, threshold])[-1] != state
    again = states(due + [threshold - BIT] + [NORMAL] * (weeks + 1))
    assert [found == state for found in again[-2:]] == [True, False]


@pytest.mark.parametrize(
    ("stage", "state"), [(NORMAL, "high"), (DEEP, "very_high"), (DEEPEST, "extreme_high")]
)
def test_the_three_high_states_share_one_count(stage, state):
    wander = [NORMAL, DEEP, DEEPEST, DEEP] * 50 + [stage] * 9
    assert states([*wander, stage])[-2:] == [state, "moderately_degraded"]
    assert states([*wander, SHALLOW])[-1] == "low"


@pytest.mark.parametrize(
    ("state", "weeks", "then"),
    [
        ("low", 26, "drought"),
        ("lag", 52, "drought"),
        ("moderately_degraded", 208, "drought"),
        ("degraded_lag", 52, "degraded_drought"),
    ],
)
def test_drought_comes_before_a_change_that_is_due(state, weeks, then):
    assert states(INTO[state] + [NORMAL] * weeks + [DRY])[-2:] == [state, then]


def test_a_cell_changes_once_a_week_at_most():
    assert states([DRY] * 2) == ["low", "drought"]
    assert states([DEEPEST] * 2 + [NORMAL] * 2) == [
        "very_high",
        "extreme_high",
        "very_high",
        "high",
    ]


def test_severe_degradation_ends_only_in_drought():
    assert set(states(INTO["severely_degraded"] + [SHALLOW, DEEPEST] * 150)[-300:]) == {
        "severely_degraded"
    }


def test_the_two_highest_states_need_the_hypothesis_to_have_them():
    assert states([DEEPEST] * 3, high_water_states=False) == ["high"] * 3


def test_each_cell_keeps_its_own_count():
    stages = np.full((38, 2), NORMAL)
    stages[0, 0] = stages[10, 1] = SHALLOW
    found = states(stages, cells=2)
    assert [found[26], found[27], found[37]] == [["low"] * 2, ["high", "low"], ["high"] * 2]
