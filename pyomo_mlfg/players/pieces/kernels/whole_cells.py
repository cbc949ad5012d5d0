"""Each basis's cell, stored once and whole, and taken out of all later parts of the polytope.

With several parameters, the cuts around one cell run on through its neighbours, so that a walk
meets each of them many times. A part whose centre lies in a known cell needs no pivots.
"""

from typing import NamedTuple

from ....common.compiling import inner_step, step
from ....common.numbers import Array
from ..budgets import DEGENERATE, FEASIBLE, FLATTEST_FACET, MOST_FACETS
from .polytope import Polytope, centre_of, copy_vertex, heights_over
from .tableau import Tableau, value_of
from .walk import CHAIN, VERTICES, WAITING, Cuts, Walk, carve, push, shrink, take

#: In place of a chain. The chain -1 has no cuts.
NO_CHAIN = -2


class Known(NamedTuple):
    """The chains of one block's last whole cells, as a ring, and how many there have been."""

    chains: Array
    total: Array
    centre: Array


@inner_step
def _is_inside(cuts: Cuts, chain: int, point: Array) -> bool:
    while chain >= 0:
        value, size = value_of(cuts.planes, chain, point, 0)
        if not value > DEGENERATE * size:
            return False
        chain = cuts.before[chain]
    return True


@step
def known_around_top(walk: Walk, cuts: Cuts, known: Known) -> int:
    """The chain of a known cell that has the centre of the top polytope well inside."""
    top, count = walk.counts[WAITING] - 1, known.total[0]
    centre_of(walk.stack.points, walk.starts[top], walk.starts[top + 1], known.centre)
    for age in range(min(count, len(known.chains))):
        chain: int = known.chains[(count - 1 - age) % len(known.chains)]
        if _is_inside(cuts, chain, known.centre):
            return chain
    return NO_CHAIN


@step
def carve_whole(
    walk: Walk, cuts: Cuts, known: Known, polytope: Polytope, tableau: Tableau, tolerance: float
) -> float:
    """Make the walk's cell all of the polytope that the present basis solves. The stack stays.

    Returns what `carve` does; -1 too if that cell cannot stand for others. Its vertices must then
    agree with its planes to rounding, and it must hold the point that was solved well inside.
    """
    used = cuts.used[0]
    for v in range(len(polytope.facets)):
        copy_vertex(polytope, v, walk.cell, v)
    walk.counts[VERTICES], walk.counts[CHAIN] = len(polytope.facets), -1
    error: float = carve(walk, cuts, tableau, tolerance, False)
    is_fit = error >= 0 and 0 < walk.counts[VERTICES] <= MOST_FACETS
    is_fit = is_fit and cuts.used[0] <= len(cuts.before)
    for link in range(used, cuts.used[0] if is_fit else used):
        steepest = 0.0
        for j in range(cuts.planes.shape[1] - 1):
            steepest = max(steepest, abs(cuts.planes[link, j]))
        is_fit = is_fit and steepest >= FLATTEST_FACET
    if not (is_fit and _is_inside(cuts, walk.counts[CHAIN], walk.centre)):
        cuts.used[0] = used
        return -1.0
    known.chains[known.total[0] % len(known.chains)] = walk.counts[CHAIN]
    known.total[0] += 1
    for j in range(walk.centre.shape[1]):
        known.centre[0, j] = walk.centre[0, j]
    return error


@step
def take_out(walk: Walk, cuts: Cuts, known: Known, chain: int) -> bool:
    """Replace the top polytope by its parts outside a cell around `centre`. False without room."""
    take(walk)
    for _ in range(len(cuts.before)):
        link = _nearest_cut(walk, cuts, chain, known.centre)
        if link < 0:
            return True
        heights_over(
            cuts.planes, link, walk.cell.points, 0, walk.counts[VERTICES], FEASIBLE, walk.heights
        )
        if not (
            push(walk, cuts, cuts.planes, link, -1.0) and shrink(walk, cuts, cuts.planes, link)
        ):
            return False
    return False


@inner_step
def _nearest_cut(walk: Walk, cuts: Cuts, chain: int, centre: Array) -> int:
    """Of the planes that cut the walk's cell, the first on a way out from the centre; or -1."""
    found, nearest = -1, 2.0
    while chain >= 0:
        least = 0.0
        for v in range(walk.counts[VERTICES]):
            value, size = value_of(cuts.planes, chain, walk.cell.points, v)
            if value < -FEASIBLE * size:
                least = min(least, value)
        if least < 0:
            inside = value_of(cuts.planes, chain, centre, 0)[0]
            if inside / (inside - least) < nearest:
                found, nearest = chain, inside / (inside - least)
        chain = cuts.before[chain]
    return found
