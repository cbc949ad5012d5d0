"""The translation is held to Pyomo itself: the rows of its NL writer, the values of `pyo.value`."""

import io
import math
import random

import casadi as ca
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.core.expr import MaxExpression, RangedExpression
from pyomo.core.expr.relational_expr import NotEqualExpression
from pyomo.repn.plugins.nl_writer import NLWriter

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.progress import Clock
from pyomo_mlfg.heuristics.booking_arena import BookingArena
from pyomo_mlfg.heuristics.leaders import Leaders
from pyomo_mlfg.heuristics.run import Run
from pyomo_mlfg.nlp.translation import Program
from tests.helpers import model_of, refusal, transformed

#: Vars and data share these values, so that conditions are often decided by a tie.
LEVELS = (0, 1, 0, 1, 2, 0.5)


class RandomModel:
    """No Var occurs twice in a row, and no two branches are alike: the writer and casadi notice
    different cancellations.
    """

    def __init__(self, seed):
        self.random, self.model = random.Random(seed), pyo.ConcreteModel()
        m = self.model
        m.x, m.z = pyo.Var(range(60)), pyo.Var(range(3))
        m.p = pyo.Param(range(3), mutable=True, initialize=1)
        m.named = pyo.Expression(pyo.NonNegativeIntegers)
        m.part = pyo.Block(range(3))
        for block in m.part.values():
            block.rows = pyo.Constraint(range(2), rule=lambda b, i: self.row())
        m.again = pyo.Reference(m.part[:].rows[:])
        m.first, m.same_part = pyo.Reference(m.part[0].rows[0]), pyo.Reference(m.part[1])
        self.unused = list(m.x.values())
        m.cost = pyo.Objective(expr=self.term(3), sense=self.random.choice((1, -1)))
        m.same_cost = pyo.Reference(m.cost)
        self.random.choice([m.part[2], m.part[2].rows[1], m.part[0].rows[0]]).deactivate()

    def shuffle(self):
        for p, z in zip(self.model.p.values(), self.model.z.values(), strict=True):
            p.set_value(self.random.choice(LEVELS))
            z.fix(self.random.choice(LEVELS))
        for x in self.model.x.values():
            x.set_value(self.random.choice(LEVELS))

    def row(self):
        self.unused = self.random.sample(list(self.model.x.values()), 60)
        return (-1e300, self.term(3), 1e300)

    def datum(self):
        p, z = self.model.p[self.random.randrange(3)], self.model.z[self.random.randrange(3)]
        return self.random.choice([p, z, p * z, (z - 1) ** 2, 2 * p])

    def condition(self):
        a = self.unused.pop() if self.random.random() < 0.5 else self.datum()
        b, strict = self.datum(), self.random.random() < 0.5
        ranged = pyo.inequality(0, a, 1, strict=strict)
        return self.random.choice([a <= b, a < b, a >= 1, a > 1, a == b, ranged, a])

    def term(self, depth):
        if depth == 0:
            return self.unused.pop()
        a, datum = self.term(depth - 1), self.datum()
        return self.random.choice(
            [
                lambda: a + self.term(depth - 1),
                lambda: datum - a,
                lambda: a * self.term(depth - 1),
                lambda: datum * a,
                lambda: a * datum,
                lambda: a / (1 + datum),
                lambda: datum / (1 + a**2),
                lambda: abs(a) ** datum,
                lambda: pyo.sqrt(datum * (1 + a**2)),
                lambda: pyo.log(1 + a**2),
                lambda: pyo.sin(a),
                lambda: self.model.named.add(len(self.model.named), a),
                lambda: pyo.Expr_if(self.condition(), a + 20, self.term(depth - 1)),
                lambda: pyo.Expr_if(self.condition(), datum - 30, a),
            ]
        )()


def evaluated(program):
    """The objective and the live rows at the model's values."""
    numbers = program.numbers()[0]
    function = ca.Function("f", [program.x, program.p], [program.f, program.g])
    f, g = function(numbers["x0"], numbers["p"])
    return float(f) / program.objective_scale, g.full().ravel().tolist()


