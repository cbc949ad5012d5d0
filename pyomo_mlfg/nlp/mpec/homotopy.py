"""Solving an MPEC: on its present branch, or else by a sequence of NLPs that chooses one."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name

from ...common.errors import InputError, shown, suggestion
from ...common.progress import Clock, checkpoint, watching
from .. import budgets
from ..components import refuse_rival_objectives
from ..evaluation import level
from ..models import Scales, set_values, used_variables
from ..solvers import BUNDLED, Nlp
from . import penalty, scholtes, smoothing
from .branches import Branches
from .pairs import Pair, residual

REFORMULATIONS = {"scholtes": scholtes, "penalty": penalty, "smoothing": smoothing}


def check_reformulation(name: str) -> None:
    if not isinstance(name, str) or name not in REFORMULATIONS:
        raise InputError(
            f"The reformulation {shown(name)} is unknown. {suggestion(name, REFORMULATIONS)}"
        )


class Homotopy:
    """Reformulates a model in place. It may be solved again with other numbers.

    `pairs` stand for the model's conditions (see `take_pairs`), and `weight` scales its objective.
    """

    def __init__(
        self,
        model: Any,
        pairs: Sequence[Pair],
        reformulation: str = "scholtes",
        solver: str = BUNDLED,
        weight: float = 1,
    ) -> None:
        check_reformulation(reformulation)
        self.model, self.pairs, self._method = model, pairs, REFORMULATIONS[reformulation]
        self._schedule = budgets.SCHEDULES[reformulation]
        self._path = Nlp(model, solver)
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        refuse_rival_objectives(objectives)
        #: The objective, scaled and to be minimized.
        self.cost = sum(int(o.sense) * weight * Scales(model)(o) * o.expr for o in objectives)
        for objective in objectives:
            objective.deactivate()

        self._added = added = pyo.Block(concrete=True)
        model.add_component(unique_component_name(model, "mlfg_mpec"), added)
        added.path, added.branch = pyo.Block(), pyo.Block()
        added.path.t = pyo.Param(mutable=True, initialize=1.0)
        added.path.objective = pyo.Objective(
            expr=self._method.reformulate(added.path, self.pairs, self.cost)
        )
        checkpoint()
        variables = [var for var in used_variables(model) if not var.fixed]
        self._branches = Branches(
            Nlp(model, solver), added.branch, added.path, pairs, self.cost, variables
        )
        self.point = self._branches.point
        #: Ipopt's options for the reformulation, beyond `budgets.MPEC_OPTIONS`.
        self.options: dict[str, Any] = {} if objectives else budgets.NO_OBJECTIVE_OPTIONS
        self.message = ""
        #: After a solve: whether no branch descends; None if not every one was ruled out.
        self.b_stationary: bool | None = None

    @property
    def solves(self) -> int:
        return self._path.solves + self._branches.nlp.solves

    def solve(self, clock: Clock, *, widely: bool = False) -> bool:
        """Whether the model now holds a complementary point at which the NLP solver succeeded.

        The homotopy runs if the present branch and its neighbours give no B-stationary point, or
        if `widely` asks for it, since a relaxation can slide past a kink to a better optimum.
        Raises OutOfTime at the clock's limit.
        """
        with watching(clock):
            return self._solve(clock, widely)

    def _solve(self, clock: Clock, widely: bool) -> bool:
        branches, near = self._branches, None
        branches.options, branches.diverged = budgets.MPEC_OPTIONS | self.options, False
        self.b_stationary = None
        if here := branches.start_here(clock):
            self.b_stationary = branches.descend(here, budgets.MOVES_BEFORE_HOMOTOPY, clock)
            near = self.point(), level(self.cost), self.b_stationary
        solved = near is not None
        if (widely or not self.b_stationary) and not branches.diverged:
            solved = self._follow_path(clock)
            if near is not None and not (solved and self._is_better_than(*near[1:])):
                set_values(near[0])
                solved, self.b_stationary = True, near[2]
        if branches.diverged:
            self.message = "the problem is unbounded, or has no feasible point"
        elif solved and not self.b_stationary:
            self.message = "not every branch that may descend from its last point was ruled out"
        return solved and not branches.diverged

    def _is_better_than(self, cost: float, b_stationary: bool | None) -> bool:
        margin = budgets.BETTER_OPTIMUM * max(abs(cost), 1)
        if b_stationary:
            return bool(self.b_stationary) and level(self.cost) < cost - margin
        return level(self.cost) <= cost + margin

    def _follow_path(self, clock: Clock) -> bool:
        solved, branches = False, self._branches
        most_moves = budgets.MOVES_BEFORE_HOMOTOPY + budgets.MOVES_PER_PAIR * len(self.pairs)
        for t in self._schedule:
            start = self.point()
            solved = self.step(t, clock, warm=solved)
            reached, here = residual(self.pairs), None
            if self._path.diverged:
                # A relaxation may be unbounded where the MPEC is not. The branch tells.
                held = branches.smaller_sides()
                set_values(start)
                branches.solve(held, clock)
                set_values(start)
            elif reached <= budgets.BRANCH_KNOWN:
                here = branches.solve(branches.smaller_sides(), clock)
            if branches.diverged:
                return False
            if here is not None:
                self.b_stationary = branches.descend(here, most_moves, clock)
                return True
            if solved and reached <= budgets.COMPLEMENTARY:
                self.b_stationary = branches.assess(most_moves, clock)
                return True
        if solved:
            self.message = f"the complementarity residual stayed at {reached:.2g}"
        return False

    def step(self, t: float, clock: Clock, warm: bool = False) -> bool:
        """Solve the reformulation at one value of t; a warm start that fails is repeated cold."""
        self._added.path.t.value = t
        start = self.point()
        solved = self._path.solve(budgets.MPEC_OPTIONS | self.options, clock, warm)
        if warm and not solved:
            set_values(start)
            solved = self._path.solve(budgets.MPEC_OPTIONS | self.options, clock)
        self.message = self._path.message
        return solved
