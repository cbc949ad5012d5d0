"""However a model is built or edited, it is read as it is meant, or refused."""

import pickle

import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements

import pyomo_mlfg as mlfg
from tests.helpers import refusal, transformed
from tests.players.games import one_follower, solved, stackelberg


def dispatch(f):
    """The shadow prices of `least` are 2 and 5."""
    f.g = pyo.Var([1, 2], bounds=(0, 10))
    f.aim = pyo.Objective(rule=lambda f: 2 * f.g[1] + 5 * f.g[2])
    f.least = pyo.Constraint([1, 2], rule=lambda f, i: f.g[i] >= i)
    return f


def market():
    m = pyo.ConcreteModel()
    m.f = mlfg.Follower()
    dispatch(m.f)
    return m


def values(var):
    return [entry.value for entry in var.values()]


def outside():
    m = pyo.ConcreteModel()
    m.y, m.f = pyo.Var([1], bounds=(0, 10)), mlfg.Follower()
    return m


def aims_at_three(m):
    m.f.aim = pyo.Objective(expr=(m.y[1] - 3) ** 2)
    return m


def test_a_var_of_nobody_without_a_condition_is_refused():
    assert "y[1] belongs to no player" in refusal(solved, aims_at_three(outside()))
    m = stackelberg()
    m.tax = pyo.Var(initialize=1)
    m.follow.aim.expr -= m.tax * m.follow.y
    assert "tax belongs to no player" in refusal(mlfg.verify, m, [6])
    m.tax.fix()
    assert mlfg.verify(m, [6.5]).verdict == "nash"


def test_a_reference_claims_nothing_and_says_so():
    m = aims_at_three(outside())
    m.f.y = pyo.Reference(m.y[:])
    assert "A Reference does not claim it" in refusal(solved, m)
    m.f.controls(m.f.y)
    assert (solved(m).verdict, m.y[1].value) == ("nash", pytest.approx(3))
    m.most = pyo.Constraint(expr=m.y[1] <= 2)
    m.f.most = pyo.Reference(m.most)
    assert "f.most refers to most" in refusal(solved, m)


def test_prices_that_outnumber_their_conditions_are_named():
    m = one_follower(lambda y: y**2)
    m.price = pyo.Var([1, 2])
    m.f.aim.expr -= (m.price[1] - m.price[2]) * m.f.y
    m.clearing = pyo.Constraint(expr=m.f.y == 2)
    assert "'price[1]', 'price[2]'" in " ".join(solved(m).result.notes)
    m.price[2].fix(0)
    assert "more unknowns" not in " ".join(solved(m).result.notes)


@pytest.mark.parametrize("claim", [lambda m: m.y, lambda m: m.y[1], lambda m: m.y[:]])
def test_a_claim_survives_a_var_that_is_declared_again(claim):
    m = outside()
    m.f.controls(claim(m))
    m.del_component(m.y)
    m.y = pyo.Var([1], bounds=(0, 10))
    aims_at_three(m)
    for model in (m.clone(), pickle.loads(pickle.dumps(m)), m):
        assert (solved(model).verdict, model.y[1].value) == ("nash", pytest.approx(3))


@pytest.mark.parametrize("index", [(), ([7],)])
def test_claims_and_multipliers_survive_a_rule_that_returns_a_block(index):
    m = pyo.ConcreteModel()
    m.extra = pyo.Var()

    def returned(block, *key):
        f = dispatch(mlfg.Follower(concrete=True))
        f.controls(m.extra)
        f.aim.expr += (m.extra - 4) ** 2
        f.total = pyo.Expression(expr=sum(f.multiplier(f.least).values()))
        return f

    m.f = mlfg.Follower(*index, rule=returned)
    assert solved(m).verdict == "nash"
    assert [m.extra.value, *(f.total() for f in m.f.values())] == pytest.approx([4, 7])


def test_a_rule_may_not_return_the_other_kind_of_player():
    m = pyo.ConcreteModel()
    leader = mlfg.Leader(rule=lambda b: mlfg.Follower(concrete=True))
    assert "other kind" in refusal(m.add_component, "f", leader)


def test_multipliers_of_an_abstract_model():
    m = pyo.AbstractModel()
    m.f = mlfg.Follower()
    dispatch(m.f).multiplier(m.f.least)
    m.f.most = pyo.Constraint(rule=lambda f: f.g[1] <= 9)
    m.f.multiplier(m.f.most)
    m.total = pyo.Expression(rule=lambda m: sum(m.f.least_multiplier.values()))
    instance = m.create_instance()
    assert solved(instance).verdict == "nash"
    assert [instance.total(), instance.f.most_multiplier.value] == pytest.approx([7, 0])


def test_multipliers_through_a_reference():
    m = market()
    prices = m.f.multiplier(pyo.Reference(m.f.least[:]))
    solved(m)
    assert values(prices) == pytest.approx([2, 5])


