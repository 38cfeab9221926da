from datetime import datetime

import pytest
from formats.fyfam_files import refusal, write_site

from dessim import read_parameters
from dessim.formats.nls import find_nls, series_file
from dessim.frog import Parameters


def nls(folder, body):
    """The body starts on line 3."""
    text = f"; Synthetic\nto set-parameters\n{body}\nend\n"
    (folder / "parameters.nls").write_text(text, "utf-8")
    return folder


def test_statements_as_netlogo_allows_them(tmp_path):
    body = """
        SET Num-Breeders 250;set num-breeders 1
        set geom-file-name "a;b set end.txt" ; a 3" pipe
        set max-oviposit-depth-rate .5  set eggs-devel-constant 4.5E1
        set eggs-devel-slope
            (-2)
        set write-frames? false
        set eggs-hatching-rate 0,25
        set tadpole-development “drawn”
    """
    assert read_parameters(nls(tmp_path, body)) == Parameters(
        num_breeders=250,
        max_oviposition_depth_rate=0.5,
        eggs_devel_const=45,
        eggs_devel_slope=-2,
        eggs_hatching_rate=0.25,
        tadpole_development="drawn",
    )


@pytest.mark.parametrize(
    "value",
    [
        '"4/2/2013 7:30"',
        '"2013-04-02 07:30"',
        'time:create "2013/04/02 07:30:00.000"',
        '(time:create-with-format "4/2/2013 7:30" "M/d/yyyy H:mm")',
        'time:create-with-format "02/04/2013 07:30"\n "dd/MM/yyyy HH:mm"',
    ],
)
def test_start_time(tmp_path, value):
    parameters = read_parameters(nls(tmp_path, f"set start-time {value}"))
    assert parameters.start_time == datetime(2013, 4, 2, 7, 30)


@pytest.mark.parametrize(
    ("body", "line", "message"),
    [
        ("set num-breeders 2 * 50", 3, "'2 * 50', which is not a plain value"),
        ("set num-breeders 2\n * 50", 4, "not a `set` statement"),
        ("set num-breeders (1) + (2)", 3, "not a plain value"),
        ("set num-breeders fecundity-min", 3, "not a plain value"),
        ("set num-breeders\nset fecundity-min 3", 3, "has no value"),
        ("set num-breeders 2.5", 3, "cannot be 2.5"),
        ("set num-breeders true", 3, "cannot be True"),
        ("set run-duration 1e999", 3, "cannot be inf"),
        ("set fecundity-mean 1,500", 3, "could mean 1500 or 1.500"),
        ("set eggs-devel-const 1\nset eggs-devel-constant 2", 4, "already set on line 3"),
        ("set num-breeder 5", 3, "Did you mean num-breeders?"),
        ('set geom-filename "a"', 3, "Did you mean geom-file-name?"),
        ("\nset eggs-hatching-rate 70", 4, "at most 1"),
        ("set fecundity-min 900\nset fecundity-max 800", 4, "is above fecundity_max"),
        ('set start-time "30/4/2013 0:00"', 3, "month first"),
        ('set start-time time:plus (time:create "2013-04-01") 1 "day"', 3, "Give a date"),
        ('set geom-file-name "a.txt', 3, "never closed"),
        ("if true [set num-breeders 5]", 3, "never run"),
        ("end\nset num-breeders 5", 4, "after the procedure's end"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, body, line, message):
    error = refusal(read_parameters, nls(tmp_path, body))
    assert (error.file, error.line) == (tmp_path / "parameters.nls", line)
    assert message in str(error)


def test_the_series_is_found_beside_the_parameters(tmp_path):
    assert find_nls(write_site(tmp_path)) == tmp_path / "parameters.nls"
    assert refusal(series_file, tmp_path).line == 6
    (tmp_path / "Series.csv").touch()
    assert series_file(tmp_path) == tmp_path / "Series.csv"
    assert (
        "time-series-file-name" in refusal(series_file, nls(tmp_path, "set fecundity-sd 1")).remedy
    )


def test_the_defaults_are_the_values_that_fyfam_ships(shared):
    shipped = read_parameters(shared / "data" / "sandy-bar")
    assert len(shipped.model_fields_set) == 38 - 8  # less five file names and three for display
    assert shipped.model_dump() == Parameters().model_dump()
