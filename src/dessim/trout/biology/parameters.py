"""The trout model's parameters. A source in backticks is the name in DemGenTrout."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from dessim.core.checked import ParameterError, is_list, listed
from dessim.core.errors import InputError
from dessim.core.parameters import ParameterSet, parameter

WEEKS = 52
MAX_YEARS = 500
MAX_FISH = 500_000  # alive at once, eggs included

_SET = "set to reach the patterns"


def _published(default: float, unit: str, meaning: str, name: str, **limits: Any) -> Any:
    return parameter(default, unit, meaning, source=name, **limits)


def _assumed(default: float, unit: str, meaning: str, why: str = "dessim", **limits: Any) -> Any:
    return parameter(default, unit, meaning, source=why, origin="assumed", **limits)


def _survival(default: float, name: str) -> Any:
    return _published(default, "1/yr", "Annual survival", f"`{name}-survival`", ge=0, le=1)


def _week(default: int, meaning: str, name: str) -> Any:
    return _published(default, "week", meaning, name, ge=1, le=WEEKS)


def _age(default: int, meaning: str, name: str) -> Any:
    return _published(default, "yr", meaning, name, ge=1, le=30)


def _share(default: float, meaning: str, name: str) -> Any:
    return _published(default, "", meaning, name, ge=0, le=1)


def _length(default: float, meaning: str, why: str = "dessim") -> Any:
    return _assumed(default, "mm", meaning, why, ge=1, le=2000)


def _spread(default: float, unit: str, why: str = "dessim") -> Any:
    return _assumed(default, unit, "Its standard deviation", why, ge=0, le=1e5)


def _flow(default: float, meaning: str, why: str = "dessim") -> Any:
    return _assumed(default, "m³/s", meaning, why, ge=1e-6, le=1e5)


def _logit(default: float, unit: str, meaning: str, why: str = "dessim") -> Any:
    return _assumed(default, unit, meaning, why, ge=-100, le=100)


def _start(default: float, meaning: str) -> Any:
    return _assumed(default, "fish", meaning, ge=0, le=MAX_FISH // 10)


def _four_or_none(value: Any) -> Any:
    """Also takes a list as text, which is how --set hands it over."""
    if isinstance(value, str):
        value = value.strip("[] ").replace(",", " ").split()
    if not is_list(value) or len(value) not in (0, 4):
        raise InputError("Four lengths are needed", "List them for ages 0, 1 and 2, and adults.")
    return listed(value)


Lengths = Annotated[
    tuple[Annotated[float, Field(ge=1, le=2000)], ...], BeforeValidator(_four_or_none)
]
Spreads = Annotated[
    tuple[Annotated[float, Field(ge=0, le=500)], ...], BeforeValidator(_four_or_none)
]


def _by_age(meaning: str) -> Any:
    return parameter((), "mm", meaning, source="dessim", origin="assumed")


class Parameters(ParameterSet):
    """Week 1 begins on 1 October. The defaults illustrate the model: about half are assumed."""

    years: int = _published(35, "yr", "Length of the run", "scales", ge=1, le=MAX_YEARS)
    sample_size: int = _published(
        48, "fish", "Genotyped in each stream each year", "observation", ge=2, le=200
    )

    initial_brook_age0: int = _start(2000, "At the start")
    initial_brook_age1: int = _start(500, "At the start")
    initial_brook_age2: int = _start(150, "At the start")
    initial_brook_adults: int = _start(100, "At the start")
    initial_river_age0: int = _start(100, "At the start")
    initial_river_age1: int = _start(200, "At the start")
    initial_river_age2: int = _start(250, "At the start")
    initial_river_adults: int = _start(350, "At the start")
    initial_brook_born_share: float = _assumed(
        0.5, "", "Of the first river fish aged 1 or more", ge=0, le=1
    )
    length_cv: float = _assumed(
        0.1, "", "Spread of first and stocked fish about their mean length", ge=0, le=0.2
    )
    initial_brook_lengths: Lengths = _by_age(
        "Means at ages 0, 1, 2 and of adults; empty for the growth curve's"
    )
    initial_brook_length_sds: Spreads = _by_age("Their standard deviations; empty for `length_cv`")
    initial_river_lengths: Lengths = _by_age("As for the brook")
    initial_river_length_sds: Spreads = _by_age("As for the brook")

    brook_age0_survival: float = _survival(0.39, "C-age0")
    brook_age1_survival: float = _survival(0.37, "C-age1")
    brook_age2_survival: float = _survival(0.85, "C-age2")
    brook_adult_survival: float = _survival(0.70, "C-age3")
    river_age0_survival: float = _survival(0.38, "L-age0")
    river_age1_survival: float = _survival(0.74, "L-age1")
    river_age2_survival: float = _survival(0.87, "L-age2")
    river_adult_survival: float = _survival(0.69, "L-age3")
    predation_factor: float = _published(
        2, "", "Divides the survival of spawners visiting the brook", "§2", ge=1, le=1000
    )
    death_age: int = _published(7, "yr", "All die on reaching it", "§5", ge=4, le=30)

    brook_growth_rate: float = _published(
        0.012, "1/week", "Von Bertalanffy k", "`streamC-parK`, version 1.0", ge=0, le=0.1
    )
    river_growth_rate: float = _published(
        0.011, "1/week", "Von Bertalanffy k", "`streamL-parK`, version 1.0", ge=0, le=0.1
    )
    brook_max_length: float = _length(200, "Asymptotic length", _SET)
    river_max_length: float = _length(300, "Asymptotic length")
    brook_weight_coefficient: float = _assumed(1e-5, "g", "a in a × length^b", gt=0, le=1)
    river_weight_coefficient: float = _assumed(1e-5, "g", "a in a × length^b", gt=0, le=1)
    brook_weight_exponent: float = _assumed(3, "", "b in a × length^b", ge=1, le=5)
    river_weight_exponent: float = _assumed(3, "", "b in a × length^b", ge=1, le=5)
    brook_condition_mean: float = _assumed(1, "", "Condition factor at birth", ge=0.5, le=3)
    brook_condition_sd: float = _spread(0.1, "")
    river_condition_mean: float = _assumed(1, "", "Condition factor at birth", ge=0.5, le=3)
    river_condition_sd: float = _spread(0.1, "")
    condition_step: float = _share(0.008, "Largest weekly change in condition", "§3")
    min_condition: float = _share(0.5, "Lowest condition factor", "§3")

    spawn_start: int = _week(6, "First week of spawning", "§4")
    spawn_end: int = _week(17, "Last week of spawning", "§4")
    spawn_min_age: int = _age(3, "Youngest spawners", "§4.1")
    spawn_length_mean: float = _published(
        222.9, "mm", "Length needed to spawn", "`spawn-mean-length`, version 1.0", ge=0, le=2000
    )
    spawn_length_sd: float = _spread(25, "mm")
    spawn_condition_mean: float = _published(
        0.936, "", "Condition needed to spawn", "`spawn-mean-cond`, version 1.0", ge=0, le=10
    )
    spawn_condition_sd: float = _spread(0.08, "")
    straying_share: float = _share(0.45, "River-born candidates that make for the brook", "§4.1")
    fixed_run_make_up: bool = _assumed(
        False,
        "",
        "Whether `straying_share` is instead the river-born share of the spawning run",
        "another reading of §4.1",
    )
    ascent_flow_mean: float = _flow(8, "River flow needed to ascend")
    ascent_flow_sd: float = _spread(4, "m³/s")
    max_males: int = _published(4, "fish", "Most males in a cross", "§4.3", ge=1, le=100)
    small_female_length: float = _length(150, "Length that gives `small_female_offspring`")
    large_female_length: float = _length(400, "Length that gives a stream's `max_offspring`")
    small_female_offspring: float = _assumed(1, "eggs", "In either stream", ge=0, le=1e5)
    brook_max_offspring: float = _published(168, "eggs", "Of a large female", "§4.3", ge=0, le=1e5)
    river_max_offspring: float = _published(5, "eggs", "Of a large female", "§4.3", ge=0, le=1e5)
    brook_capacity: int = _published(
        6700, "fish", "From here on the brook is crowded", "§4.3", ge=0, le=10**9
    )
    crowding_factor: float = _published(
        10, "", "Divides `brook_max_offspring` when it is", "§4.3", ge=1, le=1e6
    )
    heritability: float = _assumed(
        0.2, "", "Of length at birth", "0.16–0.31 in wild trout (Serbezov et al.)", ge=0, le=1
    )
    brook_birth_length_mean: float = _length(20, "Length at birth")
    brook_birth_length_sd: float = _spread(4, "mm")
    river_birth_length_mean: float = _length(20, "Length at birth")
    river_birth_length_sd: float = _spread(4, "mm")
    incubation_weeks: int = _week(10, "From laying to hatching", "§6")

    migration_start: int = _week(23, "First week of migration", "§7")
    migration_end: int = _week(48, "Last week of migration", "§7")
    migration_min_age: int = _age(1, "Youngest migrants", "§7.1")
    migration_max_age: int = _age(2, "Oldest migrants", "§7.1")
    migration_length_mean: float = _length(100, "Length needed to migrate")
    migration_length_sd: float = _spread(20, "mm")
    migration_temperature_mean: float = _assumed(
        8, "°C", "Brook temperature needed to migrate", ge=-40, le=40
    )
    migration_temperature_sd: float = _spread(2, "Δ°C")
    migration_flow_mean: float = _flow(0.04, "Brook flow needed to migrate")
    migration_flow_sd: float = _spread(0.02, "m³/s")
    migration_age1_slope: float = _logit(0.0002, "1/fish", "A in the logistic, at age 1", _SET)
    migration_age1_intercept: float = _logit(-3.5, "", "B in the logistic, at age 1", _SET)
    migration_age2_slope: float = _logit(0.004, "1/fish", "A in the logistic, from age 2")
    migration_age2_intercept: float = _logit(-3.5, "", "B in the logistic, from age 2")
    migrant_leaving_share: float = _share(0.57, "The year's migrants that leave for good", "§9")
    river_born_leaving_share: float = _share(0.07, "River-born juveniles that do", "§9")

    barrier: bool = _assumed(False, "", "Whether spawners are kept from ascending")
    barrier_start: int = _assumed(1, "yr", "Its first year", ge=1, le=MAX_YEARS)
    stocked_per_year: int = _start(0, "Hatchery fish released in the river")
    stocking_start: int = _assumed(1, "yr", "The first year of stocking", ge=1, le=MAX_YEARS)
    stocking_years: int = _published(10, "yr", "How long", "version 1.3", ge=1, le=MAX_YEARS)
    stocking_week: int = _week(27, "The week of release", "version 1.3")
    stocked_age: int = _assumed(1, "yr", "Age at release", ge=0, le=29)
    stocked_length: float = _length(150, "Mean length at release")
    stocked_relative_survival: float = _assumed(
        0.5, "", "Multiplies a stocked fish's annual survival", ge=0, le=1
    )
    stocked_spawning_success: float = _assumed(
        0.5, "", "Share of stocked fish that are able to spawn", ge=0, le=1
    )
    hybrid_spawning_success: float = _assumed(
        1, "", "Share of hybrids that are able to spawn", ge=0, le=1
    )

    def _check_together(self) -> None:
        for first, last, gap in (
            ("spawn_start", "spawn_end", 0),
            ("migration_start", "migration_end", 0),
            ("migration_min_age", "migration_max_age", 0),
            ("small_female_length", "large_female_length", 1),
            ("stocked_age", "death_age", 1),
        ):
            low, high = getattr(self, first), getattr(self, last)
            if low + gap > high:
                raise ParameterError(
                    f"{first} is {low:g} and {last} is {high:g}",
                    f"Make {last} {'the greater' if gap else 'at least as great'}.",
                ).about(first, last)
        if (week := self.spawn_end + self.incubation_weeks) > WEEKS:
            raise ParameterError(
                f"The last eggs would hatch in week {week}, after the year's end",
                f"Keep spawn_end + incubation_weeks at most {WEEKS}.",
            ).about("spawn_end", "incubation_weeks")
