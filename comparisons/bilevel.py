"""``mlfg.solve`` on the published bilevel problems whose follower is convex.

python -m comparisons.bilevel [--problems NAME ...] [--seconds 5]

An end that differs from the published optimum is checked by an oracle on scipy. It must be
feasible there, with the follower at its optimum, and no random point may do better.
"""

import argparse
import sys
import time
from collections import Counter
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.progress import report, unreported
from pyomo_mlfg.common.terminal import showing_progress

from .games.bilevel import PROBLEMS
from .games.bilevel.statement import Problem
from .oracles.bilevel_oracle import BilevelOracle

AT_THE_OPTIMUM, BETTER = "proved at the published optimum", "proved at a better one"
WORSE, WRONG = "proved at a worse one, which no sample beats", "WRONG"
#: The tolerance of the verdict, with room for the oracle's errors.
SHARE, SAMPLES = 2e-4, 300


class Ending(NamedTuple):
    word: str
    cost: float | None
    seconds: float


def _is_published(cost: float, optimum: float) -> bool:
    """To the tolerance, or to the digits that are given."""
    digits = -int(Decimal(str(optimum)).as_tuple().exponent)
    return abs(cost - optimum) <= max(
        SHARE * max(abs(optimum), 0.1), 10.0**-digits / 2 * (digits > 1)
    )


def _checked(problem: Problem, point: Any) -> str:
    cost, oracle = point.objective["leader"], BilevelOracle(problem.model())
    if problem.optimum is not None and _is_published(cost, problem.optimum):
        return AT_THE_OPTIMUM
    x = np.array([point.capacity[var.name] for var in oracle.x])
    y = np.array([point.followers[var.name] for var in oracle.y])
    margin = SHARE * max(abs(cost), 0.1)
    least = min(oracle.sampled_costs(x, y, SAMPLES), default=cost)
    if not abs(oracle.cost(x, y) - cost) <= margin or least < cost - margin:
        return WRONG
    return BETTER if problem.optimum is None or cost < problem.optimum else WORSE


def ending(problem: Problem, seconds: float) -> Ending:
    model, began = problem.model(), time.perf_counter()
    result = mlfg.solve(model, time_limit=seconds)
    taken = time.perf_counter() - began
    point = next(iter(result.equilibria), result.nearest)
    cost = point and point.objective["leader"]
    if result.status == "no_equilibrium":
        return Ending(AT_THE_OPTIMUM if problem.optimum is None else WRONG, None, taken)
    if result.status == "undecided":
        return Ending(f"undecided: {' '.join(result.notes)}", cost, taken)
    return Ending(_checked(problem, point), cost, taken)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--problems", nargs="+", choices=PROBLEMS, default=list(PROBLEMS), metavar="NAME"
    )
    parser.add_argument("--seconds", type=float, default=5, help="for each problem")
    options, counts, times = parser.parse_args(), Counter[str](), []
    ending(PROBLEMS["Colson2002BIPA2"], 60)  # so that the libraries are loaded
    ending(PROBLEMS["Bard1988Ex1"], 60)
    with showing_progress("Bilevel problems"):
        for done, problem in enumerate(map(PROBLEMS.get, options.problems)):
            report(problem.name, done / len(options.problems))
            with unreported():
                word, cost, seconds = ending(problem, options.seconds)
            counts[word.partition(":")[0]] += 1
            times.append(seconds)
            if word != AT_THE_OPTIMUM or seconds > 1:
                figures = f"{cost} in {seconds:.2g} s, published {problem.optimum}"
                print(f"{problem.name}: {figures}; {word}", flush=True)
    for word, count in sorted(counts.items()):
        print(f"{count:5,} {word}")
    print(f"{len(times):5,} in all, with a median of {np.median(times):.2g} s")
    return int(counts[WRONG] > 0)


if __name__ == "__main__":
    sys.exit(main())
