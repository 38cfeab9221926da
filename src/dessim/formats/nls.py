"""FYFAM's parameters.nls (§3.3.5): parameter values, and the names of the other input files."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl

from dessim.core.checked import plain_name
from dessim.core.errors import InputError
from dessim.core.times import as_time
from dessim.formats import text
from dessim.formats.dates import DATE_REMEDY, parse_times
from dessim.formats.netlogo import Statement, read_statements
from dessim.formats.text import PathArgument, TextFile, excerpt

MAX_BYTES = text.MEGABYTE

_NAME = "parameters.nls"
FILES = {
    "geom_file_name": "cell geometry file",
    "cell_file_name": "cell variables file",
    "depth_file_name": "depth table",
    "velocity_file_name": "velocity table",
    "time_series_file_name": "time series file",
}
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")

Value = bool | int | float | str | datetime


@dataclass(frozen=True)
class NlsFile:
    """What a parameters.nls sets, and on which line, by dessim's name for each setting."""

    file: TextFile
    values: dict[str, Value]
    lines: dict[str, int]

    def named_file(self, setting: str) -> Path:
        """The file that a setting such as geom_file_name names, which must exist."""
        what, spelling = FILES[setting], hyphenated(setting)
        if setting not in self.values:
            raise self.file.error(
                f"No {what} is named", f'Add a line: set {spelling} "name of the file"'
            )
        name, line = self.values[setting], self.lines[setting]
        if not isinstance(name, str) or not name.strip():
            raise self.file.error(f"{spelling} names no file", "Give a name in quotes.", line)
        try:
            path = text.locate(self.file.path.parent, name)
        except InputError as error:
            raise error.at(self.file.path, line) from None
        if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on an overlong name)
            remedy = text.remedy_for_missing(path)
            if self.file.encoding == text.CODE_PAGE and not name.isascii():
                remedy += f" If its letters look wrong here, save {self.file.path.name} as UTF-8."
            raise self.file.error(f"The {what} {path} does not exist", remedy, line)
        return path


def series_file(path: PathArgument) -> Path:
    """The time series file that a parameters.nls names."""
    return read_nls(path).named_file("time_series_file_name")


def find_nls(path: PathArgument) -> Path:
    """The parameters.nls in a FYFAM folder. A file stands for itself."""
    given = text.as_path(path, "parameter file")
    if not os.path.exists(given):  # noqa: PTH110
        raise InputError("There is no such file or folder", text.remedy_for_missing(given), given)
    if not given.is_dir():
        return given
    found = text.locate(given, _NAME)
    if not os.path.exists(found):  # noqa: PTH110
        others = [name for name in text.names_in(given) if ".nls" in name.lower()]
        remedy = "Give the folder that holds FYFAM's input files."
        if others:
            remedy = f"Give the path of the file itself, such as {given / others[0]}."
        raise InputError(f"The folder has no {_NAME}", remedy, given)
    return found


def read_nls(path: PathArgument, name_of: Callable[[str], str] = plain_name) -> NlsFile:
    """`name_of` gives the setting that a spelling stands for, and may refuse it."""
    file = text.read_text(find_nls(path), what="parameter file", limit=MAX_BYTES)
    nls = NlsFile(file, {}, {})
    for statement in read_statements(file):
        try:
            name = name_of(statement.name)
            if name in nls.lines:
                raise InputError(
                    f"{statement.name} was already set on line {nls.lines[name]}",
                    "Remove one, or put a semicolon before it.",
                )
            nls.values[name] = _start(statement) if name == "start_time" else _literal(statement)
            nls.lines[name] = statement.line
        except InputError as error:
            raise error.at(file.path, statement.line) from None
    if not nls.values:
        raise file.error("The file sets nothing", "Write each parameter as: set name value.")
    return nls


def _literal(statement: Statement) -> Value:
    written = " ".join(statement.value)
    if len(statement.value) == 1 and _is_text(written):
        return written[1:-1]  # escapes are left alone: a backslash here is part of a path
    if written.lower() in ("true", "false"):
        return written.lower() == "true"
    number = written.replace("−", "-")
    if _THOUSANDS.fullmatch(number):
        raise InputError(
            f"{number} could mean {number.replace(',', '')} or {number.replace(',', '.')}",
            "Write the one you mean.",
        )
    if _NUMBER.fullmatch(number):
        value = float(number.replace(",", "."))
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    raise InputError(
        f"{statement.name} is set to {excerpt(written)}, which is not a plain value",
        "Expressions are not worked out. Write one number, true, false, or text in double "
        "quotes, and start a comment with a semicolon.",
    )


def _start(statement: Statement) -> datetime:
    """From "4/1/2013 0:00", alone or in the Time extension's time:create[-with-format]."""
    arguments = list(statement.value)
    creates = arguments[0].lower().startswith("time:create")
    arguments = arguments[creates:]
    if not (1 <= len(arguments) <= 1 + creates and all(map(_is_text, arguments))):
        raise InputError(
            f"{statement.name} is set to {excerpt(' '.join(statement.value))}",
            'Give a date in double quotes, such as "4/30/2013 0:00".',
        )
    written, *layout = (argument[1:-1].strip() for argument in arguments)
    day_first = bool(layout) and layout[0].lower().startswith("d")
    time = parse_times(pl.Series([written]), day_first=day_first)[0]
    if np.isnat(time):
        raise InputError(f"{statement.name} {excerpt(written)} is not a date", DATE_REMEDY)
    return as_time(time)


def _is_text(token: str) -> bool:
    return token.startswith('"')


def hyphenated(name: str) -> str:
    return name.replace("_", "-")
