import codecs
import csv
import io
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from formats.fyfam_files import refusal
from hypothesis import given
from hypothesis import strategies as st

from dessim.formats import rows as splitting
from dessim.formats.rows import BLANKS, MAX_LINE, NumberReader, read_plain, read_rows
from dessim.formats.text import decode, read_text

TEXT = "Río at 12 °C\n\n1,2\n"


def read(path):
    return read_text(path, what="table", limit=100)


def rows_of(text, separator):
    blocks = read_rows(decode(Path("table"), text.encode()), separator)
    return [(rows.line[i], rows.row(i)) for rows in blocks for i in range(len(rows))]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_end_gives_the_same_text(encoding, end):
    text = TEXT.replace("\n\n", "\n") if end == "\r" else TEXT
    assert decode(Path("table"), text.replace("\n", end).encode(encoding)).text == text


def test_a_file_pieced_together_from_several_programs():
    raw = "°C\r\n".encode("cp1252") + codecs.BOM_UTF8 + "m³/s\n".encode() + b"\x1a"
    assert decode(Path("table"), raw).text == "°C\nm³/s\n"


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (b"", "empty"),
        (codecs.BOM_UTF8 + b"\r\n", "empty"),
        (b"PK\x03\x04", "Excel"),
        (b"1,2\n3,4\n" + bytes(20), "line 3: The file is not plain text"),
        (b"1" * 101, "the limit"),
    ],
)
def test_a_file_that_is_no_usable_text(tmp_path, raw, cause):
    (tmp_path / "table").write_bytes(raw)
    assert cause in str(refusal(read, tmp_path / "table"))


def test_a_path_that_is_no_file(tmp_path):
    (tmp_path / "flow.csv").write_text(TEXT, "utf-8")
    assert refusal(read, tmp_path / "flows.csv").remedy == "Did you mean flow.csv?"
    assert "folder" in refusal(read, tmp_path).cause
    for path in (tmp_path / "flow.csv" / "deeper", tmp_path / ("x" * 300), "", None, "a\0"):
        assert "The table" in refusal(read, path).cause


def test_a_locked_file(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    (tmp_path / "table").write_text("1")
    monkeypatch.setattr(Path, "open", locked)
    assert "Permission denied" in refusal(read, tmp_path / "table").cause


def test_an_endless_line():
    assert refusal(lambda text: rows_of(text, ","), "1\n2\n" + "3" * (MAX_LINE + 1)).line == 3


@given(
    table=st.lists(st.lists(st.text('a1 ,;\t"é', max_size=4), max_size=4), max_size=4),
    separator=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_rows_are_what_the_csv_module_wrote(table, separator, quoting):
    table = [["start"], *([field.strip() for field in row] for row in table)]
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, quoting=quoting).writerows(table)
    for row in table:
        while row and not row[-1]:
            row.pop()
    expected = [(line, row) for line, row in enumerate(table, 1) if row]
    assert rows_of(stream.getvalue(), separator) == expected


@pytest.mark.parametrize("pad", [" ", "\t", "\xa0"])
@pytest.mark.parametrize("row", ["_1,2", "1_,2", "1,_2", "1,2_"])
def test_padding_is_lost_wherever_it_is(row, pad):
    assert rows_of("3,4\n" + row.replace("_", pad), ",") == [(1, ["3", "4"]), (2, ["1", "2"])]


@pytest.mark.parametrize("blank", [" ", "\t", " \t "])
def test_any_blanks_part_cells(blank):
    text = '_1_"a b"_2\n3_4'.replace("_", blank)
    assert rows_of(text, BLANKS) == [(1, ["1", "a b", "2"]), (2, ["3", "4"])]


SEPARATORS = [(",", ","), (";", ";"), ("\t", "\t"), (BLANKS, " "), (BLANKS, "   ")]


def with_notes(notes, column):
    rows = [[str(-row), f"{row}.5"] for row in range(len(notes))]
    return [[*row[:column], note, *row[column:]] for row, note in zip(rows, notes, strict=True)]


@pytest.mark.parametrize(("separator", "written"), [*SEPARATORS, (BLANKS, "\t")])
@pytest.mark.parametrize("column", range(3))
@pytest.mark.parametrize("notes", ['bar " " bar', 'bar " " " bar', '" bar "', '" 6" bar'])
def test_ditto_marks_take_no_row_with_them(separator, written, column, notes):
    table = with_notes(notes.split(), column)
    text = "\n".join(map(written.join, table))
    assert rows_of(text, separator) == list(enumerate(table, 1))


@pytest.mark.parametrize(("separator", "written"), SEPARATORS)
@pytest.mark.parametrize("column", range(3))
def test_stray_quotes_around_other_rows_are_refused(separator, written, column):
    text = "\n".join(map(written.join, with_notes(["bar", '"deep', "pool", '6"'], column)))
    assert refusal(lambda text: rows_of(text, separator), text).line == 2


@pytest.mark.parametrize(("separator", "written"), SEPARATORS)
@pytest.mark.parametrize("column", range(3))
@pytest.mark.parametrize("note", ["deep\npool", "\npool", "deep\n\npool"])
def test_a_quoted_note_may_have_line_breaks(separator, written, column, note):
    table = with_notes(["bar", f'"{note}"', "bar"], column)
    found = [row for _, row in rows_of("\n".join(map(written.join, table)), separator)]
    assert found == with_notes(["bar", note.replace("\n", " ").strip(), "bar"], column)


@pytest.mark.parametrize("gap", ["NaN", "N/A", ""])
def test_a_gap_among_numbers_is_read_whether_or_not_it_looks_like_one(gap):
    numbers = NumberReader(decode(Path("table"), b"1"), ",")
    found = numbers.column(pl.Series(["1.5", gap]), np.arange(2), "depth", ("nan", "n/a", ""))
    assert np.array_equal(found, [1.5, np.nan], equal_nan=True)


def plain_of(text, separator=","):
    file = decode(Path("table"), text.encode())
    return read_plain(file, separator, first_line=2, width=2, may_have=lambda rows: rows <= 3)


@pytest.mark.parametrize("block", [1, 1000])
@pytest.mark.parametrize("end", ["", "\n"])
@pytest.mark.parametrize(("mark", "separator"), [(",", ","), ("\t", BLANKS), (" ", BLANKS)])
def test_a_plain_table_takes_the_short_cut(monkeypatch, block, end, mark, separator):
    monkeypatch.setattr(splitting, "_PLAIN_BLOCK", block)
    table = plain_of(f"a title\n1,0.1\n-2,+.5\n3.,1E-3{end}".replace(",", mark), separator)
    assert table.line.tolist() == [2, 3, 4]
    assert table.values.tolist() == [[1, -2, 3], [0.1, 0.5, 0.001]]


@pytest.mark.parametrize(
    "body",
    [
        "",
        "1,2\n\n3,4",
        "1,2\n3",
        "1,2,3\n4",
        "1,\n3,4",
        "1,2\n3,4.5.6",
        "1,2\n3,-",
        "1,2\n3,nan",
        "1,2\n3,1e999",
        '1,2\n3,"4"',
        "1,2\n" * 4,
        pytest.param("1,2\n3,0." + "1" * MAX_LINE, id="a long line"),
    ],
)
def test_any_other_table_is_left_for_the_full_reader(body):
    assert plain_of(f"a title\n{body}") is None
