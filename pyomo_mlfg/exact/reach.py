"""How much capacity a firm could ever have or use, in the float market."""

import numpy as np

from ..common.numbers import Array
from ..game.market import Market
from .budgets import FIRST_BOX_MARGIN


def most_capacities(market: Market) -> Array:
    """No local equilibrium has more."""
    return _widened(market, market.reach)


def most_used(market: Market) -> Array:
    """More than this earns nothing more."""
    return _widened(market, market.within_bounds(market.sellable))


def _widened(market: Market, capacity: Array) -> Array:
    """With room for the rounding of a margin that is all but 0."""
    shares = market.supply.availability
    noise = market.price_scale / market.slope.min() / shares.min(where=shares > 0, initial=1)
    most: Array = np.minimum(capacity + FIRST_BOX_MARGIN * noise, market.upper)
    return most
