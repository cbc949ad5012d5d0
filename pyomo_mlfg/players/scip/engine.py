"""The engine that proves on SCIP: bounds on gains, and that the followers have no answer."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ...common.numbers import Array, Unresolved
from ...common.progress import OutOfTime
from .. import budgets
from ..engine import Bound, Engine, NoAnswer, Task
from ..smooth.deviations import Deviations
from .convex_cost import convex_cost
from .faint_terms import Outgrown
from .model import HOW_TO_GET, Untrusted, is_available
from .proof import any_answer, bound_gain

_ENDLESS = (
    "Some Vars have no bounds. SCIP can overlook a gain that begins only many orders of magnitude "
    "further out, so give bounds where you can."
)


class ScipEngine(Engine):
    """What SCIP finds is rough, so the local `search` solves the followers again there.

    SCIP starts from the least multipliers. At a capacity of 0 one may be of any size, and would
    pass for a big-M.
    """

    name, is_slow = "SCIP", True

    def __init__(self, search: Deviations, pair_weights: Callable[[], Array | None]) -> None:
        """`pair_weights` gives those with which affine followers are monotone."""
        self.search, self.followers, self.numeric = search, search.followers, search.numeric
        self.clock, self.doubts = self.followers.clock, self.numeric.doubts
        self._pair_weights = pair_weights
        self._is_too_large = self.numeric.layout.counts.first > budgets.MOST_PAIRS_FOR_SCIP
        has_doubts = self.doubts.convexity or self.doubts.multipliers
        self.can_bound = is_available() and not (has_doubts or self._is_too_large)

    def answer(self, z: Array) -> Array | None:
        if not is_available() or self.doubts.multipliers:
            return None
        try:
            rough = any_answer(self.numeric, z, self.numeric.answer_task(), self.clock)
        except Unresolved:
            return None
        if rough is None:
            raise NoAnswer("SCIP proved that the followers have no equilibrium there")
        return self.followers.solve(rough)

    def other_answer(self, z: Array, task: Task, allowed: float) -> Bound:
        if not self.can_bound:
            return Bound()
        gain, z = None, self.followers.with_least_multipliers(z)
        try:
            if self.numeric.violation(z, task.applies).amount <= budgets.HOLDS:
                gap = allowed / 4  # the weights make the costs about 1
                gain, rough, *_ = bound_gain(self.numeric, z, task, allowed / 2, self.clock, gap)
            elif (rough := any_answer(self.numeric, z, task, self.clock)) is None:
                raise NoAnswer("SCIP proved that the followers have no such answer")
        except Unresolved as reason:
            return Bound(seems_best=isinstance(reason, Untrusted))
        if rough is None:
            return Bound(gain)
        if gain is None and allowed < np.inf:
            # Only a box was searched. From its best point, all the rest can be.
            return self._beyond(z, rough, task, allowed)
        return Bound(gain, rough)

    def _beyond(self, z: Array, rough: Array, task: Task, allowed: float) -> Bound:
        found = self.followers.solve(rough, quickly=True)
        if found is None or self.numeric.violation(found, task.applies).amount > budgets.HOLDS:
            return Bound(best=rough)
        found = self.followers.with_least_multipliers(found)
        before, after = (float(task.weights @ self.numeric.costs(point)) for point in (z, found))
        try:
            more = bound_gain(
                self.numeric, found, task, allowed / 2 * max(abs(after), 1), self.clock
            )
        except Unresolved as reason:
            return Bound(best=found, seems_best=isinstance(reason, Untrusted))
        if more.gain is not None and more.witness is None:
            return Bound(before - after + more.gain, found)
        return Bound(best=found)

    def bound(self, z: Array, leader: int, allowed: float) -> Bound:
        if self.doubts.convexity or self.doubts.multipliers:
            return Bound()
        if self._is_too_large:
            return Bound(
                note=f"SCIP is not asked to bound gains in a game with more than "
                f"{budgets.MOST_PAIRS_FOR_SCIP:,} complementary pairs."
            )
        if not is_available():
            return Bound(note=f"A proof needs SCIP, which is not installed. {HOW_TO_GET}")
        name, task = self.numeric.players.leaders[leader].name, self.numeric.deviation_task(leader)
        weights, z = self._pair_weights(), self.followers.with_least_multipliers(z)
        convex = None if weights is None else convex_cost(self.numeric, leader, z, weights)
        try:
            gain, witness, status, is_endless = bound_gain(
                self.numeric, z, task, allowed, self.clock, convex=convex
            )
        except Unresolved as reason:
            far = reason.witness if isinstance(reason, Outgrown) else None
            deviation = None if far is None else self._solved_again(z, leader, far, allowed)
            return Bound(None, deviation, f"SCIP did not bound the gain of {name}: {reason}.")
        if status == "infeasible":
            return Bound(gain, caveat=_ENDLESS if is_endless else "")
        deviation = None if witness is None else self._solved_again(z, leader, witness, allowed)
        if status == "timelimit":
            return Bound(gain, deviation, is_timed_out=True)
        note = (
            f"SCIP did not rule out a larger gain for {name} (status {status!r}), but none was "
            "confirmed by solving the followers again."
        )
        return Bound(gain, deviation, note)

    def _solved_again(self, z: Array, leader: int, witness: Array, allowed: float) -> Array:
        """SCIP may have found it at the last moment, so it gets a little time of its own."""
        self.search.start_from(z)
        with suppress(OutOfTime), self.clock.granting(budgets.GRACE_SECONDS):
            self.search.offer(leader, witness)
            self.search.polish(leader, witness)
        best = self.search.best[leader]
        # Where the answer jumps, solving again may lose all gain. The judge makes a witness exact.
        return (
            best
            if self.search.cost(leader, best) < self.search.cost(leader, z) - allowed
            else witness
        )
