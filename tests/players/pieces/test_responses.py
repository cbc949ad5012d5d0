"""Best responses by pieces, against closed forms, reference answers and the exact solver."""

import math
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from comparisons.agreement import disagreements
from comparisons.games import field_models, networks
from comparisons.references import ENTRIES, faults_of
from pyomo_mlfg.common.progress import Clock
from pyomo_mlfg.io.generator import generate
from pyomo_mlfg.players.calls import numeric_of
from pyomo_mlfg.players.pieces import budgets, covering, running
from pyomo_mlfg.players.pieces.branching import Branching
from pyomo_mlfg.players.pieces.spans import Spans
from tests.players.games import bilevel, duopoly, one_leader

pytestmark = pytest.mark.usefixtures("without_scip")


@pytest.mark.parametrize("k", [6, 7, *range(10, 18)])
def test_the_reference_answers(k):
    assert list(faults_of(ENTRIES[k])) == []


def test_a_year_agrees_with_the_exact_solver():
    counted, faults = disagreements(generate(2, 365, 1, seed=0), 1, 600)
    assert faults == []
    assert "clearly wrong points called not_nash" in counted


def test_a_pick_that_is_no_basis():
    m = bilevel(lambda x, y: x - y * (1 - y) - 1, lambda x, y: x * y)
    move = mlfg.verify(m, [0.5]).deviation
    assert (move.capacity["up.x"], move.followers["low.y"]) == pytest.approx((0, 0.5))
    assert mlfg.verify(m, [0]).proof == "pieces"


def test_a_pick_between_two_unique_answers():
    m = bilevel(lambda x, y: -1 - y, lambda x, y: 0 * y, y=(0, None))
    m.low.rising = pyo.Constraint(expr=m.low.y <= m.up.x)
    m.low.falling = pyo.Constraint(expr=m.low.y <= 1 - m.up.x)
    move = mlfg.verify(m, [0]).deviation
    assert (move.capacity["up.x"], move.objective) == pytest.approx((0.5, -1.5))


def scarcity(may_shed):
    m = pyo.ConcreteModel()
    m.firm, m.iso = mlfg.Leader(), mlfg.Follower()
    m.firm.x, o = pyo.Var(bounds=(0, 200)), m.iso
    o.sales, o.shed = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    if not may_shed:
        o.shed.fix(0)
    o.limit = pyo.Constraint(expr=o.sales <= m.firm.x)
    o.balance = pyo.Constraint(expr=o.sales + o.shed == 100)
    o.cost = pyo.Objective(expr=10 * o.sales + 3000 * o.shed)
    price = -o.multiplier(o.balance)
    if may_shed:
        m.cap = pyo.Constraint(expr=price <= 500)
    m.firm.profit = pyo.Objective(expr=(price - 10) * o.sales, sense=pyo.maximize)
    return m


def test_a_pick_that_a_bound_on_the_price_stops():
    move = mlfg.verify(scarcity(may_shed=True), [150]).deviation
    assert (move.capacity["firm.x"], move.objective) == pytest.approx((100, 49_000))
    assert mlfg.verify(scarcity(may_shed=True), [100]).verdict == "nash"
    assert "infeasible" in mlfg.verify(scarcity(may_shed=True), [99]).notes[0]


def test_an_endless_pick_has_a_finite_witness():
    judged = mlfg.verify(scarcity(may_shed=False), [150])
    assert (judged.verdict, judged.regret_bound["firm"]) == ("not_nash", None)
    assert 1e4 < judged.deviation.objective < math.inf


def test_vars_without_bounds():
    assert mlfg.verify(duopoly(most=None), [5, 5]).proof == "pieces"
    m = one_leader(lambda x: (x + 700) ** 2 + 1)
    assert mlfg.verify(m, [3]).deviation.capacity["leader.x"] == pytest.approx(-700)


def test_an_integer_var_under_a_constraint():
    m = duopoly()
    f = m.firm["a"]
    f.units = pyo.Var(within=pyo.NonNegativeIntegers)
    f.lumpy = pyo.Constraint(expr=f.capacity == 2 * f.units)
    point = {"firm[a].capacity": 2, "firm[a].units": 1, "firm[b].capacity": 6}
    judged = mlfg.verify(m, point)  # it earns x (9 - x)
    assert (judged.regret["firm[a]"], judged.regret_bound["firm[a]"]) == pytest.approx((6, 6), 0.01)


