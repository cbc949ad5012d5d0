"""From a Pyomo model to a verdict or to its numbers. casadi and scipy are loaded only here."""

from typing import TYPE_CHECKING, Any

from ..common.errors import InputError, shown
from ..common.numbers import checked_option
from ..common.progress import Clock
from .model.structure import Players

if TYPE_CHECKING:
    from .judge import Judged
    from .smooth.numeric import Numeric


def numeric_of(model: Any, who: str) -> "Numeric":
    from .smooth.numeric import Numeric

    return Numeric(Players(model, who))


def checked_tolerance(tolerance: Any) -> float:
    value: float = checked_option("regret_tolerance", tolerance, least=0)
    if not 0 < value < 1:
        raise InputError(
            f"regret_tolerance is {shown(tolerance)}, but for players it must lie between 0 and 1."
        )
    return value


def judged_at(numeric: "Numeric", point: Any, tolerance: float, clock: Clock) -> "Judged":
    """The verdict on a point; on the present values if it is None."""
    from .engines import judge_of

    z = numeric.present()
    if point is None:
        point = [var.value for var in numeric.players.decisions]
    return judge_of(numeric, checked_tolerance(tolerance), clock)(numeric.with_point(z, point))
