"""What is known of a point so far, and the verdict that follows from it."""

from decimal import ROUND_UP, Context
from typing import Literal

import numpy as np

from ..common.errors import listed
from ..common.frozen import FrozenDict, Record
from ..common.numbers import Array
from . import budgets
from .answers import Answers
from .model.loading import ShadowPrices
from .smooth.confirmation import Confirmed
from .smooth.conflicts import conflict_at
from .smooth.determinacy import note_of
from .smooth.numeric import Numeric
from .smooth.own_expressions import mismatch_of_move, mismatch_of_objectives
from .smooth.yardstick import Floor
from .verdict import Verdict


class Evidence:
    def __init__(self, numeric: Numeric, z: Array, tolerance: float) -> None:
        self.numeric, self.tolerance, self.leaders = numeric, tolerance, range(len(numeric.own))
        self.point, self.floor = Confirmed(z, np.zeros(len(self.leaders))), Floor(0.0, False)
        self.is_answered = self.is_infeasible = self.is_searched = self.is_finished = False
        self.is_feasible = self.is_borderline = self.lacks_an_answer = False
        self.answers: Answers | None = None
        #: By leader: its best deviation, and the largest gain that is not ruled out, with the name
        #: of the engine that says so.
        self.best: dict[int, Confirmed] = {}
        self.bounds: dict[int, tuple[float, str]] = {}
        self.notes: list[str] = []
        #: What is told with a proof.
        self.caveats: set[str] = set()
        #: What has stood in the way of a proof. It is told only if there is no other verdict.
        self._obstacles: list[str] = []

    @property
    def z(self) -> Array:
        return self.point.z

    def set_point(self, point: Confirmed, floor: Floor | None) -> None:
        self.point, self.floor, self.is_answered = point, floor or self.floor, True
        self.costs = self.numeric.costs(point.z)

    def sizes(self) -> Array:
        """By leader, what a small gain is measured against."""
        sizes: Array = np.maximum(abs(self.costs), self.floor.size)
        return sizes

    def _cost_at(self, leader: int, z: Array) -> float:
        return float(self.numeric.costs(z)[leader])

    def share(self, leader: int, gain: float) -> float:
        """A gain is measured against the objective before it or after it, whichever is larger."""
        return (
            float(gain / max(self.sizes()[leader], abs(self.costs[leader] - gain))) if gain else 0.0
        )

    def gain(self, leader: int) -> float:
        """The largest that was found."""
        if leader not in self.best:
            return 0.0
        return float(self.costs[leader]) - self._cost_at(leader, self.best[leader].z)

    def would_count(self, leader: int, moved: Array) -> bool:
        """Whether a deviation seems better than the best so far. Of equals, the first is kept."""
        gain = self.costs[leader] - self._cost_at(leader, moved)
        return bool(self.gain(leader) + budgets.LEAST_GAIN * self.sizes()[leader] < gain < np.inf)

    def count(self, leader: int, moved: Confirmed) -> None:
        """Keep a deviation if it is the best so far, and errors cannot explain its gain."""
        gain = self.costs[leader] - self._cost_at(leader, moved.z)
        if self.would_count(leader, moved.z) and gain > (self.point.error + moved.error)[leader]:
            self.best[leader] = moved

    def refutes(self, leader: int) -> bool:
        if leader not in self.best:
            return False
        sure = self.gain(leader) - float((self.point.error + self.best[leader].error)[leader])
        return self.share(leader, sure) > max(self.tolerance, budgets.LEAST_REGRET)

    def is_refuted(self) -> bool:
        return any(map(self.refutes, self.leaders))

    def note_seeming_gain(self, leader: int, moved: Array) -> None:
        gain = float(self.costs[leader]) - self._cost_at(leader, moved)
        if self.share(leader, gain) > self.tolerance and not self.refutes(leader):
            self.note_obstacle(
                f"A deviation of {self.numeric.players.leaders[leader].name} seemed to gain more "
                "than the tolerance, but not once the followers' answer and the constraints were "
                "made exact."
            )

    def allowed(self, leader: int) -> float:
        """The gain that a proof must rule out."""
        gain = self.tolerance * self.sizes()[leader] * (1 - budgets.PROOF_MARGIN)
        return float(gain - self.point.error[leader])

    def add_bound(self, leader: int, gain: float, engine: str) -> None:
        if gain < self.bounds.get(leader, (np.inf,))[0]:
            self.bounds[leader] = float(gain), engine

    def is_bounded(self, leader: int) -> bool:
        """A bound that a confirmed gain exceeds is wrong, and proves nothing."""
        if leader not in self.bounds:
            return False
        is_contradicted = self.share(leader, self.gain(leader)) > self.tolerance
        return self.bounds[leader][0] <= self.allowed(leader) and not is_contradicted

    def is_tight(self, leader: int) -> bool:
        """Whether the gain that was found is all but the bound."""
        slack = max(budgets.TIGHT * self.gain(leader), self.tolerance * self.sizes()[leader] / 4)
        return bool(self.bounds[leader][0] <= self.gain(leader) + slack)

    def _is_known(self, leader: int) -> bool:
        return leader in self.bounds and (self.is_tight(leader) or self.is_bounded(leader))

    def note_borderline(self, leader: int) -> None:
        self.is_borderline = True
        self.note_obstacle(
            f"The gain of {self.numeric.players.leaders[leader].name} is too close to the "
            "tolerance to be on either side of it for certain."
        )

    def hold_against_model(self) -> None:
        """Drop what the model's own expressions do not bear out, where they were multiplied out."""
        if self.numeric.not_affine or not self.is_searched:
            return
        if mismatch := mismatch_of_objectives(self.numeric, self.z):
            self.best, self.bounds = {}, {}
            self.notes.append(f"The model was misread, since {mismatch}. Nothing is claimed.")
        while (leader := self._worst()) is not None:
            if not (mismatch := mismatch_of_move(self.numeric, self.best[leader].z, leader)):
                return
            del self.best[leader]
            self.notes.append(f"A deviation was dropped, since {mismatch} there.")

    def _worst(self) -> int | None:
        """Of the leaders who refute the point, the one that gains most."""
        gaining = filter(self.refutes, self.leaders)
        return max(gaining, key=lambda i: self.share(i, self.gain(i)), default=None)

    def relative_regret(self) -> float:
        return max((self.share(i, self.gain(i)) for i in self.leaders), default=0.0)

    def most_share(self) -> float | None:
        if not self.is_searched or len(self.bounds) < len(self.leaders):
            return None
        gains = [max(self.bounds[leader][0], self.gain(leader)) for leader in self.leaders]
        return float((gains / self.sizes()).max())

    def _note_of_bounds(self) -> list[str]:
        if (share := self.most_share()) is None:
            return []
        percent = Context(prec=2, rounding=ROUND_UP).create_decimal(100 * share)
        return [f"For any leader, no gain above {percent:f} % is possible."]

    def word(self) -> str:
        return self._word()[0]

    def note_obstacle(self, note: str) -> None:
        if note and note not in self._obstacles:
            self._obstacles.append(note)

    def _runaway(self) -> str | None:
        """A Var that is so large that the conditions may hold only in the limit."""
        numeric, sizes = self.numeric, abs(self.z)
        if numeric.is_linear:
            return None
        usual = budgets.RUNAWAY * sizes[numeric.layout.decisions].max(initial=1)
        far = ((sizes > usual) & numeric.is_nonlinear)[numeric.layout.named].nonzero()[0]
        return numeric.names[far[0]] if len(far) else None

    def _word(self) -> tuple[Literal["nash", "not_nash", "unrefuted"], list[str]]:
        """The verdict, and the notes that explain it."""
        doubts, notes = self.numeric.doubts, []
        if self.is_infeasible:
            return "not_nash", []
        if doubts.convexity:
            notes.append(
                f"The convexity of {listed(doubts.convexity)} is only assumed. An answer of the "
                "followers counts if a search of their own problems from several starts finds "
                "nothing better."
            )
        if self.is_refuted():
            return "not_nash", notes + self._note_of_picks() + (
                [] if all(map(self._is_known, self.leaders)) else self._note_of_bounds()
            )
        if doubts.multipliers and self.leaders:
            notes.append(
                f"That the followers' optima have multipliers is only assumed, because of "
                f"{listed(doubts.multipliers)}."
            )
        if not self.is_answered or doubts.convexity:
            return "unrefuted", self._obstacles + notes
        if name := self._runaway():
            notes.append(
                f"{name} is far beyond its usual size, so the followers may have no equilibrium. "
                "If such values are usual, give it a scaling_factor."
            )
            return "unrefuted", notes
        if not self.leaders and not self.point.is_exact:
            return "unrefuted", [
                "The followers' conditions hold to the usual size of their terms, but not to the "
                "size that these have here. Give the Vars a scaling_factor, or tighter bounds."
            ]
        if not self.leaders:
            return "nash", [f"The followers' conditions hold to {budgets.HOLDS:g} of their terms."]
        if not all(map(self.is_bounded, self.leaders)):
            return "unrefuted", self._note_of_bounds() + self._obstacles + notes
        return "nash", [
            f"This is an ε-equilibrium: each leader's gain is bounded by {self.tolerance:g} of its "
            f"objective, by {' and '.join(self._provers())}. That is weaker than the exact "
            "solver's word.",
            *sorted(self.caveats),
        ]

    def _provers(self) -> list[str]:
        return sorted({engine for _, engine in self.bounds.values()})

    def _note_of_picks(self) -> list[str]:
        """Says so if no leader was found to gain more by moving than by another answer."""
        gaining = list(filter(self.refutes, self.leaders))
        if not all(map(self._stays, gaining)):
            return []
        names = listed(self.numeric.players.leaders[leader].name for leader in gaining)
        return [
            f"The only gain that was found, that of {names}, needs no move. It comes from another "
            "answer of the followers at the same point."
        ]

    def _stays(self, leader: int) -> bool:
        if (
            abs(self.best[leader].z - self.z)[self.numeric.own[leader]].max(initial=0)
            <= budgets.LEAST_DISTANCE
        ):
            return True
        if self.answers is None:
            return False
        pick = self.answers.best[leader].answer.z
        by_moving = self._cost_at(leader, pick) - self._cost_at(leader, self.best[leader].z)
        is_allowed = (
            self.numeric.violation(pick, self.numeric.binds[leader]).amount <= budgets.HOLDS
        )
        return is_allowed and by_moving <= self.tolerance * max(
            self.sizes()[leader], self.gain(leader)
        )

    def _objective(self, leader: int, z: Array) -> float | None:
        """In the modeller's sense."""
        value = self._sense(leader) * self._cost_at(leader, z) + 0.0
        return value if self.is_answered and np.isfinite(value) else None

    def _sense(self, leader: int) -> int:
        return int(self.numeric.players.leaders[leader].objective.sense)

    def _range(self, leader: int) -> tuple[float, float] | None:
        costs = self.answers and self.answers.cost_range(leader)
        if not costs:
            return None
        ends = [self._sense(leader) * float(cost) + 0.0 for cost in (*costs, self.costs[leader])]
        return min(ends), max(ends)

    def _followers(self, z: Array) -> FrozenDict[float]:
        layout = self.numeric.layout
        declared = layout.indices(layout.declared) if self.is_answered else ()
        return FrozenDict(
            self.numeric.named(z.clip(self.numeric.lower, self.numeric.upper), declared)
        )

    def _deviation(self) -> Record | None:
        if (leader := self._worst()) is None:
            return None
        moved = self.best[leader].z.clip(self.numeric.lower, self.numeric.upper)
        return Record(
            firm=self.numeric.players.leaders[leader].name,
            capacity=FrozenDict(self.numeric.named(moved, self.numeric.own[leader])),
            objective=self._objective(leader, moved),
            followers=self._followers(moved),
        )

    def _remarks(self) -> list[str]:
        remarks = conflict_at(self.numeric, self.z) if self.lacks_an_answer else []
        if self.answers is not None and (note := self.answers.note(self.z)):
            remarks.append(note)
        if self.numeric.undetermined:
            remarks.append(note_of(self.numeric.undetermined))
        if self.is_searched and self.floor.is_about_zero:
            remarks.append(
                f"All objectives are about 0, so gains are measured against {self.floor.size:.3g}: "
                "at most a hundredth of how much they vary with the leaders' Vars."
            )
        return remarks

    def verdict(self) -> Verdict:
        numeric, (word, explanation) = self.numeric, self._word()
        names = dict(enumerate(leader.name for leader in numeric.players.leaders))
        gains = {leader: self.gain(leader) for leader in self.leaders}
        bounds = {i: max(bound, gains[i]) for i, (bound, _) in self.bounds.items()}
        z = self.z.clip(numeric.lower, numeric.upper) if self.is_answered else self.z
        return Verdict(
            verdict=word,
            capacity=FrozenDict(numeric.point(z)),
            followers=self._followers(z),
            objective=FrozenDict({names[i]: self._objective(i, self.z) for i in self.leaders}),
            regret=FrozenDict({names[i]: gains[i] for i in self.leaders}),
            regret_bound=FrozenDict({names[i]: bounds.get(i) for i in self.leaders}),
            relative_regret=self.relative_regret(),
            tolerance=self.tolerance,
            deviation=self._deviation(),
            notes=[*self.notes, *explanation, *self._remarks()],
            objective_range=FrozenDict({names[i]: self._range(i) for i in self.leaders}),
            # Of several, the one that rests on another program.
            proof=self._provers()[0].lower() if word == "nash" and self.leaders else None,
            _owners=tuple(names[i] for i in self.leaders for _ in numeric.own[i]),
            _shadow=numeric.shadow_prices(z) if self.is_answered else ShadowPrices(),
        )
