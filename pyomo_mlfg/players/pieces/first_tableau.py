"""One block's rows as ``0 ≤ u ⊥ w = M u + ... ≥ 0``, with its Vars in terms of u.

Each row has an *offset*: its constant and its terms in the leaders' Vars. A free Var that is left
over is the difference of two u whose w is 0. An equation that is left over is two w, of either
sign, whose u have no effect.
"""

from typing import NamedTuple

import numpy as np

from ...common.numbers import Array
from .kernels.elimination import eliminate, monotone_weights
from .running import Runner


class Entries(NamedTuple):
    """Those of a sparse matrix."""

    rows: Array
    columns: Array
    values: Array


class FirstTableau(NamedTuple):
    pairs: int
    #: w, and the Vars, in terms of u and of the rows' offsets.
    w_by_u: Entries
    w_by_offsets: Entries
    z_by_u: Entries
    z_by_offsets: Entries
    #: As in `Blocks`.
    roles: Array
    weights: Array


def _joined(*parts: tuple[Array, Array, Array]) -> Entries:
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))


def first_tableau(matrix: Array, natural: Array, run: Runner) -> FirstTableau | None:
    """`matrix` has the first sides, the second sides and the equations, and is overwritten.

    `natural` are the pairs' weights that undo the scaling. None if it has too many or too few
    conditions to leave one free side in each pair.
    """
    pairs, (rows, unknowns) = len(natural), matrix.shape
    column_of = run(eliminate, matrix, pairs)
    first, second = np.arange(pairs), np.arange(pairs, 2 * pairs)
    u_rows, w_rows = np.where(column_of[first] >= 0, (first, second), (second, first))
    taken = (column_of >= 0).nonzero()[0]
    spare_rows = 2 * pairs + (column_of[2 * pairs :] < 0).nonzero()[0]
    row_of = np.full(unknowns, -1)
    row_of[column_of[taken]] = taken
    spare = (row_of < 0).nonzero()[0]
    if (column_of[u_rows] < 0).any() or matrix[:, spare][np.r_[w_rows, spare_rows]].any():
        return None
    if matrix[spare_rows][:, column_of[u_rows]].any():
        return None

    # After the true pairs come the plus and minus parts of the spare Vars, and of the spare rows.
    plus, above = pairs + np.arange(len(spare)), pairs + 2 * len(spare) + np.arange(len(spare_rows))
    size = pairs + 2 * len(spare) + 2 * len(spare_rows)
    u_of = np.full(unknowns, -1)
    u_of[column_of[u_rows]], u_of[spare] = first, plus

    def split(entries: Entries) -> tuple[Entries, Entries]:
        """A column stands for its u less the offset of its row."""
        at, columns, values = entries
        has_u, has_row = u_of[columns] >= 0, row_of[columns] >= 0
        by_u = _joined(
            (at[has_u], u_of[columns[has_u]], values[has_u]),
            (at[~has_row], u_of[columns[~has_row]] + len(spare), -values[~has_row]),
        )
        return by_u, Entries(at[has_row], row_of[columns[has_row]], -values[has_row])

    at, columns = matrix.nonzero()
    values, is_var = matrix[at, columns], column_of[at] >= 0
    z_by_u, z_by_offsets = split(
        _joined(
            (column_of[at[is_var]], columns[is_var], values[is_var]),
            (spare, spare, np.ones(len(spare))),
        )
    )
    w_of = np.full(rows, -1)
    w_of[w_rows], w_of[spare_rows] = first, above
    w_by_u, through = split(Entries(w_of[at[~is_var]], columns[~is_var], values[~is_var]))
    own = np.r_[w_rows, spare_rows]
    at, columns, values = upper = _joined(through, (w_of[own], own, np.ones(len(own))))
    is_spare = at >= pairs
    w_by_offsets = _joined(
        upper, (at[is_spare] + len(spare_rows), columns[is_spare], -values[is_spare])
    )

    roles = -(w_of + 1)
    roles[u_rows] = first + 1
    dense = np.zeros((size, size))
    dense[w_by_u.rows, w_by_u.columns] = w_by_u.values
    weights = np.r_[natural / natural.max(initial=1e-300), np.ones(size - pairs)]
    weights = run(monotone_weights, dense, weights)
    return FirstTableau(size, w_by_u, w_by_offsets, z_by_u, z_by_offsets, roles, weights)
