"""The sweep: bound the prices from the last scenario down, and tighten x_n and τ_n on the way."""

from typing import NamedTuple

from ...common.numbers import HI, LO, Array
from ..budgets import EPS
from ..compiling import inner_step, step
from ..totals import DOWN, UP, Tariff
from .arrays import BOOKS, ENTRY, TAU, Data, Live, Replies, Sums, Work
from .bounds import bound_clearing_price, bound_root, bound_wish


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
def sweep(data: Data, real: Array, whole: Array, work: Work) -> bool:
    """Fill `work.sums` and tighten the box. False if that shows it to be empty."""
    a, b, w, c = data.a, data.b, data.w, data.c
    sums, tariff, live, replies, event = work
    N, T, X = len(c), len(a) - 1, len(c) + len(data.curve)
    mark_events(whole, event)
    all_capacity, all_costs = real[HI, X], 0.0
    for n in range(N):
        all_capacity, all_costs = all_capacity + real[HI, n], all_costs + c[n]
        replies.reach[n], replies.push[n] = 0.0, real[LO, n]
        replies.tau[LO, n] = replies.tau[HI, n] = 0
    for side in range(2):
        sums.price[side, T + 1] = a[T]
        sums.later_prices[side, T + 1] = sums.later_impact[side, T + 1] = 0.0

    settled = Settled(0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for t in range(T, 0, -1):
        if event[t]:
            settled = sort_firms(c, real, whole, live, t)
        error = (N + 16) * EPS * (abs(a[t]) + all_costs + b[t] * all_capacity)
        low, high = bound_price(
            a[t], b[t], real, whole, X, sums.price, live, replies.reach, settled, t, error
        )
        if t < T:
            high = min(high, sums.price[HI, t + 1])
        if low > high:
            return False
        fewest, most = count_free(b[t], whole, live, replies, settled, t, low, high)
        sums.price[LO, t], sums.price[HI, t] = low, high
        sums.later_prices[LO, t] = sums.later_prices[LO, t + 1] + w[t] * max(low, 0.0)
        sums.later_prices[HI, t] = sums.later_prices[HI, t + 1] + w[t] * max(high, 0.0)
        sums.later_impact[LO, t] = sums.later_impact[LO, t + 1] + w[t] * b[t] / most
        sums.later_impact[HI, t] = sums.later_impact[HI, t + 1] + w[t] * b[t] / fewest
        if not tighten_replies(
            b[t], data.W[t], real, whole, sums, tariff, live, replies, settled.live, t, T
        ):
            return False

    for n in range(N):
        if replies.tau[HI, n]:
            whole[LO, TAU, n], whole[HI, TAU, n] = replies.tau[LO, n], replies.tau[HI, n]
        else:
            whole[HI, BOOKS, n] = 0
    return True


@step
def mark_events(whole: Array, event: Array) -> None:
    """The last scenario, and those in which a firm's set becomes certain or open."""
    last = len(event) - 2
    for t in range(last + 1):
        event[t] = t == last
    for n in range(whole.shape[2]):
        if whole[HI, BOOKS, n]:
            event[whole[HI, TAU, n]] = event[whole[LO, TAU, n] - 1] = True
            for side in range(2):
                event[whole[side, ENTRY, n] // 2] = event[(whole[side, ENTRY, n] - 1) // 2] = True


@step
def sort_firms(c: Array, real: Array, whole: Array, live: Live, t: int) -> Settled:
    """Sum up the firms whose set in scenario t is certain, and list the others as `live`."""
    count, share, free_cost, floor, ceiling = 0, 1.0, 0.0, -1e300, 1e300
    least_full = most_full = least_idle = most_idle = 0.0
    for n in range(len(c)):
        if not whole[HI, BOOKS, n]:
            continue
        if 2 * t >= whole[HI, ENTRY, n]:
            floor = max(floor, c[n])
        if 2 * t <= whole[LO, ENTRY, n]:
            ceiling = min(ceiling, c[n])
        sells = whole[LO, BOOKS, n] and 2 * t > whole[HI, ENTRY, n]
        inactive = 2 * t < whole[LO, ENTRY, n]
        if t > whole[HI, TAU, n]:
            least_full, most_full = least_full + real[LO, n], most_full + real[HI, n]
        elif t < whole[LO, TAU, n] and (sells or inactive):
            least_idle, most_idle = least_idle + real[LO, n], most_idle + real[HI, n]
            if sells:
                share, free_cost = share + 1, free_cost + c[n]
        else:
            live.firm[count], live.cost[count] = n, c[n]
            count += 1
    return Settled(
        count, share, free_cost, floor, ceiling, least_full, most_full, least_idle, most_idle
    )


@inner_step
def bound_price(
    a: float,
    b: float,
    real: Array,
    whole: Array,
    X: int,
    price: Array,
    live: Live,
    reach: Array,
    settled: Settled,
    t: int,
    error: float,
) -> tuple[float, float]:
    """Bounds on p_t. Each side has two: the price for a given total X, and the Cournot price."""
    firm, cost, least, most, most_if_free = live
    count, share = settled.live, settled.share
    least_live = most_live = 0.0
    for i in range(count):
        n = firm[i]
        least[i], most[i] = real[LO, n], real[HI, n]
        most_if_free[i] = real[HI, n] if t < whole[LO, TAU, n] else min(reach[n], real[HI, n])
        least_live, most_live = least_live + least[i], most_live + most_if_free[i]
    base = a + settled.free_cost

    level = base - b * (real[HI, X] - settled.least_idle - least_live)
    given_total = bound_clearing_price(
        share, level, b, cost, least, count, price[LO, t + 1], DOWN, error
    )
    level = base - b * settled.most_full
    cournot = bound_clearing_price(share, level, b, cost, most, count, given_total, DOWN, error)
    low = max(given_total, settled.floor, cournot)

    level = base - b * (real[LO, X] - settled.most_idle - most_live)
    given_total = bound_clearing_price(
        share, level, b, cost, most_if_free, count, price[HI, t + 1], UP, error
    )
    level = base - b * settled.least_full
    cournot = bound_clearing_price(share, level, b, cost, least, count, given_total, UP, error)
    return low, min(given_total, settled.ceiling, cournot)


@inner_step
def count_free(
    b: float,
    whole: Array,
    live: Live,
    replies: Replies,
    settled: Settled,
    t: int,
    low: float,
    high: float,
) -> tuple[float, float]:
    """Bounds on u_t + 1. A firm whose cost may equal the price counts for the upper one only."""
    fewest = most = settled.share
    for i in range(settled.live):
        n, cost = live.firm[i], live.cost[i]
        has_spare = t < whole[LO, TAU, n]
        may_sell = 2 * t >= whole[LO, ENTRY, n] and high >= cost
        sells = whole[LO, BOOKS, n] and (2 * t > whole[HI, ENTRY, n] or low > cost * (1 + EPS))
        if may_sell:
            most += has_spare or (
                replies.tau[HI, n] > 0 and replies.reach[n] >= bound_wish(low, cost, b, DOWN)
            )
        if sells:
            fewest += has_spare or replies.push[n] > bound_wish(high, cost, b, UP)
    return fewest, most


@inner_step
def tighten_replies(
    b: float,
    later_weight: float,
    real: Array,
    whole: Array,
    sums: Sums,
    tariff: Tariff,
    live: Live,
    replies: Replies,
    count: int,
    t: int,
    T: int,
) -> bool:
    """Use the term min(r, m) of the reply, for the firms that may have τ_n = t."""
    reach, push, tau = replies
    error = (T + 16) * EPS
    low, high = sums.price[LO, t], sums.price[HI, t]
    least_prices, most_prices = sums.later_prices[LO, t], sums.later_prices[HI, t]
    least_impact, most_impact = sums.later_impact[LO, t], sums.later_impact[HI, t]
    for i in range(count):
        n, cost = live.firm[i], live.cost[i]
        if t < whole[LO, TAU, n]:
            continue
        least_wish, most_wish = bound_wish(low, cost, b, DOWN), bound_wish(high, cost, b, UP)
        if reach[n] < least_wish:  # with any later τ_n, the firm would be constrained here too
            reach[n], tau[HI, n] = 0.0, 0
        fits = push[n] <= most_wish

        costs, steepness = (
            later_weight * cost + tariff.price[HI, n],
            most_impact + tariff.slope[HI, n],
        )
        least_root = bound_root(least_prices, costs, steepness, DOWN, error)
        real[LO, n] = max(real[LO, n], min(least_root, least_wish))
        push[n] = max(push[n], least_root)

        costs, steepness = (
            later_weight * cost + tariff.price[LO, n],
            least_impact + tariff.slope[LO, n],
        )
        largest = min(bound_root(most_prices, costs, steepness, UP, error), most_wish, real[HI, n])
        if fits and largest > 0 and largest >= real[LO, n]:
            reach[n] = max(reach[n], largest)
            tau[LO, n], tau[HI, n] = t, max(tau[HI, n], t)

        if t == whole[LO, TAU, n]:  # every τ_n has now had its say
            real[HI, n] = reach[n]
            if real[LO, n] > real[HI, n]:
                return False
    return True
