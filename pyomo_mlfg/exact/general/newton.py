"""An interval Newton step on all conditions that are known to hold, for x and each node's S'.

Each condition is a *slab*: a linear function of the unknowns with two bounds. Any combination of
slabs bounds an unknown, once the rest is bounded by the box. Least squares choose the combination,
so that flat directions and narrow totals need no care; their error costs tightness, never a point.
"""

import numpy as np

from ...common.compiling import step
from ...common.numbers import HI, LO, Array
from ..budgets import BOX_WEIGHT, EPS, NARROWEST_SLAB
from ..statuses import INSIDE
from ..totals import DOWN, UP, Tariff
from .arrays import Capacities, Data, Groups, Nodes, Rows, Slabs, Work
from .marginals import NOBODY, least_from_open_rows, most_from_open_rows
from .shaving import bound_slope

CENTRE, RADIUS, TARGET, SOLVED = 0, 1, 2, 3


@step
def new_slab(slabs: Slabs, low: float, high: float) -> int:
    """The index of a further slab, whose coefficients are 0."""
    i: int = slabs.used[0]
    slabs.bounds[LO, i], slabs.bounds[HI, i], slabs.used[0] = low, high, i + 1
    for j in range(slabs.matrix.shape[1]):
        slabs.matrix[i, j] = 0.0
    return i


@step
def set_unknowns(nodes: Nodes, real: Array, tariff: Tariff, unknowns: Array) -> None:
    N = len(nodes.node)
    for j in range(unknowns.shape[1]):
        if j < N:
            low, high = real[LO, j], real[HI, j]
        else:
            member = nodes.members[nodes.offset[j - N]]
            low, high = tariff.slope[LO, member], tariff.slope[HI, member]
        unknowns[CENTRE, j] = (low + high) / 2
        unknowns[RADIUS, j] = (high - low) / 2 + 2 * EPS * abs(high)


@step
def add_firm(data: Data, rows: Rows, real: Array, work: Work, n: int) -> None:
    """D⁺ ≤ 0 ≤ D⁻, with (x - e) S' as its tangent plane in the middle of the box."""
    demand, offers, firms, marginals = data.demand, data.offers, data.firms, work.marginals
    N, g = len(firms.lower), len(firms.lower) + data.nodes.node[n]
    centre, radius = work.by_unknown[CENTRE], work.by_unknown[RADIUS]
    least = least_from_open_rows(demand, offers, firms, rows, marginals, n, real[HI, n])
    least -= (marginals.fall[HI, n] - marginals.fall[LO, n]) * real[
        HI if marginals.fall[HI, n] > marginals.fall[LO, n] else LO, n
    ]
    most = most_from_open_rows(data, rows, real, marginals, n, real[LO, n], NOBODY)
    height, bend = marginals.form[n, N] + centre[n] * centre[g], radius[n] * radius[g]
    low, high = marginals.rest[LO, n] + least - bend, marginals.rest[HI, n] + most + bend
    slab = work.slabs.matrix[new_slab(work.slabs, height + low, height + high)]
    for m in range(N):
        slab[m] = marginals.form[n, m]
    slab[n] += marginals.fall[LO, n] + centre[g]
    slab[g] = centre[n] - firms.existing[n]


@step
def add_totals(nodes: Nodes, groups: Groups, real: Array, slabs: Slabs) -> None:
    """The total of each group, and of each smoothed node, which inside the zone is a line in S'."""
    N, V = len(nodes.node), len(nodes.curve)
    for g in range(groups.how_many):
        slab = slabs.matrix[new_slab(slabs, real[LO, groups.first + g], real[HI, groups.first + g])]
        for m in groups.members[groups.offset[g] : groups.offset[g + 1]]:
            slab[m] = 1.0
    for v in range(V):
        slope, start, width = nodes.curve[v, 1], nodes.curve[v, 2], nodes.curve[v, 3]
        if width > 0:
            least, most = real[LO, N + V + 1 + v], real[HI, N + V + 1 + v]
            if start <= least and most <= 2 * (start + width):
                error = 16 * EPS * (start + width)
                slab = slabs.matrix[new_slab(slabs, start - error, start + error)]
                slab[N + v] = -width / slope
            else:
                slab = slabs.matrix[new_slab(slabs, real[LO, N + v], real[HI, N + v])]
            for m in nodes.members[nodes.offset[v] : nodes.offset[v + 1]]:
                slab[m] = 1.0


