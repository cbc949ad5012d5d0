"""SCIP's `infeasible` proves nothing if it has lost all points, and 1e20 is no limit."""

import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.numbers import Unresolved
from pyomo_mlfg.common.progress import Clock
from pyomo_mlfg.players import budgets
from pyomo_mlfg.players.calls import numeric_of
from pyomo_mlfg.players.scip.model import Scip
from pyomo_mlfg.players.scip.proof import any_answer, bound_gain
from pyomo_mlfg.players.smooth.followers import Followers
from tests.players.games import one_leader, solved, stackelberg


def as_bound(m, most):
    m.follow.y.setub(most)


def as_constraint(m, most):
    m.follow.most = pyo.Constraint(expr=m.follow.y - most <= 0)


def as_fixed_var(m, most):
    m.most = pyo.Var(initialize=most)
    m.most.fix()
    m.follow.most = pyo.Constraint(expr=m.follow.y <= m.most)


def as_leaders_limit(m, most):
    m.lead.most = pyo.Constraint(expr=(-most, m.lead.x + m.follow.y, most))


def as_priced_limit(m, most):
    m.toll = pyo.Var()
    m.pipe = Complementarity(expr=complements(m.toll >= 0, m.follow.y <= most))
    m.follow.aim.expr -= m.toll * m.follow.y


@pytest.mark.parametrize(
    "state", [as_bound, as_constraint, as_fixed_var, as_leaders_limit, as_priced_limit]
)
@pytest.mark.parametrize("most", [1e17, 1e20, 1e300])
@pytest.mark.parametrize("with_pieces", [True, False])
def test_a_far_limit_hides_no_gain(state, most, with_pieces, request):
    if not with_pieces:
        request.getfixturevalue("without_pieces")
    m = stackelberg(start=6)
    state(m, most)
    assert mlfg.verify(m).verdict == "nash"
    # Two permits cost 3 each and earn 10 only together, which no scan of one Var finds.
    m.lead.permit = permit = pyo.Var([1, 2], within=pyo.Binary, initialize=0)
    m.lead.aim.expr += 10 * permit[1] * permit[2] - 3 * permit[1] - 3 * permit[2]
    judged = mlfg.verify(m)
    assert (judged.verdict, judged.regret["lead"]) == ("not_nash", pytest.approx(4))


def test_a_far_limit_leaves_the_equilibrium(each_engine):
    assert solved(m := stackelberg(1e300), "mlfg.global").verdict == "nash"
    assert m.lead.x.value == pytest.approx(6, abs=1e-5)


@pytest.fixture
def lossy(monkeypatch):
    """SCIP's model has no point at all."""
    add_limits = Scip.add_limits

    def spoiled(self, z, *rest, **options):
        add_limits(self, z, *rest, **options)
        self.require(-1.0)

    monkeypatch.setattr(Scip, "add_limits", spoiled)


def test_a_model_that_rejects_the_point_bounds_nothing(lossy):
    numeric = numeric_of(stackelberg(start=6), "a test")
    z = Followers(numeric, Clock()).solve(numeric.filled(numeric.present()))
    with pytest.raises(Unresolved, match="does not accept"):
        bound_gain(numeric, z, numeric.deviation_task(0), 1e-3, Clock())


def test_a_model_that_rejects_the_point_rules_out_no_equilibrium(lossy, monkeypatch):
    monkeypatch.setattr(budgets, "RESTARTS", 1)
    results = solved(mlfg.load("pang-fukushima"), "mlfg.global")
    assert str(results.solver.termination_condition) == "unknown"
    assert "does not accept" in results.solver.message


def test_no_answer_is_not_proved_among_huge_numbers(lossy):
    numeric = numeric_of(stackelberg(start=6), "a test")
    z = numeric.with_decisions(numeric.nearest_to_zero(), [-1e15])
    with pytest.raises(Unresolved, match="too large"):
        any_answer(numeric, z, numeric.answer_task(), Clock())


def test_a_constraint_that_is_barely_missed_empties_no_proof(each_engine):
    m = one_leader(lambda x: 5 + x, bounds=(0, 1), initialize=0)
    m.rival = mlfg.Leader()
    m.rival.x = pyo.Var(bounds=(0, 2), initialize=1 + 4e-7)
    m.rival.cost = pyo.Objective(expr=5 - m.rival.x)
    m.together = pyo.Constraint(expr=m.leader.x + m.rival.x <= 1)
    assert mlfg.verify(m).verdict == "nash"
    m.leader.permit = permit = pyo.Var([1, 2], within=pyo.Binary, initialize=0)
    m.leader.cost.expr -= 10 * permit[1] * permit[2] - 3 * permit[1] - 3 * permit[2]
    assert mlfg.verify(m).regret["leader"] == pytest.approx(4)


def test_a_power_of_a_long_sum_is_not_multiplied_out():
    m = pyo.ConcreteModel()
    m.lead = mlfg.Leader()
    m.lead.x = pyo.Var(range(24), bounds=(0, 1), initialize=1 / 24)
    total = sum(m.lead.x.values())
    m.lead.aim = pyo.Objective(expr=6 * total - total**6, sense=pyo.maximize)
    numeric = numeric_of(m, "a test")
    scip = Scip(numeric, numeric.present())
    z = scip.point(numeric.present(), numeric.deviation_task(0).is_free)
    assert len(scip.evaluated(numeric.costs.symbolic, z)[0].terms) < 30
