"""Where the followers have no answer: which of their conditions are in each other's way."""

from contextlib import suppress

import numpy as np
import pyomo.environ as pyo
from scipy import sparse
from scipy.optimize import linprog

from ...common.errors import listed
from ...common.numbers import Array
from ...common.progress import Clock, OutOfTime
from .. import budgets
from .iterations import Iterations
from .numeric import Numeric


def conflict_at(numeric: Numeric, z: Array) -> list[str]:
    """A note on the leaders' Vars in z, if a conflict is found."""
    z = numeric.with_decisions(numeric.nearest_to_zero(), z[numeric.layout.decisions])
    is_constraint = np.array(
        [_is_a_constraint(numeric, row) for row in range(numeric.system.shape[0])], bool
    )
    if len(rows := _contradictory(numeric, z, is_constraint)):
        return [f"These cannot all hold: {_named(numeric, rows)}."]
    if len(rows := _contradictory(numeric, z, np.ones(len(is_constraint), bool))):
        if numeric.is_stated.joined()[rows].any():
            return [f"These cannot all hold: {_named(numeric, rows)}. {_UNPRICED}"]
        return [f"A follower gains without end, since {_named(numeric, rows)} cannot hold."]
    with suppress(OutOfTime):
        if len(rows := _missed_outside(numeric, z)):
            return [f"The followers' optima do not meet {_named(numeric, rows)}. {_UNPRICED}"]
    return []


_UNPRICED = (
    "A condition outside all players gets no multiplier. If it is a follower's own, claim it with "
    "controls()."
)


def _is_a_constraint(numeric: Numeric, row: int) -> bool:
    """Whether a row is one that the modeller wrote, and no condition of optimality."""
    pairs, equations = numeric.layout.counts.first, numeric.layout.counts.equations
    if pairs <= row < 2 * pairs:
        return bool(numeric.is_stated.second[row - pairs])
    return not (2 * pairs <= row < 2 * pairs + equations and numeric.sources[row].ctype is pyo.Var)


def _named(numeric: Numeric, rows: Array) -> str:
    names: dict[str, None] = {}
    for row in rows.tolist():
        source, is_constraint = numeric.sources[row], _is_a_constraint(numeric, row)
        if source.ctype is pyo.Var:
            names[f"the {'bounds' if is_constraint else 'optimality'} of {source.name}"] = None
        elif is_constraint:  # else it is the sign of its multiplier
            names[source.name] = None
    return listed(names)


def _contradictory(numeric: Numeric, z: Array, is_used: Array) -> Array:
    """A least set of linear rows that cannot hold, even if both sides of a pair may be positive.

    It is a vertex of the weights in Farkas's lemma, as Gleeson and Ryan have shown.
    """
    system, layout = numeric.system, numeric.layout
    values, slopes = system(z), system.jacobian(z).tocsr()[:, layout.answer]
    rows = (is_used & ~system.is_curved & np.isfinite(values)).nonzero()[0]
    is_equation = layout.by_row(first=False, second=False, equations=True, inequalities=False)
    both_ways = rows[is_equation[rows]]
    signs, rows = np.r_[np.ones(len(rows)), -np.ones(len(both_ways))], np.r_[rows, both_ways]
    if not len(rows):
        return rows
    matrix = sparse.hstack((slopes[rows], values[rows, None])).T @ sparse.diags_array(signs)
    target = np.append(np.zeros(slopes.shape[1]), -1.0)
    options = {"time_limit": budgets.CONFLICT_SECONDS}
    found = linprog(np.ones(len(rows)), A_eq=matrix, b_eq=target, options=options)
    if not found.success or found.fun > 1 / budgets.HOLDS:
        return rows[:0]
    return np.unique(rows[found.x > budgets.SOLVED * found.fun])


def _missed_outside(numeric: Numeric, z: Array) -> Array:
    """The rows outside all players that the nearest thing to an answer misses most."""
    iterations = Iterations(numeric, Clock(budgets.CONFLICT_SECONDS))
    z = iterations.off_the_bounds(z)
    for smoothing in budgets.SMOOTHINGS:
        z = iterations.newton(z, smoothing)
    missed = np.nan_to_num(numeric.parts_at(z).missed())
    is_outside = numeric.layout.by_row(**numeric.is_stated._replace(inequalities=True)._asdict())
    missed = np.r_[np.zeros(numeric.layout.counts.first), missed] * is_outside
    rows = np.argsort(-missed, kind="stable")
    return rows[missed[rows] > max(budgets.HOLDS, budgets.IN_CONFLICT * missed.max(initial=0))]
