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
    verdict = mlfg.verify(m, {"firm.x": 5, "firm.bought": least}, time_limit=1)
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
    verdict = mlfg.verify(m, {"firm.x": 5, "firm.share": 1, "firm.bought": idle}, time_limit=1)
    assert_gain_is_allowed_for(verdict, reward * (0.9875 - 3 / penalty))


FLOWS = {"flow": (0, None), "short flow": (0, 1), "line": (-1, 1)}


def two_prices(penalty, link, sheds=True):
    """Both are 3, and at x = 0 anything up to the penalty. A flow keeps the first the higher."""
    m = pyo.ConcreteModel()
    m.firm, m.market = mlfg.Leader(), mlfg.Follower()
    m.firm.x, market, areas = pyo.Var(bounds=(0, 10)), m.market, [0, 1]
    market.sold = sold = pyo.Var(areas, within=pyo.NonNegativeReals)
    market.shed = shed = pyo.Var(areas, bounds=(0, None if sheds else 0))
    market.flow = flow = pyo.Var(bounds=FLOWS.get(link, (0, 0)))
    market.limit = pyo.Constraint(areas, rule=lambda _, a: sold[a] <= 1 + m.firm.x)
    market.load = pyo.Constraint(
        areas, rule=lambda _, a: sold[a] + shed[a] + (2 * a - 1) * flow >= 1
    )
    if link == "slack":
        market.total = pyo.Constraint(expr=sold[0] + sold[1] <= 30)
    market.cost = pyo.Objective(expr=sum(sold[a] + sold[a] ** 2 + penalty * shed[a] for a in areas))
    return m, *(market.multiplier(market.load[a]) for a in areas)


#: Each is 0 at the point, and also at x = 0 with the first price at the penalty.
LOSSES = {
    "spread": lambda market, p, q: p - q,
    "squared spread": lambda market, p, q: (p - q) ** 2,
    "square": lambda market, p, q: (q - 3) ** 2,
    "product": lambda market, p, q: (q - 3) * market.sold[1],
    "hedge": lambda market, p, q: p * (1 - market.sold[0] - market.shed[0]),
}


@pytest.mark.parametrize("sheds", [True, False])
@pytest.mark.parametrize(
    ("link", "penalty", "reward", "power", "weight", "loss"),
    [
        ("none", 2e4, 0.003, 1, 1, "squared spread"),
        ("none", 2e4, 0.2, 1, 100, "squared spread"),
        ("flow", 1e4, 3e-4, 1, 1, "squared spread"),
        ("flow", 2e4, 0.01, 2, 1, "square"),
        ("slack", 1e4, 0.2, 2, 100, "square"),
        ("slack", 1e4, 0.2, 2, 10, "product"),
        ("flow", 1e4, 3e-4, 1, 1e4, "spread"),
        ("none", 1e6, 0.01, 1, 100, "hedge"),
    ],
)
def test_nor_beside_the_terms_of_another_pick(link, penalty, reward, power, weight, loss, sheds):
    m, p, q = two_prices(penalty, link, sheds)
    earned = reward * (((p - 3) / (penalty - 3)) ** power - 0.0005 * (m.firm.x - 5) ** 2)
    m.firm.profit = pyo.Objective(
        expr=1 + earned - weight * LOSSES[loss](m.market, p, q), sense=pyo.maximize
    )
    verdict = mlfg.verify(m, {"firm.x": 5}, time_limit=1)
    assert verdict.verdict != "nash"
    assert (verdict.regret_bound["firm"] or math.inf) >= 0.987 * reward


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize(("load", "weight"), [(2e4, 1), (2e4, 1000), (1e5, 1000), (1e7, 1)])
def test_nor_where_tied_plants_share_a_large_load(load, weight, power):
    """At x = 1, the first two may each make half of it."""
    m = pyo.ConcreteModel()
    m.firm, m.market = mlfg.Leader(), mlfg.Follower()
    m.firm.x = x = pyo.Var(bounds=(0, 1))
    m.market.made = made = pyo.Var(range(3), within=pyo.NonNegativeReals)
    m.market.limit = pyo.Constraint([0, 1], rule=lambda _, k: made[k] <= load * x)
    m.market.load = pyo.Constraint(expr=sum(made.values()) >= 2 * load)
    m.market.cost = pyo.Objective(expr=10 * sum(made.values()))
    earned = 3e-4 * ((made[0] / load) ** power - 0.01 * x)
    m.firm.profit = pyo.Objective(
        expr=1 + earned - weight * (made[0] - made[1]) ** 2, sense=pyo.maximize
    )
    verdict = mlfg.verify(m, {"firm.x": 0}, time_limit=1)
    assert verdict.verdict != "nash"
    assert (verdict.regret_bound["firm"] or math.inf) >= 0.989 * 3e-4


