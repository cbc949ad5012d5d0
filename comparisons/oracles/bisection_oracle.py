"""Profits in floats, with each price found by bisection and no code of the package."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def oracle_profits(game: Any, capacity: dict[str, float], firm: str, trials: Array) -> Array:
    """A firm's profit at trial capacities, while its rivals keep theirs."""
    own = next(f for f in game.firms if f.name == firm)
    limits = {name: np.full(len(trials), x) for name, x in capacity.items()} | {firm: trials}
    total = np.zeros(len(trials))
    for t in game.scenarios:
        b = float(t.slope or game.demand_slope or 0)
        costs = {f.name: float(f.cost + t.cost_shift) for f in game.firms}
        low, high = np.zeros(len(trials)), np.full(len(trials), float(t.intercept))
        for _ in range(60):
            price = (low + high) / 2
            sales = {name: np.clip((price - costs[name]) / b, 0, limits[name]) for name in costs}
            too_high = price > float(t.intercept) - b * sum(sales.values())
            low, high = np.where(too_high, low, price), np.where(too_high, price, high)
        total += float(t.weight) * (price - costs[firm]) * sales[firm]
    node = next(v for v in game.nodes if v.name == own.node)
    rise = sum(limits[f.name] for f in game.firms if f.node == own.node)
    if node.is_smoothed:
        over, epsilon = rise - float(node.technical_capacity), float(node.epsilon)
        rise = np.where(
            over < -epsilon,
            0,
            np.where(over < epsilon, (over + epsilon) ** 2 / (4 * epsilon), over),
        )
    return total - trials * (float(node.price) + float(node.slope) * rise)
