"""A study's runs, as a worker does them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dessim.core.errors import InputError
from dessim.study.facts import facts
from dessim.study.scenario import Recipe, simulate
from dessim.study.store import Finished, Task
from dessim.study.uncertainty import Draw, Draws, drawn

_KEPT = 64  # recipes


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
            if len(self._latest) >= _KEPT:
                self._latest = {}
            self._latest[key] = recipe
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
        return list(map(self._run, tasks))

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
            task, result.outcome, result.warnings, None, recipe.setup.calendar_year, events
        )
