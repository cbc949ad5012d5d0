"""A leader's local best response in its own Vars alone, for a game too large for one NLP.

Each trial solves the followers from the last answer, block by block, and their linearization gives
the gradients. So the cost is in proportion to the periods.
"""

import warnings
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ...common.numbers import Array
from .. import budgets
from .followers import Followers


class _Trial(NamedTuple):
    z: Array
    #: The derivatives of z by the leader's continuous Vars, as columns.
    moves: Array
    cost: float
    gradient: Array


class _Stalled(Exception):
    """The last trials have gained nothing, as happens around a kink."""


class Descent:
    """That of one leader. It remembers how curved its cost was, to begin with a good step."""

    def __init__(self, followers: Followers, leader: int) -> None:
        self.followers, self.numeric, self.leader = followers, followers.numeric, leader
        own = self.numeric.own[leader]
        self.own = own[~self.numeric.is_integer[own]]
        self._curvature, self._seen, self._tries = 0.0, list[_Trial](), 0

    def trials(self, z: Array) -> list[Array]:
        """The points on the way down from z, each with the followers' answer."""
        numeric, own = self.numeric, self.own
        low, high = numeric.lower[own], numeric.upper[own]
        # At a capacity of 0, the multipliers say nothing of the first unit.
        room = budgets.DESCENT_ROOM * np.minimum(high - low, 1)
        start = z.copy()
        start[own] = np.where(z[own] <= low, low + room, z[own].clip(low, high))
        if not len(own) or (first := self._trial(start)) is None:
            return []
        self._seen, self._tries = [first], 0
        size = max(abs(first.cost), budgets.LEAST_SHARE * numeric.usual_cost[self.leader])
        steepest = abs(first.gradient).max()
        unit = max(self._curvature, steepest / budgets.LONGEST_STEP) or size
        with warnings.catch_warnings(action="ignore"), suppress(_Stalled):
            minimize(
                lambda x: self._scaled_cost(x, unit),
                first.z[own],
                jac=True,
                method="SLSQP",
                bounds=list(zip(low, high, strict=True)),
                constraints=self._constraints(),
                options={
                    "maxiter": budgets.DESCENT_STEPS,
                    "ftol": budgets.DESCENT_GAIN * size / unit,
                },
            )
        self._remember(first, min(self._seen, key=lambda trial: trial.cost))
        return [trial.z for trial in self._seen]

    def _trial(self, guess: Array) -> _Trial | None:
        if (z := self.followers.solve(guess, quickly=True)) is None:
            return None
        moves, costs = self.followers.iterations.moves(z, self.own), self.numeric.costs
        gradient = (costs.jacobian(z) @ moves)[self.leader]
        cost = float(costs(z)[self.leader])
        return _Trial(z, moves, cost, gradient) if np.isfinite([cost, *gradient]).all() else None

    def _at(self, x: Array) -> _Trial | None:
        near = min(self._seen, key=lambda trial: abs(trial.z[self.own] - x).max())
        if np.array_equal(near.z[self.own], x):
            return near
        self._tries += 1
        if self._tries > budgets.DESCENT_TRIALS or self._has_stalled() or not np.isfinite(x).all():
            raise _Stalled
        guess = (near.z + near.moves @ (x - near.z[self.own])).clip(
            self.numeric.lower, self.numeric.upper
        )
        guess[self.own] = x
        found = self._trial(guess)
        self._seen += [] if found is None else [found]
        return found

    def _has_stalled(self) -> bool:
        """With constraints, a trial may cost more only because it is nearer to keeping them."""
        costs, recent = [trial.cost for trial in self._seen], budgets.DESCENT_PATIENCE
        if len(costs) <= recent or self.numeric.binds[self.leader].any():
            return False
        least = min(costs[:-recent])
        return all(
            abs(cost - least) <= budgets.STALLED_GAIN * abs(least) for cost in costs[-recent:]
        )

    def _scaled_cost(self, x: Array, unit: float) -> tuple[float, Array]:
        """Without an answer it is high, so that the step is shortened."""
        first, trial = self._seen[0], self._at(x)
        if trial is None:
            return 1.0, np.zeros(len(x))
        return (trial.cost - first.cost) / unit, trial.gradient / unit

    def _constraints(self) -> list[dict[str, object]]:
        numeric, limits = self.numeric, self.numeric.limits

        def rows(kind: str, mask: Array) -> dict[str, object]:
            def values(x: Array) -> Array:
                found: Array = limits((self._at(x) or self._seen[0]).z)[mask]
                return found

            def slopes(x: Array) -> Array:
                trial = self._at(x) or self._seen[0]
                found: Array = (limits.jacobian(trial.z) @ trial.moves)[mask]
                return found

            return {"type": kind, "fun": values, "jac": slopes}

        is_equation, applies = numeric.limit_is_equation, numeric.binds[self.leader]
        kinds = ("eq", applies & is_equation), ("ineq", applies & ~is_equation)
        return [rows(kind, mask) for kind, mask in kinds if mask.any()]

    def _remember(self, first: _Trial, best: _Trial) -> None:
        step = (best.z - first.z)[self.own]
        if (bend := step @ (best.gradient - first.gradient)) > 0:
            self._curvature = float(bend / (step @ step))
