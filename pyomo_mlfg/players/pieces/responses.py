"""A leader's best response in a game with affine followers: global with a bound, or local."""

import math
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...common.numbers import Array, Unresolved
from ...common.progress import OutOfTime
from . import budgets
from .covering import AffineGame
from .lines import Lines
from .nearby import Nearby
from .spans import Effort, Found, Group, Spans


class Response(NamedTuple):
    x: Array
    #: The most profit that is not ruled out; if that is infinite, why.
    bound: float
    doubt: str
    is_timed_out: bool


class Responses:
    """Those of one leader."""

    def __init__(self, game: AffineGame, leader: int) -> None:
        self.game, self.numeric, self.leader = game, game.numeric, leader
        self.spans = Spans(game, leader)
        self.weights = self.spans.weights
        self._nearby, self._lines = Nearby(self.spans), Lines(self.spans, seed=leader)

    @cached_property
    def groups(self) -> list[Group]:
        system, profit = self.game.system, self.game.profit(self.weights)
        own = self.numeric.own[self.leader]
        own = own[self.numeric.lower[own] < self.numeric.upper[own]]
        if not len(own):
            return []
        in_profit = system.by_block(system.block_of_variable, profit.linear[:, :-1])
        feels, limits = (system.feels + in_profit)[:, own], abs(self.spans.limits[:, own])
        links = feels.T @ feels + limits.T @ limits + abs(profit.own[own][:, own])
        count, labels = connected_components(links, directed=False)
        return [
            Group(own[labels == k], np.unique(feels[:, labels == k].indices).astype(np.int64))
            for k in range(count)
        ]

    def best(self, x: Array, present: float, size: float, allowed: float) -> Response:
        """The global one. `present` is the profit that it has now, measured against `size`."""
        moved, doubt, is_timed_out = x.copy(), "", False
        here = self.game.answer(x, self.weights)
        bound = here.profit + here.error
        if not here.profit >= present - allowed:
            doubt = "the pivoting does not find the point's own answer"
        for group in self.groups:
            start = here.own + float(here.by_block[group.blocks].sum())
            # What another answer at the same point gains counts towards the allowance too.
            spare = (present + allowed - bound) if math.isfinite(bound) else allowed
            share = spare / len(self.groups) if spare > 0 else allowed
            found = self._globally(x, group, start, size, share)
            moved[group.own], doubt = found.x[group.own], doubt or found.doubt
            bound += found.bound - start if math.isfinite(start) else math.inf
            if is_timed_out := found.is_timed_out:
                bound = bound if group is self.groups[-1] else math.inf
                break
        doubt = doubt or here.doubt
        bound = math.inf if doubt or math.isnan(bound) else bound
        return Response(moved, bound, doubt, is_timed_out)

    def _globally(self, x: Array, group: Group, start: float, size: float, allowed: float) -> Found:
        def enough(value: float, _: float) -> float:
            gain = value - start
            if not math.isfinite(gain):
                return value + budgets.GAP_OF_ALLOWED * allowed
            gap = max(budgets.GAP_OF_GAIN * gain, budgets.GAP_OF_ALLOWED * allowed)
            # Just below the allowance, it is worth finding out on which side the gain lies.
            return min(value + gap, start + allowed) if gain < 0.995 * allowed else value + gap

        try:
            if len(group.own) > budgets.MOST_VARS:
                raise Unresolved(
                    f"it has {len(group.own)} Vars that belong together, and pieces take "
                    f"{budgets.MOST_VARS}"
                )
            span = self.spans.around(x, group.own, np.inf)
            found = self.spans.search(span, group, size, Effort(enough, budgets.MOST_NODES))
        except Unresolved as reason:
            return self._lines.best(x, group, size)._replace(doubt=str(reason))
        if found.is_timed_out:
            return found
        if found.bound == math.inf:
            found = found._replace(doubt=found.doubt or "its objective was not bounded far out")
        jump = float(abs(found.x - x).max())
        if found.value > start + allowed and jump <= budgets.SHORT_JUMP and self._nearby.is_rough:
            self.game.jump = max(self.game.jump, min(1.5 * jump, budgets.SHORT_JUMP))
        if found.gain:
            with suppress(OutOfTime):
                found = found._replace(x=self._nearby.by_boxes(found.x, group, size, np.inf).x)
        return found

    def near(self, x: Array, size: float) -> tuple[Array, float]:
        """A local one, and its gain."""
        total = 0.0
        for group in self.groups:
            x, gain = self._locally(x, group, size)
            total += gain
        return x, total

    def _locally(self, x: Array, group: Group, size: float) -> tuple[Array, float]:
        gain = 0.0
        if len(group.own) > budgets.MOST_VARS:
            found = self._lines.best(x, group, size, rounds=1)
        else:
            if self._nearby.suits_newton(group):
                x, gain = self._nearby.by_newton(x, group)
                if not self._nearby.is_rough:
                    return x, gain
            found = self._nearby.by_boxes(x, group, size, budgets.MOST_PAIRS_WITH_LOCAL_PICKS)
        if found.is_timed_out:
            raise OutOfTime
        return found.x, gain + found.gain
