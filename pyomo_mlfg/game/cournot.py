"""The Cournot stage in closed form, inactive firms included.

At the price p, firm n sells ``clip((p - c_n) / b, 0, x_n)``. So the market clears where

    level(p) = p + Σ_n clip(p - c_n, 0, b x_n)

equals the intercept. The level is piecewise linear, and inverting it gives (4) and (5).
"""

from functools import cached_property

import numpy as np

from ..common.numbers import Array
from .budgets import AT_CAPACITY
from .market import Market


def clip(values: Array, low: object, high: object) -> Array:
    return np.minimum(np.maximum(values, low), high)  # type: ignore[call-overload,no-any-return]


class Cournot:
    """The equilibrium of every scenario at given capacities.

    `knots`, `level` and `steepness` have a row for each distinct demand slope. They hold the prices
    at which a firm starts to sell or reaches its capacity, the level there, and its slope beyond.
    """

    def __init__(self, market: Market, capacity: Array) -> None:
        self.market, self.capacity = market, capacity
        slopes, self.row = market.slope_groups
        firms = market.firms
        knots: Array = np.empty((len(slopes), 2 * firms + 1), dtype=market.arithmetic.dtype)
        knots[:, 0] = min(market.intercept[0], market.zero)
        knots[:, 1 : firms + 1] = market.cost
        knots[:, firms + 1 :] = market.cost + slopes[:, None] * capacity
        #: 0 is the floor, 1 + n the start of firm n, and 1 + N + n its limit.
        self.owner = np.argsort(knots, axis=1, kind="stable")
        self.knots = knots[np.arange(len(slopes))[:, None], self.owner]
        self.steepness = np.cumsum(np.where(self.owner > firms, -1, 1), axis=1)
        self.level = self.knots.copy()
        self.level[:, 1:] = (self.knots[:, 1:] - self.knots[:, :-1]) * self.steepness[:, :-1]
        self.level = np.cumsum(self.level, axis=1)
        #: For each scenario, the flat index of the knot below its price.
        self.knot, cleared = self.clear(self.level, self.steepness)
        #: The price of each scenario, net as in `Market`. Below the lowest cost nothing is sold.
        self.price = np.where(market.intercept > 0, cleared, market.intercept)

    def passed(self, firm: int) -> tuple[Array, Array]:
        """For each knot, whether the firm has started to sell, and whether it is at its limit."""
        columns = self.rank[:, 1 + firm :: self.market.firms, None] <= np.arange(
            self.owner.shape[1]
        )
        return columns[:, 0], columns[:, 1]

    @cached_property
    def rank(self) -> Array:
        """The inverse of `owner`: the column of each knot."""
        return self.owner.argsort(axis=1)

    def locate(self, level: Array, value: Array) -> Array:
        """For each scenario, the flat index of its last knot with a level up to `value`."""
        if len(level) == 1:
            return level[0, 1:].searchsorted(value, side="right")
        found = self.row * level.shape[1]
        last = found + level.shape[1] - 1
        for bit in reversed(range(level.shape[1].bit_length())):
            trial = np.minimum(found + (1 << bit), last)
            found = np.where(level.take(trial) <= value, trial, found)
        return found

    def clear(self, level: Array, steepness: Array) -> tuple[Array, Array]:
        """The knot below each scenario's price, and that price, for a level over these knots."""
        intercept = self.market.intercept
        knot = self.locate(level, intercept)
        return knot, self.knots.take(knot) + (intercept - level.take(knot)) / steepness.take(knot)

    def wish(self) -> Array:
        """What each firm would sell in each scenario with no bounds, m_{n,t}."""
        wish: Array = (self.price - self.market.cost[:, None]) / self.market.slope
        return wish

    @cached_property
    def sets(self) -> tuple[Array, Array]:
        """Who is in C_t and who is in U_t, firms by scenarios; rounding does not free a firm."""
        wish, capacity = self.wish(), self.capacity[:, None]
        full = wish >= capacity * self.market.arithmetic.of(1 - AT_CAPACITY)
        return full, (wish > 0) & ~full

    @cached_property
    def impact(self) -> Array:
        """How much a unit more from a constrained firm lowers the price, in floats."""
        impact: Array = self.market.slope / (self.sets[1].sum(axis=0) + 1)
        return impact

    @cached_property
    def output(self) -> Array:
        """Sales q_{n,t}, firms by scenarios."""
        return clip(self.wish(), self.market.zero, self.capacity[:, None])
