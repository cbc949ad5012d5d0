from fractions import Fraction

import numpy as np
import pytest

from comparisons.games.random_games import KINDS, small_game
from comparisons.oracles.bisection_oracle import oracle_profits
from pyomo_mlfg.common.numbers import RATIONAL
from pyomo_mlfg.game.cournot import Cournot
from pyomo_mlfg.game.market import Market
from pyomo_mlfg.game.outcome import market_prices
from pyomo_mlfg.game.payoff import profit_gradient, profits
from pyomo_mlfg.game.response import best_response
from pyomo_mlfg.game.rules.formula import FUNCTIONS, apply, number, variable
from pyomo_mlfg.game.rules.intervals import bounds
from pyomo_mlfg.io.generator import generate
from tests.helpers import changed, own_nodes


def test_the_cournot_stage_with_a_constrained_a_free_and_an_inactive_firm():
    market = Market.of(own_nodes([13], [1, 2, 9], [1, 1, 1]), RATIONAL)
    cournot = Cournot(market, RATIONAL.array([2, 10, 10]))
    assert market_prices(market, cournot.price) == {"t1": 6.5}  # (13 + 2 - 2) / 2, by (4)
    assert cournot.output[:, 0].tolist() == [2, Fraction(9, 2), 0]


def spread_market(seed):
    """Large enough for the pruning of the walk, with inactive firms and unsortable slopes."""
    rng, data = np.random.default_rng(seed), generate(6, 30, 2, seed).to_dict()
    scenarios = [
        row | {"slope": round(rng.uniform(50, 80))} if seed % 2 else row
        for row in data["scenarios"]
    ]
    return changed(
        generate(6, 30, 2, seed),
        scenarios=scenarios,
        firms=[row | {"cost": round(rng.uniform(5, 90))} for row in data["firms"]],
    )


@pytest.mark.parametrize(
    "game",
    [small_game(s, k) for k in KINDS for s in range(6)] + [spread_market(s) for s in range(4)],
    ids=repr,
)
def test_no_capacity_beats_the_best_response(game):
    market = Market.of(game)
    capacity = np.random.default_rng(0).uniform(
        0, market.most_capacity / market.firms, market.firms
    )
    cournot = Cournot(market, capacity)
    for n, firm in enumerate(market.names):
        best = best_response(cournot, n)
        trials = np.concatenate(
            ([capacity[n], best.capacity], np.linspace(0, market.most_capacity + 1, 1500))
        )
        earned = oracle_profits(game, market.by_name(capacity), firm, trials)
        assert profits(market, capacity, cournot.output)[n] == pytest.approx(earned[0], abs=1e-8)
        assert best.gain == pytest.approx(earned[1] - earned[0], abs=1e-8)
        assert earned.max() <= earned[1] + 1e-8


def test_the_profit_gradient_matches_differences():
    market, capacity = Market.of(spread_market(0)), np.linspace(0.2, 0.9, 6)

    def earned(x):
        return profits(market, x, Cournot(market, x).output)

    differences = np.array(
        [(earned(capacity + d) - earned(capacity - d)) / 2e-7 for d in 1e-7 * np.eye(6)]
    ).T
    gradients = [profit_gradient(Cournot(market, capacity), n) for n in range(6)]
    np.testing.assert_allclose(gradients, differences, rtol=1e-5, atol=1e-3)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_derivatives_and_bounds_of_each_function(name):
    x = variable(None)
    formula = apply(name, number(0.3) * x**2 + number(1.1 if name == "acosh" else 0.1)) * x - apply(
        "pow", number(2), x
    )
    grid = np.linspace(0.2, 1.5, 200)
    values = formula({None: grid})
    slopes = (formula({None: grid + 1e-6}) - formula({None: grid - 1e-6})) / 2e-6
    np.testing.assert_allclose(formula.derivative(None)({None: grid}), slopes, rtol=1e-6, atol=1e-8)
    low, high = bounds(formula, {None: (grid[:-20], grid[20:])})
    for shift in (0, 7, 20):
        inside = values[shift : shift + 180]
        assert ((low <= inside) & (inside <= high)).all()
