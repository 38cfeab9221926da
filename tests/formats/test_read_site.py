import hashlib
import re
import subprocess
import sys

import pytest
from formats.fyfam_files import NLS, TABLES, refusal, replace_line, write_site

from dessim import read_site
from dessim.core.facade import unwrap
from dessim.formats import rows
from dessim.river import bed


def assert_is_the_sample(site):
    assert site.cell_size == 2
    assert site.cells.drop("flow_at_wetting").rows() == [
        (2, 1212.5, 70.25, 101.5, True, False),
        (4, 1214.5, 70.25, 102.5, False, False),
        (7, 1210.5, 70.25, 100.5, False, True),
        (30, 1210.5, 72.25, 103.5, True, True),
    ]
    assert site.hydraulics(10).rows() == [(2, 1, 0.75), (4, 0.25, 0.5), (7, 1.5, 1), (30, 0, 0)]
    assert site.hydraulics(2)["depth"].to_list() == [0.25, 0, 0.75, 0]
    assert site.hydraulics(1)["velocity"].to_list() == [0.25, 0, 1.5, 0]


def test_tables_are_joined_by_cell_number_each_with_its_own_flows(tmp_path):
    folder = write_site(tmp_path / "Bull Creek")
    for path in (folder, str(folder / "parameters.nls")):
        assert_is_the_sample(site := read_site(path))
        assert site.name == "Bull Creek"
    assert {source.name: source.sha256 for source in unwrap(site).sources} == {
        file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in folder.iterdir()
    }


