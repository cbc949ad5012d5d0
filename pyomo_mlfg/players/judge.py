"""The verdict on a point: first look for a deviation, and then try to prove that there is none.

The judge asks its engines in turn, through `engine.py`, and knows none of them.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..common.errors import listed
from ..common.frozen import FrozenDict, Record
from ..common.numbers import Array
from ..common.progress import Clock, OutOfTime, report
from . import budgets
from .engine import Engine, NoAnswer
from .smooth.numeric import Numeric
from .smooth.yardstick import Yardsticks
from .verdict import Verdict


class Judged(NamedTuple):
    """A verdict, the point with the followers' answer if there is one, and the best deviations."""

    verdict: Verdict
    z: Array | None
    best: dict[int, Array]


class Judge:
    """Judges points of one game. Their entries for the followers may be NaN, or wrong."""

    def __init__(
        self, numeric: Numeric, engines: Sequence[Engine], tolerance: float, clock: Clock
    ) -> None:
        self.numeric, self.engines, self.tolerance, self.clock = numeric, engines, tolerance, clock
        self.yardsticks = Yardsticks(numeric)

    def __call__(self, z: Array, *, prove: bool = True) -> Judged:
        return _Examination(self, z).judged(prove)


class _Infeasible(Exception):
    """The point is none of the game's. The text says why."""


