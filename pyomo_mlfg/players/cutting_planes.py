"""Cutting planes for an equilibrium, after Harwood et al. (doi:10.1007/s10589-023-00524-w).

The *master* looks for a point at which none of the stored deviations gains more than the
tolerance; each has its own copy of the followers. The deviations that refute that point are stored
too. It ends at a point that is proved, or when the master has none: then the game has none.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.errors import InputError
from ..common.numbers import Array, Unresolved
from ..common.progress import OutOfTime, report, unreported, watching
from ..nlp.models import variables_of
from . import budgets
from .engine import Deviation
from .judge import Judge, Judged
from .scip import model as scip
from .scip.existence import doubt_of_answers
from .scip.master import Master
from .smooth.numeric import Numeric


class Ending(NamedTuple):
    """`status` is ``nash``, ``none``, ``time_limit`` or ``unknown``."""

    status: str
    message: str
    #: The point that was proved, or else the last that was examined.
    judged: Judged | None
    path: list[Array]


def require_scip(who: str) -> None:
    if not scip.is_available():
        raise InputError(f"{who} needs SCIP, which is not installed. {scip.HOW_TO_GET}")


def refuse_uncovered(
    numeric: Numeric, who: str, remedy: str = "Use mlfg.solve, which searches without them."
) -> None:
    players, doubts = numeric.players, numeric.doubts
    for leader in players.leaders if len(players.leaders) > 1 else ():
        own = set(map(id, leader.variables))
        for constraint in (*leader.constraints, *players.shared):
            other = next(
                (v for v in variables_of(constraint) if not v.fixed and id(v) not in own), None
            )
            if other is not None:
                raise InputError(
                    f"{who} needs each leader's choices to be its own, but {constraint.name} ties "
                    f"those of {leader.name} to {other.name}. {remedy}"
                )
    for name in doubts.convexity + (doubts.multipliers if players.leaders else []):
        raise InputError(
            f"{who} needs followers who are proved convex and to have multipliers, and {name} "
            f"leaves that open. {remedy}"
        )


class CuttingPlanes:
    def __init__(self, judge: Judge, on_judged: Callable[[Judged], None] | None = None) -> None:
        self._on_judged = on_judged
        self.numeric, self.tolerance, self.clock = judge.numeric, judge.tolerance, judge.clock
        self.judge = judge
        self.doubt: str | None = None
        self.cuts: list[Deviation] = []
        #: The points that were examined, and the deviations that were not yet.
        self.path: list[Array] = []
        self.leads: list[Array] = []
        self.last: Judged | None = None
        self.feasible: Array | None = None

    def run(self, start: Array) -> Ending:
        """After a time limit it can be run again, and keeps the deviations that it has stored."""
        try:
            with watching(self.clock):
                status, message = self._ending(start)
        except OutOfTime:
            status, message = "time_limit", f"The {self.clock.lapse}."
        return Ending(status, message, self.last, self.path)

    def _ending(self, start: Array) -> tuple[str, str]:
        try:
            return self._rounds(start)
        except Unresolved as reason:
            return self._proved() if self._last_resort() else ("unknown", f"Undecided: {reason}.")

    def _rounds(self, z: Array | None) -> tuple[str, str]:
        if not self.path:
            self._begin()
        for k in range(budgets.MOST_ROUNDS):
            if z is None:
                return self._no_point()
            report(f"Round {k + 1}, with {len(self.cuts)} deviations")
            is_new = self._visit(z, is_first=not self.path)
            # A single leader's best deviation is its answer, and a pick may be everyone's.
            for _ in range(budgets.FOLLOWED_DEVIATIONS):
                if self._is_proved() or (lead := self._plain_lead()) is None:
                    break
                is_new |= self._visit(lead)
            if self._is_proved():
                return self._proved()
            if k and not is_new:
                notes = self.last.verdict.notes if self.last else []
                raise Unresolved(" ".join(["no further deviation was found.", *notes]).rstrip("."))
            unit = self.judge.yardsticks.scale_near_zero if self.numeric.own else 1.0
            master = Master(self.numeric, self.path[0], self.tolerance, unit)
            z = master.point(self.cuts, self.feasible, self.clock)
        raise Unresolved(f"{budgets.MOST_ROUNDS} rounds did not end it")

    def _begin(self) -> None:
        """With one leader, a deviation that was found stays possible."""
        doubt, is_alone = doubt_of_answers(self.numeric), len(self.numeric.own) == 1
        self.doubt = None if is_alone else doubt
        self.cuts = [] if doubt or self.numeric.limit_holds_answer.any() else _exits(self.numeric)

    def _last_resort(self) -> bool:
        """Whether one of the deviations that were found is an equilibrium itself."""
        for _ in range(budgets.MOST_ROUNDS):
            if not self.leads:
                break
            self._visit(self.leads.pop())
            if self._is_proved():
                return True
        return False

    def _is_proved(self) -> bool:
        return self.last is not None and self.last.word == "nash"

    def _proved(self) -> tuple[str, str]:
        return "nash", f"An ε-equilibrium, proved to a tolerance of {self.tolerance:g}."

    def _plain_lead(self) -> Array | None:
        """The latest deviation, if it leaves the other leaders nothing new to answer."""
        if not self.leads or self.last is None or self.last.z is None:
            return None
        move = abs(self.leads[-1] - self.last.z)[self.numeric.layout.decisions].max(initial=0)
        return self.leads.pop() if len(self.numeric.own) == 1 or move <= budgets.NEARBY else None

    def _visit(self, z: Array, is_first: bool = False) -> bool:
        """Examine a point. Returns whether that gave a new cut."""
        self.clock.check()
        self.path.append(z)
        with unreported():
            self.last = judged = self._examined(z, is_first)
        if self._on_judged is not None:
            self._on_judged(judged)
        if judged.z is not None and self._is_feasible(judged.z):
            self.feasible = judged.z
        if judged.word == "not_nash":
            for lead in judged.best.values():
                if all(
                    abs(lead - seen).max() > budgets.NEARBY for seen in (*self.path, *self.leads)
                ):
                    self.leads.append(lead)
        return self._store(judged)

    def _is_feasible(self, z: Array) -> bool:
        everyone = np.ones(len(self.numeric.limit_rows), bool)
        is_defined = bool(np.isfinite(self.numeric.costs(z)).all())
        return is_defined and self.numeric.violation(z, everyone).amount <= budgets.ALLOWED

    def _examined(self, z: Array, is_first: bool) -> Judged:
        """The verdict on z; or on the equilibrium to which it leads, if that is proved."""
        judged = self.judge(z, quickly=True, insist=False)
        if judged.z is None or not self._is_feasible(judged.z):
            return judged if judged.word == "not_nash" else self.judge(z)
        is_close = judged.relative_regret <= budgets.WORTH_SETTLING
        settled = self._settled(judged.z) if self.numeric.own and (is_close or is_first) else None
        if settled is not None and (beside := self.judge(settled, insist=False)).word == "nash":
            self.path.append(settled if beside.z is None else beside.z)
            return beside
        if judged.word == "unrefuted":
            return self.judge(judged.z, insist=False)
        return judged

    def _settled(self, z: Array) -> Array | None:
        """Where best responses come to rest. That is far closer to an equilibrium than ε."""
        sizes = self.judge.sizes(z)
        for k in range(budgets.SETTLING_ROUNDS):
            before, (z, _) = z, self.judge.in_turn(z, sizes, widely=not k)
            if abs(z - before)[self.numeric.layout.decisions].max(initial=0) <= budgets.SETTLED:
                return z
        return None

    def _store(self, judged: Judged) -> bool:
        count = len(self.cuts)
        for leader, best in judged.best.items():
            own = self.numeric.own[leader]
            known = (z[own] for i, z, *_ in self.cuts if i == leader)
            if len(own) and all(
                abs(best[own] - values).max() > budgets.SETTLED for values in known
            ):
                self.cuts.append(Deviation(leader, best))
        return len(self.cuts) > count

    def _no_point(self) -> tuple[str, str]:
        if self.cuts and self.doubt:
            raise Unresolved(
                "at every point a stored deviation gains or is impossible, but that is no proof, "
                f"since {self.doubt}"
            )
        cause = (
            f"at each, one of {len(self.cuts)} deviations gains more"
            if self.cuts
            else "none is feasible"
        )
        return "none", f"No point is an equilibrium to a tolerance of {self.tolerance:g}: {cause}."


def _exits(numeric: Numeric) -> list[Deviation]:
    """Each leader's Vars nearest to 0. That rules out huge values, which SCIP finds hardest."""
    least = numeric.nearest_to_zero()
    return [
        Deviation(leader, least)
        for leader, own in enumerate(numeric.own)
        if len(own) and numeric.violation(least, numeric.binds[leader]).amount <= budgets.ALLOWED
    ]
