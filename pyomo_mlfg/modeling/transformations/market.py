"""``mlfg.market``: the Cournot stage as complementarity conditions.

For each firm n and scenario t, with the scarcity rent μ as the multiplier of ``q ≤ a x``::

    0 ≤ ν := c_nt + (κ_n b_t + d_n) q + μ - P_t   ⊥   q ≥ 0
    0 ≤ a_nt x_n - q                              ⊥   μ ≥ 0

Here c_nt is the cost with its shifts. They are added as ``block.cournot``: `scarcity_rent` (μ),
`shortfall` (ν), and the conditions `sells` and `capacity_limit`.
"""

from typing import Any

import pyomo.environ as pyo

from ...common.numbers import Array
from ...game.market import Market
from ...nlp.models import set_values
from ..block import outcome_values
from ..block_data import game_of_data
from ..expressions import datum, margin, supply_slope, usable
from ..state import state
from .base import Formulation, add_complementarity, add_formulation, set_scale, units_of
from .limits import add_limits


@pyo.TransformationFactory.register("mlfg.market", doc="Add the Cournot stage of each GameBlock.")
class MarketFormulation(Formulation):
    def formulate(self, blocks: list[Any], **options: Any) -> None:
        for block in blocks:
            add_market(block)

    def formulate_players(self, numeric: Any, **options: Any) -> None:
        from ...players import formulations

        formulations.add_market(numeric)
        formulations.start_followers(numeric)


def add_market(block: Any) -> None:
    if block.component("cournot") is not None:
        return
    units, part = units_of(block), add_formulation(block, "cournot")
    add_limits(block)
    _note_oversize(block)
    index, q = block.output.index_set(), block.output
    part.scarcity_rent = rent = pyo.Var(index, domain=pyo.NonNegativeReals, initialize=0.0)
    set_scale(part, rent, units.price)
    part.shortfall = pyo.Expression(
        index,
        initialize={
            (n, t): supply_slope(block, n, t) * q[n, t] + rent[n, t] - margin(block, n, t)
            for n, t in index
        },
    )
    sides = {(n, t): scaled_sides(block, n, t) for n, t in index}
    add_complementarity(part, "sells", {key: four[:2] for key, four in sides.items()})
    add_complementarity(part, "capacity_limit", {key: four[2:] for key, four in sides.items()})
    if any(var.value for var in q.values() if not var.fixed):  # the modeller has set a start
        _start_rents(block)
    else:
        market = Market.of(game_of_data(block))
        start_market(
            block,
            market,
            market.start([max(x.value or 0, 0) for x in block.capacity.values()]),
        )


def _note_oversize(block: Any) -> None:
    market = Market.of(game_of_data(block))
    least = market.by_name(market.lower).values()
    state(block)["oversize"] = {
        n: max(lower, x.lb or 0, (x.fixed and x.value) or 0) / market.quantity_scale
        for (n, x), lower in zip(block.capacity.items(), least, strict=True)
    }


def oversize(block: Any, n: Any) -> float:
    """The unit of a firm's spare capacity in that of sales: above 1 for such as a price cap."""
    return max(float(state(block)["oversize"][n]), 1.0)


def scaled_sides(block: Any, n: Any, t: Any) -> tuple[Any, Any, Any, Any]:
    """ν, q, a x - q and μ, each in its unit."""
    units, part, q = units_of(block), block.cournot, block.output[n, t]
    spare = usable(block, n, t) - q
    return (
        part.shortfall[n, t] / units.price,
        q / units.quantity,
        spare / (units.quantity * oversize(block, n)),
        part.scarcity_rent[n, t] / units.price,
    )


def start_market(block: Any, market: Market, capacity: Array) -> None:
    """Set all Vars that are not fixed to the closed-form outcome at `capacity`."""
    set_values(
        [(var, value) for var, value in outcome_values(block, market, capacity) if not var.fixed]
    )
    _start_rents(block)


def _start_rents(block: Any) -> None:
    def number(name: str, key: Any) -> float:
        return float(pyo.value(datum(block, name, key)))

    firms = {
        n: (pyo.value(cost), number("conduct", n), number("cost_slope", n))
        for n, cost in block.cost.items()
    }
    for t in block.scenarios:
        slope = pyo.value(block.scenario_slope[t])
        price = pyo.value(block.price[t] - block.cost_shift[t], exception=False) or 0
        for n, (cost, conduct, cost_slope) in firms.items():
            wanted = cost + number("own_cost_shift", (n, t))
            wanted += (conduct * slope + cost_slope) * (block.output[n, t].value or 0)
            block.cournot.scarcity_rent[n, t].value = max(price - wanted, 0.0)
