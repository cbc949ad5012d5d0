"""The electricity markets of Pang and Fukushima (2005), with the data of Leyffer's MacEPEC.

Two firms choose what to sell along each arc, and foresee an arbitrager and an operator who sets the
arcs' charges. The players are recovered from the stationarity conditions in that collection.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.environ as pyo

from ..players.model.blocks import Follower, Leader

Arc = tuple[int, int]


def _market(
    m: Any,
    charges: Mapping[Arc, float],
    plants: Mapping[tuple[int, int], tuple[float, float]],
    prices: Sequence[float],
    quantities: Sequence[float],
) -> None:
    """`plants` has a cost and a capacity by firm and node. The last two are demand's intercepts."""
    arcs, nodes = list(charges), range(1, len(prices) + 1)
    links = [(i, j) for i, j in arcs if i != j]
    m.firm, m.arbitrager, m.operator = Leader([1, 2]), Follower(), Follower()
    for n, firm in m.firm.items():
        own = [(i, j) for i, j in arcs if (n, i) in plants]
        firm.sales = pyo.Var(own, domain=pyo.NonNegativeReals, initialize=0.0)
        firm.limit = pyo.Constraint([i for f, i in plants if f == n])
        for i in firm.limit.index_set():
            firm.limit[i] = sum(firm.sales[arc] for arc in own if arc[0] == i) <= plants[n, i][1]
    m.arbitrager.trade = trade = pyo.Var(links, domain=pyo.NonNegativeReals, initialize=0.0)
    m.operator.flow = flow = pyo.Var(links, domain=pyo.NonNegativeReals, initialize=0.0)
    m.charge = pyo.Var(links, initialize=0.0)
    sold = {arc: sum(f.sales[arc] for f in m.firm.values() if arc in f.sales) for arc in arcs}

    def price(m: Any, node: int) -> Any:
        total = sum(sold[i, j] for i, j in arcs if j == node)
        total += sum(trade[i, j] * ((j == node) - (i == node)) for i, j in links if node in (i, j))
        return prices[node - 1] * (1 - total / quantities[node - 1])

    m.price = pyo.Expression(nodes, rule=price)
    m.clearing = pyo.Constraint(links, rule=lambda m, i, j: flow[i, j] == sold[i, j] + trade[i, j])
    # The arbitrager takes prices as given, so they are Vars of nobody.
    m.seen = pyo.Var(nodes, initialize=0.0)
    m.demand = pyo.Constraint(nodes, rule=lambda m, i: m.seen[i] == m.price[i])
    spreads = sum((m.seen[j] - m.seen[i] - m.charge[i, j]) * trade[i, j] for i, j in links)
    m.arbitrager.profit = pyo.Objective(expr=spreads, sense=pyo.maximize)
    margins = sum((m.charge[arc] - charges[arc]) * flow[arc] for arc in links)
    m.operator.profit = pyo.Objective(expr=margins, sense=pyo.maximize)
    for n, firm in m.firm.items():
        earned = (
            (m.seen[j] - plants[n, i][0] - (m.charge[i, j] if i != j else 0)) * firm.sales[i, j]
            for i, j in firm.sales
        )
        firm.profit = pyo.Objective(expr=sum(earned), sense=pyo.maximize)


def electric002(m: Any) -> None:
    """From Leyffer's MacEPEC: two generators, an arbitrager and an operator on three nodes."""
    table: list[list[float]] = [[0, 5, 6], [4.5, 0, 3], [4.1, 2.3, 0]]
    charges = {(i + 1, j + 1): table[i][j] for i in range(3) for j in range(3)}
    plants = {(1, 1): (15, 100), (1, 2): (15, 50), (2, 2): (15, 100), (2, 3): (15, 50)}
    _market(m, charges, plants, (40, 35, 32), (500, 400, 600))


def electric004(m: Any) -> None:
    """From Leyffer's MacEPEC: the same players on fourteen nodes."""
    lines = {
        (1, 13): 8.2274, (1, 14): 6.3038, (2, 3): 7.0075, (2, 5): 6.2171, (2, 10): 7.5869,
        (3, 5): 6.7488, (3, 14): 7.4801, (4, 13): 7.6682, (5, 7): 6.9217, (5, 11): 7.8892,
        (6, 9): 9.3093, (6, 10): 7.5246, (7, 10): 6.9882, (7, 11): 7.9131, (8, 11): 7.0559,
        (8, 12): 5.8929, (9, 12): 7.4855, (10, 13): 6.9950,
    }  # fmt: skip
    costs = 15, 16, 13, 14, 17, 16, 15, 14, 15, 12, 11, 15, 13, 14
    sizes = 2500, 4200, 2990, 4000, 3000, 4100, 2700, 2000, 5500, 2900, 2100, 5000, 3100, 5100
    prices = (
        413.26, 385.93, 364.48, 431.31, 342.84, 429.26, 502.25,
        429.98, 429.32, 429.03, 421.48, 429.92, 345.39, 343.87,
    )  # fmt: skip
    quantities = (
        678.60, 2035.80, 1469.52, 1952.90, 734.76, 1826.80, 1385.60,
        1040.76, 1577.60, 2143.32, 2189.12, 1350.88, 2753.10, 1404.00,
    )  # fmt: skip
    plants = {(1 + k // 7, k + 1): (costs[k], sizes[k]) for k in range(14)}
    _market(
        m, lines | {(j, i): charge for (i, j), charge in lines.items()}, plants, prices, quantities
    )
