"""A leader's cost in a form that is convex, and the same at every answer of affine followers.

The product of each pair is 0 at an answer, so any multiple of it may be added. This is the field's
use of strong duality, with weights that are found from the model. In a monotone block, the weighted
sum of all products has no curvature along multipliers, flows and the like. The cost must have none
there either, which gives linear equations for the weights. What those leave free is chosen to make
the rest convex. Convexity is then tested, never assumed.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import minimize, minimize_scalar

from ...common.numbers import Array
from ...common.progress import checkpoint
from .. import budgets
from ..smooth.blocks import labels_of
from ..smooth.functions import Quadratic
from ..smooth.numeric import Numeric


class ConvexCost(NamedTuple):
    """With the rivals fixed, a move d changes the cost by ``slopes @ d + |roots @ d|²``."""

    slopes: Array
    roots: Any
    #: The largest curvature that it leaves out.
    error: float


class _Block(NamedTuple):
    """Dense matrices by a block's unknowns, and then by the leader's Vars that it feels."""

    hessian: Array
    first: Array
    second: Array
    equations: Array
    #: Those with which its pairs are monotone.
    weights: Array
    is_decision: Array


def convex_cost(numeric: Numeric, leader: int, z: Array, weights: Array) -> ConvexCost | None:
    """None if none is found. `weights` make the pairs monotone."""
    system, costs, layout, own = numeric.system, numeric.costs, numeric.layout, numeric.own[leader]
    if not (isinstance(system, Quadratic) and isinstance(costs, Quadratic)):
        return None
    hessian, matrix = costs.hessian(np.eye(len(numeric.own))[leader]), system.matrix.tocsr()
    labels, rows = (
        labels_of(layout, matrix[:, layout.answer], costs),
        layout.parts(np.arange(matrix.shape[0])),
    )
    if (bill := _roots(of_own := hessian[own][:, own].toarray())) is None:
        return None
    error = _left_out(of_own, bill)
    added, roots, known = np.zeros(len(weights)), [_spread(bill, own, len(z))], {}
    for b in range(labels.blocks):
        checkpoint()
        columns = np.r_[layout.answer.start + (labels.of_unknown == b).nonzero()[0], own]
        if len(columns) > budgets.MOST_TO_CONVEXIFY:
            return None
        first, second, equations = (part[labels.of_row[part] == b] for part in rows[:3])
        is_decision, curved = columns < layout.answer.start, hessian[columns][:, columns].toarray()
        curved[np.ix_(is_decision, is_decision)] = 0
        slopes = (matrix[part][:, columns].toarray() for part in (first, second, equations))
        block = _Block(
            curved, next(slopes), next(slopes), next(slopes), weights[first], is_decision
        )
        if (key := b"".join(part.tobytes() for part in block)) not in known:
            known[key] = _convexified(block)
        if (found := known[key]) is None:
            return None
        added[first], error = found[0], max(error, found[2])
        roots.append(_spread(found[1], columns, len(z)))
    sides = numeric.parts_at(z)
    by_row = layout.by_row(
        first=added * sides.second, second=added * sides.first, equations=0, inequalities=0
    )
    gradient = costs.jacobian(z).tocsr()[[leader]].toarray().ravel()
    total, terms = gradient + matrix.T @ by_row, abs(gradient) + abs(matrix.T) @ abs(by_row)
    return ConvexCost(
        np.where(abs(total) > budgets.CANCELLED * terms, total, 0),
        sparse.vstack(roots, format="csr"),
        error,
    )


def _left_out(hessian: Array, roots: Array) -> float:
    return float(abs(hessian - 2 * roots.T @ roots).max(initial=0))


def _spread(roots: Array, columns: Array, width: int) -> Any:
    row, at = (abs(roots) > budgets.CANCELLED * abs(roots).max(initial=0)).nonzero()
    return sparse.csr_array((roots[row, at], (row, columns[at])), (len(roots), width))


def _roots(hessian: Array, noise: float = 0.0) -> Array | None:
    """R with ``2 RᵀR = hessian``; None if that is not positive semidefinite."""
    values, vectors = np.linalg.eigh(hessian)
    noise = max(noise, budgets.EIGENVALUE_ERROR * abs(values).max(initial=0))
    if values.min(initial=0) < -noise:
        return None
    roots: Array = (vectors[:, values > noise] * np.sqrt(values[values > noise] / 2)).T
    return roots


def _null_space(matrix: Array) -> Array:
    basis: Array = (
        linalg.null_space(matrix, budgets.FLAT_DIRECTION)
        if matrix.size
        else np.eye(matrix.shape[1])
    )
    return basis


def _of_products(first: Array, second: Array, weights: Array) -> Array:
    """The Hessian of their weighted sum."""
    half = first.T @ (weights[:, None] * second)
    hessian: Array = half + half.T
    return hessian


def _convexified(block: _Block) -> tuple[Array, Array, float] | None:
    """The weights of the products to be added, the roots of the sum, and what these leave out."""
    free = _null_space(block.equations)
    hessian, first, second = free.T @ block.hessian @ free, block.first @ free, block.second @ free
    if not (unit := abs(block.hessian).max(initial=0)):
        return np.zeros(len(first)), np.zeros((0, len(free))), 0.0
    at_rest = _null_space(free[block.is_decision])
    values, vectors = np.linalg.eigh(_of_products(first @ at_rest, second @ at_rest, block.weights))
    largest = abs(_of_products(abs(first), abs(second), block.weights)).max(initial=0)
    curved = at_rest @ vectors[:, values > budgets.FLAT_DIRECTION * largest]
    weights, freedom = _flattening(hessian / unit, first, second, curved)
    sides = first @ curved, second @ curved
    rest = curved.T @ (hessian / unit + _of_products(first, second, weights)) @ curved
    evened = _evened(rest, *sides, freedom @ (freedom.T @ block.weights))
    bent = _bending(rest + _of_products(*sides, evened), *sides, freedom)
    weights = unit * (weights + evened + bent)
    whole, noise = hessian + _of_products(first, second, weights), budgets.CONVEX_ERROR * unit
    if (roots := _roots(curved.T @ whole @ curved, noise)) is None:
        return None
    roots = roots @ curved.T
    error = _left_out(whole, roots)
    return (weights, roots @ free.T, error) if error <= noise else None


def _flattening(hessian: Array, first: Array, second: Array, curved: Array) -> tuple[Array, Array]:
    """Weights that leave no curvature outside `curved`, and the changes that keep it so."""
    flat = np.eye(len(hessian)) - curved @ curved.T
    a, b = first @ flat, second @ flat
    gram = (first @ first.T) * (b @ b.T) + (second @ second.T) * (a @ a.T)
    gram += (mixed := (first @ second.T) * (b @ a.T)) + mixed.T
    values, vectors = np.linalg.eigh(gram)
    is_felt = values > budgets.EIGENVALUE_ERROR * values.max(initial=0)
    inverse, weights = (
        vectors[:, is_felt] / values[is_felt] @ vectors[:, is_felt].T,
        np.zeros(len(a)),
    )
    for _ in range(budgets.REFINEMENTS):
        left = hessian + _of_products(first, second, weights)
        weights -= inverse @ ((first @ left * b).sum(axis=1) + (second @ left * a).sum(axis=1))
    return weights, vectors[:, ~is_felt]


def _evened(hessian: Array, first: Array, second: Array, shape: Array) -> Array:
    """The multiple of these weights that leaves the least eigenvalue highest.

    In strong duality, all products that are added have their monotone weights times one factor.
    """
    added = _of_products(first, second, shape)
    if not added.any() or _roots(hessian, budgets.CONVEX_ERROR) is not None:
        return 0 * shape
    unit = abs(hessian).max() / abs(added).max()
    best = minimize_scalar(
        lambda power: -np.linalg.eigvalsh(hessian + unit * 10**power * added)[0],
        bounds=(-6, 6),
        options={"xatol": budgets.CANCELLED},
    )
    evened: Array = unit * 10**best.x * shape
    return evened


def _bending(hessian: Array, first: Array, second: Array, freedom: Array) -> Array:
    """A change of the weights, within their `freedom`, that lifts the negative eigenvalues."""

    def shortfall(change: Array) -> tuple[float, Array]:
        values, vectors = np.linalg.eigh(hessian + _of_products(first, second, freedom @ change))
        short = np.minimum(values - budgets.CONVEX_MARGIN, 0)
        slopes = 4 * ((first @ vectors) * (second @ vectors)) @ short
        return float(short @ short), freedom.T @ slopes

    change = np.zeros(freedom.shape[1])
    if len(change) and _roots(hessian, budgets.CONVEX_ERROR) is None:
        change = minimize(shortfall, change, jac=True, method="L-BFGS-B", tol=budgets.CANCELLED).x
    found: Array = freedom @ change
    return found
