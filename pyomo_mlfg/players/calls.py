"""From a Pyomo model to a verdict or to its numbers. casadi and scipy are loaded only here."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..common.errors import InputError, shown
from ..common.frozen import FrozenDict
from ..common.numbers import checked_option
from ..common.progress import Clock, OutOfTime, watching
from . import budgets
from .model.blocks import LeaderData, player_blocks
from .model.structure import Players
from .verdict import Verdict, multipliers_of

if TYPE_CHECKING:
    from .judge import Judged
    from .smooth.numeric import Numeric


def numeric_of(model: Any, who: str, clock: Clock | None = None) -> "Numeric":
    """It may raise OutOfTime, but a small model is read whatever the limit."""
    from .smooth.numeric import Numeric

    if clock is None:
        return Numeric(Players(model, who))
    with watching(clock), clock.granting(budgets.READING_SECONDS):
        return Numeric(Players(model, who))


def checked_tolerance(tolerance: Any) -> float:
    value: float = checked_option("regret_tolerance", tolerance, least=0)
    if not 0 < value < 1:
        raise InputError(
            f"regret_tolerance is {shown(tolerance)}, but for players it must lie between 0 and 1."
        )
    return value


def unread_note(clock: Clock) -> str:
    return f"The time limit of {clock.limit:g} s passed while the model was read."


def verified(model: Any, point: Any, tolerance: float, clock: Clock) -> Verdict:
    tolerance = checked_tolerance(tolerance)
    try:
        numeric = numeric_of(model, "mlfg.verify", clock)
    except OutOfTime:
        leaders = [block.name for block in player_blocks(model) if isinstance(block, LeaderData)]
        unknown: FrozenDict[Any] = FrozenDict(dict.fromkeys(leaders))
        return Verdict(
            verdict="unrefuted",
            capacity=FrozenDict(),
            followers=FrozenDict(),
            objective=unknown,
            regret=FrozenDict(dict.fromkeys(leaders, 0.0)),
            regret_bound=unknown,
            relative_regret=0.0,
            tolerance=tolerance,
            deviation=None,
            notes=[unread_note(clock)],
            objective_range=unknown,
        )
    return judged_at(numeric, point, tolerance, clock).verdict


def judged_at(numeric: "Numeric", point: Any, tolerance: float, clock: Clock) -> "Judged":
    """The verdict on a point; on the present values if it is None."""
    from .engines import judge_of

    z = numeric.present()
    if point is None:
        point = [var.value for var in numeric.players.decisions]
    if isinstance(point, Verdict):
        point, multipliers = vars(point), multipliers_of(point)
    else:
        multipliers = {}
    if isinstance(point, Mapping) and isinstance(point.get("capacity"), Mapping):
        if point.get("followers"):
            z = numeric.with_answer(z, point["followers"], multipliers)
        point = point["capacity"]
    return judge_of(numeric, checked_tolerance(tolerance), clock)(numeric.with_point(z, point))
