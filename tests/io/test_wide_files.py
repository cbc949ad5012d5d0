"""The fields of the second format: checked, stored, generated, swept and drawn."""

import itertools
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pyomo_mlfg as mlfg
from pyomo_mlfg import plots
from pyomo_mlfg.io.features import FEATURES
from pyomo_mlfg.io.generator import generate
from tests.helpers import changed, every_field, refusal, with_firms


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"max_capacity": 1.5}, ["max_capacity is 1.5", "existing_capacity, 2"]),
        ({"min_capacity": 1.5}, ["min_capacity is 1.5", "existing_capacity, 2"]),
        ({"min_capacity": 5, "max_capacity": 4}, ["max_capacity is 4", "min_capacity, 5"]),
        ({"existing_capacity": -1}, ["existing_capacity is -1"]),
        ({"cost_slope": -1}, ["cost_slope is -1"]),
        ({"conduct": 1.1}, ["conduct is 1.1", "from 0 to 1"]),
        ({"availability": 85}, ["availability is 85", "from 0 to 1"]),
        ({"availability": {"winter": 1.2}}, ["availability in scenario 'winter' is 1.2"]),
        (
            {"availability": pd.Series({"winter": np.nan})},
            ["availability in scenario 'winter'", "nan"],
        ),
        ({"availability": [1, 1, 0.5]}, ["availability is [1, 1, 0.5]", "mapping"]),
        ({"cost_shift": {"wintr": 3}}, ["cost_shift names 'wintr'", "3", "Did you mean 'winter'"]),
        ({"cost_shift": pd.Series([1, 2], ["winter"] * 2)}, ["cost_shift", "'winter' twice"]),
        ({"node": None}, ["'node' is missing", "max_capacity"]),
        ({"booking_price": lambda x: 1 + x["east"]}, ["existing_capacity", "booking_price"]),
    ],
)
def test_a_bad_value_is_refused_by_firm_field_and_value(fields, words):
    message = refusal(with_firms, every_field(), east=fields)
    assert all(word in message for word in ["'east'", *words])


def test_free_capacity_needs_a_bound():
    message = refusal(every_field, price=0, slope=0)
    assert all(word in message for word in ("'A'", "price is 0", "'east'", "max_capacity"))


def test_only_a_game_with_a_later_field_has_the_later_format():
    plain = with_firms("gas-7", f1={"conduct": 1, "availability": {}, "max_capacity": "inf"})
    assert (plain, plain.to_dict()["format"]) == (mlfg.load("gas-7"), "pyomo-mlfg/1")
    rows = [row | {"observed_price": 20} for row in plain.to_dict()["scenarios"]]
    observed = changed(plain, scenarios=rows)
    assert observed.to_dict()["format"] == "pyomo-mlfg/2"
    assert mlfg.solve(observed).equilibria == mlfg.solve(plain).equilibria


@pytest.mark.parametrize("name", ["game.json", "game.xlsx", "game"])
def test_a_round_trip_loses_nothing(name, tmp_path):
    awkward = mlfg.Game(
        demand_slope=1,
        scenarios={key: {"intercept": 9} for key in ("001", "=1+1", "n/a", "scenario")},
        firms={
            key: {"cost": 1, "max_capacity": 0, "availability": {"n/a": "1/3", "001": i / 10}}
            for i, key in enumerate(("scenario", "A", "a", "=x", "7", "name"))
        },
    )
    for game in (
        mlfg.load("europe"),
        every_field(),
        awkward,
        mlfg.load("incumbent"),
        mlfg.load("gas-7"),
    ):
        mlfg.save(game, tmp_path / name)
        assert mlfg.load(tmp_path / name) == game


def folder_with(tmp_path, text, game="incumbent"):
    mlfg.save(mlfg.load(game), tmp_path)
    (tmp_path / "availability.csv").write_text(text)
    return tmp_path


@pytest.mark.parametrize(
    "text",
    [
        "scenario,new\nwinter,0.5\n",
        "Outages\n\nSeason;OLD;New\nsummer;;\nwinter;;0,5\n",
        ",new\nwinter,0.5\n",
        ",new,Scenario\n0,0.5,winter\n",
    ],
)
def test_a_table_as_people_write_it(text, tmp_path):
    expected = with_firms("incumbent", new={"availability": {"winter": 0.5}})
    assert mlfg.load(folder_with(tmp_path, text)) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("scenario,neu\nwinter,0.5\n", ["'neu' is no firm", "'new'"]),
        ("scenario,new\nwintr,0.5\n", ["row 2", "'wintr'", "'winter'"]),
        ("scenario,new\nwinter,0.5\nwinter,0.6\n", ["row 3", "row 2"]),
        ("scenario,new\nwinter,n/a\n", ["row 2", "'n/a'"]),
        ("scenario,new,new\nwinter,0.5,0.6\n", ["2 columns"]),
        ("old,new\n1,0.5\n", ["no column names the scenarios"]),
        ("scenario,new\nwinter,85\n", ["'new'", "'winter' is 85"]),
    ],
)
def test_a_faulty_table_is_refused_with_its_place(text, words, tmp_path):
    message = refusal(mlfg.load, folder_with(tmp_path, text))
    assert all(word in message for word in words)


