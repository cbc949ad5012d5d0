"""Each leader's MPEC, built once and solved again whenever its rivals have moved."""

import pyomo.environ as pyo

from ..common.errors import shown
from ..common.numbers import Array
from ..nlp.mpec.homotopy import Homotopy
from .arena import LeaderProblem
from .budgets import LEADER_STARTS
from .run import Run


class Leaders:
    """With `proximity` ρ, a leader pays ρ/2 times its squared move, in scaled units."""

    def __init__(self, run: Run, proximity: float = 0.0) -> None:
        self.run, self.proximity = run, proximity
        self._problems: dict[int, tuple[LeaderProblem, Homotopy]] = {}

    def _problem(self, leader: int) -> tuple[LeaderProblem, Homotopy]:
        if leader not in self._problems:
            self.run.clock.check()
            problem = self.run.arena.leader_problem(leader)
            problem.part.anchor = anchor = pyo.Param(
                range(len(problem.own)), mutable=True, initialize=0.0
            )
            if self.proximity:
                moves = sum(
                    ((x - anchor[k]) / problem.move_unit) ** 2 for k, x in enumerate(problem.own)
                )
                weight = int(problem.objective.sense) * self.proximity / 2 * problem.cost_unit
                problem.objective.expr += weight * moves
            self._problems[leader] = (
                problem,
                self.run.homotopy(problem.model, self.run.reformulation),
            )
        return self._problems[leader]

    def respond(self, leader: int, point: Array, *, widely: bool = False) -> Array:
        """The leader's entries at a B-stationary point; its present ones if none is found."""
        run, fixed, own = self.run, self.run.arena.fixed, self.run.arena.own[leader]
        # If nobody can move, one must still solve: nothing else would look at the constraints.
        if fixed[own].all() and (leader > 0 or not fixed.all()):
            return point[own]
        problem, homotopy = self._problem(leader)
        problem.part.anchor.store_values(dict(enumerate(point[own].tolist())))
        start = point.copy()
        for _ in range(LEADER_STARTS):
            problem.start(start)
            if homotopy.solve(run.clock, widely=widely) and homotopy.b_stationary:
                return problem.read()[own]
            start[own] = run.another_start()[own]
        name = shown(run.arena.leaders[leader])
        run.message = f"the problem of {name} was not solved: {homotopy.message}"
        return point[own]

    def in_turn(self, point: Array, share: float = 1.0, *, widely: bool = False) -> Array:
        """One round, in which each leader goes `share` of the way to its answer."""
        point = point.copy()
        for leader, own in enumerate(self.run.arena.own):
            point[own] += share * (self.respond(leader, point, widely=widely) - point[own])
        return point

    def second_look(self, point: Array) -> Array:
        """A round in which each leader also follows a homotopy, which may find a better optimum."""
        return self.in_turn(point, widely=True)
