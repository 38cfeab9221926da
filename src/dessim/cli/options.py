"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from dessim.core.errors import InputError

Start = Annotated[str | None, Option(metavar="DATE", help="When the season starts, as 2013-04-01.")]
SiteFile = Annotated[Path | None, Option(help="Use this site instead of the scenario's.")]
SeriesFile = Annotated[
    Path | None, Option(metavar="FILE", help="Take flow and temperature from this file.")
]
TemperatureFile = Annotated[
    Path | None, Option(metavar="FILE", help="Take the temperature from this file.")
]
Timing = Annotated[
    str | None,
    Option(metavar="event|fyfam", help="Act as the river changes (default), or once a row."),
]
Assignments = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Set a parameter. Repeatable.")
]
Seed = Annotated[int | None, Option(help="Fixes every random draw. Default 1.")]
Replicates = Annotated[int | None, Option(help="How many runs, with different random draws.")]
Workers = Annotated[
    int | None, Option(help="Processes to use. By default every core, once the job is long enough.")
]
Units = Annotated[str | None, Option(metavar="us|si", help="The units to show. Files stay in SI.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier output of dessim's.")]


def changes(assignments: list[str] | None, **options: Any) -> dict[str, Any]:
    """The scenario settings that the options given amount to."""
    given = {name: value for name, value in options.items() if value is not None}
    for assignment in assignments or ():
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(
                f"--set {assignment} has no value", "Write it as --set num_breeders=200."
            )
        given.setdefault("parameters", {})[name.strip()] = value.strip()
    return given
