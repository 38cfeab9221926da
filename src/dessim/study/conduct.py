"""Does the runs that a study's folder lacks, and makes its tables."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import groupby, product
from operator import attrgetter
from pathlib import Path

import polars as pl

from dessim.core.errors import InputError
from dessim.formats import study_folder
from dessim.formats.atomic import NoRoomError
from dessim.formats.study_result import StudyResult
from dessim.formats.text import PathArgument
from dessim.study.comparison import overall
from dessim.study.designs.design import Tables
from dessim.study.job import Batch
from dessim.study.plan import Plan
from dessim.study.replicates import Progress
from dessim.study.runner import Runner
from dessim.study.saving import save_scenarios
from dessim.study.scenario import simulate
from dessim.study.store import Finished, Store, Task, open_store
from dessim.study.tabulate import Runs


def conduct(
    plan: Plan,
    out: PathArgument | None,
    workers: int | None,
    scheduler: str | None,
    overwrite: bool,
    progress: Progress,
) -> StudyResult:
    runner = Runner(plan.job, workers, scheduler)
    folder, fingerprint = None if out is None else Path(out), plan.fingerprint()
    if folder:
        if overwrite and (folder / study_folder.DATABASE).exists():
            _check_not_running(folder)
        study_folder.prepare(folder, fingerprint, overwrite)
    elif plan.keep_events:
        raise InputError("keep_events needs a folder to keep them in", "Give `out`.")
    with _resumable(folder), open_store(folder) as store:
        with runner:
            tables = _Work(plan, store, runner, progress).tables()
        if folder and tables.scenarios:
            recipes = {
                name: plan.job.recipe(Task(case, plan.shown_year, 0))
                for name, case in tables.scenarios.items()
            }
            tables.warnings += save_scenarios(recipes, folder / study_folder.SCHEDULES)
        baseline = plan.design.baseline
        result = StudyResult(
            name=baseline.own.name,
            model=baseline.setup.name,
            warnings=(*plan.cautions, *tables.warnings),
            provenance=plan.provenance(),
            _folder=folder,
            **tables.frames,
        )
        if folder:
            study_folder.finish(folder, fingerprint, result, store.logs())
    return result


class _Work:
    def __init__(
        self, plan: Plan, store: Store, runner: Runner[Batch, list[Finished]], progress: Progress
    ) -> None:
        self._plan, self._store, self._runner, self._progress = plan, store, runner, progress
        self._done, self._repeats = 0, range(plan.replicates)
        self._planned = len(plan.design.cases)

    def tables(self) -> Tables:
        plan, design = self._plan, self._plan.design
        reported = design.search(self._try, plan.replicates)
        # Until the answer is known, reckon that every case will be checked.
        later = len(reported) * len(plan.years) * plan.replicates * len(plan.checks)
        self._complete({"": reported}, self._repeats, later)
        runs = self._runs(reported, self._repeats)
        tables = design.tables(runs.values)
        is_shown = pl.col("case").is_in([0, *design.cases_shown()])
        if plan.year_types and "comparison" in tables.frames:
            parts = [
                overall(design.comparison(of_type))
                .drop("year")
                .select(pl.lit(name).alias("year_type"), pl.all())
                for name, years in plan.year_types.items()
                if len(of_type := runs.values.filter(pl.col("year").is_in(years), is_shown))
            ]
            tables.frames |= {"by_year_type": pl.concat(parts)} if parts else {}
        for name in tables.frames.keys() & {"comparison", "by_year_type"}:
            has_percent = ~pl.col("measure").is_in(runs.dates)
            percents = pl.when(has_percent).then(pl.col("^percent(_low|_high|_p05|_p95)?$"))
            tables.frames[name] = tables.frames[name].with_columns(percents)
        tables.frames["runs"] = design.labels().join(runs.table, on="case", maintain_order="right")
        if plan.year_types:
            types = {year: name for name, years in plan.year_types.items() for year in years}
            tables.frames["runs"] = tables.frames["runs"].with_columns(
                year_type=pl.col("year").replace_strict(types)
            )
        if (sketches := self._sketches(tables)) is not None:
            tables.frames["seasons"] = sketches
        tables.warnings = [*runs.failures("runs"), *tables.warnings, *runs.warnings.messages()]

        wanted = design.cases_to_check(tables) if len(runs.values) else ()
        cases = {key: found for key in plan.checks if (found := plan.open_to(key, wanted))}
        self._complete({key: [0, *found] for key, found in cases.items()}, self._repeats)
        parts = []
        for key, found in cases.items():
            name, checked = plan.checks[key].name, self._runs([0, *found], self._repeats, key)
            tables.warnings += checked.failures(f"runs of the check “{name}”")
            rows = design.under_check(runs.values, checked.values, found)
            parts.append(rows.select(pl.lit(name).alias("check"), pl.all()))
        if parts:
            tables.frames["checks"] = pl.concat(parts)
        return tables

    def _try(self, cases: Sequence[int], repeats: range) -> pl.DataFrame:
        plan = self._plan
        plan.job.changes.update({case: plan.design.cases[case].changes for case in cases})
        size = len(cases) * len(plan.years) * len(repeats)
        self._complete({"": cases}, repeats, max(len(plan) - self._done - size, 1))
        return self._runs(cases, repeats).values

    def _sketches(self, tables: Tables) -> pl.DataFrame | None:
        """One season of a few cases in the exact river; in a forecast, all the baseline's."""
        plan, parts = self._plan, []
        tasks = [Task(case, plan.shown_year, 0) for case in plan.design.cases_to_sketch(tables)]
        if plan.forecast and tasks:
            tasks[:1] = [Task(0, year, 0) for year in plan.years]
        for task in tasks if plan.design.baseline.setup.sketches else ():
            with suppress(Exception):  # a case that fails is reported by its runs
                recipe = plan.job.recipe(task)
                rows = recipe.setup.sketch(simulate(recipe.setup.afresh(), recipe.own.seed, 0))
                name = pl.lit(plan.design.cases[task.case].labels["alternative"]).alias(
                    "alternative"
                )
                parts.append(rows.select(name, pl.lit(task.year, pl.Int64).alias("year"), pl.all()))
        return pl.concat(parts) if parts else None

    def _complete(self, cases: dict[str, Sequence[int]], repeats: range, later: int = 0) -> None:
        """Do what the store lacks of some cases, by check. `later` more runs may follow."""
        plan = self._plan
        sizes = [len(batch.tasks) for batch in self._batches(cases, repeats)]
        wanted = sum(map(len, cases.values())) * len(plan.years) * len(repeats)
        total = self._done + wanted + later
        self._done += wanted - sum(sizes)
        if wanted or plan.checks:
            self._progress(self._done, total)
        spare = later * len(sizes) // max(wanted, 1)
        for batch in self._runner.run(self._batches(cases, repeats), len(sizes), spare):
            for run in batch:
                self._store.add(run)
                self._done += 1
                self._progress(self._done, total)

    def _batches(self, cases: dict[str, Sequence[int]], repeats: range) -> Iterator[Batch]:
        plan = self._plan
        size = plan.design.baseline.setup.cases_at_once
        for (check, some), year in product(cases.items(), plan.years):
            keeps_events = plan.keep_events and not check and repeats == self._repeats
            for first, repeat in product(range(0, len(some), size), repeats):
                tasks = (
                    plan.task(case, year, repeat, check) for case in some[first : first + size]
                )
                missing = (task for task in tasks if not self._store.has(task))
                for batch in (list(same) for _, same in groupby(missing, attrgetter("replicate"))):
                    found = {
                        t.case: plan.job.changes[t.case] for t in batch if t.case >= self._planned
                    }
                    yield Batch(batch, found, keeps_events)

    def _runs(self, cases: Iterable[int], repeats: range, check: str = "") -> Runs:
        plan = self._plan
        tasks = (plan.task(*ids, check) for ids in product(cases, plan.years, repeats))
        return Runs(map(self._store.get, tasks), plan.design.numbers, plan.job.draw)


@contextmanager
def _resumable(folder: Path | None) -> Iterator[None]:
    try:
        yield
    except NoRoomError as error:
        if not folder:
            raise
        remedy = (
            "The disk seems to be full, but the runs stored so far are kept. Free some space, and "
            "the same command resumes the study (leave out any --overwrite)."
        )
        raise InputError(error.cause, remedy, error.file) from None


def _check_not_running(folder: Path) -> None:
    try:
        with open_store(folder):
            pass
    except InputError as error:
        if error.file == folder:  # a damaged store, on the other hand, may be replaced
            raise
