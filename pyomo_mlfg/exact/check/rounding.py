"""The global check in floats, and bounds on what rounding can have done to it.

Floats give the exact answer for prices that are slightly off. That shifts a firm's marginal profit,
which matters in proportion to its move. It also shifts the kinks, which matters only in the
scenarios that have one on the way. So a small move has a small error.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...common.numbers import Array
from ...game.booking import RulePrice
from ...game.cournot import Cournot
from ...game.market import Market
from ...game.response import Profile, Response
from ...game.rules.intervals import bounds
from ...game.stage import Stage
from ..budgets import EPS, NARROWEST_ZONE, RULE_SLACK
from .setting import Setting


class Survey(NamedTuple):
    """A firm's best response in floats, and the capacities that come close to it."""

    best: Response
    close: list[Response]
    #: All other capacities up to `top` gain at least this much less than the best.
    slack: float
    top: float
    pieces: int


def booking_error(cournot: Stage, firm: int, own: Any) -> Any:
    """The error of the firm's booking price, whose arguments are rounded sums."""
    market, capacity = cournot.market, cournot.capacity
    down, up = 1 - (market.firms + 8) * EPS, 1 + (market.firms + 8) * EPS
    if firm in market.firm_prices:
        point = dict(zip(market.names, capacity, strict=True)) | {market.names[firm]: own}
        box = {name: (x * down, x * up) for name, x in point.items()}
        low, high = bounds(market.firm_prices[firm].formula, box)
    else:
        curve = market.curve(firm)
        total = market.rivals_total(capacity, firm) + own
        if isinstance(curve, RulePrice):
            low, high = bounds(curve.formula, {None: (total * down, total * up)})
        else:
            low, high = curve.at(total * down)[0], curve.at(total * up)[0]
    with np.errstate(all="ignore"):
        return high - low + 4 * EPS * abs(high)


def bill_error(cournot: Stage, firm: int, capacities: Array) -> Array:
    """That of the bills for these capacities. A rule's may be infinite or unknown."""
    with np.errstate(all="ignore"):
        errors: Array = capacities * booking_error(cournot, firm, capacities)
    return errors


def resolves_zones(market: Market) -> bool:
    """Whether floats know S' inside every smoothing zone."""
    zones = [curve.bends for curve in market.node_prices if curve.bends]
    return all(end - start > NARROWEST_ZONE * end for start, end in zones)


