"""The NLP of Leyffer and Munson (2010): minimize all complementarity products of ``mlfg.epec``.

A minimum of zero is strongly stationary for every leader.
"""

from functools import partial

from .run import Run
from .system import minimize_products, solve_system


def solve(run: Run) -> str:
    system = run.arena.epec()
    return solve_system(run, system, partial(minimize_products, run, system))
