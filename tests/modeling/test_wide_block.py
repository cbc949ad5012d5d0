"""The fields of a wider game, and bounds on the Vars, in blocks, formulations and methods."""

from fractions import Fraction

import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from pyomo_mlfg.heuristics.methods import METHODS
from tests.helpers import (
    SMALL_WIDE,
    WIDE_REFERENCE,
    every_field,
    model_of,
    own_nodes,
    refusal,
    transformed,
    values,
    with_firms,
)

NODES = [
    {},
    {"slope": 3, "technical_capacity": 3, "smoothing": 2},
    {"slope": 40, "technical_capacity": 5},
    {"price": lambda total: 5 + total / 4 + total**2 / 20, "slope": 0},
]
COURNOT = own_nodes([20], [2, 2], [2, 2])


def solve(model, **options):
    return pyo.SolverFactory("mlfg.exact").solve(model, **options)


@pytest.mark.parametrize("node", NODES)
def test_the_blocks_expressions_are_the_games_numbers(node):
    game = every_field(**node)
    m = model_of(game)
    [point] = solve(m).result.equilibria
    assert (m.market.to_game().firms, m.market.to_game().scenarios) == (game.firms, game.scenarios)
    assert values(m.market.profit) == pytest.approx(point.profit)
    assert values(m.market.price) == pytest.approx(point.price)
    assert pyo.value(m.market.welfare) == pytest.approx(point.welfare)


CHANGES = [
    ("existing_capacity", "east", 3),
    ("min_capacity", "east", 9),
    ("max_capacity", "east", 4),
    ("cost_slope", "west", 1),
    ("conduct", "east", 0.25),
    ("availability", ("west", "winter"), 0.5),
    ("own_cost_shift", ("east", "autumn"), -3),
]


@pytest.mark.parametrize(("name", "key", "value"), CHANGES)
def test_a_field_may_be_assigned_or_be_a_param(name, key, value):
    firm, field = key if isinstance(key, str) else key[0], name.removeprefix("own_")

    def game_with(number):
        [before] = (
            row.get(field, {}) for row in every_field().to_dict()["firms"] if row["name"] == firm
        )
        return {firm: {field: number if isinstance(key, str) else before | {key[1]: number}}}

    expected = mlfg.solve(with_firms(every_field(), **game_with(value))).equilibria
    assert expected != mlfg.solve(every_field()).equilibria
    m = model_of(every_field())
    m.market.component(name)[key] = value
    assert solve(m).result.equilibria == expected

    data, m = every_field().to_dict(), pyo.ConcreteModel()
    m.number = pyo.Param(mutable=True)
    data["firms"] = [row | game_with(m.number).get(row["name"], {}) for row in data["firms"]]
    m.market = mlfg.GameBlock(**data)
    m.number = value
    assert solve(m).result.equilibria == expected


def test_a_profile_may_be_a_series_or_an_indexed_param():
    data, m = mlfg.load("outage").to_dict(), pyo.ConcreteModel()
    m.share = pyo.Param(["summer", "winter"], initialize={"summer": 1, "winter": 0.5}, mutable=True)
    for name, profile in (("one", m.share), ("two", pd.Series({"winter": 0.5}))):
        data["firms"][0]["availability"] = profile
        m.add_component(name, mlfg.GameBlock(**data))
        assert m.component(name).to_game() == mlfg.load("outage")
    m.share["summer"] = 1.5
    assert "availability in scenario 'summer' is 1.5" in refusal(m.one.to_game)


def constrain(expression):
    return lambda m: m.add_component("rule", pyo.Constraint(expr=expression(m.market.capacity)))


