"""Library category M: small made-up markets of players. docs/library.md has their answers."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from .networks import Link, Market, Store, Unit, add_players, add_welfare
from .power_flow import add_power_flow

CATEGORY = "M"
_BASE_AND_PEAK = [Unit(0, 0, 8, 25), Unit(0, 0, 50, 2), Unit(1, 0, 10, 24), Unit(1, 0, 52, 1.5)]


def _market(m: Any, data: Market) -> None:
    """With a Param `tariff`, which each firm pays for a unit of capacity, and `welfare`."""
    add_players(m, data)
    add_welfare(m, data)
    m.tariff = pyo.Param(initialize=0, mutable=True)
    for firm in m.firm.values():
        firm.profit.expr -= m.tariff * sum(firm.capacity.values())


def _technologies(m: Any) -> None:
    """Two firms build base and peak plants, and sell à la Cournot in four periods."""
    _market(m, Market("cournot", [[60, 80, 110, 150]], [1], _BASE_AND_PEAK, [], None))


def _price_takers(m: Any) -> None:
    """The same firms and plants, which take the price as given once they are built."""
    _market(m, Market("takers", [[60, 80, 110, 150]], [1], _BASE_AND_PEAK, [], None))


def _network(m: Any) -> None:
    """Three suppliers in a ring of three areas with limited pipelines, in two seasons."""
    ring = [(0, 1, 1.0, 6), (1, 2, 2.0, 10), (2, 0, 1.5, 4)]
    links = [Link(*ends, toll, most) for a, b, toll, most in ring for ends in ((a, b), (b, a))]
    units = [Unit(0, 0, 10, 12), Unit(1, 1, 16, 10), Unit(2, 2, 22, 9)]
    demand: list[list[float]] = [[60, 95], [70, 120], [85, 130]]
    _market(m, Market("cournot", demand, [1.2, 0.8, 1.0], units, links, None))


def _storage(m: Any) -> None:
    """Two suppliers sell à la Cournot in four seasons, which a price-taking store links."""
    units = [Unit(0, 0, 12, 14), Unit(1, 0, 18, 10)]
    _market(m, Market("storage", [[130, 90, 60, 100]], [1], units, [], Store(8, 2)))


def _fixed_load(m: Any) -> None:
    """Two firms build plants for a fixed load in four periods, under a price cap."""
    units = [Unit(0, 0, 10, 30), Unit(1, 0, 25, 20)]
    _market(m, Market("inelastic", [[40, 55, 70, 90]], None, units, [], None))


def _local_trap(m: Any) -> None:
    """Local best responses come to rest at a point from which a firm gains by a jump."""
    units = [Unit(0, 0, 10, 9), Unit(1, 0, 16, 2)]
    _market(m, Market("cournot", [[60, 140, 140]], [1], units, [], None))


def _bids(m: Any) -> None:
    """Two generators bid linear supply curves into a DC power flow with a limited line."""
    add_power_flow(m, [0.6, 0.85, 1.1], "bid", elastic=True)


def _power_flow(m: Any) -> None:
    """Two generators build plants, and are paid the nodal prices of that power flow."""
    add_power_flow(m, [0.6, 0.85, 1.1], "invest", elastic=True)


BUILDERS: dict[str, Callable[[Any], None]] = {
    "bids": _bids,
    "fixed-load": _fixed_load,
    "local-trap": _local_trap,
    "network": _network,
    "power-flow": _power_flow,
    "price-takers": _price_takers,
    "storage": _storage,
    "technologies": _technologies,
}
