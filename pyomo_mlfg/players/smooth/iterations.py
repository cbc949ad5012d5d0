"""Newton's method and an interior point method for the followers' system, block by block.

The system falls into independent *blocks*, such as periods. Each has its own steps, and is left
alone once it is solved; those that are still open share one sparse factorization.

For Newton's method, each pair ``0 ≤ a ⊥ b ≥ 0`` becomes Fischer and Burmeister's equation
``a + b = √(a² + b² + 2μ²)``. Levenberg and Marquardt's damping lets it go on where the answer is
not unique.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...common.numbers import Array
from ...common.progress import Clock
from .. import budgets
from .least_squares import LeastSquares, dense_step
from .numeric import Numeric


class _Equations(NamedTuple):
    """One equation for each pair and each other row of the system, at one z."""

    residuals: Array
    #: For each row of the system, the derivative by it of the equation that it is part of.
    slopes: Array


class _Blocks(NamedTuple):
    """The block of each equation and each entry of z. The leaders' Vars have their own."""

    of_equation: Array
    of_entry: Array
    number: int

    def holding(self, entries: Array) -> Array:
        return np.bincount(self.of_entry[entries], minlength=self.number) > 0

    def squared_errors(self, residuals: Array) -> Array:
        return np.bincount(self.of_equation, residuals**2, self.number)

    def largest(self, residuals: Array) -> Array:
        """It is NaN where a row has no value."""
        largest = np.zeros(self.number)
        np.maximum.at(largest, self.of_equation, abs(residuals))
        return largest


