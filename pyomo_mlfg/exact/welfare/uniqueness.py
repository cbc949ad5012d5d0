"""Which capacities can move from the welfare optimum without a loss, by the problem's structure.

Prices are the same in all optima, and so are the sales of a firm whose cost rises, and the total
of a node whose price rises. A move δ of the firms with g = 0 is free exactly if it keeps these.
"""

import numpy as np

from ...common.numbers import Array
from .. import budgets
from .planner import State


def _rounding(state: State) -> float:
    """The share of a price or a quantity by which it may be off at a solution."""
    return budgets.SOLVED_WITHIN * (state.problem.market.firms + 8) * budgets.EPS


def _size(state: State) -> float:
    """A quantity of the optimum's size, also where nothing is booked but for rounding."""
    market = state.problem.market
    demands = (market.intercept / market.slope)[market.intercept > 0]
    return max(state.size, float(demands.min()) if len(demands) else 0.0)


def _at_bounds(state: State) -> tuple[Array, Array]:
    """The firms at their lower and at their upper bound. Newton's method may end just beside it."""
    problem, near = state.problem, _rounding(state) * _size(state)
    return state.x - problem.lower <= near, problem.upper - state.x <= near


def _conditions(state: State) -> tuple[Array, Array]:
    """Rows that δ must keep at 0, and rows that it must keep at 0 or below."""
    problem, market, x = state.problem, state.problem.market, state.x
    tie = _rounding(state) * abs(market.intercept)
    share, own = np.broadcast_to(problem.share, state.rent.shape), np.eye(len(x))
    full, at_limit = share * (state.rent > tie), share * (abs(state.rent) <= tie)
    is_rising = problem.rise[:, 0] > 0
    equal = [own[is_rising & full.any(axis=1)]]
    at_lower, at_upper = _at_bounds(state)
    at_most = [-own[is_rising & at_limit.any(axis=1)], -own[at_lower], own[at_upper]]

    # Price takers at the price fill what the others leave, as far as they can.
    tied = at_limit * ~is_rising[:, None]
    sold = np.where(tied > 0, 0, state.sales)
    left = market.intercept - state.price - market.slope * sold.sum(axis=0)
    has_tied = tied.any(axis=0)
    equal.append(full.T[~has_tied])
    at_most.append(full.T[has_tied & (left <= tie)])
    at_most.append(-(full + tied).T[has_tied & (market.slope * (x @ tied) - left <= tie)])

    totals = market.totals(problem.whole(x))
    for v, price in enumerate(market.node_prices):
        members = 1.0 * (problem.node == v)[None, :]
        if price.at(totals[v] + budgets.FLAT_DIRECTION * _size(state))[1] > 0:
            # Where a flat price begins to rise, the total is free to fall.
            half, slope = price.at(totals[v] / 2)
            rounding = budgets.SOLVED_WITHIN * (members * state.error).max()
            is_flat_below = slope == 0 and price.at(totals[v])[0] - half <= rounding
            (at_most if is_flat_below else equal).append(members)
    return np.vstack(equal), np.vstack(at_most)


def _distinct(rows: Array) -> Array:
    """Each of size 1. Sorted scenarios repeat their rows in long runs."""
    rows = rows[np.diff(rows, axis=0, prepend=0).any(axis=1) & rows.any(axis=1)]
    scaled: Array = rows / abs(rows).max(axis=1, keepdims=True, initial=0)
    return scaled


def _free_to_move(state: State) -> Array:
    is_free = abs(state.gradient) <= budgets.SOLVED_WITHIN * state.error
    is_free &= state.problem.lower < state.problem.upper
    equal, at_most = (_distinct(rows[:, is_free]) for rows in _conditions(state))
    moves = np.zeros(len(is_free), bool)
    if not is_free.any():
        return moves
    square = np.linalg.qr(np.vstack((equal, np.zeros((is_free.sum(),) * 2))), mode="r")
    _, sizes, directions = np.linalg.svd(square)
    basis = directions[sizes <= budgets.FLAT_DIRECTION * max(sizes[0], 1)].T
    moves[is_free] = _moved_within(basis, at_most @ basis)
    return moves


def _moved_within(basis: Array, at_most: Array) -> Array:
    """For each row of `basis`, whether some y with ``at_most @ y ≤ 0`` moves it."""
    can_move: Array = abs(basis).max(axis=1, initial=0) > budgets.FLAT_DIRECTION
    at_most = _distinct(at_most * (abs(at_most) > budgets.FLAT_DIRECTION))
    if not len(at_most):
        return can_move
    from scipy.optimize import linprog  # it is slow to import, and seldom needed

    moved = np.zeros(len(basis), bool)
    for k in can_move.nonzero()[0]:
        for sign in (1, -1):
            if not moved[k]:
                y = linprog(sign * basis[k], at_most, np.zeros(len(at_most)), bounds=(-1, 1)).x
                moved |= abs(basis @ y) > budgets.FLAT_DIRECTION**0.5
    return moved


def movers(state: State) -> list[str]:
    """The firms whose capacity is not the same in all optima, in the game's order."""
    market, moves = state.problem.market, _free_to_move(state)
    at_lower, _ = _at_bounds(state)
    found = {
        market.names[n]
        for k, group in enumerate(state.problem.twins)
        for n in group
        if moves[k] or (len(group) > 1 and not at_lower[k])
    }
    return [firm.name for firm in market.game.firms if firm.name in found]
