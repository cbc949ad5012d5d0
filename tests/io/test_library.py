from collections import Counter

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from comparisons.games.wide_library import european_year, small_games
from comparisons.library import LARGE, large_instance, synthetic_year
from pyomo_mlfg.exact.paper.patterns import all_ranges
from pyomo_mlfg.exact.result import points_of
from pyomo_mlfg.game.market import Market
from pyomo_mlfg.game.schema import LATER_FIELDS
from pyomo_mlfg.io.library import catalogue, stored_result
from tests.helpers import REFERENCE, ROOT, reference_game


def test_the_library_has_at_least_the_instances_of_table_5():
    wanted = Counter(dict(zip("ABCDEFGHIJ", (2, 2, 2, 2, 2, 2, 3, 10, 3, 3), strict=True)))
    assert Counter(entry["category"] for entry in catalogue()) >= wanted


@pytest.mark.parametrize("name", list(REFERENCE)[:12])
def test_the_papers_games_are_the_reference_games(name):
    ours, theirs = mlfg.load(name), reference_game(name)
    assert all(
        getattr(ours, field) == getattr(theirs, field)
        for field in ("demand_slope", "scenarios", "nodes", "firms")
    )


@pytest.mark.parametrize("name", [e["name"] for e in catalogue() if e["category"] not in "LM"])
def test_an_instance_fits_its_category_and_its_stored_result(name):
    game = mlfg.load(name)
    result, stored = mlfg.solve(game), stored_result(name)
    assert (result.status, result.complete) == (stored.status, True)
    methods = {"J": "search", "K": "general"}
    assert stored.statistics.method == methods.get(game.category, "enumeration")
    for (kind, _, point), (stored_kind, _, known) in zip(
        points_of(result), points_of(stored), strict=True
    ):
        assert kind == stored_kind
        if kind == "nearest" and point.relative_regret < 0.95 * known.relative_regret:
            assert stored.statistics.method == "enumeration"  # the search has better starts
            assert mlfg.verify(game, point.capacity).regret == point.regret
            continue
        assert point.capacity == pytest.approx(
            known.capacity, rel=1e-2 if kind == "nearest" else 1e-12
        )
        if kind != "nearest":
            assert (point.pattern, point.exact_capacity, point.deviation) == (
                known.pattern,
                known.exact_capacity,
                known.deviation,
            )
            assert [point.welfare, *point.profit.values()] == pytest.approx(
                [known.welfare, *known.profit.values()]
            )

    if game.category == "K":
        assert len(result.equilibria) == (2 if name == "several-wide" else 1)
        return
    nash, local, firms = result.equilibria, result.local_equilibria, len(game.firms)
    tariffs = {node.name: (node.price, node.slope) for node in game.nodes}
    symmetric = len({(firm.cost, tariffs[firm.node]) for firm in game.firms}) == 1
    smooth = len(nash) == 1 and nash[0].pattern.delta == 0
    assert {
        "A": smooth and firms == 2 and not symmetric,
        "B": smooth and firms == 2 and symmetric,
        "C": smooth and firms == 4 and not symmetric,
        "D": smooth and firms == 4 and symmetric,
        "E": len(nash) == 1 and not smooth,
        "F": not nash and not local,
        "G": local,
        "H": name.startswith("gas"),
        "I": len(nash) > 1,
        "J": firms * len(game.scenarios) > 600,
    }[game.category]
    assert set(all_ranges(Market.of(game)).entry) == {range(1, 2)}  # Assumption 4.1
    assert game.description.startswith("Grimm et al." if name in REFERENCE else "Our own")


def test_derived_data_is_what_the_rebuild_makes():
    for game in (*map(large_instance, LARGE), *small_games(), european_year()):
        assert mlfg.load(game.name) == game
    for name, text in synthetic_year().items():
        assert (ROOT / "data/year" / name).read_text() == text


def test_category_k_uses_every_field_of_a_wider_game():
    used = {field for game in small_games() for firm in game.firms for field in firm.wide_fields}
    assert used == set(LATER_FIELDS["firms"])


@pytest.mark.parametrize("name", [e["name"] for e in catalogue() if e["category"] == "M"])
def test_a_market_of_category_m_has_its_answer(name):
    m = mlfg.load(name)
    if name == "local-trap":
        run = pyo.SolverFactory("mlfg.diagonalization").solve(
            m, method="penalty-nlp", start=[37, 42]
        )
        assert (run.outcome.status, run.verdict) == ("converged", "not_nash")
    else:
        optimum = mlfg.maximize_welfare(m, welfare=m.welfare)
        assert optimum.equilibrium_welfare[0].loss > 1e-3 * optimum.welfare > optimum.gap