@pytest.mark.parametrize(
    ("change", "first"),
    [
        (lambda m: m.market.capacity["f1"].setub(1.5), "3/2"),
        (lambda m: m.market.capacity["f1"].setlb(5.5), "11/2"),
        (lambda m: m.market.capacity["f1"].fix(0), "0"),
        (constrain(lambda x: 3 * x["f1"] + 1 <= 5), "4/3"),
        (constrain(lambda x: 12 - 2 * x["f1"] <= 1), "11/2"),
        (constrain(lambda x: x["f1"] == 2), "2"),
        (constrain(lambda x: (1, x["f1"], 3)), "3"),
    ],
)
def test_pyomos_words_for_a_bound(change, first, caplog):
    m = model_of(COURNOT)
    change(m)
    [point] = solve(m).result.equilibria
    assert point.exact_capacity == {"f1": Fraction(first), "f2": (16 - Fraction(first)) / 2}
    assert values(m.market.capacity) == point.capacity
    assert not caplog.records
    assert mlfg.verify(m, point).verdict == "nash"
    assert mlfg.maximize_welfare(m).equilibrium_welfare[0].capacity == point.capacity


def test_the_tightest_bound_holds_and_a_conflict_is_named():
    m = model_of(with_firms(COURNOT, f1={"max_capacity": 3, "existing_capacity": 1}))
    m.market.capacity["f1"].setub(4)
    assert solve(m).result.equilibria[0].capacity["f1"] == 3
    m.market.capacity["f2"].fix(5)
    m.pipe = pyo.Constraint(expr=sum(m.market.capacity.values()) <= 7)
    assert solve(m).result.equilibria[0].capacity == {"f1": 2, "f2": 5}
    m.market.capacity["f2"].fix(6.5)
    assert all(word in refusal(solve, m) for word in ("'f1'", "existing_capacity", "pipe", "0.5"))
    m.market.capacity["f2"].unfix()
    assert all(word in refusal(solve, m) for word in ("pipe", "mlfg.diagonalization"))


def test_a_bound_beside_a_firms_own_price_is_refused():
    m = model_of(with_firms(COURNOT, f1={"booking_price": lambda x: 1 + x["f1"]}))
    m.market.capacity["f1"].setub(1)
    assert all(word in refusal(solve, m) for word in ("capacity[f1] is bounded", "booking_price"))


@pytest.mark.parametrize("node", NODES)
def test_the_formulations_give_the_exact_answers(node):
    game = every_field(**node)
    [point], m = mlfg.solve(game).equilibria, model_of(game)
    start = {"east": 1.05 * point.capacity["east"], "west": 3.9, "fringe": 2}
    m.market.load_point(start)
    market = transformed(m.clone(), "mlfg.market")
    market.market.output.set_values(dict.fromkeys(m.market.output, 1))
    market.market.capacity.fix()
    assert mlfg.solve_mpec(market).status == "converged"
    assert values(market.market.output) == pytest.approx(values(m.market.output), abs=1e-6)

    for firm in ("east", "west"):
        m.market.load_point(point.capacity | {firm: start[firm]})
        leader = transformed(m.clone(), "mlfg.leader", firm=firm)
        assert mlfg.solve_mpec(leader).objective == pytest.approx(point.profit[firm])
        assert values(leader.market.capacity) == pytest.approx(point.capacity, abs=1e-5)


def test_a_fixed_point_at_a_bound_of_the_game_satisfies_the_epec():
    game = with_firms(COURNOT, f1={"max_capacity": 4})
    for capacity, status in (([4, 6], "converged"), ([3, 6.5], "failed")):
        m = model_of(game)
        m.market.load_point(capacity)
        m.market.capacity.fix()
        assert mlfg.solve_mpec(transformed(m, "mlfg.epec")).status == status


def test_a_formulation_follows_a_bound_among_the_data_or_refuses_the_change():
    m = transformed(model_of(every_field()), "mlfg.welfare")
    m.market.max_capacity["west"] = 1.5
    pyo.SolverFactory("mlfg.ipopt").solve(m)
    optimum = mlfg.maximize_welfare(with_firms(every_field(), west={"max_capacity": 1.5}))
    assert pyo.value(m.market.planner.objective) == pytest.approx(optimum.welfare)
    for name in ("max_capacity", "min_capacity"):
        assert f"{name}[east]" in refusal(m.market.component(name)["east"].set_value, 5)


