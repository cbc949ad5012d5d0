"""Branch and prune over capacities and statuses. docs/general-search.md has the argument."""

import heapq
import math
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from ...common.numbers import HI, LO, Array, Number, Unresolved
from ...common.progress import Clock, report, unreported
from ...game.data import smallest_game
from ...game.market import Market
from .. import budgets
from ..check.certificate import Estimate, deciding_market
from ..findings import Findings
from . import boxes, setup
from .boxes import Box
from .cell import Revenues
from .contraction import EMPTY, SHRINKING, contract
from .finishing import arcs_in, finish, known_capacities, settled_exactly
from .sides import Sides


class _Task(NamedTuple):
    """A contracted box."""

    box: Box
    #: Its share of the whole search, for the progress display.
    share: float = 1.0
    #: How many halvings in a row have left as many statuses open as before.
    idle: int = 0
    #: How often it was halved because its cell was not decided.
    retries: int = 0
    #: How many settled rows it had when these were last held against each other exactly.
    checked_rows: int = 0
    #: How many splits of a row since then have left both parts.
    forks: int = 0


class _Search:
    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.market = market = Market.of(findings.market.game)
        if _Search not in market.game._derived:
            market.game._derived[_Search] = setup.kernel_data(market, findings.market)
        self.data = market.game._derived[_Search]
        self.work, self.revenues = setup.workspace(self.data), Revenues(findings.market)
        self.sides = Sides(market, self.data)
        #: A heap. The widest box goes first, so that a search that is cut short knows the most.
        self.pending: list[tuple[float, int, _Task]] = []
        self.narrowest: list[tuple[float, int, Array]] = []
        self.tickets, self.effort, self.done = count(), 0.0, 0.0
        self.activity = "Searching"
        #: How many cells stayed undecided since a continuum is known.
        self.undecided = 0

    def start(self, bounds: Array | None = None) -> None:
        """Begin with the first box, or with its part within `bounds`."""
        box = boxes.first_box(self.market, self.data)
        if bounds is not None:
            box.bounds[:] = (
                np.maximum(box.bounds[LO], bounds[LO]),
                np.minimum(box.bounds[HI], bounds[HI]),
            )
        self.pending.append((0.0, next(self.tickets), _Task(box)))
        self.replace_first(self.contracted(_Task(box), [box]))

    def run(self, most_effort: float, most_seconds: float = math.inf) -> bool:
        """Go on until all is searched, and say so, or until this much is spent in all."""
        while self.pending and self.effort < most_effort and not self.has_seen_enough():
            if self.findings.clock.elapsed > most_seconds:
                break
            report(self.activity, min(self.done, budgets.NEARLY_DONE))
            task = self.pending[0][2]
            keep = heapq.heappush if len(self.narrowest) < budgets.LEADS else heapq.heappushpop
            keep(self.narrowest, (-task.box.widths.sum(), next(self.tickets), task.box.bounds))
            self.replace_first(self.parts_of(task))
        return not self.pending

    def leads(self) -> list[Array]:
        """The centres of the narrowest boxes that were seen."""
        by_width = sorted(self.narrowest, key=lambda entry: -entry[0])
        return [bounds.mean(axis=0) for *_, bounds in by_width]

    def show_the_best(self, guessed: Findings, nearest: Callable[[Findings], Estimate]) -> None:
        """Put into the progress how good a point is to be had without the end of the search."""
        findings = self.findings
        if any(point.is_nash for point in (*findings.points, *guessed.points)):
            self.activity = "An equilibrium is found. Searching for others"
            return
        leads = guessed.leads[:1] + self.leads()
        so_far = Findings(findings.market, findings.clock, leads=leads, glimpse=findings.glimpse)
        so_far.open_boxes = [task.box.bounds for *_, task in self.pending]
        with unreported():
            findings.glimpse = best = nearest(so_far)
        self.activity = f"Least regret {best.relative_regret:.2g}. Searching"

    def has_seen_enough(self) -> bool:
        """With a continuum the list is incomplete anyway, and its cells can be countless."""
        return len(self.findings.continua) >= budgets.MOST_CONTINUUM_PARTS

    def replace_first(self, parts: list[_Task]) -> None:
        """A box stays pending until it is dealt with, so that a time limit loses none."""
        task = heapq.heappop(self.pending)[2]
        self.done += task.share - sum(part.share for part in parts)
        stored = len(self.pending) * self.size_of(task.box)
        for part in parts:
            # When memory runs short, the latest boxes go first, and their number stops growing.
            rank = -part.box.widths.sum() if stored < budgets.MOST_STORED_PAIRS else -math.inf
            heapq.heappush(self.pending, (rank, -next(self.tickets), part))

    def size_of(self, box: Box) -> int:
        return (len(box.rows.scenario) + budgets.BOX_OVERHEAD) * self.market.firms

    def contracted(self, task: _Task, parts: Sequence[Box]) -> list[_Task]:
        """Contract boxes, and drop the empty ones."""
        tasks = []
        for box in parts:
            self.findings.calls["boxes"] += 1
            effort = budgets.box_effort(self.market.firms, len(box.rows.scenario))
            status, rounds = SHRINKING, max(1, int(budgets.EFFORT_PER_CALL / effort))
            while status == SHRINKING:
                self.findings.clock.check()
                self.effort += effort
                live = len(box.rows.scenario)
                status, live = contract(
                    self.data, box.capacities, box.rows, live, self.work, rounds
                )
                box = box if status == EMPTY else box.with_live(live)
            if status != EMPTY:
                tasks.append(task._replace(box=box, share=task.share / len(parts)))
        return tasks

    def parts_of(self, task: _Task) -> list[_Task]:
        """Halve the box while much is open. Then settle the places, the scenarios, and the rest."""
        box, column = task.box, self.sides.widest(task.box)
        if column is not None and (halves := self.useful_halves(task, column)) is not None:
            return halves
        if len(box.open_places):
            firm = box.open_places[box.widths[box.open_places].argmax()]
            return self.contracted(task, boxes.split_place(box, firm))
        if box.rows.doubt.max(initial=-1) >= 0:
            return self.settling(task, is_narrow=column is None)
        return self.finished(task, column)

    def useful_halves(self, task: _Task, column: int) -> list[_Task] | None:
        """None if little is open, or if halving only follows a kink and so settles nothing."""
        box, before = task.box, task.box.open_statuses
        is_wide = box.widths.sum() > budgets.WIDE_BOX * box.bounds[HI].sum()
        if before <= (budgets.FEW_IN_A_WIDE_BOX if is_wide else budgets.FEW_OPEN_STATUSES):
            return None
        halves = self.contracted(task, boxes.split_real(box, column))
        fewer = [half.box.open_statuses < before for half in halves]
        is_patient = is_wide and task.idle < budgets.idle_halvings(self.market.firms)
        if len(halves) == 2 and not any(fewer) and not is_patient:
            return None
        return [
            half._replace(idle=0 if helped else task.idle + 1)
            for half, helped in zip(halves, fewer, strict=True)
        ]

    def settling(self, task: _Task, is_narrow: bool) -> list[_Task]:
        """Split the scenario that matters most. Among ties, finish one before the next is begun."""
        box, rows, market = task.box, task.box.rows, self.findings.market
        is_open, is_tied = rows.doubt >= 0, is_narrow or box.has_tie
        known: dict[int, Number] | None = {}
        is_due = is_tied or task.forks >= budgets.forks_before_check(market.firms)
        if is_due and (settled := int((rows.imposed & ~is_open).sum())) > task.checked_rows:
            self.effort += budgets.cell_effort(market.firms)
            task = task._replace(checked_rows=settled, forks=0)
            known = known_capacities(market, box)
        parts = [] if known is None else settled_exactly(market, box, known)
        if parts is not None:
            return self.contracted(task, parts)
        left = (rows.status[:, LO] < rows.status[:, HI]).sum(axis=1)
        if is_tied and (is_open & rows.imposed).any():
            row = np.where(is_open & rows.imposed, left, np.inf).argmin()
        else:
            row = rows.doubt.argmax()
        split = self.contracted(task, boxes.split_row(box, int(row), self.data))
        return [part._replace(forks=task.forks + len(split) - 1) for part in split]

    def finished(self, task: _Task, column: int | None) -> list[_Task]:
        """Hand a settled box on. If curved prices leave it undecided, its halves may not be."""
        findings, box = self.findings, task.box
        choices = math.prod(map(len, arcs_in(findings.market, box)))
        if choices > budgets.MOST_ARCS and column is not None:
            return self.contracted(task, boxes.split_real(box, column))
        self.effort += choices * budgets.cell_effort(self.market.firms)
        try:
            finish(findings, box, self.revenues)
        except Unresolved as reason:
            self.undecided += bool(findings.continua)
            is_worth_it = self.undecided <= budgets.MOST_RETRIES_BESIDE_A_CONTINUUM
            if column is not None and task.retries < budgets.MOST_RETRIES and is_worth_it:
                again = task._replace(retries=task.retries + 1)
                return self.contracted(again, boxes.split_real(box, column))
            findings.admit(f"The lists may miss points: in at least one cell, {reason}.")
            findings.leave_open(box.bounds)
        return []


