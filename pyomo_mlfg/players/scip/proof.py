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
from .faint_terms import check_faint_terms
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

    def searched(scip: Scip) -> tuple[str, Array | None]:
        moved, loss = _with_a_gain(scip, z, task, unit, convex, clock)
        scip.model.setParam("limits/gap", gap)
        return scip.minimize(loss, clock), scip.values(moved)

    scip, unit = Scip(numeric, z), allowed / budgets.ALLOWED_IN_SCIP
    status, witness = searched(scip)
    left_out = convex.error / unit if convex else 0.0
    if status == "infeasible":
        scip.check_trusted()
        _check_blind_spots(scip, z, task, unit, left_out, clock)
        return Search(allowed, None, status, scip.is_endless)
    least = scip.model.getDualbound()
    is_bounded = (
        not scip.is_endless
        and scip.is_trusted
        and status in ("optimal", "gaplimit", "timelimit")
        and abs(least) < scip.model.infinity()
        and _has_no_blind_spot(scip, z, task, unit, left_out, clock)
    )
    if scip.is_relaxed and status != "timelimit" and not _is_a_point(numeric, witness, task):
        with suppress(Unresolved, OutOfTime):  # the best one may lie on a far limit itself
            _, on_the_limits = searched(Scip(numeric, z, relaxes=False))
            witness = witness if on_the_limits is None else on_the_limits
    return Search(max(-least * unit, allowed) if is_bounded else None, witness, status)


def _with_a_gain(
    scip: Scip, z: Array, task: Task, unit: float, convex: ConvexCost | None, clock: Clock
) -> tuple[list[Any], Any]:
    """State the points that gain too much. Returns their z, and the variable of their loss."""
    numeric, moved = scip.numeric, scip.point(z, task.is_free)
    scip.add_limits(moved, task.applies)
    if convex is None:
        cost = scip.evaluated(numeric.costs.weighted(task.weights), moved)[0]
        change = (cost - float(task.weights @ numeric.costs(z))) / unit
    else:
        change = _convex_change(scip, convex, moved, z, unit)
    loss = scip.variable(high=budgets.ALLOWED_IN_SCIP)
    scip.require(loss - change)
    scip.check_accepts(moved, z, clock)
    scip.confine(loss, -np.inf, -budgets.ALLOWED_IN_SCIP)
    return moved, loss


def _is_a_point(numeric: Numeric, z: Array | None, task: Task) -> bool:
    """Whether what was found in a relaxation is roughly one of the game itself."""
    if z is None:
        return False
    beyond = abs(z - z.clip(numeric.lower, numeric.upper))
    missed = [*numeric.parts_at(z).missed(), *beyond, numeric.violation(z, task.applies).amount]
    return bool(max(missed) <= budgets.CLEARLY_POSITIVE)


def _check_blind_spots(
    scip: Scip, z: Array, task: Task, unit: float, left_out: float, clock: Clock
) -> None:
    if scip.singular:
        check_edges(scip.numeric, z, task.is_free, clock)
    check_faint_terms(scip.numeric, z, task.is_free, task.weights[None] / unit, clock, left_out)


def _has_no_blind_spot(
    scip: Scip, z: Array, task: Task, unit: float, left_out: float, clock: Clock
) -> bool:
    """The time may be over by now, so it gets a little of its own."""
    with suppress(Unresolved, OutOfTime), clock.granting(budgets.GRACE_SECONDS):
        _check_blind_spots(scip, z, task, unit, left_out, clock)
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
        check_faint_terms(numeric, z, task.is_free, np.zeros((0, 0)), clock)
    return values
