"""The followers' system in independent blocks, such as periods, laid out for the kernels."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...common.numbers import Array
from ...common.progress import checkpoint, report
from ..smooth.blocks import labels_of
from ..smooth.functions import Quadratic
from ..smooth.numeric import Numeric
from . import budgets
from .first_tableau import Entries, FirstTableau, first_tableau
from .kernels.block import Blocks, Sparse
from .reading import Outside
from .running import Runner


class Offsets(NamedTuple):
    """For each kind of row of a `Question`, a sparse matrix by the leaders' Vars and then 1."""

    right: Any
    variables: Any
    original: Any
    limits: Any


def _starts(counts: Any) -> Array:
    return np.concatenate(([0], np.cumsum(counts))).astype(np.int64)


def _sparse(
    matrix: Any, block_of_row: Array | None = None, first_column: Array | None = None
) -> Sparse:
    """With the columns counted from each block's first, if that is given."""
    matrix = sparse.csr_array(matrix)
    columns = matrix.indices.astype(np.int64)
    if block_of_row is not None and first_column is not None:
        columns -= np.repeat(first_column[block_of_row], np.diff(matrix.indptr))
    return Sparse(matrix.indptr.astype(np.int64), columns, matrix.data.astype(float))


def _product(one: Any, other: Any) -> Any:
    """Without what is left of sums that cancel."""
    product = sparse.csr_array(one @ other)
    return sparse.csr_array(
        product.multiply(abs(product) > 10 * budgets.ROUNDING * (abs(one) @ abs(other)))
    )


