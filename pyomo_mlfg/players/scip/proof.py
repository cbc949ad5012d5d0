"""What SCIP can establish of one point. Each function may raise Unresolved."""

from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...common.numbers import Array, Unresolved
from ...common.progress import Clock, OutOfTime
from .. import budgets
from ..engine import Task
from ..smooth.numeric import Numeric
from .convex_cost import ConvexCost
from .edges import check_edges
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
    convex: ConvexCost | None = None,
) -> Search:
    """Look only for points that gain more than `allowed`, and find the best up to a relative `gap`.

    That limit is above the best gain known, so it cuts off more than that point would as a start.
    `convex` is the task's cost in another form.
    """
    scip = Scip(numeric, z)
    moved = scip.point(z, task.is_free)
    scip.add_limits(moved, task.applies)
    present, unit = float(task.weights @ numeric.costs(z)), allowed / budgets.ALLOWED_IN_SCIP
    if convex is None:
        change = (scip.evaluated(numeric.costs.weighted(task.weights), moved)[0] - present) / unit
    else:
        change = _convex_change(scip, convex, moved, z, unit)
    loss = scip.variable(high=budgets.ALLOWED_IN_SCIP)
    scip.require(loss - change)
    scip.check_accepts(moved, z, clock)
    scip.confine(loss, -np.inf, -budgets.ALLOWED_IN_SCIP)
    scip.model.setParam("limits/gap", gap)
    status = scip.minimize(loss, clock)
    if status == "infeasible":
        if scip.singular:
            check_edges(numeric, z, task.is_free, clock)
        return Search(allowed, None, status, scip.is_endless)
    least = scip.model.getDualbound()
    is_bounded = (
        scip.covers_all
        and status in ("optimal", "gaplimit", "timelimit")
        and abs(least) < scip.model.infinity()
        and _keeps_off_edges(scip, z, task, clock)
    )
    return Search(max(-least * unit, allowed) if is_bounded else None, scip.values(moved), status)


def _keeps_off_edges(scip: Scip, z: Array, task: Task, clock: Clock) -> bool:
    """The time may be over by now, so it gets a little of its own."""
    with suppress(Unresolved, OutOfTime), clock.granting(budgets.GRACE_SECONDS):
        if scip.singular:
            check_edges(scip.numeric, z, task.is_free, clock)
        return True
    return False


def _convex_change(scip: Scip, convex: ConvexCost, moved: list[Any], z: Array, unit: float) -> Any:
    """Each square gets a variable of its own, which SCIP cuts more closely than their sum."""
    from pyscipopt import quicksum

    def along(columns: Array, slopes: Array) -> Any:
        return quicksum(
            s * (moved[j] - z[j]) for j, s in zip(columns, slopes.tolist(), strict=True)
        )

    used, squares = convex.slopes.nonzero()[0], []
    for start, stop in pairwise(convex.roots.indptr):
        columns, slopes = convex.roots.indices[start:stop], convex.roots.data[start:stop]
        root = scip.named(along(columns, slopes / unit**0.5))
        squares.append(scip.variable(0))
        scip.require(squares[-1] - root * root)
    scip.is_convex = True
    return along(used, convex.slopes[used] / unit) + quicksum(squares)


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
        check_edges(numeric, z, np.ones(len(z), bool), clock)
    return values
