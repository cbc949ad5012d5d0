"""The welfare optimum and the open-loop outcome, each as N conditions on the capacities.

At given capacities, the planner's dispatch is the market with every conduct at 0. Its value is
concave in x, with the gradient

    g_n = Σ_t w_t a_nt max(p_t - c_nt - β_nt a_nt x_n, 0) - S,        β = d

In the open-loop game, the market is the usual one with β = κ b + d, and firms pay their marginal
bill in place of S. Both are solved where g is 0, or pushes a firm against a bound.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...common.numbers import Array
from ...common.progress import report
from ...game.data import Firm
from ...game.market import Market
from ...game.response import falling_root
from ...game.stage import stage_at
from ...game.wide_cournot import WideCournot
from .. import budgets
from ..paper.algorithm_2_stationary_point import first_bend


class Problem:
    """Over the `firms` that count, in floats. Arrays are firms by scenarios, or have one column."""

    def __init__(self, market: Market, is_open_loop: bool) -> None:
        self.market, self.is_open_loop = market, is_open_loop
        #: For each firm that counts, all that it stands for. It is the first of them.
        self.twins = (
            [[n] for n in range(market.firms)]
            if is_open_loop or market.is_wide
            else cheapest(market.firm_rows)
        )
        self.firms = np.array([group[0] for group in self.twins])
        self.lower, self.upper = market.lower[self.firms], market.upper[self.firms]
        self.node = np.array(market.node)[self.firms]
        if market.is_wide:
            supply = market.supply
            self.cost, self.share = supply.cost, supply.availability
            self.rise = supply.rise if is_open_loop else supply.cost_slope[:, None]
            self.top = market.within_bounds(market.sellable)
        else:
            self.cost, self.share = market.cost[self.firms, None], np.ones((len(self.firms), 1))
            self.rise = self.share * market.slope if is_open_loop else 0 * self.share
            self.top = np.full(len(self.firms), market.most_capacity)

    def whole(self, x: Array) -> Array:
        """The capacities of all firms."""
        capacity = np.zeros(self.market.firms)
        capacity[self.firms] = x
        return capacity

    @cached_property
    def competitive(self) -> Market:
        market, supply = copy.copy(self.market), self.market.supply
        rise = np.broadcast_to(self.rise, supply.cost.shape)
        response = np.divide(1, rise, out=np.zeros_like(rise), where=rise > 0)
        market.supply = replace(
            supply, rise=rise, response=response, is_taker=supply.cost_slope == 0
        )
        return market

    @cached_property
    def _merit_order(self) -> tuple[Array, Array]:
        order = self.cost.argsort(axis=0)
        return order, np.take_along_axis(self.cost, order, axis=0)

    def price(self, x: Array) -> Array:
        market = self.market
        if self.is_open_loop:
            return stage_at(market, x).price
        if self.rise.any():
            return WideCournot(self.competitive, x).price
        order, cost = self._merit_order
        sold = np.take_along_axis(self.share * x[:, None], order, axis=0).cumsum(axis=0)
        # The last firm that is needed either sets the price by its cost, or sells all it has.
        prices = np.maximum(cost, market.intercept - market.slope * sold)
        lowest: Array = np.minimum(prices.min(axis=0), market.intercept)
        return lowest

    def at(self, x: Array) -> "State":
        market, price = self.market, self.price(x)
        rent = price - self.cost - self.rise * self.share * x[:, None]
        unit, slope = np.array(market.booking_prices(self.whole(x)))[self.firms].T
        bill = unit + (x - market.existing[self.firms]) * slope if self.is_open_loop else unit
        return State(
            self, x, price, rent, bill, slope, (self.share * rent.clip(0)) @ market.weight - bill
        )


def cheapest(firms: Sequence[Firm]) -> list[list[int]]:
    """At one node, a planner books only for the cheapest firms. Their places, node by node.

    This does not hold in a wide market, where firms differ in more than their cost.
    """
    best: dict[str | None, list[int]] = {}
    for n, firm in enumerate(firms):
        group = best.get(firm.node)
        if group is None or firm.cost < firms[group[0]].cost:
            best[firm.node] = [n]
        elif firm.cost == firms[group[0]].cost:
            group.append(n)
    return sorted(best.values())


@dataclass(frozen=True)
class State:
    problem: Problem
    x: Array
    price: Array
    #: What a unit more of usable capacity would earn, where positive.
    rent: Array
    #: What a unit more costs, S', and g.
    bill: Array
    slope: Array
    gradient: Array

    @cached_property
    def size(self) -> float:
        """The sum of the capacities. What a firm must hold but can never sell does not count."""
        market = self.problem.market
        return float((np.minimum(self.x, market.sellable) if market.is_wide else self.x).sum())

    @cached_property
    def totals(self) -> Array:
        """For each firm, the total at its node; 0 if it has none."""
        problem = self.problem
        return np.array([*problem.market.totals(problem.whole(self.x)), 0.0])[problem.node]

    @cached_property
    def error(self) -> Array:
        """A bound on the rounding of g."""
        market, problem = self.problem.market, self.problem
        may_earn = self.rent >= -(market.firms + 8) * budgets.EPS * abs(market.intercept)
        turnover = (problem.share * may_earn) @ (market.weight * market.intercept.clip(0))
        by_terms = (market.firms + 8) * (turnover + self.bill + self.slope * self.totals)
        by_sums = market.scenarios / 4 * (self.gradient + self.bill)
        error: Array = budgets.EPS * (by_terms + by_sums + self._by_zones())
        return error

    def _by_zones(self) -> Array:
        """In a narrow smoothing zone, the rounding of a total moves a marginal bill a long way."""
        problem, market = self.problem, self.problem.market
        if not problem.is_open_loop:
            return np.zeros(len(self.x))
        bending = [market.curve(n).curvature(total) * total for n, total in enumerate(self.totals)]
        error: Array = np.array(bending) * (market.firms + 8) * self.x
        return error

    @cached_property
    def sales(self) -> Array:
        """The planner's dispatch. Equal costs share in proportion to what they have."""
        problem, market = self.problem, self.problem.market
        if problem.rise.any():
            return WideCournot(problem.competitive, self.x).output
        usable, margin = problem.share * self.x[:, None], self.price - problem.cost
        sales, tied = np.where(margin > 0, usable, 0), np.where(margin == 0, usable, 0)
        left = (market.intercept - self.price) / market.slope - sales.sum(axis=0)
        offered = tied.sum(axis=0)
        shared: Array = sales + tied * (left.clip(0, offered) / np.where(offered > 0, offered, 1))
        return shared

    @property
    def push(self) -> Array:
        """g, but 0 where it pushes against a bound."""
        problem, g = self.problem, self.gradient
        return np.where(np.where(g > 0, self.x >= problem.top, self.x <= problem.lower), 0, g)

    @property
    def is_solved(self) -> bool:
        return bool((abs(self.push) <= budgets.SOLVED_WITHIN * self.error).all())

    @property
    def gap(self) -> float:
        """No capacities give more welfare than this beyond these, since welfare is concave."""
        problem, g, error = self.problem, self.gradient, self.error
        up, down = (g + error) * (self._reach() - self.x), (error - g) * (self.x - problem.lower)
        return float(np.maximum(up, down).sum())

    def _reach(self) -> Array:
        """Capacities that no optimum exceeds. With a rare spike, `top` is far above them."""
        problem, market = self.problem, self.problem.market
        reach = problem.top.copy()
        for k, v in enumerate(problem.node):
            share = problem.share[k]
            while (half := reach[k] / 2) > max(self.size, self.x[k]) > 0:
                # Were the firm alone, its rent would be no less and its price no more.
                rent = market.intercept - problem.cost[k] - market.slope * share * half
                earned = (share * rent.clip(0)) @ market.weight
                if earned + self.error[k] >= market.node_prices[v].at(half)[0]:
                    break
                reach[k] = half
        return reach

    def jacobian(self) -> Array:
        """That of -g."""
        problem, market = self.problem, self.problem.market
        sells, rise = (self.price >= problem.cost) & (problem.share > 0), problem.rise
        is_full = sells & (self.rent > 0)
        with np.errstate(divide="ignore"):  # a price taker with spare capacity holds the price
            responses = np.where(sells & ~is_full & (self.x > 0)[:, None], 1 / rise, 0).sum(axis=0)
        used = is_full.any(axis=0)
        shares = (is_full * problem.share)[:, used]
        matrix = (shares * (market.weight / (1 / market.slope + responses))[used]) @ shares.T
        matrix[np.diag_indices(len(self.x))] += (is_full * problem.share**2 * rise) @ market.weight
        if problem.is_open_loop:
            matrix += market.cost_jacobian(self.x, range(market.firms))
        else:
            matrix += self.slope[:, None] * (problem.node[:, None] == problem.node)
        return np.asarray(matrix)


