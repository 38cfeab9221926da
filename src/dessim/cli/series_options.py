"""The options that say how to read a series, for every command that reads one."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from typer import Option

# name: (what the value looks like, help). The reader checks the values.
READING_OPTIONS = {
    "flow_column": ("NAME", "The column, sensor or DSS pathname of the flow."),
    "flow_units": ("UNIT", "m3/s or cfs, among others."),
    "temperature_column": ("NAME", "The column, sensor or DSS pathname of the water temperature."),
    "temperature_units": ("C|F|K", "The temperature's unit."),
    "time_column": ("NAME", "The column of times, or two as DATE+HOUR."),
    "station": ("ID", "The gauge, in a file that has several."),
    "sheet": ("NAME", "The sheet of a workbook."),
    "date_order": ("mdy|dmy|ymd", "How to read a date such as 4/1/13."),
    "timezone": ("ZONE", "The river's zone, as America/Los_Angeles, UTC-8 or force:UTC-8."),
    "max_gap_days": ("DAYS", "The longest that a value may hold. Default 8."),
    "duplicates": ("first|last|mean", "What to keep of different values at one time."),
    "negative_flow": ("zero|missing", "What to make of a flow below zero."),
    "header_lines": ("N|N-M", "The lines of the header; 0 if there is none."),
    "data_lines": ("N|N-M", "The first line of data, or the first and last."),
    "where": ("COLUMN=VALUE", "Read only these rows. Put ; between conditions."),
    "missing": ("MARKS", "More marks of a missing value, with ; between them."),
    "decimal": ("point|comma", "The decimal mark."),
    "stamps": ("start|end", "Whether a time starts or ends the period of its value."),
    "temperature_time_column": ("NAME", "--time-column for the temperature."),
    "temperature_station": ("ID", "--station for the temperature."),
    "temperature_sheet": ("NAME", "--sheet for the temperature."),
    "temperature_date_order": ("ORDER", "--date-order for the temperature."),
    "temperature_timezone": ("ZONE", "--timezone for the temperature."),
    "temperature_max_gap_days": ("DAYS", "--max-gap-days for the temperature."),
    "temperature_duplicates": ("WHICH", "--duplicates for the temperature."),
    "temperature_header_lines": ("N|N-M", "--header-lines for the temperature."),
    "temperature_data_lines": ("N|N-M", "--data-lines for the temperature."),
    "temperature_where": ("COLUMN=VALUE", "--where for the temperature."),
    "temperature_missing": ("MARKS", "--missing for the temperature."),
    "temperature_decimal": ("MARK", "--decimal for the temperature."),
    "temperature_stamps": ("WHICH", "--stamps for the temperature."),
}
_FLAGS = [
    inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[
            str | None, Option(f"--{name.replace('_', '-')}", metavar=looks, help=text)
        ],
    )
    for name, (looks, text) in READING_OPTIONS.items()
]


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags. Its parameter `reading` gets a dict of those that were used."""

    @wraps(command)
    def extended(**arguments: Any) -> None:
        values = {name: arguments.pop(name, None) for name in READING_OPTIONS}
        command(**arguments, reading={k: v for k, v in values.items() if v is not None})

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    extended.__signature__ = inspect.Signature([*own, *_FLAGS])  # type: ignore[attr-defined]
    extended.__annotations__ = {p.name: p.annotation for p in (*own, *_FLAGS)}
    return extended
