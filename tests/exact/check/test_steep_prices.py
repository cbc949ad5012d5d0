"""A price so steep at the end of a piece that a secant cannot leave its start."""

import math

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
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
