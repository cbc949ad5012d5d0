"""The oracle for wider games agrees with the reference points, and with the planted ones."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

from comparisons.games.wide_planted import planted_game
from comparisons.oracles.wide_oracle import Oracle

REFERENCE = json.loads((Path(__file__).parent / "data" / "wide_games.json").read_text("utf-8"))


def one_scenario(firms, nodes=()):
    scenarios = [{"name": "t", "intercept": 20}]
    return Oracle({"demand_slope": 1, "scenarios": scenarios, "nodes": nodes, "firms": firms})


def fringe(name, cost, capacity):
    held = {"existing_capacity": capacity, "max_capacity": capacity}
    return {"name": name, "cost": cost, "conduct": 0} | held


@pytest.mark.parametrize("entry", REFERENCE, ids=lambda entry: entry["game"]["name"])
def test_the_reference_points_are_reproduced(entry):
    oracle = Oracle(entry["game"])
    for point in entry["points"]:
        capacity = {name: Fraction(x) for name, x in point["capacity"].items()}
        profit = {name: float(oracle.profit(capacity, name)) for name in capacity}
        assert profit == pytest.approx(point["profit"], abs=1e-6)
        assert oracle.is_local_equilibrium(capacity)
        assert all(oracle.regret(capacity, name) == 0 for name in capacity) == point["is_nash"]


@pytest.mark.parametrize("seed", range(100))
def test_a_planted_point_is_a_local_equilibrium(seed):
    planted = planted_game(seed)
    assert Oracle(planted.data).is_local_equilibrium(planted.capacity)


def test_a_monopolist_away_from_its_optimum():
    # Its profit is (18 - x) x - (2 + x) (x - 1), which peaks at x = 17/4.
    firm = {"name": "a", "cost": 2, "node": "v", "existing_capacity": 1}
    oracle = one_scenario([firm], [{"name": "v", "price": 2, "slope": 1}])
    capacity = {"a": Fraction(3)}
    assert oracle.profit(capacity, "a") == 35
    assert oracle.marginal_profits(capacity, "a") == (5, 5)
    assert oracle.regret(capacity, "a") == Fraction(25, 8)
    assert oracle.welfare(capacity) == Fraction(83, 2)
    assert not oracle.is_local_equilibrium(capacity)
    assert oracle.is_local_equilibrium({"a": Fraction(17, 4)})


def test_price_takers_share_a_tie_in_proportion():
    oracle = one_scenario([fringe("a", 14, 3), fringe("b", 14, 9)])
    capacity = {"a": Fraction(3), "b": Fraction(9)}
    assert oracle.prices(capacity) == {"t": 14}
    assert oracle.sales(capacity) == {"t": {"a": Fraction(3, 2), "b": Fraction(9, 2)}}
