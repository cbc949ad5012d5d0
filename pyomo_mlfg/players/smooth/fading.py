"""Whether the followers' conditions hold at a point only because their terms have all but vanished.

A follower who minimizes ``exp(-x) y`` takes the least y at every x. But at x = 50, any y has a
residual of 1e-22. Likewise, a Var that has got a size of 1e15 from its bound seems to be 0 at 30.
"""

import numpy as np

from ...common.numbers import Array
from .. import budgets
from .numeric import Numeric


@np.errstate(all="ignore")
def has_faded(numeric: Numeric, z: Array) -> bool:
    return _misses_its_own_terms(numeric, z) or (not numeric.is_linear and _underflows(numeric, z))


def _misses_its_own_terms(numeric: Numeric, z: Array) -> bool:
    """A tiny entry of z may be rounding, or real. A block must hold with it, or else without."""
    z = z.clip(numeric.lower, numeric.upper)
    if not len(missed := _missed_blocks(numeric, z)):
        return False
    noise = np.full(len(z), budgets.SOLVED)
    noise[numeric.layout.decisions] = budgets.LEAST_DISTANCE
    cleaned = np.where(abs(z) <= noise, 0, z)
    return bool(len(np.intersect1d(missed, _missed_blocks(numeric, cleaned))))


def _missed_blocks(numeric: Numeric, z: Array) -> Array:
    """Each row is held against the terms that it has at z, and no usual size."""
    system, layout = numeric.system, numeric.layout
    data = system(numeric.with_decisions(np.zeros(len(z)), z[layout.decisions]))
    values, slopes = system(z), abs(system.jacobian(z))
    slopes.data[~np.isfinite(slopes.data)] = 0
    terms = slopes @ abs(z) + abs(values) + np.where(np.isfinite(data), abs(data), 0)
    rows = layout.parts(np.where(terms > 0, values / np.minimum(terms, 1), values))
    blocks: Array = numeric.groups[layout.counts.first :][~(rows.missed() <= budgets.FADED)]
    return blocks


def _underflows(numeric: Numeric, z: Array) -> bool:
    """Whether a slope that is not always 0 has vanished in floats."""
    nudge = budgets.START_ROOM * np.random.default_rng(0).uniform(0.5, 1, len(z))
    has_vanished = abs(numeric.system.jacobian(z + nudge).data) < np.finfo(float).tiny
    near_zero = (numeric.nearest_to_zero() + nudge / 1000**k for k in range(4))
    return bool(has_vanished.any()) and any(
        (abs(numeric.system.jacobian(usual).data[has_vanished]) > 0).any() for usual in near_zero
    )
