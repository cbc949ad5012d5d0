"""Whether the followers' conditions hold at a point only because their terms have all but vanished.

A follower who minimizes ``exp(-x) y`` takes the least y at every x. But at x = 50, any y has a
residual of 1e-22.
"""

import numpy as np

from ...common.numbers import Array
from .. import budgets
from .numeric import Numeric


@np.errstate(all="ignore")
def has_faded(numeric: Numeric, z: Array) -> bool:
    return not numeric.is_linear and (_misses_its_own_terms(numeric, z) or _underflows(numeric, z))


def _misses_its_own_terms(numeric: Numeric, z: Array) -> bool:
    """A multiplier counts with its value, and any other Var with no less than its usual size."""
    z, system = z.clip(numeric.lower, numeric.upper), numeric.system
    sizes = np.maximum(abs(z), 1)
    sizes[numeric.multiplier_entries] = abs(z[numeric.multiplier_entries])
    sizes[numeric.layout.decisions] = abs(z[numeric.layout.decisions])
    values, slopes = system(z), abs(system.jacobian(z))
    terms = np.minimum(slopes @ sizes + abs(values), 1)
    rows = numeric.layout.parts(np.where(system.is_curved & (terms > 0), values / terms, values))
    missed = np.concatenate((np.minimum(rows.first, rows.second), rows.equations))
    return bool((abs(missed) > budgets.FADED).any())


def _underflows(numeric: Numeric, z: Array) -> bool:
    """Whether a slope that is not always 0 has vanished in floats."""
    nudge = budgets.START_ROOM * np.random.default_rng(0).uniform(0.5, 1, len(z))
    has_vanished = abs(numeric.system.jacobian(z + nudge).data) < np.finfo(float).tiny
    near_zero = (numeric.nearest_to_zero() + nudge / 1000**k for k in range(4))
    return bool(has_vanished.any()) and any(
        (abs(numeric.system.jacobian(usual).data[has_vanished]) > 0).any() for usual in near_zero
    )
