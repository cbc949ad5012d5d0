"""The store of cells: each is a polytope in the parameters, with one block's profit there."""

from typing import NamedTuple

from ....common.compiling import step
from ....common.numbers import Array
from .block import Answer, Blocks, Question, profit_form
from .polytope import Polytope, copy_vertex
from .walk import CHAIN, VERTICES, Walk

#: The bits of `Cells.flags`. Somewhere the block has no answer. Its tableau gave out. Its best pick
#: was not established. A pick went as far as any may. And it would gain for ever.
HOLES, GAVE_OUT, OPEN_PICK, FAR_PICK, ENDLESS_PICK = 1, 2, 4, 8, 16


class Cells(NamedTuple):
    """Cells of one block may overlap. Its profit at a point is the largest of those there."""

    block: Array
    chain: Array
    #: The profit is ``yᵀ form y``, with what rounding may have left added to its constant.
    forms: Array
    #: Where the vertices of each start.
    starts: Array
    vertices: Polytope
    used: Array
    #: By block.
    flags: Array
    #: If the polytope is one point, the best profit of each block.
    best: Array
    #: By block, how far that may be too low; or else the profits of its cells.
    errors: Array
    #: The Vars for `best`.
    z: Array


@step
def add_cell(
    blocks: Blocks,
    question: Question,
    b: int,
    answer: Answer,
    error: float,
    walk: Walk,
    cells: Cells,
    terms: Array,
) -> None:
    """Store the walk's cell with an answer whose Vars may be off by `error`."""
    at, count, (points, _) = cells.used[0], walk.counts[VERTICES], walk.cell
    start, last = cells.starts[at], points.shape[1] - 1
    if at == len(cells.block) or start + count > len(cells.vertices.facets):
        cells.flags[b] |= GAVE_OUT
        return
    form = cells.forms[at]
    nearest, least = 0, -1.0
    for v in range(count):
        copy_vertex(walk.cell, v, cells.vertices, start + v)
        distance = 0.0
        for j in range(last + 1):
            distance += abs(points[v, j])
        if points[v, last] and (least < 0 or distance < least):
            nearest, least = v, distance
    slopes, lost = profit_form(blocks, question, b, answer.z, form, terms, points[nearest])
    if len(cells.z):
        _keep_if_best(blocks, b, answer.z, form, error * slopes + lost, cells)
        return
    form[last, last] += error * slopes * least + lost
    cells.block[at], cells.chain[at], cells.starts[at + 1] = b, walk.counts[CHAIN], start + count
    cells.used[0] += 1


@step
def _keep_if_best(
    blocks: Blocks, b: int, z: Array, form: Array, error: float, cells: Cells
) -> None:
    """With no parameters, a form is a number."""
    cells.errors[b] = max(cells.errors[b], error)
    if form[0, 0] > cells.best[b]:
        cells.best[b] = form[0, 0]
        for v in range(blocks.variables[b + 1] - blocks.variables[b]):
            cells.z[blocks.variables[b] + v] = z[v, 0]
