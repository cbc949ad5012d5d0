"""Whether a branch of an MPEC descends from a point: B-stationarity, by linear programs.

A *branch* holds one side of each pair at 0. Where both sides are 0, several branches meet. The
first program lets both sides of all such pairs rise. If even that finds no descent, no branch has
one. If its direction raises both sides of a pair, each of the two is held in turn.
"""

from collections.abc import Iterator

import casadi as ca
import numpy as np

from ...common.numbers import Array
from .. import budgets
from .local import ActiveSet, LinearProgram, Neighbourhood


class Descents:
    """Iterate over it for the branches that descend: for each pair, the side that is held."""

    def __init__(self, here: Neighbourhood, reach: float, error: float) -> None:
        self._here, self.active = here, ActiveSet(here, reach, error)
        #: Whether an iteration has ended and shown that no branch descends.
        self.is_ruled_out = False

    @property
    def is_certain(self) -> bool:
        """Whether a direction is sure to stay feasible: no active row is curved."""
        return not self._here.rows.is_curved[self.active.at_low | self.active.at_high].any()

    def __iter__(self) -> Iterator[Array]:
        here, active, sides = self._here, self.active, self._here.sides
        present = here.branch
        # A direction is the difference of two parts, so that its length can be charged.
        matrix = ca.horzcat(here.jacobian, -here.jacobian)
        costs = np.concatenate((active.allowed + active.gradient, active.allowed - active.gradient))
        low, high = np.where(active.at_low, 0, -np.inf), np.where(active.at_high, 0, np.inf)
        high[sides[np.arange(len(sides)), present][~active.is_biactive]] = 0
        program, pending, is_open = LinearProgram(matrix), [high], active.slides
        for _ in range(budgets.MOST_PROGRAMS):
            if not pending:
                break
            high = pending.pop()
            found = program.solve(g=costs, lba=low, uba=high, lbx=0, ubx=1)
            if found is None:
                is_open = True
                continue
            if float(found["cost"]) >= -budgets.MULTIPLIER_SLACK:
                continue
            rises = (matrix @ found["x"]).full().ravel()[sides]
            both = np.where(active.is_biactive, rises.min(axis=1), 0)
            if both.max(initial=0) <= budgets.MULTIPLIER_SLACK:
                leaves = active.is_biactive & (rises.max(axis=1) > budgets.MULTIPLIER_SLACK)
                is_open = True
                yield np.where(leaves, rises.argmin(axis=1), present)
                continue
            pair = both.argmax()
            for side in np.argsort(-rises[pair]):  # the side that rises less is tried first
                pending.append(high.copy())
                pending[-1][sides[pair, side]] = 0
        self.is_ruled_out = not (is_open or pending)


def is_b_stationary(here: Neighbourhood) -> bool | None:
    """True if no branch descends, False if one certainly does, and else None."""
    if not len(here.gradient):
        return True
    if not here.is_smooth:
        return None
    certain = []
    for reach, error in (budgets.ON_THE_KINK, *budgets.PRECISIONS):
        descents = Descents(here, reach, error)
        descends = descents.active.slides or next(iter(descents), None) is not None
        if descents.is_ruled_out:
            return True
        certain.append(descends and descents.is_certain)
    return False if all(certain) else None