SPELLINGS = {
    "spaces": lambda text: text.replace("\t", "   ").replace("\n", " \n  "),
    "doubled tabs": lambda text: text.replace("\t", "\t\t"),
    "commas": lambda text: text.replace("\t", ", "),
    "semicolons": lambda text: text.replace("\t", ";"),
    "decimal commas": lambda text: text.replace(".", ","),
    "European CSV": lambda text: text.replace(".", ",").replace("\t", ";"),
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text).replace(
        "\t", ","
    ),
    "all quoted": lambda text: '"' + text.replace("\t", '"\t"').replace("\n", '"\t""\n"') + '"',
    "padded by a spreadsheet": lambda text: text.replace("\n", "\t\t\r\n\t\t\t\r\n"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n"),
    "exponents": lambda text: text.replace("0.25\t", "2.5E-01\t").replace("\n30\t", "\n3.0e+01\t"),
    "code fence": lambda text: f"```text\n{text}```",
    "aligned by eye": lambda text: text.replace("\tX", "\t\tX").replace("\n7\t", "\n7\t\t"),
    "no header": lambda text: text.split("\n", 3)[3],
    "numeric third title": lambda text: re.sub(r"(metres\n).*", r"\g<1>4 Mar 2015", text),
    "labelled flows": lambda text: text.replace("\n\t", "\nCell\t"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_other_spellings_give_the_same_site(tmp_path, spelling):
    assert_is_the_sample(read_site(write_site(tmp_path, SPELLINGS[spelling])))


@pytest.mark.parametrize(
    "titles", [[], ["2015"], ["1 2 3", "2015"], ['A 3" pipe', "4 Mar 2015"], ["Notes"] * 99]
)
def test_any_titles(tmp_path, titles):
    assert_is_the_sample(read_site(write_site(tmp_path, titles=titles)))


def test_a_header_can_reorder_and_add_columns(tmp_path):
    cells = [
        "Has-shelter?\tNotes\tCell\tBreeder-suitable?\tElevation (m)",
        "0\tleft bank\t2\t1\t101.5",
        "0\t\t4\t0\t102.5",
        "1\t\t7\t0\t100.5",
        "1\tbar\t30\t1\t103.5",
    ]
    assert_is_the_sample(read_site(write_site(tmp_path, tables={"Cells.txt": cells})))


def test_file_names_match_as_on_windows(tmp_path):
    write_site(tmp_path)
    (tmp_path / "New").mkdir()
    (tmp_path / "Depth.txt").rename(tmp_path / "New" / "Table.TXT")
    (tmp_path / "parameters.nls").unlink()
    (tmp_path / "Parameters.NLS").write_text(NLS.replace("Depth.txt", r".\new\\table.txt"))
    assert_is_the_sample(read_site(tmp_path))


@pytest.mark.parametrize(
    ("name", "line", "text", "cause"),
    [
        ("Geom.txt", 6, "7\t1210.5\t72.25", "Cell 7 is listed twice, first on line 4"),
        ("Geom.txt", 4, "7\t1210.5", "too short"),
        ("Geom.txt", 4, "7\tabc\t70.25", "The X is 'abc'"),
        ("Geom.txt", 5, "2\t1212.5\t70.25\t3", "too long"),
        ("Geom.txt", 5, "2\t1,212.5\t70.25", "'1,212.5', not a number"),
        ("Geom.txt", 5, "0\t1212.5\t70.25", "cell number is 0"),
        ("Geom.txt", 5, "2.5\t1212.5\t70.25", "cell number is 2.5"),
        ("Cells.txt", 7, "30\t103.5\t1\t2", "has-shelter? of cell 30 is 2"),
        ("Cells.txt", 7, "31\t103.5\t1\t1", "Cell 31 is not in Geom.txt"),
        ("Cells.txt", 6, "7\t\t0\t1", "too short"),
        ("Depth.txt", 5, "0.5\t10\t2", "out of order: 2 follows 10"),
        ("Depth.txt", 5, "0.5\t2\t2", "out of order"),
        ("Depth.txt", 5, "-1\t2\t10", "negative"),
        ("Depth.txt", 5, "0.5\t2", "2 flows, but line 4 says 3"),
        ("Depth.txt", 6, "30\t0\t0", "too short"),
        ("Depth.txt", 8, "4\t0\t-0.1\t0.25", "depth at 2 m³/s of cell 4 is -0.1"),
        ("Depth.txt", 8, "4\t0\tNaN\t0.25", "'NaN', not a number"),
        ("Depth.txt", 8, "4\t0\t0\t0,25", "another decimal mark"),
        ("Depth.txt", 9, "7\t0\t0\t1", "Cell 7 is listed twice"),
        ("Velocity.txt", 7, "2\t#N/A\t0.75", "velocity at 1 m³/s is '#N/A'"),
        ("parameters.nls", 4, 'set depth-file-name "Depths.txt"', "Did you mean Depth.txt?"),
        ("parameters.nls", 4, "set depth-file-name 3", "names no file"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(tmp_path, name, line, text, cause):
    replace_line(write_site(tmp_path) / name, line, text)
    error = refusal(read_site, tmp_path)
    assert (error.file, error.line) == (tmp_path / name, line)
    assert cause in str(error)


@pytest.mark.parametrize("name", ["Cells.txt", "Depth.txt", "Velocity.txt"])
def test_a_missing_cell_is_named(tmp_path, name):
    lines = [line for line in TABLES[name] if not line.startswith("30\t")]
    error = refusal(read_site, write_site(tmp_path, tables={name: lines}))
    assert (error.cause, error.line) == (f"Cell 30 is missing from {name}", 6)


@pytest.mark.parametrize(("name", "row"), [("Geom.txt", "7 1210.5"), ("Cells.txt", "2 x 1 0")])
def test_a_faulty_first_row_is_not_taken_for_a_title(tmp_path, name, row):
    replace_line(write_site(tmp_path, titles=[]) / name, 2, row)
    error = refusal(read_site, tmp_path)
    assert (error.file.name, error.line) == (name, 2)


def test_a_table_without_its_count_of_flows(tmp_path):
    replace_line(write_site(tmp_path) / "Depth.txt", 4, "")
    error = refusal(read_site, tmp_path)
    assert ("number of flows" in error.cause, error.line) == (True, 5)


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("text", ["Only a title", "\t\t\n", "2\n1 2\n"])
def test_a_table_without_cells(tmp_path, name, text):
    (write_site(tmp_path) / name).write_text(text)
    assert refusal(read_site, tmp_path).file.name == name


def test_velocity_that_extrapolates_below_zero_points_at_its_row(tmp_path):
    site = read_site(write_site(tmp_path))  # cell 7 loses 0.5 m/s in 9 m³/s, and stops at 28
    error = refusal(site.hydraulics, 29)
    assert (error.file.name, error.line) == ("Velocity.txt", 9)


def test_lines_are_counted_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "_BLOCK", 10)
    monkeypatch.setattr(rows, "_HEAD_BLOCK", 10)
    assert_is_the_sample(read_site(write_site(tmp_path, SPELLINGS["empty rows"])))
    replace_line(tmp_path / "Depth.txt", 18, "2 1 1")
    assert refusal(read_site, tmp_path).line == 18


def test_too_many_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(bed, "MAX_CELLS", 3)
    error = refusal(read_site, write_site(tmp_path))
    assert (error.file.name, "3 cells" in error.remedy) == ("Geom.txt", True)


def test_a_folder_that_is_no_site(tmp_path):
    assert "no parameters.nls" in refusal(read_site, tmp_path).cause
    assert "no such file or folder" in refusal(read_site, tmp_path / "nowhere").cause


def test_reading_does_not_load_numba(tmp_path):
    code = "import dessim, sys; dessim.read_site(sys.argv[1]); print('numba' in sys.modules)"
    command = [sys.executable, "-c", code, write_site(tmp_path)]
    assert subprocess.check_output(command, text=True).strip() == "False"


def test_sandy_bar(sandy_bar):
    assert (sandy_bar.name, len(sandy_bar.cells), sandy_bar.cell_size) == ("sandy-bar", 42_121, 1)
    assert sandy_bar.hydraulics(300).row(-1) == pytest.approx((103625, 1.831, 1.616))
