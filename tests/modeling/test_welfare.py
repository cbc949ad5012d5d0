from fractions import Fraction

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from comparisons.games.random_games import in_other_units
from tests.helpers import (
    REFERENCE,
    model_of,
    own_nodes,
    reference_game,
    refusal,
    transformed,
    values,
)


@pytest.mark.parametrize("name", REFERENCE)
def test_the_reference_optimum(name):
    optimum, known = mlfg.maximize_welfare(reference_game(name)), REFERENCE[name]["welfare_optimum"]
    assert optimum.welfare == pytest.approx(known, rel=1e-6, abs=1e-6)
    expected = sorted(point["welfare"] for point in REFERENCE[name]["points"] if point["is_nash"])
    assert sorted(entry.welfare for entry in optimum.equilibrium_welfare) == pytest.approx(
        expected, abs=1e-8
    )
    for entry in optimum.equilibrium_welfare:
        assert entry.consumer_surplus + entry.profit + entry.operator_surplus == pytest.approx(
            entry.welfare
        )
        assert entry.loss == pytest.approx(known - entry.welfare, abs=1e-5)


def test_the_split_of_setting_6():
    [entry] = mlfg.maximize_welfare("gas-6").equilibrium_welfare
    assert [entry.profit, entry.consumer_surplus, entry.operator_surplus] == pytest.approx(
        [1062.8, 435.5, 0], abs=0.05
    )


@pytest.mark.parametrize("solver", ["mlfg.ipopt", "pounce"])
@pytest.mark.parametrize(("q", "p"), [(0, 0), (9, -3), (-9, 9)])
def test_any_units_and_a_second_solver(q, p, solver):
    game = in_other_units(mlfg.load("gas-4"), Fraction(10) ** q, Fraction(10) ** p)
    for source in (game, model_of(game)):
        optimum = mlfg.maximize_welfare(source, solver=solver)
        assert optimum.welfare / 10 ** (q + p) == pytest.approx(1757.119252, rel=1e-8)
        assert [price / 10**p for price in optimum.booking_price.values()] == pytest.approx(
            [327.3, 331.3], abs=0.05
        )
        assert optimum.unique


def test_the_transformation_alone_gives_the_optimum():
    m = transformed(
        model_of(in_other_units(mlfg.load("gas-1"), Fraction(10**9), Fraction(1, 1000))),
        "mlfg.welfare",
    )
    assert pyo.check_optimal_termination(pyo.SolverFactory("mlfg.ipopt").solve(m))
    assert [pyo.value(m.market.welfare), pyo.value(m.market.planner.objective)] == pytest.approx(
        [2202.338856e6] * 2, rel=1e-7
    )


def test_capacities_that_are_not_unique_are_said_to_be():
    optimum = mlfg.maximize_welfare(own_nodes([20, 30], [2, 2, 9], [3, 3, 3]))
    assert not optimum.unique
    assert "not unique: those of 'f1', 'f2' can" in optimum.notes[0]
    assert mlfg.maximize_welfare(own_nodes([20, 30], [2, 2.01], [3, 3])).unique


def test_a_blocks_model_is_honoured_and_gets_the_values():
    m = model_of(own_nodes([20], [2, 4], [1, 1]))
    m.flow = pyo.Var(bounds=(0, 5))
    m.pipe = pyo.Constraint(expr=m.flow == m.market.output["f1", "t1"])
    optimum = mlfg.maximize_welfare(m.market)
    assert optimum.capacity == pytest.approx({"f1": 5, "f2": 10}) == values(m.market.capacity)
    assert (m.flow.value, optimum.equilibrium_welfare, m.market.component("planner")) == (
        pytest.approx(5),
        [],
        None,
    )
    assert "constraint pipe" in optimum.notes[0]
    m.market.output["f1", "t1"].fix(6)
    with pytest.raises(mlfg.SolverError, match="did not solve"):
        mlfg.maximize_welfare(m)


def test_a_missing_solver_says_how_to_get_it(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "pyomo help --solvers" in refusal(
        mlfg.maximize_welfare, "gas-7", solver="no-such-solver"
    )
    assert "idaes get-extensions" in refusal(mlfg.maximize_welfare, "gas-7", solver="ipopt")


def test_a_time_limit_ends_the_search_for_equilibria_and_keeps_the_optimum(cli):
    hurried, whole = (mlfg.maximize_welfare("gas-7", time_limit=t) for t in (1e-9, None))
    assert (hurried.welfare, hurried.gap) == (whole.welfare, whole.gap)
    assert any("time limit" in note for note in hurried.notes)
    assert not any("time limit" in note for note in whole.notes)
    assert "time limit" in cli("welfare", "gas-7", "--time-limit", "1e-9").err
    with pytest.raises(mlfg.InputError, match="time_limit"):
        mlfg.maximize_welfare("gas-7", time_limit=-1)
