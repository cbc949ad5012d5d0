"""A game of players as ordinary Pyomo components, each divided by its typical size.

``mlfg_market`` has the conditions of `conditions`, indexed by the names of Vars and constraints.
``mlfg_epec`` has each leader's strong stationarity: the KKT conditions of its problem with every
``0 ≤ a ⊥ b ≥ 0`` written as ``a, b ≥ 0``, and ``Σ a b ≤ 0`` for each independent group of pairs.
With ψ, σ and ξ ≥ 0 as their multipliers, and g and h as all other slacks::

    ∇f - Σ (ψ - ξ b) ∇a - Σ (σ - ξ a) ∇b - Σ λ ∇g - Σ η ∇h = 0       by the system's Vars
    the same, complementary to the bounds                           by the leader's Vars
    0 ≤ a ⊥ ψ ≥ 0,      0 ≤ b ⊥ σ ≥ 0,      0 ≤ g ⊥ λ ≥ 0
"""

import logging
from collections.abc import Iterable, Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import EqualityExpression, InequalityExpression, is_constant
from pyomo.mpec import Complementarity, complements

from ..common.errors import InputError
from ..common.progress import checkpoint, watched_clock
from ..nlp.evaluation import number_or_nan
from ..nlp.models import set_values
from . import budgets
from .model.conditions import Condition, Optimality
from .model.derivatives import Differentiator, Gradient, combined
from .model.limits import Row, sides_of
from .model.structure import EPEC, MARKET, Player, Players
from .smooth.followers import Followers
from .smooth.numeric import Numeric


class _Scaled:
    """The followers' system, with each side and each row divided by its size."""

    def __init__(self, numeric: Numeric) -> None:
        system, sizes = numeric.conditions, numeric.layout.parts(numeric.row_size.tolist())
        self._pair_sizes = {
            id(pair): both
            for pair, *both in zip(system.pairs, sizes.first, sizes.second, strict=True)
        }
        rows = (*system.equations, *system.inequalities)
        self._row_sizes = dict(
            zip(map(id, rows), sizes.equations + sizes.inequalities, strict=True)
        )

    def size(self, row: Row) -> float:
        return float(self._row_sizes[id(row)])

    def rows(self, rows: Iterable[Row]) -> list[Row]:
        return [row._replace(body=row.body / self.size(row)) for row in rows]

    def pairs(self, pairs: Iterable[Condition]) -> list[Condition]:
        scaled = []
        for pair in pairs:
            first, second = self._pair_sizes[id(pair)]
            scaled.append(pair._replace(first=pair.first / first, second=pair.second / second))
        return scaled


def _add_equations(block: Any, name: str, rows: Iterable[Row]) -> None:
    bodies = {row.name: EqualityExpression((row.body, 0)) for row in rows}
    block.add_component(name, pyo.Constraint(list(bodies), rule=bodies))


def _add_conditions(block: Any, name: str, pairs: Iterable[Condition]) -> None:
    by_name = {pair.name: pair for pair in pairs}
    block.add_component(name, component := Complementarity(list(by_name)))
    for key, pair in by_name.items():  # `>=` on a number would give a bool
        checkpoint()
        sides = (InequalityExpression((0, side), False) for side in (pair.first, pair.second))
        component[key].set_value(complements(*sides))


def set_scales(model: Any, sizes: Iterable[tuple[Any, float]]) -> None:
    if model.component("scaling_factor") is None:
        model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    for component, size in sizes:
        if (
            component not in model.scaling_factor
            and component.parent_component() not in model.scaling_factor
        ):
            model.scaling_factor[component] = 1 / float(size)


def add_market(numeric: Numeric) -> None:
    """The followers' system, in place of their problems. No objective stays active."""
    system, players, scaled = numeric.conditions, numeric.players, _Scaled(numeric)
    players.model.add_component(MARKET, block := system.block)
    _add_equations(block, "stationarity", scaled.rows(system.stationary))
    _add_equations(block, "idle", scaled.rows(system.idle))
    _add_conditions(block, "stationarity_at_bounds", scaled.pairs(system.stationary_at_bounds))
    _add_conditions(block, "slackness", scaled.pairs(system.slackness))
    _add_conditions(block, "clearing", scaled.pairs(system.clearing))
    for pair in system.pairs:
        if pair.source.ctype is not pyo.Var:  # the pair says it all
            pair.source.deactivate()
    for condition in players.clearing:
        if condition.ctype is Complementarity:
            condition.deactivate()
    for player in (*players.leaders, *players.followers):
        player.objective.deactivate()

    stated = [(row, scaled.size(row)) for row in system.stated]
    limits = zip(numeric.limit_rows, numeric.limit_size, strict=True)
    constraints = [
        (r.source, size) for r, size in (*stated, *limits) if r.source.ctype is pyo.Constraint
    ]
    set_scales(
        players.model, [*zip(numeric.all_variables, numeric.size, strict=True), *constraints]
    )


def watch(numeric: Numeric) -> None:
    """From now on, report edits that the formulation does not follow."""
    players = numeric.players
    derived, items = list(players.followers), [*players.unowned]
    if players.model.component(EPEC) is None:
        # Other Vars that belong to nobody, and constraints outside, stay in the model as they are.
        items = [item for item in players.clearing if item.ctype is Complementarity]
    else:
        derived += players.leaders
        items += [*players.clearing, *players.shared]
    players.model.component(MARKET).watch(derived, items)


