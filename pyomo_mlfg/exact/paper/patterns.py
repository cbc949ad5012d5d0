"""Patterns: who is constrained from when on, and the loop over them in Algorithm 1.

Scenarios count from 1, as in the paper, and firms from 0.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ...common.numbers import Array
from ...game.cournot import Cournot
from ...game.market import Market


class Pattern(NamedTuple):
    """The paper's (τ, Z, δ), and three fields that are idle under Assumption 4.1."""

    tau: tuple[int, ...]
    zero: frozenset[int]
    delta: int
    #: The first scenario in which each firm sells, σ_n.
    entry: tuple[int, ...]
    #: Pairs of a scenario with constrained firms and a firm with capacity whose cost is its price.
    limits: tuple[tuple[int, int], ...] = ()
    #: The firms that are constrained at a limit price and are not in E.
    holders: frozenset[int] = frozenset()

    @property
    def booking(self) -> list[int]:
        return [n for n in range(len(self.tau)) if n not in self.zero]

    @property
    def exactly_constrained(self) -> list[int]:
        """The set E."""
        return [n for n in self.booking if self.tau[n] <= self.delta and n not in self.holders]

    @property
    def kinks(self) -> dict[int, int]:
        """For each firm in E, the index of the scenario in which it is just constrained."""
        return {n: self.tau[n] - 1 for n in self.exactly_constrained}

    @property
    def smooth(self) -> list[int]:
        """The set F of firms whose profit has no kink at their capacity."""
        return [n for n in self.booking if self.tau[n] > self.delta and n not in self.holders]


@dataclass(frozen=True)
class Ranges:
    """What is known of each firm in a part of the search space.

    `entry` counts half steps: 2t says that the firm's cost is a limit price in scenario t, and
    2t + 1 that the firm sells from scenario t + 1 on.
    """

    #: The values of τ_n, where 0 stands for booking nothing.
    tau: Sequence[Sequence[int]]
    entry: Sequence[range]
    #: Whether the firm may be in E, and whether it may be outside E.
    may_be_exact: Sequence[bool]
    may_be_strict: Sequence[bool]
    #: Bounds on the capacity booked at each node.
    totals: Sequence[tuple[float, float]]
    #: A guess at the capacities.
    guess: Sequence[float]


def all_ranges(market: Market) -> Ranges:
    """Everything that is possible: prices lie between the intercept and the Cournot price."""
    firms, count = market.firms, market.scenarios
    lowest = Cournot(market, market.arithmetic.array([market.most_capacity] * firms)).price
    margin = max(market.arithmetic.tie, market.arithmetic.doubt) * market.price_scale
    entry = [
        range(
            2 * int((market.intercept < cost - margin).sum()) + 1,
            2 * int((lowest <= cost + margin).sum()) + 2,
        )
        for cost in market.cost
    ]
    top = float(market.most_capacity) * (1 + 1e-12)
    return Ranges(
        tau=[range(count + 1)] * firms,
        entry=entry,
        may_be_exact=[True] * firms,
        may_be_strict=[True] * firms,
        totals=[(0.0, top)] * len(market.node_names),
        guess=[0.0] * firms,
    )


def count_patterns(market: Market, ranges: Ranges) -> int:
    """An upper bound on the number of patterns: (N + 1)(T + 1)^N under Assumption 4.1."""
    by_cost = {cost: len(entry) for cost, entry in zip(market.cost, ranges.entry, strict=True)}
    entries = math.prod(by_cost.values())
    kinks = market.firms + 1 if entries == 1 else 2**market.firms
    return math.prod(map(len, ranges.tau)) * entries * int(kinks)


