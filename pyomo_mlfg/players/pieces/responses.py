"""A leader's best response in a game with affine followers: global with a bound, or local."""

import math
from contextlib import suppress
from functools import cached_property
from itertools import product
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
        #: The last global one, after the x, the present profit and the allowance that it is for.
        self._last: tuple[Array, float, float, Response] | None = None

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
        if self._last is not None:
            before, profit, allowance, response = self._last
            slack = budgets.SAME_QUESTION * allowed
            is_same = abs(profit - present) <= slack and abs(allowance - allowed) <= slack
            if is_same and not response.is_timed_out and np.array_equal(before, x):
                return response
        response = self._best(x, present, size, allowed)
        self._last = x.copy(), present, allowed, response
        return response

    def _best(self, x: Array, present: float, size: float, allowed: float) -> Response:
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
            effort = Effort(enough, budgets.MOST_NODES, is_rigorous=True)
            found = self._over_combinations(x, group, size, effort)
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

    def _over_combinations(self, x: Array, group: Group, size: float, effort: Effort) -> Found:
        """A search of the other Vars for each value of the integer ones that have few."""
        choices = self._choices(group)
        free = np.setdiff1d(group.own, list(choices))
        if len(free) > budgets.MOST_VARS:
            raise Unresolved(
                f"it has {len(free)} Vars that belong together, and pieces take {budgets.MOST_VARS}"
            )
        found, present = Found(x, -math.inf, -math.inf, -math.inf), tuple(x[list(choices)])
        combinations = sorted(product(*choices.values()), key=lambda values: values != present)
        for values in combinations:
            moved = x.copy()
            moved[list(choices)] = values
            there = self.spans.search(self.spans.around(moved, free, np.inf), group, size, effort)
            found = (there if there.value > found.value else found)._replace(
                start=there.start if values == present else found.start,
                bound=max(found.bound, there.bound),
                doubt=found.doubt or there.doubt,
                is_timed_out=there.is_timed_out,
            )
            if there.is_timed_out:
                return found if values is combinations[-1] else found._replace(bound=math.inf)
        if found.start == -math.inf and not found.doubt:
            return found._replace(doubt="its cells do not hold the point itself")
        return found

    def _choices(self, group: Group) -> dict[int, Array]:
        """By index in x, the values of the integer Vars that are tried one by one."""
        numeric, choices, count = self.numeric, {}, 1.0
        low, high = np.ceil(numeric.lower[group.own]), np.floor(numeric.upper[group.own])
        for k in np.argsort(high - low, kind="stable"):
            more = count * (high[k] - low[k] + 1)
            if numeric.is_integer[group.own[k]] and more <= budgets.MOST_COMBINATIONS:
                choices[int(group.own[k])], count = np.arange(low[k], high[k] + 1), more
        return choices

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
