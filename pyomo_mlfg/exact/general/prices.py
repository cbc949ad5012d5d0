"""Bounds on the price and the rung of one live scenario, from markets of `stand_ins`."""

import numpy as np

from ...common.compiling import inner_step, step
from ...common.numbers import HI, LO, Array
from ..budgets import EPS, MOST_PRICE_STEPS
from ..statuses import ABSENT, EDGE, FREE, FULL, RUNGS
from .arrays import Demand, Groups, Offers, Rows
from .stand_ins import FIRST, MIX, SECOND, least_supply, most_supply


@inner_step
def supply(
    offers: Offers, t: int, stand_ins: Array, price: float, below: int
) -> tuple[float, float]:
    """The sales of the stand-ins with a rank under `below`, and their slope in the price."""
    sales = slope = 0.0
    for m in range(stand_ins.shape[1]):
        if ABSENT < offers.rank[t, m] < below:
            response, mix = offers.response[t, m], stand_ins[MIX, m]
            wish = (price - offers.cost[t, m]) * response if response > 0 else np.inf
            first, second = stand_ins[FIRST, m], stand_ins[SECOND, m]
            sales += (1 - mix) * min(wish, first) + mix * min(wish, second)
            slope += response * ((1 - mix) * (wish < first) + mix * (wish < second))
    return sales, slope


@step
def excess_demand(
    demand: Demand, offers: Offers, t: int, stand_ins: Array, level: float, rank: int, sign: float
) -> tuple[float, float]:
    """b times what is unserved at a step: before and after its price takers have sold all."""
    price, b = demand.steps[t, rank] * (1 + 8 * sign * EPS), demand.slope[t]
    before = level - price - b * supply(offers, t, stand_ins, price, rank)[0]
    after = before
    for m in range(stand_ins.shape[1]):
        if offers.rank[t, m] == rank and offers.response[t, m] == 0:
            mix = stand_ins[MIX, m]
            after -= b * ((1 - mix) * stand_ins[FIRST, m] + mix * stand_ins[SECOND, m])
    return before, after


@step
def climb(
    b: float,
    offers: Offers,
    t: int,
    stand_ins: Array,
    level: float,
    below: int,
    price: float,
    error: float,
) -> tuple[float, float]:
    """Newton's method from below, which never passes the root of a concave level.

    Returns the last price, and what is left of `level` there.
    """
    left = 0.0
    for _ in range(MOST_PRICE_STEPS):
        sales, slope = supply(offers, t, stand_ins, price, below)
        left = level - price - b * sales
        if left <= error:
            break
        price += max(left / (1 + b * slope), error / 8)
    return price, left


@step
def raise_price(
    demand: Demand,
    offers: Offers,
    rows: Rows,
    row: int,
    stand_ins: Array,
    level: float,
    error: float,
) -> None:
    """Improve the lower bounds, by stand-ins who sell at least as much as the firms do."""
    t, rung = rows.scenario[row], rows.rung[row, LO]
    steps, count = demand.steps[t], demand.step_count[t]
    while rung // RUNGS < count and steps[rung // RUNGS] <= rows.price[row, HI] + error:
        rank = rung // RUNGS
        before, after = excess_demand(demand, offers, t, stand_ins, level, rank, 1.0)
        if after <= error:
            rung = max(rung, RUNGS * rank + FREE) if before > error else rung
            break
        rung = RUNGS * rank + FULL
    rank, price = rung // RUNGS, rows.price[row, LO]
    if rung % RUNGS:
        price = steps[rank]
    else:
        price = max(price, steps[rank - 1]) if rank else price
        price = climb(demand.slope[t], offers, t, stand_ins, level, rank, price - error, error)[0]
        price = min(price, steps[rank]) if rank < count else price
    rows.rung[row, LO], rows.price[row, LO] = rung, max(rows.price[row, LO], price - error)


@step
def lower_price(
    demand: Demand,
    offers: Offers,
    rows: Rows,
    row: int,
    stand_ins: Array,
    level: float,
    error: float,
) -> None:
    """Improve the upper bounds, by stand-ins who sell at most as much as the firms do."""
    t, rung, least = rows.scenario[row], rows.rung[row, HI], rows.price[row, LO]
    steps, count = demand.steps[t], demand.step_count[t]
    while rung > 0 and steps[(rung - 1) // RUNGS] >= least - 2 * error:
        rank = (rung - 1) // RUNGS
        before, after = excess_demand(demand, offers, t, stand_ins, level, rank, -1.0)
        if before >= -error:
            rung = min(rung, RUNGS * rank + FREE) if after < -error else rung
            break
        rung = RUNGS * rank
    rank = rung // RUNGS
    if rung % RUNGS >= EDGE:
        price = steps[rank] + error
    else:
        floor = steps[rank - 1] if rank else -np.inf
        start = max(least, floor) - 2 * error
        price, left = climb(demand.slope[t], offers, t, stand_ins, level, rank, start, error)
        price = max(price + max(left, 0.0), floor) + error
        price = min(price, steps[rank] + error) if rank < count else price
    rows.rung[row, HI], rows.price[row, HI] = rung, min(rows.price[row, HI], price)


@step
def bound_price(
    demand: Demand,
    offers: Offers,
    rows: Rows,
    row: int,
    real: Array,
    groups: Groups,
    scratch: Array,
) -> None:
    """Both bounds."""
    t = rows.scenario[row]
    b, intercept, rounding = demand.slope[t], demand.intercept[t], (len(groups.group) + 16) * EPS
    added, size = most_supply(offers, t, rows.price[row, LO], real, groups, scratch)
    # Near its root, no term of the level is larger than the intercept.
    error = rounding * (abs(intercept) + 4 * b * size)
    raise_price(demand, offers, rows, row, scratch, intercept - b * added, error)

    taken, size = least_supply(offers, rows, row, real, groups, scratch)
    error = rounding * (abs(intercept) + 4 * b * size)
    lower_price(demand, offers, rows, row, scratch, intercept + b * taken, error)
