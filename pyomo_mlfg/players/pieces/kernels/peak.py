"""The highest point of a concave quadratic on a polytope, as weights of its vertices and rays."""

import numpy as np

from ....common.compiling import allocating_kernel
from ....common.numbers import Array
from .tableau import SOLVED, Tableau, solve


@allocating_kernel
def peak(quadratic: Array, linear: Array, is_vertex: Array) -> Array:
    """Maximize ``λᵀ quadratic λ + linearᵀ λ``, where the vertices' weights add up to 1.

    All weights are 0 if that has no end, or was not solved.
    """
    count = len(linear)
    size = count + 2
    matrix, right, weights = np.zeros((size, size)), np.zeros((size, 2)), np.zeros(count)
    for a in range(count):
        for b in range(count):
            matrix[a, b] = -2 * quadratic[a, b]
        right[a, 0] = -linear[a]
        if is_vertex[a]:  # the sum is at least 1, and at most 1
            matrix[count, a], matrix[a, count] = 1.0, -1.0
            matrix[count + 1, a], matrix[a, count + 1] = -1.0, 1.0
    right[count, 0], right[count + 1, 0] = -1.0, 1.0
    tableau = Tableau(
        matrix, right, np.zeros(size, np.bool_), np.zeros(3), np.zeros((3, size + 1), np.int64)
    )
    if solve(tableau, np.ones((1, 1)), 0.0, np.inf)[0] == SOLVED:
        for a in range(count):
            weights[a] = max(right[a, 0], 0.0) if tableau.flipped[a] else 0.0
    return weights
