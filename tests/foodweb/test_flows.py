"""The flows against the source's own equation listing, which is read and evaluated in place."""

import ast
import re
from functools import cache

import numpy as np
import pytest

from dessim.foodweb import Parameters
from dessim.foodweb.biology.lookup import look_up
from dessim.foodweb.biology.species import Interventions, Stocks, change

PUBLISHED = {
    name: source.strip("`")
    for name, source in Parameters.table()["name", "source"].rows()
    if source.startswith("`") and "Introduction" not in source
}


@pytest.fixture(scope="module")
def listing(shared):
    """Each name's formula. A stock's is its net flow, and its first value is under `INIT name`."""
    text = (shared / "sources" / "bullfrog-food-web.txt").read_text(encoding="utf-8")
    text = re.sub(r"[\\$]", "", text.partition("Model Equations and Documentation")[2])
    text = re.sub(r"(-|GRAPH\(.*\)) *\n", r"\1 ", text)
    text = re.sub(r"\(t\) = \w+\(t - dt\) \+ (.*) \* dt", r" = \1", text)
    return dict(re.findall(r"^ *((?:INIT )?\w+) = (.*?) *$", text, re.MULTILINE))


def points_of(formula):
    return np.array(ast.literal_eval(formula.partition(")")[2].strip()))


def net_flows(listing, known):
    @cache
    def value(name):
        if graph := re.match(r"GRAPH\((.*?)\)", listing[name]):
            return np.interp(evaluate(graph[1]), *np.transpose(known[name]))
        return known[name] if name in known else evaluate(listing[name])

    def evaluate(formula):
        assert re.fullmatch(r"[\w\s+*/()-]+", formula), "only arithmetic is evaluated"
        return eval(formula, {name: value(name) for name in re.findall(r"[A-Za-z]\w*", formula)})

    return [evaluate(listing[PUBLISHED[f"initial_{stock}"]]) for stock in Stocks._fields]


def test_every_printed_constant_lookup_and_initial_stock_is_a_parameter_with_that_default(listing):
    defaults = {PUBLISHED[name]: value for name, value in Parameters() if name in PUBLISHED}
    printed = {}
    for name, formula in listing.items():
        if formula.startswith("GRAPH"):
            printed[name] = points_of(formula)
        elif re.fullmatch(r"[\d./]+", formula):
            printed[name.removeprefix("INIT ")] = eval(formula)
    assert printed.keys() == defaults.keys()
    for name, value in printed.items():
        np.testing.assert_allclose(defaults[name], value, err_msg=name)


def test_the_flows_are_the_printed_ones_at_any_stocks_and_parameters(listing):
    random = np.random.default_rng(1)
    for _ in range(100):
        # Each gets its own factor, so that two with one default cannot be swapped unnoticed.
        values = {
            name: np.multiply(value, random.uniform(0.5, 2)).tolist()
            for name, value in Parameters()
            if name in PUBLISHED
        }
        stocks = Stocks(*10 ** random.uniform(0, 4, 12))
        values |= {f"initial_{name}": n for name, n in stocks._asdict().items()}
        known = {PUBLISHED[name]: value for name, value in values.items()}
        expected = net_flows(listing, known | {"Introduction_of_Bullfrogs": 3})
        found = change(stocks, Parameters(**values), Interventions(introduction=3))
        assert found == pytest.approx(expected, rel=1e-9)


def test_a_lookup_is_straight_between_its_points_and_level_beyond_them():
    points = ((1, 10), (2, 30), (4, 0))
    xs = (-5, 1, 1.5, 2, 3, 4, np.inf)
    assert [look_up(points, x) for x in xs] == [10, 10, 20, 30, 15, 0, 0]
