"""No verdict rests on rounding, or on another firm's size."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import pyomo_mlfg as mlfg
from comparisons.checks.cross_checks import method_faults
from comparisons.games.planted import STRAINS, planted_faults, planted_game, shown_faults
from comparisons.games.random_games import KINDS, small_game
from comparisons.oracles.fraction_oracle import profit_and_regret
from pyomo_mlfg.common.numbers import Unresolved, long_decimals
from pyomo_mlfg.exact.check.certificate import estimate
from pyomo_mlfg.game.market import Market
from pyomo_mlfg.io.generator import generate
from tests.helpers import REFERENCE, changed, own_nodes, reference_game

both_methods = pytest.mark.parametrize("method", ["search", "enumeration"])


def smoothed(game):
    """The same economics, with a limit that is never reached: no longer decided in fractions."""
    data = game.to_dict()
    idle = {"name": "idle", "price": 1, "slope": 1, "technical_capacity": 1}
    out = {"name": "out", "cost": max(t.intercept for t in game.scenarios) + 1, "node": "idle"}
    return changed(game, nodes=[*data["nodes"], idle], firms=[*data["firms"], out])


def capacities(points):
    return [{n: x for n, x in point.capacity.items() if n != "out"} for point in points]


@pytest.mark.parametrize("name", list(REFERENCE)[::6])
def test_the_oracle_gives_the_reference_profits_and_regrets(name):
    for point in REFERENCE[name]["points"]:
        capacity = {firm: Fraction(x) for firm, x in point["capacity"].items()}
        for firm in capacity:
            found = profit_and_regret(reference_game(name), capacity, firm)
            assert found == pytest.approx((point["profit"][firm], point["regret"][firm]), abs=1e-8)


@pytest.mark.parametrize("strain", STRAINS)
def test_planted_equilibria(strain):
    for seed in range(1 if strain == "large" else 4):
        assert planted_faults(planted_game(seed, strain))[1] == [], seed


@pytest.mark.parametrize("strain", STRAINS)
def test_the_error_bounds_of_floats_hold(strain):
    for seed in range(1 if strain == "large" else 6):
        game, planted = planted_game(seed, strain)
        market, rng = Market.of(game), np.random.default_rng(seed)
        for distance in (0, 1e-7, 1e-2):
            point = market.capacities(planted) * (1 + distance * rng.normal(size=market.firms))
            rough, exact = estimate(market, point), market.by_name(map(Fraction, point))
            for n, name in enumerate(market.names):
                profit, regret = profit_and_regret(game, exact, name)
                error = rough.rounding.regret_error(n, rough.surveys[n])
                assert abs(Fraction(rough.regret[n]) - regret) <= error
                assert abs(Fraction(rough.profit[n]) - profit) <= rough.rounding.profit_error(n)


@both_methods
@pytest.mark.parametrize("cost", [1e10, 1e15, 1e31, 1e60])
@pytest.mark.parametrize(
    ("node", "booked"),
    [
        ({"price": lambda total: 2 + total**2}, 2),  # 16 = 2x + 3x²
        ({"price": 2, "slope": 3, "technical_capacity": 1}, 19 / 8),  # 16 = 2x + 3 (2x - 1)
    ],
    ids=["rule", "smoothed"],
)
def test_a_firm_that_is_priced_out_changes_nothing(node, booked, cost, method):
    firms = {"in": {"cost": 2, "node": "A"}, "out": {"cost": cost, "node": "A"}}
    result = mlfg.solve(changed(own_nodes([20], [2], [2]), nodes={"A": node}, firms=firms), method)
    assert (result.complete, capacities(result.equilibria)) == (True, [{"in": booked}])


@pytest.mark.parametrize("shift", [10**6, 10**9, 10**40])
@pytest.mark.parametrize("kind", KINDS)
def test_a_shift_of_all_prices_changes_nothing(kind, shift):
    for seed in range(4):
        game = smoothed(small_game(seed, kind))
        moved = changed(
            game,
            scenarios=[dict(t) | {"intercept": t.intercept + shift} for t in game.scenarios],
            firms=[dict(firm) | {"cost": firm.cost + shift} for firm in game.firms],
        )
        a, b = mlfg.solve(game), mlfg.solve(moved)
        assert method_faults(a, b) == []
        assert [p.regret for p in a.local_equilibria] == [p.regret for p in b.local_equilibria]


@both_methods
@pytest.mark.parametrize(
    "hair", [0, *(s * Fraction(1, 10**k) for s in (1, -1) for k in (13, 31, 59))]
)
@pytest.mark.parametrize("name", ["no-local-equilibrium", "kink-2"])
def test_long_decimals_give_the_lists_of_fractions_a_hair_from_a_border(name, hair, method):
    game = mlfg.load(name)
    first, *others = game.firms
    game = changed(game, firms=[dict(first) | {"cost": first.cost + hair}, *others])
    proved, long = mlfg.solve(game), mlfg.solve(smoothed(game), method)
    assert (proved.tolerance, long.tolerance, long.complete) == (0, 1e-12, True)
    for kind in ("equilibria", "local_equilibria"):
        assert capacities(getattr(long, kind)) == capacities(getattr(proved, kind))


def with_two_peaks(hair):
    """f1 has a peak at 4, and a second near 5, beyond the kink where it frees f2 in `low`.

    With the kink at 4 + d, the second is higher by (36 - 41 d)² / 64 - 25 d², which is 0 at 4/9.
    """
    low = 11 + Fraction(4, 9) + hair
    scenarios = {
        "low": {"intercept": low + 5, "weight": 18},
        "high": {"intercept": 26, "weight": 7},
    }
    game = own_nodes([1], [0, 10], [18 * low + 47, 18 * low - 128])
    return changed(game, scenarios=scenarios), {"f1": Fraction(4), "f2": Fraction(1)}


@pytest.mark.parametrize(("hair", "is_nash"), [(-1, False), (0, True), (1, True)])
def test_a_tie_between_two_peaks_of_profit_is_decided_to_the_last_digit(hair, is_nash):
    game, capacity = with_two_peaks(hair * Fraction(1, 10**40))
    assert (profit_and_regret(game, capacity, "f1")[1] == 0) == is_nash
    result = mlfg.solve(smoothed(game))
    listed = capacities(result.equilibria if is_nash else result.local_equilibria)
    assert {name: float(x) for name, x in capacity.items()} in listed


def test_a_difference_between_tie_and_doubt_is_not_decided():
    arithmetic = long_decimals(20, 10)
    with arithmetic.context():
        assert [arithmetic.sign(Decimal(x), 1) for x in ("1e-31", "-1e-19")] == [0, -1]
        with pytest.raises(Unresolved, match="50 digits"):
            arithmetic.sign(Decimal("1e-25"), 1)


def test_a_doubt_that_remains_leaves_the_list_incomplete(monkeypatch):
    monkeypatch.setattr("pyomo_mlfg.game.budgets.RESOLVED_DIGITS", 10)
    monkeypatch.setattr("pyomo_mlfg.game.budgets.DIGITS_PER_INPUT_DIGIT", 0)
    result = mlfg.solve(smoothed(own_nodes([20], [2], [18 - Fraction(1, 10**14)])))
    assert not result.complete
    assert "did not tell whether two terms are equal" in result.notes[0]


def beside_a_giant(name, size, wall):
    """The giant's node is full, and it sells all in every scenario."""
    game = mlfg.load(name)
    slope, data = game.demand_slope, game.to_dict()
    node = {"name": "G", "price": 1, "slope": wall, "technical_capacity": size}
    return changed(
        game,
        scenarios=[dict(t) | {"intercept": t.intercept + 3 * size * slope} for t in game.scenarios],
        nodes=[*data["nodes"], node | {"smoothing": 1e-12}],
        firms=[
            *(dict(firm) | {"cost": firm.cost + 2 * size * slope} for firm in game.firms),
            {"name": "giant", "cost": 0, "node": "G"},
        ],
    )


