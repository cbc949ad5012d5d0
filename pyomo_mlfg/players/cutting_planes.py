"""Cutting planes for an equilibrium, after Harwood et al. (doi:10.1007/s10589-023-00524-w).

The *master* looks for a point at which none of the stored deviations gains more than the
tolerance; each has its own copy of the followers. The deviations that refute that point are stored
too. It ends at a point that is proved, or when the master has none: then the game has none.
"""

from typing import NamedTuple

from ..common.errors import InputError
from ..common.numbers import Array, Unresolved
from ..common.progress import Clock, OutOfTime, report, unreported
from ..nlp.models import variables_of
from . import budgets
from .engine import Deviation
from .engines import judge_of
from .judge import Judged
from .scip import model as scip
from .scip.existence import doubt_of_answers
from .scip.master import Master
from .smooth.deviations import Deviations
from .smooth.followers import Followers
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


def refuse_uncovered(numeric: Numeric, who: str) -> None:
    players, doubts = numeric.players, numeric.conditions.doubts
    remedy = "Use mlfg.diagonalization, which gives a verdict on its point."
    for leader in players.leaders:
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
            f"{who} needs followers who are proved convex, with linear constraints, and {name} "
            f"leaves that open. {remedy}"
        )


class CuttingPlanes:
    def __init__(self, numeric: Numeric, tolerance: float, clock: Clock) -> None:
        self.numeric, self.tolerance, self.clock = numeric, tolerance, clock
        self.deviations = Deviations(Followers(numeric, clock))
        self.judge = judge_of(numeric, tolerance, clock)
        self.doubt = doubt_of_answers(numeric)
        self.cuts: list[Deviation] = [] if self.doubt else _exits(numeric)
        self.path: list[Array] = []
        self.last: Judged | None = None

    def run(self, start: Array) -> Ending:
        try:
            status, message = self._rounds(start)
        except OutOfTime:
            status, message = "time_limit", f"The time limit of {self.clock.limit:g} s passed."
        except Unresolved as reason:
            status, message = "unknown", f"Undecided: {reason}."
        return Ending(status, message, self.last, self.path)

    def _rounds(self, z: Array | None) -> tuple[str, str]:
        for k in range(budgets.MOST_ROUNDS):
            if z is None:
                return self._no_point()
            report(f"Round {k + 1}, with {len(self.cuts)} deviations")
            self.path.append(z)
            with unreported():
                judged = self._examined(z, is_first=not k)
            self.last, verdict = judged, judged.verdict
            if verdict.verdict == "nash":
                return "nash", f"An ε-equilibrium, proved to a tolerance of {self.tolerance:g}."
            self.clock.check()
            is_new = self._store(judged)
            if k and not is_new:
                raise Unresolved(
                    " ".join(["no further deviation was found.", *verdict.notes]).rstrip(".")
                )
            unit = self.judge.yardsticks.scale_near_zero if self.numeric.own else 1.0
            z = Master(self.numeric, self.path[0], self.tolerance, unit).point(
                self.cuts, self.clock
            )
        raise Unresolved(f"{budgets.MOST_ROUNDS} rounds did not end it")

    def _examined(self, z: Array, is_first: bool) -> Judged:
        """The verdict on z; or on the equilibrium to which it leads, if that is proved."""
        judged = self.judge(z, prove=False)
        if judged.z is None:
            return judged
        is_close = judged.verdict.relative_regret <= budgets.WORTH_SETTLING
        settled = self._settled(judged.z) if judged.best and (is_close or is_first) else None
        if settled is not None and (beside := self.judge(settled)).verdict.verdict == "nash":
            self.path.append(settled)
            return beside
        return self.judge(judged.z) if judged.verdict.verdict == "unrefuted" else judged

    def _settled(self, z: Array) -> Array | None:
        """Where best responses come to rest. That is far closer to an equilibrium than ε."""
        for k in range(budgets.SETTLING_ROUNDS):
            before, z = z, self.deviations.in_turn(z, widely=not k)
            if abs(z - before)[self.numeric.layout.decisions].max(initial=0) <= budgets.SETTLED:
                return z
        return None

    def _store(self, judged: Judged) -> bool:
        count = len(self.cuts)
        for leader, best in judged.best.items():
            own = self.numeric.own[leader]
            known = (z[own] for i, z in self.cuts if i == leader)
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
        if len(own) and numeric.violation(least, leader).amount <= budgets.ALLOWED
    ]
