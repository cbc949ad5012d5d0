"""An MPEC on one branch at a time, where it is an ordinary NLP."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo
from pyomo.core.expr import RangedExpression

from ...common.progress import Clock
from .. import budgets
from ..evaluation import level
from ..models import set_values
from ..solvers import Nlp
from .pairs import Pair, values

if TYPE_CHECKING:
    from .local import Neighbourhood, Rows


class Branches:
    """Adds ``0 ≤ side ≤ ceiling`` for all sides to `part`, which is active instead of `other`."""

    def __init__(
        self,
        nlp: Nlp,
        part: Any,
        other: Any,
        pairs: Sequence[Pair],
        cost: Any,
        variables: list[Any],
    ) -> None:
        self.nlp, self._part, self._other = nlp, part, other
        self._pairs, self._cost, self._variables = pairs, cost, variables
        self._sides = sides = [side for pair in pairs for side in pair]
        part.ceiling = pyo.Param(range(len(sides)), mutable=True, initialize=0.0)
        part.sides = pyo.Constraint(
            range(
                len(sides)
            ),  # A tuple with a number in its middle would be taken for true or false.
            rule=lambda b, i: RangedExpression((0, sides[i], b.ceiling[i]), (False, False)),
        )
        part.objective = pyo.Objective(expr=cost)
        part.deactivate()
        self._rows: Rows | None = None
        self._solved: Sequence[int] | None = None
        self.options: Mapping[str, Any] = {}
        #: Whether a branch was unbounded, and so the MPEC is.
        self.diverged = False

    def point(self) -> list[tuple[Any, float]]:
        return [(var, var.value) for var in self._variables]

    def smaller_sides(self) -> list[int]:
        return [int(not a <= b) for a, b in values(self._pairs)]

    def solve(self, held: Sequence[int], clock: Clock) -> "Neighbourhood | None":
        """Solve with side `held[i]` of pair i at 0. If that fails, the point stays as it was."""
        reached = self._solve_within(held, 0.0, clock)
        # Ipopt refuses more equations than variables, even if they agree. Thin ranges it takes.
        if reached is None and "Degrees_Of_Freedom" in self.nlp.message:
            reached = self._solve_within(held, budgets.THIN_RANGE, clock)
        self.diverged |= self.nlp.diverged
        return reached

    def start_here(self, clock: Clock) -> "Neighbourhood | None":
        """If the point is feasible, solve on its branch; at a kink, on one that descends."""
        from .descent import Descents

        here = self.here()
        if not (here.violation <= budgets.COMPLEMENTARY and len(here.gradient) and here.is_smooth):
            return None
        held = here.branch
        if here.has_kink(budgets.ON_THE_KINK[0]):
            held = next(iter(Descents(here, *budgets.ON_THE_KINK)), held)
        reached = self.solve(held.tolist(), clock)
        if reached is not None and here.slope > budgets.SCALED_SLOPE:
            return self.solve(held.tolist(), clock) or reached
        return reached

    def descend(self, here: "Neighbourhood", most_moves: int, clock: Clock) -> bool | None:
        """From the solution of a branch, go on to better ones. Returns `is_b_stationary` there."""
        from .descent import Descents, is_b_stationary

        reach, error = budgets.PRECISIONS[0]
        for _ in range(most_moves):
            if not here.is_smooth or not len(here.gradient):
                break
            if not here.has_kink(reach):
                return True
            descents, least = Descents(here, reach, error), budgets.LEAST_DESCENT * here.slope
            for held in islice(descents, budgets.MOST_FAILED_BRANCHES):
                if better := self._improved(held.tolist(), least, clock):
                    here = better
                    break
            else:
                if descents.is_ruled_out:
                    return True
                break
        return is_b_stationary(here)

    def assess(self, most_moves: int, clock: Clock) -> bool | None:
        """As `descend`, from a point at which no NLP of a branch has ended."""
        from .descent import is_b_stationary

        verdict = is_b_stationary(self.here())
        if not verdict and (here := self.start_here(clock)):
            return self.descend(here, most_moves, clock)
        return verdict

    def here(self) -> "Neighbourhood":
        from .local import Neighbourhood, Rows

        with self._active():
            program = self.nlp.program()
            if self._rows is None or self._rows.program is not program:
                self._rows = Rows(program, self._sides, list(self._part.sides.values()))
            return Neighbourhood(self._rows)

    def _improved(self, held: Sequence[int], least: float, clock: Clock) -> "Neighbourhood | None":
        start, before = self.point(), level(self._cost)
        if (reached := self.solve(held, clock)) and level(self._cost) < before - least:
            return reached
        set_values(start)
        return None

    def _solve_within(
        self, held: Sequence[int], zero: float, clock: Clock
    ) -> "Neighbourhood | None":
        ceiling, start = self._part.ceiling, self.point()
        for i, side in enumerate(held):
            ceiling[2 * i + int(side)].value, ceiling[2 * i + 1 - int(side)].value = zero, math.inf
        options = {**self.options, **budgets.BRANCH_OPTIONS}
        warm = options | budgets.SAME_BRANCH_OPTIONS
        with self._active():  # on the branch of the last solution, its multipliers are a good start
            solved = held == self._solved and self.nlp.solve(warm, clock, warm=True)
            if not solved:
                set_values(start)
                solved = self.nlp.solve(options, clock)
        self._solved = held if solved else None
        if solved and (reached := self.here()).residual <= budgets.COMPLEMENTARY:
            return reached
        set_values(start)
        return None

    @contextmanager
    def _active(self) -> Iterator[None]:
        self._other.deactivate()
        self._part.activate()
        try:
            yield
        finally:
            self._part.deactivate()
            self._other.activate()
