"""Boxes of the search: the first one, how one is split, and the patterns left in it."""

from typing import NamedTuple

import numpy as np

from ...common.numbers import HI, LO, Array
from ...game.market import Market
from .. import budgets
from ..paper.patterns import Ranges
from ..totals import Tariff, affordable_total, curves, memberships
from .arrays import BOOKS, ENTRY, LIVE, MAY_BE_EXACT, MAY_BE_STRICT, TAU, Data, Replies, Sums, Work


class Box(NamedTuple):
    """Bounds on the real and on the whole-numbered unknowns; see `arrays`."""

    real: Array
    whole: Array

    @property
    def total(self) -> int:
        """The column of X."""
        return int(self.real.shape[1] + self.whole.shape[2]) // 2

    @property
    def width(self) -> float:
        """The sum of the widths of the capacities."""
        firms = self.whole.shape[2]
        return float((self.real[HI, :firms] - self.real[LO, :firms]).sum())

    @property
    def options(self) -> Array:
        """How many further values each whole-numbered unknown can take."""
        options: Array = (self.whole[HI] - self.whole[LO]) * self.whole[HI, BOOKS]
        return options

    @property
    def bounds(self) -> Array:
        """Those of the capacities."""
        return self.real[:, : self.whole.shape[2]]

    @property
    def middle(self) -> Array:
        middle: Array = (self.bounds[LO] + self.bounds[HI]) / 2
        return middle

    @property
    def has_limit_price(self) -> bool:
        """Whether a limit price holds everywhere in the box."""
        low, high = self.whole[LO, ENTRY], self.whole[HI, ENTRY]
        is_even = low & 1 == 0
        return bool(
            is_even.any() and (is_even & (low == high) & (self.whole[LO, BOOKS] == 1)).any()
        )


def most_at_node(market: Market, v: int) -> float:
    """A bound on a node's total: nobody books at a price above all margins that can be earned."""
    widened, price = 1 + budgets.FIRST_BOX_MARGIN, market.node_prices[v]
    worth = (market.weight * np.maximum(market.intercept, 0)).sum() * widened
    return affordable_total(price, float(market.quantity_scale) * widened, worth)


def kernel_data(market: Market, deciding: Market) -> Data:
    """The kernel's view of the float `market`. Twins are told by the exact data of `deciding`."""
    node, nodes = np.array(market.node), len(market.node_prices)
    members, offset = memberships(node, nodes)
    curve, table = curves(market.node_prices, [most_at_node(market, v) for v in range(nodes)])
    a, b, w = (
        np.concatenate(([1.0], row)) for row in (market.intercept, market.slope, market.weight)
    )
    later = w[::-1].cumsum()[::-1].copy()
    # A cost above all intercepts only keeps its firm out, and must not widen the kernel's errors.
    cost = np.minimum(market.cost, 2 * market.price_scale)
    return Data(a, b, w, later, cost, node, members, offset, _twins(deciding), curve, table)


def _twins(market: Market) -> Array:
    """Firms of equal cost reply alike at like nodes, and at equal constant prices."""
    costs: list[list[object]] = [[] for _ in market.node_prices]
    for n in market.cost.argsort():
        costs[market.node[n]].append(market.cost[n])
    kinds: dict[object, int] = {}
    kind = [
        kinds.setdefault((price, () if price.is_affine and not price.slope else tuple(at_node)), v)
        for v, (price, at_node) in enumerate(zip(market.node_prices, costs, strict=True))
    ]
    first: dict[object, int] = {}
    return np.array(
        [first.setdefault((market.cost[n], kind[v]), n) for n, v in enumerate(market.node)]
    )


def workspace(market: Market) -> Work:
    firms, scenarios = market.firms, market.scenarios
    return Work(
        sums=Sums(*np.zeros((3, 2, scenarios + 2))),
        tariff=Tariff(*np.zeros((2, 2, firms))),
        live=np.zeros(1, LIVE),
        replies=Replies(np.zeros(firms), np.zeros(firms), np.zeros((2, firms), np.int64)),
        event=np.zeros(scenarios + 2, np.bool_),
        firms=np.tile(np.arange(firms), (3, 1)),
        crossing=np.ones((2, firms), np.int64),
    )


def first_box(market: Market) -> Box:
    """Every equilibrium is in it, since all who book are constrained in the last scenario."""
    nodes = [most_at_node(market, v) for v in range(len(market.node_prices))]
    real = np.zeros((2, market.firms + 2 * len(nodes) + 1))
    real[HI] = [*(nodes[v] for v in market.node), *nodes, sum(nodes), *[np.inf] * len(nodes)]
    whole = np.empty((2, 3, market.firms), np.int64)
    whole[LO] = [[0], [1], [1]]
    whole[HI] = [[1], [market.scenarios], [2 * market.scenarios + 1]]
    return Box(real, whole)


def _copies(box: Box) -> tuple[Box, Box]:
    return Box(box.real.copy(), box.whole.copy()), Box(box.real.copy(), box.whole.copy())


def split_total(box: Box) -> tuple[Box, Box]:
    lower, upper = _copies(box)
    lower.real[HI, box.total] = upper.real[LO, box.total] = box.real[:, box.total].sum() / 2
    return lower, upper


def split_pattern(box: Box) -> tuple[Box, Box]:
    """Split on an entry, a τ_n or whether a firm books.

    The sweep runs downward, so what is open in the latest scenario blurs everything before it.
    """
    whole = box.whole
    latest = np.array([2 * whole[HI, TAU] + 1, 2 * whole[HI, TAU], whole[HI, ENTRY] + 2])
    kind, n = np.unravel_index(np.argmax(latest * (box.options > 0)), latest.shape)
    lower, upper = _copies(box)
    cut = whole[:, kind, n].sum() // 2
    lower.whole[HI, kind, n], upper.whole[LO, kind, n] = cut, cut + 1
    if kind == BOOKS:
        lower.real[HI, n] = 0
    return lower, upper


def ranges_in(box: Box, roles: Array) -> Ranges:
    """The patterns of a box that is not split any further."""
    firms = box.whole.shape[2]
    entries = zip(*box.whole[:, ENTRY].tolist(), strict=True)
    return Ranges(
        tau=[[first] for first in (box.whole[LO, TAU] * box.whole[HI, BOOKS]).tolist()],
        entry=[range(low, high + 1) for low, high in entries],
        may_be_exact=roles[MAY_BE_EXACT].tolist(),
        may_be_strict=roles[MAY_BE_STRICT].tolist(),
        totals=list(zip(*box.real[:, firms : box.total].tolist(), strict=True)),
        guess=box.middle.tolist(),
    )
