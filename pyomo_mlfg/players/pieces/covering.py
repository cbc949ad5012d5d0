"""A game with affine followers, which can be asked for its cells or for its answer at a point."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...common.numbers import Array, Unresolved
from ...common.progress import Clock, report
from ..smooth.functions import Quadratic
from ..smooth.numeric import Numeric
from . import budgets
from .blocks import BlockSystem
from .kernels.block import Question, Sparse
from .kernels.bounding import Pieces, Profits
from .kernels.cells import ENDLESS_PICK, FAR_PICK, GAVE_OUT, OPEN_PICK, Cells
from .kernels.cover import HEADROOM, Job, cover, new_desk
from .kernels.polytope import Polytope
from .kernels.walk import Cuts
from .reading import Outside
from .running import Runner

_DOUBTS = {
    GAVE_OUT: "rounding or their size stopped the pivoting in {}",
    OPEN_PICK: "the best of the several answers of {} was not established",
    FAR_PICK: "the answers of {} seem to allow a gain without end",
}


class TooManyCells(Unresolved):
    """They would take more memory than is allowed. `corners` are some of their vertices."""

    def __init__(self, corners: Array) -> None:
        super().__init__("its cells take all the memory that is allowed")
        self.corners = corners


class Profit(NamedTuple):
    """Minus a weighted sum of costs, with x for the leaders' Vars and then 1."""

    #: ``xᵀ own x + zᵀ (linear x + quadratic z)``, where z is in the order of the blocks.
    own: Any
    linear: Any
    quadratic: Sparse


class Covered(NamedTuple):
    profits: Profits
    pieces: Pieces
    #: The form of the terms that hold no follower's Var.
    own: Array
    #: What picks may gain by terms that were taken for 0.
    error: float
    #: Why the cells may miss something.
    doubt: str


class Answered(NamedTuple):
    """The best answer at a point. `z` is None if a block has none."""

    z: Array | None
    #: The profit of each block, and of the rest; and by how much their sum may be too low.
    by_block: Array
    own: float
    error: float
    doubt: str
    #: Whether there is always a better answer.
    is_endless: bool

    @property
    def profit(self) -> float:
        return float(self.by_block.sum() + self.own)


