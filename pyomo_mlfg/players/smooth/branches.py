"""A leader's problem on a *branch*: with one side of each pair held at 0, it is a smooth NLP."""

from collections.abc import Iterator
from functools import cached_property

import casadi as ca
import numpy as np

from ...common.numbers import Array
from ...common.progress import Clock
from .. import budgets
from .casadi_ipopt import Program
from .layout import Parts
from .numeric import Numeric


class Branches:
    """A branch is an array that says for each pair whether its first side is the one at 0."""

    def __init__(self, numeric: Numeric) -> None:
        self.numeric = numeric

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
        return Program(z, cost, rows, weights, budgets.BRANCH_OPTIONS)

    def solve(self, leader: int, z: Array, branch: Array, clock: Clock) -> tuple[Array, Parts]:
        """Where the leader gets to from z, and the multipliers of the followers' system there."""
        numeric, layout, own = self.numeric, self.numeric.layout, self.numeric.own[leader]
        is_free = np.zeros(len(z), bool)
        is_free[layout.answer], is_free[own] = True, ~numeric.is_integer[own]
        bounds = np.where(is_free, numeric.lower, z), np.where(is_free, numeric.upper, z)

        held = layout.by_row(first=branch, second=~branch, equations=True, inequalities=False)
        applies = np.concatenate((np.ones(len(held), bool), numeric.binds[leader]))
        is_zero = applies & np.concatenate((held, numeric.limit_is_equation))
        width = 0.0
        if is_zero.sum() >= is_free.sum():
            # Ipopt refuses more equations than variables, even if they agree. Thin ranges it takes.
            width = budgets.THIN_RANGE
        sides = np.where(applies, 0, -np.inf), np.where(is_zero, width, np.inf)

        weights = np.zeros(len(numeric.own))
        weights[leader] = 1 / numeric.usual_cost[leader]
        found = self._program.solve(z, bounds, sides, weights, clock)
        return found.z, layout.parts(found.multipliers)
