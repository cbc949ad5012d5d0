"""The cells of a leader's best picks, on the faces of a cell where the answer is not unique."""

from typing import NamedTuple

import numpy as np

from ....common.compiling import allocating_step, only_step, step
from ....common.numbers import Array
from ..budgets import (
    DEGENERATE,
    DEGENERATE_AT_A_POINT,
    FEASIBLE,
    MOST_FACES,
    MOST_FACETS,
    MOST_MOVING,
    OTHER_DIRECTIONS,
)
from .block import Answer, Blocks, Question, expand
from .cells import ENDLESS_PICK, FAR_PICK, GAVE_OUT, OPEN_PICK, Cells, add_cell
from .directions import (
    Moves,
    follow,
    generic_direction,
    has_slope,
    movable,
    moves_a_limit,
    null_space,
    profit_along,
)
from .pick_program import conditions_of, largest_entry, largest_term, make_concave, objective_of
from .polytope import copy_vertex
from .tableau import GROWTH, NO_ANSWER, SOLVED, WORK, Tableau, added, value_of
from .unseen import EXCEEDS_ROUNDING, extent, forget, gain_by_dropped, gain_left
from .walk import CHAIN, VERTICES, WAITING, Cuts, Walk, add_cut, begin, carve, discard, locate, take


class Room(NamedTuple):
    """What the work on any one block needs."""

    answer: Answer
    picked: Answer
    limits: Array
    terms: Array
    moves: Moves
    #: For each pair, a bit for each vertex of the cell at which its basic side is 0.
    zero_at: Array
    faces: Array
    #: The walk over a face.
    inner: Walk
    #: The most that a pick in the present cell may gain beyond what its cells show.
    unseen: Array


class Case(NamedTuple):
    """One block at one basis."""

    blocks: Blocks
    question: Question
    b: int
    tableau: Tableau
    #: Whether the basic answer misses an inequality somewhere in the cell.
    is_limited: bool


@step
def may_matter(case: Case, room: Room, walk: Walk) -> int:
    """A bit for each vertex or ray beside which another answer may do better; -1 if all may."""
    (points, _), count, right = walk.cell, walk.counts[VERTICES], case.tableau.right
    last, anywhere = points.shape[1] - 1, 0
    if count > MOST_FACETS:
        return -1 if _any_vertex_matters(case, room, points, count) else 0
    tolerance = DEGENERATE if last else DEGENERATE_AT_A_POINT
    finite = _finite(points, count)
    for i in range(len(right)):
        mask = 0
        for v in range(count):
            value, size = value_of(right, i, points, v)
            if value <= tolerance * size:
                mask |= 1 << v
        room.zero_at[i] = mask if mask & finite else 0
    for v in range(count):
        if _can_gain(case, room, points, count, 1 << v, (1 << count) - 1):
            anywhere |= 1 << v
    return anywhere


@step
def _any_vertex_matters(case: Case, room: Room, points: Array, count: int) -> bool:
    """With too many vertices for a bit each, one bit stands for the vertex and one for all."""
    right = case.tableau.right
    for i in range(len(right)):
        room.zero_at[i] = 2
        for v in range(count):
            value, size = value_of(right, i, points, v)
            if value > DEGENERATE * size:
                room.zero_at[i] = 0
    for v in range(count):
        for i in range(len(right)):
            value, size = value_of(right, i, points, v)
            room.zero_at[i] = (room.zero_at[i] & 2) | (0 if value > DEGENERATE * size else 1)
        if _can_gain(case, room, points[v : v + 1], 1, 1, 2):
            return True
    return False


@step
def _finite(points: Array, count: int) -> int:
    mask = 0
    for v in range(count):
        if points[v, points.shape[1] - 1] != 0:
            mask |= 1 << v
    return mask


@step
def _zeros_on(room: Room, pairs: int, face: int, larger: int) -> tuple[int, int]:
    """List the pairs that are 0 on a face, first those that are on a larger one. Counts both."""
    zeros = sure = 0
    for i in range(pairs):
        if room.zero_at[i] & face == face:
            room.moves.zero[zeros] = i
            if room.zero_at[i] & larger == larger:
                room.moves.zero[zeros], room.moves.zero[sure] = room.moves.zero[sure], i
                sure += 1
            zeros += 1
    return zeros, sure


