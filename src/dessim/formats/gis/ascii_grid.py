"""ESRI ASCII grids. GDAL reads a mistyped value as 0 and refuses re-saved text, so this does it."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dessim.core.errors import InputError
from dessim.formats import text
from dessim.formats.rows import BLANKS, NumberReader, read_rows
from dessim.formats.text import MEGABYTE, TextFile
from dessim.river.tables import Floats

MAX_BYTES = 500 * MEGABYTE

_ENTRY = re.compile(
    rb"(?im)^[ \t\"]*(ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize|dx|dy|nodata_value)"
    rb"[ \t,;\"]+([^ \t;\"\n]*?)[ \t,;\"]*$"
)
_HEAD = 65_536
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


class Header(NamedTuple):
    rows: int
    columns: int
    west: float
    north: float
    width: float
    height: float
    no_data: float
    last_line: int


def is_ascii_grid(path: Path) -> bool:
    head = text_head(path)
    return bool(head and _ENTRY.search(head.data))


def text_head(path: Path) -> TextFile | None:
    """How a file starts, if it is text."""
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD)
        # Decoding is slow to find out that a GeoTIFF is not text.
        return None if head.startswith(_TIFF_MARKS) else text.decode(path, head)
    except (OSError, InputError):
        return None


def read_header(file: TextFile) -> Header:
    found, line = {}, 0
    for entry in _ENTRY.finditer(file.data[:_HEAD]):
        key, value, line = entry[1].decode().lower(), entry[2].decode(), file.line_at(entry.start())
        try:
            found[key] = float(value.replace(",", ".").replace("−", "-"))
        except ValueError:
            raise file.error(f"{key} is {text.excerpt(value)}", "Give a number.", line) from None

    def needed(*keys: str, least: float = -np.inf) -> float:
        value = next((found[key] for key in keys if key in found), np.nan)
        if not least < value < np.inf:
            raise file.error(f"The header has no usable {keys[0]}", "Export the grid again.")
        return value

    rows, columns = int(needed("nrows", least=0.9)), int(needed("ncols", least=0.9))
    width, height = needed("cellsize", "dx", least=0), needed("cellsize", "dy", least=0)
    west = needed("xllcorner", "xllcenter") - (0 if "xllcorner" in found else width / 2)
    south = needed("yllcorner", "yllcenter") - (0 if "yllcorner" in found else height / 2)
    no_data = found.get("nodata_value", np.nan)
    return Header(rows, columns, west, south + rows * height, width, height, no_data, line)


def read_values(path: Path) -> Floats:
    file = text.read_text(path, what="grid", limit=MAX_BYTES)
    header = read_header(file)
    numbers, blocks = NumberReader(file, BLANKS), [np.empty(0)]
    for rows in read_rows(file, BLANKS, first_line=header.last_line + 1):
        fields, line = rows.fields.explode(), np.repeat(rows.line, rows.widths)
        blocks.append(numbers.column(fields, line, "value", ("nan", "-nan")))
    numbers.finish()
    values = np.concatenate(blocks)
    if len(values) != header.rows * header.columns:
        raise file.error(
            f"The grid has {len(values):,} values, not {header.rows:,} rows of {header.columns:,}",
            "Export it again, with spaces between the values.",
        )
    return values.reshape(header.rows, header.columns)
