"""Bounds that follow from linear complementarity conditions.

One side of each pair is 0. What holds in both cases holds for the pair. That bounds a Cournot
firm's sales, for one, without any guess.
"""

import math
from itertools import chain
from typing import NamedTuple

from ...common.progress import checkpoint
from .. import budgets
from ..smooth.layout import Parts

#: By variable, the least and the largest value.
Bounds = dict[int, list[float]]
_LOWER, _UPPER = 0, 1


class Line(NamedTuple):
    slopes: dict[int, float]
    constant: float


def _implied(line: Line, bounds: Bounds, is_equation: bool) -> Bounds:
    """What ``line ≥ 0``, or ``line = 0``, says of each of its variables; moved outward."""
    if not line.slopes.keys() <= bounds.keys():  # it has a variable that stands for a long sum
        return {}
    found = {key: [-math.inf, math.inf] for key in line.slopes}
    for sign in (1, -1) if is_equation else (1,):
        most = {
            key: max(sign * slope * end for end in bounds[key])
            for key, slope in line.slopes.items()
        }
        endless = [key for key, value in most.items() if value == math.inf]
        finite = [sign * line.constant, *(value for value in most.values() if value < math.inf)]
        total = math.fsum(finite) + budgets.BOUND_MARGIN * math.fsum(map(abs, finite))
        if len(endless) > 1:
            continue
        for key in endless or line.slopes:
            others, slope = total - (0 if endless else most[key]), sign * line.slopes[key]
            found[key][_LOWER if slope > 0 else _UPPER] = -others / slope
    return found


def least_value(line: Line | None, bounds: Bounds) -> float:
    """Of a line within the bounds, less what rounding may have added."""
    if line is None or not line.slopes.keys() <= bounds.keys():
        return -math.inf
    terms = [min(slope * end for end in bounds[key]) for key, slope in line.slopes.items()]
    size = abs(line.constant) + sum(map(abs, terms))
    return (
        line.constant + sum(terms) - budgets.BOUND_MARGIN * size if size < math.inf else -math.inf
    )


def tightened(bounds: Bounds, lines: Parts) -> Bounds:
    """A row that is not linear is None, and says nothing."""

    def tighten(found: Bounds) -> None:
        checkpoint()
        for key, (low, high) in found.items():
            bounds[key] = [max(bounds[key][0], low), min(bounds[key][1], high)]

    pairs = list(zip(lines.first, lines.second, strict=True))
    for _ in range(budgets.PROPAGATION_ROUNDS):
        for line in filter(None, lines.equations):
            tighten(_implied(line, bounds, True))
        for line in filter(None, chain(lines.inequalities, *pairs)):
            tighten(_implied(line, bounds, False))
        for a, b in pairs:
            if a is not None and b is not None:
                one, other = _implied(a, bounds, True), _implied(b, bounds, True)
                both = one.keys() & other.keys()
                tighten(
                    {k: [min(one[k][0], other[k][0]), max(one[k][1], other[k][1])] for k in both}
                )
    return bounds
