"""A call that fails leaves the model as it was, and one that succeeds leaves nothing stale."""

import itertools
import sys

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData

import pyomo_mlfg as mlfg
from pyomo_mlfg.modeling.state import state
from tests.helpers import fingerprint, model_of, own_nodes, refusal, transformed, values

GAME = own_nodes([20], [2, 5], [2, 2])


def game_model():
    m = pyo.ConcreteModel()
    m.outer = pyo.Var(initialize=3)
    m.goal = pyo.Objective(expr=m.outer**2)
    m.region = pyo.Block()
    m.region.market = mlfg.GameBlock(game=GAME)
    m.region.market.capacity["f1"] = 1
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.dual[m.region.market.capacity["f1"]] = 99
    return m


def with_outer_var(name, **options):
    m = transformed(game_model(), name, **options)
    m.region.link = pyo.Constraint(expr=m.outer == m.region.market.capacity["f1"])
    return m


def solving(factory, name):
    return lambda m: factory(name).solve(m.region)


def applying(name, **options):
    return lambda m: transformed(m.region, name, **options)


SOLVES = {
    f"{name} {kind}": (make, solving(factory, name))
    for kind, factory in (("legacy", pyo.SolverFactory), ("new", SolverFactory))
    for name, make in (
        ("mlfg.exact", game_model),
        ("mlfg.diagonalization", game_model),
        ("mlfg.ipopt", lambda: with_outer_var("mlfg.welfare")),
    )
} | {
    "mpec": (lambda: with_outer_var("mlfg.leader", firm="f1"), lambda m: mlfg.solve_mpec(m.region)),
    "optimum": (game_model, mlfg.maximize_welfare),
}
CALLS = SOLVES | {
    "load_point": (game_model, lambda m: m.region.market.load_point([2, 3])),
    "market": (game_model, applying("mlfg.market")),
    "leader": (game_model, applying("mlfg.leader", firm="f1")),
    "epec": (game_model, applying("mlfg.epec")),
    "welfare": (game_model, applying("mlfg.welfare")),
}


def interrupt_at(monkeypatch, model, moment):
    """Press Ctrl-C at one change to the model, counted over its Vars and its components."""
    count = itertools.count()

    def counted(method):
        def wrapper(item, *arguments, **keywords):
            if item.model() is model and next(count) == moment:
                raise KeyboardInterrupt
            return method(item, *arguments, **keywords)

        return wrapper

    monkeypatch.setattr(VarData, "set_value", counted(VarData.set_value))
    monkeypatch.setattr(pyo.Suffix, "clear", counted(pyo.Suffix.clear))
    monkeypatch.setattr(BlockData, "add_component", counted(BlockData.add_component))
    return count


