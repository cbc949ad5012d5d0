"""Names for the parts of a game's two long vectors: its variables z, and its followers' rows."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from ...common.numbers import Array


class Parts(NamedTuple):
    """Something for each row of ``0 ≤ first ⊥ second ≥ 0, equations = 0, inequalities ≥ 0``."""

    first: Any
    second: Any
    equations: Any
    inequalities: Any

    def joined(self) -> Array:
        return np.concatenate(self)

    def missed(self) -> Array:
        """Of the rows' values: by how much each pair, equation and inequality is missed."""
        pairs = np.minimum(self.first, self.second)
        return abs(np.concatenate((pairs, self.equations, np.minimum(self.inequalities, 0))))


@dataclass(frozen=True)
class Layout:
    """z is the leaders' `decisions`, and then the followers' `answer`."""

    decisions: slice
    #: The answer has the Vars that the modeller has `declared`, and then the `hidden` multipliers.
    declared: slice
    hidden: slice
    #: The number of rows in each part of the followers' system.
    counts: Parts

    @classmethod
    def of(cls, decisions: int, declared: int, hidden: int, counts: Parts) -> "Layout":
        first, second, third = _consecutive((decisions, declared, hidden))
        return cls(first, second, third, counts)

    @property
    def answer(self) -> slice:
        return slice(self.declared.start, self.hidden.stop)

    @property
    def named(self) -> slice:
        """All of the modeller's Vars."""
        return slice(self.decisions.start, self.declared.stop)

    @staticmethod
    def indices(part: slice) -> Array:
        return np.arange(part.start, part.stop)

    @cached_property
    def _slices(self) -> list[slice]:
        return _consecutive(self.counts)

    def parts(self, rows: Any) -> Parts:
        """Split a list, an array or a matrix that has an entry for each row of the system."""
        return Parts(*(rows[part] for part in self._slices))

    def by_row(self, *, first: Any, second: Any, equations: Any, inequalities: Any) -> Array:
        """An entry for each row, from an array or a single value for each part."""
        given = first, second, equations, inequalities
        return np.concatenate([np.full(n, x) for x, n in zip(given, self.counts, strict=True)])


def _consecutive(lengths: tuple[int, ...]) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(accumulate(lengths, initial=0))]