@step
def _can_gain(case: Case, room: Room, points: Array, count: int, face: int, larger: int) -> bool:
    """Whether a direction of the pairs that are 0 on a face changes the profit at its vertices.

    It need not be feasible there, for it may be so only inside a `larger` face.
    """
    blocks, question, b, tableau, is_limited = case
    moves = room.moves
    zeros, sure = _zeros_on(room, len(tableau.matrix), face, larger)
    moving = movable(tableau.matrix, moves, zeros, sure)
    tableau.counts[WORK] += 10 * zeros**2 + moving**3 / 10
    if moving == 0:
        return False
    if moving > len(moves.factors):
        return True
    rank = null_space(tableau.matrix, blocks.weights[blocks.pairs[b] :], moves, moving)
    if rank < 0 or rank == moving:
        return rank < 0
    generic_direction(moves, moving, rank)
    follow(blocks, b, tableau, moves, moving)
    forget(moves.dropped)
    if profit_along(blocks, question, b, room.answer, moves) != 0:
        return True
    for v in range(count):
        if face >> v & 1 and has_slope(moves, points, v):
            return True
    # One direction of several can show that a term is there, but not how large it is in another.
    if moving - rank > 1 and moves.dropped[EXCEEDS_ROUNDING]:
        return True
    if gain_by_dropped(moves.dropped, 1.0, True):
        distance, is_sure = extent(tableau, moves.moving[:moving], moves.direction, points[:count])
        longest = 0.0
        for a in range(moving):
            longest = max(longest, abs(moves.direction[a]))
        unseen = gain_by_dropped(moves.dropped, distance / longest, is_sure)
        margin = OTHER_DIRECTIONS if moving - rank > 1 else 1.0
        room.unseen[0] = max(room.unseen[0], margin * unseen)
    return is_limited and moves_a_limit(blocks, b, moves)


@step
def _faces(room: Room, pairs: int, count: int, mattering: int) -> int:
    """List the faces on which different sets of pairs are 0. Returns -1 if they are too many."""
    faces, found = room.faces, 1
    faces[0] = (1 << count) - 1
    for i in range(pairs):
        for f in range(found if room.zero_at[i] & mattering else 0):
            face = faces[f] & room.zero_at[i]
            is_new = face & mattering != 0
            for known in range(found):
                is_new = is_new and faces[known] != face
            if is_new and found == MOST_FACES:
                return -1
            if is_new:
                faces[found] = face
                found += 1
    return found


@only_step
def add_picks(case: Case, room: Room, walk: Walk, mattering: int, cuts: Cuts, cells: Cells) -> None:
    (points, _), count, pairs = walk.cell, walk.counts[VERTICES], len(case.tableau.matrix)
    faces = -1 if mattering < 0 else _faces(room, pairs, count, mattering)
    if faces < 0:
        cells.flags[case.b] |= OPEN_PICK
    for f in range(faces):
        face = room.faces[f]
        if face & _finite(points, count) and _can_gain(case, room, points, count, face, face):
            _add_face(case, room, walk, face, cuts, cells)


@allocating_step
def _add_face(case: Case, room: Room, walk: Walk, face: int, cuts: Cuts, cells: Cells) -> None:
    blocks, question, b, tableau, _ = case
    moves, count = room.moves, walk.counts[VERTICES]
    zeros, _ = _zeros_on(room, len(tableau.matrix), face, face)
    moving, rank = movable(tableau.matrix, moves, zeros, zeros), -1
    if moving <= MOST_MOVING:
        rank = null_space(tableau.matrix, blocks.weights[blocks.pairs[b] :], moves, moving)
    if rank < 0:
        cells.flags[b] |= OPEN_PICK
        return
    points = walk.cell.points[:count]
    generic_direction(moves, moving, rank)
    distance, is_sure = extent(tableau, moves.moving[:moving], moves.direction, points)
    forget(moves.dropped)
    objective = objective_of(
        blocks, question, b, tableau, room.answer, moves, moving, rank, largest_entry(points)
    )
    is_concave = make_concave(objective, tableau.matrix, moves)
    unseen = gain_by_dropped(moves.dropped, distance, is_sure)
    if not is_concave and moving - rank > 1:
        cells.flags[b] |= OPEN_PICK
    chain = walk.counts[CHAIN]
    for a in range(zeros):
        if room.zero_at[moves.zero[a]] != (1 << count) - 1:
            chain = add_cut(cuts, chain, tableau.right, moves.zero[a], -1.0)
    # What is not concave is convex along a line, and so is best at one of its two ends.
    for end in range(1 if is_concave else 2):
        for a in range(0 if is_concave else moving):
            for j in range(objective.linear.shape[1]):
                objective.linear[a, j] = 0.0
            objective.linear[a, objective.linear.shape[1] - 1] = 1 - 2 * end
        vertices = 0
        for v in range(count):
            if face >> v & 1:
                copy_vertex(walk.cell, v, room.inner.spare, vertices)
                vertices += 1
        begin(room.inner, room.inner.spare, vertices, chain)
        corners = room.inner.spare.points[:vertices]
        program = conditions_of(blocks, b, tableau, room.limits, moves, zeros, objective, corners)
        left = _cover_face(case, room, program, moving, is_concave, distance, cuts, cells)
        if left == np.inf:
            cells.flags[b] |= OPEN_PICK
        else:
            room.unseen[0] = max(room.unseen[0], unseen + left * largest_term(objective))
        tableau.counts[WORK] += program.counts[WORK] + moving**3


