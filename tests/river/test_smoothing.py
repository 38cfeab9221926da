import numpy as np
import pytest
from builders import day, river_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator

daily_flows = st.lists(st.sampled_from([0, 0.1, 1, 1, 2, 7, 300]), min_size=3, max_size=12)


def rows(river):
    return river.to_polars().rows()


@given(daily_flows, st.sampled_from([1, 24]))
def test_each_day_keeps_its_volume_and_no_flow_is_negative(flows, rows_a_day):
    smooth = river_of(dict(enumerate(flows)), days=len(flows), rows_a_day=rows_a_day).smoothed()
    volumes = [smooth.volume(day(d), day(d + 1)) for d in range(len(flows))]
    assert volumes == pytest.approx([86400 * flow for flow in flows], abs=1e-6)
    assert smooth.to_polars()["flow"].min() >= 0


def test_the_curve_is_the_slope_of_a_monotone_cubic_through_the_volume_so_far():
    flows = [9, 9, 30, 14, 6, 3, 3, 8, 8]
    smooth = river_of(dict(enumerate(flows)), days=9).smoothed()
    volume = PchipInterpolator(range(10), np.cumsum([0, *flows]))
    found = [smooth.volume(day(hours=h), day(hours=h + 1)) / 86400 for h in range(9 * 24)]
    assert found == pytest.approx(np.diff(volume(np.arange(9 * 24 + 1) / 24)))


def test_finer_rows_stay_as_they_are_even_if_a_gate_moves_only_once_a_day():
    gate = river_of(
        {0: 5} | {d + 9 / 24: 5 + 7 * (d % 3) for d in range(9)}, days=10, rows_a_day=24
    )
    for river in (river_of({d / 4: 5 + d % 3 for d in range(40)}, days=10), gate):
        assert rows(river.smoothed()) == rows(river)


def test_a_steady_river_stays_steady_and_a_recession_from_it_falls_by_the_hour():
    smooth = river_of(8, days=9).smoothed()
    assert set(smooth.to_polars()["flow"]) == {8}
    falling = smooth.with_recession(day(2), 50, 1).to_polars()
    assert falling.filter(time=day(2, hours=6))["flow"].item() == pytest.approx(8 * 0.5**0.25)


@pytest.mark.parametrize(("hour", "hours"), [(7, 10), (0, 24)])
def test_a_pulse_stays_sharp(hour, hours):
    river = river_of({d: 10 - d for d in range(8)}, days=8)
    smooth = river.with_pulse(day(3, hours=hour), 50, hours).smoothed().to_polars()
    assert smooth.filter(smooth["flow"] > 11)["flow"].unique().to_list() == [50]
    assert smooth["flow"].n_unique() > 100
