"""The sequential NCP method of Su (2005).

In every leader's MPEC, the followers' complementarity is relaxed to ``Σ a b ≤ t`` in each scenario,
or in each independent group of players. The leaders' KKT conditions then form one NCP:
``mlfg.epec`` with ``0 ≤ t - Σ a b ⊥ ξ ≥ 0``. It is solved for t falling to 0, each time from the
last solution. Ipopt takes the place of an NCP solver.
"""

import pyomo.environ as pyo

from ..modeling.transformations.base import add_complementarity
from ..nlp.mpec.homotopy import Homotopy
from ..nlp.mpec.pairs import add_signs, pair_of
from .arena import System
from .budgets import NCP_SCHEDULE
from .run import Run
from .system import minimize_products, solve_system


def _relax(system: System) -> None:
    part = system.part
    add_signs(part, [pair_of(condition) for condition in system.conditions])
    for condition in system.conditions:
        condition.deactivate()
    part.relaxation = pyo.Param(mutable=True, initialize=1.0)
    rooms = {
        key: (part.relaxation - products, xi) for key, (products, xi) in system.products.items()
    }
    add_complementarity(part, "relaxed_market", rooms)


def solve(run: Run) -> str:
    _relax(system := run.arena.epec())

    def attempt(homotopy: Homotopy, is_near: bool) -> bool:
        if is_near:  # a wide relaxation would lead back to where it stuck
            system.part.relaxation.value = NCP_SCHEDULE[-1]
            return minimize_products(run, system, homotopy, is_near)
        solved = False
        for t in NCP_SCHEDULE:
            if t != NCP_SCHEDULE[0]:
                run.visit(system.read())
            system.part.relaxation.value = t
            solved = homotopy.step(1.0, run.clock, warm=solved)
        return solved

    return solve_system(run, system, attempt)
