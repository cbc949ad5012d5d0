"""The one-stage game, in which firms choose capacity and sales at once.

No firm then expects its capacity to change what its rivals sell, so capacity is worth its
scarcity rents::

    0 ≤ S_n + (x_n - e_n) S_n' - Σ_t w_t a_nt μ_nt   ⊥   x_n ≥ 0

The conditions of ``mlfg.market`` hold too.
"""

from typing import Any

from ...common.errors import InputError
from ..expressions import datum
from .base import add_formulation, deactivate_objectives, units_of
from .epec import add_capacity_choice
from .market import add_market
from .side_constraints import add_side_multipliers, restricted_outputs


def add_open_loop(block: Any) -> None:
    add_market(block)
    units, part = units_of(block), add_formulation(block, "open_loop")
    deactivate_objectives(block)
    side, rent = add_side_multipliers(part, block), block.cournot.scarcity_rent
    for output in restricted_outputs(block, side):
        raise InputError(
            f"open-loop cannot restrict {output.name} without changing the Cournot stage. "
            "Restrict capacities only, or use another method."
        )
    worth = {
        n: sum(
            block.weight[t] * datum(block, "availability", (n, t)) * rent[n, t]
            for t in block.scenarios
        )
        / (units.price * units.weight)
        + side[n].get(capacity, 0)
        for n, capacity in block.capacity.items()
        if not capacity.fixed
    }
    add_capacity_choice(part, block, worth)
