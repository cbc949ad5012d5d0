"""The loop of the methods that move the leaders round by round, and when it ends."""

from collections.abc import Callable

import numpy as np

from ..common.numbers import Array
from . import budgets
from .run import Run

Round = Callable[[Array], Array]


def iterate(run: Run, step: Round, second_look: Round | None = None) -> str:
    """Apply `step` until the point has settled or recurs, or the rounds end.

    A settled point gets one round of `second_look`, and counts only if that leaves it in place.
    """
    first, size_of = len(run.path) - 1, run.arena.size_of
    looseness = max(run.tolerance / budgets.TOLERANCE, 1)
    for _ in range(run.most_iterations):
        run.clock.check()
        run.message = ""
        run.visit(step(run.path[-1]))
        path, tolerance = np.array(run.path[first:]), run.tolerance * size_of(run.path[-1])
        is_still = _last_step(path) <= tolerance
        if is_still and run.message:  # that is no convergence if a leader's problem was not solved
            return "error"
        if (
            is_still
            and has_settled(path, tolerance)
            and run.arena.is_stationary(path[-1], looseness)
        ):
            moved = path[-1] if second_look is None else second_look(path[-1])
            if abs(moved - path[-1]).max() <= budgets.JUMP * size_of(moved):
                run.message = ""
                return "converged"
            run.visit(moved)
            path, is_still = np.array(run.path[first:]), False
        if not is_still and _has_recurred(path):
            return "cycled"
    if is_still:
        run.message = "its steps are tiny, but do not shrink or leave a firm a marginal profit"
    return "iteration_limit"


def _last_step(path: Array) -> float:
    return float(abs(path[-1] - path[-2]).max())


def _has_recurred(path: Array) -> bool:
    return bool(
        abs(path[:-1] - path[-1]).max(axis=1).min() <= budgets.RECURRENCE * _last_step(path)
    )


def has_settled(path: Array, tolerance: float) -> bool:
    """Whether all steps to come add up to no more than `tolerance`, going by the last ones.

    Tiny steps that do not shrink can go a long way. They end only if they are a solver's noise:
    far smaller still, or to and fro.
    """
    steps = abs(np.diff(path[-budgets.WATCHED_STEPS - 1 :], axis=0)).max(axis=1)
    if steps[-1] <= budgets.NOISE * tolerance:
        return True
    if len(steps) < 2 or steps[-2] > budgets.SAME_PACE * tolerance:
        return False
    rate = steps[-1] / max(steps[-2], steps[-1])
    if steps[-1] * rate <= tolerance * (1 - rate):
        return True
    travelled = abs(path[-1] - path[-len(steps) - 1]).max()
    return bool(len(steps) == budgets.WATCHED_STEPS and travelled <= steps.max() <= tolerance)