class AffineGame:
    """It may raise Outside.

    Only those answers count that keep the leaders' constraints that are `imposed`, up to `slack`.
    """

    def __init__(self, numeric: Numeric, clock: Clock, imposed: Array, slack: float = 0.0) -> None:
        system, limits, costs, layout = (
            numeric.system,
            numeric.limits,
            numeric.costs,
            numeric.layout,
        )
        if not (
            isinstance(system, Quadratic)
            and isinstance(limits, Quadratic)
            and isinstance(costs, Quadratic)
        ):
            raise Outside(numeric.not_affine)
        both_ways, rows = imposed & numeric.limit_is_equation, limits.matrix.tocsr()
        system = Quadratic(
            sparse.vstack((system.matrix, rows[imposed], -rows[both_ways])),
            np.concatenate(
                (
                    system.constant,
                    slack + limits.constant[imposed],
                    slack - limits.constant[both_ways],
                )
            ),
        )
        self.numeric, self.costs, self.clock = numeric, costs, clock
        self.run = Runner(layout.counts.first + layout.counts.equations, clock)
        self.system = BlockSystem(numeric, system, costs, self.run)
        self.all_blocks = np.arange(self.system.count)
        #: How far a global best response has been from a local one, if that was only a short way.
        self.jump = 0.0
        self._profits: dict[bytes, Profit] = {}
        self._stated = self.system.offsets.original, self.system.offsets.limits
        self._largest = [abs(rows.data).max(initial=0) * rows.shape[1] for rows in self._stated]
        #: By leader's Var, its largest slope in any row.
        self._felt = np.zeros(self._stated[0].shape[1])
        for entries in (stated.tocoo() for stated in self._stated):
            np.maximum.at(self._felt, entries.col, abs(entries.data))
        self._desks: dict[int, Any] = {}

    def profit(self, weights: Array) -> Profit:
        if (key := weights.tobytes()) not in self._profits:
            x, order = self.numeric.layout.decisions, self.system.order
            half, slopes = self.costs.hessian(-weights) / 2, self.costs.matrix.T @ -weights
            edge = sparse.csr_array(slopes[x, None] / 2)
            corner = sparse.csr_array([[-weights @ self.costs.constant]])
            own = sparse.block_array([[half[x][:, x], edge], [edge.T, corner]], format="csr")
            linear = sparse.hstack((2 * half[order][:, x], slopes[order, None]), format="csr")
            if len(self._profits) > 4 * len(weights):
                self._profits.popitem()
            self._profits[key] = Profit(own, linear, self.system.within_blocks(half))
        return self._profits[key]

    def cells(
        self,
        weights: Array,
        frame: Array,
        region: Polytope,
        wanted: Array,
        most_with_picks: float = np.inf,
    ) -> Covered:
        """The wanted blocks' cells in a region of parameters y, where ``x = frame @ y``.

        It may raise TooManyCells, or another Unresolved.
        """
        own = frame.T @ (self.profit(weights).own @ frame)
        cells, cuts = self._covered(weights, frame, region, wanted, most_with_picks, 0.0, False)
        count, links = cells.used[0], min(cuts.used[0], len(cuts.before))
        profits = Profits(
            cells.block[:count],
            cells.chain[:count],
            cells.forms[:count],
            cuts.planes[:links],
            cuts.before[:links],
            cells.flags,
        )
        vertices = Polytope(*(part[: cells.starts[count]] for part in cells.vertices))
        pieces = Pieces(np.arange(count), cells.starts[: count + 1], vertices)
        doubt = self._doubt(cells.flags, wanted) or self._cancels(frame)
        doubt = doubt or self._is_hardly_felt(frame, region)
        return Covered(profits, pieces, own, float(cells.errors.sum()), doubt)

    def _cancels(self, frame: Array) -> str:
        """A doubt, if the fixed Vars' terms in a row are so large that they leave it inexact."""
        for rows, largest in zip(self._stated, self._largest, strict=True):
            if largest * abs(frame[:, -1]).max() > budgets.MOST_CANCELLING:
                left = np.maximum(abs(rows @ frame[:, -1]), 1)
                if (abs(rows) @ abs(frame[:, -1]) > budgets.MOST_CANCELLING * left).any():
                    return "a big-M leaves the followers' conditions too inexact"
        return ""

    def _is_hardly_felt(self, frame: Array, region: Polytope) -> str:
        """A doubt, if a Var has only slopes that pass for 0, and can go so far that they count."""
        felt = self._felt[:-1]
        for j in ((felt > 0) & (felt < budgets.LEAST_FELT) & frame[:-1, :-1].any(axis=1)).nonzero()[
            0
        ]:
            values, is_ray = abs(region.points @ frame[j]), region.points[:, -1] == 0
            if values[is_ray].any() or felt[j] * values.max() > budgets.INFEASIBLE:
                name = self.numeric.names[j]
                return f"{name} has only tiny terms in the constraints. Give it a scaling_factor"
        return ""

    def answer(
        self, x: Array, weights: Array, tolerated: float = budgets.DEGENERATE_AT_A_POINT
    ) -> Answered:
        """The one with the least weighted cost. Rows may be missed by what is `tolerated`."""
        frame, point = np.append(x, 1.0)[:, None], Polytope(np.ones((1, 1)), np.zeros(1, np.int64))
        cells, _ = self._covered(weights, frame, point, self.all_blocks, np.inf, tolerated, True)
        z = np.concatenate((x, np.zeros(len(cells.z))))
        z[self.system.order] = cells.z[: len(self.system.order)] if len(self.system.order) else []
        own = float((frame.T @ (self.profit(weights).own @ frame))[0, 0])
        return Answered(
            z[: len(self.numeric.size)] if np.isfinite(cells.best).all() else None,
            cells.best,
            own,
            float(cells.errors.sum()),
            self._doubt(cells.flags, self.all_blocks),
            bool((cells.flags & ENDLESS_PICK).any()),
        )

    def _doubt(self, flags: Array, wanted: Array) -> str:
        for b in np.intersect1d(self.system.not_monotone, wanted):
            return f"{self.system.name_of(int(b))} are not known to be monotone"
        for flag, doubt in _DOUBTS.items():
            for b in (flags & flag).nonzero()[0]:
                return doubt.format(self.system.name_of(int(b)))
        return ""

    def _covered(
        self,
        weights: Array,
        frame: Array,
        region: Polytope,
        wanted: Array,
        most_with_picks: float,
        tolerated: float,
        keeps_answer: bool,
    ) -> tuple[Cells, Cuts]:
        profit, blocks, width = self.profit(weights), self.system.blocks, frame.shape[1]
        offsets = (
            np.ascontiguousarray(part @ frame) for part in (*self.system.offsets, profit.linear)
        )
        right, variables, original, limits, linear = offsets
        question = Question(right, variables, original, limits, linear, profit.quadratic)
        work = (
            budgets.INTERPRETED_WORK_PER_CALL if self.run.is_interpreting else budgets.WORK_PER_CALL
        )
        job = Job(
            wanted,
            np.zeros(1, np.int64),
            region,
            int(min(most_with_picks, 2**60)),
            tolerated,
            float(work),
        )
        # A desk is kept only after a job that has ended, and so has left nothing on it.
        desk = self._desks.pop(width, None) or self.run(
            new_desk,
            width,
            *(
                int(np.diff(starts).max(initial=0))
                for starts in (blocks.pairs, blocks.variables, blocks.inequalities)
            ),
        )
        room = 2 * HEADROOM + (0 if keeps_answer else 4 * len(wanted))
        cells, cuts = _stores(room, len(region.facets), width, self.system.count)
        if keeps_answer:
            cells = cells._replace(z=np.zeros(len(self.system.order) + 1))
        while job.done[0] < len(wanted):
            self.clock.check()
            self.run(cover, blocks, question, job, desk, cuts, cells)
            if job.done[0] < len(wanted):
                report("Making cells", job.done[0] / len(wanted))
                _check_memory(cells, cuts, len(wanted), int(job.done[0]))
                cells, cuts = _enlarged(cells, cuts)
        if cuts.used[0] > len(cuts.before):
            cells.flags[wanted] |= GAVE_OUT
        self._desks[width] = desk
        return cells, cuts


