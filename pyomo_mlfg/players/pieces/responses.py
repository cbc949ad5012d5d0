"""A leader's best response in a game with affine followers: global with a bound, or local."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...common.numbers import Array, Unresolved
from ...common.progress import OutOfTime, unreported
from .. import budgets as verdict_budgets
from . import budgets
from .branching import Branching, Domain
from .covering import AffineGame
from .kernels.polytope import Polytope
from .regions import box, cut, highest


class Group(NamedTuple):
    """Vars of a leader that nothing links to its others, and the blocks that feel them."""

    own: Array
    blocks: Array


class Span(NamedTuple):
    """The leaders' Vars ``frame @ y``, where y has parameters within a domain, and then 1."""

    frame: Array
    domain: Domain
    #: The y of the present point.
    present: Array


class Found(NamedTuple):
    """The best x, the profit there and at the start, and a bound. Other groups' blocks are left out."""

    x: Array
    value: float
    start: float
    bound: float = math.inf
    doubt: str = ""
    is_timed_out: bool = False
    cells: int = 0


class Response(NamedTuple):
    x: Array
    #: The most profit that is not ruled out; if that is infinite, why.
    bound: float
    doubt: str
    is_timed_out: bool


class Responses:
    """Those of one leader. A profit is minus its cost, with the answer that it likes best."""

    def __init__(self, game: AffineGame, leader: int) -> None:
        self.game, self.numeric, self.leader = game, game.numeric, leader
        self.weights = np.eye(len(self.numeric.own))[leader]
        decisions, applies = self.numeric.layout.decisions, self.numeric.binds[leader]
        origin = np.zeros(len(self.numeric.size))
        slopes = self.numeric.limits.jacobian(origin).tocsr()[applies][:, decisions]
        rows = sparse.hstack((slopes, self.numeric.limits(origin)[applies, None]), format="csr")
        #: Its constraints, as forms in x that must not be negative.
        self.limits = sparse.vstack(
            (rows, -rows[self.numeric.limit_is_equation[applies]]), format="csr"
        )
        self._radius, self._trust = budgets.FIRST_RADIUS, budgets.FIRST_TRUST
        #: Whether Newton's steps have last failed, as they do where the profit jumps.
        self._is_rough = False
        self._random = np.random.default_rng(leader)

    @cached_property
    def groups(self) -> list[Group]:
        own, system, profit = (
            self.numeric.own[self.leader],
            self.game.system,
            self.game.profit(self.weights),
        )
        own = own[self.numeric.lower[own] < self.numeric.upper[own]]
        if not len(own):
            return []
        feels = (system.feels + system.by_block(system.block_of_variable, profit.linear[:, :-1]))[
            :, own
        ]
        limits = abs(self.limits[:, own])
        links = feels.T @ feels + limits.T @ limits + abs(profit.own[own][:, own])
        count, labels = connected_components(links, directed=False)
        return [
            Group(own[labels == k], np.unique(feels[:, labels == k].indices).astype(np.int64))
            for k in range(count)
        ]

    def best(self, x: Array, present: float, size: float, allowed: float) -> Response:
        """The global one. `present` is the profit that it has now, measured against `size`."""
        game, moved, doubt, is_timed_out = self.game, x.copy(), "", False
        here = game.answer(x, self.weights)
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
        return Response(
            moved, math.inf if doubt or math.isnan(bound) else bound, doubt, is_timed_out
        )

    def _globally(self, x: Array, group: Group, start: float, size: float, allowed: float) -> Found:
        if len(group.own) > budgets.MOST_VARS:
            doubt = f"it has {len(group.own)} Vars that belong together, and pieces take {budgets.MOST_VARS}"
            return self._by_lines(x, group, size)._replace(doubt=doubt)

        def enough(value: float, here: float) -> float:
            gain = value - start
            if not math.isfinite(gain):
                return value + budgets.GAP_OF_ALLOWED * allowed
            gap = max(budgets.GAP_OF_GAIN * gain, budgets.GAP_OF_ALLOWED * allowed)
            # Just below the allowance, it is worth finding out on which side the gain lies.
            return min(value + gap, start + allowed) if gain < 0.995 * allowed else value + gap

        span = self._span(x, group.own, np.inf)
        try:
            found = self._search(span, group, enough, budgets.MOST_NODES, size, np.inf)
        except Unresolved as reason:
            return self._by_lines(x, group, size)._replace(doubt=str(reason))
        if found.bound == math.inf and not found.is_timed_out:
            found = found._replace(doubt=found.doubt or "its objective was not bounded far out")
        jump = float(abs(found.x - x).max())
        if found.value > start + allowed and jump <= budgets.SHORT_JUMP and self._is_rough:
            self.game.jump = max(self.game.jump, min(1.5 * jump, budgets.SHORT_JUMP))
        if found.value > found.start and not found.is_timed_out:
            with suppress(OutOfTime):
                found = found._replace(x=self._locally(found.x, group, size, np.inf).x)
        return found

    def near(self, x: Array, size: float) -> tuple[Array, float]:
        """A local one, and its gain."""
        gain = 0.0
        for group in self.groups:
            if len(group.own) > budgets.MOST_VARS:
                found = self._by_lines(x, group, size, rounds=1)
            else:
                if self._suits_newton(group) and not self.game.jump:
                    x, made, is_smooth = self._by_newton(x, group)
                    gain += made
                    self._is_rough = not is_smooth
                    if is_smooth:
                        continue
                found = self._locally(x, group, size, budgets.MOST_PAIRS_WITH_LOCAL_PICKS)
            if found.is_timed_out:
                raise OutOfTime
            x, gain = (
                found.x,
                gain + (found.value - found.start if found.value > found.start else 0),
            )
        return x, gain

    def _suits_newton(self, group: Group) -> bool:
        """In a small game, a box is as quick, and exact."""
        is_small = self.numeric.layout.counts.first <= budgets.MOST_INTERPRETED_PAIRS
        return not (is_small or self.numeric.is_integer[group.own].any())

    def _locally(self, x: Array, group: Group, size: float, most_with_picks: float) -> Found:
        """The best in a box around x. The box moves on, and grows, while that lies on its edge."""
        first, radius, start = x, max(self._radius, self.game.jump), math.nan
        found = Found(x, -math.inf, -math.inf)
        with suppress(Unresolved), unreported():
            for _ in range(budgets.MOST_BOXES):
                span = self._span(x, group.own, radius)
                found = self._precisely(span, group, size, most_with_picks)
                start = found.start if math.isnan(start) else start
                reach = np.where(span.domain.is_integer, max(radius, 1), radius)
                is_inside = (abs(found.x - x)[group.own] < 0.999 * reach).all()
                if found.is_timed_out or (is_inside and math.isfinite(found.value)):
                    break
                x = found.x
                if found.cells <= budgets.FEW_LOCAL_CELLS * len(group.blocks) + budgets.CHEAP_CELLS:
                    radius *= budgets.WIDENING
                if radius > budgets.FAR_BOUND:
                    break
        move = float(abs(found.x - first).max())
        self._radius = min(max(2 * move, budgets.LEAST_RADIUS), budgets.FIRST_RADIUS)
        return found._replace(start=start)

    def _by_newton(self, x: Array, group: Group) -> tuple[Array, float, bool]:
        """Steps to the peak of the present cells' quadratic, within a trust region.

        Returns the point, the gain, and whether the profit was as smooth as that model of it.
        """
        form, gain = self._form_at(x, group), 0.0
        for _ in range(budgets.NEWTON_STEPS if form is not None else 0):
            span = self._span(x, group.own, self._trust)
            regions = self._regions(span, self._planes(span))
            region, is_feasible = next(regions, (None, False))
            if region is None or form is None or not is_feasible:
                return x, gain, False
            _, peak, _ = highest(form, region, self.game.run)
            peak[:-1] = peak[:-1].clip(span.domain.low, span.domain.high)
            before = span.present @ form @ span.present
            foreseen, step = peak @ form @ peak - before, float(abs(peak - span.present).max())
            if not foreseen > budgets.NEWTON_SHARE * gain or step <= budgets.NARROWEST:
                return x, gain, gain > 0
            moved = (span.frame @ peak)[:-1]
            there = self._form_at(moved, group)
            made = -math.inf if there is None else peak @ there @ peak - before
            if made > 0:
                x, form, gain = moved, there, gain + made
            if made < foreseen / 4:
                self._trust = max(step / 3, budgets.LEAST_RADIUS)
                if step <= budgets.LEAST_RADIUS:
                    return x, gain, False
            elif step > 0.999 * self._trust:
                self._trust *= 2
            elif abs(made - foreseen) < foreseen / 2:
                return x, gain, True
        return x, gain, gain > 0

    def _form_at(self, x: Array, group: Group) -> Array | None:
        """The profit as a form in the group's Vars, in one of the cells that meet at x."""
        span = self._span(x, group.own, 0.0)
        point = Polytope(span.present[None].copy(), np.zeros(1, np.int64))
        covered = self.game.cells(self.weights, span.frame, point, group.blocks, most_with_picks=0)
        if len(covered.profits.block) < len(group.blocks):
            return None
        form: Array = covered.own + covered.profits.forms.sum(axis=0)
        return form

    def _precisely(self, span: Span, group: Group, size: float, most_with_picks: float) -> Found:
        def enough(value: float, here: float) -> float:
            gain = value - here if math.isfinite(here) else 0
            return value + max(budgets.LOCAL_GAP * gain, budgets.LOCAL_PRECISION * size)

        nodes = budgets.NODES_AFTER_A_JUMP if self.game.jump else budgets.LOCAL_NODES
        return self._search(span, group, enough, nodes, size, most_with_picks)

    def _span(self, x: Array, own: Array, radius: float) -> Span:
        """Some Vars themselves, within a distance of their values."""
        frame = np.zeros((len(x) + 1, len(own) + 1))
        frame[:, -1] = np.append(x, 1.0)
        frame[own, -1], frame[own, np.arange(len(own))] = 0, 1
        is_integer = self.numeric.is_integer[own]
        reach = np.where(is_integer, max(radius, 1), radius)
        low = np.maximum(self.numeric.lower[own], x[own] - reach)
        high = np.minimum(self.numeric.upper[own], x[own] + reach)
        low, high = (
            np.where(is_integer, np.ceil(low), low),
            np.where(is_integer, np.floor(high), high),
        )
        return Span(frame, Domain(low, high, is_integer), np.append(x[own], 1.0))

    def _search(
        self,
        span: Span,
        group: Group,
        enough: Callable[..., float],
        most_nodes: int,
        size: float,
        most_with_picks: float,
    ) -> Found:
        game, planes = self.game, self._planes(span)
        y, value, start, bound, doubt = span.present, -math.inf, -math.inf, -math.inf, ""
        negligible, cells = budgets.LOCAL_PRECISION * size / 10, 0
        for region, holds_present in self._regions(span, planes):
            branching = None
            try:
                covered = game.cells(
                    self.weights, span.frame, region, group.blocks, most_with_picks=most_with_picks
                )
                branching = Branching(
                    covered, region, len(group.blocks), span.domain, negligible, game.run
                )
                if holds_present:
                    start = max(start, branching.offer(span.present))
                if value >= branching.value:
                    branching.value, branching.best = value, y
                branching.plenty = start + budgets.ENDLESS_GAIN * size
                branching.search(partial(enough, here=start), most_nodes, game.clock)
            except OutOfTime:
                if branching is not None and branching.value > value:
                    y, value = branching.best, branching.value
                is_whole = (
                    branching is not None
                    and np.isfinite(np.fmin(abs(span.domain.low), abs(span.domain.high))).all()
                    and len(list(self._regions(span, planes))) == 1
                )
                bound = (
                    branching.bound
                    if branching is not None and is_whole and not covered.doubt
                    else math.inf
                )
                return Found((span.frame @ y)[:-1], value, start, bound, doubt, True)
            y, value = branching.best, branching.value
            cells += len(covered.pieces.cell)
            bound, doubt = max(bound, branching.bound), doubt or covered.doubt
        if start == -math.inf:
            doubt = doubt or "its cells do not hold the point itself"
        return Found((span.frame @ y)[:-1], value, start, bound, doubt, cells=cells)

    def _planes(self, span: Span) -> Array:
        """The constraints on the parameters. One that the point all but keeps is moved to it."""
        planes = self.limits @ span.frame
        planes = planes[planes[:, :-1].any(axis=1)]
        missed = np.minimum(planes @ span.present, 0)
        planes[:, -1] -= np.where(missed >= -verdict_budgets.HOLDS, missed, 0)
        return np.asarray(planes)

    def _regions(self, span: Span, planes: Array) -> Iterator[tuple[Polytope, bool]]:
        """The domain in parts that have a corner, and whether each holds the present point.

        Bounds that are far away are left out.
        """
        present, sides = span.present[:-1], []
        for low, high, at in zip(span.domain.low, span.domain.high, present, strict=True):
            far = budgets.FAR_BOUND * max(abs(at), 1)
            low, high = -np.inf if low < -far else low, np.inf if high > far else high
            sides.append([(at, high), (low, at)] if np.isinf([low, high]).all() else [(low, high)])
        is_feasible = (planes @ span.present >= -budgets.DEGENERATE).all()
        is_feasible &= ((span.domain.low <= present) & (present <= span.domain.high)).all()
        for ends in product(*sides) if (span.domain.low <= span.domain.high).all() else ():
            region: Polytope | None = box(*np.array(ends).T)
            for plane in planes:
                region = region and cut(region, plane, self.game.run)
            if region is not None:
                yield region, bool(is_feasible)

    def _by_lines(
        self, x: Array, group: Group, size: float, rounds: int = budgets.LINE_ROUNDS
    ) -> Found:
        """Exact searches along Vars, along exchanges between two, and along gradients."""
        start = value = -math.inf
        with unreported():
            for k in range(rounds):
                before, at_first = value, x
                for direction in self._directions(group, lambda: x, at_first):  # noqa: B023
                    try:
                        found = self._precisely(self._line(x, direction), group, size, np.inf)
                    except Unresolved:
                        continue
                    start = found.start if start == -math.inf else start
                    x, value = found.x, max(value, found.value)
                    if found.is_timed_out:
                        return Found(x, value, start, is_timed_out=True)
                if not value > (before if k else start) + budgets.LINE_GAIN * size:
                    break
        return Found(x, value, start)

    def _directions(
        self, group: Group, present: Callable[[], Array], before: Array
    ) -> Iterator[Array]:
        units = np.eye(len(before))
        continuous = group.own[~self.numeric.is_integer[group.own]]
        yield from units[group.own]
        exchanges = list(combinations(group.own, 2))
        for k in self._random.permutation(len(exchanges))[: budgets.EXCHANGES * len(group.own)]:
            i, j = exchanges[k]
            if self.numeric.is_integer[i] == self.numeric.is_integer[j]:
                # One unit for another, as the modeller counts them.
                yield units[i] - units[j] * self.numeric.size[i] / self.numeric.size[j]
        for find in (self._gradient, lambda x, _: x - before):
            direction = np.zeros(len(before))
            direction[continuous] = find(present(), group)[continuous]
            x, low, high = (
                present(),
                self.numeric.lower[: len(before)],
                self.numeric.upper[: len(before)],
            )
            direction[((x <= low) & (direction < 0)) | ((x >= high) & (direction > 0))] = 0
            if direction.any():
                yield direction / abs(direction).max()

    def _gradient(self, x: Array, group: Group) -> Array:
        """That of the profit, in one of the cells that meet at x."""
        form, gradient = self._form_at(x, group), np.zeros(len(x))
        if form is not None:
            gradient[group.own] = 2 * (form @ np.append(x[group.own], 1.0))[:-1]
        return gradient

    def _line(self, x: Array, direction: Array) -> Span:
        moves = direction.nonzero()[0]
        ends = np.array([self.numeric.lower[moves], self.numeric.upper[moves]])
        steps = np.sort((ends - x[moves]) / direction[moves], axis=0)
        low, high = min(steps[0].max(), 0), max(steps[1].min(), 0)
        is_integer = np.array([self.numeric.is_integer[moves].any()])
        frame = np.column_stack((np.append(direction, 0.0), np.append(x, 1.0)))
        return Span(
            frame, Domain(np.array([low]), np.array([high]), is_integer), np.array([0.0, 1.0])
        )
