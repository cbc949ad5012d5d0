"""Groups, peers and free capacity: they save boxes, and lose no point."""

from fractions import Fraction

import numpy as np
import pytest

import pyomo_mlfg as mlfg
from comparisons.checks.wide_checks import wide_faults
from comparisons.games.power import power_market, spare_capacity
from comparisons.games.wide_planted import planted_game
from comparisons.oracles.wide_oracle import Oracle
from pyomo_mlfg.exact.check import certificate
from pyomo_mlfg.exact.general import groups
from pyomo_mlfg.game.market import Market


def partition(market, labels):
    names = np.array(market.names)
    return {frozenset(names[labels == label].tolist()) for label in set(labels)}


def listed(game):
    result = mlfg.solve(game, "general")
    points = result.equilibria + result.local_equilibria
    return result.status, result.complete, [p.exact_capacity for p in points if p.isolated]


@pytest.mark.parametrize("seed", range(5))
def test_each_technology_is_a_group(seed):
    market = Market.of(power_market(12, 365, seed))
    technologies = np.array([name[:3] for name in market.names])
    assert partition(market, groups.by_profile(market)) == partition(market, technologies)


def test_firms_with_outages_are_one_group():
    assert not groups.by_profile(Market.of(mlfg.load("europe"))).any()


@pytest.mark.parametrize(
    ("fields", "with_one_slope", "with_two"),
    [
        ({}, True, True),
        ({"existing_capacity": 1, "max_capacity": 4}, True, True),
        ({"node": "same price"}, True, True),
        ({"cost": 3}, True, False),
        ({"cost_shift": 1}, True, False),
        ({"cost_slope": 1}, True, False),
        ({"conduct": 0.5, "availability": 0.9}, True, False),
        ({"availability": {"t": 0.5, "u": 1}}, False, False),
        ({"cost_shift": {"t": 0, "u": 1}}, False, False),
        ({"conduct": 0}, False, False),
        ({"node": "dearer"}, False, False),
    ],
)
def test_peers_keep_the_order_of_their_limit_prices(fields, with_one_slope, with_two):
    for slope, expected in ((1, with_one_slope), (2, with_two)):
        firm = {"cost": 2, "node": "A"}
        game = mlfg.Game(
            scenarios={"t": {"intercept": 20, "slope": 1}, "u": {"intercept": 30, "slope": slope}},
            nodes={"A": {"price": 2}, "same price": {"price": 2}, "dearer": {"price": 3}},
            firms={"m": firm, "n": firm | fields},
        )
        assert (len(set(groups.peers(certificate.deciding_market(game)))) == 1) == expected


@pytest.mark.parametrize("seed", range(100, 112))
def test_any_grouping_finds_the_planted_point(seed, monkeypatch):
    def at_random(market):
        labels = np.random.default_rng(seed).integers(0, 2, market.firms)
        return np.unique(labels, return_inverse=True)[1]

    monkeypatch.setattr(groups, "by_profile", at_random)
    assert wide_faults(planted_game(seed))[1] == []


@pytest.mark.parametrize("seed", range(6))
def test_the_lists_are_those_without_groups_and_peers(seed, monkeypatch):
    found = listed(power_market(6, 12, seed))
    monkeypatch.setattr(groups, "by_profile", lambda market: np.zeros(market.firms, np.int64))
    monkeypatch.setattr(groups, "peers", lambda market: np.arange(market.firms))
    assert listed(power_market(6, 12, seed)) == found


@pytest.mark.parametrize(("firms", "seed", "most"), [(6, 0, 500), (6, 2, 500), (9, 4, 1000)])
def test_solar_wind_and_gas_take_few_boxes(firms, seed, most):
    """With one total for all firms, six take over 4,000, and nine no end."""
    statistics = mlfg.solve(power_market(firms, 365, seed)).statistics
    assert statistics.boxes < most
    assert not statistics.timed_out


def test_free_capacity_that_is_not_used_up_takes_few_boxes():
    game = spare_capacity(7)
    result, oracle = mlfg.solve(game), Oracle(game.to_dict())
    assert result.statistics.boxes < 1500
    assert result.equilibria
    for point in result.equilibria:
        capacity = dict(point.exact_capacity)
        assert not any(oracle.regret(capacity, firm) for firm in capacity)


def test_a_firm_of_lower_conduct_may_leave_free_capacity_unbooked():
    """It would sell 12, so it books a monopolist's 9, and is constrained inside its bounds."""
    game = mlfg.Game(
        demand_slope=1,
        scenarios={"t": {"intercept": 20}},
        nodes={"A": {"price": 0}},
        firms={"n": {"cost": 2, "node": "A", "conduct": Fraction(1, 2), "max_capacity": 15}},
    )
    assert [point.capacity for point in mlfg.solve(game).equilibria] == [{"n": 9}]


def test_floats_settle_the_best_responses_of_firms_that_use_up_free_capacity(monkeypatch):
    monkeypatch.delattr(certificate._Confirmation, "_long_response")
    game = power_market(9, 365, 0, is_free=True)
    result = mlfg.solve(game)
    assert result.complete
    most = {firm.name: float(firm.max_capacity) for firm in game.firms}
    assert [point.capacity for point in result.equilibria] == [most]


def test_undecided_cells_beside_a_continuum_are_not_halved_for_long():
    """The price leaves 0 so gently that no plane parts the zone's edge from the continuum."""
    zone = {"price": 0, "slope": 250, "technical_capacity": 7.5, "smoothing": 0.5}
    game = mlfg.Game(
        demand_slope=1,
        scenarios={"t": {"intercept": 8.25}},
        nodes={"A": zone},
        firms={name: {"cost": 6, "node": "A", "max_capacity": 6} for name in ("m", "n")},
    )
    result = mlfg.solve(game)
    assert result.statistics.stationary_calls < 130
    assert result.equilibria[0].price["t"] == 6.75
