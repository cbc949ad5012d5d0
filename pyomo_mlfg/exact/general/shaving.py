"""Cutting slices off one capacity's range, in which the firm would move."""

import numpy as np

from ...common.compiling import step
from ...common.numbers import HI, LO, Array
from ..budgets import EPS, MOST_SHAVING_STEPS, SHAVING_PRECISION
from ..statuses import AT_LOWER, AT_UPPER, INSIDE
from ..totals import DOWN, UP
from .arrays import Capacities, Data, Marginals, Nodes, Rows, Work
from .marginals import NOBODY, least_from_open_rows, most_from_open_rows

HEIGHT, FALL = 0, 1


@step
def fit_line(
    data: Data,
    real: Array,
    marginals: Marginals,
    n: int,
    by_group: Array,
    by_node: float,
    lines: Array,
) -> None:
    """Bound a firm's form by lines ``height - fall * x_n``, one for each side.

    So much of each rival's coefficient is first put on the totals of its group and of the node,
    whose ranges can be far narrower than the sum of the rivals'.
    """
    nodes, groups = data.nodes, data.groups
    N, v, form = len(nodes.node), nodes.node[n], marginals.form[n]
    own = form[n] - by_group[groups.group[n]] - by_node
    for side in range(2):
        other = 1 - side
        height = form[N] + marginals.rest[side, n] - by_node * real[other, N + v]
        for g in range(groups.how_many):
            height -= by_group[g] * real[other, groups.first + g]
        for m in range(N):
            rest = form[m] - by_group[groups.group[m]] - (by_node if nodes.node[m] == v else 0.0)
            height -= rest * real[other if rest > 0 else side, m] if m != n else 0.0
        fall = own + marginals.fall[other, n]
        if fall < 0:
            height, fall = height - fall * real[side, n], 0.0
        lines[side, HEIGHT], lines[side, FALL] = height, fall


@step
def fit_lines(data: Data, real: Array, work: Work, n: int) -> None:
    node, groups, marginals = data.nodes.node, data.groups, work.marginals
    nothing, with_node, without = work.by_firm[0], work.by_firm[1], work.by_firm[2]
    slope = work.tariff.slope[LO, n]
    for g in range(groups.how_many):
        widths = moved = at_node = 0.0
        for m in groups.members[groups.offset[g] : groups.offset[g + 1]]:
            width = real[HI, m] - real[LO, m] if m != n else 0.0
            widths, moved = widths + width, moved + width * marginals.form[n, m]
            at_node += width if node[m] == node[n] else 0.0
        nothing[g] = 0.0
        with_node[g] = moved / widths if widths > 0 else 0.0
        without[g] = max(moved - slope * at_node, 0.0) / widths if widths > 0 else 0.0
    fit_line(data, real, marginals, n, nothing, 0.0, work.lines[0])
    fit_line(data, real, marginals, n, with_node, 0.0, work.lines[1])
    fit_line(data, real, marginals, n, without, slope, work.lines[2])


@step
def slice_bound(
    data: Data, rows: Rows, real: Array, work: Work, n: int, z: float, sign: float, below: int
) -> float:
    """UP: the largest D⁻_n wherever x_n ≥ z. DOWN: the least D⁺_n wherever x_n ≤ z."""
    side, best = int(sign > 0), np.inf
    for line in work.lines:
        best = min(best, sign * (line[side, HEIGHT] - line[side, FALL] * z))
    bill = (z - data.firms.existing[n]) * work.tariff.slope[1 - side, n]
    demand, offers, firms, marginals = data.demand, data.offers, data.firms, work.marginals
    if sign > 0:
        terms = most_from_open_rows(data, rows, real, marginals, n, z, below)
    else:
        terms = least_from_open_rows(demand, offers, firms, rows, marginals, n, z)
    bound: float = sign * best + terms - bill
    return bound


@step
def bound_slope(nodes: Nodes, real: Array, v: int, slope: float, sign: float) -> None:
    """Tighten the position of a smoothed node by a bound on S'."""
    full, start, width = nodes.curve[v, 1], nodes.curve[v, 2], nodes.curve[v, 3]
    side, at = int(sign > 0), len(nodes.node) + len(nodes.curve) + 1 + v
    climbed = slope / full + 8 * sign * EPS
    if width > 0 and (climbed < 1 if sign > 0 else climbed > 0):
        position = (start + min(max(climbed, 0.0), 1.0) * (start + 2 * width)) * (
            1 + 8 * sign * EPS
        )
        real[side, at] = sign * min(sign * real[side, at], sign * position)


@step
def last_dropped(
    data: Data,
    rows: Rows,
    real: Array,
    work: Work,
    n: int,
    kept: float,
    at_kept: float,
    sign: float,
    below: int,
) -> float:
    """The edge of the largest slice that is found to be empty, by the Illinois method.

    `at_kept` is `sign` times the `slice_bound` at the far end of the range. Below 0, a slice goes.
    """
    dropped = real[int(sign > 0), n]
    at_dropped = sign * slice_bound(data, rows, real, work, n, dropped, sign, below)
    near, was_dropped = SHAVING_PRECISION * abs(dropped - kept), False
    for trial in range(MOST_SHAVING_STEPS):
        if not (at_dropped < 0 and abs(dropped - kept) > 2 * near):
            break
        margin = near / abs(dropped - kept)
        share = min(max(at_kept / (at_kept - at_dropped), margin), 1 - margin)
        z = kept + share * (dropped - kept)
        value = sign * slice_bound(data, rows, real, work, n, z, sign, below)
        damping = 0.5 if trial > 0 and was_dropped == (value < 0) else 1.0
        was_dropped = value < 0
        if was_dropped:
            dropped, at_dropped, at_kept = z, value, damping * at_kept
        else:
            kept, at_kept, at_dropped = z, value, damping * at_dropped
    return float(dropped)


@step
def shave(data: Data, rows: Rows, box: Capacities, work: Work, n: int, sign: float) -> None:
    """UP: drop the capacities at which less would pay. DOWN: those at which more would."""
    real, place, side = box.real, box.place, int(sign > 0)
    # The one place at which the firm need not be able to move this way.
    refuge = AT_LOWER if sign > 0 else AT_UPPER
    if place[side, n] == refuge:
        return
    kept = real[1 - side, n]
    at_best = slice_bound(data, rows, real, work, n, kept, sign, NOBODY)
    if sign * at_best < 0:
        place[side, n] = refuge
        return
    booked = kept - data.firms.existing[n] * (1 + 2 * sign * EPS)
    if booked > 0 and sign * place[1 - side, n] >= sign * INSIDE:
        slope = work.tariff.slope[1 - side, n] + at_best / booked
        bound_slope(data.nodes, real, data.nodes.node[n], slope, sign)
    real[side, n] = last_dropped(data, rows, real, work, n, kept, sign * at_best, sign, NOBODY)


@step
def shave_firm(data: Data, rows: Rows, box: Capacities, work: Work, n: int) -> None:
    fit_lines(data, box.real, work, n)
    shave(data, rows, box, work, n, UP)
    shave(data, rows, box, work, n, DOWN)
