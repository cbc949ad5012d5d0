"""What the page of a booking game says in words."""

import html
import re
from dataclasses import replace

import numpy as np
import pytest

import pyomo_mlfg as mlfg
from pyomo_mlfg.report.result_page import write_result_page
from tests.helpers import windy_game

#: A monopolist books 4 at the price 60, and a planner 8 at 20. Welfare is 240 and 320.
MONOPOLY = {
    "demand_slope": 10,
    "scenarios": {"only": {"intercept": 100}},
    "nodes": {"A": {"price": 9}},
    "firms": {"north": {"cost": 11, "node": "A"}},
}


@pytest.fixture
def page(tmp_path):
    def written(game, result=None):
        write_result_page(game, result or mlfg.solve(game), tmp_path / "page.html")
        body = (tmp_path / "page.html").read_text(encoding="utf-8").partition("<body>")[2]
        return " ".join(html.unescape(re.sub(r"<(?!/?details)[^>]*>", " ", body)).split())

    return written


def test_it_leads_with_capacity_price_and_the_cost_to_society(page):
    opening = page(mlfg.Game.from_dict(MONOPOLY)).partition("Nash equilibrium firm")[0]
    assert "firms have a capacity of 4 in all, and the mean price is 60." in opening
    assert "they have a capacity of 8 in all, and the mean price is 20." in opening
    assert "costs society 80, or 25 % of the optimal welfare" in opening


def test_it_states_costs_and_conduct(page):
    firms = {"north": {"cost": 11.5, "node": "A", "conduct": 0.37, "availability": 0.8}}
    text = page(mlfg.Game.from_dict(MONOPOLY | {"firms": firms}))
    assert "cost conduct mean availability north at A 11.5 0.37 0.8" in text
    assert "node base price slope A 9 0" in text
    assert "intercept 100, and each unit sold lowers the price by 10." in text


def test_points_within_a_thousandth_are_folded_away(page):
    game = mlfg.Game.from_dict(MONOPOLY)
    result = mlfg.solve(game)
    others = [replace(result.equilibria[0], capacity={"north": x}) for x in (4.003, 4.005)]
    text = page(game, replace(result, equilibria=result.equilibria + others))
    (folded,) = re.findall("<details>(.*?)</details>", text)
    assert "1 more within a thousandth" in folded
    assert re.findall(r"Nash equilibrium (\d)", folded) == ["2"]
    assert "Nash equilibrium 3" in text


@pytest.mark.parametrize(("capacity", "is_named"), [(4.003, False), (4.005, True)])
def test_the_opening_names_no_local_equilibrium_that_is_folded_away(page, capacity, is_named):
    game = mlfg.Game.from_dict(MONOPOLY)
    local = mlfg.verify(game, [capacity])
    text = page(game, replace(mlfg.solve(game), local_equilibria=[local]))
    assert ("One local equilibrium" in text) == is_named
    assert ("no firm gains by a small change" in text) == is_named


def test_a_fixed_firm_has_no_range_and_no_sentence_has_a_name_from_the_code(page):
    firms = {
        "free": {"cost": 11, "node": "A", "max_capacity": 50},
        "old": {"cost": 14, "existing_capacity": 1.25, "max_capacity": 1.25},
    }
    text = page(mlfg.Game.from_dict(MONOPOLY | {"firms": firms, "nodes": {"A": {"price": 0}}}))
    assert "continuum" in text
    assert re.search(r"old [\d. ]+ fixed", text)
    assert not re.search(r"\w_\w", text)


def test_dispatch_with_hourly_wind_is_drawn_as_few_means_with_the_right_area():
    game = windy_game(3, 300)
    point = mlfg.verify(game, [20, 20, 20])
    steps = [patch.get_data() for patch in mlfg.plots.dispatch(game, point).patches[:3]]
    assert {len(step.values) for step in steps} == {48}
    areas = [(step.values - step.baseline) @ np.diff(step.edges) for step in steps]
    assert areas == pytest.approx(point.output.sum(axis=1).tolist())
