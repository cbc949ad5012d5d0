"""Checks a claim about a bilevel problem with scipy alone, on its Pyomo expressions."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import linprog, minimize

#: By how much a constraint may be missed, and by what share a follower may miss its optimum.
SLACK = 1e-6
#: A Var without a bound is drawn within this distance of the point.
REACH = 10


class BilevelOracle:
    """The model has a `leader` and a convex `follower`, each with a `cost` and `rows`."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.x, self.y = (
            list(block.component_data_objects(pyo.Var)) for block in (model.leader, model.follower)
        )

    def _value(self, expression: Any, x: Any, y: Any) -> float:
        for var, value in zip((*self.x, *self.y), (*x, *y), strict=True):
            var.set_value(float(value), skip_validation=True)
        try:
            return float(expression())
        except (ArithmeticError, TypeError, ValueError):
            return np.nan

    def _slacks(self, block: Any, x: Any, y: Any) -> list[float]:
        slacks = [1.0]
        for row in block.rows.values():
            body = self._value(row.body, x, y)
            slacks += [body - row.lb] if row.has_lb() else []
            slacks += [row.ub - body] if row.has_ub() else []
        return slacks

    def answer(self, x: Any, start: Any) -> Any:
        """An optimum of the follower; None if none is found."""
        follower = self.model.follower
        with warnings.catch_warnings(action="ignore"):
            found = minimize(
                lambda y: self._value(follower.cost, x, y),
                start,
                method="SLSQP",
                bounds=[var.bounds for var in self.y],
                constraints={"type": "ineq", "fun": lambda y: self._slacks(follower, x, y)},
                options={"ftol": 1e-13, "maxiter": 200},
            )
        return (
            found.x if found.success and min(self._slacks(follower, x, found.x)) > -SLACK else None
        )

    def _slope_gap(self, x: Any, y: Any) -> float:
        """What the follower's tangent gains in a small box, if its rows are linear.

        SLSQP can stall where equations repeat each other, and HiGHS does not.
        """
        follower = self.model.follower
        if any(row.body.polynomial_degree() not in (0, 1) for row in follower.rows.values()):
            return 0.0
        steps, slacks = 1e-5 * np.eye(len(y)), np.array(self._slacks(follower, x, y))
        slope = [
            self._value(follower.cost, x, y + d) - self._value(follower.cost, x, y - d)
            for d in steps
        ]
        rows = np.array([self._slacks(follower, x, y + d) - slacks for d in np.eye(len(y))]).T
        low, high = np.array([var.bounds for var in self.y], float).T
        box = np.column_stack((np.fmax(low - y, -0.1), np.fmin(high - y, 0.1)))
        found = linprog(np.nan_to_num(slope) / 2e-5, -rows, slacks.clip(0), bounds=box)
        return float(-found.fun) if found.success else 0.0

    def cost(self, x: Any, y: Any) -> float:
        """The leader's; infinite if a constraint fails or the follower can do better."""
        m = self.model
        if not min(self._slacks(m.leader, x, y) + self._slacks(m.follower, x, y)) > -SLACK:
            return np.inf
        present = self._value(m.follower.cost, x, y)
        best = self.answer(x, y)
        least = present if best is None else self._value(m.follower.cost, x, best)
        if max(present - least, self._slope_gap(x, y)) > 10 * SLACK * max(abs(least), 1):
            return np.inf
        return self._value(m.leader.cost, x, y)

    def sampled_costs(self, x: Any, y: Any, count: int) -> Iterator[float]:
        """Those at random points, far from x and ever nearer."""
        random, bounds = np.random.default_rng(0), np.array([v.bounds for v in self.x], float)
        for k in range(count if self.x else 0):
            near = x + REACH * 0.3 ** (k % 5) * random.uniform(-1, 1, len(x))
            moved = np.fmin(np.fmax(near, bounds[:, 0]), bounds[:, 1])
            if (answer := self.answer(moved, y)) is not None:
                yield self.cost(moved, answer)