class Rounding:
    """The errors of the float market `cournot`, against the exact one at the unrounded point."""

    def __init__(self, cournot: Cournot) -> None:
        self.cournot, self.market = cournot, cournot.market
        market, height = self.market, np.maximum(self.market.intercept, 0)
        #: A price is a sum over two knots for each firm, none of them above the intercept.
        self._share = (market.firms + 8) * EPS
        self._price_error = self._share * height
        self._turnover = float((market.weight * height).sum())
        self._impact = float((market.weight * market.slope).sum())
        self._safe_moves: dict[Setting, float] = {}
        self._flattest = float((market.weight * market.slope).min()) / (market.firms + 1)

    def survey(self, firm: int) -> Survey:
        profile = Profile(self.cournot, firm)
        top, pieces = float(profile.edges[-1]), len(profile.edges)
        marginal = self._marginal_error(top, pieces)
        slack = 4 * marginal * (top + marginal / self._flattest)
        slack += RULE_SLACK * min(abs(profile.bills[-1]), top * self._turnover)
        best, *others = profile.peaks(slack + np.max(self._rule_error(firm, profile.edges)))
        capacity = np.append([peak.capacity for peak in others], profile.edges)
        gain = np.append([peak.gain for peak in others], profile.gain)
        is_close = ~(gain + self._rule_error(firm, capacity) < best.gain - slack)
        close = [best, *map(Response, capacity[is_close], gain[is_close])]
        return Survey(Response(best.capacity, max(best.gain, 0.0)), close, slack, top, pieces)

    def _rule_error(self, firm: int, capacities: Array) -> Array | float:
        """Unlike that of any other bill, it need not be greatest at the largest capacity."""
        return bill_error(self.cournot, firm, capacities) if self.market.has_rules else 0.0

    def regret_error(self, firm: int, survey: Survey) -> float:
        """How far the firm's true regret can be from that of the survey."""
        ceilings = self._ceilings(firm, survey)
        return np.inf if ceilings is None else float(ceilings.max() - survey.close[0].gain)

    def profit_error(self, firm: int) -> float:
        present = float(self.cournot.capacity[firm])
        by_prices = (2 * self._share + self.market.scenarios * EPS / 4) * self._turnover
        return present and present * float(by_prices + booking_error(self.cournot, firm, present))

    def stays_put(self, firm: int) -> bool:
        """Whether a firm without capacity certainly earns less on its first unit than it pays.

        Its entry would lower the prices and raise its bill, so then no capacity pays.
        """
        market, cournot = self.market, self.cournot
        if cournot.capacity[firm] > 0:
            return False
        margins = (market.weight * np.maximum(cournot.price - market.cost[firm], 0)).sum()
        price = market.own_price(cournot.capacity, firm)[0](0.0)[0]
        least_price = float(price) - float(booking_error(self.cournot, firm, 0.0))
        return bool(margins + self._marginal_error(0, 0) < least_price)

    def safe_move(self, pattern: Setting, firm: int) -> float:
        """A move so short that it meets no kink but those that the pattern has at the point.

        Within it, a local optimum is the best there is.
        """
        if pattern not in self._safe_moves:
            distance = 0.0 if pattern.limits else self._kink_distance(pattern.kinks).min()
            self._safe_moves[pattern] = float(distance)
        return self._safe_moves[pattern]

    def window(self, firm: int, survey: Survey) -> None:
        """Long arithmetic is quick enough here to look at all capacities."""

    def loses_beyond(self, firm: int, survey: Survey, move: float) -> bool:
        """Whether every capacity at least `move` away is certainly worse than the present one."""
        ceilings = self._ceilings(firm, survey) if move > 0 else None
        far = [abs(z - self.cournot.capacity[firm]) >= move for z, _ in survey.close]
        return ceilings is not None and bool((ceilings[far] < 0).all())

    def _ceilings(self, firm: int, survey: Survey) -> Array | None:
        """Upper bounds on the true gains in the survey; None if it may have missed a better one."""
        capacity, gain = np.array(survey.close).T
        trials = np.append(capacity, [0, survey.top])
        with np.errstate(all="ignore"):  # a rule's error may be infinite or unknown
            errors = self._gain_error(firm, trials, survey.pieces)
        # Where the bill is beyond all revenue, its error does not matter.
        revenue_side = errors[-1] <= survey.slack or self._is_unaffordable(firm, survey.top)
        if not (errors[-2] <= survey.slack and revenue_side and resolves_zones(self.market)):
            return None
        ceilings: Array = gain + errors[:-2]
        return ceilings if np.isfinite(ceilings).all() else None

    def _is_unaffordable(self, firm: int, capacity: float) -> bool:
        price = self.market.own_price(self.cournot.capacity, firm)[0](capacity)[0]
        error = booking_error(self.cournot, firm, capacity)
        return bool(price > 2 * self._turnover and error <= RULE_SLACK * price / 4)

    def _marginal_error(self, capacity: Any, pieces: int) -> Any:
        """The error of marginal revenue, which is a running sum over the pieces and scenarios."""
        share = self._share + (pieces + self.market.scenarios) * EPS / 4
        return 2 * share * (self._turnover + capacity * self._impact)

    def _gain_error(self, firm: int, capacity: Array, pieces: int) -> Array:
        present = self.cournot.capacity[firm]
        move, larger = abs(capacity - present), np.maximum(capacity, present)
        marginal = self._marginal_error(larger, pieces)
        distances, kink_errors = self._kinks
        by_kinks = 2 * larger * kink_errors[distances.searchsorted(move, side="right")]
        by_bills = bill_error(self.cournot, firm, capacity)
        by_bills += present * booking_error(self.cournot, firm, present)
        # A shifted marginal profit also moves the peak, the more the flatter the profit is.
        error: Array = marginal * move + by_kinks + by_bills + marginal**2 / self._flattest
        return error

    @cached_property
    def _kinks(self) -> tuple[Array, Array]:
        """The scenarios' distances from a kink, sorted, and running sums of their errors."""
        distance = self._kink_distance({})
        order = distance.argsort()
        errors = (self.market.weight * self._price_error)[order].cumsum()
        return distance[order], np.concatenate(([0.0], errors))

    def _kink_distance(self, known: dict[int, int]) -> Array:
        """For each scenario, a move of any firm within which nobody enters or reaches its limit.

        `known` names, for some firms, a scenario whose limit is left out.
        """
        market, cournot = self.market, self.cournot
        room = np.full(market.scenarios, np.inf)
        for n in cournot.capacity.nonzero()[0].tolist():
            margin = cournot.price - market.cost[n]
            excess = abs(margin - market.slope * cournot.capacity[n])
            if n in known:
                excess[known[n]] = np.inf
            room = np.minimum(room, np.minimum(abs(margin), excess))
        distance: Array = np.maximum(room - 4 * self._price_error, 0) / (2 * market.slope)
        return distance
