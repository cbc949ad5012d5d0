"""A pick with a slope that is tiny beside another, but which can go very far."""

import math

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg


@pytest.mark.parametrize("least", [0, 0.5])
@pytest.mark.parametrize(
    ("penalty", "reward", "weight"), [(1e11, 0.2, 0.1), (1e8, 0.2, 100), (1e6, 0.002, 100)]
)
def test_its_gain_is_not_ruled_out(penalty, reward, weight, least):
    m = pyo.ConcreteModel()
    m.firm, m.market = mlfg.Leader(), mlfg.Follower()
    m.firm.x, m.firm.bought = x, bought = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(least, 1))
    m.market.sold = sold = pyo.Var(within=pyo.NonNegativeReals)
    m.market.shed = shed = pyo.Var(within=pyo.NonNegativeReals)
    m.market.limit = pyo.Constraint(expr=sold <= 1 + x)
    m.market.load = pyo.Constraint(expr=sold + shed >= 1)
    m.market.cost = pyo.Objective(expr=sold + sold**2 + penalty * shed)
    price = m.market.multiplier(m.market.load)  # 3, and at x = 0 anything up to the penalty
    earned = reward * (price / penalty - 0.0005 * (x - 5) ** 2) - weight * (bought - least) * price
    m.firm.profit = pyo.Objective(expr=1 + earned, sense=pyo.maximize)
    verdict = mlfg.verify(m, {"firm.x": 5, "firm.bought": least}, time_limit=10)
    gain = reward * (0.9875 - 3 / penalty)
    assert verdict.verdict != "nash"
    assert (
        verdict.regret["firm"] <= gain * 1.001 <= 1.002 * (verdict.regret_bound["firm"] or math.inf)
    )
