"""`Verdict`: what is known of one point of a game of players."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal

from ..common.frozen import Record, thawed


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

    def to_dict(self) -> dict[str, Any]:
        """The verdict in the types of JSON."""
        return {f.name: thawed(getattr(self, f.name)) for f in fields(self)}

    def __repr__(self) -> str:
        shown = [f"{name}={x:.6g}" for name, x in list(self.capacity.items())[:6]]
        more = ", ..." if len(self.capacity) > 6 else ""
        place = f" at {', '.join(shown)}{more}" if shown else ""
        regret = f"relative regret {self.relative_regret:.3g}"
        return f"<{self.verdict} to a tolerance of {self.tolerance:g}{place}: {regret}>"
