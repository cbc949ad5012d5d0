"""One block of the followers' system: its tableau, its Vars as forms, and its share of a profit."""

from typing import NamedTuple

from ....common.compiling import inner_step, step
from ....common.numbers import Array
from ..budgets import CANCELLED, DEBRIS, ROUNDING
from .tableau import GROWTH, PIVOTS, WORK, Tableau, added, flip


class Sparse(NamedTuple):
    """Compressed rows. The columns count from the start of the row's own block."""

    starts: Array
    columns: Array
    values: Array


class Blocks(NamedTuple):
    """All blocks, one after the other."""

    #: By block, where its pairs, Vars, original rows, inequalities and tableau start.
    pairs: Array
    variables: Array
    rows: Array
    inequalities: Array
    entries: Array
    #: M, and the weights D of the pairs. These are 0 where a block is not known to be monotone.
    matrix: Sparse
    weights: Array
    #: The Vars in terms of u; the original rows and the inequalities in terms of the Vars.
    by_u: Sparse
    original: Sparse
    limits: Sparse
    #: For each original row: i + 1 if it is u of pair i, -(i + 1) if it is w, and 0 if an equation.
    roles: Array
    #: What changes: the last tableau of each block, its basis, and its largest entry.
    tableaux: Array
    flipped: Array
    growth: Array


class Question(NamedTuple):
    """The forms in the parameters that are added to each kind of row, and the profit."""

    right: Array
    variables: Array
    original: Array
    limits: Array
    #: The profit is ``zᵀ (linear + quadratic z)``, for the blocks' Vars z and a symmetric matrix.
    linear: Array
    quadratic: Sparse


class Answer(NamedTuple):
    """An answer of one block as forms: both sides of its pairs, and its Vars."""

    u: Array
    w: Array
    z: Array


@step
def _reset(blocks: Blocks, question: Question, b: int, tableau: Tableau) -> None:
    """The tableau in which all w are basic."""
    first, (starts, columns, values) = blocks.pairs[b], blocks.matrix
    for i in range(len(tableau.matrix)):
        for j in range(len(tableau.matrix)):
            tableau.matrix[i, j] = 0.0
        for e in range(starts[first + i], starts[first + i + 1]):
            tableau.matrix[i, columns[e]] = values[e]
        for j in range(question.right.shape[1]):
            tableau.right[i, j] = question.right[first + i, j]
        tableau.flipped[i] = False
    tableau.counts[GROWTH], tableau.counts[PIVOTS] = 1.0, 0


@step
def refresh(blocks: Blocks, question: Question, b: int, tableau: Tableau) -> bool:
    """Compute the tableau of the present basis afresh. If singular: False, and the first."""
    count = 0
    for i in range(len(tableau.matrix)):
        if tableau.flipped[i]:
            tableau.scratch[0, count] = i
            count += 1
    _reset(blocks, question, b, tableau)
    is_regular = flip(tableau, count)
    if not is_regular:
        _reset(blocks, question, b, tableau)
    return is_regular


@step
def pose(blocks: Blocks, question: Question, b: int, tableau: Tableau) -> None:
    """Give the block's last tableau the right sides of a new question."""
    if blocks.growth[b] == 0:
        _reset(blocks, question, b, tableau)
        return
    tableau.counts[GROWTH], tableau.counts[PIVOTS] = blocks.growth[b], 0
    for i in range(len(tableau.matrix)):
        for j in range(question.right.shape[1]):
            tableau.right[i, j] = 0.0
    _shift(tableau, question.right, blocks.pairs[b])


@step
def _shift(tableau: Tableau, forms: Array, first: int) -> None:
    """Follow an addition of the forms from `first` on to the right sides of the first tableau."""
    matrix, right, flipped, counts, scratch = tableau
    for j in range(forms.shape[1]):
        count = 0
        for i in range(len(matrix)):
            if flipped[i] and forms[first + i, j] != 0:
                scratch[0, count] = i
                count += 1
        for i in range(len(matrix)):
            total = right[i, j] + (0.0 if flipped[i] else forms[first + i, j])
            terms = abs(total)
            for a in range(count):
                term = matrix[i, scratch[0, a]] * forms[first + scratch[0, a], j]
                total, terms = total - term, terms + abs(term)
            right[i, j] = total if abs(total) > CANCELLED / 100 * terms else 0.0
        counts[WORK] += count * len(matrix)


