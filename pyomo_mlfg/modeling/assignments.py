"""A change to a block is honoured by all that was built on it, or else refused."""

import logging
import math
from typing import Any, NoReturn

import pyomo.environ as pyo
from pyomo.core.base.expression import ExpressionData
from pyomo.core.expr import is_constant

from ..common.errors import InputError
from ..common.frozen import FrozenDict
from ..nlp.evaluation import number_or_nan
from . import expressions
from .state import state

#: The data whose form, and not only whose value, goes into other expressions.
_LIMITS = ("existing_capacity", "min_capacity", "max_capacity")
_SHAPING = ("node_price", "own_booking_price", "technical_capacity", *_LIMITS)


def refuse_move(*arguments: Any, **keywords: Any) -> NoReturn:
    raise InputError(
        "node_of cannot be assigned, as the block's Expressions are built on it. Build a new "
        "GameBlock with the firm at its new node."
    )


class NodeOf(FrozenDict[Any]):
    """Each firm's node."""

    __setitem__ = __delitem__ = update = refuse_move


class _Watched(ExpressionData):  # type: ignore[misc]
    """An entry of `_SHAPING`. Pyomo sends every kind of assignment through `set_value`."""

    __slots__ = ()

    def set_value(self, expr: Any) -> None:
        before, block = self.expr, self.parent_block()
        super().set_value(expr)
        if block is None:  # a copy that Pyomo made while it replaced a part of an expression
            return
        try:
            _check_premises(block)
            if self.parent_component() is block.node_price and hasattr(block, "booking_cost"):
                # The integral holds copies of a rule, which an assignment does not reach.
                node = self.index()
                block.booking_cost[node] = expressions.booking_cost(block, node)
        except BaseException:
            super().set_value(before)
            raise


def watch(block: Any, derived: list[Any]) -> None:
    """Note how a new block is built. `derived` are the Expressions that follow from its data."""
    kept = state(block)
    kept["formulas"] = [(item, item.expr) for part in derived for item in part.values()]
    kept["components"] = dict(block.component_map().items())
    kept["members"] = {name: list(part) for name, part in block.component_map(pyo.Set).items()}
    kept["premises"] = ()
    for name in _SHAPING:
        for item in block.component(name).values():
            item.__class__ = _Watched


def rely_on(block: Any, name: str, key: Any) -> None:
    """Note that a formulation holds only as long as this datum keeps its present form."""
    state(block)["premises"] += ((name, key, _form(block, name, key)),)


def is_unused(block: Any, name: str, key: Any) -> bool:
    """Whether a bound among the data is infinite, or the plain number 0."""
    item = block.component(name)[key]
    if name == "max_capacity":
        return number_or_nan(item) == math.inf
    return bool(is_constant(item.expr) and pyo.value(item) == 0)


def _form(block: Any, name: str, key: Any) -> Any:
    """Whether a limit is unused or infinite; for a price its rule, or None if it is a number."""
    item = block.component(name)[key]
    if name in _LIMITS:
        return is_unused(block, name, key)
    if name == "technical_capacity":
        return number_or_nan(item) == math.inf
    return item.expr if name == "own_booking_price" or expressions.is_rule(block, key) else None


def _check_premises(block: Any) -> None:
    for name, key, form in state(block)["premises"]:
        is_lower = name in ("existing_capacity", "min_capacity")
        if _form(block, name, key) is not form and (form or not is_lower):
            change = "between finite and infinite" if name.endswith("capacity") else "its rule"
            change = "from 0" if is_lower else change
            raise InputError(
                f"{block.component(name)[key].name} cannot change {change} once a formulation is "
                "built on it. Change the untransformed model, and transform that."
            )


def rely_on_limits(block: Any, variables: list[Any], constraints: list[Any]) -> None:
    """Note that a formulation has multipliers for these bounds and constraints.

    It stays right if they get tighter: a point that is stationary without a limit is so with it.
    """
    bounded = [(x, x.lower if x.lb else None, x.upper) for x in variables if not x.fixed]
    fixed = [x for x in block.capacity.values() if x.fixed]
    state(block)["limits"] = (
        [entry for entry in bounded if entry[1] is not None or entry[2] is not None],
        fixed if len(fixed) < len(block.capacity) else [],  # else all firms have their conditions
        [(constraint, constraint.expr) for constraint in constraints],
    )


def check_limits(block: Any) -> None:
    """Refuse a system whose multipliers belong to limits that were loosened since."""
    bounded, fixed, constraints = state(block).get("limits", ((), (), ()))
    remedy = "Change the untransformed model and transform that, or use a mutable Param."
    loosened = [x for x in fixed if not x.fixed] + [
        x
        for x, lower, upper in bounded
        if (lower is not None and (x.lb is None or x.lb < pyo.value(lower)))
        or (upper is not None and (x.ub is None or x.ub > pyo.value(upper)))
    ]
    for x in loosened:
        raise InputError(
            f"{x.name} was unfixed or got a wider bound after the transformation, whose "
            f"conditions still hold the old one. {remedy}"
        )
    for constraint, stated in constraints:
        # Pyomo's own preprocessing does this too, and states the same in another way.
        if not constraint.active or constraint.expr is not stated:
            logging.getLogger("pyomo_mlfg").warning(
                "%s was deactivated or changed after the transformation, whose conditions still "
                "hold it as it was. %s",
                constraint.name,
                remedy,
            )


def is_built(block: Any) -> bool:
    return "components" in state(block)


def check_built(block: Any) -> None:
    if not is_built(block):
        raise InputError(f"{block.name} holds no game. Call its build() in the rule.")


def check_consistent(block: Any) -> None:
    """Refuse a block whose Expressions or formulations no longer follow from its components."""
    check_built(block)
    kept = state(block)
    for name, component in kept["components"].items():
        if block.component(name) is not component:
            raise InputError(
                f"The component {name} of {block.name} was replaced or deleted, but the block's "
                "Expressions use the old one. Assign to its entries, or build a new GameBlock."
            )
    for name, members in kept["members"].items():
        if list(block.component(name)) != members:
            raise InputError(
                f"The members of {block.component(name).name} were changed. Build a new GameBlock."
            )
    _check_premises(block)


def check_game(block: Any) -> None:
    """Refuse a block that is no longer the game of its data."""
    check_consistent(block)
    for component, formula in state(block)["formulas"]:
        now = component.expr
        same_constant = is_constant(now) and is_constant(formula) and pyo.value(now - formula) == 0
        if now is not formula and not same_constant:
            raise InputError(
                f"{component.name} was given another expression, so this is no longer the game "
                "that the package models. Change the data, or use a new Expression of your own."
            )
