"""A game of players as functions of one scaled vector z, whose parts `layout.py` names."""

from collections import Counter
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
from ...nlp.models import Scales
from .. import budgets
from ..engine import Task
from ..model.conditions import FollowersSystem
from ..model.limits import Row, bounds_of
from ..model.loading import ShadowPrices
from ..model.points import finite, named_point
from ..model.structure import Players
from .determinacy import undetermined
from .layout import Layout, Parts
from .reading import Reading
from .sizes import Linearized, guards_of, within_curvature


class Violation(NamedTuple):
    """By how much a constraint is missed, and its name."""

    amount: float
    name: str


class Numeric:
    """Three functions of z: the followers' `system`, and the leaders' `limits` and `costs`.

    The entries of z and the terms of the first two are scaled to about 1. The costs are the
    leaders' objectives to be minimized, in the modeller's units.
    """

    def __init__(
        self, players: Players, reading: Reading, seconds: float, not_affine: str = ""
    ) -> None:
        self.players, self.doubts, self.multipliers = players, reading.doubts, reading.multipliers
        self._conditions, self.is_stated = reading.conditions, reading.is_stated
        #: For each row of the system, the Var or the condition that it comes from.
        self.sources = reading.sources
        #: How long the reading took, from which the time for larger steps is foreseen.
        self.seconds = seconds
        #: What keeps the game from being one with affine followers, if that was asked.
        self.not_affine = not_affine
        #: The modeller's Vars.
        self.variables = [*players.decisions, *reading.declared]
        counts = Parts(*map(len, reading.is_stated))
        self.layout = Layout.of(
            len(players.decisions), len(reading.declared), len(reading.hidden), counts
        )
        ends = accumulate((len(leader.variables) for leader in players.leaders), initial=0)
        #: For each leader, the indices of its Vars.
        self.own = [np.arange(start, stop) for start, stop in pairwise(ends)]
        self.is_integer = np.zeros(self.layout.hidden.stop, bool)
        self.is_integer[self.layout.decisions] = [
            not var.is_continuous() for var in players.decisions
        ]
        self.limit_rows: list[Row] = [row for row, _ in players.limits]
        self.limit_is_equation = np.array([row.is_equation for row in self.limit_rows], bool)
        #: Leaders by `limit_rows`: whom each binds.
        self.binds = np.array(
            [[leader in bound for _, bound in players.limits] for leader in players.leaders], bool
        ).reshape(len(self.own), len(self.limit_rows))
        self._scale(reading)
        #: The names of the Vars that belong to nobody and outnumber their conditions.
        self.undetermined = undetermined(self)

    def _scale(self, reading: Reading) -> None:
        """The sizes follow from the system, the limits, and the leaders' marginal costs."""
        low, high = np.array([bounds_of(var) for var in self.variables], float).reshape(-1, 2).T
        low, high = (
            np.append(low, reading.hidden),
            np.append(high, np.full(len(reading.hidden), np.inf)),
        )
        start = _inside(self._values(), low, high)
        is_guarded = guards_of(reading.system, start, low)
        start[is_guarded] = 0
        hints = reading.system, reading.limits, reading.costs.slopes(self.own)
        # The first side of a pair is the slack of a limit, unless the modeller wrote the pair.
        is_limit = np.concatenate(
            (
                self.layout.by_row(
                    first=~self.is_stated.first, second=False, equations=False, inequalities=True
                ),
                ~self.limit_is_equation,
                np.zeros(hints[-1].shape[0], bool),
            )
        )
        values = np.concatenate([function(start) for function in hints])
        guarded = {id(self.variables[j]) for j in is_guarded.nonzero()[0]}
        for row, source in enumerate(self.sources if guarded else ()):
            if id(source) in guarded and is_limit[row] and values[row] < 0:  # that bound is as 0
                values[row] = 0
        slopes = sparse.vstack([function.jacobian(start) for function in hints])
        rows = Linearized(values, slopes, start, is_limit, self.is_integer)
        stated = self._stated_sizes()
        self.size = rows.variable_sizes(low, high, stated)
        ends = np.cumsum([reading.system.shape[0], reading.limits.shape[0]])
        firm = rows.sizes_from_first(ends[0], low, high, stated)
        firm[self.layout.decisions] = np.nan
        if (self.size < budgets.COLLAPSED * firm).any():  # a faint term has been handed on
            rows.forget_from(ends[1])
            is_still = rows.variable_sizes(low, high, stated) < budgets.COLLAPSED * firm
            stated = np.where(is_still, firm, stated)
            self.size = rows.variable_sizes(low, high, stated)
        if reading.system.is_curved.any():
            cut = within_curvature(reading.system, start, self.size, high)
            stated = np.where(np.isnan(stated) & (cut < self.size), cut, stated)
            self.size = rows.variable_sizes(low, high, stated)
        self.row_size, self.limit_size, _ = np.split(rows.row_sizes(self.size), ends)
        #: For a follower's Var, the usual size of the terms of its cost's slope by that entry of z.
        self.slope_size, own = np.zeros(len(self.size)), list(reading.stationarity)
        self.slope_size[own] = self.size[own] * self.row_size[list(reading.stationarity.values())]
        self.lower, self.upper = low / self.size, high / self.size
        self.system = reading.system.scaled(self.size, self.row_size)
        self.limits = reading.limits.scaled(self.size, self.limit_size)
        self.costs = reading.costs.scaled(self.size, np.ones(len(self.own)))

    @property
    def conditions(self) -> FollowersSystem:
        """The followers' system as Pyomo expressions. Only a symbolic reading has it."""
        assert self._conditions is not None
        return self._conditions

    @cached_property
    def all_variables(self) -> list[Any]:
        """A Var for each entry of z, from those `conditions`."""
        return [*self.variables, *self.conditions.hidden]

    @cached_property
    def z(self) -> Any:
        """casadi's symbol."""
        return ca.SX.sym("z", len(self.size))

    def _values(self) -> Array:
        values = np.full(len(self.is_integer), np.nan)
        values[self.layout.named] = np.array([var.value for var in self.variables], dtype=float)
        return values

    def _stated_sizes(self) -> Array:
        """From the modeller's ``scaling_factor`` Suffixes, and 1 for an integer; else NaN."""
        sizes, named = np.full(len(self.is_integer), np.nan), self.layout.named
        blocks = self.players.model.block_data_objects()
        if any(block.component("scaling_factor") is not None for block in blocks):
            factors = np.array(list(map(Scales(self.players.model), self.variables)))
            sizes[named] = np.where(factors == 1, np.nan, 1 / factors)
        sizes[self.is_integer] = 1
        return sizes

    def parts_at(self, z: Array) -> Parts:
        """The values of the followers' system."""
        return self.layout.parts(self.system(z))

    @cached_property
    def names(self) -> list[str]:
        """Those of the modeller's Vars."""
        return list(map(self.players.name_of, self.variables))

    def present(self) -> Array:
        """The Vars' values as z, with NaN for those that have none or are not the modeller's."""
        z: Array = self._values() / self.size
        return z

    def filled(self, z: Array) -> Array:
        """With a start for each entry that is NaN."""
        return np.where(np.isnan(z), _inside(z, self.lower, self.upper), z)

    def nearest_to_zero(self) -> Array:
        """The z within the bounds."""
        return _inside(np.zeros(len(self.size)), self.lower, self.upper)

    def random_decisions(self, random: np.random.Generator) -> Array:
        """Uniform within the bounds, as far as they are within a Var's size of 0 or of a bound."""
        part = self.layout.decisions
        centre, low, high = self.nearest_to_zero()[part], self.lower[part], self.upper[part]
        x = random.uniform(np.maximum(centre - 1, low), np.minimum(centre + 1, high))
        inside: Array = np.where(self.is_integer[part], x.round(), x).clip(low, high)
        return inside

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
        return list(zip(self.variables, numbers[named].tolist(), strict=True))

    @cached_property
    def place(self) -> dict[int, int]:
        """By the id of each Var, its index in z."""
        return {id(var): j for j, var in enumerate(self.variables)}

    @cached_property
    def multiplier_entries(self) -> Array:
        """The indices in z of the hidden ones, and of those that the modeller has asked for."""
        asked = [self.place[id(var)] for var in self.players.multipliers.values() if not var.fixed]
        return np.union1d(self.layout.indices(self.layout.hidden), asked).astype(int)

    def shadow_prices(self, z: Array) -> ShadowPrices:
        values, name_of = (z * self.size).tolist(), self.players.name_of
        names = {
            id(c): name_of(c) for follower in self.players.followers for c in follower.constraints
        }
        multipliers, duals = dict.fromkeys(names.values(), 0.0), dict.fromkeys(names.values(), 0.0)
        sides = Counter(id(multiplier.row.source) for multiplier in self.multipliers)
        for row, place, sign in self.multipliers:
            value = self.players.multipliers[row.source].value if place is None else values[place]
            # Of two sides, it is what raising both would gain.
            is_lower = row.side < 0 and sides[id(row.source)] > 1
            multipliers[names[id(row.source)]] += -value if is_lower else value
            duals[names[id(row.source)]] += sign * value
        asked = frozenset(map(name_of, self.players.multipliers.values()))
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
    def limit_holds_answer(self) -> Array:
        """For each row of the leaders' constraints, whether it holds a Var of the followers."""
        found: Array = np.diff(self.limits.pattern[:, self.layout.answer].tocsr().indptr) > 0
        return found

    @cached_property
    def is_linear(self) -> bool:
        """Whether the followers' system is."""
        return not self.system.is_nonlinear.any()

    @cached_property
    def is_nonlinear(self) -> Array:
        """For each entry of z, whether it is in a nonlinear term."""
        found: Array = self.system.is_nonlinear | self.limits.is_nonlinear | self.costs.is_nonlinear
        return found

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
