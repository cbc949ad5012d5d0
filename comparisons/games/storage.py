"""A market equilibrium of any length: price-taking producers, and a store that links all days."""

import math
from typing import Any

import pyomo.environ as pyo

import pyomo_mlfg as mlfg


def storage_market(days: int, producers: int = 7) -> Any:
    """It has ``producers + 3`` Vars for each day."""
    m = pyo.ConcreteModel()
    m.days = pyo.RangeSet(0, days - 1)
    m.price = pyo.Var(m.days)
    m.producer, m.store = mlfg.Follower(range(producers)), mlfg.Follower()
    for n, producer in m.producer.items():
        producer.output = q = pyo.Var(m.days, bounds=(0, 4 + n))
        producer.profit = pyo.Objective(
            expr=sum((m.price[t] - 5 - 3 * n - q[t] / 2) * q[t] for t in m.days), sense=pyo.maximize
        )
    m.store.level = level = pyo.Var(m.days, bounds=(0, 300))
    m.store.release = release = pyo.Var(m.days, bounds=(-8, 8))
    m.store.balance = pyo.Constraint(
        m.days, rule=lambda _, t: level[t] == (level[t - 1] if t else 0) - release[t]
    )
    m.store.profit = pyo.Objective(
        expr=sum((m.price[t] - release[t] / 10) * release[t] - level[t] / 100 for t in m.days),
        sense=pyo.maximize,
    )

    def clears(m: Any, t: int) -> Any:
        demand = 50 - 20 * math.sin(2 * math.pi * t / 365) + 4 * math.sin(t) - m.price[t]
        return sum(producer.output[t] for producer in m.producer.values()) + release[t] == demand

    m.clearing = pyo.Constraint(m.days, rule=clears)
    return m
