"""Which of a plan's output steps are steady flows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dessim.core.errors import InputError
from dessim.formats.gis.ras_plan import DUST, Plan
from dessim.river.tables import Floats

# All three are assumed.
_LEVEL_INFLOW = 1e-4  # of the inflow, from one step to the next
_BALANCE = 0.02  # of the inflow
_STILL = 0.01  # m from one step to the next, in 95% of the wet cells


class Step(NamedTuple):
    number: int
    flow: float


def named_steps(plan: Plan, names: Sequence[str]) -> dict[str, int]:
    """The names that fit this plan: a time, a number from 0 or "last", perhaps after `FILE:`."""
    known = {time.lower(): index for index, time in enumerate(plan.times)}
    known |= {time.removesuffix(":00"): index for time, index in known.items()}
    known |= {str(index): index for index in range(len(plan.times))}
    known["last"] = len(plan.times) - 1
    own = {name: name.strip().lower().removeprefix(f"{plan.path.name.lower()}:") for name in names}
    return {name: known[step] for name, step in own.items() if step in known}


def choose(plan: Plan, named: Sequence[int], given: float | None) -> tuple[list[Step], list[str]]:
    """The steps to use, and what to say of them. A manifest's flow is that of the last step."""
    inflow, outflow = plan.flows()
    name, unit, notes = plan.path.name, plan.units.flow_name, []
    if given is not None:
        named = [max(named, default=len(plan.times) - 1)]
        if inflow is not None and abs(inflow[named[0]] - given) > _BALANCE * given:
            notes.append(
                f"{name} is listed at {given:g} {unit}, but takes in {inflow[named[0]]:g}."
            )
        inflow = np.full(len(plan.times), given)
    if inflow is None:
        raise InputError(
            "No boundary line of a 2D area has a flow hydrograph",
            "List one plan a flow in a manifest, flows.csv, with the columns flow,file.",
            plan.path,
        )
    steps: dict[float, Step] = {}
    candidates = sorted(set(named)) or list(_plateau_ends(inflow))
    for index in candidates:
        flow = float(f"{inflow[index]:.6g}")
        fault = _unsettled(plan, index, flow, outflow)
        if flow in steps and not named:
            fault = "an earlier plateau has that flow"
        what = f"{flow:,g} {unit} at {plan.times[index]} (step {index})"
        if fault:
            verdict = "was named, though" if named else "is not used:"
            notes.append(f"In {name}, {what} {verdict} {fault}.")
        if flow in steps and named:
            raise InputError(f"Two steps have {what}", "Name only one with --step.", plan.path)
        if named or not fault:
            steps[flow] = Step(index, flow)
    if not named and (last := len(plan.times) - 1) not in candidates:
        fault = "still changing" if inflow[last] else "zero"
        notes.append(f"In {name}, the last step ({last}) is not used: the inflow is {fault}.")
    return list(steps.values()), notes


def _plateau_ends(inflow: Floats) -> Iterator[int]:
    is_level = (np.abs(np.diff(inflow)) <= _LEVEL_INFLOW * inflow[1:]) & (inflow[1:] > 0)
    yield from (np.flatnonzero(is_level & ~np.append(is_level[1:], False)) + 1).tolist()


def _unsettled(plan: Plan, index: int, flow: float, outflow: Floats | None) -> str | None:
    if outflow is not None and not abs(outflow[index] - flow) <= _BALANCE * flow:
        return f"the outflow is {outflow[index]:,.5g}"
    if not index:
        return "it is the starting state"
    depth = plan.depth(index)
    change = np.abs(depth - plan.depth(index - 1))[depth > DUST] * plan.units.length
    if len(change) and (moved := np.quantile(change, 0.95)) > _STILL:
        return f"the surface moved {moved:.2g} m since the step before"
    return None
