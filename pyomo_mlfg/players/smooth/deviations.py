"""A leader's best deviation, as far as it can be found without a global solver.

Each of its Vars that moves the followers is scanned, ever finer around the best values, and the
followers are solved anew at each. The best points are polished on Ipopt, from one branch of the
followers' conditions to the next; there the leader also picks among their answers.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import casadi as ca
import numpy as np

from ...common.numbers import Array
from ...common.progress import Clock
from .. import budgets
from .casadi_ipopt import Program
from .followers import Followers


class Deviations:
    """`best` grows as the search goes on, so that a time limit leaves what was found."""

    def __init__(self, followers: Followers) -> None:
        self.followers, self.numeric = followers, followers.numeric
        self.best: dict[int, Array] = {}
        pattern = self.numeric.system.pattern[:, : self.numeric.decisions]
        self._moves_followers = np.asarray(pattern.sum(axis=0)).ravel() > 0

    @cached_property
    def scale_near_zero(self) -> float:
        """What gains are measured against where all objectives are about 0.

        It follows from the least that one varies when one Var of its leader moves by its size,
        while the followers answer. A scale that is too large would let a real gain pass.
        """
        numeric, followers = self.numeric, Followers(self.numeric, Clock())
        centre, spreads = numeric.filled(np.full(len(numeric.size), np.nan)), []
        for leader, own in enumerate(numeric.own):
            for j in own[: budgets.MOST_SCANNED]:
                z, costs = centre.copy(), []
                for value in np.unique(
                    (centre[j] + np.linspace(-1, 1, 5)).clip(numeric.lower[j], numeric.upper[j])
                ):
                    z[j] = value
                    if (answer := followers.solve(z, quickly=True)) is not None:
                        costs.append(numeric.costs(z := answer)[leader])
                spreads.append(np.ptp([cost for cost in costs if np.isfinite(cost)] or [0]))
        felt = [x for x in spreads if x > budgets.LEAST_GAIN * max(spreads)]
        return float(budgets.LEAST_SHARE * min([*felt, numeric.usual_cost.max()]))

    def start_from(self, z: Array) -> None:
        self.best = dict.fromkeys(range(len(self.numeric.own)), z)
        self._present, self._polished = z, dict[int, Array]()

    def cost(self, leader: int, z: Array) -> float:
        """Infinite where the leader may not be, or its objective has no value."""
        cost = float(self.numeric.costs(z)[leader])
        if abs(z).max(initial=0) > budgets.FAR**2:  # rounding must not pass for a gain
            cost += budgets.CANCELLED * self.numeric.terms_of_costs(z)[leader]
        is_allowed = self.numeric.violation(z, leader)[0] <= budgets.ALLOWED
        return cost if is_allowed and np.isfinite(cost) else np.inf

    def offer(self, leader: int, z: Array, *, quickly: bool = False) -> Array | None:
        """Solve the followers again from z, and keep the result if it is the best so far."""
        numeric, own, moved = self.numeric, self.numeric.own[leader], z.copy()
        moved[: numeric.decisions] = self._present[: numeric.decisions]
        moved[own] = np.where(numeric.is_whole[own], z[own].round(), z[own])
        solved = self.followers.solve(moved, quickly=quickly)
        if solved is not None and self.cost(leader, solved) < self.cost(leader, self.best[leader]):
            self.best[leader] = solved
        return solved

    def scan(self, leader: int) -> list[Array]:
        """Returns the points that are worth polishing, the best first."""
        own = self.numeric.own[leader]
        felt = self._moves_followers[own] | self.numeric.is_whole[own]
        scanned = (own[felt] if felt.any() else own)[: budgets.MOST_SCANNED]
        valleys, spread = list[Array](), list[Array]()
        for j in scanned:
            base = self.best[leader]
            line = self._line(leader, base, j, self._grid(j, base[j]))
            spread += line[:: max(len(line) // budgets.SPREAD_STARTS, 1)]
            for _ in range(0 if self.numeric.is_whole[j] else budgets.ZOOMS):
                for k in self._valleys(leader, line):
                    low, high = line[max(k - 1, 0)][j], line[min(k + 1, len(line) - 1)][j]
                    line += self._line(
                        leader, line[k], j, np.linspace(low, high, budgets.ZOOM_POINTS)[1:-1]
                    )
                line = list({z[j]: z for z in sorted(line, key=lambda z: z[j])}.values())
            valleys += [line[k] for k in self._valleys(leader, line)]
        valleys.sort(key=lambda z: self.cost(leader, z))
        # With further Vars, a scanned point may be poor only because those have not followed.
        return valleys[: budgets.VALLEYS] + (spread[: budgets.MOST_STARTS] if len(own) > 1 else [])

    def _grid(self, j: int, value: float) -> Array:
        """Even steps near the value, a few far away, and the bounds."""
        low, high = self.numeric.lower[j], self.numeric.upper[j]
        reach = budgets.SCAN_REACH * max(abs(value), 1)
        near = np.linspace(max(low, value - reach), min(high, value + reach), budgets.SCAN_POINTS)
        far = value + reach * np.outer((-1, 1), budgets.FAR_POINTS).ravel()
        grid = np.concatenate(
            (near, far, [value], [bound for bound in (low, high) if np.isfinite(bound)])
        )
        if self.numeric.is_whole[j]:
            grid = np.concatenate((grid, value + np.arange(-5, 6))).round()
        return np.unique(grid.clip(low, high))

    def _line(self, leader: int, base: Array, j: int, grid: Array) -> list[Array]:
        """The answers along a grid, each solved from its neighbour's, outward from `base`."""
        line = []
        for side in (grid[grid < base[j]][::-1], grid[grid >= base[j]]):
            last = base
            for value in side:
                trial = last.copy()
                trial[j] = value
                if (solved := self.offer(leader, trial, quickly=True)) is not None:
                    line.append(last := solved)
                elif abs(value - base[j]) > budgets.FAR**2:
                    break  # floats will do no better further out
        return sorted(line, key=lambda z: z[j])

    def _valleys(self, leader: int, line: list[Array]) -> list[int]:
        """The indices of the lowest local minima."""
        costs = np.array([np.inf, *(self.cost(leader, z) for z in line), np.inf])
        found = ((costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:])).nonzero()[0]
        return sorted(found.tolist(), key=lambda k: costs[k + 1])[: budgets.VALLEYS]

    def polish(self, leader: int, z: Array) -> None:
        """Descend on the branch of z, and on from kink to kink while that pays."""
        z = self.followers.with_least_multipliers(z)
        rows, pairs = self.numeric.system(z), self.numeric.pairs
        trials, cost = iter([rows[:pairs] <= rows[pairs : 2 * pairs]]), np.inf
        least = budgets.LEAST_GAIN * self.numeric.usual_cost[leader]
        for _ in range(budgets.POLISHING_SOLVES):
            if (held := next(trials, None)) is None:
                break
            reached, pressure = self._on_branch(leader, z, held)
            solved = self.offer(leader, reached, quickly=True)
            if solved is not None and self.cost(leader, solved) < cost - least:
                z, cost = solved, self.cost(leader, solved)
                trials = self._branches_beside(solved, pressure)
                if cost <= self.cost(leader, self._polished.setdefault(leader, z)):
                    self._polished[leader] = z

    def _branches_beside(self, z: Array, pressure: Array) -> Iterator[Array]:
        """Where both sides of pairs are 0, hold the side that the leader presses against less."""
        rows, pairs = self.numeric.system(z), self.numeric.pairs
        a, b = rows[:pairs], rows[pairs : 2 * pairs]
        # A positive multiplier says that the leader would gain if that side could grow.
        pull_a, pull_b = pressure[:pairs], pressure[pairs : 2 * pairs]
        is_kink, pull = np.maximum(a, b) <= budgets.ON_A_KINK, np.maximum(pull_a, pull_b)
        held = np.where(is_kink, pull_a <= pull_b, a <= b)
        wanted = (is_kink & (pull > budgets.LEAST_PULL)).nonzero()[0]
        if len(wanted):
            yield held
        for k in islice(
            wanted[np.argsort(-pull[wanted])], budgets.SINGLE_FLIPS * (len(wanted) > 1)
        ):
            single = held.copy()
            single[wanted] = ~held[wanted]
            single[k] = held[k]
            yield single

    @cached_property
    def _program(self) -> Program:
        numeric, z = self.numeric, self.numeric.z
        weights = ca.SX.sym("weights", len(numeric.own))
        rows = ca.vertcat(numeric.system.function(z), numeric.limits.function(z))
        return Program(
            z, ca.dot(weights, numeric.costs.function(z)), rows, weights, budgets.BRANCH_OPTIONS
        )

    def _on_branch(self, leader: int, z: Array, held: Array) -> tuple[Array, Array]:
        """`held` says for each pair whether its first side is the one at 0."""
        numeric, own = self.numeric, self.numeric.own[leader]
        low, high = numeric.lower.copy(), numeric.upper.copy()
        is_fixed = np.arange(len(z)) < numeric.decisions
        is_fixed[own] = numeric.is_whole[own]
        low[is_fixed] = high[is_fixed] = z[is_fixed]
        is_zero = np.concatenate((held, ~held, numeric.is_equation, numeric.limit_is_equation))
        counts = np.concatenate((np.ones(len(numeric.row_size), bool), numeric.binds[leader]))
        # Ipopt refuses more equations than variables, even if they agree. Thin ranges it takes.
        thin = budgets.THIN_RANGE * ((is_zero & counts).sum() >= (~is_fixed).sum())
        sides = np.where(counts, 0, -np.inf), np.where(is_zero & counts, thin, np.inf)
        weights = (np.arange(len(numeric.own)) == leader) / numeric.usual_cost
        return self._program.solve(z, (low, high), sides, weights, self.followers.clock)

    def in_turn(self, z: Array, *, widely: bool = True) -> Array:
        """One round in which each leader moves to the best that is found, or is near."""
        for leader in range(len(self.numeric.own)):
            self.start_from(z)
            for start in (*(self.scan(leader) if widely else ()), z):
                self.polish(leader, start)
            # Profit is flat at its peak, so a tie in floats must not keep a leader beside it.
            z = self._polished.get(leader, z) if self._is_tie(leader) else self.best[leader]
        return z

    def _is_tie(self, leader: int) -> bool:
        polished = self._polished.get(leader, self.best[leader])
        loss = self.cost(leader, polished) - self.cost(leader, self.best[leader])
        return leader in self._polished and loss <= budgets.TIE * self.numeric.usual_cost[leader]
