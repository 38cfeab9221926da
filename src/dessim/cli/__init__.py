"""The command line. Commands import the library when called, so that `--help` is quick."""

import atexit
import codecs
import gc
import io
import signal
import sys
import threading
import unicodedata
import warnings
from collections.abc import Container, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

import dessim
from dessim.cli.demo import demo
from dessim.cli.export import export
from dessim.cli.new import new
from dessim.cli.report import report
from dessim.cli.run import run
from dessim.cli.series import series
from dessim.cli.site import site
from dessim.cli.study import study
from dessim.core.errors import DessimWarning, InputError
from dessim.core.garbage import collect_seldom

BAD_INPUT = 2
_PLAIN = dict(zip("“”‘’–—−†█°›·", [*"\"\"''---+#", "", ">", "-"], strict=True))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"dessim {dessim.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def _only_listed() -> None:
    """Stands in for a command that will not be run."""


def _app_with(wanted: Container[str] | None = None) -> typer.Typer:
    """Options are slow to build, so a command that is not wanted gets only its name and help."""
    app = typer.Typer(
        help="What a river's flow and temperature do to the animals that breed in it.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    for command in (demo, new, run, series, study, report, export):
        if wanted is None or command.__name__ in wanted:
            app.command()(command)
        else:
            app.command(command.__name__, help=command.__doc__)(_only_listed)
    if wanted is None or "site" in wanted:
        app.add_typer(site, name="site")
    else:
        app.command("site", help=site.info.help)(_only_listed)
    return app


app = _app_with()


def _in_plain_letters(error: UnicodeError) -> tuple[str, int]:
    """Windows code pages lack some characters. The nearest will do, as in m3/s."""
    assert isinstance(error, UnicodeEncodeError)
    nearest = (
        _PLAIN.get(
            letter, unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() or "?"
        )
        for letter in error.object[error.start : error.end]
    )
    return "".join(nearest), error.end


@contextmanager
def _tidy_when_terminated() -> Iterator[None]:
    """SIGTERM stops the work as Ctrl-C does, so that drafts are removed and runs are kept."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    terminated = False

    def interrupt(*_: object) -> None:
        nonlocal terminated
        terminated = True
        if not isinstance(sys.exception(), KeyboardInterrupt):  # a second must not stop the tidying
            raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if terminated:
            sys.exit(128 + signal.SIGTERM)


def _plain_warning(
    message: Warning | str, category: type[Warning], *_: object, **__: object
) -> str:
    return f"{'Warning' if category is DessimWarning else category.__name__}: {message}\n"


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        collect_seldom()
        atexit.register(gc.freeze)  # or Python would collect once more as it leaves
        warnings.formatwarning = _plain_warning
    codecs.register_error("dessim.plain", _in_plain_letters)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="dessim.plain")
    try:
        with _tidy_when_terminated():
            named = _app_with(sys.argv[1:] if arguments is None else arguments)
            # --exclude takes patterns
            named(arguments, prog_name="dessim", windows_expand_args=False)
    except MemoryError:
        remedy = "Close other programs, or try fewer workers or a smaller site or study."
        print(f"Error: The machine ran out of memory. {remedy}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
