"""Progress, warnings and tables in the terminal. All of it is plain text when redirected."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Literal, NamedTuple

from rich import box
from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)
from rich.table import Table

from dessim.core.errors import Distinct

_UNWRAPPED = 10_000


def console(*, stderr: bool = False) -> Console:
    """Markup is off, so that names from users' files stay text."""
    made = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not made.is_terminal:
        made.width = _UNWRAPPED
    return made


class TextTable(NamedTuple):
    """The first `text_columns` hold text, and the rest numbers."""

    headers: list[str]
    rows: list[list[str]]
    text_columns: int = 1


def grid(corner: str, cells: Mapping[tuple[str, str], str], width: int) -> list[TextTable]:
    """Cells by row and column, as several tables if one would be wider than a terminal."""
    rows, columns = (list(dict.fromkeys(key[axis] for key in cells)) for axis in (0, 1))
    room = width - min(max(map(len, [corner, *rows])), 30)
    blocks: list[list[str]] = []
    used = room
    for column in columns:
        size = 3 + max(map(len, [*column.split(), *(cells.get((row, column), "") for row in rows)]))
        if used + size > room:
            blocks.append([])
            used = 0
        blocks[-1].append(column)
        used += size
    return [
        TextTable(
            [corner, *block], [[row, *(cells.get((row, c), "") for c in block)] for row in rows]
        )
        for block in blocks
    ]


def table(text: TextTable, most_rows: int = 60) -> Table:
    made = Table(box=box.SIMPLE_HEAD if console().is_terminal else None, pad_edge=False)
    for index, header in enumerate(text.headers):
        justify: Literal["left", "right"] = "left" if index < text.text_columns else "right"
        made.add_column(header, justify=justify, overflow="fold")
    for row in text.rows[:most_rows]:
        made.add_row(*row)
    if len(text.rows) > most_rows:
        made.caption = f"and {len(text.rows) - most_rows:,} more"
    return made


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A bar with the time left. Yields a function for `Study.run(progress=...)`."""
    errors = console(stderr=True)
    columns = [SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn()]
    columns += [TimeElapsedColumn(), TextColumn("left"), TimeRemainingColumn()]
    with Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("Reading", total=None)
        yield lambda done, total: bar.update(
            task, description="Running", completed=done, total=total
        )


def print_warnings(messages: Iterable[str]) -> None:
    errors = console(stderr=True)
    for message in Distinct(messages).messages():
        errors.print(f"Warning: {message}", style="yellow", soft_wrap=not errors.is_terminal)
