"""An expression as a sum of products, in a form in which its curvature can be read off.

A *term* is a number times affine *lines*, times factors that hold none of the player's own Vars,
times at most one *atom*: a power, a logarithm or an exponential.
"""

import math
from collections.abc import Container
from itertools import product
from typing import Any, NamedTuple

import pyomo.core.expr as expr
from pyomo.common.numeric_types import native_types

from ...common.progress import checkpoint
from ...nlp.evaluation import number
from .. import budgets

#: By the id of a Var, its coefficient; and by `CONSTANT`, the constant.
Line = dict[int, float]
CONSTANT = 0


class Unknown(Exception):
    """An expression is of no form that is known here."""


class Atom(NamedTuple):
    #: ``power``, ``log`` or ``exp``.
    kind: str
    #: A line, or else the expression itself.
    argument: Any
    power: float = 0.0


class Term(NamedTuple):
    factor: float = 1.0
    lines: tuple[Line, ...] = ()
    #: Each is a line or an expression, and a power.
    others: tuple[tuple[Any, float], ...] = ()
    atom: Atom | None = None


def combination(*parts: tuple[float, Line]) -> Line:
    """Without what is left of terms that cancel."""
    total: Line = {}
    for factor, line in parts:
        for key, value in line.items():
            new = total.get(key, 0.0) + factor * value
            total[key] = new if abs(new) > budgets.CANCELLED * abs(factor * value) else 0.0
    return {key: value for key, value in total.items() if value}


class Terms:
    """`own` has the ids of the player's Vars. Its calls may raise Unknown."""

    def __init__(self, own: Container[int]) -> None:
        self.own = own
        #: All Vars that were met, by id.
        self.variables: dict[int, Any] = {}
        self._lines: dict[int, tuple[Any, Line | None]] = {}

    def is_own(self, line: Line) -> bool:
        return any(key in self.own for key in line)

    def line(self, node: Any) -> Line | None:
        """None if it is not affine in all Vars."""
        if node.__class__ in native_types or not node.is_potentially_variable():
            return {CONSTANT: number(node)}
        if not node.is_expression_type():
            self.variables[id(node)] = node
            return {CONSTANT: number(node)} if node.fixed else {id(node): 1.0}
        if id(node) not in self._lines:
            self._lines[id(node)] = node, self._line_of_operation(node)
        return self._lines[id(node)][1]

    def _line_of_operation(self, node: Any) -> Line | None:
        if isinstance(node, expr.Expr_ifExpression):
            return self.line(self._branch(node))
        lines = [self.line(argument) for argument in node.args]
        known = [line for line in lines if line is not None]
        if len(known) < len(lines):
            return None
        numbers = [line.get(CONSTANT, 0.0) if line.keys() <= {CONSTANT} else None for line in known]
        if isinstance(node, expr.SumExpression) or node.is_named_expression_type():
            return combination(*((1, line) for line in known))
        if isinstance(node, expr.NegationExpression):
            return combination((-1, known[0]))
        if isinstance(node, expr.ProductExpression):
            for k, factor in enumerate(numbers):
                if factor is not None:
                    return combination((factor, known[1 - k]))
        if isinstance(node, expr.DivisionExpression) and numbers[1]:
            return combination((1 / numbers[1], known[0]))
        if isinstance(node, expr.PowExpression) and numbers[1] == 1:
            return known[0]
        return {CONSTANT: number(node)} if node.is_fixed() else None

    def _branch(self, node: Any) -> Any:
        test = node.arg(0)
        if not (test.__class__ in native_types or test.is_fixed()):
            raise Unknown
        return node.arg(1) if number(test) else node.arg(2)

    def _has_own(self, node: Any) -> bool:
        if (line := self.line(node)) is not None:
            return self.is_own(line)
        return any(map(self._has_own, node.args))

    def __call__(self, node: Any) -> list[Term]:
        checkpoint()
        if (line := self.line(node)) is not None and line.keys() <= {CONSTANT}:
            return [Term(line.get(CONSTANT, 0.0))]
        if not self._has_own(node):
            return [Term(others=((node if line is None else line, 1),))]
        if line is not None:
            return [Term(lines=(line,))]
        if isinstance(node, expr.SumExpression) or node.is_named_expression_type():
            return [term for argument in node.args for term in self(argument)]
        if isinstance(node, expr.Expr_ifExpression):
            return self(self._branch(node))
        if isinstance(node, expr.NegationExpression):
            return _product([Term(-1.0)], self(node.arg(0)))
        if isinstance(node, expr.ProductExpression):
            return _product(self(node.arg(0)), self(node.arg(1)))
        if isinstance(node, expr.DivisionExpression):
            return _product(self(node.arg(0)), self._power(node.arg(1), -1))
        if isinstance(node, expr.PowExpression):
            return self._of_power(*node.args)
        return self._of_function(node.getname(), node.arg(0))

    def _argument(self, node: Any) -> Any:
        return self.line(node) or node

    def _of_function(self, name: str, argument: Any) -> list[Term]:
        if name == "sqrt":
            return self._power(argument, 0.5)
        if name not in ("exp", "log", "log10"):
            raise Unknown
        factor = 1 / math.log(10) if name == "log10" else 1.0
        return [Term(factor, atom=Atom(name[:3], self._argument(argument)))]

    def _of_power(self, base: Any, exponent: Any) -> list[Term]:
        if exponent.__class__ in native_types or exponent.is_fixed():
            return self._power(base, number(exponent))
        if (base.__class__ in native_types or base.is_fixed()) and number(base) > 0:
            return self._of_function("exp", math.log(number(base)) * exponent)
        raise Unknown

    def _power(self, base: Any, power: float) -> list[Term]:
        terms, line = self(base), self.line(base)
        if power == 1 or (power == 2 and line is not None):
            return terms if power == 1 else _product(terms, terms)
        if not self._has_own(base):
            is_number = line is not None and line.keys() <= {CONSTANT}
            return [
                Term(number(base) ** power) if is_number else Term(others=((line or base, power),))
            ]
        if line is None and len(terms) == 1 and (raised := _raised(terms[0], power)):
            return [raised]
        return [Term(atom=Atom("power", line or base, power))]


def _raised(term: Term, power: float) -> Term | None:
    """(a / Q)^p and (q / k)^p. It is the same wherever each factor's own power has a value."""
    factor, lines, others, atom = term
    if len(lines) == 1 and atom is None:
        atom, lines = Atom("power", lines[0], 1), ()
    if lines or atom is None or atom.kind != "power" or abs(atom.power) != 1 or factor <= 0:
        return None
    if any(abs(exponent) != 1 for _, exponent in others):
        return None
    raised = tuple((other, exponent * power) for other, exponent in others)
    return Term(factor**power, (), raised, atom._replace(power=atom.power * power))


def _product(one: list[Term], other: list[Term]) -> list[Term]:
    if min(len(one), len(other)) > 1 and len(one) * len(other) > budgets.MOST_TERMS:
        raise Unknown
    if any(a.atom and b.atom for a, b in product(one, other)):
        raise Unknown
    return [
        Term(a.factor * b.factor, a.lines + b.lines, a.others + b.others, a.atom or b.atom)
        for a, b in product(one, other)
    ]
