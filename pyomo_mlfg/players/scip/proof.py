"""What SCIP can establish of one point."""

from typing import NamedTuple

import numpy as np

from ...common.numbers import Array, Unresolved
from ...common.progress import Clock
from .. import budgets
from ..smooth.numeric import Numeric
from .model import Scip, evaluated


class Search(NamedTuple):
    """The largest gain that is not ruled out, or None; and a point that seems to gain too much."""

    gain: float | None
    witness: Array | None
    status: str


def bound_gain(numeric: Numeric, z: Array, leader: int, allowed: float, clock: Clock) -> Search:
    """Look only for deviations that gain more than `allowed`. It may raise Unresolved.

    That limit is above the best gain known, so it cuts off more than that point would as a start.
    """
    scip, own = Scip(numeric, z), numeric.own[leader]
    present_decisions = enumerate(z[numeric.layout.decisions].tolist())
    decisions = [scip.decision(j) if j in own else x for j, x in present_decisions]
    moved = scip.with_followers(decisions)
    scip.add_limits(moved, numeric.binds[leader])
    present, unit = float(numeric.costs(z)[leader]), allowed / budgets.ALLOWED_IN_SCIP
    loss = scip.variable(high=-budgets.ALLOWED_IN_SCIP)
    scip.require(loss - (evaluated(numeric.costs.symbolic, moved)[leader] - present) / unit)
    scip.model.setParam("limits/gap", budgets.WITNESS_GAP)
    status = scip.minimize(loss, clock)
    values = scip.values(moved)
    witness = None if values is None else np.array(values)
    if status == "infeasible":
        return Search(allowed, None, status)
    least = scip.model.getDualbound()
    is_bounded = (
        scip.covers_all
        and status in ("optimal", "gaplimit", "timelimit")
        and abs(least) < scip.model.infinity()
    )
    return Search(max(-least * unit, allowed) if is_bounded else None, witness, status)


def any_answer(numeric: Numeric, z: Array, clock: Clock) -> Array | None:
    """An answer of the followers to z; None if there is none. It may raise Unresolved."""
    scip = Scip(numeric, z)
    answer = scip.with_followers(z[numeric.layout.decisions].tolist())
    status = scip.minimize(scip.variable(0, 0), clock)
    values = scip.values(answer)
    if values is None and status != "infeasible":
        raise Unresolved(f"SCIP ended with the status {status!r}")
    return None if values is None else np.array(values)
