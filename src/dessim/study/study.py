"""A study: a baseline scenario, a design, and the runs that they call for."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from dessim.core.checked import Checked, OneOrMany, ParameterError, plain_name
from dessim.core.errors import Distinct, InputError, suggest, warn
from dessim.core.facade import Facade, unwrap
from dessim.core.provenance import versions
from dessim.formats import study_folder
from dessim.formats.manifest import to_json
from dessim.formats.study_result import StudyResult
from dessim.formats.text import PathArgument
from dessim.study.designs.alternatives import Alternatives
from dessim.study.designs.registry import DESIGNS
from dessim.study.facts import facts, model_facts
from dessim.study.job import Job
from dessim.study.replicates import Progress
from dessim.study.runner import check_workers, run_all
from dessim.study.scenario import Recipe, Scenario
from dessim.study.settings import within
from dessim.study.store import Task, open_store
from dessim.study.tabulate import tabulate

MAX_RUNS = 2_000_000
_CHECKED_AHEAD = 2000  # cases; a fault in a later one makes a failed run


class _Settings(Checked):
    """What a study file has beyond a scenario's settings and a design's table."""

    years: Annotated[tuple[Annotated[int, Field(ge=1, le=9999)], ...], OneOrMany] = ()
    keep_events: bool = False


STUDY_SETTINGS = (*DESIGNS, *_Settings.model_fields)


class Study(Facade["Plan"]):
    """Takes a baseline and the settings of a study file.

    Those are `years`, `keep_events`, and at most one of the tables `alternatives`, `sweep`,
    `calendar` and `sensitivity`. The seed and the number of replicates are the baseline's.
    """

    def __init__(self, baseline: Scenario, **settings: Any) -> None:
        if not isinstance(baseline, Scenario):
            raise InputError("A study's baseline must be a Scenario", "Make one with Scenario.")
        self._inner = Plan(unwrap(baseline), settings, Path())

    def __len__(self) -> int:
        """The number of runs."""
        return len(self._inner)

    def __repr__(self) -> str:
        design = self._inner.design
        return f"<Study {design.baseline.own.name!r}: {design.kind}, {len(self):,} runs>"

    def run(
        self,
        out: PathArgument | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        overwrite: bool = False,
        progress: Progress | None = None,
    ) -> StudyResult:
        """Do the runs that `out` does not hold yet, and make the tables.

        Args:
            workers: Local processes. By default every core, once the job is long enough.
            scheduler: The address of a Dask cluster to use instead.
            overwrite: Discard an earlier study in `out`.
            progress: Called with the runs done and the runs in all.
        """
        result = self._inner.run(
            out, workers, scheduler, overwrite, progress or (lambda done, of: None)
        )
        warn(result.warnings)
        return result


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
        with within(name):
            self.design = design = DESIGNS[name](baseline, table, folder)
        self._years: list[int | None] = [*sorted(set(settings.years))] or [None]
        self._keep_events = settings.keep_events
        self._replicates = baseline.own.replicates
        if baseline.setup.is_random and "replicates" not in baseline.own.model_fields_set:
            self._replicates = design.default_replicates
        if len(self) > MAX_RUNS:
            raise InputError(f"That is {len(self):,} runs", f"The limit is {MAX_RUNS:,}.")
        self._job = Job(baseline, [case.changes for case in design.cases], settings.keep_events)
        self._cautions = Distinct(self._check()).messages()

    def __len__(self) -> int:
        return len(self.design.cases) * len(self._years) * self._replicates

    def _check(self) -> Iterator[str]:
        """Raise before any run for what is wrong with a case. Yields what is doubtful."""
        design = self.design
        for year in self._years:
            with within("years"):
                baseline = design.baseline.setup.in_year(year) if year else design.baseline.setup
                baseline.check()
            for index, case in enumerate(design.cases[: _CHECKED_AHEAD // len(self._years) + 1]):
                with within(design.kind, *case.within):
                    setup = self._job.setup(index, year)
                    setup.check()
                yield from setup.unlike(baseline, case.labels.get("alternative", "A case"))

    def _tasks(self) -> Iterable[Task]:
        for case in range(len(self.design.cases)):
            for year in self._years:
                for repeat in range(self._replicates):
                    yield Task(case, year, self.design.replicate(case, repeat))

    def run(
        self,
        out: PathArgument | None,
        workers: int | None,
        scheduler: str | None,
        overwrite: bool,
        progress: Progress,
    ) -> StudyResult:
        check_workers(workers, scheduler)
        folder, fingerprint = None if out is None else Path(out), self._fingerprint()
        if folder:
            if overwrite and (folder / study_folder.DATABASE).exists():
                _check_not_running(folder)
            study_folder.prepare(folder, fingerprint, overwrite)
        elif self._keep_events:
            raise InputError("keep_events needs a folder to keep them in", "Give `out`.")
        with open_store(folder) as store:
            done = sum(map(store.has, self._tasks()))
            progress(done, len(self))
            left = (task for task in self._tasks() if not store.has(task))
            with closing(run_all(self._job, left, len(self) - done, workers, scheduler)) as runs:
                for count, run in enumerate(runs, done + 1):
                    store.add(run)
                    progress(count, len(self))
            tables = tabulate(self.design, map(store.get, self._tasks()))
            baseline = self.design.baseline
            result = StudyResult(
                name=baseline.own.name,
                model=baseline.setup.name,
                warnings=(*self._cautions, *tables.warnings),
                provenance=self._provenance(),
                _folder=folder,
                **tables.frames,
            )
            if folder:
                study_folder.finish(folder, fingerprint, result)
        return result

    def _provenance(self) -> dict[str, Any]:
        design = self.design
        is_named = design.kind == Alternatives.kind
        return {
            "versions": dict(versions()),
            "description": design.baseline.setup.describe(),
            "seed": design.baseline.own.seed,
            "replicates": self._replicates,
            "years": [year for year in self._years if year],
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

    def _fingerprint(self) -> dict[str, str]:
        """All that a stored run depends on. Replicates and years are not: they can be added."""
        baseline = self.design.baseline
        parts = {
            "versions of dessim or NumPy": [versions()["dessim"], versions()["numpy"]],
            "model": baseline.setup.name,
            "code": None if baseline.setup.presenter else type(baseline.setup),
            "seed": baseline.own.seed,
            **dict(baseline.setup),
            "alternatives": [case.changes for case in self.design.cases],
            "keep_events": self._keep_events,
        }
        return {
            name: hashlib.sha256(to_json(facts(part, content_only=True)).encode()).hexdigest()
            for name, part in parts.items()
        }


def _check_not_running(folder: Path) -> None:
    try:
        with open_store(folder):
            pass
    except InputError as error:
        if error.file == folder:  # a damaged store, on the other hand, may be replaced
            raise
