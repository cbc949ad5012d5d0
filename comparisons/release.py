"""This code against release 0.1.0, each in processes of its own and in turn."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyomo_mlfg as mlfg

COMMIT, ROOT = "eab5da5", Path(__file__).parents[1]

#: It prints the least seconds of some work on a fresh game, and the peak megabytes (on Linux).
_WORKER = """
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


class Both:
    """Each method gives this code's figure, and then the release's."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def _python(self, root: Path, *arguments: object, **environment: str) -> str:
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | environment | {"PYTHONPATH": str(root)},
            check=True,
            capture_output=True,
            text=True,
        ).stdout

    @property
    def _roots(self) -> tuple[Path, Path]:
        return ROOT, self.folder / "release"

    def work(self, game: mlfg.Game | str, work: str, repeats: int) -> list[list[float]]:
        """Seconds and megabytes. Work of the release that takes long is done once."""
        if isinstance(game, mlfg.Game):
            mlfg.save(game, path := self.folder / "game.json")
            game = str(path)
        counts = repeats, repeats if work == "solve" else 1
        printed = (
            self._python(root, "-c", _WORKER, game, work, count)
            for root, count in zip(self._roots, counts, strict=True)
        )
        return [[*map(float, line.split())] for line in printed]

    def command(self, *arguments: str, compiles: bool = False) -> list[float]:
        """The seconds of a whole process."""
        seconds = []
        for root in self._roots:
            with tempfile.TemporaryDirectory() as empty:
                began, cache = time.perf_counter(), {"NUMBA_CACHE_DIR": empty} if compiles else {}
                self._python(root, "-m", "pyomo_mlfg", *arguments, **cache)
                seconds.append(time.perf_counter() - began)
        return seconds


@contextmanager
def both_versions() -> Iterator[Both]:
    """It needs the git history."""
    archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, check=True, capture_output=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files,
    ):
        files.extractall(Path(folder) / "release", filter="data")
        yield Both(Path(folder))
