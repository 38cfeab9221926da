import numpy as np
import pytest
from builders import day, river_of, site_of
from hypothesis import given
from hypothesis import strategies as st

import dessim
from dessim.core.facade import unwrap
from dessim.core.units import DIFFERENCE, Shown, in_unit

# The three suitable cells rise by 0.1, 0.2 and 0.9 m to 10 m³/s, then by 0.3 m to 30 m³/s.
BAR = site_of(
    {
        2: [0.1, 0.1, 0.1, 0, 1],
        10: [0.2, 0.3, 1.0, 5, 9],
        30: [0.5, 0.6, 1.3, 9, 20],
        40: [0.4, 0.5, 1, 9, 30],
    },
    suitable=[1, 1, 1, 1, 0],
)


def level(flow):
    return np.interp(flow, [0, 2, 10, 30, 40], [-0.05, 0, 0.2, 0.5, 0.5])


def flow_at(river, moment):
    rows = river.to_polars()
    return rows.filter(rows["time"] <= moment)["flow"][-1]


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("600 cfs", "m³/s", 16.9901079552),
        ("1,200CFS", "m³/s", 33.9802159104),
        ("2 m3/s", "m³/s", 2),
        ("150 cfs per hour", "m³/s/h", 4.2475269888),
        ("2000 acre-ft", "m³", 2_466_963.675),
        ("2 Acre-Feet", "m³", 2466.963675),
        ("54 F", "°C", 12.2222222),
        ("−9 °F", DIFFERENCE, -5),
        ("2 cm", "m", 0.02),
        ("2 inches an hour", "m/d", 1.2192),
        ("90 mins", "h", 1.5),
        ("1e3", "m", "1e3"),
    ],
)
def test_quantities_are_converted(text, unit, value):
    assert in_unit(text, unit) == pytest.approx(value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"peak": "600 csf"}, "peak must be a flow, but 'csf' is no unit.*600 cfs"),
        ({"peak": "600 ft"}, "peak must be a flow, but 'ft' is another kind"),
        ({"peak": "1,5 m3/s"}, "comma"),
        ({"ramp_rate": "2 in"}, "not a rate"),
        ({"ramp_rate": "2 in/h"}, "needs the site"),
        ({"ramp_rate": "-2 cfs/h"}, "above 0"),
        ({"down_rate": "100 %/h"}, "below 100"),
    ],
)
def test_a_wrong_unit_gets_one_clear_message(arguments, message):
    with pytest.raises(dessim.InputError, match=message):
        river_of().with_pulse(day(1), **{"peak": 20, "hours": 1} | arguments)


def test_what_is_shown():
    us = Shown(True)
    assert [us.text(16.99, "m³/s"), us.text(20, "°C"), us.text(1, DIFFERENCE)] == [
        "600 cfs",
        "68 °F",
        "1.8 °F",
    ]
    assert Shown().message("down to 0.0563505 m³/s.") == "down to 0.0564 m³/s."


def test_the_level_rises_by_the_median_of_suitable_cells_wet_at_both_flows_and_never_falls():
    flows = [1, 2, 6, 10, 20, 35]
    assert unwrap(BAR).level.at(flows) == pytest.approx(level(flows))


def test_a_ramp_in_level_takes_the_time_that_the_level_needs():
    river = river_of(2).with_pulse(day(1), 30, 1, ramp_rate="10 cm/h", site=BAR)
    assert [flow_at(river, day(1, hours=h)) for h in (1, 2, 5, 6, 9, 11)] == pytest.approx(
        [6, 10, 30, 30, 10, 2]
    )


def test_percentages_compound_over_their_own_period():
    river = river_of(2).with_pulse(day(1), 16, 1, ramp_rate="100 %/h", down_rate="50 %/day")
    assert [flow_at(river, day(1, hours=h)) for h in (1, 2, 28, 52)] == pytest.approx([4, 8, 8, 4])
    assert flow_at(river_of(8).with_recession(day(1), "50 %/week", 1), day(15)) == pytest.approx(2)
    falling = river_of(30).with_recession(day(1), rate="10 cm/day", to_flow=2, site=BAR)
    assert flow_at(falling, day(5)) == pytest.approx(6)


@given(
    st.dictionaries(st.integers(1, 400), st.floats(0.5, 38), max_size=12),
    st.sampled_from(
        [
            ("2 cm/h", level, 0.02),
            ("30 %/day", np.log, -np.log(0.7) / 24),
            ("1 m3/s/h", np.array, 1),
        ]
    ),
)
def test_a_fall_limit_is_never_exceeded_and_never_lowers_the_river(flows, limit):
    (rate, scale, per_hour), river = (
        limit,
        river_of({0: 20} | {m / 100: flows[m] for m in sorted(flows)}, days=9),
    )
    time, flow, _ = river.with_fall_limit(day(1), day(7), rate, site=BAR).to_polars()
    assert all(f >= flow_at(river, t) for t, f in zip(time, flow, strict=True))
    assert all(
        f == flow_at(river, t) for t, f in zip(time, flow, strict=True) if not day(1) <= t < day(8)
    )
    hours = time.diff().dt.total_seconds().to_numpy()[1:] / 3600
    within = ((time >= day(1)) & (time < day(8))).to_numpy()[1:]
    assert np.all(
        (-np.diff(scale(flow.to_numpy())) <= per_hour * np.minimum(hours, 0.25) + 1e-9)[within]
    )


def test_a_fall_limit_adds_no_more_water_than_it_must_and_needs_a_unit():
    river = river_of({0: 10, 2: 4}, days=5)
    limited = river.with_fall_limit(day(2), day(4), "1 m3/s/h")
    assert limited.volume() - river.volume() == pytest.approx(
        900 * sum(6 - 0.25 * k for k in range(1, 25))
    )
    with pytest.raises(dessim.InputError, match="has no unit"):
        river.with_fall_limit(day(1), day(4), 10)
