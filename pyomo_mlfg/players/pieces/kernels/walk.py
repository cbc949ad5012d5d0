"""Covering a polytope of parameters by *cells*, in each of which one basis solves the pairs.

Solve at the centre. While a basic variable is negative at a vertex, cut there, and put the outer
part on a stack. What is left is a cell, even if it has no volume. So the cells cover the polytope
by construction, however degenerate the pairs are.
"""

from typing import NamedTuple

import numpy as np

from ....common.compiling import allocating_step, inner_step, step
from ....common.numbers import Array
from ..budgets import (
    CREEP,
    FEASIBLE,
    INFEASIBLE,
    LEAST_PIVOT,
    MOST_LEFT,
    MOST_PAIRS_TO_JUMP,
    MOST_VERTICES,
)
from .polytope import Polytope, centre_of, copy_vertex, cut, heights_over
from .tableau import Tableau, solve, value_of

#: The entries of `Walk.counts`: the polytopes on the stack, the cell's vertices, and its chain.
WAITING, VERTICES, CHAIN = 0, 1, 2


class Cuts(NamedTuple):
    """The planes ``form ≥ 0`` that have made cells. A *chain* is one and all those before it."""

    planes: Array
    #: The cut before each, or -1.
    before: Array
    used: Array


class Walk(NamedTuple):
    stack: Polytope
    #: For each polytope on the stack: where it starts, and its chain.
    starts: Array
    chains: Array
    cell: Polytope
    spare: Polytope
    centre: Array
    heights: Array
    counts: Array


@allocating_step
def new_walk(width: int, depth: int) -> Walk:
    """`width` is the length of a point."""
    room = MOST_VERTICES + depth * 2 ** min(width, 5)
    return Walk(
        Polytope(np.empty((room, width)), np.empty(room, np.int64)),
        np.zeros(depth + 1, np.int64),
        np.empty(depth, np.int64),
        Polytope(np.empty((MOST_VERTICES, width)), np.empty(MOST_VERTICES, np.int64)),
        Polytope(np.empty((MOST_VERTICES, width)), np.empty(MOST_VERTICES, np.int64)),
        np.zeros((1, width)),
        np.empty(MOST_VERTICES),
        np.zeros(3, np.int64),
    )


@step
def begin(walk: Walk, polytope: Polytope, count: int, chain: int) -> None:
    for v in range(count):
        copy_vertex(polytope, v, walk.stack, v)
    walk.starts[1], walk.chains[0], walk.counts[WAITING] = count, chain, 1


@step
def add_cut(cuts: Cuts, chain: int, forms: Array, i: int, sign: float) -> int:
    """The longer chain. With no room, the count goes past the end, and the caller gives up."""
    at = min(cuts.used[0], len(cuts.before) - 1)
    for j in range(cuts.planes.shape[1]):
        cuts.planes[at, j] = sign * forms[i, j]
    cuts.before[at] = chain
    cuts.used[0] += 1
    return at


@step
def locate(
    walk: Walk, tableau: Tableau, tolerated: float, most_work: float
) -> tuple[int, int, float]:
    """`solve` at the centre of the polytope on top of the stack.

    Where pivots are dear, it stays near the last centre instead. The tolerance that it returns then
    allows for a point that is that much nearer to the edge.
    """
    top = walk.counts[WAITING] - 1
    points, start, stop = walk.stack.points, walk.starts[top], walk.starts[top + 1]
    nearest, least, share = start, np.inf, 1.0
    if len(tableau.matrix) > MOST_PAIRS_TO_JUMP:
        share = CREEP
        for v in range(start, stop):
            distance = 0.0
            for j in range(points.shape[1]):
                distance += abs(points[v, j] - walk.centre[0, j])
            if points[v, points.shape[1] - 1] != 0 and distance < least:
                nearest, least = v, distance
    centre_of(points, start, stop, walk.centre)
    for j in range(points.shape[1] - 1 if share < 1 else 0):
        walk.centre[0, j] = points[nearest, j] + share * (walk.centre[0, j] - points[nearest, j])
    status, row, tolerance = solve(tableau, walk.centre, tolerated, most_work)
    return status, row, tolerance / share


