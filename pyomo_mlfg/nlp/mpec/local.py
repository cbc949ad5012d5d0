"""An MPEC near the model's present values, in terms that do not depend on units."""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import InequalityExpression

from ...common.errors import InputError
from ...common.numbers import Array
from ...common.progress import checkpoint, seconds_left
from .. import budgets
from ..effort import check_time_to_differentiate
from ..evaluation import level
from ..translation import Program
from .pairs import Pair


class Weights(NamedTuple):
    """Factors for the objective, and for the two sides of each pair."""

    objective: float
    sides: list[tuple[float, float]]


class Rows:
    """A program's constraints, the sides of its pairs and its Vars, with their derivatives.

    `constraints` are those of the program that hold the `sides`; only ``side ≥ 0`` counts of them.
    """

    def __init__(self, program: Program, sides: Sequence[Any], constraints: Sequence[Any]) -> None:
        self.program, x = program, program.x
        live = compress(program.constraints, program.live)
        places = {id(constraint): i for i, constraint in enumerate(live)}
        # A side with no free Var has no row in the program. It gets one with no slope.
        self.constants: list[Any] = []
        rows = []
        for side, constraint in zip(sides, constraints, strict=True):
            if id(constraint) not in places:
                places[id(constraint)] = program.g.numel() + x.numel() + len(self.constants)
                self.constants.append(side)
            rows.append(places[id(constraint)])
        #: The rows of the two sides of each pair.
        self.sides = np.array(rows, dtype=int).reshape(-1, 2)
        constants = ca.SX.sym("constants", len(self.constants))
        self._symbols = ca.vertcat(program.g, x, constants)
        self.levels = ca.Function("levels", [x, program.p, constants], [self._symbols])
        check_time_to_differentiate(x, self._symbols, program.f)
        derivatives = [*ca.hessian(program.f, x), ca.jacobian(self._symbols, x)]
        self.derivatives = ca.Function("derivatives", [x, program.p], derivatives)
        #: The row and the column of each slope that is not always 0.
        entries = np.array(derivatives[-1].sparsity().get_triplet(), dtype=int)
        self._rows, self.columns = entries

    def largest(self, slopes: Array) -> Array:
        """The largest of these slopes in each row; 1 if there is none, or it is infinite."""
        largest = np.zeros(self._symbols.numel())
        np.fmax.at(largest, self._rows, slopes)
        return np.where((largest > 0) & np.isfinite(largest), largest, 1.0)

    @cached_property
    def is_curved(self) -> Array:
        return np.array(ca.which_depends(self._symbols, self.program.x, 2, True), dtype=bool)


def neighbourhood(model: Any, pairs: Sequence[Pair]) -> "Neighbourhood":
    """The model's complementarities must be deactivated, and `pairs` stand for them."""
    sides, signs = [side for pair in pairs for side in pair], pyo.ConstraintList()
    model.add_component(unique_component_name(model, "mlfg_sides"), signs)
    try:
        added = [signs.add(InequalityExpression((0, side), False)) for side in sides]
        return Neighbourhood(Rows(Program(model), sides, added))
    except InputError as error:  # the user does not know these rows
        raise InputError(re.sub(r"^In \S*mlfg_\S+,", "In a Complementarity,", str(error))) from None
    finally:
        model.del_component(signs)


