"""Studies in the terms of a licence: US units, water, releases and year types."""

from pathlib import Path

import pytest
from builders import day, river_of, site_of

import dessim

FEW = {"num_breeders": 10}
PULSE = {"start": "2013-06-15 07:00", "hours": 4}


def study(baseline=None, **settings):
    scenario = dessim.Scenario(
        **{"site": "synthetic", "parameters": FEW, "replicates": 2} | (baseline or {})
    )
    return dessim.Study(scenario, checks=False, **settings).run(workers=1)


def test_a_study_in_us_units_and_its_twin_in_si_give_the_same_runs():
    us = study(
        {
            "units": "US",
            "shift_temperature": "1.8 F",
            "parameters": FEW | {"tadpole_min_depth": "1 in"},
        },
        sweep={
            "pulse": PULSE | {"peak": ["600 cfs", "300 cfs"], "ramp_rate": ["150 cfs/h", "2 in/h"]}
        },
    )
    si = study(
        {"shift_temperature": 1, "parameters": FEW | {"tadpole_min_depth": 0.0254}},
        sweep={
            "pulse": PULSE
            | {"peak": [16.9901079552, 8.4950539776], "ramp_rate": [4.2475269888, "5.08 cm/h"]}
        },
    )
    assert us.runs.equals(si.runs)


def test_extra_water_releases_and_the_fastest_fall_are_those_worked_on_paper():
    site = site_of({1: [0, 0.1], 101: [0, 1.1]})  # 1 cm for each m³/s
    pulse = {
        "start": day(150),
        "peak": 18,
        "hours": 3,
        "ramp_hours": 2,
        "count": 3,
        "every_days": 7,
    }
    runs = study(
        {"site": site, "series": river_of(10), "start": day()}, alternatives={"a": {"pulse": pulse}}
    ).runs
    found = runs.select("extra_water", "releases", "first_release", "fastest_fall").unique(
        maintain_order=True
    )
    assert found.rows() == [
        (0, 0, None, None),
        (3 * 8 * (3 + 2) * 3600, 3, day(150), pytest.approx(4)),
    ]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"pulse": PULSE | {"peak": 600}}, 'peak of 600 .* write "600 cfs"'),
        ({"scale_flow": 35.3}, "flow reaches .* --flow-units cfs"),
        (
            {"fall_limit": {"start": "2013-04-01", "until": "2013-06-01", "rate": "0.1 %/d"}},
            "drops at once",
        ),
    ],
)
def test_likely_slips_are_warned_of(settings, words):
    with pytest.warns(dessim.DessimWarning, match=words):
        dessim.Scenario(site="synthetic", parameters=FEW, **settings).run()


def test_an_ordinary_release_is_no_slip():
    result = dessim.Scenario(
        site="synthetic", parameters=FEW, pulse=PULSE | {"peak": "700 cfs"}
    ).run()
    assert "cfs" not in " ".join(result.warnings)


def test_a_wrong_year_is_queried_or_quoted_as_it_was_typed():
    pulse = {"start": "2012-06-15", "peak": 9, "hours": 1, "every_days": 30}
    with pytest.warns(dessim.DessimWarning, match="until 2013-06-20, in a year after"):
        study({"start": "2012-04-01", "pulse": pulse | {"until": "2013-06-20"}}, years=2010)
    with pytest.raises(dessim.InputError, match="repeats until 2031-06-20"):
        study({"start": "2012-04-01", "pulse": pulse | {"until": "2031-06-20"}})
    with pytest.raises(dessim.InputError, match="pulse at 2012-06-15 is outside"):
        study(alternatives={"a": {"pulse": pulse | {"every_days": 1}}}, years="2009-2010")


def test_flow_units_says_when_it_rescales_the_sites_own_record(cli, fyfam_folder):
    assert "rescales the site's own record" in cli("run", fyfam_folder, "--flow-units", "cfs").err
    own = ("--series", fyfam_folder / "series.csv")
    assert "rescales" not in cli("run", fyfam_folder, *own, "--flow-units", "cfs").err


@pytest.mark.parametrize(
    "types",
    [
        {"Wet": [2001, 2003], "dry": "2002"},
        {"2001": "Wet", "2002": "dry", "2003": "wet"},
        "year,type\n2001,Wet\n2002,dry\n2003,WET\n1999,other\n",
        "Types for 2001 on\n\nWY;Index;Yr-type\n2001;1,5;Wet\n;;\n2002;2;dry\n2003;3;Wet\n",
        "runoff,year,type\n1950,2001,Wet\n1001,2002,dry\n2400,2003,Wet",
        "Wet\t2001\ndry\t2002\nWet\t2003",
    ],
)
def test_results_are_grouped_by_year_type(formula, tmp_path, types):
    if isinstance(types, str):
        (tmp_path / "types.csv").write_text(types, encoding="utf-16")
        types = tmp_path / "types.csv"
    found = dessim.Study(
        formula(replicates=2), sweep={"a": [-2]}, years="2001–2003", year_types=types
    ).run()
    assert found.by_year_type.filter(a=-2, measure="count")[
        "year_type", "baseline", "percent"
    ].rows() == [("Wet", 200, -10), ("dry", 200, -10)]
    assert found.runs.filter(year=2002)["year_type"][0] == "dry"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"years": "2003-2001"}, "no years"),
        ({"year_types": {"wet": [2001]}}, "needs years"),
        ({"years": "2001-2002", "year_types": {"wet": [2001]}}, "no type for 2002"),
        ({"years": 2001, "year_types": {"wet": [2001], "dry": [2001]}}, "both wet and dry"),
    ],
)
def test_bad_years_are_refused(formula, settings, message):
    with pytest.raises(dessim.InputError, match=message):
        dessim.Study(formula(), **settings)


def test_new_writes_the_starters_and_overwrites_nothing(cli):
    assert cli("new", "starter").status == 0
    assert {"boating.toml", "ramp-down.toml", "kite.toml"} <= {
        p.name for p in Path("starter").iterdir()
    }
    assert cli("new", "starter").status == 2
