"""A Var that is ordinary at the point, and so huge elsewhere that its tiny coefficient counts."""

import math

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg

pytest.importorskip("pyscipopt")
POINT = {"firm.x": 1, "firm.z": 1}


def two_choices():
    """The firm's objective is 1 at POINT, and 0.0657 less at the origin of `distance`."""
    m = pyo.ConcreteModel()
    m.firm, m.market = mlfg.Leader(), mlfg.Follower()
    m.firm.x, m.firm.z = x, z = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    return m, 1 - 0.001 * ((x - 1) ** 2 + (z - 1) ** 2), (x - 6.1) ** 2 + (z - 7.3) ** 2


def shedding(penalty):
    m, base, distance = two_choices()
    m.market.sold = sold = pyo.Var(within=pyo.NonNegativeReals)
    m.market.shed = shed = pyo.Var(within=pyo.NonNegativeReals)
    m.market.limit = pyo.Constraint(expr=sold <= 0.9 + 20 * distance)
    m.market.load = pyo.Constraint(expr=sold + shed >= 1)
    m.market.cost = pyo.Objective(expr=sold + sold**4 + penalty * shed)
    price = m.market.multiplier(m.market.load)
    m.firm.profit = pyo.Objective(expr=base + 0.2 * price / penalty, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("penalty", [1e10, 1e11])
def test_a_price_that_is_huge_where_load_is_shed_refutes_the_point(penalty):
    verdict = mlfg.verify(shedding(penalty), POINT)
    assert verdict.verdict == "not_nash"
    best = 0.2 - 0.001 * (65.7**0.5 - 0.005**0.5) ** 2
    assert 0.13 < verdict.regret["firm"] <= best + 1e-6


@pytest.mark.parametrize("weight", [1e-8, 3e-9])
def test_a_multiplier_with_a_narrow_peak_is_not_overlooked(weight):
    m, base, distance = two_choices()
    m.market.y = y = pyo.Var()
    m.market.limit = pyo.Constraint(expr=y <= 1)
    m.market.cost = pyo.Objective(expr=-y * (1 + pyo.exp(math.log(0.2 / weight) - 5 * distance)))
    rent = weight * m.market.multiplier(m.market.limit)
    m.firm.profit = pyo.Objective(expr=base + rent, sense=pyo.maximize)
    verdict = mlfg.verify(m, POINT)
    assert verdict.verdict != "nash"
    assert (verdict.regret_bound["firm"] or math.inf) >= 0.1343


def with_a_free_multiplier():
    """At x = 0 the multiplier is anything from 3 on."""
    m = pyo.ConcreteModel()
    m.firm, m.market = mlfg.Leader(), mlfg.Follower()
    m.firm.x = x = pyo.Var(bounds=(0, 2))
    m.market.y = y = pyo.Var(within=pyo.NonNegativeReals)
    m.market.limit = pyo.Constraint(expr=y <= x)
    m.market.cost = pyo.Objective(expr=(y - 3) ** 2 / 2 + y**4 / 10)
    return m, 1 - (x - 1) ** 4 - 0.1 * (x - 1) ** 2, m.market.multiplier(m.market.limit)


def test_nor_is_a_follower_that_waits_for_a_huge_multiplier():
    m, base, price = with_a_free_multiplier()
    m.other = mlfg.Follower()
    m.other.on = on = pyo.Var(bounds=(0, 1))
    m.other.profit = pyo.Objective(expr=(price - 1e10) * on, sense=pyo.maximize)
    m.firm.profit = pyo.Objective(expr=base + 2 * on, sense=pyo.maximize)
    verdict = mlfg.verify(m, {"firm.x": 1})
    assert verdict.verdict == "unrefuted"
    assert "market.limit_multiplier can become far larger" in " ".join(verdict.notes)


def test_a_gain_without_end_gets_no_bound():
    m, base, price = with_a_free_multiplier()
    m.firm.profit = pyo.Objective(expr=base + 0.1 * pyo.log(1 + price / 1e7), sense=pyo.maximize)
    verdict = mlfg.verify(m, {"firm.x": 1}, time_limit=10)
    assert verdict.verdict != "nash"
    assert verdict.regret_bound["firm"] is None


def test_a_faint_term_does_no_harm_where_its_var_stays_small():
    m, base, price = with_a_free_multiplier()
    m.firm.x.setlb(0.5)
    m.firm.profit = pyo.Objective(expr=base + 1e-9 * price, sense=pyo.maximize)
    verdict = mlfg.verify(m, {"firm.x": 1})
    assert (verdict.verdict, verdict.proof) == ("nash", "scip")


@pytest.mark.parametrize("penalty", [1e10, 1e11])
def test_an_ordinary_product_does_not_hide_a_faint_term(penalty):
    m = shedding(penalty)
    m.firm.bought = pyo.Var(bounds=(0, 1))
    m.firm.profit.expr -= 0.1 * m.firm.bought * m.market.multiplier(m.market.load)
    verdict = mlfg.verify(m, POINT | {"firm.bought": 0}, time_limit=10)
    assert verdict.verdict != "nash"
    assert (verdict.regret_bound["firm"] or math.inf) >= 0.1343


def test_nor_does_a_chain_of_moderate_coefficients():
    m, share = shedding(1e10), 1e-10**0.25
    price = m.market.multiplier(m.market.load)
    m.indexed = index = pyo.Var(range(3))
    sources = [price, index[0], index[1]]
    m.linked = pyo.Constraint(range(3), rule=lambda _, k: index[k] == 1 + share * sources[k])
    m.firm.profit.expr += 0.2 * share * (index[2] - 1) - 0.2 * price / 1e10
    verdict = mlfg.verify(m, POINT, time_limit=10)
    assert verdict.verdict != "nash"
    assert (verdict.regret_bound["firm"] or math.inf) >= 0.1343


@pytest.mark.parametrize(("penalty", "reward"), [(3000, 2e-4), (2e4, 0.003)])
def test_products_also_cancel_by_the_signs_of_their_vars(penalty, reward):
    """At x = 0, both prices may rise to the penalty. The second multiplier is minus its price."""
    m = pyo.ConcreteModel()
    m.firm, m.market = mlfg.Leader(), mlfg.Follower()
    m.firm.x = x = pyo.Var([0, 1], bounds=(0, 1))
    m.market.sold = sold = pyo.Var([0, 1], within=pyo.NonNegativeReals)
    m.market.shed = shed = pyo.Var([0, 1], within=pyo.NonNegativeReals)
    m.market.limit = pyo.Constraint([0, 1], rule=lambda _, a: sold[a] <= 1 + x[0] + x[1])
    m.market.north = pyo.Constraint(expr=sold[0] + shed[0] >= 1)
    m.market.south = pyo.Constraint(expr=sold[1] + shed[1] == 1)
    costs = (1.5 * sold[a] + 0.75 * sold[a] ** 2 + penalty * shed[a] for a in sold)
    m.market.cost = pyo.Objective(expr=sum(costs))
    p, q = m.market.multiplier(m.market.north), -m.market.multiplier(m.market.south)
    share = (p - 3) / (penalty - 3)
    earned = reward * (share * (2 * share - 1) - 0.01 * (2 - x[0] - x[1]))
    m.firm.profit = pyo.Objective(expr=1 + earned - (p - q) ** 2, sense=pyo.maximize)
    verdict = mlfg.verify(m, {"firm.x[0]": 1, "firm.x[1]": 1}, time_limit=2)
    assert verdict.verdict != "nash"
    assert (verdict.regret_bound["firm"] or math.inf) >= 0.979 * reward


def test_a_size_that_is_far_too_small_gives_no_proof():
    """The faint reward makes the bids' size 1e-6. At x = 0, they and the price may be 10,000."""
    m = pyo.ConcreteModel()
    m.firm, m.market = mlfg.Leader(), mlfg.Follower()
    m.firm.x, m.firm.bid = x, bid = pyo.Var(bounds=(0, 2)), pyo.Var([0, 1], bounds=(0, None))
    m.market.sold = sold = pyo.Var(within=pyo.NonNegativeReals)
    m.market.shed = shed = pyo.Var(within=pyo.NonNegativeReals)
    m.market.limit = pyo.Constraint(expr=sold <= 1 + x)
    m.market.load = pyo.Constraint(expr=sold + shed >= 1)
    m.market.cost = pyo.Objective(expr=15 * sold + 7.5 * sold**2 + 1e4 * shed)
    m.firm.below = pyo.Constraint(expr=bid[0] + bid[1] <= 2 * m.market.multiplier(m.market.load))
    earned = 0.08 * ((bid[0] - 30) * (bid[1] - 30) / 9970**2 - 0.01 * (2 - x))
    m.firm.profit = pyo.Objective(
        expr=1 + earned - 0.01 * (bid[0] - bid[1]) ** 2, sense=pyo.maximize
    )
    verdict = mlfg.verify(m, {"firm.x": 2, "firm.bid[0]": 30, "firm.bid[1]": 30}, time_limit=2)
    assert verdict.verdict != "nash"
    assert (verdict.regret_bound["firm"] or math.inf) >= 0.0783
