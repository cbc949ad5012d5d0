"""Fixed points of the backward reply by Newton's method: good guesses, which prove nothing."""

from typing import NamedTuple

import numpy as np

from ...common.numbers import Array
from ...common.progress import Clock
from ...game.market import Market
from ...game.stage import Stage, stage_at
from ...game.wide_cournot import WideCournot
from ..budgets import FIXED_POINT_RESIDUAL, LEAST_CURVATURE, LEAST_DAMPING, NEAR_A_FIXED_POINT
from ..paper.algorithm_2_stationary_point import first_bend
from .sorted_reply import SortedSets, is_worth_sorting, later_sums


class Reply(NamedTuple):
    """The linearization of ``x - reply(x)`` at a point."""

    capacity: Array
    residual: Array
    jacobian: Array
    #: B + S' of each firm: its regret grows like this times its squared residual.
    curvature: Array
    #: Whether the reply sits on a kink or at zero, where regret grows linearly instead.
    pinned: Array

    @property
    def error(self) -> float:
        return float(abs(self.residual).max())


def linearize(cournot: Stage) -> Reply:
    """The reply of docs/search.md. Firms may sort the scenarios differently."""
    if isinstance(cournot, WideCournot):
        return _linearize_wide(cournot)
    if is_worth_sorting(cournot.market):
        return _linearize_sorted(SortedSets(cournot))
    market, capacity, (full, spare) = cournot.market, cournot.capacity, cournot.sets
    firms, wish = np.arange(market.firms), cournot.wish()
    share = market.arithmetic.of(1) / (spare.sum(axis=0) + 1).astype(market.arithmetic.dtype)
    impact = market.weight * market.slope * share
    price, slope = np.array(market.booking_prices(capacity)).T

    # Scenarios by falling m_{n,t}: one order for all firms if the game is sortable.
    order = np.arange(market.scenarios)[None, ::-1]
    if market.ladder.conflict is None:
        wish, place = wish[:, ::-1], order
    else:
        order = np.argsort(-wish, axis=1, kind="stable")
        wish, place = np.take_along_axis(wish, order, axis=1), order.argsort(axis=1)
    curvature = impact[order].cumsum(axis=1) + slope[:, None]
    margins = (wish * (market.weight * market.slope)[order]).cumsum(axis=1)
    root = (margins - price[:, None]) / curvature
    best = np.minimum(root, wish).argmax(axis=1)
    root, wish, curvature = root[firms, best], wish[firms, best], curvature[firms, best]
    reply = np.maximum(np.minimum(root, wish), market.zero)

    binds = place <= best[:, None]
    moves: Array = full.T.astype(market.arithmetic.dtype)
    jacobian = (binds * impact).dot(moves) + market.cost_jacobian(capacity, firms.tolist())
    jacobian[firms, firms] -= slope
    jacobian /= curvature[:, None]
    on_kink = order[firms % len(order), best]
    jacobian = np.where((wish < root)[:, None], moves[on_kink] * share[on_kink, None], jacobian)
    jacobian[reply == 0] = market.zero
    jacobian[firms, firms] += 1
    return Reply(capacity, capacity - reply, jacobian, curvature, (wish < root) | (reply == 0))


def _linearize_sorted(sets: SortedSets) -> Reply:
    """The same by bisection: r falls below m only once, and the reply is found on either side."""
    market, capacity = sets.market, sets.cournot.capacity
    price, slope = np.array(market.booking_prices(capacity)).T
    weights, prices, impacts = (
        later_sums(market.weight * x) for x in (1, sets.cournot.price, market.slope * sets.share)
    )

    def root_at(t: Array) -> Array:
        root: Array = (prices[t] - weights[t] * market.cost - price) / (impacts[t] + slope)
        return root

    crossing = sets.first(lambda t: sets.wish(t) > np.maximum(root_at(t), 0))
    after, before = np.minimum(crossing, market.scenarios - 1), np.maximum(crossing - 1, 0)
    replies = [np.minimum(root_at(t), sets.wish(t)) for t in (after, before)]
    best, reply = np.where(replies[0] >= replies[1], after, before), np.maximum(*replies).clip(0)
    curvature, on_kink = impacts[best] + slope, sets.wish(best) < root_at(best)

    firms = np.arange(market.firms)
    jacobian = impacts[np.maximum(best[:, None], sets.full_from)]
    jacobian += market.cost_jacobian(capacity, firms.tolist())
    jacobian[firms, firms] -= slope
    jacobian /= curvature[:, None]
    jacobian[on_kink] = (sets.full_from <= best[on_kink, None]) * sets.share[best[on_kink], None]
    jacobian[reply == 0] = 0
    jacobian[firms, firms] += 1
    return Reply(capacity, capacity - reply, jacobian, curvature, on_kink | (reply == 0))


