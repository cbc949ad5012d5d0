"""Which games are for pieces, and that they are read as the symbolic derivatives read them."""

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from comparisons.games import field_models, networks
from comparisons.games.small_players import pyomo_model, small_game
from pyomo_mlfg.players.calls import numeric_of, symbolic_numeric_of
from tests.players.games import duopoly

pytestmark = pytest.mark.usefixtures("without_scip")

MODELS = {
    "gas": lambda: field_models.gas(2, 3, 4),
    "storage": lambda: field_models.storage(3),
    "power flow": lambda: field_models.power_flow(elastic=False, periods=2),
    "fixed load": lambda: networks.players(networks.market(0, 2, 2, 3, 2, "inelastic")),
    **{f"seed {k}": lambda k=k: pyomo_model(small_game(k).game) for k in range(12)},
}


@pytest.mark.parametrize("name", MODELS)
def test_both_readers_give_the_same_functions(name):
    m = MODELS[name]()
    affine, symbolic = numeric_of(m, "a test"), symbolic_numeric_of(m, "a test")
    assert affine.not_affine == ""
    assert affine.names == symbolic.names
    values = np.random.default_rng(0).uniform(1, 2, len(affine.size))
    one, other = values / affine.size, values / symbolic.size
    assert affine.costs(one) == pytest.approx(symbolic.costs(other))
    assert affine.system(one) * affine.row_size == pytest.approx(
        symbolic.system(other) * symbolic.row_size
    )


@pytest.mark.parametrize(("quantity", "price"), [(1e-6, 1), (1e6, 1e-3), (1e9, 1e9), (1, 1e-9)])
def test_units_do_not_matter(quantity, price):
    point = mlfg.solve(duopoly(quantity, price)).equilibria[0]
    assert point.proof == "pieces"
    assert list(point.capacity.values()) == pytest.approx([5 * quantity] * 2, rel=1e-5)


def cubic_cost(m):
    m.seller["b"].profit.expr -= m.seller["b"].sales ** 3 / 1e9


def cubic_bill(m):
    m.firm["a"].profit.expr -= m.firm["a"].capacity ** 3 / 1e9


def curved_limit(m):
    m.firm["a"].disc = pyo.Constraint(expr=m.firm["a"].capacity ** 2 <= 400)


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (cubic_cost, "seller[b].profit"),
        (cubic_bill, "firm[a].profit"),
        (curved_limit, "firm[a].disc"),
    ],
)
def test_the_notes_name_what_puts_a_model_outside(change, name):
    change(m := duopoly())
    judged = mlfg.verify(m, [5, 5])
    assert judged.verdict == "unrefuted"
    assert any(note.startswith("Pieces do not apply") and name in note for note in judged.notes)
    assert mlfg.verify(m, [3, 5]).regret["firm[a]"] == pytest.approx(4, rel=1e-4)


def test_data_in_any_form_leave_a_model_inside():
    m = duopoly()
    m.rate = pyo.Var(initialize=2)
    m.rate.fix()
    extra = pyo.exp(m.rate) * pyo.Expr_if(m.intercept >= 1, 0, 1) / m.rate
    m.firm["a"].profit.expr += extra * m.firm["a"].capacity ** m.rate
    assert mlfg.verify(m, [5, 5]).proof == "pieces"
