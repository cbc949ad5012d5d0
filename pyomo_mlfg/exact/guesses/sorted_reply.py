"""Replies and gradients of a large sortable game in floats, without arrays of firms by scenarios.

A firm sells from some scenario on, and is constrained from a later one on. Bisection finds both.
"""

from collections.abc import Callable

import numpy as np

from ...common.numbers import FLOAT, Array
from ...game.budgets import AT_CAPACITY
from ...game.cournot import Cournot
from ...game.market import Market
from ..budgets import LEAST_SORTED_PAIRS


def is_worth_sorting(market: Market) -> bool:
    is_large = market.firms * market.scenarios >= LEAST_SORTED_PAIRS
    return (
        is_large
        and market.arithmetic is FLOAT
        and not market.is_wide
        and market.ladder.conflict is None
    )


def later_sums(terms: Array) -> Array:
    """From each scenario on, with a 0 at the end."""
    return np.append(terms[::-1].cumsum()[::-1], 0.0)


class SortedSets:
    """`full_from` is by firm; `share`, 1 / (u_t + 1), is by scenario."""

    def __init__(self, cournot: Cournot) -> None:
        self.cournot, self.market = cournot, cournot.market
        limit, scenarios = cournot.capacity * (1 - AT_CAPACITY), self.market.scenarios
        self.full_from = self.first(lambda t: self.wish(t) >= limit)
        self.sells_from = np.minimum(
            cournot.price.searchsorted(self.market.cost, "right"), self.full_from
        )
        starts, ends = (
            np.bincount(t, minlength=scenarios + 1) for t in (self.sells_from, self.full_from)
        )
        self.share = 1 / (1 + (starts - ends).cumsum()[:-1])

    def wish(self, t: Array) -> Array:
        """m_{n,t}, for one scenario of each firm."""
        wish: Array = (self.cournot.price[t] - self.market.cost) / self.market.slope[t]
        return wish

    def first(self, holds: Callable[[Array], Array]) -> Array:
        """For each firm, the scenario from which something holds; T if it never does."""
        found, scenarios = np.zeros(self.market.firms, int), self.market.scenarios
        for bit in reversed(range(scenarios.bit_length())):
            trial = np.minimum(found + (1 << bit), scenarios)
            found = np.where(holds(trial - 1), found, trial)
        return found

    def profit_gradient(self, firm: int) -> Array:
        """As `payoff.profit_gradient`."""
        market, capacity, own = self.market, self.cournot.capacity, self.full_from[firm]
        margin, impact = self.cournot.price - market.cost[firm], market.slope * self.share
        exposure = market.weight * (margin / market.slope).clip(0, capacity[firm]) * impact
        exposure[self.sells_from[firm] : own] *= 2
        gradient = -later_sums(exposure)[self.full_from]
        gradient[firm] += market.weight[own:] @ margin[own:]
        gradient[firm] -= market.own_price(capacity, firm)[0](capacity[firm])[0]
        total: Array = gradient - capacity[firm] * market.price_gradient(capacity, firm)
        return total
