import gc
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from comparisons.games.random_games import in_other_units
from comparisons.oracles.marginals import one_sided_profits
from pyomo_mlfg.common.progress import Clock
from pyomo_mlfg.harness.subjects import seeded_start
from pyomo_mlfg.heuristics.booking_arena import BookingArena
from pyomo_mlfg.heuristics.leaders import Leaders
from pyomo_mlfg.heuristics.methods import METHODS, BuiltIn
from pyomo_mlfg.heuristics.rounds import has_settled
from pyomo_mlfg.heuristics.run import Run
from pyomo_mlfg.modeling.block import working_copy
from tests.helpers import changed, model_of, own_nodes, refusal, values

COURNOT = own_nodes([20], [2, 5], [2, 2])  # (19/3, 10/3) in one stage and in two


def diagonalize(model, **options):
    return pyo.SolverFactory("mlfg.diagonalization").solve(model, **options)


@pytest.mark.parametrize("name", [*METHODS, "gauss-seidel:penalty", "jacobi:smoothing"])
def test_each_method_solves_an_easy_game_without_the_exact_solver(name, monkeypatch):
    monkeypatch.setattr("pyomo_mlfg.exact.findings.Findings.__init__", None)
    game = in_other_units(COURNOT, Fraction(10**9), Fraction(1, 1000))
    outcome = BuiltIn(name)(game, {"f1": 5e9, "f2": 2e9})
    assert outcome.status == "converged"
    assert outcome.capacity == pytest.approx({"f1": 19e9 / 3, "f2": 10e9 / 3}, rel=1e-5)
    assert (outcome.path[0], outcome.path[-1]) == ({"f1": 5e9, "f2": 2e9}, outcome.capacity)
    assert (outcome.nlp_solves > 0) == (name != "best-response")


@pytest.mark.parametrize("name", ["gas-4", "gas-7"])
def test_gauss_seidel_reaches_the_case_study(name):
    game = mlfg.load(name)
    outcomes = (BuiltIn("gauss-seidel")(game, seeded_start(game, 0, k)[0]) for k in range(3))
    assert any(mlfg.verify(game, outcome.capacity).verdict == "nash" for outcome in outcomes)


@pytest.mark.parametrize("method", ["gauss-seidel", "best-response"])
def test_cycles_are_detected(method):
    assert BuiltIn(method)(mlfg.load("no-local-equilibrium"), {"f1": 1, "f2": 1}).status == "cycled"


@pytest.mark.parametrize("method", METHODS)
def test_limits_are_reported(method):
    assert BuiltIn(method)(COURNOT, [1, 1], time_limit=0).status == "time_limit"
    if method != "open-loop":  # its one solve is enough
        assert (
            BuiltIn(method, max_iterations=1)(mlfg.load("no-local-equilibrium"), [1, 1]).status
            == "iteration_limit"
        )


def test_open_loop_ignores_the_strategic_effect():
    game = mlfg.load("gas-4")
    outcome = BuiltIn("open-loop")(game, [0.5] * 4)
    point = mlfg.verify(game, outcome.capacity)
    x = point.capacity["f1"]
    rents = sum(max(price - 14 - 66.2295 * x, 0) for price in point.price.values())
    assert rents == pytest.approx(point.booking_price["A"] + 662.295 * x)
    assert (outcome.status, point.verdict) == ("converged", "not_nash")


@pytest.mark.parametrize("method", ["gauss-seidel", "penalty-nlp", "best-response"])
@pytest.mark.parametrize(
    "fields",
    [
        {
            "nodes": {
                "v1": {"price": lambda total: 2 + total**2},
                "v2": {"price": lambda total: pyo.exp(total / 2)},
            }
        },
        {
            "firms": {
                "f1": {"cost": 2, "booking_price": lambda x: 2 + x["f1"] ** 2 + x["f2"] / 5},
                "f2": {"cost": 5, "node": "v2"},
            }
        },
    ],
    ids=["node", "firm"],
)
def test_methods_take_rules(fields, method):
    results = diagonalize(model_of(changed(COURNOT, **fields)), method=method, start=[1, 1])
    assert (results.outcome.status, results.verdict) == ("converged", "nash")


@pytest.mark.parametrize("solver", ["mlfg.ipopt", "pounce"])
def test_the_solver_loads_the_point_and_gives_the_verdict(solver):
    m = model_of(COURNOT)
    results = diagonalize(m, solver=solver, method="gauss-seidel:penalty", tolerance=1e-5)
    assert (results.solver.termination_condition, results.verdict) == (
        pyo.TerminationCondition.optimal,
        "nash",
    )
    assert values(m.market.capacity) == results.result.capacity


def test_a_false_claim_is_not_optimal():
    results = diagonalize(model_of("local-only"), method="open-loop")
    assert (results.outcome.status, results.verdict) == ("converged", "local_nash")
    assert not pyo.check_optimal_termination(results)


def by_bound(m):
    m.market.capacity["f1"].setub(4)


def by_fixing(m):
    m.market.capacity["f1"].fix(4)


def by_constraint(m):
    m.flow = pyo.Var(bounds=(0, 8))
    m.pipe = pyo.Constraint(expr=m.flow == 2 * m.market.capacity["f1"])


