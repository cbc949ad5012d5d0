"""From a point with a small residual to the nearest one that holds exactly.

A small residual is no small error. ``y³ = 0`` holds to 1e-9 at y = 1e-3, and so does ``x² ≤ 0`` at
x = 3e-5. So each row is divided by its slope, which makes its residual a distance, and Newton's
method goes on until the distances are rounding. What rounding still hides is estimated too.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...common.numbers import Array
from ...common.progress import Clock
from .. import budgets
from ..engine import Task
from .least_squares import LeastSquares
from .numeric import Numeric


class _Linearized(NamedTuple):
    """All rows, each divided by its largest slope in the entries that may change."""

    distance: Array
    slopes: Any
    #: The distance that may be rounding.
    noise: Array


class Sharpening:
    """Its rows are the followers' system, the task's constraints, and the leaders' bounds."""

    def __init__(self, numeric: Numeric, task: Task, clock: Clock) -> None:
        self.numeric, self.task, self.clock = numeric, task, clock
        layout = numeric.layout
        self._free = (task.is_free & ~numeric.is_integer).nonzero()[0]
        moving = np.intersect1d(self._free, layout.indices(layout.decisions))
        floored, capped = (
            moving[np.isfinite(end[moving])] for end in (numeric.lower, numeric.upper)
        )
        unit = sparse.eye_array(len(numeric.size), format="csr")
        self._bound_slopes = sparse.vstack((unit[floored], -unit[capped]))
        self._bound_ends = np.concatenate((numeric.lower[floored], -numeric.upper[capped]))
        self._sides = layout.parts(np.arange(sum(layout.counts)))
        self._is_equation = np.concatenate(
            (
                layout.by_row(first=False, second=False, equations=True, inequalities=False),
                numeric.limit_is_equation[task.applies],
                np.zeros(len(self._bound_ends), bool),
            )
        )

    @np.errstate(all="ignore")
    def exact(self, z: Array, *, may_pivot: bool) -> Array | None:
        """None if the rows that are all but 0 at z contradict each other.

        With `may_pivot`, pairs then change sides, and the answer may end far from that in z.
        """
        branch, was_missed = self._branch(z), np.zeros(len(self._is_equation), bool)
        pivots = budgets.SHARPENING_PIVOTS if may_pivot else 0
        for _ in range(budgets.SHARPENING_STEPS):
            self.clock.check()
            rows = self._linearized(z, branch | self._is_equation)
            rows = rows._replace(noise=rows.noise + budgets.LEAST_DISTANCE)
            was_missed |= rows.distance < -rows.noise
            held = (branch | self._is_equation | was_missed).nonzero()[0]
            distance, slopes = rows.distance[held], rows.slopes[held]
            if (abs(distance) <= rows.noise[held]).all():
                return z
            step = LeastSquares(slopes).step(distance)
            left = distance + slopes @ step
            if np.linalg.norm(left) < budgets.CONTRADICTION * np.linalg.norm(distance):
                z = self._stepped(z, step)
            elif (abs(distance) <= budgets.NOISE_MARGIN * rows.noise[held]).all():
                return z
            elif pivots:
                pivots -= 1
                slack = np.zeros(len(branch))
                slack[held] = left / abs(left).max()
                released = slack > budgets.CONTRADICTION / 10
                branch, was_missed = self._pivoted(branch, released), was_missed & ~released
            else:
                return None
        return z  # it creeps, as where a multiplier grows without end

    @np.errstate(all="ignore")
    def error(self, z: Array) -> Array:
        """By leader, how much of its cost at z the residuals and their rounding can explain."""
        held = self._branch(z) | self._is_equation
        rows, costs = self._linearized(z, held), self.numeric.costs(z)
        held |= rows.distance <= rows.noise
        solver, size = (
            LeastSquares(rows.slopes[held]),
            np.fmax(abs(rows.distance), rows.noise)[held],
        )
        signs = np.random.default_rng(0).choice((-1, 1), len(size))
        error = budgets.EPS * budgets.NOISE_MARGIN * self.numeric.terms_of_costs(z)
        for residuals in (np.copysign(size, rows.distance[held]), signs * size):
            reach = budgets.MOST_ERROR * np.maximum(abs(z[self._free]), 1)
            move = (budgets.MULTIPLICITY * solver.step(residuals)).clip(-reach, reach)
            for direction in (move, -move):
                moved = z.copy()
                moved[self._free] += direction
                error = np.fmax(error, abs(self.numeric.costs(moved) - costs))
        return error

    def _values(self, z: Array) -> Array:
        limits = self.numeric.limits(z)[self.task.applies]
        return np.concatenate(
            (self.numeric.system(z), limits, self._bound_slopes @ z - self._bound_ends)
        )

    def _linearized(self, z: Array, held: Array) -> _Linearized:
        numeric, values = self.numeric, self._values(z)
        limits = numeric.limits.jacobian(z).tocsr()[self.task.applies]
        slopes = sparse.vstack(
            (numeric.system.jacobian(z), limits, self._bound_slopes), format="csr"
        )
        slopes.data[~np.isfinite(slopes.data)] = 0
        # A row may cancel inside, as a power does that is multiplied out. Then it jumps about.
        nudges = np.random.default_rng(0).uniform(-4, 4, (budgets.NUDGES, len(z))) * budgets.EPS
        jumps = np.fmax.reduce([abs(self._values(z * (1 + nudge)) - values) for nudge in nudges])
        rounding = np.nan_to_num(jumps) + 4 * budgets.EPS * (abs(slopes) @ abs(z))
        slopes = slopes[:, self._free]
        # A flat row also holds multipliers. Those that other rows pin to 0 give it no slope.
        is_pinning = held & (np.diff(slopes.indptr) == 1)
        is_loose = np.ones(len(self._free), bool)
        is_loose[slopes[is_pinning].indices] = False
        whole, loose = _steepest(slopes), _steepest(slopes[:, is_loose])
        steepest = np.where(loose > 0, np.maximum(loose, budgets.FLATTEST * whole), whole)
        # Nothing here can mend a row without a slope. It was held to its tolerance before.
        scale = np.divide(1, steepest, out=np.zeros(len(values)), where=steepest > 0)
        return _Linearized(values * scale, sparse.diags_array(scale) @ slopes, rounding * scale)

    def _branch(self, z: Array) -> Array:
        """For each row, whether it is the smaller side of a pair."""
        values, branch = self.numeric.parts_at(z), np.zeros(len(self._is_equation), bool)
        branch[self._sides.first] = values.first <= values.second
        branch[self._sides.second] = values.first > values.second
        return branch

    def _pivoted(self, branch: Array, released: Array) -> Array:
        """Each side that is released hands over to its partner."""
        first, second = self._sides.first, self._sides.second
        changes = (branch & released)[first] | (branch & released)[second]
        pivoted = branch.copy()
        pivoted[first[changes]], pivoted[second[changes]] = (
            branch[second[changes]],
            branch[first[changes]],
        )
        return pivoted

    def _stepped(self, z: Array, step: Array) -> Array:
        """It stops short of where a function has no value."""
        for halvings in range(budgets.STEP_HALVINGS):
            moved = z.copy()
            moved[self._free] += step / 2**halvings
            if np.isfinite(self._values(moved)).all():
                return moved
        return z


def _steepest(slopes: Any) -> Array:
    """The largest slope of each row, in size."""
    entries, steepest = slopes.tocoo(), np.zeros(slopes.shape[0])
    np.maximum.at(steepest, entries.row, abs(entries.data))
    return steepest
