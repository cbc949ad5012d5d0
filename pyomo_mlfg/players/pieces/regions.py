"""One polytope of parameters: a box, its cuts, and the highest point of a quadratic on it."""

import math
from itertools import combinations, product

import numpy as np

from ...common.numbers import Array, Unresolved
from . import budgets
from .kernels.bounding import Pieces, clip
from .kernels.peak import peak
from .kernels.polytope import Polytope
from .running import Runner


def box(low: Array, high: Array) -> Polytope:
    """Each coordinate needs one finite end. Bit 0 is the facet at infinity."""
    count, ends, rays = len(low), [], []
    own = [
        (2 << 2 * j) * bool(low[j] > -np.inf) | (4 << 2 * j) * bool(high[j] < np.inf)
        for j in range(count)
    ]
    for j in range(count):
        finite = [
            (x, bit) for x, bit in ((low[j], 2 << 2 * j), (high[j], 4 << 2 * j)) if np.isfinite(x)
        ]
        ends.append([(low[j], own[j])] if low[j] == high[j] else finite)
        if len(finite) == 1:
            direction = np.eye(count + 1)[j] * (1 if high[j] == np.inf else -1)
            rays.append((direction, 1 + sum(own) - own[j]))
    corners = [
        ([*(x for x, _ in corner), 1.0], sum(bit for _, bit in corner)) for corner in product(*ends)
    ]
    points, facets = zip(*corners, *rays, strict=True)
    return Polytope(np.array(points, float), np.array(facets, np.int64))


def clipped(pieces: Pieces, is_kept: Array, plane: Array, run: Runner) -> Pieces:
    """The parts where ``plane @ y ≥ 0``."""
    found: Pieces
    found, is_whole = run(clip, pieces, is_kept, np.ascontiguousarray(plane[None]))
    if not is_whole:
        raise Unresolved("a cell has too many vertices")
    return found


def cut(region: Polytope, plane: Array, run: Runner) -> Polytope | None:
    """The part where ``plane @ y ≥ 0``, if there is one."""
    alone = Pieces(np.zeros(1, np.int64), np.array([0, len(region.facets)]), region)
    found = clipped(alone, np.ones(1, bool), plane, run)
    return found.vertices if len(found.cell) else None


def centre_of(region: Polytope) -> Array:
    """The mean of its vertices."""
    centre: Array = region.points[region.points[:, -1] > 0].mean(axis=0)
    return centre


def highest(
    form: Array, region: Polytope, run: Runner, may_end: bool = False
) -> tuple[float, Array, Array]:
    """A bound on ``yᵀ form y``, a point where it is about reached, and the form's convex part.

    The concave part lies below its tangent at that point, and what is left is highest at a vertex.
    So the bound holds however inexact the point is, and is tight if the form is concave.
    Terms that cancel along a ray are a tie, unless something `may_end` the ray far out.
    """
    points, centre = region.points, centre_of(region)
    is_vertex, concave = points[:, -1] > 0, np.zeros_like(form)
    values, vectors = np.linalg.eigh(form[:-1, :-1])
    concave[:-1, :-1] = (vectors * np.minimum(values, 0)) @ vectors.T
    convex = (form - concave)[:-1, :-1]
    if not np.isfinite(form).all():
        return np.inf, centre, convex
    rays, flat = points[~is_vertex], budgets.ROUNDING if may_end else budgets.FLAT
    if may_end and len(rays) and _span_a_valley(form, rays):
        return np.inf, centre, convex
    if len(rays) and not _rises(form, rays, points, flat):
        points, is_vertex, rays = points[is_vertex], is_vertex[is_vertex], rays[:0]
    steepest, leak = abs(values).max(initial=0), abs(rays[:, :-1] @ convex).max(initial=0)
    if leak > budgets.CANCELLED / 1000 * steepest:
        return np.inf, centre, convex

    def tangent_at(y: Array) -> tuple[Array, Array]:
        """The vertices as seen from y, and the rays; and the bound at each, or its slope."""
        moves = points - np.outer(is_vertex, y)
        curved = ((moves @ (form - concave)) * moves).sum(axis=1)
        return moves, np.where(is_vertex, curved, 0) + 2 * moves @ (form @ y)

    moves, linear = tangent_at(centre)
    quadratic = moves @ concave @ moves.T
    unit = max(abs(quadratic).max(), abs(linear).max()) or 1.0
    weights = run(peak, quadratic / unit, linear / unit, is_vertex)
    if not weights[is_vertex].sum() > 0:
        if len(rays):
            return np.inf, centre, convex
        weights = np.ones(len(points))
    best = weights @ points / weights[is_vertex].sum()
    if (touch := _past_the_peak(form, rays, best, flat) if len(rays) else best) is None:
        return np.inf, best, convex
    moves, rises = tangent_at(touch)
    # Far from the origin or from that point, rounding counts, and so does a slope that is left.
    curvature = budgets.ROUNDING * steepest + budgets.LEAK * leak
    error = budgets.ROUNDING * abs(touch) @ abs(form) @ abs(touch)
    error += rises[~is_vertex].clip(0) @ weights[~is_vertex] / weights[is_vertex].sum()
    rise = (rises + curvature * _squared_ways(concave, rays, moves))[is_vertex].max()
    return float(touch @ form @ touch + rise + error), best, convex


