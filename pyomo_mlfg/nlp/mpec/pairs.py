"""The complementarity conditions of a model, as pairs ``0 ≤ a ⊥ b ≥ 0``."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import InequalityExpression
from pyomo.mpec import Complementarity
from pyomo.repn import generate_standard_repn

from ...common.progress import checkpoint
from ..evaluation import level
from ..models import variables_in
from ..private import arguments_of


class Pair(NamedTuple):
    a: Any
    b: Any


def active_conditions(model: Any) -> list[Any]:
    return list(model.component_data_objects(Complementarity, active=True))


def pair_of(condition: Any) -> Pair:
    """The pair of a condition that joins two inequalities. `forms` takes all others too."""
    return Pair(*(side.arg(1) - side.arg(0) for side in arguments_of(condition)))


def is_bound(side: Any) -> bool:
    """Whether ``side ≥ 0`` only repeats a bound of a free Var."""
    checkpoint()
    if len(variables_in(side)) != 1:
        return False
    try:
        line = generate_standard_repn(side)
    except (ArithmeticError, ValueError):  # Pyomo looks behind the guard of an Expr_if
        return False
    if not line.is_linear() or not line.linear_vars:
        return False
    [var], [slope] = line.linear_vars, line.linear_coefs
    return bool(-line.constant / slope == (var.lb if slope > 0 else var.ub))


def add_signs(part: Any, pairs: Sequence[Pair]) -> None:
    """``a ≥ 0`` and ``b ≥ 0``. A second copy of a bound would only make the NLP degenerate."""
    part.signs = pyo.ConstraintList()
    for side in (side for pair in pairs for side in pair if not is_bound(side)):
        part.signs.add(InequalityExpression((0, side), False))  # `>=` on a number gives a bool


def values(pairs: Sequence[Pair]) -> list[tuple[float, float]]:
    return [(level(a), level(b)) for a, b in pairs]


def residual(pairs: Sequence[Pair]) -> float:
    """The largest ``|min(a, b)|``; infinite where a side is not defined."""
    gaps = (
        math.inf if math.isnan(a) or math.isnan(b) else abs(min(a, b)) for a, b in values(pairs)
    )
    return max(gaps, default=0.0)
