"""HTML from a template and the style sheet and script beside it."""

from importlib.resources import files
from typing import Any

import jinja2


def rendered(package: str, name: str, /, **values: Any) -> str:
    paths = (files(package) / f"{name}.{ending}" for ending in ("html", "css", "js"))
    template, style, script = (path.read_text("utf-8") if path.is_file() else "" for path in paths)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.from_string(template).render(**values, style=style, script=script)