def separate_markets(count, budget=None):
    """One firm; in market k it earns x (10 + k - x)."""
    m = pyo.ConcreteModel()
    m.firm, m.seller = mlfg.Leader(), mlfg.Follower(range(count))
    m.firm.x = x = pyo.Var(range(count), bounds=(0, 30))
    for k, s in m.seller.items():
        s.q = pyo.Var(bounds=(0, None))
        s.limit = pyo.Constraint(expr=s.q <= x[k])
        s.profit = pyo.Objective(expr=(12 + k - s.q) * s.q, sense=pyo.maximize)
    earned = sum(s.profit.expr - 2 * x[k] for k, s in m.seller.items())
    m.firm.profit = pyo.Objective(expr=earned, sense=pyo.maximize)
    if budget:
        m.firm.budget = pyo.Constraint(expr=sum(x.values()) <= budget)
    return m


def test_vars_that_nothing_links_are_searched_apart():
    assert mlfg.verify(separate_markets(12), [5 + k / 2 for k in range(12)]).proof == "pieces"


def test_too_many_vars_are_searched_along_lines():
    m, best = separate_markets(8, budget=46), [4 + k / 2 for k in range(8)]
    judged = mlfg.verify(m, [46 / 8] * 8)
    assert list(judged.deviation.capacity.values()) == pytest.approx(best, abs=0.01)
    judged = mlfg.verify(m, best)
    assert judged.verdict == "unrefuted"
    assert "8 Vars that belong together" in " ".join(judged.notes)


def test_past_the_memory_another_engine_goes_on(monkeypatch):
    monkeypatch.setattr(budgets, "MEMORY", 10)
    assert "too much memory" in " ".join(mlfg.verify(duopoly(), [5, 5]).notes)
    assert mlfg.verify(duopoly(), [3, 5]).verdict == "not_nash"


def test_a_range_with_too_many_cells_is_searched_in_parts(monkeypatch):
    halves, calls = Spans._halves, []
    monkeypatch.setattr(Spans, "_halves", lambda *a: calls.append(1) or halves(*a))
    monkeypatch.setattr(covering, "budgets", SimpleNamespace(**vars(budgets) | {"MEMORY": 1e6}))
    assert list(faults_of(ENTRIES[0] | {"points": ENTRIES[0]["points"][:1]})) == []
    assert calls


def test_followers_who_are_not_monotone_allow_no_proof():
    """Each follows the other, so both 0 and 1 are answers."""
    m = bilevel(lambda x, y: 1 + x, lambda x, y: 0 * y)
    m.other = mlfg.Follower()
    m.other.y = pyo.Var(bounds=(0, 1))
    m.low.cost.expr, y = (m.low.y - 3 * m.other.y + 1) ** 2, m.other.y
    m.other.cost = pyo.Objective(expr=(y - 3 * m.low.y + 1) ** 2)
    m.up.cost.expr += 0.1 * y
    judged = mlfg.verify(m, [0])
    assert judged.verdict == "unrefuted"
    assert "not known to be monotone" in " ".join(judged.notes)
    assert mlfg.verify(m, [1]).verdict == "not_nash"


def test_forward_sales_have_their_closed_form():
    """Allaz and Vila: (N - 1)(E a - c) / (N² + 1)."""
    point = mlfg.solve(field_models.forwards([95, 110, 125], firms=3)).equilibria[0]
    assert list(point.capacity.values()) == pytest.approx([20] * 3, rel=1e-5)


def test_plain_python_gives_what_the_compiled_kernels_give(monkeypatch):
    m = networks.players(networks.market(3, 2, 2, 1, 2, "inelastic"))
    compiled = mlfg.verify(m, [20, 10, 15, 5])
    monkeypatch.setattr(
        running.Runner, "__call__", lambda _, kernel, *a: running.interpreted(kernel)(*a)
    )
    plain = mlfg.verify(m, [20, 10, 15, 5])
    assert dict(plain.regret) == pytest.approx(dict(compiled.regret))
    assert plain.relative_regret > 0.01


def switched(big_m, within=pyo.Binary, top=1):
    """The follower takes 10, or 4 with the switch on top. That gives the leader 1 or 2."""
    m = bilevel(lambda x, y: 0, lambda x, y: y**2 / 2 - 10 * y, (0, top), (0, None))
    x, y = m.up.x, m.low.y
    x.domain = within
    m.low.limit = pyo.Constraint(expr=y <= 4 + big_m * (top - x))
    m.up.cost.expr = 23 * x / top - 1 - (10 - y) * y
    return m


