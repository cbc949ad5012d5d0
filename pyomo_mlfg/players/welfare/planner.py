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
from ...common.numbers import Array, Unresolved
from ...common.progress import Clock, report
from ...nlp.budgets import welfare_options
from ...nlp.evaluation import level
from ...nlp.models import Scales, Values, at_values, set_values, used_variables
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
        part = _state(problem, numeric, unit)
        for choice in choices_of(problem):
            set_values(numeric.values(start))
            for var, value in choice:
                var.fix(value)
            try:
                optimum = _optimum(problem, solver, part.welfare, unit)
            except Unresolved as reason:
                failure = str(reason)
            else:
                found.append(optimum._replace(values=[*optimum.values, *choice]))
    if not found:
        raise SolverError(
            f"{solver} did not solve the welfare problem: {failure}. Check that welfare is "
            "bounded and that all constraints can hold, or try another solver."
        )
    bound = math.inf if failure or not is_concave else max(optimum.bound for optimum in found)
    return max(found, key=lambda optimum: optimum.welfare)._replace(bound=bound)


def _optimum(problem: Problem, solver: str, objective: Any, first_unit: float) -> Optimum:
    """A local one, with the bound of its tangents. It may raise Unresolved.

    Far from the start, a slope can be too small for the solver in the sizes that it was given. It
    then goes on with those of the point that it has reached, as it does after a failure.
    """
    model, unit, scales = problem.players.model, first_unit, Scales(problem.players.model)
    free = [var for var in used_variables(model) if not var.fixed]
    for _ in range(budgets.PLANNER_ROUNDS):
        model.scaling_factor[objective] = 1 / unit
        failure = _solve(problem, nlp := Nlp(model, solver))
        if nlp.diverged or any(var.value is None for var in free):
            raise Unresolved(failure)
        gap = (
            math.nan
            if failure
            else 0.0
            if problem.whole
            else unit * _gain_on_tangents(nlp.program())
        )
        set_values(values := [(var, _within_bounds(var)) for var in free])
        sizes = [max(abs(value), 1 / scales(var)) for var, value in values]
        welfare, size = level(problem.welfare), _size_of(problem.welfare, values, sizes)
        if gap <= budgets.PLANNED * size or gap == math.inf:
            return Optimum(welfare, welfare + gap, values)
        smaller = float(np.fmin(size, gap / budgets.FAR))
        unit = smaller if 0 < smaller < math.inf else unit
        for var, var_size in zip(free, sizes, strict=True):
            model.scaling_factor[var] = 1 / var_size
    if not gap <= budgets.NEARLY_PLANNED * size:
        raise Unresolved(failure or "welfare still rises where it has stopped")
    return Optimum(welfare, math.inf, values)


def _size_of(welfare: Any, values: Values, sizes: list[float]) -> float:
    """Welfare may be 0 at its optimum, so it also counts how that changes with the Vars."""
    here = level(welfare)
    with at_values((var, x + size / 2) for (var, x), size in zip(values, sizes, strict=True)):
        return float(np.fmax(abs(here), abs(level(welfare) - here)))


def _unit(problem: Problem, numeric: Numeric, start: Array) -> float:
    """About how much welfare changes when one Var moves by its size."""
    random, levels = np.random.default_rng(0), []
    for _ in range(budgets.WELFARE_SAMPLES):
        set_values(numeric.values(start + budgets.TRIAL_STEP * random.uniform(-1, 1, len(start))))
        levels.append(level(problem.welfare))
    spread = float(np.fmax.reduce(levels) - np.fmin.reduce(levels)) / budgets.TRIAL_STEP
    return spread / math.sqrt(len(numeric.variables)) if 0 < spread < math.inf else 1.0


def _state(problem: Problem, numeric: Numeric, unit: float) -> Any:
    """Turn the model into the planner's. Returns the block that is added."""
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
    return part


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
    # In steps of each Var's own size, with the largest slope at 1, HiGHS overlooks nothing.
    step = np.maximum(abs(x), 1)
    gradient, slopes = gradient * step, slopes @ sparse.diags_array(step)
    if not (steepest := float(abs(gradient).max())):
        return 0.0
    room = np.r_[numbers["ubg"] - levels, levels - numbers["lbg"]].clip(0)
    low, high = ((numbers[end] - x) / step for end in ("lbx", "ubx"))
    found = linprog(
        gradient / steepest,
        A_ub=sparse.vstack((slopes, -slopes), format="csr")[np.isfinite(room)],
        b_ub=room[np.isfinite(room)],
        bounds=np.column_stack((low.clip(-budgets.FAR, 0), high.clip(0, budgets.FAR))),
        options={
            f"{side}_feasibility_tolerance": budgets.LP_TOLERANCE for side in ("primal", "dual")
        },
    )
    unseen = budgets.LP_TOLERANCE * float(abs(gradient).sum())
    return max(-float(found.fun), 0.0) * steepest + unseen if found.success else math.inf
