"""A firm's marginal revenue as a function of its own capacity z, with the rivals fixed.

It is ``level - fall * z`` between two break points. A break point is where, in one scenario, the
falling price frees a rival from its limit or drives it out, or where the firm itself stops being
constrained.
"""

from typing import NamedTuple

import numpy as np

from ..common.numbers import Array, Number
from .cournot import Cournot, clip
from .stage import Stage
from .wide_cournot import WideCournot

#: The least and the largest capacity to look at.
Window = tuple[Number, Number]


class Pieces(NamedTuple):
    """Marginal revenue ``level[i] - fall[i] * z`` for z from ``edges[i]`` to ``edges[i + 1]``."""

    edges: Array
    level: Array
    fall: Array


def revenue_pieces(
    cournot: Stage, firm: int, marks: list[Number], window: Window | None = None
) -> Pieces:
    """The firm's marginal revenue within `window`, or else up to beyond any best response.

    Its present capacity and the `marks` are among the edges. In the paper's game they start at 0.
    """
    if isinstance(cournot, WideCournot):
        return _wide_pieces(cournot, firm, marks, window or _wide_window(cournot, firm))
    return _pieces(cournot, firm, marks, window and window[1])


def _pieces(cournot: Cournot, firm: int, marks: list[Number], top: Number) -> Pieces:
    market, present = cournot.market, cournot.capacity[firm]
    cost, zero = market.cost[firm], market.zero
    intercept, slope = market.intercept, market.slope

    # The market without this firm, and with this firm free of any limit.
    margin = cournot.knots - cost
    sales = np.maximum(margin, zero)
    level = cournot.level - np.minimum(sales, market.slope_groups[0][:, None] * present)
    sells, full = cournot.passed(firm)
    steepness = cournot.steepness - sells + full
    last, free_price = cournot.clear(level + sales, steepness + sells)
    free_output = (free_price - cost) / slope
    if top is None:
        margins = market.weight * np.maximum(cournot.price - cost, zero)
        top = max(_upper_bound(cournot, firm, margins, free_output), present)

    # In each scenario a growing capacity pushes the price down from knot `first` to knot `last`.
    first = cournot.locate(level, intercept)
    last = np.maximum(last, cournot.locate(level, intercept - slope * top))
    counts = (np.maximum(first - last, 0) + 1) * (free_output > 0)
    ends = counts.cumsum()
    t = np.arange(len(counts)).repeat(counts)
    depth = np.arange(len(t)) - (ends - counts).repeat(counts)
    knot, later = first[t] - depth, depth.nonzero()[0]
    room, weight, slope = intercept[t] - level.take(knot), market.weight[t], slope[t]
    share = weight / steepness.take(knot)
    terms = np.array([weight * margin.take(knot) + share * room, 2 * share * slope])

    # A break point swaps one scenario's terms for its next ones, or ends its part.
    freed = ((free_output > 0) & (free_output < top)).nonzero()[0]
    edges = np.concatenate(
        ((room / slope)[later - 1], free_output[freed], [zero, present, top, *marks])
    )
    jumps: Array = np.full((2, len(edges)), zero, dtype=market.arithmetic.dtype)
    jumps[:, : len(later)] = terms.take(later, axis=1) - terms.take(later - 1, axis=1)
    jumps[:, len(later) : len(later) + len(freed)] = -terms.take(ends[freed] - 1, axis=1)
    jumps[:, len(later) + len(freed)] += terms.take((depth == 0).nonzero()[0], axis=1).sum(axis=1)
    return _summed(clip(edges, zero, top), jumps)


