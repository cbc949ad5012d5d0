"""A leader's problem on a *branch*: with one side of each pair held at 0, it is a smooth NLP."""

from collections.abc import Callable, Iterator
from functools import cached_property

import casadi as ca
import numpy as np

from ...common.numbers import Array
from .. import budgets
from ..engine import Task
from .casadi_ipopt import Program
from .followers import Followers
from .layout import Parts


class Branches:
    """A branch is an array that says for each pair whether its first side is the one at 0."""

    def __init__(self, followers: Followers) -> None:
        self.followers, self.numeric = followers, followers.numeric

    def at(self, z: Array) -> Array:
        sides = self.numeric.parts_at(z)
        branch: Array = sides.first <= sides.second
        return branch

    def beside(self, z: Array, multipliers: Parts) -> Iterator[Array]:
        """Where both sides of pairs are 0, hold the side that the leader presses against less.

        A positive multiplier says that the leader would gain if that side could grow.
        """
        sides = self.numeric.parts_at(z)
        is_biactive = np.maximum(sides.first, sides.second) <= budgets.ON_A_KINK
        pull = np.maximum(multipliers.first, multipliers.second)
        branch = np.where(is_biactive, multipliers.first <= multipliers.second, self.at(z))
        switched = (is_biactive & (pull > budgets.LEAST_PULL)).nonzero()[0]
        if len(switched):
            yield branch
        if len(switched) > 1:
            for pair in switched[np.argsort(-pull[switched])][: budgets.SINGLE_FLIPS]:
                single = branch.copy()
                single[switched] = ~branch[switched]
                single[pair] = branch[pair]
                yield single

    @cached_property
    def _program(self) -> Program:
        numeric, z = self.numeric, self.numeric.z
        weights = ca.SX.sym("weights", len(numeric.own))
        rows = ca.vertcat(numeric.system.symbolic(z), numeric.limits.symbolic(z))
        cost = ca.dot(weights, numeric.costs.symbolic(z))
        return Program(z, cost, rows, weights, budgets.BRANCH_OPTIONS, numeric.seconds)

    def descend(
        self,
        task: Task,
        z: Array,
        cost: Callable[[Array], float],
        answered: Callable[[Array], Array | None],
    ) -> Array | None:
        """Descend on the branch of z, and on from kink to kink while that pays.

        `answered` solves the followers again where Ipopt has stopped.
        """
        z = self.followers.with_least_multipliers(z)
        branches, best, least = iter([self.at(z)]), None, np.inf
        usual = float(abs(task.weights) @ self.numeric.usual_cost) or 1.0
        for _ in range(budgets.POLISHING_SOLVES):
            if (branch := next(branches, None)) is None:
                break
            reached, multipliers = self._solve(
                task._replace(weights=task.weights / usual), z, branch
            )
            solved = answered(reached)
            if solved is not None and cost(solved) < least - budgets.LEAST_GAIN * usual:
                z = best = solved
                branches, least = self.beside(solved, multipliers), cost(solved)
        return best

    def _solve(self, task: Task, z: Array, branch: Array) -> tuple[Array, Parts]:
        """Where Ipopt gets to from z, and the multipliers of the followers' system there."""
        numeric, layout = self.numeric, self.numeric.layout
        is_free = task.is_free & ~numeric.is_integer
        bounds = np.where(is_free, numeric.lower, z), np.where(is_free, numeric.upper, z)

        held = layout.by_row(first=branch, second=~branch, equations=True, inequalities=False)
        applies = np.concatenate((np.ones(len(held), bool), task.applies))
        is_zero = applies & np.concatenate((held, numeric.limit_is_equation))
        width = 0.0
        if is_zero.sum() >= is_free.sum():
            # Ipopt refuses more equations than variables, even if they agree. Thin ranges it takes.
            width = budgets.THIN_RANGE
        sides = np.where(applies, 0, -np.inf), np.where(is_zero, width, np.inf)
        found = self._program.solve(z, bounds, sides, task.weights, self.followers.clock)
        return found.z, layout.parts(found.multipliers)
