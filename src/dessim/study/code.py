"""A checksum of a user's code, to notice on resuming that it has changed."""

import hashlib
import inspect
import pickle
from collections.abc import Iterator, Mapping
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

from dessim.core.provenance import traceable


def code_checksum(root: object) -> str:
    """Covers the values it uses and what it calls in its own package, but not comments or lines."""
    digest, waiting, seen = hashlib.sha256(), [root], dict[int, object]()
    packages = {_package(root.func if isinstance(root, partial) else root)}
    while waiting:
        item = waiting.pop()
        if isinstance(item, str | bytes | int | float | None):
            digest.update(repr(item).encode())
        elif id(item) not in seen:
            seen[id(item)] = item  # held, so that no other object gets its id
            waiting += _parts(item, packages)
    return digest.hexdigest()


def _parts(item: Any, packages: set[str]) -> Iterator[object]:
    if (known := traceable(item)) is not None and not isinstance(item, type):
        yield known.checksum
    elif isinstance(item, Mapping):
        yield from item.items()
    elif isinstance(item, list | tuple | set | frozenset):
        yield from item if isinstance(item, list | tuple) else sorted(item, key=repr)
    elif isinstance(item, CodeType):
        yield from (item.co_code, item.co_names, item.co_consts)
    elif isinstance(item, partial):
        yield from (item.func, item.args, item.keywords)
    elif isinstance(item, MethodType):
        yield from (item.__func__, item.__self__)
    elif isinstance(item, property | classmethod | staticmethod):
        yield item.fget if isinstance(item, property) else item.__func__
    elif inspect.ismodule(item) and item.__name__.partition(".")[0] in packages:
        yield _public(item)
    elif _package(item) not in packages:
        yield getattr(item, "__name__", None) or _pickled(item)
    elif isinstance(item, FunctionType):
        yield from (item.__code__, item.__defaults__, item.__kwdefaults__)
        yield from (cell.cell_contents for cell in item.__closure__ or ())
        yield from map(item.__globals__.get, _names(item.__code__))
    else:
        yield from (item.__bases__ if isinstance(item, type) else type(item), _public(item))


def _public(item: object) -> dict[str, object]:
    """Its attributes, but for those that Python and pydantic keep there."""
    theirs = ("__", "_abc_", "model_")
    attributes = getattr(item, "__dict__", {}).items()
    return {k: v for k, v in attributes if isinstance(v, FunctionType) or not k.startswith(theirs)}


def _names(code: CodeType) -> list[str]:
    inner = (_names(part) for part in code.co_consts if isinstance(part, CodeType))
    return [*code.co_names, *(name for names in inner for name in names)]


def _package(item: object) -> str:
    return str(getattr(item, "__module__", "")).partition(".")[0]


def _pickled(item: object) -> bytes | str:
    try:
        return pickle.dumps(item)
    except Exception:  # an open file or a lock, say; pickling raises all kinds
        return type(item).__name__
