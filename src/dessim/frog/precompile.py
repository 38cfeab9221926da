"""Compiles the kernels on two cores, which shortens the first run after installing."""

import subprocess
import sys

from dessim.core.streams import Streams
from dessim.core.times import DAY
from dessim.frog.biology.inputs import Inputs
from dessim.frog.biology.parameters import Parameters
from dessim.frog.biology.run import SeasonRun
from dessim.river.synthetic import EXAMPLE_START, example_hydrograph, example_site


def precompile() -> None:
    """Another process leaves the tadpoles' kernels in the cache. If it fails, they compile here."""
    quiet = subprocess.DEVNULL
    with subprocess.Popen([sys.executable, "-P", "-m", __name__], stdout=quiet, stderr=quiet):
        _season().run_breeders_and_eggs(30 * DAY)


def _season() -> SeasonRun:
    inputs = Inputs.of(example_site(), example_hydrograph(), EXAMPLE_START, "event", Parameters())
    return SeasonRun(inputs, Streams(1))


if __name__ == "__main__":
    season = _season()
    season.tadpoles.catch_up(season.reach.water.history())
