"""Boxes of the general search: the first one, and the ways to split one."""

from typing import NamedTuple

import numpy as np

from ...common.numbers import HI, LO, Array
from ...game.market import Market
from ..budgets import EPS, FIRST_BOX_MARGIN, SPARE_CUT
from ..reach import most_capacities
from ..statuses import ABSENT, AT_LOWER, AT_UPPER, EDGE, EXACT, FREE, FULL, OUT, RUNGS
from .arrays import Capacities, Data, Rows
from .setup import most_at_nodes, most_in_total


class Retired(NamedTuple):
    """Scenarios that are no longer live, and those that an earlier box retired."""

    scenario: Array
    status: Array
    earlier: "Retired | None"


class Box(NamedTuple):
    """Bounds on all unknowns; see `arrays`."""

    capacities: Capacities
    rows: Rows
    #: The column of X.
    total: int
    retired: Retired | None = None

    @property
    def bounds(self) -> Array:
        """Those of the capacities."""
        return self.capacities.real[:, : len(self.capacities.settled)]

    @property
    def up_to_total(self) -> Array:
        """The bounds of the capacities, of the node totals and of X."""
        return self.capacities.real[:, : self.total + 1]

    @property
    def widths(self) -> Array:
        widths: Array = self.bounds[HI] - self.bounds[LO]
        return widths

    @property
    def open_places(self) -> Array:
        """The firms of which it is open whether they are at a bound."""
        place = self.capacities.place
        return (place[LO] < place[HI]).nonzero()[0]

    @property
    def open_statuses(self) -> int:
        return int(np.count_nonzero(self.rows.status[:, LO] < self.rows.status[:, HI]))

    @property
    def has_tie(self) -> bool:
        """Whether a firm is on a kink for certain."""
        least, most = self.rows.status[:, LO], self.rows.status[:, HI]
        return bool(((least == most) & ((least == EDGE) | (least == EXACT))).any())

    def copy(self) -> "Box":
        return Box(
            Capacities(*(array.copy() for array in self.capacities)),
            Rows(*(array.copy() for array in self.rows)),
            self.total,
            self.retired,
        )

    def with_live(self, live: int) -> "Box":
        """The box with all but its first `live` rows retired."""
        rows = self.rows
        if live == len(rows.scenario):
            return self
        retired = Retired(rows.scenario[live:].copy(), rows.status[live:, LO].copy(), self.retired)
        return self._replace(rows=Rows(*(array[:live] for array in rows)), retired=retired)

    def statuses(self, scenarios: int) -> Array:
        """Firms by scenarios. Where one is open, it is the least."""
        status = np.empty((scenarios, len(self.capacities.settled)), np.int8)
        part: Retired | None = Retired(self.rows.scenario, self.rows.status[:, LO], self.retired)
        while part is not None:
            status[part.scenario], part = part.status, part.earlier
        return status.T


def first_box(market: Market, data: Data) -> Box:
    """Every local equilibrium is in it: beyond `Market.reach`, less capacity would pay."""
    firms, scenarios, tops = market.firms, market.scenarios, most_at_nodes(market)
    groups = data.groups.how_many
    real = np.zeros((2, data.groups.first + groups))
    real[LO, :firms] = market.lower * (1 - 2 * EPS)
    positions = [2 * (1 + FIRST_BOX_MARGIN) * top for top in tops] + 2 * data.nodes.curve[:, 3]
    positions = np.where(data.nodes.curve[:, 3] > 0, positions, tops)
    total = most_in_total(market, sum(tops))
    real[HI] = [
        *most_capacities(market) * (1 + 2 * EPS),
        *tops,
        total,
        *positions,
        *[total] * groups,
    ]
    place = np.array(
        [[AT_LOWER] * firms, np.where(data.firms.chooses, AT_UPPER, AT_LOWER)], np.int8
    )

    status = np.full((scenarios, 2, firms), OUT, np.int8)
    status[:, HI] = np.where(data.offers.rank == ABSENT, OUT, FULL)
    # No cost is below 0, so a price is at least that unless nothing is sold.
    price = np.array([np.minimum(market.intercept, 0), market.intercept]).T
    rows = Rows(
        scenario=np.arange(scenarios),
        imposed=np.zeros(scenarios, np.bool_),
        price=np.ascontiguousarray(price + abs(price) * [-2 * EPS, 2 * EPS]),
        rung=np.outer(data.demand.step_count, [0, RUNGS]),
        status=status,
        spare=np.tile([0.0, np.inf], (scenarios, 1)),
        doubt=np.zeros(scenarios),
    )
    return Box(Capacities(real, place, np.zeros((firms, firms + 1))), rows, firms + len(tops))


def split_real(box: Box, column: int) -> tuple[Box, Box]:
    lower, upper = box.copy(), box.copy()
    middle = box.capacities.real[:, column].sum() / 2
    lower.capacities.real[HI, column] = upper.capacities.real[LO, column] = middle
    return lower, upper


def split_place(box: Box, firm: int) -> tuple[Box, Box]:
    lower, upper = box.copy(), box.copy()
    cut = box.capacities.place[LO, firm]
    lower.capacities.place[HI, firm], upper.capacities.place[LO, firm] = cut, cut + 1
    return lower, upper


def split_row(box: Box, row: int, data: Data) -> tuple[Box, Box]:
    """Split on σ if several firms may be FREE, since like firms reach their limits together.

    Else split on the rung, and last on the status of the firm that matters most to ρ.
    """
    lower, upper = box.copy(), box.copy()
    lower.rows.imposed[row] = upper.rows.imposed[row] = True
    (least, most), (low, high) = box.rows.status[row], box.rows.spare[row]
    response = data.offers.response[box.rows.scenario[row]]
    is_open = least < most
    unsure = response[is_open & (least <= FREE) & (most >= FREE)]
    if len(unsure) > 1 and unsure.all() and high - low > unsure.max():
        lower.rows.spare[row, HI] = upper.rows.spare[row, LO] = low + SPARE_CUT * (high - low)
    elif box.rows.rung[row, LO] < box.rows.rung[row, HI]:
        cut = box.rows.rung[row].sum() // 2
        lower.rows.rung[row, HI], upper.rows.rung[row, LO] = cut, cut + 1
    else:
        firm = int((response * is_open).argmax())
        cut = EXACT if most[firm] == FULL else FREE
        lower.rows.status[row, HI, firm], upper.rows.status[row, LO, firm] = cut, cut + 1
    return lower, upper
