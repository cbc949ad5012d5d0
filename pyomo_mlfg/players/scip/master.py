"""The master problem of the cutting planes: a point at which no stored deviation gains much."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...common.numbers import Array, Unresolved
from ...common.progress import Clock, OutOfTime
from .. import budgets
from ..engine import Deviation
from ..smooth.numeric import Numeric
from .model import Scip, evaluated


class Master:
    """`unit` is what gains are measured against where all objectives are about 0."""

    def __init__(self, numeric: Numeric, start: Array, tolerance: float, unit: float) -> None:
        self.numeric, self.start, self.tolerance, self.unit = numeric, start, tolerance, unit

    def point(self, cuts: Sequence[Deviation], clock: Clock) -> Array | None:
        """None if two runs with different settings agree that there is none."""
        found = self._solved(cuts, {}, clock)
        return self._solved(cuts, budgets.SECOND_OPINION, clock) if found is None else found

    def _solved(
        self, cuts: Sequence[Deviation], settings: dict[str, Any], clock: Clock
    ) -> Array | None:
        numeric, scip = self.numeric, Scip(self.numeric, self.start)
        scip.model.setParams(settings)
        decisions = [scip.decision(j) for j in numeric.layout.indices(numeric.layout.decisions)]
        z = scip.with_followers(decisions)
        scip.add_limits(z, [True] * len(numeric.limit_rows))
        costs = [scip.named(cost / self.unit) for cost in evaluated(numeric.costs.symbolic, z)]
        # A gain is measured against the objective after it too, which is at most that much larger.
        share = self.tolerance / (1 - self.tolerance)
        allowed = [share * size for size in _yardsticks(scip, costs)]
        for leader, stored in cuts:
            own = numeric.own[leader]
            moved = scip.with_followers(
                [float(stored[j]) if j in own else x for j, x in enumerate(decisions)]
            )
            after = evaluated(numeric.costs.symbolic, moved)[leader] / self.unit
            scip.require(allowed[leader] - costs[leader] + after)
        status = scip.minimize(scip.variable(0, 0), clock)
        if (values := scip.values(z)) is not None:
            return np.array(values)
        if status == "timelimit":
            raise OutOfTime
        if status != "infeasible":
            raise Unresolved(f"SCIP ended with the status {status!r}")
        return None


def _yardsticks(scip: Scip, costs: list[Any]) -> list[Any]:
    """Variables up to what each gain is measured against, in the master's unit."""

    def at_most_one_of(options: list[Any]) -> tuple[Any, list[Any]]:
        size, choices = scip.variable(0), [scip.variable(0, 1, "B") for _ in options]
        scip.require(sum(choices) - 1, is_equation=True)
        for option, choice in zip(options, choices, strict=True):
            scip.model.addConsIndicator(size - option <= 0, choice)
        return size, choices

    if not costs:
        return []
    both_signs = [sign * cost for cost in costs for sign in (1, -1)]
    floor, choices = at_most_one_of([*(budgets.LEAST_SHARE * cost for cost in both_signs), 1])
    for cost in both_signs:
        scip.model.addConsIndicator(cost <= budgets.ABOUT_ZERO, choices[-1])
    sizes = [at_most_one_of([cost, -cost, floor])[0] for cost in costs]
    # SCIP enforces indicators last. Until then, this gives the cuts nearly all of their force.
    magnitudes = [scip.magnitude(cost) for cost in costs]
    scip.require(1 + budgets.LEAST_SHARE * sum(magnitudes) - floor)
    for size, magnitude in zip(sizes, magnitudes, strict=True):
        scip.require(magnitude + floor - size)
    return sizes
