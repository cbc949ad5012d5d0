"""The local equilibria of one cell within one box: none, a point or a continuum.

With affine node prices they form a polytope. A curved price is first tried as a regular system of
equations. Otherwise it is enclosed between planes, which close in as the polytope shrinks.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from ...common.errors import shown
from ...common.numbers import HI, LO, Array, Number, Unresolved
from ...common.progress import Clock
from .. import budgets
from ..linear import Polytope
from ..paper.limit_price import limit_price_cause
from ..statuses import FREE
from .cell import Cell
from .conditions import Conditions, Curved
from .roots import Equations


class Face:
    """The conditions in terms of the *parameters*: the variables that the equations leave free."""

    def __init__(self, conditions: Conditions, free: list[int], space: Array) -> None:
        self.conditions, self.space, self.free = conditions, space, len(free)
        self.arithmetic = conditions.market.arithmetic
        self._middle = conditions.bounds.sum(axis=0)[free] / 2
        self.equations = Equations(conditions.curved, space, self._middle, self.arithmetic)

    def point_at(self, parameters: Array) -> Array:
        return self.equations.point_at(self.equations.solved(parameters))

    def capacity_at(self, parameters: Array) -> Array:
        point = self.point_at(parameters)
        return self.conditions.capacity_of(point)

    def local_equilibrium(self, parameters: Array) -> bool:
        return self.conditions.hold_at(self.point_at(parameters))

    def explore(self, clock: Clock) -> "Array | Continuum | None":
        """The capacities of the one local equilibrium, or a continuum. It may raise Unresolved."""
        if len(self.equations.columns) == self.free:
            with suppress(Unresolved):
                point = self.point_at(self._middle)
                box = np.vstack((self.conditions.bounds, point[:-1]))
                hull = np.array([box.min(axis=0), box.max(axis=0)])
                if not self.free or self.equations.have_one_root_in(hull):
                    return self._only(point)
        bounds, errors = self.conditions.bounds, None
        for _ in range(budgets.MOST_ENCLOSURES if self.free else 0):
            clock.check()
            planes = [self._planes(curved, bounds) for curved in self.conditions.curved]
            before, errors = errors, np.array([error for _, error in planes])
            if before is not None and not (errors < before / 2).any():
                break
            polytope = self.polytope([form for forms, _ in planes for form in forms])
            if (deepest := self.deepest(polytope)) is None:
                return None
            corners = self._corners(polytope)
            if not self._differ(corners):
                return self._only(self.point_at(corners[0]))
            if (centre := self._member(corners, deepest)) is not None:
                return Continuum(self.conditions.cell, centre, corners, self)
            bounds = self._around(corners, bounds)
        raise Unresolved("it stayed open whether the firms' conditions hold together")

    def deepest(self, polytope: Polytope) -> Array | None:
        """The parameters that leave the strict forms the most room, if they leave any."""
        vertex = None if polytope.is_empty else polytope.extreme(self.free, 1)
        has_room = vertex is not None and self.arithmetic.sign(vertex[-1], 1) > 0
        return vertex[:-1] if vertex is not None and has_room else None

    def _only(self, point: Array) -> Array | None:
        return self.conditions.capacity_of(point) if self.conditions.hold_at(point) else None

    def polytope(self, planes: list[Array]) -> Polytope:
        """Its variables are the parameters, and the room that the strict forms leave.

        The first rows are the variables' lower bounds.
        """
        conditions, zero = self.conditions, self.arithmetic.of(0)
        weak = conditions.box_forms(conditions.bounds) + conditions.weak + planes
        # Most borders lie far outside the box.
        strict = [
            form
            for form in conditions.strict
            if form[-1] + (form[:-1] * conditions.bounds).min(axis=0).sum() <= self.arithmetic.doubt
        ]
        rows = np.array([*weak, *strict, conditions.one]).dot(self.space)
        room = [zero] * len(weak) + [zero - 1] * (len(strict) + 1)
        return Polytope(np.insert(rows, self.free, room, axis=1), self.arithmetic)

    def _planes(self, curved: Curved, bounds: Array) -> tuple[list[Array], float]:
        """Forms that are at least 0 wherever the condition holds within `bounds`; their error."""
        of = self.arithmetic.of
        centre = np.append(bounds.sum(axis=0) / 2, of(1))
        radius = np.append((bounds[HI] - bounds[LO]) / 2, of(0))
        argument, booked, size, bending = curved.spread(centre, radius)
        error = argument and argument * (
            (bending.of_price + size * bending.of_slope) * argument / 2
            + bending.slope_change * booked
        )
        if not np.isfinite(error):
            return [], math.inf
        slack, precision = (
            of(error * (1 + budgets.JACOBIAN_ERROR)) / curved.scale,
            self.arithmetic.precision,
        )
        if slack > precision:  # keep clear of doubt; the next round squares it to below a tie
            slack = max(slack, precision.sqrt() / budgets.SLACK_MARGIN)
        tangent = curved.tangent(centre)
        return [
            sign * tangent + slack * self.conditions.one for sign in (1, -1) if curved.sign != -sign
        ], error

    def _corners(self, polytope: Polytope) -> list[Array]:
        """The extremes of each variable that can move."""
        moving = (self.space[:-1, :-1] != 0).any(axis=1).nonzero()[0].tolist()
        return [polytope.extreme(self.free + 1 + k, side)[:-1] for k in moving for side in (-1, 1)]

    def _around(self, corners: list[Array], bounds: Array) -> Array:
        points = np.array([self.equations.point_at(corner)[:-1] for corner in corners])
        return np.array(
            [np.maximum(points.min(0), bounds[LO]), np.minimum(points.max(0), bounds[HI])]
        )

    def _differ(self, points: Sequence[Array]) -> bool:
        return any(self.arithmetic.sign(abs(point - points[0]).max(), 1) for point in points)

    def _member(self, corners: list[Array], deepest: Array) -> Array | None:
        """A local equilibrium among the `corners`, if there is also a second one."""
        mean: Any = sum(corners) / len(corners)
        with suppress(Unresolved):
            centre = next(
                filter(self.local_equilibrium, (mean, (mean + deepest) / 2, deepest)), None
            )
            if centre is None:
                return None
            member = self.point_at(centre)
            for parts, corner in product((2, 32, 4096), corners):
                other = self.point_at(centre + (corner - centre) / parts)
                if self._differ([member, other]) and self.conditions.hold_at(other):
                    return centre
        return None


@dataclass(frozen=True)
class Continuum:
    """The local equilibria of one cell within one box, of which at least two were found."""

    pattern: Cell
    #: One of them, and points at or beyond their edge, as parameters of the face.
    centre: Array
    corners: list[Array]
    face: Face

    @cached_property
    def bounds(self) -> Array:
        """Floats that enclose its capacities."""
        conditions = self.face.conditions
        points = [conditions.capacity_of(self.face.equations.point_at(c)) for c in self.corners]
        rounded = np.array(points).astype(float)
        margin = 1 + np.array([[-budgets.EPS], [budgets.EPS]])
        bounds: Array = np.array([rounded.min(axis=0), rounded.max(axis=0)]) * margin
        return bounds

    @staticmethod
    def grouped(parts: Sequence["Continuum"]) -> list[list["Continuum"]]:
        """Parts whose bounds touch count as one continuum."""
        groups: list[list[Continuum]] = []
        for part in parts:
            met = [any(part._touches(other.bounds) for other in group) for group in groups]
            joined = [old for group, yes in zip(groups, met, strict=True) if yes for old in group]
            groups = [group for group, yes in zip(groups, met, strict=True) if not yes]
            groups.append([*joined, part])
        return groups

    def _touches(self, bounds: Array) -> bool:
        return bool(((bounds[LO] <= self.bounds[HI]) & (self.bounds[LO] <= bounds[HI])).all())

    def borders(self, capacity: Array, pattern: object) -> bool:
        """Whether a local equilibrium of another cell lies on its edge. It may be Unresolved."""
        conditions = self.face.conditions
        return self._touches(np.array([capacity, capacity]).astype(float)) and (
            conditions.hold_at(conditions.point_of(capacity), closed=True)
        )

    @property
    def cause(self) -> str:
        market, cell = self.face.conditions.market, self.pattern
        sets_price = (cell.status == FREE) & (market.supply.is_taker & cell.has_capacity)[:, None]
        moving = self.bounds[HI] - self.bounds[LO] > 4 * budgets.EPS * self.bounds[HI]
        for t, firm in cell.limits:
            if (cell.status[moving, t] > FREE).sum() > 1:
                return limit_price_cause(market, t, firm)
        flat = f"the profit of {shown(market.names[int(moving.argmax())])} is flat over a range"
        for t, firm in np.argwhere(sets_price.T).tolist():
            return (
                f"{flat}, as the price taker {shown(market.names[firm])} sets the price in "
                f"scenario {shown(market.ladder.names[t])}"
            )
        return f"{flat}, or the firms' capacities can make up for each other"


def local_equilibria(conditions: Conditions, clock: Clock) -> Array | Continuum | None:
    """The capacities of the one local equilibrium, or a continuum. It may raise Unresolved."""
    solved = conditions.solved()
    return None if solved is None else Face(conditions, *solved).explore(clock)


def pinned_by(conditions: Conditions) -> dict[int, Number] | None:
    """The capacities that linear conditions fix; None if they hold nowhere."""
    solved = conditions.solved()
    if solved is None or (face := Face(conditions, *solved)).deepest(face.polytope([])) is None:
        return None
    forms, tie = face.space[:-1], face.arithmetic.tie
    return {n: f[-1] * conditions.unit for n, f in enumerate(forms) if (abs(f[:-1]) <= tie).all()}
