"""A common bound on the limit prices of peers, which no one of them shows by itself.

A rival that is FREE raises a firm's marginal profit, so in a box each of two peers could hold the
other up. But one has the highest limit price, and where that one is constrained, all of them are.
"""

import numpy as np

from ...common.compiling import step
from ...common.numbers import HI, LO, Array
from ..statuses import AT_LOWER
from ..totals import UP
from .arrays import Capacities, Data, Rows, Work
from .scenario import capacity_at, limit_price
from .shaving import last_dropped, slice_bound


@step
def start_tops(data: Data, box: Capacities, work: Work) -> None:
    """Begin at the lower bounds, where a firm needs no reason to be. A lone firm has no top."""
    peer, tops, N = work.marginals.peer, work.tops, len(data.groups.peer)
    for n in range(N):
        peer[n] = data.groups.peer[n] if box.place[HI, n] > AT_LOWER else N + n
    for n in range(len(tops)):
        tops[n] = np.inf
    for n in range(N):
        for m in range(n):
            if peer[m] == peer[n]:
                tops[peer[n]] = -np.inf
    for n in range(N):
        least = limit_price(data.offers, data.groups.ruler[n], n, box.real[LO, n], UP)
        tops[peer[n]] = max(tops[peer[n]], least)


@step
def raise_top(data: Data, rows: Rows, real: Array, work: Work, n: int) -> None:
    """Allow for this firm to be the highest. The lines of its shaving must be in `work`."""
    t, first = data.groups.ruler[n], work.marginals.peer[n]
    if work.tops[first] == np.inf:
        return
    kept = max(capacity_at(data.offers, t, n, work.tops[first], 1.0), real[LO, n])
    most = real[HI, n]
    if kept < most:
        at_kept = slice_bound(data, rows, real, work, n, kept, UP, first)
        if at_kept < 0:
            most = kept
        else:
            most = last_dropped(data, rows, real, work, n, kept, at_kept, UP, first)
    work.tops[first] = max(work.tops[first], limit_price(data.offers, t, n, most, UP))


@step
def keep_below_tops(data: Data, real: Array, work: Work) -> bool:
    """False if a firm cannot."""
    for n, first in enumerate(work.marginals.peer):
        if work.tops[first] < np.inf:
            most = capacity_at(data.offers, data.groups.ruler[n], n, work.tops[first], 1.0)
            real[HI, n] = min(real[HI, n], most)
            if real[LO, n] > real[HI, n]:
                return False
    return True
