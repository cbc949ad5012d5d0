"""A proof that an expression is convex in a player's own Vars, from the form of its terms.

Quadratic terms are tested together. All terms with the same atom g(u) add up to L g(u). If the
lines L and u change together, L = α u + β, that has the second derivative 2 α g' + L g'' along u.
For powers, logarithms and exponentials, its sign is that of a line. This covers ``q log q``,
Golombek's costs, and Cournot revenue under isoelastic demand.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import budgets
from .ranges import interval_of, sign_of
from .terms import CONSTANT, Atom, Line, Term, Terms, Unknown, combination

_ONE: Line = {CONSTANT: 1.0}


class Curvature:
    """For one follower. `rows` are those of its linear constraints, and are never negative."""

    def __init__(self, terms: Terms, rows: Sequence[Line]) -> None:
        self.terms, self.rows = terms, rows
        #: Whether an optimum may lie where a root or a power ends, and so lack multipliers.
        self.has_an_edge = False
        #: Whether the constraints reach a place where a logarithm or a quotient has no value.
        self.has_a_gap = False

    def is_convex(self, node: Any, sign: float = 1) -> bool:
        """Whether ``sign * node`` is, on all points at which it has a value."""
        squares: dict[Any, list[Term]] = {}
        atoms: dict[Any, list[Term]] = {}
        try:
            for term in map(self._with_an_atom, self.terms(node)):
                others = tuple((_key(other), power) for other, power in term.others)
                if term.factor and term.atom is not None:
                    kind, argument, power = term.atom
                    atoms.setdefault((others, kind, _key(argument), power), []).append(term)
                elif term.factor and len(term.lines) == 2:
                    squares.setdefault(others, []).append(term)
            return all(self._is_convex_square(like, sign) for like in squares.values()) and all(
                self._is_convex_atom(like, sign) for like in atoms.values()
            )
        except (Unknown, ArithmeticError):
            return False

    def _with_an_atom(self, term: Term) -> Term:
        """q * q * q is a power, and so is q * q^p."""
        lines, atom = term.lines, term.atom
        if len(lines) <= (2 if atom is None else 1):
            return term
        atom, factor = atom or Atom("power", lines[0], 0), term.factor
        if atom.kind != "power" or not isinstance(atom.argument, dict):
            raise Unknown
        for line in lines:
            ratio = self._ratio(line, atom.argument)
            if combination((1, line), (-ratio, atom.argument)):
                raise Unknown
            factor *= ratio
        return Term(factor, (), term.others, atom._replace(power=atom.power + len(lines)))

    def _ratio(self, line: Line, argument: Line) -> float:
        """α, if the line is α times the argument in the player's own Vars."""
        key = next(key for key in argument if key in self.terms.own)
        ratio = line.get(key, 0.0) / argument[key]
        if self.terms.is_own(combination((1, line), (-ratio, argument))):
            raise Unknown
        return ratio

    def _sign(self, line: Line, *more: Line) -> int:
        return sign_of(line, [*self.rows, *more], self.terms.variables)

    def _sign_of_others(self, term: Term) -> int:
        """1 if the factors without own Vars are never negative, and -1 if never positive."""
        sign = 1
        for other, power in term.others:
            if isinstance(other, dict):
                rises, falls = (self._sign(combination((s, other))) >= 0 for s in (1, -1))
            else:
                low, high = interval_of(other)
                rises, falls = low >= 0, high <= 0
            if not (rises or power % 2 == 0):
                if not falls or power % 1:
                    raise Unknown
                sign = -sign
        return sign

    def _is_convex_square(self, like: list[Term], sign: float) -> bool:
        from scipy import sparse

        index: dict[int, int] = {}
        entries = []
        for factor, (one, other), _, _ in like:
            left, right = ([k for k in line if k in self.terms.own] for line in (one, other))
            for i in left:
                for j in right:
                    a, b = (index.setdefault(key, len(index)) for key in (i, j))
                    entries += [(factor * one[i] * other[j], *place) for place in ((a, b), (b, a))]
        values, rows, columns = np.array(entries).T
        places = rows.astype(int), columns.astype(int)
        hessian, sizes = (sparse.csr_array((part, places)) for part in (values, abs(values)))
        hessian = sparse.csr_array(hessian.multiply(abs(hessian) > budgets.CANCELLED * sizes))
        return not hessian.nnz or is_semidefinite(hessian * (sign * self._sign_of_others(like[0])))

    def _is_convex_atom(self, like: list[Term], sign: float) -> bool:
        atom, sign = like[0].atom, sign * self._sign_of_others(like[0])
        assert atom is not None
        weight = combination(*((sign * t.factor, t.lines[0] if t.lines else _ONE) for t in like))
        if not isinstance(atom.argument, dict):
            return weight.keys() == {CONSTANT} and self._is_convex_chain(atom, weight[CONSTANT])
        if not self.terms.is_own(atom.argument):
            return True
        kind, u, p = atom
        ratio, domain = self._ratio(weight, u), self._domain(atom)
        if kind == "log" and not ratio and self._sign(u) < 0:
            return False  # its slope has values where it has none, and may be 0 there
        if kind == "exp":
            second = combination((2 * ratio, _ONE), (1, weight))
        elif kind == "log":
            second = combination((2 * ratio, u), (-1, weight))
        else:
            second = combination((2 * ratio * p, u), (p * (p - 1), weight))
        return self._sign(second, *domain) >= 0

    def _domain(self, atom: Atom) -> list[Line]:
        """The half-space in which an atom has values. Without one, u^(p - 2) is not negative."""
        kind, u, p = atom
        if kind == "exp" or (kind == "power" and p >= 0 and p % 2 == 0):
            return []
        sign = self._sign(u)
        if kind == "power" and p % 1 == 0 and sign < 0:  # it goes on beyond a pole or a bend
            raise Unknown
        if kind == "log" or p < 0:
            self.has_a_gap |= sign <= 0
        elif p % 1:
            self.has_an_edge |= sign < 0 or (sign == 0 and p < 1)
        return [u]

    def _is_convex_chain(self, atom: Atom, weight: float) -> bool:
        """A convex function that rises of a convex one, or that falls of a concave one."""
        kind, inner, p = atom
        low, _ = interval_of(inner)
        if kind != "exp" and not (low > 0 or (low == 0 and kind == "power" and p >= 1)):
            return False
        slope, bend = {"exp": (1, 1), "log": (1, -1), "power": (p, p * (p - 1))}[kind]
        return weight * bend >= 0 and self.is_convex(inner, np.sign(weight * slope))


