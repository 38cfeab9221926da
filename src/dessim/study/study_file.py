"""Reads a study file: a scenario file with a design in it."""

from pathlib import Path
from typing import Any

from dessim.core.facade import unwrap, wrap
from dessim.formats.text import PathArgument
from dessim.formats.toml_file import read_toml
from dessim.study.plan import STUDY_SETTINGS, Plan
from dessim.study.scenario_file import placed_in, scenario_in, settings_of
from dessim.study.study import Study


def read_study(source: PathArgument, **changes: Any) -> Study:
    """Read a study. `changes` replace its settings before any other file is read."""
    file = read_toml(Path(source))
    settings = settings_of(file)
    own = {name: settings.pop(name) for name in STUDY_SETTINGS if name in settings}
    outside = {name: changes.pop(name) for name in STUDY_SETTINGS if name in changes}
    if isinstance(outside.get("year_types"), str):  # named by the caller, not by the file
        outside["year_types"] = Path(outside["year_types"]).absolute()
    baseline = scenario_in(file, settings, changes)
    with placed_in(file, unless=outside):
        return wrap(Study, Plan(unwrap(baseline), own | outside, file.path.parent))
