"""`dessim new`."""

import shutil
from pathlib import Path
from typing import Annotated

from typer import Argument

_PACKAGE = Path(__file__).resolve().parents[1]


def new(folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")]) -> None:
    """Write starter scenarios and studies, which run at once on a synthetic river."""
    from dessim.formats.atomic import new_folder

    # A wheel has the checkout's `scenarios` inside the package.
    source = next(
        p for p in (_PACKAGE / "scenarios", _PACKAGE.parents[1] / "scenarios") if p.is_dir()
    )
    files = sorted(path for path in source.iterdir() if path.suffix in (".toml", ".py"))
    with new_folder(folder) as draft:
        for path in files:
            shutil.copyfile(path, draft / path.name)
    print(f"Wrote {len(files)} files in {folder}. Each says at its top what it asks. Try:")
    print(f'  dessim study "{folder / "boating.toml"}" --out boating\n  dessim report boating')
