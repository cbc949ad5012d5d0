"""Other answers of the followers at the same point, as far as a local search finds them."""

import numpy as np

from ...common.numbers import Array
from .. import budgets
from ..engine import Task
from .branches import Branches
from .least_squares import LeastSquares
from .numeric import Numeric


def best_answer(branches: Branches, z: Array, task: Task) -> Array | None:
    """The best for a task that moves no leader's Var; None if none beats z."""
    numeric = branches.numeric

    def cost(point: Array) -> float:
        value = float(task.weights @ numeric.costs(point))
        is_allowed = numeric.violation(point, task.applies).amount <= budgets.HOLDS
        return value if is_allowed and np.isfinite(value) else np.inf

    if cost(z) < np.inf and not can_change(branches, z, task):
        return None
    found = branches.descend(
        task, z, cost, lambda point: branches.followers.solve(point, quickly=True)
    )
    return found if found is not None and cost(found) < cost(z) else None


@np.errstate(all="ignore")
def can_change(branches: Branches, z: Array, task: Task) -> bool:
    """Whether the cost changes in a random direction that keeps at 0 all rows that must stay so."""
    numeric, sides = branches.numeric, branches.numeric.parts_at(z)
    first, second = sides.second > budgets.ON_A_KINK, sides.first > budgets.ON_A_KINK
    if len(z) <= budgets.LARGE_FOR_IPOPT:
        return _changes(numeric, z, task, first, second)
    # A large game is nearly always on some kink, and each would open a direction that signs forbid.
    return _changes(numeric, z, task, ~second, second) or _changes(numeric, z, task, first, ~first)


def _changes(numeric: Numeric, z: Array, task: Task, first: Array, second: Array) -> bool:
    """`first` and `second` mark the sides that stay at 0."""
    stays_zero = numeric.layout.by_row(
        first=first, second=second, equations=True, inequalities=False
    )
    slopes = numeric.system.jacobian(z).tocsr()[stays_zero][:, task.is_free]
    direction = np.random.default_rng(0).uniform(-1, 1, task.is_free.sum())
    direction += LeastSquares(slopes).step(slopes @ direction)
    moved = z.copy()
    moved[task.is_free] += budgets.TRIAL_STEP * direction
    change = task.weights @ (numeric.costs(moved) - numeric.costs(z))
    return not abs(change) <= budgets.LEAST_GAIN * (abs(task.weights) @ numeric.usual_cost)
