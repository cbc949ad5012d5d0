import matplotlib.pyplot as plt
import numpy as np
import pytest

import pyomo_mlfg as mlfg
from comparisons.oracles.bisection_oracle import oracle_profits
from pyomo_mlfg.report.result_page import write_result_page
from tests.helpers import changed, own_nodes, refusal


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_profit_curve_is_the_profit_with_its_kinks_and_deviation():
    game = mlfg.load("local-only")
    [point] = mlfg.solve(game).local_equilibria
    ax = plt.subplots()[1]
    assert mlfg.plots.profit(game, point, ax=ax) is ax
    x, y = ax.lines[0].get_data()
    np.testing.assert_allclose(y, oracle_profits(game, dict(point.capacity), "f1", x), atol=1e-9)
    assert {"convex kink", "concave kink", "gains 0.025 at 2.3"} <= set(labels(ax))


def test_best_response_curves_break_at_their_jumps():
    game = mlfg.load("no-local-equilibrium")
    ax = mlfg.plots.best_responses(game, mlfg.solve(game))
    curve = ax.lines[0].get_xydata()
    [gap] = np.isnan(curve[:, 0]).nonzero()[0]
    ends = [mlfg.verify(game, point) for point in curve[[gap - 1, gap + 1]]]
    assert [end.regret["f1"] for end in ends] == pytest.approx([0, 0], abs=1e-12)
    assert abs(ends[0].capacity["f1"] - ends[1].capacity["f1"]) > 0.05
    assert "two firms" in refusal(
        mlfg.plots.best_responses, mlfg.load("gas-7"), mlfg.solve("gas-7")
    )


def test_market_pictures_show_the_points_numbers_in_the_games_units():
    game = mlfg.load("gas-7")
    [point], optimum = mlfg.solve(game).equilibria, mlfg.maximize_welfare(game)
    ax = mlfg.plots.price_duration(game, point, optimum)
    assert ax.patches[0].get_data().values.tolist() == sorted(point.price.values(), reverse=True)
    assert ax.get_ylabel() == "price [€/MWh]"
    assert mlfg.plots.dispatch(game, point).patches[-1].get_data().values[0] == pytest.approx(
        sum(point.capacity.values())
    )
    assert [bar.get_height() for bar in mlfg.plots.bookings(game, point).patches] == pytest.approx(
        list(point.capacity.values())
    )
    assert sum(
        bar.get_height() for bar in mlfg.plots.welfare(game, optimum).patches
    ) == pytest.approx(point.welfare + optimum.welfare)


@pytest.mark.parametrize(
    ("name", "ranges", "case"),
    [
        ("gas-7", {"nodes.A.technical_capacity": [1, 1.2, 1.5]}, "no equilibrium"),
        ("several-3x2", {"nodes.C.price": [1, 4, 14]}, "several equilibria"),
    ],
)
def test_a_sweep_draws_no_line_across_a_gap(name, ranges, case):
    ax = mlfg.plots.sweep(mlfg.sweep(name, ranges))
    assert np.isnan(ax.lines[0].get_ydata()).tolist() == [False, True, False]
    assert case in labels(ax)
    assert case in labels(
        mlfg.plots.sweep(
            mlfg.sweep(name, ranges | {"demand_slope": [mlfg.load(name).demand_slope]})
        )
    )


@pytest.mark.parametrize(
    "game",
    [
        changed("local-and-nash", name="<script>$x^$", description="<b>", units={"money": "<i>$"}),
        own_nodes([5], [7, 8], [1, 1]),
        own_nodes([18, 23], [1, 1, 8], [10, 10, 4]),
        changed(
            "local-only", nodes=[], firms={"f": {"cost": 1, "booking_price": lambda x: 1 + x["f"]}}
        ),
        mlfg.load("large-100x365x20"),
    ],
    ids=["markup", "nobody books", "continuum", "own price", "large"],
)
def test_the_page_is_small_and_names_stay_text(game, tmp_path):
    write_result_page(game, mlfg.solve(game), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert page.count("data:image/png") >= 4
    assert len(page) < 1e6
    assert not any(tag in page for tag in ("<script>", "<b>", "<i>"))
