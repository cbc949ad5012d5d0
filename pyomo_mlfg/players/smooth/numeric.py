"""A game of players as functions of one scaled vector z: the leaders' Vars, then the system's."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import Any

import casadi as ca
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...common.errors import InputError
from ...common.numbers import Array
from ...common.progress import report
from ...nlp.evaluation import number
from ...nlp.models import Scales
from ...nlp.terms import Term, constant
from ...nlp.walker import Walker
from .. import budgets
from ..model.conditions import FollowersSystem, Row, rows_of
from ..model.points import named_point
from ..model.structure import Players
from .sizes import Linearized


class _Walker(Walker):
    """Data are taken as numbers, and each Var is an entry of z."""

    def __init__(self, symbols: Mapping[int, Any]) -> None:
        super().__init__(Scales(None), {})
        self._symbols = symbols

    def _variable(self, var: Any) -> Term:
        return Term(self._symbols[id(var)], varies=True)

    def _parameter(self, node: Any) -> Term:
        return constant(number(node))


class Rows:
    """A vector function with its sparse Jacobian."""

    def __init__(self, z: Any, rows: Any) -> None:
        self.function = ca.Function("rows", [z], [ca.densify(rows)])
        self._z, self._rows = z, rows

    @cached_property
    def _jacobian(self) -> tuple[Any, Array, Array]:
        jacobian = ca.jacobian(self._rows, self._z)
        starts, rows = jacobian.sparsity().get_ccs()
        return (
            ca.Function("jacobian", [self._z], [jacobian]),
            np.array(rows, int),
            np.array(starts, int),
        )

    def __call__(self, z: Array) -> Array:
        return np.array(self.function(z).nonzeros(), dtype=float)

    def jacobian(self, z: Array) -> Any:
        function, rows, starts = self._jacobian
        shape = self._rows.numel(), self._z.numel()
        return sparse.csc_array(
            (np.array(function(z).nonzeros(), float), rows, starts), shape=shape
        )

    @cached_property
    def pattern(self) -> Any:
        """1 where a row depends on an entry of z."""
        _, rows, starts = self._jacobian
        return sparse.csc_array(
            (np.ones(len(rows)), rows, starts), (self._rows.numel(), self._z.numel())
        )


def _column(values: Sequence[Any]) -> Any:
    return ca.vertcat(ca.SX(0, 1), *values)


class Numeric:
    """The functions are scaled so that their terms, and the entries of z, are of about size 1.

    `system` has the first sides of all pairs, their second sides, and then its other rows.
    `limits` are the leaders' constraints, and `costs` their objectives to be minimized, unscaled.
    """

    def __init__(self, players: Players) -> None:
        report("Deriving the followers' conditions")
        self.players, self.conditions = players, FollowersSystem(players)
        self.variables = [*players.decisions, *self.conditions.variables]
        self.decisions, self.pairs = len(players.decisions), len(self.conditions.pairs)
        self.declared = len(self.variables) - len(self.conditions.hidden)
        ends = np.cumsum([0, *(len(leader.variables) for leader in players.leaders)])
        #: For each leader, the indices of its Vars.
        self.own = [np.arange(a, b) for a, b in pairwise(ends)]
        self.is_whole = np.array([not var.is_continuous() for var in players.decisions], bool)
        self.is_equation = np.array([row.is_equation for row in self.conditions.rows], bool)

        everyone = range(len(players.leaders))
        bound = [(c, [i]) for i in everyone for c in players.leaders[i].constraints]
        bound += [(c, list(everyone)) for c in players.shared]
        self.limit_rows: list[Row] = [row for c, _ in bound for row in rows_of(c)]
        #: Leaders by `limit_rows`: whom each binds.
        self.binds = np.array(
            [[i in whom for c, whom in bound for _ in rows_of(c)] for i in everyone], bool
        ).reshape(len(everyone), len(self.limit_rows))
        self.limit_is_equation = np.array([row.is_equation for row in self.limit_rows], bool)
        self._translate()

    def _translate(self) -> None:
        self.z = raw = ca.SX.sym("z", len(self.variables))
        walker = _Walker(dict(zip(map(id, self.variables), ca.vertsplit(raw), strict=False)))
        pairs, leaders = self.conditions.pairs, self.players.leaders
        sides = [(p.source, p.a) for p in pairs] + [(p.source, p.b) for p in pairs]
        system, limits, costs = (
            _column([walker.term(*item).value for item in items])
            for items in (
                sides + [(row.source, row.body) for row in self.conditions.rows],
                [(row.source, row.body) for row in self.limit_rows],
                [(leader.objective, leader.cost) for leader in leaders],
            )
        )
        low, high = _bounds(self.variables)
        start = _inside(self._values(), low, high)
        slopes = [
            ca.gradient(costs[i], raw)[own.tolist(), 0]
            for i, own in enumerate(self.own)
            if len(own)
        ]
        hints = Rows(raw, _column([system, limits, *slopes]))
        is_whole = np.pad(self.is_whole, (0, len(start) - self.decisions))
        rows = Linearized(hints(start), hints.jacobian(start), start, self._is_limit(), is_whole)
        self.size = rows.variable_sizes(low, high, self._stated_sizes())
        sizes = rows.row_sizes(self.size)
        self.row_size, self.limit_size = np.split(
            sizes, np.cumsum([system.numel(), limits.numel()])
        )[:2]
        self.lower, self.upper = low / self.size, high / self.size

        whole = ca.Function("game", [raw], [system, limits, costs])(raw * self.size)
        self.system = Rows(
            raw, whole[0] / ca.DM(self.row_size) if len(self.row_size) else ca.SX(0, 1)
        )
        self.limits = Rows(
            raw, whole[1] / ca.DM(self.limit_size) if len(self.limit_size) else ca.SX(0, 1)
        )
        self.costs = Rows(raw, whole[2])

    def _is_limit(self) -> Array:
        """For the system, the limits and the leaders' slopes: whether a row is an inequality."""
        conditions = self.conditions
        first = np.arange(self.pairs) < self.pairs - len(conditions.clearing)
        parts = first, np.zeros(self.pairs), ~self.is_equation, ~self.limit_is_equation
        return np.concatenate((*parts, np.zeros(self.decisions))).astype(bool)

    def _values(self) -> Array:
        return np.array([var.value for var in self.variables], dtype=float)

    def _stated_sizes(self) -> Array:
        """From the modeller's ``scaling_factor`` Suffixes, and 1 for an integer; else NaN."""
        sizes, model = np.full(len(self.variables), np.nan), self.players.model
        if any(
            block.component("scaling_factor") is not None for block in model.block_data_objects()
        ):
            factors = np.array(list(map(Scales(model), self.variables[: self.declared])))
            sizes[: self.declared] = np.where(factors == 1, np.nan, 1 / factors)
        sizes[: self.decisions][self.is_whole] = 1
        return sizes

    @cached_property
    def names(self) -> list[str]:
        """Those of the modeller's Vars."""
        return [var.name for var in self.variables[: self.declared]]

    def present(self) -> Array:
        """The Vars' values as z, with NaN for those that have none or are not the modeller's."""
        z: Array = self._values() / self.size
        z[self.declared :] = np.nan
        return z

    def filled(self, z: Array) -> Array:
        """With a start for each entry that is NaN."""
        return np.where(np.isnan(z), _inside(z, self.lower, self.upper), z)

    def named(self, z: Array, indices: Any) -> dict[str, float]:
        return {self.names[j]: float(z[j] * self.size[j]) for j in indices}

    def point(self, z: Array) -> dict[str, float]:
        """The leaders' Vars by name."""
        return self.named(z, range(self.decisions))

    def values(self, z: Array) -> list[tuple[Any, float]]:
        """The modeller's Vars with their values, without what rounding leaves beyond a bound."""
        numbers = (
            (z.clip(self.lower, self.upper) * self.size).clip(*_bounds(self.variables)).tolist()
        )
        return list(zip(self.variables[: self.declared], numbers, strict=False))

    def _named(self, key: Any) -> Any:
        """The Var that a key stands for, or None."""
        with suppress(ValueError, OSError, TypeError):  # Pyomo cannot parse it
            return key if hasattr(key, "ctype") else self.players.root.find_component(str(key))
        return None

    def with_point(self, z: Array, given: Any) -> Array:
        """z with the leaders' Vars of a point: a mapping by Var or name, or numbers in order."""
        for key in getattr(given, "keys", tuple)():
            if getattr(self._named(key), "fixed", False):
                raise InputError(
                    f"The point names {key}, which is fixed. Leave it out, or unfix it."
                )
        z, point = z.copy(), named_point(self.names[: self.decisions], given)
        z[: self.decisions] = np.array(list(point.values())) / self.size[: self.decisions]
        return z

    def terms_of_costs(self, z: Array) -> Array:
        """By leader, about how large the terms of its objective are at z."""
        moves = np.outer((1, -1), z * np.random.default_rng(0).choice((0.25, 0.5), len(z)))
        slopes = np.fmax.reduce([abs(self.costs.jacobian(z + move)) @ abs(z) for move in moves])
        terms: Array = np.nan_to_num(slopes, posinf=0)
        return terms

    def violation(self, z: Array, leader: int) -> tuple[float, str]:
        """By how much a leader misses its bounds and constraints at most, and the name of that."""
        own, slacks = self.own[leader], self.limits(z)
        missed = np.where(self.limit_is_equation, abs(slacks), -slacks)
        missed = np.where(self.binds[leader], np.nan_to_num(missed, nan=np.inf), 0)
        outside = np.maximum(self.lower - z, z - self.upper)[own]
        outside = np.maximum(outside, abs(z[own] - z[own].round()) * self.is_whole[own])
        both = np.concatenate(([0], missed, outside))
        k = int(both.argmax()) - 1
        is_limit = 0 <= k < len(missed)
        name = (
            ""
            if k < 0
            else self.limit_rows[k].name
            if is_limit
            else f"the domain of {self.names[own[k - len(missed)]]}"
        )
        return float(both.max()), name

    def felt_by_others(self, leader: int) -> Array:
        """For each entry of z, whether it is in the followers' system or in a rival's problem."""
        rivals = np.arange(len(self.own)) != leader
        limits = self.limits.pattern.tocsr()[self.binds[rivals].any(axis=0)]
        parts = self.system.pattern, limits, self.costs.pattern.tocsr()[rivals]
        felt: Array = np.sum([np.asarray(part.sum(axis=0)).ravel() for part in parts], axis=0) > 0
        return felt

    @cached_property
    def is_linear(self) -> bool:
        """Whether the followers' system is."""
        return bool(ca.is_linear(self.system.function(self.z), self.z))

    @cached_property
    def is_nonlinear(self) -> Array:
        """For each entry of z, whether it is in a nonlinear term."""
        parts = (rows.function(self.z) for rows in (self.system, self.limits, self.costs))
        return np.array(ca.which_depends(ca.vertcat(*parts), self.z, 2, False), bool)

    @cached_property
    def groups(self) -> Array:
        """For each row of `system`, a label that only rows linked by its unknowns share."""
        pattern, pairs = self.system.pattern[:, self.decisions :], self.pairs
        rows = np.arange(pattern.shape[0])
        merged = np.where(rows < pairs, rows + pairs, rows)  # the sides of a pair are linked too
        entries, size = pattern.tocoo(), sum(pattern.shape)
        links = (
            np.concatenate((entries.row, rows)),
            np.concatenate((entries.col + len(rows), merged)),
        )
        graph = sparse.coo_array((np.ones(len(links[0])), links), shape=(size, size))
        labels: Array = connected_components(graph, directed=False)[1][: len(rows)]
        return labels

    @cached_property
    def usual_cost(self) -> Array:
        """For each leader, by how much its objective changes when all Vars move by their size."""
        centre = self.filled(np.full(len(self.size), np.nan))
        moves = np.random.default_rng(0).uniform(-1, 1, (budgets.SAMPLES, len(centre)))
        costs = np.array(
            [self.costs((centre + move).clip(self.lower, self.upper)) for move in moves]
        )
        costs = np.where(np.isfinite(costs), costs, np.nan)
        spread = np.fmax.reduce(costs, axis=0) - np.fmin.reduce(costs, axis=0)
        return np.where(spread > 0, spread, 1.0)


def _bounds(variables: list[Any]) -> tuple[Array, Array]:
    try:
        low, high = np.array([var.bounds for var in variables], dtype=float).reshape(-1, 2).T
    except ValueError as error:
        raise InputError(f"A bound has no value: {error}") from None
    for j in (low > high).nonzero()[0]:
        raise InputError(f"The bounds of {variables[j].name} cross. Correct them.")
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)


def _inside(values: Array, low: Array, high: Array) -> Array:
    """The values within their bounds; for NaN, the number nearest to 0."""
    inside: Array = np.nan_to_num(values).clip(low, high)
    return inside
