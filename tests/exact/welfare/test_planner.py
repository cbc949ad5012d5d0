"""The welfare problem in N variables, against problem (12) on Ipopt and against closed forms."""

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from comparisons.games.random_games import KINDS, small_game
from comparisons.games.wide_planted import planted_game
from pyomo_mlfg.heuristics.methods import BuiltIn
from pyomo_mlfg.modeling.optimum import welfare_optimum
from tests.helpers import every_field, model_of, own_nodes, values, with_firms

NO_EQUILIBRIA = mlfg.Result("none", "undecided", False, 0, [], [], [], None, None)


def game_of(seed):
    if seed % 2:
        return mlfg.Game.from_dict(planted_game(seed).data)
    return small_game(seed, KINDS[seed // 2 % len(KINDS)])


@pytest.mark.parametrize("seed", range(30))
def test_ipopt_finds_the_same_optimum_and_no_more_than_the_gap_allows(seed):
    ours, theirs = (
        welfare_optimum(game_of(seed), None, solver, NO_EQUILIBRIA)
        for solver in (None, "mlfg.ipopt")
    )
    size = abs(ours.welfare) + ours.consumer_surplus
    assert ours.welfare == pytest.approx(theirs.welfare, abs=1e-7 * size + 1e-7)
    assert dict(ours.price) == pytest.approx(dict(theirs.price), rel=1e-3, abs=1e-3)
    assert (0 <= ours.gap <= 1e-9 * size + 1e-10, theirs.gap) == (True, None)
    if ours.unique:
        assert dict(ours.capacity) == pytest.approx(dict(theirs.capacity), abs=1e-2)
    assert ours.open_loop_welfare.loss >= -ours.gap - 1e-12 * size


@pytest.mark.parametrize(("spike", "weight"), [(1e5, 1e-3), (1e6, 1e-4), (1e9, 1e-7)])
def test_a_rare_spike(spike, weight):
    game = mlfg.Game(
        demand_slope=1,
        nodes={"A": {"price": 150}},
        scenarios={"base": {"intercept": 100}, "spike": {"intercept": spike, "weight": weight}},
        firms={name: {"cost": 0, "node": "A"} for name in "ab"},
    )
    optimum = mlfg.maximize_welfare(game)
    assert optimum.welfare == pytest.approx(1250 / (1 + weight), rel=1e-9)  # 50 X - (1 + w) X² / 2
    assert not optimum.unique


@pytest.mark.parametrize(
    ("game", "movers"),
    [
        (own_nodes([20], [2, 3], [3, 2]), "'f1', 'f2'"),  # both cost 5 in all
        (own_nodes([26, 27], [2, 3], [3, 2]), None),  # the first saves 1 in each scenario
        (own_nodes([20, 30], [2, 3], [3, 2]), "'f1', 'f2'"),  # beyond 18, only in the second
        (own_nodes([20], [2, 2], [3, lambda total: 1 + total**2]), None),
        (with_firms(own_nodes([20], [2, 2], [3, 3]), f1={"cost_slope": 1}), None),
        (with_firms(own_nodes([20], [2, 2], [3, 3]), f1={"max_capacity": 4}), "'f1', 'f2'"),
        (with_firms(own_nodes([20], [2, 2], [3, 3]), f1={"max_capacity": 0}), None),
        # Together they may have just the 15 that the planner wants, or must have them.
        (
            with_firms(
                own_nodes([20], [2, 2], [3, 3]), f1={"max_capacity": 4}, f2={"max_capacity": 11}
            ),
            None,
        ),
        (
            with_firms(
                own_nodes([20], [2, 2], [3, 3]), f1={"min_capacity": 4}, f2={"min_capacity": 11}
            ),
            None,
        ),
    ],
)
def test_uniqueness_follows_from_the_structure(game, movers):
    optimum = mlfg.maximize_welfare(game)
    assert optimum.unique == (movers is None)
    assert movers is None or f"those of {movers} can" in optimum.notes[0]


def test_free_capacity_beyond_what_is_sold_is_not_unique():
    firm = {"cost": 2, "node": "A", "max_capacity": 30}
    game = mlfg.Game(
        demand_slope=1,
        scenarios={"t": {"intercept": 20}},
        nodes={"A": {"price": 0}},
        firms={"n": firm},
    )
    optimum = mlfg.maximize_welfare(game)
    assert (optimum.welfare, optimum.unique) == (pytest.approx(162), False)


@pytest.mark.parametrize(
    "game", [every_field(), every_field(slope=40, technical_capacity=5), mlfg.load("gas-4")]
)
def test_the_open_loop_outcome_is_that_of_the_method(game):
    outcome = BuiltIn("open-loop")(game, [3] * len(game.firms))
    ours = mlfg.maximize_welfare(game).open_loop_welfare
    assert dict(ours.capacity) == pytest.approx(outcome.capacity, abs=1e-5)


def test_the_loss_is_split_into_market_power_and_booking(cli):
    mlfg.save(own_nodes([20], [2, 2], [3, 3]), "one.json")  # with one scenario, both are Cournot
    printed = cli("welfare", "one.json").out
    assert "market power: 12.5 (11.1 %)" in printed
    assert "strategic booking: 0 (0.0 %)" in printed


def test_a_block_with_bounds_needs_no_nlp_solver():
    m = model_of(own_nodes([20], [2, 4], [1, 1]))
    m.market.capacity["f1"].setub(5)
    m.least = pyo.Constraint(expr=m.market.capacity["f2"] >= 1)
    optimum = mlfg.maximize_welfare(m)
    assert optimum.gap < 1e-9
    assert values(m.market.capacity) == pytest.approx({"f1": 5, "f2": 10})
    assert pyo.value(m.market.welfare) == pytest.approx(optimum.welfare)


def two_nodes(price, other, scenarios=None, **firm):
    return mlfg.Game(
        demand_slope=1,
        scenarios=scenarios or {"t": {"intercept": 30}},
        nodes={"A": price, "B": other},
        firms={"a": {"cost": 1, "node": "A"} | firm, "b": {"cost": 1, "node": "B"}},
    )


@pytest.mark.parametrize(
    ("node", "unique"),
    [
        ({"price": 4, "slope": 10, "technical_capacity": 8}, False),
        ({"price": 4, "slope": 0.01, "technical_capacity": 1}, False),
        ({"price": lambda X: 4 + abs(X - 3) + X - 3}, False),
        ({"price": 3.999, "slope": 10, "technical_capacity": 8}, True),
        ({"price": lambda X: 4 + X**2}, True),
        ({"price": 4, "slope": 1e-3}, True),
    ],
)
def test_a_tie_with_the_flat_part_of_a_price(node, unique):
    for game in (two_nodes(node, {"price": 4}), two_nodes({"price": 4}, node)):
        assert mlfg.maximize_welfare(game).unique is unique


@pytest.mark.parametrize("cost_slope", [0, 1e-10, 1e-14, 1e-18])
def test_sales_at_a_cost_that_barely_rises(cost_slope):
    scenarios = {"low": {"intercept": 10}, "high": {"intercept": 30}}
    game = two_nodes(
        {"price": 3}, {"price": 0, "slope": 2}, scenarios, cost=2, cost_slope=cost_slope
    )
    optimum = mlfg.maximize_welfare(game)
    assert optimum.price["low"] == pytest.approx(2 + 5.5 * cost_slope, abs=1e-12)
    sales = [5.5 - 19.5 * cost_slope, 2.5 + 14 * cost_slope]  # to first order
    assert optimum.output["low"].tolist() == pytest.approx(sales, abs=1e-12)


@pytest.mark.parametrize("node", [{"price": 4}, {"price": 4, "slope": 1e3}])
def test_the_gap_is_small_beside_a_rare_spike(node):
    scenarios = {"t": {"intercept": 30}, "spike": {"intercept": 3e10, "weight": 1e-11}}
    optimum = mlfg.maximize_welfare(two_nodes(node, {"price": 40}, scenarios))
    assert 0 <= optimum.gap < 1e-9 * optimum.welfare


@pytest.mark.parametrize(
    ("rule", "integral"),
    [
        (lambda X: 1 + X**1.1, lambda x: x + x**2.1 / 2.1),
        (lambda X: 4 + 5 * (abs(X - 3) + X - 3), lambda x: 4 * x + 5 * (x - 3) ** 2),
        (lambda X: 4 + 5e3 * (abs(X - 3) + X - 3), lambda x: 4 * x + 5e3 * (x - 3) ** 2),
    ],
)
def test_the_integral_of_a_rule_with_a_kink(rule, integral):
    optimum = mlfg.maximize_welfare(two_nodes({"price": rule}, {"price": 40}))
    x = optimum.capacity["a"]
    assert optimum.welfare == pytest.approx(29 * x - x * x / 2 - integral(x), rel=1e-12)
