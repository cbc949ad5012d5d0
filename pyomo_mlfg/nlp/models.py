"""Small steps on any Pyomo model."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.base.suffix import SuffixFinder
from pyomo.core.expr.visitor import IdentifyVariableVisitor
from pyomo.mpec import Complementarity
from pyomo.network import Arc

from ..common.errors import InputError, shown
from ..common.progress import checkpoint
from .private import arguments_of

Values = Sequence[tuple[Any, float]]


def set_values(values: Iterable[tuple[Any, float]]) -> None:
    for var, value in values:
        var.set_value(value, skip_validation=True)


@contextmanager
def at_values(values: Iterable[tuple[Any, float]]) -> Iterator[None]:
    """Inside the block, the Vars have these values."""
    # Flat lists: a tuple for each Var would set off collections, which visit the whole model.
    variables, given = [], []
    for var, value in values:
        variables.append(var)
        given.append(value)
    before, was_stale = [var.value for var in variables], [var.stale for var in variables]
    try:
        set_values(zip(variables, given, strict=True))
        yield
    finally:
        set_values(zip(variables, before, strict=True))
        for var, stale in zip(variables, was_stale, strict=True):
            var.stale = stale


def root_of(block: Any) -> Any:
    """The outermost block, which need not be a model."""
    while block.parent_block() is not None:
        block = block.parent_block()
    return block


def is_inside(item: Any, block: Any) -> bool:
    """Whether `item` is `block`, scalar or indexed, or lies somewhere in it."""
    while item is not None and item is not block and item.parent_component() is not block:
        item = item.parent_block()
    return item is not None


def variables_in(expression: Any, include_fixed: bool = True) -> list[Any]:
    """As ``identify_variables``, whose one shared walker is left unusable by a Ctrl-C inside it."""
    return list(IdentifyVariableVisitor(include_fixed=include_fixed).walk_expression(expression))


def variables_of(condition: Any, walker: Any = None) -> Iterator[Any]:
    """The Vars, fixed or not, in an objective or in a condition of any kind."""
    if condition.ctype is pyo.SOSConstraint:
        parts = list(condition.get_variables())
    elif condition.ctype is Arc:
        parts = [member for port in condition.ports for member in port.iter_vars()]
    elif condition.ctype is Complementarity:
        sides = arguments_of(condition)
        parts = [part for side in sides for part in (side if type(side) is tuple else [side])]
    else:
        parts = [condition.expr]
    walker = walker or IdentifyVariableVisitor(include_fixed=True)
    for part in parts:
        if part is not None:
            yield from walker.walk_expression(part)


def used_variables(model: Any) -> list[Any]:
    """The Vars in what is active in a model, those of outer blocks and other models included."""
    kinds = (pyo.Constraint, pyo.Objective, Complementarity)
    items = model.component_data_objects(kinds, active=True)
    walker = IdentifyVariableVisitor(include_fixed=True, named_expression_cache={})
    used = ComponentSet()
    for item in items:
        checkpoint()
        used.update(variables_of(item, walker))
    return list(used)


class Scales:
    """The factors that ``scaling_factor`` Suffixes, on any block, give to a model's components."""

    def __init__(self, model: Any) -> None:
        self._finder = SuffixFinder("scaling_factor", 1.0, model)

    def __call__(self, component: Any) -> float:
        """A factor only states a size. Its sign would turn bounds and objectives around."""
        factor = pyo.value(self._finder.find(component), exception=False)
        if factor is None or not 0 < abs(factor) < math.inf:
            raise InputError(
                f"The scaling_factor of {component.name} is {shown(factor)}. Give a finite number "
                "other than 0."
            )
        return abs(float(factor))
