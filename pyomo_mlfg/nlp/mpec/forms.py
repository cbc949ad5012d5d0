"""Every form of ``complements``, reduced to pairs ``0 ≤ a ⊥ b ≥ 0`` and equations.

::

    two inequalities     one pair
    an equation          that equation; as in Pyomo, the other argument is free
    l ≤ v ≤ u  ⊥  F      0 ≤ v - l ⊥ F + w ≥ 0   and   0 ≤ u - v ⊥ w ≥ 0,   with a new Var w

A range may be a tuple, and may lack bounds: with only l, F ≥ 0; with only u, F ≤ 0; else F = 0.
"""

import math
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import EqualityExpression, InequalityExpression, RangedExpression

from ...common.errors import InputError
from ..evaluation import UndefinedError, level, number, number_or_nan
from ..models import set_values, used_variables
from ..private import arguments_of
from .pairs import Pair, active_conditions


class _Argument(NamedTuple):
    #: ``free``, ``equation``, ``inequality`` or ``range``.
    kind: str
    body: Any
    #: The distances to the lower and the upper bound; None where there is no bound.
    above: Any = None
    below: Any = None

    @property
    def slacks(self) -> list[Any]:
        return [slack for slack in (self.above, self.below) if slack is not None]


def take_pairs(model: Any) -> list[Pair]:
    """Deactivate the model's conditions, and add what their pairs need beside them.

    Vars with no value get the start 0, so that all sides can be evaluated.
    """
    unset = (var for var in used_variables(model) if var.value is None or math.isnan(var.value))
    set_values([(var, 0.0) for var in unset if not var.fixed])
    model.add_component(unique_component_name(model, "mlfg_forms"), part := new_part())
    pairs = []
    for condition in active_conditions(model):
        found = reduced(condition, part)
        for side in (side for pair in found for side in pair):
            _refuse_missing_data(condition, side)
        pairs += found
        condition.deactivate()
    return pairs


def new_part() -> Any:
    """A block for the equations and Vars that reduced conditions need."""
    part = pyo.Block(concrete=True)
    part.equations = pyo.ConstraintList()
    part.excess = pyo.VarList(domain=pyo.NonNegativeReals)
    return part


def reduced(condition: Any, part: Any) -> list[Pair]:
    arguments = [_argument(condition, given) for given in arguments_of(condition)]
    if not arguments:
        raise InputError(f"{condition.name} is empty. Give it a complements(...), or remove it.")
    for argument in arguments:
        if argument.kind == "equation":
            _add_equation(part, argument.body)
            return []
    first, second = arguments
    if len(first.slacks) == len(second.slacks) == 1:
        return [Pair(*first.slacks, *second.slacks)]
    for box, other in sorted([(first, second), (second, first)], key=lambda x: -len(x[0].slacks)):
        if box.kind == "range" and not other.slacks:
            return _mixed(part, box, other.body)
    raise InputError(
        f"{condition.name} must have two bounds in all. Join two inequalities, or a range or an "
        "equation with a plain expression."
    )


def _mixed(part: Any, box: _Argument, function: Any) -> list[Pair]:
    if box.above is None and box.below is None:
        _add_equation(part, function)
        return []
    if box.below is None:
        return [Pair(box.above, function)]
    if box.above is None:
        return [Pair(box.below, -function)]
    excess, start = part.excess.add(), level(function)
    excess.value = -start if start < 0 else 0.0
    return [Pair(box.above, function + excess), Pair(box.below, excess)]


def _add_equation(part: Any, body: Any) -> None:
    part.equations.add(EqualityExpression((body, 0)))  # `==` on two numbers would give a bool


def _argument(condition: Any, given: Any) -> _Argument:
    is_tuple = isinstance(given, tuple)
    if isinstance(given, InequalityExpression):
        slack = given.arg(1) - given.arg(0)
        return _Argument("inequality", slack, slack)
    if isinstance(given, EqualityExpression) or (is_tuple and len(given) == 2):
        left, right = given if is_tuple else given.args
        return _Argument("equation", left - right)
    if isinstance(given, RangedExpression) or (is_tuple and len(given) == 3):
        low, body, high = given if is_tuple else given.args
        above = None if low is None or number_or_nan(low) == -math.inf else body - low
        below = None if high is None or number_or_nan(high) == math.inf else high - body
        return _Argument("range", body, above, below)
    is_number = isinstance(given, int | float) and not isinstance(given, bool)
    if is_number or (hasattr(given, "is_numeric_type") and given.is_numeric_type()):
        return _Argument("free", given)
    raise InputError(
        f"{condition.name} has the argument {given}. Give an inequality, a range, an equation or "
        "an expression; for a constant one, use a mutable Param."
    )


def _refuse_missing_data(condition: Any, side: Any) -> None:
    """Name the user's condition now; later errors could only name rows of the reformulation."""
    if math.isnan(level(side)):
        try:
            number(side, free=True)
        except UndefinedError:
            return  # only at the start, from which Ipopt may move away
        except InputError as error:
            raise InputError(f"In {condition.name}, {error}") from None
