"""How numbers are written, and what the text and the page of a result say."""

import re

import pandas as pd
import pytest

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.digits import alike
from pyomo_mlfg.game.observations import weights_count
from pyomo_mlfg.report.observed_plot import observed_prices
from tests.helpers import changed


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([35844.71, 1200.0, None], ["35,844.7", "1,200.0", ""]),
        ([3.6, 1.25, -0.0], ["3.60", "1.25", "0.00"]),
        ([12500907.3, 240.0], ["12,500,907", "240"]),
        ([1500.0, 0.00123], ["1,500.0000", "0.0012"]),
        ([2.29e-9, 0.0], ["2.29e-09", "0"]),
        ([8760, "text"], ["8,760", "text"]),
    ],
)
def test_a_column_has_like_digits(values, texts):
    assert alike(values) == texts


@pytest.mark.parametrize("count", [None, 3])
@pytest.mark.parametrize(
    ("step", "unit", "counts"),
    [
        ("15min", "MWh", "quarter hours"),
        ("15min", "MW", "hours"),
        ("h", "MWh", "hours"),
        ("D", "MW", "days"),
        ("W-MON", "MWh", "weeks"),
        ("MS", "MW", "days"),
        ("MS", "MWh", "months"),
    ],
)
def test_axes_say_what_the_weights_count(step, unit, counts, count):
    values = pd.Series([5.0, 6, 7, 8, 9], pd.date_range("2025-01-01", periods=5, freq=step))
    game = mlfg.calibrate(values.rename(f"q [{unit}]"), 10 * values, "twins-own", scenarios=count)
    assert weights_count(game) == counts


def test_the_page_opens_with_the_answer_and_then_has_the_observed_prices(cli, tmp_path):
    rows = mlfg.load("europe").to_dict()["scenarios"]
    game = changed(
        "europe", format="pyomo-mlfg/2", scenarios=[row | {"observed_price": 40} for row in rows]
    )
    mlfg.save(game, "seen.json")
    text = cli("solve", "seen.json", "--report", "seen.html").out
    page = re.sub(r"data:[^\"]*", "", (tmp_path / "seen.html").read_text())
    order = [
        "One Nash equilibrium",
        "<table>",
        "35,844.7",
        "Model against observed",
        "Price-duration",
    ]
    assert sorted(order, key=page.index) == order
    for words in (
        "35,844.7",
        "days at capacity",
        "40.0000 observed",
        "booking price [M€ per TWh/day]",
    ):
        assert words in text
        assert words in page
    [point] = mlfg.solve(game).equilibria
    seen, model = observed_prices(game, point).lines
    assert (set(seen.get_ydata()), list(model.get_ydata())) == ({40}, list(point.price.values()))
    assert mlfg.plots.dispatch(game, point).get_xlabel().startswith("days")


@pytest.mark.parametrize(("technical", "notes"), [(7.3, 0), (7.2, 1)])
def test_bookings_a_tenth_beyond_a_technical_capacity_get_a_note(technical, notes):
    game = mlfg.Game(
        demand_slope=1,
        scenarios={"t": {"intercept": 20}},
        nodes={"A": {"price": 2, "slope": 1e-6, "technical_capacity": technical}},
        firms={"n": {"cost": 2, "node": "A"}},  # it books 8
    )
    assert [("node 'A' by 11%" in note) for note in mlfg.solve(game).notes] == [True] * notes
