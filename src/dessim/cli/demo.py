"""`dessim demo`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from dessim.cli import options


def demo(
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Default: a new folder, dessim-demo.")
    ] = None,
    units: options.Units = None,
) -> None:
    """Compare a summer pulse with its baseline, on the built-in synthetic river."""
    from dessim.frog.demo import run_demo

    run_demo(out, units)
