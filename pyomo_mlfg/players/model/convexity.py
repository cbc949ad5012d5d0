"""Whether a follower's problem is convex, and whether its optima have multipliers.

A Hessian of numbers is tested outright. Anything else is proved from the form of its terms, or by
interval bounds if its Hessian is diagonally dominant. It is refused if it fails at a point within
the bounds, and else only assumed. Constraints that are linear in the follower's own Vars always
have multipliers, and convex ones do if a point keeps them strictly.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.core.expr as expr
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.common.numeric_types import native_types

from ...common.errors import InputError
from ...common.numbers import Array
from ...common.progress import checkpoint
from ...nlp.evaluation import level, number
from ...nlp.models import at_values, variables_in
from .. import budgets
from .blocks import LeaderData, owner_of
from .curvature import Curvature, is_semidefinite
from .derivatives import Differentiator, Gradient
from .inner_points import has_an_inner_point
from .limits import Row, bounds_of, rows_of
from .ranges import interval_of
from .terms import Line, Terms, Unknown, combination

if TYPE_CHECKING:
    from .structure import Player

#: The entries that are not 0, by the ids of two Vars.
Hessian = dict[tuple[int, int], Any]


@dataclass
class Doubts:
    """The names of the components of which something is only assumed."""

    convexity: list[str] = field(default_factory=list)
    multipliers: list[str] = field(default_factory=list)
    #: These are proved convex, but have no value at some points that the constraints allow.
    gaps: list[str] = field(default_factory=list)
    #: Followers with convex constraints that no point is known to keep strictly, and those rows.
    degenerate: list[tuple["Player", list[Row]]] = field(default_factory=list)
    #: Those whose convexity is in doubt.
    followers: list["Player"] = field(default_factory=list)


def examine(
    follower: "Player",
    gradient_of: Differentiator,
    of_cost: Gradient,
    slacks: Sequence[tuple[Row, Gradient]],
    doubts: Doubts,
) -> None:
    """Refuse a problem that is not convex. `slacks` has each row with its gradient."""
    examination = _Examination(follower, gradient_of, doubts)
    known, curved = len(doubts.convexity), []
    examination.check(follower.objective, follower.cost, of_cost, 1)
    for row, gradient in slacks:
        if not _hessian(gradient_of, gradient, row.source, -1):
            continue
        if row.is_equation:
            raise InputError(
                f"{row.source.name} is an equation that is not linear in the Vars of the follower "
                f"{follower.name}, so its problem is not convex. Write it as an inequality."
            )
        examination.check(row.source, row.body, gradient, -1)
        curved.append(row)
    # That search takes time, and where one follower fails, those of other periods mostly do.
    if curved and (doubts.degenerate or not has_an_inner_point(follower, curved)):
        doubts.degenerate.append((follower, curved))
    if len(doubts.convexity) > known and follower.variables:
        doubts.followers.append(follower)


class _Examination:
    def __init__(self, follower: "Player", gradient_of: Differentiator, doubts: Doubts) -> None:
        self.follower, self.gradient_of, self.doubts = follower, gradient_of, doubts
        self._terms = Terms({id(var) for var in follower.variables})

    @cached_property
    def _linear_rows(self) -> list[Line]:
        lines = []
        for row in (row for c in self.follower.constraints for row in rows_of(c)):
            with suppress(Unknown):
                if (line := self._terms.line(row.body)) is not None:
                    lines += [line, combination((-1, line))][: 1 + row.is_equation]
        return lines

    def check(self, source: Any, body: Any, gradient: Gradient, sign: int) -> None:
        """``sign * body`` must be convex."""
        if self._is_proved_by_form(source, body, sign):
            return
        hessian = _hessian(self.gradient_of, gradient, source, sign)
        is_smooth = _is_smooth(body, hessian, self.gradient_of, source)
        if not (is_smooth and _is_proved_convex(hessian, self.follower, source)):
            self.doubts.convexity.append(source.name)
        if not (is_smooth and _is_finite_at_bounds(hessian, gradient)):
            self.doubts.multipliers.append(source.name)

    def _is_proved_by_form(self, source: Any, body: Any, sign: int) -> bool:
        try:
            curvature = Curvature(self._terms, self._linear_rows)
            is_convex = curvature.is_convex(body, sign)
        except (InputError, RecursionError):  # the derivatives will name the cause
            return False
        if is_convex and curvature.has_an_edge:
            self.doubts.multipliers.append(source.name)
        if is_convex and curvature.has_a_gap:
            self.doubts.gaps.append(source.name)
        return is_convex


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
    slacks = [(row, gradient_of(row.body, row.source)) for row in rows]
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
            low, high = interval_of(argument)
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


def _is_semidefinite(numbers: dict[tuple[int, int], float]) -> bool:
    from scipy import sparse

    index = {i: k for k, i in enumerate(dict.fromkeys(i for key in numbers for i in key))}
    places = np.array([[index[i], index[j]] for i, j in numbers], int).reshape(-1, 2).T
    return not index or is_semidefinite(
        sparse.csr_array((list(numbers.values()), places), (len(index),) * 2)
    )


def _is_dominant(hessian: Hessian) -> bool:
    """Whether each diagonal entry outweighs the rest of its row, wherever the Vars may be."""
    room: dict[int, float] = {}
    for (i, j), entry in hessian.items():
        low, high = interval_of(entry)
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
