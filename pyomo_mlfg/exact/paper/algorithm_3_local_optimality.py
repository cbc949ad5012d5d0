"""Algorithm 3 of Grimm et al. (2021), checkLocalOptimality."""

from bisect import bisect_left

from .regime import State


def check_local_optimality(state: State) -> bool:
    """Whether no directional derivative of a firm in Z or E, or of a holder, is positive."""
    market, pattern = state.market, state.pattern
    sign, scale = market.arithmetic.sign, market.price_scale * market.total_weight
    prices = market.booking_prices(state.capacity)
    scenarios = range(1, market.scenarios + 1)

    for n in pattern.zero:  # lines 1 to 6; a first unit sells wherever the price is above its cost
        first = 1 + bisect_left(scenarios, True, key=lambda t, n=n: state.margin(n, t) > 0)  # type: ignore[misc]
        if first in scenarios and sign(state.later_margins(n, first) - prices[n][0], scale) > 0:
            return False

    for n in (*pattern.exactly_constrained, *pattern.holders):  # lines 7 to 12
        marginal_cost = prices[n][0] + state.capacity[n] * prices[n][1]
        below, above = state.one_sided_revenues(n)
        if sign(above - marginal_cost, scale) > 0 or sign(below - marginal_cost, scale) < 0:
            return False
    return True
