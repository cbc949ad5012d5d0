"""Single quantities of the reply, each moved outward by more than its rounding error."""

from ...common.numbers import Array
from ..budgets import EPS, MOST_PRICE_STEPS
from ..compiling import step


@step
def bound_root(prices: float, costs: float, steepness: float, sign: float, error: float) -> float:
    """r = (A - (W c + S)) / (B + S'), from these three sums and their relative error."""
    error *= sign
    return (prices * (1 + error) - costs * (1 - error)) / steepness * (1 + error)


@step
def bound_wish(price: float, cost: float, b: float, sign: float) -> float:
    """m = (p - c) / b, what a firm would sell with no limit."""
    return (price - cost + sign * 4 * EPS * (abs(price) + cost)) / b


@step
def bound_clearing_price(
    share: float,
    level: float,
    b: float,
    cost: Array,
    capacity: Array,
    firms: int,
    guess: float,
    sign: float,
    error: float,
) -> float:
    """The p with ``share * p + Σ clip(p - cost_i, 0, b capacity_i) = level``, by Newton."""
    price, low, high, steps = guess, -1e300, 1e300, 0
    while True:
        residual, slope = share * price - level, share
        for i in range(firms):
            margin, room = price - cost[i], b * capacity[i]
            residual += min(max(margin, 0.0), room)
            slope += 1.0 if (margin > 0) & (margin < room) else 0.0
        steps += 1
        if abs(residual) <= error or steps > MOST_PRICE_STEPS:
            # The left side rises by at least `share`, so this holds wherever Newton stopped.
            return price + sign * (abs(residual) + error) / share
        if residual > 0:
            high = price
        else:
            low = price
        price -= residual / slope
        if not low < price < high:
            price = (low + high) / 2
