"""Iteration of global best responses, in turn.

In a booking game they are exact, so if it stands still, that is an equilibrium. For players they
are the best that the search for deviations finds.
"""

from .rounds import iterate
from .run import Run


def solve(run: Run) -> str:
    return iterate(run, run.arena.best_responses(run.clock))
