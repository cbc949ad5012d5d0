"""From a point with a small residual to the nearest one that holds exactly.

A small residual is no small error. ``y³ = 0`` holds to 1e-9 at y = 1e-3, and so does ``x² ≤ 0`` at
x = 3e-5. So each row is divided by its slope, which makes its residual a distance, and Newton's
method goes on until the distances are rounding. What rounding still hides is estimated too.

A row with a single Var *pins* that, as most sides that are 0 do with a multiplier. A pinned Var
gives other rows no slope: ``exp(-x) + λ = 0`` is not all but solved by λ = 0, however large x is.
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
    #: The rows with one Var, those of them that pin it, and those with only pinned Vars.
    is_single: Array
    is_pinning: Array
    is_stuck: Array
    #: The slopes by pinned Vars, which `slopes` has only in the rows that pin them.
    by_pinned: Any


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
            held = branch | self._is_equation | was_missed
            before, (z, rows) = z, self._pinned(z, held)
            noise = rows.noise + budgets.LEAST_DISTANCE
            if not self.numeric.is_linear:  # its terms may all be tiny, and a sign still matter
                noise = np.where(rows.is_stuck | (rows.is_single & ~held), rows.noise, noise)
            distance = np.where(abs(rows.distance) <= noise, 0, rows.distance)
            if ((distance < 0) & ~held).any():
                was_missed |= distance < 0
                continue
            if not distance[held].any():
                return z
            # A stuck row may be tiny beside the others, so it is dealt with apart.
            slack = np.where(
                held & rows.is_stuck & (abs(distance) > budgets.NOISE_MARGIN * noise), distance, 0
            )
            if slack.any() and not distance[rows.is_pinning].any():
                slack = np.sign(slack)
            else:
                used, slack = held & ~rows.is_stuck & ~rows.is_pinning, np.zeros(len(held))
                step = LeastSquares(rows.slopes[used]).step(distance[used])
                slack[used] = distance[used] + rows.slopes[used] @ step
                is_pinned = not distance[rows.is_pinning].any()
                if not is_pinned or np.linalg.norm(slack) < budgets.CONTRADICTION * np.linalg.norm(
                    distance[used]
                ):
                    z = self._stepped(z, step)
                    continue
                if (abs(distance) <= budgets.NOISE_MARGIN * noise)[held].all():
                    return z
            if not pivots:
                return None
            # The rows that contradict each other, in the signs that show it. The positive ones go.
            slack[rows.is_pinning] = (
                -np.sign(rows.slopes @ (rows.by_pinned.T @ slack))[rows.is_pinning]
                * abs(slack).max()
            )
            pivots, released = pivots - 1, slack > budgets.CONTRADICTION / 10 * abs(slack).max()
            branch, was_missed = self._pivoted(branch, released), was_missed & ~released
        # It creeps. That is harmless only where it is a multiplier that grows without end.
        moved = (abs(z - before) / np.maximum(abs(z), 1))[self.numeric.layout.named]
        return z if moved.max(initial=0) <= budgets.SOLVED else None

    def _pinned(self, z: Array, held: Array) -> tuple[Array, _Linearized]:
        """z with each pinned Var where its row is 0, as far as one step of Newton's goes."""
        rows = self._linearized(z, held)
        pins = np.where(rows.is_pinning, rows.distance, 0)
        if not pins.any():
            return z, rows
        z = self._stepped(z, -(rows.slopes.T @ pins))
        return z, self._linearized(z, held)

    @np.errstate(all="ignore")
    def error(self, z: Array) -> Array:
        """By leader, how much of its cost at z the residuals and their rounding can explain."""
        error = budgets.EPS * budgets.NOISE_MARGIN * self.numeric.terms_of_costs(z)
        if self.numeric.is_linear and len(z) > budgets.MOST_FACTORIZED:
            error *= budgets.USUAL_CONDITION
            return error
        held = self._branch(z) | self._is_equation
        rows, costs = self._linearized(z, held), self.numeric.costs(z)
        held = (held | (rows.distance <= rows.noise)) & ~rows.is_stuck
        solver, size = (
            LeastSquares(rows.slopes[held]),
            np.fmax(abs(rows.distance), rows.noise)[held],
        )
        signs = np.random.default_rng(0).choice((-1, 1), len(size))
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
        slopes.eliminate_zeros()
        is_single = np.diff(slopes.indptr) == 1
        single = (held & is_single).nonzero()[0]
        pinned, first = np.unique(slopes.indices[slopes.indptr[single]], return_index=True)
        is_pinning, is_loose = np.zeros(len(values), bool), np.ones(len(self._free))
        is_pinning[single[first]], is_loose[pinned] = True, 0
        loose = slopes @ sparse.diags_array(is_loose)
        whole, steepest = _steepest(slopes), _steepest(loose)
        is_stuck, steepest = (steepest == 0) & ~is_pinning, np.where(steepest > 0, steepest, whole)
        # Nothing here can mend a row without a slope. It was held to its tolerance before.
        scale = np.divide(1, steepest, out=np.zeros(len(values)), where=steepest > 0)
        scaled, by_pinned = (sparse.diags_array(scale) @ part for part in (loose, slopes - loose))
        scaled = sparse.csr_array(scaled + sparse.diags_array(1.0 * is_pinning) @ by_pinned)
        return _Linearized(
            values * scale, scaled, rounding * scale, is_single, is_pinning, is_stuck, by_pinned
        )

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