@pytest.mark.parametrize("name", CALLS)
def test_an_interrupt_at_any_stage_leaves_the_model_as_it_was(name, monkeypatch):
    make, call = CALLS[name]
    m = make()
    with monkeypatch.context() as patch:
        count = interrupt_at(patch, m, None)
        call(m)
    changes = next(count)
    for moment in sorted({changes * k // 6 for k in range(6)} | {changes - 1}):
        m = make()
        before = fingerprint(m), sorted(state(m.region.market))
        with monkeypatch.context() as patch:
            interrupt_at(patch, m, moment)
            with pytest.raises(KeyboardInterrupt):
                call(m)
        assert (fingerprint(m), sorted(state(m.region.market))) == before, moment


@pytest.mark.parametrize("name", SOLVES)
def test_a_solve_leaves_no_old_entry_in_a_suffix(name):
    make, call = SOLVES[name]
    m = make()
    m.region.old = pyo.Constraint(expr=m.outer <= 99)
    m.region.old.deactivate()
    m.region.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.region.dual[m.region.old] = m.dual[m.region.old] = 99
    call(m)
    assert 99 not in [*m.dual.values(), *m.region.dual.values()]
    assert ("ipopt" in name) == (len(m.dual) == len(m.region.dual) == 3)


def test_welfare_is_loaded_only_when_all_else_is_done(monkeypatch):
    m = game_model()
    before = fingerprint(m)
    monkeypatch.setattr("pyomo_mlfg.modeling.optimum.solve_game", lambda game, **_: sys.exit())
    with pytest.raises(SystemExit):
        mlfg.maximize_welfare(m)
    assert fingerprint(m) == before


def test_a_failure_spares_the_vars_of_another_model():
    m, other = model_of(GAME), pyo.ConcreteModel()
    other.flow = pyo.Var(bounds=(-2, -1), initialize=-1.5)
    m.link = pyo.Constraint(expr=other.flow == m.market.capacity["f1"])
    with pytest.raises(mlfg.SolverError):
        mlfg.maximize_welfare(m)
    results = pyo.SolverFactory("mlfg.diagonalization").solve(m, max_iterations=1)
    assert (pyo.check_optimal_termination(results), other.flow.value) == (False, -1.5)
    other.flow.bounds = (0, 4)
    mlfg.maximize_welfare(m)
    assert other.flow.value == pytest.approx(4)


@pytest.mark.parametrize("name", ["mlfg.market", "mlfg.welfare"])
def test_a_refused_second_block_undoes_the_first(name):
    m = game_model()
    m.second = mlfg.GameBlock(game=GAME)
    m.second.weight["t1"] = -1
    before = fingerprint(m)
    assert "weight" in refusal(transformed, m, name)
    assert fingerprint(m) == before
    m.second.deactivate()
    untouched = game_model()
    assert fingerprint(transformed(m, name).region) == fingerprint(
        transformed(untouched, name).region
    )


def test_create_using_never_changes_a_target_outside_the_model():
    m, other = model_of(GAME), model_of(GAME)
    before, create = fingerprint(other), pyo.TransformationFactory("mlfg.market").create_using
    assert "not in this model" in refusal(create, m, targets=other.market)
    assert fingerprint(other) == before


@pytest.mark.parametrize("method", ["gauss-seidel", "jacobi", "penalty-nlp", "open-loop"])
def test_constraints_count_where_all_capacities_are_fixed(method):
    m, solver = model_of(GAME), pyo.SolverFactory("mlfg.diagonalization")
    m.market.capacity["f1"].fix(19 / 3)
    m.market.capacity["f2"].fix(10 / 3)
    m.flow = pyo.Var(bounds=(0, 5), initialize=1)
    m.pipe = pyo.Constraint(expr=m.flow == m.market.capacity["f1"])
    assert not pyo.check_optimal_termination(solver.solve(m, method=method))
    assert (m.flow.value, any(values(m.market.output).values())) == (1, False)
    m.flow.setub(9)
    assert pyo.check_optimal_termination(solver.solve(m, method=method))
    assert m.flow.value == pytest.approx(19 / 3)


def test_own_vars_come_from_a_model_that_was_solved():
    m = model_of(GAME)
    m.market.capacity["f2"].fix(2)
    m.flow = pyo.Var(initialize=1)
    m.pipe = pyo.Constraint(expr=m.flow == m.market.capacity["f1"])
    results = pyo.SolverFactory("mlfg.diagonalization").solve(m, start=[7, 2])
    assert (results.outcome.status, m.flow.value) == ("converged", pytest.approx(7))


def test_games_that_cannot_be_formulated_together_or_copied_are_refused():
    m = model_of(GAME)
    m.other = mlfg.GameBlock(game=GAME)
    assert "needs one game" in refusal(pyo.TransformationFactory("mlfg.epec").apply_to, m)
    loose = mlfg.GameBlock([1], game={1: GAME})
    loose.construct()
    assert "Add that block to a ConcreteModel" in refusal(
        lambda: mlfg.maximize_welfare(loose[1], solver="mlfg.ipopt")
    )
    assert mlfg.maximize_welfare(loose[1]).welfare == mlfg.maximize_welfare(GAME).welfare
