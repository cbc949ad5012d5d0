"""The kind of stationarity of a point of an MPEC.

Weak stationarity asks for multipliers with ``∇f = Σ γ ∇a + Σ η ∇b`` plus the usual terms, where
only sides at 0 have one. Where both sides of a pair are 0, the kinds differ::

    strong   γ ≥ 0 and η ≥ 0
    M        both positive, or one of them 0
    C        γ η ≥ 0
    weak     no condition

Multipliers need not be unique, so linear programs look for the best ones.
"""

from typing import Any

import numpy as np

from ...common.numbers import Array
from .. import budgets
from .local import ActiveSet, LinearProgram, Neighbourhood

_FREE, _UP, _DOWN, _ZERO = (-np.inf, np.inf), (0, np.inf), (-np.inf, 0), (0, 0)
_KINDS: dict[str, list[Any]] = {
    "strong": [(_UP, _UP)],
    "M": [(_UP, _UP), (_ZERO, _FREE), (_FREE, _ZERO)],
    "C": [(_UP, _UP), (_DOWN, _DOWN)],
    "weak": [(_FREE, _FREE)],
}


def kind_at(here: Neighbourhood) -> str | None:
    """The strongest kind that was shown at the point; None if not even weak."""
    if not len(here.gradient):
        return "strong"
    if not here.is_smooth:
        return None
    for reach, error in budgets.PRECISIONS:
        search = _Search(here, reach, error)
        if search.exists(_KINDS["weak"]):
            return next(kind for kind, branches in _KINDS.items() if search.exists(branches))
    return None


class _Search:
    """Multipliers for the rows within `reach`, at a point that may be off by `error`."""

    def __init__(self, here: Neighbourhood, reach: float, error: float) -> None:
        active = ActiveSet(here, reach, error)
        at_low, at_high, self._slides = active.at_low, active.at_high, active.slides
        self._signs = np.array([np.where(at_high, -np.inf, 0), np.where(at_low, np.inf, 0)]).T
        self._signs[here.sides[at_low[here.sides]], 0] = -np.inf
        self._biactive = here.sides[active.is_biactive].tolist()
        self._range = {"lba": active.gradient - active.allowed}
        self._range["uba"] = active.gradient + active.allowed
        self._lp = LinearProgram(here.jacobian.T)

    def _multipliers(self, bounds: Array) -> Array | None:
        found = self._lp.solve(lbx=bounds[:, 0], ubx=bounds[:, 1], **self._range)
        return None if found is None else found["x"].full().ravel()

    def exists(self, branches: list[Any]) -> bool:
        """Branch on a pair whose multipliers fit none of the `branches`."""
        if self._slides:
            return False
        biactive = self._biactive
        pending = [self._signs.copy()]
        for pair in biactive if len(branches) == 1 else ():
            pending[0][pair] = branches[0]
        for _ in range(budgets.MOST_PROGRAMS):
            if not pending:
                break
            bounds = pending.pop()
            if (found := self._multipliers(bounds)) is None:
                continue
            misfit = next(
                (pair for pair in biactive if not any(_within(found[pair], b) for b in branches)),
                None,
            )
            if misfit is None:
                return True
            for branch in branches:
                pending.append(bounds.copy())
                pending[-1][misfit] = branch
        return False


def _within(values: Array, ranges: Any) -> bool:
    return all(
        low - budgets.MULTIPLIER_SLACK <= value <= high + budgets.MULTIPLIER_SLACK
        for value, (low, high) in zip(values, ranges, strict=True)
    )
