"""Solving a complementarity system that has no objective, with restarts."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import pyomo.environ as pyo

from ..common.numbers import Array
from ..nlp.models import set_values
from ..nlp.mpec.homotopy import Homotopy
from ..nlp.mpec.pairs import values
from . import budgets
from .arena import System
from .run import Run


def _residual(homotopy: Homotopy) -> float:
    """The largest product. Sides alone would mislead: times a huge ξ, a tiny side is not zero."""
    return max(abs(a * b) for a, b in values(homotopy.pairs)) if homotopy.pairs else 0.0


def solve_system(run: Run, system: System, attempt: Callable[[Homotopy, bool], bool]) -> str:
    """Minimize the sum of all complementarity products; start anew where that stays positive."""
    system.part.least_multipliers = pyo.Objective(expr=system.charge)
    homotopy = run.homotopy(system.model, "penalty")
    fresh, ends = homotopy.point(), list[tuple[float, Array]]()
    for point, options, is_near in islice(_starts(run, ends), run.most_iterations):
        homotopy.options = options
        set_values(fresh)
        system.start(run.arena.within_bounds(point))
        finished = attempt(homotopy, is_near)
        ends.append((_residual(homotopy), system.read()))
        run.visit(ends[-1][1])
        if finished and ends[-1][0] <= budgets.SYSTEM_RESIDUAL:
            return "converged"
    residual, run.path[-1] = min(ends, key=lambda end: end[0])
    run.message = f"the residual of the system stayed at {residual:.2g}"
    return "iteration_limit"


def _starts(
    run: Run, ends: list[tuple[float, Array]]
) -> Iterator[tuple[Array, dict[str, Any], bool]]:
    """The given point, random ones, and then points on both sides of the best end so far.

    A sum that stays positive has mostly stuck on a kink, beside the solution.
    """
    for k, options in enumerate(budgets.SYSTEM_STARTS):
        yield run.another_start() if k else run.path[-1], options, False
    stuck = min(ends, key=lambda end: end[0])[1]
    for factor in budgets.NEAR_STARTS:
        yield factor * stuck, budgets.NEAR_OPTIONS, True


def minimize_products(run: Run, system: System, homotopy: Homotopy, is_near: bool) -> bool:
    """One NLP. From a start that is to be kept near, the multipliers are first fitted to it."""
    if is_near:
        free = [(var, var.lower, var.upper) for var in system.primal if not var.fixed]
        for var, _, _ in free:
            var.bounds = (var.value, var.value)
        homotopy.step(1.0, run.clock)
        for var, *bounds in free:
            var.bounds = bounds
    return homotopy.step(1.0, run.clock, warm=is_near)
