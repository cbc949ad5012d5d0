"""A good response of a leader with many Vars, from exact searches along lines."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

import numpy as np

from ...common.numbers import Array, Unresolved
from ...common.progress import unreported
from . import budgets
from .spans import Found, Group, Spans


class Lines:
    """They run along Vars, along exchanges between two, and along gradients."""

    def __init__(self, spans: Spans, seed: int) -> None:
        self.spans, self.numeric, self._random = spans, spans.numeric, np.random.default_rng(seed)
        self._found = Found(np.zeros(0), -math.inf, -math.inf)

    def best(self, x: Array, group: Group, size: float, rounds: int = budgets.LINE_ROUNDS) -> Found:
        self._found = Found(x, -math.inf, -math.inf)
        for k in range(rounds):
            before = self._found.value
            for direction in self._directions(group):
                with suppress(Unresolved), unreported():
                    self._follow(direction, group, size)
                if self._found.is_timed_out:
                    return self._found
            before = before if k else self._found.start
            if not self._found.value > before + budgets.LINE_GAIN * size:
                break
        return self._found

    def _follow(self, direction: Array, group: Group, size: float) -> None:
        known = self._found
        found = self.spans.precisely(self.spans.line(known.x, direction), group, size)
        start = found.start if known.start == -math.inf else known.start
        value = max(known.value, found.value)
        self._found = Found(found.x, value, start, is_timed_out=found.is_timed_out)

    def _directions(self, group: Group) -> Iterator[Array]:
        """Those of one round. The last two depend on where the others have led."""
        numeric, first = self.numeric, self._found.x
        units, exchanges = np.eye(len(first)), list(combinations(group.own, 2))
        yield from units[group.own]
        for k in self._random.permutation(len(exchanges))[: budgets.EXCHANGES * len(group.own)]:
            i, j = exchanges[k]
            if numeric.is_integer[i] == numeric.is_integer[j]:
                # One unit for another, as the modeller counts them.
                yield units[i] - units[j] * numeric.size[i] / numeric.size[j]
        yield from self._feasible(self._gradient(group))
        yield from self._feasible(self._found.x - first)

    def _gradient(self, group: Group) -> Array:
        """That of the profit, in one of the cells that meet at the best point."""
        x = self._found.x
        form, gradient = self.spans.form_at(x, group), np.zeros(len(x))
        if form is not None:
            gradient[group.own] = 2 * (form @ np.append(x[group.own], 1.0))[:-1]
        return gradient

    def _feasible(self, direction: Array) -> Iterator[Array]:
        """What is left of a direction without integers and what a bound blocks, if anything is."""
        numeric, x, part = self.numeric, self._found.x, self.numeric.layout.decisions
        is_blocked = np.where(direction < 0, x <= numeric.lower[part], x >= numeric.upper[part])
        direction = np.where(is_blocked | numeric.is_integer[part], 0, direction)
        if direction.any():
            yield direction / abs(direction).max()
