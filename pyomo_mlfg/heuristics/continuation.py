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
from ..game.data import Game
from . import budgets
from .leaders import Leaders
from .rounds import iterate, size_of
from .run import Run


def solve(run: Run) -> str:
    leaders, solved = Leaders(run), dict[float, Array]()
    for share in _shares(run.game):
        leaders.smooth(_smoothing(run.game, share))
        if solved:
            run.visit(_predicted(run, solved, share))
        if _settles(run, leaders):  # a stage may have no equilibrium where the game has one
            solved[share] = run.path[-1]
    leaders.smooth(_smoothing(run.game, 0))
    if solved:
        run.visit(_predicted(run, solved, 0))
    return iterate(run, leaders.in_turn, leaders.second_look)


def _shares(game: Game) -> list[float]:
    """The stages, as what is added to each smoothing, in shares of the technical capacity."""
    used = {firm.node for firm in game.firms}
    nodes = [node for node in game.nodes if node.is_smoothed and node.name in used]
    least = min((node.epsilon / node.technical_capacity for node in nodes), default=1)
    shares = (budgets.FIRST_SMOOTHING * budgets.SMOOTHING_FACTOR**k for k in range(budgets.STAGES))
    return [share for share in shares if share > least]


def _smoothing(game: Game, share: float) -> dict[str, float]:
    return {
        node.name: float(
            min(node.epsilon + share * node.technical_capacity, node.technical_capacity)
        )
        for node in game.nodes
        if node.is_smoothed
    }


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
        run.visit(run.market.within_bounds(answer - weights @ np.diff(answers, axis=0)))
        tolerance = max(run.tolerance, budgets.STAGE_TOLERANCE) * size_of(run, point)
        if len(moves) > 1 and abs(run.path[-1] - point).max() <= tolerance:
            return True
    return False


def _predicted(run: Run, solved: dict[float, Array], share: float) -> Array:
    """The polynomial through the last solutions, at another smoothing."""
    known = list(solved)[-budgets.PREDICTOR_POINTS :]
    coefficients = polynomial.polyfit(known, [solved[s] for s in known], len(known) - 1)
    predicted = run.market.within_bounds(np.array(polynomial.polyval(share, coefficients)))
    return np.where(run.fixed, run.path[-1], predicted)
