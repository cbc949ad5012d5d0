"""What a search that is cut short has to show, while it runs and at its end."""

import numpy as np
import pytest

import pyomo_mlfg as mlfg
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
