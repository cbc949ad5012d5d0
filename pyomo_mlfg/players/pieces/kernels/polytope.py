"""Polytopes by their vertices and rays, each with a bit for every facet that it lies on.

A point has its coordinates and then 1; a ray has 0 there. So both are cut in the same way.
"""

from typing import NamedTuple

from ....common.compiling import inner_step, step
from ....common.numbers import Array
from ..budgets import MOST_FACETS
from .tableau import value_of


class Polytope(NamedTuple):
    """Room for one, or for several one after the other."""

    points: Array
    facets: Array


@inner_step
def bits_in(mask: int) -> int:
    count = 0
    while mask:
        mask &= mask - 1
        count += 1
    return count


@inner_step
def copy_vertex(source: Polytope, v: int, target: Polytope, w: int) -> None:
    for j in range(source.points.shape[1]):
        target.points[w, j] = source.points[v, j]
    target.facets[w] = source.facets[v]


@step
def heights_over(
    planes: Array, i: int, points: Array, start: int, stop: int, tolerance: float, heights: Array
) -> tuple[int, int]:
    """Fill in form i at these points, with 0 for all but 0. Counts those above and below."""
    above, below = 0, 0
    for v in range(start, stop):
        value, size = value_of(planes, i, points, v)
        heights[v - start] = value if abs(value) > tolerance * size else 0.0
        above += heights[v - start] > 0
        below += heights[v - start] < 0
    return above, below


@step
def cut(
    source: Polytope, start: int, stop: int, heights: Array, sign: float, target: Polytope, at: int
) -> int:
    """Write the part where ``sign * heights ≥ 0`` to `target`, from `at` on.

    Returns the number of its vertices and rays: 0 if it is empty, and -1 if there is no room.
    """
    points, facets = source
    last, used, end, is_empty = points.shape[1] - 1, 0, at, True
    for v in range(start, stop):
        used |= facets[v]
    bit = (used + 1) & ~used
    if bit >> MOST_FACETS or at + stop - start > len(target.facets):
        return -1
    for v in range(start, stop):
        if sign * heights[v - start] >= 0:
            copy_vertex(source, v, target, end)
            if heights[v - start] == 0:
                target.facets[end] |= bit
            is_empty = is_empty and points[v, last] == 0
            end += 1
    for v in range(start, stop):
        if heights[v - start] > 0:
            for w in range(start, stop):
                if heights[w - start] < 0 and _is_edge(source, start, stop, v, w):
                    if end == len(target.facets):
                        return -1
                    _between(
                        points, v, -heights[w - start], w, heights[v - start], target.points, end
                    )
                    target.facets[end] = (facets[v] & facets[w]) | bit
                    is_empty = is_empty and target.points[end, last] == 0
                    end += 1
    return 0 if is_empty else end - at


@inner_step
def _between(
    points: Array, v: int, of_v: float, w: int, of_w: float, target: Array, at: int
) -> None:
    last, scale = points.shape[1] - 1, 0.0
    for j in range(last + 1):
        target[at, j] = of_v * points[v, j] + of_w * points[w, j]
        scale = max(scale, abs(target[at, j]))
    scale = target[at, last] if target[at, last] > 0 else scale
    for j in range(last + 1):
        is_shared = points[v, j] == points[w, j] and points[v, last] == points[w, last] == 1
        target[at, j] = points[v, j] if is_shared else target[at, j] / scale


@inner_step
def _is_edge(polytope: Polytope, start: int, stop: int, v: int, w: int) -> bool:
    """In doubt it says yes, which only adds a point that is no vertex."""
    points, facets = polytope
    dimension, common = points.shape[1] - 1, facets[v] & facets[w]
    if bits_in(common) < dimension - 1:
        return False
    if bits_in(facets[v]) <= dimension or bits_in(facets[w]) <= dimension:
        return True
    for other in range(start, stop):
        if facets[other] & common == common and _is_off_the_line(points, v, w, other):
            return False
    return True


@step
def _is_off_the_line(points: Array, v: int, w: int, other: int) -> bool:
    """Whether the three are clearly independent, by the determinant of their scalar products."""
    vv = ww = oo = vw = vo = wo = 0.0
    for j in range(points.shape[1]):
        a, b, c = points[v, j], points[w, j], points[other, j]
        vv, ww, oo, vw, vo, wo = (
            vv + a * a,
            ww + b * b,
            oo + c * c,
            vw + a * b,
            vo + a * c,
            wo + b * c,
        )
    determinant = vv * (ww * oo - wo * wo) - vw * (vw * oo - wo * vo) + vo * (vw * wo - ww * vo)
    return determinant > 1e-14 * vv * ww * oo


@step
def centre_of(points: Array, start: int, stop: int, centre: Array) -> None:
    """Write a point inside to ``centre[0]``: the mean of the vertices, moved out along the rays."""
    last, vertices, reach = points.shape[1] - 1, 0.0, 1.0
    for v in range(start, stop):
        vertices += points[v, last]
        for j in range(last):
            reach = max(reach, abs(points[v, j]))
    for j in range(last):
        centre[0, j] = 0.0
        for v in range(start, stop):
            centre[0, j] += points[v, j] * (1 / vertices if points[v, last] else reach)
    centre[0, last] = 1.0
