"""The general search on games whose answers are known in another way."""

import itertools
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from comparisons.checks.wide_checks import wide_faults
from comparisons.games.wide_planted import planted_game
from comparisons.oracles.wide_oracle import Oracle
from pyomo_mlfg.common.progress import Clock, OutOfTime, listening
from pyomo_mlfg.exact import budgets
from pyomo_mlfg.heuristics.methods import BuiltIn
from pyomo_mlfg.io.generator import generate
from tests.helpers import SMALL_WIDE, changed, every_field, floats, refusal, with_firms


def one_scenario(firms, intercept=20, **node):
    return mlfg.Game(
        demand_slope=1,
        scenarios={"t": {"intercept": intercept}},
        nodes={"A": node or {"price": 2}},
        firms={name: {"cost": 2, "node": "A"} | row for name, row in firms.items()},
    )


@pytest.mark.parametrize(
    ("fields", "capacity", "profit"),
    [
        ({"existing_capacity": 3}, 8, 70),  # 18 - 2 x = 2
        ({"existing_capacity": 12}, 12, 81),  # it sells 9, and has paid for the rest
        ({"max_capacity": 5}, 5, 55),
        ({"min_capacity": 50}, 50, -19),
        ({"cost_slope": 2}, 4, 32),  # 18 - 4 x = 2
        ({"conduct": 0}, 8, 64),  # it sells all it has, and foresees that
        ({"availability": 0.5}, 14, 49),  # K = x / 2 costs 4
        ({"cost_shift": -4}, 10, 100),
    ],
)
def test_a_monopolist_in_closed_form(fields, capacity, profit):
    result = mlfg.solve(one_scenario({"n": fields}))
    [point] = result.equilibria
    assert (result.complete, result.statistics.method, point.pattern) == (True, "general", None)
    assert (point.exact_capacity, point.profit) == ({"n": capacity}, {"n": profit})
    assert result.enclosure == {"n": [capacity, capacity]}


@pytest.mark.parametrize("seed", range(30))
def test_a_planted_point_is_listed_and_no_false_one(seed):
    assert wide_faults(planted_game(seed))[1] == []


@pytest.mark.parametrize("seed", [70, 209, 278, 334, 387])
def test_many_exact_ties_and_the_edges_of_smoothing_zones_are_decided(seed):
    """The campaign holds two slower seeds to the same."""
    assert wide_faults(planted_game(seed))[1] == []


@pytest.mark.parametrize("name", SMALL_WIDE)
def test_the_library_against_the_oracle(name):
    game = mlfg.load(name)
    oracle = Oracle(game.to_dict())
    for point in mlfg.solve(game).equilibria:
        capacity = dict(point.exact_capacity)
        assert not any(oracle.regret(capacity, firm) for firm in capacity)
        assert point.price == pytest.approx(floats(oracle.prices(capacity)))
        assert point.welfare == pytest.approx(float(oracle.welfare(capacity)))
        for scenario, sales in oracle.sales(capacity).items():
            assert point.output[scenario].to_dict() == pytest.approx(floats(sales))


@pytest.mark.parametrize(("firms", "scenarios"), [(3, 5), (5, 30), (3, 401)])
def test_regrets_at_random_points_are_the_oracles(firms, scenarios):
    """The three sizes are checked in fractions, in floats and fractions, and in long decimals."""
    for seed in range(3):
        game = generate(firms, scenarios, 2, seed, ["all"])
        oracle, random = Oracle(game.to_dict()), np.random.default_rng(seed)
        capacity = {
            f.name: min(
                f.least_capacity + Fraction(int(random.integers(300)), 100 * firms),
                f.max_capacity or 99,
            )
            for f in game.firms
        }
        capacity |= {f.name: 0 for f in game.firms if f.max_capacity == 0}
        point = mlfg.verify(game, capacity)
        for name in capacity:
            assert point.profit[name] == pytest.approx(
                float(oracle.profit(capacity, name)), rel=1e-6
            )
            assert point.regret[name] == pytest.approx(
                float(oracle.regret(capacity, name)), rel=1e-4
            )


