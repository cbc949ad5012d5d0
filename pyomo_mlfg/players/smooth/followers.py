"""The followers' equilibrium at given values of the leaders' Vars.

Newton's method goes first. The blocks that it leaves get an interior point method, which suits long
monotone systems such as those of storage, and then the same from a fresh start. Then
Newton's smoothing μ is followed down from a large value, and last Ipopt minimizes the sum of the
pairs' products.
"""

from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
from scipy.optimize import linprog

from ...common.numbers import Array
from ...common.progress import Clock
from .. import budgets
from .casadi_ipopt import Program
from .iterations import Iterations
from .numeric import Numeric


class Followers:
    def __init__(self, numeric: Numeric, clock: Clock) -> None:
        self.numeric, self.layout, self.clock = numeric, numeric.layout, clock
        self._unknown = self.layout.indices(self.layout.answer)
        self.iterations = Iterations(numeric, clock)

    def residual(self, z: Array) -> float:
        """By how much the followers' system is missed, in its scaled terms."""
        return float(np.nan_to_num(self.numeric.parts_at(z).missed(), nan=np.inf).max(initial=0))

    def solve(self, z: Array, *, quickly: bool = False) -> Array | None:
        """z with an answer to its leaders' Vars, from the one in it; None if none is found."""
        if self._is_solved(found := self.iterations.newton(z).copy()):
            return found
        if not len(self._unknown):
            return None
        for attempt in (self._by_interior_point, self._from_afar, self._smoothed):
            unsolved = self.iterations.in_unsolved_blocks(found)
            found[unsolved] = attempt(z, unsolved)[unsolved]
            if self._is_solved(found):
                return found
        if quickly:
            return None
        for start in (found, self.iterations.off_the_bounds(z)):
            if self._is_solved(found := self.iterations.newton(self._least_products(start))):
                return found
        return None

    def _by_interior_point(self, z: Array, unknown: Array) -> Array:
        return self.iterations.newton(self.iterations.interior_point(z, unknown), unknown=unknown)

    def _from_afar(self, z: Array, unknown: Array) -> Array:
        """The last answer is a poor start where multipliers have grown at a capacity of 0."""
        fresh = self.numeric.with_decisions(
            self.numeric.nearest_to_zero(), z[self.layout.decisions]
        )
        return self._by_interior_point(fresh, unknown)

    def _smoothed(self, z: Array, unknown: Array) -> Array:
        """Follow μ down in the `unknown` entries of z."""
        z = self.iterations.off_the_bounds(z)
        for smoothing in budgets.SMOOTHINGS:
            z = self.iterations.newton(z, smoothing, unknown)
        return z

    def completed(self, z: Array) -> Array | None:
        """z with its NaN entries filled in, if the rest of it is all but an answer already."""
        missing, found = np.isnan(z).nonzero()[0], self.numeric.filled(z)
        if len(missing):
            found = self.iterations.newton(found, unknown=missing)
        if self.residual(found) > budgets.HOLDS:
            return None
        refined = self.iterations.newton(found)
        return refined if self._is_solved(refined) else found

    def with_multipliers(self, z: Array) -> Array | None:
        """An answer from the followers' own Vars in z. The multipliers are first fitted to them."""
        return self.solve(
            self.iterations.newton(z, unknown=self.numeric.multiplier_entries), quickly=True
        )

    def with_least_multipliers(self, z: Array) -> Array:
        """The same answer with the least of the multipliers that the modeller has not asked for.

        At a capacity of 0 they are free to grow. With larger ones a first unit would not be sold,
        and no local method would see a reason to book it.
        """
        numeric, layout = self.numeric, self.layout
        values, slopes = numeric.system(z), numeric.system.jacobian(z)[:, layout.hidden].tocsr()
        has_sign = np.isfinite(numeric.lower[layout.hidden])
        if not (has_sign.any() and np.isfinite(values).all() and np.isfinite(slopes.data).all()):
            return z
        can_move, is_zero = np.diff(slopes.indptr) > 0, abs(values) <= budgets.ON_A_KINK
        # A side must stay at 0 unless its partner is sure to.
        zero, may_be_positive = layout.parts(is_zero), layout.parts(can_move | ~is_zero)
        stays_zero = layout.by_row(
            first=zero.first & may_be_positive.second,
            second=zero.second & may_be_positive.first,
            equations=True,
            inequalities=False,
        )
        free, held = can_move & ~stays_zero, can_move & stays_zero
        change = linprog(
            has_sign,
            A_ub=-slopes[free],
            b_ub=values[free].clip(0),
            A_eq=slopes[held],
            b_eq=np.zeros(held.sum()),
            bounds=(None, None),
            options={} if self.clock.left is None else {"time_limit": self.clock.left},
        )
        if not change.success:
            return z
        least = z.copy()
        least[layout.hidden] += change.x
        return least if self._is_solved(least) else z

    def _is_solved(self, z: Array) -> bool:
        return self.residual(z) <= budgets.SOLVED

    @cached_property
    def _products_program(self) -> Program:
        z: Any = self.numeric.z
        rows = self.numeric.system.symbolic(z)
        sides = self.layout.parts(rows)
        products = ca.dot(sides.first, sides.second) if self.layout.counts.first else ca.SX(0)
        return Program(
            z, products, rows, ca.SX(0, 1), budgets.PRODUCT_OPTIONS, self.numeric.seconds
        )

    def _least_products(self, z: Array) -> Array:
        numeric, decisions = self.numeric, z[self.layout.decisions]
        low, high = (
            numeric.with_decisions(end, decisions) for end in (numeric.lower, numeric.upper)
        )
        ceilings = self.layout.by_row(first=np.inf, second=np.inf, equations=0, inequalities=np.inf)
        sides = np.zeros(len(ceilings)), ceilings
        return self._products_program.solve(z, (low, high), sides, [], self.clock).z
