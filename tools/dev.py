"""Sets up .venv if need be, then runs the demo, the tests or the code checks.

    python tools/dev.py demo
    python tools/dev.py test [pytest arguments]
    python tools/dev.py check
    python tools/dev.py lowest [pytest arguments]

`lowest` runs the tests on the oldest libraries that pyproject.toml allows, in .venv/lowest.
It needs only the standard library.
"""

import hashlib
import os
import re
import subprocess
import sys
import venv
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
LOWEST = VENV / "lowest"
PROGRAMS = "Scripts" if os.name == "nt" else "bin"
WHOLE_SUITE = ["-q", "-n", "auto", "--maxprocesses", "4"]


def run(*command: "str | Path") -> None:
    status = subprocess.call([str(part) for part in command], cwd=ROOT)
    if status:
        sys.exit(status)


def install(extras: str, folder: Path = VENV, pins: Sequence[str] = ()) -> Path:
    """Install the checkout, unless that was done for this very pyproject.toml. Returns Python."""
    python = folder / PROGRAMS / ("python.exe" if os.name == "nt" else "python")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = folder / f"installed{extras}.txt"
    if python.exists() and stamp.exists() and stamp.read_text() == wanted:
        return python
    print(f"Setting up {folder.relative_to(ROOT)}. This takes a minute or two, once.", flush=True)
    if not python.exists() or not list(python.parent.glob("pip*")):
        try:
            venv.create(folder, with_pip=True)
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit("Python could not make a virtual environment. Install python3-venv.")
    quietly = ("--quiet", "--disable-pip-version-check")
    run(python, "-m", "pip", "install", *quietly, "-e", f".{extras}", *pins)
    # Compiling the kernels is part of setting up, so that the first real run is as quick as any.
    run(python, "-c", "import dessim; dessim.Scenario(site='synthetic').run()")
    stamp.write_text(wanted)
    return python


def lowest_versions(pyproject: str) -> list[str]:
    """Each library that has a lower bound, pinned to it."""
    import tomllib  # an older Python must get as far as the message in `main`

    project = tomllib.loads(pyproject)["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    bounds = (re.match(r"([\w.-]+)>=([\w.]+)", entry) for group in groups for entry in group)
    return [f"{bound[1]}=={bound[2]}" for bound in bounds if bound]


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this runs before pip can say so
        sys.exit(f"dessim needs Python 3.11 or later. This is {sys.version.split()[0]}.")
    task, *arguments = sys.argv[1:] or [""]
    if task == "demo":
        run(install(""), "-m", "dessim", "demo", *arguments)
    elif task == "test":
        run(install("[dev]"), "-m", "pytest", *(arguments or WHOLE_SUITE))
    elif task == "lowest":
        pins = lowest_versions((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
        run(install("[dev]", LOWEST, pins), "-m", "pytest", *(arguments or WHOLE_SUITE))
    elif task == "check":
        python = install("[dev]")
        run(python, "-m", "ruff", "check")
        run(python, "-m", "ruff", "format", "--check")
        run(python, "-m", "mypy")
        run(python.with_name("lint-imports"))
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main()
