"""Whether a Var can grow so large that a term counts which SCIP all but overlooks.

SCIP drops coefficients below 1e-9, and its linear programs end within 1e-7 of a slope of 0. A price
that is 1 here and 1e8 where load is shed has such a coefficient. So SCIP's word counts only if no
Var with a faint term can get far beyond its size. As for edges, the leaders' constraints and
integrality are dropped for this.

Coefficients multiply where one Var hands its value on to the next, and terms of opposite signs
may leave a faint rest, also those of two Vars that grow together. So the followers' Vars with such
terms, or with merely small ones, are tried too, though only while the leaders' Vars stay near.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ...common.numbers import Array
from ...common.progress import Clock, OutOfTime
from .. import budgets
from ..smooth.numeric import Numeric
from .expressions import evaluated
from .model import Scip, Untrusted


class Outgrown(Untrusted):
    """A Var with a faint term can become huge, as it is in `witness`."""

    def __init__(self, name: str, witness: Array) -> None:
        super().__init__(
            f"{name} can become far larger than it is here, where a term counts that is too small "
            "for SCIP. Bounds or a scaling_factor that fit its largest values would help"
        )
        self.witness = witness


class _Term(NamedTuple):
    coefficient: float
    #: Those of z.
    entries: list[int]
    #: Whether it is the product of just these, and not inside another function.
    is_plain: bool


def check_faint_terms(
    numeric: Numeric, z: Array, is_free: Array, weights: Array, clock: Clock, left_out: float = 0.0
) -> None:
    """Raise Unresolved unless such Vars stay moderate.

    Each row of `weights` makes a sum of the costs that SCIP is to make small, in its units.
    In the form that it gets, a curvature of up to `left_out` is missing.
    """
    z = numeric.filled(z)
    rows, costs = _terms_in(numeric, z, is_free, weights)
    harmful = [[term for term in cost if not _only_adds(term, numeric)] for cost in costs]
    huge = _far_factors(rows + harmful, len(z)) * np.maximum(abs(z), 1)
    inexact = _sizes_where_errors_count(costs, harmful, left_out, numeric)
    if (inexact <= np.maximum(abs(z), 1)).any():
        raise Untrusted("its objective has terms that dwarf a gain of the tolerance")
    huge = np.minimum(huge, inexact)
    can_grow = is_free & ((numeric.upper > huge) | (numeric.lower < -huge))
    in_rows = _least_coefficients(rows, len(z))
    in_costs = _least_coefficients(harmful, len(z))
    is_declared = np.isin(np.arange(len(z)), numeric.layout.indices(numeric.layout.declared))
    faint = np.where(is_declared, budgets.FAINT_IN_AN_ANSWER, budgets.FAINT)
    is_faint = np.minimum(in_rows, in_costs) < faint
    may_fade = (in_rows < budgets.SMALL_IN_A_CHAIN) | _may_cancel(rows + costs, numeric)
    may_fade = is_declared & (may_fade | np.isfinite(in_costs))
    # Beyond such a value, SCIP could not even tell whether the Var can grow.
    for j in (is_free & is_faint & (abs(z) > budgets.FAR_LIMIT)).nonzero()[0].tolist():
        raise Untrusted(
            f"{_name_of(numeric, j)} has a scale that does not fit. Give it a scaling_factor"
        )
    for suspects, stays_near in ((is_faint, False), (may_fade & ~is_faint, True)):
        if (can_grow & suspects).any():
            sizes = np.where(can_grow & suspects, huge, np.inf)
            _check_below(numeric, z, is_free, sizes, stays_near, clock)


def _check_below(
    numeric: Numeric, z: Array, is_free: Array, sizes: Array, stays_near: bool, clock: Clock
) -> None:
    """That no entry of z reaches its size, whatever the leaders do, or while each `stays_near`."""
    scip = Scip(numeric, z, has_integers=False)
    moved, switches = scip.point(z, is_free), []
    for j in is_free[numeric.layout.decisions].nonzero()[0] if stays_near else ():
        near = budgets.FAR * max(abs(z[j]), 1)
        scip.require(near - moved[j])
        scip.require(near + moved[j])
    for j in np.isfinite(sizes).nonzero()[0]:
        for sign, end in ((-1, moved[j].getLbOriginal()), (1, moved[j].getUbOriginal())):
            if sign * end >= sizes[j]:
                switches.append(scip.variable(0, 1, "B"))
                scip.model.addConsIndicator(-sign * moved[j] <= -sizes[j], switches[-1])
    if not switches:
        return
    scip.require(sum(switches) - 1)
    status = scip.minimize(scip.variable(0, 0), clock)
    if (witness := scip.values(moved)) is not None:
        raise Outgrown(_name_of(numeric, int((abs(witness) / sizes).argmax())), witness)
    if status == "timelimit":
        raise OutOfTime
    if status != "infeasible":
        raise Untrusted(f"SCIP ended with the status {status!r}")
    scip.check_trusted()


def _name_of(numeric: Numeric, j: int) -> str:
    return numeric.names[j] if j < numeric.layout.hidden.start else "a follower's multiplier"


def _least_coefficients(sums: list[list[_Term]], count: int) -> Array:
    least = np.full(count, np.inf)
    for term in chain.from_iterable(sums):
        np.minimum.at(least, term.entries, abs(term.coefficient))
    return least


def _far_factors(sums: list[list[_Term]], count: int) -> Array:
    """By entry of z, the growth that is too much. A faint square needs only the root of it."""
    factors = np.full(count, budgets.FAR_LIMIT)
    for term in chain.from_iterable(sums):
        if abs(term.coefficient) < budgets.FAINT:
            np.minimum.at(factors, term.entries, budgets.FAR_LIMIT ** (1 / len(term.entries)))
    return factors


def _sizes_where_errors_count(
    costs: list[list[_Term]], harmful: list[list[_Term]], left_out: float, numeric: Numeric
) -> Array:
    """By entry of z, the size from which what is lost of a cost's products may be a gain."""
    count = len(numeric.lower)
    products = [[term for term in cost if len(term.entries) > 1] for cost in costs]
    largest, is_felt = np.zeros(count), np.zeros(count, bool)
    for term in chain.from_iterable(products):
        np.maximum.at(largest, term.entries, abs(term.coefficient))
    is_felt[[j for cost in harmful for t in cost if len(t.entries) > 1 for j in t.entries]] = True
    share = np.where(_may_cancel(products, numeric), budgets.LOST_IF_CANCELLING, budgets.LOST)
    sizes = np.full(count, np.inf)
    sizes[is_felt] = np.sqrt(budgets.ALLOWED_IN_SCIP / 10 / (left_out + share * largest)[is_felt])
    return sizes


