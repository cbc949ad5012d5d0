"""The welfare optimum of players, against closed forms and the booking game's planner."""

import json

import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements

import pyomo_mlfg as mlfg
from comparisons.games import field_models
from tests.players.games import booked, duopoly, one_follower


def with_welfare(m, quantity=1, price=1):
    """The planner sells 15 and gets 112.5. The firms sell 10, for a welfare of 100."""
    total = sum(seller.sales for seller in m.seller.values())
    bills = 3 * sum(firm.capacity for firm in m.firm.values())
    m.welfare = pyo.Expression(expr=price * ((18 - total / quantity / 2) * total - bills))
    return m


@pytest.mark.parametrize(("quantity", "price"), [(1, 1), (1e7, 1e-4), (1e-5, 1e6)])
def test_the_duopoly_in_any_units(quantity, price):
    m, money = with_welfare(duopoly(quantity, price), quantity, price), quantity * price
    found = mlfg.maximize_welfare(m, welfare=m.welfare)
    (account,) = found.equilibrium_welfare
    assert (found.welfare, account.welfare, account.loss) == pytest.approx(
        [112.5 * money, 100 * money, 12.5 * money], rel=1e-6
    )
    assert 112.5 * money * (1 - 1e-12) <= found.welfare + found.gap <= 112.501 * money
    assert sum(booked(m)) == pytest.approx(15 * quantity, rel=1e-5)
    assert list(found.capacity.values()) == booked(m)
    assert mlfg.verify(m, account.capacity).verdict == "nash"
    assert json.dumps(found.to_dict())


def test_prices_that_equations_determine_may_stand_in_welfare():
    m = field_models.investment(4, 2, cournot=False)
    found = mlfg.maximize_welfare(m, welfare="welfare", time_limit=5)
    same = field_models.investment(4, 2, cournot=False)
    for player in (*same.firm.values(), *same.gen.values()):
        player.obj.deactivate()
    same.aim = pyo.Objective(expr=same.welfare, sense=pyo.maximize)
    pyo.SolverFactory("mlfg.ipopt").solve(same)
    assert found.welfare == pytest.approx(same.aim(), rel=1e-6)
    assert found.gap < 1e-6 * found.welfare


def test_a_multiplier_or_an_open_price_is_refused_by_name():
    m = field_models.power_flow(mode="invest")
    with pytest.raises(mlfg.InputError, match=r"firm\[1\].obj holds iso\[0\].bal_multiplier\[1\]"):
        mlfg.maximize_welfare(m, welfare=m.firm[1].obj)
    m.firm[1].rule = pyo.Constraint(expr=m.price[1, 0] <= 500)
    with pytest.raises(mlfg.InputError, match=r"firm\[1\].rule holds .* a multiplier"):
        mlfg.maximize_welfare(m, welfare=m.welfare)
    m = field_models.gas()
    with pytest.raises(mlfg.InputError, match=r"welfare holds fee\[\d,\d\], which is a price"):
        mlfg.maximize_welfare(m, welfare=sum(firm.obj.expr for firm in m.firm.values()))
    assert m.firm[0].cap.value is None


def test_a_priced_limit_binds_the_planner_and_its_price_is_cleared():
    m = with_welfare(duopoly())
    m.permit = pyo.Var(initialize=1)
    total = sum(seller.sales for seller in m.seller.values())
    m.cap = Complementarity(expr=complements(m.permit >= 0, total <= 12))
    for seller in m.seller.values():
        seller.profit.expr -= m.permit * seller.sales
    assert mlfg.maximize_welfare(m, welfare=m.welfare).welfare == pytest.approx(108)
    assert (m.permit.value, m.cap.active) == (None, True)


def test_integer_capacities_are_tried_in_turn():
    m = with_welfare(duopoly(most=6))
    for firm in m.firm.values():
        firm.capacity.domain = pyo.Integers
    m.firm["b"].capacity.setlb(5)
    assert mlfg.maximize_welfare(m, welfare=m.welfare).welfare == pytest.approx(108)
    assert (booked(m), m.firm["a"].capacity.fixed) == ([6, 6], False)


def test_what_is_not_concave_has_no_gap():
    m = with_welfare(duopoly())
    found = mlfg.maximize_welfare(m, welfare=m.welfare + m.firm["a"].capacity ** 2 / 100)
    assert found.gap is None
    assert "only a local one" in " ".join(found.notes)


def test_without_an_equilibrium_the_nearest_point_is_shown():
    m = mlfg.load("pang-fukushima")
    found = mlfg.maximize_welfare(m, welfare=-((m.follower.y - 2) ** 2))
    assert found.equilibrium_welfare == []
    assert found.nearest_welfare.loss == pytest.approx(-found.nearest_welfare.welfare, abs=1e-6)
    assert found.nearest_welfare.relative_regret > 1e-4


@pytest.mark.parametrize(
    ("welfare", "message"),
    [
        (None, "only you know"),
        ("welfar", "Did you mean 'welfare'"),
        (3.0, "must be an expr"),
        ("intercept", "no free Var"),
        ("firm[*].profit", "several"),
    ],
)
def test_a_bad_welfare_is_refused(welfare, message):
    with pytest.raises(mlfg.InputError, match=message):
        mlfg.maximize_welfare(with_welfare(duopoly()), welfare=welfare)


def test_endless_welfare_is_a_solver_error_and_changes_nothing():
    m = duopoly(most=None)
    with pytest.raises(mlfg.SolverError, match="bounded"):
        mlfg.maximize_welfare(m, welfare=m.seller["a"].sales)
    assert (booked(m), m.firm["a"].profit.active) == ([None, None], True)


@pytest.mark.parametrize(
    ("welfare", "best"),
    [(lambda q: -1e14 / q - 25 * q, -1e8), (lambda q: pyo.log(1 + q) - 1e-12 * q, 26.6310211)],
)
def test_an_optimum_far_from_the_start_is_reached(welfare, best):
    m = one_follower(lambda y: y**2, bounds=(1, None))
    found = mlfg.maximize_welfare(m, welfare=welfare(m.f.y))
    assert found.welfare == pytest.approx(best, rel=1e-7)
    assert found.gap <= 1e-5 * abs(best)


def test_welfare_that_rises_ever_more_slowly_has_no_optimum():
    m = one_follower(lambda y: y**2, bounds=(0, None))
    with pytest.raises(mlfg.SolverError, match="bounded"):
        mlfg.maximize_welfare(m, welfare=pyo.log(1 + m.f.y))


def test_the_optimum_may_be_to_produce_nothing():
    m = with_welfare(duopoly())
    found = mlfg.maximize_welfare(m, welfare=m.welfare - 20 * sum(m.firm[:].capacity))
    assert [found.welfare, found.gap, *booked(m)] == pytest.approx([0] * 4, abs=1e-5)
