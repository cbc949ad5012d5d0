"""A booking game and its outcome in a modeller's terms."""

from typing import Any

import numpy as np

from ..common.digits import alike, figure
from ..common.numbers import Array
from ..exact.point import Point
from ..game.data import Game, slope_of
from ..game.rules.formula import Formula
from ..game.schema import ByScenario, Firm, in_scenario
from ..modeling.optimum import WelfareResult
from .text import is_fixed, with_unit

_A_RULE = "by a rule"


def _mean(game: Game, values: list[Any]) -> Any:
    """Along the last axis, over the scenarios by their weights."""
    weights = [float(t.weight) for t in game.scenarios]
    return np.average(np.array(values, float), axis=-1, weights=weights)


def profile_of(game: Game, firm: Firm, field: str) -> Array:
    """A firm's field in each scenario."""
    if not isinstance(value := getattr(firm, field), ByScenario):
        return np.full(len(game.scenarios), float(value))
    return np.array([in_scenario(firm, field, t.name) for t in game.scenarios], float)


def _mean_profiles(game: Game, field: str) -> list[float]:
    """By firm."""
    means: list[float] = _mean(game, [profile_of(game, f, field) for f in game.firms]).tolist()
    return means


def outcome_in_words(game: Game, point: Point, optimum: WelfareResult | None) -> str:
    """Capacity and price, and what strategic booking costs."""

    def market(source: Point | WelfareResult) -> str:
        total = sum(source.capacity.values())
        price = _mean(game, list(source.price.values()))
        return (
            f"have a capacity of {figure(total, game.units.get('quantity'), 4)} in all, and the "
            f"mean price is {figure(price, game.units.get('price'), 4)}"
        )

    words = f"Here the firms {market(point)}."
    if optimum is None or point.welfare is None:
        return words
    loss = optimum.welfare - point.welfare
    words += f" At the welfare optimum they {market(optimum)}."
    if not (optimum.welfare > 0 and loss > 1e-9 * optimum.welfare):
        return words
    return (
        f"{words} The difference costs society {figure(loss, game.units.get('money'), 4)}, or "
        f"{figure(100 * loss / optimum.welfare, '%', 2)} of the optimal welfare."
    )


def _span(values: list[Any]) -> str:
    low, high = alike([float(min(values)), float(max(values))])
    return low if low == high else f"{low} to {high}"


def demand_in_words(game: Game) -> str:
    intercepts = _span([t.intercept for t in game.scenarios])
    slopes = _span([slope_of(game, t) for t in game.scenarios])
    return (
        f"Demand has the intercept {intercepts}, and each unit sold lowers the price by {slopes}."
    )


def firm_columns(game: Game) -> dict[str, list[Any]]:
    """Costs and conduct; and what else any firm has."""
    firms, shift = game.firms, _mean(game, [t.cost_shift for t in game.scenarios])
    is_shifted = any(t.cost_shift for t in game.scenarios) or any(f.cost_shift for f in firms)
    costs = [float(firm.cost) for firm in firms]
    if is_shifted:
        costs = (np.array(costs) + shift + _mean_profiles(game, "cost_shift")).tolist()
    columns: dict[str, list[Any]] = {
        "firm": [firm.name for firm in firms],
        "books": [
            _A_RULE if f.booking_price else f"at {f.node}" if f.node else "nothing" for f in firms
        ],
        with_unit("mean cost" if is_shifted else "cost", game, "price"): costs,
        "conduct": [float(firm.conduct) for firm in firms],
    }
    if any(firm.cost_slope for firm in firms):
        columns["rise of the marginal cost"] = [float(firm.cost_slope) for firm in firms]
    if any(firm.availability != 1 for firm in firms):
        columns["mean availability"] = _mean_profiles(game, "availability")
    if any(firm.least_capacity or firm.max_capacity is not None for firm in firms):
        columns[with_unit("possible capacity", game, "quantity")] = list(map(_possible, firms))
    return columns


def _possible(firm: Firm) -> str:
    least = figure(float(firm.least_capacity))
    if firm.max_capacity is None:
        return f"from {least}" if firm.least_capacity and not is_fixed(firm) else "any"
    return _span([firm.least_capacity, firm.max_capacity])


def node_columns(game: Game) -> dict[str, list[Any]]:
    nodes = game.nodes
    columns: dict[str, list[Any]] = {
        "node": [node.name for node in nodes],
        with_unit("base price", game, "booking"): [
            _A_RULE if isinstance(node.price, Formula) else float(node.price) for node in nodes
        ],
        "slope": [float(node.slope) for node in nodes],
    }
    if any(node.is_smoothed for node in nodes):
        columns[with_unit("technical capacity", game, "quantity")] = [
            float(node.technical_capacity) if node.is_smoothed else None for node in nodes
        ]
    return columns if nodes else {}
