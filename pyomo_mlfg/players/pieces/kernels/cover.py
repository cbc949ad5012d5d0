"""The kernel that covers a polytope of parameters by the cells of each block in turn."""

from typing import NamedTuple

import numpy as np

from ....common.compiling import allocating_kernel, kernel, only_step, step
from ....common.numbers import Array
from ..budgets import (
    DEGENERATE,
    MOST_FACES,
    MOST_KNOWN,
    MOST_VERTICES,
    MOST_WAITING,
    SECOND_TRY,
    STALE,
)
from .block import (
    Answer,
    Blocks,
    Question,
    affine_rows,
    basic_answer,
    expand,
    pose,
    refine,
    refresh,
)
from .cells import GAVE_OUT, HOLES, OPEN_PICK, Cells, add_cell
from .directions import Moves
from .picks import Case, Room, add_picks, may_matter
from .polytope import Polytope, heights_over
from .tableau import FAILED, GROWTH, NO_ANSWER, PAUSED, SOLVED, WORK, Tableau
from .walk import (
    CHAIN,
    VERTICES,
    WAITING,
    Cuts,
    Walk,
    begin,
    carve,
    discard,
    locate,
    new_walk,
    shrink,
    take,
)
from .whole_cells import NO_CHAIN, Known, carve_whole, known_around_top, take_out

#: The cells and cuts that must still fit before a cell is begun, since it may bring many picks.
HEADROOM = 600


class Job(NamedTuple):
    #: The blocks, and how many of them are done.
    wanted: Array
    done: Array
    polytope: Polytope
    #: Blocks with more pairs get no picks.
    most_with_picks: int
    #: By how much a row may be missed before the followers have no answer.
    tolerated: float
    most_work: float


class Desk(NamedTuple):
    """All that the kernel keeps between two calls for one job."""

    walk: Walk
    known: Known
    room: Room
    right: Array
    counts: Array
    scratch: Array


