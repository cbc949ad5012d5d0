"""Time limits, and ordinary calls that other libraries would refuse."""

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from pyomo_mlfg.heuristics.methods import METHODS
from pyomo_mlfg.players import budgets
from tests.helpers import refusal
from tests.players.games import booked, duopoly, solved, stackelberg


def test_a_limit_ends_the_reading_of_a_model(monkeypatch):
    monkeypatch.setattr(budgets, "READING_SECONDS", 0)
    judged = mlfg.verify(m := duopoly(), [5, 5], time_limit=1e-9)
    assert (judged.verdict, dict(judged.objective)) == (
        "unrefuted",
        {"firm[a]": None, "firm[b]": None},
    )
    assert "while the model was read" in judged.notes[0]
    for solver in ("mlfg.global", "mlfg.diagonalization"):
        assert (
            str(solved(m, solver, time_limit=1e-9).solver.termination_condition) == "maxTimeLimit"
        )
    assert booked(m) == [None, None]


def test_a_limit_beyond_scips_largest():
    m = stackelberg(start=6)
    m.lead.aim.expr -= (m.lead.x - 6) ** 4
    assert mlfg.verify(m, time_limit=1e30).verdict == "nash"


@pytest.mark.parametrize("method", [name for name in METHODS if name != "open-loop"])
def test_a_constraint_that_never_holds(method):
    m = stackelberg()
    m.follow.never = pyo.Constraint([1], rule=lambda f, i: pyo.Constraint.Infeasible)
    assert solved(m, method=method, max_iterations=2).verdict == "not_nash"


def test_vars_on_the_outer_sides_of_a_range():
    m = stackelberg()
    m.follow.between = pyo.Constraint(expr=pyo.inequality(m.lead.x - 9, m.follow.y, m.lead.x))
    assert "two constraints" in refusal(solved, m)


def test_a_high_power_is_not_multiplied_out():
    m = stackelberg(start=6)
    m.lead.aim.expr -= (1 + m.follow.y / 10**6) ** 10**6 / 1000
    assert mlfg.verify(m, [3], time_limit=5).verdict == "not_nash"
