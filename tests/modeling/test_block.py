import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.mpec import Complementarity, complements

import pyomo_mlfg as mlfg
from comparisons.games.random_games import KINDS, small_game
from tests.helpers import changed, model_of, own_nodes, refusal, values

Stop = pyo.TerminationCondition


def solve(model, **keywords):
    return pyo.SolverFactory("mlfg.exact").solve(model, **keywords)


def monopoly(intercept, price=2, **more):
    """It books (intercept - 2 - price) / 2."""
    return mlfg.GameBlock(
        demand_slope=1,
        scenarios={"t": {"intercept": intercept}},
        nodes={"A": {"price": price, **more}},
        firms={"n": {"cost": 2, "node": "A"}},
    )


RULES = changed(
    "gas-7",
    nodes={
        "A": {"price": lambda total: 3 + pyo.exp(total)},
        "B": {"price": 1},
        "C": {"price": lambda total: 4 + total**2},
    },
)


@pytest.mark.parametrize(
    "game",
    [mlfg.load("gas-7"), RULES, *(small_game(s, k) for k in KINDS for s in range(4))],
    ids=repr,
)
def test_expressions_and_numbers_agree(game):
    block, rng = (model := model_of(game)).market, np.random.default_rng(0)
    trials = [rng.uniform(0, 4, len(game.firms)) for _ in range(2)]
    for node in (node for node in game.nodes if node.is_smoothed):  # inside the smoothing zone
        here = np.array([firm.node == node.name for firm in game.firms])
        trials.append(here * float(node.technical_capacity + node.epsilon / 3) / max(here.sum(), 1))
    for capacity in trials:
        point = mlfg.verify(game, capacity)
        block.load_point(point)
        for name in ("price", "booking_price", "profit"):
            assert values(getattr(block, name)) == pytest.approx(
                getattr(point, name), rel=1e-9, abs=1e-9
            )
        assert pyo.value(block.welfare) == pytest.approx(point.welfare, rel=1e-9, abs=1e-9)
    assert mlfg.solve(model).equilibria == mlfg.solve(game).equilibria


def test_every_number_is_read_anew():
    m, solver = pyo.ConcreteModel(), pyo.SolverFactory("mlfg.exact")
    m.peak = pyo.Param(initialize=10, mutable=True)
    m.market = monopoly(2 * m.peak)
    booked = []
    for change in (
        lambda: None,
        lambda: m.peak.set_value(15),
        lambda: m.market.cost["n"].set_value(4),
        lambda: m.market.demand_slope.set_value(2),
    ):
        change()
        assert pyo.check_optimal_termination(solver.solve(m))
        booked.append(m.market.capacity["n"].value)
    assert booked == [8, 13, 12, 6]
    m.market.intercept["t"] = 14  # replaces the link
    m.peak = 99
    assert solver.solve(m).result.equilibria[0].capacity == {"n": 2}
    m.market.weight["t"] = -1
    assert "market: scenarios 't': weight is -1" in refusal(solver.solve, m)


def test_the_default_smoothing_follows_the_technical_capacity():
    m = pyo.ConcreteModel()
    m.market = monopoly(20, slope=100, technical_capacity=1)
    m.market.technical_capacity["A"] = 3
    assert m.market.to_game().nodes[0].epsilon == Fraction(15, 10**6)
    m.market.technical_capacity["A"] = float("inf")
    solve(m)
    assert (m.market.capacity["n"].value, pyo.value(m.market.profit["n"])) == (8, 64)


def test_fractions_stay_exact_and_frames_keep_their_keys():
    m = pyo.ConcreteModel()
    m.market = mlfg.GameBlock(
        demand_slope=Fraction(1, 3),
        scenarios=pd.DataFrame({"intercept": [20]}, index=pd.to_datetime(["2024-01-01"])),
        nodes=pd.DataFrame({"price": [2]}, index=[7]),
        firms=pd.DataFrame({"cost": [2], "node": [7]}, index=[1]),
    )
    [point] = solve(m).result.equilibria
    assert (point.exact_capacity, list(point.price), m.market.capacity[1].value) == (
        {"1": 24},
        ["2024-01-01"],
        24,
    )


def test_clone_and_pickle_keep_their_own_params():
    m = pyo.ConcreteModel()
    m.base = pyo.Param(initialize=2, mutable=True)
    m.market = monopoly(20, lambda total: m.base + total**2)
    for copy in (m.clone(), pickle.loads(pickle.dumps(m))):
        copy.base = 13
        solve(copy)
        assert copy.market.capacity["n"].value == pytest.approx(1)  # 5 = 2x + 3x²
    solve(m)
    assert m.market.capacity["n"].value == pytest.approx(2)


def test_a_rule_may_be_assigned_later():
    m = pyo.ConcreteModel()
    m.market = monopoly(20)
    m.market.node_price["A"] = 2 + m.market.booked["A"] ** 2
    [point] = solve(m).result.equilibria
    assert (point.capacity["n"], pyo.value(m.market.welfare)) == pytest.approx((2, point.welfare))


