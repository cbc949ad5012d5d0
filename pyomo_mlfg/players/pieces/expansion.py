"""Pyomo expressions, multiplied out into quadratic polynomials.

Pyomo's own representation does the same, but cannot be interrupted at a time limit, and expands
what a leader's objective shares with the followers' once more.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pyomo.core.expr as expr
from pyomo.common.numeric_types import native_types

from ...common.progress import checkpoint
from ...nlp.evaluation import number

#: By index in z, a coefficient; and by `CONSTANT`, the constant.
Line = dict[int, float]
CONSTANT = -1


class TooCurved(Exception):
    """An expression is no polynomial of at most the second degree."""


class Polynomial(NamedTuple):
    line: Line
    #: Each is a factor and two lines.
    products: list[tuple[float, Line, Line]]


class Expansion:
    """`place` has the index of each free Var, by its id. It may raise TooCurved or InputError."""

    def __init__(self, place: Mapping[int, int]) -> None:
        self._place = place
        self._factors: dict[int, tuple[Any, Polynomial]] = {}

    def __call__(self, node: Any) -> Polynomial:
        polynomial = Polynomial({}, [])
        self._add(node, 1.0, polynomial)
        return polynomial

    def _factor(self, node: Any) -> Polynomial:
        """The same for a part of a product, which is often shared."""
        if node.__class__ in native_types:
            return Polynomial({CONSTANT: number(node)}, [])
        if id(node) not in self._factors:
            self._factors[id(node)] = node, self(node)
        return self._factors[id(node)][1]

    def _add(self, node: Any, scale: float, total: Polynomial) -> None:
        line, kind = total.line, node.__class__
        if kind is expr.MonomialTermExpression:
            factor, node = node.args
            scale *= factor if factor.__class__ in native_types else number(factor)
            kind = node.__class__
        if kind in native_types:
            line[CONSTANT] = line.get(CONSTANT, 0.0) + scale * node
        elif (j := self._place.get(id(node))) is not None:
            line[j] = line.get(j, 0.0) + scale
        elif not (node.is_expression_type() and node.is_potentially_variable()):
            line[CONSTANT] = line.get(CONSTANT, 0.0) + scale * number(node)
        elif isinstance(node, expr.SumExpression) or node.is_named_expression_type():
            checkpoint()
            for term in node.args:
                self._add(number(node) if term is None else term, scale, total)
        elif isinstance(node, expr.NegationExpression):
            self._add(node.arg(0), -scale, total)
        else:
            self._add_operation(node, scale, total)

    def _add_operation(self, node: Any, scale: float, total: Polynomial) -> None:
        if isinstance(node, expr.ProductExpression):
            left, right = node.args
            if _is_number(left) or _is_number(right):
                factor, rest = (left, right) if _is_number(left) else (right, left)
                self._add(rest, scale * number(factor), total)
            else:
                _add_product(self._factor(left), self._factor(right), scale, total)
        elif isinstance(node, expr.DivisionExpression) and _is_fixed(node.arg(1)):
            self._add(node.arg(0), scale / number(node.arg(1)), total)
        elif isinstance(node, expr.Expr_ifExpression) and _is_fixed(node.arg(0)):
            self._add(node.arg(1) if number(node.arg(0)) else node.arg(2), scale, total)
        elif _is_fixed(node):
            self._add(number(node), scale, total)
        elif isinstance(node, expr.PowExpression) and _is_fixed(node.arg(1)):
            base, power = self._factor(node.arg(0)), number(node.arg(1))
            if power not in (1, 2):
                raise TooCurved
            _add_product(base, base if power == 2 else self._factor(1.0), scale, total)
        else:
            raise TooCurved


def _is_number(node: Any) -> bool:
    return node.__class__ in native_types or not node.is_potentially_variable()


def _is_fixed(node: Any) -> bool:
    """Whether it holds no free Var."""
    if _is_number(node):
        return True
    return all(map(_is_fixed, node.args)) if node.is_expression_type() else bool(node.fixed)


def _add_product(one: Polynomial, other: Polynomial, scale: float, total: Polynomial) -> None:
    for factor, rest in ((one, other), (other, one)):
        if not factor.products and factor.line.keys() <= {CONSTANT}:
            scale *= factor.line.get(CONSTANT, 0.0)
            for j, value in rest.line.items():
                total.line[j] = total.line.get(j, 0.0) + scale * value
            total.products.extend((scale * size, a, b) for size, a, b in rest.products)
            return
    if one.products or other.products:
        raise TooCurved
    total.products.append((scale, one.line, other.line))
