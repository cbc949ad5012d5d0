"""What a modeller has added to a block's variables: bounds, fixed values and constraints."""

import logging
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.gdp import Disjunct
from pyomo.mpec import Complementarity
from pyomo.network import Arc

from ..common.errors import InputError, listed
from ..game.data import Game
from ..nlp.components import Description
from ..nlp.models import root_of, variables_of
from .bounds import stated_bounds

#: The sub-blocks that the transformations add.
FORMULATIONS = ("cournot", "leader", "epec", "planner", "open_loop")


def is_restricted(var: Any) -> bool:
    return bool(var.fixed or var.bounds != (0, None) or not var.is_continuous())


def touches(block: Any, condition: Any) -> bool:
    return any(
        var.parent_component() is block.capacity or var.parent_component() is block.output
        for var in variables_of(condition)
    )


def conditions(block: Any) -> list[Any]:
    """All active constraints, of any kind, in the model that the block is part of."""
    kinds = (pyo.Constraint, Complementarity, pyo.SOSConstraint, pyo.LogicalConstraint, Arc)
    root = root_of(block)
    return list(root.component_data_objects(kinds, active=True, descend_into=(pyo.Block, Disjunct)))


def objectives(block: Any) -> list[Any]:
    return list(root_of(block).component_data_objects(pyo.Objective, active=True))


def warn_of_unused(who: str, unused: list[Any]) -> None:
    if unused:
        logging.getLogger("pyomo_mlfg").warning(
            "%s solves the game alone, and does not use %s.", who, listed(c.name for c in unused)
        )


def own_conditions(block: Any) -> list[Any]:
    """The modeller's constraints, without those of this package's formulations."""
    ours = {
        id(part)
        for name in FORMULATIONS
        if (added := block.component(name)) is not None
        for part in added.block_data_objects(descend_into=(pyo.Block, Complementarity))
    }
    return [
        condition for condition in conditions(block) if id(condition.parent_block()) not in ours
    ]


def is_formulated(block: Any) -> bool:
    parts = (block.component(name) for name in FORMULATIONS)
    return any(part is not None and part.active for part in parts)


def is_bare(block: Any, model: Any) -> bool:
    """Whether `model` has nothing that decides the block's Vars. Limits alone decide nothing."""
    if is_formulated(block):
        return False
    kinds = (pyo.Objective, pyo.Constraint, Complementarity)
    items = list(model.component_data_objects(kinds, active=True))
    using = [item for item in items if touches(block, item)]
    if any(item.ctype is pyo.Objective for item in items):
        return not using
    return not any(item.ctype is Complementarity or item.equality for item in using)


def restrictions(block: Any) -> list[str]:
    """The names of all that restricts the block's variables, and is no field of a `Game`."""
    taken, found = ComponentSet(bound.source for bound in stated_bounds(block)), []
    for var in (*block.capacity.values(), *block.output.values()):
        may_be_negative = not var.fixed and (var.lb is None or var.lb < 0)
        if not var.is_continuous() and not (var.fixed and var in taken):
            found.append(f"{var.name} is not continuous")
        elif may_be_negative:
            found.append(f"{var.name} may be negative")
        elif is_restricted(var) and var not in taken:
            found.append(f"{var.name} is {'fixed' if var.fixed else 'bounded'}")
    added = (c for c in conditions(block) if c not in taken and touches(block, c))
    return found + [f"constraint {c.name}" for c in added]


def other_conditions(block: Any) -> list[Any]:
    """The constraints of a model that has no `restrictions`, apart from bounds on any game."""
    games = [
        b for b in root_of(block).block_data_objects(active=True) if isinstance(b, Description)
    ]
    return [c for c in conditions(block) if not any(touches(game, c) for game in games)]


def refuse_restrictions(block: Any, who: str) -> None:
    if found := restrictions(block):
        remedy = (
            "Bounds on capacities are taken only where no firm has a booking_price of its own"
            if block.own_booking_price
            else "It takes bounds on a capacity, a fixed one, and linear constraints in one alone; "
            "limit a firm's sales by its availability"
        )
        raise InputError(
            f"{who} cannot honour what was added to {block.name}: {listed(found)}. {remedy}. "
            "Remove, unfix or deactivate the rest; or use mlfg.diagonalization or mlfg.welfare, "
            "which honour all but integer Vars."
        )


def unrestricted_game(block: Any, who: str) -> Game:
    refuse_restrictions(block, who)
    game: Game = block.to_game()
    return game
