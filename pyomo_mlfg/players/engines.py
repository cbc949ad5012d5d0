"""Which engines a game gets, in the order in which the judge asks them."""

from ..common.progress import Clock
from .judge import Judge
from .pieces.engine import PiecesEngine
from .scip.engine import ScipEngine
from .smooth.deviations import Deviations
from .smooth.engine import LocalSearch
from .smooth.followers import Followers
from .smooth.numeric import Numeric


def judge_of(numeric: Numeric, tolerance: float, clock: Clock) -> Judge:
    search = Deviations(Followers(numeric, clock))
    return Judge(
        numeric,
        [PiecesEngine(numeric, clock), LocalSearch(search), ScipEngine(search)],
        tolerance,
        clock,
    )
