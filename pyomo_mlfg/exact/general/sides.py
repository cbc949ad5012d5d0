"""Which side of a box is halved."""

import numpy as np

from ...common.numbers import HI, LO, Array
from ...game.market import Market
from .. import budgets
from .arrays import Data
from .boxes import Box


class Sides:
    """Weighs the sides of a market's boxes by how far they can move prices."""

    def __init__(self, market: Market, data: Data) -> None:
        self.firms, self.curve, self.first = market.firms, data.nodes.curve, data.groups.first
        self.curvature = float(market.weight @ market.slope) * budgets.CONSTRAINED_SHARE
        group = data.groups.group
        typical = np.sqrt(market.supply.availability**2 @ market.weight)
        by_group = np.bincount(group, typical) / np.bincount(group)
        by_group = (by_group / (by_group.max() or 1)).clip(budgets.LEAST_SIDE_WEIGHT)
        others = np.ones(self.first - self.firms)
        self.weights = np.concatenate((by_group[group], others, by_group))

    def widest(self, box: Box) -> int | None:
        """The column of a group's total while one is wide, else of what matters most.

        None if all is narrow.
        """
        real, first = box.capacities.real, self.first
        widths, size = real[HI] - real[LO], real[HI, box.total]
        widths[self.firms : box.total + 1] = 0
        widths[box.total + 1 : first] = self._moved_by_slopes(box)
        if not widths[:first].max() > budgets.NARROWEST_BOX * size:
            return None
        widths *= self.weights
        column, group = int(widths[:first].argmax()), first + int(widths[first:].argmax())
        wide = min(budgets.WIDE_TOTAL * size, budgets.TOTAL_AHEAD * widths[column])
        return group if widths[group] > wide else column

    def _moved_by_slopes(self, box: Box) -> Array:
        """By node. A change of S' moves the firms' replies by a share of their capacities."""
        real, curve = box.capacities.real, self.curve
        is_smoothed, start = curve[:, 3] > 0, curve[:, 2]
        positions = real[:, box.total + 1 : self.first]
        passed = (positions - start) / np.where(is_smoothed, start + 2 * curve[:, 3], 1)
        slopes = np.where(is_smoothed, curve[:, 1] * passed.clip(0, 1), 0)
        share = (slopes[HI] - slopes[LO]) / (slopes[HI] + self.curvature)
        moved: Array = share * real[HI, self.firms : box.total]
        return moved
