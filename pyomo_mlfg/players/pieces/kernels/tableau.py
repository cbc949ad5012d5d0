"""Principal pivoting for ``0 ≤ u ⊥ w = M u + R y ≥ 0``, where y holds the parameters and then 1.

A tableau says ``basic = matrix @ nonbasic + right @ y``. Row i and column i belong to pair i.
"""

from typing import NamedTuple

from ....common.compiling import inner_step, step
from ....common.numbers import Array
from ..budgets import (
    CANCELLED,
    DEBRIS,
    FEASIBLE,
    INFEASIBLE,
    LEAST_PIVOT,
    MOST_PIVOTS,
    MOSTLY_CANCELLED,
    PARAMETRIC_PIVOTS,
)

SOLVED, NO_ANSWER, PAUSED, FAILED = 0, 1, 2, 3
#: The entries of `Tableau.counts`: multiplications done, pivots of the present solve, and the
#: largest entry that a pivot has made.
WORK, PIVOTS, GROWTH = 0, 1, 2


class Tableau(NamedTuple):
    matrix: Array
    #: It has one more column than y, for the perturbation that `solve` follows down to 0.
    right: Array
    #: By pair, whether u is basic.
    flipped: Array
    counts: Array
    #: Room for three lists of pairs.
    scratch: Array


@inner_step
def added(a: float, b: float) -> float:
    """a + b, or 0 if they cancel."""
    total = a + b
    noise = max(CANCELLED * abs(a), min(DEBRIS, MOSTLY_CANCELLED * abs(a)))
    return total if abs(total) > noise else 0.0


@inner_step
def value_of(forms: Array, i: int, points: Array, v: int) -> tuple[float, float]:
    """Form i at point v, and the size of its terms, which is at least 1."""
    value, size = 0.0, 0.0
    for j in range(points.shape[1]):
        term = forms[i, j] * points[v, j]
        value, size = value + term, size + abs(term)
    return value, max(size, 1.0)


@step
def _add_multiple(target: Array, factor: float, source: Array) -> None:
    """With no gaps to skip, the processor does several entries at once."""
    for j in range(len(target)):
        target[j] = added(target[j], factor * source[j])


@step
def pivot(matrix: Array, right: Array, row: int, column: int, used: Array, counts: Array) -> None:
    """Exchange the variable of a row with that of a column."""
    inverse, count = 1 / matrix[row, column], 0
    matrix[row, column] = 0.0
    for j in range(matrix.shape[1]):
        if matrix[row, j] != 0:
            matrix[row, j] *= -inverse
            counts[GROWTH] = max(counts[GROWTH], abs(matrix[row, j]))
            used[count] = j
            count += 1
    for j in range(right.shape[1]):
        right[row, j] *= -inverse
    work, is_dense = matrix.shape[0] + matrix.shape[1], count > 16 + matrix.shape[1] // 5
    for i in range(matrix.shape[0]):
        factor = matrix[i, column]
        if factor != 0:
            if is_dense:
                _add_multiple(matrix[i], factor, matrix[row])
            for k in range(0 if is_dense else count):
                matrix[i, used[k]] = added(matrix[i, used[k]], factor * matrix[row, used[k]])
            for j in range(right.shape[1]):
                right[i, j] = added(right[i, j], factor * right[row, j])
            matrix[i, column] = factor * inverse
            work += count
    matrix[row, column] = inverse
    counts[GROWTH] = max(counts[GROWTH], abs(inverse))
    counts[WORK] += work


@inner_step
def _swap_rows(array: Array, a: int, b: int) -> None:
    for j in range(array.shape[1]):
        array[a, j], array[b, j] = array[b, j], array[a, j]


