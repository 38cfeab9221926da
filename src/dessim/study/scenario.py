"""A scenario: a model, its inputs and parameters, and a seed."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from dessim.core.checked import AnyCase, Checked, ParameterError, plain_name
from dessim.core.errors import InputError, suggest, warn
from dessim.core.facade import Facade, wrap
from dessim.core.result import Result
from dessim.core.streams import DEFAULT_SEED, Streams
from dessim.river.hydrograph import Hydrograph
from dessim.study.facts import facts, model_facts
from dessim.study.model import DEFAULT_MODEL, Model, Run, model_class
from dessim.study.settings import within
from dessim.study.uncertainty import Draws, Uncertainty, UncertaintySetting, drawn

MAX_REPLICATES = 1_000_000


class _Own(Checked):
    """The settings that every scenario has, whatever its model."""

    name: str = Field("", coerce_numbers_to_str=True)
    seed: int = Field(DEFAULT_SEED, ge=0, lt=2**63)
    replicates: int = Field(1, ge=1, le=MAX_REPLICATES)
    uncertainty: UncertaintySetting = None
    shown_units: Annotated[Literal["si", "us"], AnyCase] = "si"  # written as `units`


@dataclass(frozen=True)
class Recipe:
    """What a `Scenario` holds."""

    setup: Model
    own: _Own

    @classmethod
    def of(cls, settings: Mapping[str, Any], folder: Path) -> "Recipe":
        """File names are relative to the folder."""
        settings = dict(settings)
        kind = model_class(settings.pop("model", DEFAULT_MODEL))
        own, values = _split(_named(kind, settings))
        checked, implied = _Own(**own), kind.implied(values, folder)
        on_top = {}
        if implied.get("parameters") and isinstance(values.get("parameters"), dict):
            on_top["parameters"] = values.pop("parameters")
        return cls(kind(**kind.load(implied | values, folder)).changed(on_top), checked)

    def load(self, changes: Mapping[str, Any], folder: Path) -> dict[str, Any]:
        """Changes under their settings' own names, with their files read."""
        own, values = _split(_named(type(self.setup), changes))
        return own | self.setup.load_changes(values, folder)

    def changed(self, loaded: Mapping[str, Any]) -> "Recipe":
        own, values = _split(loaded)
        return Recipe(self.setup.changed(values) if values else self.setup, self.own.replace(**own))

    def uncertainty(self) -> Uncertainty | None:
        with within("uncertainty"):
            return self.own.uncertainty and self.own.uncertainty.fitted_to(self.setup)

    def check(self) -> None:
        self.setup.check()
        self.uncertainty()

    def run(self, replicate: int, folder: Path | None = None) -> Result:
        setup = self.setup
        draw = {}
        if uncertainty := self.uncertainty():
            replicate = Streams(self.own.seed, replicate).replicate  # checks it
            draw = Draws(uncertainty, self.own.seed, range(replicate, replicate + 1)).of(
                replicate, setup
            )
        result = simulate(drawn(setup, draw), self.own.seed, replicate, folder)
        if uncertainty:
            result.provenance = {
                **result.provenance,
                "uncertainty": facts(uncertainty),
                "draws": draw,
            }
        settings = {name: value for name, value in setup if name != "parameters"}
        scenario = {"name": self.own.name, "description": setup.describe(), **facts(settings)}
        result.provenance = {
            **result.provenance,
            "units": self.own.shown_units,
            "scenario": scenario,
            **model_facts(setup),
        }
        return result


class Scenario(Facade[Recipe]):
    """Takes the settings of a scenario file. An input may be a file name or an object.

    `model` is the name of an installed model, or a class that extends `Model`.
    """

    def __init__(self, model: str | type[Model] = DEFAULT_MODEL, **settings: Any) -> None:
        self._inner = Recipe.of({"model": model, **settings}, Path())

    @property
    def model(self) -> str:
        return self._inner.setup.name

    @property
    def name(self) -> str:
        return self._inner.own.name

    @property
    def seed(self) -> int:
        return self._inner.own.seed

    @property
    def replicates(self) -> int:
        return self._inner.own.replicates

    @property
    def hydrograph(self) -> Hydrograph:
        """The flow and temperature that a run meets, with the scenario's edits made."""
        river = getattr(self._inner.setup, "hydrograph", None)
        if not isinstance(river, Hydrograph):
            raise AttributeError(f"a {self.model} scenario has no single hydrograph")
        return river

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some settings changed. A table changes only the entries that it names."""
        return wrap(Scenario, self._inner.changed(self._inner.load(changes, Path())))

    def run(self, replicate: int = 0) -> Result:
        result = self._inner.run(replicate)
        warn(result.warnings)
        return result

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {self.model} model, seed {self.seed}>"


def simulate(setup: Model, seed: int, replicate: int, folder: Path | None = None) -> Result:
    result = setup.simulate(Run(setup, seed, replicate, folder))
    if not isinstance(result, Result):
        raise InputError(f"The {setup.name} model gave no result", "Return run.result(outcome).")
    return result


def _split(values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    own = {name: value for name, value in values.items() if name in _Own.model_fields}
    return own, {name: value for name, value in values.items() if name not in own}


def _named(kind: type[Model], settings: Mapping[str, Any]) -> dict[str, Any]:
    known = [*_Own.model_fields, *kind.model_fields]
    named: dict[str, Any] = {}
    for spelling, value in settings.items():
        name = plain_name(spelling)
        if name == "units" and (name not in known or str(value).strip().lower() in ("si", "us")):
            name = "shown_units"  # a model may have `units` of its own
            if str(value).strip().lower() not in ("si", "us"):
                raise ParameterError(f"units cannot be {value}", 'Give "us" or "si".').about(
                    "units"
                )
        if name in kind.parameter_class().model_fields and name not in known:
            raise ParameterError(f"{spelling} is a parameter", "Put it under parameters.").about(
                name
            )
        if name not in known:
            raise ParameterError(f"There is no setting {spelling}", suggest(name, known)).about(
                name
            )
        if name in named:
            raise ParameterError(f"{name} is given twice", "Keep one.").about(name)
        named[name] = value
    return named
