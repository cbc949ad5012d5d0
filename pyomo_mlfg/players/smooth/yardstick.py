"""What the leaders' gains at a point are measured against."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.numbers import Array
from ...common.progress import OutOfTime
from .. import budgets
from .numeric import Numeric


class Floor(NamedTuple):
    """No leader's gain is measured against less than `size`."""

    size: float
    #: Whether all objectives are about 0, so that it is taken from how they vary.
    is_about_zero: bool


class Yardsticks:
    """A leader's own objective in size, but no less than a floor that all leaders share."""

    def __init__(self, numeric: Numeric, answered: Callable[[Array], Array | None]) -> None:
        """`answered` solves the followers."""
        self.numeric, self._answered = numeric, answered

    @cached_property
    def scale_near_zero(self) -> float:
        """What gains are measured against where all objectives are about 0.

        It follows from the least that one varies when one Var of its leader moves by its size,
        while the followers answer. A scale that is too large would let a real gain pass.
        """
        spreads = [
            self._spread(leader, j)
            for leader, own in enumerate(self.numeric.own)
            for j in own[: budgets.MOST_SCANNED]
        ]
        felt = [spread for spread in spreads if spread > budgets.LEAST_GAIN * max(spreads)]
        return float(budgets.LEAST_SHARE * min([*felt, self.numeric.usual_cost.max()]))

    def _spread(self, leader: int, j: int) -> float:
        """By how much a leader's cost varies along entry j of z."""
        numeric, z, costs = self.numeric, self.numeric.nearest_to_zero(), []
        values = (z[j] + np.linspace(-1, 1, 5)).clip(numeric.lower[j], numeric.upper[j])
        for value in np.unique(values):
            z = z.copy()
            z[j] = value
            if (answer := self._answered(z)) is not None:
                z = answer
                costs.append(numeric.costs(z)[leader])
        return float(np.ptp([cost for cost in costs if np.isfinite(cost)] or [0]))

    def floor(self, z: Array) -> Floor:
        largest = float(np.nan_to_num(abs(self.numeric.costs(z)), posinf=0).max())
        # The terms at the point, or 1, limit a scale, whatever the sizes are taken to be.
        scale = budgets.LEAST_SHARE * max(float(self.numeric.terms_of_costs(z).max()), 1)
        if largest <= budgets.ABOUT_ZERO * scale:
            # With no time left there is no proof either, and a larger scale refutes less.
            with suppress(OutOfTime):
                scale = min(self.scale_near_zero, scale)
        if largest <= budgets.ABOUT_ZERO * scale:
            return Floor(scale, True)
        return Floor(budgets.LEAST_SHARE * largest, False)
