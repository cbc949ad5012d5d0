"""The model. Gas is in TWh a day and prices in €/MWh, so that money is in M€."""

from pathlib import Path

import pandas as pd
import pyomo.environ as pyo

import pyomo_mlfg as mlfg

#: The price at which each area would use what demand.csv says.
REFERENCE_PRICE = 30


def _read(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name(f"{name}.csv"), index_col=0)


def welfare_model(every: int = 1) -> pyo.ConcreteModel:
    """A planner's year, with no players. With `every`, one day stands for so many."""
    areas, pipes, suppliers = _read("areas"), _read("pipelines"), _read("suppliers")
    demand = _read("demand")[::every]
    m = pyo.ConcreteModel(name="A European gas year")
    m.area, m.day = pyo.Set(initialize=areas.index), pyo.Set(initialize=demand.index)
    m.pipe, m.supplier = pyo.Set(initialize=pipes.index), pyo.Set(initialize=suppliers.index)
    m.days = pyo.Param(initialize=365 / len(demand))
    m.cost = pyo.Param(m.supplier, initialize=suppliers.cost.to_dict())
    m.tariff = pyo.Param(m.supplier, initialize=suppliers.tariff.to_dict())
    m.entry = pyo.Param(m.supplier, initialize=suppliers.area.to_dict(), within=m.area)
    m.pipe_capacity = pyo.Param(m.pipe, initialize=pipes.capacity.to_dict(), mutable=True)

    def pipe_limit(m, p, t):
        return 0, m.pipe_capacity[p]

    m.booked = pyo.Var(m.supplier, bounds=(0, 10))
    m.supply = pyo.Var(m.supplier, m.day, within=pyo.NonNegativeReals)
    m.spot, m.use = (pyo.Var(m.area, m.day, within=pyo.NonNegativeReals) for _ in range(2))
    m.forth, m.back = (pyo.Var(m.pipe, m.day, bounds=pipe_limit) for _ in range(2))
    m.entry_limit = pyo.Constraint(
        m.supplier, m.day, rule=lambda m, s, t: m.supply[s, t] <= m.booked[s]
    )
    starts, ends, tolls = (pipes[column].to_dict() for column in ("start", "end", "toll"))

    @m.Constraint(m.area, m.day)
    def balance(m, a, t):
        entering = sum(m.supply[s, t] for s in m.supplier if m.entry[s] == a)
        arriving = sum(m.forth[p, t] - m.back[p, t] for p in m.pipe if ends[p] == a)
        leaving = sum(m.forth[p, t] - m.back[p, t] for p in m.pipe if starts[p] == a)
        return m.use[a, t] + leaving - arriving - entering - m.spot[a, t] == 0

    surplus = []
    for a, area in areas.iterrows():
        slope = REFERENCE_PRICE / (area.elasticity * demand[a].mean())
        for t, usual in demand[a].items():
            use, spot = m.use[a, t], m.spot[a, t]
            worth = (REFERENCE_PRICE + slope * (usual - use / 2)) * use
            surplus.append(worth - (area.spot_cost + area.spot_slope * spot / 2) * spot)
    surplus += [-m.cost[s] * supply for (s, _), supply in m.supply.items()]
    surplus += [-tolls[p] * (m.forth[p, t] + m.back[p, t]) for p, t in m.forth]
    bills = 365 * sum(m.tariff[s] * m.booked[s] for s in m.supplier)
    m.welfare = pyo.Objective(expr=m.days * sum(surplus) - bills, sense=pyo.maximize)
    return m


def add_players(m: pyo.ConcreteModel) -> None:
    """The suppliers book first. All the rest is a competitive market, which the planner mimics."""
    m.market, m.firm = mlfg.Follower(), mlfg.Leader(m.supplier)
    m.market.controls(m)
    m.price = pyo.Expression(
        m.area, m.day, rule=lambda m, a, t: m.market.multiplier(m.balance[a, t]) / m.days
    )
    m.mean_price = pyo.Expression(
        m.area, rule=lambda m, a: sum(m.price[a, t] for t in m.day) / len(m.day)
    )
    for s, firm in m.firm.items():
        firm.controls(m.booked[s])
        margins = sum((m.price[m.entry[s], t] - m.cost[s]) * m.supply[s, t] for t in m.day)
        bill = 365 * m.tariff[s] * m.booked[s]
        firm.profit = pyo.Objective(expr=m.days * margins - bill, sense=pyo.maximize)
