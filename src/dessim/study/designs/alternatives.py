"""Named alternatives, and sweeps over lists of values, each against the baseline."""

from collections.abc import Mapping
from typing import Any

from dessim.core.checked import ParameterError
from dessim.core.facade import unwrap
from dessim.study.comparison import BASELINE
from dessim.study.designs.design import (
    Case,
    Design,
    axes_of,
    baseline_case,
    combinations,
    label,
    leaves,
    name_of,
)
from dessim.study.scenario import Scenario
from dessim.study.settings import within


class Alternatives(Design):
    kind = "alternatives"

    def plan(self, table: Mapping[str, Any]) -> list[Case]:
        cases = [baseline_case()]
        for key, changes in table.items():
            name = str(key)
            if name.strip().lower() == BASELINE:
                raise ParameterError(
                    "The baseline is the study's own settings", "Give this one another name."
                ).about(name)
            if isinstance(changes, Scenario) and type(unwrap(changes).setup) is type(
                self.baseline.setup
            ):
                cases.append(Case({"alternative": name}, dict(unwrap(changes).setup), (name,)))
                continue
            if not isinstance(changes, Mapping):
                raise ParameterError(
                    f"The alternative {name} is not a table of settings",
                    "Start it with [alternatives.NAME], or give a "
                    f"{self.baseline.setup.name} Scenario.",
                ).about(name)
            with within(name):
                cases.append(Case({"alternative": name}, self.load(changes), (name,)))
        return cases


class Sweep(Design):
    kind = "sweep"

    def plan(self, table: Mapping[str, Any]) -> list[Case]:
        values = leaves(table)
        axes = axes_of(values)
        if not axes:
            raise ParameterError("The sweep has no list of values", "Add one, as peak = [10, 20].")
        self.facts["axes"] = [".".join(path) for path in axes]
        self.facts["units"] = {".".join(path): self.unit_at(path) for path in axes}
        cases = [baseline_case()]
        for choice in combinations(axes):
            labels = {
                ".".join(path): label(self.in_si(path, value)) for path, value in choice.items()
            }
            changes = {".".join(path): value for path, value in (values | choice).items()}
            cases.append(Case({"alternative": name_of(labels), **labels}, self.load(changes)))
        return cases
