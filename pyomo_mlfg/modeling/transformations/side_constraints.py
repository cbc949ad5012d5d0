"""The modeller's own constraints and bounds, as terms in each leader's optimality conditions."""

from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr.calculus.derivatives import differentiate

from ...common.errors import InputError
from ...nlp.models import variables_in
from ..bounds import LIMITS
from ..restrictions import own_conditions
from .base import add_complementarity, units_of


class _Row(NamedTuple):
    """A term that is at least 0, or else exactly 0."""

    term: Any
    #: The term without its bound, which Pyomo may hold as a maximum that it cannot differentiate.
    varying: Any
    is_equation: bool


def add_side_multipliers(part: Any, block: Any) -> dict[Any, Any]:
    """Give each leader a multiplier for each of the modeller's conditions.

    Returns for each leader the sum of multiplier times gradient, by the block's Vars and in their
    unit. The modeller's own Vars count as choices of every leader, so their terms must vanish.
    """
    size = units_of(block).quantity
    rows: list[_Row] = []
    of_the_game: set[int] = set()  # its bounds count also where a fixed point is tested
    extra = ComponentMap()
    for condition in own_conditions(block):
        if condition.ctype is not pyo.Constraint:
            raise InputError(
                f"{condition.name} is no smooth constraint, so it has no multiplier. Deactivate it."
            )
        low, body, high = condition.to_bounded_expression()
        first = len(rows)
        rows += _rows(low, body, None if condition.equality else high, condition.equality)
        if condition.parent_component() is block.component(LIMITS):
            of_the_game.update(range(first, len(rows)))
        for var in variables_in(body, include_fixed=False):
            if (
                var.parent_component() is not block.capacity
                and var.parent_component() is not block.output
            ):
                extra[var] = None
    for var in extra:
        rows += _rows(var.lower, var, var.upper)
    for var in (*block.capacity.values(), *block.output.values()):
        rows += [] if var.fixed else _rows(var.lower if var.lb else None, var, var.upper)

    part.side_multiplier = pyo.Var(block.firms, range(len(rows)), initialize=0.0)
    terms = {n: ComponentMap() for n in block.firms}
    slack = {}
    for k, (row, varying, equality) in enumerate(rows):
        variables = variables_in(varying, include_fixed=k in of_the_game)
        gradient = (
            differentiate(varying, wrt_list=variables, mode="reverse_symbolic") if variables else []
        )
        norm = max((abs(pyo.value(g, exception=False) or 0) for g in gradient), default=0) or 1
        # A condition on capacities alone is nothing to the firms whose own is not in it.
        is_on_capacities = all(var.parent_component() is block.capacity for var in variables)
        for n in [x.index() for x in variables] if variables and is_on_capacities else block.firms:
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


def _rows(low: Any, body: Any, high: Any, equality: bool = False) -> list[_Row]:
    return [
        *([] if low is None else [_Row(body - low, body, equality)]),
        *([] if high is None else [_Row(high - body, -body, False)]),
    ]


def restricted_outputs(block: Any, terms: dict[Any, Any]) -> list[Any]:
    """The sales that are fixed, or that occur in the terms of `add_side_multipliers`."""
    return [q for q in block.output.values() if q.fixed or any(q in own for own in terms.values())]
