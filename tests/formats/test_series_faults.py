"""Tables from many agencies and loggers, and others of their kinds: read rightly, or refused."""

import re
import shlex
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest
import xlwt
from formats.series_files import cfs, message, rows, write, write_workbook
from odf import opendocument, table, text

from dessim import read_hydrograph
from dessim.core.facade import unwrap
from dessim.formats import rows as splitting

FAULTS = Path(__file__).parent / "faults"
Q100 = "2.8316846592,"
APRIL, JUNE = "2021-04-13T00:00:00,", "2021-06-14T09:00:00,"
# file: options, first row, number of rows
READ = {
    "A1": ("--flow-units cfs", APRIL + Q100, 6),
    "A2": ("", APRIL + "33.9802159104,", 6),
    "A3": ("", APRIL + Q100 + "12.0", 6),
    "A5": (
        "--temperature-column Value --temperature-units F",
        "2021-01-14T09:00:00,,0.611111111111",
        6,
    ),
    "A6": ("--flow-units cfs", APRIL + "33.9802159104,", 6),
    "B1": ("", APRIL + Q100, 6),
    "B3": ("", "2021-04-13T20:00:00," + Q100, 8),
    "B4": ("", "2021-04-13T21:00:00," + Q100, 8),
    "B6": ("", "2006-03-10T00:00:00," + Q100 + "10.0", 3),
    "C2": ("--timezone America/Los_Angeles", "2020-10-31T23:00:00,,9.5", 8),
    "C4": ("", "2021-06-14T08:00:00,,12.5", 6),
    "C5": ("--timezone Pacific/Honolulu", JUNE + Q100, 6),
    "E1": ("", APRIL + "0.118930755686,", 6),
    "E2": ("--flow-units cfs", JUNE + "33.9802159104,", 6),
    "F2": ("--flow-column Value --flow-units cms", APRIL + "40.0,", 6),
    "G1": ("", JUNE + ",12.5", 6),
    "G2": ("", APRIL + "10.0,", 6),
    "G3": ("", APRIL + Q100, 6),
    "G4": ("--header-lines 0 --flow-column #2", APRIL + "1.5,", 6),
    "H1": ("--flow-column Value --flow-units cms", APRIL + "15.125,", 6),
    "I1": ("", JUNE + ",47.5", 6),
    "J1": ("", "2021-06-14T16:00:00,,12.5", 6),
    "J2": ("", JUNE + ",12.125", 6),
    "K1": ("", "2021-06-14T16:00:00,,12.1", 6),
    "L2": ("", APRIL + Q100, 6),
}


def example(key):
    return next(FAULTS.glob(f"{key}_*"))


def table_at(folder, content):
    return write(folder, content.replace("|", "\n"))


def warnings_of(river):
    return " ".join(str(fault.error) for fault in unwrap(river).faults)


@pytest.mark.parametrize("key", READ)
def test_an_example_is_read(cli, key):
    options, first, count = READ[key]
    lines = cli("series", example(key), *options.split()).out.splitlines()[1:]
    assert (lines[0], len(lines)) == (first, count)


@pytest.mark.parametrize(
    ("key", "options", "expected"),
    [
        ("A1", {}, "title says cfs"),
        ("A5", {"temperature_column": "Value"}, "title says °F"),
        ("A6", {}, "--flow-units"),
        ("D1", {}, "line 7: The column has two date styles"),
        ("G4", {}, "no header"),
    ],
)
def test_an_example_is_refused(key, options, expected):
    assert expected in message(example(key), **options)


def test_special_values():
    assert unwrap(read_hydrograph(example("E1"))).flow[2:5].tolist() == [0, 0, 0]
    assert rows(read_hydrograph(example("E2"), flow_units="cfs"))[2][1] == cfs(1201)


