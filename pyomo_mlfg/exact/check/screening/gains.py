"""The kernel: each firm's best response in floats, with a bound on the error of its gain.

Kinks are first only added up in bins. Marginal profit falls between kinks, so its value at a bin's
start and the upward jumps in it bound the gain. Only the kinks up to the last bin that may gain
are then sorted and walked. Errors are those of `rounding`, and all grow with the move.
"""

from typing import NamedTuple

import numpy as np

from ....common.compiling import inner_step, kernel, step
from ....common.numbers import Array
from ....game.booking import ramp
from ... import totals  # noqa: F401 (it lets kernels call ramp)
from ...budgets import EPS, MOST_DOUBLINGS, PEAK_HALVINGS
from .kinks import FALL, LEVEL, MOVE, STAKE, Side, Stage, collect, sort_by_move, stake_at_the_point

#: The columns of a firm's answer.
CAPACITY, GAIN, ERROR, REVENUE = 0, 1, 2, 3


class Bill(NamedTuple):
    """The arguments of `ramp` at the firm's node, and what its rivals have booked there."""

    base: float
    slope: float
    start: float
    width: float
    rivals: float


class Errors(NamedTuple):
    #: Of a price, as a share of its intercept.
    share: float
    #: Σ w θ, Σ w b, and the least curvature of revenue.
    turnover: float
    impact: float
    flattest: float
    #: A kink can lie this far from where floats put it.
    blur: float


@inner_step
def marginal_profit(who: Side, bill: Bill, level: float, fall: float, move: float) -> float:
    """What going on to this side gains."""
    z = max(who.capacity + who.side * move, 0.0)
    price, slope = ramp(bill.rivals + z, bill.base, bill.slope, bill.start, bill.width)
    return float(who.side * (level - price - z * slope) - fall * move)


@step
def gain_between(
    who: Side, bill: Bill, level: float, fall: float, start: float, end: float
) -> float:
    """Gauss's rule, which is exact between two kinks or bends and keeps clear of both."""
    middle, half = (start + end) / 2, (end - start) / 2
    left = marginal_profit(who, bill, level, fall, middle - half * 3**-0.5)
    return float((left + marginal_profit(who, bill, level, fall, middle + half * 3**-0.5)) * half)


@step
def gain_error(
    who: Side, bill: Bill, errors: Errors, fall: float, move: float, kinks: int, stakes: float
) -> float:
    """Of the gain by a move past so many kinks, which have these `stakes`."""
    z = who.capacity + max(who.side, 0.0) * move
    total = bill.rivals + z
    terms = errors.turnover + 2 * z * errors.impact + bill.base + 2 * bill.slope * total
    marginal = 2 * (errors.share + kinks * EPS) * terms
    error = (
        marginal * move + marginal**2 / max(fall, errors.flattest) + 2 * z * errors.share * stakes
    )
    from_zone = abs(bill.rivals + who.capacity - bill.start - bill.width / 2) - bill.width / 2
    if bill.width > 0 and from_zone <= move + 2 * errors.share * total:  # its bends are kinks too
        error += 2 * errors.share * total * bill.slope * z
    return float(error)


@step
def reach_of_gains(
    stage: Stage, who: Side, bill: Bill, errors: Errors, usual: float, bins: Array
) -> float:
    """A move beyond which the firm certainly loses; infinite if none is found."""
    reach = who.capacity if who.side < 0 else max(who.capacity, usual)
    for _ in range(MOST_DOUBLINGS):
        for k in range(len(bins)):
            bins[k, MOVE] = bins[k, LEVEL] = bins[k, FALL] = bins[k, STAKE] = 0.0
        level, fall, count = collect(stage, who, reach, bins, len(bins) / reach)
        ceiling = stakes = last = 0.0
        for k in range(len(bins)):
            stakes += bins[k, STAKE]
        width = reach / len(bins)
        slack = 4 * gain_error(who, bill, errors, 0.0, reach, count, stakes + errors.turnover)
        for k in range(len(bins)):
            rise = width * (marginal_profit(who, bill, level, fall, k * width) + bins[k, MOVE])
            last = k + 1.0 if ceiling + max(rise, 0.0) >= -slack else last
            ceiling, level, fall = ceiling + rise, level + bins[k, LEVEL], fall + bins[k, FALL]
        # Margins fall as the firm grows. Once they do not cover a unit's bill, nothing more pays.
        margins = marginal_profit(who, bill, level, fall, reach) + (who.capacity + reach) * fall / 2
        if who.side < 0 or margins * reach < -slack:
            return float(min(last * width, reach))
        reach *= 2
    return np.inf