def _key(part: Any) -> Any:
    return frozenset(part.items()) if isinstance(part, dict) else id(part)


def is_semidefinite(matrix: Any) -> bool:
    """Of a symmetric sparse matrix, with its diagonal scaled to 1 so that units do not matter."""
    from scipy.sparse.csgraph import connected_components

    matrix.eliminate_zeros()
    entries, diagonal = matrix.tocoo(), matrix.diagonal()
    if not (diagonal[entries.row] > 0).all():
        return False
    scaled = entries.data / np.sqrt(diagonal[entries.row] * diagonal[entries.col])
    labels = connected_components(matrix, directed=False)[1]
    sizes, order = np.bincount(labels), np.argsort(labels, kind="stable")
    within = np.empty(len(labels), int)
    within[order] = np.arange(len(labels)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    for size in np.unique(sizes[sizes > 1]):  # all connected parts of one size at once
        is_there = sizes[labels[entries.row]] == size
        rows, columns = entries.row[is_there], entries.col[is_there]
        parts, part = np.unique(labels[rows], return_inverse=True)
        stacked = np.zeros((len(parts), size, size))
        stacked[part, within[rows], within[columns]] = scaled[is_there]
        if np.linalg.eigvalsh(stacked).min() < -budgets.EIGENVALUE_ERROR * size:
            return False
    return True
