"""The bounds and constraints of a model as slacks. A limit of 1e20 or more is none."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pyomo.core.expr as expr
from pyomo.common.numeric_types import native_types

from ...common.errors import InputError
from ...nlp.evaluation import number_or_nan
from .. import budgets


class Row(NamedTuple):
    """An expression that is 0, or else at least 0."""

    name: Any
    body: Any
    is_equation: bool
    source: Any
    #: By how much the body rises with what Pyomo takes for the constraint's bound: 1 or -1.
    side: int = 1


def rows_of(constraint: Any) -> Iterator[Row]:
    """The slacks of a constraint. That of an equation is its right side less its left."""
    relation, name = constraint.expr, constraint.name
    if isinstance(relation, expr.EqualityExpression):
        side = -1 if has_data_on_the_left(constraint) else 1
        yield Row(name, relation.arg(1) - relation.arg(0), True, constraint, side)
        return
    low, body, high = sides_of(constraint)
    if constraint.equality:
        yield Row(name, high - body, True, constraint)
        return
    yield from _between(name, low, body, high, constraint)


def sides_of(constraint: Any) -> tuple[Any, Any, Any]:
    """The lower bound, the body and the upper bound."""
    try:
        low, body, high = constraint.to_bounded_expression()
    except ValueError:
        raise InputError(
            f"{constraint.name} has Vars in its outer sides. Write it as two constraints."
        ) from None
    return low, body, high


def has_data_on_the_left(constraint: Any) -> bool:
    """Whether it is an equation with Vars on its right side only."""
    relation = constraint.expr
    return isinstance(relation, expr.EqualityExpression) and (
        _is_data(relation.arg(0)) and not _is_data(relation.arg(1))
    )


def _is_data(node: Any) -> bool:
    return node.__class__ in native_types or not node.is_potentially_variable()


def bound_rows(var: Any) -> list[Row]:
    return _between(var.name, var.lower, var, var.upper, var)


def bounds_of(var: Any) -> tuple[float, float]:
    """As numbers, which are infinite where there is no bound."""
    try:
        low, high = var.bounds
    except (ArithmeticError, ValueError) as error:
        raise InputError(f"A bound of {var.name} has no value: {error}") from None
    if low != low or high != high:
        raise InputError(f"A bound of {var.name} is NaN. Give a number, or None.")
    low = -math.inf if low is None or low <= -budgets.NO_LIMIT else low
    high = math.inf if high is None or high >= budgets.NO_LIMIT else high
    if low > high:
        raise InputError(f"The bounds of {var.name} cross. Correct them.")
    return low, high


def _between(name: str, low: Any, body: Any, high: Any, source: Any) -> list[Row]:
    level = _constant_part(body)
    has_low = low is not None and not level - _constant_part(low) >= budgets.NO_LIMIT
    has_high = high is not None and not _constant_part(high) - level >= budgets.NO_LIMIT
    names = (f"{name}.lower", f"{name}.upper") if has_low and has_high else (name, name)
    rows = [Row(names[0], body - low, False, source, -1)] if has_low else []
    return rows + ([Row(names[1], high - body, False, source)] if has_high else [])


def is_endless(slack: Any) -> bool:
    """Whether a slack is that of no limit. A Param without a value is named where it is needed."""
    return _constant_part(slack) >= budgets.NO_LIMIT


def _constant_part(node: Any) -> float:
    """The sum of the terms that hold no free Var."""
    if node.__class__ in native_types:
        return float(node)
    if not node.is_expression_type():
        return 0.0 if node.is_variable_type() and not node.fixed else number_or_nan(node)
    if node.is_named_expression_type() or isinstance(node, expr.SumExpression):
        return sum(map(_constant_part, node.args))
    if isinstance(node, expr.NegationExpression):
        return -_constant_part(node.arg(0))
    if isinstance(node, expr.MonomialTermExpression) and not node.arg(1).fixed:
        return 0.0
    return number_or_nan(node) if node.is_fixed() else 0.0
