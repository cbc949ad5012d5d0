"""The conditions for a local equilibrium in one cell and one box, in the deciding arithmetic.

The *variables* are the capacities in units of the market's `quantity_scale`, and for each node in
its smoothing zone the share that it has passed. A *form* has a coefficient for each variable and a
constant at its end, and is scaled so that its terms are of about size 1.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...common.numbers import HI, LO, Array, Number
from ...game.market import Market
from ..linear import solution_space
from ..statuses import AT_LOWER, AT_UPPER, INSIDE
from .arcs import Arc, Bending, Line, Rule, Zone
from .cell import Border, Cell


@dataclass(frozen=True)
class Curved:
    """A marginal profit ``revenue - (S + booked S') / scale``, with S on a curved arc.

    It must have the `sign` or be 0; with the sign 0, it must be 0.
    """

    revenue: Array
    booked: Array
    argument: Array
    arc: Zone | Rule
    scale: Number
    sign: int

    def tangent(self, point: Array) -> Array:
        """The form that touches it at `point`, which ends in 1."""
        booked, at = self.booked.dot(point), self.arc.at(self.argument.dot(point))
        bill = at.slope * self.booked + (at.price_change + booked * at.slope_change) * self.argument
        bill[-1] += at.price + booked * at.slope - bill.dot(point)
        form: Array = self.revenue - bill / self.scale
        return form

    def spread(self, centre: Array, radius: Array) -> tuple[float, float, float, Bending]:
        """Within a box: the radius of the argument and of `booked`, its size, and the bending."""
        argument, booked = (float(abs(f).dot(radius)) for f in (self.argument, self.booked))
        middle = float(self.argument.dot(centre))
        bending = self.arc.bending(middle - argument, middle + argument)
        return argument, booked, abs(float(self.booked.dot(centre))) + booked, bending


class Conditions:
    """`equations` are 0, `weak` forms at least 0, `strict` ones above, and `curved` ones hold."""

    def __init__(
        self,
        market: Market,
        cell: Cell,
        borders: Iterable[Border],
        real: Array,
        arcs: Sequence[Arc] = (),
    ) -> None:
        """`real` has the bounds of a box, from those of the capacities to those of X."""
        self.market, self.cell, arithmetic = market, cell, market.arithmetic
        self.unit, zones = market.quantity_scale, [arc for arc in arcs if isinstance(arc, Zone)]
        self.size = market.firms + len(zones)
        self._basis: Array = np.full((self.size + 1, self.size + 1), market.zero, dtype=object)
        np.fill_diagonal(self._basis, arithmetic.of(1))
        self.one = self._basis[-1]
        self.equations: list[Array] = []
        self.weak: list[Array] = []
        self.strict: list[Array] = []
        self.curved: list[Curved] = []

        #: The box, by side and variable.
        self.bounds = np.array(
            [
                [arithmetic.of(x) / self.unit for x in real[side, : market.firms].tolist()]
                + [arithmetic.of((zone.least, zone.most)[side]) for zone in zones]
                for side in (LO, HI)
            ]
        )
        total = self._basis[: market.firms].sum(axis=0)
        least, most = real[:, -1].tolist()
        #: The box's bounds on X.
        self.total_bounds = [
            total - self.one * (arithmetic.of(least) / self.unit),
            self.one * (arithmetic.of(most) / self.unit) - total,
        ]
        for form, is_equation in borders:
            scaled = self._scaled(form, market.price_scale)
            (self.equations if is_equation else self.strict).append(scaled)
        self._arcs, self._arguments = arcs, self._add_arcs(arcs)
        for n in range(market.firms):
            self._add_place(n)

    def solved(self) -> tuple[list[int], Array] | None:
        """The `solution_space` of the equations."""
        forms = np.array(self.equations, dtype=object).reshape(-1, self.size + 1)
        return solution_space(forms, self.market.arithmetic)

    def _scaled(self, form: Array, scale: Number) -> Array:
        """A form of the capacities as one of the variables."""
        scaled: Array = self.one * (form[-1] / scale)
        scaled[: len(form) - 1] = form[:-1] * (self.unit / scale)
        return scaled

    def _add_arcs(self, arcs: Sequence[Arc]) -> list[Array]:
        """Keep each node on its arc. Returns the forms of the arcs' arguments."""
        arguments, shares = [], iter(self._basis[self.market.firms : -1])
        for v, arc in enumerate(arcs):
            total = (
                self._basis[(np.array(self.market.node) == v).nonzero()[0]].sum(axis=0) * self.unit
            )
            arguments.append(next(shares) if isinstance(arc, Zone) else total)
            if isinstance(arc, Zone):
                passed = arc.curve.start * self.one + arc.curve.width * arguments[v]
                self.equations.append((total - passed) / self.unit)
                self.strict += [arguments[v], self.one - arguments[v]]
            elif isinstance(arc, Line):
                for limit, sign in ((arc.least, 1), (arc.most, -1)):
                    if limit is not None:
                        self.weak.append(sign * (total - limit * self.one) / self.unit)
        return arguments

    def _add_place(self, n: int) -> None:
        market, place = self.market, self.cell.place[n]
        room = [self._basis[n] - self.one * (market.lower[n] / self.unit)]
        if market.upper[n] < np.inf:
            room.append(self.one * (market.upper[n] / self.unit) - self._basis[n])
        if place == INSIDE:
            self.strict += room
        else:
            self.equations.append(room[int(place == AT_UPPER)])

    def add_choices(self, revenues: Array) -> None:
        """Add each firm's optimality, from its marginal revenues below and above its capacity."""
        # A firm at a curved node has an equation also if only the kinks make its two sides equal.
        solved = None if all(isinstance(arc, Line) for arc in self._arcs) else self.solved()
        for n in (~self.market.is_fixed).nonzero()[0].tolist():
            self._add_choice(n, revenues[:, n], self._basis if solved is None else solved[1])

    def _add_choice(self, n: int, revenues: Array, space: Array) -> None:
        """D⁻ ≥ 0 unless the firm is at its lower bound, and D⁺ ≤ 0 unless at its upper one."""
        market, place = self.market, self.cell.place[n]
        arc, argument = self._arcs[market.node[n]], self._arguments[market.node[n]]
        scale = market.price_scale * market.total_weight
        below, above = (self._scaled(form, scale) for form in revenues)
        needed = [(below, 1)] * int(place != AT_LOWER) + [(above, -1)] * int(place != AT_UPPER)
        if place == INSIDE and not market.arithmetic.sign(abs((below - above).dot(space)).max(), 1):
            needed = [(above, 0)]
        booked = self._basis[n] * self.unit - self.one * market.existing[n]
        for revenue, sign in needed:
            if isinstance(arc, Line):
                profit = revenue - (arc.base * self.one + arc.slope * (argument + booked)) / scale
                (self.weak if sign else self.equations).append((sign or 1) * profit)
            else:
                self.curved.append(Curved(revenue, booked, argument, arc, scale, sign))

    def box_forms(self, bounds: Array) -> list[Array]:
        """Forms that are at least 0 within these bounds: all lower ones, then the upper ones."""
        variables = self._basis[:-1]
        lower = variables - np.outer(bounds[LO], self.one)
        return [*lower, *(np.outer(bounds[HI], self.one) - variables), *self.total_bounds]

    def hold_at(self, point: Array, *, closed: bool = False) -> bool:
        """Whether all hold within the box; if `closed`, the strict ones may also be 0."""
        sign = self.market.arithmetic.sign
        return (
            all(sign(f.dot(point), 1) >= 0 for f in self.box_forms(self.bounds) + self.weak)
            and all(sign(form.dot(point), 1) >= 1 - closed for form in self.strict)
            and all(not sign(form.dot(point), 1) for form in self.equations)
            and all(sign(c.tangent(point).dot(point), 1) in (0, c.sign) for c in self.curved)
        )

    def capacity_of(self, point: Array) -> Array:
        """Firms at a bound are exactly there, whatever the arithmetic has rounded."""
        market, place = self.market, self.cell.place
        capacity = market.within_bounds(point[: market.firms] * self.unit)
        capacity = np.where(place == AT_UPPER, market.upper, capacity)
        return np.where(place == AT_LOWER, market.lower, capacity)

    def point_of(self, capacity: Array) -> Array:
        """The inverse of `capacity_of`. Each zone's share follows from its equation."""
        point: Array = self.one.copy()
        point[: len(capacity)] = capacity / self.unit
        for k in range(len(capacity), self.size):
            link = next(form for form in self.equations if form[k])
            point[k] = -link.dot(point) / link[k]
        return point