def load_kernel() -> None:
    """Compile the kernel or read it from its cache, so that no time limit has to pay for that."""
    if not contract.overloads:
        _Search(Findings(deciding_market(smallest_game()), Clock())).start()


def search(
    findings: Findings, guess: Callable[[Findings], None], nearest: Callable[[Findings], Estimate]
) -> None:
    """Add all local equilibria to `findings`, each with its verdict.

    If that takes long, `nearest` and `guess` look for a point to show should the search not end.
    """
    running, guessed = _Search(findings), Findings(findings.market, findings.clock)
    findings.open_boxes = []
    early = budgets.TIME_BEFORE_A_GLIMPSE * findings.clock.limit
    try:
        running.start()
        if running.run(budgets.EFFORT_BEFORE_GUESSING / 2, early):
            return
        running.show_the_best(guessed, nearest)
        if running.run(budgets.EFFORT_BEFORE_GUESSING):
            return
        guess(guessed)
        running.show_the_best(guessed, nearest)
        if running.run(budgets.MOST_EFFORT if findings.clock.left is None else math.inf):
            return
        findings.admit(
            "The lists may miss points: the continuum has too many parts to visit them all."
            if running.has_seen_enough()
            else f"The search gave up after {findings.calls['boxes']:,} boxes. With a time limit, "
            "it goes on until that has passed."
        )
    finally:
        for *_, task in running.pending:
            findings.leave_open(task.box.bounds)
        findings.leads += guessed.leads[:1] + running.leads()
        if running.pending or findings.gaps:
            findings.points += [p for p in guessed.points if not findings.has(p.exact)]


def search_around(market: Market, bounds: Array, clock: Clock) -> Findings:
    """The local equilibria that are found within narrow bounds, in the deciding `market`."""
    running = _Search(Findings(market, clock))
    running.start(bounds)
    running.run(budgets.EFFORT_BEFORE_GUESSING)
    return running.findings
