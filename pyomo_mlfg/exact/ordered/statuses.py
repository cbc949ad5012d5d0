"""Tightening the whole numbers of a box: who books, and when each firm enters."""

from ...common.compiling import step
from ...common.numbers import HI, LO, Array
from ..budgets import EPS
from ..totals import DOWN
from .arrays import BOOKS, ENTRY, TAU
from .bounds import bound_wish


@step
def settle_who_books(b: Array, c: Array, price: Array, real: Array, whole: Array) -> int:
    """A firm that books has more than it sells before τ_n. Returns the least τ_n of any firm."""
    first_constrained = len(b)
    for n in range(len(c)):
        before = whole[LO, TAU, n] - 1
        needed = bound_wish(price[LO, before], c[n], b[before], DOWN) if before else 0.0
        if real[HI, n] <= 0 or real[HI, n] < needed:
            whole[HI, BOOKS, n] = 0
        if real[LO, n] > 0:
            whole[LO, BOOKS, n] = 1
        if whole[LO, BOOKS, n]:
            real[LO, n] = max(real[LO, n], needed)
            whole[HI, ENTRY, n] = min(whole[HI, ENTRY, n], 2 * whole[HI, TAU, n] - 1)
        if whole[HI, BOOKS, n]:
            first_constrained = min(first_constrained, whole[LO, TAU, n])
        else:
            real[HI, n] = 0.0
    return first_constrained


@step
def tighten_entries(c: Array, price: Array, whole: Array, first_constrained: int) -> bool:
    """Compare each cost with the price bounds. Returns whether a limit price is still possible.

    An even entry is a limit price, which counts as one only where some firm is constrained.
    """
    never, first_limit, possible = 2 * (price.shape[1] - 2) + 1, 2 * first_constrained, False
    for n in range(len(c)):
        low, high = whole[LO, ENTRY, n], whole[HI, ENTRY, n]
        while low < never and price[HI, (low + 1) // 2] < c[n] * (1 - EPS):
            low = 2 * ((low + 1) // 2) + 1
        while high > 1 and price[LO, high // 2] > c[n] * (1 + EPS):
            high = 2 * (high // 2) - 1
        low += low % 2 == 0 and low < first_limit
        high -= high % 2 == 0 and high < first_limit
        whole[LO, ENTRY, n], whole[HI, ENTRY, n] = low, high
        if whole[HI, BOOKS, n] and high - high % 2 >= max(low, first_limit):
            possible = True
    return possible


@step
def make_twins_agree(twin: Array, real: Array, whole: Array) -> None:
    """One pass gathers all bounds at the first twin, and a second hands them back."""
    for _ in range(2):
        for n in range(len(twin)):
            m = twin[n]
            real[LO, n] = real[LO, m] = max(real[LO, n], real[LO, m])
            real[HI, n] = real[HI, m] = min(real[HI, n], real[HI, m])
            for kind in range(BOOKS, TAU + 1):
                low = max(whole[LO, kind, n], whole[LO, kind, m])
                high = min(whole[HI, kind, n], whole[HI, kind, m])
                whole[LO, kind, n] = whole[LO, kind, m] = low
                whole[HI, kind, n] = whole[HI, kind, m] = high


@step
def has_a_pattern(whole: Array) -> bool:
    """Whether every firm has an option left. One with no τ_n may still book nothing."""
    for n in range(whole.shape[2]):
        if whole[LO, TAU, n] > whole[HI, TAU, n]:
            whole[LO, TAU, n], whole[HI, BOOKS, n] = whole[HI, TAU, n], 0
        if whole[LO, BOOKS, n] > whole[HI, BOOKS, n] or whole[LO, ENTRY, n] > whole[HI, ENTRY, n]:
            return False
    return True
