"""What SCIP can establish of one point. Each function may raise Unresolved."""

from typing import NamedTuple

import numpy as np

from ...common.numbers import Array, Unresolved
from ...common.progress import Clock
from .. import budgets
from ..engine import Task
from ..smooth.numeric import Numeric
from .model import Scip


class Search(NamedTuple):
    """The largest gain that is not ruled out, or None; and a point that seems to gain too much."""

    gain: float | None
    witness: Array | None
    status: str
    #: Whether it had to search a range without bounds.
    is_endless: bool = False


def bound_gain(
    numeric: Numeric,
    z: Array,
    task: Task,
    allowed: float,
    clock: Clock,
    gap: float = budgets.WITNESS_GAP,
) -> Search:
    """Look only for points that gain more than `allowed`, and find the best up to a relative `gap`.

    That limit is above the best gain known, so it cuts off more than that point would as a start.
    """
    scip = Scip(numeric, z)
    moved = scip.point(z, task.is_free)
    scip.add_limits(moved, task.applies)
    present, unit = float(task.weights @ numeric.costs(z)), allowed / budgets.ALLOWED_IN_SCIP
    costs = scip.evaluated(numeric.costs.weighted(task.weights), moved)
    loss = scip.variable(high=budgets.ALLOWED_IN_SCIP)
    scip.require(loss - (costs[0] - present) / unit)
    scip.check_accepts(moved, z, clock)
    scip.confine(loss, -np.inf, -budgets.ALLOWED_IN_SCIP)
    scip.model.setParam("limits/gap", gap)
    status = scip.minimize(loss, clock)
    if status == "infeasible":
        return Search(allowed, None, status, scip.is_endless)
    least = scip.model.getDualbound()
    is_bounded = (
        scip.covers_all
        and status in ("optimal", "gaplimit", "timelimit")
        and abs(least) < scip.model.infinity()
    )
    return Search(max(-least * unit, allowed) if is_bounded else None, scip.values(moved), status)


def any_answer(numeric: Numeric, z: Array, task: Task, clock: Clock) -> Array | None:
    """An answer of the followers that keeps the task's constraints; None if there is none."""
    scip = Scip(numeric, z)
    answer = scip.point(z, task.is_free)
    scip.add_limits(answer, task.applies, slack=budgets.HOLDS / 2)
    status = scip.minimize(scip.variable(0, 0), clock)
    values = scip.values(answer)
    if values is None and status != "infeasible":
        raise Unresolved(f"SCIP ended with the status {status!r}")
    if values is None:
        scip.check_moderate()
    return values
