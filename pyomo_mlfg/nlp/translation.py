"""A Pyomo model as casadi expressions, walked once. Params and fixed Vars become parameters."""

import math
import operator
from collections.abc import Iterable
from typing import Any

import casadi as ca
import numpy as np
from pyomo.common.numeric_types import native_types

from ..common.errors import InputError
from ..common.numbers import Array
from ..common.progress import checkpoint
from .budgets import CONSTANT_ROW_SLACK, ROW_TOLERANCE
from .components import structure
from .evaluation import number, number_or_nan
from .fading import FadingRows
from .models import Scales
from .private import stands_for_complementarity
from .terms import Place
from .walker import Walker


class Program:
    """``min f(x, p)`` subject to bounds on x and on ``g(x, p)``, in scaled terms.

    A ``scaling_factor`` Suffix, on any block, scales Vars, constraints and the objective.
    """

    def __init__(self, model: Any) -> None:
        self.model, self._structure, scales = model, structure(model), Scales(model)
        self.constraints, objectives, _ = self._structure
        self.objective = objectives[0] if objectives else None
        #: f is this times the model's objective.
        self.objective_scale = math.prod(int(o.sense) * scales(o) for o in objectives)
        self.row_scale = np.array([scales(row) for row in self.constraints], dtype=float)
        self._sense = [objective.sense for objective in objectives]

        rows = [_bounded(constraint) for constraint in self.constraints]
        self._sides = np.tile([[-math.inf], [math.inf]], len(rows))
        self._moving_sides: list[tuple[int, int, Any]] = []
        for i, (low, _, high) in enumerate(rows):
            for side, bound in enumerate((low, high)):
                if bound is not None and bound.__class__ in native_types:
                    self._sides[side, i] = _side(self.constraints[i], bound)
                elif bound is not None:
                    self._moving_sides.append((side, i, bound))

        # Only a walk shows which special values matter. Folding those can bring out more.
        folded: dict[Place, float] = {}
        bodies = [body for _, body, _ in rows]
        while True:
            g = self._walk(bodies, Walker(scales, folded))
            reached = zip(self._switches, self._switched, strict=True)
            new = {s.place: s.special for s, on in reached if on and s.place not in folded}
            if not new:
                break
            folded |= new

        #: The constraints with a free Var in them. The others are only checked.
        self.live = np.zeros(len(rows), dtype=bool)
        if rows and self.variables:
            self.live[:] = ca.which_depends(g, self.x, 1, True)
        self._fading = FadingRows(g, self.x, self.p, bodies)
        self._faded = self._fading.faded(self._p)
        self.live[self._faded] = False
        self.g = g[self.live.nonzero()[0].tolist(), 0] if self.live.any() else ca.SX(0, 1)
        self._constant_rows = (
            None
            if self.live.all()
            else ca.Function("rows", [self.x, self.p], [g[(~self.live).nonzero()[0].tolist(), 0]])
        )

    def _walk(self, bodies: list[Any], walker: Walker) -> Any:
        """Set the symbols and f, and what to watch for changes. Returns all rows."""
        terms = [walker.term(*row) for row in zip(self.constraints, bodies, strict=True)]
        for term in terms:
            walker.algebra.watch(term.factors)
        self.f = ca.SX(0)
        if self.objective is not None:
            self.f += self.objective_scale * walker.term(self.objective, self.objective.expr).value
        self.variables = [var for var, _, _ in walker.variables]
        self.scale = np.array([scale for _, _, scale in walker.variables], dtype=float)
        self.x = _column(symbol for _, symbol, _ in walker.variables)
        self.p = _column(symbol for _, symbol in walker.parameters)

        self._parameters = [item for item, _ in walker.parameters]
        self._fixed = [item for item in self._parameters if _is_number_var(item)]
        self._guards = walker.guards
        self._expressions = walker.named + [
            (item, item.expr) for item in (*self.constraints, *self._structure.objectives)
        ]
        self._switches = list(walker.algebra.switches.values())
        at_special = _column(ca.eq(switch.value, switch.special) for switch in self._switches)
        self._at_special = ca.Function("switches", [self.p], [at_special])
        self._read_parameters()
        self._switched = self._switch_states()
        return ca.densify(_column(term.value for term in terms) * self.row_scale)

    def _read_parameters(self) -> None:
        self._p = np.array([number_or_nan(item) for item in self._parameters], dtype=float)

    def _switch_states(self) -> list[float]:
        return self._at_special(self._p).nonzeros() if self._switches else []

    def refresh(self, model: Any, *, trusting: bool = False) -> bool:
        """Read the data anew. False if more than numbers changed, so that a new walk is needed.

        `trusting` takes the caller's word that the components are the same.
        """
        if model is not self.model or not (trusting or self._has_same_structure()):
            return False
        self._read_parameters()
        # NaN stands for a Var that was freed, and for faults, which the new walk will name.
        guards = [(number_or_nan(test), held) for test, held in self._guards]
        return (
            not np.isnan(self._p).any()
            and all(not math.isnan(now) and bool(now) == held for now, held in guards)
            and self._switch_states() == self._switched
            and self._fading.faded(self._p) == self._faded
        )

    def _has_same_structure(self) -> bool:
        now, before = structure(self.model), self._structure
        return (
            _same(now.constraints, before.constraints)
            and _same(now.objectives, before.objectives)
            and [objective.sense for objective in now.objectives] == self._sense
            and now.factors == before.factors
            and all(item.expr is known for item, known in self._expressions)
            and all(not var.fixed and var.is_continuous() for var in self.variables)
        )

    def numbers(self) -> tuple[dict[str, Array], str | None]:
        """The arguments of a casadi solver, and the reason if they are plainly infeasible."""
        sides = self._sides.copy()
        for side, i, bound in self._moving_sides:
            sides[side, i] = _side(self.constraints[i], bound)
        sides *= self.row_scale
        low, high, start = _table(self.variables) * self.scale
        numbers = {
            "x0": start,
            "lbx": low,
            "ubx": high,
            "p": self._p,
            "lbg": sides[0, self.live],
            "ubg": sides[1, self.live],
        }
        return numbers, self._fault(sides, low, high)

    def loosened_row(self, values: Array, jacobian: Any, tolerance: float | None) -> Any:
        """A constraint with a factor below 1 that `values` miss by a visible distance, if any.

        With a `tolerance`, they may not miss it by more than that in its own unit either.
        """
        numbers, x, scale = self.numbers()[0], values * self.scale, self.row_scale[self.live]
        levels, slopes = jacobian(x, self._p)
        levels = levels.full().ravel()
        missed = np.maximum(numbers["lbg"] - levels, levels - numbers["ubg"])
        allowed = ROW_TOLERANCE * (ca.fabs(slopes) @ np.maximum(abs(x), 1)).full().ravel()
        allowed = np.maximum(allowed, ROW_TOLERANCE * scale)
        if tolerance is not None:
            allowed = np.minimum(allowed, (tolerance + CONSTANT_ROW_SLACK) * scale)
        rows = self.live.nonzero()[0][(scale < 1) & (missed > allowed)]
        return self.constraints[rows[0]] if len(rows) else None

    def _fault(self, sides: Array, low: Array, high: Array) -> str | None:
        broken = (sides[0] > sides[1]) | (sides[0] == math.inf) | (sides[1] == -math.inf)
        if self._constant_rows is not None:
            values = self._constant_rows(0, self._p).full().ravel()
            broken[~self.live] = _outside(sides[0, ~self.live], sides[1, ~self.live], values)
        if broken.any():
            return f"The constraint {self.constraints[broken.argmax()].name} cannot hold."
        if (low > high).any():
            return f"The bounds of {self.variables[(low > high).argmax()].name} cross."
        if self._fixed and (outside := _outside(*_table(self._fixed))).any():
            return f"{self._fixed[outside.argmax()].name} is fixed outside its bounds."
        return None


