import subprocess
import sys
from pathlib import Path

from dessim.cli.series_options import READING_OPTIONS
from dessim.formats.series.options import Options

FLOW = "Date,Discharge\n2013-04-01,1000\n2013-04-02,Ice\n2013-04-03,2000\n2013-05-01,0\n"


def test_values_go_to_standard_output_and_notes_to_standard_error(cli):
    Path("q.csv").write_text(FLOW)
    done = cli("series", "q.csv", "--flow-units", "cfs")
    assert done.status == 0
    assert done.out.splitlines() == [
        "time,flow,temperature",
        "2013-04-01T00:00:00,28.316846592,",
        "2013-04-02T00:00:00,28.316846592,",
        "2013-04-03T00:00:00,56.633693184,",
        "2013-05-01T00:00:00,0.0,",
    ]
    for fact in ("'Discharge'", "in cfs", "2013-04-01 to 2013-05-01", "every 1 day", "Stops a run"):
        assert fact in done.err


def test_two_files_print_as_one_that_reads_back_the_same(cli):
    Path("q.csv").write_text("Date,flow\n2013-04-01,1\n2013-04-02,2\n")
    Path("t.csv").write_text("Date,Temp F\n1/4/2013 12:00,50\n2/4/2013 12:00,59\n")
    assert "--temperature-date-order" in cli("series", "q.csv", "--temperature", "t.csv").err
    out = cli("series", "q.csv", "--temperature", "t.csv", "--temperature-date-order", "dmy").out
    assert [line[8:] for line in out.splitlines()[1:]] == [
        "01T00:00:00,1.0,",
        "01T12:00:00,1.0,10.0",
        "02T00:00:00,2.0,10.0",
        "02T12:00:00,2.0,15.0",
    ]
    Path("both.csv").write_text(out)
    assert cli("series", "both.csv").out == out


def test_a_refusal_prints_no_rows(cli):
    Path("q.csv").write_text(FLOW)
    done = cli("series", "q.csv")
    assert (done.status, done.out) == (2, "")
    assert "q.csv, line 1" in done.err


def test_every_option_has_a_flag():
    assert set(READING_OPTIONS) == set(Options.model_fields)


def test_help_needs_no_heavy_library_and_a_file_needs_no_pandas(tmp_path):
    (tmp_path / "q.csv").write_text(FLOW)
    script = (
        "import sys, dessim.cli; assert not {'numpy', 'polars'} & set(sys.modules);"
        "dessim.read_hydrograph('q.csv', flow_units='cfs'); assert 'pandas' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