@pytest.mark.parametrize(
    ("content", "options", "last"),
    [
        ("Date,Flow,Einheit|2021-04-13,500,l/s", {}, ("04-13 00:00", 0.5, None)),
        ("Date,Temp,Units,Flow,Units|2021-04-13,50,F,2,cms", {}, ("04-13 00:00", 2, 10)),
        ("Date,Temp Site F|2021-04-13,28", {}, ("04-13 00:00", None, 28)),
        ("Date,Temp_logger1_F|2021-04-13,50", {}, ("04-13 00:00", None, 10)),
        ("Date,Q,Temp|2021-04-13,good,9", {}, ("04-13 00:00", None, 9)),
        ("Date,cms,cms_cd|2021-04-13,1,A|2021-04-14,,P Dry", {}, ("04-14 00:00", 0, None)),
        (
            "Date,HE,cms|2021-03-14,1,1|2021-03-14,2,2|2021-03-14,4,3",
            {"timezone": "PST/PDT"},
            ("03-14 02:00", 3, None),
        ),
        ("Time,cms|31Jan2021 2400,1|28Feb2021 2400,2", {}, ("02-01 00:00", 2, None)),
        ("Date,cms|2021-04-13,1|2021-04-14,2", {"stamps": "end"}, ("04-13 00:00", 2, None)),
        ("Times are PDT|Time,cms|2021-06-01 9:00,1", {}, ("06-01 08:00", 1, None)),
        ("WEST FORK TIME SERIES|Time,cms|2021-06-01 9:00,1", {}, ("06-01 09:00", 1, None)),
        (
            "UTC offset: (UTC-08:00)|Time,cms|2021-06-01 9:00,1",
            {"timezone": "UTC"},
            ("06-01 17:00", 1, None),
        ),
        ("Time saved 10:00 PDT|Time,cms|2021-06-01 9:00,1", {}, ("06-01 09:00", 1, None)),
        ("Time (UTC),cms|2021-06-01 9:00,1", {"timezone": "force:PST"}, ("06-01 09:00", 1, None)),
        ("Time (UTC),cms|2021-06-01 9:00,1", {"timezone": "PST"}, ("06-01 01:00", 1, None)),
        ("Time,tz,cms|2021-06-01 9:00,XYZ,1", {"timezone": "UTC+3"}, ("06-01 09:00", 1, None)),
        ("epoch,cms|1623686400000,1", {}, ("06-14 16:00", 1, None)),
        ('Date,cms,Note|2021-04-13,1,"|2021-04-14,2,"', {}, ("04-14 00:00", 2, None)),
        ('Date,Note,cms|2021-04-13,"a,||b ""c""",2', {}, ("04-13 00:00", 2, None)),
        ('Date,cms|2021-04-13,"1,250"', {"decimal": "point"}, ("04-13 00:00", 1250, None)),
        ("Date,cms|2021-04-13,1|2021-04-14,-7.0", {"missing": -7}, ("04-13 00:00", 1, None)),
        ("Date,cms|2021-04-13,1|Total,1", {"data_lines": "2-2"}, ("04-13 00:00", 1, None)),
        ("Date,Flow|0,7|,L/s|2021-04-13,500", {"header_lines": "1-3"}, ("04-13 00:00", 0.5, None)),
    ],
)
def test_others_of_the_same_kinds(tmp_path, content, options, last):
    assert rows(read_hydrograph(write(tmp_path, content.replace("|", "\n")), **options))[-1] == last


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Date,Flow|2021-04-13,1|# all in cfs", "says cfs"),
        ("Date,Flow|2021-04-13,1|Values are cfs", "says cfs"),
        ("Date,Flow (cms),Units|2021-04-13,1,cfs", "several units"),
        ("Date,cms|2021-12-04,1|13/04/2021,2", "two date styles"),
        ('Date,cms,Note|2021-04-13,1,"a|2021-04-14,2,b"', "line 2: A quote opens"),
    ],
)
def test_others_that_are_refused(tmp_path, content, expected):
    assert expected in message(write(tmp_path, content.replace("|", "\n")))


