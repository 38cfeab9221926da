"""The site file: a Parquet table with a row for each cell, and JSON in its metadata."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, BinaryIO

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from dessim.core.errors import InputError
from dessim.core.facade import unwrap
from dessim.core.provenance import Source
from dessim.formats.damage import refusing
from dessim.river.bed import Riverbed, check_size
from dessim.river.site import Site

VERSION = 1

_KEY = "dessim site"
_MAGIC = b"PAR1"
_CELL_COLUMNS = ("cell", "x", "y", "elevation", "breeder_suitable", "has_shelter")
_VALUES_AT_ONCE = 8_000_000  # bounds the memory that reading takes beside the site's own
_TYPES = {"cell": pl.Int64, "breeder_suitable": pl.Boolean, "has_shelter": pl.Boolean}

_Length = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class _Version(BaseModel):
    format_version: int


class _Facts(_Version):
    name: str
    cells: Annotated[int, Field(gt=0)]
    cell_size: _Length
    crs: str | None
    map_unit: _Length
    depth_flows: list[float]
    velocity_flows: list[float]
    sources: tuple[Source, ...]
    warnings: tuple[str, ...]


def write_site(site: Riverbed, path: Path) -> None:
    columns = {name: getattr(site, name) for name in _CELL_COLUMNS}
    for quantity, table in (("depth", site.depth), ("velocity", site.velocity)):
        columns |= dict(zip(_headings(quantity, len(table)), table, strict=True))
    facts = _Facts(
        format_version=VERSION,
        name=site.name,
        cells=len(site.cell),
        cell_size=site.cell_size,
        crs=site.crs,
        map_unit=site.map_unit,
        depth_flows=site.depth_flows.tolist(),
        velocity_flows=site.velocity_flows.tolist(),
        sources=site.sources,
        warnings=site.build_warnings,
    )
    text = json.dumps(facts.model_dump())
    with Path(path).open("wb") as file:
        pl.DataFrame(columns).write_parquet(
            file, statistics=False, metadata={_KEY: text, "sha256": _seal(text, site)}
        )


def is_site_file(path: Path) -> bool:
    """Whether a file starts as a site file does, whatever its name."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(len(_MAGIC)) == _MAGIC
    except OSError:
        return False


def read_site_file(path: Path) -> Site:
    try:
        # Given a name, polars would read [ and * as patterns.
        with Path(path).open("rb") as file, refusing(_damaged(), "polars", "json", "pydantic"):
            return _read(file)
    except InputError as error:
        raise error.at(path) from None
    except OSError:
        raise _damaged().at(path) from None


def _read(file: BinaryIO) -> Site:
    metadata = pl.read_parquet_metadata(file)
    if _KEY not in metadata:
        raise InputError("This Parquet file is not a site", "Give one from `dessim site build`.")
    written = json.loads(metadata[_KEY])
    if (version := _Version.model_validate(written).format_version) > VERSION:
        raise InputError(
            f"This site file is version {version}, newer than this dessim",
            "Upgrade dessim to open it.",
        )
    facts = _Facts.model_validate(written)
    check_size(facts.cells, max(len(facts.depth_flows), len(facts.velocity_flows)))
    try:
        site = _site(file, facts)
    except InputError as error:  # it was a sound site when it was written
        raise _damaged() from error
    if _seal(metadata[_KEY], unwrap(site)) != metadata.get("sha256"):
        raise _damaged()
    return site


def _site(file: BinaryIO, facts: _Facts) -> Site:
    depths = _headings("depth", len(facts.depth_flows))
    velocities = _headings("velocity", len(facts.velocity_flows))
    columns = _columns(file, (*_CELL_COLUMNS, *depths, *velocities), facts.cells)
    of_cells = {name: next(columns) for name in _CELL_COLUMNS}
    tables = np.fromiter(columns, (np.float64, (facts.cells,)), len(depths) + len(velocities))
    return Site(
        **of_cells,
        depth_flows=facts.depth_flows,
        depth=tables[: len(depths)],
        velocity_flows=facts.velocity_flows,
        velocity=tables[len(depths) :],
        name=facts.name,
        cell_size=facts.cell_size,
        crs=facts.crs,
        map_unit=facts.map_unit,
        sources=facts.sources,
        build_warnings=facts.warnings,
    )


def _columns(file: BinaryIO, headings: tuple[str, ...], cells: int) -> Iterator[NDArray[Any]]:
    """One after another, though many are read at once."""
    step = max(_VALUES_AT_ONCE // cells, 1)
    for first in range(0, len(headings), step):
        file.seek(0)
        wanted = list(headings[first : first + step])
        for column in pl.read_parquet(file, columns=wanted, n_rows=cells).get_columns():
            is_typed = column.dtype == _TYPES.get(column.name, pl.Float64)
            if len(column) != cells or not is_typed or column.has_nulls():
                raise _damaged()
            yield column.to_numpy()


def _headings(quantity: str, flows: int) -> tuple[str, ...]:
    return tuple(f"{quantity}_{index}" for index in range(flows))


def _seal(facts: str, site: Riverbed) -> str:
    return hashlib.sha256((facts + site.checksum).encode()).hexdigest()


def _damaged() -> InputError:
    return InputError("The site file is missing or damaged", "Restore it, or build it again.")
