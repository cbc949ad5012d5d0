"""One walk over Pyomo expressions, which gives casadi a symbol for each Var and each datum."""

from collections.abc import Mapping
from typing import Any

import casadi as ca
import pyomo.core.expr as expr
from pyomo.common.numeric_types import native_types

from ..common.errors import InputError
from ..common.progress import checkpoint
from .evaluation import number
from .models import Scales, variables_in
from .terms import Algebra, Place, Term, constant, divided, is_known


def _is_data(node: Any) -> bool:
    """Whether an expression has no Var in it, so that one number stands for it."""
    while node.__class__ not in native_types and node.is_named_expression_type():
        node = node.expr
    return node.__class__ in native_types or not node.is_potentially_variable()


def _is_fixed(node: Any) -> bool:
    return all(var.fixed for var in variables_in(node))


class Walker(expr.StreamBasedExpressionVisitor):  # type: ignore[misc]
    def __init__(self, scales: Scales, folded: Mapping[Place, float]) -> None:
        super().__init__()
        self._scales, self.algebra = scales, Algebra(folded)
        self._known: dict[int, Term] = {}
        #: Each free Var with its symbol and its scale.
        self.variables: list[tuple[Any, Any, float]] = []
        #: Each datum with its symbol.
        self.parameters: list[tuple[Any, Any]] = []
        #: Named Expressions with their content, and tests of data with their outcome.
        self.named: list[tuple[Any, Any]] = []
        self.guards: list[tuple[Any, bool]] = []

    def term(self, owner: Any, expression: Any) -> Term:
        """The term of an expression of a constraint or an objective, which errors name."""
        checkpoint()
        try:
            found: Term = self.walk_expression(expression)
        except InputError as error:
            raise InputError(f"In {owner.name}, {error}") from None
        return found

    def initializeWalker(self, root: Any) -> tuple[bool, Any]:
        descend, result = self.beforeChild(None, root, 0)
        return descend, root if descend else result

    def beforeChild(self, node: Any, child: Any, index: int) -> tuple[bool, Any]:
        if child.__class__ in native_types:
            return False, constant(number(child))
        if id(child) not in self._known:
            checkpoint()
            term = self._whole(child)
            if term is None:
                return True, None
            self._known[id(child)] = term
        return False, self._known[id(child)]

    def exitNode(self, node: Any, terms: list[Term]) -> Term:
        if not node.is_named_expression_type():
            return self.algebra.apply(node, terms)
        self.named.append((node, node.expr))
        self._known[id(node)] = terms[0]
        return terms[0]

    def _whole(self, node: Any) -> Term | None:
        """The term of a node whose arguments need no walk; None for any other."""
        if node.is_variable_type():
            return self._parameter(node) if node.fixed else self._variable(node)
        if _is_data(node):
            return constant(number(node)) if node.is_constant() else self._parameter(node)
        if node.is_named_expression_type():
            return None
        if isinstance(node, expr.Expr_ifExpression) and _is_fixed(node.arg(0)):
            # The other branch may be undefined; that is what a guard is for.
            test, then, otherwise = node.args
            self.guards.append((test, holds := bool(number(test))))
            branch: Term = self._inner_walk(then if holds else otherwise)
            return branch
        if is_known(node):
            return None
        if node.is_expression_type() and _is_fixed(node):
            return self._parameter(node)
        raise InputError(
            f"mlfg.ipopt cannot differentiate {node.getname()!r}. Use Pyomo's smooth functions."
        )

    def _inner_walk(self, node: Any) -> Any:
        """Pyomo's visitor holds the state of one walk, so a walk within a walk needs its own."""
        return expr.StreamBasedExpressionVisitor(
            initializeWalker=self.initializeWalker,
            beforeChild=self.beforeChild,
            exitNode=self.exitNode,
        ).walk_expression(node)

    def _variable(self, var: Any) -> Term:
        if not var.is_numeric_type() or not var.is_continuous():
            raise InputError(
                f"{var.name} is integer, but mlfg.ipopt takes continuous variables only. Fix or "
                "relax it."
            )
        symbol, scale = ca.SX.sym("x"), self._scales(var)
        self.variables.append((var, symbol, scale))
        return Term(symbol if scale == 1 else divided(symbol, ca.SX(scale)), varies=True)

    def _parameter(self, node: Any) -> Term:
        number(node)  # refuses a datum with no value
        symbol = ca.SX.sym("p")
        self.parameters.append((node, symbol))
        return Term(symbol)
