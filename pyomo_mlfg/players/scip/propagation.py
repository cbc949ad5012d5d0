"""Bounds that follow from linear complementarity conditions.

One side of each pair is 0. What holds in both cases holds for the pair. That bounds a Cournot
firm's sales, for one, without any guess.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .. import budgets

#: By variable, the least and the largest value.
Bounds = dict[int, list[float]]


class Line(NamedTuple):
    slopes: dict[int, float]
    constant: float


def _implied(line: Line, bounds: Bounds, is_equation: bool) -> Bounds:
    """What ``line ≥ 0``, or ``line = 0``, says of each of its variables; moved outward."""
    found = {key: [-math.inf, math.inf] for key in line.slopes}
    for sign in (1, -1)[: 1 + is_equation]:
        most = {
            key: max(sign * slope * end for end in bounds[key])
            for key, slope in line.slopes.items()
        }
        endless = [key for key, value in most.items() if value == math.inf]
        finite = [sign * line.constant, *(value for value in most.values() if value < math.inf)]
        total = math.fsum(finite) + budgets.BOUND_MARGIN * math.fsum(map(abs, finite))
        for key in () if len(endless) > 1 else endless or line.slopes:
            others, slope = total - (0 if endless else most[key]), sign * line.slopes[key]
            found[key][slope < 0] = -others / slope
    return found


def tightened(
    bounds: Bounds,
    pairs: Sequence[tuple[Line | None, Line | None]],
    rows: Sequence[tuple[Line | None, bool]],
) -> Bounds:
    """`rows` are at least 0, or equations. What is not linear is None, and says nothing."""

    def tighten(found: Bounds) -> None:
        for key, (low, high) in found.items():
            bounds[key] = [max(bounds[key][0], low), min(bounds[key][1], high)]

    for _ in range(budgets.PROPAGATION_ROUNDS):
        for line, is_equation in (*rows, *((side, False) for pair in pairs for side in pair)):
            if line is not None:
                tighten(_implied(line, bounds, is_equation))
        for a, b in pairs:
            if a is not None and b is not None:
                one, other = _implied(a, bounds, True), _implied(b, bounds, True)
                both = one.keys() & other.keys()
                tighten(
                    {k: [min(one[k][0], other[k][0]), max(one[k][1], other[k][1])] for k in both}
                )
    return bounds
