"""The best point of a leader's profit on a *span*: a box of some of its Vars, or a line."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...common.numbers import Array, Unresolved
from ...common.progress import OutOfTime
from ..budgets import HOLDS
from . import budgets
from .branching import Branching, Domain
from .covering import AffineGame, TooManyCells
from .kernels.blur import blur
from .kernels.polytope import Polytope
from .regions import box, cut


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

    def x_at(self, y: Array) -> Array:
        x: Array = (self.frame @ y)[:-1]
        return x


class Effort(NamedTuple):
    #: From the best profit so far and that at the start: the bound with which the search may end.
    enough: Callable[[float, float], float]
    most_nodes: int
    #: Blocks with more pairs get no picks.
    most_with_picks: float = math.inf
    #: Whether the bound is to be a proof.
    is_rigorous: bool = False


class Found(NamedTuple):
    """The best x, the profit there and at the start, and a bound; all for one group's blocks."""

    x: Array
    value: float
    start: float
    bound: float = math.inf
    doubt: str = ""
    is_timed_out: bool = False
    cells: int = 0

    @property
    def gain(self) -> float:
        return self.value - self.start if self.value > self.start else 0.0


class Spans:
    """Those of one leader. Its profit is minus its cost, with the answer that it likes best."""

    def __init__(self, game: AffineGame, leader: int) -> None:
        self.game, self.numeric = game, game.numeric
        self.weights = np.eye(len(self.numeric.own))[leader]
        decisions = self.numeric.layout.decisions
        applies = self.numeric.binds[leader] & ~self.numeric.limit_holds_answer
        origin = np.zeros(len(self.numeric.size))
        slopes = self.numeric.limits.jacobian(origin).tocsr()[applies][:, decisions]
        rows = sparse.hstack((slopes, self.numeric.limits(origin)[applies, None]), format="csr")
        equations = rows[self.numeric.limit_is_equation[applies]]
        #: Its constraints on leaders' Vars alone, as forms in x that must not be negative.
        limits = sparse.vstack((rows, -equations), format="csr")
        self.limits = limits[np.diff(limits[:, self.numeric.own[leader]].indptr) > 0]

    def around(self, x: Array, own: Array, radius: float) -> Span:
        """Some Vars themselves, within a distance of their values; if none, an idle parameter."""
        if not len(own):
            frame = np.column_stack((np.zeros(len(x) + 1), np.append(x, 1.0)))
            return Span(
                frame, Domain(np.zeros(1), np.zeros(1), np.zeros(1, bool)), np.array([0.0, 1.0])
            )
        frame = np.zeros((len(x) + 1, len(own) + 1))
        frame[:, -1] = np.append(x, 1.0)
        frame[own, -1], frame[own, np.arange(len(own))] = 0, 1
        is_integer = self.numeric.is_integer[own]
        reach = np.where(is_integer, max(radius, 1), radius)
        low = np.maximum(self.numeric.lower[own], x[own] - reach)
        high = np.minimum(self.numeric.upper[own], x[own] + reach)
        low = np.where(is_integer, np.ceil(low), low)
        high = np.where(is_integer, np.floor(high), high)
        return Span(frame, Domain(low, high, is_integer), np.append(x[own], 1.0))

    def line(self, x: Array, direction: Array) -> Span:
        moves = direction.nonzero()[0]
        ends = np.array([self.numeric.lower[moves], self.numeric.upper[moves]])
        steps = np.sort((ends - x[moves]) / direction[moves], axis=0)
        low, high = min(steps[0].max(), 0), max(steps[1].min(), 0)
        is_integer = np.array([self.numeric.is_integer[moves].any()])
        domain = Domain(np.array([low]), np.array([high]), is_integer)
        frame = np.column_stack((np.append(direction, 0.0), np.append(x, 1.0)))
        return Span(frame, domain, np.array([0.0, 1.0]))

    def _planes(self, span: Span) -> Array:
        """The constraints on the parameters. One that the point all but keeps is moved to it."""
        planes = self.limits @ span.frame
        planes = planes[planes[:, :-1].any(axis=1) | (planes[:, -1] < -HOLDS)]
        missed = np.minimum(planes @ span.present, 0)
        planes[:, -1] -= np.where(missed >= -HOLDS, missed, 0)
        return np.asarray(planes)

    def is_feasible(self, span: Span) -> bool:
        """Whether the present point keeps the leader's bounds and constraints."""
        (low, high, _), present = span.domain, span.present[:-1]
        is_inside = (abs(present - present.clip(low, high)) <= budgets.DEGENERATE).all()
        return bool(is_inside and (self._planes(span) @ span.present >= -budgets.DEGENERATE).all())

    def regions(self, span: Span) -> Iterator[Polytope]:
        """The feasible domain, in parts that have a corner. Bounds that are far are left out."""
        planes, sides = self._planes(span), []
        for low, high, at in zip(span.domain.low, span.domain.high, span.present[:-1], strict=True):
            if low > high:
                return
            far = budgets.FAR_BOUND * max(abs(at), 1)
            low, high = -np.inf if low < -far else low, np.inf if high > far else high
            sides.append([(at, high), (low, at)] if np.isinf([low, high]).all() else [(low, high)])
        for ends in product(*sides):
            region: Polytope | None = box(*np.array(ends).T)
            for plane in planes:
                region = region and cut(region, plane, self.game.run)
            if region is not None:
                yield region

    def search(self, span: Span, group: Group, size: float, effort: Effort) -> Found:
        """`size` is what gains are measured against. It may raise Unresolved."""
        found = Found(span.x_at(span.present), -math.inf, -math.inf, -math.inf)
        if effort.is_rigorous:
            self._refuse_big_m(span)
        waiting = [(region, self.is_feasible(span)) for region in self.regions(span)][::-1]
        halvings = 0
        while waiting:
            region, holds_present = waiting.pop()
            try:
                found = self._extended(found, span, region, holds_present, group, size, effort)
            except TooManyCells as excess:
                if (halvings := halvings + 1) >= budgets.MOST_PARTS or not len(excess.corners):
                    raise
                waiting += self._halves(region, holds_present, span.present, excess.corners)
            if found.is_timed_out:
                return found._replace(bound=math.inf) if waiting else found
        return found

    def _halves(
        self, region: Polytope, holds_present: bool, present: Array, corners: Array
    ) -> list[tuple[Polytope, bool]]:
        """Each has about half of the cells. The one with the present point comes last."""
        low, middle, high = np.quantile(corners, [0.25, budgets.SPLIT, 0.75], axis=0)
        j, plane = int((high - low).argmax()), np.zeros(len(present))
        plane[j], plane[-1] = 1, -(low[j] + 2 * middle[j] + high[j]) / 4
        plane *= 1 if plane @ present >= 0 else -1
        sides = (
            (cut(region, -plane, self.game.run), False),
            (cut(region, plane, self.game.run), holds_present),
        )
        return [(half, holds) for half, holds in sides if half is not None]

    def _refuse_big_m(self, span: Span) -> None:
        """A plane is only as exact as its largest term."""
        sizes, is_integer = abs(self._planes(span)[:, :-1]), span.domain.is_integer
        whole, other = (sizes[:, mask].max(axis=1, initial=0) for mask in (is_integer, ~is_integer))
        if ((whole > budgets.LARGEST_M * other) & (other > 0)).any():
            raise Unresolved("one of its constraints has a big-M")

    def _extended(
        self,
        known: Found,
        span: Span,
        region: Polytope,
        holds_present: bool,
        group: Group,
        size: float,
        effort: Effort,
    ) -> Found:
        """What is known once one more region has been searched."""
        game, start, is_timed_out = self.game, known.start, False
        try:
            covered = game.cells(
                self.weights, span.frame, region, group.blocks, effort.most_with_picks
            )
        except OutOfTime:
            return known._replace(bound=math.inf, is_timed_out=True)
        negligible, hidden = budgets.LOCAL_PRECISION * size / 10, 0.0
        if effort.is_rigorous:
            slight = budgets.SLIGHT_BLUR * size / max(len(group.blocks), 1)
            hidden = game.run(blur, covered.profits, covered.pieces, slight) + covered.error
        # No search can make up for more than a slight error.
        margin = min(hidden, 2 * budgets.SLIGHT_BLUR * size)
        branching = Branching(covered, region, len(group.blocks), span.domain, negligible, game.run)
        if holds_present:
            start = max(start, branching.offer(span.present))
        branching.value = max(branching.value, known.value)
        branching.plenty = start + budgets.ENDLESS_GAIN * size
        try:
            branching.search(
                lambda value: effort.enough(value, start) - margin, effort.most_nodes, game.clock
            )
        except OutOfTime:
            is_timed_out = True
        return Found(
            span.x_at(branching.best) if branching.value > known.value else known.x,
            branching.value,
            start,
            max(known.bound, branching.bound + hidden),
            known.doubt or covered.doubt,
            is_timed_out,
            known.cells + len(covered.pieces.cell),
        )

    def precisely(
        self, span: Span, group: Group, size: float, most_with_picks: float = math.inf
    ) -> Found:
        """A short search that seeks the point, and cares little for the bound."""

        def enough(value: float, start: float) -> float:
            gain = value - start if math.isfinite(start) else 0
            return value + max(budgets.LOCAL_GAP * gain, budgets.LOCAL_PRECISION * size)

        nodes = budgets.NODES_AFTER_A_JUMP if self.game.jump else budgets.LOCAL_NODES
        return self.search(span, group, size, Effort(enough, nodes, most_with_picks))

    def profits_along(self, x: Array, direction: Array, steps: Array) -> Array:
        """After each of these rising steps; -inf where the leader may not be."""
        span, game, profits = self.line(x, direction), self.game, np.full(len(steps), -np.inf)
        low, high, is_integer = span.domain
        domain = Domain(np.maximum(low, steps[0]), np.minimum(high, steps[-1]), is_integer)
        for region in self.regions(span._replace(domain=domain)):
            covered = game.cells(self.weights, span.frame, region, game.all_blocks)
            branching = Branching(covered, region, len(game.all_blocks), domain, 0.0, game.run)
            ends = region.points[:, 0]
            is_inside = abs(steps - steps.clip(ends.min(), ends.max())) <= budgets.DEGENERATE
            for k in is_inside.nonzero()[0]:
                profits[k] = branching.offer(np.array([steps[k], 1.0]))
        return profits

    def form_at(self, x: Array, group: Group) -> Array | None:
        """The profit as a form in the group's Vars, in one of the cells that meet at x."""
        span = self.around(x, group.own, 0.0)
        point = Polytope(span.present[None].copy(), np.zeros(1, np.int64))
        covered = self.game.cells(self.weights, span.frame, point, group.blocks, most_with_picks=0)
        if len(covered.profits.block) < len(group.blocks):
            return None
        form: Array = covered.own + covered.profits.forms.sum(axis=0)
        return form