class BlockSystem:
    """It may raise Outside. Blocks with the same matrix share their elimination.

    `system` may have more inequalities than the followers' own.
    """

    def __init__(self, numeric: Numeric, system: Quadratic, costs: Quadratic, run: Runner) -> None:
        self.numeric, layout = numeric, numeric.layout
        matrix = system.matrix.tocsr()
        slopes = matrix[:, layout.answer]
        offsets = sparse.hstack(
            (matrix[:, layout.decisions], system.constant[:, None]), format="csr"
        )
        self.count, of_row, of_unknown = labels_of(layout, slopes, costs)
        #: The entries of z in the order of the blocks, and the block of each.
        self.order = np.argsort(of_unknown, kind="stable")
        self.block_of_variable, slopes = of_unknown[self.order], slopes[:, self.order]
        self.order += layout.answer.start
        self._variables = _starts(np.bincount(of_unknown, minlength=self.count))

        index = layout.parts(np.arange(len(of_row)))
        rows = np.concatenate((index.first, index.second, index.equations))
        limits = np.arange(len(rows), len(of_row))
        rows, limits = (part[np.argsort(of_row[part], kind="stable")] for part in (rows, limits))
        row_starts, limit_starts = (
            _starts(np.bincount(of_row[p], minlength=self.count)) for p in (rows, limits)
        )
        original = _sparse(slopes[rows], of_row[rows], self._variables)
        true_pairs = np.bincount(of_row[index.first], minlength=self.count)
        self._kinds = self._eliminated(
            original, row_starts, true_pairs, numeric.row_size[rows], run
        )

        sizes = np.zeros(self.count, np.int64)
        for tableau, members in self._kinds:
            sizes[members] = tableau.pairs
        pairs, variables = _starts(sizes), self._variables
        weights, roles = np.zeros(pairs[-1]), np.zeros(len(rows), np.int64)
        for tableau, members in self._kinds:
            weights[pairs[members, None] + np.arange(tableau.pairs)] = tableau.weights
            roles[row_starts[members, None] + np.arange(len(tableau.roles))] = tableau.roles
        self.blocks = Blocks(
            pairs,
            variables,
            row_starts,
            limit_starts,
            _starts(sizes**2),
            _sparse(self._gathered(lambda t: t.w_by_u, pairs, None)),
            weights,
            _sparse(self._gathered(lambda t: t.z_by_u, variables, None)),
            original,
            _sparse(slopes[limits], of_row[limits], variables),
            roles,
            np.zeros((sizes**2).sum()),
            np.zeros(pairs[-1], bool),
            np.zeros(self.count),
        )
        self.offsets = Offsets(
            _product(self._gathered(lambda t: t.w_by_offsets, pairs, row_starts), offsets[rows]),
            _product(
                self._gathered(lambda t: t.z_by_offsets, variables, row_starts), offsets[rows]
            ),
            offsets[rows],
            offsets[limits],
        )
        by_block = np.argsort(of_row[index.first], kind="stable")
        within = np.arange(len(by_block)) - np.repeat(_starts(true_pairs)[:-1], true_pairs)
        #: For each pair of the system, a weight with which its block is monotone; else 0.
        self.pair_weights = np.zeros(len(by_block))
        self.pair_weights[by_block] = weights[np.repeat(pairs[:-1], true_pairs) + within]
        #: Blocks by the leaders' Vars: whether a row of the one holds the other.
        self.feels = self.by_block(of_row, offsets[:, :-1])
        self.not_monotone = np.unique(np.repeat(np.arange(self.count), sizes)[weights == 0])

    def by_block(self, block_of_row: Array, matrix: Any) -> Any:
        """The sum in size of each block's rows."""
        rows = np.arange(len(block_of_row))
        members = sparse.csr_array(
            (np.ones(len(rows)), (block_of_row, rows)), (self.count, len(rows))
        )
        return sparse.csc_array(members @ abs(matrix))

    def within_blocks(self, matrix: Any) -> Sparse:
        """A matrix by the entries of z, whose entries join no two blocks."""
        return _sparse(matrix[self.order][:, self.order], self.block_of_variable, self._variables)

    def name_of(self, block: int) -> str:
        """Words that point to a block."""
        members = self.order[self._variables[block] : self._variables[block + 1]]
        named = members[members < self.numeric.layout.named.stop]
        around = f" around {self.numeric.variables[named[0]].name}" if len(named) else ""
        return f"the followers' conditions{around}"

    def _eliminated(
        self, original: Sparse, row_starts: Array, true_pairs: Array, row_size: Array, run: Runner
    ) -> list[tuple[FirstTableau, Array]]:
        """Each different tableau, and the blocks that have it."""
        widths, heights = np.diff(self._variables), np.diff(row_starts)
        if (
            8 * max(int((true_pairs**2).sum()), int((widths * heights).max(initial=0)))
            > budgets.MEMORY
        ):
            raise Outside(
                f"the tableaux for {self.name_of(int(widths.argmax()))} need too much memory"
            )
        kinds: dict[Any, tuple[FirstTableau, list[int]]] = {}
        for b in range(self.count):
            starts = original.starts[row_starts[b] : row_starts[b + 1] + 1]
            columns, values = (
                part[starts[0] : starts[-1]] for part in (original.columns, original.values)
            )
            n, lengths = true_pairs[b], np.diff(starts)
            key = n, widths[b], lengths.tobytes(), columns.tobytes(), values.tobytes()
            if key not in kinds:
                report("Eliminating the followers' equations", b / self.count)
                checkpoint(needing=budgets.SECONDS_PER_ENTRY * heights[b] * widths[b])
                dense, sizes = np.zeros((heights[b], widths[b])), row_size[row_starts[b] :]
                dense[np.repeat(np.arange(heights[b]), lengths), columns] = values
                tableau = first_tableau(dense, sizes[:n] * sizes[n : 2 * n], run)
                if tableau is None:
                    raise Outside(f"{self.name_of(b)} are too many or too few for their unknowns")
                kinds[key] = tableau, []
            kinds[key][1].append(b)
        return [(tableau, np.array(members)) for tableau, members in kinds.values()]

    def _gathered(
        self,
        part: Callable[[FirstTableau], Entries],
        row_starts: Array,
        column_starts: Array | None,
    ) -> Any:
        """One sparse matrix of all blocks. Without `column_starts`, the columns stay their own."""
        rows, columns, values = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
        for tableau, members in self._kinds:
            entries = part(tableau)
            shifts = (
                np.zeros(len(members), int) if column_starts is None else column_starts[members]
            )
            rows.append((row_starts[members, None] + entries.rows).ravel())
            columns.append((shifts[:, None] + entries.columns).ravel())
            values.append(np.tile(entries.values, len(members)))
        row, column = np.concatenate(rows), np.concatenate(columns)
        width = column.max(initial=0) + 1 if column_starts is None else column_starts[-1]
        return sparse.csr_array((np.concatenate(values), (row, column)), (row_starts[-1], width))
