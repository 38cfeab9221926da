"""Compiles the kernels on two cores, which shortens the first run after installing."""

import subprocess
import sys

from dessim.core.times import DAY
from dessim.frog.season import Season
from dessim.river.synthetic import EXAMPLE_START, example_hydrograph, example_site


def precompile() -> None:
    """Another process leaves the tadpoles' kernels in the cache. If it fails, they compile here."""
    quiet = subprocess.DEVNULL
    with subprocess.Popen([sys.executable, "-P", "-m", __name__], stdout=quiet, stderr=quiet):
        _season()._reach.clock.run_before(30 * DAY)  # breeders and eggs; no tadpole is due yet


def _season() -> Season:
    return Season(example_site(), example_hydrograph(), start=EXAMPLE_START)


if __name__ == "__main__":
    season = _season()
    season._tadpoles.catch_up(season._reach.water.history())
