"""A game with affine followers, read straight into sparse matrices.

The followers have quadratic objectives and linear constraints, the leaders quadratic objectives.
Vars and rows come in the order that `model/conditions.py` gives them.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from pyomo.common.errors import PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ...common.progress import checkpoint, report
from ..model.conditions import Clearing, dual_sign
from ..model.convexity import Doubts, is_semidefinite
from ..model.limits import bounds_of, rows_of
from ..model.structure import Player, Players
from ..smooth.functions import Products, Quadratic
from ..smooth.layout import Parts
from ..smooth.reading import Multiplier, Reading

#: By index in z, a coefficient; and by `CONSTANT`, the constant.
Line = dict[int, float]
CONSTANT = -1


class Outside(Exception):
    """A game is not one for pieces. The text names the component that puts it outside."""


def affine_reading(players: Players) -> Reading:
    """It may raise Outside. What is wrong with a model is left for the other reading to say."""
    with LoggingIntercept(module="pyomo.core"):  # Pyomo logs what it cannot evaluate, and raises
        return _Reader(players).reading()


class _Reader:
    def __init__(self, players: Players) -> None:
        self.players = players
        self.declared = [var for f in players.followers for var in f.variables] + players.unowned
        self.place = {id(var): j for j, var in enumerate([*players.decisions, *self.declared])}
        self.hidden: list[float] = []
        self.multipliers: list[Multiplier] = []
        self.at_bounds: list[tuple[Line, Line]] = []
        self.slackness: list[tuple[Line, Line]] = []
        self.stationary: list[Line] = []
        self.equations: list[Line] = []
        #: The indices in z of the Vars of `at_bounds`, and of `stationary`.
        self.bounded: list[int] = []
        self.free: list[int] = []
        #: The second derivatives of each follower's cost by its own Vars.
        self.curvature: list[tuple[int, int, float]] = []

    def _expanded(
        self, source: Any, expression: Any, is_quadratic: bool
    ) -> tuple[Line, list[tuple[int, int, float]]]:
        checkpoint()
        try:
            terms = generate_standard_repn(expression, quadratic=is_quadratic)
            line = {
                self.place[id(var)]: float(c)
                for var, c in zip(terms.linear_vars, terms.linear_coefs, strict=True)
            }
            line[CONSTANT] = float(terms.constant)
            products = [
                (self.place[id(a)], self.place[id(b)], float(c))
                for (a, b), c in zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True)
            ]
        except (
            ArithmeticError,
            ValueError,
            TypeError,
            AttributeError,
            RecursionError,
            PyomoException,
        ):
            raise Outside(f"{source.name} cannot be multiplied out") from None
        if terms.nonlinear_expr is not None:
            raise Outside(f"{source.name} is not {'quadratic' if is_quadratic else 'linear'}")
        if not math.isfinite(sum(line.values()) + sum(c for _, _, c in products)):
            raise Outside(f"{source.name} has a number that is not finite")
        return line, products

    def _line(self, source: Any, expression: Any) -> Line:
        return self._expanded(source, expression, is_quadratic=False)[0]

    def _new_hidden(self, low: float) -> int:
        self.hidden.append(low)
        return len(self.players.decisions) + len(self.declared) + len(self.hidden) - 1

    def _gradient(self, follower: Player) -> dict[int, Line]:
        """That of its cost, by the indices of its Vars."""
        linear, products = self._expanded(follower.objective, follower.objective.expr, True)
        sense, own = (
            int(follower.objective.sense),
            (self.place[id(var)] for var in follower.variables),
        )
        slopes = {j: {CONSTANT: sense * linear.get(j, 0.0)} for j in own}
        for i, j, factor in products:
            for by, other in ((i, j), (j, i)):
                if by in slopes:
                    slopes[by][other] = slopes[by].get(other, 0.0) + sense * factor
                    if other in slopes:
                        self.curvature.append((by, other, sense * factor))
        return slopes

    def _add_follower(self, follower: Player) -> None:
        slopes = self._gradient(follower)
        for row in (row for constraint in follower.constraints for row in rows_of(constraint)):
            slack, asked = (
                self._line(row.source, row.body),
                self.players.multipliers.get(row.source),
            )
            if asked is None:
                place: int | None = self._new_hidden(-math.inf if row.is_equation else 0.0)
            else:
                place = self.place.get(id(asked))
            price = self._line(asked, asked) if place is None else {place: 1.0}
            self.multipliers.append(Multiplier(row, place, dual_sign(follower, row)))
            for j in slack.keys() & slopes.keys():
                for k, factor in price.items():
                    slopes[j][k] = slopes[j].get(k, 0.0) - slack[j] * factor
            if row.is_equation:
                self.equations.append(slack)
            else:
                self.slackness.append((slack, price))
        for var, (j, slope) in zip(follower.variables, slopes.items(), strict=True):
            self._add_stationarity(j, *bounds_of(var), slope)

    def _add_stationarity(self, j: int, low: float, high: float, slope: Line) -> None:
        above, below = {j: 1.0, CONSTANT: -low}, {j: -1.0, CONSTANT: high}
        (self.free if math.isinf(low) and math.isinf(high) else self.bounded).append(j)
        if math.isfinite(low) and math.isfinite(high):
            price = self._new_hidden(0.0)
            self.at_bounds.append((above, slope | {price: 1.0}))
            self.slackness.append((below, {price: 1.0}))
        elif math.isfinite(low):
            self.at_bounds.append((above, slope))
        elif math.isfinite(high):
            self.at_bounds.append((below, {k: -factor for k, factor in slope.items()}))
        else:
            self.stationary.append(slope)

    def reading(self) -> Reading:
        players = self.players
        for k, follower in enumerate(players.followers):
            report("Reading the followers", k / len(players.followers))
            self._add_follower(follower)
        self._check_convexity()
        priced = {multiplier.place for multiplier in self.multipliers}
        fixed = {id(players.multipliers[m.row.source]) for m in self.multipliers if m.place is None}
        idle = [
            self._line(var, var)
            for var in players.multipliers.values()
            if id(var) not in fixed and self.place.get(id(var), CONSTANT) not in priced
        ]
        clearing = Clearing(players)
        for var in clearing.forms.excess.values():
            self.place[id(var)] = self._new_hidden(0.0)
        stated = [
            (self._line(p.source, p.first), self._line(p.source, p.second)) for p in clearing.pairs
        ]
        zeros = [self._line(row.source, row.body) for row in clearing.zeros]
        equations = [self._line(row.source, row.body) for row in clearing.rows if row.is_equation]
        inequalities = [row for row in clearing.rows if not row.is_equation]

        pairs, outside = [*self.at_bounds, *self.slackness, *stated], set(map(id, players.clearing))
        is_pair_stated = np.arange(len(pairs)) >= len(pairs) - len(stated)
        groups = self.stationary, idle, zeros, self.equations, equations
        is_stated = Parts(
            is_pair_stated,
            is_pair_stated,
            np.repeat([False, False, True, False, True], list(map(len, groups))),
            np.array([id(row.source) in outside for row in inequalities], bool),
        )
        system = [
            *(first for first, _ in pairs),
            *(second for _, second in pairs),
            *(line for group in groups for line in group),
            *(self._line(row.source, row.body) for row in inequalities),
        ]
        limits = self._function(self._line(row.source, row.body) for row, _ in players.limits)
        return Reading(
            self.declared,
            np.array(self.hidden, float),
            is_stated,
            self._function(system),
            limits,
            self._costs(),
            self.multipliers,
            Doubts(),
            {j: len(pairs) + k for k, j in enumerate(self.bounded)}
            | {j: 2 * len(pairs) + k for k, j in enumerate(self.free)},
        )

    def _check_convexity(self) -> None:
        if self.curvature:
            rows, columns, values = zip(*self.curvature, strict=True)
            size = len(self.players.decisions) + len(self.declared)
            if not is_semidefinite(sparse.csr_array((values, (rows, columns)), (size, size))):
                raise Outside("a follower is not convex")

    def _function(self, rows: Iterable[Line], products: Products | None = None) -> Quadratic:
        lines, size = (
            list(rows),
            len(self.players.decisions) + len(self.declared) + len(self.hidden),
        )
        row = np.repeat(np.arange(len(lines)), list(map(len, lines))).astype(int)
        columns = np.fromiter((j for line in lines for j in line), int, len(row))
        values = np.fromiter((value for line in lines for value in line.values()), float, len(row))
        is_constant = columns == CONSTANT
        places = row[~is_constant], columns[~is_constant]
        return Quadratic(
            sparse.csr_array((values[~is_constant], places), (len(lines), size)),
            np.bincount(row[is_constant], values[is_constant], len(lines)).astype(float),
            products,
        )

    def _costs(self) -> Quadratic:
        lines, terms = [], []
        for k, leader in enumerate(self.players.leaders):
            report("Reading the leaders", k / len(self.players.leaders))
            line, products = self._expanded(leader.objective, leader.cost, is_quadratic=True)
            lines.append(line)
            terms += [(k, *product) for product in products if product[2]]
        row, first, second, factor = np.array(terms, float).reshape(-1, 4).T
        return self._function(
            lines, Products(row.astype(int), first.astype(int), second.astype(int), factor)
        )
