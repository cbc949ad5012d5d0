"""The market stage of any game."""

from ..common.numbers import Array
from .cournot import Cournot
from .market import Market
from .wide_cournot import WideCournot

Stage = Cournot | WideCournot


def stage_at(market: Market, capacity: Array) -> Stage:
    """Prices and sales at these capacities. The paper's game has a faster form of its own."""
    return (WideCournot if market.is_wide else Cournot)(market, capacity)
