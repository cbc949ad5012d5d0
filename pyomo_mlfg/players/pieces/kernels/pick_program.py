"""A leader's best pick among the answers on one face of a cell, as pairs of its own.

It maximizes ``g(y)ᵀ d + dᵀ H d`` over d ≥ 0 with ``b(y) + A d ≥ 0``. If H is concave, the
optimality conditions are monotone pairs, so the face can be covered by their cells.
"""

import math
from typing import NamedTuple

import numpy as np

from ....common.compiling import allocating_step, step
from ....common.numbers import Array
from ..budgets import FAINT, FARTHEST_PICK, FLAT, LEAST_PIVOT, MOSTLY_CANCELLED, SEMIDEFINITE
from .block import Answer, Blocks, Question, add_row
from .directions import Moves, follow, profit_along
from .elimination import symmetric_part
from .semidefinite import complete_null_vector, factorize
from .tableau import Tableau, added
from .unseen import CURVATURE, FAINT_SQUARES, SLOPE, drop


class Objective(NamedTuple):
    linear: Array
    quadratic: Array
    #: By direction of the null space, and orthonormal.
    basis: Array
    #: The change of the block's Vars for each moving pair.
    changes: Array


@allocating_step
def objective_of(
    blocks: Blocks,
    question: Question,
    b: int,
    tableau: Tableau,
    answer: Answer,
    moves: Moves,
    count: int,
    rank: int,
    widest: float,
) -> Objective:
    """g and H for the moving pairs, whose factors are in `moves`. No parameter exceeds `widest`."""
    width, first = answer.z.shape[1], blocks.variables[b]
    size = blocks.variables[b + 1] - first
    basis = np.zeros((count - rank, count))
    for r in range(count - rank):
        basis[r, moves.order[rank + r]] = 1.0
        complete_null_vector(moves.factors, count, rank, moves.order, moves.scales, basis[r])
        _orthonormalize(basis, r, 0.0)
    linear, changes = np.zeros((count, width)), np.zeros((size, count))
    for a in range(count):
        for c in range(count):
            moves.direction[c] = 1.0 if c == a else 0.0
        follow(blocks, b, tableau, moves, count)
        profit_along(blocks, question, b, answer, moves)
        for j in range(width):
            if abs(moves.form[0, j]) > FLAT / 100 * moves.form[1, j]:
                linear[a, j] = moves.form[0, j]
            else:
                drop(moves.dropped, SLOPE, widest * moves.form[0, j], widest * moves.form[1, j])
        for v in range(size):
            changes[v, a] = moves.z[v, 0]
    quadratic, row, terms = np.zeros((count, count)), np.zeros((1, count)), np.zeros(count)
    for v in range(size):
        for c in range(count):
            row[0, c] = 0.0
        add_row(question.quadratic, first + v, changes, 1.0, row, 0)
        for a in range(count):
            terms[a] += abs(changes[v, a] * row[0, a])
            for c in range(count):
                before, term = quadratic[a, c], changes[v, a] * row[0, c]
                quadratic[a, c] = added(before, term)
                if term != 0 and quadratic[a, c] == 0:
                    drop(moves.dropped, CURVATURE, before + term, 2 * abs(term))
    _note_faint_squares(quadratic, terms, moves.dropped)
    return Objective(linear, quadratic, basis, changes)


@step
def largest_entry(matrix: Array) -> float:
    largest = 0.0
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            largest = max(largest, abs(matrix[i, j]))
    return largest


@step
def _note_faint_squares(quadratic: Array, terms: Array, dropped: Array) -> None:
    """Convex ones that `make_concave` will drop, though they are not small beside their `terms`."""
    largest = largest_entry(quadratic)
    for a in range(len(terms)):
        if (
            max(MOSTLY_CANCELLED * terms[a], FAINT * largest)
            < quadratic[a, a]
            <= SEMIDEFINITE * largest
        ):
            dropped[FAINT_SQUARES] += quadratic[a, a]


