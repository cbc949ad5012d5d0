"""The stretches of a node's price on which it is affine, or else smooth."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...common.numbers import Number
from ...game.booking import NodePrice, RampPrice, RulePrice
from ...game.rules.intervals import bounds
from ..budgets import EPS


class Line(NamedTuple):
    """S = base + slope X, for totals from `least` to `most`; None is no limit."""

    base: Number
    slope: Number
    least: Number = None
    most: Number = None


class Tangent(NamedTuple):
    """S and S', and their derivatives by the argument of a curved arc."""

    price: Number
    slope: Number
    price_change: Number
    slope_change: Number


class Bending(NamedTuple):
    """Bounds on the size of S' by the argument, and on the second derivatives of S and S'."""

    slope_change: float
    of_price: float
    of_slope: float


@dataclass(frozen=True)
class Zone:
    """The inside of a smoothing zone. Its argument is the share of the zone that is passed."""

    curve: RampPrice
    least: float
    most: float

    def at(self, share: Number) -> Tangent:
        slope, width = self.curve.slope, self.curve.width
        rise = slope * width * share
        return Tangent(self.curve.base + rise * share / 2, slope * share, rise, slope)

    def bending(self, low: float, high: float) -> Bending:
        return Bending(float(self.curve.slope), float(self.curve.slope * self.curve.width), 0.0)


@dataclass(frozen=True)
class Rule:
    """A price that is a rule. Its argument is the node's total."""

    curve: RulePrice

    def at(self, total: Number) -> Tangent:
        total = max(total, 0 * total)
        price, slope = self.curve.at(total)
        return Tangent(price, slope, slope, self.curve.curvature(total))

    def bending(self, low: float, high: float) -> Bending:
        box, sizes = {None: (max(low, 0) * (1 - EPS), high * (1 + EPS))}, [math.inf] * 2
        with suppress(RecursionError), np.errstate(all="ignore"):
            for k, formula in enumerate((self.curve.second, self.curve.third)):
                sizes[k] = float(
                    np.nan_to_num(np.abs(bounds(formula, box)).max(), nan=math.inf, posinf=math.inf)
                )
        return Bending(sizes[0], sizes[0], sizes[1])


Arc = Line | Zone | Rule


def arcs_between(price: NodePrice, least: float, most: float) -> list[Arc]:
    """The arcs that a node can be on, if its position is within these bounds."""
    if isinstance(price, RulePrice):
        return [Rule(price)]
    if price.is_affine:
        return [Line(price.base, price.slope)]
    start, length = float(price.start), float(price.start + 2 * price.width)
    low, high = (least - start) / length - 8 * EPS, (most - start) / length + 8 * EPS
    middle, end = price.start + price.width / 2, price.start + price.width
    arcs: list[Arc] = [Line(price.base, 0 * price.slope, most=price.start)] if low <= 0 else []
    if high > 0 and low < 1:
        arcs.append(Zone(price, max(low, 0.0), min(high, 1.0)))
    if high >= 1:
        arcs.append(Line(price.base - price.slope * middle, price.slope, least=end))
    return arcs
