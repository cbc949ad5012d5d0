"""What a search that is cut short has to show, while it runs and at its end."""

from fractions import Fraction

import numpy as np
import pytest

import pyomo_mlfg as mlfg
from comparisons.games.power import power_market
from comparisons.oracles.wide_oracle import Oracle
from pyomo_mlfg.common.progress import OutOfTime, listening
from pyomo_mlfg.exact import budgets, solver
from pyomo_mlfg.exact.check.certificate import bounded, certify, deciding_market, estimate
from pyomo_mlfg.exact.result import headline
from pyomo_mlfg.game.market import Market
from tests.helpers import windy_game


@pytest.fixture
def impatient(monkeypatch):
    """The general search gives up after a few boxes."""
    monkeypatch.setattr(budgets, "EFFORT_BEFORE_GUESSING", 2e4)
    monkeypatch.setattr(budgets, "MOST_EFFORT", 4e4)
    monkeypatch.setattr(budgets, "WORTH_POLISHING", -1)


def test_the_progress_shows_a_regret_that_the_result_then_leads_with(impatient):
    seen = []
    with listening(lambda activity, share: seen.append(activity)):
        result = mlfg.solve(windy_game(6, 200))
    shown = [float(text.split()[2].rstrip(".")) for text in seen if text.startswith("Least regret")]
    assert shown == sorted(shown, reverse=True)
    assert float(f"{result.nearest.relative_regret:.2g}") <= shown[-1] < 1e-4
    assert (result.status, result.complete) == ("undecided", False)
    assert headline(result).startswith("At these capacities no firm can gain more than")
    assert "whether an exact Nash equilibrium exists is open" in headline(result)


def test_a_last_check_that_outlasts_the_limit_leaves_bounds_and_no_deviation(
    impatient, monkeypatch
):
    def too_slow(*_, **__):
        raise OutOfTime

    game = windy_game(6, 200)
    settled = mlfg.solve(game).nearest
    monkeypatch.setattr(solver, "certify", too_slow)
    result = mlfg.solve(game)
    assert result.statistics.timed_out
    assert "upper bounds" in " ".join(result.notes)
    assert result.nearest.deviation is None
    assert result.nearest.capacity == settled.capacity
    assert all(result.nearest.regret[firm] >= gain for firm, gain in settled.regret.items())


@pytest.mark.parametrize("seed", range(4))
def test_floats_bound_each_regret_from_above(seed):
    game = windy_game(3, 40, seed)
    market, rng = deciding_market(game), np.random.default_rng(seed)
    result = mlfg.solve(game)
    best = np.array(list(next(iter(result.equilibria), result.nearest).capacity.values()))
    for noise in (0, 1e-9, 1e-5, 0.3):
        x = best * (1 + noise * rng.uniform(-1, 1, 3))
        with market.arithmetic.context():
            capacity, rough = market.arithmetic.array(x.tolist()), estimate(Market.of(game), x)
            exact, most = certify(market, capacity), bounded(market, capacity, rough)
        assert (most.regret >= exact.regret).all()
        assert most.relative_regret <= exact.relative_regret + 1e-6


@pytest.mark.parametrize("most", [1, 30])
def test_floats_bound_the_regrets_where_capacity_is_free(most):
    data = power_market(3, 40, 0, is_free=True).to_dict()
    data["firms"] = [firm | {"max_capacity": most * firm["max_capacity"]} for firm in data["firms"]]
    game = mlfg.Game.from_dict(data)
    market, oracle, x = deciding_market(game), Oracle(data), np.array([1.0, 2.0, 2.5])
    bounds = bounded(market, market.arithmetic.array(x.tolist()), estimate(Market.of(game), x))
    point = market.by_name(map(Fraction, x))
    for name, bound in zip(market.names, bounds.regret, strict=True):
        assert 1 <= bound / oracle.regret(point, name) < 1 + 1e-6


def test_ctrl_c_logs_the_point_that_the_progress_showed(impatient, caplog):
    def interrupt(activity, share):
        if activity.startswith("Least regret"):
            raise KeyboardInterrupt

    with listening(interrupt), pytest.raises(KeyboardInterrupt):
        mlfg.solve(windy_game(6, 200))
    assert "At the best point so far, the most that a firm can gain is about" in caplog.text
    assert "'f5': " in caplog.text


def test_a_short_limit_leaves_time_to_reach_a_good_point_from_a_wide_box(monkeypatch):
    monkeypatch.setattr(budgets, "TIME_BEFORE_A_GLIMPSE", 0)
    seen = []

    def stop_at_the_first_point(activity, share):
        if activity.startswith("Least regret") and not seen:
            seen.append(activity)
            raise OutOfTime

    with listening(stop_at_the_first_point):
        result = mlfg.solve(power_market(12, 1000, 0), time_limit=1000)
    assert result.statistics.boxes == 1
    assert result.nearest.relative_regret < 1e-6
