"""Compiles the few hot loops to machine code, and caches them on disk."""

import inspect
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from dessim.core.eventlog import Rows
from dessim.core.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_sources: dict[object, set[str]] = {}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may not allocate arrays."""
    return _compile(function)


def unchecked_kernel(function: Function) -> Function:
    """As `kernel`, for one that takes named tuples and is called hundreds of times a run.

    Numbers take their annotated types. Each array must keep the dtype, dimensions and layout that
    it has at the first call: numba's check of them, ten times the cost of the call, is skipped.
    """
    dispatcher: Any = _compile(function)
    entry = function if numba.config.DISABLE_JIT else None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal entry
        if entry is None:
            entry = dispatcher.compile(_numba_types(function, arguments))
        return entry(*arguments)

    return cast(Function, call)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. Having no Python entry, it compiles faster."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def rare(function: Function) -> Function:
    """As `inner`, but kept out of its callers, whose loops then stay short."""
    return _compile(function, no_cpython_wrapper=True)


def spliced(function: Function) -> Function:
    """As `inner`, for one with a single caller, with which it is compiled.

    Each `inner` function is optimised afresh with all that it calls, so deep nests compile slowly.
    """
    return _compile(function, inline="always")


def _compile(function: Function, **options: bool | str) -> Function:
    sources = {inspect.getfile(function)}
    for name in function.__code__.co_names:
        sources |= _sources.get(id(function.__globals__.get(name)), set())
    # numba's cache watches only the function's own file. It is filed under the function's
    # name, so put the callees' files in the name: an edit to them then recompiles too.
    function.__qualname__ += f"_{sum(map(_checksum, sources)):x}"
    # Without numba's runtime, passing arrays between kernels costs no reference counting.
    settings = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    compiled = numba.njit(**settings)(function)
    if not options and not numba.config.DISABLE_JIT:
        with suppress(RuntimeError, OSError):  # nowhere to write a cache
            compiled._cache = KernelCache(function)  # noqa: SLF001 (`cache=True` takes no class)
    _sources[id(compiled)] = sources
    return cast(Function, compiled)


def _numba_types(annotated: Any, values: tuple[Any, ...]) -> tuple[Any, ...]:
    """The types of a function's arguments, or of a named tuple's fields."""
    types = []
    for name, value in zip(inspect.signature(annotated).parameters, values, strict=True):
        hint = annotated.__annotations__.get(name)
        if hasattr(hint, "_fields"):
            types.append(numba.types.BaseTuple.from_types(_numba_types(hint, value), hint))
        else:
            types.append(numba.typeof(hint() if hint in (bool, int, float) else value))
    return tuple(types)


@cache
def _checksum(path: str) -> int:
    return zlib.crc32(Path(path).read_bytes())


@inner
def unsigned(index: int) -> np.uint64:
    """An index that numba need not test for counting from the end. For the hottest loops."""
    return np.uint64(index)


@inner
def write_event(
    rows: Rows, length: int, second: int, kind: int, id: int, parent: int, cell: int, count: int
) -> int:
    """`EventLog.add` for kernels, into the buffer from `fill`. Returns the new length."""
    rows[length, 0], rows[length, 1], rows[length, 2] = second, kind, id
    rows[length, 3], rows[length, 4], rows[length, 5] = parent, cell, count
    return length + 1


@kernel
def tally_events(rows: Rows, events: Rows, counts: Rows) -> None:
    """Add a log's rows to each kind's number of `events`, and to the sum of their `counts`."""
    for row in range(len(rows)):
        kind = unsigned(rows[row, 1])
        events[kind] += 1
        counts[kind] += rows[row, 5]
