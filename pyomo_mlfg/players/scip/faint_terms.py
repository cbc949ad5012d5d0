"""Whether a Var can grow so large that a term counts which SCIP all but overlooks.

SCIP drops coefficients below 1e-9, and its linear programs end within 1e-7 of a slope of 0. A price
that is 1 here and 1e8 where load is shed has such a coefficient. So SCIP's word counts only if no
Var with a faint term can get far beyond its size. As for edges, the leaders' constraints and
integrality are dropped for this.
"""

import numpy as np
from scipy import sparse

from ...common.numbers import Array
from ...common.progress import Clock, OutOfTime
from .. import budgets
from ..smooth.functions import Function
from ..smooth.numeric import Numeric
from .model import Scip, Untrusted


class Outgrown(Untrusted):
    """A Var with a faint term can become huge, as it is in `witness`."""

    def __init__(self, name: str, witness: Array) -> None:
        super().__init__(
            f"{name} can become far larger than it is here, where a term counts that is too small "
            "for SCIP. Bounds or a scaling_factor that fit its largest values would help"
        )
        self.witness = witness


def check_faint_terms(
    numeric: Numeric, z: Array, is_free: Array, weights: Array, clock: Clock
) -> None:
    """Raise Unresolved unless such Vars stay moderate.

    Each row of `weights` makes a sum of the costs that SCIP is to make small, in its units.
    """
    z = numeric.filled(z)
    huge = budgets.FAR_LIMIT * np.maximum(abs(z), 1)
    can_grow = is_free & np.array([numeric.upper > huge, numeric.lower < -huge])
    downward, suspects = (can_grow & _faint_ways(numeric, z, is_free, weights)).nonzero()
    if not len(suspects):
        return
    scip = Scip(numeric, z, has_integers=False)
    moved, switches = scip.point(z, is_free), [scip.variable(0, 1, "B") for _ in suspects]
    scip.require(sum(switches) - 1)
    for j, is_down, switch in zip(suspects, downward, switches, strict=True):
        scip.model.addConsIndicator((moved[j] if is_down else -moved[j]) <= -huge[j], switch)
    status = scip.minimize(scip.variable(0, 0), clock)
    if (witness := scip.values(moved)) is not None:
        j = suspects[(abs(witness) / huge)[suspects].argmax()]
        is_named = j < numeric.layout.hidden.start
        raise Outgrown(numeric.names[j] if is_named else "a follower's multiplier", witness)
    if status == "timelimit":
        raise OutOfTime
    if status != "infeasible":
        raise Untrusted(f"SCIP ended with the status {status!r}")
    scip.check_trusted()


@np.errstate(all="ignore")
def _faint_ways(numeric: Numeric, z: Array, is_free: Array, weights: Array) -> Array:
    """By entry of z, whether a faint term counts as it rises, and as it falls.

    Several points are tried, since at an optimum any slope may be 0. A term that only raises a
    cost may be overlooked.
    """
    moves = np.random.default_rng(0).uniform(-1, 1, (budgets.POINTS_FOR_SLOPES, len(z)))
    moves *= is_free * np.maximum(abs(z), 1)
    near = [z, *(z + moves).clip(numeric.lower, numeric.upper)]
    far = [
        (z + way * distance * abs(moves[0])).clip(numeric.lower, numeric.upper)
        for distance in budgets.DISTANCES_FOR_SLOPES
        for way in (1, -1)
    ]
    least = np.full(len(z), budgets.FAINT)
    least[numeric.layout.declared] = budgets.FAINT_IN_AN_ANSWER

    rows = sparse.vstack(
        [_largest_slopes(f, near) for f in (numeric.system, numeric.limits)]
    ).tocoo()
    in_a_row = np.isin(np.arange(len(z)), rows.col[(rows.data > 0) & (rows.data < least[rows.col])])
    if not len(weights):
        return np.array([in_a_row, in_a_row])
    slopes = np.nan_to_num([weights @ numeric.costs.jacobian(x) for x in near + far])
    is_faint = abs(slopes[: len(near)]).max(axis=0) < least
    pays = np.array([(slopes < 0).any(axis=0), (slopes > 0).any(axis=0)])
    ways: Array = in_a_row | (is_faint & pays).any(axis=1)
    return ways


def _largest_slopes(function: Function, points: list[Array]) -> sparse.csr_array:
    largest = sparse.csr_array(function.shape)
    for point in points if function.shape[0] else ():
        slopes = abs(function.jacobian(point))
        slopes.data[~np.isfinite(slopes.data)] = 0
        largest = largest.maximum(slopes)
    return largest
