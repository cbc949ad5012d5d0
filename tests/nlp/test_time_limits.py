"""Wherever the time limit passes, a solver ends with its status for that."""

from itertools import count

import casadi as ca
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.progress import Clock, OutOfTime, watching
from pyomo_mlfg.nlp import budgets, solvers
from pyomo_mlfg.nlp.mpec.local import LinearProgram


def valley():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=-1), pyo.Var(initialize=1)
    m.aim = pyo.Objective(expr=(1 - m.x) ** 2 + 100 * (m.y - m.x**2) ** 2)
    return m


def kink():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=0), pyo.Var(initialize=0)
    m.aim = pyo.Objective(expr=(m.x - 1) ** 2 + (m.y - 1) ** 2)
    m.pair = Complementarity(expr=complements(m.x >= 0, m.y >= 0))
    return m


class StoppedClock(Clock):
    elapsed = 0.0


def stop_after(monkeypatch, looks):
    calls = count()
    monkeypatch.setattr(Clock, "elapsed", property(lambda clock: 0.0))

    def check(clock, needing=0.0):
        if next(calls) >= looks:
            raise OutOfTime

    monkeypatch.setattr(Clock, "check", check)


def test_solve_mpec_may_stop_at_any_look_at_the_clock(monkeypatch):
    for looks in count(0, 3):
        stop_after(monkeypatch, looks)
        m = kink()
        before = list(m.component_objects(active=True))
        result = mlfg.solve_mpec(m, time_limit=100)
        assert list(map(id, m.component_objects(active=True))) == list(map(id, before))
        if result.status == "converged":
            break
        assert (result.status, m.x.value, m.y.value) == ("time_limit", 0, 0)
    assert looks > 20
    assert result.objective == pytest.approx(1)


def test_ipopt_may_stop_at_any_look_at_the_clock_and_be_used_again(monkeypatch):
    m, solver = valley(), pyo.SolverFactory("mlfg.ipopt")
    for looks in count():
        stop_after(monkeypatch, looks)
        if pyo.check_optimal_termination(results := solver.solve(m, time_limit=100)):
            break
        assert (results.solver.termination_condition, results.iterations) == ("maxTimeLimit", 0)
    assert looks > 1
    assert m.x.value == pytest.approx(1)


@pytest.mark.parametrize(("is_dense", "ending"), [(True, "maxTimeLimit"), (False, "optimal")])
def test_a_hessian_that_cannot_end_in_time_is_not_begun(is_dense, ending):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(1500), initialize=1)
    squares = sum(x**2 for x in m.x.values())
    m.aim = pyo.Objective(expr=squares + (sum(m.x.values()) ** 4 if is_dense else 0))
    results = pyo.SolverFactory("mlfg.ipopt").solve(m, time_limit=100)
    assert results.solver.termination_condition == ending


def test_a_rounded_limit_is_never_much_late_and_takes_few_values():
    lefts = np.geomspace(1e-3, 1e5, 2000)
    limits = np.array([solvers.rounded_limit(left) for left in lefts])
    assert (limits <= lefts + budgets.LATE_BY).all()
    assert (limits >= 0.79 * lefts).all()
    assert len(set(limits)) < 60


def test_a_solve_goes_on_after_a_limit_that_was_rounded_down(monkeypatch):
    limits, m = iter([1e-9, 100]), valley()
    monkeypatch.setattr(solvers, "rounded_limit", lambda left: next(limits))
    assert solvers.Nlp(m).solve({}, Clock(100))
    assert (m.x.value, next(limits, None)) == (pytest.approx(1), None)


def test_highs_gets_the_time_that_is_left():
    matrix, clock = ca.DM(np.random.default_rng(0).uniform(size=(40, 40))), StoppedClock(100)
    numbers = {"g": -np.ones(40), "uba": 1, "lbx": 0}
    with watching(clock):
        program = LinearProgram(matrix)
        assert program.solve(**numbers) is not None
        clock.limit = 1e-9
        assert program.solve(**numbers) is None
        clock.limit = 0
        with pytest.raises(OutOfTime):
            program.solve(**numbers)
