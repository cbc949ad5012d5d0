"""The verdict on a point: first look for a deviation, and then try to prove that there is none.

The judge asks its engines in turn, through `engine.py`, and knows none of them.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from ..common.numbers import Array
from ..common.progress import Clock, OutOfTime, report, watching
from . import budgets
from .answers import Answers
from .engine import Engine, NoAnswer, Task
from .evidence import Evidence
from .gains import Gains
from .smooth.confirmation import Confirmation, Confirmed
from .smooth.numeric import Numeric
from .smooth.yardstick import Yardsticks
from .verdict import Verdict


class Judged:
    """What was found at a point. Its `verdict` puts names to that, which takes longer."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence, self.word = evidence, evidence.word()
        self.relative_regret = evidence.relative_regret()
        #: The point with the followers' answer, if there is one.
        self.z = evidence.z if evidence.is_answered else None
        self.is_feasible = evidence.is_feasible
        #: By leader, its best deviation; and the leader who gains most by that, or else 0.
        self.best = {leader: moved.z for leader, moved in evidence.best.items()}
        self.worst = max(self.best, key=lambda i: evidence.share(i, evidence.gain(i)), default=0)
        #: Whether the leaders were all searched to the end.
        self.is_finished = evidence.is_finished
        #: Whether a gain is known, but too close to the tolerance for a verdict.
        self.is_borderline = evidence.is_borderline
        #: The largest share of its objective that a leader may gain, if all are bounded.
        self.most_share = evidence.most_share()

    @cached_property
    def verdict(self) -> Verdict:
        self._evidence.hold_against_model()
        return self._evidence.verdict()


class Judge:
    """Judges points of one game. Their entries for the followers may be NaN, or wrong."""

    def __init__(
        self, numeric: Numeric, engines: Sequence[Engine], tolerance: float, clock: Clock
    ) -> None:
        self.numeric, self.engines, self.tolerance, self.clock = numeric, engines, tolerance, clock
        self.yardsticks, self.confirmation = (
            Yardsticks(numeric, self.answered),
            Confirmation(numeric, clock),
        )

    def __call__(
        self, z: Array, *, quickly: bool = False, insist: bool = True, bounds_all: bool = False
    ) -> Judged:
        """Unless it is to `insist` on the answer in z, one that is better for all replaces it.

        If it `bounds_all` gains, it does so even at a point that is refuted.
        """
        engines = [engine for engine in self.engines if not (quickly and engine.is_slow)]
        examination = _Examination(self, engines, z, insist, bounds_all)
        with watching(self.clock):
            examination.run()
        return Judged(examination.evidence)

    def sizes(self, z: Array) -> Array:
        """By leader, about what a gain at z is measured against."""
        costs = np.nan_to_num(abs(self.numeric.costs(z)), posinf=0)
        floor = budgets.LEAST_SHARE * (
            costs.max(initial=0) or self.numeric.usual_cost.min(initial=1)
        )
        sizes: Array = np.maximum(costs, floor)
        return sizes

    def sizes_near(self, z: Array) -> Array:
        """The `sizes` at a point that the followers have yet to answer."""
        answer = self.answered(z)
        return self.sizes(self.numeric.filled(z) if answer is None else answer)

    def answered(self, z: Array) -> Array | None:
        """z with an answer of the followers, if a quick engine finds one."""
        with suppress(NoAnswer):
            return _first_answer([engine for engine in self.engines if not engine.is_slow], z)
        return None

    def in_turn(
        self, z: Array, sizes: Array, share: float | Array = 1.0, *, widely: bool = False
    ) -> tuple[Array, float]:
        """`Engine.in_turn` of the first engine that can."""
        shares = np.broadcast_to(share, len(sizes))
        rounds = (engine.in_turn(z, sizes, shares, widely) for engine in self.engines)
        return next(found for found in rounds if found is not None)


def _first_answer(engines: Sequence[Engine], z: Array) -> Array | None:
    answers = (engine.answer(z) for engine in engines)
    return next((answer for answer in answers if answer is not None), None)


class _Infeasible(Exception):
    """The point is none of the game's. The text says why."""


class _Unanswered(Exception):
    """No answer of the followers was found that the point could be judged with."""


