"""A hypothesis ("Hypothesis"), and the constants that all share ("Model Global Constants")."""

import json
import math
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from dessim.core.checked import ParameterError, is_list, listed
from dessim.core.errors import InputError
from dessim.core.parameters import ParameterSet, parameter

AGES, STATUSES, ATTEMPTS = 104, 9, 4
LIFE_STAGES = ("fledgling", "juvenile", "immature", "subadult", "adult")
ILLUSTRATIVE = "illustrative"
MAX_WEEKS = 52_000

_OURS: dict[str, Any] = {"source": "dessim", "origin": "assumed"}
_CONSTANT: dict[str, Any] = {"source": "Everkite", "ge": 0, "le": MAX_WEEKS}
_FAILURE_AT_LOW_WATER = round(math.log(1 - 0.73) / math.log(0.505), 2)
_MORTALITY_BY_STAGE = (25, 10, 3, 1.5, 1)
_MORTALITY_BY_STATE = (1, 1.2, 2, 1.3, 1.1, 1.3, 2.5, 1.5, 1, 1)


def _list_of(length: int | None, each: str) -> BeforeValidator:
    """Also takes a list as text, which is how --set hands it over."""

    def check(value: Any) -> Any:
        if isinstance(value, str):
            try:
                value = json.loads(value)
            except (ValueError, RecursionError):
                value = None
        if not is_list(value):
            raise InputError(f"A list is needed, with a value for each {each}", "Write [1, 0.5].")
        if length is not None and len(value) != length:
            raise InputError(
                f"The list has {len(value)} values", f"Give {length}, one for each {each}."
            )
        return [str(item) if isinstance(item, bool) else item for item in listed(value)]

    return BeforeValidator(check)


def _none_as_text(value: Any) -> Any:
    return None if isinstance(value, str) and value.strip().lower() == "none" else value


Factors = tuple[Annotated[float, Field(ge=0, le=1e6)], ...]
ByState = Annotated[Factors, _list_of(10, "state")]
ByLifeStage = Annotated[Factors, _list_of(len(LIFE_STAGES), "life stage")]


