"""All Nash equilibria of capacity booking games in Pyomo, and a fair judge for EPEC methods.

Importing the package registers its solvers and transformations with Pyomo.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .api import as_players, compare, load, maximize_welfare, save, solve, sweep, verify
from .common.errors import InputError, SolverError
from .common.importing import import_bare_scipy as _import_bare_scipy
from .exact.point import Point
from .exact.result import Result
from .game.data import Game
from .heuristics.outcome import Outcome
from .modeling.block import GameBlock
from .nlp.mpec.solve import solve_mpec
from .players.model.blocks import Follower, Leader
from .version import __version__

if TYPE_CHECKING:
    from .calibration.scenarios import calibrate
    from .players.model.series import table
    from .report import plots

__all__ = [
    "Follower",
    "Game",
    "GameBlock",
    "InputError",
    "Leader",
    "Outcome",
    "Point",
    "Result",
    "SolverError",
    "__version__",
    "as_players",
    "calibrate",
    "compare",
    "load",
    "maximize_welfare",
    "plots",
    "save",
    "solve",
    "solve_mpec",
    "sweep",
    "table",
    "verify",
]

_import_bare_scipy()


def __getattr__(name: str) -> Any:
    """Load pandas and matplotlib only for those who use them."""
    if name == "calibrate":
        return importlib.import_module(".calibration.scenarios", __name__).calibrate
    if name == "table":
        return importlib.import_module(".players.model.series", __name__).table
    if name == "plots":
        return importlib.import_module(".report.plots", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
