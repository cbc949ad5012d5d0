"""Market models in the styles of the field, with made-up data. Each takes sizes and a seed."""

from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

import pyomo_mlfg as mlfg
from pyomo_mlfg.io.power_flow import add_power_flow

POSITIVE = pyo.NonNegativeReals


def _maximized(expression: Any) -> Any:
    return pyo.Objective(expr=expression, sense=pyo.maximize)


def investment(
    periods: int = 4, techs: int = 2, cournot: bool = True, firms: int = 3, seed: int = 0
) -> Any:
    """Closed-loop investment in generation, after Murphy and Smeers. In GW and €/MWh."""
    noise = np.random.default_rng(seed).normal(0, 3, periods)
    intercept = np.sort(90 + 160 * ((np.arange(periods) + 0.5) / periods) ** 2 + noise).tolist()
    running, holding = {"base": 10, "mid": 35, "peak": 60}, {"base": 45, "mid": 22, "peak": 8}
    kinds, slope, times = ["base", "peak", "mid"][:techs], 4.0, range(periods)
    m = pyo.ConcreteModel()
    m.tax = pyo.Param(initialize=0, mutable=True)
    m.firm, m.gen = mlfg.Leader(range(firms)), mlfg.Follower(range(firms), times)
    for firm in m.firm.values():
        firm.cap = pyo.Var(kinds, bounds=(0, 60))
    for plant in m.gen.values():
        plant.q = pyo.Var(kinds, within=POSITIVE)
    total = [sum(m.gen[n, t].q[k] for n in m.firm for k in kinds) for t in times]
    if cournot:
        m.price = pyo.Expression(times, rule=lambda m, t: intercept[t] - slope * total[t])
    else:
        m.price = pyo.Var(times)
        m.clearing = pyo.Constraint(
            times, rule=lambda m, t: m.price[t] == intercept[t] - slope * total[t]
        )
    for (n, t), plant in m.gen.items():
        plant.lim = pyo.Constraint(kinds)
        for k in kinds:
            plant.lim[k] = plant.q[k] <= m.firm[n].cap[k]
        cost = {k: running[k] + (n if cournot else 0) for k in kinds}  # price takers tie
        plant.obj = _maximized(sum((m.price[t] - cost[k] - m.tax) * plant.q[k] for k in kinds))
    for n, firm in m.firm.items():
        earned = sum(m.gen[n, t].obj.expr for t in times) / periods
        firm.obj = _maximized(earned - sum(holding[k] * firm.cap[k] for k in kinds))
    others = sum(slope / 2 * total[t] ** 2 + m.tax * total[t] for t in times) / periods
    m.welfare = pyo.Expression(expr=sum(firm.obj.expr for firm in m.firm.values()) + others)
    return m


class GasRing(NamedTuple):
    #: By area and period; by area; by supplier; by the area that a pipe leaves; by supplier.
    intercept: dict[tuple[int, int], float]
    slope: list[float]
    cost: list[float]
    pipe: list[float]
    home: list[int]