class Iterations:
    def __init__(self, numeric: Numeric, clock: Clock) -> None:
        self.numeric, self.layout, self.clock = numeric, numeric.layout, clock
        self._unknown = self.layout.indices(self.layout.answer)

    @np.errstate(all="ignore")  # a step may leave the domain of a function, and is then halved
    def newton(self, z: Array, smoothing: float = 0.0, unknown: Array | None = None) -> Array:
        """Damped steps in the `unknown` entries of z, by default the whole answer."""
        unknown = self._unknown if unknown is None else unknown
        blocks, equations = self._blocks, self._fischer_burmeister(z, smoothing)
        is_open = blocks.holding(unknown)
        for _ in range(budgets.STEPS_PER_SMOOTHING if smoothing else budgets.NEWTON_STEPS):
            self.clock.check()
            largest = blocks.largest(equations.residuals)
            is_open &= largest > max(smoothing, budgets.REFINED)
            if not is_open.any():
                break
            step = self._step(
                z, unknown, equations, is_open, budgets.DAMPING * np.minimum(largest, 1) ** 2
            )
            before = blocks.squared_errors(equations.residuals)
            z, equations = self._shortened(z, step, before, is_open, smoothing)
            after = blocks.squared_errors(equations.residuals)
            only_rounding_is_left = (largest <= budgets.SOLVED) & (4 * after > before)
            is_open &= (after < before) & ~only_rounding_is_left
        return z

    def _shortened(
        self, z: Array, step: Array, errors: Array, is_open: Array, smoothing: float
    ) -> tuple[Array, _Equations]:
        """Each open block goes as much of its step as lowers its squared error, or none."""
        blocks, length = self._blocks, 1.0 * is_open
        for halvings in range(budgets.STEP_HALVINGS + 1):
            trial = z + length[blocks.of_entry] * step
            equations = self._fischer_burmeister(trial, smoothing)
            wanted = errors * (1 - budgets.LEAST_DESCENT * length)
            is_too_long = (length > 0) & ~(blocks.squared_errors(equations.residuals) < wanted)
            if not is_too_long.any():
                break
            length[is_too_long] *= 0.5 if halvings + 1 < budgets.STEP_HALVINGS else 0
        return trial, equations

    @np.errstate(all="ignore")
    def interior_point(self, z: Array, unknown: Array) -> Array:
        """Follow the path on which positive copies a, b of each pair's sides have one product.

        Each block that has `unknown` entries follows its own.
        """
        numeric, layout, blocks, z = (
            self.numeric,
            self.layout,
            self._blocks,
            self.off_the_bounds(z),
        )
        if not layout.counts.first:
            return z
        of_pair, rows = blocks.of_equation[: layout.counts.first], numeric.parts_at(z)
        pairs = np.bincount(of_pair, minlength=blocks.number).clip(1)
        is_open, centring = blocks.holding(unknown), np.full(blocks.number, budgets.FIRST_CENTRING)
        # A copy that is larger than its slack would draw the Var to where a logarithm ends.
        least = 1 if numeric.is_linear else budgets.LEAST_FIRST_SLACK
        a, b = np.fmax(abs(rows.first), least), np.fmax(abs(rows.second), 1)
        for _ in range(budgets.INTERIOR_STEPS):
            self.clock.check()
            is_open &= blocks.largest(self._fischer_burmeister(z, 0).residuals) > budgets.SOLVED
            if not is_open.any():
                break
            rows, mean = numeric.parts_at(z), np.bincount(of_pair, a * b, blocks.number) / pairs
            target = (centring * mean)[of_pair]
            # A capacity of 0 would leave no room for two positive sides.
            room = self._is_leaders_limit * np.minimum(target, budgets.START_ROOM)
            gap_a, gap_b = rows.first + room - a, rows.second - b
            paired = (a * b - target + b * gap_a + a * gap_b) / (a + b)
            equations = _Equations(
                np.concatenate((paired, rows.equations, np.minimum(rows.inequalities, 0))),
                layout.by_row(
                    first=b / (a + b),
                    second=a / (a + b),
                    equations=1.0,
                    inequalities=rows.inequalities < 0,
                ),
            )
            step = self._step(z, unknown, equations, is_open, np.zeros(blocks.number))
            moves = layout.parts(numeric.system.jacobian(z) @ step)
            move_a, move_b = gap_a + moves.first, gap_b + moves.second
            steepest_fall = np.full(blocks.number, budgets.TO_THE_BOUNDARY)
            np.fmax.at(steepest_fall, of_pair, np.maximum(-move_a / a, -move_b / b))
            length = self._within_domain(z, step, is_open * budgets.TO_THE_BOUNDARY / steepest_fall)
            z = z + length[blocks.of_entry] * step
            a, b = a + length[of_pair] * move_a, b + length[of_pair] * move_b
            centring = np.maximum((1 - length) ** 2, budgets.LEAST_CENTRING)
            is_open &= length > budgets.SOLVED
        return z

    def _within_domain(self, z: Array, step: Array, length: Array) -> Array:
        """Each block's length, halved until its functions have values."""
        for halvings in range(budgets.STEP_HALVINGS):
            values = self.numeric.system(z + length[self._blocks.of_entry] * step)
            undefined = np.unique(self.numeric.groups[~np.isfinite(values)])
            if not length[undefined].any():
                break
            length[undefined] *= 0.5 if halvings + 1 < budgets.STEP_HALVINGS else 0
        return length

    @np.errstate(all="ignore")
    def in_unsolved_blocks(self, z: Array) -> Array:
        largest = self._blocks.largest(self._fischer_burmeister(z, 0).residuals)
        unknown: Array = self._unknown[
            ~(largest <= budgets.SOLVED / 2)[self._blocks.of_entry[self._unknown]]
        ]
        return unknown

    @np.errstate(all="ignore")
    def moves(self, z: Array, decisions: Array) -> Array:
        """The derivatives of z by some leaders' Vars, as columns, while the followers answer."""
        jacobian = self._jacobian(z, self._fischer_burmeister(z, 0))
        solver = LeastSquares(jacobian[:, self.layout.answer], budgets.MOVE_DAMPING)
        moves = np.zeros((len(z), len(decisions)))
        for k, j in enumerate(decisions):
            moves[self.layout.answer, k] = solver.step(jacobian[:, [j]].toarray().ravel())
            moves[j, k] = 1
        return moves

    def off_the_bounds(self, z: Array) -> Array:
        """A start at which roots and logarithms have values."""
        low, high = self.numeric.lower, self.numeric.upper
        starts = [
            (np.nan_to_num(z), 1),
            *((self.numeric.nearest_to_zero(), 8**-k) for k in range(4)),
        ]
        for start, share in starts:
            room = np.minimum(high - low, 1) * budgets.START_ROOM * share
            moved = self.numeric.with_decisions(
                start.clip(low + room, high - room), z[self.layout.decisions]
            )
            if np.isfinite(self.numeric.system(moved)).all():
                break
        return moved

    def _fischer_burmeister(self, z: Array, smoothing: float) -> _Equations:
        a, b, equations, inequalities = self.numeric.parts_at(z)
        root = np.sqrt(a * a + b * b + 2 * smoothing**2)
        # This form does not cancel where one side is far larger than the other.
        paired = np.where(a + b > 0, 2 * (a * b - smoothing**2) / (a + b + root), a + b - root)
        slopes = self.layout.by_row(
            first=np.where(root > 0, 1 - a / root, 0.5),
            second=np.where(root > 0, 1 - b / root, 0.5),
            equations=1.0,
            inequalities=~(inequalities > 0),
        )
        return _Equations(np.concatenate((paired, equations, np.minimum(inequalities, 0))), slopes)

    def _step(
        self, z: Array, unknown: Array, equations: _Equations, is_open: Array, damping: Array
    ) -> Array:
        """That of the open blocks, each with its own damping."""
        blocks, step = self._blocks, np.zeros(len(z))
        moving, rows = unknown[is_open[blocks.of_entry[unknown]]], is_open[blocks.of_equation]
        damping = damping[np.concatenate((blocks.of_equation[rows], blocks.of_entry[moving]))]
        if len(z) <= budgets.MOST_DENSE_ENTRIES:
            jacobian = np.zeros((len(rows), len(z)))
            slopes = self.numeric.system.jacobian(z).toarray() * equations.slopes[:, None]
            np.add.at(jacobian, self._equation_of_row, slopes)
            step[moving] = dense_step(jacobian[rows][:, moving], equations.residuals[rows], damping)
        else:
            jacobian = self._jacobian(z, equations)[:, moving].tocsr()[rows]
            step[moving] = LeastSquares(jacobian, damping).step(equations.residuals[rows])
        finite: Array = np.nan_to_num(step)
        return finite

    def _jacobian(self, z: Array, equations: _Equations) -> Any:
        entries = self.numeric.system.jacobian(z).tocoo()
        slopes = entries.data * equations.slopes[entries.row]
        places = self._equation_of_row[entries.row], entries.col
        jacobian = sparse.csc_array((slopes, places), shape=(len(equations.residuals), len(z)))
        jacobian.eliminate_zeros()
        return jacobian

    @cached_property
    def _blocks(self) -> _Blocks:
        groups, entries = self.numeric.groups, self.numeric.system.pattern.tocoo()
        apart = int(groups.max(initial=0)) + 1
        of_entry = np.full(len(self.numeric.size), apart)
        of_entry[entries.col] = groups[entries.row]
        of_entry[self.layout.decisions] = apart
        return _Blocks(groups[self.layout.counts.first :], of_entry, apart + 1)

    @cached_property
    def _equation_of_row(self) -> Array:
        """The two sides of a pair make one equation."""
        rows = self.layout.parts(np.arange(sum(self.layout.counts)))
        return rows._replace(first=rows.second).joined() - len(rows.first)

    @cached_property
    def _is_leaders_limit(self) -> Array:
        """For each pair, whether its first side holds a leader's Var."""
        pattern = self.numeric.system.pattern[:, self.layout.decisions].tocsr()
        found: Array = self.layout.parts(np.diff(pattern.indptr) > 0).first
        return found
