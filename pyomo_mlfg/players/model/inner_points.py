"""Slater's condition: one choice of a follower that keeps its curved constraints strictly.

It must be feasible whatever the others do, within the bounds of their Vars.
"""

import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.core.expr import replace_expressions

from ...common.numbers import Array
from ...common.progress import checkpoint
from .. import budgets
from .limits import Row, bounds_of, rows_of
from .ranges import interval_of

if TYPE_CHECKING:
    from .structure import Player


def has_an_inner_point(follower: "Player", curved: Sequence[Row]) -> bool:
    return _InnerPoints(follower, curved).exists()


class _InnerPoints:
    def __init__(self, follower: "Player", curved: Sequence[Row]) -> None:
        self.variables = follower.variables
        self.bounds = np.array([bounds_of(var) for var in self.variables]).reshape(-1, 2)
        names = {row.name for row in curved}
        rows = [row for constraint in follower.constraints for row in rows_of(constraint)]
        self.bodies = [row.body for row in rows] + [-row.body for row in rows if row.is_equation]
        self.is_curved = np.zeros(len(self.bodies), bool)
        self.is_curved[: len(rows)] = [row.name in names for row in rows]

    def _worst_slacks(self, point: Array) -> Array:
        checkpoint()
        values: dict[int, Any] = dict(zip(map(id, self.variables), point.tolist(), strict=True))
        slacks = []
        for body in self.bodies:
            try:
                slacks.append(float(interval_of(replace_expressions(body, values))[0]))
            except (ArithmeticError, ValueError, TypeError):
                slacks.append(-np.inf)
        return np.array(slacks)

    @np.errstate(invalid="ignore")
    def exists(self) -> bool:
        for point in self._candidates():
            slacks = self._worst_slacks(point)
            # The terms of a row are about as large as its change when the point is doubled.
            terms = np.nan_to_num(abs(self._worst_slacks(2 * point) - slacks), posinf=0)
            is_kept = slacks >= -budgets.CANCELLED * terms
            if np.where(self.is_curved, slacks > budgets.INNER_MARGIN * terms, is_kept).all():
                return True
        return False

    def _candidates(self) -> Iterator[Array]:
        low, high = self.bounds.T
        least = np.zeros(len(low)).clip(low, high)
        yield least
        reach = np.maximum(abs(least), 1)
        middle = (
            np.where(np.isinf(low), least - reach, low)
            + np.where(np.isinf(high), least + reach, high)
        ) / 2
        yield middle
        if len(low) <= budgets.MOST_INNER_VARS and np.isfinite(self._worst_slacks(middle)).all():
            yield self._deepest(middle)

    def _deepest(self, start: Array) -> Array:
        """About where the least slack of the curved rows is largest, up to 1."""
        from scipy.optimize import minimize

        def slacks(point: Array) -> Array:
            found: Array = self._worst_slacks(point[:-1]).clip(-1e30) - point[-1] * self.is_curved
            return found

        with warnings.catch_warnings(action="ignore"):
            found = minimize(
                lambda point: -point[-1],
                np.append(start, min(self._worst_slacks(start).min(), 0)),
                method="SLSQP",
                bounds=[*self.bounds, (None, 1)],
                constraints={"type": "ineq", "fun": slacks},
                options={"maxiter": budgets.INNER_STEPS},
            )
        deepest: Array = np.nan_to_num(found.x[:-1]).clip(*self.bounds.T)
        return deepest