def _column(values: Iterable[Any]) -> Any:
    return ca.vertcat(ca.SX(0, 1), *values)


def _same(items: list[Any], others: list[Any]) -> bool:
    return len(items) == len(others) and all(map(operator.is_, items, others))


def _is_number_var(item: Any) -> bool:
    return bool(item.is_variable_type() and item.is_numeric_type())


def _outside(low: Array, high: Array, values: Array) -> Any:
    slack = CONSTANT_ROW_SLACK * (1 + np.where(np.isfinite(values), abs(values), 0))
    return ~((low - slack <= values) & (values <= high + slack))


def _bounded(constraint: Any) -> tuple[Any, Any, Any]:
    checkpoint()
    if stands_for_complementarity(constraint):
        raise InputError(
            f"{constraint.name} is a complementarity in standard form, which Ipopt would take for "
            "a plain constraint. Start from the model as it was before that transformation."
        )
    try:
        low, body, high = constraint.to_bounded_expression()
    except ValueError as error:
        raise InputError(f"{error} Write {constraint.name} as two constraints.") from None
    except AttributeError:  # a row of a MatrixConstraint has no expression of its own
        raise InputError(
            f"mlfg.ipopt cannot take the {type(constraint.parent_component()).__name__} "
            f"{constraint.name}. Write it as a Constraint."
        ) from None
    return low, body, high


def _side(constraint: Any, bound: Any) -> float:
    try:
        return number(bound)
    except InputError as error:
        raise InputError(f"In a bound of {constraint.name}, {error}") from None


def _table(variables: list[Any]) -> Array:
    """The lower bounds, the upper bounds and the values, with 0 for a missing value."""
    table = np.array([(*_bounds(var), var.value) for var in variables], dtype=float).reshape(-1, 3)
    return np.where(np.isnan(table), (-math.inf, math.inf, 0), table).T


def _bounds(var: Any) -> tuple[Any, Any]:
    try:
        low, high = var.bounds
    except (ArithmeticError, ValueError):  # NaN, a Param with no value, or a guard
        low, high = (None if b is None else _side(var, b) for b in (var.lower, var.upper))
        if low == math.inf or high == -math.inf:
            raise InputError(f"{var.name} has the bounds {low} and {high}. Correct them.") from None
    if low != low or high != high:
        raise InputError(f"A bound of {var.name} is NaN. Give a number, or None.")
    return low, high
