"""Jacobi diagonalization: all leaders answer the same point, and move at once."""

import numpy as np

from ..common.numbers import Array
from .leaders import Leaders
from .rounds import iterate
from .run import Run


def solve(run: Run) -> str:
    leaders = Leaders(run)

    def at_once(point: Array) -> Array:
        return np.concatenate([leaders.respond(n, point) for n in range(len(run.arena.own))])

    return iterate(run, at_once, leaders.second_look)
