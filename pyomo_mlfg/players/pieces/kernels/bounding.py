"""The kernels of the branch and bound: clipping cells to a node, and bounding their sum there.

A block with one quadratic on the whole node is *settled*, and joins a running sum for good. Any
other is bounded by a plane: its slope near the node's centre, raised until it clears all its cells.
"""

from typing import NamedTuple

import numpy as np

from ....common.compiling import allocating_kernel, inner_step, kernel, step
from ....common.numbers import Array
from ..budgets import DEGENERATE, FEW_CELLS, FLAT, MOST_VERTICES
from .cells import HOLES
from .polytope import Polytope, copy_vertex, cut, heights_over
from .tableau import value_of


class Profits(NamedTuple):
    """By cell: its block, chain and form. Then the cuts of the chains, and the blocks' flags."""

    block: Array
    chain: Array
    forms: Array
    planes: Array
    before: Array
    flags: Array


class Pieces(NamedTuple):
    """What is left of some cells within a node, block after block."""

    cell: Array
    starts: Array
    vertices: Polytope


class Assessment(NamedTuple):
    #: The sum of the forms of the blocks that were settled now, and of the planes of the others.
    settled: Array
    plane: Array
    #: By coordinate, how much the open blocks' slopes differ from those of their planes.
    spread: Array
    #: By piece, whether its block is still open.
    is_open: Array
    #: By block, how far its plane was raised; -inf if it is not open.
    raised: Array


@allocating_kernel
def clip(pieces: Pieces, is_kept: Array, plane: Array) -> tuple[Pieces, bool]:
    """The parts of the kept pieces where ``plane[0] ≥ 0``, and whether there was room for all."""
    (points, facets), count = pieces.vertices, len(pieces.cell)
    room = 2 * len(facets) + MOST_VERTICES
    target = Polytope(np.empty((room, points.shape[1])), np.empty(room, np.int64))
    cell, starts, heights = (
        np.empty(count, np.int64),
        np.zeros(count + 1, np.int64),
        np.empty(MOST_VERTICES),
    )
    found, is_whole = 0, True
    for p in range(count):
        start, stop, at = pieces.starts[p], pieces.starts[p + 1], starts[found]
        if not is_kept[p]:
            continue
        _, below = heights_over(plane, 0, points, start, stop, DEGENERATE, heights)
        size = stop - start if at + stop - start <= room else -1
        if below == stop - start:
            size = 0
        elif below:
            size = cut(pieces.vertices, start, stop, heights, 1.0, target, at)
        else:
            for v in range(size):
                copy_vertex(pieces.vertices, start + v, target, at + v)
        is_whole = is_whole and 0 <= size <= MOST_VERTICES
        if 0 < size <= MOST_VERTICES:
            cell[found], starts[found + 1] = pieces.cell[p], at + size
            found += 1
    vertices = Polytope(
        target.points[: starts[found]].copy(), target.facets[: starts[found]].copy()
    )
    return Pieces(cell[:found].copy(), starts[: found + 1].copy(), vertices), is_whole


@inner_step
def _holds(profits: Profits, cell: int, points: Array) -> bool:
    """Whether a cell holds all these points and rays."""
    link = profits.chain[cell]
    while link >= 0:
        for v in range(len(points)):
            value, size = value_of(profits.planes, link, points, v)
            if value < -2 * DEGENERATE * size:
                return False
        link = profits.before[link]
    return True


@inner_step
def _end_of_block(profits: Profits, pieces: Pieces, first: int) -> int:
    stop = first + 1
    while (
        stop < len(pieces.cell)
        and profits.block[pieces.cell[stop]] == profits.block[pieces.cell[first]]
    ):
        stop += 1
    return stop


@kernel
def value_at(profits: Profits, pieces: Pieces, is_open: Array, point: Array) -> float:
    """The sum of the open blocks' profits at ``point[0]``; -inf if one has no answer there."""
    total, first = 0.0, 0
    while first < len(pieces.cell):
        stop, best = _end_of_block(profits, pieces, first), -np.inf
        for p in range(first, stop if is_open[first] else first):
            if _holds(profits, pieces.cell[p], point):
                value = 0.0
                for i in range(point.shape[1]):
                    value += point[0, i] * value_of(profits.forms[pieces.cell[p]], i, point, 0)[0]
                best = max(best, value)
        total += best if is_open[first] else 0.0
        first = stop
    return total


@step
def _highest(
    form: Array, points: Array, start: int, stop: int, image: Array, spread: Array
) -> float:
    """A bound on ``yᵀ form y`` over a polytope. `spread` is raised to its slopes in size.

    At a mean of the vertices, the form is a mean of its values on pairs of them. On a pair with a
    ray it must not be positive.
    """
    last, highest = points.shape[1] - 1, -np.inf
    for v in range(start, stop):
        for i in range(last + 1):
            total = 0.0
            for j in range(last + 1):
                total += form[i, j] * points[v, j]
            image[i] = total
            spread[i] = max(spread[i], 2 * abs(total))
        for w in range(v, stop):
            value = 0.0
            for i in range(last + 1):
                value += image[i] * points[w, i]
            if points[v, last] != 0 and points[w, last] != 0:
                highest = max(highest, value)
            elif value > 0 and value > FLAT * _terms(form, points, v, w):
                return np.inf
    return highest


@step
def _terms(form: Array, points: Array, v: int, w: int) -> float:
    total = 0.0
    for i in range(len(form)):
        for j in range(len(form)):
            total += abs(form[i, j] * points[v, j] * points[w, i])
    return total