@pytest.mark.parametrize("restrict", [by_bound, by_fixing, by_constraint])
@pytest.mark.parametrize("method", ["gauss-seidel", "penalty-nlp", "open-loop"])
def test_the_modellers_constraints_are_honoured_and_bounds_get_a_verdict(method, restrict):
    m = model_of(COURNOT)
    restrict(m)
    results = diagonalize(m, method=method, start=[3, 3])
    assert values(m.market.capacity) == pytest.approx({"f1": 4, "f2": 4.5}, abs=1e-5)
    if restrict is by_constraint:
        assert (results.verdict, results.result) == (None, None)
        assert "no verdict" in results.solver.message
        assert m.flow.value == pytest.approx(8)
        assert "cannot honour" in refusal(diagonalize, m, method="best-response")
    else:
        assert results.verdict == diagonalize(m, method="best-response").verdict == "nash"


def test_a_working_copy_keeps_its_model_through_a_garbage_collection():
    m = model_of(COURNOT)
    by_constraint(m)
    copy = working_copy(COURNOT, m.market)
    gc.collect()
    assert copy.model().pipe.active


def test_a_constraint_on_sales_restricts_the_leader_and_not_the_market():
    m = model_of(own_nodes([20, 30], [2], [2]))
    m.cap = pyo.Constraint(expr=m.market.output["f1", "t1"] <= 5)
    diagonalize(m)
    assert m.market.capacity["f1"].value == pytest.approx(
        5, abs=1e-6
    )  # with more it would sell more


def test_unknown_methods_are_refused():
    assert "Did you mean 'gauss-seidel'" in refusal(BuiltIn, "gaus-seidel")
    assert "Did you mean 'penalty'" in refusal(BuiltIn, "jacobi:penalt")
    assert "takes no reformulation" in refusal(BuiltIn, "open-loop:penalty")


@pytest.mark.parametrize("method", ["gauss-seidel", "penalty-nlp", "sequential-ncp"])
def test_no_method_sticks_on_the_kink_of_the_simplest_gas_game(method):
    game = mlfg.load("gas-unlimited-2")
    outcome = BuiltIn(method)(game, seeded_start(game, 0, 0)[0])
    assert (outcome.status, mlfg.verify(game, outcome.capacity).verdict) == ("converged", "nash")
    assert max(one_sided_profits(game, outcome.capacity).values()) < 1e-5


def test_a_system_method_finds_an_equilibrium_just_beside_the_kink_that_it_stuck_on():
    game = mlfg.load("gas-unlimited-3")
    outcome = BuiltIn("sequential-ncp")(game, seeded_start(game, 0, 0)[0])
    assert (outcome.status, mlfg.verify(game, outcome.capacity).verdict) == ("converged", "nash")


def test_a_leader_enters_from_zero_beside_a_rival_that_is_all_but_out():
    leaders = Leaders(
        run := Run(BookingArena(mlfg.load("gas-6")), Clock(), np.random.default_rng(0))
    )
    assert (leaders.respond(0, np.array([0, 2e-6]))[0], run.message) == (
        pytest.approx(1, abs=1e-5),
        "",
    )


def test_continuation_gets_past_a_full_node_where_gauss_seidel_stalls():
    game, start = mlfg.load("gas-2"), [2.2, 0.8, 1]
    stalled = BuiltIn("gauss-seidel", max_iterations=12)(game, start)
    outcome = BuiltIn("continuation")(game, start)
    assert (stalled.status, outcome.status) == ("iteration_limit", "converged")
    assert mlfg.verify(game, stalled.capacity).distance > 0.1
    assert mlfg.verify(game, outcome.capacity).distance < 2e-5


@pytest.mark.parametrize("method", ["gauss-seidel", "best-response"])
@pytest.mark.parametrize("smoothing", [5e-8, 5e-12])
def test_tiny_steps_at_a_full_node_are_no_convergence(smoothing, method):
    nodes = [node | {"smoothing": smoothing} for node in mlfg.load("gas-2").to_dict()["nodes"]]
    outcome = BuiltIn(method, max_iterations=8)(changed("gas-2", nodes=nodes), [1.6, 1.4, 1])
    assert (outcome.status, "steps are tiny" in outcome.message) == ("iteration_limit", True)


@pytest.mark.parametrize(
    ("steps", "settled"),
    [
        ([1, 0.1, 0.01], True),
        ([0.5, 0.5, 0.5, 0.5], False),
        ([0.5, 0.49, 0.48], False),
        ([1e6, 0.5], False),
        ([0.5, -0.5, 0.5, -0.5], True),
        ([1e6, 0], True),
    ],
)
def test_steps_have_settled_only_if_they_shrink_or_go_to_and_fro(steps, settled):
    assert has_settled(np.cumsum([0, *steps])[:, None], tolerance=1) == settled


@pytest.mark.parametrize(
    "game",
    [
        own_nodes([5, 6], [7, 8], [1, 1]),
        own_nodes([20, 30], [2, 3], [1e-4, 1e-4]),
        changed(
            own_nodes([1], [2, 3], [4980, 4980]),
            scenarios={"base": {"intercept": 20, "weight": 8759}, "spike": {"intercept": 5000}},
        ),
    ],
    ids=["nobody books", "all but free", "a rare spike"],
)
def test_gauss_seidel_converges_whatever_the_size_of_the_marginals(game):
    outcome = BuiltIn("gauss-seidel")(game, [20, 20])
    assert (outcome.status, mlfg.verify(game, outcome.capacity).verdict) == ("converged", "nash")