class _Examination:
    """The judging of one point."""

    def __init__(self, judge: Judge, z: Array) -> None:
        self.judge, self.numeric, self.layout, self.z = (
            judge,
            judge.numeric,
            judge.numeric.layout,
            z,
        )
        self.leaders = range(len(self.numeric.own))
        self.notes: list[str] = []
        #: By leader: its best deviation so far, and the largest gain that is not ruled out.
        self.best: dict[int, Array] = {}
        self.bounds: dict[int, float] = {}
        #: The names of the engines that have bounded a gain.
        self.provers: list[str] = []
        self.is_answered = self.is_infeasible = False

    def judged(self, prove: bool) -> Judged:
        try:
            self._find_answer()
            if self.is_answered and self.leaders:
                self._search()
                if prove:
                    self._prove()
        except (_Infeasible, NoAnswer) as cause:
            self.is_infeasible = True
            self.notes.insert(0, f"The point is infeasible: {cause}.")
        except OutOfTime:
            if self._is_refuted():
                self.notes.append("The time limit passed, so larger gains may have been missed.")
            else:
                self.notes.append(f"The time limit of {self.judge.clock.limit:g} s passed first.")
        return Judged(self._verdict(), self.z if self.is_answered else None, self.best)

    def _find_answer(self) -> None:
        report("Solving the followers")
        given = self.numeric.with_decisions(self.z, self._decisions())
        answers = (engine.answer(given) for engine in self.judge.engines)
        answer = next((z for z in answers if z is not None), None)
        if answer is None:
            self.notes.append("No equilibrium of the followers was found, and none was ruled out.")
            return
        self.z, self.is_answered = answer, True
        is_kept = bool((abs(answer - given)[self.layout.declared] <= budgets.HOLDS).all())
        for leader in self.leaders:
            self._check_leader(leader, is_kept)

    def _decisions(self) -> Array:
        """The leaders' Vars, without what rounding has left beyond a bound or an integer."""
        numeric, part = self.numeric, self.layout.decisions
        x, low, high = self.z[part], numeric.lower[part], numeric.upper[part]
        for j in (~((low - budgets.HOLDS <= x) & (x <= high + budgets.HOLDS))).nonzero()[0]:
            raise _Infeasible(f"{numeric.names[j]} is beyond its bounds")
        x = x.clip(low, high)
        # Times a big-M, what is left of an integer would count.
        is_whole = numeric.is_integer[part] & (abs(x - x.round()) <= budgets.HOLDS)
        return np.where(is_whole, x.round(), x)

    def _check_leader(self, leader: int, is_answer_given: bool) -> None:
        numeric = self.numeric
        violation = numeric.violation(self.z, leader)
        if violation.amount > budgets.HOLDS:
            if not is_answer_given and numeric.limits.depends_on()[self.layout.answer].any():
                self.notes.append(
                    "That is with the followers' answer that was found. If they have another, give "
                    "their Vars its values."
                )
            raise _Infeasible(f"{violation.name} does not hold")
        if not np.isfinite(numeric.costs(self.z)[leader]):
            raise _Infeasible(f"{numeric.players.leaders[leader].objective.name} has no value")

    def _search(self) -> None:
        self.best = dict.fromkeys(self.leaders, self.z)
        for engine in self.judge.engines:
            for leader, moved in engine.deviations(self.z):
                self._consider(leader, moved)

    def _consider(self, leader: int, moved: Array) -> None:
        if self.numeric.costs(moved)[leader] < self.numeric.costs(self.best[leader])[leader]:
            self.best[leader] = moved

    def _prove(self) -> None:
        for leader in self.leaders:
            for engine in self.judge.engines:
                if self._is_refuted() or self._is_bounded(leader):
                    break
                self._bound(engine, leader)

    def _bound(self, engine: Engine, leader: int) -> None:
        report("Bounding the gains", leader / len(self.leaders))
        self.judge.clock.check()
        bound = engine.bound(self.z, leader, self._allowed(leader))
        if bound.gain is not None and bound.gain < self.bounds.get(leader, np.inf):
            self.bounds[leader] = bound.gain
            self.provers.append(engine.name)
        if bound.deviation is not None:
            self._consider(leader, bound.deviation)
        if self._is_refuted():
            return
        if bound.is_timed_out:
            raise OutOfTime
        if bound.note and bound.note not in self.notes:
            self.notes.append(bound.note)

    @cached_property
    def _floor(self) -> float:
        return self.judge.yardsticks.floor(self.z)

    def _allowed(self, leader: int) -> float:
        """The gain that a proof must rule out."""
        size = max(abs(self.numeric.costs(self.z)[leader]), self._floor)
        return float(self.judge.tolerance * size * (1 - budgets.PROOF_MARGIN))

    def _is_bounded(self, leader: int) -> bool:
        return leader in self.bounds and self.bounds[leader] <= self._allowed(leader)

    def _regrets(self) -> tuple[Array, Array]:
        """Each leader's largest gain found, and the same as a share of its yardstick."""
        if not self.best:
            return np.zeros(len(self.leaders)), np.zeros(len(self.leaders))
        before = self.numeric.costs(self.z)
        after = np.array([self.numeric.costs(self.best[i])[i] for i in self.leaders])
        gains = (before - after).clip(0)
        return gains, gains / np.maximum(np.maximum(abs(before), abs(after)), self._floor)

    def _is_refuted(self) -> bool:
        _, shares = self._regrets()
        return bool(shares.max(initial=0) > max(self.judge.tolerance, budgets.LEAST_REGRET))

    def _runaway(self) -> str | None:
        """A Var that is so large that the conditions may hold only in the limit."""
        numeric, sizes = self.numeric, abs(self.z)
        if numeric.is_linear:
            return None
        usual = budgets.RUNAWAY * sizes[self.layout.decisions].max(initial=1)
        far = ((sizes > usual) & numeric.is_nonlinear)[self.layout.named].nonzero()[0]
        return numeric.names[far[0]] if len(far) else None

    def _word(self) -> Any:
        doubts = self.numeric.conditions.doubts
        if self.is_infeasible or self._is_refuted():
            return "not_nash"
        if doubts.convexity:
            self.notes.append(f"The convexity of {listed(doubts.convexity)} is only assumed.")
        if doubts.multipliers and self.leaders:
            self.notes.append(
                f"That the followers' optima have multipliers is only assumed, because of "
                f"{listed(doubts.multipliers)}."
            )
        if not self.is_answered or doubts.convexity:
            return "unrefuted"
        if name := self._runaway():
            self.notes.append(
                f"{name} is far beyond its usual size, so the followers may have no equilibrium. "
                "If such values are usual, give it a scaling_factor."
            )
            return "unrefuted"
        if not self.leaders:
            self.notes.append(
                f"The followers' conditions hold to {budgets.HOLDS:g} of their terms."
            )
            return "nash"
        if not all(map(self._is_bounded, self.leaders)):
            return "unrefuted"
        provers = " and ".join(dict.fromkeys(self.provers))
        self.notes.append(
            f"This is an ε-equilibrium: {provers} has bounded each "
            f"leader's gain by {self.judge.tolerance:g} of its objective. That is weaker than the "
            "exact solver's word."
        )
        return "nash"

    def _objective(self, leader: int, z: Array) -> float | None:
        """In the modeller's sense."""
        sense = int(self.numeric.players.leaders[leader].objective.sense)
        value = sense * float(self.numeric.costs(z)[leader]) + 0.0
        return value if self.is_answered and np.isfinite(value) else None

    def _followers(self, z: Array) -> FrozenDict[float]:
        numeric = self.numeric
        declared = self.layout.indices(self.layout.declared) if self.is_answered else ()
        return FrozenDict(numeric.named(z.clip(numeric.lower, numeric.upper), declared))

    def _deviation(self, leader: int) -> Record:
        moved = self.best[leader]
        return Record(
            firm=self.numeric.players.leaders[leader].name,
            capacity=FrozenDict(self.numeric.named(moved, self.numeric.own[leader])),
            objective=self._objective(leader, moved),
            followers=self._followers(moved),
        )

    def _verdict(self) -> Verdict:
        word, (gains, shares) = self._word(), self._regrets()
        if self.best and self.judge.yardsticks.is_about_zero(self.z):
            self.notes.append(
                f"All objectives are about 0, so gains are measured against {self._floor:.3g}: "
                "at most a hundredth of how much they vary with the leaders' Vars."
            )
        names = dict(enumerate(leader.name for leader in self.numeric.players.leaders))
        bounds = {i: max(bound, float(gains[i])) for i, bound in self.bounds.items()}
        return Verdict(
            verdict=word,
            capacity=FrozenDict(self.numeric.point(self.z)),
            followers=self._followers(self.z),
            objective=FrozenDict({names[i]: self._objective(i, self.z) for i in self.leaders}),
            regret=FrozenDict({names[i]: float(gains[i]) for i in self.leaders}),
            regret_bound=FrozenDict({names[i]: bounds.get(i) for i in self.leaders}),
            relative_regret=float(shares.max(initial=0)),
            tolerance=self.judge.tolerance,
            deviation=self._deviation(int(shares.argmax())) if self._is_refuted() else None,
            notes=self.notes,
        )
