"""The followers' equilibrium at given values of the leaders' Vars.

All followers are solved in one sparse system, so independent ones cost no more than apart. Each
pair becomes Fischer and Burmeister's equation ``a + b = √(a² + b² + 2μ²)``. Levenberg and
Marquardt's method solves them, also where the answer is not unique. If that fails at μ = 0, an
interior point method is tried, which suits long monotone systems such as those of storage. Then μ
is followed down from a large value, and last Ipopt minimizes the sum of the products.
"""

from contextlib import suppress
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.linalg import splu

from ...common.numbers import Array
from ...common.progress import Clock
from .. import budgets
from .casadi_ipopt import Program
from .numeric import Numeric


class Followers:
    def __init__(self, numeric: Numeric, clock: Clock) -> None:
        self.numeric, self.clock = numeric, clock
        self._unknown = np.arange(numeric.decisions, len(numeric.size))

    def residual(self, z: Array) -> float:
        """By how much the followers' system is missed, in its scaled terms."""
        a, b, rest = self._split(self.numeric.system(z))
        missed = np.concatenate(
            (np.minimum(a, b), np.where(self.numeric.is_equation, rest, rest.clip(None, 0)))
        )
        return float(np.nan_to_num(abs(missed), nan=np.inf).max(initial=0))

    def solve(self, z: Array, *, quickly: bool = False) -> Array | None:
        """z with an answer to its leaders' Vars, from the one in it; None if none is found."""
        if self._is_solved(found := self._descend(z, self._unknown, 0.0)):
            return found
        if not len(self._unknown):
            return None
        if self._is_solved(found := self._descend(self._from_within(z), self._unknown, 0.0)):
            return found
        found = self._off_the_bounds(z)
        for smoothing in budgets.SMOOTHINGS:
            found = self._descend(found, self._unknown, smoothing)
        if self._is_solved(found):
            return found
        if quickly:
            return None
        for start in (found, self._off_the_bounds(z)):
            found = self._descend(self._least_products(start), self._unknown, 0.0)
            if self._is_solved(found):
                return found
        return None

    def completed(self, z: Array) -> Array | None:
        """z with its NaN entries filled in, if the rest of it is all but an answer already."""
        missing, found = np.isnan(z).nonzero()[0], self.numeric.filled(z)
        if len(missing):
            found = self._descend(found, missing, 0.0)
        if self.residual(found) > budgets.HOLDS:
            return None
        refined = self._descend(found, self._unknown, 0.0)
        return refined if self._is_solved(refined) else found

    def with_least_multipliers(self, z: Array) -> Array:
        """The same answer with the least of the multipliers that the modeller has not asked for.

        At a capacity of 0 they are free to grow. With larger ones a first unit would not be sold,
        and no local method would see a reason to book it.
        """
        numeric, pairs = self.numeric, self.numeric.pairs
        rows, slopes = numeric.system(z), numeric.system.jacobian(z)[:, numeric.declared :].tocsr()
        signed = np.isfinite(numeric.lower[numeric.declared :])
        if not signed.any() or not np.isfinite(rows).all() or not np.isfinite(slopes.data).all():
            return z
        moves, is_zero = np.diff(slopes.indptr) > 0, abs(rows) <= budgets.ON_A_KINK
        partner = np.concatenate((np.arange(pairs, 2 * pairs), np.arange(pairs)))
        stays = np.concatenate(
            (is_zero[: 2 * pairs] & (moves | ~is_zero)[partner], numeric.is_equation)
        )
        free, held = slopes[moves & ~stays], slopes[moves & stays]
        found = linprog(
            signed, -free, rows[moves & ~stays].clip(0), held, np.zeros(held.shape[0]), (None, None)
        )
        least = z.copy()
        least[numeric.declared :] += found.x if found.success else 0
        return least if self._is_solved(least) else z

    def _is_solved(self, z: Array) -> bool:
        return self.residual(z) <= budgets.SOLVED

    def _split(self, rows: Array) -> tuple[Array, Array, Array]:
        pairs = self.numeric.pairs
        return rows[:pairs], rows[pairs : 2 * pairs], rows[2 * pairs :]

    def _off_the_bounds(self, z: Array) -> Array:
        """A start at which roots and logarithms have values."""
        low, high = self.numeric.lower, self.numeric.upper
        room = np.minimum(high - low, 1) * budgets.START_ROOM
        moved: Array = np.nan_to_num(z).clip(low + room, high - room)
        moved[: self.numeric.decisions] = z[: self.numeric.decisions]
        return moved

    def _equations(self, z: Array, smoothing: float) -> tuple[Array, Array]:
        """Their values, and their derivatives by the rows of the system that they are made of."""
        a, b, rest = self._split(self.numeric.system(z))
        root = np.sqrt(a * a + b * b + 2 * smoothing**2)
        counts = self.numeric.is_equation | ~(rest > 0)
        slopes = [np.where(root > 0, 1 - side / root, 0.5) for side in (a, b)]
        # This form does not cancel where one side is far larger than the other.
        paired = np.where(a + b > 0, 2 * (a * b - smoothing**2) / (a + b + root), a + b - root)
        return np.concatenate((paired, np.where(counts, rest, 0))), np.concatenate(
            (*slopes, counts)
        )

    @np.errstate(all="ignore")  # a step may leave the domain of a function, and is then halved
    def _descend(self, z: Array, unknown: Array, smoothing: float) -> Array:
        values, slopes = self._equations(z, smoothing)
        for _ in range(budgets.NEWTON_STEPS if not smoothing else budgets.STEPS_PER_SMOOTHING):
            self.clock.check()
            largest, error = abs(values).max(initial=0), values @ values
            if not largest > max(smoothing, budgets.REFINED) or not len(unknown):
                break
            step = self._step(z, unknown, values, slopes, budgets.DAMPING * min(largest, 1) ** 2)
            for halvings in range(budgets.STEP_HALVINGS):
                trial = z.copy()
                trial[unknown] += step / 2**halvings
                values, slopes = self._equations(trial, smoothing)
                if values @ values < error * (1 - budgets.LEAST_DESCENT / 2**halvings):
                    break
            else:
                break
            z = trial
            if (
                largest <= budgets.SOLVED and 4 * (values @ values) > error
            ):  # rounding is all that is left
                break
        return z

    @np.errstate(all="ignore")
    def _from_within(self, z: Array) -> Array:
        """Follow the path on which positive copies of each pair's sides have the same product."""
        numeric, pairs, z = self.numeric, self.numeric.pairs, self._off_the_bounds(z)
        sides, centring = np.fmax(abs(numeric.system(z)[: 2 * pairs]), 1), budgets.FIRST_CENTRING
        for _ in range(budgets.INTERIOR_STEPS if pairs else 0):
            self.clock.check()
            rows, (a, b) = numeric.system(z), np.split(sides, 2)
            if not np.isfinite(rows).all() or self.residual(z) <= budgets.SOLVED:
                break
            gap, rest = rows[: 2 * pairs] - sides, rows[2 * pairs :]
            slopes, counts = (
                np.concatenate((b, a)) / np.tile(a + b, 2),
                numeric.is_equation | (rest < 0),
            )
            paired = (a * b - centring * (a * b).mean()) / (a + b) + sum(np.split(slopes * gap, 2))
            values = np.concatenate((paired, np.where(counts, rest, 0)))
            step = self._step(z, self._unknown, values, np.concatenate((slopes, counts)), 0.0)
            change = gap + (numeric.system.jacobian(z)[:, self._unknown] @ step)[: 2 * pairs]
            length = budgets.TO_THE_BOUNDARY / max((-change / sides).max(), budgets.TO_THE_BOUNDARY)
            z[self._unknown] += length * step
            sides, centring = (
                sides + length * change,
                max((1 - length) ** 2, budgets.LEAST_CENTRING),
            )
            if not length > budgets.SOLVED:
                break
        return z

    def _step(
        self, z: Array, unknown: Array, values: Array, slopes: Array, damping: float
    ) -> Array:
        """The least of ``|J d + values|² + damping |d|²``, without squaring J."""
        entries, pairs = self.numeric.system.jacobian(z)[:, unknown].tocoo(), self.numeric.pairs
        rows = np.where(entries.row < pairs, entries.row, entries.row - pairs)
        data, columns = entries.data * slopes[entries.row], entries.col + len(values)
        size, root = len(values) + len(unknown), np.sqrt(max(damping, budgets.LEAST_DAMPING))
        diagonal = np.arange(size)
        matrix = sparse.csc_array(
            (
                np.concatenate((data, data, np.where(diagonal < len(values), root, -root))),
                (
                    np.concatenate((rows, columns, diagonal)),
                    np.concatenate((columns, rows, diagonal)),
                ),
            ),
            shape=(size, size),
        )
        with suppress(RuntimeError):  # it holds NaN
            step: Array = splu(matrix).solve(np.concatenate((-values, np.zeros(len(unknown)))))
            return step[len(values) :]
        return np.zeros(len(unknown))

    @cached_property
    def _program(self) -> Program:
        numeric: Any = self.numeric
        rows, pairs = numeric.system.function(numeric.z), numeric.pairs
        products = ca.dot(rows[:pairs, 0], rows[pairs : 2 * pairs, 0]) if pairs else ca.SX(0)
        return Program(numeric.z, products, rows, ca.SX(0, 1), budgets.PRODUCT_OPTIONS)

    def _least_products(self, z: Array) -> Array:
        numeric = self.numeric
        low, high = numeric.lower.copy(), numeric.upper.copy()
        low[: numeric.decisions] = high[: numeric.decisions] = z[: numeric.decisions]
        ceilings = np.concatenate(
            (np.full(2 * numeric.pairs, np.inf), np.where(numeric.is_equation, 0, np.inf))
        )
        return self._program.solve(
            z, (low, high), (np.zeros(len(ceilings)), ceilings), [], self.clock
        )[0]
