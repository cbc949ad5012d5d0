"""Each firm's own size, so that the judge does not measure it by a giant."""

import numpy as np

from ..common.numbers import Array
from ..game.market import Market
from .budgets import LEAST_LEEWAY, MOST_LEEWAY


class Yardstick:
    """A firm's `size` is its capacity and a leeway, and its `stake` the money that goes with that.

    The leeway lets a solver's zero pass for a firm that stays out or barely enters. It is what the
    firm would book in addition if its booking price were 0, within bounds set by the other firms.
    Market prices do not come into it: beside a giant, floats may know none of their small digits.
    """

    def __init__(self, market: Market, capacity: Array, market_size: float) -> None:
        self.capacity, self.largest = capacity, market.largest(capacity) or market_size
        smallest = capacity[capacity > 0].min(initial=self.largest)
        price, slope = np.array(market.booking_prices(capacity)).T
        curvature = (market.weight * market.slope).sum() + slope
        leeway = np.maximum(price / (2 * curvature), LEAST_LEEWAY * smallest * (capacity == 0))
        self.size = capacity + np.minimum(leeway, MOST_LEEWAY * self.largest)
        self.stake = self.size * (price + self.size * (curvature - slope))
