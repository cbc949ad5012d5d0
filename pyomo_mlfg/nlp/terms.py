"""Pyomo's operations on casadi expressions, and where a special value changes their form.

Data stay symbols, so that new numbers need no new translation. But Pyomo reads ``0 * log(x)`` as 0
and ``x ** 1`` as x, where symbols would give NaN or leave a constraint with no Var in it. Each
place where that can happen is a `Switch`. All other data may take any value at no cost.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial, reduce
from typing import Any, NamedTuple

import casadi as ca
import pyomo.core.expr as expr
from pyomo.core.expr.relational_expr import NotEqualExpression

#: casadi's ``+``, ``*``, ``/`` and ``**``, which as operators spend 7 times as long to find a type.
_plus, _times, divided, _raised = (
    partial(ca.SX.binary, operation) for operation in (ca.OP_ADD, ca.OP_MUL, ca.OP_DIV, ca.OP_POW)
)
#: Functions that are finite and smooth everywhere, and those that are not.
_REGULAR = "exp sin cos sinh cosh tanh atan asinh"
_SINGULAR = "log log10 sqrt tan asin acos acosh atanh"
_FUNCTIONS = {name: getattr(ca, name) for name in f"{_REGULAR} {_SINGULAR}".split()}
_FUNCTIONS["abs"] = ca.fabs
_TESTS: dict[type, Callable[..., Any]] = {
    expr.EqualityExpression: ca.eq,
    NotEqualExpression: ca.ne,
    expr.NotExpression: ca.logic_not,
    expr.AndExpression: lambda *tests: reduce(ca.logic_and, tests),
    expr.OrExpression: lambda *tests: reduce(ca.logic_or, tests),
    expr.XorExpression: ca.ne,
    expr.EquivalenceExpression: ca.eq,
    expr.ImplicationExpression: ca.le,
}
_KNOWN = (
    expr.SumExpression,
    expr.ProductExpression,
    expr.DivisionExpression,
    expr.PowExpression,
    expr.NegationExpression,
    expr.Expr_ifExpression,
    expr.InequalityExpression,
    expr.RangedExpression,
    *_TESTS,
)

#: An argument of a node: the node's id, and the argument's position.
Place = tuple[int, int]


class Switch(NamedTuple):
    place: Place
    value: Any
    #: The value at which the node takes another form.
    special: float


class Term(NamedTuple):
    value: Any
    #: Whether a free Var is in it.
    varies: bool = False
    #: Whether it or a derivative can be infinite or NaN.
    singular: bool = False
    #: The factors that could remove all its free Vars by being 0.
    factors: tuple[Switch, ...] = ()


def constant(value: float) -> Term:
    return Term(ca.SX(value))


def is_known(node: Any) -> bool:
    if isinstance(node, expr.UnaryFunctionExpression):
        return node.getname() in _FUNCTIONS
    return isinstance(node, _KNOWN)


class Algebra:
    """Applies nodes to terms. `folded` has the data that count as their special value."""

    def __init__(self, folded: Mapping[Place, float]) -> None:
        self._folded = folded
        self.switches: dict[tuple[Place, float], Switch] = {}

    def watch(self, switches: Iterable[Switch]) -> None:
        self.switches.update(((switch.place, switch.special), switch) for switch in switches)

    def apply(self, node: Any, terms: list[Term]) -> Term:
        for position, term in enumerate(terms if self._folded else ()):
            if (place := (id(node), position)) in self._folded:
                self.watch([Switch(place, term.value, self._folded[place])])
                terms[position] = constant(self._folded[place])
        term = self._operation(node, terms)
        return Term(term.value) if term.value.is_constant() else term

    def _operation(self, node: Any, terms: list[Term]) -> Term:
        if isinstance(node, expr.SumExpression):
            return _sum(terms)
        if isinstance(node, expr.ProductExpression):
            return self._product(node, *terms)
        if isinstance(node, expr.DivisionExpression):
            return self._quotient(node, *terms)
        if isinstance(node, expr.PowExpression):
            return self._power(node, *terms)
        if isinstance(node, expr.NegationExpression):
            return terms[0]._replace(value=-terms[0].value)
        if isinstance(node, expr.UnaryFunctionExpression):
            return self._function(node.getname(), terms[0])
        if isinstance(node, expr.Expr_ifExpression):
            return _joined(_choice(*terms), terms)
        return _joined(_test(node, [term.value for term in terms]), terms)

    def _product(self, node: Any, left: Term, right: Term) -> Term:
        zeros = _zeros(node, 0, left), _zeros(node, 1, right)
        self.watch(zeros[0] if right.singular else ())
        self.watch(zeros[1] if left.singular else ())
        return _joined(_times(left.value, right.value), [left, right], zeros[0] + zeros[1])

    def _quotient(self, node: Any, above: Term, below: Term) -> Term:
        zeros, singular = _zeros(node, 0, above), not below.value.is_constant()
        self.watch(zeros if below.varies else ())
        factors = zeros if above.varies else zeros + below.factors
        return _joined(divided(above.value, below.value), [above, below], factors, singular)

    def _power(self, node: Any, base: Term, exponent: Term) -> Term:
        if exponent.value.is_zero() or base.value.is_one():
            return constant(1)
        if exponent.value.is_one():
            return base
        if base.value.is_zero() and exponent.varies:  # the usual derivative has log(0) in it
            rest = ca.if_else(exponent.value < 0, math.inf, 0)
            return exponent._replace(value=ca.if_else(ca.eq(exponent.value, 0), 1, rest))
        for position, (term, other) in enumerate(((base, exponent), (exponent, base))):
            if other.varies and _is_symbolic_data(term):
                self.watch(Switch((id(node), position), term.value, value) for value in (0, 1))
        singular = not (exponent.value.is_integer() and float(exponent.value) > 0)
        self.watch(base.factors + exponent.factors if singular else ())
        return _joined(_raised(base.value, exponent.value), [base, exponent], singular=singular)

    def _function(self, name: str, argument: Term) -> Term:
        singular = name in _SINGULAR.split()
        self.watch(argument.factors if singular else ())
        return _joined(_FUNCTIONS[name](argument.value), [argument], singular=singular)


def _is_symbolic_data(term: Term) -> bool:
    return not term.varies and not term.value.is_constant()


def _zeros(node: Any, position: int, term: Term) -> tuple[Switch, ...]:
    """The switches that can make an argument of a node 0 at every point."""
    if _is_symbolic_data(term):
        return (Switch((id(node), position), term.value, 0),)
    return term.factors


def _joined(
    value: Any, terms: list[Term], factors: tuple[Switch, ...] | None = None, singular: bool = False
) -> Term:
    varies = any(term.varies for term in terms)
    if factors is None:
        factors = tuple(factor for term in terms for factor in term.factors)
    singular = singular or any(term.singular for term in terms)
    return Term(value, varies, singular, factors if varies else ())


def _sum(terms: list[Term]) -> Term:
    values = [term.value for term in terms] or [ca.SX(0)]
    total = reduce(_plus, values)
    always_varies = any(term.varies and not term.factors for term in terms)
    return _joined(total, terms, () if always_varies else None)


def _test(node: Any, values: list[Any]) -> Any:
    if isinstance(node, expr.InequalityExpression):
        return _below(values[0], values[1], node.strict)
    if isinstance(node, expr.RangedExpression):
        low, body, high = values
        return ca.logic_and(_below(low, body, node.strict[0]), _below(body, high, node.strict[1]))
    return next(test for kind, test in _TESTS.items() if isinstance(node, kind))(*values)


def _below(left: Any, right: Any, strict: bool) -> Any:
    return left < right if strict else left <= right


def _choice(test: Term, then: Term, otherwise: Term) -> Any:
    holds = ca.ne(test.value, 0)
    return ca.if_else(holds, _shielded(then, holds), _shielded(otherwise, ca.logic_not(holds)))


def _shielded(branch: Term, taken: Any) -> Any:
    """Cut a branch off from its Vars where it is not taken, or its NaN would enter gradients."""
    if not (branch.singular and branch.varies):
        return branch.value
    symbols = ca.vertcat(*ca.symvar(branch.value))
    return ca.substitute(branch.value, symbols, ca.if_else(taken, symbols, 0))
