"""The kernel's view of a market, and its answers."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ....common.numbers import Array
from ....game.cournot import Cournot
from ....game.data import smallest_game
from ....game.market import Market
from ... import budgets
from ...totals import curves
from .gains import Bill, Errors, screen
from .kinks import Stage


class Screened(NamedTuple):
    """By firm: the best capacity, its gain, a bound on that gain's error, and the revenue now."""

    capacity: Array
    gain: Array
    error: Array
    revenue: Array


def screened(cournot: Cournot, firms: Iterable[int]) -> Screened:
    """For a float market without rules. `firms` yields them all, and may look at the clock."""
    market, capacity = cournot.market, cournot.capacity
    stage = Stage(
        *(market.intercept, market.slope, market.weight, cournot.price, cournot.row, cournot.knot),
        *(cournot.knots.ravel(), cournot.steepness.ravel(), cournot.rank),
    )
    share, impacts = (market.firms + 8) * budgets.EPS, market.weight * market.slope
    errors = Errors(
        share=share,
        turnover=float(market.weight @ np.maximum(market.intercept, 0)),
        impact=float(impacts.sum()),
        flattest=float(impacts.min()) / (market.firms + 1),
        blur=4 * (market.firms + 1) * share * float(market.quantity_scale),
    )
    ramps, node = curves(market.node_prices, [])[0].tolist(), np.array(market.node)
    # Taking a firm off its node's total could lose all digits of the rivals, but none of the total.
    rivals = (np.bincount(node, capacity)[node] - capacity).clip(0).tolist()
    usual = float(capacity.mean() or market.quantity_scale / market.firms) * budgets.FIRST_REACH
    bins, kinks = np.empty((budgets.bins(market.scenarios), 4)), np.empty((budgets.MOST_KINKS, 4))
    answers = np.empty((market.firms, 4))
    costs, capacities = market.cost.tolist(), capacity.tolist()
    for n in firms:
        base, slope, start, width = ramps[market.node[n]]
        bill = Bill(base, slope, start, width, rivals[n])
        screen(stage, n, costs[n], capacities[n], bill, errors, usual, bins, kinks, answers[n])
    return Screened(*answers.T)


def load_kernel() -> None:
    """Compile the kernel or read it from its cache, so that no time limit has to pay for that."""
    if not screen.overloads:
        screened(Cournot(Market.of(smallest_game()), np.ones(1)), [0])
