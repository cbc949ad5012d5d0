"""Tightening a box through its node totals."""

from ...common.compiling import inner_step, step
from ...common.numbers import HI, LO, Array
from ..budgets import EPS, MOST_NODE_HALVINGS, NODE_PRECISION
from ..totals import bound_booking, bound_position
from .arrays import BOOKS, TAU, Data, Sums
from .bounds import bound_root, bound_wish


@inner_step
def bound_reply(
    data: Data,
    real: Array,
    whole: Array,
    sums: Sums,
    crossing: Array,
    n: int,
    price: float,
    slope: float,
    sign: float,
) -> float:
    """Firm n's reply at a booking price, which is where r falls below m, as it does at most once.

    Steps of doubling length lead there from the last `crossing`; then bisection takes over.
    """
    T = len(data.a) - 1
    if not whole[HI, BOOKS, n]:
        first, last = 1, T if sign < 0 else 0
    elif sign > 0:
        first, last = whole[LO, TAU, n], whole[HI, TAU, n]
    else:
        first, last = whole[LO, TAU, n], min(whole[HI, TAU, n] + 1, T)
    side, cost, error = int(sign > 0), data.c[n], (T + 17) * EPS
    best, t, stride = 0.0, min(max(crossing[side, n], first), last), 1
    while first <= last:
        t = t if first <= t <= last else (first + last) // 2
        wish = bound_wish(sums.price[side, t], cost, data.b[t], sign)
        costs, steepness = data.W[t] * cost + price, sums.later_impact[1 - side, t] + slope
        root = bound_root(sums.later_prices[side, t], costs, steepness, sign, error)
        best = max(best, min(root, wish))
        if root > wish or wish <= 0:
            first, t = t + 1, t + stride
        else:
            last, t = t - 1, t - stride
        stride *= 2
    crossing[side, n] = first
    return min(best, real[HI, n]) if sign > 0 else max(best, real[LO, n])


@step
def tighten_node(
    data: Data, real: Array, whole: Array, sums: Sums, crossing: Array, v: int, sign: float
) -> bool:
    """Bisect on one bound of a node's total, whose firms' replies fall as it rises.

    The first trial is the opposite bound, where the replies also bound the firms' capacities.
    """
    N, curve, side = len(data.c), data.curve, int(sign > 0)
    at, error = N + len(curve) + 1 + v, sign * (N + 4) * EPS
    # The bound is `outer`. This step cannot move it past `inner`.
    outer, inner = real[side, at], real[1 - side, at]
    position = start = inner
    for _ in range(MOST_NODE_HALVINGS):
        total, price, slope = bound_booking(curve, data.table, v, position, -sign)
        replies = 0.0
        for k in range(data.offset[v], data.offset[v + 1]):
            n = data.members[k]
            reply = bound_reply(data, real, whole, sums, crossing, n, price, slope, sign)
            replies += reply * (1 + error)
            if position == start:
                real[side, n] = reply
        # Times `sign`, "further out" is "larger" on both sides.
        filled = sign * bound_position(curve, v, replies, sign)
        too_far_out = sign * (replies - total) < 0
        if too_far_out and position == start:
            return False
        if too_far_out:
            outer, inner = position, sign * max(sign * inner, min(filled, sign * position))
        else:
            outer, inner = sign * min(sign * outer, max(filled, sign * position)), position
        if abs(outer - inner) <= NODE_PRECISION * abs(outer - start) + 4 * EPS * abs(outer):
            break
        position = (outer + inner) / 2
    total = bound_booking(curve, data.table, v, outer, sign)[0]
    real[side, at], real[side, N + v] = outer, sign * min(sign * real[side, N + v], sign * total)
    return True