def test_an_equilibrium_on_a_kink_of_an_unsortable_game():
    game = mlfg.Game(
        scenarios={
            "t0": {"intercept": 15.02, "slope": 2.937},
            "t1": {"intercept": 12.41, "slope": 1.317},
        },
        nodes={"A": {"price": 4.51}},
        firms={"f0": {"cost": 1.09, "node": "A"}, "f1": {"cost": 1.85, "node": "A"}},
    )
    result = mlfg.solve(game)
    known = {"f0": Fraction(7276490, 3868029), "f1": Fraction(12410, 8811)}
    assert result.complete
    assert known in [point.exact_capacity for point in result.equilibria]


def test_a_price_cap_is_a_large_price_taker():
    cap = {"cost": 9, "node": None, "existing_capacity": 99, "max_capacity": 99, "conduct": 0}
    [point] = mlfg.solve(one_scenario({"n": {"conduct": 0}, "cap": cap})).equilibria
    assert (point.exact_capacity["n"], point.price, point.profit["cap"]) == (11, {"t": 9}, 0)
    assert point.constrained == {"n": 1, "cap": 0}


def test_free_capacity_within_bounds_is_a_continuum():
    result = mlfg.solve(one_scenario({"n": {"max_capacity": 15}}, price=0))
    [point] = result.equilibria
    assert (result.complete, point.isolated, point.capacity_range) == (False, False, {"n": [9, 15]})
    assert result.enclosure["n"] == pytest.approx([9, 15])
    assert "flat" in result.notes[0]
    assert mlfg.verify(one_scenario({"n": {"max_capacity": 15}}, price=0), [12]).verdict == "nash"


def test_price_takers_of_equal_cost_share_in_proportion_to_what_they_can_sell():
    fixed = [{"existing_capacity": x, "max_capacity": x, "conduct": 0} for x in (10, 40)]
    [point] = mlfg.solve(
        one_scenario({"a": fixed[0], "b": fixed[1] | {"availability": 0.5}})
    ).equilibria
    assert point.output["t"].to_dict() == pytest.approx({"a": 6, "b": 12})


def test_many_equal_firms():
    firms = {f"f{n}": {"existing_capacity": 0.25} for n in range(30)}
    [point] = mlfg.solve(one_scenario(firms)).equilibria
    assert list(point.capacity.values()) == pytest.approx([16 / 31] * 30, rel=1e-14)


@pytest.mark.parametrize(
    "node",
    [
        {"price": lambda total: 5 + total / 4 + total**2 / 20, "slope": 0},
        {"price": lambda total: 4 + pyo.exp(total / 4), "slope": 0},
        {"slope": 40, "technical_capacity": 5},
        {"slope": 40, "technical_capacity": 5, "smoothing": 1e-12},
        {"slope": 3, "technical_capacity": 6, "smoothing": 3},
    ],
)
def test_curved_prices_against_iterated_best_responses(node):
    game = every_field(**node)
    result = mlfg.solve(game)
    [point] = result.equilibria
    assert (result.complete, result.tolerance) == (True, 1e-12)
    outcome = BuiltIn("best-response", tolerance=1e-12)(game, [2, 1, 2])
    assert outcome.capacity == pytest.approx(point.capacity, rel=1e-9)


def test_a_nearly_flat_supply_is_close_to_a_price_taker():
    game = generate(4, 400, 2, 3, ["price-takers", "cost-shift"])
    taker = mlfg.verify(game, [0.9, 0.7, 0.8, 0.6])
    almost = {firm.name: {"conduct": 1e-14} for firm in game.firms if not firm.conduct}
    point = mlfg.verify(with_firms(game, **almost), taker.capacity)
    assert point.price == pytest.approx(taker.price, rel=1e-9)
    assert point.profit == pytest.approx(taker.profit, rel=1e-9)


def test_fractions_of_any_length_are_stored_and_read():
    game = generate(12, 100, 6, 0, ["all"])
    result = mlfg.solve(
        changed(
            game,
            firms=[
                row | {"cost_slope": 1 + n / 7919} for n, row in enumerate(game.to_dict()["firms"])
            ],
        )
    )
    points = result.equilibria + result.local_equilibria
    assert max(x.denominator for point in points for x in point.exact_capacity.values()) > 10**4400
    assert mlfg.Result.from_dict(result.to_dict()) == result


