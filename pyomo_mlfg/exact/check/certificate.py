"""The global check: every firm's best response at a point, and the verdict that follows.

A small affine game is checked in fractions. Any other is checked in floats first, and each firm
whose answer rounding leaves open is checked again in long decimals. A small wide game, whose
fractions grow long, goes the second way, with fractions in place of the decimals.
"""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...common.numbers import RATIONAL, Array, Number
from ...common.progress import Clock, report
from ...game.data import Game
from ...game.market import Market
from ...game.payoff import booking_bills, profit_of, profits
from ...game.precision import long_market
from ...game.response import Response, best_response
from ...game.stage import Stage, stage_at
from ...game.wide_cournot import WideCournot
from .. import budgets
from .rounding import Rounding, resolves_zones
from .setting import Setting
from .wide_rounding import WideRounding


def is_small(market: Market) -> bool:
    return (
        market.firms <= budgets.MOST_RATIONAL_FIRMS
        and market.firms * market.scenarios <= budgets.MOST_RATIONAL_PAIRS
    )


def deciding_market(game: Game) -> Market:
    """The market in which verdicts are reached: rational if the game allows, else long decimals."""
    market = Market.of(game)
    return Market.of(game, RATIONAL) if market.is_affine and is_small(market) else long_market(game)


def negligible_gain(market: Market) -> Number:
    """What is left of a gain of zero in the deciding `market`; in fractions, nothing."""
    turnover = market.price_scale * market.total_weight * market.most_capacity
    return market.arithmetic.tie * turnover


@dataclass(frozen=True)
class Check:
    """A point with its market outcome, profits and best responses, in fractions or in floats."""

    cournot: Stage
    profit: Array
    responses: list[Response]

    @property
    def capacity(self) -> Array:
        return self.cournot.capacity

    @property
    def regret(self) -> Array:
        return np.array([response.gain for response in self.responses])

    @property
    def best_profit(self) -> Number:
        """The largest profit that any firm makes by its best response, in size."""
        return abs(self.profit + self.regret).max()

    @property
    def relative_regret(self) -> Number:
        """Where no firm can make a profit, any regret is a firm's whole loss, and counts as 1."""
        worst, scale = self.regret.max(), self.best_profit
        return worst / scale if worst and scale > worst * budgets.TOLERANCE else int(worst > 0)


@dataclass(frozen=True)
class Estimate(Check):
    """A check in floats. It can guide a search, but it has no verdict."""

    #: A `Rounding` with its surveys, or a `WideRounding` with its own.
    rounding: Any
    surveys: Mapping[int, Any]
    #: Bounds on the errors of the gains that screening found; infinite for the other firms.
    errors: Array


@dataclass(frozen=True)
class Certificate(Check):
    """A check whose verdict is established: it shows no regret exactly if there is none."""

    #: The pattern, if the point is known to be its local equilibrium.
    pattern: Setting | None
    #: The capacities in the deciding arithmetic.
    exact: Array
    is_rational: bool
    #: If not, time was short and the regrets are only upper bounds: it may have none after all.
    is_settled: bool = True

    @property
    def is_nash(self) -> bool:
        return not self.regret.any()


def _each_firm(market: Market, clock: Clock | None) -> Iterator[int]:
    for n in range(market.firms):
        if clock is not None:
            clock.check()
        report("Checking best responses", n / market.firms)
        yield n


class _Surveys(dict[int, Any]):
    """By firm, each made when it is first asked for."""

    def __init__(self, rounding: Any) -> None:
        self.rounding = rounding

    def __missing__(self, firm: int) -> Any:
        return self.setdefault(firm, self.rounding.survey(firm))


def is_screened(market: Market) -> bool:
    """Whether the float `market` is large and of a kind that the compiled check takes."""
    is_large = market.firms * market.scenarios >= budgets.LEAST_SCREENED_PAIRS
    return is_large and not (market.is_wide or market.has_rules) and resolves_zones(market)


def estimate(market: Market, capacity: Array, clock: Clock | None = None) -> Estimate:
    """Check a point of the float `market`."""
    cournot = stage_at(market, capacity)
    rounding: Any = WideRounding(cournot) if isinstance(cournot, WideCournot) else Rounding(cournot)
    surveys, errors = _Surveys(rounding), np.full(market.firms, np.inf)
    if isinstance(cournot, WideCournot) or not is_screened(market):
        responses = [surveys[n].best for n in _each_firm(market, clock)]
        return Estimate(
            cournot, profits(market, capacity, cournot.output), responses, rounding, surveys, errors
        )
    from .screening.screen import screened  # numba is slow to import

    best, gain, errors, revenue = screened(cournot, _each_firm(market, clock))
    responses = [
        Response(best[n], gain[n]) if errors[n] < np.inf else surveys[n].best
        for n in _each_firm(market, clock)
    ]
    return Estimate(
        cournot, revenue - booking_bills(market, capacity), responses, rounding, surveys, errors
    )


