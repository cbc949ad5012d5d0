"""`Verdict`: what is known of one point of a game of players."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from ..common.frozen import FrozenDict, Record, thawed
from ..nlp.answer import Answer
from .model.loading import ShadowPrices, set_solution


@dataclass(frozen=True, repr=False)
class Verdict:
    """docs/players.md describes the attributes, which are the keys of `to_dict`."""

    verdict: Literal["nash", "not_nash", "unrefuted"]
    capacity: Mapping[str, float]
    followers: Mapping[str, float]
    objective: Mapping[str, float | None]
    regret: Mapping[str, float]
    regret_bound: Mapping[str, float | None]
    relative_regret: float
    tolerance: float
    deviation: Record | None
    notes: list[str]
    objective_range: Mapping[str, tuple[float, float] | None] = field(default_factory=FrozenDict)
    proof: str | None = None
    _shadow: ShadowPrices = field(default_factory=ShadowPrices, compare=False)
    #: The leader of each Var in `capacity`.
    _owners: tuple[str, ...] = field(default=(), compare=False)

    def load(self, model: Any) -> None:
        """Set the players' Vars and all multipliers, and fill an import Suffix ``dual``."""
        answer = Answer(None, "")
        offer(self, model, answer)
        answer.load(model)

    def to_dict(self) -> dict[str, Any]:
        """The verdict in the types of JSON. An endless end of a range is None."""
        plain = {f.name: thawed(getattr(self, f.name)) for f in fields(self) if f.compare}
        plain["objective_range"] = {
            name: ends and [end if math.isfinite(end) else None for end in ends]
            for name, ends in self.objective_range.items()
        }
        return plain

    def __repr__(self) -> str:
        shown = [f"{name}={x:.6g}" for name, x in list(self.capacity.items())[:6]]
        more = ", ..." if len(self.capacity) > 6 else ""
        place = f" at {', '.join(shown)}{more}" if shown else ""
        regret = f"relative regret {self.relative_regret:.3g}"
        return f"<{self.verdict} to a tolerance of {self.tolerance:g}{place}: {regret}>"


def offer(point: Verdict, model: Any, answer: Answer) -> None:
    """Make a point the solution of a solver's answer."""
    set_solution(answer, model, {**point.capacity, **point.followers}, point._shadow)


def multipliers_of(point: Any) -> Mapping[str, float]:
    """By the names of the constraints; none for a point that is no `Verdict`."""
    return point._shadow.multipliers if isinstance(point, Verdict) else {}
