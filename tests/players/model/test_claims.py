"""A player that claims constraints, objectives and whole models; and markets with no player."""

import pickle

import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements

import pyomo_mlfg as mlfg
from comparisons.games import field_models
from tests.players.games import duopoly


def dispatch():
    """The cheap plant is full at 4, and the dear one sets the price of 30."""
    m = pyo.ConcreteModel()
    m.cheap, m.dear = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.limit = pyo.Constraint(expr=m.cheap <= 4)
    m.load_met = pyo.Constraint(expr=m.cheap + m.dear == 10)
    m.cost = pyo.Objective(expr=10 * m.cheap + 30 * m.dear)
    m.market = mlfg.Follower()
    return m


def test_three_lines_give_the_welfare_and_the_duals_of_ipopt():
    plain, m = field_models.plain_market(5, 3), field_models.plain_market(5, 3)
    pyo.SolverFactory("mlfg.ipopt").solve(plain, options={"tol": 1e-11, "bound_relax_factor": 0})
    m.market = mlfg.Follower()
    m.market.controls(m)
    mlfg.solve(m).equilibria[0].load(m)
    assert m.welfare() == pytest.approx(plain.welfare(), rel=1e-9)
    for name in ("balance", "prod_cap"):
        duals = [[x.dual[row] for row in x.component(name).values()] for x in (m, plain)]
        assert duals[0] == pytest.approx(duals[1], abs=1e-5)
    assert m.balance.parent_block() is m


@pytest.mark.parametrize(
    "copied", [lambda m: m, pyo.ConcreteModel.clone, lambda m: pickle.loads(pickle.dumps(m))]
)
@pytest.mark.parametrize(
    "claims", [lambda m: [m], lambda m: [m.cheap, m.dear, m.limit, m.load_met, m.cost]]
)
def test_a_claimed_constraint_has_a_multiplier(claims, copied):
    m = dispatch()
    m.market.controls(*claims(m))
    m = copied(m)
    rent = m.market.multiplier(m.limit)
    mlfg.solve(m).equilibria[0].load(m)
    assert (rent.value, mlfg.table(m.load_met).iloc[0]) == pytest.approx((20, -30))


def test_a_block_is_claimed_as_it_is_when_solved():
    m = dispatch()
    m.market.controls(m)
    m.limit.deactivate()
    m.later = pyo.Block()
    m.later.limit = pyo.Constraint(expr=m.cheap <= 7)
    assert mlfg.solve(m).equilibria[0].followers["cheap"] == pytest.approx(7)


def test_a_claim_on_the_model_leaves_the_leaders_their_own():
    m = dispatch()
    m.size, m.firm = pyo.Var(bounds=(0, 20)), mlfg.Leader()
    m.limit.set_value(m.cheap <= m.size)
    m.permit = pyo.Constraint(expr=m.size <= 6)
    m.market.controls(m)
    m.profit = pyo.Objective(expr=(m.market.multiplier(m.limit) - 5) * m.size, sense=pyo.maximize)
    m.firm.controls(m.size, m.profit)
    assert mlfg.solve(m).equilibria[0].objective == pytest.approx({"firm": 90})
    m.firm.deactivate()
    m.profit.deactivate()
    with pytest.raises(mlfg.InputError, match="size belongs to no player"):
        mlfg.solve(m)


def test_a_wrapped_model_has_the_equilibrium_of_one_whose_parts_were_moved():
    claimed, moved = field_models.wrapped(seed=1), field_models.wrapped(seed=1)
    moved.market.claims.clear()
    moved.market.controls(moved.prod, moved.cons, moved.flow, moved.expand)
    for name in ("prod_cap", "arc_cap", "balance", "welfare"):
        moved.del_component(part := moved.component(name))
        moved.market.add_component(name, part)
    one, other = (mlfg.solve(m).equilibria[0] for m in (claimed, moved))
    assert one.capacity == pytest.approx(other.capacity, rel=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.other.controls(m), "two owners"),
        (lambda m: m.other.controls(m.market), "is a player itself"),
        (lambda m: m.market.controls(m.other.aim), "two owners"),
        (lambda m: m.market.controls(dispatch().limit), "lies outside what is solved"),
        (
            lambda m: m.add_component(
                "pair", Complementarity(expr=complements(m.cheap >= 0, m.dear >= 0))
            ),
            "pair is a Complementarity of market",
        ),
    ],
)
def test_claims_that_make_no_game_are_refused(change, message):
    m = dispatch()
    m.market.controls(m)
    m.other = mlfg.Follower()
    m.other.aim = pyo.Objective(expr=0)
    with pytest.raises(mlfg.InputError, match=message):
        mlfg.solve(change(m) or m)


def test_a_constraint_that_is_added_after_a_transformation_is_reported(caplog):
    m = dispatch()
    m.market.controls(m)
    pyo.TransformationFactory("mlfg.market").apply_to(m)
    assert mlfg.solve_mpec(m).status == "converged"
    assert not caplog.text
    m.later = pyo.Constraint(expr=m.dear <= 50)
    mlfg.solve_mpec(m)
    assert "later was changed" in caplog.text


@pytest.mark.parametrize("curved", [False, True])
def test_a_forgotten_constraint_is_named(curved):
    m = dispatch()
    m.market.controls(m.cheap, m.dear, m.load_met, m.cost)
    m.cost.expr += pyo.exp(m.dear / 10) if curved else 0
    notes = " ".join(mlfg.solve(m).notes)
    assert "'limit'" in notes
    assert "claim it with controls()" in notes


def test_constraints_that_conflict_are_named_and_no_others():
    m = duopoly()
    m.seller["a"].duty = pyo.Constraint(expr=m.seller["a"].sales >= 8)
    judged = mlfg.verify(m, [5, 5])
    assert judged.verdict == "not_nash"
    assert "These cannot all hold: 'seller[a].limit', 'seller[a].duty'." in judged.notes


def test_a_follower_without_an_optimum_is_named():
    m = dispatch()
    m.market.controls(m)
    m.load_met.deactivate()
    m.cost.expr = -m.dear
    assert "gains without end, since 'the optimality of dear'" in " ".join(mlfg.solve(m).notes)


def test_conditions_alone_are_a_market():
    m = pyo.ConcreteModel()
    m.price, m.supply = pyo.Var(), pyo.Var()
    m.demand = pyo.Constraint(expr=m.price == 12 - m.supply)
    m.entry = Complementarity(expr=complements(m.supply >= 0, 3 + 2 * m.supply >= m.price))
    assert mlfg.solve(m).equilibria[0].followers == pytest.approx({"price": 9, "supply": 3})
    assert pyo.SolverFactory("mlfg.global").solve(m).verdict == "nash"
    assert (m.price.value, mlfg.verify(m).verdict) == (pytest.approx(9), "nash")
