"""Single quantities of the reply, each moved outward by more than its rounding error."""

from ...common.compiling import inner_step
from ..budgets import EPS


@inner_step
def bound_root(prices: float, costs: float, steepness: float, sign: float, error: float) -> float:
    """r = (A - (W c + S)) / (B + S'), from these three sums and their relative error."""
    error *= sign
    return (prices * (1 + error) - costs * (1 - error)) / steepness * (1 + error)


@inner_step
def bound_wish(price: float, cost: float, b: float, sign: float) -> float:
    """m = (p - c) / b, what a firm would sell with no limit."""
    return (price - cost + sign * 4 * EPS * (abs(price) + cost)) * (1 / b)