def test_a_multiplier_has_all_entries_even_if_it_is_asked_for_afterwards():
    early, late = market(), market()
    total = sum(early.f.multiplier(early.f.least).values())
    solved(early), solved(late)
    assert pyo.value(total) == pytest.approx(7)
    assert values(late.f.multiplier(late.f.least)) == pytest.approx([2, 5])


def test_edits_to_a_priced_constraint_are_honoured_or_refused():
    m = market()
    price = m.f.multiplier(m.f.least)
    m.total = pyo.Expression(expr=price[1] + price[2])
    m.f.del_component(m.f.least)
    m.f.least = pyo.Constraint([1, 2, 3], rule=lambda f, i: 2 * f.g[min(i, 2)] >= i)
    solved(m)
    assert values(price) == pytest.approx([1, 0, 2.5])
    assert m.f.multiplier(m.f.least) is price
    m.f.least[1].set_value((1, m.f.g[1], 2))
    assert "two sides" in refusal(solved, m)
    m.f.least[1].set_value(m.f.g[1] >= 1)
    moved = m.f.least
    m.f.del_component(moved)
    m.least = moved
    assert "no follower's constraint" in refusal(solved, m)


@pytest.mark.parametrize(("mutable", "sign"), [(False, -1), (True, 1)])
def test_data_alone_on_the_left_of_a_priced_equation_gets_one_warning(mutable, sign, caplog):
    m = market()
    m.demand = pyo.Param(initialize=14, mutable=mutable)
    m.f.balance = pyo.Constraint(expr=m.demand == m.f.g[1] + m.f.g[2])
    price = m.f.multiplier(m.f.balance)
    solved(m), solved(m)
    assert price.value == pytest.approx(5 * sign)
    assert caplog.text.count("f.balance has data alone on its left") == mutable


def limited():
    m = stackelberg(9)
    m.fee = pyo.Expression(expr=0)
    m.follow.aim.expr -= m.fee * m.follow.y
    m.follow.limit = pyo.ConstraintList()
    m.follow.limit.add(m.follow.y <= 1)
    m.follow.other = pyo.Constraint(expr=m.follow.y <= 8)
    m.toll = pyo.Var()
    m.pipe = Complementarity(expr=complements(m.toll >= 0, m.follow.y <= 7))
    return m


@pytest.mark.parametrize(
    ("edit", "name"),
    [
        (lambda m: m.follow.y.setub(20), "follow.y"),
        (lambda m: m.follow.y.fix(0.5), "follow.y"),
        (lambda m: m.margin.set_value(m.margin.expr - m.follow.y), "margin"),
        (lambda m: m.fee.set_value(m.follow.y), "fee"),
        (lambda m: m.follow.aim.set_sense(pyo.minimize), "follow.aim"),
        (lambda m: m.follow.limit[1].set_value(m.follow.y <= 2), "follow.limit[1]"),
        (lambda m: m.follow.limit.deactivate(), "follow.limit[1]"),
        (lambda m: m.follow.other.deactivate(), "follow.other"),
        (lambda m: m.follow.del_component("other"), "other"),
        (lambda m: m.pipe.deactivate(), "pipe"),
        (
            lambda m: m.follow.add_component("new", pyo.Constraint(expr=m.follow.y <= 0.5)),
            "follow.new",
        ),
    ],
)
def test_an_edit_that_a_formulation_misses_is_reported(edit, name, caplog):
    m = pickle.loads(pickle.dumps(transformed(limited(), "mlfg.leader", firm="lead")))
    edit(m)
    mlfg.solve_mpec(m)
    assert f"{name} was changed after the transformation" in caplog.text


def test_an_edit_that_a_formulation_follows_is_not_reported(caplog):
    m = transformed(limited(), "mlfg.leader", firm="lead").clone()
    m.fee.set_value(20)
    m.lead.x.setub(5)
    mlfg.solve_mpec(m)
    assert [m.lead.x.value, m.follow.y.value] == pytest.approx([5, 0], abs=1e-6)
    assert caplog.text == ""


def test_a_leaders_bound_is_part_of_the_epec(caplog):
    m = transformed(stackelberg(start=1), "mlfg.epec")
    m.lead.x.setub(5)
    mlfg.solve_mpec(m, "penalty")
    assert "lead.x was changed" in caplog.text


def test_a_param_that_makes_a_transformed_follower_nonconvex_is_refused():
    m = stackelberg()
    m.curvature = pyo.Param(initialize=0, mutable=True)
    m.follow.aim.expr += m.curvature * m.follow.y**2
    m = transformed(m, "mlfg.leader", firm="lead")
    m.curvature = 3
    assert "nonconvex" in refusal(mlfg.solve_mpec, m)


def test_a_range_with_an_endless_side_has_a_multiplier():
    m = one_follower(lambda y: 3 * y)
    m.f.least = pyo.Constraint(expr=(2, m.f.y, 1e20))
    price = m.f.multiplier(m.f.least)
    assert (solved(m).verdict, price.value) == ("nash", pytest.approx(3))
