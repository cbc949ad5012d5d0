"""Vector functions of z with their sparse Jacobians, from Pyomo expressions through casadi."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
from scipy import sparse

from ...common.numbers import Array
from ...nlp.effort import check_time_to_differentiate
from ...nlp.evaluation import number
from ...nlp.models import Scales
from ...nlp.terms import Term, constant
from ...nlp.walker import Walker


def column(values: Iterable[Any]) -> Any:
    return ca.vertcat(ca.SX(0, 1), *values)


class Function:
    """`symbolic` is casadi's function of z."""

    def __init__(self, z: Any, rows: Any) -> None:
        self.symbolic = ca.Function("rows", [z], [ca.densify(rows)])
        self._z, self._rows, self.shape = z, rows, (rows.numel(), z.numel())

    def __call__(self, z: Array) -> Array:
        return np.array(self.symbolic(z).nonzeros(), dtype=float)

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
        return sparse.csc_array((np.array(entries(z).nonzeros(), float), rows, starts), self.shape)

    @cached_property
    def pattern(self) -> Any:
        """1 where a row depends on an entry of z."""
        _, rows, starts = self._derivatives
        return sparse.csc_array((np.ones(len(rows)), rows, starts), self.shape)

    def depends_on(self, rows: Array | slice = slice(None)) -> Array:
        """For each entry of z, whether one of these rows has it."""
        found: Array = np.asarray(self.pattern.tocsr()[rows].sum(axis=0)).ravel() > 0
        return found

    def weighted(self, weights: Array) -> Any:
        """casadi's function of a weighted sum of the rows."""
        terms = (float(weights[k]) * self._rows[int(k)] for k in weights.nonzero()[0])
        return ca.Function("sum", [self._z], [ca.densify(sum(terms, ca.SX(0)))])

    def scaled(self, size: Array, row_size: Array) -> "Function":
        """The same with z in units of `size`, and the rows in units of `row_size`."""
        if not len(row_size):
            return self
        return Function(self._z, self.symbolic(self._z * size) / ca.DM(row_size))


class Translator(Walker):
    """Data are taken as numbers. Each Var has a symbol by its id, and the `own` go first."""

    def __init__(self, symbols: Mapping[int, Any], own: Mapping[int, Any] | None = None) -> None:
        super().__init__(Scales(None), {})
        self._symbols, self._own = symbols, own or {}

    def column(self, rows: Iterable[tuple[Any, Any]]) -> Any:
        """Each row is the component that an error names, and an expression."""
        return column(self.term(source, body).value for source, body in rows)

    def _variable(self, var: Any) -> Term:
        return Term(self._own.get(id(var), self._symbols[id(var)]), varies=True)

    def _parameter(self, node: Any) -> Term:
        return constant(number(node))
