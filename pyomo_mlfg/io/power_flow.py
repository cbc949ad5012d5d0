"""A DC power flow on three buses, cleared by an operator who pays its multipliers."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from ..players.model.blocks import Follower, Leader

LINES, COST = [(1, 2), (2, 3), (1, 3)], {1: 10, 2: 20}
FRINGE_COST, HOLDING_COST = 60, 15


def add_power_flow(m: Any, levels: Sequence[float], mode: str, elastic: bool) -> None:
    """Each period's load is its level times 150 MW. Prices are in €/MWh.

    A firm chooses the intercept of a linear ``bid``, a ``flat`` price, or what to ``invest``.
    """
    times, slope = range(len(levels)), 0.1 if mode == "bid" else 0
    m.firm, m.iso = Leader(list(COST)), Follower(times)
    for firm in m.firm.values():
        firm.x = pyo.Var(bounds=(0, 300))
    surplus = []
    for iso, level in zip(m.iso.values(), levels, strict=True):
        load = 150.0 * level
        limits = {n: m.firm[n].x if mode == "invest" else 120 for n in COST}
        _add_grid(iso, limits, None if elastic else load)
        use = 120 * iso.d - 40 / load * iso.d**2 if elastic else 300 * iso.d
        rest = use - FRINGE_COST * iso.fringe - sum(slope / 2 * iso.g[n] ** 2 for n in COST)
        bids = sum((COST[n] if mode == "invest" else m.firm[n].x) * iso.g[n] for n in COST)
        iso.obj = pyo.Objective(expr=rest - bids, sense=pyo.maximize)
        surplus.append(rest - sum(COST[n] * iso.g[n] for n in COST))
    m.price = pyo.Expression(
        [1, 2, 3], times, rule=lambda m, i, t: m.iso[t].multiplier(m.iso[t].bal[i])
    )
    bills = {n: HOLDING_COST * firm.x if mode == "invest" else 0 for n, firm in m.firm.items()}
    for n, firm in m.firm.items():
        output = [m.iso[t].g[n] for t in times]
        earned = sum((m.price[n, t] - COST[n] - slope / 2 * g) * g for t, g in enumerate(output))
        firm.obj = pyo.Objective(expr=earned / len(times) - bills[n], sense=pyo.maximize)
    m.welfare = pyo.Expression(expr=sum(surplus) / len(times) - sum(bills.values()))


def _add_grid(iso: Any, limits: dict[int, Any], most_load: float | None) -> None:
    iso.g, iso.fringe = pyo.Var(list(COST), within=pyo.NonNegativeReals), pyo.Var(bounds=(0, 100))
    iso.d, iso.angle = pyo.Var(bounds=(0, most_load)), pyo.Var([1, 2, 3])
    iso.angle[1].fix(0)
    flow = {(i, j): 1000 * (iso.angle[i] - iso.angle[j]) for i, j in LINES}
    iso.line = pyo.Constraint(expr=(-80, flow[1, 3], 80))
    iso.lim, iso.bal = pyo.Constraint(list(COST)), pyo.Constraint([1, 2, 3])
    for n in COST:
        iso.lim[n] = iso.g[n] <= limits[n]
    for i, drawn in {1: -iso.g[1], 2: -iso.g[2], 3: iso.d - iso.fringe}.items():
        iso.bal[i] = drawn + sum(flow[k] * (1 if k[0] == i else -1) for k in flow if i in k) == 0