@step
def peak_between(
    who: Side, bill: Bill, level: float, fall: float, start: float, end: float
) -> float:
    """The move that gains the most on one piece, where profit is concave."""
    if marginal_profit(who, bill, level, fall, start) <= 0:
        return start
    for _ in range(0 if marginal_profit(who, bill, level, fall, end) >= 0 else PEAK_HALVINGS):
        middle = (start + end) / 2
        if marginal_profit(who, bill, level, fall, middle) > 0:
            start = middle
        else:
            end = middle
    return end


@step
def walk(
    who: Side,
    bill: Bill,
    errors: Errors,
    level: float,
    fall: float,
    reach: float,
    kinks: Array,
    count: int,
    blurred: float,
) -> tuple[float, float, float, float]:
    """The best move, its gain, and bounds on the true largest gain. The kinks are sorted."""
    to_zone = who.side * (bill.start - bill.rivals - who.capacity)
    bends = (to_zone, to_zone + who.side * bill.width) if bill.width > 0 else (0.0, 0.0)
    start = gain = best_move = best = floor = ceiling = 0.0
    passed = seen = 0
    while start < reach:
        end = min(kinks[passed, MOVE], reach) if passed < count else reach
        for bend in bends:
            end = bend if start < bend < end else end
        while seen < count and kinks[seen, MOVE] <= end + errors.blur:
            blurred, seen = blurred + kinks[seen, STAKE], seen + 1
        peak = peak_between(who, bill, level, fall, start, end)
        at_peak = gain + gain_between(who, bill, level, fall, start, peak)
        error = gain_error(who, bill, errors, fall, peak, passed, blurred)
        floor, ceiling = max(floor, at_peak - error), max(ceiling, at_peak + error)
        if at_peak > best:
            best_move, best = peak, at_peak
        gain, start = gain + gain_between(who, bill, level, fall, start, end), end
        while passed < count and kinks[passed, MOVE] <= start:
            level, fall, passed = (
                level + kinks[passed, LEVEL],
                fall + kinks[passed, FALL],
                passed + 1,
            )
    return best_move, best, floor, ceiling


@kernel
def screen(
    stage: Stage,
    firm: int,
    cost: float,
    capacity: float,
    bill: Bill,
    errors: Errors,
    usual: float,
    bins: Array,
    kinks: Array,
    answer: Array,
) -> None:
    """Fill a firm's `answer`. Its error is infinite if there is no room for the kinks."""
    revenue = 0.0
    for t in range(len(stage.price)):
        margin, b = max(stage.price[t] - cost, 0.0), stage.slope[t]
        revenue += stage.weight[t] * margin * min(margin / b, capacity)
    blurred = stake_at_the_point(stage, firm, cost, capacity, errors.blur)
    answer[CAPACITY], answer[GAIN], answer[ERROR], answer[REVENUE] = capacity, 0.0, np.inf, revenue
    floor = ceiling = 0.0
    for k in range(2 if capacity > 0 else 1):
        who = Side(firm, cost, capacity, 1.0 - 2 * k)
        reach = reach_of_gains(stage, who, bill, errors, usual, bins)
        if reach == np.inf:
            return
        level, fall, count = collect(stage, who, reach + errors.blur, kinks, 0.0)
        if count > len(kinks):
            return
        sort_by_move(kinks, count)
        move, gain, least, most = walk(who, bill, errors, level, fall, reach, kinks, count, blurred)
        floor, ceiling = max(floor, least), max(ceiling, most)
        if gain > answer[GAIN]:
            answer[CAPACITY], answer[GAIN] = max(capacity + who.side * move, 0.0), gain
    answer[ERROR] = max(ceiling - answer[GAIN], answer[GAIN] - floor)
