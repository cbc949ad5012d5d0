"""The multipliers that the modeller has asked for, held against the constraints as they are now."""

from collections.abc import Iterable, Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet

from ...common.errors import InputError
from ...nlp.models import root_of
from .blocks import FollowerData, Price, refuse_two_sides, warn_of_sign
from .claims import Owners
from .handles import Handle


def asked_multipliers(followers: Iterable[Any], used: ComponentSet, owners: Owners) -> ComponentMap:
    """By constraint, its Var. `used` are the Vars in the model's objectives and conditions."""
    found = ComponentMap()
    for follower in followers:
        for price in follower.prices:
            for constraint, var in _entries(follower, price, used):
                _check(price, constraint, var, owners)
                if found.setdefault(constraint, var) is not var:
                    raise InputError(
                        f"{constraint.name} has two multipliers, {found[constraint].name} and "
                        f"{var.name}. Keep one of them."
                    )
    return found


def _entries(follower: Any, price: Price, used: ComponentSet) -> Iterator[tuple[Any, Any]]:
    whole = price.constraint.current(root_of(follower))
    fits = (
        getattr(whole, "ctype", None) is pyo.Constraint
        and whole.is_indexed() == price.var.is_indexed()
        and price.var.parent_block() is follower
    )
    if fits and whole is not price.constraint.item:
        price.constraint = Handle(whole)
    if fits:
        follower.complete(price, whole)
    for index, var in list(price.var.items()):
        if fits and index in whole:
            yield whole[index], var
        elif var in used:
            raise InputError(
                f"{var.name} is the multiplier of no constraint. Check its index; if the "
                "constraint or the multiplier was deleted, ask for it again."
            )


def _check(price: Price, constraint: Any, var: Any, owners: Owners) -> None:
    refuse_two_sides(constraint)
    if not isinstance(owners(constraint), FollowerData):
        raise InputError(
            f"{var.name} is the multiplier of {constraint.name}, which is no follower's constraint "
            "any more. Move that back, or claim it with controls()."
        )
    warn_of_sign(price, constraint)
