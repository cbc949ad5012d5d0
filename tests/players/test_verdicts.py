"""Verdicts on points whose regrets are known."""

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from comparisons.agreement import disagreements
from tests.helpers import every_field
from tests.players.games import booked, duopoly, one_follower, one_leader, solved


@pytest.mark.parametrize(
    "name", ["duopoly-own", "local-only", "no-local-equilibrium", "gas-6", "every-field"]
)
def test_the_two_ways_agree(name):
    game = every_field(technical_capacity=8) if name == "every-field" else mlfg.load(name)
    counted, faults = disagreements(game, 1, 600)
    assert faults == []
    assert "clearly wrong points called not_nash" in counted


def test_a_refutation_has_the_deviation(each_engine):
    judged = mlfg.verify(duopoly(), [3, 5])
    assert judged.verdict == "not_nash"
    assert dict(judged.regret) == pytest.approx({"firm[a]": 4, "firm[b]": 1})
    assert judged.relative_regret == pytest.approx(4 / 25)
    assert dict(judged.deviation.capacity) == pytest.approx({"firm[a].capacity": 5}, abs=1e-6)
    assert dict(judged.followers) == pytest.approx({"seller[a].sales": 3, "seller[b].sales": 5})


@pytest.mark.parametrize(("tolerance", "verdict"), [(1e-4, "not_nash"), (1e-3, "nash")])
def test_the_tolerance_decides_near_an_equilibrium(tolerance, verdict, each_engine):
    judged = mlfg.verify(duopoly(), [5.1, 5], regret_tolerance=tolerance)  # 0.01 of 25
    assert (judged.verdict, judged.tolerance) == (verdict, tolerance)


@pytest.mark.parametrize(
    ("point", "verdict"),
    [
        ([5, 9], "nash"),
        ([9, 6], "nash"),
        ([9.6, 5.4], "nash"),
        ([8, 7], "not_nash"),
        ([9, 9], "not_nash"),
    ],
)
def test_harkers_equilibria(point, verdict, each_engine):
    assert mlfg.verify("harker", point).verdict == verdict


def test_objectives_of_about_zero_take_a_scale_from_the_model():
    judged = mlfg.verify("ex-001", [-1, -1 + 1e-7])
    assert judged.verdict == "nash"
    assert any("about 0" in note for note in judged.notes)
    assert mlfg.verify("ex-001", [-1, -0.9]).verdict == "not_nash"


@pytest.mark.parametrize(("present", "verdict"), [(0.0, "nash"), (0.5, "not_nash")])
def test_a_leader_picks_among_the_answers_without_moving(present, verdict, each_engine):
    m = one_leader(lambda x: x**2 + 1, bounds=(0, 1), initialize=0)
    m.idle = mlfg.Follower()
    m.idle.y = pyo.Var(bounds=(0, 1), initialize=present)
    m.idle.cost = pyo.Objective(expr=m.leader.x * m.idle.y)
    m.leader.cost.expr += m.idle.y
    judged = mlfg.verify(m)
    assert (judged.verdict, judged.followers["idle.y"]) == (verdict, present)


def test_an_integer_leader(each_engine):
    m = one_leader(lambda x: (x - 2.6) ** 2, within=pyo.Integers, bounds=(0, 9))
    assert [mlfg.verify(m, [x]).verdict for x in (3, 2, 2.6)] == ["nash", "not_nash", "not_nash"]
    assert solved(m, "mlfg.global").verdict == "nash"
    assert m.leader.x.value == 3


def test_assumed_multipliers_allow_no_proof():
    m = duopoly()
    s = m.seller["a"]
    s.ball = pyo.Constraint(expr=s.sales**2 <= 20 * m.firm["a"].capacity)
    assert mlfg.verify(m, [5, 5]).proof == "scip"
    s.multiplier(s.ball)  # with no capacity, it has none
    results = solved(m)
    assert (results.verdict, str(results.solver.termination_condition)) == (
        "unrefuted",
        "locallyOptimal",
    )
    assert "seller[a].ball" in " ".join(results.result.notes)
    result = mlfg.solve(m)
    assert (result.status, result.nearest.verdict) == ("undecided", "unrefuted")
    assert "seller[a].ball" in " ".join(result.notes)


def test_without_time_nothing_is_claimed():
    judged = mlfg.verify(duopoly(), [5, 5], time_limit=1e-9)
    assert (judged.verdict, set(judged.regret_bound.values())) == ("unrefuted", {None})


def test_without_scip_all_but_the_proof_works(without_scip, without_pieces):
    results = solved(m := duopoly())
    assert (results.verdict, booked(m)) == ("unrefuted", pytest.approx([5, 5], abs=1e-5))
    assert "pyomo-mlfg[global]" in results.solver.message
    assert mlfg.verify(m, [3, 5]).verdict == "not_nash"
    assert solved(one_follower(lambda y: (y - 1) ** 2)).verdict == "nash"
    assert "pyomo-mlfg[global]" in solved(m, "mlfg.global").solver.message
