"""Whether the followers can come near a place where a logarithm or a quotient has no value.

SCIP leaves out all points at which such an argument is below 1e-9, and a price that is 21 times
Golombek's parameter above the cost is enough for that. So its word counts only if no answer even
comes near. The leaders' constraints and integrality are dropped for this, so that an answer cannot
jump across the band that is searched.
"""

from typing import Any

import numpy as np

from ...common.numbers import Array, Unresolved
from ...common.progress import Clock, OutOfTime
from .. import budgets
from ..smooth.numeric import Numeric
from .model import Scip


def check_edges(numeric: Numeric, z: Array, is_free: Array, clock: Clock) -> None:
    """Raise Unresolved unless all answers keep away, whatever the free entries of z are."""
    if numeric.is_linear:
        return
    scip = Scip(numeric, z, has_integers=False)
    scip.point(numeric.filled(z), is_free)
    if not scip.singular:
        return
    switches = [scip.variable(0, 1, "B") for _ in scip.singular]
    scip.require(sum(switches) - 1)
    for argument, switch in zip(scip.singular, switches, strict=True):
        relative = scip.named(argument / _size(argument))
        for sign in (1, -1):
            scip.model.addConsIndicator(sign * relative <= budgets.NEAR_AN_EDGE, switch)
    status = scip.minimize(scip.variable(0, 0), clock)
    if status == "timelimit":
        raise OutOfTime
    if status != "infeasible":
        raise Unresolved(
            "the followers may come so near to where a logarithm or a quotient has no value that "
            "SCIP cannot follow. Bounds that keep them away from there would help"
        )
    scip.check_trusted()


def _size(argument: Any) -> float:
    return float(np.max([1, *map(abs, getattr(argument, "terms", {}).values())]))
