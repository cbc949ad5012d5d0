"""``mlfg.leader``: one firm's MPEC.

::

    max   Σ_t w_t (P_t - c_nt - d_n q_nt / 2) q_nt - S_n(x) (x_n - e_n)      over x_n, q and μ
    s.t.  the conditions of mlfg.market

The rivals' capacities are fixed at their present values; give them others and solve again. The
objective is ``block.leader.objective``, with the cost (11) written as in `tariff`.
"""

from contextlib import suppress
from typing import Any

import pyomo.environ as pyo
from pyomo.common.config import ConfigValue

from ...common.errors import InputError, listed, shown, suggestion
from ...common.names import label
from ..expressions import newly_booked
from . import tariff
from .base import Formulation, add_formulation, maximize, units_of
from .market import add_market


@pyo.TransformationFactory.register("mlfg.leader", doc="Turn a GameBlock into one firm's MPEC.")
class LeaderFormulation(Formulation):
    CONFIG = Formulation.CONFIG()
    CONFIG.declare("firm", ConfigValue(None, description="The firm that chooses its capacity"))

    def formulate(self, blocks: list[Any], firm: Any = None, **options: Any) -> None:
        if len(blocks) > 1:
            raise InputError(
                f"mlfg.leader needs one game, not {listed(b.name for b in blocks)}. Pass targets=."
            )
        add_leader(blocks[0], firm)

    def formulate_players(self, numeric: Any, firm: Any = None, **options: Any) -> None:
        from ...players import formulations

        formulations.add_leader(numeric, numeric.players.leader(firm))
        formulations.start_followers(numeric)


def _key(block: Any, firm: Any) -> Any:
    """The member of ``block.firms`` that `firm` names, in any form that a Game takes."""
    keys = {label(n): n for n in block.firms}
    with suppress(ValueError, TypeError, KeyError):
        return firm if not isinstance(firm, tuple) and firm in block.firms else keys[label(firm)]
    raise InputError(
        f"firm is {shown(firm)}, which is no firm of {block.name}. {suggestion(firm, keys)}"
    )


def add_leader(block: Any, firm: Any) -> None:
    firm = _key(block, firm)
    add_market(block)
    part = add_formulation(block, "leader")
    for n, capacity in block.capacity.items():
        if n != firm:
            capacity.fix()
    tariff.add_zones(
        part, block, [] if firm in block.own_booking_price else [block.node_of[firm]], pinned=False
    )
    profit = block.revenue[firm] - tariff.price(part, block, firm) * newly_booked(block, firm)
    maximize(block, part, profit, units_of(block).money)
