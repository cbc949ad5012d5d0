"""From a block's rows to its first tableau, and whether that is monotone."""

import numpy as np

from ....common.compiling import allocating_kernel, step
from ....common.numbers import Array
from ..budgets import CANCELLED, FAIR_PIVOT, LEAST_PIVOT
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
    for k in range(rows - pairs):
        row = 2 * pairs + k if k < rows - 2 * pairs else k - (rows - 2 * pairs)
        column, size, fill = _pivot_in(matrix, row, is_taken)
        if row < pairs:
            other, other_size, other_fill = _pivot_in(matrix, pairs + row, is_taken)
            if other_size > (size * FAIR_PIVOT if other_fill < fill else size / FAIR_PIVOT):
                row, column, size = pairs + row, other, other_size
        if size > LEAST_PIVOT:
            pivot(matrix, right, row, column, used, counts)
            column_of[row], is_taken[column] = column, True
    return column_of


@step
def _pivot_in(matrix: Array, row: int, is_taken: Array) -> tuple[int, float, int]:
    """Of the unknowns left in a row, the one in the fewest rows; its size; and its fill-in."""
    largest, entries, left = 0.0, 0, 0
    for j in range(matrix.shape[1]):
        if matrix[row, j] != 0:
            entries += 1
            if not is_taken[j]:
                largest, left = max(largest, abs(matrix[row, j])), left + 1
    best, size, fewest = 0, 0.0, len(matrix) + 1
    for j in range(matrix.shape[1] if left else 0):
        if abs(matrix[row, j]) >= FAIR_PIVOT * largest and not is_taken[j]:
            count = 0
            for i in range(len(matrix) if entries > 1 else 0):
                count += matrix[i, j] != 0
            if count < fewest:
                best, size, fewest = j, abs(matrix[row, j]), count
    return best, size, (entries - 1) * fewest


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
