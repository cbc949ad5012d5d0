"""B-stationarity, and kinds of stationarity beside terms of another size."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements

import pyomo_mlfg as mlfg
from comparisons.oracles.marginals import one_sided_profits
from pyomo_mlfg.nlp.mpec.descent import is_b_stationary
from pyomo_mlfg.nlp.mpec.forms import take_pairs
from pyomo_mlfg.nlp.mpec.local import neighbourhood
from tests.helpers import model_of, transformed, values

reformulations = pytest.mark.parametrize("reformulation", ["scholtes", "penalty", "smoothing"])


def corner(objective, start=0.0, shift=0):
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = (pyo.Var(initialize=value) for value in (start + shift, start + shift, 0))
    m.w = pyo.Var(bounds=(0, None), initialize=start)
    m.pair = Complementarity(expr=complements(m.x >= shift, m.y >= shift))
    m.cost = pyo.Objective(expr=objective(m))
    return m


def roof(objective, start=0.0, shift=0):
    """MacMPEC's scholtes4: its minimum is B-stationary and M-stationary, but not strongly."""
    m = corner(objective, start, shift)
    m.roof = pyo.Constraint(range(2), rule=lambda m, i: m.z <= 4 * ((m.x, m.y)[i] - shift))
    return m


@reformulations
def test_a_solve_leaves_a_kink_from_which_a_branch_descends(reformulation):
    m = corner(lambda m: (m.x - 1) ** 2 + m.y**2 * (1 + m.y))  # the origin is only M-stationary
    result = mlfg.solve_mpec(m, reformulation)
    assert (result.status, result.stationarity, result.b_stationary) == (
        "converged",
        "strong",
        True,
    )
    assert (m.x.value, m.y.value) == pytest.approx((1, 0), abs=1e-6)


@pytest.mark.parametrize(("cost", "shift"), [(1, 0), (1e5, 0), (1e9, 0), (1, 1e5), (1, 1e6)])
def test_b_stationary_need_not_be_strong_whatever_the_other_terms(cost, shift):
    result = mlfg.solve_mpec(roof(lambda m: m.x + m.y - m.z + cost * m.w, 1.0, shift))
    assert (result.stationarity, result.b_stationary) == ("M", True)


@reformulations
def test_a_steep_var_does_not_hide_that_another_is_unbounded(reformulation):
    result = mlfg.solve_mpec(corner(lambda m: 1e10 * m.y - m.x, 1.0), reformulation)
    assert (result.status, result.b_stationary) == ("failed", None)


@pytest.mark.parametrize("seed", range(25))
def test_the_verdict_at_a_corner_is_that_of_trying_all_branches(seed):
    """On the branch of pairs (x_i, y_i), the objective Σ c z, with z ≤ x and z ≤ y, is linear."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    slopes = rng.integers(-1, 9, size=(3, 2)).tolist()
    m.x, m.z = pyo.Var(range(3), range(2), initialize=0), pyo.Var(range(3), initialize=0)
    m.pairs = Complementarity(
        range(3), rule=lambda m, i: complements(m.x[i, 0] >= 0, m.x[i, 1] >= 0)
    )
    m.roofs = pyo.Constraint(range(3), range(2), rule=lambda m, i, j: m.z[i] <= m.x[i, j])
    m.cost = pyo.Objective(
        expr=sum(slopes[i][j] * x for (i, j), x in m.x.items()) - 20 * sum(m.z.values())
    )
    descends = any(
        slopes[i][free] < 0
        for branch in itertools.product(range(2), repeat=3)
        for i, free in enumerate(branch)
    )
    assert is_b_stationary(neighbourhood(m, take_pairs(m))) is not descends


def test_branches_that_were_not_all_ruled_out_give_none(monkeypatch):
    monkeypatch.setattr("pyomo_mlfg.nlp.budgets.MOST_PROGRAMS", 1)
    m = roof(lambda m: m.x + m.y - m.z)
    assert is_b_stationary(neighbourhood(m, take_pairs(m))) is None


def test_the_present_branch_saves_the_homotopy():
    m = model_of("gas-4")
    [point] = mlfg.solve(m).equilibria
    m.market.load_point({**point.capacity, "f1": 1.01 * point.capacity["f1"]})
    result = mlfg.solve_mpec(transformed(m, "mlfg.leader", firm="f1"))
    assert (result.nlp_solves, result.b_stationary) == (1, True)
    assert values(m.market.capacity) == pytest.approx(point.capacity, abs=1e-7)


@reformulations
@pytest.mark.parametrize("start", [0, 0.3, 1.294, 5])
def test_a_leader_ends_where_neither_direction_pays(start, reformulation):
    game = mlfg.load("gas-unlimited-4")
    m = model_of(game)
    m.market.load_point([start, 1.2864, 1.2789, 1.3091])
    result = mlfg.solve_mpec(transformed(m, "mlfg.leader", firm="f1"), reformulation)
    assert result.b_stationary
    assert one_sided_profits(game, values(m.market.capacity))["f1"] < 1e-5


@pytest.mark.parametrize("start", [None, 0])
def test_a_start_that_chooses_no_branch_leaves_the_choice_to_the_homotopy(start):
    m = corner(lambda m: (m.x - 1) ** 2 + (m.y - 100) ** 2)
    m.x.value = m.y.value = start
    assert mlfg.solve_mpec(m).objective == pytest.approx(1)
