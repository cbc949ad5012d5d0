"""One very large or very small number in a model must not loosen any tolerance."""

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from tests.players.games import bilevel, booked, duopoly, one_follower, one_leader, solved


def far_limit(f):
    f.limit = pyo.Constraint(expr=f.capacity <= 1e12)


def penalty(f):
    f.slack = pyo.Var(within=pyo.NonNegativeReals, initialize=0)
    f.least = pyo.Constraint(expr=f.capacity + f.slack >= 0)
    f.profit.expr -= 1e8 * f.slack


def slight_curve(f):
    f.profit.expr -= 1e-11 * f.capacity**2


def entry(f, cost=0):
    f.enters = pyo.Var(within=pyo.Binary, initialize=1)
    f.limit = pyo.Constraint(expr=f.capacity <= 1e8 * f.enters)
    f.profit.expr -= cost * f.enters


def extended(extend, *capacities):
    m = duopoly(most=None)
    for firm, capacity in zip(m.firm.values(), capacities, strict=True):
        extend(firm)
        firm.capacity.value = capacity
    return m


@pytest.mark.parametrize("extend", [far_limit, penalty, slight_curve, entry])
@pytest.mark.parametrize(("point", "regret"), [((5, 5), 0), ((3, 5), 4), ((0, 0), 56.25)])
def test_what_is_never_felt_changes_no_verdict(extend, point, regret):
    judged = mlfg.verify(extended(extend, *point))
    assert judged.verdict == ("not_nash" if regret else "nash")
    assert judged.regret["firm[a]"] == pytest.approx(regret, rel=judged.tolerance, abs=1e-5)


def test_a_big_m_is_kept():
    m = extended(lambda firm: entry(firm, cost=20), 7.5, 0)
    m.firm["b"].enters.value = 0  # it would earn 3.75² by entering
    assert mlfg.verify(m).verdict == "nash"
    m.firm["b"].capacity.value, m.firm["b"].enters.value = 0.05, 1e-9
    assert "firm[b].limit does not hold" in mlfg.verify(m).notes[0]
    assert solved(m, "mlfg.global").verdict == "nash"
    assert sorted(booked(m)) in (pytest.approx([0, 7.5], abs=1e-5), pytest.approx([5, 5], abs=1e-5))


def test_wide_bounds_make_no_objective_about_zero():
    assert (
        mlfg.verify(one_leader(lambda x: 1 + x**2, bounds=(-1e9, 1e9)), [3]).verdict == "not_nash"
    )


def test_a_gain_very_far_out_is_found():
    m = one_leader(lambda x: (x - 1) ** 2 - 1 - 1e-7 * x**3, bounds=(0, None))
    assert mlfg.verify(m, [1]).verdict == "not_nash"


@pytest.mark.parametrize(
    ("cost", "bounds"),
    [
        (lambda y: -pyo.log(y), (1, None)),  # it has no optimum
        (lambda y: y**-2 + y * y + y / 10, (-3, 3)),  # a better one lies across the pole
        (lambda y: pyo.sqrt((y - 1) ** 2), (-3, 3)),
    ],
)
def test_conditions_that_prove_nothing_give_no_verdict(cost, bounds):
    assert solved(one_follower(cost, bounds=bounds, initialize=1)).verdict == "unrefuted"


def test_a_logarithm_that_ends_at_a_bound_is_proved_convex():
    m = one_follower(lambda y: y - 2 * pyo.log(y), bounds=(0, None), initialize=1)
    assert (solved(m).verdict, m.f.y.value) == ("nash", pytest.approx(2))


@pytest.mark.parametrize("most", [1e8, 1e12])
@pytest.mark.parametrize(
    ("cost", "best"),
    [(lambda y: y * (1 + 0.03 * (y / 2) ** 4) - 3.4 * y, 4), (lambda y: y**4 / 4 - 216 * y, 6)],
)
def test_a_far_bound_is_not_the_size_of_a_curved_var(cost, best, most):
    judged = mlfg.verify(one_follower(cost, bounds=(0, most), initialize=0))
    assert (judged.verdict, judged.followers["f.y"]) == ("nash", pytest.approx(best))


def test_a_sliver_of_an_integer_opens_no_big_m():
    """n = 0 earns 1, and any other at most -3."""
    m = bilevel(lambda x, y: -x * y - 1, lambda x, y: y**2 / 2 - (12 - x) * y, (0, 20), (0, None))
    m.up.n = pyo.Var(bounds=(0, 100), within=pyo.Integers)
    m.up.cost.expr += 40 * m.up.n
    m.low.limit = pyo.Constraint(expr=m.low.y <= 1e13 * m.up.n)
    assert mlfg.verify(m, [0, 0], time_limit=2).verdict != "not_nash"


