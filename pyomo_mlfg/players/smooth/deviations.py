"""A leader's best deviation, as far as it can be found without a global solver.

Each of its Vars that moves the followers is scanned, ever finer around the best values, and the
followers are solved anew at each. The best points are polished on Ipopt, from one branch of the
followers' conditions to the next; there the leader also picks among their answers. A large game is
polished in the leader's Vars alone, by `descent.py`.
"""

from functools import partial

import numpy as np

from ...common.numbers import Array
from .. import budgets
from .branches import Branches
from .descent import Descent
from .followers import Followers


class Deviations:
    """`best` grows as the search goes on, so that a time limit leaves what was found."""

    def __init__(self, followers: Followers) -> None:
        self.followers, self.numeric = followers, followers.numeric
        self.best: dict[int, Array] = {}
        self.branches = Branches(followers)
        self._descents = [Descent(followers, leader) for leader in range(len(self.numeric.own))]
        self.is_large = len(self.numeric.size) > budgets.LARGE_FOR_IPOPT
        self._moves_followers = self.numeric.system.depends_on()

    def start_from(self, z: Array) -> None:
        self.best = dict.fromkeys(range(len(self.numeric.own)), z)
        self._present, self._polished = z, dict[int, Array]()

    def cost(self, leader: int, z: Array) -> float:
        """Infinite where the leader may not be, or its objective has no value."""
        cost = float(self.numeric.costs(z)[leader])
        if abs(z).max(initial=0) > budgets.FAR**2:  # rounding must not pass for a gain
            cost += budgets.CANCELLED * self.numeric.terms_of_costs(z)[leader]
        is_allowed = self.numeric.violation(z, self.numeric.binds[leader]).amount <= budgets.ALLOWED
        return cost if is_allowed and np.isfinite(cost) else np.inf

    def offer(self, leader: int, z: Array, *, quickly: bool = False) -> Array | None:
        """Solve the followers again from z, and keep the result if it is the best so far."""
        numeric, own = self.numeric, self.numeric.own[leader]
        moved = numeric.with_decisions(z, self._present[numeric.layout.decisions])
        x = z[own].clip(numeric.lower[own], numeric.upper[own])
        moved[own] = np.where(numeric.is_integer[own], x.round(), x)
        solved = self.followers.solve(moved, quickly=quickly)
        if solved is not None and self.cost(leader, solved) < self.cost(leader, self.best[leader]):
            self.best[leader] = solved
        return solved

    def scan(self, leader: int) -> list[Array]:
        """Returns the points that are worth polishing, the best first."""
        own = self.numeric.own[leader]
        is_felt = self._moves_followers[own] | self.numeric.is_integer[own]
        scanned = (own[is_felt] if is_felt.any() else own)[: budgets.MOST_SCANNED]
        valleys, spread = list[Array](), list[Array]()
        for j in scanned:
            base = self.best[leader]
            line = self._line(leader, base, j, self._grid(j, base[j]))
            spread += line[:: max(len(line) // budgets.SPREAD_STARTS, 1)]
            if not self.numeric.is_integer[j]:
                for _ in range(budgets.ZOOMS):
                    line = self._zoomed(leader, line, j)
            valleys += [line[k] for k in self._valleys(leader, line)]
        valleys.sort(key=lambda z: self.cost(leader, z))
        # With further Vars, a scanned point may be poor only because those have not followed.
        return valleys[: budgets.VALLEYS] + (spread[: budgets.MOST_STARTS] if len(own) > 1 else [])

    def _zoomed(self, leader: int, line: list[Array], j: int) -> list[Array]:
        """The line with more points around its lowest local minima."""
        finer = list(line)
        for k in self._valleys(leader, line):
            low, high = line[max(k - 1, 0)][j], line[min(k + 1, len(line) - 1)][j]
            between = np.linspace(low, high, budgets.ZOOM_POINTS)[1:-1]
            finer += self._line(leader, line[k], j, between)
        by_value = {z[j]: z for z in finer}
        return [by_value[value] for value in sorted(by_value)]

    def _grid(self, j: int, value: float) -> Array:
        """Even steps near the value, a few far away, and the bounds."""
        low, high = self.numeric.lower[j], self.numeric.upper[j]
        reach = budgets.SCAN_REACH * max(abs(value), 1)
        count = budgets.FEW_SCAN_POINTS if self.is_large else budgets.SCAN_POINTS
        near = np.linspace(max(low, value - reach), min(high, value + reach), count)
        far = value + reach * np.outer((-1, 1), budgets.FAR_POINTS).ravel()
        grid = np.concatenate(
            (near, far, [value], [bound for bound in (low, high) if np.isfinite(bound)])
        )
        if self.numeric.is_integer[j]:
            grid = np.concatenate((grid, value + np.arange(-5, 6))).round()
        return np.unique(grid.clip(low, high))

    def _line(self, leader: int, base: Array, j: int, grid: Array) -> list[Array]:
        """The answers along a grid, each solved from its neighbour's, outward from `base`."""
        line = []
        for side in (grid[grid < base[j]][::-1], grid[grid >= base[j]]):
            last, misses = base, 0
            for value in side:
                misses += 1
                if misses > budgets.MISSES and misses % budgets.MISSES:
                    continue
                trial = self._guess(last, j, value)
                trial[j] = value
                if (solved := self.offer(leader, trial, quickly=True)) is not None:
                    line.append(solved)
                    last, misses = solved, 0
                elif abs(value - base[j]) > budgets.FAR**2:
                    break  # floats will do no better further out
        return sorted(line, key=lambda z: z[j])

    def _guess(self, z: Array, j: int, value: float) -> Array:
        """In a large game, following the linearization saves more steps than it costs."""
        if not self.is_large or abs(value - z[j]) > 1:
            return z.copy()
        moved: Array = z + (value - z[j]) * self.followers.iterations.moves(z, np.array([j]))[:, 0]
        return moved.clip(self.numeric.lower, self.numeric.upper)

    def _valleys(self, leader: int, line: list[Array]) -> list[int]:
        """The indices of the lowest local minima."""
        costs = np.array([np.inf, *(self.cost(leader, z) for z in line), np.inf])
        before, here, after = costs[:-2], costs[1:-1], costs[2:]
        found = ((here < before) & (here <= after)).nonzero()[0]
        return sorted(found.tolist(), key=lambda k: here[k])[: budgets.VALLEYS]

    def worth_polishing(self, leader: int, starts: list[Array]) -> list[Array]:
        """In a large game, a single Var is scanned so finely that only its best valleys count."""
        if not (self.is_large and len(self.numeric.own[leader]) == 1):
            return starts
        least = self.cost(leader, self.best[leader])
        most = least + budgets.POLISHED_SHARE * abs(least)
        close = {id(z): z for z in starts if self.cost(leader, z) <= most}
        return list(close.values())[: budgets.VALLEYS]

    def polish(self, leader: int, z: Array) -> None:
        """Descend from z to a local optimum."""
        if self.is_large:
            self.best[leader] = min(
                [self.best[leader], *self._descents[leader].trials(z)],
                key=partial(self.cost, leader),
            )
        else:
            self.polish_on_branches(leader, z)

    def polish_on_branches(self, leader: int, z: Array) -> None:
        cost, offer = partial(self.cost, leader), partial(self.offer, leader, quickly=True)
        found = self.branches.descend(self.numeric.deviation_task(leader), z, cost, offer)
        if found is not None and cost(found) <= cost(self._polished.setdefault(leader, found)):
            self._polished[leader] = found

    def response(self, z: Array, leader: int, *, widely: bool = True) -> Array:
        """The best point that is found, or that is near."""
        self.start_from(z)
        for start in (*(self.scan(leader) if widely else ()), z):
            self.polish(leader, start)
        # Profit is flat at its peak, so a tie in floats must not keep a leader beside it.
        return self._polished[leader] if self._is_tie(leader) else self.best[leader]

    def _is_tie(self, leader: int) -> bool:
        polished = self._polished.get(leader, self.best[leader])
        loss = self.cost(leader, polished) - self.cost(leader, self.best[leader])
        return leader in self._polished and loss <= budgets.TIE * self.numeric.usual_cost[leader]