@pytest.mark.parametrize(("name", "method"), [("europe", "general"), ("several-4x3", "search")])
def test_a_search_that_is_cut_short_anywhere_encloses_every_equilibrium(name, method, monkeypatch):
    game, widths = mlfg.load(name), []
    truth = mlfg.solve(game, method)
    for allowed in (0, 2, 5, 11, 17, 25):
        checks = itertools.count()

        def check(clock, allowed=allowed, checks=checks):
            if clock.limit == 1000 and next(checks) >= allowed:
                raise OutOfTime

        monkeypatch.setattr(Clock, "check", check)
        result = mlfg.solve(game, method, time_limit=1000)
        assert result.complete != result.statistics.timed_out
        for point, (firm, (low, high)) in itertools.product(
            truth.equilibria, result.enclosure.items()
        ):
            assert low <= point.capacity[firm] <= high
        widths.append(sum(high - low for low, high in result.enclosure.values()))
    assert widths == sorted(widths, reverse=True)
    assert widths[-1] < widths[0] / 3


def test_a_search_that_gives_up_still_shows_a_guessed_equilibrium(monkeypatch):
    [known] = mlfg.solve("unsorted").equilibria
    monkeypatch.setattr(budgets, "EFFORT_BEFORE_GUESSING", 0)
    monkeypatch.setattr(budgets, "MOST_EFFORT", 0)
    result = mlfg.solve("unsorted")
    assert ([p.exact_capacity for p in result.equilibria], result.complete) == (
        [known.exact_capacity],
        False,
    )
    assert "gave up" in result.notes[0]
    assert mlfg.solve("unsorted", time_limit=1000).complete


def test_the_search_reports_its_progress_and_passes_on_ctrl_c():
    shares = []

    def listener(activity, share):
        shares.append(share)
        if len(shares) == 5:
            raise KeyboardInterrupt

    game = mlfg.load("europe")
    with listening(listener), pytest.raises(KeyboardInterrupt):
        mlfg.solve(game)
    assert mlfg.solve(game).complete


def test_a_year_without_an_equilibrium_has_a_nearest_point_within_the_bounds():
    game = generate(8, 365, 4, 10, ["all"])
    result = mlfg.solve(game)
    assert (result.status, result.enclosure) == ("no_equilibrium", None)
    assert 0 < result.nearest.relative_regret < 1e-6
    assert mlfg.verify(game, result.nearest).verdict == "near_nash"


def test_relative_regret_goes_by_the_largest_profit_in_size():
    point = mlfg.verify(one_scenario({"n": {"min_capacity": 50}}), [60])
    assert (point.regret, point.relative_regret) == ({"n": 20}, pytest.approx(20 / 19))


def test_a_point_beyond_a_bound_is_refused_unless_by_rounding():
    message = refusal(mlfg.verify, "incumbent", [4, 4])
    assert all(word in message for word in ("'old'", "4", "existing_capacity", "9"))
    assert mlfg.verify("incumbent", [8.9999999, 4.625]).verdict == "nash"


def test_methods_refuse_what_they_do_not_know():
    message = refusal(mlfg.solve, "outage", "enumeration")
    assert all(word in message for word in ("availability", "'offshore'", "search"))
    own = with_firms("twins-own", f1={"booking_price": lambda x: 1 + x["f1"]})
    assert "enumeration" in refusal(mlfg.solve, own, "general")


def test_many_scenarios_that_share_a_kink_take_few_boxes():
    """Each is one of two base scenarios, with all prices times a factor and its weight over it."""
    scenarios, first, second, shift = {}, {}, {}, {}
    for (t, (intercept, a, b, c)), j in itertools.product(
        enumerate([(11, 0.5, 1, -8), (18, 0, 0.5, 2)]), range(20)
    ):
        factor, name = Fraction(100 + j, 100), f"{t}-{j}"
        scenarios[name] = {"intercept": intercept * factor, "slope": factor}
        scenarios[name]["weight"] = 1 / (20 * factor)
        first[name], second[name], shift[name] = a, b, c * factor
    bounds = {"existing_capacity": 3, "min_capacity": 5}
    game = mlfg.Game(
        scenarios=scenarios,
        nodes={"A": {"price": 6, "slope": 1}, "B": {"price": 5}},
        firms={
            "a": {"cost": 0, "node": "A", "conduct": 0.25, "availability": first} | bounds,
            "b": {
                "cost": 0,
                "node": "B",
                "conduct": 0.5,
                "availability": second,
                "cost_shift": shift,
            },
        },
    )
    result = mlfg.solve(game)
    assert result.complete
    assert [point.capacity for point in result.equilibria] == [{"a": 5, "b": 11}]
    assert result.statistics.boxes < 5000
