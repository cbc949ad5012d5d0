"""Inactive firms, unsortable scenarios, and games with no exact equilibrium."""

from fractions import Fraction

import numpy as np
import pytest

import pyomo_mlfg as mlfg
from comparisons.checks.cross_checks import all_faults, oracle_faults
from comparisons.games.random_games import small_game
from pyomo_mlfg.common.progress import Clock
from pyomo_mlfg.exact.check.certificate import estimate
from pyomo_mlfg.exact.guesses.reply import fixed_point, linearize
from pyomo_mlfg.game.cournot import Cournot
from pyomo_mlfg.game.market import Market
from tests.helpers import changed, own_nodes

both_methods = pytest.mark.parametrize("method", ["search", "enumeration"])


@both_methods
def test_an_expensive_firm_that_is_harmless(method):
    result = mlfg.solve(
        own_nodes([109, 126, 184, 306, 442], [14, 14.5, 15, 45], [10] * 4, 66.2295), method
    )
    [point] = result.equilibria
    assert result.complete
    assert list(point.capacity.values()) == pytest.approx(
        [1.360421, 1.352871, 1.345322, 0.892352], abs=1e-6
    )
    assert point.output.loc["f4", "t1"] == 0


@both_methods
def test_an_isolated_limit_price(method):
    result = mlfg.solve(own_nodes([14, 21], [1, 8], [10, 5]), method)
    [point] = result.equilibria
    assert result.complete
    assert (point.exact_capacity, point.isolated, point.pattern.limit_price) == (
        {"f1": 6, "f2": 1},
        True,
        {"t1": "f2"},
    )


@both_methods
@pytest.mark.parametrize(
    "price", [10, lambda total: 10 + total**2 / 10**6], ids=["constant", "curved"]
)
def test_a_continuum(method, price):
    game = own_nodes([18, 23], [1, 1, 8], [price, price, 4])
    result = mlfg.solve(game, method)
    [point] = result.equilibria
    assert (result.status, result.complete, point.isolated) == ("equilibrium", False, False)
    assert point.capacity["f1"] + point.capacity["f2"] == pytest.approx(10)
    assert point.capacity_range["f1"] == pytest.approx(
        [13 / 3, 17 / 3], abs=1e-12 if price == 10 else 1e-3
    )
    assert point.capacity_range["f3"] == pytest.approx([0.5, 0.5])
    assert "not isolated" in result.notes[0]
    assert mlfg.verify(game, [5.5, 4.5, 0.5]).verdict == "nash"
    assert mlfg.verify(game, [5.8, 4.2, 0.5]).verdict == "not_nash"


@both_methods
@pytest.mark.parametrize(
    ("seed", "capacity"), [(5447, [1.5, 1.5, 0.75]), (5909, [2.4375, 3.5625, 1.05])]
)
def test_a_shared_limit_price_with_just_one_way_to_share_it_is_isolated(seed, capacity, method):
    result = mlfg.solve(small_game(seed, "limit-smoothed"), method)
    [point] = result.equilibria
    assert (result.complete, point.isolated) == (True, True)
    assert (list(point.capacity.values()), point.pattern.limit_price) == (capacity, {"t1": "f3"})


def test_a_limit_price_inside_several_smoothing_zones_is_decided():
    result, faults = all_faults(small_game(13811, "limit-smoothed"))
    assert (result.complete, faults) == (True, [])


def test_the_search_ends_on_a_continuum_of_many_firms():
    result = mlfg.solve(own_nodes([48, 53], [1] * 8 + [8], [10] * 8 + [4]))
    assert (result.status, result.complete) == ("equilibrium", False)


@pytest.mark.parametrize("kind", ["limit", "limit-smoothed"])
def test_random_games_with_a_limit_price(kind):
    chosen = []
    for seed in range(120):
        result = mlfg.solve(game := small_game(seed, kind))
        if any(point.pattern.limit_price for point in result.equilibria + result.local_equilibria):
            chosen.append(game)
        if len(chosen) == 5:
            break
    assert len(chosen) >= 5
    for game in chosen:
        assert all_faults(game)[1] == [], game


UNSORTABLE = {"low": {"intercept": 20, "slope": 1}, "high": {"intercept": 30, "slope": 2}}


@both_methods
def test_unsortable_scenarios_are_searched_in_general_and_named_by_enumeration(method):
    game = changed("local-only", scenarios=UNSORTABLE)
    result = mlfg.solve(game, method)
    [point] = result.equilibria
    if method == "search":
        assert (result.complete, result.statistics.method) == (True, "general")
    else:
        assert not result.complete
        assert all(word in result.notes[0] for word in ("'low'", "'high'", "Remark 3.2"))
    # Both are constrained in both scenarios: 50 - 2 c_n - 2.2 = 4 X + 4 x_n.
    assert point.exact_capacity == {"f1": Fraction(209, 60), "f2": Fraction(179, 60)}
    assert oracle_faults(game, result) == []


def test_only_the_general_search_proves_that_an_unsortable_game_has_none():
    scenarios = [
        *mlfg.load("no-local-equilibrium").to_dict()["scenarios"],
        {"name": "odd", "intercept": 1, "slope": 0.5},
    ]
    game = changed("no-local-equilibrium", scenarios=scenarios)
    for method, status in (("search", "no_equilibrium"), ("enumeration", "undecided")):
        result = mlfg.solve(game, method)
        assert (result.status, result.equilibria, result.enclosure) == (status, [], None)
        assert 0 < result.nearest.relative_regret < 2e-4


def test_nearest_beats_a_fine_grid_and_the_local_equilibrium():
    game = mlfg.load("local-only")
    result, market = mlfg.solve(game), Market.of(game)
    grid = [
        np.array([a, b]) for a in np.linspace(2.1, 2.35, 26) for b in np.linspace(1.3, 1.45, 16)
    ]
    assert result.nearest.relative_regret <= min(estimate(market, x).relative_regret for x in grid)
    assert result.nearest.relative_regret < result.local_equilibria[0].relative_regret / 50
    assert oracle_faults(game, result) == []


def test_nearest_beats_the_fixed_point_of_a_large_market():
    game = mlfg.load("large-100x365x20")
    result, market = mlfg.solve(game), Market.of(game)
    start = fixed_point(market, market.capacities(result.nearest.capacity), Clock(), 20)
    assert abs(linearize(Cournot(market, start)).residual).max() < 1e-11
    assert 0 < result.nearest.relative_regret < estimate(market, start).relative_regret
