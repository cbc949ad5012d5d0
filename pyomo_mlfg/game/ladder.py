"""A game's distinct scenarios, in the one order that all computations use."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from ..common.numbers import Array
from .data import Game
from .schema import DEFAULTS, PROFILES, ByScenario, Firm

#: A numerator and a denominator. A year of hours is too long for Python's fractions.
Ratio = tuple[int, int]


@dataclass(frozen=True)
class Ladder:
    """The distinct scenarios, by rising θ_t - Δ_t and then by falling slope."""

    #: The lowest cost of any firm. It is taken off all intercepts and costs exactly, so that
    #: floats keep their digits for the margins, however high the prices are.
    base_cost: Fraction
    #: Of the intercepts, the slopes and the weights.
    ratios: dict[str, list[Ratio]]
    #: For each of the game's scenarios, the index of the distinct one that it counts as.
    rung: Array
    #: The first name of each distinct scenario.
    names: list[str]

    def exact(self, column: str, t: int) -> Fraction:
        return Fraction(*self.ratios[column][t])

    def fractions(self, column: str) -> Iterator[Fraction]:
        return (Fraction(*ratio) for ratio in self.ratios[column])

    @cached_property
    def conflict(self) -> int | None:
        """The first index t with b_t < b_{t+1}; None if the game is sortable."""
        slopes = self.ratios["slope"]
        if len(set(slopes)) == 1:
            return None
        return next(
            (t for t, (a, b) in enumerate(pairwise(slopes)) if a[0] * b[1] < b[0] * a[1]), None
        )


def rounded(ratios: Sequence[Ratio]) -> Array:
    """The nearest floats."""
    return np.array([top / bottom for top, bottom in ratios])


def _least_cost(firm: Firm) -> Fraction:
    shift = firm.cost_shift
    least: Fraction = (
        min([Fraction(0), *shift.values()]) if isinstance(shift, ByScenario) else shift
    )
    return firm.cost + least if least else firm.cost


def _profiles(game: Game) -> list[tuple[ByScenario, Fraction]]:
    """All that differs by firm and scenario, each with its default."""
    return [
        (profile, DEFAULTS["firms"][field])
        for firm in sorted(game.firms, key=lambda firm: firm.name)
        for field in PROFILES
        if isinstance(profile := getattr(firm, field), ByScenario)
    ]


def _less(a: Ratio, b: Ratio) -> Ratio:
    top, bottom = a[0] * b[1] - b[0] * a[1], a[1] * b[1]
    divisor = math.gcd(top, bottom)
    return top // divisor, bottom // divisor


def as_given(game: Game) -> Ladder:
    """The scenarios neither sorted nor merged."""
    rows, base_cost = game.scenarios, min(map(_least_cost, game.firms))
    base, usual = (
        base_cost.as_integer_ratio(),
        (game.demand_slope or Fraction(0)).as_integer_ratio(),
    )
    intercepts = (t.intercept - t.cost_shift if t.cost_shift else t.intercept for t in rows)
    ratios = {
        "intercept": [_less(intercept.as_integer_ratio(), base) for intercept in intercepts],
        "slope": [usual if t.slope is None else t.slope.as_integer_ratio() for t in rows],
        "weight": [t.weight.as_integer_ratio() for t in rows],
    }
    return Ladder(base_cost, ratios, np.arange(len(rows)), [t.name for t in rows])


def _ladder(game: Game) -> Ladder:
    given, profiles = as_given(game), _profiles(game)

    def key(i: int) -> tuple[Fraction, Fraction, list[Fraction]]:
        own = [profile.get(given.names[i], default) for profile, default in profiles]
        return given.exact("intercept", i), -given.exact("slope", i), own

    # The floats settle nearly every comparison. Only among equal ones do the fractions decide.
    floats = rounded(given.ratios["intercept"])
    order, is_first = floats.argsort(kind="stable"), np.ones(len(floats), bool)
    starts = np.diff(floats[order], prepend=-np.inf, append=np.inf).nonzero()[0]
    for k in (np.diff(starts) > 1).nonzero()[0].tolist():
        tied = slice(starts[k], starts[k + 1])
        keys = sorted((key(i), given.names[i], i) for i in order[tied].tolist())
        order[tied] = [i for *_, i in keys]
        is_first[tied] = [True, *(a[0] != b[0] for a, b in pairwise(keys))]

    rung, firsts = np.empty(len(order), np.int64), order[is_first].tolist()
    rung[order] = is_first.cumsum() - 1
    ratios = {name: [column[i] for i in firsts] for name, column in given.ratios.items()}
    for t, others in groupby(order[~is_first].tolist(), key=rung.__getitem__):
        weight = sum((given.exact("weight", i) for i in others), Fraction(*ratios["weight"][t]))
        ratios["weight"][t] = weight.as_integer_ratio()
    return Ladder(given.base_cost, ratios, rung, [given.names[i] for i in firsts])


def ladder_of(game: Game) -> Ladder:
    if Ladder not in game._derived:
        game._derived[Ladder] = _ladder(game)
    ladder: Ladder = game._derived[Ladder]
    return ladder