def gas_ring(periods: int, suppliers: int, areas: int, seed: int = 0) -> GasRing:
    random = np.random.default_rng(seed)
    base, slope = random.uniform(50, 70, areas), random.uniform(0.8, 1.6, areas).tolist()
    cost, pipe = random.uniform(10, 16, suppliers).tolist(), random.uniform(5, 12, areas).tolist()
    season = [1 + 0.3 * np.cos(2 * np.pi * t / periods) for t in range(periods)]
    intercept = {
        (z, t): float(base[z] * season[t] + random.normal(0, 2))
        for z in range(areas)
        for t in range(periods)
    }
    return GasRing(intercept, slope, cost, pipe, [n * areas // suppliers for n in range(suppliers)])


def gas(
    periods: int = 2, suppliers: int = 3, areas: int = 4, seed: int = 0, golombek: float = 0
) -> Any:
    """Suppliers book entry capacity, sell à la Cournot around a ring, and pay its operator.

    With `golombek`, marginal cost rises by that times -ln(1 - output / 60).
    """
    intercept, slope, cost, pipe, home = gas_ring(periods, suppliers, areas, seed)
    firms, zones, times = range(suppliers), range(areas), range(periods)
    arcs = [(z, (z + 1) % areas) for z in zones] + [((z + 1) % areas, z) for z in zones]
    m = pyo.ConcreteModel()
    m.tariff = pyo.Param(initialize=4, mutable=True)
    m.firm, m.seller, m.tso = mlfg.Leader(firms), mlfg.Follower(firms, times), mlfg.Follower(times)
    m.fee = pyo.Var(zones, times)  # for wheeling from the hub, which is area 0
    m.fee[0, :].fix(0)
    for firm in m.firm.values():
        firm.cap = pyo.Var(bounds=(0, 55 if golombek else 200))
    for seller in m.seller.values():
        seller.q = pyo.Var(zones, within=POSITIVE)
    sold = {(z, t): sum(m.seller[n, t].q[z] for n in firms) for z in zones for t in times}
    m.price = pyo.Expression(
        zones, times, rule=lambda m, z, t: intercept[z, t] - slope[z] * sold[z, t]
    )
    for (n, t), seller in m.seller.items():
        output = sum(seller.q.values())
        seller.lim = pyo.Constraint(expr=output <= m.firm[n].cap)
        margin = {z: m.price[z, t] - cost[n] - m.fee[z, t] + m.fee[home[n], t] for z in zones}
        seller.obj = _maximized(sum(margin[z] * seller.q[z] for z in zones))
        if golombek:
            seller.obj.expr -= golombek * (output + (60 - output) * pyo.log(1 - output / 60))
    for t, tso in m.tso.items():
        tso.flow, tso.lim = pyo.Var(arcs, within=POSITIVE), pyo.Constraint(arcs)
        for i, j in arcs:
            tso.lim[i, j] = tso.flow[i, j] <= pipe[i]
        tso.obj = _maximized(
            sum((m.fee[j, t] - m.fee[i, t] - 0.5) * tso.flow[i, j] for i, j in arcs)
        )

    def clearing(m: Any, z: int, t: int) -> Any:
        entering = sum(m.seller[n, t].q[y] for n in firms if home[n] == z for y in zones)
        arriving = sum(m.tso[t].flow[k] * ((k[1] == z) - (k[0] == z)) for k in arcs if z in k)
        return sold[z, t] - entering == arriving

    m.clearing = pyo.Constraint(zones[1:], times, rule=clearing)
    for n, firm in m.firm.items():
        earned = sum(m.seller[n, t].obj.expr for t in times) / periods
        firm.obj = _maximized(earned - m.tariff * firm.cap)
    return m


def power_flow(elastic: bool = True, mode: str = "bid", periods: int = 1, seed: int = 0) -> Any:
    """An operator clears a DC power flow on three buses, and pays its multipliers. In MW and €/MWh.

    A firm chooses the intercept of a linear ``bid``, a ``flat`` price, or what to ``invest``.
    """
    noise = np.random.default_rng(seed).normal(0, 0.01, periods)
    levels = [1.0] if periods == 1 else (np.linspace(0.6, 1.1, periods) + noise).tolist()
    add_power_flow(m := pyo.ConcreteModel(), levels, mode, elastic)
    return m


def forwards(intercepts: list[float], firms: int = 2, cost: float = 10) -> Any:
    """Forward sales and then Cournot, after Allaz and Vila. The slope of demand is 1."""
    m, scenarios = pyo.ConcreteModel(), range(len(intercepts))
    m.firm, m.spot = mlfg.Leader(range(firms)), mlfg.Follower(range(firms), scenarios)
    for firm in m.firm.values():
        firm.fwd = pyo.Var(bounds=(0, 100))
    for spot in m.spot.values():
        spot.q = pyo.Var(within=POSITIVE)
    m.price = pyo.Expression(
        scenarios, rule=lambda m, s: intercepts[s] - sum(m.spot[n, s].q for n in m.firm)
    )
    for (n, s), spot in m.spot.items():
        spot.obj = _maximized(m.price[s] * (spot.q - m.firm[n].fwd) - cost * spot.q)
    for n, firm in m.firm.items():
        earned = sum((m.price[s] - cost) * m.spot[n, s].q for s in scenarios)
        firm.obj = _maximized(earned / len(scenarios))
    return m


def five_firms() -> Any:
    """The Cournot market of Murphy, Sherali and Soyster (1982), with isoelastic demand."""
    m = pyo.ConcreteModel()
    m.firm = mlfg.Follower(range(5))
    for firm in m.firm.values():
        firm.q = pyo.Var(within=POSITIVE)
    m.price = pyo.Expression(expr=(5000 / sum(firm.q for firm in m.firm.values())) ** (1 / 1.1))
    for firm, base, beta in zip(
        m.firm.values(), (10, 8, 6, 4, 2), (1.2, 1.1, 1, 0.9, 0.8), strict=True
    ):
        cost = base * firm.q + beta / (1 + beta) * 5 ** (-1 / beta) * firm.q ** (1 + 1 / beta)
        firm.obj = _maximized(m.price * firm.q - cost)
    return m


def storage(periods: int = 12, firms: int = 2, seed: int = 0) -> Any:
    """Firms build storage volume, which price-taking operators run over a cyclic year."""
    random, times, length = np.random.default_rng(seed), range(periods), 12 / periods
    intercept = [
        float(100 + 40 * np.cos(2 * np.pi * t / periods) + random.normal(0, 3)) for t in times
    ]
    m = pyo.ConcreteModel()
    m.firm, m.op = mlfg.Leader(range(firms)), mlfg.Follower(range(firms))
    m.producer = mlfg.Follower()
    m.price, m.producer.q = pyo.Var(times), pyo.Var(times, within=POSITIVE)
    m.producer.obj = _maximized(
        length * sum((m.price[t] - 10) * q - q**2 / 2 for t, q in m.producer.q.items())
    )
    for n, firm in m.firm.items():
        op, firm.cap = m.op[n], pyo.Var(bounds=(0, 200))
        op.inj, op.out, op.level = (pyo.Var(times, within=POSITIVE) for _ in range(3))
        op.bal, op.vol = pyo.Constraint(times), pyo.Constraint(times)
        for t in times:
            added = length * (0.98 * op.inj[t] - op.out[t])
            op.bal[t] = op.level[t] == op.level[times[t - 1]] + added
            op.vol[t] = op.level[t] <= firm.cap
        margins = (m.price[t] * (op.out[t] - op.inj[t]) - 0.5 * op.inj[t] for t in times)
        op.obj = _maximized(length * sum(margins))
        firm.obj = _maximized(op.obj.expr - (8 + n) * firm.cap)
    m.clearing = pyo.Constraint(times)
    for t in times:
        released = sum(op.out[t] - op.inj[t] for op in m.op.values())
        m.clearing[t] = intercept[t] - m.price[t] == m.producer.q[t] + released
    return m


def plain_market(nodes: int = 3, years: int = 2, seed: int = 0) -> Any:
    """A welfare problem with the structure of the Global Gas Model. It has no players."""
    random, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.N, m.Y = pyo.RangeSet(0, nodes - 1), pyo.RangeSet(0, years - 1)
    m.P = pyo.Set(initialize=sorted({0, 1, *range(2, nodes, 3)}))
    ring = [(i, (i + 1) % nodes) for i in m.N]
    m.A = pyo.Set(initialize=ring + [(j, i) for i, j in ring])
    intercepts = {(n, y): float(random.uniform(250, 350) * 1.02**y) for n in m.N for y in m.Y}
    m.icpt = pyo.Param(m.N, m.Y, initialize=intercepts, mutable=True)
    m.slp = pyo.Param(m.N, initialize={n: float(random.uniform(3, 6)) for n in m.N}, mutable=True)
    m.cost = pyo.Param(m.P, initialize=lambda m, p: 40 + 10 * min(p, 4), mutable=True)
    m.cap_p = pyo.Param(m.P, initialize=25, mutable=True)
    m.disc = pyo.Param(m.Y, initialize=lambda m, y: 0.95**y)
    m.prod, m.cons = pyo.Var(m.P, m.Y, within=POSITIVE), pyo.Var(m.N, m.Y, within=POSITIVE)
    m.flow, m.expand = pyo.Var(m.A, m.Y, within=POSITIVE), pyo.Var(m.A, m.Y, bounds=(0, 5))
    m.prod_cap = pyo.Constraint(m.P, m.Y, rule=lambda m, p, y: m.prod[p, y] <= m.cap_p[p])

    @m.Constraint(m.A, m.Y)
    def arc_cap(m: Any, i: int, j: int, y: int) -> Any:
        return m.flow[i, j, y] <= 10 + sum(m.expand[i, j, z] for z in m.Y if z < y)

    @m.Constraint(m.N, m.Y)
    def balance(m: Any, n: int, y: int) -> Any:
        leaving = sum(m.flow[i, j, y] for i, j in m.A if i == n)
        arriving = sum(0.98 * m.flow[i, j, y] for i, j in m.A if j == n)
        return m.cons[n, y] + leaving == (m.prod[n, y] if n in m.P else 0) + arriving

    def surplus(y: int) -> Any:
        use = sum((m.icpt[n, y] - m.slp[n] * m.cons[n, y] / 2) * m.cons[n, y] for n in m.N)
        cost = sum((m.cost[p] + 0.25 * m.prod[p, y]) * m.prod[p, y] for p in m.P)
        return use - cost - sum(5 * m.flow[k, y] + 40 * m.expand[k, y] for k in m.A)

    m.welfare = _maximized(sum(m.disc[y] * surplus(y) for y in m.Y))
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def wrapped(nodes: int = 3, years: int = 2, seed: int = 0) -> Any:
    """`plain_market` as one follower. The producers 0 and 1 choose their capacities before it."""
    m = plain_market(nodes, years, seed)
    m.market, m.firm = mlfg.Follower(), mlfg.Leader([0, 1])
    m.market.controls(m)
    m.price = pyo.Expression(
        m.N, m.Y, rule=lambda m, n, y: m.market.multiplier(m.balance[n, y]) / m.disc[y]
    )
    for p, firm in m.firm.items():
        firm.cap, yearly = pyo.Var(bounds=(0, 100)), []
        for y in m.Y:
            m.prod_cap[p, y].set_value(m.prod[p, y] <= firm.cap)
            margin = m.price[p, y] - m.cost[p] - 0.25 * m.prod[p, y]
            yearly.append(m.disc[y] * (margin * m.prod[p, y] - 30 * firm.cap))
        firm.obj = _maximized(sum(yearly))
    return m
