"""A price so steep at the end of a piece that a secant cannot leave its start."""

import math
from decimal import Decimal

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from pyomo_mlfg.exact.check.certificate import estimate
from pyomo_mlfg.game.market import Market
from pyomo_mlfg.game.response import falling_root


@pytest.mark.parametrize("steepness", [1, 10, 30, 100, 700])
@pytest.mark.parametrize("mirrored", [False, True])
def test_a_root_is_found_however_unlike_the_ends_are(steepness, mirrored):
    def falling(z):
        return math.expm1(steepness * (2 - z)) if mirrored else -math.expm1(steepness * (z - 2))

    root = falling_root(falling, 1.0, falling(1), 3.0, falling(3), 1e-12)
    assert root == pytest.approx(2, rel=1e-14)


def test_a_line_takes_few_steps():
    tried = []
    root = falling_root(lambda z: tried.append(z) or 1 - 0.3 * z, 0.7, 0.79, 19.0, -4.7, 1e-12)
    assert root == pytest.approx(10 / 3, rel=1e-15)
    assert len(tried) <= 5


@pytest.mark.parametrize(
    "steep", [lambda total: (total / 28) ** 600, lambda total: pyo.exp(20 * (total - 28))]
)
def test_a_steep_price_beyond_a_deviation_does_not_hide_it(steep):
    """At a constant price of 20, the first firm gains 233 / 9 by going from 53 / 3 to 26."""
    game = mlfg.Game(
        demand_slope=1,
        scenarios={"low": {"intercept": 90}, "high": {"intercept": 135}},
        nodes={"A": {"price": lambda total: 20 + steep(total)}, "B": {"price": 1}},
        firms={"a": {"cost": 29, "node": "A"}, "b": {"cost": 15, "node": "B"}},
    )
    result = mlfg.solve(game)
    [point] = result.local_equilibria
    assert result.status == "no_equilibrium"
    assert point.regret["a"] == pytest.approx(233 / 9, rel=1e-4)


@pytest.mark.parametrize("hours", [1, 60])
def test_nor_in_a_wide_game(hours):
    """At 36 the firm earns 1,296. Beyond 40 the gas firm has spare capacity, and 52 gives 1,352."""
    game = mlfg.Game(
        demand_slope=1,
        scenarios={f"t{t}": {"intercept": 100 + t * 1e-9} for t in range(hours)},
        nodes={"A": {"price": lambda total: 8 * hours + (total / 60) ** 200}},
        firms={
            "wind": {"cost": 0, "node": "A", "conduct": 0},
            "gas": {"cost": 20, "existing_capacity": 20, "max_capacity": 20},
        },
    )
    result = mlfg.solve(game)
    [nash], [local] = result.equilibria, result.local_equilibria
    assert nash.capacity["wind"] == pytest.approx(52)
    assert local.regret["wind"] == pytest.approx(56 * hours, rel=1e-4)


@pytest.mark.parametrize("number", [float, Decimal])
@pytest.mark.parametrize("end", ["1e30", "1e100"])
def test_a_root_is_found_in_a_bracket_of_any_width(number, end):
    high = number(end)
    root = falling_root(lambda z: 9 - z * z, number(0), 9, high, 9 - high * high, number("1e-12"))
    assert 3 - 1e-14 < root <= 3


def test_a_demand_that_is_all_but_flat_hides_no_regret():
    """The profit 90 x - (15 + x²) x is 250 at its peak."""
    game = mlfg.Game(
        demand_slope=1e-30,
        scenarios={"t": {"intercept": 100}},
        nodes={"A": {"price": lambda total: 15 + total**2}},
        firms={"a": {"cost": 10, "node": "A"}},
    )
    point = mlfg.verify(game, [1])
    assert (point.verdict, point.regret["a"]) == ("not_nash", pytest.approx(176))


def test_a_peak_at_a_wall_is_valued_on_its_near_side():
    def walled(total):
        return 20 + 1e30 * pyo.Expr_if(total >= 25, (total - 25) ** 2, 0)

    game = mlfg.Game(
        demand_slope=1,
        scenarios={"low": {"intercept": 90}, "high": {"intercept": 135}},
        nodes={"A": {"price": walled}, "B": {"price": 1}},
        firms={"a": {"cost": 29, "node": "A"}, "b": {"cost": 15, "node": "B"}},
    )
    checked = estimate(Market.of(game), np.array([53 / 3, 152 / 3]))
    assert checked.regret[0] == pytest.approx(233 / 9 - 1 / 2)
