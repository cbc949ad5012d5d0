"""Profits (3), and welfare as the objective of (12)."""

from typing import NamedTuple

import numpy as np

from ..common.numbers import Array, Number
from .booking import NodePrice
from .market import Market
from .stage import Stage, stage_at
from .wide_cournot import WideCournot


class Welfare(NamedTuple):
    """Welfare and the three surpluses that add up to it."""

    total: Number
    consumers: Number
    firms: Number
    operator: Number


def net_price(market: Market, output: Array) -> Array:
    """Inverse demand (2) less the cost shift, for outputs given as firms by scenarios."""
    price: Array = market.intercept - market.slope * output.sum(axis=0)
    return price


def booking_bills(market: Market, capacity: Array) -> Array:
    """What each firm pays for its capacity, S_n(x) (x_n - e_n)."""
    prices = np.array([price for price, _ in market.booking_prices(capacity)])
    bills: Array = (capacity - market.existing) * prices
    return bills


def _unit_costs(market: Market, output: Array) -> Array:
    """The mean cost of what each firm sells in each scenario."""
    if not market.is_wide:
        return market.cost[:, None]
    costs: Array = market.supply.cost + market.supply.cost_slope[:, None] * output / 2
    return costs


def profits(market: Market, capacity: Array, output: Array) -> Array:
    margin = net_price(market, output) - _unit_costs(market, output)
    earned: Array = (margin * output * market.weight).sum(axis=1) - booking_bills(market, capacity)
    return earned


def profit_of(cournot: Stage, firm: int) -> Number:
    """One firm's profit, without the sales of all others."""
    market, capacity = cournot.market, cournot.capacity[firm]
    if isinstance(cournot, WideCournot):
        sales = cournot.output[firm]
        margin = cournot.margin[firm] - market.supply.cost_slope[firm] * sales / 2
    else:
        margin = np.maximum(cournot.price - market.cost[firm], market.zero)
        sales = np.minimum(margin / market.slope, capacity)
    price = market.own_price(cournot.capacity, firm)[0](capacity)[0]
    return (market.weight * margin * sales).sum() - (capacity - market.existing[firm]) * price


def profit_gradient(cournot: Stage, firm: int) -> Array:
    """The derivatives of a firm's profit by all capacities, in floats; one-sided at a kink."""
    market, capacity, (full, spare) = cournot.market, cournot.capacity, cournot.sets
    # A firm with spare capacity loses twice when the price falls: on its margin and on its sales.
    if isinstance(cournot, WideCournot):
        supply = market.supply
        on_sales = spare[firm] * (1 - supply.cost_slope[firm] * supply.response[firm])
        exposure = market.weight * cournot.output[firm] * (1 + on_sales) * cournot.impact
        gradient: Array = -((full * supply.availability) @ exposure)
    else:
        exposure = market.weight * cournot.output[firm] * (1 + spare[firm])
        gradient = -(full @ (exposure * cournot.impact))
    gradient[firm] += _rents(cournot, firm, 0.0)
    gradient[firm] -= market.own_price(capacity, firm)[0](capacity[firm])[0]
    booked = capacity[firm] - market.existing[firm]
    return gradient - booked * market.price_gradient(capacity, firm)


def _rents(cournot: Stage, firm: int, impact: Array | float) -> float:
    """What a unit more of capacity earns, if a unit more of sales lowers each price by `impact`."""
    market, full = cournot.market, cournot.sets[0][firm]
    if isinstance(cournot, WideCournot):
        fall = (impact + market.supply.cost_slope[firm]) * cournot.usable[firm]
        rents = market.supply.availability[firm] * (cournot.margin[firm] - fall)
    else:
        rents = cournot.price - market.cost[firm] - impact * cournot.capacity[firm]
    return float((market.weight * rents)[full].sum())


def one_sided_revenues(cournot: Stage, firm: int, reach: float) -> tuple[float, float]:
    """A firm's marginal revenue below and above its capacity, in floats.

    Each is taken `reach` away, so that a point that is all but on a kink counts as on it.
    """
    market, revenues = cournot.market, []
    for move in (-reach, reach):
        capacity = cournot.capacity.copy()
        capacity[firm] = max(capacity[firm] + move, 0)
        moved = stage_at(market, capacity)
        revenues.append(_rents(moved, firm, moved.impact))
    return revenues[0], revenues[1]


def _cost_of_adding(price: NodePrice, existing: Number, added: Number) -> Number:
    if not existing:
        return price.integral(added)
    if price.is_affine:  # a difference of integrals would lose `added` beside a huge total
        return price.at(existing + added / 2)[0] * added
    return price.integral(existing + added) - price.integral(existing)


def welfare(market: Market, capacity: Array, output: Array) -> Welfare:
    """The operator collects the bills and bears the integral of each node's price.

    That starts at the existing total. It has no meaning where a firm has a price of its own.
    """
    consumers = (market.weight * market.slope * output.sum(axis=0) ** 2).sum() / 2
    firms = profits(market, capacity, output).sum()
    existing, added = market.totals(market.existing), market.totals(capacity - market.existing)
    built = sum(map(_cost_of_adding, market.node_prices, existing, added))
    operator = booking_bills(market, capacity).sum() - built
    return Welfare(consumers + firms + operator, consumers, firms, operator)
