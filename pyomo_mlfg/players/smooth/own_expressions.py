"""A point, held against the model's own expressions in place of what was read from them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...common.numbers import Array
from ...nlp.evaluation import level
from ...nlp.models import at_values
from .. import budgets
from ..model.limits import Row
from ..model.structure import Player
from .numeric import Numeric


def mismatch_of_objectives(numeric: Numeric, z: Array) -> str:
    """What is wrong with the leaders' objectives at z; empty if nothing is."""
    with at_values(_values(numeric, z)):
        return next(_objectives(numeric, z, list(range(len(numeric.own)))), "")


def mismatch_of_move(numeric: Numeric, z: Array, leader: int) -> str:
    """The same for one leader's objective, and for the optimality of the followers.

    Of very many followers, a seeded sample is taken.
    """
    random, followers = np.random.default_rng(0), numeric.players.followers
    rows: dict[int, list[tuple[Row, float]]] = {}
    for row, place, _ in numeric.multipliers:
        asked = numeric.players.multipliers.get(row.source)
        price = asked.value if place is None else float(z[place] * numeric.size[place])
        rows.setdefault(id(row.source), []).append((row, price))
    with at_values(_values(numeric, z)):
        for mismatch in _objectives(numeric, z, [leader]):
            return mismatch
        for k in random.permutation(len(followers))[: budgets.MOST_RECHECKED]:
            priced = [entry for c in followers[k].constraints for entry in rows.get(id(c), ())]
            if not _is_optimal(numeric, z, followers[k], priced, random):
                return f"the answer of {followers[k].name} is not optimal"
    return ""


def _values(numeric: Numeric, z: Array) -> Iterator[tuple[Any, float]]:
    return zip(numeric.variables, (z * numeric.size).tolist(), strict=False)


def _objectives(numeric: Numeric, z: Array, leaders: list[int]) -> Iterator[str]:
    costs, terms = numeric.costs(z), numeric.terms_of_costs(z)
    for leader in leaders:
        player = numeric.players.leaders[leader]
        if not abs(level(player.cost) - costs[leader]) <= budgets.SOLVED * (
            terms[leader] + abs(costs[leader]) + numeric.usual_cost[leader]
        ):
            yield f"{player.objective.name} has another value"


def _is_optimal(
    numeric: Numeric,
    z: Array,
    follower: Player,
    priced: list[tuple[Row, float]],
    random: np.random.Generator,
) -> bool:
    """Whether its Lagrangian is flat along its Vars inside their bounds, and rises from the others.

    That is quadratic, so a central difference is its slope.
    """
    places = np.array([numeric.place[id(var)] for var in follower.variables], int)
    y, size, usual = z[places], numeric.size[places], numeric.slope_size[places]
    at_low, at_high = (
        y - numeric.lower[places] <= budgets.NEARBY,
        numeric.upper[places] - y <= budgets.NEARBY,
    )
    step = random.uniform(0.5, 1, len(y)) * np.maximum(abs(y), 1)
    inside, inward = np.where(at_low | at_high, 0, step), step * (1.0 * at_low - at_high)

    def terms(direction: Array) -> Array:
        with at_values(zip(follower.variables, ((y + direction) * size).tolist(), strict=True)):
            return np.array(
                [level(follower.cost), *(-price * level(row.body) for row, price in priced)]
            )

    (along, back), (up, down) = ((terms(move), terms(-move)) for move in (inside, inward))
    allowed = budgets.NEARBY * (abs(np.array([along, back, up, down])).sum() + usual @ step)
    return bool(abs((along - back).sum()) <= allowed and (up - down).sum() >= -allowed)
