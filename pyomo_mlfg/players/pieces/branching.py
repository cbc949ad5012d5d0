"""Branch and bound on the parameters, over the sum of the blocks' piecewise quadratic profits."""

import heapq
import math
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ...common.numbers import Array
from ...common.progress import Clock
from . import budgets
from .covering import Covered
from .kernels.bounding import Assessment, Pieces, assess, value_at
from .kernels.polytope import Polytope
from .regions import centre_of, clipped, cut, highest
from .running import Runner


class Domain(NamedTuple):
    """By parameter: its true bounds, which may lie beyond the region; and whether it is integer."""

    low: Array
    high: Array
    is_integer: Array


class _Part(NamedTuple):
    """A region, with the pieces of the blocks that are not yet in `settled`."""

    region: Polytope
    pieces: Pieces
    blocks: int
    settled: Array


class _Node(NamedTuple):
    part: _Part
    assessment: Assessment
    #: Where its bound is reached, and by coordinate how much halving it should tighten that.
    guess: Array
    looseness: Array
    #: The splits in a row that have led here and hardly lowered the number of pieces.
    stalled: int


class Branching:
    """`value` and `best` are the incumbent, and `bound` holds whenever the search is stopped."""

    def __init__(
        self,
        covered: Covered,
        region: Polytope,
        blocks: int,
        domain: Domain,
        negligible: float,
        run: Runner,
    ) -> None:
        self.profits, self.domain, self.run = covered.profits, domain, run
        self._root, self._negligible = (
            _Part(region, covered.pieces, blocks, covered.own),
            negligible,
        )
        self.value, self.best, self.nodes = -math.inf, centre_of(region), 0
        self._open: list[tuple[float, int, _Node]] = []
        self._closed, self._order = -math.inf, count()
        #: The bound of the node that is being split.
        self._in_hand = math.inf
        #: With a value above this, a range on which no bound is found is not followed far out.
        self.plenty = math.inf

    @property
    def bound(self) -> float:
        return max(
            self.value, self._closed, self._in_hand, -self._open[0][0] if self._open else -math.inf
        )

    def offer(self, point: Array) -> float:
        """The profit at a point of the region, which may become the incumbent."""
        if len(np.unique(self.profits.block)) < self._root.blocks:
            return -math.inf
        return self._offer(self._root, np.ones(len(self._root.pieces.cell), bool), point)

    def _offer(self, part: _Part, is_open: Array, point: Array) -> float:
        value = float(point @ part.settled @ point)
        value += self.run(
            value_at, self.profits, part.pieces, is_open, np.ascontiguousarray(point[None])
        )
        if value > self.value + self._negligible:
            self.value, self.best = value, point
        return value

    def search(self, enough: Callable[[float], float], most_nodes: int, clock: Clock) -> None:
        """Until the bound is no more than `enough` says for the incumbent's value."""
        self._add(self._root, None, enough)
        self._in_hand = -math.inf
        while self._open and -self._open[0][0] > enough(self.value) and self.nodes < most_nodes:
            clock.check()
            bound, _, node = heapq.heappop(self._open)
            self._in_hand = -bound
            if (children := self._children(node)) is None:
                self._closed = max(self._closed, self._in_hand)
            for part in children or ():
                clock.check()
                self._add(part, node, enough)
            self._in_hand = -math.inf

    def _add(self, part: _Part, parent: _Node | None, enough: Callable[[float], float]) -> None:
        self.nodes += 1
        points = part.region.points
        outward = np.sign(points[points[:, -1] == 0].sum(axis=0))
        negligible = self._negligible / max(self._root.blocks, 1)
        assessment, blocks = self.run(
            assess,
            self.profits,
            part.pieces,
            points,
            centre_of(part.region)[None],
            outward,
            negligible,
        )
        if blocks < part.blocks:  # one has no answer here
            return
        open_blocks = int((assessment.raised > -np.inf).sum())
        part = part._replace(blocks=open_blocks, settled=part.settled + assessment.settled)
        form = part.settled + assessment.plane
        bound, guess, convex = highest(form, part.region, self.run, may_end=open_blocks > 0)
        bound = min(bound, self._in_hand)
        if bound > self.value and (allowed := self._allowed(guess)) is not None:
            self._offer(part, assessment.is_open, allowed)
        if bound <= enough(self.value):
            self._closed = max(self._closed, bound)
            return
        widths = np.ptp(points[points[:, -1] > 0, :-1], axis=0)
        looseness = widths * (assessment.spread[:-1] + abs(convex) @ widths)
        stalled = 0
        if parent and assessment.is_open.sum() > budgets.PROGRESS * parent.assessment.is_open.sum():
            stalled = parent.stalled + 1
        node = _Node(part, assessment, guess, looseness, stalled)
        heapq.heappush(self._open, (-bound, next(self._order), node))

    def _fractions(self, point: Array) -> Array:
        fractions: Array = np.where(self.domain.is_integer, abs(point[:-1] - point[:-1].round()), 0)
        return fractions

    def _allowed(self, point: Array) -> Array | None:
        low, high, is_integer = self.domain
        inside = np.where(is_integer, point[:-1].round(), point[:-1]).clip(low, high)
        is_there = abs(inside - point[:-1]) <= 1e-14 * np.maximum(abs(inside), 1)
        return np.append(inside, 1.0) if is_there.all() else None

    def _children(self, node: _Node) -> Iterator[_Part] | None:
        """None if the node cannot be split."""
        part, points = node.part, node.part.region.points
        vertices, rays = points[points[:, -1] > 0, :-1], points[points[:, -1] == 0, :-1]
        low, high = vertices.min(axis=0), vertices.max(axis=0)
        if (fractions := self._fractions(node.guess)).max() > 1e-14 * max(abs(node.guess).max(), 1):
            return self._halves(node, j := int(fractions.argmax()), node.guess[j])
        if part.blocks and (part.blocks <= budgets.FEW_BLOCKS or node.stalled >= budgets.STALLED):
            block = int(node.assessment.raised.argmax())
            own = (self.profits.block[part.pieces.cell] == block).nonzero()[0]
            if (
                part.blocks == 1
                or len(own) <= budgets.FEW_CELLS
                or node.stalled >= 3 * budgets.STALLED
            ):
                return self._cells(node, own)
        if len(rays) and self._in_hand == math.inf:
            # Push the endless coordinate that is nearest to 0 further out.
            sign = np.sign(rays.sum(axis=0))
            edge = np.where(sign > 0, high, low)
            j = int(np.where(sign != 0, abs(edge), np.inf).argmin())
            farthest = budgets.FAR_ENOUGH if self.value > self.plenty else budgets.FARTHEST
            if abs(edge[j]) > farthest or self.nodes > budgets.MOST_ENDLESS_NODES:
                return None
            if node.stalled % 2 == 0 or not (high > low).any():
                return self._halves(
                    node, j, edge[j] + sign[j] * max(abs(edge[j]), 1) * budgets.OUTWARD
                )
        widths = high - low
        if not (widths > budgets.NARROWEST * np.maximum(abs(high), 1)).any():
            return self._cells(node, self._first_open(node)) if part.blocks else None
        total = node.looseness.sum()
        j = int(
            (
                widths / widths.sum() / 10 + (node.looseness / total if 0 < total < np.inf else 0)
            ).argmax()
        )
        return self._halves(node, j, low[j] + budgets.SPLIT * widths[j])

    def _first_open(self, node: _Node) -> Array:
        blocks = self.profits.block[node.part.pieces.cell]
        found: Array = (blocks == node.assessment.raised.argmax()).nonzero()[0]
        return found

    def _halves(self, node: _Node, j: int, at: float) -> Iterator[_Part]:
        low, high, is_integer = self.domain
        below, above = (math.floor(at), math.floor(at) + 1) if is_integer[j] else (at, at)
        for sign, end in ((-1, min(below, high[j])), (1, max(above, low[j]))):
            plane = np.zeros(len(node.guess))
            plane[j], plane[-1] = sign, -sign * end
            region = cut(node.part.region, plane, self.run) if low[j] <= end <= high[j] else None
            if region is not None:
                pieces = clipped(node.part.pieces, node.assessment.is_open, plane, self.run)
                yield node.part._replace(region=region, pieces=pieces)

    def _cells(self, node: _Node, own: Array) -> Iterator[_Part]:
        """One part for each piece of one block, in which that block is settled."""
        part, profits = node.part, self.profits
        others = node.assessment.is_open.copy()
        others[own] = False
        for p in own:
            cell, start, stop = part.pieces.cell[p], *part.pieces.starts[p : p + 2]
            # A first clip by no plane at all drops this block's pieces.
            pieces = clipped(part.pieces, others, np.zeros(len(node.guess)), self.run)
            link = profits.chain[cell] if part.blocks > 1 else -1
            while link >= 0:
                if (part.region.points @ profits.planes[link] < 0).any():
                    pieces = clipped(
                        pieces, np.ones(len(pieces.cell), bool), profits.planes[link], self.run
                    )
                link = profits.before[link]
            region = Polytope(*(array[start:stop] for array in part.pieces.vertices))
            yield _Part(region, pieces, part.blocks - 1, part.settled + profits.forms[cell])