@pytest.mark.parametrize("big_m", [1e3, 1e8, 1e12])
def test_a_big_m_hides_no_gain(big_m):
    rounding = 1e-6 + 2e-16 * big_m
    assert mlfg.verify(switched(big_m), [0]).regret["up"] == pytest.approx(1, abs=rounding)
    assert mlfg.verify(switched(big_m), [1]).verdict == ("nash" if big_m < 1e9 else "unrefuted")
    for m in (switched(big_m, pyo.Reals), switched(big_m, pyo.Integers, top=100)):
        assert mlfg.verify(m, [0], time_limit=2).verdict != "nash"


@pytest.mark.parametrize("top", [1, 100])
def test_nor_does_one_in_the_leaders_constraints(top):
    m = bilevel(
        lambda x, y: x - 20 - (10 - y) * y, lambda x, y: y**2 / 2 - 10 * y, (0, None), (0, None)
    )
    m.low.limit = pyo.Constraint(expr=m.low.y <= m.up.x)
    m.up.small = small = pyo.Var(within=pyo.Integers, bounds=(0, top))
    m.up.most = pyo.Constraint(expr=m.up.x <= 4 + 1e9 * (top - small))
    m.up.least = pyo.Constraint(expr=m.up.x >= 9 - 1e9 * small)
    m.up.cost.expr += 19 * pyo.Expr_if(top == 1, small, 0)
    assert mlfg.verify(m, [9, 0], time_limit=2).verdict == "not_nash"


@pytest.mark.parametrize("width", [1e-2, 1e-3, 1e-5])
def test_a_narrow_peak_is_found_or_left_open(width):
    m = bilevel(lambda x, y: 0, lambda x, y: y, (0, 2e6))
    m.low.ramp = ramp = pyo.Var(range(3), bounds=(0, None))
    m.low.cost.expr += sum((ramp[k] - (m.up.x - 1e6 - k * width)) ** 2 for k in range(3))
    m.up.cost.expr = -1 - (ramp[0] - 2 * ramp[1] + ramp[2]) / width
    assert mlfg.verify(m, [0], time_limit=2).verdict != "nash"


def test_a_leaders_constraint_on_the_followers():
    m = duopoly()
    m.firm["a"].quota = pyo.Constraint(expr=m.seller["a"].sales <= 4)
    point = mlfg.solve(m).equilibria[0]
    assert (point.proof, list(point.capacity.values())) == ("pieces", pytest.approx([4, 5.5]))
    assert "firm[a].quota does not hold" in mlfg.verify(m, [5, 5]).notes[0]


def test_each_cell_is_stored_once_and_all_cover_the_range():
    numeric = numeric_of(networks.players(networks.market(1, 4, 3, 6, 2)), "a test")
    game = covering.AffineGame(numeric, Clock(), np.zeros(0, bool))
    x, own = 20 / numeric.size[numeric.layout.decisions], numeric.own[0]
    spans = Spans(game, 0)
    span = spans.around(x, own, math.inf)
    region = next(spans.regions(span))
    covered = game.cells(spans.weights, span.frame, region, game.all_blocks)
    forms = covered.profits.forms
    assert 100 < len(forms) < 1.2 * len(np.unique(forms.round(5), axis=0))
    branching = Branching(covered, region, 2, span.domain, 0, game.run)
    for capacities in np.random.default_rng(0).exponential(15, (300, 3)).clip(0, 200):
        y = np.append(capacities / numeric.size[own], 1.0)
        alone = game.answer(span.x_at(y), spans.weights).profit
        assert branching.offer(y) == pytest.approx(alone, abs=1e-5)


def test_six_linked_vars_are_proved():
    m = separate_markets(6, budget=200)
    assert mlfg.verify(m, [5 + k / 2 for k in range(6)]).proof == "pieces"
    assert mlfg.verify(m, [5] * 6).regret["firm"] == pytest.approx(55 / 4, rel=0.01)


def test_a_point_that_rounding_leaves_beside_a_bound_is_proved():
    m = separate_markets(3, budget=0.75)
    m.firm.budget.set_value(sum(m.firm.x.values()) == 0.75)
    assert mlfg.verify(m, [0, 0.125, 0.625 + 5e-10]).proof == "pieces"