def patterns(market: Market, ranges: Ranges) -> Iterator[Pattern]:
    """Line 1 of Algorithm 1, within `ranges`. Each capacity vector has at most one of them."""
    level = np.unique(market.cost, return_inverse=True)[1].tolist()
    for choice in product(*ranges.tau):
        booking = [n for n, first in enumerate(choice) if first]
        zero = frozenset(range(market.firms)).difference(booking)
        tau = tuple(first or 1 for first in choice)
        groups: dict[int, list[int]] = {}
        for n in sorted(booking, key=level.__getitem__):
            groups.setdefault(level[n], []).append(n)
        for steps in _entries(list(groups.values()), tau, ranges):
            entry, limits = [1] * market.firms, []
            for group, step in zip(groups.values(), steps, strict=True):
                for n in group:
                    entry[n] = step // 2 + 1
                if step % 2 == 0:
                    limits.append((step // 2, group[0]))
            last_limit = limits[-1][0] if limits else 0
            for delta, holders in _kinks(booking, tau, last_limit, ranges):
                yield Pattern(tau, zero, delta, tuple(entry), tuple(limits), holders)


def _entries(
    groups: list[list[int]], tau: Sequence[int], ranges: Ranges
) -> Iterator[Sequence[int]]:
    """The orders of entry for groups of equal cost, cheapest first."""
    first_constrained = min((tau[n] for group in groups for n in group), default=0)
    options = [
        [
            step
            for step in ranges.entry[group[0]]
            if all(step < 2 * tau[n] and step in ranges.entry[n] for n in group)
            and (step % 2 or step >= 2 * first_constrained)
        ]
        for group in groups
    ]
    # Drop what no later group can follow, so that every beginning below has an end.
    for earlier, later in reversed(list(pairwise(options))):
        earlier[:] = [step for step in earlier if later and _may_follow(step, later[-1])]
    pending: list[tuple[int, ...]] = [()]
    while pending:
        steps = pending.pop()
        if len(steps) == len(options):
            yield steps
        else:
            allowed = (s for s in options[len(steps)] if not steps or _may_follow(steps[-1], s))
            pending += [(*steps, step) for step in allowed]


def _may_follow(cheaper: int, dearer: int) -> bool:
    """A dearer firm enters no earlier, and a price equals only one cost at a time."""
    return cheaper < dearer or (cheaper == dearer and cheaper % 2 == 1)


def _kinks(
    booking: list[int], tau: Sequence[int], last_limit: int, ranges: Ranges
) -> Iterator[tuple[int, frozenset[int]]]:
    """The choices of δ and of the holders.

    By Theorem 4.2 (d), E is all firms with τ_n ≤ δ. That fails only for firms that are constrained
    at a limit price, whose concave kink can outweigh a rival's convex one: each may be in E or not.
    """
    early = [n for n in booking if tau[n] <= last_limit]
    late = [n for n in booking if tau[n] > last_limit]
    least = max((tau[n] for n in late if not ranges.may_be_strict[n]), default=0)
    bound = min((tau[n] for n in late if not ranges.may_be_exact[n]), default=math.inf)
    deltas = [delta for delta in sorted({0, *(tau[n] for n in late)}) if least <= delta < bound]
    roles = [
        [
            holds
            for holds in (True, False)
            if (ranges.may_be_strict if holds else ranges.may_be_exact)[n]
        ]
        for n in early
    ]
    for holding in product(*roles) if deltas else ():
        holders = frozenset(n for n, holds in zip(early, holding, strict=True) if holds)
        last_early = max((tau[n] for n in early if n not in holders), default=0)
        for delta in deltas:
            yield max(delta, last_early), holders


def pattern_at(market: Market, capacity: Array, price: Array, tolerance: float) -> Pattern:
    """The pattern of any point. τ_n is T + 1 for a firm that is never constrained."""
    gap = tolerance * abs(market.intercept)
    booking = [n for n in range(market.firms) if capacity[n] > 0]
    tau, entry, delta = [1] * market.firms, [1] * market.firms, 0
    exact = set()
    for n in booking:
        excess = price - market.cost[n] - market.slope * capacity[n]
        bound = ((excess >= -gap) & (price > market.cost[n])).nonzero()[0]
        tau[n] = int(bound[0]) + 1 if len(bound) else market.scenarios + 1
        entry[n] = int((price <= market.cost[n] + gap).sum()) + 1
        if len(bound) and excess[bound[0]] <= gap[bound[0]]:
            exact.add(n)
            delta = max(delta, tau[n])
    first = min((tau[n] for n in booking), default=market.scenarios + 1)
    limits: dict[int, int] = {}
    for n in booking:
        for t in (abs(price[first - 1 :] - market.cost[n]) <= gap[first - 1 :]).nonzero()[0]:
            limits.setdefault(first + int(t), n)
    holders = frozenset(n for n in booking if n not in exact and tau[n] <= max(limits, default=0))
    zero = frozenset(range(market.firms)).difference(booking)
    return Pattern(tuple(tau), zero, delta, tuple(entry), tuple(sorted(limits.items())), holders)
