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
from ...common.progress import checkpoint
from .. import budgets
from ..smooth.layout import Parts
from ..smooth.numeric import Numeric

#: Operations that have no value somewhere.
_PARTIAL = {ca.OP_DIV, ca.OP_INV, ca.OP_LOG, ca.OP_SQRT, ca.OP_POW, ca.OP_CONSTPOW}


def doubt_of_answers(numeric: Numeric) -> str | None:
    """Why a deviation may become impossible when rivals move; None if it cannot."""
    for function in (numeric.costs.symbolic, numeric.system.symbolic):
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
    players, own = numeric.players, numeric.layout.declared
    has_more = players.clearing or players.unowned or any(f.constraints for f in players.followers)
    return not has_more and bool(np.isfinite([numeric.lower[own], numeric.upper[own]]).all())


def _is_solvable_and_linear(numeric: Numeric) -> bool:
    if not numeric.is_linear:
        return False
    origin, layout = np.zeros(len(numeric.size)), numeric.layout
    constant, matrix = numeric.system(origin), numeric.system.jacobian(origin).tocsr()
    all_rows = layout.parts(np.arange(len(constant)))
    for label in np.unique(numeric.groups):
        checkpoint()
        rows = Parts(*(part[numeric.groups[part] == label] for part in all_rows))
        used = np.unique(matrix[rows.joined()].indices)
        if len(used) > budgets.MOST_DENSE:
            return False
        decisions = np.intersect1d(used, layout.indices(layout.decisions))
        unknown = np.setdiff1d(used, decisions)
        by_leaders, by_unknown = (
            Parts(*(matrix[part][:, columns].toarray() for part in rows))
            for columns in (decisions, unknown)
        )
        constants = Parts(*(constant[part] for part in rows))
        whole = Parts(*map(np.column_stack, zip(by_leaders, by_unknown, constants, strict=True)))
        sides = np.vstack((whole.first, whole.second))
        weight = numeric.row_size[rows.first] * numeric.row_size[rows.second]
        bounds = numeric.lower[decisions], numeric.upper[decisions]
        if not (
            all(_repeats(row, sides) for row in whole.inequalities)
            and _is_monotone(by_unknown, weight)
            and _is_always_feasible(by_leaders, by_unknown, constants, *bounds)
        ):
            return False
    return True


def _repeats(row: Array, sides: Array) -> bool:
    """Whether an inequality only says again that one side of a pair is at least 0."""
    scaled = sides / np.maximum(abs(sides).max(axis=1, keepdims=True), np.finfo(float).tiny)
    difference = abs(scaled - row / (abs(row).max() or 1))
    return bool((difference <= budgets.CANCELLED).all(axis=1).any())


def _is_monotone(slopes: Parts, weight: Array) -> bool:
    """Along the equations, Σ Δa Δb is never negative, and each pair adds a direction."""
    pairs, unknowns = slopes.first.shape
    if not pairs:
        return True
    free = null_space(slopes.equations) if len(slopes.equations) else np.eye(unknowns)
    a, b = slopes.first @ free, slopes.second @ free
    if not free.size or np.linalg.matrix_rank(np.vstack((a, b))) != pairs:
        return False
    products = a.T @ (weight[:, None] * b)
    error = budgets.EIGENVALUE_ERROR * len(products) * abs(products).max()
    return bool(np.linalg.eigvalsh(products + products.T)[0] >= -error)


def _is_always_feasible(
    by_leaders: Parts, by_unknown: Parts, constants: Parts, low: Array, high: Array
) -> bool:
    """The choices for which the rows can hold are convex, so corners and endless edges tell."""
    ends = [
        [end for end in pair if np.isfinite(end)] or [0.0] for pair in zip(low, high, strict=True)
    ]
    if np.prod([len(found) for found in ends], dtype=float) > budgets.MOST_CORNERS:
        return False
    moves, constant = by_leaders.joined(), constants.joined()
    shifts = [moves @ np.array(corner) + constant for corner in product(*ends)]
    shifts += [*moves.T[high == np.inf], *-moves.T[low == -np.inf]]
    slopes = np.column_stack((by_unknown.joined(), np.zeros(len(constant))))  # linprog needs one
    is_equation = np.repeat(Parts(False, False, True, False), list(map(len, constants)))
    return all(
        linprog(
            np.zeros(slopes.shape[1]),
            A_ub=-slopes[~is_equation],
            b_ub=shift[~is_equation],
            A_eq=slopes[is_equation],
            b_eq=-shift[is_equation],
            bounds=(None, None),
        ).success
        for shift in shifts
    )