def _span_a_valley(form: Array, rays: Array) -> bool:
    """Whether the curvatures may cancel along one of them, or along a sum."""
    terms = ((abs(rays) @ abs(form)) * abs(rays)).sum(axis=1)
    scaled = rays[terms > 0] / np.sqrt(terms[terms > 0, None])
    curvature = scaled @ form @ scaled.T
    if (abs(curvature.diagonal()) <= budgets.SEMIDEFINITE).any():
        return True
    is_singular = (abs(np.linalg.eigvalsh(curvature)) <= budgets.SEMIDEFINITE).any()
    return bool(is_singular and (curvature > 0).any())


def _squared_ways(concave: Array, rays: Array, moves: Array) -> Array:
    """The squared length of each move, or of that which goes on along the rays to their peak.

    If the peak is a ridge, each of its ends is reached along a basis of the rays.
    """
    squares: Array = (moves**2).sum(axis=1)
    if not len(rays):
        return squares
    curved = rays[(rays @ concave).any(axis=1)]
    values = abs(np.linalg.eigvalsh(curved @ concave @ curved.T))
    rank = int((values > budgets.SEMIDEFINITE * values.max(initial=0)).sum())
    if math.comb(len(curved), rank) > budgets.MOST_BASES:
        return np.full(len(moves), np.inf)
    for basis in map(np.array, combinations(curved, rank) if rank else ()):
        bends = basis @ concave
        steps = np.linalg.lstsq(bends @ basis.T, bends @ moves.T, budgets.SEMIDEFINITE)[0]
        squares = np.maximum(squares, ((moves - steps.T @ basis) ** 2).sum(axis=1))
    return squares


def _past_the_peak(form: Array, rays: Array, y: Array, flat: float) -> Array | None:
    """A point near the peak y, from which the form rises along no ray; None if none is found."""
    terms = abs(rays) @ abs(form) @ abs(y)
    slopes, margin = rays @ form @ y, budgets.ROUNDING * terms
    if (slopes > budgets.FLAT * terms).any():
        return None
    is_pushed = is_level = slopes >= -budgets.FLAT * terms
    for _ in range(budgets.PUSHES):
        if (slopes <= -margin).all():
            break
        along = rays[is_pushed]
        change = -(slopes + 2 * margin)[is_pushed]
        y = y + np.linalg.lstsq(along @ form @ along.T, change, budgets.SEMIDEFINITE)[0] @ along
        slopes = rays @ form @ y
        is_pushed = slopes > -margin
    if (slopes <= -margin).all():
        return y
    is_left = (slopes > flat * terms).any()
    return None if is_left or _rises(form, _valleys(form, rays[is_level]), y[None], flat) else y


def _rises(form: Array, rays: Array, points: Array, flat: float) -> bool:
    """Whether it does along one of the rays, at one of the points or rays."""
    slopes = rays @ form
    slopes[abs(slopes) <= flat * (abs(rays) @ abs(form))] = 0
    return bool((slopes @ points.T > flat * abs(slopes) @ abs(points).T).any())


def _valleys(form: Array, rays: Array) -> Array:
    """The directions without curvature that these rays span, in both senses.

    A slope along one may be lost beside the curvature that each ray has alone.
    """
    values, weights = np.linalg.eigh(rays @ form @ rays.T)
    valleys = weights[:, abs(values) <= budgets.SEMIDEFINITE * abs(values).max(initial=0)].T @ rays
    valleys[abs(valleys) <= budgets.SEMIDEFINITE] = 0
    return np.vstack((valleys, -valleys))