@pytest.mark.parametrize(
    ("reward", "against", "weight"), [(1.2e-4, 0, 100), (2e-4, 0.5, 10), (0.01, 0.58, 1000)]
)
def test_nor_if_two_faint_slopes_have_opposite_signs(reward, against, weight):
    m, p, q = two_prices(1e5, "short flow")
    earned = reward * ((p - 3 - against * (q - 3)) / (1e5 - 3) - 0.0005 * (m.firm.x - 5) ** 2)
    hedge = p * (m.market.sold[0] + m.market.shed[0] - m.market.flow - 1)
    m.firm.profit = pyo.Objective(expr=1 + earned - weight * hedge, sense=pyo.maximize)
    verdict = mlfg.verify(m, {"firm.x": 5}, time_limit=1)
    assert verdict.verdict != "nash"
    assert (verdict.regret_bound["firm"] or math.inf) >= 0.987 * reward


@pytest.mark.parametrize(
    ("penalty", "reward", "weight"), [(250, 3e-4, 1e4), (1e4, 3e-4, 1), (1e4, 0.003, 10)]
)
def test_nor_if_a_faint_product_is_lost_in_a_squared_spread(penalty, reward, weight):
    m, p, q = two_prices(penalty, "line")
    earned = reward * ((p - 3) * (q - 3) / (penalty - 3) ** 2 - 0.0005 * (m.firm.x - 5) ** 2)
    m.firm.profit = pyo.Objective(expr=1 + earned - weight * (p - q) ** 2, sense=pyo.maximize)
    verdict = mlfg.verify(m, {"firm.x": 5}, time_limit=1)
    assert verdict.verdict != "nash"
    assert (verdict.regret_bound["firm"] or math.inf) >= 0.987 * reward


def bids_and_prices(penalty, bounds):
    """Both prices are 30, and may rise to the penalty at x = 0."""
    m, areas = pyo.ConcreteModel(), [0, 1]
    m.firm, m.market = mlfg.Leader(), mlfg.Follower()
    m.firm.x, m.firm.bid = x, bid = pyo.Var(areas, bounds=(0, 1)), pyo.Var(areas, bounds=bounds)
    m.market.sold = sold = pyo.Var(areas, within=pyo.NonNegativeReals)
    m.market.shed = shed = pyo.Var(areas, within=pyo.NonNegativeReals)
    m.market.limit = pyo.Constraint(areas, rule=lambda _, a: sold[a] <= 1 + x[0] + x[1])
    m.market.load = pyo.Constraint(areas, rule=lambda _, a: sold[a] + shed[a] >= 1)
    costs = (15 * sold[a] + 7.5 * sold[a] ** 2 + penalty * shed[a] for a in areas)
    m.market.cost = pyo.Objective(expr=sum(costs))
    price = [m.market.multiplier(m.market.load[a]) for a in areas]
    return m, x, bid, price


