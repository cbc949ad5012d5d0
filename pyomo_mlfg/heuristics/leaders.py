"""Each leader's MPEC, built once and solved again whenever its rivals have moved."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..common.errors import shown
from ..common.names import label
from ..common.numbers import Array
from ..modeling.transformations.base import units_of
from ..modeling.transformations.leader import add_leader
from ..modeling.transformations.market import start_market
from ..modeling.transformations.tariff import start_zones
from ..nlp.models import root_of
from .budgets import LEADER_STARTS
from .run import Run


class Leaders:
    """With `proximity` ρ, a leader pays ρ/2 times its squared move, in scaled units."""

    def __init__(self, run: Run, proximity: float = 0.0) -> None:
        self.run, self.proximity = run, proximity
        self._problems: dict[int, Any] = {}
        self._smoothing: Mapping[str, float] = {}

    def smooth(self, smoothing: Mapping[str, float]) -> None:
        """From now on, give the nodes this smoothing in place of the game's."""
        self._smoothing = smoothing

    def _formulate(self, firm: int, block: Any) -> None:
        key = self.run.keys(block)[firm]
        add_leader(block, key)
        part, units = block.leader, units_of(block)
        part.anchor = pyo.Param(mutable=True, initialize=0.0)
        if self.proximity:
            move = (block.capacity[key] - part.anchor) / units.quantity
            part.objective.expr -= self.proximity / 2 * units.money * move**2

    def respond(self, firm: int, point: Array, *, widely: bool = False) -> float:
        """A B-stationary point of the firm from `point`; its present capacity if none is found."""
        run = self.run
        # If no firm can move, one must still solve: nothing else would look at the constraints.
        if run.fixed[firm] and (firm > 0 or not all(run.fixed)):
            return float(point[firm])
        if firm not in self._problems:
            block = run.formulated(partial(self._formulate, firm))
            self._problems[firm] = block, run.keys(block), run.homotopy(block, run.reformulation)
        block, keys, homotopy = self._problems[firm]
        own = block.capacity[keys[firm]]
        for n, capacity in zip(keys, point.tolist(), strict=True):
            block.capacity[n].set_value(capacity, skip_validation=True)
        for v, epsilon in block.smoothing.items():
            if label(v) in self._smoothing:
                epsilon.set_value(self._smoothing[label(v)])
        block.leader.anchor.value = float(point[firm])
        start = point.copy()
        for _ in range(LEADER_STARTS):
            start_market(block, run.market, start)
            start_zones(block.leader, block)
            if homotopy.solve(run.clock, widely=widely) and homotopy.b_stationary:
                run.last_model = root_of(block)
                return float(np.clip(own.value, run.market.lower[firm], run.market.upper[firm]))
            start[firm] = run.another_start()[firm]
        run.message = (
            f"the problem of {shown(run.market.names[firm])} was not solved: {homotopy.message}"
        )
        return float(point[firm])

    def in_turn(self, point: Array, share: float = 1.0, *, widely: bool = False) -> Array:
        """One round, in which each firm goes `share` of the way to its answer."""
        point = point.copy()
        for firm in range(len(point)):
            point[firm] += share * (self.respond(firm, point, widely=widely) - point[firm])
        return point

    def second_look(self, point: Array) -> Array:
        """A round in which each firm also follows a homotopy, which may find a better optimum."""
        return self.in_turn(point, widely=True)
