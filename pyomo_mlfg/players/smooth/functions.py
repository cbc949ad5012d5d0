"""Vector functions of z with their sparse Jacobians: any on casadi, and quadratic ones on scipy."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from scipy import sparse

from ...common.numbers import Array
from ...common.progress import checkpoint
from ...nlp.effort import check_time_to_differentiate
from .. import budgets


def column(values: Iterable[Any]) -> Any:
    return ca.vertcat(ca.SX(0, 1), *values)


def _entries_of(function: Any, z: Array) -> Array:
    """Through a buffer, since casadi's own conversions take longer than the function."""
    given, entries = np.ascontiguousarray(z, float), np.zeros(function.nnz_out(0))
    buffer, evaluate = function.buffer()
    buffer.set_arg(0, given.data)
    buffer.set_res(0, entries.data)
    evaluate()
    return entries


class Function(ABC):
    #: Its rows, and the length of z.
    shape: tuple[int, int]

    @abstractmethod
    def __call__(self, z: Array) -> Array: ...

    @abstractmethod
    def jacobian(self, z: Array) -> Any: ...

    @property
    @abstractmethod
    def pattern(self) -> Any:
        """1 where a row depends on an entry of z."""

    @property
    @abstractmethod
    def is_nonlinear(self) -> Array:
        """For each entry of z, whether it is in a nonlinear term."""

    @property
    @abstractmethod
    def is_curved(self) -> Array:
        """For each row, whether it has a nonlinear term."""

    @abstractmethod
    def rows_of(self, z: Any, rows: Array | None = None) -> Any:
        """Some rows, or all, as expressions of casadi's vector z."""

    @abstractmethod
    def scaled(self, size: Array, row_size: Array) -> "Function":
        """The same with z in units of `size`, and the rows in units of `row_size`."""

    @abstractmethod
    def slopes(self, entries: list[Array]) -> "Function":
        """The derivatives of each row by its own `entries` of z."""

    @cached_property
    def symbolic(self) -> Any:
        """casadi's function."""
        z = ca.SX.sym("z", self.shape[1])
        return ca.Function("rows", [z], [ca.densify(self.rows_of(z))])

    def weighted(self, weights: Array) -> Any:
        """casadi's function of a weighted sum of the rows."""
        z, used = ca.SX.sym("z", self.shape[1]), weights.nonzero()[0]
        total = ca.dot(ca.DM(weights[used]), self.rows_of(z, used)) if len(used) else ca.SX(0)
        return ca.Function("sum", [z], [ca.densify(total)])

    def depends_on(self, rows: Array | slice = slice(None)) -> Array:
        """For each entry of z, whether one of these rows has it."""
        found: Array = np.asarray(self.pattern.tocsr()[rows].sum(axis=0)).ravel() > 0
        return found


class Symbolic(Function):
    def __init__(self, z: Any, rows: Any) -> None:
        self.symbolic = ca.Function("rows", [z], [ca.densify(rows)])
        self._z, self._rows, self.shape = z, rows, (rows.numel(), z.numel())

    def __call__(self, z: Array) -> Array:
        return _entries_of(self.symbolic, z)

    @cached_property
    def _derivatives(self) -> tuple[Any, Array, Array]:
        """The function of the Jacobian's entries, their rows, and where each column starts."""
        check_time_to_differentiate(self._z, self._rows)
        jacobian = ca.jacobian(self._rows, self._z)
        starts, rows = jacobian.sparsity().get_ccs()
        entries = ca.Function("jacobian", [self._z], [jacobian])
        return entries, np.array(rows, int), np.array(starts, int)

    def jacobian(self, z: Array) -> Any:
        entries, rows, starts = self._derivatives
        return sparse.csc_array((_entries_of(entries, z), rows, starts), self.shape)

    @cached_property
    def pattern(self) -> Any:
        _, rows, starts = self._derivatives
        return sparse.csc_array((np.ones(len(rows)), rows, starts), self.shape)

    @cached_property
    def is_nonlinear(self) -> Array:
        if not all(self.shape):
            return np.zeros(self.shape[1], bool)
        return np.array(ca.which_depends(self._rows, self._z, 2, False), bool)

    @cached_property
    def is_curved(self) -> Array:
        if not all(self.shape):
            return np.zeros(self.shape[0], bool)
        return np.array(ca.which_depends(ca.densify(self._rows), self._z, 2, True), bool)

    def rows_of(self, z: Any, rows: Array | None = None) -> Any:
        return self.symbolic(z) if rows is None else self.symbolic(z)[rows.tolist(), 0]

    def scaled(self, size: Array, row_size: Array) -> Function:
        if not len(row_size):
            return self
        return Symbolic(self._z, self.symbolic(self._z * size) / ca.DM(row_size))

    def slopes(self, entries: list[Array]) -> Function:
        gradients = (
            ca.gradient(self._rows[row], self._z)[own.tolist(), 0]
            for row, own in enumerate(entries)
            if len(own)
        )
        return Symbolic(self._z, column(gradients))


