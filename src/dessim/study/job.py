"""A study's runs, as a worker does them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from dessim.core.errors import InputError
from dessim.core.facade import unwrap
from dessim.core.streams import Streams
from dessim.study.facts import facts
from dessim.study.scenario import Recipe, simulate
from dessim.study.store import Finished, Task
from dessim.study.uncertainty import Draw, Draws, drawn


@dataclass
class Job:
    baseline: Recipe
    changes: list[dict[str, Any]]  # by case
    keep_events: bool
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
            if task.year:
                # Every case moves as far as the baseline, so one that starts a year apart stays so.
                apart = (recipe.setup.calendar_year or 0) - (baseline.setup.calendar_year or 0)
                recipe = Recipe(recipe.setup.in_year(task.year + apart), recipe.own)
            kept = list(self._latest.items())[-baseline.setup.cases_at_once :]
            self._latest = dict([*kept, (key, recipe)])
        return recipe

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

    def __call__(self, tasks: Sequence[Task]) -> list[Finished]:
        """The tasks share their year, replicate and check."""
        done: dict[int, Finished] = {}
        # A run that fails here fails again the long way, which records why.
        with suppress(Exception):
            done.update(() if self.keep_events and not tasks[0].check else self._short_cut(tasks))
        return [done.get(place) or self._run(task) for place, task in enumerate(tasks)]

    def _short_cut(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Finished]]:
        kind, by_seed = type(self.baseline.setup), defaultdict(list)
        for place, task in enumerate(tasks if kind.cases_at_once > 1 else ()):
            by_seed[self.recipe(task).own.seed].append(place)
        for seed, places in by_seed.items():
            setups = [drawn(self.recipe(tasks[i]).setup, self.draw(tasks[i])) for i in places]
            for index, outcome, warnings in kind.outcomes(
                setups, Streams(seed, tasks[0].replicate)
            ):
                task, year = tasks[places[index]], setups[index].calendar_year
                yield places[index], Finished(task, outcome, warnings, None, year)

    def _run(self, task: Task) -> Finished:
        try:
            recipe = self.recipe(task)
            result = simulate(drawn(recipe.setup, self.draw(task)), recipe.own.seed, task.replicate)
        except InputError as error:
            return Finished(task, None, error=str(error))
        except Exception as error:  # recorded, so that the other runs go on
            return Finished(task, None, error=f"{type(error).__name__}: {error}")
        events = result.events if self.keep_events and not task.check else None
        return Finished(
            task,
            {**result.outcome, **unwrap(result).costs},
            result.warnings,
            None,
            recipe.setup.calendar_year,
            events,
        )
