"""Booking costs given as rules."""

import functools
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from comparisons.checks.cross_checks import method_faults, rule_faults
from comparisons.games.random_rules import ruled_game
from pyomo_mlfg.common.numbers import long_decimals
from pyomo_mlfg.game.rules.enclosure import Enclosure
from pyomo_mlfg.game.rules.evaluation import values
from pyomo_mlfg.game.rules.formula import FUNCTIONS, apply, number, variable
from tests.helpers import changed, own_nodes, refusal


def with_price(rule, name="local-only"):
    return changed(name, nodes={"A": {"price": rule}})


def with_own_prices(*rules):
    firms = {f"f{n + 1}": {"cost": 4 + n, "booking_price": rule} for n, rule in enumerate(rules)}
    return changed("local-only", nodes=[], firms=firms)


def test_an_affine_rule_is_the_built_in_cost():
    a, b = mlfg.solve(with_price(lambda total: (4.4 + 2 * total) / 2)), mlfg.solve("local-only")
    assert (a.status, a.complete, a.tolerance, a.local_equilibria) == (
        b.status,
        True,
        0,
        b.local_equilibria,
    )


def test_an_affine_rule_of_all_capacities_gives_the_same_points():
    result = mlfg.solve(with_own_prices(*[lambda x: 2.2 + x["f1"] + x["f2"]] * 2))
    [point] = result.local_equilibria
    assert (result.status, result.complete, result.statistics.method) == (
        "no_equilibrium",
        True,
        "enumeration",
    )
    assert point.capacity == pytest.approx({"f1": 2.15, "f2": 1.4}, rel=1e-11)
    assert (point.regret["f1"], point.welfare) == (pytest.approx(0.025), None)
    assert any("Proved" in note and "(9)" in note for note in result.notes)


CURVES = {
    "quadratic": lambda total: 2 + total**2,
    "exponential": lambda total: 2 * pyo.exp(total / 3),
    "power": lambda total: 1 + total**1.5,
    "steep": lambda total: pyo.exp(3 * total),
}


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize(
    "name", ["local-only", "no-local-equilibrium", "duopoly-shared", "twins-shared"]
)
def test_convex_prices_agree_between_the_methods(name, curve):
    game = pickle.loads(pickle.dumps(with_price(CURVES[curve], name)))
    result = mlfg.solve(game)
    assert result.complete
    assert "Proved" in result.notes[0]
    assert method_faults(result, mlfg.solve(game, "enumeration")) == []


def test_a_monopolist_with_a_quadratic_price():
    game = own_nodes([20], [2], [lambda total: 2 + total**2])
    assert mlfg.solve(game).equilibria[0].capacity["f1"] == pytest.approx(2)  # 16 = 2x + 3x²
    assert mlfg.maximize_welfare(game).capacity["f1"] == pytest.approx(
        (math.sqrt(65) - 1) / 2
    )  # 16 = x + x²


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda total: 10 - total / 10, "falls at a total of 0"),
        (lambda total: 10 + (total - 2) ** 2, "falls at a total of 0"),
        (lambda total: 1 + pyo.sqrt(1 + total), "is not convex at a total of 0"),
        (
            lambda total: 1 + pyo.exp(total) / (1 + pyo.exp(total - 5)),
            "is not convex at a total of",
        ),
        (lambda total: pyo.Expr_if(total <= 3, 1, 2), "is not convex at a total of 2.99"),
        (lambda total: total**2 - 1, "is not positive"),
        (lambda total: pyo.log(total - 1), "is not defined"),
    ],
)
def test_a_cost_that_breaks_the_assumptions_gets_no_verdict(rule, words):
    game = with_price(rule)
    result = mlfg.solve(game)
    assert (result.status, result.complete, result.equilibria, result.nearest) == (
        "undecided",
        False,
        [],
        None,
    )
    assert f"node 'A' {words}" in result.notes[0]
    assert words in refusal(mlfg.verify, game, [1, 1])
    assert words in refusal(mlfg.maximize_welfare, game)


