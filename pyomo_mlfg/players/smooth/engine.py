"""The engine for any smooth game. It finds answers and deviations, and proves nothing."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...common.numbers import Array
from ...common.progress import OutOfTime, report
from .. import budgets
from ..engine import Allowance, Bound, Deviation, Engine, Task
from .deviations import Deviations
from .picks import best_answer, can_change


class LocalSearch(Engine):
    name = "local search"

    def __init__(self, search: Deviations) -> None:
        self.search, self.followers = search, search.followers
        #: The leaders' Vars at which it has last searched to the end, and what it found.
        self._last: tuple[Array, list[Deviation]] = np.zeros(0), []

    def answer(self, z: Array) -> Array | None:
        kept = self.followers.completed(z)
        return self.followers.solve(self.search.numeric.filled(z)) if kept is None else kept

    def other_answer(self, z: Array, task: Task, allowed: float) -> Bound:
        return Bound(best=best_answer(self.search.branches, z, task))

    def deviations(self, z: Array, allowances: Mapping[int, Allowance]) -> Iterator[Deviation]:
        x, (last, found) = z[self.followers.layout.decisions], self._last
        is_known = allowances.keys() <= {deviation.leader for deviation in found}
        if is_known and abs(x - last).max(initial=0) <= budgets.LEAST_DISTANCE:
            yield from found
            return
        self.search.start_from(z)
        try:
            self._scan_and_polish(z, allowances)
        except OutOfTime:
            yield from self._best()
            raise
        self._last = x, [deviation for deviation in self._best() if deviation.leader in allowances]
        yield from self._last[1]

    def _scan_and_polish(self, z: Array, leaders: Mapping[int, Allowance]) -> None:
        """All are scanned first, which is quick, so that a time limit misses no large gain."""
        numeric, starts = self.search.numeric, {}
        units = np.eye(len(numeric.own))
        for done, leader in enumerate(leaders):
            report("Looking for a deviation", done / len(leaders) / 2)
            scanned = leaders[leader].scanned
            starts[leader] = self.search.scan(leader) if scanned is None else [scanned]
        for done, leader in enumerate(leaders):
            report("Looking for a deviation", (1 + done / len(leaders)) / 2)
            for start in self.search.worth_polishing(leader, [*starts[leader], z]):
                self.search.polish(leader, start)
            best, picking = self.search.best[leader], numeric.answer_task(units[leader])
            if self.search.is_large and can_change(self.search.branches, best, picking):
                self.search.polish_on_branches(leader, best)

    def _best(self) -> list[Deviation]:
        return [Deviation(leader, z) for leader, z in self.search.best.items()]

    def costs_along(self, z: Array, leader: int, direction: Array, steps: Array) -> Array:
        numeric, costs = self.search.numeric, np.full(len(steps), np.inf)
        part, answer = numeric.layout.decisions, self.answer(z)
        for side in ((steps < 0).nonzero()[0][::-1], (steps >= 0).nonzero()[0]):
            last = numeric.filled(z) if answer is None else answer
            for k in side:
                x = z[part] + steps[k] * direction
                if (
                    abs(x - x.clip(numeric.lower[part], numeric.upper[part])) > budgets.ALLOWED
                ).any():
                    continue
                solved = self.followers.solve(numeric.with_decisions(last, x), quickly=True)
                if solved is not None:
                    last, costs[k] = solved, self.search.cost(leader, solved)
        return costs

    def in_turn(self, z: Array, sizes: Array, shares: Array, widely: bool) -> tuple[Array, float]:
        search, numeric, largest = self.search, self.search.numeric, 0.0
        answer = self.answer(z)
        z = numeric.filled(z) if answer is None else answer
        for leader in shares.nonzero()[0].tolist():
            share, size = shares[leader], sizes[leader]
            best = search.response(z, leader, widely=widely)
            gain = search.cost(leader, z) - search.cost(leader, best) if best is not z else 0.0
            partway = None
            if share < 1 and gain < np.inf:
                partway = self.followers.solve(
                    np.where(numeric.is_integer, best, z + share * (best - z))
                )
            z, largest = best if partway is None else partway, max(largest, gain / size)
        return z, largest
