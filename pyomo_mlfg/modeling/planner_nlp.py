"""Problem (12) on an NLP solver: for a block with constraints of its own, or a solver by name."""

import logging
from contextlib import nullcontext
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from ..common.errors import SolverError
from ..common.names import label
from ..common.numbers import Array
from ..common.progress import Clock, report
from ..exact.welfare.planner import cheapest
from ..game.data import Game
from ..game.market import Market
from ..nlp.budgets import welfare_options
from ..nlp.models import Values, root_of, set_values, used_variables
from ..nlp.snapshot import restored
from ..nlp.solvers import BUNDLED, Nlp
from . import budgets
from .block import copied_values, working_copy
from .transformations.base import units_of
from .transformations.welfare import add_planner


class Optimum(NamedTuple):
    """`output` has the scenarios of `market`, and `values` are for the Vars of a block's model."""

    market: Market
    capacity: Array
    output: Array
    movers: list[str]
    gap: float | None
    values: Values


def by_nlp(game: Game, block: Any, solver: str, check_unique: bool) -> Optimum:
    market = Market.of(game)
    report("Building the welfare problem")
    copy = working_copy(
        game if block is not None or market.is_wide else _without_dominated(game), block
    )
    with LoggingIntercept(module="pyomo_mlfg", level=logging.CRITICAL):  # it is only a copy
        add_planner([copy])
    # A copy shares the Vars of other models with its original.
    used = [] if block is None else used_variables(root_of(block))
    with nullcontext() if block is None else restored(block, used):
        movers = _solved(copy, solver, check_unique)
        values: Values = [] if block is None else copied_values(block, root_of(copy))

    rows = market.by_name(range(market.firms))
    capacity, output = np.zeros(market.firms), np.zeros((market.firms, len(game.scenarios)))
    for n in copy.firms:
        capacity[rows[label(n)]] = copy.capacity[n].value
        output[rows[label(n)]] = [copy.output[n, t].value for t in copy.scenarios]
    capacity = market.within_bounds(capacity) if market.is_wide else capacity
    return Optimum(Market.unmerged(game), capacity, output, movers, None, values)


def _without_dominated(game: Game) -> Game:
    kept = [game.firms[n] for n in sorted(chain.from_iterable(cheapest(game.firms)))]
    return (
        game if len(kept) == len(game.firms) else Game.from_dict(game.to_dict() | {"firms": kept})
    )


def _solved(block: Any, solver: str, check_unique: bool) -> list[str]:
    """Leave the optimum in the model. Returns the firms that can move."""
    units, part, model = units_of(block), block.planner, root_of(block)
    directions = np.random.default_rng(0).uniform(-1, 1, len(block.firms)).tolist()
    part.tilt = pyo.Param(mutable=True, initialize=0.0)
    tilted = sum(r * x for r, x in zip(directions, block.capacity.values(), strict=True))
    part.objective.expr += part.tilt * units.money / units.quantity * tilted
    nlp, options = (Nlp(model, solver), welfare_options(solver == BUNDLED))
    report("Maximizing welfare")
    if not nlp.solve(options, Clock()):
        raise SolverError(
            f"{solver} did not solve the welfare problem: {nlp.message}. Check that the "
            "constraints "
            "added to the model can hold, or try another solver."
        )
    optimum = [(var, var.value) for var in used_variables(model)]
    capacity, movers = {n: x.value for n, x in block.capacity.items()}, set()
    report("Checking whether the optimum is unique")
    # An interior-point method ends in the middle of a flat set, so one direction will do for it.
    for tilt in (budgets.TILT, -budgets.TILT)[: check_unique * (1 if solver == BUNDLED else 2)]:
        part.tilt.value = tilt * len(block.scenarios) ** 0.5
        nlp.solve(options, Clock())
        movers |= {
            n
            for n, x in block.capacity.items()
            if abs(x.value - capacity[n]) > budgets.MOVED * units.quantity
        }
    set_values(optimum)
    return [label(n) for n in block.firms if n in movers]
