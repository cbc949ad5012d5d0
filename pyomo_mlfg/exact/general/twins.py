"""Firms that are alike have equal capacities, unless a limit price lets them differ."""

from ...common.compiling import step
from ...common.numbers import HI, LO, Array
from ..statuses import EDGE, EXACT
from .arrays import Capacities, Firms, Rows


@step
def may_hold_limit_price(rows: Rows, live: int, real: Array, n: int) -> bool:
    """Whether the firm may be constrained where the price is the cost of one that has capacity."""
    for row in range(live):
        status = rows.status[row]
        for m in range(status.shape[1] if status[HI, n] >= EXACT else 0):
            if status[LO, m] <= EDGE <= status[HI, m] and real[HI, m] > 0:
                return True
    return False


@step
def meet(bounds: Array, m: int, n: int) -> bool:
    """Give two columns the bounds that they share. False if they share nothing."""
    bounds[LO, m] = bounds[LO, n] = max(bounds[LO, m], bounds[LO, n])
    bounds[HI, m] = bounds[HI, n] = min(bounds[HI, m], bounds[HI, n])
    return bool(bounds[LO, n] <= bounds[HI, n])


@step
def make_twins_agree(firms: Firms, rows: Rows, live: int, box: Capacities) -> bool:
    """False if they cannot. The second pass hands on what the first twin has learnt."""
    for _ in range(2):
        for n in range(len(firms.twin)):
            m = firms.twin[n]
            if m == n or may_hold_limit_price(rows, live, box.real, n):
                continue
            if may_hold_limit_price(rows, live, box.real, m):
                continue
            if not (meet(box.real, m, n) and meet(box.place, m, n)):
                return False
            for row in range(live):
                if rows.imposed[row] and not meet(rows.status[row], m, n):
                    return False
    return True