def test_a_rule_with_branches_is_only_sampled():
    result = mlfg.solve(with_price(lambda total: 8 + pyo.Expr_if(total <= 1, 0, (total - 1) ** 2)))
    assert (result.status, result.complete) == ("equilibrium", False)
    assert "Only sampled" in result.notes[0]


def test_a_violation_of_condition_9_leaves_the_list_incomplete():
    result = mlfg.solve(with_own_prices(lambda x: 8 + 5 * x["f2"], lambda x: 8))
    assert (result.status, result.complete) == ("equilibrium", False)
    assert "Violated: condition (9) fails at f1 = 0" in result.notes[0]


def test_a_firms_price_that_falls_is_named():
    result = mlfg.solve(with_own_prices(lambda x: 30 - x["f2"], lambda x: 8))
    assert "firm 'f1' falls in the capacity of 'f2'" in result.notes[0]
    assert result.status == "undecided"


def test_rules_are_refused_where_they_have_no_place(tmp_path):
    assert "node 'A' is a rule" in refusal(
        mlfg.save, with_price(CURVES["quadratic"]), tmp_path / "g.json"
    )
    assert not list(tmp_path.iterdir())
    assert "pyo.exp" in refusal(with_price, lambda total: math.exp(total))
    assert "'floor'" in refusal(with_price, lambda total: pyo.floor(total))
    assert "node prices" in refusal(
        mlfg.maximize_welfare, with_own_prices(lambda x: 8, lambda x: 8)
    )


def softplus(steepness):
    return lambda total: 2 + pyo.log(1 + pyo.exp(steepness * (total - 1))) / steepness


@pytest.mark.parametrize(
    ("rule", "booked"),
    [
        (softplus(5), 4.25),  # far beyond the bend, 16 = 2x + (2x - 1)
        (softplus(400), 4.25),
        (lambda total: 2 + pyo.exp(60 * (total - 5)) / 50, 4.9998),
        (lambda total: 2 + pyo.exp(pyo.exp(pyo.exp(total - 10))) / 10**9, 8),
        (lambda total: 2 + pyo.sqrt(total**2 + total**4 / 10**12), 4),
        (lambda total: (10**12 + total**2) * 1.0 - (10**12 - 2), 2),
        (
            lambda total: pyo.exp(-1000 / (total + 1e-9) - 5000) + total**3 / 4,
            2.3672,
        ),  # 18 = 2x + x³
    ],
    ids=["bend", "overflow", "wall", "tower", "0 x inf", "cancellation", "underflow"],
)
def test_rounding_and_overflow_are_no_violation(rule, booked):
    result = mlfg.solve(own_nodes([20], [2], [rule]))
    assert not any("Violated" in note for note in result.notes)
    assert [point.capacity["f1"] for point in result.equilibria] == pytest.approx(
        [booked], abs=1e-3
    )


def test_overflow_does_not_violate_condition_9():
    def price(x):
        return 8 + pyo.exp(90 * x["f1"]) + x["f2"] / 10

    result = mlfg.solve(with_own_prices(price, lambda x: 8 + x["f2"]))
    assert not any("Violated" in note for note in result.notes)


@pytest.mark.parametrize(
    "rule", [lambda x: x["f2"] / 1000, lambda x: x["f1"] * x["f2"]], ids=["rival", "product"]
)
def test_a_price_that_vanishes_on_an_edge_is_not_positive(rule):
    result = mlfg.solve(with_own_prices(rule, lambda x: 8))
    assert result.status == "undecided"
    assert "firm 'f1' is not positive at f1 = 5.5, f2 = 0" in result.notes[0]


def test_a_fault_that_floats_cannot_see_is_not_proved_away():
    def falls(total):
        return 2 + (1e-60 * total) ** 6 * -1

    notes = mlfg.solve(with_price(falls)).notes
    assert notes
    assert not any("Proved" in note for note in notes)


def test_a_rule_with_a_hole_between_the_samples_gets_no_verdict():
    def holed(total):
        return 2 + total**2 + pyo.Expr_if(abs(total - 2) <= 1e-5, pyo.log(-1 - total), 0)

    game = own_nodes([20], [2], [holed])
    result = mlfg.solve(game)
    assert (result.status, result.equilibria) == ("undecided", [])
    assert "node 'v1' or its slope is not defined at 2" in result.notes[0]
    assert "not defined" in refusal(mlfg.verify, game, [2])


