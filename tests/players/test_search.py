"""`mlfg.solve` for players."""

import json
import math

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from comparisons import bilevel as study
from comparisons.games import field_models, networks
from comparisons.games.bilevel import PROBLEMS
from comparisons.references import ENTRIES
from pyomo_mlfg.common.progress import listening
from pyomo_mlfg.players import budgets, findings
from tests.helpers import refusal
from tests.players.games import bilevel, booked, duopoly, solved


def test_it_proves_a_point_without_scip_and_changes_no_var(without_scip):
    result = mlfg.solve(m := duopoly())
    assert (result.status, result.complete, result.nearest) == ("equilibrium", False, None)
    assert (booked(m), result.equilibria[0].proof) == ([None, None], "pieces")
    result.equilibria[0].load(m)
    assert booked(m) == pytest.approx([5, 5], abs=1e-6)
    assert solved(duopoly(), "mlfg.global").verdict == "nash"


def test_the_result_as_plain_data():
    result = mlfg.solve("sherali")
    plain = json.loads(json.dumps(result.to_dict()))
    assert (plain["status"], plain["equilibria"][0]["verdict"]) == ("equilibrium", "nash")
    frame = result.to_frame()
    assert (frame["kind"].tolist(), frame["capacity"].tolist()) == (
        ["nash"] * 2,
        pytest.approx([4, 4], abs=1e-5),
    )
    assert "ε-equilibrium" in repr(result)


def test_only_a_proof_that_there_is_none_is_complete():
    result = mlfg.solve("pang-fukushima")
    assert (result.status, result.complete, result.equilibria) == ("no_equilibrium", True, [])
    assert result.nearest.verdict == "not_nash"


def test_without_scip_a_cycle_stays_undecided(without_scip, monkeypatch):
    monkeypatch.setattr(budgets, "RESTARTS", 2)
    result = mlfg.solve("pang-fukushima")
    assert (result.status, result.complete) == ("undecided", False)
    assert "needs SCIP" in " ".join(result.notes)
    assert result.nearest.relative_regret > 1e-4


def coordination():
    """Both take 0, or both 1."""
    m = pyo.ConcreteModel()
    m.firm = mlfg.Leader([0, 1])
    for firm in m.firm.values():
        firm.x = pyo.Var(bounds=(0, 1), initialize=1)
    for n, firm in m.firm.items():
        gain = 1 + firm.x * (m.firm[1 - n].x - 0.5)
        firm.profit = pyo.Objective(expr=gain, sense=pyo.maximize)
    return m


def test_more_starts_find_more_and_count_each_once():
    def found(**options):
        return [list(p.capacity.values()) for p in mlfg.solve(coordination(), **options).equilibria]

    assert found() == [[1, 1]]
    assert found(starts=8) == [[1, 1], [0, 0]]
    assert found(starts=8, seed=3, time_limit=math.inf) == [[1, 1], [0, 0]]


def test_it_jumps_from_a_point_that_is_only_local():
    entry = ENTRIES[10]
    m = networks.players(networks.market(*entry["market"]))
    for name, value in entry["points"][0]["point"].items():
        m.find_component(name).value = value
    result = mlfg.solve(m, regret_tolerance=2e-3)
    assert result.status == "equilibrium"
    assert result.equilibria[0].relative_regret < entry["points"][0]["relative_regret"]


@pytest.mark.parametrize(
    "build",
    [
        lambda: field_models.investment(12, 3),
        lambda: field_models.investment(6, 2, cournot=False, firms=2),
        lambda: field_models.gas(12, 4, 8),
        lambda: field_models.storage(12),
        lambda: field_models.power_flow(periods=2),
    ],
)
def test_models_of_the_field_end_where_a_step_gains_nothing(build, without_scip):
    point = mlfg.solve(m := build()).equilibria[0]
    (name, value), firm = next(iter(point.capacity.items())), next(iter(point.objective))
    for moved in (0.9 * value, 1.1 * value + 0.1):
        there = mlfg.verify(m, dict(point.capacity) | {name: moved}, regret_tolerance=0.5)
        assert there.objective[firm] <= point.objective[firm] + point.regret_bound[firm] + 1e-9


