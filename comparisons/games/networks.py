"""Made-up markets with areas, pipelines, storage and several units for each firm."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

import pyomo_mlfg as mlfg

KINDS = "cournot", "takers", "storage", "inelastic"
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
    kind: str
    #: By area and period: the intercept of demand, or the load if there are no `slopes`.
    demand: list[list[float]]
    slopes: list[float] | None
    units: list[Unit]
    links: list[Link]
    store: Store | None


def market(
    seed: int, firms: int, units: int, areas: int, periods: int, kind: str = "cournot"
) -> Market:
    """With one area the units are technologies; with more, each is an entry point in some area.

    ``storage`` is Cournot with a store in area 0. ``inelastic`` has price takers, a fixed load and
    a price cap.
    """
    random, slopes, store = np.random.default_rng(seed), None, None
    season = 1 + 0.35 * np.cos(2 * np.pi * np.arange(periods) / periods)
    swing = season * random.lognormal(0, 0.12, periods)
    swing = swing * random.lognormal(0, 0.06, (areas, periods))
    level = random.uniform(70, 110, areas)[:, None]
    if kind == "inelastic":
        level = 0.6 * level
    else:
        slopes = random.uniform(0.7, 1.4, areas).round(3).tolist()
    if kind == "storage":
        store = Store(round(periods * random.uniform(1.5, 3), 1), round(random.uniform(1, 3), 2))
    plants = [unit for n in range(firms) for unit in _units(random, n, units, areas)]
    demand = (level * swing).round(2).tolist()
    return Market(kind, demand, slopes, plants, _links(random, areas), store)


def _units(random: np.random.Generator, firm: int, count: int, areas: int) -> list[Unit]:
    units = []
    for k, area in enumerate(random.choice(areas, count, replace=count > areas).tolist()):
        share = k / max(count - 1, 1)
        if areas == 1:
            costs = 8 + 45 * share, 24 * (1 - share) ** 2.2 + 1.5
        else:
            costs = random.uniform(10, 25), random.uniform(8, 16)
        units.append(Unit(firm, area, *(round(c * random.uniform(0.95, 1.05), 2) for c in costs)))
    return units


def _links(random: np.random.Generator, areas: int) -> list[Link]:
    """A ring, and chords across a large one."""
    ends = [(a, (a + 1) % areas) for a in range(areas if areas > 2 else areas - 1)]
    ends += [(a, a + areas // 2) for a in range(0, areas // 2, 2) if areas > 4]
    links = []
    for a, b in ends:
        toll, capacity = round(random.uniform(0.5, 3), 2), round(random.uniform(5, 25), 1)
        links += [Link(a, b, toll, capacity), Link(b, a, toll, capacity)]
    return links


def players(data: Market, upper: float | None = MOST_CAPACITY) -> Any:
    """The market in Pyomo. All periods weigh the same."""
    units, areas, periods = data.units, range(len(data.demand)), range(len(data.demand[0]))
    firms = sorted({unit.firm for unit in units})
    own = {n: [u for u, unit in enumerate(units) if unit.firm == n] for n in firms}
    m = pyo.ConcreteModel()
    m.firm, m.seller = mlfg.Leader(firms), mlfg.Follower(firms, periods)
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
    return m


def _add_operators(m: Any, links: list[Link], periods: range, supply: Any) -> None:
    m.operator = mlfg.Follower(periods)
    for t, operator in m.operator.items():
        operator.flow = pyo.Var(range(len(links)), bounds=lambda _, k: (0, links[k].capacity))
        margins = []
        for link, flow in zip(links, operator.flow.values(), strict=True):
            margins.append((m.price[link.end, t] - m.price[link.start, t] - link.toll) * flow)
            supply[link.end, t].append(flow)
            supply[link.start, t].append(-flow)
        operator.profit = pyo.Objective(expr=sum(margins), sense=pyo.maximize)


def _add_store(m: Any, store: Store, periods: range, supply: Any) -> None:
    m.store = s = mlfg.Follower()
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
        m.shedding = mlfg.Follower(areas, periods)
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
