"""`as_players`: a booking game as leaders and followers, for a modeller to extend."""

from typing import Any

import pyomo.environ as pyo
from pyomo.mpec import Complementarity, complements

from ..game.data import Game, slope_of
from ..game.rules.formula import Formula
from ..game.schema import Firm, Node, Scenario, in_scenario
from ..players.model.blocks import Follower, Leader
from .rules import to_expression


def players_of(game: Game) -> Any:
    """``firm[n].capacity`` is on Leaders, and ``seller[n, t].output`` on Followers."""
    m = pyo.ConcreteModel(name=game.name)
    m.firms = pyo.Set(initialize=[firm.name for firm in game.firms], dimen=1)
    m.scenarios = pyo.Set(initialize=[scenario.name for scenario in game.scenarios], dimen=1)
    m.nodes = pyo.Set(initialize=[node.name for node in game.nodes], dimen=1)
    m.firm, m.seller = Leader(m.firms), Follower(m.firms, m.scenarios)
    for firm in game.firms:
        least, most = float(firm.least_capacity), firm.max_capacity
        m.firm[firm.name].capacity = pyo.Var(
            bounds=(least, None if most is None else float(most)), initialize=least
        )
    for seller in m.seller.values():
        seller.output = pyo.Var(domain=pyo.NonNegativeReals, initialize=0.0)
    m.price = pyo.Expression(
        m.scenarios,
        initialize={
            t.name: float(t.intercept)
            - float(slope_of(game, t)) * sum(m.seller[n, t.name].output for n in m.firms)
            for t in game.scenarios
        },
    )
    _add_booking_prices(m, game)
    for firm in game.firms:
        for scenario in game.scenarios:
            _add_seller(m, firm, scenario, float(slope_of(game, scenario)))
        _add_leader(m, firm, game)
    return m


def _add_seller(m: Any, firm: Firm, scenario: Scenario, slope: float) -> None:
    seller, t = m.seller[firm.name, scenario.name], scenario.name
    q, share = seller.output, float(in_scenario(firm, "availability", t))
    cost = float(firm.cost + scenario.cost_shift + in_scenario(firm, "cost_shift", t))
    seller.limit = pyo.Constraint(expr=q <= share * m.firm[firm.name].capacity)
    seller.earnings = pyo.Expression(expr=(m.price[t] - cost - float(firm.cost_slope / 2) * q) * q)
    # With a conduct below 1, the seller ignores that share of its effect on the price.
    ignored = float(1 - firm.conduct) * slope / 2 * q**2
    seller.profit = pyo.Objective(expr=seller.earnings + ignored, sense=pyo.maximize)


def _add_leader(m: Any, firm: Firm, game: Game) -> None:
    leader = m.firm[firm.name]
    if firm.booking_price is not None:
        price = to_expression(firm.booking_price, {n: m.firm[n].capacity for n in m.firms})
    else:
        price = 0 if firm.node is None else m.booking_price[firm.node]
    leader.revenue = pyo.Expression(
        expr=sum(float(t.weight) * m.seller[firm.name, t.name].earnings for t in game.scenarios)
    )
    leader.bill = pyo.Expression(expr=price * (leader.capacity - float(firm.existing_capacity)))
    leader.profit = pyo.Objective(expr=leader.revenue - leader.bill, sense=pyo.maximize)


def _add_booking_prices(m: Any, game: Game) -> None:
    """The smoothed cost (11) is written as in `tariff`, by conditions that belong to nobody."""
    totals = {v: sum(m.firm[f.name].capacity for f in game.firms if f.node == v) for v in m.nodes}
    m.booked = pyo.Expression(m.nodes, initialize=totals)
    used = {firm.node for firm in game.firms}
    zoned = [node.name for node in game.nodes if node.is_smoothed and node.name in used]
    m.zone_share = pyo.Var(zoned, bounds=(0, 1), initialize=0.0)
    m.overrun = pyo.Var(zoned, domain=pyo.NonNegativeReals, initialize=0.0)
    m.below_zone, m.beyond_zone = Complementarity(zoned), Complementarity(zoned)

    def price(node: Node) -> Any:
        v, total = node.name, m.booked[node.name]
        if isinstance(node.price, Formula):
            return to_expression(node.price, {None: total})
        if v not in zoned:
            return float(node.price) + (0 if node.technical_capacity else float(node.slope) * total)
        u, rest, epsilon = m.zone_share[v], m.overrun[v], float(node.epsilon)
        start = float(node.technical_capacity - node.epsilon)
        m.below_zone[v] = complements(start + 2 * epsilon * u + rest - total >= 0, u >= 0)
        m.beyond_zone[v] = complements(1 - u >= 0, rest >= 0)
        return float(node.price) + float(node.slope) * (epsilon * u**2 + rest)

    m.booking_price = pyo.Expression(
        m.nodes, initialize={node.name: price(node) for node in game.nodes}
    )
