"""The followers' system: their optimality conditions, and all that belongs to nobody.

A follower minimizes f over its Vars v, with slacks ``g ≥ 0`` and ``h = right - left = 0``. With
``F = ∇f - Σ λ ∇g - Σ η ∇h`` its conditions are::

    0 ≤ v - lower  ⊥  F + w ≥ 0        0 ≤ upper - v  ⊥  w ≥ 0        0 ≤ g  ⊥  λ ≥ 0

A bound that is missing drops its pair, and with neither F = 0. Nothing is added to the model here.
"""

from functools import cached_property
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet

from ...common.progress import checkpoint
from ...nlp.mpec.forms import new_part, reduced
from .convexity import Doubts, examine
from .derivatives import Differentiator, combined
from .limits import Row, bound_rows, is_endless, rows_of
from .structure import Player, Players
from .watch import Formulated


class Condition(NamedTuple):
    """``0 ≤ first ⊥ second ≥ 0``."""

    name: Any
    first: Any
    second: Any
    source: Any


class Priced(NamedTuple):
    """A row of a follower's constraint, and the Var of its multiplier."""

    row: Row
    multiplier: Any
    #: The factor that makes Pyomo's dual of it.
    sign: int


def dual_sign(follower: Player, row: Row) -> int:
    """Pyomo's dual is how the objective, in its own sense, changes with a constraint's bound."""
    return -int(follower.objective.sense) * row.side


class Clearing:
    """The conditions outside all players, and the bounds of the Vars that belong to nobody."""

    def __init__(self, players: Players) -> None:
        #: A block in no model, with the Vars that complementarities with a range need.
        self.forms = new_part()
        self.pairs: list[Condition] = []
        #: The partners of limits that are none.
        self.zeros: list[Row] = []
        self.rows: list[Row] = []
        for item in players.clearing:
            checkpoint()
            if item.ctype is pyo.Constraint:
                self.rows += rows_of(item)
            else:
                self._add_complementarity(item)
        for var in players.unowned:
            self.rows += bound_rows(var)

    def _add_complementarity(self, item: Any) -> None:
        equations = self.forms.equations
        before, pairs = len(equations), reduced(item, self.forms)
        names = [item.name] if len(pairs) == 1 else [f"{item.name}.lower", f"{item.name}.upper"]
        for name, (first, second) in zip(names, pairs, strict=False):
            if is_endless(first) or is_endless(second):
                self.zeros.append(Row(name, second if is_endless(first) else first, True, item))
            else:
                self.pairs.append(Condition(name, first, second, item))
        for k in range(before, len(equations)):
            equation = equations[k + 1]  # a ConstraintList counts from 1
            self.rows.append(Row(item.name, equation.body - equation.upper, True, item))


class Optimality:
    """Collects the conditions of players. New multipliers are entries of ``block.multiplier``."""

    def __init__(self, block: Any) -> None:
        self.block = block
        block.multiplier = pyo.Var(pyo.Any, dense=False, initialize=0.0)
        #: By Var: its derivative is 0, or complementary to its bounds.
        self.stationary: list[Row] = []
        self.stationary_at_bounds: list[Condition] = []
        self.slackness: list[Condition] = []

    def new_multiplier(self, name: Any, is_free: bool = False) -> Any:
        var = self.block.multiplier[name]
        var.domain = pyo.Reals if is_free else pyo.NonNegativeReals
        return var

    def add_stationarity(self, name: Any, var: Any, slope: Any, size: float = 1) -> None:
        """The `slope` of a Lagrangian by a Var, whose distances from its bounds count in `size`."""
        bounds = [row._replace(body=row.body / size) for row in bound_rows(var)]
        if not bounds:
            self.stationary.append(Row(name, slope, True, var))
        elif len(bounds) == 1:
            self.stationary_at_bounds.append(
                Condition(name, bounds[0].body, slope if bounds[0].side < 0 else -slope, var)
            )
        else:
            upper = (*name[:-1], bounds[1].name) if isinstance(name, tuple) else bounds[1].name
            price = self.new_multiplier(upper)
            self.stationary_at_bounds.append(Condition(name, bounds[0].body, slope + price, var))
            self.slackness.append(Condition(upper, bounds[1].body, price, var))


class FollowersSystem(Optimality):
    """Its `block` is in no model, and holds the Vars that the modeller has not declared."""

    def __init__(self, players: Players) -> None:
        super().__init__(Formulated(concrete=True))
        self.players = players
        #: What the model's own constraints say, beyond the pairs; and the bounds of unowned Vars.
        self.stated: list[Row] = []
        #: The multipliers of constraints that are deactivated, or have no finite side, are 0.
        #: So is the other side of a stated pair with such a limit.
        self.idle: list[Row] = []
        #: What is only assumed of the followers' problems.
        self.doubts = Doubts()
        self.priced: list[Priced] = []
        for follower in players.followers:
            checkpoint()
            self._add_follower(follower)
        if not all(var.is_continuous() for var in players.decisions):
            # A choice at which a follower's problem has no value is then the limit of no others.
            self.doubts.multipliers += self.doubts.gaps
        for follower, curved in self.doubts.degenerate:
            # Fritz John's conditions need no multipliers, unless the model itself uses them.
            if any(constraint in players.multipliers for constraint in follower.constraints):
                self.doubts.multipliers += [row.source.name for row in curved]
        priced = ComponentSet(entry.multiplier for entry in self.priced)
        for var in players.multipliers.values():
            if var not in priced:
                self.idle.append(Row(var.name, var, True, var))
        outside = Clearing(players)
        self.block.forms, self.clearing = outside.forms, outside.pairs
        self.idle += outside.zeros
        self.stated += outside.rows

    def _add_follower(self, follower: Player) -> None:
        gradient_of = Differentiator({id(var) for var in follower.variables})
        of_cost = gradient_of(follower.cost, follower.objective)
        rows = [(row, gradient_of(row.body, c)) for c in follower.constraints for row in rows_of(c)]
        examine(follower, gradient_of, of_cost, rows, self.doubts)
        terms = [(1, of_cost)]
        for row, gradient in rows:
            price = self.players.multipliers.get(row.source)
            if price is None:
                price = self.new_multiplier(row.name, row.is_equation)
            self.priced.append(Priced(row, price, dual_sign(follower, row)))
            terms.append((-price, gradient))
            if row.is_equation:
                self.stated.append(row)
            else:
                self.slackness.append(Condition(row.name, row.body, price, row.source))
        slopes = combined(terms)
        for var in follower.variables:
            self.add_stationarity(var.name, var, slopes.get(id(var), 0))

    @cached_property
    def declared(self) -> list[Any]:
        """The unknowns that are the modeller's Vars."""
        own = [var for follower in self.players.followers for var in follower.variables]
        return [*own, *self.players.unowned]

    @cached_property
    def hidden(self) -> list[Any]:
        """The other unknowns."""
        return [*self.block.multiplier.values(), *self.block.forms.excess.values()]

    @cached_property
    def pairs(self) -> list[Condition]:
        return [*self.stationary_at_bounds, *self.slackness, *self.clearing]

    @cached_property
    def equations(self) -> list[Row]:
        return [*self.stationary, *self.idle, *(row for row in self.stated if row.is_equation)]

    @cached_property
    def inequalities(self) -> list[Row]:
        """Those outside all pairs."""
        return [row for row in self.stated if not row.is_equation]
