"""What a run starts from, checked, with synthetic stand-ins for whatever is not given."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral

from dessim.core.checked import ParameterError
from dessim.core.errors import InputError
from dessim.river.hydrograph import Hydrograph
from dessim.trout.biology.fish import AGE_CLASSES, STREAMS
from dessim.trout.biology.hydrology import Hydrology, weekly_hydrology
from dessim.trout.biology.parameters import Parameters
from dessim.trout.biology.tables import (
    HATCHERY,
    AlleleFrequencies,
    WeeklySurvival,
    synthetic_alleles,
    synthetic_survival,
)

DISCLAIMER = (
    "About half of the trout model's parameters are assumed, and its built-in inputs are "
    "synthetic. The defaults illustrate the model and do not reproduce the Lesse River study."
)


@dataclass(frozen=True)
class Inputs:
    parameters: Parameters
    hydrology: Hydrology
    alleles: AlleleFrequencies
    survival: WeeklySurvival
    warnings: tuple[str, ...]

    @property
    def by_role(self) -> dict[str, object]:
        tables = {"allele_frequencies": self.alleles, "weekly_survival": self.survival}
        return {**self.hydrology.records, **tables}


def gather(
    p: Parameters,
    brook: Hydrograph | None = None,
    river: Hydrograph | None = None,
    alleles: AlleleFrequencies | None = None,
    survival: WeeklySurvival | None = None,
    start_year: int | None = None,
) -> Inputs:
    for name, value, kind, maker in (
        ("parameters", p, Parameters, "trout.Parameters"),
        ("brook", brook, Hydrograph, "read_hydrograph"),
        ("river", river, Hydrograph, "read_hydrograph"),
        ("allele_frequencies", alleles, AlleleFrequencies, "read_trout_alleles"),
        ("weekly_survival", survival, WeeklySurvival, "read_trout_survival"),
    ):
        if value is not None and not isinstance(value, kind):
            raise InputError(
                f"{name} cannot be a {type(value).__name__}", f"Make it with dessim.{maker}."
            )
    if start_year is not None and not (
        isinstance(start_year, Integral) and 1000 <= start_year <= 8000
    ):
        raise ParameterError(
            f"start_year cannot be {start_year!r}", "Give a year from 1000 to 8000."
        ).about("start_year")
    alleles = alleles or synthetic_alleles()
    if p.stocked_per_year and HATCHERY not in alleles.frequency:
        raise ParameterError(
            f"Stocking needs the hatchery's allele frequencies, and {alleles.name} has none",
            "Add a column named hatchery, or a third population to a Genepop file.",
        ).about("allele_frequencies")
    rates = [f"{stream}_{age}_survival" for stream in STREAMS for age in AGE_CLASSES]
    if survival and (changed := [name for name in rates if not _is_default(p, name)]):
        raise ParameterError(
            f"{changed[0]} is changed, but {survival.name} replaces the annual rates",
            "Change the table instead, or leave it out.",
        ).about("weekly_survival")
    given = {name: r for name, r in zip(STREAMS, (brook, river), strict=True) if r is not None}
    hydrology = weekly_hydrology(given, start_year, p.years)
    survival = survival or synthetic_survival(p)
    of_inputs = (*hydrology.warnings, *alleles.warnings, *survival.warnings)
    return Inputs(p, hydrology, alleles, survival, (DISCLAIMER, *of_inputs, *_cautions(p, given)))


def _cautions(p: Parameters, given: dict[str, Hydrograph]) -> Iterator[str]:
    for stream, name in (("brook", "migration_flow_mean"), ("river", "ascent_flow_mean")):
        if stream in given and _is_default(p, name):
            yield (
                f"{name} is still {getattr(p, name):g} m³/s, which suits the synthetic {stream}. "
                f"Set it for {given[stream].name}."
            )
    if p.fixed_run_make_up:
        yield (
            "fixed_run_make_up imposes the brook-born share of the spawners that ascend, so that "
            "share is no prediction."
        )
    if p.small_female_offspring > min(p.brook_max_offspring, p.river_max_offspring):
        yield "small_female_offspring is above a stream's max_offspring: broods fall with length."
    for what, switch, start in (
        ("barrier", "barrier", p.barrier_start),
        ("stocking", "stocked_per_year", p.stocking_start),
    ):
        is_on = getattr(p, switch)
        if not is_on and not _is_default(p, f"{what}_start"):
            yield f"{what}_start has no effect, because {switch} is not set."
        if is_on and start > p.years:
            yield f"The {what} starts in year {start}, after the run's end, so it has no effect."


def _is_default(p: Parameters, name: str) -> bool:
    return bool(getattr(p, name) == Parameters.model_fields[name].default)