def certify(
    market: Market,
    capacity: Array,
    pattern: Setting | None = None,
    clock: Clock | None = None,
    rough: Estimate | None = None,
) -> Certificate:
    """Check a point of the deciding `market`. `rough` is its estimate, if there is one already."""
    is_short = not market.is_wide or market.firms * market.scenarios <= budgets.MOST_SHORT_PAIRS
    if market.arithmetic is RATIONAL and is_short:
        cournot = stage_at(market, RATIONAL.array(capacity))
        responses = [best_response(cournot, n) for n in _each_firm(market, clock)]
        profit = profits(market, cournot.capacity, cournot.output)
        return Certificate(cournot, profit, responses, pattern, cournot.capacity, True)
    rough = rough or estimate(Market.of(market.game), capacity.astype(float), clock)
    return _Confirmation(market, capacity, pattern, rough).certificate(clock or Clock())


def bounded(market: Market, capacity: Array, rough: Estimate) -> Certificate | None:
    """In place of `certify`, what floats alone establish; None if they bound no gain."""
    return _Confirmation(market, capacity, None, rough).from_floats()


class _Confirmation:
    """Replaces what floats left open in an estimate by its value in the deciding arithmetic."""

    def __init__(
        self, market: Market, capacity: Array, pattern: Setting | None, rough: Estimate
    ) -> None:
        self.market, self.pattern, self.rough = market, pattern, rough
        self.capacity = market.arithmetic.array(capacity)
        self.rounding, self.small = rough.rounding, is_small(market)

    @cached_property
    def cournot(self) -> Stage:
        return stage_at(self.market, self.capacity)

    @cached_property
    def _in_decimals(self) -> Stage:
        """For figures, which need no proof."""
        long = long_market(self.market.game)
        with long.arithmetic.context():
            return (
                self.cournot
                if long is self.market
                else stage_at(long, long.arithmetic.array(self.capacity))
            )

    def certificate(self, clock: Clock) -> Certificate:
        firms = range(self.market.firms)
        profit = np.array([self._profit(n) for n in firms])
        known = [self._screened(n) or self._bounded(n) for n in firms]
        settled, largest = [response for response, _ in known], 0.0

        def suffices(n: int, response: Response, error: float) -> bool:
            """Whether the gain is known, or is certainly not the largest and known well enough."""
            gain = response.gain
            return bool(error <= budgets.REGRET_ACCURACY * gain) or (
                not self.small
                and gain + error < largest
                and error <= budgets.PROFIT_ACCURACY * abs(profit[n] + gain)
            )

        for n in sorted(firms, key=lambda n: -known[n][0].gain - known[n][1]):
            response, error = known[n]
            if not suffices(n, response, error) and self._screened(n):
                clock.check()
                response, error = self._bounded(n)
            if not suffices(n, response, error):
                clock.check()
                report("Checking best responses in long arithmetic")
                response, error = self._long_response(n), 0.0
            settled[n], largest = response, max(largest, response.gain - error)
        is_rational = self.market.arithmetic is RATIONAL
        return Certificate(
            self.rough.cournot, profit, settled, self.pattern, self.capacity, is_rational
        )

    def from_floats(self) -> Certificate | None:
        known = [self._screened(n) or self._bounded(n) for n in range(self.market.firms)]
        most = [Response(best.capacity, best.gain + error) for best, error in known]
        if not np.isfinite([response.gain for response in most]).all():
            return None
        rough, is_rational = self.rough, self.market.arithmetic is RATIONAL
        return Certificate(
            rough.cournot, rough.profit, most, None, self.capacity, is_rational, is_settled=False
        )

    def _profit(self, firm: int) -> float:
        rough = float(self.rough.profit[firm])
        accuracy = budgets.TOLERANCE if self.small else budgets.PROFIT_ACCURACY
        if self.rounding.profit_error(firm) <= accuracy * abs(rough):
            return rough
        with self._in_decimals.market.arithmetic.context():
            return float(profit_of(self._in_decimals, firm))

    def _screened(self, firm: int) -> tuple[Response, float] | None:
        """As `_bounded`, from screening. A gain within its error is not shown as one."""
        response, error = self.rough.responses[firm], float(self.rough.errors[firm])
        if error == np.inf:
            return None
        if self.rounding.stays_put(firm):
            return Response(0.0, 0.0), 0.0
        if response.gain <= error:
            return Response(self.rough.capacity[firm], 0.0), error + response.gain
        return response, error

    def _bounded(self, firm: int) -> tuple[Response, float]:
        """The firm's best response as far as floats know it, and the error of its gain."""
        survey, present = self.rough.surveys[firm], self.rough.capacity[firm]
        move = 0.0 if self.pattern is None else self.rounding.safe_move(self.pattern, firm)
        # At a local equilibrium, the first unit of a firm without any does not pay, so none does.
        has_no_regret = (
            (self.pattern is not None and firm in self.pattern.zero)
            or self.rounding.stays_put(firm)
            or self.rounding.loses_beyond(firm, survey, move)
        )
        if has_no_regret:
            return Response(present, 0.0), 0.0
        return survey.best, self.rounding.regret_error(firm, survey)

    def _long_response(self, firm: int) -> Response:
        market, present = self.market, self.capacity[firm]
        if window := self.rounding.window(firm, self.rough.surveys[firm]):
            low, high = map(market.arithmetic.of, window)
            window = (
                min(max(low, market.lower[firm]), present),
                max(min(high, market.upper[firm]), present),
            )
        capacity, gain = best_response(self.cournot, firm, window)
        if gain <= negligible_gain(self.market):
            return Response(self.rough.capacity[firm], 0.0)
        return Response(float(capacity), max(float(gain), sys.float_info.min))
