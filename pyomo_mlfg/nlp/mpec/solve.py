"""`solve_mpec`: a model with complementarity conditions, solved and assessed."""

from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo

from ...common.progress import Clock, OutOfTime, watching
from ...common.terminal import showing_progress
from .. import budgets
from ..components import check_model
from ..evaluation import level
from ..loading import load_solution
from ..models import set_values, used_variables
from ..snapshot import restored
from ..solvers import BUNDLED, other_solver
from .forms import take_pairs
from .homotopy import Homotopy, check_reformulation
from .pairs import Pair, residual


@dataclass(frozen=True)
class MpecResult:
    """How an MPEC solve ended. A stationary point need not be even a local optimum."""

    #: ``converged``, ``failed`` or ``time_limit``.
    status: str
    #: ``strong``, ``M``, ``C`` or ``weak``; None if the solve failed or no kind was shown.
    stationarity: str | None
    #: The largest ``|min(a, b)|`` over all conditions, at the last point.
    residual: float
    objective: float | None
    nlp_solves: int
    message: str
    #: Whether no branch descends from the point; None if not every one was ruled out.
    b_stationary: bool | None = None


def solve_mpec(
    model: pyo.Block,
    reformulation: str = "scholtes",
    *,
    solver: str = BUNDLED,
    time_limit: float | None = None,
) -> MpecResult:
    """Solve a model with `pyomo.mpec.Complementarity` conditions, from its present values.

    The model keeps its components. Its Vars change only if the solve converges.

    Parameters
    ----------
    reformulation
        ``"scholtes"``, ``"penalty"`` or ``"smoothing"``.
    solver
        The name of any Pyomo NLP solver.
    """
    clock = Clock(time_limit)
    check_reformulation(reformulation)
    other_solver(solver)
    check_model(model, "mlfg.solve_mpec")
    free = [var for var in used_variables(model) if not var.fixed]
    has_start = all(var.value is not None for var in free)
    with restored(model, free), showing_progress("Solving the MPEC"):
        pairs, homotopies = take_pairs(model), list[Homotopy]()
        try:
            with watching(clock):
                result = _solved(model, pairs, reformulation, solver, clock, has_start, homotopies)
        except OutOfTime:
            solves, message = _solves(homotopies), "the time limit passed"
            result = MpecResult("time_limit", None, residual(pairs), None, solves, message)
        if result.status != "converged":
            return result
        point = [(var, _within_bounds(var)) for var in free]
        set_values(point)
        for objective in model.component_data_objects(pyo.Objective, active=True):
            result = replace(result, objective=level(objective))
    load_solution(model, point)
    return result


def _solved(
    model: Any,
    pairs: list[Pair],
    reformulation: str,
    solver: str,
    clock: Clock,
    has_start: bool,
    homotopies: list[Homotopy],
) -> MpecResult:
    """Leave the last point in the model. The NLP solver's word is not enough for convergence.

    Each homotopy is added to `homotopies`, so that its solves count if the time limit passes.
    """
    from .local import neighbourhood
    from .stationarity import kind_at

    start = neighbourhood(model, pairs)
    values = [(var, var.value) for var in used_variables(model) if not var.fixed]
    weights = start.weights(shrink=False)
    # A start that is missing, or where branches meet, has chosen no branch.
    widely = not has_start or start.has_kink(budgets.ON_THE_KINK[0])
    for _ in range(budgets.MPEC_ROUNDS):
        scaled = [
            Pair(of_a * a, of_b * b)
            for (a, b), (of_a, of_b) in zip(pairs, weights.sides, strict=True)
        ]
        with restored(model):
            homotopy = Homotopy(model, scaled, reformulation, solver, weights.objective)
            homotopies.append(homotopy)
            try:
                status = "converged" if homotopy.solve(clock, widely=widely) else "failed"
            except OutOfTime:
                status = "time_limit"
            point = homotopy.point()
        set_values(point)
        if status == "time_limit":  # only now does the model hold the last point
            raise OutOfTime
        solves, message, reached = _solves(homotopies), homotopy.message, residual(pairs)
        if status == "converged":
            here = neighbourhood(model, pairs)
            if not here.is_feasible(start):
                message = "the last point holds the conditions only within the solver's tolerance"
            elif (kind := kind_at(here)) is not None or not here.is_smooth:
                return MpecResult(status, kind, reached, None, solves, "", homotopy.b_stationary)
            else:
                message = "the objective still falls at the last point, and may be unbounded"
            status, weights = "failed", here.weights(shrink=False)
        elif status == "failed" and weights != start.weights(shrink=True):
            # Scaling large numbers down costs digits, so it comes second.
            weights = start.weights(shrink=True)
            set_values(values)
        else:
            break
    return MpecResult(status, None, reached, None, solves, message)


def _solves(homotopies: list[Homotopy]) -> int:
    return sum(homotopy.solves for homotopy in homotopies)


def _within_bounds(var: Any) -> float:
    """The homotopy leaves bounds overstepped by rounding."""
    low, high = (var.value if bound is None else bound for bound in var.bounds)
    return float(min(max(var.value, low), max(high, low)))
