"""What the plots take. All else is refused by name, before anything is drawn."""

from typing import Any

import pandas as pd
from pyomo.core.base.block import Block, BlockData

from ..common.errors import InputError, listed, shown
from ..exact.point import Point
from ..exact.result import Result, points_of
from ..game.data import Game
from ..modeling.optimum import WelfareResult
from ..players.model.structure import Players, is_for_players
from ..players.result import PlayersResult
from ..players.verdict import Verdict
from ..sweeps.settings import fields_of, is_of_players

_COLUMNS = ("status", "complete", "equilibria", "kind", "isolated")
_WANTED = {
    Game: "a Game, from mlfg.load() or a GameBlock's to_game()",
    Players: "a model of players",
    Verdict: "a verdict on players, from mlfg.solve() or mlfg.verify()",
    PlayersResult: "a result of mlfg.solve() on players",
    Point: "a Point, from mlfg.solve() or mlfg.verify() on a Game",
    Result: "a Result of mlfg.solve()",
    WelfareResult: "a result of mlfg.maximize_welfare()",
    pd.DataFrame: "a table of mlfg.sweep()",
}


def check(plot: str, name: str, given: Any, *kinds: type, of: Game | None = None) -> None:
    """Refuse the argument `name` unless it is of one of the `kinds`, and belongs to the game."""
    if not (isinstance(given, kinds) or (Players in kinds and is_for_players(given))):
        wanted = ", or ".join(_WANTED[kind] for kind in kinds)
        raise InputError(f"plots.{plot} got {_called(given)} as {name}, but takes {wanted}.")
    if isinstance(given, pd.DataFrame):
        _check_table(plot, name, given)
    if of is not None:
        _check_belongs(plot, name, given, of)


def _check_table(plot: str, name: str, table: pd.DataFrame) -> None:
    needed = _COLUMNS[:1] if is_of_players(table) else _COLUMNS
    has_columns = table.columns.is_unique and set(needed) <= set(table.columns)
    if table.empty or not has_columns or len(fields_of(table)) not in (1, 2):
        raise InputError(
            f"plots.{plot} takes as {name} {_WANTED[pd.DataFrame]}, with at least one row. It has "
            f"one or two swept fields first, and then {listed(_COLUMNS)} among others."
        )


def _check_belongs(plot: str, name: str, given: Any, of: Game) -> None:
    firms, scenarios = [firm.name for firm in of.firms], [t.name for t in of.scenarios]
    for point in [p for *_, p in points_of(given)] if isinstance(given, Result) else [given]:
        for kind, found, own in (
            ("firms", point.capacity, firms),
            ("scenarios", point.price, scenarios),
        ):
            if set(found) != set(own):
                raise InputError(
                    f"plots.{plot} got as {name} that of another game: its {kind} are "
                    f"{listed(found)}, and those of {shown(of.name)} are {listed(own)}."
                )


def _called(given: Any) -> str:
    if isinstance(given, Verdict):
        return "a verdict on players"
    if isinstance(given, PlayersResult):
        return "a result for players"
    if isinstance(given, Block | BlockData):
        return "a model of players" if is_for_players(given) else "a Pyomo model or block"
    if given is None or isinstance(given, str | int | float):
        return shown(given)
    return f"a {type(given).__name__}"
