import pytest
from compare_seasons import LIMIT, compare
from polars.testing import assert_frame_equal

import dessim


@pytest.mark.parametrize(
    ("program", "case"),
    [
        ("netlogo", "2009"),
        ("netlogo", "2013"),
        ("netlogo", "2013-june-pulse"),
        ("netlogo", "2013-rows-repeated"),
        ("event", "2012"),
        ("event", "2013-june-pulse"),
        ("event", "2013-june-pulse-2cm"),
        ("event", "mf-american-2015-hourly"),
        ("event", "nf-american-2015-15min"),
    ],
)
def test_mean_fates_at_sandy_bar_agree_with_the_reference(shared, sandy_bar, program, case):
    table = compare(shared, sandy_bar, program, case, seeds=20)
    assert table["z"].abs().max() <= LIMIT, table


def test_writing_each_sandy_bar_row_four_times_changes_no_event(shared, sandy_bar):
    logs = [
        dessim.frog.simulate(
            sandy_bar,
            dessim.read_hydrograph(shared / "data" / "sandy-bar" / name),
            start="2013-04-01",
        ).events
        for name in ("ExampleSite_TimeSeriesInputs.csv", "2013-rows-repeated.csv")
    ]
    assert_frame_equal(*logs)
