"""A game with affine followers, read straight into sparse matrices.

The followers have quadratic objectives and linear constraints, the leaders quadratic objectives.
Vars and rows come in the order that `model/conditions.py` gives them.
"""

import math
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from ...common.errors import InputError
from ...common.progress import checkpoint, report
from ..model.conditions import Clearing, dual_sign
from ..model.convexity import Doubts
from ..model.curvature import is_semidefinite
from ..model.limits import bounds_of, rows_of
from ..model.structure import Player, Players
from ..smooth.functions import Products, Quadratic
from ..smooth.layout import Parts
from ..smooth.reading import Multiplier, Reading
from . import budgets
from .expansion import CONSTANT, Expansion, Line, Polynomial, TooCurved


class Outside(Exception):
    """A game is not one for pieces. The text names the component that puts it outside."""


def affine_reading(players: Players) -> Reading:
    """It may raise Outside. What is wrong with a model is left for the other reading to say."""
    return _Reader(players).reading()


class _Reader:
    def __init__(self, players: Players) -> None:
        self.players = players
        self.declared = [var for f in players.followers for var in f.variables] + players.unowned
        self.place = {id(var): j for j, var in enumerate([*players.decisions, *self.declared])}
        self._expansion = Expansion(self.place)
        self.hidden: list[float] = []
        self.multipliers: list[Multiplier] = []
        self.at_bounds: list[tuple[Line, Line]] = []
        self.slackness: list[tuple[Line, Line]] = []
        self.stationary: list[Line] = []
        self.equations: list[Line] = []
        #: What `slackness` and `equations` come from.
        self.slack_sources: list[Any] = []
        self.equation_sources: list[Any] = []
        #: The indices in z of the Vars of `at_bounds`, and of `stationary`.
        self.bounded: list[int] = []
        self.free: list[int] = []
        #: The second derivatives of each follower's cost by its own Vars.
        self.curvature: dict[int, Line] = {}

    def _expanded(self, source: Any, expression: Any, kind: str = "quadratic") -> Polynomial:
        try:
            polynomial = self._expansion(expression)
        except TooCurved:
            raise Outside(f"{source.name} is not {kind}") from None
        except (InputError, ZeroDivisionError, RecursionError):
            raise Outside(f"{source.name} cannot be multiplied out") from None
        if polynomial.products and kind == "linear":
            raise Outside(f"{source.name} is not linear")
        return polynomial

    def _line(self, source: Any, expression: Any) -> Line:
        return self._expanded(source, expression, "linear").line

    def _var_at(self, j: int) -> Any:
        return self.declared[j - len(self.players.decisions)]

    def _new_hidden(self, low: float) -> int:
        self.hidden.append(low)
        return len(self.players.decisions) + len(self.declared) + len(self.hidden) - 1

    def _gradient(self, follower: Player) -> dict[int, Line]:
        """That of its cost, by the indices of its Vars."""
        line, products = self._expanded(follower.objective, follower.objective.expr)
        sense, own = (
            int(follower.objective.sense),
            (self.place[id(var)] for var in follower.variables),
        )
        slopes = {j: {CONSTANT: sense * line.get(j, 0.0)} for j in own}
        for factor, one, other in products:
            for inner, outer in ((one, other), (other, one)):
                for j in inner.keys() & slopes.keys():
                    checkpoint()
                    _add_to(slopes[j], sense * factor * inner[j], outer)
        for j, slope in slopes.items():
            checkpoint()
            self.curvature[j] = {k: slope[k] for k in slope.keys() & slopes.keys()}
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
                _add_to(slopes[j], -slack[j], price)
            if row.is_equation:
                self.equations.append(slack)
                self.equation_sources.append(row.source)
            else:
                self.slackness.append((slack, price))
                self.slack_sources.append(row.source)
        for var, (j, slope) in zip(follower.variables, slopes.items(), strict=True):
            self._add_stationarity(j, *bounds_of(var), slope)

    def _add_stationarity(self, j: int, low: float, high: float, slope: Line) -> None:
        above, below = {j: 1.0, CONSTANT: -low}, {j: -1.0, CONSTANT: high}
        (self.free if math.isinf(low) and math.isinf(high) else self.bounded).append(j)
        if math.isfinite(low) and math.isfinite(high):
            price = self._new_hidden(0.0)
            self.at_bounds.append((above, slope | {price: 1.0}))
            self.slackness.append((below, {price: 1.0}))
            self.slack_sources.append(self._var_at(j))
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
            var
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
        groups = (
            self.stationary,
            [self._line(var, var) for var in idle],
            zeros,
            self.equations,
            equations,
        )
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
            self._sources(clearing, idle),
            {j: len(pairs) + k for k, j in enumerate(self.bounded)}
            | {j: 2 * len(pairs) + k for k, j in enumerate(self.free)},
        )

    def _sources(self, clearing: Clearing, idle: list[Any]) -> list[Any]:
        of_pairs = [*map(self._var_at, self.bounded), *self.slack_sources]
        of_pairs += [pair.source for pair in clearing.pairs]
        return [
            *of_pairs * 2,
            *map(self._var_at, self.free),
            *idle,
            *(row.source for row in clearing.zeros),
            *self.equation_sources,
            *(row.source for row in sorted(clearing.rows, key=lambda row: not row.is_equation)),
        ]

    def _check_convexity(self) -> None:
        size = len(self.players.decisions) + len(self.declared)
        checkpoint(
            needing=budgets.SECONDS_PER_EIGENVALUE_STEP
            * max(map(len, self.curvature.values()), default=0) ** 3
        )
        hessian = self._matrix(self.curvature.get(j, {}) for j in range(size))[:, :size]
        if size and not is_semidefinite(hessian):
            raise Outside("a follower is not convex")

    def _matrix(self, rows: Iterable[Line]) -> Any:
        """Its last column has the constants."""
        lines, size = (
            list(rows),
            len(self.players.decisions) + len(self.declared) + len(self.hidden),
        )
        row = np.repeat(np.arange(len(lines)), np.fromiter(map(len, lines), int, len(lines)))
        columns = np.fromiter(chain.from_iterable(lines), int, len(row)) % (size + 1)
        values = np.fromiter(chain.from_iterable(map(dict.values, lines)), float, len(row))
        checkpoint()
        if not np.isfinite(values).all():
            raise Outside("a number in it is not finite")
        return sparse.csr_array((values, (row, columns)), (len(lines), size + 1))

    def _function(self, rows: Iterable[Line]) -> Quadratic:
        matrix = self._matrix(rows)
        return Quadratic(matrix[:, :-1], matrix[:, [-1]].toarray().ravel())

    def _costs(self) -> Quadratic:
        """Each is ``xᵀ form x``, where x is z and then 1."""
        lines, terms = [self._matrix([])], [np.zeros((4, 0))]
        for k, leader in enumerate(self.players.leaders):
            report("Reading the leaders", k / len(self.players.leaders))
            line, products = self._expanded(leader.objective, leader.cost)
            left = self._matrix([line, *(one for _, one, _ in products)])
            right = self._matrix([{CONSTANT: 1.0}, *(other for _, _, other in products)])
            factors = sparse.diags_array(np.array([1.0, *(factor for factor, _, _ in products)]))
            checkpoint(
                needing=budgets.SECONDS_PER_ENTRY
                * float(np.diff(left.indptr) @ np.diff(right.indptr))
            )
            form, sizes = left.T @ factors @ right, abs(left.T) @ abs(factors) @ abs(right)
            form, sizes = (
                sparse.triu(part + part.T) - sparse.diags_array(part.diagonal())
                for part in (form, sizes)
            )
            form = sparse.csr_array(form.multiply(abs(form) > budgets.ROUNDING * sizes))
            if not np.isfinite(form.data).all():
                raise Outside(f"a number in {leader.objective.name} is not finite")
            lines.append(form[:, [-1]].T)
            curved = form[:-1, :-1].tocoo()
            terms.append(np.array([np.full(curved.nnz, k), curved.row, curved.col, curved.data]))
        matrix, (row, first, second, factor) = sparse.vstack(lines, format="csr"), np.hstack(terms)
        curves = Products(row.astype(int), first.astype(int), second.astype(int), factor)
        return Quadratic(matrix[:, :-1], matrix[:, [-1]].toarray().ravel(), curves)


def _add_to(line: Line, factor: float, other: Line) -> None:
    """What is left of terms that cancel is dropped."""
    for j, value in other.items():
        total = line.get(j, 0.0) + factor * value
        line[j] = (
            total
            if abs(total) > budgets.ROUNDING * abs(factor * value) or not math.isfinite(total)
            else 0.0
        )