class _Examination:
    """The judging of one point. What it finds goes into its `evidence`."""

    def __init__(
        self, judge: Judge, engines: list[Engine], z: Array, insist: bool, bounds_all: bool
    ) -> None:
        self.judge, self.numeric, self.clock = judge, judge.numeric, judge.clock
        self.engines = engines
        self.layout, self.leaders = self.numeric.layout, range(len(self.numeric.own))
        self.evidence, self.insist = Evidence(self.numeric, z, judge.tolerance), insist
        #: The entries of z that were given, solve the followers' system, and are to be kept.
        self.is_given = np.zeros(len(z), bool)
        self.gains = Gains(self.evidence, engines, judge.confirmation, bounds_all)

    def run(self) -> None:
        evidence = self.evidence
        try:
            self._find_answer()
            self._check_leaders()
            evidence.is_feasible = True
            if self.leaders:
                self._choose_answer()
                self.gains.search()
                self.gains.prove()
        except (_Infeasible, NoAnswer) as cause:
            evidence.is_infeasible = True
            evidence.notes.insert(0, f"The point is infeasible: {cause}.")
        except _Unanswered as cause:
            evidence.notes.append(str(cause))
        except OutOfTime:
            missed = ", so larger gains may have been missed" if evidence.is_refuted() else ""
            if evidence.word() != "nash":
                evidence.notes.append(f"The {self.clock.lapse}{missed}.")

    def _find_answer(self) -> None:
        report("Solving the followers")
        given = self.numeric.with_decisions(self.evidence.z, self._decisions())
        try:
            answer = _first_answer(self.engines, given)
        except NoAnswer:
            self.evidence.lacks_an_answer = True
            raise
        if answer is None:
            self.evidence.lacks_an_answer = True
            raise _Unanswered("No equilibrium of the followers was found, and none was ruled out.")
        with self.clock.granting(budgets.GRACE_SECONDS):
            confirmed = self.judge.confirmation.point(answer)
        if confirmed is None:
            raise _Unanswered(
                "The followers' conditions were solved, but a follower did better elsewhere, so "
                "its problem is not convex. No equilibrium of the followers was found."
            )
        self._take(confirmed)
        has_value = ~np.isnan(given)
        residual = self.judge.confirmation.followers.residual(np.where(has_value, given, answer))
        has_jumped = abs(confirmed.z - given)[has_value].max(initial=0) > budgets.MOST_ERROR
        if self.insist and residual <= budgets.NEARBY and not has_jumped:
            self.is_given = has_value

    def _take(self, point: Confirmed) -> None:
        yardstick = self.judge.yardsticks.floor(point.z) if self.leaders else None
        self.evidence.set_point(point, yardstick)

    def _decisions(self) -> Array:
        """The leaders' Vars, without what rounding has left beyond a bound or an integer."""
        numeric, part = self.numeric, self.layout.decisions
        x, low, high = self.evidence.z[part], numeric.lower[part], numeric.upper[part]
        for j in (~((low - budgets.HOLDS <= x) & (x <= high + budgets.HOLDS))).nonzero()[0]:
            raise _Infeasible(f"{numeric.names[j]} is beyond its bounds")
        x, is_integer = x.clip(low, high), numeric.is_integer[part]
        for j in (is_integer & (abs(x - x.round()) > budgets.HOLDS)).nonzero()[0]:
            raise _Infeasible(f"the domain of {numeric.names[j]} does not hold")
        return np.where(is_integer, x.round(), x)  # times a big-M, what is left would count

    def _check_leaders(self) -> None:
        if not self.leaders:
            return
        numeric, task = self.numeric, self.numeric.answer_task()
        task = task._replace(is_free=task.is_free & ~self.is_given, applies=~task.applies)
        if self.is_given[self.layout.declared].all():
            may_be_mended = np.zeros(len(task.applies), bool)
        else:
            may_be_mended = numeric.limits.pattern @ task.is_free > 0
        if (missed := numeric.violation(self.evidence.z, ~may_be_mended)).amount > budgets.HOLDS:
            raise _Infeasible(f"{missed.name} does not hold")
        if (missed := numeric.violation(self.evidence.z, may_be_mended)).amount > budgets.HOLDS:
            self._take(self._feasible_answer(task, missed.name))
        for leader in (~np.isfinite(numeric.costs(self.evidence.z))).nonzero()[0]:
            raise _Infeasible(f"{numeric.players.leaders[leader].objective.name} has no value")

    def _feasible_answer(self, task: Task, missed: str) -> Confirmed:
        """Another answer, with which the leaders' constraints hold."""
        for engine in self.engines:
            try:
                found = engine.other_answer(self.evidence.z, task, np.inf).best
            except NoAnswer:
                raise _Infeasible(f"{missed} does not hold") from None
            if found is not None and (confirmed := self.judge.confirmation.move(found, task)):
                return confirmed
        raise _Unanswered(
            f"{missed} does not hold with the followers' answer that was found. It is not known "
            "whether they have another with which it does; if so, give their Vars its values."
        )

    def _choose_answer(self) -> None:
        report("Looking for other answers of the followers")
        judge, evidence = self.judge, self.evidence
        answers = Answers(
            self.engines, judge.confirmation, evidence.point, evidence.sizes(), judge.tolerance
        )
        evidence.answers, left = answers, self.clock.left or np.inf
        seconds, is_to_choose = (
            min(left, budgets.TIME_LIMIT),
            not self.is_given[self.layout.declared].all(),
        )
        with self.clock.hurrying(
            seconds * (budgets.CHOOSING_SHARE if is_to_choose else budgets.SURVEY_SHARE)
        ):
            knows_the_best = answers.survey(answers.best, 1)
        with self.clock.hurrying(budgets.SURVEY_SHARE * seconds):
            answers.survey(answers.worst, -1)
        if is_to_choose:
            with self.clock.hurrying(budgets.SURVEY_SHARE * seconds):
                chosen = answers.best_for_all(~self.is_given)
            if not knows_the_best:
                evidence.notes.append(
                    "The time set aside was too short to find the followers' answer that is best "
                    "for the leaders, so another may have been judged."
                )
            if chosen is None:
                evidence.notes.append(
                    "No answer of the followers was found that is best for all leaders at once, so "
                    "an arbitrary one is judged."
                )
            elif chosen is not answers.start:
                self._take(chosen)
        for leader, extreme in enumerate(answers.best):
            missed = self.numeric.violation(extreme.answer.z, self.numeric.binds[leader])
            if missed.amount <= budgets.HOLDS:
                evidence.count(leader, extreme.answer)
