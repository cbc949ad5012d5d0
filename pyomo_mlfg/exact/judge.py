"""The one judge of someone's point, shared by `verify`, the heuristics and the harness."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ..common.errors import InputError, shown
from ..common.frozen import FrozenDict
from ..common.numbers import Array, checked_option
from ..common.progress import Clock
from ..game.budgets import LARGEST_VALUE
from ..game.data import Game, slope_of
from ..game.market import Market
from ..game.rules.review import review
from .budgets import OWN_SIZES, THRESHOLD, TOLERANCE
from .check.certificate import Certificate, certify, deciding_market
from .guesses.polishing import equilibrium_beside
from .point import Point, describe, spans_a_continuum
from .result import Result
from .solver import solve_game
from .yardstick import Yardstick

Verdict = Literal["nash", "local_nash", "near_nash", "not_nash"]


@dataclass(frozen=True, repr=False)
class JudgedPoint(Point):
    """A point with its verdict, and its relative distance from the closest Nash equilibrium."""

    verdict: Verdict
    distance: float | None


class Judge:
    """Judges points of one game against its equilibria, which it computes once."""

    def __init__(
        self, game: Game, distance_tolerance: float = THRESHOLD, regret_tolerance: float = THRESHOLD
    ) -> None:
        self.game = game
        self.distance_tolerance = checked_option("distance_tolerance", distance_tolerance, least=0)
        self.regret_tolerance = checked_option("regret_tolerance", regret_tolerance, least=0)
        if violations := review(Market.of(game)).violations:
            raise InputError(f"No point of this game can be judged. {violations[0]}")

    @cached_property
    def truth(self) -> Result:
        return solve_game(self.game)

    def __call__(self, capacity: Any) -> JudgedPoint:
        market = deciding_market(self.game)
        with market.arithmetic.context():
            checked = certify(market, _within_range(market, market.capacities(capacity)))
            point, verdict = describe(checked), self._verdict(checked)
        distance = min(self.distances(point.capacity, self.truth.equilibria), default=None)
        values = {field.name: getattr(point, field.name) for field in fields(point)}
        if verdict in ("nash", "local_nash") and not self._is_isolated(checked):
            spans = FrozenDict({firm: [x, x] for firm, x in point.capacity.items()})
            values |= {"isolated": False, "capacity_range": spans}
        return JudgedPoint(**values, verdict=verdict, distance=distance)

    def _is_isolated(self, checked: Certificate) -> bool:
        """Whether the equilibrium at this point is one that was shown to be isolated."""
        if self.truth.complete:
            return True
        capacity = checked.capacity.astype(float)
        gaps = [self._gap(capacity, listed) for listed, _ in self._known]
        if min(gaps, default=np.inf) > TOLERANCE:
            return False
        return [*self.truth.equilibria, *self.truth.local_equilibria][int(np.argmin(gaps))].isolated

    def _verdict(self, checked: Certificate) -> Verdict:
        if checked.is_nash:
            return "nash"
        capacity = checked.capacity.astype(float)
        known = [(self._gap(capacity, point), verdict) for point, verdict in self._known]
        gap, verdict = min(known, key=lambda entry: entry[0], default=(np.inf, None))
        if verdict is not None and gap <= self.distance_tolerance:
            return verdict
        if not self.truth.complete and self._is_at_unlisted_equilibrium(checked):
            return "nash"
        return "near_nash" if self._regret_share(checked) <= self.regret_tolerance else "not_nash"

    @cached_property
    def _known(self) -> list[tuple[Yardstick, Verdict]]:
        """The listed points, and the verdict on what is closest to each."""
        market = Market.of(self.game)
        lists: dict[Verdict, list[Point]] = {
            "nash": self.truth.equilibria,
            "local_nash": self.truth.local_equilibria,
        }
        return [
            (self._yardstick(market.capacities(point.capacity)), verdict)
            for verdict, points in lists.items()
            for point in points
        ]

    def _yardstick(self, capacity: Array) -> Yardstick:
        return Yardstick(Market.of(self.game), capacity.astype(float), self._market_size)

    def _regret_share(self, checked: Certificate) -> float:
        """The relative regret, but a small firm is measured by what its best response is worth."""
        wanted = self._yardstick(np.array([response.capacity for response in checked.responses]))
        stakes = wanted.stake + abs(checked.profit + checked.regret).astype(float)
        shares = checked.regret.astype(float) / (OWN_SIZES * stakes).clip(sys.float_info.min)
        return max(float(checked.relative_regret), float(shares.max()))

    def _gap(self, capacity: Array, reference: Yardstick) -> float:
        """As `distances`, but a small firm is measured by its own size."""
        sizes = np.minimum(reference.largest, OWN_SIZES * reference.size)
        return float((abs(capacity - reference.capacity) / sizes).max())

    def _is_at_unlisted_equilibrium(self, checked: Certificate) -> bool:
        """Whether the point rounds a member of a continuum, or an equilibrium proved here."""
        regret = self._regret_share(checked)
        if regret <= TOLERANCE and any(map(spans_a_continuum, self.truth.equilibria)):
            return True
        if regret > THRESHOLD:
            return False
        capacity = checked.capacity.astype(float)
        found = equilibrium_beside(deciding_market(self.game), capacity, Clock())
        if found is None:
            return False
        reference = self._yardstick(found.capacity)
        return self._gap(capacity, reference) <= self.distance_tolerance

    def distances(self, capacity: Mapping[str, float], points: Sequence[Point]) -> list[float]:
        """The largest difference from each point, over the largest capacity in that point."""
        market = Market.of(self.game)
        return [
            max(abs(capacity[firm] - x) for firm, x in point.capacity.items())
            / (market.largest(market.start(point.capacity)) or self._market_size)
            for point in points
        ]

    @cached_property
    def _market_size(self) -> float:
        return float(max(t.intercept / slope_of(self.game, t) for t in self.game.scenarios))


def _within_range(market: Market, capacity: Array) -> Array:
    """Refuse a point at which a rule is cut off or breaks the assumptions."""
    if not market.has_rules:
        return capacity
    for n, (price, _) in enumerate(market.booking_prices(capacity)):
        if capacity[n] > 0 and float(price) >= LARGEST_VALUE:
            raise InputError(
                f"At these capacities the booking price of firm {shown(market.names[n])} is above "
                f"{LARGEST_VALUE:g}, so they are far from any equilibrium. Check their units."
            )
    if violations := review(Market.of(market.game), float(capacity.sum())).violations:
        raise InputError(
            f"This point lies beyond all that can be sold, and cannot be judged. {violations[0]}"
        )
    return capacity
