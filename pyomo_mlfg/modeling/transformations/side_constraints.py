"""The modeller's own constraints and bounds, as terms in each leader's optimality conditions."""

from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr.calculus.derivatives import differentiate

from ...common.errors import InputError
from ...nlp.models import variables_in
from ..assignments import rely_on_limits
from ..bounds import LIMITS
from ..restrictions import own_conditions
from ..state import state
from .base import add_complementarity, units_of


class _Row(NamedTuple):
    """A term that is at least 0, or else exactly 0."""

    term: Any
    #: The term without its bound, which Pyomo may hold as a maximum that it cannot differentiate.
    varying: Any
    is_equation: bool
    #: A bound of the game concerns one firm, and counts also where a fixed point is tested.
    is_bound: bool = False


def add_side_multipliers(part: Any, block: Any) -> dict[Any, Any]:
    """Give each leader a multiplier for each of the modeller's conditions.

    Returns for each leader the sum of multiplier times gradient, by the block's Vars and in their
    unit. The modeller's own Vars count as choices of every leader, so their terms must vanish.
    """
    size = units_of(block).quantity
    rows: list[_Row] = []
    extra = ComponentMap()
    conditions = list(own_conditions(block))
    for condition in conditions:
        if condition.ctype is not pyo.Constraint:
            raise InputError(
                f"{condition.name} is no smooth constraint, so it has no multiplier. Deactivate it."
            )
        low, body, high = condition.to_bounded_expression()
        is_bound = condition.parent_component() is block.component(LIMITS)
        rows += _rows(low, body, None if condition.equality else high, condition.equality, is_bound)
        for var in variables_in(body, include_fixed=False):
            if (
                var.parent_component() is not block.capacity
                and var.parent_component() is not block.output
            ):
                extra[var] = None
    for var in extra:
        rows += _rows(var.lower, var, var.upper)
    for var in (*block.capacity.values(), *block.output.values()):
        is_bound = var.parent_component() is block.capacity and "has_var_bounds" in state(block)
        if not var.fixed:
            rows += _rows(var.lower if var.lb else None, var, var.upper, is_bound=is_bound)

    rely_on_limits(block, [*extra, *block.capacity.values(), *block.output.values()], conditions)

    part.side_multiplier = pyo.Var(block.firms, range(len(rows)), initialize=0.0)
    terms = {n: ComponentMap() for n in block.firms}
    slack = {}
    for k, (row, varying, equality, is_bound) in enumerate(rows):
        variables = variables_in(varying, include_fixed=is_bound)
        gradient = (
            differentiate(varying, wrt_list=variables, mode="reverse_symbolic") if variables else []
        )
        norm = max((abs(pyo.value(g, exception=False) or 0) for g in gradient), default=0) or 1
        for n in [variables[0].index()] if is_bound else block.firms:
            multiplier = part.side_multiplier[n, k]
            for var, slope in zip(variables, gradient, strict=True):
                terms[n][var] = terms[n].get(var, 0) + multiplier * slope / norm
            if not equality:
                slack[n, k] = row / (norm * size), multiplier
    add_complementarity(part, "side_slackness", slack)
    part.side_stationarity = pyo.ConstraintList()
    for n in block.firms:
        for var in extra:
            part.side_stationarity.add(terms[n][var] == 0)
    return terms


def _rows(
    low: Any, body: Any, high: Any, equality: bool = False, is_bound: bool = False
) -> list[_Row]:
    return [
        *([] if low is None else [_Row(body - low, body, equality, is_bound)]),
        *([] if high is None else [_Row(high - body, -body, False, is_bound)]),
    ]


def restricted_outputs(block: Any, terms: dict[Any, Any]) -> list[Any]:
    """The sales that are fixed, or that occur in the terms of `add_side_multipliers`."""
    return [q for q in block.output.values() if q.fixed or any(q in own for own in terms.values())]
