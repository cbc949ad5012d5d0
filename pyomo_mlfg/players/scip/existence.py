"""Whether the followers have an answer to every choice of the leaders.

Cutting planes prove that a game has no equilibrium only if so, since a stored deviation must stay
possible whatever the rivals do. Two cases are recognised:

- Each follower has a convex problem over a fixed bounded box, and nothing else is in the system.
- The system is linear and monotone, and its inequalities can hold wherever the leaders are. A
  monotone linear complementarity problem that is feasible has a solution.
"""

from itertools import product

import casadi as ca
import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog

from ...common.numbers import Array
from .. import budgets
from ..smooth.numeric import Numeric

#: Operations that have no value somewhere.
_PARTIAL = {ca.OP_DIV, ca.OP_INV, ca.OP_LOG, ca.OP_SQRT, ca.OP_POW, ca.OP_CONSTPOW}


def doubt_of_answers(numeric: Numeric) -> str | None:
    """Why a deviation may become impossible when rivals move; None if it cannot."""
    for function in (numeric.costs.function, numeric.system.function):
        if not _is_total(function):
            return "a quotient, root or logarithm in the model may have no value there"
    if _has_only_boxes(numeric) or _is_solvable_and_linear(numeric):
        return None
    return "the followers are not known to have an equilibrium there"


def _is_total(function: ca.Function) -> bool:
    """Dividing by a number and raising to a whole power are harmless."""
    constants: dict[int, float | None] = {}
    for k in range(function.n_instructions()):
        operation, inputs = function.instruction_id(k), function.instruction_input(k)
        if operation in _PARTIAL:
            last = constants.get(inputs[-1]) if len(inputs) == 2 else None
            if last is None or (operation != ca.OP_DIV and (last < 0 or last % 1)):
                return False
        if operation != ca.OP_OUTPUT:
            is_constant = operation == ca.OP_CONST
            constants[function.instruction_output(k)[0]] = (
                function.instruction_constant(k) if is_constant else None
            )
    return True


def _has_only_boxes(numeric: Numeric) -> bool:
    players, own = numeric.players, slice(numeric.decisions, numeric.declared)
    has_more = players.clearing or players.unowned or any(f.constraints for f in players.followers)
    return not has_more and bool(np.isfinite([numeric.lower[own], numeric.upper[own]]).all())


def _is_solvable_and_linear(numeric: Numeric) -> bool:
    origin, pairs, decisions = np.zeros(len(numeric.size)), numeric.pairs, numeric.decisions
    if not numeric.is_linear:
        return False
    constant, matrix = numeric.system(origin), numeric.system.jacobian(origin).tocsr()
    is_equation = np.concatenate((np.zeros(2 * pairs, bool), numeric.is_equation))
    weight = numeric.row_size[:pairs] * numeric.row_size[pairs : 2 * pairs]
    for label in np.unique(numeric.groups):
        rows = (numeric.groups == label).nonzero()[0]
        used = np.unique(matrix[rows].indices)
        whole = np.column_stack((matrix[rows][:, used].toarray(), constant[rows]))
        of_leaders, count = used[used < decisions], int((rows < pairs).sum())
        own, equations = whole[:, len(of_leaders) : -1], is_equation[rows]
        further = whole[2 * count :][~equations[2 * count :]]
        if not (
            all(_repeats(row, whole[: 2 * count]) for row in further)
            and _is_monotone(own, count, equations, weight[rows[:count]])
            and _is_always_feasible(
                whole, equations, numeric.lower[of_leaders], numeric.upper[of_leaders]
            )
        ):
            return False
    return True


def _repeats(row: Array, sides: Array) -> bool:
    """Whether an inequality only says again that one side of a pair is at least 0."""
    scaled = sides / np.maximum(abs(sides).max(axis=1, keepdims=True), np.finfo(float).tiny)
    difference = abs(scaled - row / (abs(row).max() or 1))
    return bool((difference <= budgets.CANCELLED).all(axis=1).any())


def _is_monotone(own: Array, pairs: int, equations: Array, weight: Array) -> bool:
    """Along the equations, Σ Δa Δb is never negative, and each pair adds a direction."""
    if not pairs:
        return True
    free = null_space(own[equations]) if equations.any() else np.eye(own.shape[1])
    a, b = own[:pairs] @ free, own[pairs : 2 * pairs] @ free
    if not free.size or np.linalg.matrix_rank(np.vstack((a, b))) != pairs:
        return False
    products = a.T @ (weight[:, None] * b)
    error = budgets.EIGENVALUE_ERROR * len(products) * abs(products).max()
    return bool(np.linalg.eigvalsh(products + products.T)[0] >= -error)


def _is_always_feasible(whole: Array, equations: Array, low: Array, high: Array) -> bool:
    """The choices for which the rows can hold are convex, so corners and endless edges tell."""
    ends = [
        [end for end in pair if np.isfinite(end)] or [0.0] for pair in zip(low, high, strict=True)
    ]
    if np.prod([len(found) for found in ends], dtype=float) > budgets.MOST_CORNERS:
        return False
    by_leaders, own, constant = np.split(whole, [len(low), -1], axis=1)
    shifts = [by_leaders @ np.array(corner) + constant[:, 0] for corner in product(*ends)]
    shifts += [*by_leaders.T[high == np.inf], *-by_leaders.T[low == -np.inf]]
    own = np.column_stack((own, np.zeros(len(own))))  # linprog needs a variable
    return all(
        linprog(
            np.zeros(own.shape[1]),
            -own[~equations],
            shift[~equations],
            own[equations],
            -shift[equations],
            (None, None),
        ).success
        for shift in shifts
    )