def warn_of_endless_limits(players: Players) -> None:
    """A limit that is infinite gets no multiplier, so its Param cannot be followed."""
    everyone = (*players.leaders, *players.followers)
    items = [*players.shared, *(item for p in everyone for item in (*p.constraints, *p.variables))]
    for item in items:
        sides = (item.lower, item.upper) if item.ctype is pyo.Var else sides_of(item)[::2]
        if any(
            not is_constant(side) and abs(number_or_nan(side)) >= budgets.NO_LIMIT for side in sides
        ):
            logging.getLogger("pyomo_mlfg").warning(
                "%s has an infinite limit, which gets no multiplier. If you make it finite, "
                "transform the original model again.",
                item.name,
            )


def start_followers(numeric: Numeric) -> None:
    """Set the system's Vars to an answer to the leaders' values, if one is found."""
    followers, layout, z = Followers(numeric, watched_clock()), numeric.layout, numeric.present()
    z = numeric.with_decisions(z, numeric.filled(z)[layout.decisions])
    answer = followers.completed(z)
    answer = followers.solve(numeric.filled(z), quickly=True) if answer is None else answer
    if answer is not None:
        answer = followers.with_least_multipliers(answer)
        values = (answer.clip(numeric.lower, numeric.upper) * numeric.size)[layout.answer]
        set_values(list(zip(numeric.all_variables[layout.answer], values.tolist(), strict=True)))


def cost_unit(numeric: Numeric, leader: int) -> float:
    return float(budgets.COST_SHARE * numeric.usual_cost[leader])


def add_leader(numeric: Numeric, leader: Player) -> None:
    """One leader's MPEC. Its rivals' Vars are fixed, and their constraints deactivated."""
    players = numeric.players
    rivals = [rival for rival in players.leaders if rival is not leader]
    for var in (var for rival in rivals for var in rival.variables if var.value is None):
        raise InputError(
            f"{var.name} has no value, but the rivals of {leader.name} stay at theirs. Give it one."
        )
    add_market(numeric)
    leader.objective.activate()
    set_scales(
        players.model, [(leader.objective, cost_unit(numeric, players.leaders.index(leader)))]
    )
    for rival in rivals:
        for var in rival.variables:
            var.fix()
        for constraint in rival.constraints:
            constraint.deactivate()


class Epec(Optimality):
    """All leaders' strong stationarity. Its `block` joins the model, and has no objective."""

    def __init__(self, numeric: Numeric) -> None:
        for j in numeric.is_integer.nonzero()[0]:
            raise InputError(
                f"{numeric.names[j]} is integer, so it has no stationarity. Fix or relax it."
            )
        super().__init__(pyo.Block(concrete=True))
        system, scaled = numeric.conditions, _Scaled(numeric)
        self.numeric, self.pairs = numeric, scaled.pairs(system.pairs)
        self.rows = scaled.rows([*system.equations, *system.inequalities])
        self._gradient_of = Differentiator(set(map(id, numeric.all_variables)))
        names: dict[int, str] = {}
        labels = numeric.layout.parts(numeric.groups.tolist()).first
        #: For each pair, the name of the first one in its group.
        self.groups = [
            names.setdefault(label, p.name) for label, p in zip(labels, self.pairs, strict=True)
        ]
        self.block.xi = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals, initialize=1.0)
        for i, leader in enumerate(numeric.players.leaders):
            if leader.variables:
                self._add_leader(i, leader)
        add_market(numeric)
        numeric.players.model.add_component(EPEC, self.block)
        _add_equations(self.block, "stationarity", self.stationary)
        _add_conditions(self.block, "stationarity_at_bounds", self.stationary_at_bounds)
        _add_conditions(self.block, "slackness", self.slackness)

    def _add_leader(self, i: int, leader: Player) -> None:
        numeric, name = self.numeric, leader.name
        limits = [
            row._replace(body=row.body / float(size))
            for row, size, binds in zip(
                numeric.limit_rows, numeric.limit_size, numeric.binds[i], strict=True
            )
            if binds
        ]
        terms = [(1 / cost_unit(numeric, i), self._gradient_of(leader.cost, leader.objective))]
        slopes = combined([*terms, *self._of_pairs(name), *self._of_rows(name, self.rows + limits)])
        for j in (*numeric.own[i], *numeric.layout.indices(numeric.layout.answer)):
            checkpoint()
            var, size = numeric.all_variables[j], float(numeric.size[j])
            key, slope = (name, var.name), size * slopes.get(id(var), 0)
            if j in numeric.own[i]:
                self.add_stationarity(key, var, slope, size)
            elif id(var) in slopes:  # its bounds are among the pairs and the rows
                self.stationary.append(Row(key, slope, True, var))

    def _of_pairs(self, leader: str) -> Iterator[tuple[Any, Gradient]]:
        for pair, group in zip(self.pairs, self.groups, strict=True):
            checkpoint()
            for side, other, label in (
                (pair.first, pair.second, "a"),
                (pair.second, pair.first, "b"),
            ):
                price = self.new_multiplier(key := (leader, f"{pair.name}.{label}"))
                self.slackness.append(Condition(key, side, price, pair.source))
                yield (
                    self.block.xi[leader, group] * other - price,
                    self._gradient_of(side, pair.source),
                )

    def _of_rows(self, leader: str, rows: list[Row]) -> Iterator[tuple[Any, Gradient]]:
        for row in rows:
            is_stationarity = row.is_equation and row.source.ctype is pyo.Var
            key = leader, f"{row.name}.stationarity" if is_stationarity else row.name
            price = self.new_multiplier(key, row.is_equation)
            if not row.is_equation:
                self.slackness.append(Condition(key, row.body, price, row.source))
            yield -price, self._gradient_of(row.body, row.source)

    @property
    def charge(self) -> Any:
        """A small cost on the multipliers that an NLP solver would otherwise let grow."""
        free = (var**2 for var in self.block.multiplier.values() if var.lb is None)
        return budgets.MULTIPLIER_CHARGE * (sum(self.block.xi.values()) + sum(free))
