"""Polyhedra by their generators, and the largest value of any quadratic on one, in fractions.

Entry 0 of a vector is 1 for a point and 0 for a direction, so affine functions are linear forms.
"""

from collections.abc import Iterator, Sequence
from math import floor, inf
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

Vector: TypeAlias = list[mpq]
#: Entries and their coefficients.
Form: TypeAlias = list[tuple[int, mpq]]
Quadratic: TypeAlias = list[tuple[int, int, mpq]]

#: A quadratic on a polyhedron attains its supremum or grows along a ray, at least linearly. Small
#: data put the first far inside a box of the size FAR, and the second far above ENDLESS within it.
FAR, ENDLESS = mpq(2) ** 400, mpq(2) ** 200
ZERO, ONE = mpq(0), mpq(1)


def value(form: Form, vector: Vector) -> mpq:
    total = ZERO
    for j, coefficient in form:
        total += coefficient * vector[j]
    return total


def _moved(vector: Vector, step: mpq, direction: Vector) -> Vector:
    if not step:
        return vector
    return [a + step * b if b else a for a, b in zip(vector, direction, strict=True)]


def _normalized(vector: Vector) -> Vector:
    size = abs(next(filter(None, vector)))
    return vector if size == 1 else [a / size for a in vector]


class Polyhedron(NamedTuple):
    """The double description: rows that are at least 0, and the generators of what they leave."""

    rows: list[Form]
    lines: list[Vector]
    #: Vertices and extreme rays, each with the bits of the rows that are 0 at it.
    corners: list[tuple[Vector, int]]

    @classmethod
    def space(cls, dimension: int) -> "Polyhedron":
        units = [
            [ONE if i == j else ZERO for j in range(dimension + 1)] for i in range(dimension + 1)
        ]
        return cls([[(0, ONE)]], units[1:], [(units[0], 0)])

    @property
    def is_empty(self) -> bool:
        return not any(vector[0] for vector, _ in self.corners)

    def lies_in(self, form: Form) -> bool:
        """Whether the form is 0 all over it."""
        return not any(value(form, vector) for vector, _ in self.corners) and not any(
            value(form, line) for line in self.lines
        )

    def cut(self, form: Form, is_equation: bool = False) -> "Polyhedron":
        """The part where the form is at least 0, or is 0."""
        rows, bit = (self.rows, 0) if is_equation else ([*self.rows, form], 1 << len(self.rows))
        slopes = [value(form, line) for line in self.lines]
        heights = [value(form, vector) for vector, _ in self.corners]
        if any(slopes):
            k = next(k for k, slope in enumerate(slopes) if slope)
            pivot = [a / slopes[k] if a else a for a in self.lines[k]]
            lines = [_moved(v, -slopes[j], pivot) for j, v in enumerate(self.lines) if j != k]
            corners = [
                (_moved(vector, -height, pivot), bits | bit)
                for (vector, bits), height in zip(self.corners, heights, strict=True)
            ]
            return Polyhedron(rows, lines, corners + [(pivot, bit - 1)] * (not is_equation))
        corners = [
            (vector, bits if height else bits | bit)
            for (vector, bits), height in zip(self.corners, heights, strict=True)
            if height == 0 or (height > 0 and not is_equation)
        ]
        corners += [(vector, bits | bit) for vector, bits in self._crossings(heights)]
        return Polyhedron(rows, self.lines, corners)

    def _crossings(self, heights: list[mpq]) -> Iterator[tuple[Vector, int]]:
        """Where edges pass the height 0. An edge is a face with only two corners."""
        below = [j for j, height in enumerate(heights) if height < 0]
        masks = [bits for _, bits in self.corners]
        for i in (i for i, height in enumerate(heights) if height > 0):
            for j in below:
                common = masks[i] & masks[j]
                if sum(bits & common == common for bits in masks) == 2:
                    step = -heights[i] / heights[j]
                    yield _normalized(_moved(self.corners[i][0], step, self.corners[j][0])), common

    def boxed(self) -> "Polyhedron":
        """A polytope: its endless directions are cut off at FAR."""
        part = self
        while endless := part.lines or [vector for vector, _ in part.corners if not vector[0]]:
            j = next(j for j, a in enumerate(endless[0]) if a)
            part = part.cut([(0, FAR), (j, -ONE if endless[0][j] > 0 else ONE)])
        return part


class Peak(NamedTuple):
    """The largest value, and where it is. It is -inf on an empty set, and inf if there is none."""

    height: mpq | float = -inf
    place: Vector | None = None


NO_PEAK = Peak()


def _product(quadratic: Quadratic, u: Vector, v: Vector) -> mpq:
    """Twice the symmetric bilinear form."""
    total = ZERO
    for i, j, coefficient in quadratic:
        total += coefficient * (u[i] * v[j] + u[j] * v[i])
    return total


def _candidates(polytope: Polyhedron, quadratic: Quadratic) -> Iterator[Vector]:
    """The top of the affine hull of each face on which the quadratic is strictly concave.

    One of them is a maximum: from any other, a flat direction leads to a smaller face. Faces are
    reached from their facets, each with a basis of conjugate directions and their curvatures.
    """
    faces = [(bits, vertex, []) for vertex, bits in polytope.corners]
    seen = set()
    while faces:
        bits, top, basis = faces.pop()
        yield top
        joins = {bits & other: vertex for vertex, other in polytope.corners if bits & other != bits}
        for join, vertex in joins.items():
            if join in seen or any(other != join and other & join == join for other in joins):
                continue
            seen.add(join)
            direction = _moved(vertex, -ONE, top)
            for earlier, bend in basis:
                direction = _moved(
                    direction, -_product(quadratic, direction, earlier) / bend, earlier
                )
            if (bend := _product(quadratic, direction, direction)) < 0:
                higher = _moved(top, -_product(quadratic, top, direction) / bend, direction)
                faces.append((join, higher, [*basis, (direction, bend)]))


def _is_better(height: mpq, place: Vector, best: Peak) -> bool:
    """Of equals, the one nearer to 0 is preferred, so that it lies at FAR only if it must."""
    if height != best.height:
        return height > best.height
    return max(map(abs, place)) < max(map(abs, best.place))


def peak(
    polyhedron: Polyhedron,
    quadratic: Quadratic,
    integers: Sequence[int] = (),
    known: Peak = NO_PEAK,
) -> Peak:
    """The maximum with whole numbers in the entries `integers`, or `known` if that is better."""
    best, parts = known, [polyhedron.boxed()]
    while parts and best.height != inf:
        part, relaxed = parts.pop(), best
        for place in _candidates(part, quadratic):
            height = _product(quadratic, place, place) / 2
            if _is_better(height, place, relaxed) and all(value(r, place) >= 0 for r in part.rows):
                relaxed = Peak(height, place)
        if relaxed is best:
            continue
        j = next((j for j in integers if relaxed.place[j].denominator != 1), None)
        if j is None:
            best = Peak(inf) if relaxed.height > ENDLESS else relaxed
        else:
            whole = mpq(floor(relaxed.place[j]))
            parts += [part.cut([(0, -whole - 1), (j, ONE)]), part.cut([(0, whole), (j, -ONE)])]
    return best
