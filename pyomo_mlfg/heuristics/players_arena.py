"""A model of players for the methods. Points are the leaders' Vars, each in its typical size."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo

from ..common.errors import InputError
from ..common.numbers import Array
from ..common.progress import Clock, checkpoint, watched_clock
from ..nlp.models import root_of, set_values
from ..nlp.mpec.pairs import active_conditions
from ..players.budgets import TOLERANCE
from ..players.calls import numeric_of, symbolic_numeric_of
from ..players.model.structure import MARKET
from .arena import Arena, LeaderProblem, System
from .budgets import AS_FEASIBLE, AS_GOOD, INDIFFERENT, START_ROOM

if TYPE_CHECKING:
    from ..players.cutting_planes import Ending
    from ..players.judge import Judge
    from ..players.smooth.numeric import Numeric


class PlayersArena(Arena):
    def __init__(
        self,
        model: Any,
        who: str = "mlfg.diagonalization",
        tolerance: float = TOLERANCE,
        clock: Clock | None = None,
    ) -> None:
        from ..players.smooth.followers import Followers

        self.model, self.who, self.tolerance = model, who, tolerance
        self.numeric = numeric = numeric_of(model, who, clock)
        self.leaders, self.own = [leader.name for leader in numeric.players.leaders], numeric.own
        self._decisions = numeric.layout.decisions
        self.fixed = (numeric.lower == numeric.upper)[self._decisions]
        self.followers = Followers(numeric, Clock())
        #: The latest point with the followers' answer, from which the next is solved.
        self.z = numeric.filled(numeric.present())

    def judge(self, clock: Clock) -> "Judge":
        from ..players.engines import judge_of

        return judge_of(self.numeric, self.tolerance, clock)

    def start(self, given: Any) -> Array:
        z = self.z if given is None else self.numeric.with_point(self.z, given)
        return self.within_bounds(z[self._decisions])

    def named(self, point: Array) -> dict[str, float]:
        return self.numeric.point(point)

    def within_bounds(self, point: Array) -> Array:
        return point.clip(self.numeric.lower[self._decisions], self.numeric.upper[self._decisions])

    def size_of(self, point: Array) -> float:
        return float(abs(point).max(initial=1))

    def random_point(self, random: np.random.Generator) -> Array:
        return self.numeric.random_decisions(random)

    def answered(self, point: Array) -> Array:
        """z with the followers' answer to a point; with their last one if none is found."""
        z = self.numeric.with_decisions(self.z, point)
        self.followers.clock = watched_clock()
        solved = self.followers.solve(z)
        return z if solved is None else self.followers.with_least_multipliers(solved)

    def _copy(self) -> "Numeric":
        """The game in a copy of the model. Its Vars are in the same order."""
        root = root_of(self.model)
        checkpoint(needing=self.numeric.seconds)
        copy = root.clone()
        return symbolic_numeric_of(
            copy if root is self.model else copy.find_component(self.model), self.who
        )

    def _start(self, copy: "Numeric", point: Array) -> None:
        values = self.answered(point) * self.numeric.size
        set_values(list(zip(copy.all_variables, values.tolist(), strict=True)))

    def _off_the_bounds(self, point: Array, leader: int) -> Array:
        """The point with a leader's Vars a little inside their bounds, if its constraints allow.

        At a capacity of 0 many prices clear the market, and at most of them no branch of the MPEC
        sells a first unit. Those that belong to a small capacity do.
        """
        numeric, own, inside = self.numeric, self.own[leader], point.copy()
        low, high = numeric.lower[own], numeric.upper[own]
        room = START_ROOM * np.minimum(high - low, 1)
        is_on_a_bound = np.minimum(point[own] - low, high - point[own]) <= AS_FEASIBLE
        inside[own] = np.where(is_on_a_bound, point[own].clip(low + room, high - room), point[own])
        if (inside == point).all():
            return point
        missed = numeric.violation(self.answered(inside), numeric.binds[leader])
        return inside if missed.amount <= AS_FEASIBLE else point

    def _read(self, copy: "Numeric") -> Array:
        """A leader that picks among the followers' answers leaves its pick for the others."""
        self.z = np.array([var.value for var in copy.all_variables], float) / self.numeric.size
        return self.within_bounds(self.z[self._decisions])

    def _read_leader(self, copy: "Numeric", leader: int, before: Array) -> Array:
        """Its Vars that nobody else feels stay as they were `before`, if that is as good.

        Their optimum need not be unique, as for the threshold of a CVaR, and would never settle.
        """
        reached = self.z
        self._read(copy)
        if self._is_no_better(leader, reached):
            self.z = self.numeric.with_decisions(reached, self.z[self._decisions])
        numeric, own, kept = self.numeric, self.own[leader], self.z.copy()
        idle = own[~numeric.felt_by_others(leader)[own]]
        kept[idle] = before[idle]
        loss = (numeric.costs(kept) - numeric.costs(self.z))[leader] / numeric.usual_cost[leader]
        if (
            len(idle) < len(own)
            and numeric.violation(kept, numeric.binds[leader]).amount <= AS_FEASIBLE
            and loss <= AS_GOOD
        ):
            self.z = kept
        return self.within_bounds(self.z[self._decisions])

    def _is_no_better(self, leader: int, reached: Array) -> bool:
        """Whether a leader has stayed at the point `reached`, and is indifferent to its answer."""
        numeric = self.numeric
        gain = (numeric.costs(reached) - numeric.costs(self.z))[leader] / numeric.usual_cost[leader]
        return bool(
            abs(self.z - reached)[self._decisions].max() <= AS_FEASIBLE
            and gain <= INDIFFERENT
            and self.followers.residual(reached) <= AS_FEASIBLE
            and numeric.violation(reached, numeric.binds[leader]).amount <= AS_FEASIBLE
        )

    def _parts(
        self, copy: "Numeric"
    ) -> tuple[Any, Any, Callable[[Array], None], Callable[[], Array]]:
        model = copy.players.model
        model.component(MARKET).method = part = pyo.Block()
        return model, part, partial(self._start, copy), partial(self._read, copy)

    def leader_problem(self, leader: int) -> LeaderProblem:
        for j in (j for j in self.own[leader] if self.numeric.is_integer[j]):
            raise InputError(
                f"{self.numeric.names[j]} is integer, which Ipopt cannot choose. Use "
                'method="best-response" or mlfg.global, or fix or relax it.'
            )
        from ..players.formulations import add_leader, cost_unit

        copy = self._copy()
        self._start(copy, self.z[self._decisions])
        add_leader(copy, player := copy.players.leaders[leader])
        own = [copy.all_variables[j] / float(self.numeric.size[j]) for j in self.own[leader]]
        (model, part, start, _), before = self._parts(copy), self.z[self._decisions].copy()

        def started(point: Array) -> None:
            before[:] = point
            start(self._off_the_bounds(point, leader))

        read = partial(self._read_leader, copy, leader, before)
        return LeaderProblem(
            model, part, started, read, player.objective, own, 1.0, cost_unit(copy, leader)
        )

    def epec(self) -> System:
        from ..players.formulations import Epec

        epec, sums = Epec(copy := self._copy()), dict[str, Any]()
        for pair, group in zip(epec.pairs, epec.groups, strict=True):
            sums[group] = sums.get(group, 0) + pair.first * pair.second
        products = {key: (sums[key[1]], xi) for key, xi in epec.block.xi.items()}
        conditions = active_conditions(copy.players.model.component(MARKET))
        return System(*self._parts(copy), copy.all_variables, epec.charge, conditions, products)

    def open_loop(self) -> System:
        raise InputError(
            "open-loop is the booking game in one stage, and has no meaning for players. Write "
            "the decisions of both stages on one Follower for each firm."
        )

    def best_responses(self, clock: Clock) -> Callable[[Array], Array]:
        judge = self.judge(clock)

        def in_turn(point: Array) -> Array:
            z = self.answered(point)
            self.z = self.numeric.filled(judge.in_turn(z, judge.sizes(z), widely=True)[0])
            return self.z[self._decisions]

        return in_turn

    def cutting_planes(self, start: Array, clock: Clock) -> "Ending":
        from ..players.cutting_planes import CuttingPlanes, refuse_uncovered, require_scip

        require_scip("cutting-planes")
        refuse_uncovered(self.numeric, "cutting-planes")
        ending = CuttingPlanes(self.judge(clock)).run(self.answered(start))
        if ending.judged is not None and ending.judged.z is not None:
            self.z = ending.judged.z
        return ending._replace(path=[self.within_bounds(z[self._decisions]) for z in ending.path])
