"""One run of a study, as a worker does it."""

from dataclasses import dataclass, field
from typing import Any

from dessim.core.errors import InputError
from dessim.study.model import Model
from dessim.study.scenario import Recipe, simulate
from dessim.study.store import Finished, Task


@dataclass
class Job:
    baseline: Recipe
    changes: list[dict[str, Any]]  # by case
    keep_events: bool
    _latest: tuple[tuple[int, int | None], Model] | None = field(default=None, repr=False)

    def setup(self, case: int, year: int | None) -> Model:
        """A case's replicates come one after another, so the latest is kept."""
        latest = self._latest
        if latest is None or latest[0] != (case, year):
            setup = self.baseline.changed(self.changes[case]).setup
            # Every case moves as far as the baseline, so one that starts a year apart stays so.
            apart = (setup.calendar_year or 0) - (self.baseline.setup.calendar_year or 0)
            self._latest = latest = ((case, year), setup.in_year(year + apart) if year else setup)
        return latest[1]

    def __call__(self, task: Task) -> Finished:
        try:
            setup = self.setup(task.case, task.year)
            result = simulate(setup, self.baseline.own.seed, task.replicate)
        except InputError as error:
            return Finished(task, None, error=str(error))
        except Exception as error:  # recorded, so that the other runs go on
            return Finished(task, None, error=f"{type(error).__name__}: {error}")
        events = result.events if self.keep_events else None
        return Finished(task, result.outcome, result.warnings, None, setup.calendar_year, events)