def solved(problem: Problem) -> State:
    """Newton's method within the bounds. The last state, which need not be a solution."""
    state = _descended(problem.at(problem.lower.copy()), searches=True)
    # Marginal bills at a smoothed node are no gradient, so a search along a step can mislead.
    return (
        state if state.is_solved or not problem.is_open_loop else _descended(state, searches=False)
    )


def _descended(state: State, searches: bool) -> State:
    problem = state.problem
    nodes = len(problem.market.node_prices)
    for _ in range(budgets.PLANNER_STEPS + budgets.NEWTON_STEPS_PER_NODE * nodes):
        report("Solving the open-loop game" if problem.is_open_loop else "Maximizing welfare")
        if (abs(state.push) <= state.error / budgets.WITHIN_ERROR).all():
            break
        moved = _along(state, _newton_step(state), searches)
        if np.array_equal(moved.x, state.x):
            break
        if state.is_solved and abs(moved.push).max() >= abs(state.push).max():
            break  # rounding is all that is left
        state = moved
    return state


def _newton_step(state: State) -> Array:
    """The solution of the linearized conditions, by block pivoting (Júdice and Pires).

    Flat directions get a slight curvature, so that the step goes far along them but is unique.
    """
    problem, g, matrix = state.problem, state.gradient, state.jacobian()
    low, high = problem.lower - state.x, problem.top - state.x
    flat = abs(state.push).max() / max(float((high - low).max()), np.finfo(float).tiny)
    matrix += np.diag(budgets.PLANNER_DAMPING * (matrix.diagonal() + flat))
    side = np.where(state.push == 0, np.where(low == 0, -1, high == 0), 0)
    fewest, patience = len(g) + 1, 0
    for _ in range(budgets.PIVOTS_PER_FIRM * (len(g) + 5)):
        free, step = side == 0, np.where(side < 0, low, high) * (side != 0)
        step[free] = np.linalg.solve(matrix[np.ix_(free, free)], (g - matrix @ step)[free])
        rest = g - matrix @ step
        wanted = np.where(
            free, 1 * (step > high) - (step < low), side * ((side * rest >= 0) | (low == high))
        )
        wrong = (wanted != side).nonzero()[0]
        if not len(wrong):
            break
        fewest, patience = min(fewest, len(wrong)), 3 if len(wrong) < fewest else patience - 1
        changed = wrong if patience > 0 else wrong[-1:]  # one at a time cannot cycle
        side[changed] = wanted[changed]
    inside: Array = step.clip(low, high)
    return (
        inside
        if inside @ g > 0 or problem.is_open_loop
        else (state.push / matrix.diagonal()).clip(low, high)
    )


