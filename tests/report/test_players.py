"""The pictures, the page and the tables of a model of players."""

import csv
import re
from pathlib import Path

import numpy as np
import openpyxl
import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure

import pyomo_mlfg as mlfg
from pyomo_mlfg import plots
from tests.players.games import duopoly

NAMES = "=1+1", "<script>alert(1)</script>"


@pytest.fixture
def ax():
    return Figure().subplots()


def odd_names():
    """Each firm books 4."""
    m = pyo.ConcreteModel(name="<b>=2+2</b>")
    m.add_component("=who", who := pyo.Set(initialize=NAMES))
    m.firm, m.seller = mlfg.Leader(who), mlfg.Follower(who)
    for n in who:
        m.firm[n].size, m.seller[n].sales = pyo.Var(bounds=(0, 20)), pyo.Var(bounds=(0, None))
    m.add_component("=price/[€]", price := pyo.Expression(expr=13 - sum(m.seller[:].sales)))
    for n, seller in m.seller.items():
        seller.limit = pyo.Constraint(expr=seller.sales <= m.firm[n].size)
        seller.profit = pyo.Objective(expr=price * seller.sales, sense=pyo.maximize)
        m.firm[n].profit = pyo.Objective(
            expr=seller.profit.expr - m.firm[n].size, sense=pyo.maximize
        )
    return m


@pytest.mark.usefixtures("each_engine")
def test_a_leaders_objective_has_its_closed_form(ax):
    m = duopoly()
    plots.profit(m, mlfg.verify(m, [3, 5]), ax=ax)
    booked, profit = ax.lines[0].get_data()
    sold = np.minimum(booked, 6.5)
    assert profit == pytest.approx((13 - sold) * sold - 3 * booked, abs=1e-6)
    assert "gains 4 at 5" in [text.get_text() for text in ax.get_legend().texts]


def test_a_move_that_is_not_allowed_is_a_gap(ax):
    m = duopoly()
    m.firm["b"].least = pyo.Constraint(expr=m.firm["b"].capacity >= 2)
    booked, profit = plots.profit(m, mlfg.verify(m, [5, 5]), "b", ax=ax).lines[0].get_data()
    assert (np.isnan(profit) == (booked < 2)).all()


def test_best_responses_have_their_closed_form(ax):
    m = duopoly()
    own, rival = plots.best_responses(m, mlfg.solve(m), ax=ax).lines[0].get_data()
    is_full = rival <= 5.5
    assert own[is_full] == pytest.approx((15 - rival[is_full]) / 2, abs=1e-4)


def test_what_does_not_fit_a_plot_is_refused():
    m = mlfg.load("technologies")
    result = mlfg.solve(m)
    for draw, message in (
        (lambda: plots.best_responses(m, result), "one free Var each"),
        (lambda: plots.profit(duopoly(), result.equilibria[0]), "another game"),
        (lambda: plots.profit(m, result.equilibria[0], "frim[0]"), r"Did you mean 'firm\[0\]'"),
        (lambda: plots.dispatch(m, result.equilibria[0]), "got a model of players"),
    ):
        with pytest.raises(mlfg.InputError, match=message):
            draw()


def test_names_stay_text_in_all_files(cli):
    game = "tests.report.test_players:odd_names"
    assert cli("solve", game, "--report", "r.html", "--out", "r.xlsx").status == 0
    assert cli("verify", game, "--capacity", "4,4", "--out", "folder").status == 0
    page = Path("r.html").read_text()
    assert "<script>" not in page
    assert "<b>" not in page
    book = openpyxl.load_workbook("r.xlsx")
    assert not [c for sheet in book for row in sheet.rows for c in row if c.data_type == "f"]
    assert list(book["firm.size"].values) == [
        ("=who", "firm.size"),
        *((n, pytest.approx(4)) for n in NAMES),
    ]
    assert book["seller.limit_multiplier"]["B2"].value == pytest.approx(1)
    cells = [
        c
        for f in Path("folder").iterdir()
        for r in csv.reader(f.read_text("utf-8-sig").splitlines())
        for c in r
    ]
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.startswith("=")]


def test_the_page_opens_with_the_verdict_and_shows_the_deviation(cli):
    assert (
        cli("verify", "technologies", "--capacity", "10,10,20,10", "--report", "r.html").status == 0
    )
    page = Path("r.html").read_text()
    assert re.search(r'</h1>\s*<p class="answer">This is no equilibrium: firm\[0\] can gain', page)
    assert page.count("<img") == 5
    assert "by moving firm[0].capacity[0] from 10 to" in page


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("solve", "pang-fukushima"), "This game has no equilibrium"),
        (("solve", "network", "--starts", "2"), "The proof covers every move"),
        (("verify", "network", "--capacity", "-1,2,3"), "it is not feasible"),
        (("solve", "comparisons.games.field_models:five_firms"), "This is a market equilibrium"),
    ],
)
def test_each_ending_has_its_files(cli, arguments, words):
    assert cli(*arguments, "--report", "r.html", "--out", "out").status == 0
    assert words in Path("r.html").read_text()
    assert Path("out/verdict.csv").exists()


@pytest.mark.parametrize(
    "arguments",
    [
        ("solve", "network", "--out", "r.csv"),
        ("solve", "gas-7", "--starts", "2"),
        ("verify", "local-only", "--capacity", "1,1", "--report", "r.html"),
    ],
)
def test_options_that_do_not_apply_write_nothing(cli, arguments):
    assert (cli(*arguments).status, list(Path().iterdir())) == (2, [])


def test_the_commands_sweep_and_welfare(cli):
    run = cli(
        "sweep",
        "price-takers",
        "--set",
        "tariff=0:1:3",
        "--column",
        "price[0,1]",
        "--out",
        "s.csv",
        "--plot",
        "s.png",
    )
    assert "3 with a proved equilibrium" in run.out
    assert '"price[0,1]"' in Path("s.csv").read_text()
    assert (
        "The equilibrium loses 1,402.58 (18.7 %)"
        in cli("welfare", "network", "--welfare", "welfare").out
    )
