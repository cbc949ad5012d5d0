"""Profits and best responses in fractions. It reads a game's fields, and shares no other code."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

Capacities = Mapping[str, Fraction]
#: Halvings towards a peak inside a smoothing zone. Elsewhere peaks are found exactly.
_HALVINGS = 80


def booking_price(node: Any, total: Fraction) -> tuple[Fraction, Fraction]:
    """S and S'."""
    if node.technical_capacity is None:
        return node.price + node.slope * total, node.slope
    over, epsilon = total - node.technical_capacity, node.epsilon
    if over <= -epsilon:
        return node.price, Fraction(0)
    if over >= epsilon:
        return node.price + node.slope * over, node.slope
    inside = over + epsilon
    return node.price + node.slope * inside**2 / (4 * epsilon), node.slope * inside / (2 * epsilon)


def _demand_left(
    intercept: Fraction, b: Fraction, cost: Fraction, rivals: list[tuple[Fraction, Fraction]]
) -> list[tuple[Fraction, Fraction]]:
    """Corners (quantity, price) of the demand that the rivals leave, by falling price."""
    changes: dict[Fraction, int] = defaultdict(int, {cost: 0, intercept: 0})
    for rival_cost, capacity in rivals:
        changes[rival_cost] += 1
        changes[rival_cost + b * capacity] -= 1
    corners, sold, selling, before = [], Fraction(0), 0, min(changes)
    for price in sorted(changes):
        sold += selling * (price - before) / b
        selling, before = selling + changes[price], price
        if cost <= price <= intercept:
            corners.append(((intercept - price) / b - sold, price))
    return corners[::-1]


def _scenario_revenue(
    corners: list[tuple[Fraction, Fraction]], b: Fraction, cost: Fraction
) -> Iterator[tuple[Fraction, tuple[Fraction, ...]]]:
    """From each capacity on, the coefficients of 1, z and z² in the firm's revenue."""
    for (left, high), (right, low) in pairwise(corners):
        fall = (high - low) / (right - left)
        margin = high + fall * left - cost
        wish = margin / (b + fall)
        if right > 0:
            yield max(left, Fraction(0)), (Fraction(0), margin, -fall)
            if wish <= right:
                yield wish, (b * wish**2, Fraction(0), Fraction(0))
                return


def profit_and_regret(game: Any, capacity: Capacities, name: str) -> tuple[Fraction, Fraction]:
    own = next(firm for firm in game.firms if firm.name == name)
    node = next(node for node in game.nodes if node.name == own.node)
    others = [firm for firm in game.firms if firm is not own]
    beside = sum(capacity[firm.name] for firm in others if firm.node == own.node)
    rivals = [(firm.cost, capacity[firm.name]) for firm in others]

    jumps: dict[Fraction, list[Fraction]] = defaultdict(lambda: [Fraction(0)] * 3)
    for t in game.scenarios:
        b, before = t.slope or game.demand_slope, (Fraction(0),) * 3
        corners = _demand_left(t.intercept - t.cost_shift, b, own.cost, rivals)
        for z, terms in _scenario_revenue(corners, b, own.cost):
            for k in range(3):
                jumps[z][k] += t.weight * (terms[k] - before[k])
            before = terms
    marks = [Fraction(0), capacity[name]]
    if node.technical_capacity is not None:
        marks += [node.technical_capacity + side * node.epsilon - beside for side in (-1, 1)]
    edges = sorted(z for z in {*jumps, *marks} if z >= 0)

    revenue, profits = [Fraction(0)] * 3, {}

    def profit(z: Fraction) -> Fraction:
        return revenue[0] + z * (revenue[1] + z * revenue[2] - booking_price(node, beside + z)[0])

    def marginal(z: Fraction) -> Fraction:
        price, slope = booking_price(node, beside + z)
        return revenue[1] + 2 * z * revenue[2] - price - z * slope

    for low, high in pairwise([*edges, edges[-1]]):
        revenue = [a + b for a, b in zip(revenue, jumps[low], strict=True)]
        profits[low] = profit(low)
        if marginal(low) > 0 > marginal(high):
            for _ in range(_HALVINGS):
                peak = low + (high - low) * marginal(low) / (marginal(low) - marginal(high))
                if marginal(peak) == 0:
                    break
                peak = (low + high) / 2
                low, high = (peak, high) if marginal(peak) > 0 else (low, peak)
            profits[peak] = profit(peak)
    return profits[capacity[name]], max(profits.values()) - profits[capacity[name]]
