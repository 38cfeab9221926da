"""Writes the report of a run or a study."""

import base64
import io
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from dessim.core.errors import Distinct
from dessim.core.result import Result
from dessim.formats.atomic import new_file
from dessim.formats.manifest import REPORT, read_manifest
from dessim.formats.run_folder import REPLICATES, open_first_run, replicate_facts
from dessim.formats.study_folder import STUDY, open_study
from dessim.formats.study_result import StudyResult
from dessim.formats.text import PathArgument
from dessim.report.designs.view import view_of
from dessim.report.page.provenance import provenance_tables
from dessim.report.page.template import rendered
from dessim.report.plots.canvas import STYLE, WIDTH
from dessim.report.presenter import Picture, Presenter, presenter

_MOST_ROWS = 500


def write_report(folder: PathArgument, *, overwrite: bool = False) -> Path:
    """Write report.html into a run or study folder, and return its path."""
    folder = Path(folder)
    kind = read_manifest(folder)["format"]
    if kind == STUDY:
        return write_page(study_page(open_study(folder)), folder, overwrite)
    first = open_first_run(folder)
    runs = (
        list(replicate_facts(folder)) if kind == REPLICATES else [(first.outcome, first.warnings)]
    )
    return write_page(_run_page(first, runs, folder.resolve().name), folder, overwrite)


def write_page(page: Mapping[str, Any], folder: Path, overwrite: bool) -> Path:
    html = rendered(__package__, "page", **page, most_rows=_MOST_ROWS)
    path, data = folder / REPORT, html.encode()
    if not (path.is_file() and path.read_bytes() == data):  # the same page again loses nothing
        with new_file(path, overwrite=overwrite) as draft:
            draft.write_bytes(data)
    return path


def study_page(study: StudyResult, example: tuple[str, Result] | None = None) -> dict[str, Any]:
    """`example` is one of its seasons, by name, to show in detail."""
    view = view_of(study)
    model, view.width = view.model, 115
    return {
        "name": study.name,
        "title": model.title,
        "description": view.describe(),
        "answer": view.answer(),
        "notes": view.notes(),
        "tables": [table for table in (*view.tables(), *view.more_tables()) if table.rows],
        "figures": list(map(_rendered, view.pictures())),
        "warnings": study.warnings,
        "provenance": provenance_tables(study.provenance, model),
        **(_in_detail(*example, model, most=1) if example else {}),
    }


def _run_page(
    first: Result, runs: Sequence[tuple[Any, Sequence[str]]], folder: str
) -> dict[str, Any]:
    model, outcomes = presenter(first.model, first.provenance), [outcome for outcome, _ in runs]
    scenario = first.provenance.get("scenario", {})
    inputs = ", ".join(found["name"] for found in first.provenance["inputs"].values())
    described = scenario.get("description", inputs)
    return {
        "name": scenario.get("name") or folder,
        "title": model.title,
        "description": model.setting(described, first.provenance["seed"], len(runs)),
        "answer": [model.answer(outcomes)],
        "notes": list(model.notes(first.provenance)),
        "tables": [model.outcome_table(outcomes)],
        "warnings": Distinct(text for _, texts in runs for text in texts).messages(),
        "provenance": provenance_tables(first.provenance, model),
        **_in_detail("The first replicate" if len(runs) > 1 else "The run", first, model),
    }


def _in_detail(name: str, run: Result, model: Presenter, most: int | None = None) -> dict[str, Any]:
    pictures = list(model.run_pictures(run))[:most]
    return {"detail": name, "details": list(map(_rendered, pictures)), "player": model.player(run)}


def _rendered(picture: Picture) -> dict[str, str]:
    buffer = io.BytesIO()
    with mpl.rc_context({**STYLE, "svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, in its own fonts
        figure = Figure((WIDTH, picture.height), layout="constrained")
        picture.draw(figure)
        figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return {"caption": picture.caption, "svg": base64.b64encode(buffer.getvalue()).decode()}
