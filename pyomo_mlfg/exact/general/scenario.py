"""The statuses of one live scenario, and what they say of its price and of the capacities."""

import numpy as np

from ...common.compiling import inner_step, step
from ...common.numbers import HI, LO, Array
from ..budgets import EPS
from ..statuses import ABSENT, EDGE, EXACT, FREE, FULL, INSIDE, OUT, RUNGS
from .arrays import Capacities, Demand, Firms, Groups, Offers, Rows
from .prices import bound_price


@inner_step
def limit_price(offers: Offers, t: int, m: int, capacity: float, sign: float) -> float:
    """c + β K, from which on the firm is constrained."""
    price: float = offers.cost[t, m] + offers.rise[t, m] * offers.share[t, m] * capacity
    return price * (1 + 8 * sign * EPS)


@inner_step
def capacity_at(offers: Offers, t: int, m: int, price: float, sign: float) -> float:
    """The capacity that has this limit price, rounded to the side of the sign."""
    cost = offers.cost[t, m]
    margin = price - cost + 16 * sign * EPS * (abs(price) + cost)
    capacity: float = margin * offers.response[t, m] / offers.share[t, m]
    return capacity


@step
def tighten_rung(offers: Offers, rows: Rows, row: int, real: Array) -> None:
    """The rung follows the statuses, and skips what only a price taker with capacity can hold."""
    t, low, high = rows.scenario[row], rows.rung[row, LO], rows.rung[row, HI]
    status, rank, response = rows.status[row], offers.rank[t], offers.response[t]
    for m in range(len(rank)):
        least, most, is_taker = status[LO, m], status[HI, m], response[m] == 0
        if rank[m] != ABSENT and least > OUT:
            low = max(low, RUNGS * rank[m] + (least if is_taker or least == EDGE else FULL))
        if rank[m] != ABSENT and most < (FULL if is_taker else FREE):
            high = min(high, RUNGS * rank[m] + (most if is_taker or most == OUT else EXACT))
    holds_low = holds_high = False
    for m in range(len(rank)):
        if response[m] == 0 and real[HI, m] > 0:
            holds_low |= rank[m] == low // RUNGS
            holds_high |= rank[m] == high // RUNGS
    if low % RUNGS > EDGE and not holds_low:
        low += FULL - low % RUNGS
    if high % RUNGS > EDGE and not holds_high:
        high -= high % RUNGS - EDGE
    rows.rung[row, LO], rows.rung[row, HI] = low, high


@step
def tighten_statuses(offers: Offers, rows: Rows, row: int, real: Array) -> bool:
    """The statuses follow the rung and the price. False if a firm has none left."""
    t, status = rows.scenario[row], rows.status[row]
    for m in range(status.shape[1]):
        if offers.rank[t, m] == ABSENT:
            continue
        least = min(max(rows.rung[row, LO] - RUNGS * offers.rank[t, m], OUT), FULL)
        most = min(max(rows.rung[row, HI] - RUNGS * offers.rank[t, m], OUT), FULL)
        if offers.response[t, m] > 0:
            least = FREE if least == FULL else min(least, EDGE)
            most = FULL if most == FULL else min(most, EDGE)
            if rows.price[row, LO] > limit_price(offers, t, m, real[HI, m], 1.0):
                least = FULL
            if rows.price[row, HI] < limit_price(offers, t, m, real[LO, m], -1.0):
                most = min(most, FREE)
        least, most = max(least, status[LO, m]), min(most, status[HI, m])
        if offers.response[t, m] > 0 and real[HI, m] == 0:
            least, most = FULL if least > EDGE else least, min(most, EDGE) if most < FULL else most
        if least > most:
            return False
        status[LO, m], status[HI, m] = least, most
    return True


