"""What a pick may gain by slopes and curvatures that were taken for 0.

Beside larger terms they pass for rounding. But a price may go a million times as far as its size,
and so whatever is dropped is noted, and counts as far as the pick can go.
"""

import math

import numpy as np

from ....common.compiling import allocating_step, inner_step, step
from ....common.numbers import Array
from ..budgets import FAINT, FARTHEST_PICK, FLAT, HIDDEN_PICK, ROUNDING
from .tableau import Tableau, value_of

#: The entries of `dropped`: the sums of slopes and of curvatures; that of the curvatures which are
#: small without having cancelled; and whether anything was too large for the rounding of one sum.
SLOPE, CURVATURE, FAINT_SQUARES, EXCEEDS_ROUNDING = 0, 1, 2, 3


@inner_step
def forget(dropped: Array) -> None:
    dropped[SLOPE] = dropped[CURVATURE] = dropped[FAINT_SQUARES] = dropped[EXCEEDS_ROUNDING] = 0.0


@inner_step
def drop(dropped: Array, kind: int, value: float, terms: float) -> None:
    """Note that a sum of such terms is taken for 0."""
    dropped[kind] += abs(value) + ROUNDING * terms
    if abs(value) > FAINT * terms:
        dropped[EXCEEDS_ROUNDING] = 1.0


@step
def extent(tableau: Tableau, moving: Array, direction: Array, points: Array) -> tuple[float, bool]:
    """How far the pairs that move in a direction can go, and whether that is sure.

    A row that none of them raises is a sure limit. Failing that, it is the farthest of any row.
    """
    matrix, last, squares, is_sure = tableau.matrix, points.shape[1] - 1, 0.0, True
    for a in range(len(moving)):
        nearest, farthest = np.inf, 1.0
        for i in range(len(matrix) if direction[a] else 0):
            if matrix[i, moving[a]] < 0:
                room, rises = 0.0, False
                for v in range(len(points)):
                    value = value_of(tableau.right, i, points, v)[0]
                    room, rises = max(room, value), rises or (value > 0 and not points[v, last])
                for c in range(len(moving)):
                    rises = rises or (direction[c] != 0 and matrix[i, moving[c]] > 0)
                room /= -matrix[i, moving[a]]
                nearest, farthest = nearest if rises else min(nearest, room), max(farthest, room)
        if direction[a]:
            squares, is_sure = squares + min(nearest, farthest) ** 2, is_sure and nearest < np.inf
    return math.sqrt(squares), is_sure


@step
def gain_by_dropped(dropped: Array, distance: float, is_sure: bool) -> float:
    """What has cancelled is a tie beyond all limits in the data. A faint square is none."""
    far = distance * (1.0 if is_sure else FARTHEST_PICK)
    by_ties = dropped[SLOPE] * distance + dropped[CURVATURE] * distance**2
    return float(by_ties + dropped[FAINT_SQUARES] * far**2)


@allocating_step
def gain_left(
    stated: Tableau, solved: Tableau, moving: int, points: Array, distance: float
) -> float:
    """What a concave pick leaves at these vertices, by its conditions as they were `stated`.

    It is infinite if a slope is too large to be a tie, since that may go beyond `distance`.
    """
    size, left = len(stated.matrix), 0.0
    u, sizes = np.zeros(size), np.zeros(size)
    for v in range(len(points)):
        for i in range(size):
            if solved.flipped[i]:
                value, sizes[i] = _with_terms(solved.right, i, points[v])
                u[i] = max(value, 0.0) if i >= moving else value
        here = 0.0
        for a in range(moving):
            fall, terms = _with_terms(stated.right, a, points[v])
            for i in range(size):
                fall += stated.matrix[a, i] * u[i]
                terms += abs(stated.matrix[a, i]) * sizes[i]
            if -fall > FLAT * terms and -fall * distance > HIDDEN_PICK:
                return np.inf
            here += max((ROUNDING * terms - fall) * distance, fall * u[a], 0.0)
        left = max(left, here)
    return left


@inner_step
def _with_terms(forms: Array, i: int, point: Array) -> tuple[float, float]:
    """A coordinate that is not exactly 0 may be the rounding of one of size 1."""
    value, terms = 0.0, 0.0
    for j in range(len(point)):
        if point[j] != 0:
            value += forms[i, j] * point[j]
            terms += abs(forms[i, j]) * max(abs(point[j]), 1.0)
    return value, terms
