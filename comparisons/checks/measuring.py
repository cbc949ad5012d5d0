"""Time and memory of a solve."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pyomo_mlfg as mlfg

_MEMORY = """
import sys, tracemalloc, pyomo_mlfg as mlfg
mlfg.solve(sys.argv[1])
status = open("/proc/self/status").read() if sys.platform == "linux" else "VmHWM: nan"
print(float(status.partition("VmHWM:")[2].split()[0]) / 1000)
game = mlfg.load(sys.argv[1])
tracemalloc.start()
mlfg.solve(game)
print(tracemalloc.get_traced_memory()[1] / 1e6)
"""


def least_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def timed_solve(
    game: mlfg.Game, method: str = "search", within: float = 3
) -> tuple[float, mlfg.Result]:
    """The quickest solve `within` so many seconds, each of a fresh copy with nothing cached."""
    runs: list[tuple[float, mlfg.Result]] = []
    while len(runs) < 40 and sum(seconds for seconds, _ in runs) < within:
        fresh, began = mlfg.Game.from_dict(game.to_dict()), time.perf_counter()
        result = mlfg.solve(fresh, method)
        runs.append((time.perf_counter() - began, result))
    return min(runs, key=lambda run: run[0])


def solve_seconds(game: mlfg.Game) -> float:
    return timed_solve(game)[0]


def peak_megabytes(game: mlfg.Game) -> tuple[float, float]:
    """In a new process: its peak resident memory (on Linux), and what a solve allocates."""
    with tempfile.TemporaryDirectory() as folder:
        mlfg.save(game, path := Path(folder) / "game.json")
        printed = subprocess.run(
            [sys.executable, "-c", _MEMORY, path], check=True, capture_output=True, text=True
        )
    resident, allocated = map(float, printed.stdout.split())
    return resident, allocated
