"""The verdict on a point: first look for a deviation, and then try to prove that there is none."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..common.errors import listed
from ..common.frozen import FrozenDict, Record
from ..common.numbers import Array, Unresolved
from ..common.progress import Clock, OutOfTime, report
from . import budgets
from .scip import model as scip
from .scip.proof import any_answer, bound_gain
from .smooth.deviations import Deviations
from .smooth.followers import Followers
from .smooth.numeric import Numeric
from .verdict import Verdict


class Judged(NamedTuple):
    """A verdict, the point with the followers' answer if there is one, and the best deviations."""

    verdict: Verdict
    z: Array | None
    best: dict[int, Array]


class Examination:
    """The judging of one point. Its entries for the followers may be NaN, or wrong."""

    def __init__(self, deviations: Deviations, z: Array, tolerance: float) -> None:
        self.deviations, self.followers, self.numeric = (
            deviations,
            deviations.followers,
            deviations.numeric,
        )
        self.z, self.tolerance, self.clock = z, tolerance, deviations.followers.clock
        self.leaders = range(len(self.numeric.own))
        self.notes: list[str] = []
        self.bounds: dict[int, float | None] = dict.fromkeys(self.leaders)
        self.is_answered = self.is_infeasible = self.is_searched = False

    def judged(self, *, prove: bool = True) -> Judged:
        try:
            self._find_answer()
            if self.is_answered and not self.is_infeasible and self.leaders:
                self._search()
                if prove and not self._is_refuted():
                    self._prove()
        except OutOfTime:
            if not self._is_refuted():
                self.notes.append(f"The time limit of {self.clock.limit:g} s passed first.")
            else:
                self.notes.append("The time limit passed, so larger gains may have been missed.")
        best = dict(self.deviations.best) if self.is_searched else {}
        return Judged(self._verdict(), self.z if self.is_answered else None, best)

    def _find_answer(self) -> None:
        numeric, z = self.numeric, self.z
        report("Solving the followers")
        for j in range(numeric.decisions):
            if not numeric.lower[j] - budgets.HOLDS <= z[j] <= numeric.upper[j] + budgets.HOLDS:
                return self._infeasible(f"{numeric.names[j]} is beyond its bounds")
        z = np.concatenate(
            (z.clip(numeric.lower, numeric.upper)[: numeric.decisions], z[numeric.decisions :])
        )
        whole = numeric.is_whole.nonzero()[0]
        near = whole[abs(z[whole] - z[whole].round()) <= budgets.HOLDS]
        z[near] = z[near].round()  # times a big-M, what is left would count
        answer = self.followers.completed(z)
        is_ours = answer is None or np.isnan(z[numeric.decisions : numeric.declared]).any()
        if answer is None:
            answer = self.followers.solve(numeric.filled(z))
        if answer is None and scip.is_available() and not numeric.conditions.doubts.multipliers:
            with suppress(Unresolved):
                if (rough := any_answer(numeric, z, self.clock)) is None:
                    return self._infeasible(
                        "SCIP proved that the followers have no equilibrium there"
                    )
                answer = self.followers.solve(rough)
        if answer is None:
            return self.notes.append(
                "No equilibrium of the followers was found, and none was ruled out."
            )
        self.z, self.is_answered = answer, True
        for i in self.leaders:
            missed, name = numeric.violation(answer, i)
            if missed > budgets.HOLDS:
                self._infeasible(f"{name} does not hold")
                return self._note_other_answers() if is_ours else None
            if not np.isfinite(numeric.costs(answer)[i]):
                return self._infeasible(f"{numeric.players.leaders[i].objective.name} has no value")
        return None

    def _note_other_answers(self) -> None:
        if self.numeric.limits.pattern[:, self.numeric.decisions :].nnz:
            self.notes.append(
                "That is with the followers' answer that was found. If they have another, give "
                "their Vars its values."
            )

    def _infeasible(self, cause: str) -> None:
        self.is_infeasible = True
        self.notes.append(f"The point is infeasible: {cause}.")

    def _search(self) -> None:
        deviations, self.is_searched = self.deviations, True
        deviations.start_from(self.z)
        starts = []
        for i in self.leaders:
            report("Looking for a deviation", i / len(self.leaders) / 2)
            starts.append(deviations.scan(i))
        for i in self.leaders:
            report("Looking for a deviation", (1 + i / len(self.leaders)) / 2)
            for start in (*starts[i], self.z):
                deviations.polish(i, start)

    def _prove(self) -> None:
        doubts = self.numeric.conditions.doubts
        if doubts.convexity or doubts.multipliers:
            return
        if not scip.is_available():
            self.notes.append(f"A proof needs SCIP, which is not installed. {scip.HOW_TO_GET}")
            return
        for i in self.leaders:
            report("Bounding the gains on SCIP", i / len(self.leaders))
            self.clock.check()
            name, allowed = self.numeric.players.leaders[i].name, self._allowed(i)
            try:
                bound = bound_gain(self.numeric, self.z, i, allowed, self.clock)
            except Unresolved as reason:
                self.notes.append(f"The gain of {name} was not bounded: {reason}.")
                return
            self.bounds[i] = bound.gain
            if bound.witness is not None:
                self._confirm(i, bound.witness)
            if self._is_refuted():
                return
            if bound.status == "timelimit":
                raise OutOfTime
            if bound.status != "infeasible":
                self.notes.append(
                    f"SCIP did not rule out a larger gain for {name} (status {bound.status!r}), "
                    "but none was confirmed by solving the followers again."
                )

    def _confirm(self, leader: int, witness: Array) -> None:
        """SCIP may have found it at the last moment, so it gets a little time of its own."""
        self.followers.clock = Clock(
            budgets.GRACE_SECONDS + (self.clock.left or budgets.GRACE_SECONDS)
        )
        try:
            with suppress(OutOfTime):
                self.deviations.offer(leader, witness)
                self.deviations.polish(leader, witness)
        finally:
            self.followers.clock = self.clock

    def _floor(self) -> float:
        """No leader's gain is measured against less."""
        if self._is_about_zero():
            return self._scale_near_zero()
        return float(budgets.LEAST_SHARE * abs(self.numeric.costs(self.z)).max())

    def _most_scale(self) -> float:
        """The terms at the point, or 1, limit a scale, whatever the sizes are taken to be."""
        return budgets.LEAST_SHARE * max(float(self.numeric.terms_of_costs(self.z).max()), 1)

    def _scale_near_zero(self) -> float:
        return min(self.deviations.scale_near_zero, self._most_scale())

    def _is_about_zero(self) -> bool:
        scale = abs(self.numeric.costs(self.z)).max() / budgets.ABOUT_ZERO
        return bool(scale <= self._most_scale() and scale <= self._scale_near_zero())

    def _runaway(self) -> str | None:
        """A Var that is so large that the conditions may hold only in the limit."""
        numeric, sizes = self.numeric, abs(self.z)
        usual = budgets.RUNAWAY * sizes[: numeric.decisions].max(initial=1)
        far = ((sizes > usual) & numeric.is_nonlinear)[: numeric.declared].nonzero()[0]
        return numeric.names[far[0]] if len(far) and not numeric.is_linear else None

    def _allowed(self, leader: int) -> float:
        """The gain that a proof must rule out."""
        size = max(abs(self.numeric.costs(self.z)[leader]), self._floor())
        return float(self.tolerance * size * (1 - budgets.PROOF_MARGIN))

    def _gains(self) -> tuple[Array, Array]:
        """Each leader's largest gain found, and the same as a share of its yardstick."""
        if not self.is_searched:
            return np.zeros(len(self.leaders)), np.zeros(len(self.leaders))
        before = self.numeric.costs(self.z)
        after = np.array([self.numeric.costs(self.deviations.best[i])[i] for i in self.leaders])
        gains = (before - after).clip(0)
        return gains, gains / np.maximum(np.maximum(abs(before), abs(after)), self._floor())

    def _is_refuted(self) -> bool:
        return bool(self._gains()[1].max(initial=0) > max(self.tolerance, budgets.LEAST_REGRET))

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
        if any(bound is None or bound > self._allowed(i) for i, bound in self.bounds.items()):
            return "unrefuted"
        self.notes.append(
            f"This is an ε-equilibrium: SCIP has bounded each leader's gain by {self.tolerance:g} "
            "of its objective. That is weaker than the exact solver's word."
        )
        return "nash"

    def _verdict(self) -> Verdict:
        numeric, word, (gains, shares) = self.numeric, self._word(), self._gains()
        leaders = numeric.players.leaders
        if self.is_searched and self._is_about_zero():
            self.notes.append(
                f"All objectives are about 0, so gains are measured against {self._floor():.3g}: "
                "at most a hundredth of how much they vary with the leaders' Vars."
            )

        def objective(i: int, z: Array) -> float | None:
            value = int(leaders[i].objective.sense) * float(numeric.costs(z)[i]) + 0.0
            return value if self.is_answered and np.isfinite(value) else None

        answer = range(numeric.decisions, numeric.declared) if self.is_answered else ()

        def followers(z: Array) -> FrozenDict[float]:
            return FrozenDict(numeric.named(z.clip(numeric.lower, numeric.upper), answer))

        deviation = None
        if self._is_refuted():
            best = self.deviations.best[worst := int(shares.argmax())]
            moved = FrozenDict(numeric.named(best, numeric.own[worst]))
            deviation = Record(
                firm=leaders[worst].name,
                capacity=moved,
                objective=objective(worst, best),
                followers=followers(best),
            )
        bounds = {i: bound and max(bound, float(gains[i])) for i, bound in self.bounds.items()}
        return Verdict(
            verdict=word,
            capacity=FrozenDict(numeric.point(self.z)),
            followers=followers(self.z),
            objective=FrozenDict({leaders[i].name: objective(i, self.z) for i in self.leaders}),
            regret=FrozenDict({leaders[i].name: float(gains[i]) for i in self.leaders}),
            regret_bound=FrozenDict({leaders[i].name: bounds[i] for i in self.leaders}),
            relative_regret=float(shares.max(initial=0)),
            tolerance=self.tolerance,
            deviation=deviation,
            notes=self.notes,
        )


def judge(numeric: Numeric, z: Array, tolerance: float, clock: Clock) -> Judged:
    return Examination(Deviations(Followers(numeric, clock)), z, tolerance).judged()
