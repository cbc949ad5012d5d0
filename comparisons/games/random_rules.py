"""Seeded booking rules of any shape, many of which overflow or are not defined everywhere."""

import operator
import random
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

import pyomo_mlfg as mlfg
from pyomo_mlfg.game.rules.formula import FUNCTIONS

_OPERATORS = {"+": operator.add, "*": operator.mul, "/": operator.truediv, "^": operator.pow}


def _rule(rng: random.Random, depth: int) -> Callable[[Any], Any]:
    if depth == 0:
        constant = rng.choice((0, 1, 2, 0.5, -1, 30, 1e-9, 1e40))
        return rng.choice((lambda total: total, lambda total: constant * total + 1))
    a, b = _rule(rng, depth - 1), _rule(rng, rng.randrange(depth))
    name = rng.choice([*FUNCTIONS, *"+++**/^"])
    if name in FUNCTIONS:
        return lambda total: (abs if name == "abs" else getattr(pyo, name))(a(total))
    return lambda total: _OPERATORS[name](a(total), b(total))


def ruled_game(seed: int) -> mlfg.Game:
    """The game ``local-only``, with a random term in the price of its node A."""
    rng = random.Random(seed)
    rule = _rule(rng, rng.randint(1, 3))
    nodes = {"A": {"price": lambda total: 2 + total**2 + rule(total)}}
    return mlfg.Game.from_dict(mlfg.load("local-only").to_dict() | {"nodes": nodes})