def _along(state: State, step: Array, searches: bool) -> State:
    """Where g stops pointing along the step. A marginal bill is not followed past a bend."""
    problem, most = state.problem, 1.0
    if problem.is_open_loop:
        most = first_bend(problem.market, state.x.tolist(), dict(enumerate(step)))
    low, high = step == problem.lower - state.x, step == problem.top - state.x

    def at(length: float) -> State:
        x = (state.x + length * step).clip(problem.lower, problem.top)
        return problem.at(
            np.where(low, problem.lower, np.where(high, problem.top, x)) if length == 1 else x
        )

    first, end = float(state.gradient @ step), at(most)
    last = float(end.gradient @ step)
    if not searches or first <= 0 or last >= -budgets.ENOUGH_ALONG * first:
        return end

    def along(length: float) -> float:
        value = float(at(length).gradient @ step)
        return value if abs(value) > budgets.ENOUGH_ALONG * first else 0.0

    return at(falling_root(along, 0.0, first, most, last, budgets.EPS))


def dispatch(state: State) -> tuple[Array, Array]:
    """All firms' capacities and sales."""
    problem, market, sales = state.problem, state.problem.market, state.sales
    capacity, output = np.zeros(market.firms), np.zeros((market.firms, market.scenarios))
    for k, group in enumerate(problem.twins):
        capacity[group], output[group] = state.x[k] / len(group), sales[k] / len(group)
    return capacity, output