@allocating_kernel
def new_desk(width: int, pairs: int, variables: int, inequalities: int) -> Desk:
    """For points of this length, and blocks of at most these sizes."""
    most = min(pairs, 2000)
    moves = Moves(
        np.empty(pairs, np.int64),
        np.empty(pairs, np.int64),
        np.empty((most, most)),
        np.empty(pairs, np.int64),
        np.empty(pairs),
        np.empty(pairs),
        np.empty((pairs, 1)),
        np.empty((variables, 1)),
        np.empty((2, width)),
        np.empty(4),
    )
    room = Room(
        Answer(np.empty((pairs, width)), np.empty((pairs, width)), np.empty((variables, width))),
        Answer(np.empty((pairs, width)), np.empty((pairs, width)), np.empty((variables, width))),
        np.empty((inequalities, width)),
        np.empty((width + 1, width)),
        moves,
        np.empty(pairs, np.int64),
        np.empty(MOST_FACES, np.int64),
        new_walk(width, MOST_WAITING // 8),
        np.empty(1),
    )
    right, scratch = np.zeros((pairs, width + 1)), np.zeros((3, pairs + 1), np.int64)
    known = Known(np.empty(MOST_KNOWN, np.int64), np.zeros(1, np.int64), np.zeros((1, width)))
    return Desk(new_walk(width, MOST_WAITING), known, room, right, np.zeros(3), scratch)


@kernel
def cover(
    blocks: Blocks, question: Question, job: Job, desk: Desk, cuts: Cuts, cells: Cells
) -> None:
    """Go on until the job is done, or its work for one call, or the stores are nearly full."""
    walk = desk.walk
    desk.counts[WORK] = 0
    while job.done[0] < len(job.wanted):
        b = job.wanted[job.done[0]]
        first, pairs = blocks.pairs[b], blocks.pairs[b + 1] - blocks.pairs[b]
        matrix = blocks.tableaux[blocks.entries[b] : blocks.entries[b + 1]].reshape(pairs, pairs)
        flipped = blocks.flipped[first : first + pairs]
        tableau = Tableau(matrix, desk.right[:pairs], flipped, desk.counts, desk.scratch)
        if not walk.counts[WAITING]:
            pose(blocks, question, b, tableau)
            begin(walk, job.polytope, len(job.polytope.facets), -1)
            desk.known.total[0] = 0
        while walk.counts[WAITING] and desk.counts[WORK] <= job.most_work and has_room(cuts, cells):
            chain = known_around_top(walk, cuts, desk.known)
            if chain == NO_CHAIN:
                chain = _advance(blocks, question, b, tableau, job, desk, cuts, cells)
            if chain != NO_CHAIN and not take_out(walk, cuts, desk.known, chain):
                cells.flags[b] |= GAVE_OUT | HOLES
        blocks.growth[b] = desk.counts[GROWTH]
        if walk.counts[WAITING]:
            return
        job.done[0] += 1


@step
def has_room(cuts: Cuts, cells: Cells) -> bool:
    count = cells.used[0]
    vertices = len(cells.vertices.facets) - cells.starts[count]
    least = min(len(cells.block) - count, (len(cuts.before) - cuts.used[0]) // 4)
    return least > HEADROOM and vertices > MOST_VERTICES + 8 * HEADROOM


@only_step
def _advance(
    blocks: Blocks,
    question: Question,
    b: int,
    tableau: Tableau,
    job: Job,
    desk: Desk,
    cuts: Cuts,
    cells: Cells,
) -> int:
    """Deal with the polytope on top of the stack; or return a chain that is to be taken out."""
    walk, room = desk.walk, desk.room
    status, row, tolerance, error = _checked_basis(blocks, question, b, tableau, job, desk)
    if status == PAUSED:
        return NO_CHAIN
    if status == NO_ANSWER:
        cells.flags[b] |= HOLES
        if not discard(walk, cuts, tableau.right, row):
            cells.flags[b] |= GAVE_OUT
        return NO_CHAIN
    left, is_a_part = -1.0, walk.chains[walk.counts[WAITING] - 1] >= 0
    if status == SOLVED and is_a_part and walk.centre.shape[1] > 2:
        left = carve_whole(walk, cuts, desk.known, job.polytope, tableau, tolerance)
    chain: int = NO_CHAIN if left < 0 else walk.counts[CHAIN]
    if left < 0:
        take(walk)
        left = carve(walk, cuts, tableau, tolerance, True) if status == SOLVED else -1.0
    if left < 0:
        cells.flags[b] |= GAVE_OUT | HOLES
        return NO_CHAIN
    desk.counts[WORK] += 8 * len(tableau.matrix) * walk.counts[VERTICES] * room.terms.shape[1]
    first, count = blocks.inequalities[b], blocks.inequalities[b + 1] - blocks.inequalities[b]
    affine_rows(blocks.limits, question.limits, first, first + count, room.answer.z, room.limits)
    slack, is_limited = max(job.tolerated, DEGENERATE), False
    for i in range(count):
        _, below = heights_over(
            room.limits, i, walk.cell.points, 0, walk.counts[VERTICES], slack, walk.heights
        )
        is_limited = is_limited or below > 0
    pairs = len(tableau.matrix)
    if (
        walk.counts[VERTICES]
        and 0 < pairs <= job.most_with_picks
        and blocks.weights[blocks.pairs[b]]
    ):
        _pick(Case(blocks, question, b, tableau, is_limited), room, walk, cuts, cells)
    for i in range(count if is_limited else 0):
        cells.flags[b] |= HOLES
        _, below = heights_over(
            room.limits, i, walk.cell.points, 0, walk.counts[VERTICES], slack, walk.heights
        )
        if below and not shrink(walk, cuts, room.limits, i):
            cells.flags[b] |= GAVE_OUT
    if walk.counts[VERTICES]:
        error += left * tableau.counts[GROWTH]
        add_cell(blocks, question, b, room.answer, error, walk, cells, room.terms)
    return chain


@only_step
def _pick(case: Case, room: Room, walk: Walk, cuts: Cuts, cells: Cells) -> None:
    """Add the cells of better picks. Drift may make that fail, so it is then tried afresh."""
    blocks, question, b, tableau, _ = case
    known = cells.flags[b]
    for attempt in range(2):
        cells.flags[b], room.unseen[0] = known, 0.0
        mattering = may_matter(case, room, walk)
        if mattering:
            add_picks(case, room, walk, mattering, cuts, cells)
        is_newly_open = cells.flags[b] & ~known & OPEN_PICK
        if attempt or not (is_newly_open and refresh(blocks, question, b, tableau)):
            break
        basic_answer(tableau, room.answer)
        expand(blocks, question, b, room.answer)
    cells.errors[b] = max(cells.errors[b], room.unseen[0])


@only_step
def _checked_basis(
    blocks: Blocks, question: Question, b: int, tableau: Tableau, job: Job, desk: Desk
) -> tuple[int, int, float, float]:
    """`locate`, with the basic answer held against the original rows, and its error last.

    A tableau that has drifted is first corrected. If that is not enough, or it finds no answer, it
    is computed afresh.
    """
    status, row, tolerance, error, answer = FAILED, 0, 0.0, 0.0, desk.room.answer
    corrected = work = 0.0
    for attempt in range(3):
        most_work = desk.counts[WORK] + SECOND_TRY * job.most_work if attempt else job.most_work
        status, row, tolerance = locate(desk.walk, tableau, job.tolerated, most_work)
        if status == PAUSED:  # only the first attempt can be taken up again
            status = FAILED if attempt else PAUSED
            break
        basic_answer(tableau, answer)
        missed = expand(blocks, question, b, answer)
        error = missed * tableau.counts[GROWTH]
        if (
            attempt == 1
            and desk.counts[WORK] - work <= len(tableau.matrix) * tableau.right.shape[1]
        ):
            error = min(error, corrected + missed)  # no pivot has followed the correction
        is_exact = error <= STALE * len(tableau.matrix) ** (1 if attempt else 0.5)
        if attempt == 2 or (is_exact and status == SOLVED):
            break
        if attempt == 0:
            corrected = refine(blocks, question, b, tableau, answer, desk.room.picked.u)
            work = desk.counts[WORK]
        else:
            refresh(blocks, question, b, tableau)
    return status, row, tolerance, error
