"""Bounds on capacities: from a block's data, and from what a modeller says of its Vars."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from ..common.errors import InputError, shown
from ..common.numbers import exact, plain
from ..game.budgets import BEYOND_A_BOUND
from ..game.data import Game
from ..nlp.models import root_of, variables_in
from .budgets import FLOAT_ROUNDING
from .state import state

#: The constraints by which a formulation honours the bounds among the data.
LIMITS = "capacity_bounds"


class Bound(NamedTuple):
    """Limits on one firm's capacity, and the component that sets them. None is no limit."""

    firm: Any
    least: Fraction | None
    most: Fraction | None
    source: Any


def _number(value: Any, source: Any) -> Fraction | None:
    try:
        return None if value is None or abs(value) == math.inf else exact(value)
    except ValueError as error:
        raise InputError(f"{source.name} has the number {shown(value)}, which {error}.") from None


def _of_var(firm: Any, var: Any) -> list[Bound]:
    if var.fixed and var.value is None:
        raise InputError(f"{var.name} is fixed, but has no value. Give it one, or unfix it.")
    least, most = (_number(limit, var) for limit in var.bounds)
    value = _number(var.value, var) if var.fixed else None
    fixed = [Bound(firm, value, value, var)] if var.fixed else []
    return fixed + ([Bound(firm, least, most, var)] if least or most is not None else [])


def _of_constraint(block: Any, constraint: Any) -> Bound | None:
    """What a linear constraint says of the one capacity in it that is not fixed."""
    low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
    free = variables_in(body, include_fixed=False)
    if len(free) > 1 or any(var.parent_component() is not block.capacity for var in free):
        return None
    form = generate_standard_repn(body, quadratic=False)
    if not form.is_linear():
        return None
    if not form.linear_vars:
        slack = BEYOND_A_BOUND * abs(form.constant)
        if (low is not None and form.constant < low - slack) or (
            high is not None and form.constant > high + slack
        ):
            raise InputError(
                f"{constraint.name} does not hold at the fixed capacities. Change one of the two."
            )
        return Bound(None, None, None, constraint)
    factor, constant = exact(form.linear_coefs[0]), exact(form.constant)
    sides = [_number(side, constraint) for side in (low, high)]
    least, most = (None if side is None else (side - constant) / factor for side in sides)
    return Bound(
        form.linear_vars[0].index(), *((least, most) if factor > 0 else (most, least)), constraint
    )


def stated_bounds(block: Any) -> list[Bound]:
    """Bounds and fixed values of `capacity`, and linear constraints in one capacity alone.

    A game with a firm's own booking price takes none. The rivals that a formulation has fixed
    are no part of the game.
    """
    if block.own_booking_price:
        return []
    found = [bound for n, var in block.capacity.items() for bound in _of_var(n, var)]
    if block.component("leader") is not None:
        return [bound for bound in found if not bound.source.fixed or bound.least != bound.most]
    for constraint in root_of(block).component_data_objects(pyo.Constraint, active=True):
        is_ours = constraint.parent_component() is block.component(LIMITS)
        uses_capacity = not is_ours and any(
            var.parent_component() is block.capacity for var in variables_in(constraint.expr)
        )
        if uses_capacity and (bound := _of_constraint(block, constraint)):
            found.append(bound)
    return found


def bounded_game(block: Any, game: Game) -> Game:
    """The game of a block's data, with the tightest of all bounds."""
    stated = stated_bounds(block)
    if all(bound.firm is None for bound in stated):
        return game
    data = game.to_dict()
    for key, firm, row in zip(block.firms, game.firms, data["firms"], strict=True):
        own = [bound for bound in stated if bound.firm == key]
        field = "min_capacity" if firm.min_capacity else "existing_capacity"
        lower = [(firm.least_capacity, field)]
        lower += [(b.least, b.source.name) for b in own if b.least is not None]
        upper = [] if firm.max_capacity is None else [(firm.max_capacity, "max_capacity")]
        upper += [(b.most, b.source.name) for b in own if b.most is not None]
        (least, raised_by), (most, lowered_by) = max(lower), min(upper, default=(None, ""))
        if most is not None and abs(most - least) <= FLOAT_ROUNDING * least:
            # Pyomo multiplies a constraint out in floats. A number of the data is exact.
            is_datum = abs(firm.least_capacity - least) <= FLOAT_ROUNDING * least
            least = most = firm.least_capacity if is_datum else most
        if most is not None and most < least:
            raise InputError(
                f"{block.name}: firm {shown(firm.name)} can have no capacity, as {raised_by} asks "
                f"for at least {plain(least)} and {lowered_by} for at most {plain(most)}. "
                "Loosen one."
            )
        row["max_capacity"] = most
        if least > firm.least_capacity:
            row["min_capacity"] = least
    return Game.from_dict(data)


def set_var_bounds(block: Any, game: Game) -> None:
    """In a copy of the package's own, hold the Vars to the game's bounds without constraints."""
    for var, firm in zip(block.capacity.values(), game.firms, strict=True):
        if firm.least_capacity == firm.max_capacity:
            var.fix(float(firm.least_capacity), skip_validation=True)
        elif firm.least_capacity or firm.max_capacity is not None:
            var.bounds = float(firm.least_capacity), firm.max_capacity and float(firm.max_capacity)
    state(block)["has_var_bounds"] = True
