"""Real files, against every value that the standard library takes from them."""

import csv
import json
import re
import zipfile
from datetime import datetime, timedelta

import pytest
from formats.series_files import CFS, message

from dessim import read_hydrograph
from dessim.core.facade import unwrap

RDB, DAY, US = "%Y-%m-%d %H:%M", "%Y-%m-%d", "%m/%d/%Y"
HOBO = "%m/%d/%y %I:%M:%S %p"
UNITS = {
    "cfs": ("flow", lambda value: value * CFS),
    "cms": ("flow", float),
    "C": ("temperature", float),
    "F": ("temperature", lambda value: (value - 32) / 1.8),
}
# file, columns of the time, their layout, column of the value, its unit, options
TABLES = [
    ("formats/cdec/dto.csv", [4], "%Y%m%d %H%M", 6, "cfs", {}),
    ("formats/cdec/fal_flow_gap_middle.csv", [4], "%Y%m%d %H%M", 6, "cfs", {}),
    ("formats/loggers/2011_MFA_hobo_08_05.csv", [1], f"{US} %H:%M", 2, "C", {}),
    ("formats/loggers/2012_MFA_us_OtterCk_hobo_09_24.csv", [1], HOBO, 2, "C", {}),
    ("formats/loggers/2015_MFA_solinst_10_11.csv", [0, 1], "%Y/%m/%d %H:%M:%S", 4, "C", {}),
    ("formats/loggers/U23-001_HOBOware.csv", [1], HOBO, 2, "F", {}),
    ("formats/other/ClearCreek09_Renshaw_Temps.csv", [0], US, 1, "C", {}),
    ("formats/other/ClearCreekAtIgo-Flow.csv", [0], US, 1, "cms", {}),
    ("formats/other/HourlyFlowData.csv", [0, 1], f"{US} %H", 2, "cms", {}),
    ("formats/other/TemperatureData.csv", [0], US, 1, "C", {}),
    ("formats/usgs/03287500_uv.txt", [2], RDB, 4, "C", {}),
    ("formats/usgs/03287500_uv.txt", [2], RDB, 6, "cfs", {}),
    ("formats/usgs/03290500_dv.txt", [2], DAY, 3, "cfs", {}),
    ("formats/usgs/03401385_uv.txt", [2], RDB, 6, "C", {}),
    ("formats/usgs/USGS_11516900_1957-1978.csv", [2], "%m/%d/%y", 3, "cfs", {}),
    ("formats/usgs/nwis_univariate_freeport_flow.rdb", [2], RDB, 4, "cfs", {}),
    ("formats/usgs/usgs_13010065_dv_ice.rdb", [2], DAY, 3, "cfs", {}),
    (
        "formats/usgs/waterdata_multivariable_threemile.rdb",
        *([2], RDB, 8, "cfs", {"flow_column": "72137", "negative_flow": "zero"}),
    ),
    *(
        (f"rivers/{name}.csv", [0], f"{US} %H:%M", column, unit, {})
        for name in ("mf-american-2015-hourly", "nf-american-2015-15min", "trinity-hoopa-daily")
        for column, unit in ((1, "cms"), (2, "C"))
    ),
]


def assert_has(river, raw, unit):
    """Every raw value is there, and any other value repeats the one before it."""
    variable, convert = UNITS[unit]
    found = dict(river.to_polars().select("time", variable).drop_nulls().rows())
    assert raw
    assert max(abs(found[time] - convert(value)) for time, value in raw.items()) < 1e-9
    values = [None, *found.values()]
    assert all(time in raw or found[time] == values[n] for n, time in enumerate(found))


@pytest.mark.parametrize(("name", "when", "layout", "column", "unit", "options"), TABLES)
def test_text_specimens(shared, name, when, layout, column, unit, options):
    path, raw = shared / "data" / name, {}
    lines = path.read_text("latin-1").splitlines()
    for row in csv.reader(lines, delimiter="," if name.endswith("csv") else "\t"):
        try:
            time = datetime.strptime(" ".join(row[index] for index in when), layout)
            value = float(row[column])
        except (ValueError, IndexError):
            continue
        time = time.replace(year=time.year - 100) if time.year > 2050 else time
        summer = "EDT" in row or "PDT" in row
        raw[time - timedelta(hours=summer)] = max(value, 0) if unit == "cfs" else value
    assert_has(read_hydrograph(path, **options), raw, unit)


@pytest.mark.parametrize("name", ["dv.txt", "iv.txt", "daily_dupe.json"])
def test_water_services(shared, name):
    path = shared / "data/formats/usgs" / f"waterservices_{name}"
    flows = [
        s for s in json.loads(path.read_bytes())["value"]["timeSeries"] if "00060" in s["name"]
    ]
    assert flows
    for series in flows:
        raw = {
            datetime.fromisoformat(entry["dateTime"][:19]): float(entry["value"])
            for entry in series["values"][0]["value"]
            if entry["value"] != "-999999"
        }
        assert_has(read_hydrograph(path, station=series["name"].split(":")[1]), raw, "cfs")


def test_ogc_daily(shared):
    river = read_hydrograph(shared / "data/formats/usgs/waterdata_ogc_fixtures.json", sheet="daily")
    assert_has(river, {datetime(2025, 12, 26): 20.2, datetime(2026, 3, 19): 27.1}, "cfs")


def test_workbook(shared):
    path = shared / "data/formats/other/DailyMeans_ECO66G12.xlsx"
    with zipfile.ZipFile(path) as book:
        sheet = book.read("xl/worksheets/sheet5.xml").decode()
    number = r'<c r="{}\d+"(?: s="\d+")?><v>([-\d.E]+)</v></c>'
    pairs = re.findall(number.format("C") + number.format("D"), sheet)
    raw = {datetime(1899, 12, 30) + timedelta(int(day)): float(value) for value, day in pairs}
    assert_has(read_hydrograph(path), raw, "C")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("cdec/SJR.csv", "no flow or water temperature among 'RIVER STAGE (feet)'"),
        ("usgs/waterdata_multivariable_threemile.rdb", "line 32: The flow -25100"),
        ("usgs/waterdata_ogc_fixtures.json", "--sheet"),
        ("usgs/waterservices_iv.txt", "'01491000', '01645000'"),
        ("usgs/waterservices_multi_meth.json", "no flow or water temperature among '63680"),
    ],
)
def test_refused_specimens(shared, name, expected):
    assert expected in message(shared / "data/formats" / name)


def test_the_default_gap_limit_passes_the_real_rivers(shared):
    paths = [*shared.glob("data/rivers/*.csv"), *shared.glob("data/sandy-bar/2013*.csv")]
    assert paths
    assert not [f for path in paths for f in unwrap(read_hydrograph(path)).faults if f.stops]
