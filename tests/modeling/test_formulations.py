import pickle

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from comparisons.checks.case_study import epec_status
from comparisons.games.random_games import KINDS, small_game
from pyomo_mlfg.game.market import Market
from pyomo_mlfg.game.wide_cournot import WideCournot
from pyomo_mlfg.nlp.mpec.pairs import active_conditions, pair_of
from tests.helpers import (
    REFERENCE,
    WIDE_REFERENCE,
    changed,
    every_field,
    floats,
    model_of,
    own_nodes,
    reference_game,
    refusal,
    transformed,
    values,
)

reformulations = pytest.mark.parametrize("reformulation", ["scholtes", "penalty", "smoothing"])


def market_at(game, capacity):
    m = transformed(model_of(game), "mlfg.market")  # so that it does not start at the answer
    for firm, x in capacity.items():
        m.market.capacity[firm].fix(x)
    return m


@reformulations
@pytest.mark.parametrize("kind", KINDS)
def test_the_market_agrees_with_the_closed_form(kind, reformulation):
    game = small_game(1, kind)
    point = mlfg.verify(game, [2.5, 0, 30, 1][: len(game.firms)])
    m = market_at(game, point.capacity)
    assert mlfg.solve_mpec(m, reformulation).status == "converged"
    assert values(m.market.output) == pytest.approx(point.output.stack().to_dict(), abs=1e-6)


def test_pyomos_own_mpec_transformation_applies():
    point = mlfg.verify("gas-4", [0.3, 0.5, 1, 2])
    m = transformed(market_at("gas-4", point.capacity), "mpec.simple_nonlinear")
    solver = pyo.SolverFactory("mlfg.ipopt")
    for bound in (1e-2, 1e-5, 1e-9):
        m.mpec_bound = bound
        assert pyo.check_optimal_termination(solver.solve(m))
    assert values(m.market.price) == pytest.approx(point.price, rel=1e-5)


@reformulations
@pytest.mark.parametrize(
    ("game", "capacity"),
    [
        ("local-only", [2.15, 1.4]),
        ("gas-4", [0.2, 0.4, 0.4, 1]),
        ("gas-1", [0.5, 1, 1, 1]),
        (changed("local-only", nodes={"A": {"price": lambda total: pyo.exp(total)}}), [0.1, 0.5]),
    ],
    ids=["kink", "beyond the limit", "at the limit", "rule"],
)
def test_a_leader_reaches_its_best_response_from_nearby(game, capacity, reformulation):
    point, m = mlfg.verify(game, capacity), model_of(game)
    firm, best, profit = point.deviation.values()
    m.market.load_point({**point.capacity, firm: 1.01 * best})
    result = mlfg.solve_mpec(transformed(m, "mlfg.leader", firm=firm), reformulation)
    assert (result.status, result.stationarity) == ("converged", "strong")
    assert result.residual < 1e-8
    assert values(m.market.capacity) == pytest.approx({**point.capacity, firm: best}, abs=1e-6)
    assert (result.objective, pyo.value(m.market.profit[firm])) == pytest.approx(
        (profit, profit), rel=1e-6
    )


def test_a_rival_at_the_kink_of_gas_7_is_not_strongly_stationary():
    m = model_of("gas-7")
    m.market.load_point(mlfg.solve("gas-7").equilibria[0])
    assert mlfg.solve_mpec(transformed(m, "mlfg.leader", firm="f1")).stationarity == "M"


def epec_violation(game, capacity):
    """The least sum of complementarity products, with the market at its exact outcome: an LP."""
    m = model_of(game)
    m.market.load_point(capacity)
    block = transformed(m, "mlfg.epec").market
    for var in (
        block.capacity,
        block.output,
        block.cournot.scarcity_rent,
        block.epec.zone_share,
        block.epec.overrun,
    ):
        var.fix()
    block.epec.xi.setub(1e8)  # a larger ξ would magnify the rounding in the fixed values
    pairs = [pair_of(condition) for condition in active_conditions(m)]
    for condition in active_conditions(m):
        condition.deactivate()
    block.epec.worth_its_rent.deactivate()
    pairs += [(condition.body, 0) for condition in block.epec.worth_its_rent.values()]
    m.shortage = pyo.Var(bounds=(0, None))
    m.signs = pyo.ConstraintList()
    for a, b in pairs:
        for term in (a, b, -a * b):
            m.signs.add(term + m.shortage >= 0)
    m.least = pyo.Objective(expr=m.shortage)
    assert pyo.check_optimal_termination(
        pyo.SolverFactory("mlfg.ipopt").solve(m, options={"tol": 1e-10, "acceptable_iter": 0})
    )
    return m.shortage.value


