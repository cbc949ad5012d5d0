"""A price cap is a firm with far more capacity than can be sold. It must spoil no scale."""

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from pyomo_mlfg import plots
from tests.helpers import model_of, refusal


def capped(size, cap=9):
    return mlfg.Game(
        demand_slope=1,
        scenarios={"low": {"intercept": 12}, "high": {"intercept": 24}},
        nodes={"A": {"price": 2, "slope": 0.5}},
        firms={
            "a": {"cost": 2, "node": "A", "max_capacity": 2},
            "b": {"cost": 3, "node": "A", "existing_capacity": 1},
            "cap": {"cost": cap, "conduct": 0, "existing_capacity": size, "max_capacity": size},
        },
    )


@pytest.mark.parametrize(("size", "beyond"), [(100, 5), (1e4, 2.04), (1e6, 5), (1e9, 2.001)])
def test_a_point_beyond_a_bound_is_refused_beside_any_cap(size, beyond):
    point = {"a": beyond, "b": 3.5, "cap": size}
    assert "at most its max_capacity, 2" in refusal(mlfg.verify, capped(size), point)


@pytest.mark.parametrize("size", [100, 1e9])
def test_a_distance_does_not_depend_on_the_cap(size):
    game = capped(size, cap=100)  # it never binds
    assert mlfg.verify(game, {"a": 2 + 1e-8, "b": 5.5, "cap": size}).verdict == "nash"
    judged = mlfg.verify(game, {"a": 2, "b": 4.4, "cap": size})
    assert (judged.verdict, judged.distance) == ("not_nash", pytest.approx(0.2))


@pytest.mark.parametrize("method", ["sequential-ncp", "penalty-nlp", "damped", "proximal"])
def test_methods_reach_the_equilibrium_beside_a_huge_cap(method):
    m = model_of(capped(1e9, cap=100))
    results = pyo.SolverFactory("mlfg.diagonalization").solve(m, method=method)
    assert results.verdict == "nash"
    assert results.outcome.capacity == pytest.approx({"a": 2, "b": 5.5, "cap": 1e9}, rel=1e-4)


@pytest.mark.parametrize("plot", [plots.dispatch, plots.bookings])
def test_plots_draw_a_cap_at_its_sales(plot):
    game = capped(1e6)
    [point] = mlfg.solve(game).equilibria
    assert plot(game, point).get_ylim()[1] < 1.1 * (24 - 9)
