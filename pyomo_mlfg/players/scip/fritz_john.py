"""Fritz John's conditions, for a follower whose convex constraints may leave it no inner point.

Its optimum may then have no multipliers. But it has a weight for its objective and multipliers that
add up to 1, of which the weight may be 0. These conditions hold at all its optima, and at some
other points. So a bound that rests on them is valid, though it may not be tight.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ..smooth.numeric import Numeric


class Weighted(NamedTuple):
    """Of one follower: the rows of its stationarity, and the curved constraints' multipliers."""

    rows: list[int]
    multipliers: list[int]


def weighted_followers(numeric: Numeric) -> Iterator[Weighted]:
    if not numeric.doubts.degenerate or numeric.doubts.multipliers:
        return
    conditions, pairs = numeric.conditions, numeric.layout.counts.first
    row_of = {id(c.source): pairs + k for k, c in enumerate(conditions.stationary_at_bounds)}
    row_of |= {id(row.source): 2 * pairs + k for k, row in enumerate(conditions.stationary)}
    place_of = {row.name: place for row, place, _ in numeric.multipliers if place is not None}
    for follower, curved in numeric.doubts.degenerate:
        rows = [row_of[id(var)] for var in follower.variables]
        yield Weighted(rows, [place_of[row.name] for row in curved])
