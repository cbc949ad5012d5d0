"""The directions in which a monotone block's answer can move while the parameters stay.

Only pairs whose basic side is 0 can raise their nonbasic side, by d ≥ 0. All answers agree in
(D M + Mᵀ D) u, so d lies in the null space of those pairs' part of that matrix.
"""

from typing import NamedTuple

from ....common.compiling import step
from ....common.numbers import Array
from ..budgets import CANCELLED, FLAT, LEAST_PIVOT
from .block import Answer, Blocks, Question, add_row
from .elimination import symmetric_part
from .semidefinite import complete_null_vector, factorize
from .tableau import Tableau
from .unseen import CURVATURE, SLOPE, drop


class Moves(NamedTuple):
    """Room for the work on one set of pairs."""

    #: The pairs whose basic side is 0, and those of them that may move.
    zero: Array
    moving: Array
    #: Their part of D M + Mᵀ D, as `factorize` leaves it.
    factors: Array
    order: Array
    scales: Array
    #: One direction, and the changes of u and of the Vars that it brings, each as a column.
    direction: Array
    u: Array
    z: Array
    form: Array
    #: What was taken for 0 of the profit's change.
    dropped: Array


@step
def movable(matrix: Array, moves: Moves, zeros: int, sure: int) -> int:
    """Write the pairs that signs alone do not hold at 0 to `moving`, and return their number.

    Of the pairs in `zero`, only the first `sure` are sure to have their basic side at 0.
    """
    zero, moving, count = moves.zero, moves.moving, zeros
    for a in range(zeros):
        moving[a] = zero[a]
    is_shrinking = True
    while is_shrinking and count:
        is_shrinking = False
        for a in range(zeros):
            # A basic side that is 0 must not fall. If its own pair moves, it must stay at 0.
            i, rises, falls = zero[a], False, False
            for c in range(count):
                rises = rises or matrix[i, moving[c]] > 0
                falls = falls or matrix[i, moving[c]] < 0
            kept = 0
            for c in range(count):
                j = moving[c]
                is_blocked = a < sure and not rises and matrix[i, j] < -LEAST_PIVOT
                if not (is_blocked or (j == i and not falls and matrix[i, i] > LEAST_PIVOT)):
                    moving[kept] = j
                    kept += 1
            is_shrinking, count = is_shrinking or kept < count, kept
    return count


@step
def null_space(matrix: Array, weights: Array, moves: Moves, count: int) -> int:
    """Factorize the part of the moving pairs. Returns its rank; -1 if rounding has spoiled it."""
    symmetric_part(matrix, weights, moves.moving, count, moves.factors)
    for a in range(count):
        if abs(matrix[moves.moving[a], moves.moving[a]]) <= LEAST_PIVOT:  # too flat to hold it
            for b in range(count):
                moves.factors[a, b] = moves.factors[b, a] = 0.0
    return factorize(moves.factors, count, moves.order, moves.scales)


@step
def generic_direction(moves: Moves, count: int, rank: int) -> None:
    """One in the null space at which no linear or quadratic form is 0 unless it is so on all."""
    for a in range(rank, count):
        moves.direction[moves.order[a]] = 1 + ((a + 1) ** 2 * 0.7548776662466927) % 1
    complete_null_vector(moves.factors, count, rank, moves.order, moves.scales, moves.direction)


@step
def follow(blocks: Blocks, b: int, tableau: Tableau, moves: Moves, count: int) -> None:
    """Write the changes of u and of the Vars along `direction`."""
    matrix, flipped, largest = tableau.matrix, tableau.flipped, 0.0
    for i in range(len(matrix)):
        total, terms = 0.0, 0.0
        if flipped[i]:
            for a in range(count):
                term = matrix[i, moves.moving[a]] * moves.direction[a]
                total, terms = total + term, terms + abs(term)
        moves.u[i, 0] = total if abs(total) > CANCELLED * terms else 0.0
    for a in range(count):
        if not flipped[moves.moving[a]]:
            moves.u[moves.moving[a], 0] = moves.direction[a]
    first, size = blocks.variables[b], blocks.variables[b + 1] - blocks.variables[b]
    for v in range(size):
        moves.z[v, 0] = 0.0
        add_row(blocks.by_u, first + v, moves.u, 1.0, moves.z, v)
        largest = max(largest, abs(moves.z[v, 0]))
    for v in range(size):
        if abs(moves.z[v, 0]) <= CANCELLED / 100 * largest:
            moves.z[v, 0] = 0.0


@step
def profit_along(blocks: Blocks, question: Question, b: int, answer: Answer, moves: Moves) -> float:
    """Write the profit's slope along the change of the Vars to ``form[0]``, and the size of its
    terms to ``form[1]``. Returns the curvature, or 0 if that has cancelled."""
    first, (starts, columns, values) = blocks.variables[b], question.quadratic
    form, curvature, terms = moves.form, 0.0, 0.0
    for j in range(form.shape[1]):
        form[0, j] = form[1, j] = 0.0
    for v in range(blocks.variables[b + 1] - first):
        change = moves.z[v, 0]
        if change != 0:
            for j in range(form.shape[1]):
                form[0, j] += change * question.linear[first + v, j]
                form[1, j] += abs(change * question.linear[first + v, j])
            for e in range(starts[first + v], starts[first + v + 1]):
                term = change * values[e] * moves.z[columns[e], 0]
                curvature, terms = curvature + term, terms + abs(term)
                for j in range(form.shape[1]):
                    term = 2 * change * values[e] * answer.z[columns[e], j]
                    form[0, j], form[1, j] = form[0, j] + term, form[1, j] + abs(term)
    if abs(curvature) > FLAT * terms:
        return curvature
    drop(moves.dropped, CURVATURE, curvature, terms)
    return 0.0


@step
def has_slope(moves: Moves, points: Array, v: int) -> bool:
    """Whether the slope from `profit_along` is other than 0 at a point."""
    form, value, terms = moves.form, 0.0, 0.0
    for j in range(points.shape[1]):
        value, terms = value + form[0, j] * points[v, j], terms + form[1, j] * abs(points[v, j])
    if abs(value) > FLAT * terms:
        return True
    drop(moves.dropped, SLOPE, value, terms)
    return False


@step
def moves_a_limit(blocks: Blocks, b: int, moves: Moves) -> bool:
    """Whether the change of the Vars reaches an inequality outside all pairs."""
    starts, columns, _ = blocks.limits
    for e in range(starts[blocks.inequalities[b]], starts[blocks.inequalities[b + 1]]):
        if moves.z[columns[e], 0] != 0:
            return True
    return False
