"""The typical sizes of Vars and rows, read off the model so that its units do not matter.

A row with a constant in it says how large each of its Vars must be to make up for that. Those
Vars then say how large the rows are that they occur in, and so on outward.
"""

from typing import Any

import numpy as np

from ..common.numbers import Array
from . import budgets


def _entries(values: Array, jacobian: Any, point: Array) -> tuple[Array, Array, Array, Array]:
    """Each row's constant in size; and the rows, columns and sizes of the finite slopes."""
    entries = jacobian.tocoo()
    kept = np.isfinite(entries.data) & (entries.data != 0)
    rows, columns, slopes = entries.row[kept], entries.col[kept], entries.data[kept]
    terms = slopes * point[columns]
    constant = abs(values - np.bincount(rows, terms, len(values)))
    is_rounding = constant <= budgets.CANCELLED * np.bincount(rows, abs(terms), len(values))
    return np.where(np.isfinite(constant) & ~is_rounding, constant, 0), rows, columns, abs(slopes)


def _largest_terms(constant: Array, rows: Array, terms: Array) -> Array:
    largest = constant.copy()
    np.fmax.at(largest, rows, terms)
    return largest


def variable_sizes(
    values: Array, jacobian: Any, point: Array, low: Array, high: Array, stated: Array
) -> Array:
    """`values` and `jacobian` are those of the rows at `point`; `stated` sizes are kept."""
    constant, rows, columns, slopes = _entries(values, jacobian, point)
    sizes, widest = stated.copy(), np.maximum(abs(low), abs(high))
    # What is left without a size takes that of its value, then of its bounds, and hands it on.
    for fallback in (None, abs(point), widest, np.ones(len(point))):
        if fallback is not None:
            is_usable = np.isnan(sizes) & (fallback > 0) & np.isfinite(fallback)
            sizes[is_usable] = fallback[is_usable]
        for _ in range(budgets.SIZE_ROUNDS):
            largest = _largest_terms(constant, rows, slopes * sizes[columns])
            says = np.isnan(sizes[columns]) & (largest[rows] > 0)
            if not says.any():
                break
            order = np.lexsort((found := (largest[rows] / slopes)[says], columns[says]))
            known, first, count = np.unique(
                columns[says][order], return_index=True, return_counts=True
            )
            middle = found[order][first + (count - 1) // 2]
            sizes[known] = np.minimum(middle, np.where(widest > 0, widest, np.inf)[known])
    # Powers of two scale without rounding.
    powers: Array = np.exp2(np.log2(sizes).round())
    return powers


def row_sizes(values: Array, jacobian: Any, point: Array, sizes: Array) -> Array:
    """The largest term of each row, with the Vars at their `sizes`."""
    constant, rows, columns, slopes = _entries(values, jacobian, point)
    by_vars = _largest_terms(0 * constant, rows, slopes * sizes[columns])
    # A limit that is far away must not make its row look satisfied wherever it is near.
    largest = np.where(by_vars > 0, by_vars, constant)
    powers: Array = np.exp2(np.log2(np.where(largest > 0, largest, 1)).round())
    return powers
