"""A firm's global best response, found by walking the break points of its profit."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.numbers import Array, Number
from .budgets import MOST_ONE_SIDED_STEPS, MOST_ROOT_STEPS, ROOT_MARGIN
from .market import Market
from .pieces import Window, revenue_pieces
from .stage import Stage, stage_at


class Response(NamedTuple):
    """A best capacity, and what the firm gains by it: its regret."""

    capacity: Number
    gain: Number


class Profile:
    """What a firm gains at the edges of its pieces, against its rivals' capacities in `cournot`.

    In a wide market, a `window` around the present capacity can limit the capacities looked at.
    """

    def __init__(self, cournot: Stage, firm: int, window: Window | None = None) -> None:
        self.market, self.present = cournot.market, cournot.capacity[firm]
        self._price, bends = self.market.own_price(cournot.capacity, firm)
        self.edges, self._level, self._fall = revenue_pieces(cournot, firm, bends, window)
        self._existing = self.market.existing[firm]
        edges, here = self.edges, int(self.edges.searchsorted(self.present))
        unit, slope = self._price(edges)
        booked = edges - self._existing
        marginal_cost, self.bills = unit + booked * slope, unit * booked
        at_left = self._level - self._fall * edges[:-1]
        at_right = self._level - self._fall * edges[1:]
        #: The marginal profit at the two ends of each piece.
        self._left, self._right = at_left - marginal_cost[:-1], at_right - marginal_cost[1:]

        # Summing outward from the present capacity keeps a small gain free of cancellation.
        steps = (at_left + at_right) * (edges[1:] - edges[:-1]) / 2
        below, above = -steps[:here][::-1].cumsum()[::-1], steps[here:].cumsum()
        self._revenue = np.concatenate((below, [self.market.zero], above))
        self._present_bill = self.bills[here]
        self.gain = self._revenue - (self.bills - self._present_bill)

    def peaks(self, slack: Number = 0) -> list[Response]:
        """The highest local maximum, and then all others that may be within `slack` of it.

        Each piece is concave, so a local maximum is an edge that both sides fall from, or a root.
        """
        edges, left, right = self.edges, self._left, self._right
        at_edge = np.concatenate(([True], right >= 0)) & np.concatenate((left <= 0, [True]))
        found = [Response(edges[i], self.gain[i]) for i in at_edge.nonzero()[0]]
        inner = ((left > 0) & (right < 0)).nonzero()[0]
        ceiling = self.gain[inner] + left[inner] * (edges[inner + 1] - edges[inner])
        best = max((response.gain for response in found), default=None)
        for k in np.argsort(-ceiling, kind="stable"):
            if best is not None and ceiling[k] + slack <= best:
                break
            found.append(self._peak_within(inner[k]))
            best = found[-1].gain if best is None else max(best, found[-1].gain)
        return sorted(found, key=lambda response: -response.gain)

    def _peak_within(self, i: int) -> Response:
        start, end, level, fall = self.edges[i], self.edges[i + 1], self._level[i], self._fall[i]

        def marginal_profit(z: Number) -> Number:
            unit, slope = self._price(z)
            return level - fall * z - unit - (z - self._existing) * slope

        tie = self.market.arithmetic.tie
        z = falling_root(marginal_profit, start, self._left[i], end, self._right[i], tie)
        earned = self._revenue[i] + (z - start) * (level - fall * (z + start) / 2)
        bill = self._price(z)[0] * (z - self._existing)
        return Response(z, earned - (bill - self._present_bill))


def best_response(cournot: Stage, firm: int, window: Window | None = None) -> Response:
    """The best capacity of one firm against its rivals' capacities in `cournot`."""
    best = Profile(cournot, firm, window).peaks()[0]
    return Response(best.capacity, max(best.gain, cournot.market.zero))


def best_responses_in_turn(market: Market, capacity: Array) -> Array:
    """One round in which each firm moves to its best response to the latest capacities."""
    capacity = capacity.copy()
    for firm in range(market.firms):
        capacity[firm] = best_response(stage_at(market, capacity), firm).capacity
    return capacity


def falling_root(
    falling: Callable[[Number], Number],
    low: Number,
    at_low: Number,
    high: Number,
    at_high: Number,
    tie: Number,
) -> Number:
    """The Illinois method, in any arithmetic. Its first step is exact for a linear function.

    The function is not negative at the result, since just beyond a root a bill may be huge.
    """
    last, stuck, has_probed = 0, 0, False
    halvings, next_halvings = 0, 1
    for _ in range(MOST_ROOT_STEPS):
        if stuck >= MOST_ONE_SIDED_STEPS:
            stuck, halvings, next_halvings = 0, next_halvings, 2 * next_halvings
        z = low + (high - low) * at_low / (at_low - at_high)
        if not (low < z < high or has_probed):
            # This end is the root, or the other is too steep. A point beside it tells which.
            beside, has_probed = tie / (2 * ROOT_MARGIN), True
            z = high - beside * high if z >= high else low + beside * low
        is_halved = halvings > 0 or not low < z < high
        z, halvings = (low + high) / 2 if is_halved else z, max(halvings - 1, 0)
        if ROOT_MARGIN * (high - low) <= tie * high or not low < z < high:
            break
        value = falling(z)
        if value == 0:
            return z
        side = 1 if value > 0 else -1
        stuck = stuck + 1 if side == last and not is_halved else 0
        if side > 0:
            low, at_low, at_high = z, value, at_high / 2 if stuck else at_high
        else:
            high, at_high, at_low = z, value, at_low / 2 if stuck else at_low
        last = side
    return low
