"""Branch and prune over the fixed points of the backward reply. docs/search.md has the argument."""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from ...common.compiling import interpreted, is_ready
from ...common.progress import Clock, report
from ...game.data import smallest_game
from ...game.market import Market
from .. import budgets
from ..findings import Findings
from ..paper.algorithm_1_enumeration import local_equilibrium
from ..paper.patterns import Pattern, patterns
from . import boxes
from .boxes import Box
from .contraction import EMPTY, SHRINKING, contract

#: Counts those of this process.
_uncompiled_boxes = count()


class _Task(NamedTuple):
    """A contracted box."""

    box: Box
    roles: np.ndarray
    #: Its share of the whole search, for the progress display.
    share: float
    #: How many halvings of X in a row have neither dropped a box nor settled a pattern.
    idle: int


class _Search:
    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.market = market = Market.of(findings.market.game)
        self.data = boxes.kernel_data(market, findings.market)
        self.work = boxes.workspace(market)
        self.rounds = max(2, budgets.PAIRS_PER_CALL // (market.firms * market.scenarios))
        self.pending: list[_Task] = []
        self.seen: set[Pattern] = set()
        self.narrowest: list[tuple[float, int, Box]] = []
        self.tickets = count()
        self.limit_boxes = self.limit_patterns = 0

    def run(self) -> None:
        pending, first = self.pending, boxes.first_box(self.market)
        pending.append(_Task(first, np.zeros(0), 1.0, 0))
        pending[:] = self.contracted([first], 1.0, 0)
        while pending:
            if self.findings.calls["boxes"] > budgets.MOST_BOXES:
                self.findings.admit(
                    f"The search gave up after {budgets.MOST_BOXES:,} boxes. Check for numbers "
                    'of very different size, or use method="enumeration".'
                )
                return
            report("Searching", 1 - sum(task.share for task in pending))
            # A box stays pending until it is dealt with, so that a time limit loses none.
            pending[-1:] = self.parts_of(pending[-1])

    def parts_of(self, task: _Task) -> list[_Task]:
        if task.box.has_limit_price:
            self.limit_boxes += 1
            if not self.affordable():
                self.findings.leave_open(task.box.bounds)
                return []
        keep = heapq.heappush if len(self.narrowest) < budgets.LEADS else heapq.heappushpop
        keep(self.narrowest, (-task.box.width, next(self.tickets), task.box))
        if options := task.box.options.sum():
            return self.split(task, options)
        self.finish(task)
        # A cause of a gap is noted only once, so any box from then on may have it too.
        if self.findings.continua or self.findings.gaps:
            self.findings.leave_open(task.box.bounds)
        return []

    def contracted(
        self, parts: list[Box] | tuple[Box, Box], share: float, idle: int
    ) -> list[_Task]:
        """Contract boxes, and drop the empty ones."""
        tasks = []
        for box in parts:
            self.findings.calls["boxes"] += 1
            roles, status = np.zeros((2, self.market.firms), np.bool_), SHRINKING
            while status == SHRINKING:
                self.findings.clock.check()
                status = self.contract(box, roles)
            if status != EMPTY:
                tasks.append(_Task(box, roles, share, idle))
        return tasks

    def contract(self, box: Box, roles: np.ndarray) -> int:
        """Until the kernel is compiled, a few boxes are quicker in plain Python."""
        if contract.overloads or next(_uncompiled_boxes) >= budgets.MOST_UNCOMPILED_BOXES:
            return int(contract(self.data, *box, self.work, roles, self.rounds))
        work = self.work._replace(live=self.work.live.view(np.recarray))
        with np.errstate(all="ignore"):
            return int(interpreted(contract)(self.data, *box, work, roles, self.rounds))

    def split(self, task: _Task, options: int) -> list[_Task]:
        """Halve X if that helps, and else split on the pattern.

        It stops helping where the reply jumps: with some u_t left open, each X in the gap survives.
        """
        box = task.box
        low, high = box.real[:, box.total]
        resolved = high - low > budgets.NARROWEST_TOTAL * self.market.most_capacity
        if high - low > budgets.WIDE_TOTAL * high and resolved:
            return self.wide_halves(task)
        if resolved and task.idle < budgets.MOST_IDLE_HALVINGS:
            halves = self.contracted(boxes.split_total(box), task.share / 2, task.idle)
            if len(halves) < 2:
                return halves
            if min(half.box.width for half in halves) < budgets.USEFUL_HALF * box.width:
                settled = [half.box.options.sum() < options for half in halves]
                return [
                    half._replace(idle=0 if fewer else task.idle + 1)
                    for half, fewer in zip(halves, settled, strict=True)
                ]
        return self.contracted(boxes.split_pattern(box), task.share / 2, 0)

    def wide_halves(self, task: _Task) -> list[_Task]:
        """Too large an X shows in the first scenarios of a sweep, and the rest would teach little.

        So upper halves are cut off for as long as they are empty.
        """
        box, share = task.box, task.share
        while True:
            (box, upper), share = boxes.split_total(box), share / 2
            kept, (low, high) = self.contracted([upper], share, task.idle), box.real[:, box.total]
            if kept or high - low <= budgets.WIDE_TOTAL * max(high, self.market.most_capacity):
                return self.contracted([box], share, task.idle) + kept

    def finish(self, task: _Task) -> None:
        """Hand the patterns of a box to Algorithms 2 and 3, and what passes to the global check."""
        findings, ranges = self.findings, boxes.ranges_in(task.box, task.roles)
        for pattern in patterns(findings.market, ranges):
            if pattern.limits:  # this is decided only within the box, so it may come again
                self.limit_patterns += 1
                if not self.affordable():
                    return
            elif pattern in self.seen:
                continue
            self.seen.add(pattern)
            state = local_equilibrium(findings, pattern, ranges)
            if state is not None and all(point.pattern != pattern for point in findings.points):
                findings.points.append(findings.certified(state.capacity, pattern))

    def affordable(self) -> bool:
        share = budgets.SHARE_AFTER_CONTINUUM if self.findings.continua else 1
        if (
            self.limit_boxes <= share * budgets.MOST_LIMIT_BOXES
            and self.limit_patterns <= share * budgets.MOST_LIMIT_PATTERNS
        ):
            return True
        self.findings.admit(
            "The lists may miss points at which a limit price holds: firms can share it in too "
            "many patterns to visit them all."
        )
        return False


def load_kernel() -> None:
    """Compile the kernel or read it from its cache, so that no time limit has to pay for that."""
    if not contract.overloads:
        market = Market.of(smallest_game())
        first, roles = _Search(Findings(market, Clock())), np.zeros((2, 1), np.bool_)
        contract(first.data, *boxes.first_box(market), first.work, roles, first.rounds)


def can_wait_for_kernel(market: Market) -> bool:
    """Whether a search is likely to end long before the kernel would be compiled."""
    is_tiny = market.firms * market.scenarios <= budgets.MOST_UNCOMPILED_PAIRS
    return is_tiny and not is_ready(contract)


def search(findings: Findings) -> None:
    """Add all local equilibria to `findings`, each with its verdict."""
    running, findings.open_boxes = _Search(findings), []
    try:
        running.run()
    finally:
        for task in running.pending:
            findings.leave_open(task.box.bounds)
        by_width = sorted(running.narrowest, key=lambda entry: -entry[0])
        findings.leads += [box.middle for *_, box in by_width]
