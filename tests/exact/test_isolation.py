"""A point is called isolated, and a continuum is claimed, only where that was shown."""

from itertools import count

import pytest

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.progress import Clock, OutOfTime
from pyomo_mlfg.exact import budgets
from pyomo_mlfg.exact.point import spans_a_continuum
from pyomo_mlfg.exact.result import headline


def free_capacity(most=15):
    """Each firm sells 6 at the peak, and is as well off with any capacity from 6 to `most`."""
    return mlfg.Game(
        demand_slope=1,
        scenarios={"low": {"intercept": 11}, "peak": {"intercept": 20}},
        nodes={"A": {"price": 0}},
        firms={name: {"cost": 2, "node": "A", "max_capacity": most} for name in "fg"},
    )


def stop_after(monkeypatch, looks):
    calls = count()

    def check(clock, needing=0.0):
        if clock.limit == 1000 and next(calls) >= looks:
            raise OutOfTime

    monkeypatch.setattr(Clock, "check", check)


@pytest.mark.parametrize("parts", [0, 1, 2])
def test_a_search_that_skips_parts_of_a_continuum(monkeypatch, parts):
    monkeypatch.setattr(budgets, "MOST_CONTINUUM_PARTS", parts)
    found = mlfg.solve(free_capacity()).equilibria
    assert found
    assert not any(point.isolated for point in found)


@pytest.mark.parametrize("looks", range(0, 40, 2))
def test_a_search_that_is_cut_short(monkeypatch, looks):
    stop_after(monkeypatch, looks)
    result = mlfg.solve(free_capacity(), time_limit=1000)
    assert not any(point.isolated for point in result.equilibria)
    assert ("continuum" in headline(result)) == any(map(spans_a_continuum, result.equilibria))


def test_no_continuum_is_claimed_where_isolation_is_only_unproved(monkeypatch):
    monkeypatch.setattr(budgets, "MOST_CONTINUUM_PARTS", 0)
    game = free_capacity(most=5)  # both book 5, and that is all
    result = mlfg.solve(game)
    assert headline(result) == "One Nash equilibrium found; there may be others."
    assert result.equilibria[0].capacity_range == {"f": [5, 5], "g": [5, 5]}
    assert mlfg.sweep(game, {"demand_slope": [1]})["isolated"].isna().all()


def test_a_judged_point_is_isolated_only_if_its_equilibrium_is():
    member, only = mlfg.verify(free_capacity(), [7, 9]), mlfg.verify(free_capacity(5), [5, 5])
    assert (member.verdict, member.isolated) == ("nash", False)
    assert (only.verdict, only.isolated) == ("nash", True)
