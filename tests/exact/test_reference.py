"""Against the separate brute-force solver, and against the paper."""

from fractions import Fraction

import pytest

import pyomo_mlfg as mlfg
from comparisons import paper
from pyomo_mlfg.common.numbers import RATIONAL
from pyomo_mlfg.exact.paper.algorithm_2_stationary_point import solve_smooth_firms
from pyomo_mlfg.exact.paper.patterns import all_ranges, patterns
from pyomo_mlfg.exact.paper.regime import Regime
from pyomo_mlfg.game.market import Market
from tests.helpers import REFERENCE, floats, reference_game


@pytest.mark.parametrize(
    ("name", "method"),
    [(name, "search") for name in REFERENCE]
    # The campaign holds the enumeration of these two against the search.
    + [(name, "enumeration") for name in REFERENCE if name not in ("gas-1", "gas-4")],
)
def test_exactly_the_reference_points(name, method):
    result = mlfg.solve(reference_game(name), method)
    smoothed = any(
        "technical_capacity" in node
        for node in REFERENCE[name]["game"]["nodes"]
        if any(f["node"] == node["name"] for f in REFERENCE[name]["game"]["firms"])
    )
    assert result.complete
    assert result.tolerance == (1e-12 if smoothed else 0)
    assert result.status == ("equilibrium" if result.equilibria else "no_equilibrium")
    assert (result.nearest is None) == bool(result.equilibria)
    for is_nash, found in ((True, result.equilibria), (False, result.local_equilibria)):
        expected = [point for point in REFERENCE[name]["points"] if point["is_nash"] == is_nash]
        expected.sort(key=lambda point: list(floats(point["capacity"]).values()))
        assert len(found) == len(expected)
        for point, known in zip(found, expected, strict=True):
            assert point.capacity == pytest.approx(floats(known["capacity"]), rel=1e-13)
            assert point.to_dict()["exact_capacity"] == (None if smoothed else known["capacity"])
            assert point.to_dict()["pattern"] == known["pattern"] | {"limit_price": {}}
            for key in ("profit", "regret", "welfare"):
                assert getattr(point, key) == pytest.approx(known[key], abs=1e-9)


def test_tables_1_to_4_differ_only_in_the_known_misprints(capsys):
    assert paper.main() == 0
    printed = capsys.readouterr().out
    for cell in (
        "4.735 [4.736]",
        "1.502 [1.503]",
        "2124.3 [1787.1]",
        "1498.3 [1386.7]",
        "1552.2 [1445.9]",
    ):
        assert cell in printed


def test_figure_4_both_stationary_points_lie_on_a_border():
    market = Market.of(mlfg.load("no-local-equilibrium"), RATIONAL)
    plain = {p.tau: p for p in patterns(market, all_ranges(market)) if not p.zero and not p.delta}
    for tau, known in {(1, 1): ("5/2", "5/4"), (1, 2): ("30/11", "25/22")}.items():
        state = solve_smooth_firms(Regime(market, plain[tau]), [0, 0], [0, 0])
        assert state.capacity == list(map(Fraction, known))
        assert not state.is_consistent()
        assert state.excess(1, 1) == 0


def test_figure_5_the_local_equilibrium_is_dominated():
    [point] = mlfg.solve("local-only").local_equilibria
    assert point.exact_capacity == {"f1": Fraction(43, 20), "f2": Fraction(7, 5)}
    assert point.deviation == {"firm": "f1", "capacity": 2.3, "profit": 18.515}
    assert point.price == {"t1": 6.45, "t2": 8.45, "t3": 11.45}
    assert point.booking_price == {"A": 5.75}
    assert point.relative_regret == pytest.approx(0.025 / 18.515)
