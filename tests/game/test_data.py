import copy
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.numbers import exact, plain
from tests.helpers import REFERENCE, changed, refusal


@pytest.mark.parametrize(
    "value", [66.2295, np.float64(66.2295), np.float32(66.2295), Decimal("66.2295"), "132459/2000"]
)
def test_a_float_means_its_shortest_decimal(value):
    assert changed("gas-7", demand_slope=value).demand_slope == Fraction(132459, 2000)


@given(st.fractions(-1000, 1000, max_denominator=10**20))
def test_plain_numbers_read_back_exactly(value):
    assert exact(plain(value)) == value


def test_tables_may_be_lists_mappings_or_frames():
    game = mlfg.load("gas-7")
    data = game.to_dict()
    frames = {table: pd.DataFrame(data[table]) for table in ("scenarios", "nodes", "firms")}
    assert changed(game, **frames) == game
    assert changed(game, **{t: frame.set_index("name") for t, frame in frames.items()}) == game
    assert changed(game, firms={row.pop("name"): row for row in data["firms"]}) == game
    assert pickle.loads(pickle.dumps(game)) == game


def test_empty_cells_of_a_frame_mean_the_default():
    nodes = pd.DataFrame(
        [{"name": "A", "price": 1, "slope": 2, "technical_capacity": 1}, {"name": "B", "price": 1}]
    )
    assert [node.is_smoothed for node in changed("gas-7", nodes=nodes).nodes] == [True, False]


BAD = [
    (("scenarios", 0), {"intercept": math.nan}, ["t1", "intercept", "nan"]),
    (("scenarios", 0), {"intercept": True}, ["intercept", "True"]),
    (("scenarios", 1), {"weight": -1}, ["t2", "weight", "-1", "positive"]),
    (("scenarios", 1), {"wieght": 2}, ["wieght", "Did you mean 'weight'"]),
    (("scenarios", 1), {"name": "t1"}, ["'t1' is used twice"]),
    (("scenarios", 1), {"intercept": 1e300}, ["1e+300", "units"]),
    (("nodes", 0), {"slope": -2}, ["'A'", "slope", "-2"]),
    (("nodes", 0), {"slope": 0}, ["technical_capacity", "positive slope"]),
    (("nodes", 0), {"price": 0}, ["'A'", "free"]),
    (("nodes", 0), {"price": 0, "technical_capacity": "inf"}, ["'A'", "free"]),
    (("nodes", 0), {"smoothing": 2}, ["smoothing is 2", "at most"]),
    (("nodes", 0), {"technical_capacity": None}, ["smoothing", "no technical_capacity"]),
    (("firms", 0), {"node": "Z"}, ["'f1'", "'Z'", "'A', 'B'"]),
    (("firms", 0), {"cost": "cheap"}, ["cost", "'cheap'"]),
    (("firms", 0), {"booking_price": 3}, ["booking_price", "rule"]),
    ((), {"firms": []}, ["firms is empty"]),
    ((), {"firms": [{"name": "f", "node": "A"}]}, ["'cost' is missing"]),
    ((), {"firms": [3]}, ["entry 1 is 3"]),
    ((), {"demand_slope": None}, ["demand_slope is missing", "'t1'"]),
    ((), {"demandslope": 1}, ["Did you mean 'demand_slope'"]),
    ((), {"units": {"mony": "€"}}, ["Did you mean 'money'"]),
    ((), {"format": "pyomo-mlfg/3"}, ["pyomo-mlfg/3", "newer", "Upgrade"]),
    ((), {"firms": [{}] * 1001}, ["1,001 firms", "1,000"]),
    ((), {"scenarios": [{}] * 100_001}, ["100,001 scenarios"]),
    ((), {"firms": [{}] * 101, "scenarios": [{}] * 100_000}, ["pairs", "10,000,000"]),
]


@pytest.mark.parametrize(("place", "change", "words"), BAD, ids=[case[2][-1] for case in BAD])
def test_bad_input_names_the_field_and_the_value(place, change, words):
    data = copy.deepcopy(REFERENCE["gas-7"]["game"])
    (data[place[0]][place[1]] if place else data).update(change)
    message = refusal(mlfg.Game.from_dict, data)
    assert all(word in message for word in words), message


def test_an_infinite_technical_capacity_is_the_constant_price():
    nodes = {name: {"price": 10, "slope": 662.295, "technical_capacity": "inf"} for name in "AB"}
    game = changed("gas-unlimited-4", nodes=nodes)
    assert mlfg.solve(game).equilibria == mlfg.solve("gas-unlimited-4").equilibria
    assert game.to_dict()["nodes"][0]["technical_capacity"] == "inf"


def test_names_stay_text_in_a_notebook():
    game = changed("local-only", name="<script>")
    for shown in (game, mlfg.solve(game)):
        assert "&lt;script&gt;" in shown._repr_html_()
        assert "<script>" not in shown._repr_html_()
    assert repr(game) == "<Game '<script>': 2 firms, 3 scenarios, 1 node>"
