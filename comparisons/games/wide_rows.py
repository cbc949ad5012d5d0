"""The rows of an instance file for a planted wider game. What the point leaves open is drawn."""

from fractions import Fraction
from typing import NamedTuple

from .wide_dice import Dice
from .wide_parts import HALF, ONE, Firm, Node, Row, Scenario


class Planted(NamedTuple):
    #: The dict of an instance file, with fractions as numbers.
    data: Row
    capacity: dict[str, Fraction]


def write_game(
    dice: Dice, name: str, scenarios: list[Scenario], firms: list[Firm], nodes: list[Node]
) -> Planted:
    names = {firm: f"f{n + 1}" for n, firm in enumerate(firms)}
    homes = {firm: {"node": f"v{v + 1}"} for v, node in enumerate(nodes) for firm in node.firms}
    fields = {firm: _firm_fields(dice, firm, scenarios) for firm in firms if firm.twin_of is None}
    # Nodes that look alike at the point are alike throughout, which keeps twins symmetric.
    prices = {(node.price, node.slope, node.total): _node_fields(dice, node) for node in nodes}
    demand_slope = scenarios[0].slope
    data = {
        "format": "pyomo-mlfg/2",
        "name": name,
        "demand_slope": demand_slope,
        "scenarios": [_scenario_row(t, firms, demand_slope) for t in scenarios],
        "nodes": [
            {"name": f"v{v + 1}"} | prices[node.price, node.slope, node.total]
            for v, node in enumerate(nodes)
        ],
        "firms": [
            {"name": names[firm]} | homes.get(firm, {}) | fields[firm.twin_of or firm]
            for firm in firms
        ],
    }
    dice.shuffle(data["scenarios"])
    return Planted(data, {names[firm]: firm.capacity for firm in firms})


def _scenario_row(t: Scenario, firms: list[Firm], demand_slope: Fraction) -> Row:
    intercept = t.price + t.slope * sum(firm.sales(t) for firm in firms)
    row = {"name": t.name, "intercept": intercept, "weight": t.weight}
    if t.slope != demand_slope:
        row["slope"] = t.slope
    if t.shift:
        row["cost_shift"] = t.shift
    return row


def _firm_fields(dice: Dice, firm: Firm, scenarios: list[Scenario]) -> Row:
    """The cost, and the other fields where they are not the default."""
    given = {
        "existing_capacity": (firm.existing, 0),
        "min_capacity": (_lower_bound(dice, firm), firm.existing),
        "max_capacity": (_upper_bound(dice, firm), None),
        "cost_slope": (firm.cost_slope, 0),
        "conduct": (firm.conduct, 1),
        "availability": (_by_scenario(firm.availability, scenarios, 1), 1),
        "cost_shift": (_by_scenario(firm.shifts, scenarios, 0), 0),
    }
    fields = {key: value for key, (value, default) in given.items() if value != default}
    if firm.at_upper and not firm.booked:
        fields["existing_capacity"] = firm.existing
    return {"cost": firm.cost} | fields


def _lower_bound(dice: Dice, firm: Firm) -> Fraction:
    if firm.at_lower:
        return firm.capacity
    return firm.existing + (dice.share() * firm.booked if dice.uses("bounds", 0.3) else 0)


def _upper_bound(dice: Dice, firm: Firm) -> Fraction | None:
    if firm.at_upper:
        return firm.capacity
    return firm.capacity + dice.between(0.5, 3) if dice.uses("bounds", 0.3) else None


def _by_scenario(
    values: list[Fraction], scenarios: list[Scenario], default: int
) -> Fraction | dict[str, Fraction]:
    if len(set(values)) == 1:
        return values[0]
    return {t.name: values[t.index] for t in scenarios if values[t.index] != default}


def _node_fields(dice: Dice, node: Node) -> Row:
    base = node.price - node.slope * node.total
    if not node.slope:
        return _flat_part(dice, node) if dice.uses("smoothed", 0.7) else {"price": base}
    if base < 0 or (node.total and dice.uses("smoothed", 0.7)):
        return _rising_part(dice, node)
    return {"price": base, "slope": node.slope}


def _narrowing(dice: Dice) -> int:
    return dice.choice((1, 2) if dice.is_round else (1, 1, 10, 1000, 100_000))


def _flat_part(dice: Dice, node: Node) -> Row:
    """A smoothed price whose zone begins at the total, or above it."""
    smoothing = dice.between(0.5, 1) / _narrowing(dice)
    start = node.total + dice.choice((0, dice.between(0.5, 2)))
    return {
        "price": node.price,
        "slope": dice.between(1, 20),
        "technical_capacity": start + smoothing,
        "smoothing": smoothing,
    }


def _rising_part(dice: Dice, node: Node) -> Row:
    """A smoothed price whose zone holds the total, ends at it, or ends below it."""
    # How far the total lies beyond the start of the zone, in widths of the zone.
    depth = dice.choice((HALF, dice.share(), ONE, 1 + dice.share()))
    rise_per_smoothing = node.slope * (depth if depth < 1 else 2 * depth - 1)
    smoothing = node.total / 4 / _narrowing(dice)
    while rise_per_smoothing * smoothing >= node.price:
        smoothing /= 2
    return {
        "price": node.price - rise_per_smoothing * smoothing,
        "slope": node.slope / min(depth, ONE),
        "technical_capacity": node.total + (1 - 2 * depth) * smoothing,
        "smoothing": smoothing,
    }
