"""The smoothed cost (11) without branches, which an NLP solver needs at ε = 5e-6.

Split the node's total beyond the start of the smoothing zone into a share u of the zone and a
rest v::

    2εu + v ≥ X - X^TC + ε,    0 ≤ u ≤ 1,    v ≥ 0
    S = k + s (εu² + v)        S' = s u        ∫S = kX + s (2ε²u³/3 + εv + v²/2)

An objective that pushes S down makes this tight. Where there is none, complementarity pins it::

    0 ≤ 2εu + v - (X - X^TC + ε)  ⊥  u ≥ 0,        0 ≤ 1 - u  ⊥  v ≥ 0
"""

import math
from typing import Any

import pyomo.environ as pyo

from ..assignments import rely_on
from ..expressions import is_rule, newly_booked, sunk_cost, unit_price
from ..rules import derivative
from .base import add_complementarity, set_scale, units_of


def add_zones(part: Any, block: Any, nodes: Any, *, pinned: bool) -> None:
    """Add u (`zone_share`) and v (`overrun`) to `part`, for the smoothed ones among `nodes`."""
    size = units_of(block).quantity
    for v in nodes:
        if v in block.smoothing:
            rely_on(block, "technical_capacity", v)
    zoned = [
        v
        for v in nodes
        if v in block.smoothing and math.isfinite(pyo.value(block.technical_capacity[v]))
    ]
    part.zone_share = pyo.Var(zoned, bounds=(0, 1))
    part.overrun = pyo.Var(zoned, domain=pyo.NonNegativeReals)
    set_scale(part, part.overrun, size)
    u, rest = part.zone_share, part.overrun
    room = {v: (2 * block.smoothing[v] * u[v] + rest[v] - _over(block, v)) / size for v in zoned}
    if pinned:
        add_complementarity(part, "below_zone", {v: (room[v], u[v]) for v in zoned})
        add_complementarity(part, "beyond_zone", {v: (1 - u[v], rest[v] / size) for v in zoned})
    else:
        part.covers_total = pyo.Constraint(zoned, rule={v: room[v] >= 0 for v in zoned})
    start_zones(part, block)


def _over(block: Any, v: Any) -> Any:
    return block.booked[v] - block.technical_capacity[v] + block.smoothing[v]


def start_zones(part: Any, block: Any) -> None:
    """Set u and v from the present capacities."""
    for v, share in part.zone_share.items():
        over, width = (
            pyo.value(_over(block, v), exception=False) or 0,
            2 * pyo.value(block.smoothing[v]),
        )
        share.value, part.overrun[v].value = min(max(over / width, 0), 1), max(over - width, 0)


def price(part: Any, block: Any, n: Any) -> Any:
    """S_n."""
    v = block.node_of[n]
    if n in block.own_booking_price or v not in part.zone_share:
        return (
            block.node_price[v]
            if n not in block.own_booking_price and v in block.smoothing
            else unit_price(block, n)
        )
    return block.node_price[v] + block.node_slope[v] * (
        block.smoothing[v] * part.zone_share[v] ** 2 + part.overrun[v]
    )


def marginal_cost(part: Any, block: Any, n: Any) -> Any:
    """S_n + (x_n - e_n) ∂S_n/∂x_n, for zones that are pinned."""
    v = block.node_of[n]
    if v is None and n not in block.own_booking_price:
        return 0
    if n not in block.own_booking_price:
        rely_on(block, "node_price", v)
    if n in block.own_booking_price:
        rely_on(block, "own_booking_price", n)
        slope = derivative(block.own_booking_price[n], block.capacity[n])
    elif is_rule(block, v):
        slope = derivative(block.node_price[v], block.booked[v]) + block.node_slope[v]
    elif v in block.smoothing:
        slope = block.node_slope[v] * part.zone_share[v] if v in part.zone_share else 0
    else:
        slope = block.node_slope[v]
    return price(part, block, n) + newly_booked(block, n) * slope


def integral(part: Any, block: Any, v: Any) -> Any:
    """The integral of S_v over what is newly booked."""
    if v not in block.smoothing:
        return block.booking_cost[v]
    base = block.node_price[v] * block.booked[v] - sunk_cost(block, v)
    if v not in part.zone_share:
        return base
    u, rest, epsilon = part.zone_share[v], part.overrun[v], block.smoothing[v]
    return base + block.node_slope[v] * (2 * epsilon**2 * u**3 / 3 + epsilon * rest + rest**2 / 2)
