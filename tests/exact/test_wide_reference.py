"""The general search against the reference answers, and against the ordered search."""

from fractions import Fraction

import pytest

import pyomo_mlfg as mlfg
from comparisons.games.random_games import KINDS, small_game
from tests.helpers import REFERENCE, WIDE_REFERENCE, reference_game


def holds(point, capacity):
    """Whether a listed point is this one, or a continuum that has it within its range."""
    if point.isolated:
        return point.exact_capacity == capacity
    return all(low <= float(capacity[n]) <= high for n, (low, high) in point.capacity_range.items())


@pytest.mark.parametrize("name", WIDE_REFERENCE)
def test_the_reference_points_of_wide_games(name):
    entry = WIDE_REFERENCE[name]
    game = mlfg.Game.from_dict(entry["game"])
    result = mlfg.solve(game)
    assert result.tolerance == 0
    if entry["complete"]:
        assert result.complete
        assert len(result.equilibria + result.local_equilibria) == len(entry["points"])
    for known in entry["points"]:
        capacity = {firm: Fraction(x) for firm, x in known["capacity"].items()}
        listed = result.equilibria if known["is_nash"] else result.local_equilibria
        [point] = [point for point in listed if holds(point, capacity)]
        judged = mlfg.verify(game, capacity)
        assert (judged.verdict == "nash") == known["is_nash"]
        assert judged.profit == pytest.approx(known["profit"], abs=1e-6)
        assert not point.isolated or point.profit == judged.profit


def assert_same_lists(general, ordered):
    assert general.statistics.method == "general"
    assert (general.status, general.complete) == (ordered.status, ordered.complete)
    for key in ("equilibria", "local_equilibria"):
        ours, theirs = getattr(general, key), getattr(ordered, key)
        assert all(p.isolated for p in ours) == all(p.isolated for p in theirs)
        if ordered.complete:
            assert len(ours) == len(theirs)
            for point, known in zip(ours, theirs, strict=True):
                assert point.capacity == pytest.approx(known.capacity, rel=1e-14)
                assert point.regret == pytest.approx(known.regret, rel=1e-9)
                assert (point.exact_capacity, point.pattern) == (
                    known.exact_capacity,
                    known.pattern,
                )


@pytest.mark.parametrize("name", REFERENCE)
def test_the_general_search_gives_the_ordered_lists(name):
    game = reference_game(name)
    assert_same_lists(mlfg.solve(game, "general"), mlfg.solve(game))


@pytest.mark.parametrize("seed", range(120))
def test_and_on_seeded_games_with_inactive_firms(seed):
    game = small_game(seed, KINDS[seed % len(KINDS)])
    assert_same_lists(mlfg.solve(game, "general"), mlfg.solve(game))
