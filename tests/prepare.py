"""Compile once what every process of the tests needs: the bytecode, and the numba kernels.

``make test`` runs this beside the linters. The tests pass without it, but then each of their
processes may compile the same kernel at the same time.
"""

import compileall
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pyomo_mlfg as mlfg
from comparisons.games import networks
from pyomo_mlfg.exact.solver import load_screening, loaded

ROOT = Path(__file__).parents[1]


def pieces():
    mlfg.solve(networks.players(networks.market(0, 2, 2, 1, 12)))


def others():
    for folder in ("pyomo_mlfg", "comparisons"):
        compileall.compile_dir(ROOT / folder, quiet=1)
    loaded("general")
    loaded("search")
    load_screening()


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(part) for part in (pieces, others)]:
            job.result()
