"""Limits that are far from a point, and what is left of them without their large numbers.

Each is only relaxed. So what SCIP then rules out is ruled out for the game itself.
"""

import math

import numpy as np

from ...common.numbers import Array
from .. import budgets
from ..smooth.functions import Function


@np.errstate(all="ignore")
def excess_of(slacks: Function, z: Array) -> Array:
    """By how much each slack at z is beyond what is near; 0 unless it is far."""
    terms = np.nan_to_num(abs(slacks.jacobian(z)) @ np.maximum(abs(z), 1), nan=np.inf)
    excess = slacks(z) - budgets.FAR_LIMIT * np.maximum(terms, 1)
    return np.where((excess > 0) & np.isfinite(excess), excess, 0.0)


def relaxed(low: float, high: float, value: float) -> tuple[float, float]:
    """The bounds of a Var with this value, without those that are far."""
    far = budgets.FAR_LIMIT * max(abs(value), 1)
    return -math.inf if low < -far else min(low, far), math.inf if high > far else max(high, -far)