@step
def rescale(slabs: Slabs, unknowns: Array, weights: Array) -> bool:
    """Make the box the unit cube, and a slab's bounds its centre and radius. False if apart."""
    size = unknowns.shape[1]
    for i in range(slabs.used[0]):
        low, high = slabs.bounds[LO, i], slabs.bounds[HI, i]
        centre, reach, terms = (low + high) / 2, 0.0, abs(low) + abs(high)
        for j in range(size):
            term = slabs.matrix[i, j] * unknowns[CENTRE, j]
            centre, terms = centre - term, terms + abs(term)
            slabs.matrix[i, j] *= unknowns[RADIUS, j]
            reach += abs(slabs.matrix[i, j])
        radius = (high - low) / 2 + (size + 8) * EPS * (terms + reach)
        if radius < 0 or abs(centre) > radius + reach:
            return False
        slabs.bounds[CENTRE, i], slabs.bounds[RADIUS, i] = centre, radius
        weights[i] = 1 / max(radius, NARROWEST_SLAB * reach) ** 2 if radius < reach else 0.0
    return True


@step
def factorize(slabs: Slabs, weights: Array, normal: Array) -> None:
    """Cholesky's factor of the normal equations, in the lower triangle."""
    for j in range(len(normal)):
        for k in range(j + 1):
            entry = BOX_WEIGHT if j == k else 0.0
            for i in range(slabs.used[0]):
                entry += weights[i] * slabs.matrix[i, j] * slabs.matrix[i, k]
            for i in range(k):
                entry -= normal[j, i] * normal[k, i]
            normal[j, k] = np.sqrt(max(entry, BOX_WEIGHT)) if j == k else entry / normal[k, k]


@step
def bound_target(
    slabs: Slabs, weights: Array, normal: Array, unknowns: Array
) -> tuple[float, float]:
    """Bounds on the sum of the unknowns whose entry in TARGET is 1; that row is used up."""
    rest, solved, size = unknowns[TARGET], unknowns[SOLVED], len(normal)
    centre = radius = terms = 0.0
    for j in range(size):
        centre, rest[j] = centre + rest[j] * unknowns[CENTRE, j], rest[j] * unknowns[RADIUS, j]
        terms, solved[j] = terms + rest[j] + abs(centre), rest[j]
        for k in range(j):
            solved[j] -= normal[j, k] * solved[k]
        solved[j] /= normal[j, j]
    for j in range(size - 1, -1, -1):
        for k in range(j + 1, size):
            solved[j] -= normal[k, j] * solved[k]
        solved[j] /= normal[j, j]
    for i in range(slabs.used[0]):
        factor = 0.0
        for j in range(size):
            factor += weights[i] * slabs.matrix[i, j] * solved[j]
        for j in range(size):
            rest[j] -= factor * slabs.matrix[i, j]
            terms += abs(factor * slabs.matrix[i, j])
        centre += factor * slabs.bounds[CENTRE, i]
        radius += abs(factor) * slabs.bounds[RADIUS, i]
        terms += abs(factor * slabs.bounds[CENTRE, i])
    for j in range(size):
        radius += abs(rest[j])
    radius += (size + slabs.used[0] + 8) * EPS * (terms + radius)
    return (centre - radius, centre + radius) if radius < np.inf else (-np.inf, np.inf)


@step
def newton_step(data: Data, rows: Rows, box: Capacities, work: Work) -> bool:
    """Tighten x, the groups and the positions. False if a condition holds nowhere in the box."""
    nodes, real, unknowns, slabs = data.nodes, box.real, work.by_unknown, work.slabs
    N, V = len(nodes.node), len(nodes.curve)
    set_unknowns(nodes, real, work.tariff, unknowns)
    for n in range(N):
        if box.place[LO, n] == INSIDE and box.place[HI, n] == INSIDE:
            add_firm(data, rows, real, work, n)
    add_totals(nodes, data.groups, real, slabs)
    if not rescale(slabs, unknowns, work.weights):
        return False
    factorize(slabs, work.weights, work.normal)
    for target in range(N + V + data.groups.how_many):
        is_slope = N <= target < N + V
        if is_slope and not nodes.curve[target - N, 3] > 0:
            continue
        for j in range(N + V):
            unknowns[TARGET, j] = j == target or (j < N and data.groups.group[j] == target - N - V)
        low, high = bound_target(slabs, work.weights, work.normal, unknowns)
        if is_slope:
            bound_slope(nodes, real, target - N, low, DOWN)
            bound_slope(nodes, real, target - N, high, UP)
        else:
            i = target if target < N else data.groups.first + target - N - V
            real[LO, i], real[HI, i] = max(real[LO, i], low), min(real[HI, i], high)
    return True