def test_a_profile_is_not_given_twice(tmp_path):
    mlfg.save(with_firms("incumbent", new={"availability": 0.9}), tmp_path)
    (tmp_path / "availability.csv").write_text("scenario,new\nwinter,0.5\n")
    assert "Remove one" in refusal(mlfg.load, tmp_path)


def test_the_first_format_keeps_a_further_table_out_and_says_so(tmp_path, caplog):
    assert mlfg.load(folder_with(tmp_path, "my,notes\n", "gas-7")) == mlfg.load("gas-7")
    assert "pyomo-mlfg/2" in caplog.text


def test_days_that_a_spreadsheet_has_turned_into_dates(tmp_path):
    mlfg.save(mlfg.load("europe"), path := tmp_path / "europe.xlsx")
    book = openpyxl.load_workbook(path)
    for title, form in (("availability", lambda day: day), ("cost_shift", "{:%d.%m.%Y}".format)):
        for [cell] in book[title].iter_rows(min_row=2, max_col=1):
            cell.value = form(pd.Timestamp(cell.value).to_pydatetime())
    book.save(path)
    assert mlfg.load(path) == mlfg.load("europe")


def test_generate_adds_each_feature_alone(cli):
    plain = generate(6, 5, 2, 1)
    for feature in FEATURES:
        game = generate(6, 5, 2, 1, [feature])
        assert (game.nodes, [f.cost for f in game.firms]) == (
            plain.nodes,
            [f.cost for f in plain.firms],
        )
        assert (game.firms, game.scenarios) != (plain.firms, plain.scenarios)
    sizes = ("generate", "--firms", 6, "--scenarios", 5, "--out", "wide.json", "--features")
    assert cli(*sizes, "all").status == 0
    assert json.loads(cli("solve", "wide.json", "--json").out)["statistics"]["method"] == "general"
    assert "Did you mean 'conduct'" in cli(*sizes, "slopes,condukt").err


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("existing_capacity", 1),
        ("min_capacity", 9),
        ("max_capacity", 1),
        ("cost_slope", 1),
        ("conduct", 0),
        ("availability", 0.5),
        ("cost_shift", -1),
    ],
)
def test_each_field_can_be_swept(field, value):
    [row] = mlfg.sweep("unsorted", {f"firms.f1.{field}": [value]}).to_dict("records")
    result = mlfg.solve(with_firms("unsorted", f1={field: value}))
    assert row["profit.f1"] == (result.equilibria or [result.nearest])[0].profit["f1"]


def test_a_sweep_does_not_replace_a_profile():
    assert "by scenario" in refusal(mlfg.sweep, "outage", {"firms.*.availability": [0.5]})


@pytest.mark.parametrize("firm", ["east", "west", "fringe"])
def test_the_profit_curve_is_the_profit_within_the_bounds(firm):
    game = every_field()
    [point] = mlfg.solve(game).equilibria
    capacities, profits = plots.profit(game, point, firm).lines[0].get_data()
    assert np.interp(point.capacity[firm], capacities, profits) == pytest.approx(point.profit[firm])
    for i in () if firm == "fringe" else (0, len(capacities) // 2, -1):
        moved = mlfg.verify(game, point.capacity | {firm: float(capacities[i])})
        assert profits[i] == pytest.approx(moved.profit[firm])


@pytest.mark.parametrize("name", ["incumbent", "bounded", "fringe"])
def test_the_commands_take_a_wide_game(cli, name):
    assert "weight at capacity" in cli("solve", name, "--report", "page.html").out
    assert cli("welfare", name).status == 0
    leader = ("leader", "--firm", mlfg.load(name).firms[0].name)
    for formulation, file in itertools.product(
        (("epec",), ("welfare",), leader), ("x.nl", "x.gms")
    ):
        assert cli("export", name, "--out", file, "--formulation", *formulation).status == 0


def test_a_search_that_is_cut_short_prints_its_enclosure(cli):
    run = cli("solve", "europe", "--time-limit", 0, "--report", "page.html")
    assert "Every Nash equilibrium has capacities [TWh/day] within" in run.out


@pytest.mark.parametrize("field", ["existing_capacity", "max_capacity"])
def test_the_size_of_a_fringe_can_be_swept(field):
    fringe = {"cost": 0, "conduct": 0, "existing_capacity": 1, "max_capacity": 1}
    game = mlfg.Game(
        demand_slope=1,
        scenarios={"t": {"intercept": 20}},
        nodes={"A": {"price": 2}},
        firms={"big": {"cost": 2, "node": "A"}, "fringe": fringe},
    )
    table = mlfg.sweep(game, {f"firms.fringe.{field}": [0, 2, 4]})
    assert table["capacity.big"].tolist() == [8, 7, 6]  # (16 - fringe) / 2


@pytest.mark.parametrize(
    ("name", "meant"), [("availabilty", "availability"), ("own_cost_shift", "cost_shift")]
)
def test_a_misnamed_profile_is_pointed_out(tmp_path, caplog, name, meant):
    mlfg.save(every_field(), tmp_path)
    (tmp_path / f"{meant}.csv").rename(tmp_path / f"{name}.csv")
    (tmp_path / "costs.csv").write_text("a user's own table")
    mlfg.load(tmp_path)
    [record] = caplog.records
    assert (
        f"'{name}.csv' is not read. If it is a firm's profile, name it {meant}.csv"
        in record.message
    )
