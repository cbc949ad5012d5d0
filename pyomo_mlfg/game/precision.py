"""How many digits a game needs, so that no verdict on it rests on rounding."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain

from ..common.numbers import long_decimals
from . import budgets
from .booking import RampPrice
from .data import Game
from .market import Market
from .rules.formula import Formula
from .schema import ByScenario
from .wide_cournot import steepness_of_supply


def long_market(game: Game) -> Market:
    """The market in decimals that are long enough for this game's numbers."""
    if long_market not in game._derived:
        market = Market.of(game)
        resolved = budgets.RESOLVED_DIGITS + budgets.DIGITS_PER_INPUT_DIGIT * _input_digits(market)
        lost = budgets.SPARE_DIGITS + math.ceil(_lost_digits(market))
        game._derived[long_market] = Market.of(game, long_decimals(resolved, lost))
    long: Market = game._derived[long_market]
    return long


def _numbers(market: Market) -> Iterator[Fraction]:
    for row in (*market.game.nodes, *market.game.firms):
        for value in vars(row).values():
            if type(value) is Fraction:
                yield value
            elif type(value) is ByScenario:
                yield from value.values()
            elif isinstance(value, Formula):
                yield from value.numbers()


def _input_digits(market: Market) -> int:
    """The length of the longest number; very large and very small ones are long too."""
    ratios = chain(*market.ladder.ratios.values(), map(Fraction.as_integer_ratio, _numbers(market)))
    bits = max(map(abs, chain.from_iterable(ratios))).bit_length()
    return math.ceil(bits * math.log10(2))


def _lost_digits(market: Market) -> float:
    """By how many digits an error in a marginal profit can grow on its way to another.

    It moves capacities by itself over the least curvature of revenue, and those move prices and
    marginal costs by the steepest slopes.
    """
    flattest = market.weight.min() * market.slope.min() / (market.firms + 1)
    steepest = market.weight.sum() * market.slope.max()
    lost = math.log10(market.firms * steepest) - math.log10(flattest)
    if market.is_wide:  # a steep supply shields the price, and a small share needs much capacity
        shares = market.supply.availability
        lost += 2 * math.log10(steepness_of_supply(market) / shares[shares > 0].min(initial=1))
        lost += math.log10(1 + market.supply.cost_slope.max() / market.slope.min())
    ramps = [price for price in market.node_prices if isinstance(price, RampPrice)]
    slopes = [p.slope * (2 + (p.start / p.width if p.width else 0)) for p in ramps]
    lost += math.log10(max([steepest, *slopes])) - math.log10(steepest)
    return lost + budgets.RULE_DIGITS * market.has_rules
