"""What SCIP is trusted with: bounds on gains, and the cutting planes."""

import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.progress import Clock
from pyomo_mlfg.harness.subjects import seeded_start
from pyomo_mlfg.players.calls import numeric_of
from pyomo_mlfg.players.scip.proof import bound_gain
from pyomo_mlfg.players.smooth.followers import Followers
from tests.players.games import booked, duopoly, one_leader, solved


@pytest.mark.parametrize("name", ["local-only", "duopoly-own", "gas-6"])
@pytest.mark.parametrize("start", range(3))
def test_scip_never_rules_out_a_gain_that_the_exact_solver_knows(name, start):
    game = mlfg.load(name)
    point = seeded_start(game, 0, start)[0]
    numeric = numeric_of(mlfg.as_players(game), "a test")
    z = numeric.with_point(numeric.filled(numeric.present()), list(point.values()))
    z = Followers(numeric, Clock()).solve(z)
    for leader, regret in enumerate(mlfg.verify(game, point).regret.values()):
        task = numeric.deviation_task(leader)
        assert bound_gain(numeric, z, task, 0.99 * regret, Clock()).witness is not None
        assert bound_gain(numeric, z, task, 1.01 * regret, Clock()).status == "infeasible"


@pytest.mark.parametrize("side", [1, -1])
def test_a_narrow_valley_far_from_the_point_is_found(side):
    m = one_leader(lambda x: 1 + (x / 700) ** 2, initialize=0)
    m.bonus = pyo.Var()  # it is positive only within 1 of 700
    m.rule = Complementarity(
        expr=complements(m.bonus >= 0, m.bonus >= 1 - (side * m.leader.x - 700) ** 2)
    )
    m.leader.cost.expr -= 3 * m.bonus
    m.scaling_factor = pyo.Suffix()
    m.scaling_factor[m.leader.x] = 2
    judged = mlfg.verify(m)
    assert judged.verdict == "not_nash"
    assert judged.deviation.capacity["leader.x"] == pytest.approx(side * 700, abs=1)


@pytest.mark.parametrize(
    ("name", "tolerance", "ending"),
    [
        ("no-local-equilibrium", 1e-5, "infeasible"),  # its least relative regret is 1.2e-4
        ("local-only", 1e-4, "optimal"),  # and this one's 1.2e-5
        ("duopoly-own", 1e-4, "optimal"),
    ],
)
def test_cutting_planes_on_booking_games(name, tolerance, ending):
    m = mlfg.as_players(name)
    results = solved(m, "mlfg.global", regret_tolerance=tolerance)
    assert str(results.solver.termination_condition) == ending
    if ending == "optimal":
        assert mlfg.verify(name, booked(m)).relative_regret <= tolerance
    else:
        assert booked(m) == [0, 0]


@pytest.mark.usefixtures("without_pieces")
def test_pang_and_fukushimas_game_has_no_equilibrium():
    results = solved(mlfg.load("pang-fukushima"), "mlfg.global")
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible


def test_what_the_cutting_planes_do_not_cover_is_refused():
    runs = mlfg.compare(["harker"], ["cutting-planes"], starts=1).runs
    assert "together" in runs["message"][0]
    assert solved(mlfg.load("harker"), "mlfg.global").verdict == "nash"


def test_a_time_limit_claims_nothing():
    results = solved(m := duopoly(), "mlfg.global", time_limit=1e-9)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxTimeLimit
    assert booked(m) == [None, None]