def test_any_rule_ends_in_a_result_that_says_what_is_known_of_it():
    """A slice of the campaign's rules."""
    statuses = set()
    for seed in range(12):
        result, faults = rule_faults(ruled_game(seed))
        assert faults == [], seed
        statuses.add(result.status)
    assert {"undecided", "equilibrium"} <= statuses


@pytest.mark.parametrize("name", FUNCTIONS)
def test_floats_long_decimals_and_enclosures_agree(name):
    x = 1.4 if name == "acosh" else 0.4
    formula, true = apply(name, variable(None)), getattr(math, name, abs)(x)
    long = values(formula, {None: Decimal(x)}, long_decimals(100, 10), "")
    assert (float(long), float(formula({None: x}))) == pytest.approx((true, true), rel=1e-15)
    for side in (-1, 1):
        difference = Enclosure(
            formula - number(Fraction(long) + Fraction(side, 10**100)), {None: x}
        )
        assert (difference.is_positive, difference.is_negative) == (side < 0, side > 0)


@pytest.mark.parametrize(
    "condition",
    [
        lambda x, p: x <= 2,
        lambda x, p: x < 2,
        lambda x, p: x > 2,
        lambda x, p: x == 2,
        lambda x, p: pyo.inequality(1, x, 2),
        lambda x, p: pyo.inequality(1, x, 2, strict=True),
        lambda x, p: x - 2,
        lambda x, p: p,
        lambda x, p: p >= 2,
    ],
)
def test_a_rule_means_by_any_condition_what_pyomo_means(condition):
    m = pyo.ConcreteModel()
    m.x, m.p = pyo.Var(), pyo.Param(initialize=1, mutable=True)

    def rule(total):
        return 1 + total**2 + pyo.Expr_if(condition(total, m.p), 10, 20)

    formula = with_price(rule).nodes[0].price
    for m.x.value in (0, 1, 1.5, 2, 3):
        assert formula({None: m.x.value}) == pyo.value(rule(m.x))


def nested(depth):
    return lambda total: functools.reduce(lambda a, _: pyo.sqrt(1 + a), range(depth), total)


def test_a_condition_or_endless_nesting_is_refused_and_a_long_sum_is_not():
    assert "as a number" in refusal(with_price, lambda total: total >= 1)
    assert "nested too deeply" in refusal(with_price, nested(2000))
    assert "nested too deeply" in refusal(with_price, nested(51))
    assert "is not convex" in mlfg.solve(with_price(nested(3))).notes[0]
    deepest = with_price(lambda x: functools.reduce(lambda a, _: 1 + a * x / 30, range(33), x))
    assert "Proved" in mlfg.solve(deepest).notes[0]
    long_sum = with_price(lambda total: 2.2 + sum(total / 2000 for _ in range(2000)))
    assert mlfg.solve(long_sum).local_equilibria == mlfg.solve("local-only").local_equilibria


@pytest.mark.parametrize("rule", [lambda total: 0 * total, lambda total: -1])
def test_a_constant_rule_may_be_violated_too(rule):
    assert "is not positive" in mlfg.solve(with_price(rule)).notes[0]


def test_a_point_beyond_the_examined_range_has_the_rule_examined_there():
    game = with_price(lambda total: 1 + 1 / (1 + pyo.exp(-5 * (total - 30))))
    assert "is not convex at a total of 30" in refusal(mlfg.verify, game, [0, 27.5])
    assert mlfg.verify(with_price(CURVES["quadratic"]), [0, 27.5]).verdict == "not_nash"


def test_condition_9_is_not_proved_across_a_branch():
    jumps = with_own_prices(lambda x: 8 + x["f1"] + pyo.Expr_if(x["f2"] >= 1, 9, 0), lambda x: 8)
    assert not any("Proved" in note and "(9)" in note for note in mlfg.solve(jumps).notes)