@step
def _orthonormalize(vectors: Array, r: int, least: float) -> bool:
    """Against the rows before it. One that is left shorter than `least` becomes 0."""
    length = 0.0
    for before in range(r):
        overlap = 0.0
        for j in range(vectors.shape[1]):
            overlap += vectors[r, j] * vectors[before, j]
        for j in range(vectors.shape[1]):
            vectors[r, j] -= overlap * vectors[before, j]
    for j in range(vectors.shape[1]):
        length += vectors[r, j] ** 2
    length = math.sqrt(length)
    for j in range(vectors.shape[1]):
        vectors[r, j] = vectors[r, j] / length if length > least else 0.0
    return length > least


@allocating_step
def _congruent(outer: Array, inner: Array, is_transposed: bool) -> Array:
    """``outer @ inner @ outerᵀ``, or the same with `outer` transposed."""
    size = outer.shape[1] if is_transposed else outer.shape[0]
    half, whole = np.zeros((size, len(inner))), np.zeros((size, size))
    for i in range(size):
        for a in range(len(inner)):
            for c in range(len(inner)):
                half[i, c] += (outer[a, i] if is_transposed else outer[i, a]) * inner[a, c]
    for i in range(size):
        for j in range(size):
            for c in range(len(inner)):
                whole[i, j] += half[i, c] * (outer[c, j] if is_transposed else outer[j, c])
    return whole


@allocating_step
def _is_concave(curvature: Array, largest: float, dropped: Array) -> bool:
    """Entries that are tiny beside the `largest` of H become 0."""
    size = len(curvature)
    negated, order, scales = np.zeros((size, size)), np.zeros(size, np.int64), np.zeros(size)
    for i in range(size):
        for j in range(size):
            if 0 < abs(curvature[i, j]) <= FLAT * largest:
                drop(dropped, CURVATURE, curvature[i, j], largest)
                curvature[i, j] = 0.0
            negated[i, j] = -curvature[i, j]
    rank: int = factorize(negated, size, order, scales)
    if rank < 0:
        return False
    for a in range(rank, size):
        for c in range(rank, size):
            scale = scales[order[a]] * scales[order[c]]
            if scale != 0:
                drop(dropped, CURVATURE, negated[order[a], order[c]] / scale, 1 / scale)
    return True


