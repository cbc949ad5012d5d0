"""Symbolic gradients of Pyomo expressions.

Pyomo's own ``differentiate`` refuses an Expr_if, and the maximum that it makes of a Var's bounds,
even where they hold no Var. This one touches only what depends on the Vars that are asked for, so
that Params and named Expressions stay in the result and can still be changed.
"""

import math
from collections.abc import Callable, Container
from typing import Any

import pyomo.core.expr as expr
import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types

from ...common.errors import InputError

#: By the id of each Var, the derivative by it; those that are 0 are left out.
Gradient = dict[int, Any]

#: Powers rather than quotients, of which Pyomo's interval arithmetic knows more near 0.
_SLOPES: dict[str, Callable[[Any], Any]] = {
    "exp": pyo.exp,
    "log": lambda u: u**-1,
    "log10": lambda u: u**-1 / math.log(10),
    "sqrt": lambda u: 0.5 * u**-0.5,
    "sin": pyo.cos,
    "cos": lambda u: -pyo.sin(u),
    "tan": lambda u: 1 / pyo.cos(u) ** 2,
    "sinh": pyo.cosh,
    "cosh": pyo.sinh,
    "tanh": lambda u: 1 - pyo.tanh(u) ** 2,
    "asin": lambda u: 1 / pyo.sqrt(1 - u**2),
    "acos": lambda u: -1 / pyo.sqrt(1 - u**2),
    "atan": lambda u: 1 / (1 + u**2),
    "asinh": lambda u: 1 / pyo.sqrt(u**2 + 1),
    "acosh": lambda u: 1 / pyo.sqrt(u**2 - 1),
    "atanh": lambda u: 1 / (1 - u**2),
}


class Differentiator:
    """Gradients by the Vars whose ids are `wanted`. What expressions share is walked once."""

    def __init__(self, wanted: Container[int]) -> None:
        self._wanted = wanted
        self._known: dict[int, tuple[Any, Gradient]] = {}

    def __call__(self, expression: Any, source: Any) -> Gradient:
        """`source` is the component that an error names."""
        try:
            return self._gradient(expression)
        except InputError as error:
            raise InputError(f"In {source.name}, {error}") from None
        except RecursionError:
            raise InputError(
                f"{source.name} is nested too deeply. Write it as a flat sum."
            ) from None

    def _gradient(self, node: Any) -> Gradient:
        if node.__class__ in native_types or not node.is_potentially_variable():
            return {}
        if not node.is_expression_type():
            return {id(node): 1} if id(node) in self._wanted else {}
        if id(node) not in self._known:
            parts = [self._gradient(arg) for arg in node.args]
            weighted = [(_slope(node, k), part) for k, part in enumerate(parts) if part]
            self._known[id(node)] = node, combined(weighted)
        return self._known[id(node)][1]


def combined(weighted: list[tuple[Any, Gradient]]) -> Gradient:
    """The sum of factors times gradients."""
    terms: dict[int, list[Any]] = {}
    for factor, gradient in weighted:
        for key, slope in gradient.items():
            terms.setdefault(key, []).append(factor * slope)
    return {
        key: found[0] if len(found) == 1 else pyo.quicksum(found) for key, found in terms.items()
    }


def _slope(node: Any, position: int) -> Any:
    """The derivative of an operation by one of its arguments."""
    if isinstance(node, expr.SumExpression) or node.is_named_expression_type():
        return 1
    if isinstance(node, expr.NegationExpression):
        return -1
    if isinstance(node, expr.ProductExpression):
        return node.arg(1 - position)
    if isinstance(node, expr.DivisionExpression):
        return 1 / node.arg(1) if position == 0 else -node.arg(0) * node.arg(1) ** -2
    if isinstance(node, expr.PowExpression):
        base, exponent = node.args
        return exponent * base ** (exponent - 1) if position == 0 else node * pyo.log(base)
    if isinstance(node, expr.Expr_ifExpression) and position > 0:
        return pyo.Expr_if(node.arg(0), 2 - position, position - 1)
    if isinstance(node, expr.UnaryFunctionExpression) and node.getname() in _SLOPES:
        return _SLOPES[node.getname()](node.arg(0))
    is_test = isinstance(node, expr.Expr_ifExpression) or node.is_expression_type(
        expr.ExpressionType.RELATIONAL
    )
    raise InputError(
        f"{'the condition of an Expr_if' if is_test else repr(node.getname())} is not smooth in "
        "the player's Vars. Write it with a further Var and constraints."
    )
