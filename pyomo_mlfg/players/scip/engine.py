"""The engine that proves on SCIP: bounds on gains, and that the followers have no answer."""

from contextlib import suppress

from ...common.numbers import Array, Unresolved
from ...common.progress import Clock, OutOfTime
from .. import budgets
from ..engine import Bound, Engine, NoAnswer
from ..smooth.deviations import Deviations
from .model import HOW_TO_GET, is_available
from .proof import any_answer, bound_gain


class ScipEngine(Engine):
    """What SCIP finds is rough, so the local `search` solves the followers again there."""

    name = "SCIP"

    def __init__(self, search: Deviations) -> None:
        self.search, self.followers, self.numeric = search, search.followers, search.numeric
        self.clock, self.doubts = self.followers.clock, self.numeric.conditions.doubts

    def answer(self, z: Array) -> Array | None:
        if not is_available() or self.doubts.multipliers:
            return None
        try:
            rough = any_answer(self.numeric, z, self.clock)
        except Unresolved:
            return None
        if rough is None:
            raise NoAnswer("SCIP proved that the followers have no equilibrium there")
        return self.followers.solve(rough)

    def bound(self, z: Array, leader: int, allowed: float) -> Bound:
        if self.doubts.convexity or self.doubts.multipliers:
            return Bound()
        if not is_available():
            return Bound(note=f"A proof needs SCIP, which is not installed. {HOW_TO_GET}")
        name = self.numeric.players.leaders[leader].name
        try:
            gain, witness, status = bound_gain(self.numeric, z, leader, allowed, self.clock)
        except Unresolved as reason:
            return Bound(note=f"The gain of {name} was not bounded: {reason}.")
        if status == "infeasible":
            return Bound(gain)
        deviation = None if witness is None else self._solved_again(z, leader, witness)
        if status == "timelimit":
            return Bound(gain, deviation, is_timed_out=True)
        note = (
            f"SCIP did not rule out a larger gain for {name} (status {status!r}), but none was "
            "confirmed by solving the followers again."
        )
        return Bound(gain, deviation, note)

    def _solved_again(self, z: Array, leader: int, witness: Array) -> Array:
        """SCIP may have found it at the last moment, so it gets a little time of its own."""
        left = self.clock.left or budgets.GRACE_SECONDS
        self.followers.clock = Clock(budgets.GRACE_SECONDS + left)
        self.search.start_from(z)
        try:
            with suppress(OutOfTime):
                self.search.offer(leader, witness)
                self.search.polish(leader, witness)
        finally:
            self.followers.clock = self.clock
        return self.search.best[leader]
