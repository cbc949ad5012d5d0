"""`Result`: the answer of the exact solver, with what was and what was not established."""

import html
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from decimal import ROUND_CEILING, Context, Decimal
from typing import TYPE_CHECKING, Any, Literal

from ..common.digits import figure
from ..common.errors import InputError
from ..common.frozen import FrozenDict, Record, thawed
from ..game.data import Game
from ..game.validation import check_format
from .budgets import ALMOST_AN_EQUILIBRIUM
from .point import Point, point_from_dict, spans_a_continuum

if TYPE_CHECKING:
    import pandas as pd

FORMAT = "pyomo-mlfg-result/1"


@dataclass(frozen=True, repr=False)
class Result:
    """All equilibria of a game, as far as they were established.

    docs/results.md describes the attributes, which are the keys of `to_dict`.
    """

    game: str
    status: Literal["equilibrium", "no_equilibrium", "undecided"]
    complete: bool
    tolerance: float
    notes: list[str]
    equilibria: list[Point]
    local_equilibria: list[Point]
    nearest: Point | None
    statistics: Record
    enclosure: Mapping[str, list[float]] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The result in the types of JSON."""
        return {"format": FORMAT} | {f.name: thawed(getattr(self, f.name)) for f in fields(self)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], game: Game | None = None) -> "Result":
        """Read a stored result. Its points have an `output` only if the `game` is given."""
        values = dict(data)
        check_format(values.pop("format", None), FORMAT)
        try:
            for key in ("equilibria", "local_equilibria"):
                values[key] = [point_from_dict(point, game) for point in values[key]]
            values["nearest"] = values["nearest"] and point_from_dict(values["nearest"], game)
            values["statistics"] = Record(values["statistics"])
            values["enclosure"] = values.get("enclosure") and FrozenDict(values["enclosure"])
            return cls(**values)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(
                f"This is no whole {FORMAT} result ({error!r}). Solve again."
            ) from None

    def to_frame(self) -> "pd.DataFrame":
        """One row for each point and firm. `kind` is ``nash``, ``local_nash`` or ``nearest``."""
        import pandas as pd

        columns = ["kind", "point", "firm", "capacity", "profit", "regret", "tau", "welfare"]
        rows = [
            (
                kind,
                i,
                firm,
                x,
                p.profit[firm],
                p.regret[firm],
                p.pattern and p.pattern.tau[firm],
                p.welfare,
            )
            for kind, i, p in points_of(self)
            for firm, x in p.capacity.items()
        ]
        return pd.DataFrame(rows, columns=columns)

    def __repr__(self) -> str:
        return f"<Result of {self.game!r}: {headline(self)}>"

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        table = self.to_frame().to_html(index=False, max_rows=30)
        return (
            f"<p><b>{html.escape(self.game)}</b>: {html.escape(headline(self))}</p>{table}{notes}"
        )


def points_of(result: Result) -> Iterator[tuple[str, int, Point]]:
    """Every point with its kind and its place in its list, the main answer first."""
    nearest = [] if result.nearest is None else [result.nearest]
    for kind, points in (
        ("nash", result.equilibria),
        ("nearest", nearest),
        ("local_nash", result.local_equilibria),
    ):
        for i, point in enumerate(points):
            yield kind, i, point


def _rounded_up(value: float) -> str:
    """Two digits, never less than the value, as befits a bound."""
    bound = Context(prec=2, rounding=ROUND_CEILING).plus(Decimal(f"{value:.12g}"))
    return f"{float(bound):.2g}" if not 1e-6 <= bound < 1e9 else f"{bound.normalize():,f}"


def _how_many(count: int, kind: str) -> str:
    word = {1: "One", 2: "Two", 3: "Three"}.get(count, str(count))
    return f"{word} {kind} {'equilibrium' if count == 1 else 'equilibria'}"


def _most_gain(point: Point, money: str | None) -> str:
    return (
        f"no firm can gain more than {_rounded_up(max(point.regret.values()))}"
        f"{f' {money}' if money else ''}, which is {_rounded_up(100 * point.relative_regret)} % of "
        "the largest profit"
    )


def headline(result: Result) -> str:
    """The answer in words."""
    found, local, sentences = result.equilibria, result.local_equilibria, []
    game = next((point._game for *_, point in points_of(result)), None)
    money, quantity = (game.units.get(kind) if game else None for kind in ("money", "quantity"))
    near = result.nearest
    if result.status == "undecided" and near and near.relative_regret <= ALMOST_AN_EQUILIBRIUM:
        return (
            f"At these capacities {_most_gain(near, money)}. Undecided: whether an exact Nash "
            "equilibrium exists is open, as none was found and none was ruled out."
        )
    if any(map(spans_a_continuum, found)):
        sentences.append("A continuum of Nash equilibria; the list is not complete.")
    elif found:
        rest = ", and there is no other." if result.complete else " found; there may be others."
        sentences.append(_how_many(len(found), "Nash") + rest)
    elif result.status == "undecided":
        sentences.append("Undecided: no Nash equilibrium was found, and none was ruled out.")
    else:
        sentences.append("No Nash equilibrium." if local else "No exact equilibrium.")
    if local and (move := local[0].deviation):
        sentences.append(
            f"{_how_many(len(local), 'local')}: {'' if len(local) == 1 else 'at the first, '}"
            f"{move.firm} gains {figure(local[0].regret[move.firm], money, 4)} by booking "
            f"{figure(move.capacity, quantity)}."
        )
    if near:
        sentences.append(
            f"At {'the nearest point' if local else 'these capacities'} {_most_gain(near, money)}. "
            "It is the best point found, not proved to be the best there is."
        )
    return " ".join(sentences)
