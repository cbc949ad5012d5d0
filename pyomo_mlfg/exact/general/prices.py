"""Bounds on the price and the rung of one live scenario.

For any λ, supply is λ X + Σ_n [q_n(p, x_n) - λ x_n], and each bracket is concave in x_n. Its least
value is that of a firm with another capacity, and its largest that of a mix of two. So each bound
is the price of a market of *stand-ins*, who sell ``(1 - mix) min(u, first) + mix min(u, second)``
with u = (p - c) / β.
"""

import numpy as np

from ...common.compiling import inner_step, step
from ...common.numbers import HI, LO, Array
from ..budgets import EPS, MOST_PRICE_STEPS
from ..statuses import ABSENT, EDGE, EXACT, FREE, FULL, RUNGS
from .arrays import Demand, Offers, Rows

FIRST, SECOND, MIX = 0, 1, 2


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
    X: int,
    stand_ins: Array,
    tilt: float,
) -> None:
    """Both bounds, with λ = `tilt`."""
    t, N = rows.scenario[row], stand_ins.shape[1]
    b, share = demand.slope[t], offers.share[t]
    least = most = 0.0
    for m in range(N):
        least, most = least + real[LO, m], most + real[HI, m]
        stand_ins[FIRST, m], stand_ins[SECOND, m] = share[m] * real[LO, m], share[m] * real[HI, m]
        stand_ins[MIX, m] = 1 - tilt / share[m] if share[m] > tilt else 0.0
    # Near its root, no term of the level is larger than the intercept.
    error = (N + 16) * EPS * (abs(demand.intercept[t]) + 4 * b * tilt * most)
    level = demand.intercept[t] - b * tilt * (real[HI, X] - least)
    raise_price(demand, offers, rows, row, stand_ins, level, error)

    for m in range(N):
        reach = stand_ins[FIRST, m] + min(share[m], tilt) * (real[HI, m] - real[LO, m])
        is_unlimited = rows.status[row, HI, m] <= EXACT and offers.response[t, m] > 0
        stand_ins[SECOND, m], stand_ins[MIX, m] = np.inf if is_unlimited else reach, 1.0
    level = demand.intercept[t] + b * tilt * (most - real[LO, X])
    lower_price(demand, offers, rows, row, stand_ins, level, error)


@step
def useful_tilt(offers: Offers, rows: Rows, row: int, real: Array, X: int) -> float:
    """The typical availability of the constrained firms; 0 if the bounds on X say nothing new."""
    t, constrained, others, usable = rows.scenario[row], 0.0, 0.0, 0.0
    for m in range(offers.share.shape[1]):
        width = real[HI, m] - real[LO, m]
        if rows.status[row, HI, m] == FULL:
            constrained, usable = constrained + width, usable + width * offers.share[t, m]
        else:
            others += width
    return usable / constrained if constrained > others + real[HI, X] - real[LO, X] else 0.0