@step
def flip(tableau: Tableau, count: int) -> bool:
    """Swap the sides of the first `count` pairs in ``scratch[0]``. False if that is singular."""
    matrix, right, flipped, counts, scratch = tableau
    pairs, holds = scratch[0], scratch[1]
    for a in range(count):
        holds[a] = pairs[a]
    for a in range(count):
        column, best, largest = pairs[a], a, 2 * abs(matrix[pairs[a], pairs[a]])
        for b in range(a + 1, count):
            if abs(matrix[pairs[b], column]) > largest:
                best, largest = b, abs(matrix[pairs[b], column])
        if matrix[pairs[best], column] == 0:
            return False
        if best != a:
            _swap_rows(matrix, column, pairs[best])
            _swap_rows(right, column, pairs[best])
            holds[a], holds[best] = holds[best], holds[a]
        pivot(matrix, right, column, column, scratch[2], counts)
        flipped[column] = not flipped[column]
    # Column pairs[a] has got the variable of the pair holds[a]. Put each where it belongs.
    for a in range(count):
        for b in range(a + 1, count):
            if holds[b] == pairs[a]:
                for i in range(matrix.shape[0]):
                    row = matrix[i]
                    row[pairs[a]], row[pairs[b]] = row[pairs[b]], row[pairs[a]]
                holds[a], holds[b] = holds[b], holds[a]
    return True


@step
def solve(
    tableau: Tableau, point: Array, tolerated: float, most_work: float
) -> tuple[int, int, float]:
    """Criss-cross pivoting, until no basic variable is negative at ``point[0]``.

    It returns a status; with NO_ANSWER the row that is negative and cannot rise; and the share of
    its terms by which a row may still be negative. That is at most `tolerated`.

    The pivots follow a perturbation of the constants down to 0, which takes few of them. If that
    goes on for long, the least index decides, which cannot cycle where M is monotone.
    """
    matrix, right, _, counts, scratch = tableau
    pairs, extra, tolerance = matrix.shape[0], point.shape[1], FEASIBLE
    if counts[PIVOTS] == 0:
        _perturb(right, extra)
    while counts[PIVOTS] < MOST_PIVOTS * (pairs + 5):
        if counts[WORK] > most_work:
            return PAUSED, 0, tolerance
        by_index = counts[PIVOTS] > PARAMETRIC_PIVOTS * (pairs + 5)
        row, level = _leaving(right, point, tolerance, by_index)
        counts[WORK] += pairs * extra
        if row < 0:
            counts[PIVOTS] = 0
            return SOLVED, 0, tolerance
        scratch[0, 0], count = row, 1
        if not matrix[row, row] > LEAST_PIVOT:
            scratch[0, 1], count = _entering(matrix, right, point, row, level, by_index), 2
        if count == 2 and scratch[0, 1] < 0:
            value, size = value_of(right, row, point, 0)
            if -value <= max(tolerated, INFEASIBLE) * size:
                tolerance = -1.01 * value / size
                continue
            counts[PIVOTS] = 0
            for j in range(pairs):
                if matrix[row, j] > 0:
                    return FAILED, row, tolerance
            return NO_ANSWER, row, tolerance
        flip(tableau, count)
        counts[PIVOTS] += 1
    counts[PIVOTS] = 0
    return FAILED, 0, tolerance


@inner_step
def _perturb(right: Array, extra: int) -> None:
    """Irrational steps leave no ties."""
    for i in range(right.shape[0]):
        right[i, extra] = 1 + (i * 0.6180339887498949) % 1


@step
def _leaving(right: Array, point: Array, tolerance: float, by_index: bool) -> tuple[int, float]:
    """The negative row that needs the most perturbation, and how much; -1 if there is none."""
    extra, row, level = point.shape[1], -1, 0.0
    for i in range(right.shape[0]):
        value, size = value_of(right, i, point, 0)
        if value < -tolerance * size:
            if by_index:
                return i, 0.0
            if not right[i, extra] > 0:  # rounding has led off the path
                right[i, extra] = 1.0
            if -value > level * right[i, extra]:
                row, level = i, -value / right[i, extra]
    return row, level


@step
def _entering(
    matrix: Array, right: Array, point: Array, row: int, level: float, by_index: bool
) -> int:
    """The pair to exchange with `row`: it raises that, and is the first to fall to 0 itself."""
    best, least = -1, 0.0
    for j in range(matrix.shape[0]):
        if matrix[row, j] > LEAST_PIVOT and matrix[j, row] < 0:
            if by_index:
                return j
            room = value_of(right, j, point, 0)[0] + level * right[j, point.shape[1]]
            ratio = max(room, 0.0) / -matrix[j, row]
            if best < 0 or ratio < least:
                best, least = j, ratio
    return best