def _linearize_wide(cournot: WideCournot) -> Reply:
    """The same with each firm's own costs, availability and bounds, in floats."""
    market, capacity, supply = cournot.market, cournot.capacity, cournot.market.supply
    firms, share, margin = np.arange(market.firms), supply.availability, cournot.margin.clip(0)
    price, slope = np.array(market.booking_prices(capacity)).T
    # The capacity up to which the firm would be constrained at this price.
    per_price = supply.response / np.where(share > 0, share, np.inf)
    wish = np.where(supply.is_taker[:, None] & (margin * share > 0), np.inf, margin * per_price)
    order = np.argsort(-wish, axis=1, kind="stable")

    def summed(terms: Array) -> Array:
        return np.take_along_axis(market.weight * share * terms, order, axis=1).cumsum(axis=1)

    least = LEAST_CURVATURE * (market.weight * market.slope).sum()
    curvature = (
        summed(share * (cournot.impact + supply.cost_slope[:, None])) + slope[:, None] + least
    )
    root = (
        summed(margin) - (price - market.existing * slope - least * capacity)[:, None]
    ) / curvature
    wish = np.take_along_axis(wish, order, axis=1)
    best = np.minimum(root, wish).argmax(axis=1)
    root, wish, curvature = root[firms, best], wish[firms, best], curvature[firms, best]
    reply = np.minimum(root, wish).clip(market.lower, market.reach)
    at_bound = (reply == market.lower) | (reply == market.reach)

    binds, moves = (
        order.argsort(axis=1) <= best[:, None],
        (cournot.sets[0] * share * cournot.impact).T,
    )
    jacobian = (binds * market.weight * share) @ moves + market.cost_jacobian(
        capacity, firms.tolist()
    )
    jacobian[firms, firms] -= slope + least
    on_kink = order[firms, best]
    jacobian = np.where(
        (wish < root)[:, None],
        moves[on_kink] * per_price[firms, on_kink, None],
        jacobian / curvature[:, None],
    )
    jacobian[at_bound] = 0
    jacobian[firms, firms] += 1
    return Reply(capacity, capacity - reply, jacobian, curvature, (wish < root) | at_bound)


def fixed_point(market: Market, start: Array, clock: Clock, rounds: int) -> Array:
    """The point of least residual on Newton's way from `start`. There may be no fixed point."""
    return closest_reply(market, start, clock, rounds).capacity


def closest_reply(
    market: Market, start: Array, clock: Clock, rounds: int, patience: int | None = None
) -> Reply:
    """The linearization at that point. Near it, `patience` rounds must halve the error."""
    capacity, best, damping = start, None, 1.0
    errors: list[float] = []
    for _ in range(rounds):
        reply = linearize(stage_at(market, capacity))
        if best is None or reply.error < best.error:
            best, damping = reply, min(1.0, 2 * damping)
        else:
            damping = max(damping / 2, LEAST_DAMPING)
        if reply.error <= FIXED_POINT_RESIDUAL * capacity.sum() or clock.left == 0:
            break
        if best.error <= NEAR_A_FIXED_POINT * capacity.sum():
            errors.append(best.error)
        if patience and len(errors) > patience and 2 * best.error > errors[-1 - patience]:
            break
        try:
            step = np.maximum(
                -np.linalg.solve(reply.jacobian, reply.residual), market.lower - capacity
            )
        except np.linalg.LinAlgError:
            break
        if not np.isfinite(step).all():  # a rule too steep for floats
            break
        length = min(damping, first_bend(market, list(capacity), dict(enumerate(step))))
        capacity = (capacity + length * step).clip(market.lower, market.reach)
    assert best is not None  # there is at least one round
    return best