@pytest.mark.parametrize("size", [10**3, 10**6, 10**9])
def test_a_giant_hides_no_regret_of_a_small_firm(size):
    game = beside_a_giant("local-only", size, 10**15 * size)
    result = mlfg.solve(game)
    [point] = result.local_equilibria
    assert result.status == "no_equilibrium"
    assert (point.regret["f1"], point.profit["f1"]) == pytest.approx((0.025, 18.49), rel=1e-6)
    assert mlfg.verify(game, point).verdict == "local_nash"


def test_a_giant_hides_no_wrong_capacity_of_a_small_firm():
    game = beside_a_giant("duopoly-shared", 10**6, 10**4)
    [point] = mlfg.solve(game).equilibria
    judged = mlfg.verify(game, {**point.capacity, "f1": 2 * point.capacity["f1"]})
    assert max(judged.distance, judged.relative_regret) < 1e-4
    assert judged.verdict == "not_nash"
    assert (
        mlfg.verify(game, {**point.capacity, "f1": point.capacity["f1"] + 1e-6}).verdict == "nash"
    )


def test_a_solvers_zero_is_close_to_a_firm_that_stays_out_or_barely_enters():
    game = own_nodes([20], [2, 10, 50], [2, 2 - 1e-12, 1])
    assert mlfg.verify(game, [8, 1e-8, 1e-8]).verdict == "nash"