def test_abstract_models():
    m = pyo.AbstractModel()
    m.peak, m.days = pyo.Param(mutable=True), pyo.Set()
    m.theta = pyo.Param(m.days)
    m.market = monopoly(m.peak)
    m.other = mlfg.GameBlock(
        demand_slope=1,
        scenarios=lambda b: {t: {"intercept": b.model().theta[t]} for t in b.model().days},
        nodes={"A": {"price": 2}},
        firms={"n": {"cost": 2, "node": "A"}},
    )
    assert "create_instance" in refusal(solve, m)
    for peak in (20, 30):
        instance = m.create_instance(
            {None: {"peak": {None: peak}, "days": {None: [1]}, "theta": {1: 8}}}
        )
        solve(instance)
        assert (instance.market.capacity["n"].value, instance.other.capacity["n"].value) == (
            peak / 2 - 2,
            2,
        )


def test_indexed_blocks():
    m = pyo.ConcreteModel()
    m.a = mlfg.GameBlock([10, 20], game=lambda b, peak: own_nodes([peak], [2], [2]))
    m.b = mlfg.GameBlock(["x"], game={"x": own_nodes([6], [2], [2])})
    m.c = mlfg.GameBlock([8], rule=lambda b, peak: b.build(game=own_nodes([peak], [2], [2])))
    results = solve(m)
    assert [block.capacity["f1"].value for block in (m.a[10], m.a[20], m.b["x"], m.c[8])] == [
        3,
        8,
        1,
        2,
    ]
    assert list(results.result) == ["a[10]", "a[20]", "b[x]", "c[8]"]
    assert solve(m.a[20]).result.equilibria == results.result["a[20]"].equilibria


def test_several_equilibria(caplog):
    m = model_of("several-3x2")
    results = solve(m, load_solutions=False)
    first, second = results.result.equilibria
    assert "2 Nash equilibria" in caplog.text
    assert not any(values(m.market.capacity).values())
    m.solutions.load_from(results, select=1)
    assert values(m.market.capacity) == second.capacity
    m.solutions.load_from(solve(m, load_solutions=False))
    assert values(m.market.capacity) == first.capacity

    results = SolverFactory("mlfg.exact").solve(m)
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    results.solution_loader.solution(1).load_vars()
    assert values(m.market.capacity) == second.capacity


def test_without_an_equilibrium_the_vars_stay_unless_nearest_is_asked_for(capsys):
    m = model_of("local-only")
    m.market.capacity["f1"] = 7
    results = solve(m, tee=True)
    assert (results.solver.termination_condition, m.market.capacity["f1"].value) == (
        Stop.infeasible,
        7,
    )
    assert "No Nash equilibrium" in capsys.readouterr().out
    results = solve(m, options={"load_nearest": True})
    assert not pyo.check_optimal_termination(results)
    assert values(m.market.capacity) == results.result.nearest.capacity


def test_a_time_limit_lasts_for_one_call():
    m, solver = model_of("gas-7"), pyo.SolverFactory("mlfg.exact")
    assert solver.available()
    assert ".".join(map(str, solver.version())) == mlfg.__version__
    assert solver.solve(m, time_limit=0).solver.termination_condition == Stop.maxTimeLimit
    assert solver.solve(m).solver.termination_condition == Stop.optimal
    assert "Did you mean 'method'" in refusal(solver.solve, m, metod="search")


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (lambda m: m.market.output["f2", "t1"].fix(1), "market.output[f2,t1] is fixed"),
        (lambda m: m.market.output["f1", "t2"].setlb(0.1), "market.output[f1,t2] is bounded"),
        (
            lambda m: setattr(m.market.capacity["f1"], "domain", pyo.NonNegativeIntegers),
            "capacity[f1] is not continuous",
        ),
        (
            lambda m: m.add_component("cap", pyo.Constraint(expr=m.market.price["t1"] <= 99)),
            "constraint cap",
        ),
        (
            lambda m: m.add_component(
                "cc",
                Complementarity(
                    expr=complements(m.market.capacity["f1"] >= 1, m.market.capacity["f2"] >= 0)
                ),
            ),
            "constraint cc",
        ),
        (lambda m: m.market.profit["f1"].set_value(0), "market.profit[f1]"),
        (
            lambda m: m.market.cost["f1"].set_value(m.market.capacity["f2"]),
            "market.cost[f1] depends on the Var",
        ),
    ],
)
def test_what_the_modeller_adds_is_refused_by_name(change, name):
    m = model_of("gas-7")
    change(m)
    assert name in refusal(solve, m)
    assert name in refusal(mlfg.solve, m.market)


def test_a_time_out_is_told_by_its_field_and_not_by_the_words_of_a_note():
    nodes = {"time limit": {"price": lambda total: 9 - total}}
    results = solve(
        model_of(changed("local-only", nodes=nodes, firms={"n": {"cost": 1, "node": "time limit"}}))
    )
    assert "time limit" in results.result.notes[0]
    assert (results.solver.termination_condition, results.result.statistics.timed_out) == (
        Stop.unknown,
        False,
    )
