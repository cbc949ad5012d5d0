"""The engine for games with affine followers. It answers, deviates and proves, without SCIP."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ...common.numbers import Array, Unresolved
from ...common.progress import Clock, OutOfTime, report
from .. import budgets
from ..engine import Allowance, Bound, Deviation, Engine, NoAnswer, Task
from ..smooth.followers import Followers
from ..smooth.numeric import Numeric
from .budgets import MOST_VARS
from .covering import AffineGame
from .reading import Outside
from .responses import Responses


class PiecesEngine(Engine):
    name = "pieces"

    def __init__(self, numeric: Numeric, clock: Clock) -> None:
        self.numeric, self.clock, self.layout = numeric, clock, numeric.layout
        self._game: AffineGame | None = None
        self._games: dict[tuple[bytes, float], AffineGame] = {}
        self._outside, self._followers = "", Followers(numeric, clock)
        self.responses: list[Responses] = []
        #: By leader, what its last global search has established, and at which point.
        self._bounds: dict[int, tuple[Array, Bound]] = {}

    @property
    def game(self) -> AffineGame | None:
        """None if it is outside the class. It is set up when it is first needed."""
        if self._game is None and not self._outside:
            try:
                games = map(self._imposing, self.numeric.binds)
                self.responses = [Responses(game, leader) for leader, game in enumerate(games)]
                self._game = self._imposing(self.numeric.answer_task().applies)
            except Outside as reason:
                self._outside = f"Pieces do not apply, since {reason}."
        return self._game

    def pair_weights(self) -> Array | None:
        """Those with which the followers' pairs are monotone, if they are."""
        if self.game is None or len(self.game.system.not_monotone):
            return None
        return self.game.system.pair_weights

    def _imposing(self, applies: Array, slack: float = 0.0) -> AffineGame:
        """The game whose answers keep these of the leaders' constraints."""
        imposed = applies & self.numeric.limit_holds_answer
        if (key := (imposed.tobytes(), slack)) not in self._games:
            self._games[key] = AffineGame(self.numeric, self.clock, imposed, slack)
        return self._games[key]

    def answer(self, z: Array) -> Array | None:
        if self.game is None:
            return None
        weights = np.zeros(len(self.numeric.own))
        found = self.game.answer(z[self.layout.decisions], weights)
        if found.z is None:
            found = self.game.answer(z[self.layout.decisions], weights, budgets.HOLDS / 2)
        if found.z is not None and self._followers.residual(found.z) > budgets.HOLDS:
            return None  # a far bound has cost the tableau its digits
        if (kept := self._kept(z, found.z)) is not None:
            return kept
        if found.z is None and not found.doubt:
            raise NoAnswer("the followers have no equilibrium there")
        return found.z

    def _kept(self, z: Array, exact: Array | None) -> Array | None:
        """z, if what it has of an answer is right."""
        if np.isnan(z[self.layout.declared]).all():
            return None
        if exact is not None and self.game is not None and not len(self.game.system.not_monotone):
            mixed = np.where(np.isnan(z), exact, z)
            if self._followers.residual(mixed) <= budgets.HOLDS:
                return mixed
            # Each side of one answer is complementary to the other side in any other.
            slack, price = self.numeric.parts_at(z).first, self.numeric.parts_at(exact).second
            if (np.minimum(slack, price) > budgets.CLEARLY_POSITIVE).any():
                return None
        return self._followers.completed(z)

    def other_answer(self, z: Array, task: Task, allowed: float) -> Bound:
        if self.game is None:
            return Bound()
        try:
            found = self._imposing(task.applies).answer(z[self.layout.decisions], task.weights)
            if self.numeric.violation(z, task.applies).amount > budgets.HOLDS:
                return self._feasible_answer(z, task, found.z)
        except Outside:
            return Bound()
        gain = found.profit + float(task.weights @ self.numeric.costs(z))
        if found.z is None or gain < -allowed:
            return Bound()
        is_allowed = (abs(found.z - z)[~task.is_free] <= budgets.HOLDS).all()
        best = found.z if is_allowed and gain > allowed / 100 else None
        if found.is_endless and task.is_free[self.layout.answer].all():
            return Bound(math.inf, best)
        return Bound(None if found.doubt else max(gain, 0) + found.error, best)

    def _feasible_answer(self, z: Array, task: Task, found: Array | None) -> Bound:
        if found is None:
            game = self._imposing(task.applies, budgets.HOLDS / 2)
            nearly = game.answer(z[self.layout.decisions], task.weights, budgets.HOLDS / 2)
            if nearly.z is None and not nearly.doubt:
                raise NoAnswer("no answer of the followers keeps the leaders' constraints")
        elif (abs(found - z)[~task.is_free] <= budgets.HOLDS).all():
            return Bound(best=found)
        return Bound()

    def deviations(self, z: Array, allowances: Mapping[int, Allowance]) -> Iterator[Deviation]:
        if self.game is None:
            return
        for done, (leader, allowance) in enumerate(allowances.items()):
            report("Searching the leaders' pieces", done / len(allowances))
            bound = self._searched(z, leader, allowance)
            self._bounds[leader] = z, bound
            if bound.best is not None:
                # With few Vars, it is rounding that has stopped pieces, and may mislead its lines.
                has_many = len(self.numeric.own[leader]) > MOST_VARS
                is_scanned = has_many and not len(self.game.system.not_monotone)
                yield Deviation(leader, bound.best, bound, is_scanned)
            if bound.is_timed_out:
                raise OutOfTime

    def _searched(self, z: Array, leader: int, allowance: Allowance) -> Bound:
        x, present = z[self.layout.decisions], -float(self.numeric.costs(z)[leader])
        responses, name = self.responses[leader], self.numeric.players.leaders[leader].name
        try:
            response = responses.best(x, present, allowance.size, max(allowance.gain, 0))
            with self.clock.granting(budgets.GRACE_SECONDS):
                best = responses.game.answer(response.x, responses.weights).z
        except Unresolved as reason:
            return Bound(note=f"Pieces do not bound the gain of {name}, since {reason}.")
        if not math.isfinite(response.bound):
            note = f"Pieces do not bound the gain of {name}, since {response.doubt}."
            return Bound(None, best, note if response.doubt else "", response.is_timed_out)
        return Bound(max(response.bound - present, 0), best, "", response.is_timed_out)

    def bound(self, z: Array, leader: int, allowed: float) -> Bound:
        """It was found together with the deviations."""
        if self.game is None:
            return Bound(note=self._outside)
        point, bound = self._bounds.get(leader, (None, Bound()))
        return bound._replace(best=None) if point is z else Bound()

    def costs_along(self, z: Array, leader: int, direction: Array, steps: Array) -> Array | None:
        if self.game is None:
            return None
        try:
            spans = self.responses[leader].spans
            return -spans.profits_along(z[self.layout.decisions], direction, steps)
        except Unresolved:
            return None

    def in_turn(
        self, z: Array, sizes: Array, shares: Array, widely: bool
    ) -> tuple[Array, float] | None:
        if self.game is None:
            return None
        x, largest = z[self.layout.decisions], 0.0
        for leader in shares.nonzero()[0].tolist():
            responses, share, size = self.responses[leader], shares[leader], sizes[leader]
            if widely:
                response = responses.best(x, -math.inf, size, budgets.TOLERANCE * size)
                if response.is_timed_out:
                    raise OutOfTime
            moved, gain = responses.near(response.x if widely else x, size)
            is_whole = self.numeric.is_integer[self.layout.decisions] | (gain == math.inf)
            x, largest = (
                np.where(is_whole, moved, x + share * (moved - x)),
                max(largest, gain / size),
            )
        return self.numeric.with_decisions(np.full(len(z), np.nan), x), largest
