"""Bounds on the marginal profits over a box: an affine form of x, and what it leaves out."""

from typing import NamedTuple

import numpy as np

from ...common.compiling import inner_step, step
from ...common.numbers import HI, LO, Array
from ..budgets import EPS, USEFUL_MODEL
from ..statuses import ABSENT, EDGE, EXACT, FREE, FULL, OUT, RUNGS
from ..totals import DOWN, UP, Tariff, bound_booking
from .arrays import Data, Demand, Firms, Marginals, Nodes, Offers, Rows, Slabs
from .scenario import is_settled, limit_price

#: In place of the first of some peers.
NOBODY = -1


class Model(NamedTuple):
    """The price is ``base - impact * Σ usable_m x_m``, plus something from `low` to `high`."""

    base: float
    impact: float
    low: float
    high: float


@step
def price_model(
    demand: Demand, offers: Offers, rows: Rows, row: int, real: Array, usable: Array
) -> Model:
    """The price with the statuses in the middle of the box, and how far the others move it."""
    t, status, rung = rows.scenario[row], rows.status[row], rows.rung[row]
    least, most = rows.price[row, LO], rows.price[row, HI]
    middle, error = (least + most) / 2, 16 * EPS * abs(most)
    level, responses = demand.intercept[t] / demand.slope[t], 1 / demand.slope[t]
    fewer = more = 0.0  # than the model sells
    for m in range(len(usable)):
        usable[m] = 0.0
        if status[HI, m] <= EDGE:
            continue
        cost, share, response = offers.cost[t, m], offers.share[t, m], offers.response[t, m]
        least_wish = (least - cost - error) * response if response > 0 else 0.0
        most_wish = (most - cost + error) * response if response > 0 else np.inf
        limit = limit_price(offers, t, m, (real[LO, m] + real[HI, m]) / 2, 0.0)
        if status[LO, m] >= EXACT or (status[HI, m] == FULL and middle >= limit):
            usable[m] = share
            if status[LO, m] < EXACT:
                fewer += max(share * real[HI, m] - max(least_wish, 0.0), 0.0)
        elif response > 0 and (status[LO, m] >= FREE or middle > cost):
            level, responses = level + cost * response, responses + response
            fewer += max(most_wish - share * real[LO, m], 0.0) if status[HI, m] == FULL else 0.0
            more += max(-least_wish, 0.0) if status[LO, m] == OUT else 0.0
        else:
            more += min(share * real[HI, m], max(most_wish, 0.0))
    if rung[LO] == rung[HI] and rung[LO] % RUNGS == FREE:
        return Model(demand.steps[t, rung[LO] // RUNGS], 0.0, 0.0, 0.0)
    return Model(level / responses, 1 / responses, -more / responses, fewer / responses)


@inner_step
def add_margin(
    form: Array, n: int, weight: float, margin: float, impact: float, usable: Array
) -> None:
    """Add ``weight * (margin - impact * usable @ x)`` to firm n's form."""
    N = len(usable)
    form[n, N] += weight * margin
    for m in range(N):
        form[n, m] += weight * impact * usable[m]


@step
def retire(
    demand: Demand,
    offers: Offers,
    firms: Firms,
    rows: Rows,
    row: int,
    real: Array,
    settled: Array,
    usable: Array,
) -> None:
    """Add a scenario in which nobody is on a kink to the `settled` forms."""
    t, model = rows.scenario[row], price_model(demand, offers, rows, row, real, usable)
    for n in range(len(usable)):
        if rows.status[row, LO, n] == FULL:
            weight = demand.weight[t] * offers.share[t, n]
            add_margin(settled, n, weight, model.base - offers.cost[t, n], model.impact, usable)
            settled[n, n] += weight * offers.share[t, n] * (firms.cost_slope[n] + model.impact)


@step
def least_impact(
    demand: Demand,
    offers: Offers,
    rows: Rows,
    row: int,
    real: Array,
    n: int,
    floor: float,
    room: float,
    peer: Array,
    below: int,
) -> float:
    """The least ρ in firm n's D⁻, given that it is constrained at a price of at least `floor`.

    A rival is FREE only with more capacity than it sells, and all rivals together have at most
    `room` beyond their lower bounds. Those whose `peer` is `below` are constrained if n is.
    """
    t, status = rows.scenario[row], rows.status[row]
    at_no_cost = at_a_cost = best_rate = at_edge = 0.0
    for m in range(status.shape[1]):
        counts = (
            status[LO, m] <= FREE
            and status[HI, m] >= EDGE
            and real[HI, m] > 0
            and m != n
            and peer[m] != below
        )
        if counts and limit_price(offers, t, m, real[HI, m], UP) >= floor:
            response = offers.response[t, m]
            if response == 0 and (n == ABSENT or offers.rank[t, m] > offers.rank[t, n]):
                return 0.0
            lacking = floor - limit_price(offers, t, m, real[LO, m], UP)
            if lacking > 0:  # it needs lacking / (β a) more capacity to add 1 / β
                at_a_cost, best_rate = (
                    at_a_cost + response,
                    max(best_rate, offers.share[t, m] / lacking),
                )
            else:
                at_no_cost += response
            at_edge += response if status[LO, m] <= EDGE else 0.0
    may = at_no_cost + min(at_a_cost, max(room, 0.0) * best_rate)
    impact: float = 1 / (1 / demand.slope[t] + min(may, rows.spare[row, HI] + at_edge))
    return impact


@step
def room_in(real: Array, N: int, V: int) -> float:
    """How far all capacities together can be above their lower bounds."""
    total = real[HI, N + V]
    room: float = total * (1 + (N + 8) * EPS)
    for m in range(N):
        room -= real[LO, m]
    return room


@inner_step
def most_impact(demand: Demand, offers: Offers, rows: Rows, row: int) -> float:
    """The largest ρ in the D⁺ of a FULL firm."""
    t, status, must = rows.scenario[row], rows.status[row], 0.0
    for m in range(status.shape[1]):
        if status[LO, m] >= FREE and status[HI, m] <= EXACT:
            if offers.response[t, m] == 0:
                return 0.0
            must += offers.response[t, m]
    impact: float = 1 / (1 / demand.slope[t] + max(must, rows.spare[row, LO]))
    return impact


@step
def add_tie(
    demand: Demand,
    offers: Offers,
    rows: Rows,
    row: int,
    real: Array,
    model: Model,
    usable: Array,
    slabs: Slabs,
) -> None:
    """A firm that is on a kink for certain gives an equation in x."""
    t, status, N = rows.scenario[row], rows.status[row], len(usable)
    for n in range(N):
        kind, i = status[LO, n], slabs.used[0]
        if kind == status[HI, n] and kind in (EDGE, EXACT) and i < N:
            size = abs(demand.intercept[t])
            for m in range(slabs.matrix.shape[1]):
                slabs.matrix[i, m] = model.impact * usable[m] if m < N else 0.0
            if kind == EXACT:
                slabs.matrix[i, n] += offers.rise[t, n] * offers.share[t, n]
            for m in range(N):
                size += slabs.matrix[i, m] * real[HI, m]
            margin, error = model.base - offers.cost[t, n], (N + 16) * EPS * size
            slabs.bounds[LO, i] = margin + model.low * (1 + (N + 16) * EPS) - error
            slabs.bounds[HI, i] = margin + model.high * (1 + (N + 16) * EPS) + error
            slabs.used[0] += 1


@step
def add_scenario(
    demand: Demand,
    offers: Offers,
    firms: Firms,
    rows: Rows,
    row: int,
    real: Array,
    room: float,
    marginals: Marginals,
    usable: Array,
    slabs: Slabs,
) -> None:
    """Add a live scenario to the bounds, and note its `doubt`."""
    t, status, price = rows.scenario[row], rows.status[row], rows.price[row]
    model = price_model(demand, offers, rows, row, real, usable)
    if rows.imposed[row]:
        add_tie(demand, offers, rows, row, real, model, usable, slabs)
    if model.high - model.low > USEFUL_MODEL * (price[HI] - price[LO]):
        model = Model(0.0, 0.0, price[LO], price[HI])
    least = least_impact(
        demand, offers, rows, row, real, ABSENT, price[LO], room, marginals.peer, NOBODY
    )
    most = marginals.most_impact[row] = most_impact(demand, offers, rows, row)
    exposed = 0.0
    for n in range(len(usable)):
        if status[HI, n] < EXACT or not firms.chooses[n]:
            continue
        share = offers.share[t, n]
        weight, exposed = demand.weight[t] * share, exposed + share * real[HI, n]
        if status[LO, n] < FULL:
            marginals.open_rows[n, marginals.open_count[n]] = row
            marginals.open_count[n] += 1
            continue
        add_margin(marginals.form, n, weight, model.base - offers.cost[t, n], model.impact, usable)
        marginals.rest[LO, n] += weight * model.low
        marginals.rest[HI, n] += weight * model.high
        marginals.fall[LO, n] += weight * share * (firms.cost_slope[n] + least)
        marginals.fall[HI, n] += weight * share * (firms.cost_slope[n] + most)
    doubt = demand.weight[t] * max(most - least, 0.0) * exposed
    rows.doubt[row] = -1.0 if is_settled(rows, row) else doubt


@step
def start_marginals(
    firms: Firms,
    nodes: Nodes,
    real: Array,
    settled: Array,
    tariff: Tariff,
    marginals: Marginals,
    scenarios: int,
) -> None:
    """The settled forms, less the booking price as a line below it, and room for all rounding."""
    N, V = len(settled), len(nodes.curve)
    for n in range(N):
        v, slope = nodes.node[n], tariff.slope[LO, n]
        least = bound_booking(nodes.curve, nodes.table, v, real[LO, N + V + 1 + v], DOWN)[0]
        most = bound_booking(nodes.curve, nodes.table, v, real[HI, N + V + 1 + v], UP)[0]
        size = firms.turnover[n] + tariff.price[HI, n] + 4 * most * tariff.slope[HI, n]
        for m in range(N):
            marginals.form[n, m] = settled[n, m] + (slope if nodes.node[m] == v else 0.0)
            size += 2 * firms.impact[n] * real[HI, m]
        marginals.form[n, N] = settled[n, N] - tariff.price[LO, n] + slope * least
        above_line = tariff.price[HI, n] - tariff.price[LO, n] - slope * (most - least)
        error = (scenarios + 2 * N + 32) * EPS * size
        marginals.rest[LO, n], marginals.rest[HI, n] = -max(above_line, 0.0) - error, error
        marginals.fall[LO, n] = marginals.fall[HI, n] = 0.0
        marginals.open_count[n] = 0


@step
def most_from_open_rows(
    data: Data, rows: Rows, real: Array, marginals: Marginals, n: int, z: float, below: int
) -> float:
    """An upper bound on their terms in D⁻_n, wherever x_n ≥ z; `below` is as for `least_impact`."""
    demand, offers, firms = data.demand, data.offers, data.firms
    total, room = 0.0, room_in(real, len(firms.lower), len(data.nodes.curve)) - (z - real[LO, n])
    for row in marginals.open_rows[n, : marginals.open_count[n]]:
        t, price = rows.scenario[row], rows.price[row]
        floor = limit_price(offers, t, n, z, DOWN)
        if floor <= price[HI]:
            impact = least_impact(
                demand,
                offers,
                rows,
                row,
                real,
                n,
                max(floor, price[LO]),
                room,
                marginals.peer,
                below,
            )
            share = offers.share[t, n]
            term = price[HI] - offers.cost[t, n] - (firms.cost_slope[n] + impact) * share * z
            is_sure = rows.status[row, LO, n] == EXACT
            total += demand.weight[t] * share * (term if is_sure else max(term, 0.0))
    return total


@step
def least_from_open_rows(
    demand: Demand, offers: Offers, firms: Firms, rows: Rows, marginals: Marginals, n: int, z: float
) -> float:
    """A lower bound on their terms in D⁺_n, wherever x_n ≤ z."""
    total = 0.0
    for row in marginals.open_rows[n, : marginals.open_count[n]]:
        if rows.status[row, HI, n] == FULL:
            t, price = rows.scenario[row], rows.price[row, LO]
            share, fall = offers.share[t, n], firms.cost_slope[n] + marginals.most_impact[row]
            # A FULL firm's margin is above β K.
            at_kink = min(offers.rise[t, n] - fall, 0.0) * share * z
            term = max(price - offers.cost[t, n] - fall * share * z, at_kink)
            is_sure = price > limit_price(offers, t, n, z, UP)
            total += demand.weight[t] * share * (term if is_sure else min(term, 0.0))
    return total
