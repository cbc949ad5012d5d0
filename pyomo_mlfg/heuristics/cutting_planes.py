"""The cutting planes of ``mlfg.global`` as a method. They need SCIP."""

from .run import Run

_STATUSES = {
    "nash": "converged",
    "none": "no_equilibrium",
    "time_limit": "time_limit",
    "unknown": "iteration_limit",
}


def solve(run: Run) -> str:
    ending = run.arena.cutting_planes(run.path[-1], run.clock)
    run.path += ending.path[1:]
    run.message = "" if ending.status == "nash" else ending.message.rstrip(".")
    return _STATUSES[ending.status]