@pytest.mark.parametrize(
    "content",
    [
        "Date,Kind,cms|2021-04-13,a,1|2021-04-13,b,7|2021-04-14,a,2|2021-04-14,b,8",
        "Date,Logger,cms|2021-04-13,a,1|2021-04-14,b,7|2021-04-15,a,2|2021-04-16,b,8",
        "Date,Visit,cms|2021-04-13,9:00,1|2021-04-13,10:00,2",
        "Date,Flow (cms)|2021-04-13,1|2021-04-14,2|Date,Flow (cfs)|2021-04-15,70",
    ],
)
def test_the_advice_of_a_refusal_works(cli, content):
    Path("a.csv").write_text(content.replace("|", "\n"))
    advice = re.search(r'--[a-z-]+ (?:"[^"]+"|[-0-9]+)', cli("series", "a.csv").err)[0]
    lines = cli("series", "a.csv", *shlex.split(advice)).out.splitlines()[1:]
    assert [line.split(",")[1] for line in lines] == ["1.0", "2.0"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Date,cms|2021-04-13,5|2021-04-14,9999|2021-04-15,6", "--missing 9999"),
        ("Date,Visit,cms|2021-04-13,9:00,1", "looks like a time"),
        (
            "STATION_ID,SENSOR_NUMBER,SENSOR_TYPE,UNITS,DATE TIME,VALUE|"
            "A,20,FLOW,CFS,20210601 0900,1",
            "PST is assumed",
        ),
    ],
)
def test_what_is_doubtful_is_warned_of(tmp_path, content, expected):
    assert expected in warnings_of(read_hydrograph(write(tmp_path, content.replace("|", "\n"))))


def test_a_run_hears_of_assumed_units_however_many_gaps_there_are(tmp_path):
    lines = [f"2021-04-{day:02},{1 if day % 5 else ''},9" for day in range(1, 30)]
    river = read_hydrograph(write(tmp_path, "\n".join(["Date,Flow,Temp", *lines])))
    said = " ".join(unwrap(river).period(datetime(2021, 4, 2), datetime(2021, 4, 28))[1])
    assert "m³/s is assumed" in said
    assert "°C is assumed" in said


def test_a_quoted_cell_may_cross_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(splitting, "_BLOCK", 10)
    lines = [f'2021-04-{day},"one\ntwo\nthree",{day}' for day in range(13, 20)]
    river = read_hydrograph(write(tmp_path, "\n".join(["Date,Note,cms", *lines])))
    assert unwrap(river).flow.tolist() == list(range(13, 20))


def test_a_frames_24_hours_end_the_day():
    hours = [timedelta(hours=23), timedelta(hours=24)]
    frame = pd.DataFrame({"Date": "2021-04-13", "Time": hours, "cms": [1, 2]})
    assert read_hydrograph(frame).end == datetime(2021, 4, 14)


def test_a_second_header_in_a_workbook(tmp_path):
    cells = [["Date", "Flow (cms)"], ["2021-04-13", 1], ["Date", "Flow (cfs)"], ["2021-04-14", 70]]
    path = write_workbook(tmp_path / "a.xlsx", {"Q": cells})
    assert "--header-lines 3" in message(path)
    assert rows(read_hydrograph(path, header_lines=3)) == [("04-14 00:00", cfs(70), None)]


def test_xls_and_ods(tmp_path):
    old = xlwt.Workbook()
    sheet = old.add_sheet("Q")
    sheet.write(0, 0, "Time")
    sheet.write(0, 1, "cms")
    sheet.write(1, 0, datetime(2021, 4, 13, 7), xlwt.easyxf(num_format_str="m/d/yy h:mm"))
    sheet.write(1, 1, 1.5)
    old.save(tmp_path / "a.xls")
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Q")
    head, row = table.TableRow(parent=sheet), table.TableRow(parent=sheet)
    for heading in ("Time", "cms"):
        text.P(text=heading, parent=table.TableCell(valuetype="string", parent=head))
    table.TableCell(valuetype="date", datevalue="2021-04-13T07:00:00", parent=row)
    table.TableCell(valuetype="float", value=1.5, parent=row)
    book.spreadsheet.addElement(sheet)
    book.save(str(tmp_path / "a.ods"))
    for name in ("a.xls", "a.ods"):
        assert rows(read_hydrograph(tmp_path / name)) == [("04-13 07:00", 1.5, None)]


