"""Sweeps of players, against closed forms and single solves."""

import datetime
import io

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.progress import Clock
from pyomo_mlfg.players import parameters
from pyomo_mlfg.players.calls import numeric_of
from pyomo_mlfg.players.model.structure import Players
from tests.players.games import duopoly

BOOKED = ["firm[a].capacity", "firm[b].capacity"]


def with_fees(fee=lambda p: p):
    """A firm books (intercept - 5 - 2 own fee + other fee) / 3."""
    m = duopoly()
    m.fee = pyo.Param(["a", "b"], initialize=0, mutable=True, within=pyo.NonNegativeReals)
    for n, firm in m.firm.items():
        firm.profit.expr -= fee(m.fee[n]) * firm.capacity
    m.price = pyo.Expression(expr=m.intercept - sum(s.sales for s in m.seller.values()))
    return m


def printed(m):
    m.pprint(ostream=(text := io.StringIO()))
    return text.getvalue()


@pytest.mark.parametrize("fee", [lambda p: p, lambda p: p * p, pyo.sqrt])
def test_a_map_has_its_closed_form_and_leaves_the_model(fee):
    m = with_fees(fee)
    before = printed(m)
    table = mlfg.sweep(m, {"fee[a]": "0:1.5:3", "intercept": [24, 20, 21]}, columns=[m.price])
    assert printed(m) == before
    assert list(table) == [
        "fee[a]",
        "intercept",
        "status",
        "verdict",
        "relative_regret",
        *BOOKED,
        "firm[a].profit",
        "firm[b].profit",
        "price",
        "notes",
    ]
    assert (table["intercept"].tolist(), set(table["verdict"])) == ([20, 21, 24] * 3, {"nash"})
    own = (table["intercept"] - 5 - 2 * table["fee[a]"].map(fee)) / 3
    assert table[BOOKED[0]].tolist() == pytest.approx(own.tolist(), abs=1e-5)
    assert table["firm[a].profit"].tolist() == pytest.approx((own**2).tolist(), abs=1e-4)
    assert table["price"].tolist() == pytest.approx(
        (table["intercept"] - table[BOOKED].sum(axis=1)).tolist()
    )


def test_the_mean_of_the_corners_is_the_game_itself():
    m = with_fees()
    m.slope = pyo.Param(initialize=1, mutable=True)
    for seller in m.seller.values():
        seller.profit.expr -= (m.slope * m.fee["a"] + 1) * seller.sales**2
        seller.sales.setub(9 + m.slope)
        seller.limit.set_value(m.slope * seller.sales <= seller.limit.expr.arg(1) + m.fee["a"])
    targets, players = [[m.slope], [m.fee["a"]]], Players(m, "a test")
    assert parameters.occurrence(players, targets) == ([True, True], True)
    settings = np.array([[1, 0], [1, 3], [5, 0], [5, 3], [1.7, 2.2]])
    games = parameters.Settings(players, targets, settings, is_linear=True)
    with parameters.set_to(targets, [1.7, 2.2]):
        mean, read = games.numeric_at([1.7, 2.2], Clock()), numeric_of(m, "a test")
    assert mean.players is players
    z = np.random.default_rng(0).normal(size=len(read.size))
    assert (mean.upper == read.upper).all()
    assert mean.system(z) == pytest.approx(read.system(z), rel=1e-12)
    assert mean.costs(z) == pytest.approx(read.costs(z), rel=1e-12)


def test_a_limit_that_is_endless_at_one_end_holds_elsewhere():
    m = duopoly()
    m.on = pyo.Param(initialize=0, mutable=True)
    m.firm["a"].most = pyo.Constraint(expr=m.firm["a"].capacity <= 2 + 1e21 * m.on)
    table = mlfg.sweep(m, {"on": [0, 0.5, 1]})
    assert table[BOOKED[0]].tolist() == pytest.approx([2, 5, 5], abs=1e-5)


def test_jobs_give_the_same_table():
    m, ranges = with_fees(), {"fee[*]": "0:3:4"}
    alone, apart = (mlfg.sweep(m, ranges, columns="price", jobs=jobs) for jobs in (1, 2))
    assert apart["price"].tolist() == pytest.approx([10, 32 / 3, 34 / 3, 12], abs=1e-5)
    assert list(alone) == list(apart)
    assert mlfg.plots.sweep(apart).get_ylabel() == "firm.capacity"


def test_a_setting_that_is_no_game_gets_its_reason():
    m = duopoly()
    m.bend = pyo.Param(initialize=0, mutable=True)
    m.seller["a"].profit.expr += m.bend * m.seller["a"].sales ** 2
    table = mlfg.sweep(m, {"bend": [0, 0.05, 2]})
    assert table["status"].tolist() == ["equilibrium", "equilibrium", "undecided"]
    assert "nonconvex" in table["notes"][2]


def test_a_param_that_changes_nothing_is_reported(caplog):
    m = duopoly()
    m.idle = pyo.Param(initialize=1, mutable=True)
    mlfg.sweep(m, {m.idle.name: [1, 2]})
    assert "idle is in no player's problem" in caplog.text


@pytest.mark.parametrize(
    ("ranges", "options", "message"),
    [
        ({"intercep": [1]}, {}, "Did you mean 'intercept'"),
        ({"fee": [1]}, {}, r"as fee\[\*\]"),
        ({"price": [1]}, {}, "no mutable Param"),
        ({"fee[a]": [-1, 1]}, {}, "does not take the value -1"),
        ({"fee[a]": [1], "fee[*]": [1]}, {}, "swept twice"),
        ({"fee[a]": [1]}, {"columns": ["fee"]}, "several entries"),
        ({"fee[a]": [1]}, {"columns": ["seller[a].limit"]}, "name the Var of its multiplier"),
        ({"fee[a]": [1]}, {"solver": "ipopt"}, "Leave it out"),
    ],
)
def test_bad_input_is_refused(ranges, options, message):
    m = with_fees()
    with pytest.raises(mlfg.InputError, match=message):
        mlfg.sweep(m, ranges, **options)
    assert m.fee["a"].value == 0


def test_a_column_of_another_model_is_refused():
    with pytest.raises(mlfg.InputError, match="price belongs to another model"):
        mlfg.sweep(with_fees(), {"intercept": [20]}, columns=[with_fees().price])


@pytest.mark.parametrize("name", ["levy[a,2026-01-01]", "levy[*]"])
def test_a_param_may_have_dates_and_several_indices(name):
    m, day = duopoly(), datetime.date(2026, 1, 1)
    m.levy = pyo.Param(["a"], [day], initialize=0, mutable=True)
    m.firm["a"].profit.expr -= m.levy["a", day] * m.firm["a"].capacity
    assert mlfg.sweep(m, {name: [0, 1.5]})[BOOKED[0]].tolist() == pytest.approx([5, 4], abs=1e-5)