def _stores(room: int, corners: int, width: int, blocks: int) -> tuple[Cells, Cuts]:
    vertices = room * max(corners, 8) + budgets.MOST_VERTICES
    cells = Cells(
        np.empty(room, np.int64),
        np.empty(room, np.int64),
        np.empty((room, width, width)),
        np.zeros(room + 1, np.int64),
        Polytope(np.empty((vertices, width)), np.empty(vertices, np.int64)),
        np.zeros(1, np.int64),
        np.zeros(blocks, np.int64),
        np.full(blocks, -np.inf),
        np.zeros(blocks),
        np.zeros(0),
    )
    return cells, Cuts(
        np.empty((4 * room, width)), np.empty(4 * room, np.int64), np.zeros(1, np.int64)
    )


def _longer(array: Array, used: int, spare: int) -> Array:
    """The array, or one that is half as long again if less than twice `spare` is unused."""
    if len(array) - used > 2 * spare:
        return array
    longer = np.empty((len(array) * 3 // 2 + 2 * spare, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer


def _check_memory(cells: Cells, cuts: Cuts, wanted: int, done: int) -> None:
    """The blocks that are done tell what all will need."""
    count, points = cells.used[0], cells.vertices.points[: cells.starts[cells.used[0]]]
    used = cells.forms[:count].nbytes + 1.25 * (points.nbytes + cuts.planes[: cuts.used[0]].nbytes)
    factor = wanted / done if done >= budgets.TELLING_BLOCKS else 1
    if used * factor > budgets.MEMORY / 3:
        sample = points[:: len(points) // 10_000 + 1]
        raise TooManyCells(sample[sample[:, -1] > 0, :-1])


def _enlarged(cells: Cells, cuts: Cuts) -> tuple[Cells, Cuts]:
    count = cells.used[0]
    if cuts.used[0] > len(cuts.before):
        raise Unresolved("a cell has too many picks")
    block = _longer(cells.block, count, HEADROOM)
    starts = cells.starts if block is cells.block else np.resize(cells.starts, len(block) + 1)
    spare = budgets.MOST_VERTICES + 8 * HEADROOM
    cells = cells._replace(
        block=block,
        chain=_longer(cells.chain, count, HEADROOM),
        forms=_longer(cells.forms, count, HEADROOM),
        starts=starts,
        vertices=Polytope(*(_longer(part, cells.starts[count], spare) for part in cells.vertices)),
    )
    planes, before = (
        _longer(part, cuts.used[0], 4 * HEADROOM) for part in (cuts.planes, cuts.before)
    )
    return cells, Cuts(planes, before, cuts.used)
