"""A gain counts only if no inexact answer, and no constraint that is barely missed, explains it."""

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from tests.players.games import bilevel, merit_order, one_follower, one_leader, solved

#: Colson (2002). The follower's only answer is y = (15 - x) / 2.
BEST = (10 * 2**0.5 - 2.5) / (2**0.5 + 0.5)


def colson_cost(x, y):
    return (10 - x) ** 3 + (10 - y) ** 3


def factored(x, y):
    return (x + 2 * y - 15) ** 4


def sixth_power(x, y):
    return (x + 2 * y - 15) ** 6


def multiplied_out(x, y):
    s = x + 2 * y
    return s**4 - 60 * s**3 + 1350 * s**2 - 13500 * s


@pytest.mark.parametrize("flat", [factored, sixth_power, multiplied_out])
def test_a_flat_follower_refutes_only_wrong_points(flat, without_scip):
    m = bilevel(colson_cost, flat, x=(5, 10), y=(0, 20))
    assert mlfg.verify(m, [BEST]).verdict == "unrefuted"
    wrong = mlfg.verify(m, [10])
    gain = colson_cost(10, 2.5) - colson_cost(BEST, (15 - BEST) / 2)
    assert (wrong.verdict, wrong.regret["up"]) == ("not_nash", pytest.approx(gain, rel=1e-2))


def test_a_flat_market_is_solved_to_its_answer():
    m = one_follower(lambda y: (y - 3) ** 4, bounds=(0, 10))
    assert (solved(m).verdict, m.f.y.value) == ("nash", pytest.approx(3, abs=1e-5))


@pytest.mark.parametrize("power", [2, 4])
def test_a_degenerate_constraint_gives_no_gain(power, without_scip):
    m = one_leader(lambda x: 1 - 10 * x, bounds=(0, 2), initialize=1)
    m.leader.only = pyo.Constraint(expr=(m.leader.x - 1) ** power <= 0)
    assert mlfg.verify(m).verdict == "unrefuted"


def test_a_follower_who_is_all_but_indifferent_leaves_no_pick():
    m = bilevel(lambda x, y: 2 + x - y, lambda x, y: x * y, x=(1e-10, 1))
    m.low.y.value = 0
    assert mlfg.verify(m, [1e-10], time_limit=5).verdict != "not_nash"


def test_a_stationary_point_of_a_follower_refutes_nothing():
    """Sinha, Malo and Deb (2014), problem 7. The follower's least value is at a corner."""
    m, side = pyo.ConcreteModel(), 50**0.5
    m.up, m.low = mlfg.Leader(), mlfg.Follower()
    m.up.x = x = pyo.Var([0, 1], bounds=(0, None), initialize=side)
    m.low.y = y = pyo.Var([0, 1], bounds=(0, None), initialize={0: side, 1: 0})
    ratio = (x[0] + y[0]) * (x[1] + y[1]) / (1 + x[0] * y[0] + x[1] * y[1])
    m.up.order = pyo.Constraint(expr=x[0] <= x[1])
    m.up.disc = pyo.Constraint(expr=x[0] ** 2 + x[1] ** 2 <= 100)
    m.up.gain = pyo.Objective(expr=ratio, sense=pyo.maximize)
    m.low.limit = pyo.Constraint([0, 1], rule=lambda _, k: y[k] <= x[k])
    m.low.cost = pyo.Objective(expr=ratio)
    judged = mlfg.verify(m)
    assert (judged.verdict, judged.objective["up"]) == ("unrefuted", pytest.approx(100 / 51))
    assert "several starts" in " ".join(judged.notes)


def test_a_followers_worse_valley_is_not_what_is_judged():
    """Beyond the pole, y near -1 is best, whatever the start."""
    m = bilevel(lambda x, y: 5 + x**2 + y, lambda x, y: y**-2 + y * y + y / 10, y=(-3, 3))
    m.low.y.value = 1
    judged = mlfg.verify(m, [0])
    assert (judged.verdict, judged.followers["low.y"]) == ("unrefuted", pytest.approx(-1, abs=0.02))
    assert mlfg.verify(m, [1]).regret["up"] == pytest.approx(1)


@pytest.mark.parametrize(
    "cost",
    [lambda x, y: pyo.exp(-x) * y, lambda x, y: pyo.exp(-x) * y**2, lambda x, y: y / (1 + x)],
)
def test_a_slope_that_fades_leaves_the_follower_no_choice(cost):
    """It takes y = 0 at every x, so the leader's best is x = 0."""
    m = bilevel(lambda x, y: 2 + x / 100 - y, cost, x=(0, 60))
    assert mlfg.verify(m, [0], time_limit=2).verdict != "not_nash"
    far = mlfg.verify(m, [60], time_limit=2)
    assert (far.verdict, far.followers["low.y"]) == ("not_nash", pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize(
    ("cost", "most"),
    [
        (lambda x, y: pyo.exp(-x) * y, 100),
        (lambda x, y: y / (1 + x) ** 3, 1e6),
        (lambda x, y: pyo.exp(-x) * (y - 0.2) ** 2, 100),
        (lambda x, y: pyo.exp(-x * x) * (y - 0.2) ** 2, 1e6),
    ],
)
def test_a_faded_slope_gives_the_leader_no_pick(cost, most):
    m = bilevel(lambda x, y: -1 - y, cost, x=(0, most))
    assert mlfg.verify(m, [0], time_limit=2).verdict != "not_nash"


@pytest.mark.parametrize("cap", [3e7, 1e9])
def test_a_huge_price_of_shedding_refutes_no_equilibrium(cap, each_engine):
    m = merit_order()
    m.iso.cost.expr += (cap - 3000) * m.iso.shed
    judged = mlfg.verify(m, [100, 0], time_limit=5)
    assert judged.verdict != "not_nash"
    assert judged.objective["firm[1]"] == pytest.approx(100 * (cap - 25))


def test_a_gain_beyond_all_scans_is_found_or_left_open():
    m = bilevel(lambda x, y: 1 + x - 1e-13 * y**2, lambda x, y: (y - x) ** 2, (0, None), (0, None))
    assert mlfg.verify(m, [0]).verdict == "not_nash"
