"""Does the runs that a study's folder lacks, and makes its tables."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby, product
from operator import attrgetter
from pathlib import Path

import polars as pl

from dessim.core.errors import InputError
from dessim.formats import study_folder
from dessim.formats.study_result import StudyResult
from dessim.formats.text import PathArgument
from dessim.study.comparison import overall
from dessim.study.designs.design import Tables
from dessim.study.plan import Plan
from dessim.study.replicates import Progress
from dessim.study.runner import Runner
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
    elif plan.job.keep_events:
        raise InputError("keep_events needs a folder to keep them in", "Give `out`.")
    with open_store(folder) as store:
        with runner:
            tables = _Work(plan, store, runner, progress).tables()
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
            study_folder.finish(folder, fingerprint, result)
    return result


class _Work:
    def __init__(
        self,
        plan: Plan,
        store: Store,
        runner: Runner[Sequence[Task], list[Finished]],
        progress: Progress,
    ) -> None:
        self._plan, self._store, self._runner, self._progress = plan, store, runner, progress
        self._done = 0

    def tables(self) -> Tables:
        plan, design = self._plan, self._plan.design
        everything = range(len(design.cases))
        # Until the answer is known, reckon that every case will be checked.
        self._complete({"": everything}, later=len(plan) * len(plan.checks))
        runs = self._runs(everything)
        tables = design.tables(runs.values)
        if plan.year_types and "comparison" in tables.frames:
            parts = [
                overall(design.comparison(of_type))
                .drop("year")
                .select(pl.lit(name).alias("year_type"), pl.all())
                for name, years in plan.year_types.items()
                if len(of_type := runs.values.filter(pl.col("year").is_in(years)))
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
        self._complete({key: [0, *found] for key, found in cases.items()})
        parts = []
        for key, found in cases.items():
            name, checked = plan.checks[key].name, self._runs([0, *found], key)
            tables.warnings += checked.failures(f"runs of the check “{name}”")
            rows = design.under_check(runs.values, checked.values, found)
            parts.append(rows.select(pl.lit(name).alias("check"), pl.all()))
        if parts:
            tables.frames["checks"] = pl.concat(parts)
        return tables

    def _sketches(self, tables: Tables) -> pl.DataFrame | None:
        """One season of a few cases, in the exact river."""
        plan, parts = self._plan, []
        written = plan.design.baseline.setup.calendar_year
        year = written if written in plan.years else plan.years[-1]
        for case in (
            plan.design.cases_to_sketch(tables) if plan.design.baseline.setup.sketches else ()
        ):
            with suppress(Exception):  # a case that fails is reported by its runs
                recipe = plan.job.recipe(Task(case, year, 0))
                rows = recipe.setup.sketch(simulate(recipe.setup, recipe.own.seed, 0))
                name = plan.design.cases[case].labels["alternative"]
                parts.append(
                    rows.select(
                        pl.lit(name).alias("alternative"),
                        pl.lit(year, pl.Int64).alias("year"),
                        pl.all(),
                    )
                )
        return pl.concat(parts) if parts else None

    def _complete(self, cases: dict[str, Sequence[int]], later: int = 0) -> None:
        """Do what the store lacks of some cases, by check. `later` more runs may follow."""
        plan = self._plan
        sizes = [len(batch) for batch in self._batches(cases)]
        wanted = sum(map(len, cases.values())) * len(plan.years) * plan.replicates
        total = self._done + wanted + later
        self._done += wanted - sum(sizes)
        if wanted or plan.checks:
            self._progress(self._done, total)
        for batch in self._runner.run(self._batches(cases), len(sizes)):
            for run in batch:
                self._store.add(run)
                self._done += 1
                self._progress(self._done, total)

    def _batches(self, cases: dict[str, Sequence[int]]) -> Iterator[list[Task]]:
        plan = self._plan
        size = plan.design.baseline.setup.cases_at_once
        for (check, some), year in product(cases.items(), plan.years):
            for first, repeat in product(range(0, len(some), size), range(plan.replicates)):
                tasks = (
                    Task(case, year, plan.design.replicate(case, repeat), check)
                    for case in some[first : first + size]
                )
                missing = (task for task in tasks if not self._store.has(task))
                yield from (list(batch) for _, batch in groupby(missing, attrgetter("replicate")))

    def _runs(self, cases: Iterable[int], check: str = "") -> Runs:
        finished = map(self._store.get, self._plan.tasks(cases, check))
        return Runs(finished, list(self._plan.design.measures), self._plan.job.draw)


def _check_not_running(folder: Path) -> None:
    try:
        with open_store(folder):
            pass
    except InputError as error:
        if error.file == folder:  # a damaged store, on the other hand, may be replaced
            raise
