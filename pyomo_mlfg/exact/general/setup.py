"""The kernel's view of a market, and its scratch space."""

import numpy as np

from ...common.numbers import Array
from ...game.market import Market
from ...game.schema import ByScenario
from ..budgets import FIRST_BOX_MARGIN, TOTAL_HALVINGS
from ..reach import most_capacities
from ..statuses import ABSENT
from ..totals import Tariff, affordable_total, curves, memberships
from . import groups
from .arrays import Data, Demand, Firms, Groups, Marginals, Nodes, Offers, Slabs, Work


def node_of_each(market: Market) -> Array:
    """The firms without a node share a further one."""
    node = np.array(market.node)
    return np.where(node < 0, len(market.node_prices), node)


def most_at_nodes(market: Market) -> list[float]:
    """Bounds on the node totals: nobody books at a price above all that can be earned."""
    node, widened = node_of_each(market), 1 + FIRST_BOX_MARGIN
    worth = (market.weight * np.maximum(market.intercept, 0)).sum() * widened
    tops = []
    for v in range(node.max() + 1):
        members = (node == v).nonzero()[0]
        top = most_capacities(market)[members].sum() * widened
        if not market.is_wide:
            top *= market.share_of_reach(len(members))
        top = affordable_total(market.curve(members[0]), top, worth)
        tops.append(max(top, market.lower[members].sum() * widened))
    return tops


def _ranks(market: Market, deciding: Market) -> Array:
    """The order of the exact costs in each scenario."""
    present = (market.supply.availability > 0) & (market.upper > 0)[:, None]
    varies = any(isinstance(firm.cost_shift, ByScenario) for firm in market.game.firms)
    exact = deciding.supply.cost[:, : None if varies else 1]
    order = np.broadcast_to(exact.argsort(axis=0), present.shape)
    rising = np.take_along_axis(exact, order[:, : exact.shape[1]], axis=0)
    kind = np.vstack((np.zeros_like(rising[:1], bool), rising[1:] != rising[:-1])).cumsum(axis=0)
    # A step begins at each firm that is present and dearer than all those before it.
    seen = np.maximum.accumulate(np.where(np.take_along_axis(present, order, 0), kind, -1), axis=0)
    rank = np.empty(present.shape, np.int64)
    np.put_along_axis(rank, order, (np.diff(seen, axis=0, prepend=-1) > 0).cumsum(axis=0) - 1, 0)
    return np.where(present, rank, ABSENT)


def _groups(market: Market, deciding: Market, nodes: int) -> Groups:
    group, peer = groups.by_profile(market), groups.peers(deciding)
    how_many = int(group.max()) + 1
    members, offset = memberships(group, how_many)
    first = market.firms + 2 * nodes + 1
    members[market.firms :] += first - market.firms
    ruler = market.supply.availability.argmax(axis=1)[peer]
    return Groups(how_many, group, members, offset, first, peer, ruler)


def kernel_data(market: Market, deciding: Market) -> Data:
    """The arrays of the float `market`. What is equal is told by the exact data of `deciding`."""
    supply, rank = market.supply, _ranks(market, deciding).T.copy()
    steps, (t, n) = np.zeros(rank.shape), (rank != ABSENT).nonzero()
    steps[t, rank[t, n]] = supply.cost[n, t]
    demand = Demand(market.intercept, market.slope, market.weight, steps, rank.max(axis=1) + 1)
    tables = (supply.cost, supply.availability, supply.rise, supply.response)
    cost, share, rise, response = (table.T.copy() for table in tables)
    firms = Firms(
        supply.cost_slope,
        market.existing,
        market.lower,
        market.upper,
        chooses=~market.is_fixed,
        is_cournot=~market.is_fixed & [firm.conduct == 1 for firm in market.firm_rows],
        twin=groups.twins(deciding),
        turnover=supply.availability @ (market.weight * abs(market.intercept)),
        impact=(supply.availability * (market.slope + supply.cost_slope[:, None])) @ market.weight,
    )
    node, tops = node_of_each(market), most_at_nodes(market)
    prices = [market.curve(int((node == v).argmax())) for v in range(len(tops))]
    nodes = Nodes(node, *memberships(node, len(tops)), *curves(prices, tops))
    offers = Offers(cost, share, rise, response, rank)
    return Data(demand, offers, firms, nodes, _groups(market, deciding, len(tops)))


def workspace(data: Data) -> Work:
    (scenarios, firms), nodes = data.offers.cost.shape, len(data.nodes.curve)
    unknowns, slabs = firms + nodes, 2 * firms + nodes + data.groups.how_many + 2
    return Work(
        tariff=Tariff(*np.zeros((2, 2, firms))),
        marginals=Marginals(
            form=np.zeros((firms, firms + 1)),
            rest=np.zeros((2, firms)),
            fall=np.zeros((2, firms)),
            open_rows=np.zeros((firms, scenarios), np.int32),
            open_count=np.zeros(firms, np.int64),
            most_impact=np.zeros(scenarios),
            peer=np.zeros(firms, np.int64),
        ),
        slabs=Slabs(np.zeros((slabs, unknowns)), np.zeros((2, slabs)), np.zeros(1, np.int64)),
        by_firm=np.zeros((5, firms)),
        tops=np.zeros(2 * firms),
        lines=np.zeros((3, 2, 2)),
        normal=np.zeros((unknowns, unknowns)),
        by_unknown=np.zeros((4, unknowns)),
        weights=np.zeros(slabs),
    )


def most_in_total(market: Market, most: float) -> float:
    """A bound on X, below `most`, for a game without the wider fields.

    The largest firm has at least X / N. Where it is constrained, each rival sells all it has but
    for (c_k - c_n) / b, so its margin is at most θ + Σ c - b X. These margins must pay its bill.
    """
    if market.is_wide or market.has_rules:
        return most
    costs = market.cost.sum()
    heights = market.intercept + costs + FIRST_BOX_MARGIN * (abs(market.intercept) + costs)
    low, high = 0.0, most
    for _ in range(TOTAL_HALVINGS):
        total = (low + high) / 2 * (1 - FIRST_BOX_MARGIN)
        own, margins = total / market.firms, heights - market.slope * total
        earned = market.weight @ (margins * (margins >= market.slope * own))
        bill = min(unit + own * slope for unit, slope in (p.at(own) for p in market.node_prices))
        if earned < bill * (1 - FIRST_BOX_MARGIN):
            high = (low + high) / 2
        else:
            low = (low + high) / 2
    return high
