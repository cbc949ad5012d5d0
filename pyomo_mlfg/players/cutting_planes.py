"""Cutting planes for an equilibrium, after Harwood et al. (doi:10.1007/s10589-023-00524-w).

The *master* looks for a point at which none of the stored deviations gains more than the
tolerance; each has its own copy of the followers. The deviations that refute that point are stored
too. It ends at a point that is proved, or when the master has none: then the game has none.
"""

from typing import Any, NamedTuple

import numpy as np

from ..common.errors import InputError
from ..common.numbers import Array, Unresolved
from ..common.progress import Clock, OutOfTime, report, unreported
from ..nlp.models import variables_of
from . import budgets
from .judge import Examination, Judged
from .scip import model as scip
from .scip.existence import doubt_of_answers
from .smooth.deviations import Deviations
from .smooth.followers import Followers
from .smooth.numeric import Numeric

#: A leader, and a point that has the values of its Vars.
Cut = tuple[int, Array]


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
    for name in doubts.convexity + doubts.multipliers * bool(players.leaders):
        raise InputError(
            f"{who} needs followers who are proved convex, with linear constraints, and {name} "
            f"leaves that open. {remedy}"
        )


class CuttingPlanes:
    def __init__(self, numeric: Numeric, tolerance: float, clock: Clock) -> None:
        self.numeric, self.tolerance, self.clock = numeric, tolerance, clock
        self.deviations = Deviations(Followers(numeric, clock))
        self.doubt = doubt_of_answers(numeric)
        self.cuts: list[Cut] = [] if self.doubt else _exits(numeric)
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
            z = self._master({})
            if z is None:
                z = self._master(budgets.SECOND_OPINION)
        raise Unresolved(f"{budgets.MOST_ROUNDS} rounds did not end it")

    def _examined(self, z: Array, is_first: bool) -> Judged:
        """The verdict on z; or on the equilibrium to which it leads, if that is proved."""
        examination = Examination(self.deviations, z, self.tolerance)
        judged = examination.judged(prove=False)
        is_close = judged.verdict.relative_regret <= budgets.WORTH_SETTLING
        if (
            judged.best
            and (is_close or is_first)
            and (settled := self._settled(examination.z)) is not None
        ):
            beside = Examination(self.deviations, settled, self.tolerance).judged()
            if beside.verdict.verdict == "nash":
                self.path.append(settled)
                return beside
        if judged.verdict.verdict == "unrefuted":
            return Examination(self.deviations, examination.z, self.tolerance).judged()
        return judged

    def _settled(self, z: Array) -> Array | None:
        """Where best responses come to rest. That is far closer to an equilibrium than ε."""
        for k in range(budgets.SETTLING_ROUNDS):
            before, z = z, self.deviations.in_turn(z, widely=not k)
            if abs(z - before)[: self.numeric.decisions].max(initial=0) <= budgets.SETTLED:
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
                self.cuts.append((leader, best))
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

    def _master(self, settings: dict[str, Any]) -> Array | None:
        """A point at which the stored deviations gain little; None if there is none."""
        numeric, master = self.numeric, scip.Scip(self.numeric, self.path[0])
        master.model.setParams(settings)
        decisions = [master.decision(j) for j in range(numeric.decisions)]
        z = master.with_followers(decisions)
        master.add_limits(z, [True] * len(numeric.limit_rows))
        unit = self.deviations.scale_near_zero if numeric.own else 1.0
        costs = [master.named(cost / unit) for cost in scip.evaluated(numeric.costs.function, z)]
        # A gain is measured against the objective after it too, which is at most that much larger.
        allowed = [
            self.tolerance / (1 - self.tolerance) * size for size in _yardsticks(master, costs)
        ]
        for leader, stored in self.cuts:
            own = numeric.own[leader]
            moved = master.with_followers(
                [float(stored[j]) if j in own else x for j, x in enumerate(decisions)]
            )
            after = scip.evaluated(numeric.costs.function, moved)[leader] / unit
            master.require(allowed[leader] - costs[leader] + after)
        status = master.minimize(master.variable(0, 0), self.clock)
        if (values := master.values(z)) is not None:
            return np.array(values)
        if status == "timelimit":
            raise OutOfTime
        if status != "infeasible":
            raise Unresolved(f"SCIP ended with the status {status!r}")
        return None


def _exits(numeric: Numeric) -> list[Cut]:
    """Each leader's Vars nearest to 0. That rules out huge values, which SCIP finds hardest."""
    least = numeric.filled(np.full(len(numeric.size), np.nan))
    return [
        (leader, least)
        for leader, own in enumerate(numeric.own)
        if len(own) and numeric.violation(least, leader)[0] <= budgets.ALLOWED
    ]


def _yardsticks(master: scip.Scip, costs: list[Any]) -> list[Any]:
    """Variables up to what each gain is measured against, in units of `scale_near_zero`."""

    def at_most_one_of(options: list[Any]) -> tuple[Any, list[Any]]:
        size, choices = master.variable(0), [master.variable(0, 1, "B") for _ in options]
        master.require(sum(choices) - 1, is_equation=True)
        for option, choice in zip(options, choices, strict=True):
            master.model.addConsIndicator(size - option <= 0, choice)
        return size, choices

    if not costs:
        return []
    both_signs = [sign * cost for cost in costs for sign in (1, -1)]
    floor, choices = at_most_one_of([*(budgets.LEAST_SHARE * cost for cost in both_signs), 1])
    for cost in both_signs:
        master.model.addConsIndicator(cost <= budgets.ABOUT_ZERO, choices[-1])
    sizes = [at_most_one_of([cost, -cost, floor])[0] for cost in costs]
    # SCIP enforces indicators last. Until then, this gives the cuts nearly all of their force.
    magnitudes = [master.magnitude(cost) for cost in costs]
    master.require(1 + budgets.LEAST_SHARE * sum(magnitudes) - floor)
    for size, magnitude in zip(sizes, magnitudes, strict=True):
        master.require(magnitude + floor - size)
    return sizes