def test_the_command_prints_a_code_page_warning_plainly(tmp_path):
    (tmp_path / "a.toml").write_bytes('site = "Río"'.encode("cp1252"))
    command = [sys.executable, "-c", "from dessim.cli import main; main()", "run", "a.toml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert done.stderr.startswith(b"Warning: ")


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        ("Date,Flow (1000 m3/d)", "scaled"),
        ("Date,Flow (million m3/day)", "scaled"),
        ("Date,Flow (l/s/ha)", "per area"),
        ("Flow in 1000 m3/s|Date,Flow", "says 1000 m3 s"),
        ("Mean daily flow, second-feet|Date,Flow", "--flow-units cfs"),
        ("Flow in c.f.s.|Date,Flow", "--flow-units cfs"),
        ("Flow in thousands of cfs|Date,Flow", "--flow-units kcfs"),
        ("Flow in million gallons per day|Date,Flow", "--flow-units mgd"),
        ("Abfluss [l/s]|Date,Flow", "--flow-units L/s"),
        ("Flows in ML|Date,Flow", "says ml"),
        ("Units: hm3/day|Date,Flow", "says hm3"),
        ("All temps F|Date,Temp", "--temperature-units F"),
    ],
)
def test_no_factor_or_spelling_of_a_unit_is_overlooked(tmp_path, top, expected):
    assert expected in message(table_at(tmp_path, f"{top}|2021-04-13,33"))


def test_thousands_of_cfs(tmp_path):
    river = read_hydrograph(table_at(tmp_path, "Date,Flow (thousands of cfs)|2021-04-13,2"))
    assert rows(river)[0][1] == cfs(2000)


def test_stray_quotes_take_no_rows_whatever_the_first_column(tmp_path):
    content = 'Site,Date,cms,Note|A,2021-04-13,1,"open|A,2021-04-14,2,|A,2021-04-15,3,shut"'
    assert "line 2: A quote opens" in message(table_at(tmp_path, content))


@pytest.mark.parametrize(
    ("top", "hours"),
    [
        ("Time (UTC - 8)", -8),
        ("Time (UTC+5.5)", 5.5),
        ("Time: UTC + 10|Time", 10),
        ("Times in GMT minus 8|Time", -8),
        ("# timezone: Etc/GMT+8|Time", -8),
        ("Timezone: US/Pacific|Time", -8),
        ("UTC offset (hours): -8|Time", -8),
        ("Zeitzone: MEZ|Time", 1),
        ("Times in utc|Time", 0),
        ("MET STATION TIME SERIES, PST|Time", -8),
    ],
)
def test_an_offset_is_read_whole(tmp_path, top, hours):
    river = read_hydrograph(table_at(tmp_path, f"{top},cms|2021-01-14 9:00,1"))
    assert unwrap(river).utc_offset == timedelta(hours=hours)


@pytest.mark.parametrize("zone", ["AESST", "CETDST", "MEST", "PST8PDT"])
def test_summer_names_of_the_usgs_list(tmp_path, zone):
    river = read_hydrograph(table_at(tmp_path, f"Time,tz_cd,cms|2021-06-14 9:00,{zone},1"))
    assert rows(river) == [("06-14 08:00", 1, None)]


@pytest.mark.parametrize(
    ("heading", "zone", "time", "warns"),
    [
        ("GMT-04:00", "America/Los_Angeles", "08:00", True),
        ("EST/EDT", "UTC-8", "09:00", True),
        ("GMT-07:00", "UTC-8", "08:00", False),
        ("UTC", "America/Los_Angeles", "01:00", False),
    ],
)
def test_timezone_overrides_a_heading_of_another_zone(tmp_path, heading, zone, time, warns):
    path = table_at(tmp_path, f"Time ({heading}),cms|2021-06-14 9:00,1")
    river = read_hydrograph(path, timezone=zone)
    assert rows(river) == [(f"06-14 {time}", 1, None)]
    assert ("--timezone overrides" in warnings_of(river)) == warns


