"""The market stage of a wide game in closed form.

With K = a x, the market clears where

    level(p) = p + b Σ_n clip((p - c_n) / β_n, 0, K_n)

equals the intercept. The level is piecewise linear, and jumps at the cost of a price taker.
"""

from functools import cached_property

import numpy as np

from ..common.numbers import FLOAT, Array
from .budgets import AT_CAPACITY, STEEPEST_SUPPLY
from .cournot import clip
from .market import Market


class WideCournot:
    """The equilibrium of every scenario at given capacities.

    `knots`, `level`, `steepness` and `is_flat` have a row for each scenario. They hold the prices
    at which a firm starts to sell or reaches its limit, the level there, its slope beyond, and
    whether the way to the next knot is a price taker's jump.
    """

    def __init__(self, market: Market, capacity: Array) -> None:
        self.market, self.capacity = market, capacity
        supply, firms, zero = market.supply, market.firms, market.zero
        #: K, firms by scenarios.
        self.usable: Array = supply.availability * capacity[:, None]
        floor = np.minimum(market.intercept, zero)
        knots = np.vstack((floor, supply.cost, supply.cost + supply.rise * self.usable)).T
        #: 0 is the floor, 1 + n the start of firm n, and 1 + N + n its limit.
        self.owner = np.argsort(knots, axis=1, kind="stable")
        self.knots = np.take_along_axis(knots, self.owner, axis=1)
        rank = self.owner.argsort(axis=1).T
        #: The columns of each firm's two knots, firms by scenarios.
        self.starts, self.ends = rank[1 : 1 + firms], rank[1 + firms :]
        is_jump = np.concatenate((np.zeros(1 + firms, bool), supply.is_taker))[self.owner]
        self.is_flat = np.roll(is_jump, -1, axis=1)
        is_steep = market.arithmetic is FLOAT and steepness_of_supply(market) > STEEPEST_SUPPLY
        self.level, self.steepness = self._firm_by_firm() if is_steep else self._by_running_sums()

        #: The column of the last knot that the price has reached.
        self.place = (self.level[:, 1:] <= market.intercept[:, None]).sum(axis=1)
        at = np.arange(market.scenarios), self.place
        #: How much the price falls with the level.
        self.fall = np.where(self.is_flat[at], zero, 1 / self.steepness[at])
        self._knot, self._beyond = self.knots[at], (market.intercept - self.level[at]) * self.fall
        #: The price of each scenario, net as in `Market`.
        self.price: Array = self._knot + self._beyond

    def _by_running_sums(self) -> tuple[Array, Array]:
        market, supply = self.market, self.market.supply
        nothing, rate = np.full_like(supply.cost, market.zero), market.slope * supply.response
        turns = np.vstack((nothing[0] + 1, rate, -rate)).T
        steepness = np.maximum(
            np.take_along_axis(turns, self.owner, axis=1).cumsum(axis=1), nothing[0, 0] + 1
        )
        at_once = np.where(supply.is_taker[:, None], market.slope * self.usable, nothing)
        steps = np.take_along_axis(np.vstack((self.knots[:, 0], nothing, at_once)).T, self.owner, 1)
        steps[:, 1:] += np.diff(self.knots, axis=1) * steepness[:, :-1]
        return steps.cumsum(axis=1), steepness

    def _firm_by_firm(self) -> tuple[Array, Array]:
        level, steepness = self.knots.copy(), np.ones_like(self.knots)
        for n in range(self.market.firms):
            level += self.market.slope[:, None] * self.sales_at_knots(n)
            steepness += self.steepness_of(n)
        return level, steepness

    def _passed(self, firm: int) -> tuple[Array, Array]:
        """For each knot, whether the firm has started to sell, and whether it is at its limit."""
        columns = np.arange(self.knots.shape[1])
        return self.starts[firm, :, None] <= columns, self.ends[firm, :, None] <= columns

    def sales_at_knots(self, firm: int) -> Array:
        supply, (sells, full) = self.market.supply, self._passed(firm)
        sales: Array = np.where(full, self.usable[firm, :, None], self.market.zero)
        t, knot = (sells & ~full).nonzero()
        wish = (self.knots[t, knot] - supply.cost[firm, t]) * supply.response[firm, t]
        sales[t, knot] = np.minimum(wish, self.usable[firm, t])
        return sales

    def steepness_of(self, firm: int) -> Array:
        """The firm's part of `steepness`."""
        market, (sells, full) = self.market, self._passed(firm)
        rate = market.slope * market.supply.response[firm]
        return np.where(sells & ~full, rate[:, None], market.zero)

    @cached_property
    def margin(self) -> Array:
        """The price less each firm's cost, firms by scenarios."""
        margin: Array = self._knot - self.market.supply.cost + self._beyond
        return margin

    @cached_property
    def output(self) -> Array:
        """Sales, firms by scenarios. Price takers at the price share in proportion to K."""
        market, supply, zero = self.market, self.market.supply, self.market.zero
        output = clip(self.margin * supply.response, zero, self.usable)
        if not supply.is_taker.any():
            return output
        takers = supply.is_taker[:, None]
        output = np.where(takers & (self.margin > 0), self.usable, output)
        tied = np.where(takers & (self.margin == 0), self.usable, zero)
        offered = tied.sum(axis=0)
        left = (market.intercept - self.price) / market.slope - output.sum(axis=0)
        share = clip(left, zero, offered) / np.where(offered > 0, offered, 1)
        shared: Array = output + tied * share
        return shared

    @cached_property
    def sets(self) -> tuple[Array, Array]:
        """Who is constrained at a positive margin, and who else has one; firms by scenarios."""
        needed = self.market.supply.rise * self.usable * self.market.arithmetic.of(1 - AT_CAPACITY)
        full = (self.margin >= needed) & (self.margin > 0)
        return full, (self.margin > 0) & ~full

    @cached_property
    def impact(self) -> Array:
        """ρ_t: how much a unit more from a constrained firm lowers the price."""
        market, spare = self.market, self.sets[1]
        responses = np.where(spare, market.supply.response, market.zero).sum(axis=0)
        return np.where(self.fall > 0, 1 / (1 / market.slope + responses), market.zero)


def steepness_of_supply(market: Market) -> float:
    """The largest slope of the level: 1 + b Σ 1 / β, in the float `market`."""
    return float(1 + (market.slope * market.supply.response.sum(axis=0)).max())
