"""The typical sizes of Vars and rows, read off the model so that its units do not matter.

A row with a constant in it says how large each of its Vars must be to make up for that. Those
Vars then say how large the rows are that they occur in, and so on outward. A limit may be far away,
as a big-M is, so its constant and its integer terms can only make a size smaller.
"""

from typing import Any, NamedTuple

import numpy as np

from ...common.numbers import Array
from .. import budgets
from .functions import Function


class Entries(NamedTuple):
    """Each row's constant in size; and the rows, columns and sizes of the finite slopes."""

    constant: Array
    rows: Array
    columns: Array
    slopes: Array


def _entries(values: Array, jacobian: Any, point: Array) -> Entries:
    entries = jacobian.tocoo()
    kept = np.isfinite(entries.data) & (entries.data != 0)
    rows, columns, slopes = entries.row[kept], entries.col[kept], entries.data[kept]
    terms = slopes * point[columns]
    constant = abs(values - np.bincount(rows, terms, len(values)))
    is_rounding = constant <= budgets.CANCELLED * np.bincount(rows, abs(terms), len(values))
    constant = np.where(np.isfinite(constant) & ~is_rounding, constant, 0)
    return Entries(constant, rows, columns, abs(slopes))


def _largest_terms(constant: Array, rows: Array, terms: Array) -> Array:
    largest = constant.copy()
    np.fmax.at(largest, rows, terms)
    return largest


class Linearized:
    """The rows at a point: their constants in size, and the sizes of their finite slopes."""

    def __init__(
        self, values: Array, jacobian: Any, point: Array, is_limit: Array, is_integer: Array
    ) -> None:
        """`is_limit` marks the rows that are the modeller's inequalities, and `is_integer` Vars."""
        self.point, self._is_limit = point, is_limit
        self._all, self._values, self._jacobian = (
            _entries(values, jacobian, point),
            values,
            jacobian,
        )
        self._is_big_m = is_limit[self._all.rows] & is_integer[self._all.columns]

    def _entries_without_limits(self) -> Entries:
        constant, *entries = self._all
        rows, columns, slopes = (array[~self._is_big_m] for array in entries)
        return Entries(np.where(self._is_limit, 0, constant), rows, columns, slopes)

    @np.errstate(all="ignore")
    def _ceilings(self, low: Array, high: Array) -> Array:
        """The upper bounds, or tighter ones that a limit implies, as a capacity does for sales."""
        entries = self._jacobian.tocoo()
        kept = self._is_limit[entries.row] & np.isfinite(entries.data) & (entries.data != 0)
        rows, columns, slopes = entries.row[kept], entries.col[kept], entries.data[kept]
        rises = slopes * (np.where(slopes > 0, high[columns], low[columns]) - self.point[columns])
        largest_slack = self._values + np.bincount(rows, rises, len(self._values))
        implied, ceilings = low[columns] - largest_slack[rows] / slopes, high.copy()
        is_useful = (slopes < 0) & (implied > np.maximum(low[columns], 0))
        np.minimum.at(ceilings, columns[is_useful], implied[is_useful])
        return ceilings

    @np.errstate(all="ignore")
    def _beyond_demands(self) -> Array:
        """A limit that 0 misses is not far away, whatever the bounds are. Without one, NaN."""
        _, rows, columns, slopes = self._all
        at_zero = (self._values - self._jacobian @ self.point)[rows]
        is_missed = self._is_limit[rows] & (at_zero < 0) & (self._all.constant[rows] > 0)
        demands = np.full(len(self.point), np.nan)
        np.fmax.at(demands, columns[is_missed], (-at_zero / slopes)[is_missed])
        return budgets.BEYOND_DEMANDS * demands

    def variable_sizes(self, low: Array, high: Array, stated: Array) -> Array:
        """`stated` sizes are kept."""
        widest = np.maximum(abs(low), abs(self._ceilings(low, high)))
        is_free = np.isinf(low) & np.isinf(high)
        firm = _handed_on(self._entries_without_limits(), stated, widest, is_free)
        widest = np.where(np.isnan(firm), np.fmin(widest, self._beyond_demands()), widest)
        sizes = np.fmin(_handed_on(self._all, stated, widest, is_free), firm)
        # What is left without a size takes that of its value, then of its bounds, and hands it on.
        for fallback in (abs(self.point), widest, np.ones(len(widest))):
            is_usable = np.isnan(sizes) & (fallback > 0) & np.isfinite(fallback)
            sizes = _handed_on(self._all, np.where(is_usable, fallback, sizes), widest, is_free)
        for _ in range(budgets.SHRINKING_ROUNDS):
            # A tiny coefficient in one row must not make a Var dwarf all else in its other rows.
            fitting = _beside_the_others(self._all, sizes)
            sizes = np.where(
                np.isnan(stated) & (sizes > budgets.DWARFING * fitting), fitting, sizes
            )
        return _power_of_two(sizes)

    def sizes_from_first(self, count: int, low: Array, high: Array, stated: Array) -> Array:
        """Those that so many rows give without the limits' constants; NaN where they give none."""
        constant, *entries = self._entries_without_limits()
        first = Entries(constant, *(array[entries[0] < count] for array in entries))
        widest = np.maximum(abs(low), abs(self._ceilings(low, high)))
        return _handed_on(first, stated, widest, np.isinf(low) & np.isinf(high))

    def forget_from(self, row: int) -> None:
        """The rows from this one on say nothing about sizes any more."""
        constant, *entries = self._all
        is_kept = self._all.rows < row
        self._all = Entries(constant, *(array[is_kept] for array in entries))
        self._is_big_m = self._is_big_m[is_kept]

    def row_sizes(self, sizes: Array) -> Array:
        """The largest term of each row, with the Vars at their `sizes`."""
        # A limit that is far away must not make its row look satisfied wherever it is near.
        largest = np.zeros(len(self._is_limit))
        for constant, rows, columns, slopes in (self._entries_without_limits(), self._all):
            terms = _largest_terms(np.zeros(len(constant)), rows, slopes * sizes[columns])
            largest = np.where(largest > 0, largest, terms)
        largest = np.where(largest > 0, largest, constant)
        return _power_of_two(np.where(largest > 0, largest, 1))


