"""If one of these fails, Pyomo has changed a private attribute that nlp/private.py relies on."""

import ast
import pickle

import pyomo.environ as pyo
import pytest
from pyomo.core.base.symbol_map import SymbolMap
from pyomo.mpec import Complementarity, complements
from pyomo.opt import Solution

from pyomo_mlfg.nlp import private
from tests.helpers import ROOT, transformed


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var()
    m.pair = Complementarity(expr=complements(m.x >= 0, m.y >= 1))
    return m


def test_args(m):
    found = list(map(str, private.arguments_of(m.pair)))
    assert found == ["0  <=  x", "1  <=  y"], "ComplementarityData._args is gone"


@pytest.mark.parametrize(
    ("name", "mark"),
    [("mpec.standard_form", "_complementarity_type"), ("mpec.nl", "_complementarity")],
)
def test_marks_of_a_complementarity(m, name, mark):
    plain = transformed(m.clone(), "mpec.simple_nonlinear")
    assert not private.stands_for_complementarity(plain.pair.c), f"{mark} is left behind"
    assert private.stands_for_complementarity(transformed(m, name).pair.c), f"{mark} is gone"


def test_rule(m):
    m.part = pyo.Block(rule=lambda block: None)
    assert "_rule" in vars(m.part), "Block._rule is gone"
    private.forget_rule(m.part)
    assert pickle.loads(pickle.dumps(m.part)).local_name == "part"


def test_set_solution_id():
    loader = private.ChoosingLoader()
    with loader.solution(3):
        assert loader.chosen == 3, "SolutionLoader._set_solution_id is no longer called"
    assert loader.chosen is None


def test_smap(m):
    results, symbols, solution = private.ReloadableResults(), SymbolMap(), Solution()
    symbols.addSymbol(m.x, "no name of the model")
    solution.variable["no name of the model"] = {"Value": 7}
    results.solution.insert(solution)
    results.keep_symbols(symbols)
    for _ in range(2):
        m.x.value = None
        m.solutions.load_from(results, ignore_invalid_labels=True)
        assert m.x.value == 7, "load_from no longer reads SolverResults._smap"


def test_cuid(m):
    results, solution = private.ReloadableResults(), Solution()
    solution.variable["x"] = {"Value": 7}
    results.solution.insert(solution)
    results.keep_symbols(SymbolMap())
    m.solutions.load_from(pickle.loads(pickle.dumps(results)))
    assert m.x.value == 7, "Solution._cuid no longer makes load_from go by names"


def test_no_other_module_reaches_into_pyomo():
    ours = {"_replace", "_start_over"}  # of a NamedTuple, and of a second Ipopt
    found = [
        f"{path.name}: {node.attr}"
        for part in ("nlp", "modeling", "heuristics")
        for path in (ROOT / "pyomo_mlfg" / part).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute)
        and path.name != "private.py"
        and node.attr.startswith("_")
        and not (node.attr.startswith("__") or node.attr in ours)
        and getattr(node.value, "id", None) != "self"
    ]
    assert found == []


def test_the_steps_of_a_slice():
    m = pyo.ConcreteModel()
    m.cost = pyo.Param([1, 2], initialize={1: 5, 2: 6})
    assert list(private.slice_entries(m.cost[:])) == [(m.cost, (1,), 5), (m.cost, (2,), 6)]
