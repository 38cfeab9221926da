"""A hypothesis as a TOML file ("Hypothesis"). It holds every value: none is taken by default."""

import json
from dataclasses import dataclass
from typing import Any

from dessim.core.checked import ParameterError, plain_name
from dessim.core.errors import InputError, suggest
from dessim.core.provenance import Source
from dessim.formats.atomic import new_file
from dessim.formats.text import PathArgument
from dessim.formats.toml_file import read_toml
from dessim.kite.biology.habitat import STATE_NAMES
from dessim.kite.biology.parameters import HYPOTHESIS, LIFE_STAGES, Parameters

VERSION_KEY, VERSION = "format_version", 1


@dataclass(frozen=True)
class HypothesisFile:
    values: dict[str, Any]
    sources: tuple[Source, ...]

    @property
    def name(self) -> str:
        return self.sources[0].name

    @property
    def checksum(self) -> str:
        return self.sources[0].sha256


def read_kite_hypothesis(path: PathArgument) -> Parameters:
    """The parameters with a file's hypothesis in place of the illustrative one."""
    return Parameters(**read(path).values)


def read(path: PathArgument) -> HypothesisFile:
    file = read_toml(path)
    keys = {plain_name(key): key for key in file.data}
    try:
        _check_names(keys, file.data)
        given = {key: value for key, value in file.data.items() if key != keys[VERSION_KEY]}
        parameters = Parameters(**given)
    except ParameterError as error:
        name = str(next(iter((*error.within, *error.names)), ""))
        raise error.at(file.path, file.line_of(keys.get(name, name))) from None
    return HypothesisFile({name: getattr(parameters, name) for name in HYPOTHESIS}, (file.source,))


def save_kite_hypothesis(
    parameters: Parameters, path: PathArgument, *, overwrite: bool = False
) -> None:
    """Write the parameters' hypothesis, with each value's meaning and origin, for editing."""
    if not isinstance(parameters, Parameters):
        raise InputError("These are not the kite model's parameters", "Use dessim.kite.Parameters.")
    lines = [
        "# A snail kite hypothesis for dessim.",
        f"# States: {', '.join(STATE_NAMES)}.",
        f"# Life stages: {', '.join(LIFE_STAGES)}.",
        f"{VERSION_KEY} = {VERSION}",
    ]
    for row in Parameters.table().iter_rows(named=True):
        if (name := row["name"]) in HYPOTHESIS:
            value = getattr(parameters, name)
            is_default = value == Parameters.model_fields[name].default
            origin = f"{row['origin']}: {row['source']}" if is_default else "set here"
            unit = f" ({row['unit']})" if row["unit"] else ""
            text = json.dumps(value, ensure_ascii=False)
            if name == "mort_life_stage_env_state":
                rows = zip(value, STATE_NAMES, strict=True)
                text = "[\n" + "".join(f"    {list(v)},  # {state}\n" for v, state in rows) + "]"
            lines += ["", f"# {row['meaning']}{unit}; {origin}", f"{name} = {text}"]
    with new_file(path, overwrite=overwrite) as draft:
        draft.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _check_names(keys: dict[str, str], data: dict[str, Any]) -> None:
    if VERSION_KEY not in keys:
        raise ParameterError(f"{VERSION_KEY} is missing", f"Begin with {VERSION_KEY} = {VERSION}.")
    if (version := data[keys[VERSION_KEY]]) not in (VERSION, str(VERSION)):
        raise ParameterError(
            f"This dessim reads {VERSION_KEY} {VERSION}, not {version!r}", "Upgrade dessim."
        ).about(VERSION_KEY)
    for name, key in keys.items():
        if name not in (*HYPOTHESIS, VERSION_KEY):
            is_shared = name in Parameters.model_fields
            remedy = (
                "Put it in the scenario's parameters." if is_shared else suggest(name, HYPOTHESIS)
            )
            raise ParameterError(f"A hypothesis has no {key}", remedy).about(name)
    if missing := [name for name in HYPOTHESIS if name not in keys]:
        raise ParameterError(
            f"The hypothesis lacks {', '.join(missing)}",
            "Give every value. dessim.save_kite_hypothesis writes a file to start from.",
        )
