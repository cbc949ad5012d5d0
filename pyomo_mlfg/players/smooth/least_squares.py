"""The shortest step that brings linearized rows nearest to 0."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import splu

from ...common.numbers import Array
from .. import budgets


def dense_step(jacobian: Array, residuals: Array, damping: Array) -> Array:
    """The step of `LeastSquares` for a small matrix, on which sparse formats cost the most."""
    rows, root = len(jacobian), np.sqrt(np.maximum(damping, budgets.LEAST_DAMPING))
    matrix, right = np.diag(root), np.zeros(len(root))
    matrix[rows:] *= -1
    matrix[:rows, rows:], matrix[rows:, :rows], right[:rows] = jacobian, jacobian.T, -residuals
    with suppress(np.linalg.LinAlgError):
        if np.isfinite(matrix).all():
            both: Array = np.linalg.solve(matrix, right)
            return both[rows:]
    return np.zeros(jacobian.shape[1])


def _factors_of(matrix: Any) -> Any:
    """Its blocks are too small to repay SuperLU's wide panels."""
    return splu(matrix, relax=1, panel_size=1)


def as_graph(pattern: Any) -> Any:
    """A CSR matrix with the short indices that the matching of scipy 1.13 needs."""
    indices, starts = pattern.indices.astype(np.int32), pattern.indptr.astype(np.int32)
    return sparse.csr_array((pattern.data, indices, starts), pattern.shape)


def _regular_factors(jacobian: Any) -> Any:
    """A large J that is square and well conditioned needs no damping, and a quarter of the time."""
    rows, columns = jacobian.shape
    if rows == columns > budgets.LARGE_FOR_IPOPT and np.isfinite(jacobian.data).all():
        if structural_rank(as_graph(sparse.csr_array(jacobian))) < rows:  # SuperLU may crash
            return None
        with suppress(RuntimeError):
            factors = _factors_of(sparse.csc_array(jacobian))
            if abs(factors.U.diagonal()).min() > budgets.LEAST_REGULAR_PIVOT:
                return factors
    return None


class LeastSquares:
    """The least of ``|J d + residuals|² + damping |d|²``, without squaring J.

    With r = √damping, d is the lower part of x in ``[[r I, J], [Jᵀ, -r I]] x = (-residuals, 0)``.
    """

    def __init__(self, jacobian: Any, damping: float | Array = 0.0) -> None:
        """Where J has independent blocks, `damping` may be that of each row and each column."""
        entries, (self._rows, self._columns) = jacobian.tocoo(), jacobian.shape
        self._direct = _regular_factors(jacobian)
        if self._direct is not None:
            return
        root, index = (
            np.sqrt(np.maximum(damping, budgets.LEAST_DAMPING)),
            np.arange(sum(jacobian.shape)),
        )
        rows, columns = entries.row, self._rows + entries.col
        places = np.concatenate((rows, columns, index)), np.concatenate((columns, rows, index))
        data = np.concatenate(
            (entries.data, entries.data, np.where(index < self._rows, root, -root))
        )
        self._factors = None
        if len(index) and np.isfinite(data).all():
            with suppress(RuntimeError):  # it is singular in floats
                self._factors = _factors_of(
                    sparse.csc_array((data, places), shape=(len(index),) * 2)
                )

    def step(self, residuals: Array) -> Array:
        """It is 0 where the Jacobian has no value."""
        if self._direct is not None:
            direct: Array = self._direct.solve(-residuals)
            return direct
        if self._factors is None:
            return np.zeros(self._columns)
        both: Array = self._factors.solve(np.concatenate((-residuals, np.zeros(self._columns))))
        return both[self._rows :]
