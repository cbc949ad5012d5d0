"""What an engine has found, made exact before the judge counts it."""

from typing import NamedTuple

import numpy as np

from ...common.numbers import Array
from ...common.progress import Clock
from .. import budgets
from ..engine import Task
from .fading import has_faded
from .followers import Followers
from .numeric import Numeric
from .own_problems import OwnProblems
from .sharpening import Sharpening


class Confirmed(NamedTuple):
    z: Array
    #: By leader, by how much its cost there may be off.
    error: Array
    #: False if the followers' conditions may hold there only because of how they are scaled.
    is_exact: bool = True


class Confirmation:
    def __init__(self, numeric: Numeric, clock: Clock) -> None:
        self.numeric, self.clock, self.layout = numeric, clock, numeric.layout
        self.followers, self._own_problems = Followers(numeric, clock), OwnProblems(numeric, clock)

    def point(self, z: Array) -> Confirmed | None:
        """The point that is judged; None if a follower does better than any answer that is found.

        It may hold only to `budgets.HOLDS`, so the leaders' Vars may move by that much too.
        """
        if (optimal := self._optimal(z)) is None:
            return None
        answering = self.numeric.answer_task()
        in_place = Sharpening(self.numeric, answering, self.clock)
        exact, is_exact = in_place.exact(optimal, may_pivot=False), True
        if exact is None:
            exact = self._nearby(optimal, answering.applies, self.layout.decisions)
        if exact is None:
            exact = in_place.exact(optimal, may_pivot=True)
        if exact is None or self.followers.residual(exact) > budgets.HOLDS:
            exact, is_exact = optimal, self.numeric.is_linear
        everyone = np.ones(len(answering.applies), bool)
        if 0 < self.numeric.violation(exact, everyone).amount <= budgets.HOLDS:
            feasible = self._nearby(exact, everyone, slice(None))
            exact = exact if feasible is None else feasible
        if not is_exact or has_faded(self.numeric, exact):
            return Confirmed(exact, np.full(len(self.numeric.own), np.inf), False)
        return Confirmed(exact, in_place.error(exact))

    def _nearby(self, z: Array, applies: Array, watched: slice) -> Array | None:
        """An exact point whose `watched` entries are all but those of z."""
        task = Task(np.ones(len(z), bool), applies, np.zeros(len(self.numeric.own)))
        exact = Sharpening(self.numeric, task, self.clock).exact(z, may_pivot=False)
        if exact is None or abs(exact - z)[watched].max(initial=0) > budgets.NEARBY:
            return None
        return exact

    def move(self, z: Array, task: Task) -> Confirmed | None:
        """A deviation or another answer; None if no exact one is found beside it."""
        sharpening = Sharpening(self.numeric, task, self.clock)
        # Times a big-M, what is left of an integer would count.
        z = np.where(self.numeric.is_integer, z.round(), z)
        exact = sharpening.exact(z, may_pivot=True)
        if exact is not None and (optimal := self._optimal(exact)) is not exact:
            exact = None if optimal is None else sharpening.exact(optimal, may_pivot=False)
        if exact is None or self.followers.residual(exact) > budgets.HOLDS:
            return None
        if self.numeric.violation(exact, task.applies).amount > budgets.HOLDS or has_faded(
            self.numeric, exact
        ):
            return None
        return Confirmed(exact, sharpening.error(exact))

    def _optimal(self, z: Array) -> Array | None:
        """z itself, or else another answer, that no follower is found to improve on."""
        for _ in range(budgets.OWN_ROUNDS):
            if (improved := self._own_problems.improved(z)) is None:
                return z
            if (solved := self.followers.with_multipliers(improved)) is None:
                return None
            z = solved
        return None