def _may_cancel(sums: list[list[_Term]], numeric: Numeric) -> Array:
    """By entry of z, whether one sum has it with factors that may differ in sign."""
    found = np.zeros(len(numeric.lower), bool)
    signs = np.where(numeric.lower >= 0, 1, np.where(numeric.upper <= 0, -1, 0))
    for terms in sums:
        found[[j for term in terms if not term.is_plain for j in term.entries]] = True
        factors: dict[int, list[float]] = defaultdict(list)
        for term in terms:
            for j in set(term.entries):
                odd = [k for k in set(term.entries) if (term.entries.count(k) - (k == j)) % 2]
                factors[j].append(np.sign(term.coefficient) * signs[odd].prod())
        found[[j for j, of_j in factors.items() if len(of_j) > max(abs(sum(of_j)), 1)]] = True
    return found


def _only_adds(term: _Term, numeric: Numeric) -> bool:
    """To overlook such a term of a cost only overstates the gain."""
    entries = term.entries
    is_positive = all(numeric.lower[j] >= 0 or entries.count(j) % 2 == 0 for j in entries)
    return term.is_plain and term.coefficient > 0 and is_positive


def _terms_in(
    numeric: Numeric, z: Array, is_free: Array, weights: Array
) -> tuple[list[list[_Term]], list[list[_Term]]]:
    """Those of each row and of each cost, as SCIP gets them."""
    from pyscipopt.scip import buildGenExprObj

    scip = Scip(numeric, z)
    free = {j: scip.variable() for j in is_free.nonzero()[0].tolist()}
    entry = {var.getIndex(): j for j, var in free.items()}
    symbols = [free.get(j, x) for j, x in enumerate(z.tolist())]

    def terms_in(functions: Iterable[Any]) -> list[list[_Term]]:
        bodies = (body for f in functions for body in evaluated(f, symbols, buildGenExprObj))
        return [[term for term in _terms_of(body, entry) if term.coefficient] for body in bodies]

    rows = (f.symbolic for f in (numeric.system, numeric.limits) if f.shape[0])
    return terms_in(rows), terms_in(map(numeric.costs.weighted, weights))


def _terms_of(
    body: Any, entry: dict[int, int], factor: float = 1.0, is_plain: bool = True
) -> Iterator[_Term]:
    """Those of a polynomial, or of a tree of SCIP's expressions."""
    if hasattr(body, "terms"):
        for term, coefficient in body.terms.items():
            if len(term):
                yield _Term(
                    factor * coefficient, [entry[var.getIndex()] for var in term.vartuple], is_plain
                )
        return
    children, kind = getattr(body, "children", ()), type(body).__name__
    if kind == "ProdExpr":
        factor *= body.constant
        if all(type(child).__name__ == "VarExpr" for child in children):
            yield _Term(
                factor, [entry[child.children[0].getIndex()] for child in children], is_plain
            )
            return
    if kind == "SumExpr" and not is_plain:
        factor /= max(abs(body.constant), 1)
    is_linear = kind in ("SumExpr", "VarExpr") or (kind == "ProdExpr" and len(children) == 1)
    if not is_linear:  # a large factor outside does not keep a small one inside from being dropped
        factor, is_plain = min(max(factor, -1), 1), False
    for child in children:
        yield from _terms_of(child, entry, factor, is_plain)
