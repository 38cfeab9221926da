"""The food web's parameters. A source in backticks is the name in the paper's equation listing."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from dessim.core.checked import ParameterError
from dessim.core.parameters import ParameterSet, parameter
from dessim.foodweb.biology.lookup import Lookup, Points, evenly

MAX_YEARS = 10_000
MAX_SUMMARY_ROWS = 1_000_000

_OURS: dict[str, Any] = {"source": "dessim", "origin": "assumed"}
_INTRODUCTION = "`Introduction_of_Bullfrogs`"


def _none_as_text(value: Any) -> Any:
    return None if isinstance(value, str) and value.strip().lower() == "none" else value


def _stock(default: float, name: str) -> Any:
    return parameter(default, "animals", "At year 0", source=f"`{name}`", ge=0, le=1e9)


def _years(default: float, meaning: str, name: str) -> Any:
    return parameter(default, "yr", meaning, source=f"`{name}`", ge=0.001, le=1000)


def _rate(default: float, meaning: str, name: str) -> Any:
    return parameter(default, "1/yr", meaning, source=f"`{name}`", ge=0, le=1e6)


def _eaten(default: float, name: str, meaning: str = "Predation") -> Any:
    return parameter(default, "1/predator/yr", meaning, source=f"`{name}`", ge=0, le=1000)


def _food(default: float, meaning: str, name: str) -> Any:
    return parameter(default, "food", meaning, source=f"`{name}`", ge=0, le=1e6)


def _scale(default: float, unit: str, meaning: str, name: str) -> Any:
    return parameter(default, unit, meaning, source=f"`{name}`", ge=0.001, le=1e9)


def _lookup(default: Points, meaning: str, name: str) -> Any:
    return parameter(default, "", meaning, source=f"`{name}`")


class Parameters(ParameterSet):
    """The published run, with no control. `Parameters.table()` describes each value."""

    # fmt: off
    run_years: float = parameter(
        50.0, "yr", "The length of the run", source="The Model Boundaries", ge=0.001, le=MAX_YEARS)
    summary_step: float = parameter(
        0.1, "yr", "Between the summary's rows; it changes no result", **_OURS,
        ge=0.0001, le=MAX_YEARS)
    extinction_threshold: float = parameter(
        1e-6, "animals", "A species dies out when its stocks sum to less", **_OURS, ge=1e-6, le=1e9)

    # Events
    frogs_introduced: float = parameter(
        1.0, "animals", "Mature bullfrogs brought in", source=_INTRODUCTION, ge=0, le=1e9)
    introduction_start: float = parameter(
        20.0, "yr", "When they begin to arrive", source=_INTRODUCTION, ge=0, le=MAX_YEARS)
    introduction_duration: float = parameter(
        1.0, "yr", "They arrive evenly over this time", source=_INTRODUCTION,
        ge=0.001, le=MAX_YEARS)
    egg_collection_share: float = parameter(
        0.0, "", "The share of bullfrog eggs removed as they are laid", **_OURS, ge=0, le=1)
    egg_collection_start: float = parameter(
        30.0, "yr", "When collection begins", source="Figure 15", ge=0, le=MAX_YEARS)
    egg_collection_end: Annotated[float | None, BeforeValidator(_none_as_text)] = parameter(
        None, "yr", "When it stops, if ever", **_OURS)
    capture_rate: float = parameter(
        0.0, "1/yr", "Captures per mature bullfrog", **_OURS, ge=0, le=1e6)
    capture_start: float = parameter(
        30.0, "yr", "When capture begins", source="Figure 16", ge=0, le=MAX_YEARS)
    capture_end: Annotated[float | None, BeforeValidator(_none_as_text)] = parameter(
        None, "yr", "When it stops, if ever", **_OURS)

    # Heron
    initial_adolescent_heron: float = _stock(1.0, "Adolescent_Heron")
    initial_mature_heron: float = _stock(10.0, "Mature_Heron")
    heron_birth_rate: float = _rate(0.3, "Young of a well-fed adult", "Normal_Heron_Birth_rate")
    heron_maturing_time: float = _years(2.0, "Mean time to mature", "Heron_Mature_time")
    adolescent_heron_death_rate: float = _rate(0.1, "Deaths per adolescent", "A_heron_death_rate")
    mature_heron_life_span: float = _years(15.0, "Of a well-fed adult", "Normal_heron_Death_rate")
    mature_heron_food_need: float = _scale(
        120.0, "food", "Food per adult for the full birth rate", "normal_food_per_heron")
    heron_food_per_adolescent_trout: float = _food(0.5, "Worth to herons", "heron_food_per_A_trout")
    heron_food_per_mature_trout: float = _food(1.0, "Worth to herons", "heron_food_per_M_trout")
    heron_food_per_mature_newt: float = _food(1 / 12, "Worth to herons", "heron_food_per_M_newt")
    heron_food_per_adolescent_bullfrog: float = _food(
        0.5, "Worth to herons", "heron_food_per_A_bullfrog")
    heron_births_by_food: Lookup = _lookup(
        evenly(1, 0, 0.02, 0.035, 0.07, 0.125, 0.21, 0.385, 0.69, 0.9, 1, 1),
        "Multiplies the birth rate; x is food per adult over the need",
        "Effect_of_food_on_Heron_Birth_rate")
    mature_heron_life_by_food: Lookup = _lookup(
        evenly(20, 0.003, 0.015, 0.05, 0.095, 0.14, 0.225, 0.375, 0.565, 0.855, 0.96, 0.995),
        "Multiplies the life span; x is food per adult", "Effect_of_food_on_Heron_death_rate")

    # Trout
    initial_trout_eggs: float = _stock(500.0, "Trout_eggs")
    initial_adolescent_trout: float = _stock(270.0, "Adolescent_trout")
    initial_mature_trout: float = _stock(120.0, "Mature_Trout")
    trout_laying_rate: float = _rate(100.0, "Eggs per adult", "Eggs_per_trout")
    trout_hatching_time: float = _years(0.042, "Mean time to hatch", "Trout_eggs_hatch_rate")
    trout_maturing_time: float = _years(3.0, "Mean time to mature", "Trout_Mature_rate")
    trout_egg_death_rate: float = _rate(0.25, "Deaths per egg", "Trout_Egg_death_rate")
    adolescent_trout_death_rate: float = _rate(
        0.5, "Deaths per well-fed adolescent", "Normal_A_trout_death_rate")
    mature_trout_life_span: float = _years(4.0, "Of an uncrowded adult", "Trout_death_rate")
    mature_trout_capacity: float = _scale(
        200.0, "animals", "The scale of crowding", "M_trout_population_capacity_2")
    adolescent_trout_food_need: float = _scale(
        20.0, "food", "Food per well-fed adolescent", "normal_food_per_trout")
    trout_food_per_newt_egg: float = _food(0.01, "Worth to adolescent trout", "food_per_newt_egg")
    trout_food_per_bullfrog_egg: float = _food(
        0.01, "Worth to adolescent trout", "food_per_Bullfrog_egg")
    trout_food_per_tadpole: float = _food(0.5, "Worth to adolescent trout", "food_per_tadpole")
    trout_eggs_eaten_by_adolescent_bullfrog: float = _eaten(
        0.2, "Percent_of_trout_eggs_eaten_by_A_bullfrogs")
    adolescent_trout_eaten_by_adolescent_heron: float = _eaten(
        0.05, "Percent_of_A_trout_Eaten_per_A_herons")
    trout_eaten_by_mature_heron: float = _eaten(
        0.02, "Percent_of_Trout_pop_eaten_by_M_herons", "Predation on adolescents and adults")
    adolescent_trout_life_by_food: Lookup = _lookup(
        evenly(1, 0.01, 0.02, 0.15, 0.355, 0.6, 0.76, 0.875, 0.945, 0.97, 0.985, 1),
        "Divides the death rate; x is food per adolescent over the need",
        "Effect_of_food_on_A_trout_death_rate")
    mature_trout_life_by_crowding: Lookup = _lookup(
        evenly(1, 1, 0.995, 0.985, 0.93, 0.865, 0.75, 0.435, 0.22, 0.1, 0.015, 0.001),
        "Multiplies the life span; x is adults over their capacity",
        "Effect_of_population_on_death_rate_2")

    # Newt
    initial_newt_eggs: float = _stock(8000.0, "Newt_eggs")
    initial_adolescent_newt: float = _stock(8000.0, "Adolescent_newt")
    initial_mature_newt: float = _stock(4000.0, "Mature_Newt")
    newt_laying_rate: float = _rate(100.0, "Eggs per adult", "eggs_laid_per_newt")
    newt_hatching_time: float = _years(0.15, "Mean time to hatch", "Newt_hatch_rate")
    newt_maturing_time: float = _years(1.3, "Mean time to mature", "Newt_Mature_rate")
    newt_egg_death_rate: float = _rate(0.5, "Deaths per egg", "Newt_egg_death_rate")
    adolescent_newt_life_span: float = _years(
        3.0, "Of an uncrowded adolescent", "normal_A_newt_death_rate")
    mature_newt_life_span: float = _years(9.0, "Of an uncrowded adult", "Normal_M_Newt_death_rate")
    adolescent_newt_capacity: float = _scale(
        10000.0, "animals", "The scale of crowding", "A_newt_population_capacity_2")
    mature_newt_capacity: float = _scale(
        8000.0, "animals", "The scale of crowding", "M_newt_population_capacity")
    newt_eggs_eaten_by_adolescent_trout: float = _eaten(
        0.05, "percent_of_Newt_Eggs_eaten_per_A_trout")
    newt_eggs_eaten_by_adolescent_bullfrog: float = _eaten(
        0.05, "Percent_of_Newt_eggs_eaten_By_A_bullfrogs")
    adolescent_newt_eaten_by_adolescent_heron: float = _eaten(
        0.15, "Percent_of_A_newts_eaten_by_A_herons")
    adolescent_newt_eaten_by_mature_bullfrog: float = _eaten(
        0.05, "Percent_of_A_newt_population_eaten_by_M_bullfrogs")
    mature_newt_eaten_by_mature_heron: float = _eaten(
        0.15, "Percent_of_Newt_population_eaten_per_M_Heron")
    mature_newt_eaten_by_mature_bullfrog: float = _eaten(
        0.05, "Percent_of_M_newt_population_eaten_by_M_bullfrogs")
    adolescent_newt_life_by_crowding: Lookup = _lookup(
        evenly(1, 0.99, 0.99, 0.975, 0.94, 0.84, 0.485, 0.235, 0.13, 0.045, 0.005, 0.005),
        "Multiplies the life span; x is adolescents over their capacity",
        "Effect_of_A_newt_population_on_death_rate")
    mature_newt_life_by_crowding: Lookup = _lookup(
        evenly(1, 1, 0.995, 0.985, 0.93, 0.865, 0.75, 0.435, 0.22, 0.1, 0.015, 0.001),
        "Multiplies the life span; x is adults over their capacity",
        "Effect_of_population_on_death_rate")

    # Bullfrog
    initial_bullfrog_eggs: float = _stock(0.0, "Bullfrog_eggs")
    initial_bullfrog_tadpoles: float = _stock(0.0, "Tad_poles")
    initial_adolescent_bullfrog: float = _stock(0.0, "A_Bullfrogs")
    initial_mature_bullfrog: float = _stock(0.0, "M_Bullfrogs")
    bullfrog_laying_rate: float = _rate(5000.0, "Eggs per adult", "Eggs_per_bullfrog")
    bullfrog_hatching_time: float = _years(0.25, "Mean time to hatch", "Eggs_hatching_rate")
    tadpole_maturing_time: float = _years(1.0, "Mean time to metamorphosis", "Tadpole_mature_rate")
    bullfrog_maturing_time: float = _years(
        2.0, "Mean time from then to maturity", "Bullfrog_mature_rate")
    bullfrog_egg_death_rate: float = _rate(0.5, "Deaths per egg", "Bullfrog_eggs_death_rate")
    tadpole_death_rate: float = _rate(0.4, "Deaths per tadpole", "Tadpole_death_rate")
    adolescent_bullfrog_death_rate: float = _rate(
        0.3, "Deaths per well-fed adolescent", "A_bullfrog_death_rate")
    mature_bullfrog_life_span: float = _years(8.0, "Of a well-fed adult", "Bullfrog_life_span")
    adolescent_bullfrog_food_need: float = _scale(
        20.0, "food", "Food per well-fed adolescent", "normal_A_bullfrog_food")
    mature_bullfrog_food_need: float = _scale(
        20.0, "food", "Food per well-fed adult", "normal_M_bullfrog_food")
    bullfrog_food_per_newt_egg: float = _food(
        1.0, "Worth to adolescent bullfrogs", "food_in_newt_egg")
    bullfrog_food_per_trout_egg: float = _food(
        1.0, "Worth to adolescent bullfrogs", "food_in_trout_egg")
    bullfrog_food_per_adolescent_newt: float = _food(
        0.5, "Worth to mature bullfrogs", "food_per_A_newt")
    bullfrog_food_per_mature_newt: float = _food(
        1.0, "Worth to mature bullfrogs", "food_per_M_newt")
    bullfrog_eggs_eaten_by_adolescent_trout: float = _eaten(
        0.1, "percent_of_Bullfrog_eggs_eaten_by_A_trout")
    tadpoles_eaten_by_adolescent_trout: float = _eaten(
        0.07, "Percent_of_Tadpoles_eaten_by__A_trout")
    adolescent_bullfrog_eaten_by_adolescent_heron: float = _eaten(
        0.15, "Percent_of_A_bullfrogs_eaten_by_A_heron")
    adolescent_bullfrog_eaten_by_mature_heron: float = _eaten(
        0.1, "Percent_of_A_Bullfrog_population_eaten_per_M_Heron")
    adolescent_bullfrog_life_by_food: Lookup = _lookup(
        evenly(1, 0, 0.08, 0.365, 0.54, 0.69, 0.805, 0.895, 0.94, 0.98, 0.995, 1),
        "Divides the death rate; x is food per adolescent over the need",
        "effect_of_food_on_A_bullfrog_death_rate")
    mature_bullfrog_life_by_food: Lookup = _lookup(
        evenly(1, 0, 0.06, 0.295, 0.495, 0.645, 0.755, 0.845, 0.92, 0.965, 0.99, 1),
        "Multiplies the life span; x is food per adult over the need",
        "effect_of_food_on_M_bullfrog_death_rate")
    # fmt: on

    def _check_together(self) -> None:
        for policy in ("egg_collection", "capture"):
            start, end = getattr(self, f"{policy}_start"), getattr(self, f"{policy}_end")
            if end is not None and not start < end <= MAX_YEARS:
                raise ParameterError(
                    f"{policy}_end cannot be {end:g}",
                    f"It must be after {policy}_start, year {start:g}, and at most {MAX_YEARS}.",
                ).about(f"{policy}_end", f"{policy}_start")
        if self.run_years / self.summary_step > MAX_SUMMARY_ROWS:
            raise ParameterError(
                f"The summary would have more than {MAX_SUMMARY_ROWS:,} rows",
                "Raise summary_step or lower run_years.",
            ).about("summary_step", "run_years")
