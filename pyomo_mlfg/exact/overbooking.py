"""The warning that firms book far more than a node can carry."""

from collections import defaultdict
from collections.abc import Iterable

from ..common.digits import figure
from ..common.errors import shown
from ..game.data import Game
from .budgets import MOST_NODES_NAMED, OVERBOOKED
from .point import Point


def overbooked(game: Game, points: Iterable[Point]) -> list[str]:
    """A note on the nodes at which any of these points does so."""
    most: dict[str | None, float] = defaultdict(float)
    for point in points:
        totals: dict[str | None, float] = defaultdict(float)
        for firm in game.firms:
            totals[firm.node] += point.capacity[firm.name]
            most[firm.node] = max(most[firm.node], totals[firm.node])
    unit = game.units.get("quantity")
    places = [
        f"{shown(node.name)} by {most[node.name] / limit - 1:,.0%} "
        f"({figure(most[node.name], digits=4)} against {figure(limit, unit, 4)})"
        for node in game.nodes
        if node.is_smoothed
        and most[node.name] > (1 + OVERBOOKED) * (limit := float(node.technical_capacity))
    ]
    named = ", ".join(places[:MOST_NODES_NAMED])
    more = f" and {len(places) - MOST_NODES_NAMED:,} more" * (len(places) > MOST_NODES_NAMED)
    note = (
        f"Bookings exceed the technical capacity of node {named}{more}. "
        "It is no hard limit: beyond it the booking price rises by the node's slope. Raise that "
        "slope, or limit the firms' capacities."
    )
    return [note] if places else []
