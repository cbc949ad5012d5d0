"""A pick with a slope that is tiny beside another, but which can go very far."""

import math

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg


def market_with_shedding(penalty):
    """The price is 3, and at x = 0 anything up to the penalty."""
    m = pyo.ConcreteModel()
    m.firm, m.market = mlfg.Leader(), mlfg.Follower()
    m.firm.x = pyo.Var(bounds=(0, 10))
    m.market.sold = sold = pyo.Var(within=pyo.NonNegativeReals)
    m.market.shed = shed = pyo.Var(within=pyo.NonNegativeReals)
    m.market.limit = pyo.Constraint(expr=sold <= 1 + m.firm.x)
    m.market.load = pyo.Constraint(expr=sold + shed >= 1)
    m.market.cost = pyo.Objective(expr=sold + sold**2 + penalty * shed)
    return m, m.market.multiplier(m.market.load)


def assert_gain_is_allowed_for(verdict, gain):
    assert verdict.verdict != "nash"
    assert (
        verdict.regret["firm"] <= gain * 1.001 <= 1.002 * (verdict.regret_bound["firm"] or math.inf)
    )


@pytest.mark.parametrize("least", [0, 0.5])
@pytest.mark.parametrize(
    ("penalty", "reward", "weight"), [(1e11, 0.2, 0.1), (1e8, 0.2, 100), (1e6, 0.002, 100)]
)
def test_its_gain_is_not_ruled_out(penalty, reward, weight, least):
    m, price = market_with_shedding(penalty)
    m.firm.bought = bought = pyo.Var(bounds=(least, 1))
    earned = reward * (price / penalty - 0.0005 * (m.firm.x - 5) ** 2)
    m.firm.profit = pyo.Objective(
        expr=1 + earned - weight * (bought - least) * price, sense=pyo.maximize
    )
    verdict = mlfg.verify(m, {"firm.x": 5, "firm.bought": least}, time_limit=10)
    assert_gain_is_allowed_for(verdict, reward * (0.9875 - 3 / penalty))


@pytest.mark.parametrize(("idle", "sign"), [(0, 1), (1, -1)])
@pytest.mark.parametrize(
    ("penalty", "reward", "weight"),
    [(1e4, 3e-4, 1000), (1e8, 3e-4, 400), (1e6, 0.007, 8000), (1e4, 0.002, 1e4)],
)
def test_nor_if_the_slope_is_a_var_of_the_leader(penalty, reward, weight, idle, sign):
    m, price = market_with_shedding(penalty)
    m.firm.share, m.firm.bought = share, bought = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, 1))
    earned = reward * (share * price / penalty - 0.0005 * (m.firm.x - 5) ** 2)
    m.firm.profit = pyo.Objective(
        expr=1 + earned - weight * sign * (bought - idle) * price, sense=pyo.maximize
    )
    verdict = mlfg.verify(m, {"firm.x": 5, "firm.share": 1, "firm.bought": idle}, time_limit=10)
    assert_gain_is_allowed_for(verdict, reward * (0.9875 - 3 / penalty))
