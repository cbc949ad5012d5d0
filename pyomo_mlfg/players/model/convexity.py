"""Whether a follower's problem is convex, and whether its optima have multipliers.

A Hessian of numbers is tested outright. Any other is proved by interval bounds if it is diagonally
dominant, refused if it fails at a point within the bounds, and else only assumed. Constraints that
are linear in the follower's own Vars always have multipliers.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.core.expr as expr
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.common.errors import PyomoException
from pyomo.common.numeric_types import native_types
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from ...common.errors import InputError
from ...common.numbers import Array
from ...common.progress import checkpoint
from ...nlp.evaluation import level, number
from ...nlp.models import at_values, variables_in
from .. import budgets
from .blocks import LeaderData, owner_of
from .derivatives import Differentiator, Gradient
from .limits import bounds_of, rows_of

if TYPE_CHECKING:
    from .structure import Player

#: The entries that are not 0, by the ids of two Vars.
Hessian = dict[tuple[int, int], Any]


@dataclass
class Doubts:
    """The names of the components of which something is only assumed."""

    convexity: list[str] = field(default_factory=list)
    multipliers: list[str] = field(default_factory=list)
    #: Those whose convexity is in doubt.
    followers: list["Player"] = field(default_factory=list)


def examine(
    follower: "Player",
    gradient_of: Differentiator,
    of_cost: Gradient,
    slacks: Sequence[tuple[Any, bool, Gradient]],
    doubts: Doubts,
) -> None:
    """Refuse a problem that is not convex. `slacks` has each source, kind and gradient."""
    known = len(doubts.convexity)
    hessian = _hessian(gradient_of, of_cost, follower.objective, 1)
    is_smooth = _is_smooth(follower.cost, hessian, gradient_of, follower.objective)
    if not (is_smooth and _is_proved_convex(hessian, follower, follower.objective)):
        doubts.convexity.append(follower.objective.name)
    if not (_is_finite_at_bounds(hessian, of_cost) and is_smooth):
        doubts.multipliers.append(follower.objective.name)
    for source, is_equation, gradient in slacks:
        if not (hessian := _hessian(gradient_of, gradient, source, -1)):
            continue
        if is_equation:
            raise InputError(
                f"{source.name} is an equation that is not linear in the Vars of the follower "
                f"{follower.name}, so its problem is not convex. Write it as an inequality."
            )
        doubts.multipliers.append(source.name)
        is_smooth = _is_smooth(source.body, hessian, gradient_of, source)
        if not (is_smooth and _is_proved_convex(hessian, follower, source)):
            doubts.convexity.append(source.name)
    if len(doubts.convexity) > known and follower.variables:
        doubts.followers.append(follower)


def curvature_has_data(follower: "Player") -> bool:
    """Whether a mutable Param, a fixed Var or a named datum may change its convexity."""
    gradient_of = Differentiator({id(var) for var in follower.variables})
    parts = [
        (follower.objective, follower.cost),
        *((c, row.body) for c in follower.constraints for row in rows_of(c)),
    ]
    return any(
        not expr.is_constant(entry)
        for source, body in parts
        for slope in gradient_of(body, source).values()
        for entry in gradient_of(slope, source).values()
    )


def refuse_nonconvex(follower: "Player") -> None:
    """`examine` once more, with the present data."""
    gradient_of = Differentiator({id(var) for var in follower.variables})
    rows = [row for constraint in follower.constraints for row in rows_of(constraint)]
    slacks = [(row.source, row.is_equation, gradient_of(row.body, row.source)) for row in rows]
    examine(follower, gradient_of, gradient_of(follower.cost, follower.objective), slacks, Doubts())


def _free(entry: Any) -> list[Any]:
    return [] if entry.__class__ in native_types else variables_in(entry, include_fixed=False)


def _hessian(gradient_of: Differentiator, gradient: Gradient, source: Any, sign: int) -> Hessian:
    hessian = {}
    for i, slope in gradient.items():
        checkpoint()
        for j, entry in gradient_of(slope, source).items():
            try:
                entry = entry if _free(entry) else number(entry)
            except InputError as error:
                raise InputError(f"In {source.name}, {error}") from None
            if entry.__class__ not in native_types or entry:
                hessian[i, j] = sign * entry
    return hessian


def _is_proved_convex(hessian: Hessian, follower: "Player", source: Any) -> bool:
    """False if it is only assumed; raises InputError if it is not so."""
    variables = list(ComponentSet(var for entry in hessian.values() for var in _free(entry)))
    if variables and _is_dominant(hessian):
        return True
    own = ComponentSet(follower.variables)
    # Prices and the other followers may never take the values at which it would fail.
    is_decisive = all(var in own or isinstance(owner_of(var), LeaderData) for var in variables)
    for point in _samples(variables) if is_decisive else ():
        with at_values(zip(variables, point.tolist(), strict=True)):
            numbers = {key: level(entry) for key, entry in hessian.items()}
        if all(map(math.isfinite, numbers.values())) and not _is_semidefinite(numbers):
            where = ", ".join(
                f"{v.name} = {x:.4g}" for v, x in zip(variables[:4], point, strict=False)
            )
            remedy = f" at {where}. If that cannot occur, exclude it by bounds" if where else ""
            raise InputError(
                f"{source.name} makes the problem of the follower {follower.name} nonconvex"
                f"{remedy}. A follower minimizes a convex or maximizes a concave function, over a "
                "convex set."
            )
    return not variables


def _is_smooth(term: Any, hessian: Hessian, gradient_of: Differentiator, source: Any) -> bool:
    """Whether no pole or cusp lies within the bounds. A Hessian does not see across one."""
    if not any(map(_free, hessian.values())):
        return True
    pending, seen = [term], set()
    while pending:
        node = pending.pop()
        if id(node) in seen or not gradient_of(node, source) or not node.is_expression_type():
            continue
        seen.add(id(node))
        pending += node.args
        argument = _critical_argument(node)
        if slopes := argument is not None and gradient_of(argument, source):
            low, high = _range(argument)
            is_linear = not any(map(_free, slopes.values()))
            if not (low > 0 or high < 0 or (is_linear and (low == 0 or high == 0))):
                return False
    return True


def _critical_argument(node: Any) -> Any:
    """What must not be 0 for an operation to be smooth; None if it always is."""
    if isinstance(node, expr.DivisionExpression):
        return node.arg(1)
    if isinstance(node, expr.PowExpression):
        power = math.nan if _free(node.arg(1)) else level(node.arg(1))
        return None if power >= 0 and power % 1 == 0 else node.arg(0)
    name = node.getname() if isinstance(node, expr.UnaryFunctionExpression) else None
    if name in ("asin", "acos", "acosh", "atanh"):
        return 1 - node.arg(0) ** 2
    if name == "tan":
        return pyo.cos(node.arg(0))
    return node.arg(0) if name in ("log", "log10", "sqrt") else None


def _range(term: Any) -> tuple[float, float]:
    """Bounds on a term, wherever the Vars may be."""
    low = high = term if term.__class__ in native_types else None
    with suppress(PyomoException, ArithmeticError, ValueError, KeyError):
        low, high = compute_bounds_on_expr(term) if low is None else (low, high)
    return -math.inf if low is None else low, math.inf if high is None else high


def _is_semidefinite(numbers: dict[tuple[int, int], float]) -> bool:
    from scipy import sparse

    index = {i: k for k, i in enumerate(dict.fromkeys(i for key in numbers for i in key))}
    places = np.array([[index[i], index[j]] for i, j in numbers], int).reshape(-1, 2).T
    return not index or is_semidefinite(
        sparse.csr_array((list(numbers.values()), places), (len(index),) * 2)
    )


def is_semidefinite(matrix: Any) -> bool:
    """Of a symmetric sparse matrix, with its diagonal scaled to 1 so that units do not matter."""
    from scipy.sparse.csgraph import connected_components

    matrix.eliminate_zeros()
    entries, diagonal = matrix.tocoo(), matrix.diagonal()
    if not (diagonal[entries.row] > 0).all():
        return False
    scaled = entries.data / np.sqrt(diagonal[entries.row] * diagonal[entries.col])
    labels = connected_components(matrix, directed=False)[1]
    sizes, order = np.bincount(labels), np.argsort(labels, kind="stable")
    within = np.empty(len(labels), int)
    within[order] = np.arange(len(labels)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    for size in np.unique(sizes[sizes > 1]):  # all connected parts of one size at once
        is_there = sizes[labels[entries.row]] == size
        rows, columns = entries.row[is_there], entries.col[is_there]
        parts, part = np.unique(labels[rows], return_inverse=True)
        stacked = np.zeros((len(parts), size, size))
        stacked[part, within[rows], within[columns]] = scaled[is_there]
        if np.linalg.eigvalsh(stacked).min() < -budgets.EIGENVALUE_ERROR * size:
            return False
    return True


def _is_dominant(hessian: Hessian) -> bool:
    """Whether each diagonal entry outweighs the rest of its row, wherever the Vars may be."""
    room: dict[int, float] = {}
    for (i, j), entry in hessian.items():
        low, high = _range(entry)
        room[i] = room.get(i, 0.0) + (low if i == j else -max(-low, high))
    return all(value >= 0 for value in room.values())


def _is_finite_at_bounds(hessian: Hessian, gradient: Gradient) -> bool:
    """An infinite slope, as that of a root at 0, can leave an optimum without multipliers."""
    variables = list(ComponentSet(var for entry in hessian.values() for var in _free(entry)))
    slopes = list(gradient.values()) if variables else []
    variables = list(ComponentSet([*variables, *(var for slope in slopes for var in _free(slope))]))
    for point in _samples(variables)[: budgets.EDGE_SAMPLES] if slopes else ():
        with at_values(zip(variables, point.tolist(), strict=True)):
            if not all(math.isfinite(level(slope)) for slope in slopes):
                return False
    return True


def _samples(variables: list[Any]) -> Array:
    """Points within the bounds: the two corners and the one nearest to 0, then random ones."""
    if not variables:
        return np.zeros((1, 0))
    low, high = np.array([bounds_of(var) for var in variables], dtype=float).T
    centre = np.fmin(np.fmax(0, low), high)
    reach = (
        np.maximum(abs(np.array([var.value or 0 for var in variables]) - centre), 1)
        * budgets.SAMPLE_REACH
    )
    low, high = (
        np.where(np.isinf(low), centre - reach, low),
        np.where(np.isinf(high), centre + reach, high),
    )
    shares = np.random.default_rng(0).uniform(size=(budgets.SAMPLES, len(variables)))
    return np.vstack((low, high, centre, low + shares * (high - low)))
