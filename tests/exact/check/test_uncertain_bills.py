"""The float check, where a rule loses its digits somewhere between 0 and the largest capacity."""

from unittest import mock

import numpy as np

import pyomo_mlfg as mlfg
from pyomo_mlfg.exact.check import rounding
from pyomo_mlfg.game.market import Market
from pyomo_mlfg.game.stage import stage_at


def test_a_capacity_whose_bill_is_unknown_is_not_ruled_out():
    game = mlfg.Game(
        demand_slope=1,
        scenarios={f"t{k}": {"intercept": 10 * k, "weight": 1} for k in range(1, 11)},
        nodes={"A": {"price": lambda total: 5 + total**2}},
        firms={"a": {"cost": 0, "node": "A"}},
    )
    (point,) = mlfg.solve(game).equilibria
    market = Market.of(game)
    check = rounding.Rounding(stage_at(market, market.capacities(point.capacity)))
    assert check.regret_error(0, check.survey(0)) < 1e-6
    usual = rounding.booking_error

    def unknown_at_five(cournot, firm, own):
        return usual(cournot, firm, own) + 1e3 * (abs(np.asarray(own) - 5) < 1)

    with mock.patch.object(rounding, "booking_error", unknown_at_five):
        assert check.regret_error(0, check.survey(0)) > 1e3
