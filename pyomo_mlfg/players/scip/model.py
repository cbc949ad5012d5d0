"""The followers' system in SCIP: each pair as an SOS1, with the bounds that can be derived."""

import math
import operator
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import Any

import casadi as ca
import numpy as np

from ...common.numbers import Array, Unresolved
from ...common.progress import Clock
from .. import budgets
from ..smooth.layout import Parts
from ..smooth.numeric import Numeric
from .propagation import Line, tightened

HOW_TO_GET = "Get it with: pip install pyscipopt, which is the extra pyomo-mlfg[global]."
_PLAIN: dict[int, Callable[..., Any]] = {
    ca.OP_ASSIGN: lambda x: x,
    ca.OP_ADD: operator.add,
    ca.OP_SUB: operator.sub,
    ca.OP_MUL: operator.mul,
    ca.OP_DIV: operator.truediv,
    ca.OP_NEG: operator.neg,
    ca.OP_SQ: lambda x: x * x,
    ca.OP_TWICE: lambda x: 2 * x,
    ca.OP_INV: lambda x: 1 / x,
    ca.OP_FABS: abs,
}
_FUNCTIONS = {
    ca.OP_SQRT: "sqrt",
    ca.OP_EXP: "exp",
    ca.OP_LOG: "log",
    ca.OP_SIN: "sin",
    ca.OP_COS: "cos",
}


def is_available() -> bool:
    return find_spec("pyscipopt") is not None


def _applied(operation: int, arguments: list[Any]) -> Any:
    import pyscipopt

    is_number = isinstance(arguments[0], float)
    if operation in _PLAIN:
        return _PLAIN[operation](*arguments)
    if operation in _FUNCTIONS:
        return getattr(math if is_number else pyscipopt, _FUNCTIONS[operation])(arguments[0])
    if operation in (ca.OP_POW, ca.OP_CONSTPOW) and isinstance(arguments[1], float):
        return arguments[0] ** arguments[1]
    if operation in (ca.OP_POW, ca.OP_CONSTPOW) and is_number and arguments[0] > 0:
        return pyscipopt.exp(math.log(arguments[0]) * arguments[1])
    raise Unresolved(
        "SCIP takes only arithmetic, powers, abs, sqrt, exp, log, sin and cos, and the model has "
        "another function of its Vars"
    )


def evaluated(function: Any, z: Sequence[Any]) -> list[Any]:
    """A casadi function of one vector, whose entries are floats or expressions of SCIP."""
    work: dict[int, Any] = {}
    results: list[Any] = [0.0] * function.numel_out(0)
    for k in range(function.n_instructions()):
        operation, inputs = function.instruction_id(k), function.instruction_input(k)
        outputs = function.instruction_output(k)
        if operation == ca.OP_INPUT:
            work[outputs[0]] = z[inputs[1]]
        elif operation == ca.OP_OUTPUT:
            results[outputs[1]] = work[inputs[0]]
        elif operation == ca.OP_CONST:
            work[outputs[0]] = float(function.instruction_constant(k))
        else:
            try:
                work[outputs[0]] = _applied(operation, [work[i] for i in inputs])
            except (ArithmeticError, ValueError):
                raise Unresolved("a function of the model has no value at this point") from None
    return results


