"""numba's cache on disk, made so that a fault in it costs no more than a compilation."""

import pickle
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from dessim.core.compiling import announce
from dessim.core.writable import try_writing_in


def _without_tempfile(locator: Any) -> type:
    """One of numba's places for a cache, made so that it gives way if it cannot be written.

    numba's own test hangs on Windows, as when dessim is installed for all users.
    """

    class Locator(locator):  # type: ignore[misc]
        def ensure_cache_path(self) -> None:
            folder = Path(self.get_cache_path())
            folder.mkdir(parents=True, exist_ok=True)
            try_writing_in(folder)

    return Locator


class _Checksummed(CompileResultCacheImpl):  # type: ignore[misc]
    """Damaged machine code would load, and then crash or compute something else."""

    _locator_classes = tuple(map(_without_tempfile, CompileResultCacheImpl._locator_classes))  # noqa: SLF001

    def reduce(self, compiled: Any) -> tuple[int, bytes]:
        data = dumps(super().reduce(compiled))
        return zlib.crc32(data), data

    def rebuild(self, context: Any, stored: tuple[int, bytes]) -> Any:
        checksum, data = stored
        if zlib.crc32(data) != checksum:
            raise ValueError("the cached kernel is damaged")
        return super().rebuild(context, pickle.loads(data))


class KernelCache(FunctionCache):  # type: ignore[misc]
    _impl_class = _Checksummed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba's own method first loads its whole compiler, which takes a quarter of a second.
            rtsys.initialize(context)
            compiled = self._load_overload(signature, context)
        except Exception:  # unpickling damaged bytes can raise anything
            with suppress(OSError):
                self.flush()  # saving reads the index, so that must be sound again
            compiled = None
        if compiled is None:
            announce()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # A last resort: saving unpickles the index, which can raise anything if it is damaged. A
        # cache that cannot be written, as on a full disk, must cost no more than a compilation.
        with suppress(Exception):
            super().save_overload(signature, compiled)