@inner_step
def _difference(one: Array, other: Array, target: Array) -> bool:
    """Returns whether they differ by more than rounding, apart from their constants."""
    last, differs = len(one) - 1, False
    for i in range(last + 1):
        for j in range(last + 1):
            gap = one[i, j] - other[i, j]
            is_rounding = abs(gap) <= FLAT / 100 * abs(one[i, j]) and i + j < 2 * last
            target[i, j] = 0.0 if is_rounding else gap
            differs = differs or (target[i, j] != 0 and i + j < 2 * last)
    return differs


@step
def _settling(
    profits: Profits,
    pieces: Pieces,
    first: int,
    stop: int,
    region: Array,
    negligible: float,
    room: Array,
) -> tuple[int, float]:
    """A cell whose form may stand for the block on the whole region, or -1; and what it lacks."""
    forms, last, gap = profits.forms, region.shape[1] - 1, room[0]
    cell, lack = pieces.cell[first], 0.0
    if not profits.flags[profits.block[cell]] & HOLES:
        for p in range(first + 1, stop):
            if (
                _difference(forms[pieces.cell[p]], forms[cell], gap)
                or abs(gap[last, last]) > negligible
            ):
                lack = np.inf
                break
            lack = max(lack, gap[last, last])
        if lack < np.inf:
            return cell, lack
    for best in range(first, stop if stop - first <= FEW_CELLS else first):
        cell, lack = pieces.cell[best], 0.0
        if _holds(profits, cell, region):
            for p in range(first, stop):
                _difference(forms[pieces.cell[p]], forms[cell], gap)
                start, end = pieces.starts[p], pieces.starts[p + 1]
                lack = max(
                    lack, _highest(gap, pieces.vertices.points, start, end, room[1, 0], room[2, 0])
                )
            if lack <= negligible:
                return cell, lack
    return -1, 0.0


@step
def _plane_of(
    profits: Profits,
    pieces: Pieces,
    first: int,
    stop: int,
    centre: Array,
    outward: Array,
    plane: Array,
) -> None:
    """Write the tangent at the centre, of the cell that is nearest, as a symmetric form.

    Along the node's rays, it is made as steep as any cell is.
    """
    points, last = pieces.vertices.points, centre.shape[1] - 1
    nearest, least = first, np.inf
    for p in range(first, stop):
        start, end, distance = pieces.starts[p], pieces.starts[p + 1], 0.0
        for j in range(last):
            total, vertices = 0.0, 0.0
            for v in range(start, end):
                total, vertices = total + points[v, j] * points[v, last], vertices + points[v, last]
            distance += (total / vertices - centre[0, j]) ** 2
        if distance < least:
            nearest, least = p, distance
    form, height = profits.forms[pieces.cell[nearest]], 0.0
    for i in range(last + 1):
        for j in range(last + 1):
            plane[i, j] = 0.0
    for j in range(last + 1):
        half = value_of(form, j, centre, 0)[0]
        height += half * centre[0, j]
        for p in range(first, stop if j < last and outward[j] else first):
            for v in range(pieces.starts[p], pieces.starts[p + 1]):
                there = value_of(profits.forms[pieces.cell[p]], j, points, v)[0]
                if points[v, last] != 0 and outward[j] * (there - half) > 0:
                    half = there
        if j < last:
            plane[j, last] = plane[last, j] = half
            height -= 2 * half * centre[0, j]
    plane[last, last] = height


@allocating_kernel
def assess(
    profits: Profits,
    pieces: Pieces,
    region: Array,
    centre: Array,
    outward: Array,
    negligible: float,
) -> tuple[Assessment, int]:
    """Settle the blocks that can be, and bound the others. Returns the number of blocks too.

    `outward` is 1 or -1 for a coordinate in which the region is endless. A block is settled if that
    overstates it by no more than `negligible`.
    """
    width, last = region.shape[1], region.shape[1] - 1
    settled, planes, spread = np.zeros((width, width)), np.zeros((width, width)), np.zeros(width)
    is_open, raised = np.zeros(len(pieces.cell), np.bool_), np.full(len(profits.flags), -np.inf)
    room, plane, slopes = np.zeros((3, width, width)), np.zeros((width, width)), np.zeros(width)
    first, blocks = 0, 0
    while first < len(pieces.cell):
        stop = _end_of_block(profits, pieces, first)
        cell, lack = _settling(profits, pieces, first, stop, region, negligible, room)
        if cell >= 0:
            _add(settled, profits.forms[cell], lack)
        else:
            _plane_of(profits, pieces, first, stop, centre, outward, plane)
            lack = -np.inf
            for j in range(width):
                slopes[j] = 0.0
            for p in range(first, stop):
                is_open[p] = True
                _difference(profits.forms[pieces.cell[p]], plane, room[0])
                start, end = pieces.starts[p], pieces.starts[p + 1]
                lack = max(
                    lack, _highest(room[0], pieces.vertices.points, start, end, room[1, 0], slopes)
                )
            for j in range(last):
                spread[j] += slopes[j]
            _add(planes, plane, lack)
            raised[profits.block[pieces.cell[first]]] = lack
        first, blocks = stop, blocks + 1
    return Assessment(settled, planes, spread, is_open, raised), blocks


@inner_step
def _add(total: Array, form: Array, constant: float) -> None:
    for i in range(len(form)):
        for j in range(len(form)):
            total[i, j] += form[i, j]
    total[len(form) - 1, len(form) - 1] += constant
