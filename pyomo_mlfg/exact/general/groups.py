"""Which firms the search treats together. docs/general-search.md says what follows from it."""

from typing import Any

import numpy as np

from ...common.numbers import Array
from ...game.booking import RampPrice
from ...game.market import Market
from ...game.schema import LATER_FIELDS, ByScenario
from ..budgets import CLEAR_GAP, LIKE_PROFILES, UNLIKE_PROFILES


def by_profile(market: Market) -> Array:
    """Each firm's group, of those whose availability is alike. Any choice is sound."""
    shares = market.supply.availability
    products = (shares * market.weight) @ shares.T
    own = products.diagonal()
    squares = (own + own[:, None] - 2 * products).clip(0)
    distance = np.sqrt(squares / np.maximum.outer(own, own).clip(np.finfo(float).tiny))
    group = np.zeros(market.firms, np.int64)
    if distance.max() <= LIKE_PROFILES:
        return group
    from scipy.cluster.hierarchy import linkage, to_tree  # it takes a fifth of a second

    pairs = distance[np.triu_indices(market.firms, 1)]
    clusters, count = [to_tree(linkage(pairs, "average"))], 0
    while clusters:
        cluster = clusters.pop()
        if _has_two_kinds(cluster):
            clusters += [cluster.left, cluster.right]
        else:
            group[cluster.pre_order()], count = count, count + 1
    return group


def _has_two_kinds(cluster: Any) -> bool:
    """Whether its halves differ widely, or clearly more than the firms within them do."""
    if cluster.dist <= LIKE_PROFILES:
        return False
    within = max(cluster.left.dist, cluster.right.dist)
    is_clear = cluster.count > 2 and cluster.dist > CLEAR_GAP * within
    return bool(is_clear or cluster.dist > UNLIKE_PROFILES)


def peers(market: Market) -> Array:
    """For each firm, the first that pays the same price and whose limit price moves with its own.

    Whichever of two peers has the higher limit price has it in every scenario.
    """
    first = dict[object, int]()
    has_one_slope = (market.slope == market.slope[0]).all()

    def kind(n: int) -> object:
        firm = market.firm_rows[n]
        if market.supply.is_taker[n] or not market.supply.availability[n].any():
            return n
        shift = firm.cost_shift if isinstance(firm.cost_shift, ByScenario) else None
        if has_one_slope and not isinstance(firm.availability, ByScenario):
            return market.curve(n), shift
        same = ("cost", "cost_shift", "availability", "conduct", "cost_slope")
        return market.curve(n), *(getattr(firm, field) for field in same)

    return np.array([first.setdefault(kind(n), n) for n in range(market.firms)])


def twins(market: Market) -> Array:
    """For each firm, the first that must have the same capacity."""
    supply, first = market.supply, dict[object, int]()
    has_takers = (supply.is_taker & (market.upper > 0)).any()

    def kind(n: int) -> object:
        firm, price, rise = market.firm_rows[n], market.curve(n), supply.rise[n]
        is_line = isinstance(price, RampPrice) and price.is_affine
        rises = isinstance(price, RampPrice) and is_line and price.slope > 0
        has_a_bill = not isinstance(price, RampPrice) or price.base > 0
        is_curved = rises or (has_a_bill and (firm.cost_slope > 0 or not has_takers))
        # With one more firm FREE, ρ must be at most κ b.
        drops_at_its_kink = (
            (rise - supply.cost_slope[n]) * (rise + market.slope) >= rise * market.slope
        ).all()
        if supply.is_taker[n] or not (is_curved and drops_at_its_kink):
            return n
        is_apart = (is_line and not rises) or market.node.count(market.node[n]) == 1
        fields = (getattr(firm, field) for field in ("cost", *LATER_FIELDS["firms"]))
        return price if is_apart else market.node[n], *fields

    return np.array([first.setdefault(kind(n), n) for n in range(market.firms)])
