"""Small seeded games of leaders and affine followers, and their Pyomo models."""

from typing import Any, NamedTuple

import pyomo.environ as pyo
from gmpy2 import mpq
from pyomo.mpec import Complementarity, complements

import pyomo_mlfg as mlfg

from ..oracles.plain_games import Domain, PlainGame, Player, Point, Polynomial, Row, variable
from . import small_markets, small_systems
from .small_draft import Draft

#: With how often each is drawn.
FAMILIES = {
    small_markets.cournot: 15,
    small_markets.takers: 20,
    small_markets.network: 8,
    small_markets.store: 7,
    small_systems.programs: 22,
    small_systems.stated: 18,
    small_systems.inner_pick: 3,
    small_systems.tent: 3,
    small_systems.scarcity: 4,
}
UNITS = [mpq(1), mpq(1000), mpq(1, 1000), mpq(36, 10), mpq(1, 8760), mpq(1024), mpq(1, 10)]


class Case(NamedTuple):
    seed: int
    game: PlainGame
    features: set[str]
    #: Whether it is so by construction. Others may be so by chance.
    is_monotone: bool
    #: For each of the leaders' Vars, round values that span its usual range.
    grid: dict[str, list[mpq]]
    #: A round point that keeps the leaders' constraints.
    anchor: Point


def _constrain(draft: Draft, anchor: Point) -> None:
    """Linear constraints on the leaders' Vars, which hold at the anchor."""
    game, offsets = draft.game, {name: variable(name) - x for name, x in anchor.items()}
    for leader in game.leaders:
        own = [offsets[name] for name in leader.variables]
        if draft.chance(0.25 if len(own) > 1 else 0.08, "a leader's inequality"):
            draft.row(leader, draft.mixture(own, 0.9) - draft.number(0, 3))
        if len(own) > 1 and draft.chance(0.12, "a leader's equation"):
            draft.row(leader, draft.mixture(own, 1), is_equation=True)
    if len(game.leaders) > 1:
        everyone = list(offsets.values())
        if draft.chance(0.15, "a shared inequality"):
            draft.row(game.market, sum(everyone) - draft.number(0, 3))
        if draft.chance(0.04, "a shared equation"):
            draft.row(game.market, draft.mixture(everyone, 1), is_equation=True)
        if draft.chance(0.06, "a rival's Var in a leader's constraint"):
            draft.row(game.leaders[0], draft.mixture(everyone, 1) - draft.number(0, 3))


def _constrain_the_answer(draft: Draft) -> None:
    """A single leader must keep a constraint that holds the followers' Vars."""
    names = [name for follower in draft.game.followers for name in follower.variables]
    if names and len(draft.game.leaders) == 1:
        own = list(map(variable, draft.game.leaders[0].variables))
        body = (
            draft.mixture(list(map(variable, names)), 0.3) + draft.mixture(own) - draft.number(0, 6)
        )
        draft.row(draft.game.leaders[0], body, is_equation=draft.chance(0.15))
        draft.features.add("a leader's constraint on the answer")


def _change_units(draft: Draft) -> dict[str, mpq]:
    """Restate the game with a unit for each Var, row and objective. Returns those of the Vars."""
    game, choose = draft.game, draft.random.choice
    money, units, worth, factors = choose(UNITS), {}, {}, {}
    for player in game.players:
        worth[player.name] = choose(UNITS) if player in game.followers else money
        for name, domain in player.variables.items():
            units[name] = mpq(1) if domain.is_integer else choose(UNITS)
        for row in player.rows:
            factors[row.name] = choose(UNITS)
            units[row.name] = factors[row.name] / worth[player.name]
    for player in game.players:
        player.profit = player.profit.in_units(units) * worth[player.name]
        player.rows = [
            r._replace(body=r.body.in_units(units) * factors[r.name]) for r in player.rows
        ]
        player.variables = {
            name: Domain(*(x if x is None else x / units[name] for x in (lower, upper)), is_integer)
            for name, (lower, upper, is_integer) in player.variables.items()
        }
    game.pairs = [(a.in_units(units), b.in_units(units) * choose(UNITS)) for a, b in game.pairs]
    return units


def small_game(seed: int) -> Case:
    """Even seeds have round data."""
    draft = Draft(seed)
    family = draft.random.choices(list(FAMILIES), list(FAMILIES.values()))[0]
    family(draft)
    grid = draft.grid
    anchor = {name: draft.random.choice(values) for name, values in grid.items()}
    _constrain(draft, anchor)
    if seed % 5 == 1:
        _constrain_the_answer(draft)
    if draft.chance(0.2, "odd units"):
        units = _change_units(draft)
        grid = {name: [x / units[name] for x in values] for name, values in grid.items()}
        anchor = {name: x / units[name] for name, x in anchor.items()}
    features = draft.features | {f"the family {family.__name__}"}
    features.add(f"{len(draft.game.leaders)} leaders")
    if not draft.is_monotone:
        features.add("no monotonicity by construction")
    return Case(seed, draft.game, features, draft.is_monotone, grid, anchor)


def _expression(function: Polynomial, variables: dict[str, Any]) -> Any:
    return sum(
        float(coefficient) * pyo.prod(variables[name] for name in names)
        for names, coefficient in function.terms.items()
    )


def _constraint(row: Row, variables: dict[str, Any]) -> Any:
    """The data stand on the right, which settles the sign of an equation's multiplier."""
    constant = row.body.terms.get((), 0)
    left, right = _expression(row.body - constant, variables), float(-constant)
    return pyo.Constraint(expr=left == right if row.is_equation else left <= right)


def _declare(block: Any, player: Player) -> dict[str, Any]:
    for name, (lower, upper, is_integer) in player.variables.items():
        bounds = tuple(x if x is None else float(x) for x in (lower, upper))
        within = pyo.Integers if is_integer else pyo.Reals
        block.add_component(name, pyo.Var(bounds=bounds, within=within))
    return {name: block.component(name) for name in player.variables}


def pyomo_model(game: PlainGame) -> Any:
    """A player's Var is named `player.variable`."""
    model, variables = pyo.ConcreteModel(), {}
    for kind, players in ((mlfg.Leader, game.leaders), (mlfg.Follower, game.followers)):
        for player in players:
            model.add_component(player.name, kind())
    blocks = {p.name: model if p is game.market else model.component(p.name) for p in game.players}
    for player in game.players:
        variables |= _declare(blocks[player.name], player)
    parts = [player.profit for player in game.leaders] + [row.body for row in game.market.rows]
    used = {name for part in parts for name in part.names}
    for player in game.players:
        block = blocks[player.name]
        for row in player.rows:
            block.add_component(row.name, _constraint(row, variables))
            if row.name in used:
                variables[row.name] = block.multiplier(block.component(row.name))
    for player in (*game.leaders, *game.followers):
        sign, sense = (-1, pyo.minimize) if player.minimizes else (1, pyo.maximize)
        stated = _expression(player.profit * sign, variables)
        blocks[player.name].objective = pyo.Objective(expr=stated, sense=sense)
    for k, pair in enumerate(game.pairs):
        sides = (_expression(side, variables) >= 0 for side in pair)
        model.add_component(f"pair{k}", Complementarity(expr=complements(*sides)))
    return model


def model_point(game: PlainGame, point: Point) -> dict[str, float]:
    return {f"{p.name}.{name}": float(point[name]) for p in game.leaders for name in p.variables}
