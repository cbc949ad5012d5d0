"""Time and memory of a solve, and of other work."""

import os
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

#: It prints the least seconds of some work on a fresh game, and the peak megabytes (on Linux).
_WORK = """
import sys, time, pyomo_mlfg as mlfg
from pyomo_mlfg.modeling.optimum import welfare_optimum
source, work, repeats = sys.argv[1:]
nothing = mlfg.Result("none", "undecided", False, 0, [], [], [], None, None)
WORK = {
    "solve": mlfg.solve,
    "welfare": lambda game: welfare_optimum(game, truth=nothing),
    "sweep": lambda game: mlfg.sweep(game, {"demand_slope": "50:80:200"}),
}
mlfg.maximize_welfare("large-20x365x5")
times = []
for _ in range(int(repeats)):
    game, began = mlfg.load(source), time.perf_counter()
    WORK[work](game)
    times.append(time.perf_counter() - began)
status = open("/proc/self/status").read() if sys.platform == "linux" else "VmHWM: nan"
print(min(times), float(status.partition("VmHWM:")[2].split()[0]) / 1000)
"""


def python(*arguments: object, **environment: str) -> str:
    """What a new Python process prints."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | environment,
        check=True,
        capture_output=True,
        text=True,
    ).stdout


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
    return _two_figures(_MEMORY, game)


def seconds_and_megabytes(game: mlfg.Game, work: str, repeats: int) -> tuple[float, float]:
    """In a new, warm process: the quickest ``solve``, ``welfare`` or ``sweep``, and the peak."""
    return _two_figures(_WORK, game, work, repeats)


def _two_figures(script: str, game: mlfg.Game, *arguments: object) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        mlfg.save(game, path := Path(folder) / "game.json")
        first, second = map(float, python("-c", script, path, *arguments).split())
    return first, second


def command_seconds(*arguments: object, is_first: bool = False) -> float:
    """A whole process of ``mlfg``. One that `is_first` finds numba's cache empty."""
    with tempfile.TemporaryDirectory() as empty:
        cache = {"NUMBA_CACHE_DIR": empty} if is_first else {}
        return least_seconds(lambda: python("-m", "pyomo_mlfg", *arguments, **cache), 1)


def is_decided(result: mlfg.Result) -> bool:
    """Whether the lists are complete, or would be but for a continuum."""
    openings = ("The equilibria are not isolated", "There is a continuum", "Bookings exceed")
    return result.complete or all(note.startswith(openings) for note in result.notes)