class Scip:
    """One SCIP model, which may hold several copies of the followers. It may raise Unresolved."""

    def __init__(self, numeric: Numeric, point: Array) -> None:
        """`point` is a z near which the answer is expected."""
        import pyscipopt

        self._reach = budgets.FAR * np.maximum(abs(numeric.filled(point)), 1)
        self.numeric, self.model = numeric, pyscipopt.Model()
        self.model.hideOutput()
        self.model.setParams(budgets.SCIP_SETTINGS)
        self._nothing, self.covers_all = pyscipopt.Expr(), False
        #: The leaders' Vars and those in nonlinear terms, each with the distance that is far.
        self._spatial: list[tuple[Any, float]] = []

    def variable(self, low: float = -math.inf, high: float = math.inf, kind: str = "C") -> Any:
        lb, ub = (float(bound) if math.isfinite(bound) else None for bound in (low, high))
        return self.model.addVar(lb=lb, ub=ub, vtype=kind)

    def decision(self, j: int) -> Any:
        numeric = self.numeric
        var = self.variable(
            numeric.lower[j], numeric.upper[j], "I" if numeric.is_integer[j] else "C"
        )
        self._spatial.append((var, self._reach[j]))
        return var

    def require(self, body: Any, is_equation: bool = False) -> None:
        """``body ≥ 0``, or 0. A number may miss by what counts as holding."""
        if isinstance(body, float) and (abs(body) if is_equation else -body) <= budgets.HOLDS:
            return
        body = self._nothing + body
        self.model.addCons(body == 0 if is_equation else body >= 0)

    def named(self, body: Any, low: float = -math.inf) -> Any:
        """A variable that equals `body`."""
        var = self.variable(low)
        self.require(var - body, is_equation=True)
        return var

    def with_followers(self, decisions: Sequence[Any]) -> list[Any]:
        """z with these leaders' Vars, which may be floats, and a new answer to them."""
        numeric, layout = self.numeric, self.numeric.layout
        unknown = layout.indices(layout.answer)
        z = [*decisions, *(self.variable(numeric.lower[j], numeric.upper[j]) for j in unknown)]
        self._spatial += [(z[j], self._reach[j]) for j in unknown if numeric.is_nonlinear[j]]
        rows = layout.parts(evaluated(numeric.system.symbolic, z))
        for first, second in zip(rows.first, rows.second, strict=True):
            self.model.addConsSOS1([self.named(first, 0), self.named(second, 0)])
        for body in rows.equations:
            self.require(body, is_equation=True)
        for body in rows.inequalities:
            self.require(body)
        self._derive_bounds(z, rows)
        return z

    def add_limits(self, z: Sequence[Any], applies: Sequence[bool]) -> None:
        """Those of the leaders' constraints that apply."""
        bodies = evaluated(self.numeric.limits.symbolic, z)
        for k in np.flatnonzero(applies):
            self.require(bodies[k], self.numeric.limit_is_equation[k])

    def _derive_bounds(self, z: list[Any], rows: Parts) -> None:
        variables = {var.getIndex(): var for var in z if not isinstance(var, float)}
        bounds = {key: self._bounds(var) for key, var in variables.items()}
        lines = Parts(*([_line(body) for body in part] for part in rows))
        for key, (low, high) in tightened(bounds, lines).items():
            if math.isfinite(low) and low <= high:
                self.model.chgVarLb(variables[key], low)
            if math.isfinite(high) and low <= high:
                self.model.chgVarUb(variables[key], high)

    def _bounds(self, var: Any) -> list[float]:
        ends = var.getLbOriginal(), var.getUbOriginal()
        return [end if abs(end) < self.model.infinity() else end * math.inf for end in ends]

    def minimize(self, var: Any, clock: Clock) -> str:
        """SCIP's status, such as ``optimal``, ``infeasible`` or ``timelimit``.

        With unbounded Vars in nonconvex terms, SCIP's cuts can be so inexact that they remove
        ordinary points. So a box is searched first, and if that is empty, all that lies outside.
        `covers_all` then says whether the status and the dual bound concern all points.
        """
        self.model.setObjective(var)
        endless = []
        for x, reach in self._spatial:
            low, high = self._bounds(x)
            if math.isinf(low) or math.isinf(high):
                reach = max([reach, *(2 * abs(end) for end in (low, high) if math.isfinite(end))])
                self._confine(x, max(low, -reach), min(high, reach))
                endless.append((x, reach, low, high))
        status, self.covers_all = self._optimize(clock), not endless
        if status != "infeasible" or self.covers_all:
            return status
        self.model.freeTransform()
        beyond = self._nothing
        for x, reach, low, high in endless:
            self._confine(x, low, high)
            beyond = beyond + self._distance(x, low, high) / reach
        self.require(beyond - 1)
        self.covers_all = True
        return self._optimize(clock)

    def _confine(self, var: Any, low: float, high: float) -> None:
        self.model.chgVarLb(var, low if math.isfinite(low) else None)
        self.model.chgVarUb(var, high if math.isfinite(high) else None)

    def _distance(self, var: Any, low: float, high: float) -> Any:
        """Never negative, and at least the size of `var` towards its open ends."""
        if math.isfinite(low):
            return var - min(low, 0)
        if math.isfinite(high):
            return max(high, 0) - var
        return self.magnitude(var)

    def magnitude(self, body: Any) -> Any:
        """|body|"""
        plus, minus = self.variable(0), self.variable(0)
        self.require(plus - minus - body, is_equation=True)
        self.model.addConsSOS1([plus, minus])
        return plus + minus

    def _optimize(self, clock: Clock) -> str:
        self.model.setParam("limits/time", 1e20 if clock.left is None else max(clock.left, 0))
        try:
            self.model.optimizeNogil()  # so that progress is still shown
        except Exception as error:  # pyscipopt raises nothing more special
            raise Unresolved(f"SCIP failed ({error})") from None
        status = str(self.model.getStatus())
        if status == "userinterrupt":
            raise KeyboardInterrupt
        return status

    def values(self, z: Sequence[Any]) -> list[float] | None:
        """z in the best solution, if there is one."""
        if not self.model.getNSols():
            return None
        best = self.model.getBestSol()
        return [var if isinstance(var, float) else best[var] for var in z]


def _line(body: Any) -> Line | None:
    if isinstance(body, float):
        return Line({}, body)
    if not hasattr(body, "terms") or body.degree() > 1:
        return None
    slopes = {
        term[0].getIndex(): value for term, value in body.terms.items() if len(term) and value
    }
    return Line(slopes, sum(value for term, value in body.terms.items() if not len(term)))