@pytest.fixture(autouse=True, scope="module")
def writer_has_met_conditions():
    """Pyomo's writer fails on a constant condition unless it has met one with a Var before."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    conditions = m.x == 1, m.x <= 1, pyo.inequality(0, m.x, 1)
    m.cost = pyo.Objective(expr=sum(pyo.Expr_if(c, m.x, 0) for c in conditions))
    written_rows(m)


def written_rows(model):
    options = {"linear_presolve": False, "scale_model": False, "skip_trivial_constraints": True}
    return [row.name for row in NLWriter().write(model, io.StringIO(), **options).constraints]


@pytest.mark.parametrize("seed", range(60))
def test_random_models_have_the_writers_rows_and_pyomos_values(seed):
    maker, program = RandomModel(seed), None
    m = maker.model
    for _ in range(5):
        maker.shuffle()
        if program is None or not program.refresh(m):
            program = Program(m)
        live = [row for row, on in zip(program.constraints, program.live, strict=True) if on]
        assert sorted(row.name for row in live) == sorted(written_rows(m))
        objective, rows = evaluated(program)
        assert rows == pytest.approx([pyo.value(row.body) for row in live], rel=1e-12, abs=1e-12)
        assert objective == pytest.approx(pyo.value(m.cost), rel=1e-12, abs=1e-12)


CONDITIONS = {
    "open range": lambda x: pyo.inequality(0, x, 1, strict=True),
    "half open": lambda x: RangedExpression((0, x, 1), (False, True)),
    "not equal": lambda x: NotEqualExpression((x, 1)),
    "and": lambda x: pyo.land(x >= 0, x <= 1, x > -5),
    "or": lambda x: pyo.lor(x < 0, x == 1),
    "not": lambda x: pyo.lnot(x >= 1),
    "xor": lambda x: pyo.xor(x >= 0, x >= 1),
    "implies": lambda x: pyo.implies(x >= 0, x >= 1),
    "equivalent": lambda x: pyo.equivalent(x >= 0, x >= 1),
    "number": lambda x: x - 1,
}


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize("name", CONDITIONS)
def test_every_kind_of_condition_at_its_edges(name, fixed):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var(initialize=3)
    m.cost = pyo.Objective(expr=pyo.Expr_if(CONDITIONS[name](m.x), m.y, -m.y))
    for x in (-1, 0, 0.5, 1, 2):
        m.x.value, m.x.fixed = x, fixed
        assert evaluated(Program(m))[0] == pyo.value(m.cost)


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x, m.z = pyo.Var(initialize=0), pyo.Var()
    m.p = pyo.Param(initialize=0, mutable=True, within=pyo.Any)
    m.z.fix(0)
    return m


def solved(model, solver=None):
    (solver or SolverFactory("mlfg.ipopt")).solve(model)
    return pytest.approx(model.x.value, abs=1e-6)


@pytest.mark.parametrize(
    ("cost", "at_zero", "at_one"),
    [
        (lambda m, d: (m.x - pyo.Expr_if(d > 0, 1 / d, 3)) ** 2, 3, 1),
        (lambda m, d: pyo.Expr_if(d, (m.x - pyo.log(d)) ** 2, (m.x - 3) ** 2), 3, 0),
        (lambda m, d: (m.x - 2) ** 2 + (m.x**d - 1) ** 2, 2, 1.5),
        (lambda m, d: (m.x + 2) ** 2 + d * (d - 1) * pyo.log(m.x), -2, -2),
        (lambda m, d: (m.x - 2) ** 2 + pyo.sqrt(d * (d - 1) * m.x), 2, 2),
        (lambda m, d: (m.x - 2) ** 2 + d ** (m.x + 1), 2, 2),
        (lambda m, d: (m.x - pyo.floor(d + 0.5) - MaxExpression((d, 0.5))) ** 2, 0.5, 2),
    ],
)
@pytest.mark.parametrize("name", ["p", "z"])
def test_data_at_0_and_1_on_one_solver(m, name, cost, at_zero, at_one):
    datum, solver = m.component(name), SolverFactory("mlfg.ipopt")
    m.cost = pyo.Objective(expr=cost(m, datum))
    for value, expected in ((0, at_zero), (1, at_one), (0, at_zero)):
        datum.value, m.x.value = value, 0
        assert expected == solved(m, solver)


def test_a_branch_that_is_not_taken_stays_out_of_the_derivatives(m):
    m.x = -1
    m.cost = pyo.Objective(expr=pyo.Expr_if(m.x > 0, pyo.sqrt(m.x) * m.x + 4, (m.x + 2) ** 2))
    assert solved(m) == -2


def test_guards_hold_in_bounds(m):
    m.cost = pyo.Objective(expr=-m.x)
    m.limit = pyo.Constraint(expr=m.x <= pyo.Expr_if(m.p > 0, 1 / m.p, 3))
    assert solved(m) == 3
    m.p = 0.5
    assert solved(m) == 2


@pytest.mark.parametrize("row", [lambda m: (m.p - 1) * m.x**2 == 0, lambda m: m.p * m.x == m.x])
def test_an_equation_that_data_make_empty_is_dropped_and_comes_back(m, row):
    m.square, m.empty = pyo.Constraint(expr=m.x == 2), pyo.Constraint(expr=row(m))
    solver = pyo.SolverFactory("mlfg.ipopt")
    for m.p, holds in ((1, True), (2, False), (1, True)):
        assert pyo.check_optimal_termination(solver.solve(m)) == holds
    assert m.x.value == pytest.approx(2)


def test_special_values_that_do_not_matter_need_no_new_translation(m):
    m.y = pyo.Var()
    m.row = pyo.Constraint(expr=m.y + m.z * m.x >= m.p)
    m.cost = pyo.Objective(expr=(m.x - m.z) ** 2 + m.p * m.x**2 + m.y**2)
    solver = SolverFactory("mlfg.ipopt")
    for m.p, m.z in ((0, 0), (1, 2), (2, 1), (0, 1), (1, 0)):
        solver.solve(m)
    assert (solver.translations, m.y.value) == (1, pytest.approx(1))


@pytest.mark.parametrize("name", ["gas-7", "local-only"])
def test_a_leader_is_translated_once_whatever_its_rivals_book(name, monkeypatch):

    walks, build = [], Program.__init__
    monkeypatch.setattr(Program, "__init__", lambda *given: walks.append(build(*given)))
    game = mlfg.load(name)
    leaders = Leaders(Run(BookingArena(game), Clock(), np.random.default_rng(0)))
    for rivals in (0.5, 0, 1, 0):
        leaders.respond(0, np.array([0.5] + [rivals] * (len(game.firms) - 1)), widely=True)
    assert len(walks) == 2  # the path and the branch


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize("missing", [math.nan, None])
@pytest.mark.parametrize(
    ("use", "named"),
    [
        (lambda m: m.add_component("row", pyo.Constraint(expr=m.x >= m.p)), "row"),
        (lambda m: m.add_component("row", pyo.Constraint(expr=m.x * (1 + m.p) <= 9)), "row"),
        (lambda m: m.x.setub(m.p), "x"),
        (lambda m: m.cost.set_value(m.x**2 + m.p), "cost"),
        (lambda m: m.cost.set_value(pyo.Expr_if(m.p >= 1, m.x**4, m.x**2)), "cost"),
        (lambda m: m.cost.set_value(m.x**2 + pyo.Expr_if(m.p >= 1, 1, 2)), "cost"),
    ],
)
def test_missing_data_are_refused_by_name(m, use, named, missing, first):
    m.cost, solver = pyo.Objective(expr=m.x**2), SolverFactory("mlfg.ipopt")
    use(m)
    if not first:
        solver.solve(m)
    m.p = missing
    assert f" {named}, p " in refusal(solver.solve, m)


def test_nan_in_other_places(m):
    m.cost, solver = pyo.Objective(expr=(m.x - m.z - 1) ** 2), SolverFactory("mlfg.ipopt")
    m.p = math.nan
    m.row = pyo.Constraint(expr=m.x <= m.p)
    m.row.deactivate()
    assert solved(m) == 1
    m.x.setlb(math.nan)
    assert "x" in refusal(solver.solve, m)
    m.x.setlb(None)
    m.z.fix(math.nan)
    assert "z is NaN" in refusal(solver.solve, m)
    m.cost = m.x**2 + math.nan * m.x
    assert "In cost, a constant is NaN" in refusal(solver.solve, m)


def test_a_var_fixed_outside_its_bounds_is_infeasible(m):
    m.cost = pyo.Objective(expr=(m.x - m.z) ** 2)
    m.z.setlb(1)
    report = pyo.SolverFactory("mlfg.ipopt").solve(m).solver
    assert (report.termination_condition, report.message) == (
        pyo.TerminationCondition.infeasible,
        "z is fixed outside its bounds.",
    )


def test_a_reference_does_not_split_a_dual(m):
    m.cost, m.row = pyo.Objective(expr=3 * m.x), pyo.Constraint(expr=m.x >= 1)
    m.again, m.dual = pyo.Reference(m.row), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.mixed = pyo.Reference([m.x, m.p])
    assert (solved(m), m.dual[m.row]) == (1, pytest.approx(3))


@pytest.mark.parametrize("name", ["x", "row", "cost"])
def test_a_scaling_factor_states_only_a_size(m, name):
    m.cost, m.row = pyo.Objective(expr=(m.x - 3) ** 2), pyo.Constraint(expr=m.x <= 1)
    m.x.setlb(-1)
    m.scaling_factor, m.dual = pyo.Suffix(), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.scaling_factor[m.component(name)] = -10
    assert (solved(m), m.dual[m.row]) == (1, pytest.approx(-4))
    for solver in ("mlfg.ipopt", "pounce"):
        assert mlfg.solve_mpec(m, solver=solver).objective == pytest.approx(4)
    for factor in (0, math.nan, math.inf):
        m.scaling_factor[m.component(name)] = factor
        assert f"scaling_factor of {name}" in refusal(solved, m)


def test_a_formulation_gives_the_writers_rows():
    m = transformed(transformed(model_of("gas-7"), "mlfg.epec"), "mpec.simple_nonlinear")
    program = Program(m)
    live = [row.name for row, on in zip(program.constraints, program.live, strict=True) if on]
    assert sorted(written_rows(m)) == sorted(live)