@only_step
def _cover_face(
    case: Case,
    room: Room,
    program: Tableau,
    moving: int,
    is_concave: bool,
    distance: float,
    cuts: Cuts,
    cells: Cells,
) -> float:
    """Returns the most that its picks leave, in the program's unit."""
    inner, b, farthest = room.inner, case.b, len(program.matrix) - 1
    left = 0.0
    stated = Tableau(
        program.matrix.copy(),
        program.right.copy(),
        program.flipped,
        program.counts,
        program.scratch,
    )
    for _ in range(len(cells.block)):
        if not inner.counts[WAITING]:
            return left
        status, row, tolerance = locate(inner, program, DEGENERATE_AT_A_POINT, np.inf)
        if status == NO_ANSWER and discard(inner, cuts, program.right, row):
            if row == farthest or (program.flipped[farthest] and program.matrix[row, farthest]):
                cells.flags[b] |= FAR_PICK
            continue
        take(inner)
        error = carve(inner, cuts, program, tolerance, True) if status == SOLVED else -1.0
        if error < 0:
            break
        for v in range(inner.counts[VERTICES] if program.flipped[farthest] else 0):
            value, size = value_of(program.right, farthest, inner.cell.points, v)
            if value > FEASIBLE * size:
                cells.flags[b] |= FAR_PICK
                if is_concave and _goes_on(program.matrix, farthest):
                    cells.flags[b] |= ENDLESS_PICK
        if is_concave:
            corners = inner.cell.points[: inner.counts[VERTICES]]
            left = max(left, gain_left(stated, program, moving, corners, distance))
        if inner.counts[VERTICES] and _picked(case, room, program, moving):
            error += expand(case.blocks, case.question, b, room.picked)
            error *= max(case.tableau.counts[GROWTH], program.counts[GROWTH])
            add_cell(case.blocks, case.question, b, room.picked, error, inner, cells, room.terms)
    cells.flags[b] |= GAVE_OUT
    return left


@step
def _goes_on(matrix: Array, limit: int) -> bool:
    """Whether the basis stays feasible however far that limit is moved out."""
    falls = False
    for i in range(len(matrix)):
        falls = falls or matrix[i, limit] > 0
    return not falls


@step
def _picked(case: Case, room: Room, program: Tableau, moving: int) -> bool:
    """Write the sides of the answer at the program's d. False if that is the basic answer."""
    (matrix, _, flipped, _, _), (u, w, _), is_other = case.tableau, room.picked, False
    for i in range(len(matrix)):
        for j in range(u.shape[1]):
            u[i, j], w[i, j] = room.answer.u[i, j], room.answer.w[i, j]
    for a in range(moving):
        pair = room.moves.moving[a]
        for j in range(u.shape[1] if program.flipped[a] else 0):
            distance = program.right[a, j]
            if distance != 0:
                is_other = True
                (w if flipped[pair] else u)[pair, j] = distance
                for i in range(len(matrix)):
                    basic = u if flipped[i] else w
                    basic[i, j] = added(basic[i, j], matrix[i, pair] * distance)
    return is_other