@np.errstate(all="ignore")
def within_curvature(system: Function, start: Array, sizes: Array, high: Array) -> Array:
    """Sizes at which no curved term dwarfs its row.

    The slope of y⁴ at 0 says nothing, and y would get its size from a bound that is far away.
    """
    sizes, first, slopes = sizes.copy(), system(start), abs(system.jacobian(start))
    way = np.where(start < high, 1, -1) * system.is_nonlinear
    for _ in range(budgets.CURVED_ROUNDS):
        usual, moved = abs(first) + slopes @ (sizes * system.is_nonlinear), start + way * sizes
        usual = np.where(usual > 0, usual, slopes @ sizes)
        is_dwarfed = system.is_curved & (usual > 0)
        is_dwarfed &= abs(system(moved) - first) > budgets.DWARFING * usual
        if not is_dwarfed.any():
            break
        entries = system.jacobian(moved).tocsr()[is_dwarfed].tocoo()
        terms = np.nan_to_num(abs(entries.data * (way * sizes)[entries.col]))
        largest = _largest_terms(np.zeros(is_dwarfed.sum()), entries.row, terms)
        sizes[entries.col[terms == largest[entries.row]]] /= budgets.CURVED_SHRINKING
    return sizes


@np.errstate(all="ignore")
def guards_of(system: Function, start: Array, low: Array) -> Array:
    """By Var, whether it starts on a tiny bound that only keeps it from a pole at 0."""
    is_tiny: Array = (low > 0) & (low < budgets.GUARDING_BOUND) & (start == low)
    if not (is_tiny & system.is_nonlinear).any():
        return np.zeros(len(start), bool)
    entries = system.jacobian(np.where(is_tiny, 0, start)).tocoo()
    has_pole = np.isin(np.arange(len(start)), entries.col[~np.isfinite(entries.data)])
    return is_tiny & has_pole


def _power_of_two(sizes: Array) -> Array:
    """These scale without rounding."""
    powers: Array = np.exp2(np.log2(sizes).round())
    return powers


def _handed_on(entries: Entries, known_sizes: Array, widest: Array, is_free: Array) -> Array:
    """The sizes that follow from the rows and the known ones; NaN where none does."""
    (constant, rows, columns, slopes), sizes = entries, known_sizes.copy()
    for _ in range(budgets.SIZE_ROUNDS):
        largest = _largest_terms(constant, rows, slopes * sizes[columns])
        is_informative = np.isnan(sizes[columns]) & (largest[rows] > 0)
        if not is_informative.any():
            break
        found = (largest[rows] / slopes)[is_informative]
        middle = _medians(columns[is_informative], found, len(sizes), is_free)
        sizes = np.fmin(sizes, np.minimum(middle, np.where(widest > 0, widest, np.inf)))
    return sizes


def _beside_the_others(entries: Entries, sizes: Array) -> Array:
    """The size at which each Var would match the largest other term of its rows; else NaN."""
    constant, rows, columns, slopes = entries
    terms = slopes * sizes[columns]
    largest = _largest_terms(constant, rows, terms)
    is_largest = terms == largest[rows]
    is_alone = is_largest & (np.bincount(rows, is_largest, len(constant))[rows] == 1)
    others = np.where(
        is_alone,
        _largest_terms(constant, rows, np.where(is_largest, 0, terms))[rows],
        largest[rows],
    )
    return _medians(columns[others > 0], (others / slopes)[others > 0], len(sizes))


def _medians(columns: Array, found: Array, count: int, is_free: Array | None = None) -> Array:
    """For each Var, the lower median of what was `found` for it; NaN if nothing was.

    A free Var, such as a price, gets the upper quartile, unless that is simply the largest. Many of
    its rows hold only a small toll between two prices.
    """
    order, medians = np.lexsort((found, columns)), np.full(count, np.nan)
    known, first, number = np.unique(columns[order], return_index=True, return_counts=True)
    rank = (number - 1) // 2
    if is_free is not None:
        rank = np.where(is_free[known] & (number > 4), 3 * number // 4, rank)
    medians[known] = found[order][first + rank]
    return medians
