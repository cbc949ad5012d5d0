"""The followers' answers to one point, where they have several: their range, and which to judge."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..common.numbers import Array
from ..common.progress import OutOfTime
from . import budgets
from .engine import Engine, Task
from .smooth.confirmation import Confirmation, Confirmed


class Extreme(NamedTuple):
    """The best answer that was found for a task, and whether it is proved that none is better."""

    answer: Confirmed
    is_proved: bool
    #: Whether it is proved instead that there is always a better one.
    is_endless: bool = False
    #: Whether a global search that proves nothing has found none better.
    seems_best: bool = False


class Answers:
    """`start` is one answer, and `sizes` are what the leaders' costs are measured against."""

    def __init__(
        self,
        engines: Sequence[Engine],
        confirmation: Confirmation,
        start: Confirmed,
        sizes: Array,
        tolerance: float,
    ) -> None:
        self.engines, self.confirmation, self.numeric = engines, confirmation, confirmation.numeric
        self.start, self.sizes, self.tolerance = start, sizes, tolerance
        unknown = Extreme(start, False)
        #: By leader, the answers at which its cost is least and most.
        self.best, self.worst = [unknown] * len(sizes), [unknown] * len(sizes)

    def survey(self, found: list[Extreme], sign: int) -> bool:
        """Fill in `best` with the sign 1, or `worst` with -1. False if the time ran out."""
        for leader, weights in enumerate(sign * np.diag(1 / self.sizes)):
            try:
                for extreme in self._steps(self.numeric.answer_task(weights)):
                    found[leader] = extreme
            except OutOfTime:
                return False
        return True

    def _extreme(self, task: Task) -> Extreme:
        return list(self._steps(task))[-1]

    def _steps(self, task: Task) -> Iterator[Extreme]:
        """What is known after each engine, so that a time limit leaves that."""
        costs, found = self.numeric.costs, self.start
        allowed = budgets.RANGE_SHARE * self.tolerance
        for engine in self.engines:
            before = task.weights @ costs(found.z)
            bound = engine.other_answer(found.z, task, allowed)
            other = None if bound.best is None else self.confirmation.move(bound.best, task)
            if other is not None:
                gain = before - task.weights @ costs(other.z)
                found = other if gain > abs(task.weights) @ (found.error + other.error) else found
            after, is_endless = float(task.weights @ costs(found.z)), bound.gain == np.inf
            left = np.inf if bound.gain is None else bound.gain - (before - after)
            is_proved = bool(left <= allowed * max(abs(after), 1))
            yield Extreme(found, is_proved, is_endless, bound.seems_best)
            if is_proved or is_endless:
                return

    def best_for_all(self, is_free: Array) -> Confirmed | None:
        """An answer that is best for all leaders at once, if one is found. It follows `survey`.

        Only the free entries of z may change, and the leaders' constraints must hold.
        """
        numeric, task = self.numeric, self.numeric.answer_task(1 / self.sizes)
        task = task._replace(is_free=task.is_free & is_free, applies=~task.applies)
        best, is_restricted = self.best, not is_free[numeric.layout.answer].all()
        if all(self._is_as_good(self.start, best)):
            return self.start
        with suppress(OutOfTime):
            if is_restricted or numeric.limit_holds_answer.any():
                best = [self._extreme(task._replace(weights=row)) for row in np.diag(task.weights)]
            for candidate in (Extreme(self.start, True), *best):
                if all(self._is_as_good(candidate.answer, best)) and self._is_usable(
                    candidate, task
                ):
                    return candidate.answer
            common = self._extreme(task)
            if all(self._is_as_good(common.answer, best)) and self._is_usable(common, task):
                return common.answer
        return None

    def _is_as_good(self, answer: Confirmed, best: list[Extreme]) -> list[bool]:
        costs = self.numeric.costs(answer.z)
        least = np.array([self.numeric.costs(e.answer.z)[i] for i, e in enumerate(best)])
        allowed = budgets.CHOICE_SHARE * self.tolerance * np.maximum(abs(costs), self.sizes)
        is_bounded = np.array([not extreme.is_endless for extreme in best])
        return list((costs - least <= allowed) & is_bounded)

    def _is_usable(self, extreme: Extreme, task: Task) -> bool:
        """An answer that is far out may have run away, unless a global search ends there."""
        answer = extreme.answer
        is_near = abs(answer.z).max() <= budgets.FARTHEST_PICK * max(abs(self.start.z).max(), 1)
        is_feasible = self.numeric.violation(answer.z, task.applies).amount <= budgets.HOLDS
        return is_feasible and (is_near or extreme.is_proved or extreme.seems_best)

    def cost_range(self, leader: int) -> tuple[float, float] | None:
        """The least and the most cost, if both are proved."""
        ends = []
        for extreme, endless in ((self.best[leader], -np.inf), (self.worst[leader], np.inf)):
            if not (extreme.is_proved or extreme.is_endless):
                return None
            ends.append(
                endless if extreme.is_endless else self.numeric.costs(extreme.answer.z)[leader]
            )
        return float(ends[0]), float(ends[1])

    def note(self, z: Array) -> str | None:
        """Names what is not determined, if that matters to a leader. z is what is judged."""
        numeric, leaders = self.numeric, np.arange(len(self.sizes))
        least, most = (
            np.array([numeric.costs(ends[i].answer.z)[i] for i in leaders])
            for ends in (self.best, self.worst)
        )
        costs = numeric.costs(z)
        sizes = np.maximum(abs(costs), self.sizes)
        leader = int(((most - least) / sizes).argmax())
        if (most - least)[leader] <= self.tolerance * sizes[leader]:
            return None
        one, other = self.best[leader].answer.z, self.worst[leader].answer.z
        j = self._most_felt(leader, one, other)
        values = sorted(float(point[j] * numeric.size[j]) + 0.0 for point in (one, other))
        player = numeric.players.leaders[leader]
        low, high = sorted(int(player.objective.sense) * end[leader] + 0.0 for end in (least, most))
        is_favourable = (costs - least <= self.tolerance * sizes).all()
        return (
            f"The followers' answer is not unique. {numeric.names[j]} is not determined: it is "
            f"{values[0]:.6g} in one answer and {values[1]:.6g} in another, and the objective of "
            f"{player.name} ranges at least from {low:.6g} to {high:.6g}. The verdict is about the "
            "answer that is given with it"
            + (", the most favourable one found for every leader." if is_favourable else ".")
        )

    def _most_felt(self, leader: int, one: Array, other: Array) -> int:
        """The Var whose change between two answers counts most in a leader's cost."""
        numeric, declared = self.numeric, self.numeric.layout.indices(self.numeric.layout.declared)
        slopes = sum(
            abs(numeric.costs.jacobian(z).tocsr()[[leader]].toarray().ravel()) for z in (one, other)
        )
        effects = (np.nan_to_num(slopes) + budgets.EPS) * abs(one - other)
        return int(declared[effects[declared].argmax()])
