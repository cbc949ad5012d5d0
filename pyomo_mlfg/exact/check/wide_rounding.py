"""The global check of a wide game in floats, and a bound on what rounding can have done to it.

Floats give the answer for knots that are slightly off. One generous bound covers all of a firm's
gains. It leaves a narrow window of capacities, and only those are looked at in long arithmetic.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...common.numbers import Array
from ...game.pieces import Window
from ...game.response import Profile, Response
from ...game.wide_cournot import WideCournot, steepness_of_supply
from ..budgets import EPS, LEAST_KNOWN_BILL
from ..reach import most_used
from ..statuses import EDGE, EXACT, FREE, FULL
from .rounding import bill_error, booking_error, resolves_zones
from .setting import WideSetting


@dataclass(frozen=True)
class WideSurvey:
    """A firm's best response in floats, with the error of any gain; that may be infinite."""

    best: Response
    error: float
    #: The farthest capacity that may be as good as the best, as a distance from the present one.
    farthest: float
    #: It holds the present capacity and the true best response. None is no limit.
    window: Window | None


class WideRounding:
    """The errors of the float market `cournot`, against the exact one at the unrounded point."""

    def __init__(self, cournot: WideCournot) -> None:
        self.cournot, self.market = cournot, cournot.market
        #: A level is a running sum over the knots, of slopes that are running sums themselves.
        self._share = 4 * (self.market.firms + 8) ** 2 * EPS * steepness_of_supply(self.market)
        self._height = np.maximum(self.market.intercept, 0)

    def survey(self, firm: int) -> WideSurvey:
        market, present = self.market, float(self.cournot.capacity[firm])
        if self.stays_put(firm):
            return WideSurvey(Response(present, 0.0), 0.0, 0.0, None)
        profile = self._profile(firm)
        edges, best = profile.edges, profile.peaks()[0]
        by_prices = self._marginal_error(firm, edges[-1], len(edges)) * edges[-1]
        shared = (
            by_prices + bill_error(self.cournot, firm, np.array([present, best.capacity])).sum()
        )
        # An edge with a huge bill may have a large error, and still be out of the question.
        at_edges = shared + bill_error(self.cournot, firm, edges)
        peaks: Array = np.array(profile.peaks(4 * at_edges.max())).T
        capacities, gains = np.append(edges, peaks[0]), np.append(profile.gain, peaks[1])
        errors = np.append(at_edges, shared + bill_error(self.cournot, firm, peaks[0]))
        close = ~(gains + 4 * errors < best.gain)
        error = float(errors[close].max() + by_prices)
        best = Response(best.capacity, max(best.gain, 0.0))
        if not (np.isfinite(error) and resolves_zones(market)):
            return WideSurvey(best, np.inf, np.inf, None)
        candidates = np.append(capacities[close], present)
        window = self._window(firm, edges, candidates)
        return WideSurvey(best, error, float(abs(candidates - present).max()), window)

    def _window(self, firm: int, edges: Array, candidates: Array) -> Window:
        """From the edge below the candidates to that above. The last edge is a rounded kink."""
        first = max(int(edges.searchsorted(candidates.min())) - 1, 0)
        last = int(edges.searchsorted(candidates.max(), side="right"))
        top = edges[min(last, len(edges) - 1)]
        if last >= len(edges) - 1:
            market, share = self.market, self.market.supply.availability[firm]
            rise = market.slope if market.supply.is_taker[firm] else market.supply.rise[firm]
            used = share > 0
            shift = self._share * (self._height[used] / (rise * share)[used]).max(initial=0)
            top = max(top, min(top + shift, self._most[firm]))
        return edges[first] * (1 - 8 * EPS), top * (1 + 8 * EPS)

    @cached_property
    def _most(self) -> Array:
        return most_used(self.market)

    def _profile(self, firm: int) -> Profile:
        """Up to where the bill outweighs all margins; or where that is in doubt, over all."""
        profile, present = Profile(self.cournot, firm), self.cournot.capacity[firm]
        if profile.edges[-1] >= self._most[firm] or self._knows_top(firm, profile.edges):
            return profile
        return Profile(
            self.cournot, firm, (self.market.lower[firm], max(self._most[firm], present))
        )

    def _knows_top(self, firm: int, edges: Array) -> bool:
        """Whether floats were right to leave out the capacities beyond the last edge."""
        market, capacity = self.market, self.cournot.capacity

        def marginal_bill(share: float) -> float:
            price, slope = market.own_price(share * capacity, firm)[0](share * capacity[firm])
            return float(price + (capacity[firm] - market.existing[firm]) * slope)

        bill = marginal_bill(1)
        # Inside a smoothing zone, a rounded total moves S' far more than S.
        error = abs(bill - marginal_bill(1 - (market.firms + 8) * EPS))
        error += booking_error(self.cournot, firm, capacity[firm])
        error += self._marginal_error(firm, edges[-1], len(edges))
        return bool(error < LEAST_KNOWN_BILL * bill)

    def _marginal_error(self, firm: int, capacity: float, pieces: int) -> float:
        """The error of marginal revenue up to this capacity, a running sum over the pieces."""
        market, supply = self.market, self.market.supply
        share = supply.availability[firm]
        sold = np.minimum(share * capacity, self._height / market.slope)
        terms = self._height + (2 * market.slope + supply.cost_slope[firm]) * sold
        size = (market.weight * share * terms).sum()
        return float((self._share + 4 * (pieces + market.scenarios) * EPS) * size)

    def regret_error(self, firm: int, survey: WideSurvey) -> float:
        return 2 * survey.error

    def profit_error(self, firm: int) -> float:
        present = float(self.cournot.capacity[firm])
        by_bill = booking_error(self.cournot, firm, present)
        return present and present * float(self._marginal_error(firm, present, 0) + by_bill)

    def stays_put(self, firm: int) -> bool:
        """Whether a firm has no choice."""
        return bool(self.market.is_fixed[firm])

    def window(self, firm: int, survey: WideSurvey) -> Window | None:
        return survey.window

    def safe_move(self, cell: WideSetting, firm: int) -> float:
        """A move so short that it meets no kink but those that the cell has at the point.

        Within it, a local optimum is the best there is. A unit of capacity moves the level at
        any knot by at most b a, and the firm's margin against its limit by (b + β) a.
        """
        market, cournot, supply = self.market, self.cournot, self.market.supply
        share, scenarios = supply.availability[firm], np.arange(market.scenarios)
        is_there = (supply.availability > 0) & cell.has_capacity[:, None]
        room = np.full(market.scenarios, np.inf)
        for knots, is_met in (
            (cournot.starts, cell.status == EDGE),
            (cournot.ends, cell.status == EXACT),
        ):
            gaps = abs(cournot.level[scenarios, knots] - market.intercept)
            room = np.minimum(room, gaps.min(axis=0, where=is_there & ~is_met, initial=np.inf))
        if not supply.is_taker[firm]:
            own = abs(cournot.margin[firm] - supply.rise[firm] * cournot.usable[firm])
            room = np.where(np.isin(cell.status[firm], (FREE, FULL)), np.minimum(room, own), room)
        room -= 4 * self._share * self._height
        used = share > 0
        moves = room[used] / (share * (market.slope + supply.rise[firm]))[used]
        return max(float(moves.min(initial=np.inf)), 0.0)

    def loses_beyond(self, firm: int, survey: WideSurvey, move: float) -> bool:
        """Whether every capacity at least `move` away is certainly worse than the present one."""
        return survey.best.gain <= survey.error and 2 * survey.farthest < move
