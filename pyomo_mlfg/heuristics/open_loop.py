"""The open-loop equilibrium, which modellers often use in place of the two-stage one."""

from functools import partial

from .run import Run
from .system import minimize_products, solve_system


def solve(run: Run) -> str:
    system = run.arena.open_loop()
    return solve_system(run, system, partial(minimize_products, run, system))
