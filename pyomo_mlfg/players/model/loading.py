"""Putting a point into a model: its Vars, all its multipliers, and the Suffix ``dual``."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet

from ...common.errors import InputError, shown
from ...nlp.answer import Answer
from ...nlp.components import check_block
from ...nlp.models import root_of, used_variables
from .blocks import FollowerData, player_blocks
from .claims import Owners
from .multipliers import asked_multipliers


class ShadowPrices(NamedTuple):
    """Of all the followers' constraints, by their names."""

    #: As `Follower.multiplier` has them, and with Pyomo's signs.
    multipliers: Mapping[str, float] = {}
    duals: Mapping[str, float] = {}
    #: The names of the Vars that held multipliers. Another copy of the model may not have them.
    asked: frozenset[str] = frozenset()


def set_solution(
    answer: Answer, model: Any, values: Mapping[str, float], shadow: ShadowPrices
) -> None:
    """Make a point the solution of an `answer`. The model is changed only when that is loaded."""
    check_block(model, "load")
    followers = [block for block in player_blocks(model) if isinstance(block, FollowerData)]
    owners = Owners(player_blocks(model))
    solution = ComponentMap(_variables(model, values, shadow.asked))
    multipliers: dict[int, ComponentMap] = {id(block): ComponentMap() for block in followers}
    duals = []
    for constraint in root_of(model).component_data_objects(pyo.Constraint):
        if (own := multipliers.get(id(owners(constraint)))) is not None and shadow.duals:
            name = constraint.name
            own[constraint] = shadow.multipliers.get(name, None if constraint.active else 0.0)
            if name in shadow.duals:
                duals.append((constraint, shadow.duals[name]))
    for constraint, var in asked_multipliers(followers, ComponentSet(), owners).items():
        value = multipliers.get(id(owners(constraint)), ComponentMap()).get(constraint)
        if value is not None and not var.fixed:
            solution.setdefault(var, value)

    def remember() -> None:
        for follower in followers:
            follower.remember(multipliers[id(follower)])

    answer.set_solutions([list(solution.items())])
    answer.suffixes, answer.after_loading = {"dual": duals}, remember


def _variables(
    model: Any, values: Mapping[str, float], optional: frozenset[str]
) -> list[tuple[Any, float]]:
    by_name = {var.name: var for var in root_of(model).component_data_objects(pyo.Var)}
    if not values.keys() - optional <= by_name.keys():  # some may lie in other models
        by_name = {var.name: var for var in used_variables(model)} | by_name
    found = []
    for name, value in values.items():
        if name not in by_name and name not in optional:
            raise InputError(
                f"The point names {shown(name)}, which is no Var of {model.name}. Load it into the "
                "model that it is a point of, or a copy of that."
            )
        if name in by_name and by_name[name].fixed:
            raise InputError(f"The point names {name}, which is fixed. Unfix it.")
        if name in by_name:
            found.append((by_name[name], value))
    return found
