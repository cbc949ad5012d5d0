"""A market with areas, pipelines, a store and several units for each firm, as players."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pyomo.environ as pyo

from ..players.model.blocks import Follower, Leader

PRICE_CAP, MOST_CAPACITY = 150, 200


class Unit(NamedTuple):
    firm: int
    area: int
    cost: float
    holding: float


class Link(NamedTuple):
    start: int
    end: int
    toll: float
    capacity: float


class Store(NamedTuple):
    volume: float
    toll: float


@dataclass(frozen=True)
class Market:
    #: ``takers`` and ``inelastic`` take prices as given. Any other kind sells à la Cournot.
    kind: str
    #: By area and period: the intercept of demand, or the load if there are no `slopes`.
    demand: list[list[float]]
    slopes: list[float] | None
    units: list[Unit]
    links: list[Link]
    store: Store | None


def add_players(m: Any, data: Market, upper: float | None = MOST_CAPACITY) -> None:
    """All periods weigh the same."""
    units, areas, periods = data.units, range(len(data.demand)), range(len(data.demand[0]))
    firms = sorted({unit.firm for unit in units})
    own = {n: [u for u, unit in enumerate(units) if unit.firm == n] for n in firms}
    m.firm, m.seller = Leader(firms), Follower(firms, periods)
    m.price = pyo.Var(areas, periods)
    supply: dict[tuple[int, int], list[Any]] = {(a, t): [] for a in areas for t in periods}
    for n in firms:
        m.firm[n].capacity = pyo.Var(own[n], bounds=(0, upper))
    for (n, t), seller in m.seller.items():
        seller.sales = pyo.Var(own[n], within=pyo.NonNegativeReals)
        seller.limit = pyo.Constraint(own[n])
        for u in own[n]:
            seller.limit[u] = seller.sales[u] <= m.firm[n].capacity[u]
            supply[units[u].area, t].append(seller.sales[u])
    if data.links:
        _add_operators(m, data.links, periods, supply)
    if data.store:
        _add_store(m, data.store, periods, supply)
    seen = _add_demand(m, data, supply)
    for (n, t), seller in m.seller.items():
        earned = sum((seen[units[u].area, t] - units[u].cost) * seller.sales[u] for u in own[n])
        seller.profit = pyo.Objective(expr=earned, sense=pyo.maximize)
    for n, firm in m.firm.items():
        earned = sum(m.seller[n, t].profit.expr for t in periods) / len(periods)
        bill = sum(units[u].holding * firm.capacity[u] for u in own[n])
        firm.profit = pyo.Objective(expr=earned - bill, sense=pyo.maximize)


def _add_operators(m: Any, links: list[Link], periods: range, supply: Any) -> None:
    m.operator = Follower(periods)
    for t, operator in m.operator.items():
        operator.flow = pyo.Var(range(len(links)), bounds=lambda _, k: (0, links[k].capacity))
        margins = []
        for link, flow in zip(links, operator.flow.values(), strict=True):
            margins.append((m.price[link.end, t] - m.price[link.start, t] - link.toll) * flow)
            supply[link.end, t].append(flow)
            supply[link.start, t].append(-flow)
        operator.profit = pyo.Objective(expr=sum(margins), sense=pyo.maximize)


def _add_store(m: Any, store: Store, periods: range, supply: Any) -> None:
    m.store = s = Follower()
    s.inflow = pyo.Var(periods, within=pyo.NonNegativeReals)
    s.outflow = pyo.Var(periods, within=pyo.NonNegativeReals)
    s.level = pyo.Var(periods, bounds=(0, store.volume))
    s.balance = pyo.Constraint(periods)
    for t in periods:
        s.balance[t] = s.level[t] == s.level[periods[t - 1]] + s.inflow[t] - s.outflow[t]
        supply[0, t].append(s.outflow[t] - s.inflow[t])
    margins = (
        m.price[0, t] * (s.outflow[t] - s.inflow[t]) - store.toll * s.inflow[t] for t in periods
    )
    s.profit = pyo.Objective(expr=sum(margins), sense=pyo.maximize)


def _add_demand(m: Any, data: Market, supply: Any) -> Any:
    """Returns the prices as a seller sees them."""
    areas, periods = range(len(data.demand)), range(len(data.demand[0]))
    if data.slopes is None:
        m.shedding = Follower(areas, periods)
        m.clearing = pyo.Constraint(areas, periods)
        for (a, t), shedding in m.shedding.items():
            shedding.amount = shed = pyo.Var(within=pyo.NonNegativeReals)
            margin = m.price[a, t] - PRICE_CAP
            shedding.profit = pyo.Objective(expr=margin * shed, sense=pyo.maximize)
            m.clearing[a, t] = sum(supply[a, t]) + shed == data.demand[a][t]
        return m.price
    inverse = {(a, t): data.demand[a][t] - data.slopes[a] * sum(supply[a, t]) for a, t in supply}
    m.clearing = pyo.Constraint(areas, periods, rule=lambda m, a, t: m.price[a, t] == inverse[a, t])
    return m.price if data.kind == "takers" else inverse


def add_welfare(m: Any, data: Market) -> None:
    """What consumers would pay, less all costs, as the Expression `welfare` of those players."""
    periods, total = range(len(data.demand[0])), 0.0
    for a, t in ((a, t) for a in range(len(data.demand)) for t in periods):
        if data.slopes is None:
            total += PRICE_CAP * (data.demand[a][t] - m.shedding[a, t].amount)
        else:
            total += (data.demand[a][t] ** 2 - m.price[a, t] ** 2) / (2 * data.slopes[a])
    for seller in m.seller.values():
        total -= sum(data.units[u].cost * sales for u, sales in seller.sales.items())
    for operator in m.operator.values() if data.links else ():
        total -= sum(data.links[k].toll * flow for k, flow in operator.flow.items())
    if data.store:
        total -= data.store.toll * sum(m.store.inflow.values())
    bills = (
        data.units[u].holding * x for firm in m.firm.values() for u, x in firm.capacity.items()
    )
    m.welfare = pyo.Expression(expr=total / len(periods) - sum(bills))