@pytest.mark.parametrize(
    "dates",
    ["04/11/2021 04/12/2021 13/04/2021 14/04/2021", "2021-11-04 2021-12-04 2021-04-13 2021-04-14"],
)
def test_half_converted_dates_in_one_style(tmp_path, dates):
    content = "Date,cms|" + "|".join(f"{date},1" for date in dates.split())
    assert "line 4: The column has two date styles or orders" in message(
        table_at(tmp_path, content)
    )


def test_a_column_of_any_name_may_tell_series_apart(tmp_path):
    content = "Date,Type,Value|2021-04-13,Flow,5|2021-04-14,Stage,1|2021-04-15,Flow,6"
    river = read_hydrograph(table_at(tmp_path, content), flow_column="Value", flow_units="cms")
    assert unwrap(river).flow.tolist() == [5, 6]
    content = "Date,SiteCode,cms|2021-04-13,a,1|2021-04-14,b,7|2021-04-15,a,2|2021-04-16,b,8"
    assert '--where "SiteCode=a"' in message(table_at(tmp_path, content))


@pytest.mark.parametrize(
    "header",
    [
        "Date,Flow (cms),,Temp (C),|,Min,Mean,Min,Mean",
        ",Flow,,Temp,|Date,Min,Mean,Min,Mean|,cms,cms,C,C",
        ",,,Air,Water|Date,Stage,cms,Temp (C),Temp (C)",
    ],
)
def test_headings_over_groups_of_columns(tmp_path, header):
    river = read_hydrograph(table_at(tmp_path, f"{header}|2021-04-13,1,2,5,9"))
    assert rows(river) == [("04-13 00:00", 2, 9)]


def test_a_mean_at_2359_is_of_that_day(tmp_path):
    body = "|2021-04-13 23:59,1|2021-04-14 23:59,2"
    river = read_hydrograph(table_at(tmp_path, "Time,Mean flow (cms)" + body))
    assert rows(river) == [("04-13 00:00", 1, None), ("04-14 00:00", 2, None)]
    for content in ("Time,cms" + body, "Week ending,cms|2021-04-13,1|2021-04-20,2"):
        assert "--stamps end" in warnings_of(read_hydrograph(table_at(tmp_path, content)))


@pytest.mark.parametrize(("note", "flow"), [("Dry", 0), ("dry weather; gauge out", 5)])
def test_dry_in_a_column_of_remarks(tmp_path, note, flow):
    content = f"Date,cms,Remarks|2021-04-13,5,|2021-04-14,,{note}|2021-04-15,6,"
    assert unwrap(read_hydrograph(table_at(tmp_path, content))).flow[1] == flow


def test_decimal_commas_between_blanks_can_be_described(tmp_path):
    path = table_at(tmp_path, "13.04.2021 07:00 1,5|13.04.2021 08:00 1,6")
    river = read_hydrograph(
        path, header_lines=0, flow_column="#2", flow_units="cms", decimal="comma"
    )
    assert unwrap(river).flow.tolist() == [1.5, 1.6]


def test_a_centred_title_is_no_heading(tmp_path):
    river = read_hydrograph(table_at(tmp_path, ",Temperature|Date,cms,Temp (C)|2021-04-13,2,9"))
    assert rows(river) == [("04-13 00:00", 2, 9)]


def test_an_hour_ending_is_an_hour_however_far_apart_the_rows(tmp_path):
    river = read_hydrograph(table_at(tmp_path, "Date,HE,cms|2021-04-13,7,1|2021-04-14,7,2"))
    assert rows(river) == [("04-13 06:00", 1, None), ("04-14 06:00", 2, None)]
