"""The engine for any smooth game. It finds answers and deviations, and proves nothing."""

from collections.abc import Iterator

from ...common.numbers import Array
from ...common.progress import OutOfTime, report
from ..engine import Bound, Deviation, Engine, Task
from .deviations import Deviations
from .picks import best_answer


class LocalSearch(Engine):
    name = "local search"

    def __init__(self, search: Deviations) -> None:
        self.search, self.followers = search, search.followers

    def answer(self, z: Array) -> Array | None:
        kept = self.followers.completed(z)
        return self.followers.solve(self.search.numeric.filled(z)) if kept is None else kept

    def other_answer(self, z: Array, task: Task, allowed: float) -> Bound:
        return Bound(best=best_answer(self.search.branches, z, task))

    def deviations(self, z: Array) -> Iterator[Deviation]:
        self.search.start_from(z)
        try:
            self._scan_and_polish(z)
        except OutOfTime:
            yield from self._best()
            raise
        yield from self._best()

    def _scan_and_polish(self, z: Array) -> None:
        """All are scanned first, which is quick, so that a time limit misses no large gain."""
        count, starts = len(self.search.numeric.own), []
        for leader in range(count):
            report("Looking for a deviation", leader / count / 2)
            starts.append(self.search.scan(leader))
        for leader in range(count):
            report("Looking for a deviation", (1 + leader / count) / 2)
            for start in (*starts[leader], z):
                self.search.polish(leader, start)

    def _best(self) -> list[Deviation]:
        return [Deviation(leader, z) for leader, z in self.search.best.items()]
