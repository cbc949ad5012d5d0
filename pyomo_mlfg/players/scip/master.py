"""The master problem of the cutting planes: a point at which no stored deviation gains much."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...common.numbers import Array, Unresolved
from ...common.progress import Clock, OutOfTime
from .. import budgets
from ..engine import Deviation
from ..smooth.numeric import Numeric
from .edges import check_edges
from .faint_terms import check_faint_terms
from .model import Scip


class Master:
    """`unit` is what gains are measured against where all objectives are about 0."""

    def __init__(self, numeric: Numeric, start: Array, tolerance: float, unit: float) -> None:
        self.numeric, self.start, self.tolerance, self.unit = numeric, start, tolerance, unit

    def point(self, cuts: Sequence[Deviation], known: Array | None, clock: Clock) -> Array | None:
        """None if there is none. `known` is a feasible point of the game, if any is.

        For that, two runs with different settings must agree, and the same model must accept the
        known point once gains are allowed.
        """
        for settings in ({}, budgets.SECOND_OPINION):
            scip, z = self._model(cuts, settings, may_gain=False)
            status = scip.minimize(scip.variable(0, 0), clock)
            if (values := scip.values(z)) is not None:
                return values
            if status == "timelimit":
                raise OutOfTime
            if status != "infeasible":
                raise Unresolved(f"SCIP ended with the status {status!r}")
        everything, weights = (
            np.ones(len(self.start), bool),
            np.eye(len(self.numeric.own)) / self.unit,
        )
        check_edges(self.numeric, self.start, everything, clock)
        scip.check_trusted()
        check_faint_terms(
            self.numeric, self.start, everything, np.vstack((weights, -weights)), clock
        )
        if known is None:
            scip.check_moderate()
        else:
            scip, z = self._model(cuts, {}, may_gain=True)
            scip.check_accepts(z, known, clock)
        return None

    def _model(
        self, cuts: Sequence[Deviation], settings: dict[str, Any], may_gain: bool
    ) -> tuple[Scip, list[Any]]:
        numeric, scip = self.numeric, Scip(self.numeric, self.start)
        scip.model.setParams(settings)
        z = scip.point(self.start, np.ones(len(self.start), bool))
        scip.add_limits(z, np.ones(len(numeric.limit_rows), bool))
        costs = [scip.named(cost / self.unit) for cost in scip.evaluated(numeric.costs.symbolic, z)]
        # A gain is measured against the objective after it too, which is at most that much larger.
        share, excess = self.tolerance / (1 - self.tolerance), scip.variable(0) if may_gain else 0.0
        allowed = [share * size + excess for size in _yardsticks(scip, costs)]
        for leader, stored, *_ in cuts:
            moved = [stored[j] if j in numeric.own[leader] else x for j, x in enumerate(z)]
            moved = scip.point(moved, numeric.answer_task().is_free)
            after = scip.evaluated(numeric.costs.symbolic, moved)[leader] / self.unit
            scip.require(allowed[leader] - costs[leader] + after)
        return scip, z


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
