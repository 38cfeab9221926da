"""Plausible rivers: each replicate's error of flow and temperature, and its parameter values."""

import math
import warnings
from collections.abc import Collection, Mapping
from statistics import NormalDist
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from dessim.core.checked import (
    Checked,
    ParameterError,
    given,
    is_list,
    measured,
    plain_name,
    unit_of,
)
from dessim.core.streams import Streams
from dessim.core.units import DIFFERENCE, in_unit
from dessim.study.model import Model
from dessim.study.settings import RANGE_REMEDY, is_range, within

Draw = dict[str, float]  # by its column in `runs`

_FLOW, _TEMPERATURE, _DRAWN = "flow_factor", "temperature_offset", "drawn."


class Uncertainty(Checked):
    flow: float = measured("share", 0.05, ge=0, le=1)  # the sd of the factor's logarithm (assumed)
    temperature: float = measured(DIFFERENCE, 0.2, ge=0, le=5)  # sd in °C (assumed)
    parameters: dict[str, Any] = Field(default_factory=dict)  # uniform over [low, high]

    def fitted_to(self, setup: Model) -> "Uncertainty":
        """Raises for what the model cannot take."""
        ranges = {}
        for name, ends in self.parameters.items():
            with within("parameters", name):
                unit = unit_of(type(setup.parameters).model_fields.get(plain_name(name)))
                ends = [in_unit(end, unit, name) for end in ends] if is_list(ends) else ends
                if not is_range(ends):
                    raise ParameterError(f"The range of {name} is {ends}", RANGE_REMEDY)
                for end in ends:
                    setup.parameters.replace(**{name: end})
            ranges[plain_name(name)] = sorted(ends)
        if setup.hydrographs():
            return self.replace(parameters=ranges)
        if not ranges or given(self).get("flow") or given(self).get("temperature"):
            raise ParameterError(
                f"This {setup.name} scenario has no hydrograph to be uncertain about",
                "Give ranges alone, as parameters.NAME = [low, high].",
            )
        return Uncertainty(flow=0, temperature=0, parameters=ranges)


def _as_table(value: Any) -> Any:
    if value in (False, "False"):
        return None
    if value in (True, "True"):
        return {}
    if not isinstance(value, Mapping | Uncertainty):
        raise ValueError("It should be true, false or a table")
    return value


# Left out, it is the model's default; false makes it None.
UncertaintySetting = Annotated[
    Uncertainty | None, BeforeValidator(lambda v: v if v is None else _as_table(v))
]


class Draws:
    """Points of a scrambled Sobol sequence: evenly spread, and extended by more replicates."""

    def __init__(self, uncertainty: Uncertainty, seed: int, replicates: range) -> None:
        from scipy.stats.qmc import Sobol

        self.uncertainty, self._first = uncertainty, replicates.start
        sequence = Sobol(2 + len(uncertainty.parameters), seed=Streams(seed).stream("rivers"))
        if replicates.start:
            sequence.fast_forward(replicates.start)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")  # best at powers of two
            self._points = np.clip(sequence.random(len(replicates)), 1e-9, 1 - 1e-9)

    def of(self, replicate: int, setup: Model, fixed: Collection[str] = ()) -> Draw:
        """Parameters that are `fixed` are not drawn."""
        flow, temperature, *shares = self._points[replicate - self._first].tolist()
        doubt, normal, draw = self.uncertainty, NormalDist().inv_cdf, {}
        if doubt.flow or doubt.temperature:
            draw[_FLOW] = math.exp(doubt.flow * normal(flow))
            draw[_TEMPERATURE] = doubt.temperature * normal(temperature) + 0
        fields = type(setup.parameters).model_fields
        for (name, (low, high)), share in zip(doubt.parameters.items(), shares, strict=True):
            if f"parameters.{name}" not in fixed:
                is_whole = name in fields and fields[name].annotation is int
                value = low + share * (high - low + is_whole)
                draw[_DRAWN + name] = math.floor(value) if is_whole else value
        return draw


def drawn(setup: Model, draw: Draw) -> Model:
    values = {key.removeprefix(_DRAWN): v for key, v in draw.items() if key.startswith(_DRAWN)}
    setup = setup.changed({"parameters": values}) if values else setup
    return setup.in_river(draw[_FLOW], draw[_TEMPERATURE]) if _FLOW in draw else setup
