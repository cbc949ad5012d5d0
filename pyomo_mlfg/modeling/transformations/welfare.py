"""``mlfg.welfare``: problem (12).

::

    max   Σ_t w_t [ θ_t Q_t - b_t Q_t² / 2 - Σ_n (c_nt + d_n q_nt / 2) q_nt ]
          - Σ_v ∫_{E_v}^{X_v} S_v
    s.t.  0 ≤ q_nt ≤ a_nt x_n

Here E_v is the node's existing total. It is added as ``block.planner``: the constraints
`capacity_limit` and the `objective`, with the cost (11) written as in `tariff`. Several blocks
share one objective, on the first of them.
"""

from collections.abc import Collection
from typing import Any

import pyomo.environ as pyo

from ...common.errors import InputError, listed
from ..expressions import usable
from . import tariff
from .base import Formulation, add_formulation, maximize, set_scale, units_of
from .limits import add_limits


@pyo.TransformationFactory.register(
    "mlfg.welfare", doc="Add the welfare problem of each GameBlock."
)
class WelfareFormulation(Formulation):
    def formulate(self, blocks: list[Any], **options: Any) -> None:
        add_planner(blocks)


def refuse_own_prices(firms: Collection[Any], game: str) -> None:
    """Welfare has no meaning if there are `firms` with a booking price of their own."""
    if firms:
        raise InputError(
            f"Welfare (12) integrates node prices, but in {game}, {listed(firms)} has a "
            "booking_price of its own. Give the cost as a node's price."
        )


def add_planner(blocks: list[Any]) -> None:
    for block in blocks:
        refuse_own_prices(block.own_booking_price, block.name)
    total = sum(_welfare(block) for block in blocks)
    maximize(blocks[0], blocks[0].planner, total, max(units_of(block).money for block in blocks))


def _welfare(block: Any) -> Any:
    size, part = units_of(block).quantity, add_formulation(block, "planner")
    add_limits(block)
    part.capacity_limit = pyo.Constraint(
        block.output.index_set(),
        rule={(n, t): q - usable(block, n, t) <= 0 for (n, t), q in block.output.items()},
    )
    set_scale(part, part.capacity_limit, size)
    tariff.add_zones(part, block, block.nodes, pinned=False)
    return block.market_surplus - sum(tariff.integral(part, block, v) for v in block.nodes)
