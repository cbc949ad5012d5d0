"""Points at which the followers have several answers, and loading a point whole."""

import json
import pickle

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from tests.helpers import fingerprint, refusal
from tests.players.games import bilevel, duopoly, merit_order, one_follower, solved


def test_the_answer_that_is_best_for_all_is_judged_and_the_modeller_is_told(each_engine):
    judged = mlfg.verify(merit_order(), [100, 0])
    assert (judged.verdict, judged.objective["firm[1]"]) == ("nash", pytest.approx(297_500))
    assert judged.objective_range["firm[1]"] == pytest.approx((-1500, 297_500))
    assert judged.objective_range["firm[2]"] == pytest.approx((0, 0), abs=1e-6)
    assert "iso.balance_multiplier is not determined" in judged.notes[-1]
    assert "most favourable" in judged.notes[-1]


def test_a_unique_answer_has_no_range_and_no_note():
    judged = mlfg.verify(duopoly(), [5, 5])
    assert judged.objective_range["firm[a]"] == pytest.approx((25, 25))
    assert (len(judged.notes), judged.proof is None) == (1, False)
    assert json.loads(json.dumps(judged.to_dict()))["proof"] == judged.proof
    assert mlfg.verify(duopoly(), [3, 5]).proof is None


@pytest.mark.parametrize("method", ["gauss-seidel", "damped", "best-response"])
def test_a_method_does_not_refute_its_own_equilibrium(method):
    results = solved(m := merit_order(), method=method)
    assert (results.verdict, m.price()) == ("nash", pytest.approx(3000))


def test_a_gain_that_needs_no_move_is_called_so(each_engine):
    m = merit_order()
    mlfg.verify(m, [100, 0]).load(m)
    m.iso.balance_multiplier.value = -200
    judged = mlfg.verify(m)
    assert (judged.verdict, judged.regret["firm[1]"]) == ("not_nash", pytest.approx(280_000))
    assert "needs no move" in " ".join(judged.notes)
    assert "needs no move" not in " ".join(mlfg.verify(m, [50, 0]).notes)


def test_a_point_is_taken_whole():
    m = merit_order()
    good = mlfg.verify(m, [100, 0])
    good.load(m)
    m.iso.balance_multiplier.value = -200
    poor = mlfg.verify(m)
    for given in (good, good.to_dict(), pickle.loads(pickle.dumps(good))):
        assert mlfg.verify(m, given).verdict == "nash"
    assert mlfg.verify(merit_order(), poor).objective == pytest.approx(poor.objective)


def test_leaders_who_want_different_answers(each_engine):
    m = bilevel(lambda x, y: 2 + x - y, lambda x, y: x * y)
    m.rival = mlfg.Leader()
    m.rival.cost = pyo.Objective(expr=2 + m.low.y)
    judged = mlfg.verify(m, [0])
    assert judged.verdict == "not_nash"
    assert "best for all leaders" in judged.notes[0]
    assert judged.objective_range["rival"] == pytest.approx((2, 3))


def test_the_answer_is_chosen_within_the_leaders_constraints():
    m = bilevel(lambda x, y: 2 + x + y, lambda x, y: x * y)
    m.up.least = pyo.Constraint(expr=m.low.y >= 0.75)
    judged = mlfg.verify(m, [0])
    assert (judged.verdict, judged.followers["low.y"]) == ("nash", pytest.approx(0.75))
    assert judged.objective_range["up"] == pytest.approx((2, 3))
    assert "up.least does not hold" in mlfg.verify(m, [0.5]).notes[0]
    assert mlfg.verify(m, [0.5]).verdict == "not_nash"


def test_the_global_solver_ends_at_its_own_deviation(each_engine):
    """Lucchetti, Mignanego and Pieri (1987)."""
    m = bilevel(lambda x, y: (1 - x) / 2 + x * y, lambda x, y: (x - 1) * y)
    assert solved(m, "mlfg.global").verdict == "nash"
    assert [m.up.x.value, m.low.y.value] == pytest.approx([1, 0], abs=1e-7)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(
    "relation",
    [
        lambda y, p: y <= 1,
        lambda y, p: 2 * y >= 10,
        lambda y, p: y == 5,
        lambda y, p: p == y,
        lambda y, p: 3 * y == y + p,
        lambda y, p: p <= 4 - y,
        lambda y, p: (4, y, 5),
        lambda y, p: (0, y, p),
    ],
)
def test_duals_have_the_signs_that_ipopt_gives_them(sense, relation):
    m = one_follower(lambda y: int(sense) * (y - 3) ** 2, sense)
    m.p, m.dual = pyo.Param(initialize=2, mutable=True), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.f.rule = pyo.Constraint(expr=relation(m.f.y, m.p))
    point = mlfg.verify(m)
    solved(m, "mlfg.ipopt")
    expected = m.dual.pop(m.f.rule)
    point.load(m)
    assert abs(expected) > 0.5
    assert m.dual[m.f.rule] == pytest.approx(expected, abs=1e-5)


def test_loading_sets_multipliers_that_are_asked_for_before_or_after():
    point, m = mlfg.verify(duopoly(), [5, 5]), duopoly()
    before = m.seller["a"].multiplier(m.seller["a"].limit)
    point.load(m)
    after = m.seller["b"].multiplier(m.seller["b"].limit)
    assert [before.value, after.value, m.seller["a"].sales.value] == pytest.approx([3, 3, 5])
    mlfg.verify(m).load(duopoly())  # which has not asked for them


def test_a_point_of_another_model_is_refused_and_changes_nothing():
    m = merit_order()
    before = fingerprint(m)
    assert "firm[a].capacity" in refusal(mlfg.verify(duopoly(), [5, 5]).load, m)
    assert fingerprint(m) == before
