"""Node totals and booking prices in the kernels of both searches.

Arrays of bounds have the rows LO and HI. The columns of ``real`` are the capacities x_n, the node
totals, the grand total X, and each node's position on its curve.

A *position* is the node's total with the smoothing zone of (11) stretched by its own upper end.
Floats then resolve S' inside the zone, however narrow that is.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from ..common.compiling import step
from ..common.numbers import HI, LO, Array
from ..game.booking import NodePrice, RampPrice, RulePrice, ramp
from ..game.budgets import LEAST_CAPACITY
from ..game.rules.evaluation import floats
from .budgets import EPS, FIRST_BOX_MARGIN, TABLE_CELLS, TABLE_ERROR

#: The argument ``sign`` of a step that serves both sides: which way its result is rounded.
DOWN, UP = -1.0, 1.0


class Tariff(NamedTuple):
    """Bounds by firm on its booking price S and the slope S'."""

    price: Array
    slope: Array


def _rule_at(price: RulePrice, total: Any) -> tuple[Array, Array]:
    """S and S' to within the table's error, even where the rule cancels or overflows in floats."""
    value, slope = (floats(f, {None: total}, checked=True) for f in (price.formula, price.slope))
    if np.isnan(value).any() or np.isnan(slope).any():
        price.at(total)  # refuses a total where the rule is not defined
    return value, slope


def affordable_total(price: NodePrice, top: float, worth: float) -> float:
    """`top`, or less where a rule's price is above `worth`, all that a unit can earn."""
    while (
        isinstance(price, RulePrice)
        and top > LEAST_CAPACITY
        and _rule_at(price, top / 2)[0] > worth
    ):
        top /= 2
    return float(top)


def curves(prices: Sequence[NodePrice], tops: Sequence[float]) -> tuple[Array, Array]:
    """Node prices for totals up to `tops`, as `curve` and `table`.

    A row of `curve` has the arguments of `ramp`; or for a rule NaN, its row of `table`, and the
    spacing of the columns there. `table` has S and S'.
    """
    curve, tables = np.empty((len(prices), 4)), list[tuple[Array, Array]]()
    for v, price in enumerate(prices):
        if isinstance(price, RampPrice):
            curve[v] = price.base, price.slope, price.start, price.width
        else:
            top = max(tops[v], LEAST_CAPACITY) * (1 + FIRST_BOX_MARGIN)
            curve[v] = np.nan, len(tables), top / TABLE_CELLS, 0
            tables.append(_rule_at(price, np.linspace(0, top, TABLE_CELLS + 1)))
    return curve, np.array(tables) if tables else np.empty((0, 2, 2))


def memberships(node: Array, nodes: int) -> tuple[Array, Array]:
    """The firms of node v are ``members[offset[v]:offset[v + 1]]``; node V has the node totals."""
    firms = len(node)
    members = np.concatenate((node.argsort(kind="stable"), firms + np.arange(nodes)))
    return members, np.concatenate(([0], np.bincount(node).cumsum(), [firms + nodes]))


register_jitable(ramp)


@step
def bound_position(curve: Array, v: int, total: float, sign: float) -> float:
    """The position of a node total on its curve."""
    total *= 1 + 4 * sign * EPS
    start, width = curve[v, 2], curve[v, 3]
    if width > 0:
        total += (start + width) * min(max(total - start, 0.0) / width, 1.0)
    return total * (1 + 2 * sign * EPS)


@step
def bound_booking(
    curve: Array, table: Array, v: int, position: float, sign: float
) -> tuple[float, float, float]:
    """The total, S and S' of a node at a position."""
    total = position * (1 + 4 * sign * EPS)
    is_rule = curve[v, 0] != curve[v, 0]
    if is_rule:  # S' rises, so its values at the ends of a cell bound S from the cell's start
        row, spacing = int(curve[v, 1]), curve[v, 2]
        cell = min(int(total / spacing), table.shape[2] - 2)
        slope = table[row, 1, cell + 1] if sign > 0 else table[row, 1, cell]
        price = table[row, 0, cell] + slope * (total - cell * spacing)
        return total, price * (1 + sign * TABLE_ERROR), slope * (1 + sign * TABLE_ERROR)
    base, slope, start, width = curve[v, 0], curve[v, 1], curve[v, 2], curve[v, 3]
    climbed = 1.0
    if width > 0:
        climbed = min(max(total - start, 0.0) / (start + 2 * width), 1.0)
        total = (total - (start + width) * climbed) * (1 + 8 * sign * EPS)
    price = ramp(total, base, slope, start, width)[0]
    return total, price * (1 + 8 * sign * EPS), slope * climbed * (1 + 8 * sign * EPS)


@step
def bound_tariffs(node: Array, curve: Array, table: Array, real: Array, tariff: Tariff) -> bool:
    """Place each node on its curve, and bound its firms' S and S'. False if a node has no place."""
    N, V = len(node), len(curve)
    positions = N + V + 1
    for v in range(V):
        at = positions + v
        real[LO, at] = max(real[LO, at], bound_position(curve, v, real[LO, N + v], DOWN))
        real[HI, at] = min(real[HI, at], bound_position(curve, v, real[HI, N + v], UP))
        if real[LO, at] > real[HI, at]:
            return False
    for n in range(N):
        for side in range(2):
            position, sign = real[side, positions + node[n]], UP if side == HI else DOWN
            _, price, slope = bound_booking(curve, table, node[n], position, sign)
            tariff.price[side, n], tariff.slope[side, n] = price, slope
    return True


@step
def tighten_sum(real: Array, members: Array, offset: Array, N: int, v: int) -> None:
    """Use that the total of node v is the sum of its members. Node V is the grand total."""
    first, last, total = offset[v], offset[v + 1], N + v
    low = high = 0.0
    for k in range(first, last):
        low, high = low + real[LO, members[k]], high + real[HI, members[k]]
    error = (last - first + 4) * EPS * high
    real[LO, total] = max(real[LO, total], low - error)
    real[HI, total] = min(real[HI, total], high + error)
    for k in range(first, last):
        least, most = real[LO, members[k]], real[HI, members[k]]
        real[LO, members[k]] = max(least, real[LO, total] - (high - most) - error)
        real[HI, members[k]] = min(most, real[HI, total] - (low - least) + error)


@step
def tighten_sums(real: Array, members: Array, offset: Array, N: int) -> None:
    """Up to the grand total, and down again."""
    V = len(offset) - 2
    for v in range(V + 1):
        tighten_sum(real, members, offset, N, v)
    for v in range(V):
        tighten_sum(real, members, offset, N, v)