SMOOTH = [
    (name, i)
    for name, entry in REFERENCE.items()
    for i, p in enumerate(entry["points"])
    if p["is_nash"] and not p["pattern"]["delta"]
]


@pytest.mark.parametrize(("name", "index"), SMOOTH)
def test_every_reference_equilibrium_without_a_kink_satisfies_the_epec(name, index):
    assert (
        epec_violation(reference_game(name), floats(REFERENCE[name]["points"][index]["capacity"]))
        < 1e-7
    )


@pytest.mark.parametrize("reformulation", ["scholtes", "penalty"])
@pytest.mark.parametrize(
    ("name", "at_zero", "status"),
    [("gas-6", False, "converged"), ("gas-6", True, "failed"), ("small-13", False, "failed")],
)
def test_a_solver_tells_these_points_apart_too(name, at_zero, status, reformulation):
    """The equilibrium of small-13 is on a kink. The campaign does the same with four firms."""
    assert epec_status(reference_game(name), at_zero, reformulation) == status


def is_on_a_kink(game, capacity):
    market = Market.of(game)
    cournot = WideCournot(market, market.capacities(capacity))
    return abs(cournot.level - market.intercept[:, None]).min() < 1e-9


def test_so_does_every_such_equilibrium_of_a_wide_game_and_no_point_beside_it():
    checked = 0
    for name, entry in WIDE_REFERENCE.items():
        game = mlfg.Game.from_dict(entry["game"])
        for point in entry["points"] if name.startswith(("round-ueqkca", "round-k")) else ():
            if not is_on_a_kink(game, capacity := floats(point["capacity"])):
                checked += 1
                assert epec_violation(game, capacity) < 1e-7, name
    assert checked > 10
    assert epec_violation(every_field(), {"east": 7, "west": 4, "fringe": 2}) > 1e-4


def test_points_that_do_not_satisfy_the_epec():
    assert epec_violation("gas-7", floats(REFERENCE["gas-7"]["points"][0]["capacity"])) > 1e-4
    assert epec_violation("gas-4", [0, 0, 0, 0]) > 1e-2
    assert epec_violation("gas-4", [0.5, 0.4, 0.4, 1]) > 1e-2


@pytest.mark.parametrize("reformulation", ["scholtes", "penalty"])
def test_the_epec_can_be_solved_and_honours_a_bound(reformulation):
    m = model_of(own_nodes([20], [2, 2], [2, 2]))
    m.market.capacity["f1"].setub(4)
    m.market.load_point([3, 3])
    assert mlfg.solve_mpec(transformed(m, "mlfg.epec"), reformulation).status == "converged"
    assert values(m.market.capacity) == pytest.approx({"f1": 4, "f2": 6}, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "options"), [("market", {}), ("leader", {"firm": "f1"}), ("epec", {}), ("welfare", {})]
)
def test_create_using_on_a_nested_block_keeps_what_the_modeller_added(name, options):
    m = pyo.ConcreteModel()
    m.region = pyo.Block([1])
    m.region[1].market = block = mlfg.GameBlock(game=mlfg.load("gas-6"))
    block.capacity["f1"].setub(0.7)
    block.capacity["f4"].fix(0.6)
    m.own = pyo.Constraint(expr=block.output["f1", "t5"] <= 0.65)
    before = [component.name for component in m.component_objects()]
    new = pickle.loads(
        pickle.dumps(
            pyo.TransformationFactory(f"mlfg.{name}").create_using(m, targets=block, **options)
        )
    )
    assert [component.name for component in m.component_objects()] == before
    copy = new.region[1].market
    if name == "market":
        copy.capacity["f1"].fix(0.65)
    assert mlfg.solve_mpec(new, "penalty").status == "converged"
    booked = 0.7 if name == "welfare" else 0.65  # only a planner can hold sales below capacity
    assert values(copy.capacity) == pytest.approx({"f1": booked, "f4": 0.6}, abs=1e-5)
    assert copy.output["f1", "t5"].value == pytest.approx(0.65, abs=1e-5)


def test_misuse_of_a_transformation_is_refused():
    assert "Did you mean 'f1'" in refusal(transformed, model_of("gas-6"), "mlfg.leader", firm="F1")
    assert "create_using" in refusal(
        transformed, transformed(model_of("gas-6"), "mlfg.market"), "mlfg.welfare"
    )
    assert "no active GameBlock" in refusal(transformed, pyo.ConcreteModel(), "mlfg.epec")
