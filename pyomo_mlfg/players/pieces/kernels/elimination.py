"""From a block's rows to its first tableau, and whether that is monotone."""

import numpy as np

from ....common.compiling import allocating_kernel, step
from ....common.numbers import Array
from ..budgets import CANCELLED, LEAST_PIVOT
from .semidefinite import factorize
from .tableau import pivot


@allocating_kernel
def eliminate(matrix: Array, pairs: int) -> Array:
    """Exchange unknowns for rows: each equation if it can, and one side of each pair.

    The rows are the pairs' first sides, their second sides, and the equations. Returns the column
    that each row has taken, or -1. Such a row then gives the unknown that was there.
    """
    rows, unknowns = matrix.shape
    column_of, is_taken = np.full(rows, -1), np.zeros(unknowns, np.bool_)
    right, used, counts = np.zeros((rows, 0)), np.zeros(unknowns, np.int64), np.zeros(3)
    # An unknown that is a side itself should stay, as that keeps the tableau sparse.
    appeal = np.ones(unknowns)
    for row in range(2 * pairs):
        column, _, entries = _largest(matrix, row, is_taken, appeal)
        if entries == 1:
            appeal[column] = 0.01
    for k in range(rows - pairs):
        if k < rows - 2 * pairs:
            row = 2 * pairs + k
            column, size, _ = _largest(matrix, row, is_taken, appeal)
        else:
            row = k - (rows - 2 * pairs)
            column, size, entries = _largest(matrix, row, is_taken, appeal)
            other, other_size, other_entries = _largest(matrix, pairs + row, is_taken, appeal)
            if other_size > (0.1 * size if other_entries < entries else 100 * size):
                row, column, size = pairs + row, other, other_size
        if size > LEAST_PIVOT:
            pivot(matrix, right, row, column, used, counts)
            column_of[row], is_taken[column] = column, True
    return column_of


@step
def _largest(matrix: Array, row: int, is_taken: Array, appeal: Array) -> tuple[int, float, int]:
    """The best pivot of a row among the unknowns that are left, its size, and their number."""
    best, largest, entries = 0, 0.0, 0
    for j in range(matrix.shape[1]):
        if matrix[row, j] != 0 and not is_taken[j]:
            entries += 1
            if abs(matrix[row, j]) * appeal[j] > largest:
                best, largest = j, abs(matrix[row, j]) * appeal[j]
    return best, abs(matrix[row, best]) if entries else 0.0, entries


@step
def symmetric_part(matrix: Array, weights: Array, pairs: Array, count: int, part: Array) -> None:
    """Write D M + Mᵀ D for the first `count` of the `pairs`."""
    for a in range(count):
        for b in range(a, count):
            one = weights[pairs[a]] * matrix[pairs[a], pairs[b]]
            total = one + weights[pairs[b]] * matrix[pairs[b], pairs[a]]
            part[a, b] = part[b, a] = total if abs(total) > 100 * CANCELLED * abs(one) else 0.0


@allocating_kernel
def monotone_weights(matrix: Array, natural: Array) -> Array:
    """Weights D with which D M + Mᵀ D is positive semidefinite; zeros if none are found.

    It tries those that make M symmetric in size along a tree of its entries, and then the
    `natural` ones, which undo the scaling.
    """
    size = len(matrix)
    walked, waiting = np.zeros(size), np.zeros(size, np.int64)
    for root in range(size):
        if walked[root] == 0:
            walked[root], waiting[0], done, count = natural[root], root, 0, 1
            while done < count:
                i = waiting[done]
                done += 1
                for j in range(size):
                    is_link = abs(matrix[i, j]) > LEAST_PIVOT and walked[j] == 0
                    if is_link and abs(matrix[j, i]) > LEAST_PIVOT:
                        walked[j], waiting[count] = walked[i] * abs(matrix[i, j] / matrix[j, i]), j
                        count += 1
    part, scales = np.zeros((size, size)), np.zeros(size)
    for weights in (walked, natural):
        for i in range(size):
            waiting[i] = i
        symmetric_part(matrix, weights, waiting, size, part)
        if factorize(part, size, waiting, scales) >= 0:
            return weights
    return np.zeros(size)
