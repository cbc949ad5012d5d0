"""Best responses by brute force over all complementary faces, in fractions.

It derives the followers' conditions itself, and shares no code with the package. A face is a
polyhedron in one leader's variables and the followers' answer jointly, so picks need no care.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from gmpy2 import mpq

from .plain_games import PlainGame, Player, Point, Polynomial, Row, variable
from .polyhedra import ENDLESS, NO_PEAK, Form, Polyhedron, Quadratic, peak


class Response(NamedTuple):
    """A leader's most profit: inf if it has no bound, and -inf if no move is feasible."""

    profit: mpq | float
    #: The point after the move, if the profit is finite.
    point: Point | None


def _bounds(player: Player) -> Iterator[Row]:
    for name, (lower, upper, _) in player.variables.items():
        if lower is not None:
            yield Row(name, lower - variable(name))
        if upper is not None:
            yield Row(name, variable(name) - upper)


def _conditions(game: PlainGame) -> tuple[list[Row], list[tuple[Polynomial, Polynomial]]]:
    """The rows and the pairs that make an answer."""
    rows, pairs = [*game.market.rows, *_bounds(game.market)], []
    for follower in game.followers:
        lagrangian = sum((variable(r.name) * r.body for r in follower.rows), -follower.profit)
        for name, (lower, upper, _) in follower.variables.items():
            slope = lagrangian.derivative(name)
            if upper is not None:
                rent = variable(f"rent of {name}")
                pairs.append((upper - variable(name), rent))
                slope += rent
            if lower is None:
                rows.append(Row(name, slope, is_equation=True))
            else:
                pairs.append((variable(name) - lower, slope))
        rows += [row for row in follower.rows if row.is_equation]
        pairs += [(-row.body, variable(row.name)) for row in follower.rows if not row.is_equation]
    return rows, pairs + game.pairs


class FaceOracle:
    """Followers must be convex in their own variables."""

    def __init__(self, game: PlainGame) -> None:
        self.game = game
        rows, pairs = _conditions(game)
        parts = [row.body for row in rows] + [side for pair in pairs for side in pair]
        names = {name for part in parts for name in part.names}
        names |= {name for player in game.players for name in player.variables}
        names |= {row.name for follower in game.followers for row in follower.rows}
        self.entry = {name: j for j, name in enumerate(sorted(names), start=1)}
        self.pairs = [(self._form(a), self._form(b)) for a, b in pairs]
        self.profits = [self._quadratic(leader.profit) for leader in game.leaders]
        self.limits = [
            [(self._form(-row.body), row.is_equation) for row in (*_bounds(leader), *leader.rows)]
            for leader in game.leaders
        ]
        self.base = Polyhedron.space(len(names))
        for row in sorted(rows, key=lambda row: not row.is_equation):
            self.base = self.base.cut(self._form(-row.body), row.is_equation)
        self._responses: dict[tuple, Response] = {}
        self._answers: dict[tuple, list[Polyhedron]] = {}

    def _form(self, affine: Polynomial) -> Form:
        if any(len(names) > 1 for names in affine.terms):
            raise ValueError(f"{affine} is not affine.")
        return [(self.entry[names[0]] if names else 0, a) for names, a in affine.terms.items()]

    def _quadratic(self, profit: Polynomial) -> Quadratic:
        return [
            (*(self.entry[name] for name in names), *[0] * (2 - len(names)), coefficient)
            for names, coefficient in profit.terms.items()
        ]

    def _fixed(self, values: Point) -> Polyhedron:
        part = self.base
        for name, x in values.items():
            part = part.cut([(0, -mpq(x)), (self.entry[name], mpq(1))], is_equation=True)
        return part

    def _faces(self, part: Polyhedron, done: int = 0) -> Iterator[Polyhedron]:
        """Those on which one side of each pair is 0. One within its sibling is left out."""
        if part.is_empty:
            return
        if done == len(self.pairs):
            yield part
            return
        a, b = self.pairs[done]
        first, second = part.cut(a, True).cut(b), part.cut(b, True).cut(a)
        if first.lies_in(b):
            yield from self._faces(second, done + 1)
            return
        yield from self._faces(first, done + 1)
        if not second.lies_in(a):
            yield from self._faces(second, done + 1)

    def answers(self, point: Point) -> list[Polyhedron]:
        """Their union is the set of all answers, so there is none if the list is empty."""
        key = tuple(sorted(point.items()))
        if key not in self._answers:
            self._answers[key] = list(self._faces(self._fixed(point)))
        return self._answers[key]

    def is_feasible(self, point: Point) -> bool:
        """Whether the followers have an answer with which the leaders may choose the point."""
        faces = self.answers(point)
        for form, is_equation in (limit for limits in self.limits for limit in limits):
            faces = [face.cut(form, is_equation) for face in faces]
        integers = [name for name, domain in self.game.decisions.items() if domain.is_integer]
        return all(mpq(point[n]).denominator == 1 for n in integers) and not all(
            face.is_empty for face in faces
        )

    def profit_ranges(self, leader: int, point: Point) -> list[tuple[mpq | float, mpq | float]]:
        """Intervals whose union holds just the leader's profits over all answers to the point."""
        profit = self.profits[leader]
        loss = [(i, j, -coefficient) for i, j, coefficient in profit]
        return [
            (-peak(face, loss).height, peak(face, profit).height) for face in self.answers(point)
        ]

    def profit_range(self, leader: int, point: Point) -> tuple[mpq | float, mpq | float]:
        """The least and the most profit over all answers; inf and -inf if there is none."""
        ranges = self.profit_ranges(leader, point) or [(inf, -inf)]
        return min(least for least, _ in ranges), max(most for _, most in ranges)

    def best_response(self, leader: int, point: Point) -> Response:
        """The leader moves, and picks the answer that it likes best."""
        own = self.game.leaders[leader].variables
        rivals = {name: x for name, x in point.items() if name not in own}
        key = (leader, *sorted(rivals.items()))
        if key not in self._responses:
            self._responses[key] = self._response(leader, rivals)
        return self._responses[key]

    def _response(self, leader: int, rivals: Point) -> Response:
        own, part, best = self.game.leaders[leader].variables, self._fixed(rivals), NO_PEAK
        for form, is_equation in self.limits[leader]:
            part = part.cut(form, is_equation)
        integers = [self.entry[name] for name, domain in own.items() if domain.is_integer]
        for face in self._faces(part):
            best = peak(face, self.profits[leader], integers, best)
            if best.height == inf:
                break
        if best.place is None:
            return Response(best.height, None)
        move = {name: best.place[self.entry[name]] for name in own}
        is_near = max(map(abs, move.values())) < ENDLESS
        return Response(best.height, rivals | move if is_near else None)
