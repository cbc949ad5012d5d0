"""The transformations of a model of players, and the methods that run on them."""

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from pyomo_mlfg.heuristics.methods import ALL_METHODS
from tests.helpers import refusal, transformed
from tests.players.games import booked, duopoly, solved


def at(first, second):
    m = duopoly()
    m.firm["a"].capacity.value, m.firm["b"].capacity.value = first, second
    return m


def test_the_market_follows_a_param():
    m = transformed(at(2, 20), "mlfg.market")
    for firm in m.firm.values():
        firm.capacity.fix()
    for intercept in (20, 32):
        m.intercept = intercept
        mlfg.solve_mpec(m)
        assert list(m.seller[:].sales.value) == pytest.approx([2, (intercept - 4) / 2], abs=1e-5)


@pytest.mark.parametrize("firm", ["a", "firm[a]", None])
def test_a_leaders_mpec_gives_its_best_response(firm):
    m = at(4, 3)
    copy = pyo.TransformationFactory("mlfg.leader").create_using(m, firm=firm or m.firm["a"])
    mlfg.solve_mpec(copy)
    assert booked(copy) == pytest.approx([6, 3], abs=1e-5)  # (15 - 3) / 2


def test_an_unknown_leader_and_a_second_formulation_are_refused():
    assert "no Leader" in refusal(transformed, at(4, 3), "mlfg.leader", firm="c")
    assert "untransformed" in refusal(solved, transformed(at(4, 3), "mlfg.epec"))


def test_the_epec_follows_a_param():
    m = transformed(at(4, 4), "mlfg.epec")
    m.intercept = 23
    mlfg.solve_mpec(m, "penalty")
    assert booked(m) == pytest.approx([6, 6], abs=1e-4)


@pytest.mark.parametrize("method", [name for name in ALL_METHODS if name != "open-loop"])
@pytest.mark.parametrize(
    ("name", "answer"), [("ex-001", [-1, -1]), ("sherali", [4, 4]), ("allaz-vila", [2, 2])]
)
def test_every_method_solves_the_published_games(method, name, answer):
    results = solved(mlfg.load(name), method=method, start=[1, 3])
    assert results.verdict == "nash"
    assert list(results.result.capacity.values()) == pytest.approx(answer, abs=1e-4)


@pytest.mark.parametrize(("quantity", "price"), [(1e6, 1e-3), (1e-4, 1e5)])
def test_units_do_not_matter(quantity, price):
    m = duopoly(quantity, price, most=None)
    assert solved(m).verdict == "nash"
    assert booked(m) == pytest.approx([5 * quantity] * 2, rel=1e-5)


def test_a_limit_that_starts_infinite_gets_a_warning(caplog):
    m = at(4, 4)
    m.most = pyo.Param(initialize=float("inf"), mutable=True)
    m.seller["a"].quota = pyo.Constraint(expr=m.seller["a"].sales <= m.most)
    transformed(m, "mlfg.market")
    assert "seller[a].quota has an infinite limit" in caplog.text