@step
def tighten_spare(offers: Offers, rows: Rows, row: int) -> bool:
    """σ is a sum over whole firms, and its bounds can settle one. False if no sum fits."""
    status, response = rows.status[row], offers.response[rows.scenario[row]]
    must = may = largest = 0.0
    smallest = np.inf
    for m in range(len(response)):
        if response[m] > 0 and status[LO, m] <= FREE <= status[HI, m]:
            may += response[m]
            if status[LO, m] == status[HI, m]:
                must += response[m]
            else:
                smallest, largest = min(smallest, response[m]), max(largest, response[m])
    error = 2 * (len(response) + 8) * EPS * may
    low, high = max(rows.spare[row, LO], must - error), min(rows.spare[row, HI], may + error)
    if largest > 0 and rows.imposed[row]:
        fewest = np.ceil((low - must - 2 * error) / largest)
        most = np.floor((high - must + 2 * error) / smallest)
        low = max(low, must + fewest * smallest - error)
        high = min(high, must + most * largest + error)
        for m in range(len(response)):
            if response[m] > 0 and status[LO, m] < status[HI, m]:
                if status[LO, m] <= FREE <= status[HI, m] and may - response[m] + error < low:
                    status[LO, m] = status[HI, m] = FREE
                elif must + response[m] - error > high:
                    status[LO, m] += status[LO, m] == FREE
                    status[HI, m] -= status[HI, m] == FREE
    rows.spare[row, LO], rows.spare[row, HI] = low, high
    return low <= high


@step
def follow_statuses(offers: Offers, firms: Firms, rows: Rows, row: int, box: Capacities) -> None:
    """A status compares the price with c + β a x, and so bounds each by the other."""
    t, status, price, real = rows.scenario[row], rows.status[row], rows.price[row], box.real
    for m in range(status.shape[1]):
        if offers.rank[t, m] == ABSENT or offers.response[t, m] == 0:
            continue
        if status[LO, m] >= EXACT:
            price[LO] = max(price[LO], limit_price(offers, t, m, real[LO, m], -1.0))
            real[HI, m] = min(real[HI, m], capacity_at(offers, t, m, price[HI], 1.0))
        if status[HI, m] <= EXACT:
            price[HI] = min(price[HI], limit_price(offers, t, m, real[HI, m], 1.0))
            real[LO, m] = max(real[LO, m], capacity_at(offers, t, m, price[LO], -1.0))
            if status[LO, m] >= FREE and firms.lower[m] == 0:
                box.place[LO, m] = max(box.place[LO, m], INSIDE)


@step
def tighten_scenario(
    demand: Demand,
    offers: Offers,
    firms: Firms,
    rows: Rows,
    row: int,
    box: Capacities,
    groups: Groups,
    scratch: Array,
) -> bool:
    """All of the above. False if the scenario cannot clear within the box."""
    real = box.real
    if rows.imposed[row]:
        tighten_rung(offers, rows, row, real)
        if not (tighten_statuses(offers, rows, row, real) and tighten_spare(offers, rows, row)):
            return False
        follow_statuses(offers, firms, rows, row, box)
    bound_price(demand, offers, rows, row, real, groups, scratch)
    tighten_rung(offers, rows, row, real)
    if rows.price[row, LO] > rows.price[row, HI] or rows.rung[row, LO] > rows.rung[row, HI]:
        return False
    return bool(tighten_statuses(offers, rows, row, real) and tighten_spare(offers, rows, row))


@inner_step
def is_settled(rows: Rows, row: int) -> bool:
    differ = rows.rung[row, LO] != rows.rung[row, HI]
    for m in range(rows.status.shape[2]):
        differ |= rows.status[row, LO, m] != rows.status[row, HI, m]
    return not differ


@step
def swap_rows(rows: Rows, i: int, j: int) -> None:
    rows.scenario[i], rows.scenario[j] = rows.scenario[j], rows.scenario[i]
    rows.imposed[i], rows.imposed[j] = rows.imposed[j], rows.imposed[i]
    for side in range(2):
        rows.price[i, side], rows.price[j, side] = rows.price[j, side], rows.price[i, side]
        rows.rung[i, side], rows.rung[j, side] = rows.rung[j, side], rows.rung[i, side]
        rows.spare[i, side], rows.spare[j, side] = rows.spare[j, side], rows.spare[i, side]
        first, second = rows.status[i, side], rows.status[j, side]
        for m in range(len(first)):
            first[m], second[m] = second[m], first[m]
