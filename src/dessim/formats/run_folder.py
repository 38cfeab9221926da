"""Run folders: one result, or a subfolder for each of several replicates."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

import polars as pl

from dessim.core.errors import InputError
from dessim.core.facade import unwrap
from dessim.core.result import Attachments, Outcome, Result
from dessim.formats.atomic import new_folder
from dessim.formats.manifest import (
    CHECKSUMS,
    MANIFEST,
    check_intact,
    check_only_ours,
    damaged,
    outcome_from_json,
    read_manifest,
    read_table,
    write_manifest,
)
from dessim.formats.site_file import read_site_file, write_site
from dessim.formats.spreadsheet import write_csv
from dessim.formats.text import PathArgument
from dessim.river.hydrograph import Hydrograph
from dessim.river.site import Site

RUN, REPLICATES = "dessim run", "dessim replicates"
_SITE = "site.parquet"
_SIGNS_OF_DAMAGE = (LookupError, TypeError, ValueError, AttributeError)  # in a manifest


def open_run(folder: PathArgument, *, replicate: int | None = None) -> Result:
    """Open a run folder. Of several replicates, `replicate` picks one."""
    folder = Path(folder)
    manifest = read_manifest(folder)

    def table(name: str) -> pl.DataFrame:
        return read_table(folder / f"{name}.parquet", manifest[CHECKSUMS])

    try:
        if manifest["format"] == REPLICATES:
            held = range(manifest["replicates"])
            if replicate is None or replicate not in held:
                raise InputError(
                    f"This folder holds replicates 0 to {held[-1]}",
                    "Pick one with replicate=, or give its subfolder.",
                    folder,
                )
            return open_run(replicate_folder(folder, replicate))
        if manifest["format"] != RUN:
            raise InputError(f"This is a {manifest['format']}", "Give a run's folder.", folder)
        if replicate not in (None, manifest["provenance"]["replicate"]):
            raise InputError(f"This run is not replicate {replicate}", "Leave it out.", folder)
        # Version 0.1.0 kept the water only as the summary's rows.
        kept = "hydrograph" if "hydrograph" in manifest["tables"] else "summary"
        water = list(table(kept)["time", "flow", "temperature"]) if manifest["has_site"] else None
        return Result(
            model=manifest["model"],
            events=table("events"),
            summary=table("summary"),
            outcome=outcome_from_json(manifest["outcome"]),
            warnings=tuple(manifest["warnings"]),
            provenance=manifest["provenance"],
            attached=Attachments(
                {"site": _stored_site(folder)} if manifest["has_site"] else {},
                {name: table(name) for name in manifest["tables"]},
                hydrograph=partial(Hydrograph, *water, name=folder.name) if water else None,
            ),
        )
    except InputError:
        raise
    except _SIGNS_OF_DAMAGE:
        raise damaged(folder / MANIFEST) from None


def open_first_run(folder: Path) -> Result:
    """The folder's run, or the first of its replicates."""
    return open_run(folder, replicate=0 if read_manifest(folder)["format"] == REPLICATES else None)


def new_run_folder(folder: PathArgument, overwrite: bool) -> AbstractContextManager[Path]:
    return new_folder(folder, check_replaceable=check_only_ours if overwrite else None)


def replicate_folder(folder: Path, replicate: int) -> Path:
    return folder / f"replicate-{replicate:04}"


def write_run(result: Result, folder: Path, *, is_first: bool = True) -> None:
    """Only the first of several replicates holds the site."""
    attached = unwrap(result)
    for name in attached.tables:
        attached.table(name).write_parquet(folder / f"{name}.parquet")
    if is_first and "site" in attached.inputs:
        write_site(unwrap(attached.inputs["site"]), folder / _SITE)
    result.events.write_parquet(folder / "events.parquet")
    # The CSV is for people, who may save over it from a spreadsheet; `open_run` reads the Parquet.
    if result.summary.width:
        write_csv(result.summary, folder / "summary.csv")
    result.summary.write_parquet(folder / "summary.parquet")
    facts = {
        "model": result.model,
        "outcome": dict(result.outcome),
        "warnings": result.warnings,
        "provenance": dict(result.provenance),
        "tables": list(attached.tables),
        "has_site": "site" in attached.inputs,
    }
    write_manifest(folder, RUN, facts)


def write_replicates(model: str, outcomes: Sequence[Outcome], folder: Path) -> None:
    """Complete a folder whose replicates' subfolders are written."""
    table = pl.DataFrame(list(map(dict, outcomes)), infer_schema_length=None)
    write_csv(table.with_row_index("replicate"), folder / "outcomes.csv")
    write_manifest(folder, REPLICATES, {"model": model, "replicates": len(outcomes)})


def replicate_facts(folder: Path) -> Iterator[tuple[Outcome, list[str]]]:
    """Each replicate's outcome and warnings."""
    for replicate in range(read_manifest(folder)["replicates"]):
        manifest = read_manifest(replicate_folder(folder, replicate))
        try:
            facts = outcome_from_json(manifest["outcome"]), manifest["warnings"]
        except _SIGNS_OF_DAMAGE:
            raise damaged(replicate_folder(folder, replicate) / MANIFEST) from None
        yield facts


def _stored_site(folder: Path) -> Site:
    for place in (folder, replicate_folder(folder.resolve().parent, 0)):
        if (place / _SITE).is_file():
            if (place / MANIFEST).is_file():
                check_intact(place / _SITE, read_manifest(place)[CHECKSUMS])
            return read_site_file(place / _SITE)
    raise damaged(folder / _SITE)
