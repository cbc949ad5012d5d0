"""`mlfg.table`."""

import math

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from comparisons.games import field_models
from tests.players.games import one_follower


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.firm, m.day = pyo.Set(initialize=["a", "b"]), pyo.RangeSet(2)
    m.arc = pyo.Set(initialize=[(1, 2), (2, 1)])
    m.seller = pyo.Block(m.firm, m.day)
    for (n, t), seller in m.seller.items():
        seller.flow = pyo.Var(m.arc, initialize={(1, 2): 10 * t + (n == "b")})
        seller.cost = pyo.Param(["x", "y"], initialize={"x": t, "y": -t})
        seller.twice = pyo.Expression(expr=2 * seller.flow[1, 2])
    return m


def test_each_index_of_the_blocks_and_the_component_is_a_level(m):
    table = mlfg.table(m.seller[:, :].flow[:, :])
    assert (table.name, table.index.names) == ("seller.flow", ["firm", "day", "arc_1", "arc_2"])
    assert table["b", 2, 1, 2] == 21
    assert math.isnan(table["b", 2, 2, 1])
    assert table.equals(mlfg.table(m.seller[:, :].flow))


def test_slices_of_expressions_and_of_plain_params(m):
    assert mlfg.table(m.seller["a", :].twice).to_dict() == {("a", 1): 20, ("a", 2): 40}
    costs = mlfg.table(m.seller[:, :].cost[:])
    assert (costs.index.names, costs["b", 2, "y"]) == (["firm", "day", None], -2)


def test_scalars_and_text(m):
    m.aim, m.home = pyo.Objective(expr=3), pyo.Param(m.firm, initialize="west", within=pyo.Any)
    assert mlfg.table(m.aim).to_dict() == {"aim": 3}
    assert mlfg.table(m.home).to_dict() == {"a": "west", "b": "west"}
    assert mlfg.table(m.home).index.name == "firm"


def test_followers_constraints_give_their_multipliers():
    m = field_models.power_flow(mode="invest", periods=2)
    assert mlfg.table(m.iso[:].lim[:]).isna().all()
    for firm in m.firm.values():
        firm.x.value = 300
    mlfg.verify(m).load(m)
    # The line from 1 to 3 is full, so each bus has its own price.
    prices = mlfg.table(m.iso[:].bal[:])
    assert prices[1].tolist() == pytest.approx([10, 20, 30])
    assert mlfg.table(m.iso[:].line)[1] == pytest.approx(30)
    assert mlfg.table(m.iso[:].lim[:]).tolist() == [0] * 4


def test_what_has_no_table_is_refused(m):
    m.clearing = pyo.Constraint(expr=m.seller["a", 1].flow[1, 2] == 1)
    for given, message in ((m.clearing, "no follower's"), (m.firm, "not firm"), (3, "not 3")):
        with pytest.raises(mlfg.InputError, match=message):
            mlfg.table(given)


def test_a_sign_that_depends_on_the_kind_of_datum_is_warned_of(caplog):
    m = one_follower(lambda y: y**2)
    m.demand = pyo.Param(initialize=3, mutable=True)
    m.f.met = pyo.Constraint(expr=m.demand == m.f.y)
    mlfg.solve(m).equilibria[0].load(m)
    assert mlfg.table(m.f.met).tolist() == pytest.approx([6])
    assert "Write the data on the right" in caplog.text
