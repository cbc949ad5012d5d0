import contextlib
import gc
import io
import logging
import os
import sys
from typing import NamedTuple

import pytest
from hypothesis import settings

from pyomo_mlfg.cli import main
from pyomo_mlfg.players.pieces import reading
from pyomo_mlfg.players.scip import model as scip

os.environ["MPLBACKEND"] = "agg"
# At the default of 700, collecting garbage takes a tenth of the time.
gc.set_threshold(50_000)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The longest tests come first, so that no core is left to wait for them at the end."""
    items.sort(key=lambda item: item.path.name != "test_install.py")


def pytest_collection_finish():
    """Spare the garbage collector the libraries and the collected tests, which all stay alive."""
    gc.collect()
    gc.freeze()


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the command `mlfg` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    for logger in map(logging.getLogger, ("pyomo", "pyomo_mlfg")):
        monkeypatch.setattr(logger, "handlers", list(logger.handlers))
        monkeypatch.setattr(logger, "level", logger.level)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mlfg", *map(str, arguments)])
        out, err = io.StringIO(), io.StringIO()
        with (
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            pytest.raises(SystemExit) as stop,
        ):
            main()
        return Run(stop.value.code or 0, out.getvalue(), err.getvalue())

    return run


@pytest.fixture
def without_scip(monkeypatch):
    monkeypatch.setattr(scip, "find_spec", lambda name: None)


@pytest.fixture
def without_pieces(monkeypatch):
    def outside(players):
        raise reading.Outside("the test has turned them off")

    monkeypatch.setattr(reading, "affine_reading", outside)


@pytest.fixture(params=["pieces", "scip"])
def each_engine(request):
    """A game with affine followers must get the same verdict from either."""
    request.getfixturevalue("without_scip" if request.param == "pieces" else "without_pieces")
    return request.param
