"""From a Pyomo model to a verdict or to its numbers. casadi and scipy are loaded only here."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.errors import InputError, shown
from ..common.frozen import FrozenDict, Record
from ..common.numbers import Array, checked_option
from ..common.progress import Clock, OutOfTime, watching
from . import budgets
from .model.blocks import LeaderData, player_blocks
from .model.structure import Players
from .result import PlayersResult
from .verdict import Verdict, multipliers_of

if TYPE_CHECKING:
    from .findings import Findings
    from .judge import Judged
    from .smooth.numeric import Numeric


def numeric_of(model: Any, who: str, clock: Clock | None = None) -> "Numeric":
    """It may raise OutOfTime, but a small model is read whatever the limit."""
    from .pieces.reading import Outside, affine_reading
    from .smooth.numeric import Numeric
    from .smooth.reading import symbolic_reading

    clock, watch = clock or Clock(), Clock()
    with watching(clock), clock.granting(budgets.READING_SECONDS):
        players = Players(model, who)
        try:
            reading, not_affine = affine_reading(players), ""
        except Outside as reason:
            reading, not_affine = symbolic_reading(players), str(reason)
        return Numeric(players, reading, watch.elapsed, not_affine)


def symbolic_numeric_of(model: Any, who: str) -> "Numeric":
    """One that has the followers' conditions as Pyomo expressions, for a formulation."""
    from .smooth.numeric import Numeric
    from .smooth.reading import symbolic_reading

    watch, players = Clock(), Players(model, who)
    return Numeric(players, symbolic_reading(players), watch.elapsed)


def checked_tolerance(tolerance: Any) -> float:
    value: float = checked_option("regret_tolerance", tolerance, least=0)
    if not 0 < value < 1:
        raise InputError(
            f"regret_tolerance is {shown(tolerance)}, but for players it must lie between 0 and 1."
        )
    return value


def unread_note(clock: Clock) -> str:
    return f"The {clock.lapse} while the model was read."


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

    return judge_of(numeric, checked_tolerance(tolerance), clock)(z_of(numeric, point))


def z_of(numeric: "Numeric", point: Any) -> Array:
    """A point in any form, with what it or the model has of the followers' answer."""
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
    return numeric.with_point(z, point)


def solved(
    model: Any, who: str, tolerance: float, clock: Clock, starts: int = 1, seed: int = 0
) -> PlayersResult:
    """Search for equilibria, first from the Vars' present values."""
    tolerance = checked_tolerance(tolerance)
    starts = checked_option("starts", starts, least=1, whole=True)
    seed = checked_option("seed", seed, least=0, whole=True)
    try:
        numeric = numeric_of(model, who, clock)
    except OutOfTime:
        statistics = Record(seconds=clock.elapsed, rounds=0, points=0, timed_out=True)
        notes = [unread_note(clock)]
        return PlayersResult(
            model.local_name, "undecided", False, tolerance, notes, [], None, statistics
        )
    return searched(numeric, tolerance, clock, starts, seed).result()


def searched(
    numeric: "Numeric",
    tolerance: float,
    clock: Clock,
    starts: int = 1,
    seed: int = 0,
    given: Array | None = None,
) -> "Findings":
    """`given` are values of the leaders' Vars to start from, in place of their present ones."""
    from .engines import judge_of
    from .search import Search

    present, part = numeric.present(), numeric.layout.decisions
    if given is not None:
        present[part] = given / numeric.size[part]
    x = numeric.filled(present).clip(numeric.lower, numeric.upper)[part]
    start = numeric.with_decisions(present, np.where(numeric.is_integer[part], x.round(), x))
    search = Search(judge_of(numeric, tolerance, clock), seed)
    # Putting names to the point takes a part of what the reading took.
    with clock.granting(-max(budgets.NAMING_FACTOR * numeric.seconds - 1, 0)):
        search.run(start, starts)
    return search.findings
