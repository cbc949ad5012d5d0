"""A leader's objective along its Vars, and its best response: the numbers behind the pictures."""

from typing import Any, NamedTuple

import numpy as np

from ..common.errors import InputError, shown, suggestion
from ..common.numbers import Array
from ..common.progress import Clock
from . import budgets
from .calls import numeric_of, z_of
from .engines import judge_of
from .verdict import Verdict


class Curve(NamedTuple):
    """In the modeller's units. The objective is NaN where the leader may not be."""

    along: Array
    objective: Array


class Curves:
    def __init__(self, model: Any, who: str) -> None:
        self.numeric = numeric = numeric_of(model, who)
        self._judge = judge_of(numeric, budgets.TOLERANCE, Clock())
        self.leaders = [leader.name for leader in numeric.players.leaders]
        #: The names of the leaders' Vars, and their bounds.
        self.names = [var.name for var in numeric.players.decisions]
        self.size = numeric.size[numeric.layout.decisions]
        self.lower, self.upper = (
            (end * numeric.size)[numeric.layout.decisions] for end in (numeric.lower, numeric.upper)
        )

    def chosen(self, firm: Any) -> tuple[int, list[int]]:
        """A leader and all its Vars; or one Var, and its leader."""
        players, name = self.numeric.players, getattr(firm, "name", firm)
        if isinstance(name, str) and name in self.names:
            j = self.names.index(name)
            return next(i for i, own in enumerate(self.numeric.own) if j in own), [j]
        try:
            leader = players.leaders.index(players.leader(firm))
        except InputError:
            hint = suggestion(name, [*self.leaders, *self.names])
            raise InputError(
                f"firm is {shown(name)}, which is no Leader and no free Var of one. {hint}"
            ) from None
        return leader, self.numeric.own[leader].tolist()

    def along_var(self, point: Verdict, leader: int, j: int) -> Curve:
        """Around the point and its deviation, with all other Vars fixed."""
        here = point.capacity[self.names[j]]
        there = point.deviation.capacity.get(self.names[j], here) if point.deviation else here
        reach = max(abs(here), abs(there))
        reach = reach if reach > budgets.LEAST_SHARE * self.size[j] else self.size[j]
        low = max(min(here, there) - reach, self.lower[j])
        high = min(max(here, there) + reach / 2, self.upper[j])
        values = np.union1d(np.linspace(low, high, self._samples()), [here, there])
        if self.numeric.is_integer[j]:
            values = np.unique(np.r_[values, here - 1, here + 1].round())
            values = values[(self.lower[j] <= values) & (values <= self.upper[j])]
        direction = np.eye(len(self.names))[j]
        steps = (values - here) / self.size[j]
        return Curve(values, self._objective(point, leader, direction, steps))

    def along_deviation(self, point: Verdict) -> Curve:
        """From the point at 0 to its deviation at 1, and a little beyond both."""
        assert point.deviation is not None
        moved = point.deviation.capacity
        move = np.array([moved.get(name, x) - x for name, x in point.capacity.items()]) / self.size
        steps = np.union1d(np.linspace(-1 / 3, 4 / 3, self._samples()), [0, 1])
        if self.numeric.is_integer[move.nonzero()[0]].any():
            steps = np.array([0.0, 1.0])
        leader = self.leaders.index(point.deviation.firm)
        return Curve(steps, self._objective(point, leader, move, steps))

    def _samples(self) -> int:
        is_slow = self.numeric.not_affine and len(self.numeric.size) > budgets.LARGE_FOR_IPOPT
        return budgets.FEW_DRAWN if is_slow else budgets.DRAWN

    def _objective(self, point: Verdict, leader: int, direction: Array, steps: Array) -> Array:
        z = z_of(self.numeric, point)
        found = (engine.costs_along(z, leader, direction, steps) for engine in self._judge.engines)
        costs = next(costs for costs in found if costs is not None)
        sense = int(self.numeric.players.leaders[leader].objective.sense)
        return np.where(np.isfinite(costs), sense * costs, np.nan)

    def response(self, values: Array, leader: int) -> Array:
        """The leaders' Vars after one has gone to the best response that is found."""
        unknown = np.full(len(self.numeric.size), np.nan)
        z = self.numeric.with_decisions(unknown, values.clip(self.lower, self.upper) / self.size)
        sizes = self._judge.sizes_near(z)
        z, _ = self._judge.in_turn(z, sizes, np.eye(len(sizes))[leader], widely=True)
        moved: Array = z[self.numeric.layout.decisions] * self.size
        return moved