@allocating_step
def make_concave(objective: Objective, matrix: Array, moves: Moves) -> bool:
    """Replace H by a concave matrix that is the same at all answers; by 0 if none is found.

    The product of each pair is 0 at every answer, so any multiple of it may be subtracted. That
    turns (price - cost) × sales into rent × capacity.
    """
    _, quadratic, basis, _ = objective
    (dimension, count), largest = basis.shape, largest_entry(quadratic)
    moving, dropped = moves.moving, moves.dropped
    curvature = _congruent(basis, quadratic, False)
    drop(dropped, CURVATURE, 0.0, largest)
    is_concave = _is_concave(curvature, largest, dropped)
    if not is_concave:
        products, rises = np.zeros((count + 1, dimension**2)), np.zeros(dimension)
        for a in range(count):
            for r in range(dimension):
                rises[r] = 0.0
                for c in range(count):
                    rises[r] += matrix[moving[a], moving[c]] * basis[r, c]
            for r in range(dimension):
                for s in range(dimension):
                    products[a, r * dimension + s] = basis[r, a] * rises[s] + basis[s, a] * rises[r]
            _orthonormalize(products, a, LEAST_PIVOT)
        for a in range(count):
            overlap = 0.0
            for e in range(dimension**2):
                overlap += products[a, e] * curvature[e // dimension, e % dimension]
            for e in range(dimension**2):
                curvature[e // dimension, e % dimension] -= overlap * products[a, e]
        is_concave = _is_concave(curvature, largest, dropped)
    concave = _congruent(basis, curvature, True)
    for a in range(count):
        for c in range(count):
            is_kept = is_concave and abs(concave[a, c]) > FLAT / 100 * largest
            quadratic[a, c] = concave[a, c] if is_kept else 0.0
            if is_concave and not is_kept and concave[a, c] != 0:
                drop(dropped, CURVATURE, concave[a, c], largest)
    return is_concave


@allocating_step
def conditions_of(
    blocks: Blocks,
    b: int,
    tableau: Tableau,
    limits: Array,
    moves: Moves,
    zeros: int,
    objective: Objective,
    face: Array,
) -> Tableau:
    """The pairs of d, and then those of the constraints. The last one keeps d from going too far.

    `limits` are the block's inequalities outside all pairs, as forms at d = 0. `face` has the
    vertices and rays of the parameters.
    """
    matrix, moving, (count, width) = tableau.matrix, moves.moving, objective.linear.shape
    first, inequalities = (
        blocks.inequalities[b],
        blocks.inequalities[b + 1] - blocks.inequalities[b],
    )
    most = len(matrix) + inequalities + count + 1
    slopes, constants, rows = np.zeros((most, count)), np.zeros((most, width)), 0
    for i in range(len(matrix)):
        falls, is_zero = False, False
        for a in range(count):
            falls = falls or matrix[i, moving[a]] < 0
        if falls:
            for a in range(zeros):
                is_zero = is_zero or moves.zero[a] == i
            for a in range(count):
                slopes[rows, a] = matrix[i, moving[a]]
            for j in range(width):
                constants[rows, j] = 0.0 if is_zero else tableau.right[i, j]
            rows += 1
    for i in range(inequalities):
        add_row(blocks.limits, first + i, objective.changes, 1.0, slopes, rows)
        for j in range(width):
            constants[rows, j] = limits[i, j]
        rows += 1
    # With d ≥ 0, a semidefinite S has S d = 0 as soon as S d ≤ 0.
    part = np.zeros((count, count))
    symmetric_part(matrix, blocks.weights[blocks.pairs[b] :], moving, count, part)
    for a in range(count):
        if matrix[moving[a], moving[a]] > LEAST_PIVOT:
            for c in range(count):
                slopes[rows, c] = -part[a, c] / part[a, a]
            rows += 1
    for a in range(count):
        slopes[rows, a] = -1.0
    _add_farthest(slopes, constants, rows, face)
    return _optimality(objective, slopes, constants, rows + 1)


@step
def _add_farthest(slopes: Array, constants: Array, rows: int, face: Array) -> None:
    """Write the limit on d to ``constants[rows]``. Along a ray it grows faster than all others."""
    last = constants.shape[1] - 1
    for j in range(last + 1):
        farthest, outward, nearest = 1.0, 0.0, np.inf
        for r in range(rows):
            for a in range(slopes.shape[1]):
                if slopes[r, a] != 0:
                    farthest = max(farthest, abs(constants[r, j] / slopes[r, a]))
        for v in range(len(face)):
            if face[v, last] == 0 and face[v, j] != 0:
                outward = math.copysign(1.0, face[v, j])
        for v in range(len(face)):
            if face[v, last] != 0:
                nearest = min(nearest, outward * face[v, j])
        constants[rows, j] += FARTHEST_PICK * farthest * (1.0 if j == last else outward)
        constants[rows, last] -= FARTHEST_PICK * farthest * nearest


@step
def largest_term(objective: Objective) -> float:
    """The unit of profit in the conditions."""
    largest = 1e-300
    for a in range(len(objective.linear)):
        largest = max(largest, abs(objective.quadratic[a, a]))
        for j in range(objective.linear.shape[1]):
            largest = max(largest, abs(objective.linear[a, j]))
    return largest


@allocating_step
def _optimality(objective: Objective, slopes: Array, constants: Array, rows: int) -> Tableau:
    (count, width), unit = objective.linear.shape, largest_term(objective)
    size = count + rows
    matrix, right = np.zeros((size, size)), np.zeros((size, width + 1))
    for a in range(count):
        for c in range(count):
            matrix[a, c] = -2 * objective.quadratic[a, c] / unit
        for j in range(width):
            right[a, j] = -objective.linear[a, j] / unit
    for r in range(rows):
        for a in range(count):
            matrix[count + r, a], matrix[a, count + r] = slopes[r, a], -slopes[r, a]
        for j in range(width):
            right[count + r, j] = constants[r, j]
    return Tableau(
        matrix, right, np.zeros(size, np.bool_), np.zeros(3), np.zeros((3, size + 1), np.int64)
    )
