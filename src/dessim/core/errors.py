"""What dessim raises and warns with."""

import difflib
import re
import warnings
from collections.abc import Iterable
from importlib import import_module
from os import PathLike
from pathlib import Path
from types import ModuleType


class InputError(ValueError):
    """Input that cannot be used. The message gives the place, the cause and the remedy."""

    def __init__(
        self,
        cause: str,
        remedy: str = "",
        file: str | PathLike[str] | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(cause, remedy, file, line)
        self.cause = cause
        self.remedy = remedy
        self.file = None if file is None else Path(file)
        self.line = line

    def at(self, file: str | PathLike[str] | None, line: int | None = None) -> "InputError":
        """The same error placed in a file, unless it already names one."""
        return self if self.file else InputError(self.cause, self.remedy, file, line)

    def __str__(self) -> str:
        line = None if self.line is None else f"line {self.line}"
        place = ", ".join(str(part) for part in (self.file, line) if part)
        message = f"{self.cause.rstrip('.')}. {self.remedy}".strip()
        return f"{place}: {message}" if place else message


class DessimWarning(UserWarning):
    """A run went ahead, but something bears on how far to trust it."""


class Distinct:
    """Keeps one warning of each kind: runs repeat a warning with their own numbers in it."""

    def __init__(self, messages: Iterable[str] = ()) -> None:
        self._first: dict[str, str] = {}
        self._varied: set[str] = set()
        self.add(messages)

    def add(self, messages: Iterable[str]) -> None:
        for message in messages:
            kind = re.sub(r"\d[\d,.: -]*", "", message)
            if self._first.setdefault(kind, message) != message:
                self._varied.add(kind)

    def messages(self) -> list[str]:
        more = " (There are others like this.)"
        return [first + more * (kind in self._varied) for kind, first in self._first.items()]


def warn(messages: Iterable[str]) -> None:
    """Raise Python warnings that point at the caller of the public function."""
    for message in messages:
        warnings.warn(message, DessimWarning, stacklevel=3)


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a library that comes with an extra."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module}, which is not installed",
            f'Run: python -m pip install "dessim[{extra}]"',
        ) from None


def suggest(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else all of them."""
    choices = sorted(known)
    nearest = difflib.get_close_matches(name, choices, n=1, cutoff=0.5)
    return f"Did you mean {nearest[0]}?" if nearest else f"Use one of: {', '.join(choices)}."