class Products(NamedTuple):
    """Terms ``factor * z[first] * z[second]``, each in one row."""

    row: Array
    first: Array
    second: Array
    factor: Array


class Quadratic(Function):
    """``matrix @ z + constant``, and the `products`."""

    def __init__(self, matrix: Any, constant: Array, products: Products | None = None) -> None:
        self.matrix, self.constant, self.shape = sparse.csc_array(matrix), constant, matrix.shape
        self.matrix.eliminate_zeros()
        none = np.zeros(0, int)
        self.products = products or Products(none, none, none, np.zeros(0))

    def __call__(self, z: Array) -> Array:
        row, first, second, factor = self.products
        curved = np.bincount(row, factor * z[first] * z[second], self.shape[0])
        values: Array = self.matrix @ z + self.constant + curved
        return values

    def _with_products(self, matrix: Any, by_first: Array, by_second: Array) -> Any:
        row, first, second, _ = self.products
        if not len(row):
            return matrix
        places = np.concatenate((row, row)), np.concatenate((first, second))
        return matrix + sparse.csc_array(
            (np.concatenate((by_first, by_second)), places), self.shape
        )

    def jacobian(self, z: Array) -> Any:
        _, first, second, factor = self.products
        return self._with_products(self.matrix, factor * z[second], factor * z[first])

    @cached_property
    def pattern(self) -> Any:
        ones = np.ones(len(self.products.row))
        return self._with_products(abs(self.matrix), ones, ones).sign()

    @cached_property
    def is_nonlinear(self) -> Array:
        found = np.zeros(self.shape[1], bool)
        found[self.products.first] = found[self.products.second] = True
        return found

    @cached_property
    def is_curved(self) -> Array:
        return np.bincount(self.products.row, minlength=self.shape[0]) > 0

    def hessian(self, weights: Array) -> Any:
        """That of a weighted sum of the rows."""
        row, first, second, factor = self.products
        half = sparse.csr_array((weights[row] * factor, (first, second)), (self.shape[1],) * 2)
        return half + half.T

    def rows_of(self, z: Any, rows: Array | None = None) -> Any:
        checkpoint(needing=budgets.SECONDS_PER_TERM * (self.matrix.nnz + len(self.products.row)))
        rows = np.arange(self.shape[0]) if rows is None else rows
        if not len(rows) or not self.shape[1]:
            return ca.SX(ca.DM(self.constant[rows])) if len(rows) else ca.SX(0, 1)
        values = ca.densify(_for_casadi(self.matrix.tocsr()[rows]) @ z + self.constant[rows])
        for k in np.isin(rows, self.products.row).nonzero()[0].tolist():
            _, first, second, factor = (
                part[self.products.row == rows[k]] for part in self.products
            )
            half = sparse.csr_array((factor, (first, second)), (self.shape[1],) * 2)
            values[k] += ca.dot(z, ca.densify(_for_casadi(half) @ z))
        return values

    def scaled(self, size: Array, row_size: Array) -> Function:
        row, first, second, factor = self.products
        entries = self.matrix.tocoo()
        entries.data = entries.data * size[entries.col] / row_size[entries.row]
        products = Products(row, first, second, factor * size[first] * size[second] / row_size[row])
        return Quadratic(entries, self.constant / row_size, products)

    def slopes(self, entries: list[Array]) -> Function:
        units, linear = np.eye(self.shape[0]), self.matrix.tocsr()
        parts = [self.hessian(units[row])[own] for row, own in enumerate(entries)]
        constants = [linear[[row]].toarray()[0, own] for row, own in enumerate(entries)]
        empty = sparse.csr_array((0, self.shape[1]))
        return Quadratic(sparse.vstack([empty, *parts]), np.concatenate([np.zeros(0), *constants]))


def _for_casadi(matrix: Any) -> Any:
    entries = sparse.csc_array(matrix).sorted_indices()
    pattern = ca.Sparsity(*entries.shape, entries.indptr.tolist(), entries.indices.tolist())
    return ca.DM(pattern, entries.data.tolist()) if entries.nnz else ca.DM(*entries.shape)
