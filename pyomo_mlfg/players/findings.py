"""What a search for equilibria has found so far, and the result that follows from it."""

import logging
from typing import Literal

import numpy as np

from ..common.frozen import Record
from . import budgets
from .judge import Judge, Judged
from .result import PlayersResult
from .verdict import Verdict


class Decided(Exception):
    """A point is proved, or it is proved that there is none."""


def rank(judged: Judged) -> tuple[bool, bool, float]:
    """A regret that was not searched to the end may be too low."""
    return not judged.is_feasible, not judged.is_finished, judged.relative_regret


class Findings:
    def __init__(self, judge: Judge) -> None:
        self.judge, self.numeric, self.clock = judge, judge.numeric, judge.clock
        self._decisions = self.numeric.layout.decisions
        self.equilibria: list[Judged] = []
        #: Of the other points, the one of least regret.
        self.nearest: Judged | None = None
        #: The proof that there is no equilibrium, in words.
        self.none_exists = ""
        self.notes: list[str] = []
        self.is_timed_out = False
        self.rounds = self.examined = 0

    def note(self, judged: Judged) -> None:
        self.examined += 1
        if judged.word == "nash":
            if all(self.distance(judged, known) > budgets.SAME_POINT for known in self.equilibria):
                self.equilibria.append(judged)
            raise Decided
        if self.nearest is None or rank(judged) <= rank(self.nearest):
            self.nearest = judged

    def distance(self, one: Judged, other: Judged) -> float:
        """As a share of the larger of the two points."""
        if one.z is None or other.z is None:
            return np.inf
        x, y = one.z[self._decisions], other.z[self._decisions]
        size = np.maximum(
            np.maximum(abs(x), abs(y)),
            budgets.LEAST_SHARE * max(abs(x).max(initial=1e-3), abs(y).max(initial=0)),
        )
        return float((abs(x - y) / size).max(initial=0))

    @property
    def best(self) -> Judged | None:
        """The first equilibrium, or else the nearest point."""
        return next(iter(self.equilibria), self.nearest)

    def result(self) -> PlayersResult:
        verdicts = [judged.verdict for judged in self.equilibria]
        equilibria = [verdict for verdict in verdicts if verdict.verdict == "nash"]
        if self.nearest is not None and not verdicts:
            verdicts.append(self.nearest.verdict)
        nearest = None if equilibria else next(iter(verdicts), None)
        tolerance, notes = self.judge.tolerance, []
        status: Literal["equilibrium", "no_equilibrium", "undecided"] = "undecided"
        if equilibria:
            status, count = "equilibrium", len(equilibria)
            found = "An ε-equilibrium" if count == 1 else f"{count} ε-equilibria"
            notes += [f"{found}, proved to a tolerance of {tolerance:g}.", "There may be others."]
        elif self.none_exists:
            status, notes = "no_equilibrium", [self.none_exists]
            if nearest and self.nearest and not self.nearest.is_feasible:
                notes += nearest.notes
        else:
            notes = [self._undecided(nearest), *self.notes, *(nearest.notes if nearest else ())]
        statistics = Record(
            seconds=self.clock.elapsed,
            rounds=self.rounds,
            points=self.examined,
            timed_out=self.is_timed_out,
        )
        name = self.numeric.players.model.local_name
        complete = status == "no_equilibrium"
        return PlayersResult(
            name, status, complete, tolerance, notes, equilibria, nearest, statistics
        )

    def _undecided(self, nearest: Verdict | None) -> str:
        opening = f"Undecided: the {self.clock.lapse}" if self.is_timed_out else "Undecided"
        if nearest is None or self.nearest is None or not self.nearest.is_feasible:
            return f"{opening}{', and' if self.is_timed_out else ':'} no feasible point was found."
        if nearest.verdict == "unrefuted":
            return (
                f"{opening}. No deviation from the best point was found to gain more than the "
                "tolerance, but not all were ruled out."
            )
        least = "" if self.nearest.is_finished else "at least "
        return (
            f"{opening}. No equilibrium was found, and none was ruled out. At the best point, a "
            f"leader gains {least}{100 * nearest.relative_regret:.2g} % of its objective."
        )

    def log_the_best(self) -> None:
        if best := self.best:
            logging.getLogger("pyomo_mlfg").warning(
                "Interrupted. The best point so far is %s, with a relative regret of %.3g: %s",
                best.word,
                best.relative_regret,
                self.numeric.point(best.z) if best.z is not None else {},
            )
