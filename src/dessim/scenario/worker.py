"""What runs in a worker process. It imports nothing heavy, so that starting one blocks no one."""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dessim.core.garbage import collect_seldom

_job: list[Callable[[Any], Any]] = []


def start(pickled_job: bytes, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_leave_when_orphaned, args=(parent,), daemon=True).start()
    collect_seldom()
    _job[:] = [pickle.loads(pickled_job)]


def work(task: Any) -> Any:
    return _job[0](task)


def _leave_when_orphaned(parent: int) -> None:
    if sys.platform == "win32":  # where a process keeps the number of a parent that has ended
        import _winapi

        with suppress(OSError):  # it has ended already
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.5)
    os._exit(1)
