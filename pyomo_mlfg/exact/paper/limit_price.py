"""Algorithms 2 and 3 for a pattern with a limit price.

The firms in E and the holders make up the *head*. It has one linear equation for each firm in E
and for each limit price, whatever the booking costs. If these fix it, the firms in F follow as
usual. If not, the holders' conditions are inequalities, and the pattern's local equilibria form a
polytope: empty, a point or a continuum.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from ...common.errors import shown
from ...common.numbers import Array, Number, Unresolved
from ...common.progress import Clock
from ...game.market import Market
from ..budgets import MOST_DIRECTIONS, MOST_RELAXATIONS
from ..linear import Polytope, solution_space
from .algorithm_2_stationary_point import solve_smooth_firms
from .algorithm_3_local_optimality import check_local_optimality
from .patterns import Pattern, Ranges
from .regime import Regime, State

Bounds = Sequence[tuple[Number, Number]]


@dataclass(frozen=True)
class Continuum:
    """The local equilibria of one pattern, of which at least two were found."""

    pattern: Pattern
    #: One of them, and points at or beyond their edge, as parameters of the face.
    centre: Array
    corners: list[Array]
    face: "Face"

    def _key(self, pattern: Pattern) -> tuple[frozenset[object], frozenset[int]]:
        cost = self.face.market.cost
        return frozenset((t, cost[m]) for t, m in pattern.limits), pattern.zero

    @staticmethod
    def grouped(parts: Sequence["Continuum"]) -> list[list["Continuum"]]:
        """Parts that share their limit prices count as one continuum."""
        groups: list[list[Continuum]] = []
        for part in sorted(parts, key=lambda part: sum(map(len, part._key(part.pattern)))):
            group = next((g for g in groups if g[0].borders(part.centre, part.pattern)), None)
            if group is None:
                groups.append([part])
            else:
                group.append(part)
        return groups

    def borders(self, capacity: Array, pattern: object) -> bool:
        """Whether a local equilibrium has the same limit prices, and the same firms out."""
        return isinstance(pattern, Pattern) and all(
            a >= b for a, b in zip(self._key(pattern), self._key(self.pattern), strict=True)
        )

    @property
    def cause(self) -> str:
        t, firm = self.pattern.limits[0]
        return limit_price_cause(self.face.market, t - 1, firm)


def limit_price_cause(market: Market, scenario: int, firm: int) -> str:
    return (
        f"in scenario {shown(market.ladder.names[scenario])} several firms together hold the price "
        f"at the cost of {shown(market.names[firm])}, and can share that in many ways"
    )


def solve_limit_pattern(regime: Regime, ranges: Ranges, clock: Clock) -> State | Continuum | None:
    """The local equilibria of the pattern: one, a continuum or none."""
    market, pattern = regime.market, regime.pattern
    head = [*pattern.exactly_constrained, *sorted(pattern.holders)]
    state = _symbolic(regime, head, _identity(regime, len(head) + 1))
    equations = [state.excess(n, pattern.tau[n]) for n in pattern.exactly_constrained]
    equations += [state.margin(m, t) for t, m in pattern.limits]
    solved = solution_space(np.array([_normalized(form) for form in equations]), market.arithmetic)
    if solved is None:
        return None
    face = Face(regime, ranges, head, solved[1])
    return face.explore(clock) if solved[0] else face.local_equilibrium(market.arithmetic.array([]))


def _identity(regime: Regime, size: int) -> Array:
    return regime.market.arithmetic.array(np.eye(size, dtype=int).ravel().tolist()).reshape(
        size, -1
    )


def _symbolic(regime: Regime, firms: list[int], forms: Array) -> State:
    """The state in which `firms` have these affine forms, in units of the most capacity."""
    market, one = regime.market, forms[-1]
    capacity = [market.zero * one] * market.firms
    for n, form in zip(firms, forms, strict=False):
        capacity[n] = form * market.most_capacity
    return State(regime, capacity, one)


def _normalized(form: Array) -> Array:
    scaled: Array = form / (abs(form).max() or 1)
    return scaled


class Face:
    """A pattern in terms of its parameters: the head's capacities that its equations leave free."""

    def __init__(self, regime: Regime, ranges: Ranges, head: list[int], space: Array) -> None:
        self.regime, self.ranges, self.head, self.space = regime, ranges, head, space
        self.market, self.pattern = regime.market, regime.pattern
        self.free = space.shape[1] - 1

    def state_at(self, parameters: Array) -> State:
        market, capacity = self.market, [self.market.zero] * self.market.firms
        values = (self.space[:, :-1] * parameters).sum(axis=1) + self.space[:, -1]
        for n, value in zip(self.head, values, strict=False):
            capacity[n] = value * market.most_capacity
        return solve_smooth_firms(self.regime, capacity, self.ranges.guess)

    def capacity_at(self, parameters: Array) -> Array:
        return np.maximum(np.array(self.state_at(parameters).capacity), self.market.zero)  # type: ignore[no-any-return]

    def local_equilibrium(self, parameters: Array) -> State | None:
        state = self.state_at(parameters)
        return state if state.is_consistent() and check_local_optimality(state) else None

    def explore(self, clock: Clock) -> State | Continuum | None:
        """Decide the pattern by linear programs, splitting node totals where costs are curved."""
        market, arithmetic = self.market, self.market.arithmetic
        # The variables are the parameters, the capacities in F, and the room to the borders.
        variables = _identity(self.regime, self.free + len(self.pattern.smooth) + 2)
        kept = [*range(self.free), -1]
        forms = np.concatenate(
            (self.space[:-1].dot(variables[kept]), variables[self.free : -2], variables[-1:])
        )
        state, room = _symbolic(self.regime, self.head + self.pattern.smooth, forms), variables[-2]
        borders = [form / market.price_scale - room * strict for form, strict in state.borders()]
        borders.append(state.one - room)
        if Polytope(np.array(borders), arithmetic).is_empty:
            return None

        pending: list[Bounds] = [
            [(arithmetic.of(a), arithmetic.of(b)) for a, b in self.ranges.totals]
        ]
        points: list[Array] = []
        for _ in range(MOST_RELAXATIONS):
            clock.check()
            bounds = pending.pop()
            conditions = [_normalized(form) for form in self._conditions(state, bounds)]
            polytope = Polytope(np.array(borders + conditions), arithmetic)
            deepest = None if polytope.is_empty else polytope.extreme(len(room) - 2, 1)
            if deepest is not None and arithmetic.sign(deepest[-1], 1) > 0:
                corners = self._corners(polytope)
                points += self._members(corners, deepest[: self.free])
                if self._differ(points):
                    return Continuum(self.pattern, points[0], corners, self)
                if self._differ(corners):  # the lines enclose more than was found
                    pending += (halves := self._halves(bounds))
                    if not halves:
                        break
            if not pending:
                return self.local_equilibrium(points[0]) if points else None
        raise Unresolved("several firms may share a limit price, which was not decided")

    def _differ(self, points: list[Array]) -> bool:
        return any(self.market.arithmetic.sign(abs(point - points[0]).max(), 1) for point in points)

    def _corners(self, polytope: Polytope) -> list[Array]:
        """The extremes of each parameter; of the first few only, once these show an extent."""
        corners: list[Array] = []
        for variable in range(self.free):
            if variable >= MOST_DIRECTIONS and self._differ(corners):
                break
            corners += [polytope.extreme(variable, side)[: self.free] for side in (-1, 1)]
        return corners

    def _members(self, corners: list[Array], deepest: Array) -> list[Array]:
        """Up to two local equilibria among the `corners`, which may only enclose them."""
        mean: Any = sum(corners) / len(corners)
        centre = next(filter(self.local_equilibrium, (mean, (mean + deepest) / 2, deepest)), None)
        if centre is None:
            return []
        beside = (
            centre + (corner - centre) / parts for parts in (2, 32, 4096) for corner in corners
        )
        others = (point for point in beside if self._differ([centre, point]))
        return [centre, *islice(filter(self.local_equilibrium, others), 1)]

    def _conditions(self, state: State, bounds: Bounds) -> Iterator[Array]:
        """Forms that are at least 0 at each local equilibrium with node totals within `bounds`."""
        market, pattern, one = self.market, self.pattern, state.one
        lines = []
        for price, total, (low, high) in zip(
            market.node_prices, market.totals(state.capacity), bounds, strict=True
        ):
            rise = total - low * one
            yield from (rise, high * one - total)
            (base, least), most = price.at(low), price.at(high)[1]
            lines.append((base * one, rise, least, most))
        for n in range(market.firms):
            if n in pattern.zero:
                steps = self.ranges.entry[n]
                starts = range(steps[0] // 2 + 1, min(steps[-1] // 2 + 1, market.scenarios) + 1)
                below, above = None, [state.later_margins(n, t) for t in starts]
            else:
                below, *above = state.one_sided_revenues(n)
            if n in market.firm_prices:  # all that is known here is that S_n rises from S_n(0)
                floor = market.booking_prices([market.zero] * market.firms)[n][0]
                yield from () if below is None else (below - floor * one,)
                continue
            base, rise, least, most = lines[market.node[n]]
            if below is not None:
                yield below - base - least * (rise + state.capacity[n])
            yield from (base + most * (rise + state.capacity[n]) - form for form in above)

    def _halves(self, bounds: Bounds) -> list[Bounds]:
        """Split the node total over which S' changes most; nothing if it changes nowhere."""
        prices = self.market.node_prices
        change = [
            p.at(high)[1] - p.at(low)[1] for p, (low, high) in zip(prices, bounds, strict=True)
        ]
        if not any(change):
            return []
        v = change.index(max(change))
        low, high = bounds[v]
        cut = next((bend for bend in prices[v].bends if low < bend < high), (low + high) / 2)
        return [[*bounds[:v], half, *bounds[v + 1 :]] for half in ((low, cut), (cut, high))]
