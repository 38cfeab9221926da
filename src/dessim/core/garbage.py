"""Sets Python's garbage collector for a process that is dessim's own."""

import gc

_AT_THE_START = 500_000  # objects: more than loading the libraries makes
_LATER = 100_000


def collect_seldom() -> None:
    """Collecting among the libraries' imports finds next to nothing, and takes half a second."""

    def after_the_start(phase: str, info: object) -> None:
        gc.set_threshold(_LATER)

    gc.set_threshold(_AT_THE_START)
    gc.callbacks.append(after_the_start)
