"""casadi's functions as expressions of SCIP."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca

from ...common.numbers import Unresolved
from ...common.progress import checkpoint
from .. import budgets

#: Gives a variable that equals an expression.
Namer = Callable[[Any], Any]

_PLAIN: dict[int, Callable[..., Any]] = {
    ca.OP_ASSIGN: lambda x: x,
    ca.OP_ADD: operator.add,
    ca.OP_SUB: operator.sub,
    ca.OP_DIV: operator.truediv,
    ca.OP_NEG: operator.neg,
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


def evaluated(
    function: Any, z: Sequence[Any], named: Namer, singular: list[Any] | None = None
) -> list[Any]:
    """A casadi function of one vector, whose entries are floats or expressions of SCIP.

    The arguments that must not be 0 are added to `singular`.
    """
    work: dict[int, Any] = {}
    results: list[Any] = [0.0] * function.numel_out(0)
    for k in range(function.n_instructions()):
        checkpoint()
        operation, inputs = function.instruction_id(k), function.instruction_input(k)
        outputs = function.instruction_output(k)
        if operation == ca.OP_INPUT:
            work[outputs[0]] = z[inputs[1]]
        elif operation == ca.OP_OUTPUT:
            results[outputs[1]] = work[inputs[0]]
        elif operation == ca.OP_CONST:
            work[outputs[0]] = float(function.instruction_constant(k))
        else:
            arguments = [work[i] for i in inputs]
            if singular is not None:
                singular += [x for x in _singular(operation, arguments) if not isinstance(x, float)]
            try:
                work[outputs[0]] = _applied(operation, arguments, named)
            except (ArithmeticError, ValueError):
                raise Unresolved("a function of the model has no value at this point") from None
    return results


def _singular(operation: int, arguments: list[Any]) -> list[Any]:
    if operation in (ca.OP_LOG, ca.OP_INV, ca.OP_DIV):
        return arguments[-1:]
    is_power = operation in (ca.OP_POW, ca.OP_CONSTPOW) and isinstance(arguments[1], float)
    return arguments[:1] if is_power and arguments[1] < 0 else []


def _applied(operation: int, arguments: list[Any], named: Namer) -> Any:
    import pyscipopt

    first, last = arguments[0], arguments[-1]
    is_number, is_power = isinstance(first, float), operation in (ca.OP_POW, ca.OP_CONSTPOW)
    if operation in _PLAIN:
        return _PLAIN[operation](*arguments)
    if operation in (ca.OP_MUL, ca.OP_SQ):
        return _product(first, last, named)
    if operation in _FUNCTIONS:
        return getattr(math if is_number else pyscipopt, _FUNCTIONS[operation])(first)
    if is_power and isinstance(last, float) and is_number:
        return math.pow(first, last)
    if is_power and isinstance(last, float):
        is_long = _terms(first) > 1 and last * math.log(_terms(first)) > math.log(
            budgets.MOST_TERMS
        )
        base = named(first) if is_long else first
        # It would even multiply a single variable by itself, again and again.
        return (pyscipopt.scip.buildGenExprObj(base) if last > budgets.MOST_POWER else base) ** last
    if is_power and is_number and first > 0:
        return pyscipopt.exp(math.log(first) * last)
    raise Unresolved(
        "SCIP takes only arithmetic, powers, abs, sqrt, exp, log, sin and cos, and the model has "
        "another function of its Vars"
    )


def _terms(expression: Any) -> int:
    """Those of a polynomial; 1 for all else."""
    return len(getattr(expression, "terms", ())) or 1


def _product(first: Any, second: Any, named: Namer) -> Any:
    """PySCIPOpt multiplies polynomials out, so long ones get a variable first."""
    if (
        min(_terms(first), _terms(second)) == 1
        or _terms(first) * _terms(second) <= budgets.MOST_TERMS
    ):
        return first * second
    factor = named(first)
    return factor * (factor if second is first else named(second))
