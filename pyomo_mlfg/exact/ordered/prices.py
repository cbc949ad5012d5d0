"""Bounds on one scenario's price.

Each side has two equations of the form ``share * p + Σ clip(p - c, 0, b x) = level``: the price for
a given total X, and the Cournot price. Their left sides rise with p. So the better lower bound is
the root of the smaller residual, and the better upper bound that of the larger one.
"""

from typing import NamedTuple

from ...common.compiling import inner_step, summing_step
from ...common.numbers import HI, LO
from ..budgets import LOOSE_PRICE, MOST_PRICE_STEPS
from .arrays import Live

Pair = tuple[float, float]


class Settled(NamedTuple):
    """The firms whose set (I, U or C) in a scenario is certain. They count only through sums."""

    #: How many others there are; these are the first entries of `Live`.
    live: int
    #: One more than the number of free firms, and the sum of their costs.
    share: float
    free_cost: float
    #: The costs between which the price lies, by who has entered and who has not.
    floor: float
    ceiling: float
    #: Bounds on the capacity of the constrained firms, and on that of the others.
    least_full: float
    most_full: float
    least_idle: float
    most_idle: float


@inner_step
def bound_settled_price(a: float, b: float, totals: Pair, settled: Settled, error: float) -> Pair:
    """Where no firm is live, and the equations are linear."""
    base = a + settled.free_cost
    most = min(totals[HI] - settled.least_idle, settled.most_full)
    least = max(totals[LO] - settled.most_idle, settled.least_full)
    return (base - b * most - 2 * error) / settled.share, (
        base - b * least + 2 * error
    ) / settled.share


@summing_step
def sum_live(live: Live, count: int, b: float, low: float, high: float) -> tuple[float, ...]:
    """For each of the four equations, the live firms' part of its residual and of its slope.

    A given total counts each firm's capacity, so only what it leaves unsold goes into that one.
    """
    given_low = cournot_low = given_high = cournot_high = 0.0
    free_given_low = free_cournot_low = free_given_high = free_cournot_high = 0
    for i in range(count):
        least, most, reach = (
            b * live.least_capacity[i],
            b * live.most_capacity[i],
            b * live.reach[i],
        )
        # The most that it can have if it is not constrained in this scenario.
        most_if_free = most if live.has_spare[i] > 0 else min(reach, most)
        below, above = max(low - live.cost[i], 0.0), max(high - live.cost[i], 0.0)
        given_low += min(below, least) - least
        cournot_low += min(below, most)
        given_high += min(above, most_if_free) - most_if_free
        cournot_high += min(above, least)
        free_given_low += (below > 0) & (below < least)
        free_cournot_low += (below > 0) & (below < most)
        free_given_high += (above > 0) & (above < most_if_free)
        free_cournot_high += (above > 0) & (above < least)
    return (
        given_low, cournot_low, given_high, cournot_high,
        float(free_given_low), float(free_cournot_low),
        float(free_given_high), float(free_cournot_high),
    )  # fmt: skip


@inner_step
def newton_step(
    price: float, residual: float, slope: float, least: float, most: float
) -> tuple[float, float, float]:
    """The next price, and the bracket that keeps the steps from cycling."""
    least, most = (least if residual > 0 else price), (price if residual > 0 else most)
    price -= residual / slope
    return (price if least < price < most else (least + most) / 2), least, most


@inner_step
def bound_price(
    a: float, b: float, totals: Pair, guess: Pair, live: Live, settled: Settled, error: float
) -> tuple[Pair, Pair]:
    """The bounds, and the slopes of the residuals there.

    A price whose residual has the right sign by more than its error is a bound. Newton's method
    aims a little beyond that, the more the wider the box is, so that a guess is often good enough.
    """
    share, base, (low, high) = settled.share, a + settled.free_cost, guess
    room = 2 * error + LOOSE_PRICE * b * (totals[HI] - totals[LO])
    least_low, most_low, least_high, most_high, steps = -1e300, 1e300, -1e300, 1e300, 0
    while True:
        parts = sum_live(live, settled.live, b, low, high)
        given, cournot = (
            b * (totals[HI] - settled.least_idle) + parts[0],
            b * settled.most_full + parts[1],
        )
        at_low = share * low - base + min(given, cournot)
        low_slope = share + (parts[4] if given < cournot else parts[5])
        given, cournot = (
            b * (totals[LO] - settled.most_idle) + parts[2],
            b * settled.least_full + parts[3],
        )
        at_high = share * high - base + max(given, cournot)
        high_slope = share + (parts[6] if given > cournot else parts[7])

        is_low, is_high = error <= -at_low <= 2 * room, error <= at_high <= 2 * room
        steps += 1
        if (is_low and is_high) or steps > MOST_PRICE_STEPS:
            # A residual rises by at least `share`, so this holds wherever Newton stopped.
            lower, upper = max(at_low + error, 0.0) / share, max(error - at_high, 0.0) / share
            return (low - lower, high + upper), (low_slope, high_slope)
        if not is_low:
            low, least_low, most_low = newton_step(
                low, at_low + room, low_slope, least_low, most_low
            )
        if not is_high:
            high, least_high, most_high = newton_step(
                high, at_high - room, high_slope, least_high, most_high
            )
