"""The kernel: the contraction of one box of the search, compiled by numba."""

from ...common.compiling import inner_step, kernel, step
from ...common.numbers import HI, LO, Array
from ..budgets import EPS, LEAST_WIDTH, STALL_RATIO
from ..totals import DOWN, UP, Tariff, bound_tariffs, tighten_sums
from .arrays import MAY_BE_EXACT, MAY_BE_STRICT, TAU, Data, Sums, Work
from .bounds import bound_root, bound_wish
from .nodes import tighten_node
from .statuses import has_a_pattern, make_twins_agree, settle_who_books, tighten_entries
from .sweep import sweep

EMPTY, STALLED, SHRINKING = 0, 1, 2


@step
def measure(real: Array, whole: Array, X: int) -> tuple[float, float]:
    """The summed widths of the real and of the whole unknowns. The first is -1 for an empty box."""
    width = options = 0.0
    for i in range(X + 1):
        if real[LO, i] > real[HI, i]:
            return -1.0, 0.0
        width += real[HI, i] - real[LO, i]
    for kind in range(whole.shape[1]):
        for n in range(whole.shape[2]):
            options += whole[HI, kind, n] - whole[LO, kind, n]
    return width, options


@inner_step
def find_roles(
    data: Data, real: Array, whole: Array, sums: Sums, tariff: Tariff, roles: Array
) -> None:
    """A firm is in E if x_n = m at its τ_n, and outside it if x_n = r is less than that."""
    error = (len(data.a) + 16) * EPS
    for n in range(len(data.c)):
        t, cost = whole[LO, TAU, n], data.c[n]
        costs = data.W[t] * cost + tariff.price[HI, n]
        steepness = sums.later_impact[HI, t] + tariff.slope[HI, n]
        least_root = bound_root(sums.later_prices[LO, t], costs, steepness, DOWN, error)
        roles[MAY_BE_EXACT, n] = real[HI, n] >= bound_wish(sums.price[LO, t], cost, data.b[t], DOWN)
        roles[MAY_BE_STRICT, n] = least_root <= bound_wish(sums.price[HI, t], cost, data.b[t], UP)


@kernel
def contract(data: Data, real: Array, whole: Array, work: Work, roles: Array, rounds: int) -> int:
    """Shrink a box in place: EMPTY, STALLED, or SHRINKING if the `rounds` ran out.

    Afterwards `roles` holds for each firm that has a single τ_n left.
    """
    N, V = len(data.c), len(data.curve)
    sums, X = work.sums, N + V
    width, options, status = 1e300, 1e300, SHRINKING
    for _ in range(rounds):
        if not bound_tariffs(data.node, data.curve, data.table, real, work.tariff):
            return EMPTY
        if not sweep(data, real, whole, work):
            return EMPTY
        for v in range(V):
            for sign in (DOWN, UP):
                if not tighten_node(data, real, whole, sums, work.crossing, v, sign):
                    return EMPTY

        first_constrained = settle_who_books(data.b, data.c, sums.price, real, whole)
        may_hold_limit_price = tighten_entries(data.c, sums.price, whole, first_constrained)
        if not may_hold_limit_price:
            make_twins_agree(data.twin, real, whole)
        if not has_a_pattern(whole):
            return EMPTY

        tighten_sums(real, data.members, data.offset, N)

        new_width, new_options = measure(real, whole, X)
        if new_width < 0:
            return EMPTY
        narrower = LEAST_WIDTH * real[HI, X] < new_width < STALL_RATIO * width
        fewer = new_options <= STALL_RATIO * options - 0.5
        if not (narrower or fewer):
            status = STALLED
            break
        width, options = new_width, new_options

    find_roles(data, real, whole, sums, work.tariff, roles)
    return status
