"""What a built-in method works with: the game, fresh models of it, the clock and its path."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.common.log import LoggingIntercept

from ..common.names import label
from ..common.numbers import Array
from ..common.progress import Clock, report
from ..game.data import Game
from ..game.market import Market
from ..modeling.block import working_copy
from ..nlp.models import root_of
from ..nlp.mpec.forms import take_pairs
from ..nlp.mpec.homotopy import Homotopy
from ..nlp.solvers import BUNDLED
from .budgets import MOST_ITERATIONS, TOLERANCE


@dataclass
class Run:
    """Points are arrays with the firms in the order of `market`."""

    game: Game
    clock: Clock
    random: np.random.Generator
    #: The modeller's block with their own constraints, if the game came as one.
    block: Any = None
    solver: str = BUNDLED
    reformulation: str = "scholtes"
    tolerance: float = TOLERANCE
    most_iterations: int = MOST_ITERATIONS
    path: list[Array] = field(default_factory=list)
    message: str = ""
    homotopies: list[Homotopy] = field(default_factory=list)
    #: The model that was solved last, which holds values for the modeller's own Vars.
    last_model: Any = None

    @property
    def market(self) -> Market:
        return Market.of(self.game)

    @cached_property
    def fixed(self) -> list[bool]:
        """For each firm, whether its capacity is fixed."""
        if self.block is None or not self.block.own_booking_price:
            return [bool(is_fixed) for is_fixed in self.market.is_fixed]
        return [self.block.capacity[n].fixed for n in self.keys(self.block)]

    def formulated(self, formulate: Callable[[Any], None]) -> Any:
        """The game's block in a new model, after `formulate`."""
        self.clock.check()
        block = working_copy(self.game, self.block)
        with LoggingIntercept(module="pyomo_mlfg", level=logging.CRITICAL):  # it is only a copy
            formulate(block)
        self.last_model = root_of(block)
        return block

    def homotopy(self, block: Any, reformulation: str) -> Homotopy:
        model = root_of(block)
        self.homotopies.append(Homotopy(model, take_pairs(model), reformulation, self.solver))
        return self.homotopies[-1]

    def keys(self, block: Any) -> list[Any]:
        """The block's firms in the order of a point."""
        by_name = {label(n): n for n in block.firms}
        return [by_name[name] for name in self.market.names]

    def point_in(self, block: Any) -> Array:
        return self.market.within_bounds(
            np.array([block.capacity[n].value for n in self.keys(block)])
        )

    def visit(self, point: Array) -> None:
        self.path.append(point)
        report(f"Iteration {len(self.path) - 1}")

    def another_start(self) -> Array:
        """Random capacities below the Cournot output at the peak, where profit has a slope."""
        typical = self.market.most_capacity / (self.market.firms + 1)
        return self.market.within_bounds(typical * self.random.uniform(0.1, 1, self.market.firms))
