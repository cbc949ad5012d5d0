"""`PlayersResult`: what a search has found in a game of players."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal

from ..common.frozen import Record, thawed
from .verdict import Verdict

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class PlayersResult:
    """docs/players.md describes the attributes, which are the keys of `to_dict`."""

    game: str
    status: Literal["equilibrium", "no_equilibrium", "undecided"]
    complete: bool
    tolerance: float
    #: The first says how the search ended.
    notes: list[str]
    equilibria: list[Verdict]
    nearest: Verdict | None
    statistics: Record

    def to_dict(self) -> dict[str, Any]:
        """The result in the types of JSON."""
        return {f.name: thawed(getattr(self, f.name)) for f in fields(self)}

    def to_frame(self) -> "pd.DataFrame":
        """One row for each point and leader's Var. `kind` is ``nash`` or ``nearest``."""
        import pandas as pd

        points = [("nash", k, point) for k, point in enumerate(self.equilibria)]
        points += [] if self.nearest is None else [("nearest", 0, self.nearest)]
        rows = [
            (kind, k, firm, name, value, point.objective[firm], point.regret[firm])
            for kind, k, point in points
            for (name, value), firm in zip(point.capacity.items(), point._owners, strict=True)
        ]
        columns = ["kind", "point", "firm", "variable", "capacity", "objective", "regret"]
        return pd.DataFrame(rows, columns=columns)

    def __repr__(self) -> str:
        return f"<Result of {self.game!r}: {self.notes[0]}>"


def message_of(result: PlayersResult) -> str:
    """How the search ended, and if it is undecided, why."""
    return " ".join(result.notes) if result.status == "undecided" else result.notes[0]
