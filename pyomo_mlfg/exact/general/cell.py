"""A cell: all statuses and places. In it, prices and marginal revenues are affine in x.

A *form* is an array with a coefficient for each capacity and a constant at its end.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.numbers import Array
from ...game.market import Market
from ..statuses import EDGE, EXACT, FREE, FULL, INSIDE, OUT


@dataclass(frozen=True, eq=False)
class Cell:
    #: Firms by scenarios.
    status: Array
    place: Array
    has_capacity: Array

    @classmethod
    def of(cls, market: Market, status: Array, place: Array) -> "Cell":
        return cls(status, place, ((place >= INSIDE) | (market.lower > 0)).astype(bool))

    @cached_property
    def effective(self) -> Array:
        """The statuses as the rivals feel them: a firm without capacity is at no edge."""
        return np.where((self.status == EDGE) & ~self.has_capacity[:, None], OUT, self.status)

    @property
    def zero(self) -> frozenset[int]:
        return frozenset((~self.has_capacity).nonzero()[0].tolist())

    @property
    def limits(self) -> list[tuple[int, int]]:
        """Each (scenario, firm) where the price is the cost of a firm that sells nothing."""
        return [(t, n) for t, n in np.argwhere(self.effective.T == EDGE).tolist()]

    @property
    def kinks(self) -> dict[int, int]:
        """For each firm that is just constrained somewhere, such a scenario."""
        return {int(n): int(t) for n, t in np.argwhere(self.status == EXACT)}


class Prices(NamedTuple):
    """For some scenarios: p = base - impact Σ usable x."""

    base: Array
    impact: Array
    usable: Array


def _impact(market: Market, scenarios: Array, counted: Array) -> Array:
    """ρ of the `counted` firms."""
    supply, zero = market.supply, market.zero
    responses = np.where(counted, supply.response[:, scenarios], zero).sum(axis=0)
    impact = 1 / (1 / market.slope[scenarios] + responses)
    return np.where(counted[supply.is_taker].any(axis=0), zero, impact)


def prices_in(market: Market, scenarios: Array, status: Array) -> Prices:
    """`status` has the columns of these scenarios only."""
    supply, zero, free = market.supply, market.zero, status == FREE
    cost, impact = supply.cost[:, scenarios], _impact(market, scenarios, free)
    n, t = free.nonzero()
    offered = np.full(free.shape, zero, dtype=object)
    offered[n, t] = cost[n, t] * supply.response[n, scenarios[t]]
    base = impact * (market.intercept[scenarios] / market.slope[scenarios] + offered.sum(axis=0))
    n, t = (free & supply.is_taker[:, None]).nonzero()
    base[t] = cost[n, t]
    return Prices(base, impact, np.where(status >= EXACT, supply.availability[:, scenarios], zero))


def _revenue_forms(market: Market, scenarios: Array, status: Array) -> Array:
    """These scenarios' parts in each firm's marginal revenue below and above its capacity."""
    supply, firms = market.supply, market.firms
    forms = np.full((2, firms, firms + 1), market.zero, dtype=object)
    choosers = (~market.is_fixed).nonzero()[0]
    matters = (status[choosers] >= EXACT).any(axis=0)
    scenarios, status = scenarios[matters], status[:, matters]
    prices = prices_in(market, scenarios, status)
    below, above = prices.impact.copy(), prices.impact.copy()
    tied = ((status == EDGE) | (status == EXACT)).any(axis=0)
    there = status[:, tied]
    below[tied] = _impact(market, scenarios[tied], (there == EDGE) | (there == FREE))
    above[tied] = _impact(market, scenarios[tied], (there == FREE) | (there == EXACT))
    for n in choosers:
        for kind, sides in ((FULL, (below, above)), (EXACT, (below,))):
            t = (status[n] == kind).nonzero()[0]
            share = prices.usable[n, t]
            weight = market.weight[scenarios[t]] * share
            margin = prices.base[t] - supply.cost[n, scenarios[t]]
            by_price = np.append(
                -prices.usable[:, t].dot(weight * prices.impact[t]), weight.dot(margin)
            )
            for side, impact in enumerate(sides if len(t) else ()):
                forms[side, n] += by_price
                forms[side, n, n] -= (weight * share).dot(supply.cost_slope[n] + impact[t])
    return forms


class Revenues:
    """The marginal revenues of cells. Those of one search differ in few scenarios."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self._first: tuple[Array, Array] | None = None

    def forms(self, cell: Cell) -> Array:
        """Below and above its capacity, by firm."""
        status, everywhere = cell.effective, np.arange(self.market.scenarios)
        if self._first is None:
            self._first = status, _revenue_forms(self.market, everywhere, status)
        known, forms = self._first
        t = (status != known).any(axis=0).nonzero()[0]
        if 2 * len(t) >= len(everywhere):
            return _revenue_forms(self.market, everywhere, status)
        new, old = (_revenue_forms(self.market, t, of[:, t]) for of in (status, known))
        changed: Array = forms + (new - old)
        return changed


class Border(NamedTuple):
    """A form, in units of price, that is 0 if `is_equation`, and else positive."""

    form: Array
    is_equation: bool = False


def borders(market: Market, cell: Cell, scenarios: Array) -> Iterator[Border]:
    """What the statuses in these scenarios say of x."""
    supply, prices = market.supply, prices_in(market, scenarios, cell.status[:, scenarios])
    for k, t in enumerate(scenarios.tolist()):
        status, share, b = cell.status[:, t], supply.availability[:, t], market.slope[t]
        price = np.append(-prices.impact[k] * prices.usable[:, k], prices.base[k])
        tied = supply.is_taker & (status > EDGE) & (status < FULL)
        if tied.any():
            offered = np.append(np.where(tied, b * share, market.zero), market.zero)
            yield Border(offered)
        if (status[tied] == FREE).any():  # they sell what the others leave, but not all they have
            wishes = ((price[-1] - supply.cost[:, t]) * supply.response[:, t])[status == FREE]
            left = np.append(
                -b * prices.usable[:, k], market.intercept[t] - price[-1] - b * wishes.sum()
            )
            yield from (Border(left), Border(offered - left))
        for n in ((share > 0) & (market.upper > 0)).nonzero()[0]:
            margin = price.copy()
            margin[-1] -= supply.cost[n, t]
            if status[n] == EDGE or tied[n]:
                yield Border(margin, is_equation=True)
            elif status[n] != FULL:
                yield Border(-margin if status[n] == OUT else margin)
            if status[n] >= FREE and not tied[n]:
                excess = margin.copy()
                excess[n] -= supply.rise[n, t] * share[n]
                yield Border(-excess if status[n] == FREE else excess, bool(status[n] == EXACT))