class Neighbourhood:
    """Derivatives by steps that are a share of each scaled Var, or of 1 if that is more.

    Each row is divided by its largest slope, so that its slack is a distance.
    """

    def __init__(self, rows: Rows) -> None:
        self.rows, self.sides, numbers = rows, rows.sides, rows.program.numbers()[0]
        self._x, self._p = numbers["x0"], numbers["p"]
        self._constants = np.array([level(side) for side in rows.constants])
        self._low = np.concatenate((numbers["lbg"], numbers["lbx"], 0 * self._constants))
        self._high = np.concatenate((numbers["ubg"], numbers["ubx"], self._constants))
        self._low[self.sides], self._high[self.sides] = 0, np.inf

        self._hessian, gradient, self._slopes = rows.derivatives(self._x, self._p)
        self._step_sizes, self.is_far = np.maximum(abs(self._x), 1), abs(self._x) > budgets.FAR
        self.gradient: Array = self._step_sizes * gradient.full().ravel()
        downhill = np.where(self.gradient > 0, numbers["lbx"], numbers["ubx"])
        self.is_bounded_downhill = np.isfinite(downhill)
        self._entries = np.abs(self._slopes.nonzeros())
        self._norms = norms = rows.largest(self._entries * self._step_sizes[rows.columns])
        above, below = self._slacks(self._x)
        #: The distance of each row to its lower and its upper bound; negative beyond them.
        self.to_low, self.to_high = above / norms, below / norms
        #: The largest ``|min(a, b)|``, in the pairs' own units.
        self.residual = float(abs(above[self.sides].min(axis=1)).max(initial=0))

    @cached_property
    def _steps(self) -> Any:
        return _diagonal(self._step_sizes)

    @cached_property
    def jacobian(self) -> Any:
        return _diagonal(1 / self._norms) @ self._slopes @ self._steps

    @cached_property
    def curvature(self) -> Array:
        """How much each entry of the gradient can change in a whole step."""
        change: Array = ca.sum2(ca.fabs(self._steps @ self._hessian @ self._steps)).full().ravel()
        return change

    @cached_property
    def row_sizes(self) -> Array:
        return self.rows.largest(self._entries)

    @property
    def slope(self) -> float:
        return float(abs(self.gradient).max(initial=0))

    @property
    def branch(self) -> Array:
        """For each pair, the side that is nearer to 0."""
        nearer: Array = self.to_low[self.sides].argmin(axis=1)
        return nearer

    def has_kink(self, reach: float) -> bool:
        """Whether both sides of some pair are within `reach` of 0."""
        return bool((self.to_low[self.sides] <= reach).all(axis=1).any())

    @property
    def violation(self) -> float:
        """The largest distance from a row's bounds, or of a pair from 0."""
        pairs = self.to_low[self.sides].min(axis=1)
        return float(np.concatenate((-self.to_low, -self.to_high, pairs)).max(initial=0))

    def _slacks(self, x: Array) -> tuple[Array, Array]:
        levels = self.rows.levels(x, self._p, self._constants).full().ravel()
        return levels - self._low, self._high - levels

    @property
    def is_smooth(self) -> bool:
        """Where a slope is infinite, an optimum need not have multipliers."""
        return bool(np.isfinite(self.gradient).all() and np.isfinite(self._entries).all())

    def weights(self, shrink: bool) -> Weights:
        """What brings tiny slopes near 1, where the solver's tolerances are apt, and huge ones."""
        sizes = self.row_sizes[self.sides].tolist()
        terms = [0, *(self.gradient / self._step_sizes).tolist(), *self._hessian.nonzeros()]
        return Weights(
            _weight(max(map(abs, terms)), shrink),
            [(_weight(a, shrink), _weight(b, shrink)) for a, b in sizes],
        )

    def is_feasible(self, start: "Neighbourhood") -> bool:
        """Whether all rows and pairs hold, and still do with the smaller sides at exactly 0.

        Within any tolerance, a tiny x and a huge y hold both ``x ⊥ y`` and ``x y ≥ 1``. Slopes at
        such a point say nothing of a row's usual size, so those at the `start` stand for it.
        """
        if not self.violation <= budgets.INFEASIBLE:
            return False
        if not (len(self.sides) and len(self._x) and self.is_smooth):
            return True
        held = self.sides[np.arange(len(self.sides)), self.branch].tolist()
        checkpoint()
        normals = self.jacobian[held, :]
        system = normals @ normals.T + budgets.DAMPING * ca.DM.eye(len(held))
        move = self._steps @ normals.T @ ca.solve(system, ca.DM(self.to_low[held]), "ldl")
        moved = self._x - move.full().ravel()
        shortfall, slopes = (
            -np.minimum(*self._slacks(moved)),
            self.rows.derivatives(moved, self._p)[2],
        )
        terms = (ca.fabs(slopes) @ ca.DM(abs(moved))).full().ravel()
        return not (shortfall > budgets.INFEASIBLE * np.fmax(terms, start.row_sizes)).any()


