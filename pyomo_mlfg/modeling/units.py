"""The typical sizes in which a block's formulations are written."""

from typing import Any, NamedTuple

import numpy as np

from ..common.errors import InputError
from ..game.market import Market
from ..nlp.evaluation import number_or_nan
from .block_data import game_of_data
from .budgets import LEAST_UNIT, MOST_UNIT_DRIFT, PEAK_OVER_BOOKED
from .state import state


class Units(NamedTuple):
    """Typical sizes. Every constraint is divided by one, so that the data's units do not matter."""

    quantity: float
    price: float
    weight: float

    @property
    def money(self) -> float:
        return self.quantity * self.price * self.weight


def units_at_first(block: Any) -> Units:
    """A firm's Cournot output and margin at the peak, or less where firms book far below that."""
    market = Market.of(game_of_data(block))
    state(block)["peak_units"] = peak = _peak_units(block)
    booked = PEAK_OVER_BOOKED * _typical_booking(market) / peak.quantity
    share = min(max(booked, LEAST_UNIT), 1) if booked else 1
    # Such a peak is rare, and its weight is what curves a firm's profit until others bind too.
    weight = max(share * peak.weight, float(market.weight.min()))
    return Units(share * peak.quantity, share * peak.price, min(weight, peak.weight))


def _typical_booking(market: Market) -> float:
    """What each of N firms would book, if all had the lowest cost and the lowest booking price."""
    prices = [price for price, _ in market.booking_prices(market.lower)]
    price = min(np.array(prices)[~market.is_fixed], default=0.0)
    order = np.argsort(-market.intercept / market.slope)
    margins, impacts = (
        (market.weight * row)[order].cumsum() for row in (market.intercept, market.slope)
    )
    return max(float(((margins - price) / impacts).max()), 0) / (market.firms + 1)


def _peak_units(block: Any) -> Units:
    """This reads only a few numbers, as each solve of a formulation needs it."""
    cost = min(map(number_or_nan, block.cost.values()))
    columns = (block.intercept, block.cost_shift, block.scenario_slope, block.weight)
    intercepts, shifts, slopes, weights = ([*map(number_or_nan, c.values())] for c in columns)
    most, slope = max(
        ((intercept - shift - cost) / slope, slope)
        for intercept, shift, slope in zip(intercepts, shifts, slopes, strict=True)
    )
    quantity = (most if most > 0 else max(intercepts) / slope) / (len(block.firms) + 1)
    return Units(quantity, quantity * slope, sum(weights) / len(weights))


def check_units(block: Any) -> None:
    """Refuse a formulation whose data have moved so far that its scaling misleads a solver."""
    built = state(block).get("peak_units")
    if built is None:
        return
    try:
        now = _peak_units(block)
    except ZeroDivisionError:
        game_of_data(block)  # names the slope that is 0
        raise
    for name in ("quantity", "price", "money"):
        ratio = getattr(now, name) / getattr(built, name)
        if ratio > MOST_UNIT_DRIFT or ratio < 1 / MOST_UNIT_DRIFT:
            raise InputError(
                f"Since {block.name} was transformed, its typical {name} has changed by a factor "
                f"of {ratio:.3g}, and its formulation is scaled for the old one. Assign the data "
                "first, and then transform the model."
            )
