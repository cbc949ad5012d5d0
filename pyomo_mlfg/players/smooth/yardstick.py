"""What the leaders' gains at a point are measured against."""

from functools import cached_property

import numpy as np

from ...common.numbers import Array
from ...common.progress import Clock
from .. import budgets
from .followers import Followers
from .numeric import Numeric


class Yardsticks:
    """A leader's own objective in size, but no less than a floor that all leaders share."""

    def __init__(self, numeric: Numeric) -> None:
        self.numeric = numeric

    @cached_property
    def scale_near_zero(self) -> float:
        """What gains are measured against where all objectives are about 0.

        It follows from the least that one varies when one Var of its leader moves by its size,
        while the followers answer. A scale that is too large would let a real gain pass.
        """
        followers = Followers(self.numeric, Clock())
        spreads = [
            self._spread(followers, leader, j)
            for leader, own in enumerate(self.numeric.own)
            for j in own[: budgets.MOST_SCANNED]
        ]
        felt = [spread for spread in spreads if spread > budgets.LEAST_GAIN * max(spreads)]
        return float(budgets.LEAST_SHARE * min([*felt, self.numeric.usual_cost.max()]))

    def _spread(self, followers: Followers, leader: int, j: int) -> float:
        """By how much a leader's cost varies along entry j of z."""
        numeric, z, costs = self.numeric, self.numeric.nearest_to_zero(), []
        values = (z[j] + np.linspace(-1, 1, 5)).clip(numeric.lower[j], numeric.upper[j])
        for value in np.unique(values):
            z[j] = value
            if (answer := followers.solve(z, quickly=True)) is not None:
                z = answer
                costs.append(numeric.costs(z)[leader])
        return float(np.ptp([cost for cost in costs if np.isfinite(cost)] or [0]))

    def _scale_at(self, z: Array) -> float | None:
        """The scale for a point at which all objectives are about 0; None at any other."""
        needed = abs(self.numeric.costs(z)).max() / budgets.ABOUT_ZERO
        # The terms at the point, or 1, limit a scale, whatever the sizes are taken to be.
        most = budgets.LEAST_SHARE * max(float(self.numeric.terms_of_costs(z).max()), 1)
        if needed <= most and needed <= self.scale_near_zero:
            return min(self.scale_near_zero, most)
        return None

    def is_about_zero(self, z: Array) -> bool:
        return self._scale_at(z) is not None

    def floor(self, z: Array) -> float:
        """No leader's gain at z is measured against less."""
        scale = self._scale_at(z)
        if scale is None:
            return float(budgets.LEAST_SHARE * abs(self.numeric.costs(z)).max())
        return scale
