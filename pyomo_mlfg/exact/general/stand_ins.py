"""Firms that sell more than those of any point in a box, and firms that sell less.

For any λ, a group supplies λ times its total, plus Σ_n [q_n(p, x_n) - λ x_n], and each bracket is
concave in x_n. Its least value is that of a firm with another capacity, and its largest that of a
mix of two. Such a *stand-in* sells ``(1 - mix) min(u, first) + mix min(u, second)``, with
u = (p - c) / β. Each group gets the λ that is best at the price bound so far.
"""

import numpy as np

from ...common.compiling import inner_step, step
from ...common.numbers import HI, LO, Array
from ..statuses import EXACT
from .arrays import Groups, Offers, Rows

#: The rows of the scratch space. A firm's sales rise at SLOPE over a WIDTH of its capacity.
FIRST, SECOND, MIX, SLOPE, WIDTH = range(5)


@inner_step
def best_tilt(members: Array, scratch: Array, room: float) -> float:
    """λ: the SLOPE at which the WIDTHs fill the room, steepest first; 0 if they do not."""
    above = np.inf if len(members) > 1 else 0.0
    while above > 0:
        slope = width = 0.0
        for m in members:
            if slope < scratch[SLOPE, m] < above:
                slope, width = scratch[SLOPE, m], scratch[WIDTH, m]
            elif scratch[SLOPE, m] == slope:
                width += scratch[WIDTH, m]
        room, above = room - width, slope
        if room < 0:
            break
    return above


@inner_step
def wish_at(offers: Offers, t: int, m: int, price: float) -> float:
    """What a firm would sell if it had no limit."""
    margin, response = price - offers.cost[t, m], offers.response[t, m]
    wish: float = 0.0 if margin <= 0 else margin * response if response > 0 else np.inf
    return wish


@step
def most_supply(
    offers: Offers, t: int, price: float, real: Array, groups: Groups, scratch: Array
) -> tuple[float, float]:
    """Set the stand-ins who sell more. Returns what to add to their sales, and its terms' size."""
    share, added, size = offers.share[t], 0.0, 0.0
    for g in range(groups.how_many):
        members = groups.members[groups.offset[g] : groups.offset[g + 1]]
        room = total = real[HI, groups.first + g]
        for m in members:
            scratch[FIRST, m], scratch[SECOND, m] = share[m] * real[LO, m], share[m] * real[HI, m]
            gain = min(wish_at(offers, t, m, price), scratch[SECOND, m]) - scratch[FIRST, m]
            scratch[SLOPE, m], scratch[WIDTH, m] = share[m], gain / share[m] if gain > 0 else 0.0
            room -= real[LO, m]
        tilt = best_tilt(members, scratch, room)
        for m in members:
            scratch[MIX, m] = 1 - tilt / share[m] if share[m] > tilt else 0.0
        added, size = added + tilt * room, size + tilt * total
    return added, size


@step
def least_supply(
    offers: Offers, rows: Rows, row: int, real: Array, groups: Groups, scratch: Array
) -> tuple[float, float]:
    """Set those who sell less. Returns what to take off their sales, and its terms' size."""
    t = rows.scenario[row]
    share, taken, size = offers.share[t], 0.0, 0.0
    for g in range(groups.how_many):
        members, most = groups.members[groups.offset[g] : groups.offset[g + 1]], 0.0
        for m in members:
            width = scratch[WIDTH, m] = real[HI, m] - real[LO, m]
            scratch[FIRST, m], most = share[m] * real[LO, m], most + real[HI, m]
            gain = max(wish_at(offers, t, m, rows.price[row, HI]) - scratch[FIRST, m], 0.0)
            scratch[SLOPE, m] = gain / width if gain < share[m] * width else share[m]
        room = most - real[LO, groups.first + g]
        tilt = best_tilt(members, scratch, room)
        for m in members:
            reach = scratch[FIRST, m] + min(share[m], tilt) * scratch[WIDTH, m]
            is_unlimited = rows.status[row, HI, m] <= EXACT and offers.response[t, m] > 0
            scratch[SECOND, m], scratch[MIX, m] = np.inf if is_unlimited else reach, 1.0
        taken, size = taken + tilt * room, size + tilt * most
    return taken, size
