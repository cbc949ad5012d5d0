"""A game of players as functions of one scaled vector z, whose parts `layout.py` names."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...common.errors import InputError
from ...common.numbers import Array
from ...common.progress import Clock, report
from ...nlp.models import Scales
from .. import budgets
from ..engine import Task
from ..model.conditions import FollowersSystem
from ..model.limits import Row, bounds_of, rows_of
from ..model.loading import ShadowPrices
from ..model.points import finite, named_point
from ..model.structure import Players
from .determinacy import undetermined
from .functions import Function, Translator, column
from .layout import Layout, Parts
from .sizes import Linearized


class Violation(NamedTuple):
    """By how much a constraint is missed, and its name."""

    amount: float
    name: str


class Numeric:
    """Three functions of z: the followers' `system`, and the leaders' `limits` and `costs`.

    The entries of z and the terms of the first two are scaled to about 1. The costs are the
    leaders' objectives to be minimized, in the modeller's units.
    """

    def __init__(self, players: Players) -> None:
        report("Deriving the followers' conditions")
        self.players, clock = players, Clock()
        self.conditions = conditions = FollowersSystem(players)
        self.variables = [*players.decisions, *conditions.declared, *conditions.hidden]
        pairs = len(conditions.pairs)
        self.layout = Layout.of(
            len(players.decisions),
            len(conditions.declared),
            len(conditions.hidden),
            Parts(pairs, pairs, len(conditions.equations), len(conditions.inequalities)),
        )
        ends = accumulate((len(leader.variables) for leader in players.leaders), initial=0)
        #: For each leader, the indices of its Vars.
        self.own = [np.arange(start, stop) for start, stop in pairwise(ends)]
        self.is_integer = np.array([not var.is_continuous() for var in self.variables], bool)
        self._collect_limits()
        self._translate()
        #: The names of the Vars that belong to nobody and outnumber their conditions.
        self.undetermined = undetermined(self)
        #: How long all this took, from which the time for casadi's second derivatives is foreseen.
        self.seconds = clock.elapsed

    def _collect_limits(self) -> None:
        leaders = self.players.leaders
        constraints = [(c, [leader]) for leader in leaders for c in leader.constraints]
        constraints += [(c, leaders) for c in self.players.shared]
        rows = [(row, bound) for c, bound in constraints for row in rows_of(c)]
        self.limit_rows: list[Row] = [row for row, _ in rows]
        self.limit_is_equation = np.array([row.is_equation for row in self.limit_rows], bool)
        #: Leaders by `limit_rows`: whom each binds.
        self.binds = np.array(
            [[leader in bound for _, bound in rows] for leader in leaders], bool
        ).reshape(len(leaders), len(rows))

    def _translate(self) -> None:
        self.z = z = ca.SX.sym("z", len(self.variables))
        translator = Translator(dict(zip(map(id, self.variables), ca.vertsplit(z), strict=False)))
        conditions, leaders = self.conditions, self.players.leaders
        of_system = [
            *((pair.source, pair.first) for pair in conditions.pairs),
            *((pair.source, pair.second) for pair in conditions.pairs),
            *((row.source, row.body) for row in conditions.equations),
            *((row.source, row.body) for row in conditions.inequalities),
        ]
        system = Function(z, translator.column(of_system))
        limits = Function(z, translator.column((row.source, row.body) for row in self.limit_rows))
        costs = Function(
            z, translator.column((leader.objective, leader.cost) for leader in leaders)
        )
        low, high = np.array([bounds_of(var) for var in self.variables], float).reshape(-1, 2).T
        self._find_sizes(system, limits, costs, low, high)
        self.lower, self.upper = low / self.size, high / self.size
        self.system = system.scaled(self.size, self.row_size)
        self.limits = limits.scaled(self.size, self.limit_size)
        self.costs = costs.scaled(self.size, np.ones(len(self.own)))

    def _find_sizes(
        self, system: Function, limits: Function, costs: Function, low: Array, high: Array
    ) -> None:
        """They follow from the system, the limits, and the leaders' marginal costs."""
        z, start = self.z, _inside(self._values(), low, high)
        marginal_costs = column(
            ca.gradient(costs.symbolic(z)[leader], z)[own.tolist(), 0]
            for leader, own in enumerate(self.own)
            if len(own)
        )
        hints = Function(z, column([system.symbolic(z), limits.symbolic(z), marginal_costs]))
        # The first side of a pair is the slack of a limit, unless the modeller wrote the pair.
        is_slack = np.array([not pair.is_stated for pair in self.conditions.pairs], bool)
        is_limit = np.concatenate(
            (
                self.layout.by_row(
                    first=is_slack, second=False, equations=False, inequalities=True
                ),
                ~self.limit_is_equation,
                np.zeros(marginal_costs.numel(), bool),
            )
        )
        rows = Linearized(hints(start), hints.jacobian(start), start, is_limit, self.is_integer)
        self.size = rows.variable_sizes(low, high, self._stated_sizes())
        ends = np.cumsum([system.shape[0], limits.shape[0]])
        self.row_size, self.limit_size, _ = np.split(rows.row_sizes(self.size), ends)

    def _values(self) -> Array:
        return np.array([var.value for var in self.variables], dtype=float)

    def _stated_sizes(self) -> Array:
        """From the modeller's ``scaling_factor`` Suffixes, and 1 for an integer; else NaN."""
        sizes, named = np.full(len(self.variables), np.nan), self.layout.named
        blocks = self.players.model.block_data_objects()
        if any(block.component("scaling_factor") is not None for block in blocks):
            factors = np.array(list(map(Scales(self.players.model), self.variables[named])))
            sizes[named] = np.where(factors == 1, np.nan, 1 / factors)
        sizes[self.is_integer] = 1
        return sizes

    def parts_at(self, z: Array) -> Parts:
        """The values of the followers' system."""
        return self.layout.parts(self.system(z))

    @cached_property
    def names(self) -> list[str]:
        """Those of the modeller's Vars."""
        return [var.name for var in self.variables[self.layout.named]]

    def present(self) -> Array:
        """The Vars' values as z, with NaN for those that have none or are not the modeller's."""
        z: Array = self._values() / self.size
        z[self.layout.hidden] = np.nan
        return z

    def filled(self, z: Array) -> Array:
        """With a start for each entry that is NaN."""
        return np.where(np.isnan(z), _inside(z, self.lower, self.upper), z)

    def nearest_to_zero(self) -> Array:
        """The z within the bounds."""
        return _inside(np.zeros(len(self.size)), self.lower, self.upper)

    def with_decisions(self, z: Array, decisions: Array) -> Array:
        """A copy of z with these scaled values of the leaders' Vars."""
        return np.concatenate((decisions, z[self.layout.answer]))

    def named(self, z: Array, indices: Any) -> dict[str, float]:
        return {self.names[j]: float(z[j] * self.size[j]) for j in indices}

    def point(self, z: Array) -> dict[str, float]:
        """The leaders' Vars by name."""
        return self.named(z, self.layout.indices(self.layout.decisions))

    def values(self, z: Array) -> list[tuple[Any, float]]:
        """The modeller's Vars with their values, without what rounding leaves beyond a bound."""
        named, numbers = self.layout.named, z.clip(self.lower, self.upper) * self.size
        return list(zip(self.variables[named], numbers[named].tolist(), strict=True))

    @cached_property
    def place(self) -> dict[int, int]:
        """By the id of each Var, its index in z."""
        return {id(var): j for j, var in enumerate(self.variables)}

    def shadow_prices(self, z: Array) -> ShadowPrices:
        values = (z * self.size).tolist()
        names = {id(c): c.name for follower in self.players.followers for c in follower.constraints}
        multipliers, duals = dict.fromkeys(names.values(), 0.0), dict.fromkeys(names.values(), 0.0)
        for row, var, sign in self.conditions.priced:
            value = var.value if var.fixed else values[self.place[id(var)]]
            multipliers[names[id(row.source)]] = value
            duals[names[id(row.source)]] += sign * value
        asked = frozenset(var.name for var in self.players.multipliers.values())
        return ShadowPrices(multipliers, duals, asked)

    def with_answer(
        self, z: Array, values: Mapping[str, float], multipliers: Mapping[str, float]
    ) -> Array:
        """z with the followers' Vars of these names, and the multipliers of these constraints."""
        answer = np.full(len(z), np.nan)
        for constraint, var in self.players.multipliers.items():
            if not var.fixed:
                answer[self.place[id(var)]] = multipliers.get(constraint.name, np.nan)
        for j in self.layout.indices(self.layout.declared):
            if self.names[j] in values:
                answer[j] = finite(self.names[j], values[self.names[j]])
        return self.with_decisions(answer / self.size, z[self.layout.decisions])

    def _component(self, key: Any) -> Any:
        """The Var that a key stands for, or None."""
        with suppress(ValueError, OSError, TypeError):  # Pyomo cannot parse it
            return key if hasattr(key, "ctype") else self.players.root.find_component(str(key))
        return None

    def with_point(self, z: Array, given: Any) -> Array:
        """z with the leaders' Vars of a point: a mapping by Var or name, or numbers in order."""
        for key in given.keys() if hasattr(given, "keys") else ():
            if getattr(self._component(key), "fixed", False):
                raise InputError(
                    f"The point names {key}, which is fixed. Leave it out, or unfix it."
                )
        point = named_point([var.name for var in self.players.decisions], given)
        values = np.array(list(point.values()))
        return self.with_decisions(z, values / self.size[self.layout.decisions])

    def terms_of_costs(self, z: Array) -> Array:
        """By leader, about how large the terms of its objective are at z."""
        moves = np.outer((1, -1), z * np.random.default_rng(0).choice((0.25, 0.5), len(z)))
        slopes = np.fmax.reduce([abs(self.costs.jacobian(z + move)) @ abs(z) for move in moves])
        terms: Array = np.nan_to_num(slopes, posinf=0)
        return terms

    def violation(self, z: Array, applies: Array) -> Violation:
        """Of the leaders' constraints that apply, the one that is missed by most."""
        slacks = self.limits(z)
        missed = np.where(self.limit_is_equation, abs(slacks), -slacks)
        missed = np.where(applies, np.nan_to_num(missed, nan=np.inf), 0)
        if missed.max(initial=0) > 0:
            return Violation(float(missed.max()), self.limit_rows[missed.argmax()].name)
        return Violation(0.0, "")

    def deviation_task(self, leader: int) -> Task:
        task = self.answer_task(np.eye(len(self.own))[leader])
        task.is_free[self.own[leader]] = True
        return task._replace(applies=self.binds[leader])

    def answer_task(self, weights: Array | None = None) -> Task:
        """Only the followers' answer is free, and no constraint of a leader applies."""
        is_free = np.zeros(len(self.size), bool)
        is_free[self.layout.answer] = True
        weights = np.zeros(len(self.own)) if weights is None else weights
        return Task(is_free, np.zeros(len(self.limit_rows), bool), weights)

    def felt_by_others(self, leader: int) -> Array:
        """For each entry of z, whether it is in the followers' system or in a rival's problem."""
        rivals = np.arange(len(self.own)) != leader
        of_rivals = self.limits.depends_on(self.binds[rivals].any(axis=0))
        felt: Array = self.system.depends_on() | of_rivals | self.costs.depends_on(rivals)
        return felt

    @cached_property
    def is_linear(self) -> bool:
        """Whether the followers' system is."""
        return bool(ca.is_linear(self.system.symbolic(self.z), self.z))

    @cached_property
    def is_nonlinear(self) -> Array:
        """For each entry of z, whether it is in a nonlinear term."""
        parts = (rows.symbolic(self.z) for rows in (self.system, self.limits, self.costs))
        return np.array(ca.which_depends(ca.vertcat(*parts), self.z, 2, False), bool)

    @cached_property
    def groups(self) -> Array:
        """For each row of `system`, a label that only rows linked by its unknowns share."""
        entries = self.system.pattern[:, self.layout.answer].tocoo()
        row_count, nodes = entries.shape[0], sum(entries.shape)
        rows = self.layout.parts(np.arange(row_count))
        # The graph has a node for each row and each unknown. The sides of a pair are linked too.
        starts = np.concatenate((entries.row, rows.first))
        ends = np.concatenate((row_count + entries.col, rows.second))
        graph = sparse.coo_array((np.ones(len(starts)), (starts, ends)), shape=(nodes, nodes))
        labels: Array = connected_components(graph, directed=False)[1][:row_count]
        return labels

    @cached_property
    def usual_cost(self) -> Array:
        """For each leader, by how much its objective changes when all Vars move by their size."""
        centre = self.nearest_to_zero()
        moves = np.random.default_rng(0).uniform(-1, 1, (budgets.SAMPLES, len(centre)))
        costs = np.array(
            [self.costs((centre + move).clip(self.lower, self.upper)) for move in moves]
        )
        costs = np.where(np.isfinite(costs), costs, np.nan)
        spread = np.fmax.reduce(costs, axis=0) - np.fmin.reduce(costs, axis=0)
        return np.where(spread > 0, spread, 1.0)


def _inside(values: Array, low: Array, high: Array) -> Array:
    """The values within their bounds; for NaN, the number nearest to 0."""
    inside: Array = np.nan_to_num(values).clip(low, high)
    return inside
