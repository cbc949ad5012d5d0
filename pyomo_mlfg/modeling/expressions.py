"""The game's formulas as Pyomo expressions. A test holds them to the numbers of `game/`."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from ..nlp.models import variables_in

#: Gauss-Legendre points and weights on [0, 1]; exact for polynomials up to degree 63.
_points, _weights = np.polynomial.legendre.leggauss(32)
QUADRATURE = tuple(zip(((_points + 1) / 2).tolist(), (_weights / 2).tolist(), strict=True))

#: The value at which each of these data has no effect. A block of the package's own lacks those.
NEUTRAL = {
    "existing_capacity": 0,
    "min_capacity": 0,
    "max_capacity": math.inf,
    "cost_slope": 0,
    "conduct": 1,
    "availability": 1,
    "own_cost_shift": 0,
}


def datum(block: Any, name: str, key: Any) -> Any:
    component = block.component(name)
    return component[key] if key in component else NEUTRAL[name]


def is_rule(block: Any, node: Any) -> bool:
    """Whether a node's price is an expression of its total."""
    return any(
        var.parent_component() is block.capacity for var in variables_in(block.node_price[node])
    )


def total_output(block: Any, t: Any) -> Any:
    return sum(block.output[n, t] for n in block.firms)


def booked(block: Any, v: Any) -> Any:
    return sum(block.capacity[n] for n in block.firms if block.node_of[n] == v)


def price(block: Any, t: Any) -> Any:
    """Inverse demand (2)."""
    return block.intercept[t] - block.scenario_slope[t] * block.total_output[t]


def margin(block: Any, n: Any, t: Any) -> Any:
    """The price less the cost of a first unit."""
    return (
        block.price[t]
        - block.cost[n]
        - block.cost_shift[t]
        - datum(block, "own_cost_shift", (n, t))
    )


def cost_rise(block: Any, n: Any, t: Any) -> Any:
    """d_n q: how much more the last unit costs than the first."""
    return block.cost_slope[n] * block.output[n, t] if n in block.cost_slope else 0


def supply_slope(block: Any, n: Any, t: Any) -> Any:
    """β = κ_n b_t + d_n."""
    return datum(block, "conduct", n) * block.scenario_slope[t] + datum(block, "cost_slope", n)


def usable(block: Any, n: Any, t: Any) -> Any:
    """a_nt x_n."""
    return datum(block, "availability", (n, t)) * block.capacity[n]


def newly_booked(block: Any, n: Any) -> Any:
    """x_n - e_n."""
    return block.capacity[n] - datum(block, "existing_capacity", n)


def _by_zone(block: Any, v: Any, total: Any, inside: Any, beyond: Any) -> Any:
    """0 below the smoothing zone of (11). Written so that an infinite limit stays below it."""
    limit, epsilon = block.technical_capacity[v], block.smoothing[v]
    above = pyo.Expr_if(
        total - epsilon <= limit, inside(total - limit + epsilon), beyond(total - limit)
    )
    return pyo.Expr_if(total + epsilon <= limit, 0, above)


def booking_price(block: Any, v: Any) -> Any:
    """S_v of (10) or (11)."""
    rise = block.booked[v]
    if v in block.smoothing:
        rise = _by_zone(
            block, v, rise, lambda over: over**2 / (4 * block.smoothing[v]), lambda over: over
        )
    return block.node_price[v] + block.node_slope[v] * rise


def booking_cost(block: Any, v: Any) -> Any:
    """The integral of S_v from the node's existing total to its whole."""
    return integral_to(block, v, block.booked[v]) - sunk_cost(block, v)


def sunk_cost(block: Any, v: Any) -> Any:
    """The integral of S_v over the existing capacity."""
    held = [e for n, e in block.existing_capacity.items() if block.node_of[n] == v]
    return integral_to(block, v, sum(held)) if held else 0


def integral_to(block: Any, v: Any, total: Any) -> Any:
    base = block.node_price[v]
    if is_rule(block, v):
        base = sum(
            w
            * replace_expressions(
                base.expr, {id(block.booked[v]): point * total}, remove_named_expressions=False
            )
            for point, w in QUADRATURE
        )
    rise = total**2 / 2
    if v in block.smoothing:
        epsilon = block.smoothing[v]
        rise = _by_zone(
            block,
            v,
            total,
            lambda over: over**3 / (12 * epsilon),
            lambda over: over**2 / 2 + epsilon**2 / 6,
        )
    return base * total + block.node_slope[v] * rise


def unit_price(block: Any, n: Any) -> Any:
    """S_n: the firm's own booking price, or else its node's. Without either it books nothing."""
    if n in block.own_booking_price:
        return block.own_booking_price[n]
    return 0 if block.node_of[n] is None else block.booking_price[block.node_of[n]]


def revenue(block: Any, n: Any) -> Any:
    """What a firm earns in the Cournot stage."""
    return sum(
        block.weight[t] * (margin(block, n, t) - cost_rise(block, n, t) / 2) * block.output[n, t]
        for t in block.scenarios
    )


def profit(block: Any, n: Any) -> Any:
    """Equation (3)."""
    return block.revenue[n] - unit_price(block, n) * newly_booked(block, n)


def market_surplus(block: Any) -> Any:
    """The first sum of (12): willingness to pay less the cost of supply."""
    worth = sum(
        block.weight[t]
        * (block.intercept[t] - block.cost_shift[t] - block.scenario_slope[t] * sold / 2)
        * sold
        for t, sold in block.total_output.items()
    )
    extra = sum(
        block.weight[t] * (datum(block, "own_cost_shift", (n, t)) + cost_rise(block, n, t) / 2) * q
        for (n, t), q in block.output.items()
        if n in block.cost_slope or (n, t) in block.own_cost_shift
    )
    return (
        worth
        - extra
        - sum(
            block.cost[n] * sum(block.weight[t] * block.output[n, t] for t in block.scenarios)
            for n in block.firms
        )
    )
