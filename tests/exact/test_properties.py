from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyomo_mlfg as mlfg
from comparisons.checks.cross_checks import all_faults
from comparisons.games.hard_markets import HARD
from comparisons.games.random_games import KINDS, in_other_units, small_game
from pyomo_mlfg.common.numbers import RATIONAL
from pyomo_mlfg.exact.linear import Polytope
from pyomo_mlfg.io.generator import generate
from tests.helpers import changed, own_nodes

games = st.builds(small_game, st.integers(0, 10**6), st.sampled_from(KINDS))


def points(result):
    return [point for point in result.equilibria + result.local_equilibria if point.isolated]


@pytest.mark.parametrize("kind", KINDS)
def test_search_enumeration_iteration_and_oracle_agree(kind):
    """A slice of the campaign's small games."""
    for seed in range(KINDS.index(kind), 6 * len(KINDS), len(KINDS)):
        assert all_faults(small_game(seed, kind))[1] == [], seed


@given(games, st.randoms(use_true_random=False))
def test_the_order_of_the_input_does_not_matter(game, random):
    tables = {
        t: random.sample(rows, len(rows))
        for t, rows in game.to_dict().items()
        if isinstance(rows, list)
    }
    a, b = (mlfg.solve(version).to_dict() for version in (game, changed(game, **tables)))
    assert a | {"statistics": None} == b | {"statistics": None}


@given(games, st.integers(-9, 9), st.integers(-9, 9))
def test_units_do_not_matter(game, q, p):
    quantity, price = Fraction(10) ** q, Fraction(10) ** p
    a, b = mlfg.solve(game), mlfg.solve(in_other_units(game, quantity, price))
    assert (a.status, a.complete, len(a.equilibria)) == (b.status, b.complete, len(b.equilibria))
    for one, other in zip(points(a), points(b), strict=True):
        assert one.pattern == other.pattern
        assert other.capacity == pytest.approx(
            {n: x * 10.0**q for n, x in one.capacity.items()}, rel=1e-12, abs=0
        )
        assert other.relative_regret == pytest.approx(one.relative_regret, rel=1e-6)
        if one.exact_capacity:
            assert other.exact_capacity == {n: x * quantity for n, x in one.exact_capacity.items()}


def test_equal_scenarios_count_as_one():
    scenarios = {
        "z": {"intercept": 15},
        "a": {"intercept": 10, "weight": 0.25},
        "m": {"intercept": 12},
        "b": {"intercept": 11, "cost_shift": 1, "weight": 0.75},
    }
    [point] = mlfg.solve(changed("local-only", scenarios=scenarios)).local_equilibria
    assert point.capacity == {"f1": 2.15, "f2": 1.4}
    assert point.price == {"z": 11.45, "a": 6.45, "m": 8.45, "b": 7.45}
    assert point.output.shape == (2, 4)


@pytest.mark.parametrize("firms", [1, 2, 12, 60])
def test_symmetric_firms_in_one_scenario_book_the_cournot_quantity(firms):
    [point] = mlfg.solve(own_nodes([100], [7] * firms, [3] * firms, slope=2)).equilibria
    assert list(point.capacity.values()) == pytest.approx([45 / (firms + 1)] * firms, rel=1e-14)


def test_nobody_books_where_nothing_pays():
    for game in (
        own_nodes([5, 6], [7, 8], [1, 1]),
        own_nodes([10], [1, 1], [9, 50]),
        own_nodes([5], [5], [1]),
    ):
        result = mlfg.solve(game)
        [point] = result.equilibria
        assert result.complete
        assert point.pattern.zero == list(point.capacity)
        assert point.relative_regret == 0


def test_twelve_firms_and_a_hundred_scenarios_are_proved_in_fractions():
    result = mlfg.solve(generate(12, 100, 4, seed=3))
    assert (result.tolerance, result.complete) == (0, True)
    assert all(point.exact_capacity for point in points(result))
    assert points(result)


@pytest.mark.parametrize("name", HARD)
def test_hard_markets_take_few_boxes(name):
    result = mlfg.solve(HARD[name](1))
    assert result.complete or any(
        not p.isolated for p in result.equilibria + result.local_equilibria
    )
    assert result.statistics.boxes < 2000


@given(
    st.lists(
        st.tuples(st.integers(-3, 3), st.integers(-3, 3), st.integers(-4, 6)),
        min_size=1,
        max_size=5,
    )
)
def test_the_simplex_method_agrees_with_trying_all_vertices(rows):
    rows = [*rows, (-1, 0, 5), (0, -1, 5)]
    lines = [*rows, (1, 0, 0), (0, 1, 0)]
    crossings = [
        (Fraction(b * f - c * e, a * e - b * d), Fraction(c * d - a * f, a * e - b * d))
        for a, b, c in lines
        for d, e, f in lines
        if a * e != b * d
    ]
    vertices = [(x, y) for x, y in crossings if all(a * x + b * y + c >= 0 for a, b, c in lines)]
    polytope = Polytope(np.array([RATIONAL.array(row) for row in rows]), RATIONAL)
    assert polytope.is_empty == (not vertices)
    for axis in (0, 1) if vertices else ():
        assert polytope.extreme(axis, 1)[axis] == max(vertex[axis] for vertex in vertices)
        assert polytope.extreme(axis, -1)[axis] == min(vertex[axis] for vertex in vertices)


@pytest.mark.parametrize("method", ["search", "enumeration"])
@pytest.mark.parametrize("weight", ["0.1", "1.3", "2.6", "2.7"])
def test_rounding_is_no_regret_where_booking_just_fails_to_pay(weight, method):
    node = {"price": Fraction(weight) * Fraction("10.2"), "slope": 1, "technical_capacity": 1}
    game = mlfg.Game(
        demand_slope=3,
        scenarios={t: {"intercept": t, "weight": weight} for t in (2.2, 3.3, 7.7)},
        nodes={"A": node},
        firms={"n": {"cost": 1, "node": "A"}},
    )
    result = mlfg.solve(game, method)
    assert ([point.capacity for point in result.equilibria], result.complete) == ([{"n": 0}], True)
