"""The planner's problem on an NLP solver, and a bound on what its answer may lack."""

import math
from itertools import product
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import InequalityExpression
from scipy import sparse
from scipy.optimize import linprog

from ...common.errors import InputError, SolverError, listed
from ...common.numbers import Array
from ...common.progress import Clock, report
from ...nlp.budgets import welfare_options
from ...nlp.evaluation import level
from ...nlp.models import Values, set_values, used_variables
from ...nlp.mpec.solve import solve_mpec
from ...nlp.snapshot import restored
from ...nlp.solvers import BUNDLED, Nlp
from .. import budgets
from ..formulations import set_scales
from ..smooth.numeric import Numeric
from .problem import Problem


class Optimum(NamedTuple):
    welfare: float
    #: The most that is not ruled out; infinite unless the problem is proved concave.
    bound: float
    values: Values


def choices_of(problem: Problem) -> list[Values]:
    """Each combination of values of the integer Vars."""
    integers = [var for var in problem.chosen if not var.is_continuous()]
    ends = [
        (-math.inf if v.lb is None else v.lb, math.inf if v.ub is None else v.ub) for v in integers
    ]
    if math.prod(high - low + 1 for low, high in ends) > budgets.MOST_PLANNED_CHOICES:
        raise InputError(
            f"The integer Vars {listed(var.name for var in integers)} have more than "
            f"{budgets.MOST_PLANNED_CHOICES} combinations, and each is tried. Bound, fix or "
            "relax them."
        )
    ranges = (range(math.ceil(low), math.floor(high) + 1) for low, high in ends)
    return [list(zip(integers, values, strict=True)) for values in product(*ranges)]


def optimum_of(problem: Problem, numeric: Numeric, start: Array, solver: str) -> Optimum:
    """The model is left as it was."""
    report("Maximizing welfare")
    model, is_concave = problem.players.model, problem.is_concave()
    found, failure = [], ""
    with restored(model, numeric.variables):
        unit = _unit(problem, numeric, start)
        _state(problem, numeric, unit)
        for choice in choices_of(problem):
            set_values(numeric.values(start))
            for var, value in choice:
                var.fix(value)
            if message := _solve(problem, nlp := Nlp(model, solver)):
                failure = message
                continue
            free = [var for var in used_variables(model) if not var.fixed]
            values = [(var, _within_bounds(var)) for var in free]
            gap = unit * _gain_on_tangents(nlp.program()) if is_concave else math.inf
            set_values(values)
            welfare = level(problem.welfare)
            found.append(Optimum(welfare, welfare + gap, [*values, *choice]))
    if not found:
        raise SolverError(
            f"{solver} did not solve the welfare problem: {failure}. Check that welfare is "
            "bounded and that all constraints can hold, or try another solver."
        )
    bound = math.inf if failure else max(optimum.bound for optimum in found)
    return max(found, key=lambda optimum: optimum.welfare)._replace(bound=bound)


def _unit(problem: Problem, numeric: Numeric, start: Array) -> float:
    """About how much welfare changes when one Var moves by its size."""
    random, levels = np.random.default_rng(0), []
    for _ in range(budgets.WELFARE_SAMPLES):
        set_values(numeric.values(start + budgets.TRIAL_STEP * random.uniform(-1, 1, len(start))))
        levels.append(level(problem.welfare))
    spread = float(np.fmax.reduce(levels) - np.fmin.reduce(levels)) / budgets.TRIAL_STEP
    return spread / math.sqrt(len(numeric.variables)) if 0 < spread < math.inf else 1.0


def _state(problem: Problem, numeric: Numeric, unit: float) -> None:
    """Turn the model into the planner's."""
    players, part = problem.players, pyo.Block(concrete=True)
    for player in (*players.leaders, *players.followers):
        player.objective.deactivate()
    for item in (item for item in problem.complementarities if item not in problem.whole):
        item.deactivate()
    players.model.add_component(unique_component_name(players.model, "mlfg_planner"), part)
    part.welfare, part.limits = (
        pyo.Objective(expr=problem.welfare, sense=pyo.maximize),
        pyo.ConstraintList(),
    )
    for limit in problem.limits:
        part.limits.add(InequalityExpression((0, limit), False))
    is_slack = numeric.layout.by_row(first=True, second=False, equations=True, inequalities=True)
    rows = [
        *((numeric.sources[k], numeric.row_size[k]) for k in is_slack.nonzero()[0]),
        *zip((row.source for row in numeric.limit_rows), numeric.limit_size, strict=True),
    ]
    sizes = [*zip(numeric.variables, numeric.size, strict=False), (part.welfare, unit)]
    set_scales(players.model, sizes + [row for row in rows if row[0].ctype is pyo.Constraint])


def _solve(problem: Problem, nlp: Nlp) -> str:
    """Why it has failed, if so."""
    if problem.whole:
        result = solve_mpec(nlp.model, solver=nlp.name)
        return "" if result.status == "converged" else result.message
    return "" if nlp.solve(welfare_options(nlp.name == BUNDLED), Clock()) else nlp.message


def _within_bounds(var: Any) -> float:
    low, high = (var.value if bound is None else bound for bound in var.bounds)
    return float(min(max(var.value, low), high))


def _gain_on_tangents(program: Any) -> float:
    """What a convex program can still gain at most: the optimum of its linearization.

    A slope that is only rounding would make that endless, so no Var goes further than is `FAR`.
    """
    numbers = program.numbers()[0]
    x, symbols = numbers["x0"], [program.x, program.p]
    if not len(x):
        return 0.0
    parts = ca.gradient(program.f, program.x), program.g, ca.jacobian(program.g, program.x)
    gradient, levels, slopes = ca.Function("tangents", symbols, parts)(x, numbers["p"])
    gradient, levels = gradient.full().ravel(), levels.full().ravel()
    slopes = sparse.csr_array(slopes.sparse()) if len(levels) else sparse.csr_array((0, len(x)))
    if not (np.isfinite(gradient).all() and np.isfinite(slopes.data).all()):
        return math.inf
    room = np.r_[numbers["ubg"] - levels, levels - numbers["lbg"]].clip(0)
    reach = budgets.FAR * np.maximum(abs(x), 1)
    ends = (
        np.maximum(numbers["lbx"] - x, -reach).clip(None, 0),
        np.minimum(numbers["ubx"] - x, reach).clip(0),
    )
    rows = sparse.vstack((slopes, -slopes), format="csr")[np.isfinite(room)]
    options = {f"{side}_feasibility_tolerance": budgets.LP_TOLERANCE for side in ("primal", "dual")}
    found = linprog(
        gradient,
        A_ub=rows,
        b_ub=room[np.isfinite(room)],
        bounds=np.column_stack(ends),
        options=options,
    )
    unseen = budgets.LP_TOLERANCE * float(abs(gradient).sum())
    return max(-float(found.fun), 0.0) + unseen if found.success else math.inf
