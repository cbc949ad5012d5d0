"""Algorithm 2 of Grimm et al. (2021), computeStationary: the stationary point of a pattern."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ...common.numbers import RATIONAL, Array, Number, Unresolved
from ...game.market import Market
from .. import budgets
from ..linear import newton_step
from .regime import Regime, State


def compute_stationary(regime: Regime, guess: Sequence[float]) -> State | None:
    """The candidate of (τ, Z, δ), or None if there is none."""
    capacity = _exactly_constrained(regime)  # lines 1 to 3
    if capacity is None:  # lines 4 to 6
        return None
    state = solve_smooth_firms(regime, capacity, guess)  # lines 7 to 13
    return state if state.is_consistent() else None  # lines 9 and 14 to 31


def _exactly_constrained(regime: Regime) -> list[Number] | None:
    """x_E by Lemmas D.1 (a) and D.2 (b), with 0 for all other firms; None unless it is positive."""
    market, pattern = regime.market, regime.pattern
    capacity, filled = [market.zero] * market.firms, market.zero
    by_tau = sorted(pattern.exactly_constrained, key=pattern.tau.__getitem__)
    for t, group in groupby(by_tau, key=pattern.tau.__getitem__):
        # The price is the same whether the firms of C^= count as constrained or not.
        firms, run, slope = list(group), regime.run(t), market.slope[t - 1]
        costs = regime.spare_cost[run] + sum(market.cost[n] for n in firms)
        share = regime.spare[run] + len(firms) + 1
        price = (market.intercept[t - 1] + costs - slope * filled) / share
        for n in firms:
            capacity[n] = (price - market.cost[n]) / slope
            if capacity[n] <= 0:
                return None
            filled += capacity[n]
    return capacity


def solve_smooth_firms(regime: Regime, others: Sequence[Number], guess: Sequence[Number]) -> State:
    """Solve H(x_F) = 0 of Lemma D.2 (c), with the capacities outside F given.

    For affine costs one Newton step is exact. For any rising convex node prices the solution is
    unique (docs/search.md has the proof), so the root that Newton's method finds is the only one.
    """
    market, firms = regime.market, regime.pattern.smooth
    arithmetic, capacity = market.arithmetic, list(others)
    if not firms:
        return State(regime, capacity)
    for n in firms:
        capacity[n] = market.zero if arithmetic is RATIONAL else arithmetic.of(guess[n])
    small = arithmetic.precision * market.price_scale * market.total_weight
    steps = budgets.NEWTON_STEPS + budgets.NEWTON_STEPS_PER_NODE * len(market.node_prices)
    rough_steps = 0
    if arithmetic is not RATIONAL and len(firms) > budgets.MOST_ELIMINATED:
        rough_steps = arithmetic.digits // budgets.DIGITS_PER_ROUGH_STEP

    state, residual = _residual(regime, capacity, firms)
    for iteration in range(rough_steps + steps):
        if max(map(abs, residual)) <= small:
            return state
        capacity = list(state.capacity)
        try:
            if iteration == 0 or iteration == rough_steps or not market.is_affine:
                dtype = float if iteration < rough_steps else object
                jacobian = _jacobian(regime, capacity, firms, dtype)
            step = dict(zip(firms, newton_step(jacobian, residual, arithmetic), strict=True))
        except (ArithmeticError, np.linalg.LinAlgError):
            break
        state, residual = _line_search(regime, capacity, step, residual)
    raise Unresolved("Newton's method did not settle the stationarity conditions")


def _jacobian(regime: Regime, capacity: list[Number], firms: list[int], dtype: type) -> Array:
    """The derivatives of `_residual`, negated.

    Marginal revenue falls by the later B of two firms, and by twice that for a firm's own capacity.
    """
    market = regime.market
    runs = np.array([regime.run(regime.pattern.tau[n]) for n in firms])
    jacobian: Array = np.array(regime.impact, dtype)[np.maximum.outer(runs, runs)]
    jacobian[np.diag_indices(len(firms))] *= 2
    inside = _in_box(market, capacity) if market.firm_prices else capacity
    jacobian += market.cost_jacobian(inside, firms, dtype)
    for i, n in enumerate(firms):
        if inside[n] != capacity[n]:
            jacobian[:, i], jacobian[i, i] = market.zero, regime.impact[0]
    return jacobian


def _line_search(
    regime: Regime, capacity: list[Number], step: dict[int, Number], before: list[Number]
) -> tuple[State, list[Number]]:
    """Take a step, as far as the first bend; on a rule, halve it until the residual falls."""
    market = regime.market
    length = first_bend(market, capacity, step)
    for _ in range(budgets.MOST_STEP_HALVINGS):
        trial = [x + length * step[n] if n in step else x for n, x in enumerate(capacity)]
        state, residual = _residual(regime, trial, list(step))
        if not market.has_rules or max(map(abs, residual)) < max(map(abs, before)):
            break
        length /= 2
    return state, residual


def _in_box(market: Market, capacity: list[Number]) -> list[Number]:
    return [min(max(x, market.zero), market.most_capacity) for x in capacity]


def _residual(
    regime: Regime, capacity: list[Number], firms: list[int]
) -> tuple[State, list[Number]]:
    """Marginal profits. Below 0, x_n S' is cut off, which keeps the root unique everywhere."""
    market = regime.market
    if market.firm_prices and (inside := _in_box(market, capacity)) != capacity:
        # Condition (9) is known only in the box. Outside it, this is Robinson's normal map.
        residual = _residual(regime, inside, firms)[1]
        beyond = [regime.impact[0] * (capacity[n] - inside[n]) for n in firms]
        return State(regime, capacity), [a - b for a, b in zip(residual, beyond, strict=True)]
    state = State(regime, capacity)
    prices = market.booking_prices(capacity)
    residual = []
    for n in firms:
        own = capacity[n] if market.is_affine else max(capacity[n], market.zero)
        residual.append(state.marginal_revenue(n) - prices[n][0] - own * prices[n][1])
    return state, residual


def first_bend(market: Market, capacity: list[Number], step: dict[int, Number]) -> Number:
    """The share of a step that ends just past the first jump of S''.

    The smoothing zone of (11) is so narrow that full steps would hop back and forth across it.
    """
    length = market.arithmetic.of(1)
    if market.is_affine:
        return length
    moves = market.totals([step.get(n, market.zero) for n in range(market.firms)])
    for price, total, move in zip(market.node_prices, market.totals(capacity), moves, strict=True):
        for bend in price.bends if move else ():
            share = (bend - total) / move
            if 0 <= share < length:
                beyond = (price.bends[-1] - price.bends[0]) / budgets.BEND_MARGIN
                length = min(length, share + beyond / abs(move))
    return length