@step
def refine(
    blocks: Blocks, question: Question, b: int, tableau: Tableau, answer: Answer, missed: Array
) -> float:
    """Correct the right sides by what the basic `answer` misses of the first tableau.

    Returns the largest correction, which is more than what is left.
    """
    first, (starts, columns, values) = blocks.pairs[b], blocks.matrix
    for i in range(len(tableau.matrix)):
        for j in range(missed.shape[1]):
            missed[i, j] = question.right[first + i, j] - answer.w[i, j]
            for e in range(starts[first + i], starts[first + i + 1]):
                missed[i, j] += values[e] * answer.u[columns[e], j]
    _shift(tableau, missed, 0)
    largest = 0.0
    for i in range(len(tableau.matrix)):
        for j in range(missed.shape[1]):
            before = answer.u[i, j] + answer.w[i, j]
            largest = max(largest, abs(tableau.right[i, j] - before))
            if before == 0 and abs(tableau.right[i, j]) <= DEBRIS / 100:  # keep it sparse
                tableau.right[i, j] = 0.0
    return largest


@step
def basic_answer(tableau: Tableau, answer: Answer) -> None:
    """The sides with all that are nonbasic at 0."""
    for i in range(len(tableau.matrix)):
        for j in range(answer.u.shape[1]):
            answer.u[i, j] = tableau.right[i, j] if tableau.flipped[i] else 0.0
            answer.w[i, j] = 0.0 if tableau.flipped[i] else tableau.right[i, j]


@inner_step
def add_row(rows: Sparse, row: int, forms: Array, factor: float, target: Array, at: int) -> None:
    """Add a sparse row times `forms` to the form ``target[at]``."""
    for e in range(rows.starts[row], rows.starts[row + 1]):
        for j in range(target.shape[1]):
            target[at, j] = added(
                target[at, j], factor * rows.values[e] * forms[rows.columns[e], j]
            )


@step
def affine_rows(
    rows: Sparse, offsets: Array, start: int, stop: int, forms: Array, target: Array
) -> None:
    """``rows @ forms + offsets``, for the rows from `start` to `stop`."""
    for row in range(start, stop):
        for j in range(target.shape[1]):
            target[row - start, j] = offsets[row, j]
        add_row(rows, row, forms, 1.0, target, row - start)


@step
def expand(blocks: Blocks, question: Question, b: int, answer: Answer) -> float:
    """Fill in the Vars from u. Returns by how much they miss the original rows."""
    affine_rows(
        blocks.by_u,
        question.variables,
        blocks.variables[b],
        blocks.variables[b + 1],
        answer.u,
        answer.z,
    )
    starts, columns, values = blocks.original
    missed = 0.0
    for row in range(blocks.rows[b], blocks.rows[b + 1]):
        role = blocks.roles[row]
        for j in range(answer.z.shape[1]):
            total = question.original[row, j]
            for e in range(starts[row], starts[row + 1]):
                total += values[e] * answer.z[columns[e], j]
            if role:
                total -= answer.u[role - 1, j] if role > 0 else answer.w[-role - 1, j]
            missed = max(missed, abs(total))
    return missed


@step
def profit_form(
    blocks: Blocks, question: Question, b: int, z: Array, form: Array, terms: Array, at: Array
) -> tuple[float, float]:
    """Write the symmetric matrix of the block's profit in y.

    Returns the sum of its slopes in size, and what it loses by sums that are taken for 0. Both hold
    where no parameter is larger than in `at`, or than 1. `terms` is room for `form` and one row.
    """
    first, width, slopes, lost = blocks.variables[b], len(form), 0.0, 0.0
    for i in range(width):
        for j in range(width):
            form[i, j] = terms[i, j] = 0.0
    for v in range(blocks.variables[b + 1] - first):
        lost_factor = _factor_of(question, first + v, z, terms, at)
        for j in range(width):
            slope = abs(question.linear[first + v, j]) + 2 * abs(terms[width, j])
            slopes += slope * max(abs(at[j]), 1.0)
            lost += lost_factor * abs(z[v, j]) * max(abs(at[j]), 1.0)
            if terms[width, j] != 0:
                for i in range(width):
                    form[i, j] += z[v, i] * terms[width, j]
                    terms[i, j] += abs(z[v, i] * terms[width, j])
    for i in range(width):
        for j in range(i + 1):
            total, size = form[i, j] + form[j, i], terms[i, j] + terms[j, i]
            if abs(total) <= CANCELLED / 100 * size:
                lost += (abs(total) + ROUNDING * size) * max(abs(at[i]), 1.0) * max(abs(at[j]), 1.0)
                total = 0.0
            form[i, j] = form[j, i] = total / 2
    return slopes, lost


@inner_step
def _factor_of(question: Question, row: int, z: Array, terms: Array, at: Array) -> float:
    """Write a Var's factor in the profit to the last row of `terms`. Returns what is lost."""
    (starts, columns, values), last, lost = question.quadratic, len(terms) - 1, 0.0
    for j in range(terms.shape[1]):
        terms[last, j] = question.linear[row, j]
    for e in range(starts[row], starts[row + 1]):
        for j in range(terms.shape[1]):
            before, term = terms[last, j], values[e] * z[columns[e], j]
            terms[last, j] = added(before, term)
            if terms[last, j] == 0:
                lost += (abs(before + term) + ROUNDING * abs(term)) * max(abs(at[j]), 1.0)
    return lost
