"""Settings that name files, and errors that point at their setting."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from dessim.core.checked import ParameterError, plain_name
from dessim.core.errors import InputError
from dessim.formats.series import read_hydrograph
from dessim.river.hydrograph import Hydrograph

SYNTHETIC = "synthetic"  # in place of a file name: the built-in input
RANGE_REMEDY = "Give it once, as two different numbers: [low, high]."


class Reader(NamedTuple):
    """How a setting that names a file is read."""

    read: Callable[..., Any]
    example: Callable[[], Any] | None = None

    def load(self, value: Any, folder: Path, **options: Any) -> Any:
        if not is_file_name(value):
            return value
        if self.example and is_synthetic(value):
            return self.example()
        return self.read(file_in(folder, value), **options)


def is_synthetic(value: object) -> bool:
    return isinstance(value, str) and plain_name(value) == SYNTHETIC


def is_file_name(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def file_in(folder: Path, name: str | os.PathLike[str]) -> Path:
    """Backslashes are taken as separators, so that a scenario typed on Windows runs anywhere."""
    return folder / Path(os.fspath(name).replace("\\", "/")).expanduser()


@contextmanager
def within(*keys: str | int) -> Iterator[None]:
    """Mark errors that name no file as belonging to a setting, so that its line can be found."""
    try:
        yield
    except ParameterError as error:
        raise error.about(*error.names, within=(*keys, *error.within)) from None
    except InputError as error:
        if error.file:
            raise
        raise ParameterError(error.cause, error.remedy).about(within=keys) from None


def is_range(ends: Any) -> bool:
    is_pair = isinstance(ends, list | tuple) and len(ends) == 2
    return is_pair and all(isinstance(end, int | float) for end in ends) and ends[0] != ends[1]


def hydrograph_in(table: Mapping[str, Any], folder: Path) -> Hydrograph:
    """A table of its `file`, with any arguments of `read_hydrograph`."""
    options = {plain_name(name): value for name, value in table.items()}
    if "file" not in options:
        raise InputError("The table names no file", 'Add file = "NAME".')
    for name in ("file", "temperature"):
        if is_file_name(options.get(name)):
            options[name] = file_in(folder, options[name])
    return read_hydrograph(options.pop("file"), options.pop("temperature", None), **options)
