"""A slice of comparisons/pieces_campaign.py, and closed forms for its oracle."""

from dataclasses import replace
from math import inf

import pytest
from gmpy2 import mpq

import pyomo_mlfg as mlfg
from comparisons.checks.face_checks import checked_game
from comparisons.oracles.face_oracle import FaceOracle
from comparisons.oracles.plain_games import Domain, PlainGame, Player, Row, variable

x, w, y, shed, price = map(variable, ["x", "w", "y", "shed", "price"])
FREE, POSITIVE, UNIT = Domain(), Domain(0), Domain(0, 1)
#: The seed of a game with one leader, one point that is an equilibrium and one that is none.
ONE_LEADER = 28


def alone(profit, domains, rows=(), **parts):
    return FaceOracle(PlainGame([Player("leader", domains, list(rows), profit)], **parts))


def test_oracle_finds_a_pick_that_is_no_basis():
    follower = Player("follower", {"y": UNIT}, profit=-x * y)
    oracle = alone(y * (1 - y) - x, {"x": UNIT}, followers=[follower])
    assert oracle.best_response(0, {"x": 1}) == (mpq(1, 4), {"x": 0})
    assert oracle.profit_range(0, {"x": 0}) == (0, mpq(1, 4))


def test_oracle_finds_a_pick_between_unique_answers():
    follower = Player("follower", {"y": POSITIVE}, [Row("up", y - x), Row("down", y + x - 1)])
    oracle = alone(y, {"x": FREE}, followers=[follower])
    assert oracle.best_response(0, {"x": 0}) == (mpq(1, 2), {"x": mpq(1, 2)})
    assert not oracle.is_feasible({"x": 2})


def test_oracle_prices_scarcity_at_the_bound():
    rows = [Row("limit", y - x), Row("price", 100 - y - shed, is_equation=True)]
    operator = Player("operator", {"y": POSITIVE, "shed": POSITIVE}, rows, -10 * y - 3000 * shed)
    market = Player("market", rows=[Row("cap", price - 500)])
    oracle = alone((price - 10) * y, {"x": POSITIVE}, followers=[operator], market=market)
    assert oracle.best_response(0, {"x": 150}) == (49_000, {"x": 100})
    assert oracle.profit_range(0, {"x": 100}) == (0, 49_000)
    assert not oracle.answers({"x": 99})


def test_oracle_sees_an_unbounded_price():
    rows = [Row("limit", y - x), Row("price", 100 - y, is_equation=True)]
    operator = Player("operator", {"y": POSITIVE}, rows, -10 * y)
    oracle = alone((price - 10) * y, {"x": POSITIVE}, followers=[operator])
    assert oracle.best_response(0, {"x": 150}).profit == inf
    assert oracle.profit_range(0, {"x": 100}) == (0, inf)


def test_oracle_keeps_separate_answers_apart():
    market = Player("market", {"y": FREE})
    oracle = alone(y, {"x": UNIT}, market=market, pairs=[(y, x - y)])
    assert sorted(oracle.profit_ranges(0, {"x": 1})) == [(0, 0), (1, 1)]


@pytest.mark.parametrize(
    ("profit", "domains", "rows", "most"),
    [
        (x * w, (POSITIVE, POSITIVE), [x + 2 * w - 4], 2),
        (x * w, (POSITIVE, UNIT), [], inf),
        (x * w - x, (POSITIVE, UNIT), [], 0),
        (1 - (x - w) * (x - w), (FREE, FREE), [], 1),
        (x - (x - w) * (x - w), (FREE, FREE), [], inf),
        (x + w - x * x - w * w + x * w, (FREE, FREE), [], 1),
        (x * (5 - x) + w * w, (Domain(is_integer=True), Domain(-2, 1)), [], 10),
        (x, (UNIT, UNIT), [3 - x - w], -inf),
    ],
)
def test_oracle_maximizes_any_quadratic(profit, domains, rows, most):
    oracle = alone(profit, dict(zip("xw", domains, strict=True)), [Row("", row) for row in rows])
    assert oracle.best_response(0, {"x": 0, "w": 0}).profit == most


@pytest.mark.usefixtures("without_scip")
@pytest.mark.parametrize(
    ("part", "value", "fault"),
    [
        ("verdict", "nash", "a false nash"),
        ("verdict", "not_nash", "a false not_nash"),
        ("objective", {"leader1": 1e9}, "no answer gives"),
        ("regret", {"leader1": 1e9}, "above its gain"),
        ("regret_bound", {"leader1": 0.0}, "below its gain"),
        ("objective_range", {"leader1": (-1e9, 1e9)}, "the range of"),
    ],
)
def test_a_falsified_verdict_is_a_fault(monkeypatch, part, value, fault):
    verify = mlfg.verify
    monkeypatch.setattr(mlfg, "verify", lambda *a, **k: replace(verify(*a, **k), **{part: value}))
    assert any(fault in text for text in checked_game(ONE_LEADER, seconds=20).faults)


@pytest.mark.usefixtures("without_scip")
@pytest.mark.parametrize("seed", range(30))
def test_verdicts_agree_with_the_brute_force(seed):
    assert checked_game(seed, seconds=20).faults == []
