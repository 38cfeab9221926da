"""A run's or a study's provenance as tables for the page."""

from collections.abc import Iterator, Mapping
from operator import itemgetter
from typing import Any

from dessim.core.checked import show_value
from dessim.report.console import TextTable
from dessim.report.presenter import Presenter

_SHOWN_APART = ("parameters", "inputs", "description", "model", "standing_warnings")


def provenance_tables(provenance: Mapping[str, Any], model: Presenter) -> list[TextTable]:
    values = provenance.get("baseline", provenance)["parameters"]
    parameters = [
        [name, shown, unit, origin if shown == default else f"set here (default {default})"]
        for name, default, unit, origin in map(
            itemgetter("name", "default", "unit", "origin"), model.parameters
        )
        if name in values and (shown := show_value(values[name]))
    ]
    inputs = [[name, digest] for name, digest in dict.fromkeys(_checksums(provenance))]
    settings = {key: value for key, value in provenance.items() if key not in _SHOWN_APART}
    tables = [
        TextTable(["Setting", "Value"], list(_settings(settings)), 2),
        TextTable(["Input", "SHA-256"], inputs, 2),
        TextTable(["Parameter", "Value", "Unit", "Origin"], parameters, 4),
    ]
    return [table for table in tables if table.rows]


def _checksums(value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, Mapping) and "sha256" in value:
        yield from ((part["name"], part["sha256"]) for part in value.get("files") or [value])
    elif isinstance(value, Mapping):
        for item in value.values():
            yield from _checksums(item)


def _settings(value: Any, path: tuple[str, ...] = ()) -> Iterator[list[str]]:
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        value = {str(number): item for number, item in enumerate(value, 1)}
    if isinstance(value, Mapping) and "sha256" in value:
        value = value["name"]
    if not isinstance(value, Mapping):
        if value not in (None, [], ""):
            yield [" › ".join(path), show_value(value)]
        return
    for key, item in value.items():
        if not (key in _SHOWN_APART and path in (("baseline",), ("scenario",))):
            yield from _settings(item, (*path, key))
