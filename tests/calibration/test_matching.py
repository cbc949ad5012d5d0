"""Profiles, observations, and the conduct that matches them."""

import itertools

import numpy as np
import pandas as pd
import pytest

import pyomo_mlfg as mlfg
from pyomo_mlfg.calibration.reduction import groups_of
from tests.calibration.exports import observed
from tests.helpers import changed, every_field, refusal, with_firms

DAYS = pd.date_range("2025-01-01", periods=60)
LOAD, PRICE = pd.Series(np.linspace(3, 1, 60), DAYS), pd.Series(np.linspace(40, 20, 60), DAYS)


def profile(game, firm, field):
    [given] = (getattr(row, field) for row in game.firms if row.name == firm)
    return np.array([float(given[t.name]) for t in game.scenarios])


def weights(game):
    return np.array([float(t.weight) for t in game.scenarios])


def test_profiles_are_joined_by_time_and_survive_as_weighted_means():
    options = {
        "cost_shift": {"f1": pd.Series([-2, 5], pd.to_datetime(["2025-01-01", "2025-02-01"]))},
        "availability": {"f2": pd.DataFrame({"day": DAYS, "f1": 0, "f2": np.arange(60) / 100})},
        "keep_observed": True,
    }
    full, few = (mlfg.calibrate(LOAD, PRICE, "gas-7", scenarios=k, **options) for k in (None, 5))
    assert profile(full, "f1", "cost_shift").tolist() == [-2] * 31 + [5] * 28
    assert profile(full, "f2", "availability").tolist() == [k / 100 for k in range(59)]
    for key in (("f1", "cost_shift"), ("f2", "availability")):
        assert weights(few) @ profile(few, *key) == pytest.approx(profile(full, *key).sum())
    assert weights(few) @ observed(few, "price") == pytest.approx(PRICE[:59].sum())


def test_an_availability_is_a_share_or_says_per_cent(cli, tmp_path):
    for name, series in (("q", LOAD), ("p", PRICE), ("a", 0 * LOAD + 85)):
        series.to_csv(f"{name}.csv")
    call = [
        "calibrate",
        "--quantity",
        "q.csv",
        "--price",
        "p.csv",
        "--base",
        "gas-7",
        "--out",
        "o.json",
        "--availability",
    ]
    assert "row 2, column '0' has '85.0'" in cli(*call, "f1=a.csv").err
    assert "no firm of the base game" in cli(*call, "f9=a.csv").err
    (0 * LOAD + 85).rename("available [%]").to_csv("a.csv")
    assert cli(*call, "f1=a.csv").status == 0
    assert set(profile(mlfg.load("o.json"), "f1", "availability")) == {0.85}


def test_the_base_games_profiles_are_kept_or_the_cause_is_named():
    base = mlfg.load("europe")
    shift = profile(base, "atlantic-lng", "cost_shift")[:60]
    assert (
        profile(mlfg.calibrate(LOAD, PRICE, base), "atlantic-lng", "cost_shift").tolist()
        == shift.tolist()
    )
    few = mlfg.calibrate(LOAD, PRICE, base, scenarios=4)
    assert weights(few) @ profile(few, "atlantic-lng", "cost_shift") == pytest.approx(shift.sum())
    earlier = [series.shift(-30, "D") for series in (LOAD, PRICE)]
    assert "no scenario for 2024-12-02" in refusal(mlfg.calibrate, *earlier, base)
    assert "'summer' is no date" in refusal(mlfg.calibrate, LOAD, PRICE, every_field())


@pytest.mark.parametrize("seed", range(5))
def test_groups_are_those_of_wards_rule(seed):
    random = np.random.default_rng(seed)
    values, mass = random.uniform(size=40), random.integers(1, 4, 40).astype(float)
    *groups, peak = ([k] for k in values.argsort())

    def spread(group):
        return mass[group] @ (values[group] - np.average(values[group], weights=mass[group])) ** 2

    while len(groups) > 5:
        pairs = itertools.pairwise(groups)
        k = int(np.argmin([spread(a + b) - spread(a) - spread(b) for a, b in pairs]))
        groups[k : k + 2] = [groups[k] + groups[k + 1]]
    assert [group.tolist() for group in groups_of(values, mass, 6)] == [*groups, peak]


BASE = mlfg.Game(
    demand_slope=20,
    scenarios={f"{day:%F}": {"intercept": 60 + 3 * k} for k, day in enumerate(DAYS[:30])},
    nodes={"A": {"price": 30, "slope": 2}},
    firms={
        "a": {"cost": 12, "node": "A"},
        "b": {"cost": 14, "node": "A"},
        "c": {"cost": 13, "node": "A", "conduct": 1},
    },
)


def test_the_conduct_of_a_game_is_recovered_from_its_prices():
    result = mlfg.solve(with_firms(BASE, a={"conduct": 0.3}, b={"conduct": 0.3}))
    point = (result.equilibria or [result.nearest])[0]
    price, load = pd.Series(dict(point.price)), point.output.sum()
    game = mlfg.calibrate(
        load, price, BASE, elasticity=-price.mean() / (20 * load.mean()), fit="conduct"
    )
    assert [float(firm.conduct) for firm in game.firms] == pytest.approx([0.3, 0.3, 1], abs=1e-3)
    assert observed(game, "price") == pytest.approx(price.tolist())


def test_a_price_that_no_conduct_gives_is_said_to_be_missed(caplog):
    game = mlfg.calibrate(LOAD[:4], 0 * PRICE[:4] + 5, BASE, elasticity=-0.01, fit="conduct")
    assert "no conduct that was tried" in caplog.text
    assert game.firms[0].conduct < 1
    stated = changed(BASE, firms=[{"name": "a", "cost": 1, "node": "A", "conduct": 0.5}])
    assert "none is left to fit" in refusal(mlfg.calibrate, LOAD, PRICE, stated, fit="conduct")


@pytest.mark.parametrize("cells", [pd.Series(0.4, DAYS, name="share [%]"), pd.Series("40 %", DAYS)])
def test_per_cent_is_divided_only_once(cells):
    game = mlfg.calibrate(LOAD, PRICE, "gas-7", availability={"f1": cells})
    assert set(profile(game, "f1", "availability")) == {0.4}


def test_a_profile_is_looked_over(caplog):
    costs = pd.Series([10.0] * 30 + [105] + [10] * 29, DAYS, name="f2")
    assert "--profile-column" in refusal(
        mlfg.calibrate, LOAD, PRICE, "gas-7", cost_shift={"f1": costs}
    )
    mlfg.calibrate(LOAD, PRICE, "gas-7", cost_shift={"f1": costs}, profile_columns="f2")
    assert "row 32 (105)" in caplog.text
