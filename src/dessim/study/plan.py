"""What a `Study` holds: its cases, years, rivers and checks, and the runs they call for."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from dessim.core.checked import Checked, ParameterError, Time, plain_name
from dessim.core.checked import given as given_values
from dessim.core.errors import Distinct, InputError, suggest
from dessim.core.provenance import versions
from dessim.study.checks import chosen
from dessim.study.designs.alternatives import Alternatives
from dessim.study.designs.registry import DESIGNS
from dessim.study.facts import content_checksum, facts, model_facts
from dessim.study.job import Job
from dessim.study.scenario import Recipe
from dessim.study.settings import within
from dessim.study.setup import Check
from dessim.study.store import Task
from dessim.study.uncertainty import Draws, UncertaintySetting
from dessim.study.years import Forecast, Years, futures, years_by_type

MAX_RUNS = 2_000_000
_CHECKED_AHEAD = 2000  # cases; a fault in a later one makes a failed run


class _Settings(Checked):
    """What a study file has beyond a scenario's settings and a design's table."""

    years: Years = ()
    year_types: Any = None
    as_of: Time | None = None
    recent: Any = None
    keep_events: bool = False
    uncertainty: UncertaintySetting = None
    checks: Any = None


STUDY_SETTINGS = (*DESIGNS, *_Settings.model_fields)


class Plan:
    """What a `Study` holds. File names are relative to the folder."""

    def __init__(self, baseline: Recipe, given: Mapping[str, Any], folder: Path) -> None:
        for name in {plain_name(key) for key in given} - set(STUDY_SETTINGS):
            remedy = suggest(name, STUDY_SETTINGS)
            raise ParameterError(f"There is no setting {name}", remedy).about(name)
        settings = _Settings(**{k: v for k, v in given.items() if plain_name(k) not in DESIGNS})
        tables = [
            (plain_name(k), v)
            for k, v in given.items()
            if plain_name(k) in DESIGNS and v is not None
        ]
        (name, table), *others = tables or [(Alternatives.kind, {})]
        for other, _ in others:
            raise ParameterError(
                f"A study has both {name} and {other}", "Make it two studies."
            ).about(other)
        if not isinstance(table, Mapping):
            raise ParameterError(f"{name} cannot be {table}", "It should be a table.").about(name)
        self.years: list[int | None] = [*sorted(set(settings.years))] or [None]
        self.forecast: Forecast | None = None
        if settings.as_of:
            with within("recent"):
                reading = getattr(baseline.setup, "reading", {})
                self.forecast = Forecast.of(settings.as_of, settings.recent, reading, folder)
            with within("as_of"):
                self.years = futures(self.years, baseline.setup.calendar_year)
                baseline.setup.in_future(self.years[0] or 0, *self.forecast)
        elif settings.recent is not None:
            raise ParameterError("recent is for a forecast", "Add as_of.").about("recent")
        self.year_types: dict[str, list[int]] = {}
        if settings.year_types is not None:
            with within("year_types"):
                self.year_types = years_by_type(settings.year_types, self.years, folder)
        baseline = _with_uncertainty(baseline, given_values(settings))
        with within(name):
            self.design = design = DESIGNS[name](baseline, table, folder, self.years)
        shared = baseline.setup.among([case.changes for case in design.cases])
        design.baseline = baseline = Recipe(shared, baseline.own)
        design.moves_dates = not self.forecast
        self.replicates = baseline.own.replicates
        if design.varies and "replicates" not in baseline.own.model_fields_set:
            self.replicates = design.default_replicates
        if len(self) > MAX_RUNS:
            raise InputError(f"That is {len(self):,} runs", f"The limit is {MAX_RUNS:,}.")
        self.job = Job(
            baseline, dict(enumerate(case.changes for case in design.cases)), self.forecast
        )
        self.keep_events = settings.keep_events
        if uncertainty := baseline.uncertainty():
            last = design.last_replicate(self.replicates)
            self.job.draws = Draws(uncertainty, baseline.own.seed, range(last + 1))
        self.cautions = Distinct(self._try_cases()).messages()
        with within("checks"):
            self.checks = {
                content_checksum([c.name, c.changes])[:16]: c for c in self._checks(settings.checks)
            }
            self.job.checks = {key: check.changes for key, check in self.checks.items()}
            for key, check in self.checks.items():
                with within(check.name):
                    self.job.recipe(Task(0, self.years[0], 0, key)).setup.check()

    def __len__(self) -> int:
        return self.design.most_cases * len(self.years) * self.replicates

    @property
    def shown_year(self) -> int | None:
        """The one for which the dates were written, if it is among the years."""
        written = self.design.baseline.setup.calendar_year
        return written if written in self.years else self.years[-1]

    def task(self, case: int, year: int | None, repeat: int, check: str = "") -> Task:
        return Task(
            case, year, self.design.replicate(case, repeat), check, self.design.cases[case].mark
        )

    def open_to(self, check: str, cases: Iterable[int]) -> list[int]:
        """A case that itself sets what the check does is not tried under it."""
        job = self.job
        names = {*job.set_by(job.checks[check]), *self.checks[check].rests_on}

        def collides(name: str) -> bool:  # a whole list of pulses collides with "pulse.peak"
            return any(
                f"{a}.".startswith(f"{b}.")
                for other in names
                for a, b in ((name, other), (other, name))
            )

        return [case for case in cases if not any(map(collides, job.set_by(job.changes[case])))]

    def _try_cases(self) -> Iterator[str]:
        """Raise before any run for what is wrong with a case. Yields what is doubtful."""
        design = self.design
        for year in self.years:
            with within("years"):
                baseline = self.job.placed(design.baseline, year).setup
                baseline.check()
            for index, case in enumerate(design.cases[: _CHECKED_AHEAD // len(self.years) + 1]):
                with within(design.kind, *case.within):
                    setup = self.job.recipe(Task(index, year, 0)).setup
                    setup.check()
                yield from setup.unlike(baseline, case.labels.get("alternative", "A case"))

    def _checks(self, setting: Any) -> list[Check]:
        design = self.design
        setting = {"True": True, "False": False}.get(str(setting), setting)
        if not isinstance(setting, bool | Mapping | None):
            raise ParameterError(
                f"checks cannot be {setting}", "It should be true, false or a table."
            )
        if setting and not design.takes_checks:
            raise ParameterError(
                f"A {design.kind} study has no answer to check", "Leave checks out."
            )
        if setting is False or not design.takes_checks or len(design.cases) == 1:
            return []
        usual: Iterable[Check] = ()
        if setting is True or self.job.draws or design.baseline.setup.always_checked:
            # A case with water of its own may call for a check that the baseline does not.
            kinds = {frozenset(changes): case for case, changes in self.job.changes.items()}
            cases = sorted({0, *kinds.values(), *range(min(len(design.cases), 8))})
            ranges = self.job.draws.uncertainty.parameters if self.job.draws else {}
            fields = type(design.baseline.setup.parameters).model_fields
            middle = {
                name: sum(ends) / 2
                for name, ends in ranges.items()
                if name not in fields or fields[name].annotation is not int
            }
            setups = (
                self.job.recipe(Task(case, year, 0)).setup for case in cases for year in self.years
            )
            usual = (
                check
                for setup in setups
                for check in setup.changed({"parameters": middle}).usual_checks()
            )
        return chosen(setting, usual, design.load)

    def provenance(self) -> dict[str, Any]:
        design = self.design
        is_named = design.kind == Alternatives.kind
        return {
            "versions": dict(versions()),
            "description": design.baseline.setup.describe(),
            "seed": design.baseline.own.seed,
            "replicates": self.replicates,
            "years": [year for year in self.years if year],
            "as_of": facts(self.forecast and self.forecast.as_of),
            "recent": facts(self.forecast and self.forecast.recent),
            "pending": design.baseline.setup.pending,
            "year_types": self.year_types,
            "units": design.baseline.own.shown_units,
            "standing_warnings": design.baseline.setup.standing_warnings(),
            "uncertainty": facts(self.job.draws and self.job.draws.uncertainty),
            "checks": {c.name: {"when": c.when, **facts(c.changes)} for c in self.checks.values()},
            "design": {"kind": design.kind, **design.facts},
            "baseline": facts(design.baseline.setup),
            **model_facts(design.baseline.setup),
            # The tables' own columns say what the other designs' many cases are.
            "changes": facts(
                {
                    case.labels.get("alternative", "first case"): case.changes
                    for case in design.cases[: None if is_named else 2]
                    if case.changes
                }
            ),
        }

    def fingerprint(self) -> dict[str, str]:
        """All that a stored run depends on. Replicates, years and checks can be added."""
        baseline, draws = self.design.baseline, self.job.draws
        parts = {
            "versions of dessim or NumPy": [versions()["dessim"], versions()["numpy"]],
            "model": baseline.setup.name,
            "code": None if baseline.setup.presenter else type(baseline.setup),
            "seed": baseline.own.seed,
            **dict(baseline.setup),
            "alternatives": [case.changes for case in self.design.cases if not case.mark],
            "uncertainty": draws and [draws.uncertainty, draws.of(0, baseline.setup)],
            "as_of or recent": self.forecast,
            "keep_events": self.keep_events,
        }
        return {name: content_checksum(part) for name, part in parts.items()}


def _with_uncertainty(baseline: Recipe, settings: Mapping[str, Any]) -> Recipe:
    """The study's word on it, or else the baseline's, or else the model's."""
    asked = {"uncertainty": baseline.setup.is_erratic} | given_values(baseline.own) | dict(settings)
    return baseline.changed({"uncertainty": asked["uncertainty"]})
