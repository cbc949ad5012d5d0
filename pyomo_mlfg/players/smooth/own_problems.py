"""The problems of followers whose convexity is only assumed, each searched from several starts.

Such a follower's optimality conditions also hold where it does worst. All of these problems are
given to Ipopt at once, each with Vars of its own while everything else stays as it is.
"""

from functools import cached_property
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from ...common.numbers import Array
from ...common.progress import Clock
from .. import budgets
from ..model.limits import rows_of
from .casadi_ipopt import Program
from .functions import column
from .numeric import Numeric
from .reading import Translator


class _Problems(NamedTuple):
    #: The costs and the slacks, as a function of the followers' own Vars and of z.
    function: Any
    program: Program
    #: The entries of z that are those Vars. For each of them, and for each slack, its follower.
    own: Array
    follower_of_var: Array
    follower_of_row: Array
    is_equation: Array


class OwnProblems:
    def __init__(self, numeric: Numeric, clock: Clock) -> None:
        self.numeric, self.clock = numeric, clock
        self.followers = numeric.doubts.followers

    @cached_property
    def _problems(self) -> _Problems:
        numeric, z = self.numeric, self.numeric.z
        symbols = dict(zip(numeric.place, ca.vertsplit(z * numeric.size), strict=False))
        variables = [
            (k, var) for k, player in enumerate(self.followers) for var in player.variables
        ]
        own = np.array([numeric.place[id(var)] for _, var in variables], int)
        free = ca.SX.sym("own", len(own))
        own_symbols = iter(ca.vertsplit(free * numeric.size[own]))
        costs, rows = [], []
        for k, player in enumerate(self.followers):
            translator = Translator(
                symbols, {id(var): next(own_symbols) for var in player.variables}
            )
            costs.append(translator.term(player.objective, player.cost).value)
            for row in (row for c in player.constraints for row in rows_of(c)):
                rows.append((k, translator.term(row.source, row.body).value, row.is_equation))
        slacks, weights = column(body for _, body, _ in rows), ca.SX.sym("weights", len(costs))
        total = ca.dot(weights, column(costs))
        return _Problems(
            ca.Function("own", [free, z], [ca.densify(column(costs)), ca.densify(slacks)]),
            Program(
                free,
                total,
                slacks,
                ca.vertcat(z, weights),
                budgets.OWN_PROBLEM_OPTIONS,
                numeric.seconds,
            ),
            own,
            np.array([k for k, _ in variables], int),
            np.array([k for k, _, _ in rows], int),
            np.array([is_equation for _, _, is_equation in rows], bool),
        )

    @np.errstate(all="ignore")
    def improved(self, z: Array) -> Array | None:
        """z with better choices for those followers who have one; None if none is found."""
        if not self.followers:
            return None
        problems, best = self._problems, z[self._problems.own]
        starts = self._starts(z)
        costs, slacks = self._values(best, z)
        samples = [self._values(start, z) for start in starts]
        spread = _spread([cost - costs for cost, _ in samples])
        room = budgets.SOLVED * _spread([slack - slacks for _, slack in samples])
        bounds = self.numeric.lower[problems.own], self.numeric.upper[problems.own]
        sides = np.zeros(len(slacks)), np.where(problems.is_equation, 0, np.inf)
        parameters, is_beaten = np.concatenate((z, 1 / spread)), np.zeros(len(costs), bool)
        for start in starts:
            for trial in (
                start,
                problems.program.solve(start, bounds, sides, parameters, self.clock).z,
            ):
                cost, slack = self._values(trial, z)
                is_missed = ~(np.where(problems.is_equation, -abs(slack), slack) >= -room)
                is_better = cost < costs - budgets.BEATEN * spread
                is_better[problems.follower_of_row[is_missed]] = False
                best = np.where(is_better[problems.follower_of_var], trial, best)
                costs, is_beaten = np.where(is_better, cost, costs), is_beaten | is_better
        if not is_beaten.any():
            return None
        improved = z.copy()
        improved[problems.own] = best
        return improved

    def _values(self, own: Array, z: Array) -> tuple[Array, Array]:
        costs, slacks = (
            np.array(part.nonzeros(), float) for part in self._problems.function(own, z)
        )
        return costs, slacks

    def _starts(self, z: Array) -> list[Array]:
        """Two corners and random points, drawn towards the answer where a cost has no value."""
        problems, present = self._problems, z[self._problems.own]
        reach = budgets.OWN_REACH * np.maximum(abs(present), 1)
        low, high = self.numeric.lower[problems.own], self.numeric.upper[problems.own]
        is_boxed = np.isfinite(low) & np.isfinite(high)
        near = np.maximum(low, present - reach), np.minimum(high, present + reach)
        wide = np.where(is_boxed, low, near[0]), np.where(is_boxed, high, near[1])
        random, starts = np.random.default_rng(0), list(wide)
        for _ in range(budgets.OWN_STARTS):
            starts += [random.uniform(*near), random.uniform(*wide)]
        for start in starts:
            for _ in range(budgets.STEP_HALVINGS):
                is_undefined = ~np.isfinite(self._values(start, z)[0])[problems.follower_of_var]
                if not is_undefined.any():
                    break
                start[is_undefined] = (start + present)[is_undefined] / 2
        return starts


def _spread(changes: list[Array]) -> Array:
    """Their usual size in each entry, or 1."""
    usual = np.median(np.nan_to_num(np.abs(changes), posinf=0), axis=0)
    return np.where(usual > 0, usual, 1.0)
