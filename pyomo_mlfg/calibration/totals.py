"""Whether a column is the sum of some others."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.optimize import nnls

from ..common.numbers import Array
from ..tables.budgets import TOTAL_COLUMN_MATCH
from . import budgets


def is_total(values: Array, k: int) -> bool:
    """Whether two or more of the other columns add up to column `k` in nearly all rows.

    `values` has a line for each column. Rows in which the total is 0 tell nothing.
    """
    values = values[:, values[k] != 0]
    is_part = values.any(axis=1) & (np.arange(len(values)) != k)
    total, parts = values[k], values[is_part]
    if len(parts) < 2:
        return False
    digit = next((10.0**-n for n in range(7) if (total.round(n) == total).all()), 0.0)
    probed = _spread(len(total), budgets.PROBED_ROWS)
    for subsets in _subsets(total, parts, int(is_part[:k].sum())):
        subsets = subsets[subsets.sum(axis=1) > 1]
        likely = subsets[_missed(total[probed], parts[:, probed], subsets, digit) <= 0.5]
        if (_missed(total, parts, likely, digit) <= budgets.ODD_ROWS).any():
            return True
    return False


def _spread(count: int, most: int) -> Array:
    """At most so many of `count` rows, evenly apart."""
    return np.linspace(0, count - 1, min(count, most)).astype(int)


def _missed(total: Array, parts: Array, subsets: Array, digit: float) -> Array:
    """For each subset, the share of the rows in which rounding does not explain its distance."""
    sums = subsets @ parts
    rounding = np.minimum(
        digit * (subsets.sum(axis=1, keepdims=True) + 1) / 2, budgets.MOST_ROUNDING * abs(sums)
    )
    shares: Array = (abs(sums - total) > TOTAL_COLUMN_MATCH * abs(sums) + rounding).mean(axis=1)
    return shares


def _subsets(total: Array, parts: Array, place: int) -> Iterator[Array]:
    """Those worth trying, as lines of 0 and 1. The total stands before the part at `place`."""
    yield np.ones((1, len(parts)))
    if len(set(total)) < budgets.LEAST_ROWS_FOR_A_SUBSET:
        return
    if len(parts) < budgets.MOST_PARTS:
        yield np.array(list(product((0, 1), repeat=len(parts))))
        return
    position, other_end = np.arange(len(parts)), np.arange(len(parts) + 1)[:, None]
    yield 1.0 * ((position < place) != (position < other_end))  # the runs of columns beside it
    yield from _fitted(total, parts)


def _fitted(total: Array, parts: Array) -> Iterator[Array]:
    """Those that a regression weighs with about 1; then again, without the rows that fit least."""
    rows = _spread(len(total), max(budgets.FITTED_ROWS, 2 * len(parts)))
    total, parts = total[rows], parts[:, rows]
    fits_in = (parts < 0).any() | ((parts > total).mean(axis=1) <= budgets.ODD_ROWS)
    if fits_in.sum() < 2:
        return
    shares, kept = parts[fits_in].T / total[:, None], np.ones(len(total), bool)
    for _ in range(budgets.FITS):
        try:
            weights = nnls(shares[kept], np.ones(kept.sum()))[0]
        except (RuntimeError, np.linalg.LinAlgError):  # it did not settle
            return
        subset = np.zeros((1, len(parts)))
        subset[0, fits_in] = weights > 0.5
        yield subset
        errors = abs(shares @ weights - 1)
        kept = errors <= np.quantile(errors, 1 - 2 * budgets.ODD_ROWS)
