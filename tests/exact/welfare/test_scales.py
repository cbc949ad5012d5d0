"""Neither the size of a price cap nor rounding at a bound changes what is said of welfare."""

from dataclasses import replace

import numpy as np
import pytest

import pyomo_mlfg as mlfg
from pyomo_mlfg.exact.welfare.planner import Problem, solved
from pyomo_mlfg.exact.welfare.uniqueness import movers
from pyomo_mlfg.game.market import Market
from pyomo_mlfg.modeling import optimum as optimum_module
from pyomo_mlfg.modeling.optimum import welfare_optimum
from tests.helpers import own_nodes, with_firms

NO_EQUILIBRIA = mlfg.Result("none", "undecided", False, 0, [], [], [], None, None)
SIZES = [1e2, 1e9, 1e16, 1e20]


def capped(data, size, cost=50, **fields):
    cap = {"cost": cost, "conduct": 0, "existing_capacity": size, "max_capacity": size} | fields
    game = mlfg.Game(**data | {"firms": data["firms"] | {"cap": cap}})
    return welfare_optimum(game, truth=NO_EQUILIBRIA)


def one_firm(node):
    return {
        "demand_slope": 1,
        "scenarios": {"t": {"intercept": 10}},
        "nodes": {"A": node},
        "firms": {"f": {"cost": 1, "node": "A"}},
    }


@pytest.mark.parametrize("size", SIZES)
def test_a_cap_that_never_sells(size):
    """The planner has 9 - x = 1 + x, and the firm 9 - 2x = 1 + 2x."""
    optimum = capped(one_firm({"price": 1, "slope": 1}), size)
    assert (optimum.welfare, optimum.open_loop_welfare.loss) == pytest.approx((16, 4))
    assert optimum.unique
    assert optimum.gap < 1e-11


@pytest.mark.parametrize("size", SIZES)
def test_a_cap_at_the_node_of_a_firm(size):
    optimum = capped(one_firm({"price": 1}), size, node="A")
    assert (optimum.capacity["f"], optimum.welfare) == pytest.approx((8, 32))


@pytest.mark.parametrize("size", SIZES)
def test_a_tie_on_the_flat_part_of_a_price_stays_a_tie(size):
    data = one_firm({"price": 1, "slope": 10, "technical_capacity": 50})
    data["nodes"]["B"], data["firms"]["g"] = {"price": 1}, {"cost": 1, "node": "B"}
    assert not capped(data, size).unique


def random_market(seed):
    """Round numbers, so that ties and optima on a bound are common."""
    random = np.random.default_rng(seed)

    def draw(*choices):
        return choices[random.integers(len(choices))]

    kinds = [{}, {"slope": 1}, {"slope": 2, "technical_capacity": 4}]
    limits = [{}, {}, {"existing_capacity": 1}, {"max_capacity": 3}, {"cost_slope": 1}]
    return {
        "demand_slope": 1,
        "scenarios": {t: {"intercept": draw(8, 10, 12), "weight": draw(1, 2)} for t in "stu"},
        "nodes": {v: {"price": draw(1, 2)} | draw(*kinds) for v in "AB"},
        "firms": {
            n: {"cost": draw(1, 2), "node": draw(*"AB"), "availability": {"s": draw(0.1, 0.5, 1)}}
            | draw(*limits)
            for n in "fgh"
        },
    }


@pytest.mark.parametrize("seed", range(20))
def test_the_size_of_a_cap_changes_nothing(seed):
    small, *others = (capped(random_market(seed), size, (3, 50)[seed % 2]) for size in SIZES)
    for other in others:
        assert (other.welfare, other.notes) == (pytest.approx(small.welfare), small.notes)
        assert other.gap < 1e-9
        assert other.open_loop_welfare.loss == pytest.approx(small.open_loop_welfare.loss)


@pytest.mark.parametrize("off", [0, 2e-15, 1e-13])
@pytest.mark.parametrize(("bound", "inward"), [("min_capacity", 1), ("max_capacity", -1)])
def test_rounding_beside_a_bound_frees_no_capacity(bound, inward, off):
    """The planner wants 15 in all, and the bounds leave one way to have that."""
    game = with_firms(own_nodes([20], [2, 2], [3, 3]), f1={bound: 4}, f2={bound: 11})
    problem = Problem(Market.of(game), is_open_loop=False)
    assert movers(problem.at(solved(problem).x + inward * off * np.array([1, 0]))) == []


@pytest.mark.parametrize(("f1", "moved"), [(4, []), (4.000001, ["f1", "f2"])])
def test_a_little_room_is_room(f1, moved):
    game = own_nodes([20], [2, 2], [3, 3])
    game = with_firms(game, f1={"max_capacity": f1}, f2={"max_capacity": 11})
    assert movers(solved(Problem(Market.of(game), is_open_loop=False))) == moved


def test_equal_firms_that_book_only_rounding_do_not_move():
    firms = {name: {"cost": 1, "node": "A"} for name in "fg"}
    game = mlfg.Game(**one_firm({"price": 9}) | {"firms": firms})
    assert movers(Problem(Market.of(game), is_open_loop=False).at(np.array([1e-16]))) == []


@pytest.mark.parametrize(("capacity", "is_split"), [(1, False), (4.9, False), (4.999, True)])
def test_the_loss_is_split_only_near_an_equilibrium(cli, monkeypatch, capacity, is_split):
    game = own_nodes([20], [2, 2], [3, 3])  # each books 5
    point = mlfg.verify(game, [capacity, 5])
    cut_short = replace(NO_EQUILIBRIA, nearest=point)
    monkeypatch.setattr(optimum_module, "solve_game", lambda game, time_limit: cut_short)
    mlfg.save(game, "game.json")
    printed = cli("welfare", "game.json").out
    assert ("strategic booking: " in printed, "is not split" in printed) == (is_split, not is_split)
    assert mlfg.maximize_welfare(game).nearest_welfare.relative_regret == point.relative_regret
