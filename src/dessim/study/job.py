"""A study's runs, as a worker does them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dessim.core.errors import InputError
from dessim.core.facade import unwrap
from dessim.core.streams import Streams
from dessim.study.facts import facts
from dessim.study.model import Model
from dessim.study.scenario import Recipe, simulate
from dessim.study.store import Finished, Task
from dessim.study.uncertainty import Draw, Draws, drawn
from dessim.study.years import Forecast


class Batch(NamedTuple):
    """Tasks that share their year, replicate and check."""

    tasks: Sequence[Task]
    found: dict[int, dict[str, Any]]  # the changes of cases that came after the job was sent out
    keeps_events: bool


@dataclass
class Job:
    baseline: Recipe
    changes: dict[int, dict[str, Any]]  # by case
    forecast: Forecast | None = None
    draws: Draws | None = None
    checks: dict[str, Mapping[str, Any]] = field(default_factory=dict)  # by `Task.check`
    _latest: dict[Task, Recipe] = field(default_factory=dict, repr=False)

    def recipe(self, task: Task) -> Recipe:
        """Before the replicate's draws. Replicates follow one another, so the latest are kept."""
        key, baseline = task._replace(replicate=0), self.baseline
        if (recipe := self._latest.get(key)) is None:
            recipe = baseline.changed(self.changes[task.case]).changed(
                self.checks.get(task.check, {})
            )
            recipe = self.placed(recipe, task.year)
            kept = list(self._latest.items())[-baseline.setup.cases_at_once :]
            self._latest = dict([*kept, (key, recipe)])
        return recipe

    def placed(self, recipe: Recipe, year: int | None) -> Recipe:
        if year is None:
            return recipe
        if self.forecast:
            return Recipe(recipe.setup.in_future(year, *self.forecast), recipe.own)
        # Every case moves as far as the baseline, so one that starts a year apart stays so.
        apart = (recipe.setup.calendar_year or 0) - (self.baseline.setup.calendar_year or 0)
        return Recipe(recipe.setup.in_year(year + apart), recipe.own)

    def draw(self, task: Task) -> Draw:
        if self.draws is None:
            return {}
        fixed: set[str] = set()
        if self.draws.uncertainty.parameters:
            fixed = self.set_by(self.changes[task.case]) | self.set_by(
                self.checks.get(task.check, {})
            )
        return self.draws.of(task.replicate, self.baseline.setup, fixed)

    def set_by(self, changes: Mapping[str, Any]) -> set[str]:
        """The names in the changes' tables, and those of whole values unlike the baseline's."""
        names: set[str] = set()
        for name, value in changes.items():
            usual = getattr(self.baseline.setup, name, None)
            if isinstance(value, Mapping):
                names |= {f"{name}.{key}" for key in value}
            elif name == "parameters":
                names |= {f"{name}.{key}" for key, v in value if v != getattr(usual, key)}
            elif facts(value, content_only=True) != facts(usual, content_only=True):
                names.add(name)
        return names

    def __call__(self, batch: Batch) -> list[Finished]:
        tasks = batch.tasks
        self.changes.update(batch.found)
        done: dict[int, Finished] = {}
        # A run that fails here fails again the long way, which records why.
        with suppress(Exception):
            done.update(() if batch.keeps_events else self._short_cut(tasks))
        return [
            done.get(place) or self._run(task, batch.keeps_events)
            for place, task in enumerate(tasks)
        ]

    def _setup(self, task: Task) -> Model:
        return drawn(self.recipe(task).setup, self.draw(task)).afresh()

    def _short_cut(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Finished]]:
        kind, by_seed = type(self.baseline.setup), defaultdict(list)
        for place, task in enumerate(tasks if kind.cases_at_once > 1 else ()):
            by_seed[self.recipe(task).own.seed].append(place)
        for seed, places in by_seed.items():
            setups = [self._setup(tasks[i]) for i in places]
            for index, outcome, warnings in kind.outcomes(
                setups, Streams(seed, tasks[0].replicate)
            ):
                task, year = tasks[places[index]], setups[index].calendar_year
                yield places[index], Finished(task, outcome, warnings, None, year)

    def _run(self, task: Task, keeps_events: bool) -> Finished:
        try:
            recipe = self.recipe(task)
            result = simulate(self._setup(task), recipe.own.seed, task.replicate)
        except InputError as error:
            return Finished(task, None, error=str(error))
        except Exception as error:  # recorded, so that the other runs go on
            return Finished(task, None, error=f"{type(error).__name__}: {error}")
        events = result.events if keeps_events else None
        return Finished(
            task,
            {**result.outcome, **unwrap(result).costs},
            result.warnings,
            None,
            recipe.setup.calendar_year,
            events,
        )
