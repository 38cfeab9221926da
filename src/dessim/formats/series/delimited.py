"""Tables in text files: FYFAM's layout, RDB, CDEC, logger exports and plain tables."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from dessim.formats.rows import BLANKS, SEPARATORS, Rows, read_head, read_rows
from dessim.formats.series import cdec, usgs
from dessim.formats.series.header import (
    MAX_TITLE_LINES,
    Header,
    find_header,
    is_reading,
    layout,
)
from dessim.formats.series.headings import is_time, meaning
from dessim.formats.series.table import Table
from dessim.formats.series.units import units_in
from dessim.formats.text import TextFile
from dessim.river.edits import MAX_ROWS

FYFAM_COLUMNS = {"time", "flow", "temperature"}

_USUAL_HEAD = 60  # lines: searched first, because nearly every header is among them


def read_delimited(file: TextFile) -> list[Table]:
    if file.data.count(b"\n") > MAX_ROWS + MAX_TITLE_LINES:
        raise file.error(f"The series has over {MAX_ROWS:,} rows", "Keep the years you need.")
    if table := _old_cdec(file):
        return [table]
    separator, head, header = _find_header(file)
    rows = head.fields.to_list()
    for row, line in zip(rows[: header.row], head.line, strict=False):
        if is_reading(row):
            raise file.error("This row is above the header", "Move the header above it.", line)
    headings, titles, first, maker = layout(rows, header.row)
    body = _body(file, separator, int(head.line[first - 1]), rows[header.row])
    names = {heading.lower() for heading in headings}
    table = replace(
        _table(body, headings, int(head.line[header.row]), separator),
        titles=titles,
        kind=f"{maker} export" if maker else "table",
        logger=bool(maker),
    )
    if table.find("agencycd") is not None:
        return list(_rdb_sections(table, body, separator))
    if names >= FYFAM_COLUMNS and "date" not in names and not maker:
        table = replace(table, kind="FYFAM series", fyfam=True)
        _refuse_short_rows(body, separator, headings)
    _refuse_long_rows(body, len(headings))
    return [table]


def _find_header(file: TextFile) -> tuple[str, Rows, Header]:
    for lines in (_USUAL_HEAD, MAX_TITLE_LINES + 10):
        found: list[tuple[str, Rows, Header]] = []
        for separator in SEPARATORS:
            # Between blanks, any sentence about time and flow would pass for a header.
            if separator == BLANKS and any(header.has_data for _, _, header in found):
                continue
            if separator != BLANKS and separator.encode() not in file.data[:1_000_000]:
                continue
            head = _joined_clocks(read_head(file, separator, lines=lines), separator)
            rows = head.fields.to_list()
            header = find_header(rows)
            if header and (separator != BLANKS or _fits(rows, header.row)):
                found.append((separator, head, header))
        if any(header.is_certain for _, _, header in found):
            break
    best = max(found, key=lambda candidate: candidate[2].rank, default=None)
    if best is None or not best[2].is_credible:
        first = re.search(rb'(?m)^[ "]*\d+[-/.]\d+[-/.]\d+', file.data)
        raise file.error(
            "No header names the time, flow and temperature columns",
            "Put a line such as Time,flow,temperature above the rows, with flow in m³/s and "
            "temperature in °C.",
            max(file.line_at(first.start()) - 1, 1) if first else 1,
        )
    return best


def _fits(rows: list[list[str]], header: int) -> bool:
    return any(len(row) == len(rows[header]) for row in rows[header + 1 : header + 6])


def _body(file: TextFile, separator: str, after_line: int, header: Sequence[str] = ()) -> Rows:
    blocks = list(read_rows(file, separator, first_line=after_line + 1))
    if not blocks:
        raise file.error("There are no rows below the header", "Add the series.", after_line)
    rows = _joined_clocks(Rows.joined(blocks), separator)
    if "agency_cd" not in header:  # an RDB file's sections are read apart
        _refuse_other_header(rows, header)
    # Excel writes a date that is too wide for its column as #####, which is no comment.
    comment = rows.column(0).str.contains(r"^(?:;|#(?:$|[^#N]|#+[^#]))")
    formats = rows.column(1).str.contains(usgs.FIELD_FORMAT)
    formats &= rows.column(2).str.contains(usgs.FIELD_FORMAT)
    kept = ~(comment | formats)
    return rows if kept.all() else Rows(file, rows.line[kept.to_numpy()], rows.fields.filter(kept))


def _refuse_other_header(rows: Rows, header: Sequence[str]) -> None:
    """Files may be joined end to end, if their headers agree on the zone and the units."""
    time = next((index for index, heading in enumerate(header) if is_time(heading)), None)
    if time is None:
        return

    def sense(row: Sequence[str]) -> tuple[object, ...]:
        named = [(i, m.variable) for i, text in enumerate(row) if (m := meaning(text)).variable]
        units = [(i, name, units_in(row[i], name)) for i, name in named if name]
        return row[time].casefold(), units

    for index in rows.column(time).str.contains(r"(?i)^(?:date|time)").arg_true().head(1000):
        row = rows.row(index)
        if is_time(row[time]) and sense(row)[1] and sense(row) != sense(header):
            raise rows.file.error(
                "A second header here has other columns, units or time zone than the first",
                "Convert that part to match, or keep it as a file of its own.",
                rows.line[index],
            )


def _table(rows: Rows, headings: list[str], header_line: int, separator: str) -> Table:
    return Table(
        headings,
        rows.column,
        rows.line,
        path=rows.file.path,
        source=rows.file.source,
        header_line=header_line,
        decimal_mark=_decimal_mark(rows, separator),
    )


def _decimal_mark(rows: Rows, separator: str) -> str | None:
    sample = rows.fields.head(1000).explode()
    for mark in ",.":
        if sample.str.contains(rf"^[-−+]?(?:\d+[{mark}](?:\d\d?|\d{{4,}})|0[{mark}]\d+)$").any():
            return mark
    # Where the comma is decimal, spreadsheets save with semicolons, or with tabs and dotted dates.
    is_dotted = separator == "\t" and sample.str.contains(r"^\d\d?\.\d\d?\.\d\d").any()
    return "," if separator == ";" or is_dotted else None


def _old_cdec(file: TextFile) -> Table | None:
    top = file.data[:2000].decode(errors="ignore").split("\n")
    for line, text in enumerate(top[:10], 1):
        if headings := cdec.old_headings(text):
            separator = next(mark for mark in text if mark in ",;\t")
            rows = _body(file, separator, line)
            _refuse_long_rows(rows, len(headings))
            return replace(_table(rows, headings, line, separator), kind="CDEC file")
    return None


def _rdb_sections(first: Table, body: Rows, separator: str) -> Iterator[Table]:
    """An RDB file starts again, with other columns, for each site."""
    agency = first.find("agencycd") or 0
    starts = (body.column(agency) == first.headings[agency]).arg_true().to_list()
    sections = {tuple(first.headings): [body[: starts[0] if starts else len(body)]]}
    for start, end in zip(starts, [*starts[1:], len(body)], strict=False):
        sections.setdefault(tuple(body.row(start)), []).append(body[start + 1 : end])
    comments = re.findall(rb"(?m)^#\s+\d+\s+\d{5}\s.*", body.file.data) if starts else []
    titles = first.titles + [comment.decode() for comment in comments]
    for headings, parts in sections.items():
        rows = Rows.joined(parts)
        _refuse_long_rows(rows, len(headings))
        table = _table(rows, list(headings), first.header_line or 1, separator)
        yield replace(table, kind="USGS table", titles=titles)


def _refuse_short_rows(rows: Rows, separator: str, headings: list[str]) -> None:
    """A row that ends in a separator has a blank value, but one that just stops is damaged."""
    least = 1 + max(i for i, heading in enumerate(headings) if heading.lower() in FYFAM_COLUMNS)
    short = (rows.widths < least) & rows.column(0).str.contains("^[0-9]").to_numpy()
    if short.any() and separator != BLANKS:
        lines = pl.Series(rows.file.text.split("\n")).gather(rows.line[short] - 1)
        short[short] = (lines.str.count_matches(separator, literal=True) < least - 1).to_numpy()
    if short.any():
        row = int(short.argmax())
        rows[row : row + 1].require_width(least, least, "a time, a flow and a temperature")


def _refuse_long_rows(rows: Rows, width: int) -> None:
    """A number past the last heading means that a separator has split one. Remarks may stay."""
    if len(rows) and rows.widths.max() > width:
        for row in rows.column(width).str.contains(r"^[-−+]?[0-9.]+$").arg_true().head(1):
            rows[row : row + 1].require_width(0, width, "one value for each heading")


def _joined_clocks(rows: Rows, separator: str) -> Rows:
    """Undo a split at the blank between a date and its hour, or an hour and its AM or PM."""
    if separator != BLANKS:
        return rows
    text = rows.fields.list.join("\n").str.replace_all(r"(?i)\n([AP]M)\b", " ${1}")
    text = text.str.replace_all(r"([0-9])\n([0-9]{1,2}:[0-9])", "${1} ${2}")
    # A heading's unit, and the second word of 'Date Time', belong to the word before.
    text = text.str.replace_all(r"\n([(\[])", " ${1}")
    text = text.str.replace(r"(?i)\b(date)\n(time)\b", "${1} ${2}")
    return Rows(rows.file, rows.line, text.str.split("\n"))
