"""The commands and the harness on games of leaders and followers."""

import json
from pathlib import Path

import pytest

import pyomo_mlfg as mlfg
from tests.players.games import duopoly


def test_solve_and_verify_take_the_names_of_category_l(cli):
    assert "allaz-vila" in cli("library").out
    assert json.loads(cli("solve", "pang-fukushima", "--json").out)["status"] == "no_equilibrium"
    point = json.loads(cli("solve", "sherali", "--json").out)["point"]
    assert list(point["capacity"].values()) == pytest.approx([4, 4], abs=1e-5)
    run = cli("verify", "allaz-vila", "--capacity", "2,2")
    assert (run.status, "nash" in run.out, "ε-equilibrium" in run.out + run.err) == (0, True, True)


def test_a_command_for_booking_games_says_what_the_others_are_for(cli):
    run = cli("convert", "harker", "--out", "harker.json")
    assert (run.status, "no booking game" in run.err) == (2, True)


def test_export_names_the_leaders_vars(cli):
    run = cli("export", "tests.players.games:duopoly", "--formulation", "epec", "--out", "e.nl")
    assert run.status == 0, run.err
    assert "firm[a].capacity" in Path("e.col").read_text().split()


def test_the_harness_takes_models_builders_and_names(tmp_path):
    model = duopoly(quantity=2)
    model.name = "doubled"
    games = [model, "tests.players.games:duopoly", "pang-fukushima"]
    methods = ["gauss-seidel", "cutting-planes"]
    runs = mlfg.compare(games, methods, starts=1, out=tmp_path).runs.set_index(
        ["instance", "method"]
    )
    assert set(runs.loc[["doubled", games[1]], "verdict"]) == {"nash"}
    assert set(runs.loc["pang-fukushima", "verdict"]) == {"not_nash"}
    assert runs.loc["pang-fukushima", "status"].tolist() == ["cycled", "no_equilibrium"]
    assert "ε" in (tmp_path / "report.html").read_text()
    again = mlfg.compare(games, methods, starts=1, out=tmp_path).runs
    assert again["seconds"].tolist() == runs["seconds"].tolist()