class ActiveSet:
    """The rows within `reach`, at a point that may be off by `error`.

    A computed point is a little off, most of all where it is degenerate. So the gradient counts
    as known only to what it can change over that distance, which has the objective's own unit.
    """

    def __init__(self, here: Neighbourhood, reach: float, error: float) -> None:
        self.at_low, self.at_high = here.to_low <= reach, here.to_high <= reach
        active = self.at_low | self.at_high
        #: For each pair, whether both sides are active.
        self.is_biactive = self.at_low[here.sides].all(axis=1)

        # A row that counts as active is taken to its bound, which moves the point that far.
        distance = max(error, 2 * np.minimum(here.to_low, here.to_high)[active].max(initial=0))
        curvature = np.nan_to_num(here.curvature, posinf=0)
        slope = here.slope
        entries = ca.fabs(here.jacobian.T)
        is_held = (entries @ ca.DM(1.0 * active)).full().ravel() > 0
        # Slopes of curved rows are off too, times multipliers that may be as large as any slope.
        # Other Vars are not measured by a steep one, beyond rounding.
        is_bent = (entries @ ca.DM(1.0 * (active & here.rows.is_curved))).full().ravel() > 0
        share = np.where(is_bent, max(error, budgets.GRADIENT_RESIDUAL), budgets.GRADIENT_ROUNDING)
        # A Var that has run far, with nothing to stop it, may not hide behind the others at all.
        allowed = distance * curvature + np.where(here.is_far & ~is_held, 0, share) * slope
        # Below the solver's tolerance, a slope towards a bound can gain nothing to speak of.
        allowed += here.is_bounded_downhill * budgets.UNSEEN_SLOPE * min(slope, 1)
        #: Whether a Var that no row holds has a slope. A linear program would overlook a tiny one.
        self.slides = bool((abs(here.gradient) > allowed)[~is_held].any())
        sizes = np.maximum(abs(here.gradient), allowed / budgets.GRADIENT_RESIDUAL)
        least = sizes[abs(here.gradient) > allowed].min(initial=max(slope, allowed.max()))
        unit = max(least, budgets.MULTIPLIER_SLACK * slope) or 1.0
        #: The gradient and its uncertainty, in a unit in which the small entries count too.
        self.gradient, self.allowed = here.gradient / unit, allowed / unit


class LinearProgram:
    """HiGHS on one matrix, within the time limit that is watched."""

    def __init__(self, matrix: Any) -> None:
        self._matrix = matrix
        self._build(seconds_left())

    def _build(self, limit: float | None) -> None:
        """On one thread: a process that has threads cannot be forked safely."""
        highs = {"output_flag": False, "threads": 1}
        options = {
            "highs": highs if limit is None else highs | {"time_limit": limit},
            "error_on_fail": False,
        }
        self._limit = limit
        self._solver = ca.conic("lp", "highs", {"a": self._matrix.sparsity()}, options)

    def solve(self, **numbers: Any) -> Any:
        """casadi's solution; None if HiGHS found none. Raises OutOfTime at the limit."""
        checkpoint()
        left = seconds_left()
        if left is not None and (self._limit is None or self._limit > left + budgets.LATE_BY):
            self._build(left)
        found = self._solver(a=self._matrix, **numbers)
        if self._solver.stats()["success"]:
            return found
        checkpoint()
        return None


def _weight(size: float, shrink: bool) -> float:
    """A power of 2, which rounds nothing."""
    least, most = budgets.USUAL_SIZES
    is_unusual = 0 < size < least or (shrink and most < size < math.inf)
    return 2.0 ** -round(math.log2(size)) if is_unusual else 1


def _diagonal(entries: Array) -> Any:
    return ca.DM(ca.Sparsity.diag(len(entries)), entries) if len(entries) else ca.DM(0, 0)
