"""The leaders' gains at a point: first the deviations that engines find, and then their bounds."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..common.numbers import Array
from ..common.progress import OutOfTime, report
from . import budgets
from .engine import Allowance, Engine
from .evidence import Evidence
from .smooth.confirmation import Confirmation


class Gains:
    """What it finds goes into the `evidence`. `bounds_all` holds even at a refuted point."""

    def __init__(
        self,
        evidence: Evidence,
        engines: Sequence[Engine],
        confirmation: Confirmation,
        bounds_all: bool,
    ) -> None:
        self.evidence, self.engines, self.confirmation = evidence, engines, confirmation
        self.numeric, self.leaders, self.clock = (
            evidence.numeric,
            evidence.leaders,
            confirmation.clock,
        )
        self.bounds_all = bounds_all
        #: The leaders whose best deviation is known to be the best there is.
        self.settled: set[int] = set()

    def search(self) -> None:
        evidence, sizes = self.evidence, self.evidence.sizes()
        evidence.is_searched, scanned = True, dict[int, Array]()
        for engine in self.engines:
            allowances = {
                leader: Allowance(
                    evidence.allowed(leader), float(sizes[leader]), scanned.get(leader)
                )
                for leader in self.leaders
                if leader not in self.settled
            }
            for leader, moved, bound, is_scanned in (
                engine.deviations(evidence.z, allowances) if allowances else ()
            ):
                self._consider(leader, moved)
                if is_scanned and bound.gain is None:
                    scanned[leader] = moved
                if bound.gain is not None:
                    evidence.add_bound(leader, bound.gain, engine.name)
                    if evidence.is_tight(leader):
                        self.settled.add(leader)
        evidence.is_finished = True

    def _consider(self, leader: int, moved: Array) -> None:
        """It may have been found at the last moment, so it gets a little time of its own."""
        evidence = self.evidence
        if not evidence.would_count(leader, moved):
            return
        confirmed = None
        with suppress(OutOfTime), self.clock.granting(budgets.GRACE_SECONDS):
            confirmed = self.confirmation.move(moved, self.numeric.deviation_task(leader))
        if confirmed is not None:
            evidence.count(leader, confirmed)
        evidence.note_seeming_gain(leader, moved)

    def prove(self) -> None:
        """The leaders share the time, so that each gets a bound. What is left goes to the rest."""
        unfinished = {}
        for done, leader in enumerate(leaders := [i for i in self.leaders if self._is_open(i)]):
            seconds = self._seconds() / (len(leaders) - done)
            if not self._bound(leader, seconds):
                unfinished[leader] = seconds
        for leader, seconds in list(unfinished.items()):
            if self._seconds() > budgets.SECOND_TURN * seconds and self._bound(leader, np.inf):
                del unfinished[leader]
        if unfinished and not self.evidence.is_refuted():
            raise OutOfTime

    def _seconds(self) -> float:
        return np.inf if self.clock.left is None else self.clock.left

    def _is_open(self, leader: int) -> bool:
        evidence = self.evidence
        if self.bounds_all:
            return leader not in self.settled and not evidence.is_bounded(leader)
        return not (evidence.is_refuted() or evidence.is_bounded(leader))

    def _bound(self, leader: int, seconds: float) -> bool:
        """False if the time ran out."""
        report("Bounding the gains", leader / len(self.leaders))
        if leader in self.settled:
            self.evidence.note_borderline(leader)
            return True
        with suppress(OutOfTime), self.clock.hurrying(seconds):
            for engine in self.engines:
                if self._is_open(leader):
                    self._bound_by(engine, leader)
            return True
        return False

    def _bound_by(self, engine: Engine, leader: int) -> None:
        self.clock.check()
        evidence = self.evidence
        if (allowed := evidence.allowed(leader)) <= 0:
            name = self.numeric.players.leaders[leader].name
            return evidence.note_obstacle(
                f"The followers' answer is too inexact in floats to bound the gain of {name}."
            )
        if evidence.refutes(leader):
            allowed = evidence.gain(leader) * (1 + budgets.TIGHT)
        bound = engine.bound(evidence.z, leader, allowed)
        if bound.gain is not None:
            evidence.add_bound(leader, bound.gain, engine.name)
        if bound.caveat:
            evidence.caveats.add(bound.caveat)
        if bound.note and not engine.is_slow:  # why a slower one is needed
            evidence.caveats.add(bound.note)
        if bound.best is not None:
            self._consider(leader, bound.best)
        if bound.is_timed_out:
            raise OutOfTime
        return evidence.note_obstacle(bound.note)
