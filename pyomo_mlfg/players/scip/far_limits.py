"""Limits that are far from a point, and what is left of them without their large numbers.

Each is only relaxed. So what SCIP then rules out is ruled out for the game itself.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...common.numbers import Array
from .. import budgets
from ..smooth.functions import Function


class Distances(NamedTuple):
    #: By row, by how much its slack is beyond what is near; 0 unless it is far.
    excess: Array
    #: By row, the size of its terms in the free entries of z. No relaxation makes these smaller.
    terms: Array


def _near(terms: Any) -> Any:
    return np.maximum(budgets.FAR_LIMIT, budgets.BEYOND_TERMS * terms)


@np.errstate(all="ignore")
def distances_of(slacks: Function, z: Array, is_free: Array) -> Distances:
    slopes = abs(slacks.jacobian(z))
    slopes.data[~np.isfinite(slopes.data)] = 0
    terms = slopes @ (is_free * np.maximum(abs(z), 1))
    excess = slacks(z) - _near(terms)
    return Distances(np.where((excess > 0) & np.isfinite(excess), excess, 0.0), terms)


def relaxed(low: float, high: float, value: float) -> tuple[float, float]:
    """The bounds of a Var with this value, without those that are far."""
    far = float(_near(abs(value)))
    return -math.inf if low < -far else min(low, far), math.inf if high > far else max(high, -far)
