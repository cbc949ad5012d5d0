"""The sweep: bound the prices from the last scenario down, and tighten x_n and τ_n on the way."""

from ...common.compiling import inner_step, only_step
from ...common.numbers import HI, LO, Array
from ..budgets import EPS, RUN
from ..totals import DOWN, UP
from .arrays import BOOKS, TAU, Data, Live, Sums, Work
from .bounds import bound_root, bound_wish
from .prices import Pair, Settled, bound_price, bound_settled_price
from .sorting import hand_back, mark_events, put_steady_first, sum_up, take_up


@only_step
def sweep(data: Data, real: Array, whole: Array, work: Work) -> bool:
    """Fill `work.sums` and tighten the box. False if that shows it to be empty."""
    a, b, w, c = data.a, data.b, data.w, data.c
    sums, tariff, records, replies, event, firms, _ = work
    live = records[0]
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

    everyone = run = Settled(N, 1.0, 0.0, -1e300, 1e300, 0.0, 0.0, 0.0, 0.0)
    settled, until = Settled(0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0), T + 1
    roots, slopes, steady = (a[T], a[T]), (1.0, 1.0), 0
    for t in range(T, -1, -1):
        if event[t] or t == 0:
            # Most firms keep their part over a run of scenarios. Only the others are sorted anew.
            starts_run = t < until
            kept = 0 if starts_run else steady
            if not hand_back(real, whole, live, replies, kept, settled.live, t + 1):
                return False
            if t == 0:
                break
            if starts_run:
                until = max(t - RUN, 1)
                run = sum_up(c, real, whole, firms[0], kept, everyone, t, until, firms[1])
                steady = put_steady_first(whole, firms[1], run.live, t, until)
                take_up(c, real, whole, tariff, live, replies, firms[1, :steady], kept, t)
            settled = sum_up(c, real, whole, firms[1], steady, run, t, t, firms[2])
            take_up(c, real, whole, tariff, live, replies, firms[2, : settled.live], steady, t)
        error = (N + 16) * EPS * (abs(a[t]) + all_costs + b[t] * all_capacity)
        totals = real[LO, X], real[HI, X]
        if settled.live:
            fall = a[min(t + 1, T)] - a[t]
            guess = roots[LO] - fall / slopes[LO], roots[HI] - fall / slopes[HI]
            roots, slopes = bound_price(a[t], b[t], totals, guess, live, settled, error)
        else:
            roots = bound_settled_price(a[t], b[t], totals, settled, error)
        low, high = max(roots[LO], settled.floor), min(roots[HI], settled.ceiling)
        if t < T:
            high = min(high, sums.price[HI, t + 1])
        if low > high:
            return False
        fewest, most = count_free(b[t], live, settled, low, high)
        sums.price[LO, t], sums.price[HI, t] = low, high
        sums.later_prices[LO, t] = sums.later_prices[LO, t + 1] + w[t] * max(low, 0.0)
        sums.later_prices[HI, t] = sums.later_prices[HI, t + 1] + w[t] * max(high, 0.0)
        sums.later_impact[LO, t] = sums.later_impact[LO, t + 1] + w[t] * b[t] / most
        sums.later_impact[HI, t] = sums.later_impact[HI, t + 1] + w[t] * b[t] / fewest
        tighten_replies(b[t], data.W[t], sums, live, settled.live, t, T)

    for n in range(N):
        if replies.tau[HI, n]:
            whole[LO, TAU, n], whole[HI, TAU, n] = replies.tau[LO, n], replies.tau[HI, n]
        else:
            whole[HI, BOOKS, n] = 0
    return True


@inner_step
def count_free(b: float, live: Live, settled: Settled, low: float, high: float) -> Pair:
    """Bounds on u_t + 1. A firm whose cost may equal the price counts for the upper one only."""
    fewest = most = 0
    for i in range(settled.live):
        cost, has_spare = live.cost[i], live.has_spare[i] > 0
        may_sell = (live.may_sell[i] > 0) & (high >= cost)
        sells = (live.sells[i] > 0) | ((live.books[i] > 0) & (low > cost * (1 + EPS)))
        may_be_later = (live.most_tau[i] > 0) & (live.reach[i] >= bound_wish(low, cost, b, DOWN))
        most += may_sell & (has_spare | may_be_later)
        fewest += sells & (has_spare | (live.push[i] > bound_wish(high, cost, b, UP)))
    return settled.share + fewest, settled.share + most


@inner_step
def tighten_replies(
    b: float, later_weight: float, sums: Sums, live: Live, count: int, t: int, T: int
) -> None:
    """Use the term min(r, m) of the reply, for the firms that may have τ_n = t.

    The loop has no branch, so that it runs on several firms at once.
    """
    error = (T + 16) * EPS
    low, high = sums.price[LO, t], sums.price[HI, t]
    least_prices, most_prices = sums.later_prices[LO, t], sums.later_prices[HI, t]
    least_impact, most_impact = sums.later_impact[LO, t], sums.later_impact[HI, t]
    for i in range(count):
        cost, counts = live.cost[i], live.has_spare[i] == 0
        reach, push, least = live.reach[i], live.push[i], live.least_capacity[i]
        first, last = live.least_tau[i], live.most_tau[i]
        least_wish, most_wish = bound_wish(low, cost, b, DOWN), bound_wish(high, cost, b, UP)
        # With any later τ_n, the firm would be constrained here too.
        is_overtaken = counts & (reach < least_wish)
        reach, last = (0.0 if is_overtaken else reach), (0.0 if is_overtaken else last)

        costs, steepness = (
            later_weight * cost + live.most_price[i],
            most_impact + live.most_slope[i],
        )
        least_root = bound_root(least_prices, costs, steepness, DOWN, error)
        least_root = least_root if counts else 0.0
        least = max(least, min(least_root, least_wish))

        costs, steepness = (
            later_weight * cost + live.least_price[i],
            least_impact + live.least_slope[i],
        )
        most_root = bound_root(most_prices, costs, steepness, UP, error)
        largest = min(most_root, most_wish, live.most_capacity[i])
        fits = counts & (push <= most_wish) & (largest > 0) & (largest >= least)

        live.least_capacity[i], live.push[i] = least, max(push, least_root)
        live.reach[i] = max(reach, largest if fits else 0.0)
        live.least_tau[i], live.most_tau[i] = (t if fits else first), max(last, t if fits else 0.0)
