"""The followers' system: their optimality conditions, and all that belongs to nobody.

A follower minimizes f over its Vars v, with slacks ``g ≥ 0`` and ``h = right - left = 0``. With
``F = ∇f - Σ λ ∇g - Σ η ∇h`` its conditions are::

    0 ≤ v - lower  ⊥  F + w ≥ 0        0 ≤ upper - v  ⊥  w ≥ 0        0 ≤ g  ⊥  λ ≥ 0

A bound that is missing drops its pair, and with neither F = 0. Nothing is added to the model here.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import EqualityExpression
from pyomo.mpec import Complementarity

from ...nlp.evaluation import number_or_nan
from ...nlp.mpec.forms import new_part, reduced
from .convexity import Doubts, examine
from .derivatives import Differentiator, combined
from .structure import Player, Players


class Row(NamedTuple):
    """An expression that is 0, or else at least 0."""

    name: Any
    body: Any
    is_equation: bool
    source: Any


class Condition(NamedTuple):
    """``0 ≤ first ⊥ second ≥ 0``."""

    name: Any
    first: Any
    second: Any
    source: Any

    @property
    def is_stated(self) -> bool:
        """Whether the modeller wrote it, as a Complementarity."""
        return self.source.ctype is Complementarity


def rows_of(constraint: Any) -> Iterator[Row]:
    """The slacks of a constraint; an infinite side has none."""
    relation, name = constraint.expr, constraint.name
    if isinstance(relation, EqualityExpression):
        yield Row(name, relation.arg(1) - relation.arg(0), True, constraint)
        return
    low, body, high = constraint.to_bounded_expression()
    if constraint.equality:
        yield Row(name, high - body, True, constraint)
        return
    yield from _between(name, low, body, high, constraint)


def bound_rows(var: Any) -> list[Row]:
    return _between(var.name, var.lower, var, var.upper, var)


def _between(name: str, low: Any, body: Any, high: Any, source: Any) -> list[Row]:
    has_low, has_high = _is_finite(low), _is_finite(high)
    names = (f"{name}.lower", f"{name}.upper") if has_low and has_high else (name, name)
    rows = [Row(names[0], body - low, False, source)] if has_low else []
    return rows + ([Row(names[1], high - body, False, source)] if has_high else [])


def _is_finite(bound: Any) -> bool:
    """A Param without a value counts, and is named where its value is needed."""
    return bound is not None and abs(number_or_nan(bound)) != float("inf")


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
        has_lower = _is_finite(var.lower)
        if not bounds:
            self.stationary.append(Row(name, slope, True, var))
        elif len(bounds) == 1:
            self.stationary_at_bounds.append(
                Condition(name, bounds[0].body, slope if has_lower else -slope, var)
            )
        else:
            upper = (*name[:-1], bounds[1].name) if isinstance(name, tuple) else bounds[1].name
            price = self.new_multiplier(upper)
            self.stationary_at_bounds.append(Condition(name, bounds[0].body, slope + price, var))
            self.slackness.append(Condition(upper, bounds[1].body, price, var))


class FollowersSystem(Optimality):
    """Its `block` is in no model, and holds the Vars that the modeller has not declared."""

    def __init__(self, players: Players) -> None:
        super().__init__(pyo.Block(concrete=True))
        self.players, self.block.forms = players, new_part()
        #: What the model's own constraints say, beyond the pairs; and the bounds of unowned Vars.
        self.stated: list[Row] = []
        #: The model's own complementarity conditions, as pairs.
        self.clearing: list[Condition] = []
        #: The multipliers of constraints that are deactivated, or have no finite side, are 0.
        self.idle: list[Row] = []
        #: What is only assumed of the followers' problems.
        self.doubts = Doubts()
        priced = ComponentSet()
        for follower in players.followers:
            priced.update(self._add_follower(follower))
        for var in players.multipliers.values():
            if var not in priced:
                self.idle.append(Row(var.name, var, True, var))
        self._add_clearing()

    def _add_follower(self, follower: Player) -> list[Any]:
        """Returns the multipliers of its constraints."""
        gradient_of = Differentiator({id(var) for var in follower.variables})
        of_cost = gradient_of(follower.cost, follower.objective)
        rows = [(row, gradient_of(row.body, c)) for c in follower.constraints for row in rows_of(c)]
        examine(
            follower,
            gradient_of,
            of_cost,
            [(r.source, r.is_equation, g) for r, g in rows],
            self.doubts,
        )
        terms, prices = [(1, of_cost)], []
        for row, gradient in rows:
            price = self.players.multipliers.get(row.source)
            prices.append(
                self.new_multiplier(row.name, row.is_equation) if price is None else price
            )
            terms.append((-prices[-1], gradient))
            if row.is_equation:
                self.stated.append(row)
            else:
                self.slackness.append(Condition(row.name, row.body, prices[-1], row.source))
        slopes = combined(terms)
        for var in follower.variables:
            self.add_stationarity(var.name, var, slopes.get(id(var), 0))
        return prices

    def _add_clearing(self) -> None:
        forms = self.block.forms
        for item in self.players.clearing:
            if item.ctype is pyo.Constraint:
                self.stated += rows_of(item)
                continue
            before, pairs = len(forms.equations), reduced(item, forms)
            names = [item.name] if len(pairs) == 1 else [f"{item.name}.lower", f"{item.name}.upper"]
            self.clearing += [
                Condition(n, *pair, item) for n, pair in zip(names, pairs, strict=False)
            ]
            for k in range(before, len(forms.equations)):
                equation = forms.equations[k + 1]  # a ConstraintList counts from 1
                self.stated.append(Row(item.name, equation.body - equation.upper, True, item))
        for var in self.players.unowned:
            self.stated += bound_rows(var)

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