def test_the_time_limit_leaves_the_best_point(monkeypatch):
    note = findings.Findings.note

    def and_expire(self, judged):
        note(self, judged)
        self.clock.excuse(-100)

    monkeypatch.setattr(findings.Findings, "note", and_expire)
    result = mlfg.solve("pang-fukushima")
    assert (result.status, result.statistics.timed_out) == ("undecided", True)
    assert result.nearest.verdict == "not_nash"


def test_ctrl_c_reports_the_best_point_and_loads_nothing(caplog):
    def interrupt(activity, share):
        if activity.startswith("Least regret"):
            raise KeyboardInterrupt

    m = mlfg.load("pang-fukushima")
    before = [var.value for var in m.component_data_objects(pyo.Var)]
    with listening(interrupt), pytest.raises(KeyboardInterrupt):
        solved(m, "mlfg.global")
    assert "The best point so far is not_nash" in caplog.text
    assert [var.value for var in m.component_data_objects(pyo.Var)] == before


@pytest.mark.parametrize(
    ("game", "options", "cause"),
    [
        ("sherali", {"starts": 0}, "starts"),
        ("sherali", {"regret_tolerance": 2}, "between 0 and 1"),
        ("sherali", {"method": "general"}, "booking games"),
        ("gas-1", {"starts": 2}, "models of players"),
    ],
)
def test_options_that_do_not_fit_are_refused(game, options, cause):
    assert cause in refusal(mlfg.solve, game, **options)


def test_very_many_starts_spoil_nothing():
    assert mlfg.solve(duopoly(), starts=10**9, time_limit=1).status == "equilibrium"


def test_a_gain_without_end_is_named():
    m = bilevel(lambda x, y: -y, lambda x, y: (y - x) ** 2, (0, None), (None, None))
    result = mlfg.solve(m)
    assert (result.status, result.nearest.verdict) == ("undecided", "not_nash")
    assert "up.x ever further out" in " ".join(result.notes)


@pytest.mark.parametrize(
    "name",
    [
        *list(PROBLEMS)[:91:6],
        "MitsosBarton2006Ex32",
        "s_1989_01",
        "TollSettingP3",
        "MitsosBarton2006Ex38",
        "Outrata1994Ex31",
        "Dempe1992b",
        "rbb_2000_01_FI",
    ],
)
def test_published_bilevel_problems(name, monkeypatch):
    monkeypatch.setattr(study, "SAMPLES", 5)
    assert study.ending(PROBLEMS[name], 60).word in (study.AT_THE_OPTIMUM, study.BETTER)


def test_the_study_sees_a_point_that_is_not_optimal(monkeypatch):
    problem, solve = PROBLEMS["Bard1988Ex1"], mlfg.solve
    monkeypatch.setattr(study, "SAMPLES", 40)

    def at_the_local_optimum(model, **options):
        model.leader.x.setlb(4.5)
        return solve(model, **options)

    monkeypatch.setattr(mlfg, "solve", at_the_local_optimum)
    assert study.ending(problem, 60)[:2] == (study.WRONG, pytest.approx(25))


@pytest.mark.parametrize(
    ("name", "point"),
    [("outrata3", [0, 10, 0, 10]), ("outrata4", [1.4956, 0.3304, 0.4956, 0.4956])],
)
def test_outratas_games(name, point):
    assert mlfg.verify(name, point).verdict == "nash"
    assert mlfg.verify(name, [1, 1, 1, 1]).verdict == "not_nash"


def test_the_three_node_electricity_market():
    point = mlfg.solve("electric002").equilibria[0]
    point.load(m := mlfg.load("electric002"))
    sold = sum(sales.value for firm in m.firm.values() for sales in firm.sales.values())
    demand = zip(m.seen.values(), (40, 35, 32), (500, 400, 600), strict=True)
    assert sold == pytest.approx(sum(q * (1 - p.value / p0) for p, p0, q in demand))
    assert sold == pytest.approx(300)
    assert len(mlfg.verify("electric004", [0] * 36, time_limit=1e-9).capacity) == 36


def test_gauss_seidel_enters_a_network_from_a_capacity_of_0():
    solver = pyo.SolverFactory("mlfg.diagonalization")
    outcome = solver.solve(field_models.gas(1, 2, 4), start=[0, 0], max_iterations=1).outcome
    assert min(outcome.path[1].values()) > 5