@pytest.mark.parametrize("is_on_the_bid", [False, True])
@pytest.mark.parametrize(
    ("penalty", "reward", "weight", "gap", "bounds"),
    [
        (1e4, 1.5e-4, 10, 0, (None, None)),
        (2e4, 0.003, 100, 0, (None, None)),
        (1e5, 0.02, 100, 20, (None, None)),
        (1e5, 2e-4, 1, 20, (0, None)),
        (1e4, 0.1, 10, 0, (None, 1e6)),
        (3000, 2e-4, 1, 0, (-1e6, 1e6)),
        (3000, 0.5, 1e4, 0, (-1e6, 1e6)),
    ],
)
def test_nor_along_a_long_valley(penalty, reward, weight, gap, bounds, is_on_the_bid):
    m, x, bid, price = bids_and_prices(penalty, bounds)
    m.firm.follows = pyo.Constraint([0, 1], rule=lambda _, a: bid[a] == price[a] + gap * a)
    share = (price[0] - 30) / (penalty - 30)
    share = (bid[0] - 30) / (penalty - 30) if is_on_the_bid else share * (2 * share - 1)
    earned = reward * (share - 0.01 * (2 - x[0] - x[1]))
    m.firm.profit = pyo.Objective(
        expr=1 + earned - weight * (bid[0] - bid[1] + gap) ** 2, sense=pyo.maximize
    )
    point = {"firm.x[0]": 1, "firm.x[1]": 1, "firm.bid[0]": 30, "firm.bid[1]": 30 + gap}
    verdict = mlfg.verify(m, point, time_limit=1)
    assert verdict.verdict != "nash"
    assert (verdict.regret_bound["firm"] or math.inf) >= 0.979 * reward


@pytest.mark.parametrize(
    ("penalty", "reward", "gaps"),
    [(2e4, 0.003, (0, 0)), (1e5, 0.05, (0, 0)), (1e5, 1e-3, (20, -1))],
)
def test_nor_if_the_valley_is_faintly_convex(penalty, reward, gaps):
    m, x, bid, price = bids_and_prices(penalty, (0, None))
    first, second = (bid[a] - gap for a, gap in enumerate(gaps))
    m.firm.below = pyo.Constraint([0, 1], rule=lambda _, a: bid[a] - gaps[a] <= price[a])
    earned = reward * (((first - 30) / (penalty - 30)) ** 2 - 0.01 * (2 - x[0] - x[1]))
    m.firm.profit = pyo.Objective(expr=1 + earned - 100 * (first - second) ** 2, sense=pyo.maximize)
    bids = {f"firm.bid[{a}]": 30 + gap for a, gap in enumerate(gaps)}
    verdict = mlfg.verify(m, {"firm.x[0]": 1, "firm.x[1]": 1} | bids, time_limit=1)
    assert verdict.verdict != "nash"
    assert (verdict.regret_bound["firm"] or math.inf) >= 0.979 * reward


@pytest.mark.parametrize("is_per_unit", [False, True])
@pytest.mark.parametrize(("penalty", "reward"), [(3e4, 0.1), (3000, 0.001)])
def test_a_faint_term_of_the_profit_does_not_set_the_size_of_a_price(penalty, reward, is_per_unit):
    m, x, bid, price = bids_and_prices(penalty, (0, None))
    m.firm.below = pyo.Constraint([0, 1], rule=lambda _, a: bid[a] <= price[0])
    m.firm.above = pyo.Constraint([0, 1], rule=lambda _, a: bid[a] >= m.market.sold[0])
    cost = 30 * m.market.sold[0] if is_per_unit else 30
    share = (bid[0] - cost) * (bid[1] - cost) / (penalty - 30) ** 2
    earned = reward * (share - 0.01 * (2 - x[0] - x[1]))
    m.firm.profit = pyo.Objective(expr=1 + earned - 10 * (bid[0] - bid[1]) ** 2, sense=pyo.maximize)
    point = {"firm.x[0]": 1, "firm.x[1]": 1, "firm.bid[0]": 30, "firm.bid[1]": 30}
    verdict = mlfg.verify(m, point, time_limit=10)
    assert verdict.verdict == "not_nash"
    assert verdict.regret["firm"] == pytest.approx(0.98 * reward, rel=0.01)
