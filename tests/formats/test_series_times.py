"""Date order, time zones, gaps and merging."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from formats.series_files import message, rows, write

from dessim import InputError, read_hydrograph
from dessim.core.facade import unwrap

PACIFIC = "America/Los_Angeles"
CHANGES = [datetime(2019, 3, 10, 7, tzinfo=UTC), datetime(2019, 11, 3, 6, tzinfo=UTC)]
CDEC = "STATION_ID,SENSOR_NUMBER,SENSOR_TYPE,UNITS,DATE TIME,VALUE"


def daily(folder, values, heading="flow", step=1, name="series.txt"):
    days = (date(2013, 4, 1) + timedelta(n * step) for n in range(len(values)))
    lines = [f"{day},{value}" for day, value in zip(days, values, strict=True)]
    return write(folder, "\n".join(["Units: m3/s and C", f"date,{heading}", *lines]), name)


def run_over(river, first_day, last_day):
    return unwrap(river).period(datetime(2013, 4, first_day), datetime(2013, 4, last_day))


def test_day_and_month_are_told_from_the_whole_column(tmp_path):
    path = write(tmp_path, "Date,flow\n11/4/2013,1\n12/4/2013,2\n13/4/2013,3")
    assert read_hydrograph(path).start == datetime(2013, 4, 11)


def test_only_fyfams_layout_settles_an_ambiguous_order(tmp_path):
    body = "\n4/1/2013,1,9\n4/2/2013,2,9"
    fyfam = read_hydrograph(write(tmp_path, "Time,flow,temperature" + body))
    assert fyfam.start == datetime(2013, 4, 1)
    path = write(tmp_path, "Date,flow,temperature" + body)
    assert "2013-04-01 or 2013-01-04. Give --date-order" in message(path)
    assert read_hydrograph(path, date_order="dmy").start == datetime(2013, 1, 4)


def test_a_two_digit_year_in_front_is_not_taken_for_a_day(tmp_path):
    path = write(tmp_path, "Date,flow\n17/01/13,1\n17/01/14,2")
    assert "--date-order ymd" in message(path)
    assert read_hydrograph(path, date_order="ymd").end == datetime(2017, 1, 14)


def test_two_digit_years_stay_in_the_past_and_together(tmp_path):
    year = date.today().year
    lines = [f"1/20/{y % 100:02},1" for y in range(year - 2, year + 3)]
    river = read_hydrograph(write(tmp_path, "\n".join(["Date,flow", *lines])))
    assert (river.start.year, river.end.year) == (year - 102, year - 98)


@pytest.mark.parametrize("start", CHANGES)
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    ("header", "layout", "options"),
    [
        ("time,tz_cd,flow", "%Y-%m-%d %H:%M,%Z", {}),
        ("time,flow", "%Y-%m-%d %H:%M %Z", {}),
        ("Date-Time (PST/PDT),flow", "%Y-%m-%d %H:%M", {}),
        ("time,flow", "%Y-%m-%dT%H:%M:%S%z", {}),
        ("time,flow", "%Y-%m-%d %H:%M", {"timezone": PACIFIC}),
        (CDEC, "ABC,20,FLOW,CMS,%Y%m%d %H%M", {}),
    ],
)
def test_no_hour_is_lost_or_doubled(tmp_path, start, direction, header, layout, options):
    instants = [start + timedelta(minutes=30 * n) for n in range(12)]
    lines = [f"{t.astimezone(ZoneInfo(PACIFIC)):{layout}},{n}" for n, t in enumerate(instants)]
    path = write(tmp_path, "\n".join([header, *lines[::direction]]))
    river = read_hydrograph(path, flow_units="cms", **options)
    standard = [time.replace(tzinfo=None) - timedelta(hours=8) for time in instants]
    assert river.to_polars().rows() == [(time, n, None) for n, time in enumerate(standard)]
    assert not unwrap(river).faults


def test_clock_changes_that_do_not_fit_are_explained(tmp_path):
    autumn = write(tmp_path, "time,flow\n2019-11-03 01:00,1\n2019-11-03 01:00,2")
    assert "--timezone" in message(autumn)
    spring = write(tmp_path, "time,flow\n2019-03-10 01:30,1\n2019-03-10 02:30,2")
    assert "fixed offset" in message(spring, timezone=PACIFIC)


def test_zones_line_up_and_each_value_holds_until_its_next(tmp_path):
    flow = write(tmp_path, "time,flow\n2013-07-01 09:00 PDT,1\n2013-07-01 10:00 PDT,2", "q")
    times = ["16:30", "17:00", "17:30", "18:00"]
    heat = [f"2013-07-01T{time}Z,{10 + n}" for n, time in enumerate(times)]
    river = read_hydrograph(flow, write(tmp_path, "\n".join(["time,temp", *heat])))
    assert rows(river) == [
        ("07-01 08:00", 1, None),
        ("07-01 08:30", 1, 10),
        ("07-01 09:00", 2, 11),
        ("07-01 09:30", 2, 12),
        ("07-01 10:00", None, 13),
    ]


def test_local_days_beside_utc_are_warned_of(tmp_path):
    heat = write(tmp_path, "time,temp\n2013-04-01T00:00Z,9\n2013-04-03T08:00Z,10", "t")
    river = read_hydrograph(daily(tmp_path, [1, 2, 3]), heat)
    assert "--timezone" in run_over(river, 1, 2)[1][0]


def test_merging_again_forgets_the_old_temperature(tmp_path):
    flow = read_hydrograph(daily(tmp_path, [1] * 14, name="q"))
    old = read_hydrograph(daily(tmp_path, [9, *[""] * 12, 9], "temp", name="old"))
    new = read_hydrograph(daily(tmp_path, [10] * 14, "temp", name="new"))
    river = flow.with_temperature(old).with_temperature(new)
    assert [source.name for source in unwrap(river).sources] == ["q", "new"]
    assert not unwrap(river).faults
    assert " of old " not in " ".join(unwrap(river).notes)


def test_records_that_never_meet_are_refused(tmp_path):
    heat = write(tmp_path, "date,temp\n2014-04-01,9", "t")
    assert "no time in common" in message(daily(tmp_path, [1, 2]), heat)


@pytest.mark.parametrize("mark", ["Ice", "Eqp", "---", "NA", "", "-999999", "−9999", "-9999.0"])
def test_the_last_value_holds_across_a_missing_one(tmp_path, mark):
    text = f"Time,flow,temperature\n4/1/2013,1,9\n4/2/2013,{mark},{mark}\n4/3/2013,3,11"
    river = read_hydrograph(write(tmp_path, text))
    assert [row[1:] for row in rows(river)] == [(1, 9), (1, 9), (3, 11)]
    assert "no flow between 2013-04-01 and 2013-04-03" in run_over(river, 1, 3)[1][0]


def test_a_long_gap_stops_only_a_run_that_includes_it(tmp_path):
    values = [f"{q},9" for q in [1, 2, 3, *["Ice"] * 10, 4, 5, 6]]
    path = daily(tmp_path, values, "flow,temperature")
    river = read_hydrograph(path)
    assert np.isnan(unwrap(river).flow[3:13]).all()
    assert run_over(river, 1, 4)[1] == run_over(river, 14, 16)[1] == ()
    with pytest.raises(InputError, match=r"2013-04-03 and 2013-04-14.*--max-gap-days"):
        run_over(river, 1, 5)
    assert run_over(read_hydrograph(path, max_gap_days=11), 1, 16)[0].flow[12] == 3


def test_weekly_rows_have_no_gaps_but_monthly_ones_stop_a_run(tmp_path):
    assert not unwrap(read_hydrograph(daily(tmp_path, range(9), step=7))).faults
    monthly = read_hydrograph(daily(tmp_path, range(9), step=30))
    assert [fault.stops for fault in unwrap(monthly).faults] == [True] * 8


def test_a_loggers_time_in_the_air_is_a_fault_of_that_time(tmp_path):
    lines = [f"{n},2013-04-0{n} 00:00,{t}" for n, t in enumerate([52, 11, 12, 13], 1)]
    heat = write(tmp_path, "\n".join(['#,Date Time,"Temp, °C"', *lines]), "t")
    river = read_hydrograph(daily(tmp_path, [1] * 4), heat)
    assert run_over(river, 2, 4)[0].temperature.tolist() == [11, 12]
    with pytest.raises(InputError, match="in the air"):
        run_over(river, 1, 4)


@pytest.mark.parametrize(("keep", "value"), [("first", 2), ("last", 4), ("mean", 3)])
def test_different_values_at_one_time(tmp_path, keep, value):
    path = write(tmp_path, "date,flow\n2013-04-01,2\n2013-04-01,4\n2013-04-01,NA")
    assert "2 (line 2) and 4" in message(path)
    assert rows(read_hydrograph(path, duplicates=keep)) == [("04-01 00:00", value, None)]


@pytest.mark.parametrize(("rule", "value"), [("zero", 0), ("missing", 5)])
def test_negative_flow(tmp_path, rule, value):
    path = daily(tmp_path, [5, -1, 6])
    assert "--negative-flow" in message(path)
    assert unwrap(read_hydrograph(path, negative_flow=rule)).flow.tolist() == [5, value, 6]