@step
def take(walk: Walk) -> None:
    """Move the polytope on top of the stack into `cell`."""
    walk.counts[WAITING] -= 1
    top = walk.counts[WAITING]
    walk.counts[VERTICES], walk.counts[CHAIN] = (
        walk.starts[top + 1] - walk.starts[top],
        walk.chains[top],
    )
    for v in range(walk.counts[VERTICES]):
        copy_vertex(walk.stack, walk.starts[top] + v, walk.cell, v)


@step
def push(walk: Walk, cuts: Cuts, forms: Array, row: int, sign: float) -> bool:
    """Put one side of the cell on the stack, by the present `heights`. False without room."""
    top = walk.counts[WAITING]
    if top == len(walk.chains):
        return False
    count = cut(
        walk.cell, 0, walk.counts[VERTICES], walk.heights, sign, walk.stack, walk.starts[top]
    )
    if 0 < count <= MOST_VERTICES:
        walk.starts[top + 1] = walk.starts[top] + count
        walk.chains[top] = add_cut(cuts, walk.counts[CHAIN], forms, row, sign)
        walk.counts[WAITING] += 1
    return 0 <= count <= MOST_VERTICES


@step
def shrink(walk: Walk, cuts: Cuts, forms: Array, row: int) -> bool:
    """Keep the part of the cell where the present `heights` are not negative."""
    count = cut(walk.cell, 0, walk.counts[VERTICES], walk.heights, 1.0, walk.spare, 0)
    for v in range(count):
        copy_vertex(walk.spare, v, walk.cell, v)
    walk.counts[VERTICES] = max(count, 0)
    walk.counts[CHAIN] = add_cut(cuts, walk.counts[CHAIN], forms, row, 1.0)
    return count >= 0


@step
def discard(walk: Walk, cuts: Cuts, right: Array, row: int) -> bool:
    """Cut off the part of the top polytope in which a row that cannot rise is negative."""
    take(walk)
    # A face that holds only to rounding is kept. Its centre then passes `solve`.
    heights_over(
        right, row, walk.cell.points, 0, walk.counts[VERTICES], INFEASIBLE / 2, walk.heights
    )
    return push(walk, cuts, right, row, 1.0)


@step
def carve(walk: Walk, cuts: Cuts, tableau: Tableau, tolerance: float, keeps_rest: bool) -> float:
    """Cut the walk's cell down to that of the present basis. The rest may go on the stack.

    Returns how far the answer may be off where a row was left a little negative; -1 if there is no
    room, or that is too far.
    """
    matrix, right, _, _, scratch = tableau
    negative, count, error = scratch[0], len(matrix), 0.0
    for i in range(count):
        negative[i] = i
    while count and walk.counts[VERTICES]:
        # The plane nearest to the centre is a facet, and so splits no cell of the rest needlessly.
        row, nearest, kept = -1, 2.0, 0
        for a in range(count):
            i = negative[a]
            least, is_out = _lowest(right, i, walk.cell.points, walk.counts[VERTICES], tolerance)
            if is_out:
                inside = max(value_of(right, i, walk.centre, 0)[0], 0.0)
                if inside / (inside - least) < nearest:
                    row, nearest = i, inside / (inside - least)
                negative[kept] = i
                kept += 1
            elif least < -MOST_LEFT:  # among huge terms, this has passed for rounding
                return -1.0
            elif least < 0 and matrix[i, i] > LEAST_PIVOT:
                error = max(error, -least / matrix[i, i])
        count = kept
        if row >= 0:
            heights_over(
                right, row, walk.cell.points, 0, walk.counts[VERTICES], FEASIBLE, walk.heights
            )
            if keeps_rest and not push(walk, cuts, right, row, -1.0):
                return -1.0
            if not shrink(walk, cuts, right, row):
                return -1.0
    return error


@inner_step
def _lowest(
    right: Array, row: int, points: Array, count: int, tolerance: float
) -> tuple[float, bool]:
    """The least value of a row at the points, and whether a cut is needed for it.

    The part that is cut off must have a centre at which `solve` sees that the row is negative.
    """
    least, is_out, is_in, largest = 0.0, False, False, 1.0
    for v in range(count):
        value, size = value_of(right, row, points, v)
        least, largest = min(least, value), max(largest, size)
        is_out = is_out or value < -3 * count * tolerance * size
        is_in = is_in or value > FEASIBLE * size
    return least, is_out and (is_in or least < -3 * count * tolerance * largest)