@pytest.mark.parametrize("name", WIDE_REFERENCE)
def test_the_reference_welfare_optima(name):
    optimum = mlfg.maximize_welfare(mlfg.Game.from_dict(WIDE_REFERENCE[name]["game"]))
    assert optimum.welfare == pytest.approx(WIDE_REFERENCE[name]["welfare_optimum"], rel=1e-7)


@pytest.mark.parametrize("node", NODES)
def test_the_welfare_of_a_block_is_that_of_its_game(node):
    m = model_of(game := every_field(**node))
    optimum = mlfg.maximize_welfare(m)
    assert optimum.welfare == pytest.approx(mlfg.maximize_welfare(game).welfare)
    assert optimum.welfare == pytest.approx(pyo.value(m.market.welfare))
    assert optimum.equilibrium_welfare[0].loss > 0


@pytest.mark.parametrize("method", [name for name in METHODS if name != "open-loop"])
def test_every_method_reaches_the_equilibrium(method):
    m = model_of(every_field())
    results = pyo.SolverFactory("mlfg.diagonalization").solve(m, method=method, start=[5, 0, 0])
    assert (results.outcome.status, results.verdict) == ("converged", "nash")


def test_open_loop_in_closed_form():
    """A monopolist with conduct 1/2 values K at 18 - 3/2 K - d K, and pays 2 for half a unit."""
    game = with_firms(
        own_nodes([20], [2], [2]), f1={"conduct": 0.5, "cost_slope": 0.5, "availability": 0.5}
    )
    results = pyo.SolverFactory("mlfg.diagonalization").solve(model_of(game), method="open-loop")
    assert results.outcome.capacity == pytest.approx({"f1": 14}, rel=1e-6)


def test_the_harness_on_category_k(tmp_path):
    runs = mlfg.compare(SMALL_WIDE, ["gauss-seidel", "best-response"], starts=1, out=tmp_path).runs
    assert set(zip(runs["status"], runs["verdict"], strict=True)) == {("converged", "nash")}
    assert "seasonal-cost" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (lambda x: x.setub(1), lambda x: x.setub(None)),
        (lambda x: x.setub(1), lambda x: x.setub(2)),
        (lambda x: x.setlb(9), lambda x: x.setlb(0)),
        (lambda x: x.fix(1), lambda x: x.unfix()),
    ],
)
def test_a_limit_that_is_loosened_after_the_epec_is_refused(before, after):
    m = model_of(COURNOT)
    first = m.market.firms.first()
    before(m.market.capacity[first])
    system = pyo.TransformationFactory("mlfg.epec").create_using(m).clone()
    after(system.market.capacity[first])
    assert "after the transformation" in refusal(mlfg.solve_mpec, system)


def test_the_epec_follows_a_param_and_warns_of_a_constraint_that_is_gone(caplog):
    m = model_of(COURNOT)
    x, y = m.market.capacity.values()
    m.most = pyo.Param(initialize=1, mutable=True)
    x.setub(m.most)
    m.loose = pyo.Constraint(expr=y <= 50)
    pyo.TransformationFactory("mlfg.epec").apply_to(m)
    m.most = 2
    m.market.load_point([1, 7])
    m.loose.deactivate()
    mlfg.solve_mpec(m)
    assert [x.value, y.value] == pytest.approx([2, 7], abs=1e-5)  # 18 - x - 2 y = 2
    assert "loose was deactivated" in caplog.text


@pytest.mark.parametrize("existing", [0.7, 0.1, 1.1])
def test_a_budget_of_nothing_leaves_the_existing_capacity(existing):
    m = model_of(with_firms(COURNOT, f1={"existing_capacity": existing}))
    first = m.market.firms.first()
    m.budget = pyo.Constraint(expr=3 * (m.market.capacity[first] - existing) <= 0)
    assert solve(m).result.equilibria[0].capacity[first] == existing
