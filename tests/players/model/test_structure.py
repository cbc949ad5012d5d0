"""Who decides what, what is refused, and what a multiplier means."""

import pickle

import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements

import pyomo_mlfg as mlfg
from comparisons.games.storage import storage_market
from tests.helpers import fingerprint, refusal
from tests.players.games import booked, duopoly, one_follower, solved


def add(block, name, component):
    block.add_component(name, component)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda m: m.firm["a"].controls(m.firm["b"].capacity), ["firm[b].capacity", "two owners"]),
        (lambda m: m.seller["b"].profit.deactivate(), ["seller[b]", "one active Objective"]),
        (
            lambda m: add(m.firm["a"], "more", pyo.Objective(expr=1)),
            ["firm[a].more", "firm[a].profit"],
        ),
        (lambda m: add(m, "welfare", pyo.Objective(expr=1)), ["welfare", "belongs to nobody"]),
        (
            lambda m: setattr(m.seller["a"].sales, "domain", pyo.Integers),
            ["seller[a].sales", "integer"],
        ),
        (lambda m: m.seller["a"].profit.set_sense(pyo.minimize), ["seller[a].profit", "nonconvex"]),
        (
            lambda m: add(
                m.seller["a"], "ring", pyo.Constraint(expr=m.seller["a"].sales ** 2 >= 1)
            ),
            ["seller[a].ring", "nonconvex"],
        ),
        (
            lambda m: add(
                m.seller["a"], "ring", pyo.Constraint(expr=m.seller["a"].sales ** 2 == 1)
            ),
            ["seller[a].ring", "not linear"],
        ),
        (
            lambda m: setattr(m.firm["a"].capacity, "domain", pyo.RangeSet(0, 20, 4)),
            ["domain of firm[a].capacity"],
        ),
        (
            lambda m: setattr(m.firm["a"].capacity, "domain", pyo.Integers),
            ["firm[a].capacity", "best-response"],
        ),
        (lambda m: m.firm["b"].deactivate(), ["firm[b].capacity", "deactivated"]),
        (
            lambda m: add(m, "game", mlfg.GameBlock(game=mlfg.load("gas-1"))),
            ["both players", "game"],
        ),
    ],
)
def test_what_is_no_game_is_refused_by_name(spoil, words):
    m = duopoly()
    spoil(m)
    before, message = fingerprint(m), refusal(solved, m)
    assert [word for word in words if word not in message] == [], message
    assert fingerprint(m) == before


def test_an_existing_model_is_shared_out_with_controls():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(within=pyo.NonNegativeReals), pyo.Var([1], within=pyo.NonNegativeReals)
    m.first, m.second = mlfg.Leader(), mlfg.Follower()
    m.first.controls(m.x)
    m.second.controls(m.y)
    m.first.profit = pyo.Objective(expr=(12 - m.x - m.y[1]) * m.x, sense=pyo.maximize)
    m.second.profit = pyo.Objective(expr=(12 - m.x - m.y[1]) * m.y[1], sense=pyo.maximize)
    for model in (m.clone(), pickle.loads(pickle.dumps(m))):
        assert solved(model).verdict == "nash"
        assert [model.x.value, model.y[1].value] == pytest.approx([6, 3], abs=1e-5)  # Stackelberg
    assert m.x.value is None


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(
    ("relation", "gain"),
    [
        (lambda y: y <= 1, 4),
        (lambda y: 2 * y >= 10, 2),
        (lambda y: y <= 7, 0),
        (lambda y: y == 1, 4),
        (lambda y: y == 5, -4),
    ],
)
def test_a_multiplier_is_the_followers_gain(sense, relation, gain):
    m = one_follower(lambda y: int(sense) * (y - 3) ** 2, sense)
    m.f.rule = pyo.Constraint(expr=relation(m.f.y))
    price = m.f.multiplier(m.f.rule)
    assert solved(m).verdict == "nash"
    assert price.value == pytest.approx(gain, abs=1e-7)


def test_a_priced_limit_outside_all_players():
    m = pyo.ConcreteModel()
    m.toll, m.shipper = pyo.Var(), mlfg.Follower([1, 2])
    for n, shipper in m.shipper.items():
        shipper.flow = q = pyo.Var(within=pyo.NonNegativeReals)
        shipper.profit = pyo.Objective(expr=(10 * n - m.toll - q / 2) * q, sense=pyo.maximize)
    m.pipe = Complementarity(expr=complements(m.toll >= 0, sum(m.shipper[:].flow) <= 14))
    assert solved(m).verdict == "nash"
    assert [m.toll.value, *m.shipper[:].flow.value] == pytest.approx([8, 2, 12])


def test_a_long_market_with_storage_is_the_planners_optimum():
    market, planner = storage_market(120), storage_market(120)
    assert solved(market).verdict == "nash"
    for player in (*planner.producer.values(), planner.store):
        player.profit.deactivate()
    # Prices cancel in the sum of all profits and the consumers' surplus.
    profits = sum(player.profit.expr for player in (*planner.producer.values(), planner.store))
    surplus = sum((planner.clearing[t].expr.arg(1)) ** 2 / 2 for t in planner.days)
    planner.welfare = pyo.Objective(expr=profits + surplus, sense=pyo.maximize)
    solved(planner, "mlfg.ipopt")
    assert list(market.price[:].value) == pytest.approx(list(planner.price[:].value), abs=1e-3)


@pytest.mark.parametrize("solver", ["mlfg.diagonalization", "mlfg.global"])
def test_a_solver_changes_nothing_but_values(solver):
    m = duopoly()
    before = fingerprint(m)
    assert solved(m, solver).verdict == "nash"
    assert booked(m) == pytest.approx([5, 5], abs=1e-5)
    for var in m.component_data_objects(pyo.Var):
        var.set_value(None)
    assert fingerprint(m) == before