def test_no_point_is_nash_where_there_is_no_equilibrium_however_small_its_regret():
    data = generate(14, 40, 3, seed=1).to_dict()
    walls = {"slope": 10**6, "technical_capacity": 0.8, "smoothing": 1e-9}
    game = mlfg.Game.from_dict(data | {"nodes": [node | walls for node in data["nodes"]]})
    result = mlfg.solve(game)
    near = result.nearest
    assert result.status == "no_equilibrium"
    assert 0 < near.relative_regret < 1e-12
    assert shown_faults(game, near, {n: Fraction(repr(x)) for n, x in near.capacity.items()}) == []
    judged = mlfg.verify(game, near)
    assert (judged.verdict, judged.regret) == ("near_nash", near.regret)
    points = pd.DataFrame([{"instance": game.name, "method": "mine", **near.capacity}])
    assert mlfg.compare(game, points=points).runs["verdict"].tolist() == ["near_nash"]


def test_an_equilibrium_of_an_unsortable_game_is_proved_before_it_is_listed():
    scenarios = {"low": {"intercept": 20, "slope": 1}, "high": {"intercept": 30, "slope": 2}}
    game = smoothed(changed("local-only", scenarios=scenarios))
    [point] = mlfg.solve(game).equilibria
    assert point.capacity == {"f1": 209 / 60, "f2": 179 / 60, "out": 0}
    assert not any(point.regret.values())


@pytest.mark.parametrize("size", [10**3, 10**6, 10**18])
@pytest.mark.parametrize(("firm", "booked"), [("f1", 0), ("f1", 600), ("out", 99)])
def test_a_giant_hides_neither_a_missing_firm_nor_an_idle_one(firm, booked, size):
    """The giant's capacity is 1e6 at most; beyond that, its units make the prices large."""
    capacity, slope = min(size, 10**6), max(size // 10**6, 1)
    game = mlfg.Game(
        demand_slope=slope,
        scenarios={"t": {"intercept": 3 * size + 10 * slope}},
        nodes={
            "A": {"price": 2 * slope},
            "G": {
                "price": 1,
                "slope": 10**9 * size,
                "technical_capacity": capacity,
                "smoothing": 1e-30,
            },
        },
        firms={
            "f1": {"cost": 2 * size, "node": "A"},
            "out": {"cost": 9 * size, "node": "A"},
            "giant": {"cost": 0, "node": "G"},
        },
    )
    [point] = mlfg.solve(game).equilibria
    assert point.capacity == {"f1": 4, "out": 0, "giant": capacity}
    assert mlfg.verify(game, {**point.capacity, firm: booked}).verdict == "not_nash"


def test_capacities_and_regrets_below_the_range_of_the_data_are_not_taken_for_zero():
    game = own_nodes([10], [1], [9 - Fraction(1, 10**170)])
    [point] = mlfg.solve(game).equilibria
    at_zero = mlfg.verify(game, [0])
    assert (at_zero.verdict, at_zero.regret["f1"] > 0) == ("not_nash", True)
    assert mlfg.verify(game, point).capacity == point.capacity == {"f1": 5e-171}