@pytest.mark.parametrize("most", [1e12, 1e15])
@pytest.mark.parametrize("is_pushed", [False, True])
def test_what_is_tiny_beside_its_bound_does_not_pass_for_zero(most, is_pushed):
    """Both y and z are 2."""
    m = one_follower(lambda y: y**4 / 4, bounds=(-most if is_pushed else 0, most))
    m.f.z = z = pyo.Var(bounds=(0, most))
    m.f.aim.expr += z**4 / 4 if is_pushed else -8 * z
    m.f.link = pyo.Constraint(expr=m.f.y + z >= 4 if is_pushed else z <= m.f.y)
    judged = mlfg.verify(m, time_limit=2)
    assert (judged.verdict, list(judged.followers.values())) == ("nash", pytest.approx([2, 2]))


@pytest.mark.parametrize("cost", [lambda y, z: y + 2 * z, lambda y, z: y**2 + z**2])
@pytest.mark.parametrize("most", [1e9, 1e15])
def test_nor_does_a_demand_between_far_bounds(cost, most):
    m = one_follower(lambda y: y, bounds=(-most, most))
    m.f.z = pyo.Var(bounds=(0, most))
    m.f.aim.expr, m.f.demand = cost(m.f.y, m.f.z), pyo.Constraint(expr=m.f.y + m.f.z >= 0.004)
    judged = mlfg.verify(m)
    assert (judged.verdict, sum(judged.followers.values())) == ("nash", pytest.approx(0.004))


def hidden_bonus(most, peak):
    """The leader earns 16 for each Var at 4, and 5 % more in all on a narrow peak."""
    m, items = pyo.ConcreteModel(), range(len(peak))
    m.leader, m.seller, m.gauge = mlfg.Leader(), mlfg.Follower(), mlfg.Follower()
    m.leader.x, m.seller.q = (pyo.Var(items, bounds=(0, most)) for _ in range(2))
    x, q, g = m.leader.x, m.seller.q, m.gauge
    m.seller.limit = pyo.Constraint(items, rule=lambda _, i: q[i] <= x[i])
    m.seller.profit = pyo.Objective(expr=sum((10 - q[i]) * q[i] for i in items), sense=-1)
    g.distance, g.bonus = pyo.Var(bounds=(0, most)), pyo.Var(bounds=(0, most))
    g.sides = pyo.Constraint(
        items, (1, -1), rule=lambda g, i, s: g.distance >= s * (x[i] - peak[i])
    )
    g.near = pyo.Constraint(expr=g.bonus >= 0.3 - g.distance)
    g.cost = pyo.Objective(expr=2 * g.distance + g.bonus)
    height = 16.8 * len(peak) - sum((10 - min(a, 5)) * min(a, 5) - 2 * a for a in peak)
    earned = m.seller.profit.expr - 2 * sum(x.values()) + height / 0.3 * g.bonus
    m.leader.profit = pyo.Objective(expr=earned, sense=-1)
    return m


@pytest.mark.parametrize("most", [1e8, 1e9, 1e12])
@pytest.mark.parametrize("peak", [(2.57, 2.79, 5.89, 1.55), (6, 2, 1, 3, 3, 6, 4)])
def test_far_bounds_hide_no_gain_from_scip(most, peak):
    judged = mlfg.verify(hidden_bonus(most, peak), [4] * len(peak))
    assert judged.verdict == "not_nash"
    assert judged.regret["leader"] == pytest.approx(0.8 * len(peak), rel=0.01)


@pytest.mark.parametrize("large", [1e8, 3e8])
@pytest.mark.parametrize("kind", ["big-M", "rival"])
def test_nor_do_far_limits_that_come_through_a_var(kind, large):
    m = hidden_bonus(None, (4, 3, 1, 2, 6, 2, 4))
    if kind == "big-M":
        m.leader.is_open = pyo.Var(within=pyo.Binary)
        most, value = large * m.leader.is_open, 1
    else:
        m.rival = mlfg.Leader()
        m.rival.size = most = pyo.Var(bounds=(0, large))
        m.rival.profit, value = pyo.Objective(expr=most / large, sense=-1), large
    m.gauge.most = pyo.ConstraintList(rule=lambda g: (y <= most for y in (g.distance, g.bonus)))
    judged = mlfg.verify(m, [*[4] * 7, value], time_limit=10)
    assert judged.verdict in (["not_nash"] if kind == "rival" else ["not_nash", "unrefuted"])
    assert (judged.regret_bound["leader"] or 5.6) >= 5.59


@pytest.mark.parametrize("least", [1e-9, 1e-6, 1e-3])
def test_a_bound_that_guards_a_logarithm_is_no_size(least):
    m = one_follower(lambda y: 20 * y - 1000 * pyo.log(y), bounds=(least, None))
    assert mlfg.solve(m).equilibria[0].followers == pytest.approx({"f.y": 50})
