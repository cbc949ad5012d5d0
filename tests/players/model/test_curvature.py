"""Convexity is proved from the form of an expression, and never where it fails."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.environ import exp, log, sqrt

import pyomo_mlfg as mlfg
from comparisons.games import field_models
from pyomo_mlfg.players.calls import numeric_of
from pyomo_mlfg.players.model.curvature import Curvature
from pyomo_mlfg.players.model.terms import Terms
from tests.players.games import bilevel


def variables():
    """The player has a and b, both at least 0, and c, which is free. r and k are others'."""
    m = pyo.ConcreteModel()
    m.a, m.b, m.r = (pyo.Var(bounds=(0, None)) for _ in range(3))
    m.c, m.k = pyo.Var(), pyo.Var(bounds=(1, 5))
    return m


def is_proved(m, cost, *rows):
    terms = Terms({id(m.a), id(m.b), id(m.c)})
    return Curvature(terms, [terms.line(row) for row in rows]).is_convex(cost)


@pytest.mark.parametrize(
    "cost",
    [
        lambda m: m.a * log(m.a) + m.b * log(m.b / 3),
        lambda m: (60 - m.a - m.b) * log(1 - (m.a + m.b) / 60),
        lambda m: (m.a + m.b) ** 1.5 + exp(m.c - 2 * m.a) + (m.a - m.b) ** 2 + m.c**4,
        lambda m: -m.a * 100 * (m.a + m.r) ** -0.9,
        lambda m: (
            -m.a * (5000 / (m.a + m.b + m.r)) ** 0.9 - m.b * (5000 / (m.a + m.b + m.r)) ** 0.9
        ),
        lambda m: -m.a / (m.a + m.r),
        lambda m: m.a * (m.a / m.k) ** 4 + m.b**2 / m.k + m.r * m.c**2,
        lambda m: m.a * m.a * m.a - sqrt(m.a + m.b) - 3 * log(1 + m.b) + 2**m.c,
        lambda m: exp(m.a**2 + m.c**2) + (1 + m.c**2) ** 1.5 + pyo.sin(m.r) * m.c,
    ],
)
def test_what_the_field_writes_is_proved(cost):
    m = variables()
    assert is_proved(m, cost(m))


@pytest.mark.parametrize(
    "cost",
    [
        lambda m: m.c**3,
        lambda m: 1 / m.c,
        lambda m: m.c**-2,
        lambda m: m.a * log(m.b),
        lambda m: (m.a + 1) * log(m.a),
        lambda m: -m.a * (m.a + m.r) ** -1.5,
        lambda m: m.a * exp(-m.a),
        lambda m: (m.k - 2) * m.a**2,
        lambda m: exp(-(m.c**2)),
        lambda m: (m.c**2 - 1) ** 2,
        lambda m: m.a * m.a * m.b,
        lambda m: -log(m.c),  # its slope is 0 where it has no value, if a price is negative
    ],
)
def test_what_is_not_convex_is_not(cost):
    m = variables()
    assert not is_proved(m, cost(m))


def test_linear_constraints_narrow_the_range():
    m = variables()
    assert is_proved(m, -m.a * exp(-m.a / 4), m.k - m.a - m.b)
    assert not is_proved(m, -m.a * exp(-m.a / 2), m.k - m.a - m.b)
    assert is_proved(m, (m.a - m.b) ** 3, m.a - 2 * m.b)


@pytest.mark.parametrize("seed", range(8))
def test_no_chord_lies_below_what_is_proved(seed):
    random, m, proved = np.random.default_rng(seed), variables(), 0
    shapes = [log, exp, sqrt, *(lambda u, p=p: u**p for p in (-1.5, -1, -0.5, 1.5, 2, 3))]
    for _ in range(60):
        u = m.a + float(random.choice([0, 1])) * m.b + float(random.choice([0, 0.5])) * m.r
        weights = [1, m.a, u, u + 1, u - 1, m.k - 2, m.a + m.b, m.k * u]
        cost = (
            int(random.choice([-1, 1]))
            * weights[random.integers(8)]
            * shapes[random.integers(9)](u)
        )
        if is_proved(m, cost):
            proved += 1
            for one, other in 10 ** random.uniform(-2, 1, (20, 2, 2)):
                m.r.value, m.k.value, heights = random.uniform(0, 3), random.uniform(1, 5), []
                for m.a.value, m.b.value in (one, other, (one + other) / 2):
                    heights.append(cost())
                assert heights[2] <= np.mean(heights[:2]) + 1e-12 * max(map(abs, heights))
    assert proved >= 5


def test_five_firms_under_isoelastic_demand():
    """Murphy, Sherali and Soyster (1982), as Harker (1984) has corrected them."""
    point = mlfg.solve(field_models.five_firms()).equilibria[0]
    published = [36.933, 41.818, 43.707, 42.659, 39.179]
    assert list(point.followers.values()) == pytest.approx(published, abs=1e-3)


def test_nothing_is_assumed_of_golombeks_costs():
    doubts = numeric_of(field_models.gas(1, 2, 3, golombek=5), "a test").doubts
    assert (doubts.convexity, doubts.multipliers) == ([], [])


def test_a_leader_above_a_logarithmic_cost_is_proved():
    """The follower takes y = exp(x - 1), so the leader's best is x = 2."""
    m = bilevel(lambda x, y: (x - 3) * y, lambda x, y: y * log(y) - x * y, (0, 3), (0, None))
    point = mlfg.solve(m).equilibria[0]
    assert (point.proof, point.capacity["up.x"]) == ("scip", pytest.approx(2, abs=1e-4))


@pytest.mark.parametrize(("least", "is_assumed"), [(1, False), (0, True)])
def test_a_priced_convex_constraint_needs_an_inner_point(least, is_assumed):
    m = bilevel(lambda x, y: x, lambda x, y: -y, (least, 4), (None, None))
    m.low.disc = pyo.Constraint(expr=(m.low.y - 7) ** 2 <= m.up.x)
    m.up.cost.expr += m.low.multiplier(m.low.disc)
    assert bool(numeric_of(m, "a test").doubts.multipliers) == is_assumed


def test_a_gain_where_the_follower_has_no_multipliers_is_not_ruled_out():
    """At x = 0 only y = 0 is left, and the leader pays 1, not 2."""
    m = bilevel(lambda x, y: 1 + 3 * y - 2 * x, lambda x, y: -y, (0, 1), (None, None))
    m.up.x.domain = pyo.Binary
    m.low.disc = pyo.Constraint(expr=m.low.y**2 <= m.up.x)
    assert mlfg.verify(m, [1]).verdict != "nash"


def golombek_fringe(most):
    """At the price x it sells 10 (1 - exp(2 - x)), which is all but 10 beyond x = 23."""
    return bilevel(
        lambda x, y: (14 - x) * (50 - x - y),
        lambda x, y: (3 - x) * y + (10 - y) * log(1 - y / 10),
        (2, most),
        (0, 10),
    )


def test_scip_is_not_trusted_where_a_logarithm_all_but_ends():
    judged = mlfg.verify(golombek_fringe(32), [2 + 9 * np.log(10)], time_limit=5)
    assert judged.verdict != "nash"  # x = 27 gains 18.3
    assert judged.regret_bound["up"] is None or judged.regret_bound["up"] >= 18
    assert mlfg.verify(golombek_fringe(10), [10]).verdict == "nash"
    m = golombek_fringe(32)
    m.up.least = pyo.Constraint(expr=m.up.x >= 25)
    assert mlfg.solve(m, time_limit=2).status != "no_equilibrium"
