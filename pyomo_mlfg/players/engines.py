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
    pieces, search = PiecesEngine(numeric, clock), Deviations(Followers(numeric, clock))
    engines = [pieces, LocalSearch(search), ScipEngine(search, pieces.pair_weights)]
    return Judge(numeric, engines, tolerance, clock)