class Parameters(ParameterSet):
    """By default an illustrative hypothesis, which is none of Everkite's H1 to H4.

    `Parameters.table()` describes each value.
    """

    # fmt: off
    steps: Annotated[int | None, BeforeValidator(_none_as_text)] = parameter(
        None, "weeks", "How many weeks to run; none for the whole record", **_OURS,
        ge=1, le=MAX_WEEKS)
    low_duration: int = parameter(26, "weeks", "Low outlasts low water by more", **_CONSTANT)
    drought_duration: int = parameter(
        52, "weeks", "Either drought outlasts the dry spell by more", **_CONSTANT)
    lag_duration: int = parameter(52, "weeks", "Either lag ends after more", **_CONSTANT)
    high_duration: int = parameter(208, "weeks", "High water degrades after more", **_CONSTANT)
    mod_degraded_duration: int = parameter(
        208, "weeks", "Moderate degradation turns severe after more", **_CONSTANT)

    # The hypothesis
    hypothesis_name: str = parameter(
        ILLUSTRATIVE, "", "What reports call the values below", **_OURS,
        min_length=1, max_length=100)
    high_water_states: bool = parameter(
        False, "", "Whether cells reach the two highest states, as under H4", **_OURS)
    initial_kite_population: float = parameter(
        3500.0, "kites", "At the start", source="Florida's population in 1999, roughly",
        gt=0, le=1e9)
    life_stage_ages: Annotated[tuple[int, ...], _list_of(5, "life stage")] = parameter(
        (0, 5, 17, 39, 52), "weeks", "The age from fledging at which each life stage begins",
        **_OURS)
    mult_base: float = parameter(1.0, "", "Multiplies all six elements", **_OURS, ge=0, le=10)
    mult_process: Annotated[Factors, _list_of(6, "element")] = parameter(
        (1.0,) * 6, "", "Multiplies each element", **_OURS)
    repr_factor: float = parameter(
        0.9806764, "young", "Per parent at a successful nest",
        source="Everkite's example; Sykes found 2.0 a pair", ge=0, le=100)
    init_base: float = parameter(0.12, "1/week", "Rate of starting a nest", **_OURS, ge=0, le=1e6)
    init_month: Annotated[Factors, _list_of(12, "month")] = parameter(
        (0.12, 0.47, 0.92, 0.91, 0.44, 0.1, 0.01, 0.0, 0.0, 0.0, 0.0, 0.01), "",
        "Multiplies it, from January", origin="assumed",
        source="a normal curve, 4 weeks before hatching on 27 April ± 36 days "
        "(Rodgers and Schwikert 2003)")
    init_life_stage: ByLifeStage = parameter(
        (0.0, 0.0, 0.0, 0.3, 1.0), "", "Multiplies it, by life stage", **_OURS)
    init_nest_attempt: Annotated[Factors, _list_of(ATTEMPTS, "nest attempt")] = parameter(
        (1.0, 0.6, 0.3, 0.0), "", "Multiplies it, by attempts made this season", **_OURS)
    init_env_state: ByState = parameter(
        (1.0, 0.6, 0.1, 0.6, 0.7, 0.3, 0.05, 0.3, 0.8, 0.5), "", "Multiplies it, by state", **_OURS)
    fail_base: float = parameter(
        round(-math.log(0.505) / (STATUSES - 1), 4), "1/week", "Rate of nest failure",
        source="50.5% of nests succeed (Sykes, J. Field Ornithol. 58), here over 8 weeks",
        origin="assumed", ge=0, le=1e6)
    fail_env_state: ByState = parameter(
        (1.0, _FAILURE_AT_LOW_WATER, 3.0, 1.3, 1.2, 1.6, 3.0, 1.6, 1.0, 1.0), "",
        "Multiplies it, by state", origin="assumed",
        source="dessim; 72–74% fail at low water (Rodgers 2007), and high water did no harm "
        "(Bennetts, Kitchens and Dreitz 2002)")
    move_base: float = parameter(
        0.05, "1/week", "Rate of leaving the wetland, when not nesting", **_OURS, ge=0, le=1e6)
    move_env_state: ByState = parameter(
        (1.0, 1.0, 5.0, 1.5, 1.2, 2.0, 5.0, 2.0, 1.0, 1.0), "", "Multiplies it, by state",
        origin="assumed",
        source="dessim; water level short of drying had no effect (Bennetts and Kitchens 2000)")
    move_pref_env_state: ByState = parameter(
        (1.0, 0.6, 0.1, 0.6, 0.8, 0.4, 0.1, 0.4, 1.0, 0.7), "",
        "A destination's weight, by state", **_OURS)
    move_pref_wetland: Annotated[Factors, _list_of(None, "wetland")] = parameter(
        (), "", "A destination's weight, by wetland; empty for all alike", **_OURS)
    mort_base: float = parameter(0.002, "1/week", "Death rate", **_OURS, ge=0, le=1e6)
    mort_life_stage_env_state: Annotated[
        tuple[ByLifeStage, ...], _list_of(10, "state")
    ] = parameter(
        tuple(tuple(round(float(state * stage), 2) for stage in _MORTALITY_BY_STAGE)
              for state in _MORTALITY_BY_STATE),
        "", "Multiplies it: for each state, a list by life stage", **_OURS)
    # fmt: on

    def _check_together(self) -> None:
        ages = self.life_stage_ages
        if ages[0] != 0 or any(a >= b for a, b in pairwise((*ages, AGES))):
            raise ParameterError(
                f"life_stage_ages cannot be {list(ages)}",
                f"They must rise from 0, to at most {AGES - 1}.",
            ).about("life_stage_ages")


_NAMES = list(Parameters.model_fields)
HYPOTHESIS = tuple(_NAMES[_NAMES.index("hypothesis_name") :])  # what a hypothesis file holds
