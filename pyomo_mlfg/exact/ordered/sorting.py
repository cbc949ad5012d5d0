"""Which firms' sets are certain in a scenario. Those count only through sums; the rest are live."""

from ...common.compiling import inner_step, step
from ...common.numbers import HI, LO, Array
from ..totals import Tariff
from .arrays import BOOKS, ENTRY, TAU, Live, Replies
from .prices import Settled

#: A firm's part in the price equation.
OPEN, FULL, FREE, INACTIVE = 0, 1, 2, 3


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


@inner_step
def part_of(whole: Array, n: int, t: int) -> tuple[int, bool, bool]:
    """That, and whether the price is certainly at least its cost, or certainly at most."""
    part = OPEN
    if t > whole[HI, TAU, n]:
        part = FULL
    elif t < whole[LO, TAU, n] and whole[LO, BOOKS, n] and 2 * t > whole[HI, ENTRY, n]:
        part = FREE
    elif t < whole[LO, TAU, n] and 2 * t < whole[LO, ENTRY, n]:
        part = INACTIVE
    return part, 2 * t >= whole[HI, ENTRY, n], 2 * t <= whole[LO, ENTRY, n]


@step
def sum_up(
    c: Array,
    real: Array,
    whole: Array,
    firms: Array,
    first: int,
    known: Settled,
    t: int,
    until: int,
    rest: Array,
) -> Settled:
    """Add the `live` ones of `firms` to `known` if their part is one and certain from t to `until`.

    The others are listed in `rest`. Firms before the `first` are left alone, and count as live.
    """
    _, share, free_cost, floor, ceiling, least_full, most_full, least_idle, most_idle = known
    count = first
    for i in range(first, known.live):
        n = firms[i]
        if not whole[HI, BOOKS, n]:
            continue
        part, is_above, is_below = part_of(whole, n, t)
        later = part_of(whole, n, until)
        stays = part == later[0] and is_above == later[1] and is_below == later[2]
        if stays:
            floor, ceiling = (
                max(floor, c[n] if is_above else floor),
                min(ceiling, c[n] if is_below else ceiling),
            )
        if part == OPEN or not stays:
            rest[count], count = n, count + 1
        elif part == FULL:
            least_full, most_full = least_full + real[LO, n], most_full + real[HI, n]
        else:
            least_idle, most_idle = least_idle + real[LO, n], most_idle + real[HI, n]
            if part == FREE:
                share, free_cost = share + 1, free_cost + c[n]
    return Settled(
        count, share, free_cost, floor, ceiling, least_full, most_full, least_idle, most_idle
    )


@inner_step
def flags_of(whole: Array, n: int, t: int) -> tuple[bool, bool, bool]:
    """Whether a firm has spare capacity for certain, may sell, and sells for certain."""
    sells = whole[LO, BOOKS, n] > 0 and 2 * t > whole[HI, ENTRY, n]
    return t < whole[LO, TAU, n], 2 * t >= whole[LO, ENTRY, n], sells


@step
def put_steady_first(whole: Array, firms: Array, count: int, t: int, until: int) -> int:
    """How many of these firms are open from t to `until`, with no change in what is known."""
    steady = 0
    for i in range(count):
        n = firms[i]
        has_same_part = part_of(whole, n, t) == part_of(whole, n, until)
        if has_same_part and flags_of(whole, n, t) == flags_of(whole, n, until):
            firms[i], firms[steady] = firms[steady], n
            steady += 1
    return steady


@step
def take_up(
    c: Array,
    real: Array,
    whole: Array,
    tariff: Tariff,
    live: Live,
    replies: Replies,
    firms: Array,
    first: int,
    t: int,
) -> None:
    """Fill the columns of `live` for these firms, from the `first` on."""
    for i in range(first, len(firms)):
        n = live.firm[i] = firms[i]
        live.cost[i], live.books[i] = c[n], whole[LO, BOOKS, n]
        live.least_capacity[i], live.most_capacity[i] = real[LO, n], real[HI, n]
        live.least_price[i], live.most_price[i] = tariff.price[LO, n], tariff.price[HI, n]
        live.least_slope[i], live.most_slope[i] = tariff.slope[LO, n], tariff.slope[HI, n]
        live.reach[i], live.push[i] = replies.reach[n], replies.push[n]
        live.least_tau[i], live.most_tau[i] = replies.tau[LO, n], replies.tau[HI, n]
        live.has_spare[i], live.may_sell[i], live.sells[i] = flags_of(whole, n, t)


@step
def hand_back(
    real: Array, whole: Array, live: Live, replies: Replies, first: int, count: int, t: int
) -> bool:
    """Store what the scenarios from t on say of live firms. False if that empties the box."""
    for i in range(first, count):
        n = live.firm[i]
        real[LO, n] = live.least_capacity[i]
        replies.reach[n], replies.push[n] = live.reach[i], live.push[i]
        replies.tau[LO, n], replies.tau[HI, n] = live.least_tau[i], live.most_tau[i]
        if t == whole[LO, TAU, n]:  # every τ_n has now had its say
            real[HI, n] = live.reach[i]
            if real[LO, n] > real[HI, n]:
                return False
    return True