def _wide_pieces(cournot: WideCournot, firm: int, marks: list[Number], window: Window) -> Pieces:
    """Each stretch between two knots of a scenario adds its terms from its start to its end."""
    market, supply, (bottom, top) = cournot.market, cournot.market.supply, window
    cost, share = supply.cost[firm], supply.availability[firm]
    # What the market without this firm lacks to clear at each knot; the firm fills it by b a z.
    room = market.intercept[:, None] - cournot.level
    room += market.slope[:, None] * cournot.sales_at_knots(firm)
    filling = market.slope * share
    is_met = (room > (filling * bottom)[:, None]) & (share > 0)[:, None]
    is_met[:, :-1] &= (room[:, 1:] < (filling * top)[:, None]) & (
        cournot.knots[:, 1:] > cost[:, None]
    )
    t, knot = is_met.nonzero()

    one, last = market.arithmetic.of(1), room.shape[1] - 1
    steepness = np.maximum(cournot.steepness[t, knot] - cournot.steepness_of(firm)[t, knot], one)
    fall = np.where(cournot.is_flat[t, knot], market.zero, one / steepness)
    margin, impact = cournot.knots[t, knot] - cost[t] + fall * room[t, knot], fall * market.slope[t]
    begins = np.where(knot < last, room[t, np.minimum(knot + 1, last)] / filling[t], bottom)
    ends = room[t, knot] / filling[t]
    closing = (supply.rise[firm, t] + impact) * share[t]  # of the gap between margin and β K
    ends = np.where(closing > 0, np.minimum(ends, margin / np.where(closing > 0, closing, 1)), ends)
    begins, ends = clip(begins, bottom, top), clip(ends, bottom, top)

    used = (begins < ends).nonzero()[0]
    weight, share = (market.weight * share)[t[used]], share[t[used]]
    curvature = 2 * impact[used] + supply.cost_slope[firm]
    terms = np.array([weight * margin[used], weight * share * curvature])
    marked = clip(np.array([bottom, cournot.capacity[firm], top, *marks]), bottom, top)
    jumps = np.hstack((terms, -terms, np.full((2, len(marked)), market.zero)))
    return _summed(np.concatenate((begins[used], ends[used], marked)), jumps, downward=True)


def _wide_window(cournot: WideCournot, firm: int) -> Window:
    market, supply = cournot.market, cournot.market.supply
    share, rise = supply.availability[firm], supply.rise[firm]
    margin = np.maximum(cournot.margin[firm], market.zero)
    wish = (market.intercept - supply.cost[firm]) / (market.slope + rise)
    if not supply.is_taker[firm]:
        wish = np.minimum(wish, margin / rise)
    needed = wish / np.where(share > 0, share, 1) * (share > 0)
    top = _upper_bound(cournot, firm, market.weight * share * margin, needed)
    return market.lower[firm], max(min(top, market.upper[firm]), cournot.capacity[firm])


def _summed(edges: Array, jumps: Array, downward: bool = False) -> Pieces:
    """The pieces whose level and fall change by `jumps` at `edges`.

    Jumps that add up to 0 can be summed `downward`. Rounding then leaves nothing of a scenario at
    capacities beyond its use, which can be large enough to blow the least remnant up.
    """
    order = edges.argsort(kind="stable")
    edges = edges[order]
    wide = (edges[1:] > edges[:-1]).nonzero()[0]
    if downward:
        from_the_top = jumps.take(order[::-1], axis=1).cumsum(axis=1)
        height, fall = -from_the_top.take(len(edges) - 2 - wide, axis=1)
    else:
        height, fall = jumps.take(order, axis=1).cumsum(axis=1).take(wide, axis=1)
    return Pieces(np.concatenate((edges[wide], edges[-1:])), height, fall)


def _upper_bound(cournot: Stage, firm: int, margins: Array, needed: Array) -> Number:
    """A capacity beyond which profit falls. Beyond `needed`, a scenario does not use it.

    More capacity lowers prices. So today's weighted `margins`, in the scenarios where a larger
    capacity would still bind, bound marginal revenue from above, and today's marginal bill bounds
    that from below.
    """
    market, present = cournot.market, cournot.capacity[firm]
    unit, slope = market.own_price(cournot.capacity, firm)[0](present)
    bill = unit + (present - market.existing[firm]) * slope
    order = needed.argsort(kind="stable")[::-1]
    covered = margins[order].cumsum().searchsorted(bill * 999 / 1000)
    return needed[order[covered]] if covered < len(order) else present
