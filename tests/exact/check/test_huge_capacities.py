"""The float check of a wide game, where capacities reach far beyond what most scenarios use."""

from fractions import Fraction
from unittest import mock

import numpy as np
import pytest

import pyomo_mlfg as mlfg
from comparisons.oracles.wide_oracle import Oracle
from pyomo_mlfg.common.progress import Clock
from pyomo_mlfg.exact import solver
from pyomo_mlfg.exact.check.certificate import deciding_market, estimate
from pyomo_mlfg.exact.findings import Findings
from pyomo_mlfg.game.market import Market

#: Two firms in so many scenarios are no longer checked in fractions alone.
HOURS = 55


def wind_beside_gas(seed, price, least_share, **fields):
    rng, names = np.random.default_rng(seed), [f"h{t}" for t in range(HOURS)]
    shares = [least_share, 3 * least_share, *rng.uniform(0.05, 1, HOURS - 2).round(3).tolist()]
    wind = {"cost": 0, "node": "A", "availability": dict(zip(names, shares, strict=True))}
    return mlfg.Game(
        demand_slope=3,
        scenarios={t: {"intercept": round(rng.uniform(200, 300), 1), "weight": 146} for t in names},
        nodes={"A": {"price": price}},
        firms={
            "wind": wind | fields,
            "gas": {"cost": 60, "existing_capacity": 2, "max_capacity": 2},
        },
    )


def regrets(game, point):
    oracle = Oracle(game.to_dict())
    return [oracle.regret(dict(point.exact_capacity), firm) for firm in point.capacity]


@pytest.mark.parametrize("least_share", [1e-9, 1e-12, 1e-16])
def test_one_firm_that_chooses_has_an_equilibrium_however_small_a_share_is(least_share):
    game = wind_beside_gas(4, 0.01, least_share)
    [point] = mlfg.solve(game).equilibria
    assert regrets(game, point) == [0, 0]


@pytest.mark.parametrize("most", [1e10, 1e15])
def test_a_price_taker_that_floods_the_market_is_in_no_equilibrium(most):
    game = wind_beside_gas(0, 0, 0.1, conduct=0, max_capacity=most)
    [point] = mlfg.solve(game).equilibria
    assert regrets(game, point) == [0, 0]
    assert point.profit["wind"] > 1e7


@pytest.mark.parametrize("seed", range(24))
def test_the_error_of_a_gain_is_within_its_bound(seed):
    rng = np.random.default_rng(seed)
    price, conduct = (0, 1e-6, 0.01, 1e4)[seed % 4], (0, 0.5, 1)[seed % 3]
    share, most = 10.0 ** -rng.integers(1, 17), 10 ** int(rng.integers(3, 16))
    game = wind_beside_gas(seed, price, share, conduct=conduct, max_capacity=most)
    market, oracle = Market.of(game), Oracle(game.to_dict())
    for x in (50, most // 2):
        point = {"wind": Fraction(x), "gas": Fraction(2)}
        survey = estimate(market, market.capacities(point)).surveys[market.names.index("wind")]
        assert abs(survey.best.gain - oracle.regret(point, "wind")) <= survey.error


def test_of_two_peaks_that_nearly_tie_beside_a_huge_holder_only_the_higher_is_nash():
    """The node's total is so large that rounding moves the bills by more than the peaks differ."""
    held = {"existing_capacity": 4.4e9, "max_capacity": 4.4e9}
    node = {"price": 139.442178503, "slope": 4, "technical_capacity": 4.4e9, "smoothing": 20}
    game = mlfg.Game(
        demand_slope=1,
        scenarios={f"t{t}": {"intercept": 100 + Fraction(t, 1000)} for t in range(40)},
        nodes={"A": node},
        firms={
            "wind": {"cost": 0, "node": "A", "conduct": 0},
            "gas": {"cost": 20, "existing_capacity": 20, "max_capacity": 20},
            "holder": {"cost": 500, "node": "A"} | held,
        },
    )
    result = mlfg.solve(game)
    [nash], [local] = result.equilibria, result.local_equilibria
    oracle = Oracle(game.to_dict())
    high, low = (
        oracle.profit({firm: Fraction(x) for firm, x in point.capacity.items()}, "wind")
        for point in (nash, local)
    )
    assert high > low
    assert local.regret["wind"] == pytest.approx(float(high - low), rel=1e-4)


@pytest.mark.parametrize("level", [10**4, 10**6, 10**7])
@pytest.mark.parametrize("odd", ["0.1", "0.3", "0.7"])
def test_the_regret_just_below_the_last_kink_is_right(level, odd):
    intercepts = [level + 100 + Fraction(odd), *range(level - 2, level - 41, -1)]
    game = mlfg.Game(
        demand_slope=1,
        scenarios={f"t{t}": {"intercept": x} for t, x in enumerate(intercepts)},
        nodes={"A": {"price": 5}},
        firms={
            "a": {"cost": level, "node": "A"},
            "b": {"cost": level, "existing_capacity": 500, "max_capacity": 500},
            "c": {"cost": 0, "existing_capacity": 1, "max_capacity": 1},
        },
    )
    kink = (99 + Fraction(odd)) / 3
    point = {"a": kink * (1 - Fraction(level, 10**18)), "b": 500, "c": 1}
    expected = float(Oracle(game.to_dict()).regret(point, "a"))
    assert mlfg.verify(game, point).regret["a"] == pytest.approx(expected, rel=1e-4, abs=0)


def test_a_nearest_point_may_be_larger_than_any_input():
    game = wind_beside_gas(0, 1e-60, 1e-59)
    market = deciding_market(game)
    findings = Findings(market, Clock())
    findings.glimpse = estimate(Market.of(game), np.array([2, 5e61]))
    with market.arithmetic.context(), mock.patch.object(solver, "nearest", lambda f: f.glimpse):
        assert solver._nearest(findings).capacity.tolist() == [2, 5e61]


def test_so_may_an_equilibrium_and_it_is_taken_back():
    game = mlfg.Game(
        demand_slope=1e-40,
        scenarios={"t": {"intercept": 1e40, "weight": 1}},
        nodes={"A": {"price": 1e39}},
        firms={"a": {"cost": 1e38, "node": "A"}, "b": {"cost": 2e38, "node": "A"}},
    )
    (point,) = mlfg.solve(game).equilibria
    assert point.capacity == pytest.approx({"a": 3e79, "b": 2.9e79})
    assert point.output.to_numpy().sum() == pytest.approx(5.9e79)
    assert mlfg.verify(game, point.capacity).verdict == "nash"
    with pytest.raises(mlfg.InputError, match="choose other units"):
        mlfg.verify(game, [1e90, 1])
