"""The quick ways for large games, against the plain ones and against fractions."""

from fractions import Fraction

import numpy as np
import pytest

import pyomo_mlfg as mlfg
from comparisons.games.random_games import KINDS, small_game
from pyomo_mlfg.exact import budgets
from pyomo_mlfg.exact.check.certificate import deciding_market
from pyomo_mlfg.exact.check.screening.screen import screened
from pyomo_mlfg.exact.guesses import sorted_reply
from pyomo_mlfg.exact.guesses.reply import linearize
from pyomo_mlfg.game.cournot import Cournot
from pyomo_mlfg.game.market import Market
from pyomo_mlfg.game.payoff import profit_gradient
from pyomo_mlfg.game.response import best_response
from pyomo_mlfg.io.generator import generate


def points_of(game, seed):
    """Listed points, which often lie on kinks; points a hair away; and points far off."""
    result, market, random = mlfg.solve(game), Market.of(game), np.random.default_rng(seed)
    point = (result.equilibria + result.local_equilibria + [result.nearest])[0]
    x = market.capacities(point.capacity)
    yield from (
        x * (1 + size * random.uniform(-1, 1, len(x))) for size in (0, 1e-15, 1e-8, 1e-3, 0.9)
    )
    yield random.integers(0, 4, len(x)) * market.most_capacity / 8


def game_of(seed):
    return (
        generate(6, 40, 2, seed) if seed % 10 == 0 else small_game(seed, KINDS[seed % len(KINDS)])
    )


@pytest.mark.parametrize("seed", range(60))
def test_the_true_regret_is_within_the_screened_error(seed):
    game = game_of(seed)
    market, exact = Market.of(game), deciding_market(game)
    turnover = float(market.weight @ market.intercept.clip(0) * market.quantity_scale)
    for x in points_of(game, seed):
        found = screened(Cournot(market, x), range(market.firms))
        with exact.arithmetic.context():
            cournot = Cournot(exact, exact.arithmetic.array(x.tolist()))
            for n in range(market.firms):
                true = Fraction(str(best_response(cournot, n).gain))
                assert abs(true - Fraction(found.gain[n])) <= found.error[n] <= 1e-8 * turnover


@pytest.mark.parametrize("seed", range(6))
def test_a_large_games_answer_does_not_depend_on_screening(seed, monkeypatch):
    quick = mlfg.solve(generate(12, 200, 3, seed))
    point = (quick.equilibria or [quick.nearest])[0]
    monkeypatch.setattr(budgets, "LEAST_SCREENED_PAIRS", 10**9)
    plain = mlfg.solve(generate(12, 200, 3, seed))
    assert (quick.status, quick.complete) == (plain.status, plain.complete)
    assert [p.capacity for p in quick.local_equilibria] == [
        p.capacity for p in plain.local_equilibria
    ]
    judged = mlfg.verify(generate(12, 200, 3, seed), point.capacity)
    assert point.relative_regret == pytest.approx(judged.relative_regret, rel=2e-4, abs=1e-14)


@pytest.mark.parametrize("seed", range(8))
def test_bisection_gives_the_same_reply_and_gradients(seed, monkeypatch):
    market = Market.of(generate(9, 70, 3, seed))
    x = np.random.default_rng(seed).uniform(-0.1, 0.7, 9).clip(0)
    plain = linearize(cournot := Cournot(market, x))
    monkeypatch.setattr(sorted_reply, "LEAST_SORTED_PAIRS", 0)
    quick = linearize(cournot)
    assert quick.residual == pytest.approx(plain.residual)
    assert quick.jacobian == pytest.approx(plain.jacobian)
    for n in range(9):
        gradient = sorted_reply.SortedSets(cournot).profit_gradient(n)
        assert gradient == pytest.approx(profit_gradient(cournot, n))
