"""Gauss-Seidel while the smoothing of (11) shrinks to the game's own.

At a full node with a narrow zone, each firm can move only by the zone's width, and Gauss-Seidel
all but stands still. With a wide zone it converges. So each stage narrows the zone, and starts
where the solutions of the stages before it point. Within a stage, Anderson's extrapolation makes
up for the slow pace. The last stage is plain Gauss-Seidel on the game itself, and without a
smoothed node it is the only one.
"""

import numpy as np
from numpy.polynomial import polynomial

from ..common.numbers import Array
from . import budgets
from .leaders import Leaders
from .rounds import iterate
from .run import Run


def solve(run: Run) -> str:
    leaders, solved = Leaders(run), dict[float, Array]()
    for share in run.arena.smoothing_stages():
        run.arena.smooth(share)
        if solved:
            run.visit(_predicted(run, solved, share))
        if _settles(run, leaders):  # a stage may have no equilibrium where the game has one
            solved[share] = run.path[-1]
    run.arena.smooth(0)
    if solved:
        run.visit(_predicted(run, solved, 0))
    return iterate(run, leaders.in_turn, leaders.second_look)


def _settles(run: Run, leaders: Leaders) -> bool:
    """Gauss-Seidel on one stage, each round from the best mix of the rounds before it."""
    answers: list[Array] = []
    moves: list[Array] = []
    for _ in range(min(run.most_iterations, budgets.STAGE_ROUNDS)):
        run.clock.check()
        point = run.path[-1]
        answer = leaders.in_turn(point)
        if moves and abs(answer - point).max() > budgets.SETBACK * abs(moves[-1]).max():
            answers, moves = [], []  # a kink lies between, and the old rounds mislead
        answers, moves = (
            [*rows[-len(point) :], new]
            for rows, new in ((answers, answer), (moves, answer - point))
        )
        weights = np.linalg.lstsq(np.diff(moves, axis=0).T, moves[-1], rcond=budgets.MIX_RCOND)[0]
        run.visit(run.arena.within_bounds(answer - weights @ np.diff(answers, axis=0)))
        tolerance = max(run.tolerance, budgets.STAGE_TOLERANCE) * run.arena.size_of(point)
        if len(moves) > 1 and abs(run.path[-1] - point).max() <= tolerance:
            return True
    return False


def _predicted(run: Run, solved: dict[float, Array], share: float) -> Array:
    """The polynomial through the last solutions, at another smoothing."""
    known = list(solved)[-budgets.PREDICTOR_POINTS :]
    coefficients = polynomial.polyfit(known, [solved[s] for s in known], len(known) - 1)
    predicted = run.arena.within_bounds(np.array(polynomial.polyval(share, coefficients)))
    return np.where(run.arena.fixed, run.path[-1], predicted)
