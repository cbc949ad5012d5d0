"""Cholesky's factorization with pivoting: whether a matrix is semidefinite, and its null space."""

import math

from ....common.compiling import step
from ....common.numbers import Array
from ..budgets import SEMIDEFINITE


@step
def factorize(matrix: Array, size: int, order: Array, scales: Array) -> int:
    """The rank of the leading symmetric part, which it overwrites; -1 if it is not semidefinite.

    It is first scaled to 1 on its diagonal, by `scales`. `order` gets the pivots, then the rest.
    """
    for i in range(size):
        if matrix[i, i] < 0:
            return -1
        order[i], scales[i] = i, 1 / math.sqrt(matrix[i, i]) if matrix[i, i] else 0.0
    for i in range(size):
        for j in range(size):
            if matrix[i, j] != 0:
                if scales[i] == 0 or scales[j] == 0:
                    return -1
                matrix[i, j] *= scales[i] * scales[j]
    rank = 0
    while rank < size:
        best = rank
        for a in range(rank + 1, size):
            if matrix[order[a], order[a]] > matrix[order[best], order[best]]:
                best = a
        order[rank], order[best] = order[best], order[rank]
        row = order[rank]
        if matrix[row, row] <= SEMIDEFINITE:
            break
        rank += 1
        for a in range(rank, size):
            if matrix[row, order[a]] != 0:
                i = order[a]
                factor = matrix[row, i] / matrix[row, row]
                for j in range(size):
                    matrix[i, j] -= factor * matrix[row, j]
    for a in range(rank, size):
        for b in range(rank, size):
            if abs(matrix[order[a], order[b]]) > SEMIDEFINITE:
                return -1
    return rank


@step
def complete_null_vector(
    factors: Array, size: int, rank: int, order: Array, scales: Array, vector: Array
) -> None:
    """Its entries ``order[rank:]`` are given, in any unit. Those of the pivots follow."""
    for a in range(rank - 1, -1, -1):
        row, total, terms = order[a], 0.0, 0.0
        for b in range(a + 1, size):
            term = factors[row, order[b]] * vector[order[b]]
            total, terms = total + term, terms + abs(vector[order[b]]) * (term != 0)
        vector[row] = -total / factors[row, row] if abs(total) > 1e-13 * terms else 0.0
    for i in range(size):
        if scales[i] != 0:
            vector[i] *= scales[i]
