"""The search in the leaders' Vars, against a convex program for the same market."""

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from comparisons.games import field_models
from comparisons.oracles.gas_oracle import GasOracle
from pyomo_mlfg.common.progress import Clock
from pyomo_mlfg.players import budgets
from pyomo_mlfg.players.calls import numeric_of
from pyomo_mlfg.players.smooth.followers import Followers
from tests.players.games import duopoly


@pytest.fixture(autouse=True)
def every_game_is_large(monkeypatch, without_scip, without_pieces):
    monkeypatch.setattr(budgets, "LARGE_FOR_IPOPT", 0)


@pytest.fixture(scope="module")
def oracle():
    return GasOracle(field_models.gas_ring(3, 2, 4), golombek=5, tariff=4)


def test_curved_costs_end_where_a_separate_scan_finds_no_gain(oracle):
    point = mlfg.solve(field_models.gas(3, 2, 4, golombek=5)).nearest
    capacity = list(point.capacity.values())
    assert (point.verdict, "assumed" in " ".join(point.notes)) == ("unrefuted", False)
    assert list(point.objective.values()) == pytest.approx(oracle.profits(capacity), rel=1e-6)
    assert oracle.largest_gain(capacity, 55, steps=8) <= 1e-4 < oracle.largest_gain([9, 9], 55, 3)


def test_the_linearization_gives_the_slope_of_the_profit(oracle):
    numeric = numeric_of(field_models.gas(3, 2, 4, golombek=5), "a test")
    followers = Followers(numeric, Clock())
    z = followers.solve(numeric.with_point(numeric.filled(numeric.present()), [20, 15]))
    slope = (
        -(numeric.costs.jacobian(z) @ followers.iterations.moves(z, np.array([0])))[0, 0]
        / numeric.size[0]
    )
    rise = oracle.profits([20.01, 15])[0] - oracle.profits([19.99, 15])[0]
    assert slope == pytest.approx(rise / 0.02, rel=1e-4)


@pytest.mark.parametrize("point", [[0, 0], [0.005, 0], [55, 0], [55, 55]])
def test_the_followers_are_solved_at_any_capacity(point):
    numeric = numeric_of(field_models.gas(3, 2, 8, golombek=5), "a test")
    start = numeric.with_point(numeric.filled(numeric.present()), point)
    assert Followers(numeric, Clock()).solve(start, quickly=True) is not None


def test_a_leaders_constraint_is_kept():
    m = duopoly()
    m.firm["a"].quota = pyo.Constraint(expr=m.seller["a"].sales ** 2 <= 16)
    assert list(mlfg.solve(m).nearest.capacity.values()) == pytest.approx([4, 5.5], abs=1e-2)
