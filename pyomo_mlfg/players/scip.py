"""The followers' system in SCIP: each pair as an SOS1, with the bounds that can be derived."""

import math
import operator
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import Any

import casadi as ca

from ..common.numbers import Unresolved
from ..common.progress import Clock
from . import budgets
from .numeric import Numeric
from .propagation import Line, tightened

HOW_TO_GET = 'Get it with: pip install "pyomo-mlfg[global]"'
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

    def __init__(self, numeric: Numeric) -> None:
        import pyscipopt

        self.numeric, self.model = numeric, pyscipopt.Model()
        self.model.hideOutput()
        self.model.setParams(budgets.SCIP_SETTINGS)
        self._nothing = pyscipopt.Expr()

    def variable(self, low: float = -math.inf, high: float = math.inf, kind: str = "C") -> Any:
        lb, ub = (float(bound) if math.isfinite(bound) else None for bound in (low, high))
        return self.model.addVar(lb=lb, ub=ub, vtype=kind)

    def decision(self, j: int) -> Any:
        numeric = self.numeric
        return self.variable(
            numeric.lower[j], numeric.upper[j], "I" if numeric.is_whole[j] else "C"
        )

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
        numeric, pairs = self.numeric, self.numeric.pairs
        system = range(numeric.decisions, len(numeric.size))
        z = [*decisions, *(self.variable(numeric.lower[j], numeric.upper[j]) for j in system)]
        rows = evaluated(numeric.system.function, z)
        for a, b in zip(rows[:pairs], rows[pairs:], strict=False):
            self.model.addConsSOS1([self.named(a, 0), self.named(b, 0)])
        for body, is_equation in zip(rows[2 * pairs :], numeric.is_equation, strict=True):
            self.require(body, is_equation)
        self._derive_bounds(z, rows)
        return z

    def add_limits(self, z: Sequence[Any], counts: Sequence[bool]) -> None:
        """Those of the leaders' constraints that count."""
        bodies = evaluated(self.numeric.limits.function, z)
        for body, is_equation, yes in zip(
            bodies, self.numeric.limit_is_equation, counts, strict=True
        ):
            if yes:
                self.require(body, is_equation)

    def _derive_bounds(self, z: list[Any], rows: list[Any]) -> None:
        variables = {var.getIndex(): var for var in z if not isinstance(var, float)}
        infinity = self.model.infinity()
        bounds = {
            key: [
                b if abs(b) < infinity else b * math.inf
                for b in (v.getLbOriginal(), v.getUbOriginal())
            ]
            for key, v in variables.items()
        }
        lines, pairs = list(map(_line, rows)), self.numeric.pairs
        plain = list(zip(lines[2 * pairs :], self.numeric.is_equation.tolist(), strict=True))
        for key, (low, high) in tightened(
            bounds, list(zip(lines[:pairs], lines[pairs:], strict=False)), plain
        ).items():
            if math.isfinite(low) and low <= high:
                self.model.chgVarLb(variables[key], low)
            if math.isfinite(high) and low <= high:
                self.model.chgVarUb(variables[key], high)

    def minimize(self, var: Any, clock: Clock, seconds: float | None = None) -> str:
        """SCIP's status, such as ``optimal``, ``infeasible`` or ``timelimit``."""
        limits = [limit for limit in (clock.left, seconds) if limit is not None]
        self.model.setObjective(var)
        self.model.setParam("limits/time", min(limits, default=1e20))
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
