"""One-sided marginal profits, from the oracle's profits and with no code of the package."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from .fraction_oracle import booking_price, profit_and_regret

#: Marginal revenue is taken this share of the largest capacity away, so that a point on a kink
#: counts as on it, though no solver hits it exactly.
_REACH = Fraction(1, 10**6)
_STEP = Fraction(1, 10**15)


def one_sided_profits(game: Any, capacity: Mapping[str, float]) -> dict[str, float]:
    """For each firm, its larger marginal profit in a feasible direction, over marginal revenue."""
    point = {name: Fraction(x) for name, x in capacity.items()}
    reach = _REACH * (max(point.values()) or 1)
    return {firm.name: float(_share(game, point, firm, reach)) for firm in game.firms}


def _share(game: Any, point: dict[str, Fraction], firm: Any, reach: Fraction) -> Fraction:
    node, x = next(v for v in game.nodes if v.name == firm.node), point[firm.name]
    beside = sum(point[f.name] for f in game.firms if f.node == firm.node) - x

    def revenue(z: Fraction) -> Fraction:
        profit = profit_and_regret(game, point | {firm.name: z}, firm.name)[0]
        return profit + z * booking_price(node, beside + z)[0]

    price, slope = booking_price(node, beside + x)
    cost, shares = price + x * slope, []
    for side in (1, -1) if x > reach else (1,):
        z = x + side * reach
        marginal = (revenue(z + side * _STEP) - revenue(z)) / (side * _STEP)
        shares.append(side * (marginal - cost) / (abs(marginal) or cost))
    return max(shares)
